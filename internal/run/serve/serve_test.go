package serve

import (
	"bufio"
	"context"
	"encoding/json"
	"io"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/as/mcid"
	"github.com/imsbox/imsbox/internal/testkit/livetest"
	"github.com/imsbox/imsbox/internal/view/report"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

type running struct {
	*Server
	t   testing.TB
	log *bufio.Scanner
}

func start(tb testing.TB, config Config, options ...topology.Option) running {
	tb.Helper()
	read, write := io.Pipe()
	config.Network, config.Log = topology.Default(), write
	config.Listen = []netip.AddrPort{netip.MustParseAddrPort("127.0.0.1:0")}
	for _, option := range options {
		require.NoError(tb, option(&config.Network))
	}
	s, err := Open(config)
	require.NoError(tb, err)
	ctx, stop := context.WithCancel(tb.Context())
	ended := make(chan error)
	go func() { ended <- s.Run(ctx) }()
	watchdog := time.AfterFunc(livetest.Patience, func() { _ = read.Close() })
	tb.Cleanup(func() {
		watchdog.Reset(0)
		stop()
		require.NoError(tb, <-ended)
	})
	return running{s, tb, bufio.NewScanner(read)}
}

func (r running) dial(network string) *livetest.Conn {
	return livetest.Dial(r.t, network, r.Addrs()[0].String())
}

// line returns the log's next line without its time.
func (r running) line() string {
	require.True(r.t, r.log.Scan())
	_, line, _ := strings.Cut(r.log.Text(), " ")
	return line
}

func TestLogHasALineForEachRegistrationAndCall(t *testing.T) {
	t.Parallel()
	r := start(t, Config{})
	alice := r.dial("udp")
	alice.Register("alice")
	assert.Equal(t, "register alice at udp:"+alice.SentBy+": registered for 600 s", r.line())

	for _, target := range []string{livetest.URI("carol"), "tel:+13035550100"} {
		call := alice.Connect(alice.Invite("alice", target))
		assert.Contains(t, string(call.Answer.Body), "c=IN IP4 0.0.0.0", "no media goes to a simulated address")
		call.HangUp()
		assert.Equal(t, "call alice -> "+sip.MustParseURI(target).User+": answered", r.line())
		assert.Regexp(t, `^call alice -> \S+: ended after \d+ s$`, r.line())
	}
	alice.Response(alice.Invite("alice", livetest.URI("no\u009bbody")), 404)
	assert.Regexp(t, `^call alice -> no\?body: 404 Not Found \([^\x{9b}]+\)$`, r.line())
	alice.Register("alice", sip.With("Expires", "0"))
	assert.Equal(t, "register alice at udp:"+alice.SentBy+": deregistered", r.line())
}

func TestSimulatedPhoneTakesManyCallsAtOnce(t *testing.T) {
	t.Parallel()
	alice := start(t, Config{}).dial("tcp")
	alice.Register("alice")
	var calls []*livetest.Call
	for range 5 {
		calls = append(calls, alice.Connect(alice.Invite("alice", livetest.URI("carol"))))
	}
	for _, call := range calls {
		call.HangUp()
	}
}

func TestFilesAreWholeWhileItRuns(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "new")
	alice := start(t, Config{Out: dir}, topology.WithMCID("carol", mcid.Permanent)).dial("udp")
	alice.Register("alice")
	alice.Connect(alice.Invite("alice", livetest.URI("carol"))).HangUp()

	text, err := os.ReadFile(filepath.Join(dir, RecordsFile))
	require.NoError(t, err)
	var record mcid.Record
	require.NoError(t, json.Unmarshal(text, &record))
	assert.Equal(t, "carol", record.User)
	assert.Contains(t, record.AssertedIdentity[0], livetest.URI("alice"))
	assert.WithinDuration(t, time.Now(), record.Time, time.Minute)

	file, err := os.Open(filepath.Join(dir, CaptureFile))
	require.NoError(t, err)
	defer file.Close()
	messages := livetest.Captured(t, file)
	last := messages[len(messages)-1]
	assert.Equal(t, "200 OK (BYE)", last.Summary())
	assert.Len(t, last.Values("Via"), 1)
}

func TestTraceStaysShortAndTheCaptureWhole(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	r := start(t, Config{Out: dir, Watched: true})
	alice := r.dial("tcp")
	alice.Register("alice")
	alice.Connect(alice.Invite("alice", livetest.URI("carol")))
	for range remembered + 1 {
		alice.Do(alice.Request(sip.OPTIONS, livetest.URI("alice"), "sip:"+r.Addrs()[0].String()), 200)
	}
	state, err := r.State()
	require.NoError(t, err)
	assert.Equal(t, []report.Call{{From: "alice", To: "carol", State: "answered"}}, state.Calls)
	assert.Len(t, state.Registrations, 2)
	assert.Len(t, state.Trace.Packets, remembered)
	require.NoError(t, r.bridge.Do(func() { assert.Less(t, len(r.network.Engine.Trace.Packets), 2*remembered) }))

	file, err := os.Open(filepath.Join(dir, CaptureFile))
	require.NoError(t, err)
	defer file.Close()
	assert.Len(t, livetest.Payloads(t, file), state.Trace.Packets[remembered-1].ID)
}

func TestPhoneEntersAtItsOwnPCSCF(t *testing.T) {
	t.Parallel()
	r := start(t, Config{}, topology.With(func(n *topology.Network) {
		n.Operators[0].PCSCFs = append(n.Operators[0].PCSCFs, topology.PCSCF{Name: "south"})
		n.Subscriber("bob").PCSCF = "south"
	}))
	bob := r.dial("udp")
	assert.Contains(t, bob.Register("bob").Get("Path"), "south")
	bob.Connect(bob.Invite("bob", livetest.URI("carol"))).HangUp()
}

func TestBannerKeepsSecrets(t *testing.T) {
	t.Parallel()
	r := start(t, Config{}, topology.WithSubscriber("bob", func(s *topology.Subscriber) { s.Password = "hunter2" }))
	assert.Regexp(t, `^ready on 127\.0\.0\.1:\d+ (?s:.*)alice +alice +\+12025550101`, r.Banner())
	assert.NotContains(t, r.Banner(), "hunter2")
}
