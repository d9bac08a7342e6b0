//go:build unix

package interop

import (
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/run/serve"
	"github.com/imsbox/imsbox/internal/testkit/livetest"
	"github.com/imsbox/imsbox/internal/testkit/need"
	"github.com/imsbox/imsbox/sip"
)

func (b binary) testSignals(t *testing.T) {
	topology := filepath.Join(t.TempDir(), "mcid.yaml")
	require.NoError(t, os.WriteFile(topology, []byte("version: 1\npreset: default\nsubscribers:\n- {name: carol, mcid: permanent}\n"), 0o600))
	for signal, status := range map[syscall.Signal]int{syscall.SIGINT: 0, syscall.SIGTERM: 0, syscall.SIGKILL: -1} {
		out := t.TempDir()
		box, addr := b.serve(t, "--topology", topology, "--out", out)
		alice := livetest.Dial(t, "udp", addr)
		alice.Register("alice")
		alice.Connect(alice.Invite("alice", livetest.URI("carol"))).HangUp()
		require.NoError(t, box.cmd.Process.Signal(signal))
		require.Equal(t, status, box.status(), signal)

		capture, err := os.Open(filepath.Join(out, serve.CaptureFile))
		require.NoError(t, err)
		messages := livetest.Captured(t, capture)
		require.NoError(t, capture.Close())
		last := messages[len(messages)-1]
		assert.Equal(t, "200 OK (BYE)", last.Summary(), signal)
		assert.Contains(t, last.First("Via"), alice.SentBy, signal)
		records, err := os.ReadFile(filepath.Join(out, serve.RecordsFile))
		require.NoError(t, err)
		assert.Regexp(t, `^\{"user":"carol".*\}\n$`, string(records), signal)
	}
}

// testExternal gives a peer and a server that only a subscriber's service implies to programs, by host name.
func (b binary) testExternal(t *testing.T) {
	topology := filepath.Join(t.TempDir(), "net.yaml")
	require.NoError(t, os.WriteFile(topology, []byte("version: 1\npreset: default\nsubscribers:\n- {name: carol, mcid: permanent}\n"), 0o600))
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	require.NoError(t, err)
	defer listener.Close()
	addr := livetest.FreeAddr(t).String()
	peer := livetest.Dial(t, "udp", addr)
	byName := strings.NewReplacer("127.0.0.1", "localhost").Replace
	b.serve(t, "--listen", addr, "--topology", topology,
		"--external", "nni=udp:"+byName(peer.SentBy), "--external", "mcid=tcp:"+byName(listener.Addr().String()))
	alice := livetest.Dial(t, "udp", addr)
	alice.Register("alice")

	invite := alice.Invite("alice", "sip:far@partner.example")
	alice.Send(invite)
	peer.Reply(peer.Expect(sip.INVITE), 486)
	alice.Response(invite, 486)

	invite = alice.Invite("alice", livetest.URI("carol"))
	alice.Send(invite)
	require.NoError(t, listener.SetDeadline(time.Now().Add(livetest.Patience)))
	conn, err := listener.Accept()
	require.NoError(t, err)
	server := livetest.Over(t, conn)
	got := server.Expect(sip.INVITE)
	assert.Contains(t, got.Get("P-Served-User"), "carol")
	server.Reply(got, 603)
	alice.Response(invite, 603)
}

// The usual load is 300 calls a second, of three requests each.
const (
	garbagePerSecond = 10 * 300 * 3
	garbageCount     = 2 * garbagePerSecond
	memoryCapKiB     = "262144"
)

func (b binary) testGarbage(t *testing.T) {
	box := start(t, need.Tool(t, "sh"), "-c", `ulimit -d `+memoryCapKiB+` && exec "$0" serve --listen 127.0.0.1:0 --media-ports none`, string(b))
	addr := box.await(readyLine)
	alice := livetest.Dial(t, "udp", addr)
	alice.Register("alice")
	call := alice.Connect(alice.Invite("alice", livetest.URI("carol")))

	var senders []*livetest.Conn
	for range 32 {
		senders = append(senders, livetest.Dial(t, "udp", addr))
	}
	random, began := rand.NewChaCha8([32]byte{}), time.Now()
	for i := range garbageCount {
		c := senders[i%len(senders)]
		data := garbage(rand.New(random), c, call.Answer)
		if i%100 == 0 {
			c = livetest.Dial(t, "tcp", addr)
			time.Sleep(time.Until(began.Add(time.Duration(i) * time.Second / garbagePerSecond)))
		}
		_, _ = c.Write(data) // The box may hang up on it, and the kernel may drop it.
		if i%(garbageCount/4) == garbageCount/8 {
			insist(t, alice, call.Request(sip.UPDATE))
		}
	}
	insist(t, alice, call.Request(sip.BYE))
	require.NoError(t, box.cmd.Process.Signal(syscall.SIGTERM))
	assert.Zero(t, box.status())
	assert.Contains(t, box.String(), "over the limit")
	assert.NotContains(t, box.String(), "internal error")
}

// garbage returns noise, a damaged message, or a sound one that no stranger may send.
func garbage(random *rand.Rand, from *livetest.Conn, answer *sip.Message) []byte {
	methods := [...]sip.Method{sip.INVITE, sip.REGISTER, sip.OPTIONS, sip.CANCEL, sip.ACK}
	data := from.Request(methods[random.IntN(len(methods))], livetest.URI("alice"), livetest.URI("carol"), livetest.WithSDP).Bytes()
	damage := 0
	switch kind := random.IntN(100); {
	case kind == 0:
		data = from.Request(sip.INVITE, livetest.URI("alice"), livetest.URI("carol"), sip.WithBody("text/plain", make([]byte, 60_000))).Bytes()
	case kind < 10:
		data = from.Dialog(answer).Request(sip.BYE).Bytes()
	case kind < 20:
		data, damage = answer.Bytes(), 2
	case kind < 30:
		data = data[:random.IntN(len(data))]
	case kind < 60:
		damage = 3
	case kind < 80:
		damage = 3 * len(data)
	}
	for range damage {
		data[random.IntN(len(data))] = byte(random.Uint32())
	}
	return data
}

// insist sends a request until it has its 200, as a flood may crowd datagrams out.
func insist(t *testing.T, c *livetest.Conn, req *sip.Message) {
	for range 40 {
		c.Send(req)
		if res, err := c.Next(500 * time.Millisecond); err == nil && res.Get("CSeq") == req.Get("CSeq") {
			require.Equal(t, 200, res.Status, "%s", res)
			return
		}
	}
	t.Fatal("no response to the", req.Method)
}
