package api_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/internal/testkit/boxtest"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// shown returns all that a user's test prints, in which alice has called bob.
func shown(t *testing.T, test func(box *imsbox.Box, call *imsbox.Call, bob *imsbox.UE), options ...topology.Option) string {
	t.Helper()
	t.Setenv("TMPDIR", t.TempDir())
	user := &boxtest.T{}
	return user.Catch(func() {
		box := imsbox.New(user, topology.Default(), options...)
		alice, bob := box.UE("alice"), box.UE("bob")
		test(box, alice.Call("bob", sip.With("Subject", "lunch")), bob)
	})
}

func TestFailureShowsTheMessageAndFoldsTheRegistration(t *testing.T) {
	for want, test := range map[string]func(*imsbox.Box, *imsbox.Call, *imsbox.UE){
		`from pcscf to bob at .*:\n    INVITE sip:(?s:.*)\n    Subject: lunch\n`: func(_ *imsbox.Box, _ *imsbox.Call, bob *imsbox.UE) {
			bob.ExpectCall(imsbox.Header("Subject", "dinner"))
		},
		`from pcscf to alice at .*:\n    SIP/2.0 486 Busy Here\n`: func(_ *imsbox.Box, call *imsbox.Call, bob *imsbox.UE) {
			bob.ExpectCall().Reject(486)
			call.ExpectAnswer()
		},
		`from alice to pcscf at .*:\n    INVITE `: func(box *imsbox.Box, _ *imsbox.Call, _ *imsbox.UE) {
			box.Tap("pcscf").Receives(sip.INVITE, imsbox.NoHeader("Subject"))
		},
		`use one of alice, bob, carol\n(?s:.*)registration: \d+ messages`: func(_ *imsbox.Box, _ *imsbox.Call, bob *imsbox.UE) { bob.Call("nobody") },
	} {
		text := shown(t, test)
		assert.Regexp(t, want, text)
		assert.NotContains(t, text, "REGISTER")
	}
}

func TestPanicComesFirst(t *testing.T) {
	const want = `^panic: boom\n\S+TestPanicComesFirst\S+\n\t\S+failure_test.go:\d+\n`
	idle := func(box *imsbox.Box, _ *imsbox.Call, _ *imsbox.UE) { box.Settle() }
	assert.Regexp(t, want, shown(t, idle, topology.WithService("bad", func(*as.Session) { panic("boom") }, "bob")))
	late := func(s *as.Session) { s.After(10*time.Second, "bomb", func() { panic("boom") }) }
	assert.Regexp(t, want, shown(t, idle, topology.WithService("bad", late, "bob")), "after the test's last step")

	check := imsbox.That("bomb", func(*sip.Message) error { panic("boom") })
	for _, c := range []imsbox.Check{check, imsbox.Where(check)} {
		assert.Regexp(t, want, shown(t, func(_ *imsbox.Box, _ *imsbox.Call, bob *imsbox.UE) { bob.ExpectCall(c) }))
		assert.Regexp(t, want, shown(t, func(box *imsbox.Box, _ *imsbox.Call, _ *imsbox.UE) { box.Tap("scscf").Sends(sip.INVITE, c) }))
	}
}

// A test's own panic ends its process, so this one runs itself again.
func TestPanicOfTheTestIsNotSwallowed(t *testing.T) {
	if dir := os.Getenv("PANIC_REPORT"); dir != "" {
		box := imsbox.New(t, topology.Default())
		box.Report(dir)
		alice, bob := box.UE("alice"), box.UE("bob")
		alice.Call("bob")
		bob.ExpectCall().Answer()
		panic("boom")
	}
	dir := t.TempDir()
	cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	cmd.Env = append(os.Environ(), "PANIC_REPORT="+dir)
	out, err := cmd.CombinedOutput()
	require.Error(t, err)
	assert.Regexp(t, `^--- FAIL: .*\npanic: boom(?s:.*)failure_test.go:\d+`, string(out))
	assert.NotContains(t, string(out), "left open")
	assert.Contains(t, contentOf(t, filepath.Join(dir, t.Name()+".html")), `"verdict":"fail"`)
}

func contentOf(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(data)
}

func TestAnyTestWritesItsReport(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new")
	assert.Empty(t, shown(t, func(box *imsbox.Box, _ *imsbox.Call, _ *imsbox.UE) { box.Report(dir); box.Release() }))
	assert.Contains(t, contentOf(t, filepath.Join(dir, "boxtest.html")), `"verdict":"pass"`)
	assert.Contains(t, contentOf(t, filepath.Join(dir, "boxtest.pcapng")), "Subject: lunch")

	page := filepath.Join(dir, "leak.html")
	shown(t, func(box *imsbox.Box, _ *imsbox.Call, bob *imsbox.UE) { box.Report(page); bob.ExpectCall().Answer() })
	assert.Contains(t, contentOf(t, page), `"verdict":"fail","reason":"expected nothing to be left open`)

	text := shown(t, func(box *imsbox.Box, _ *imsbox.Call, _ *imsbox.UE) { box.Report(filepath.Join(page, "below")) })
	assert.True(t, strings.HasPrefix(text, "cannot write the report: "), text)
}

func TestAfterWorksOnAParty(t *testing.T) {
	limit := topology.WithService("limit", func(s *as.Session) {
		s.OnResponse(func(r *as.Response) {
			if r.Request == s.Initial && r.IsSuccess() {
				s.After(time.Minute, "limit", func() { s.Release() })
			}
		})
	}, "bob")
	const late = `but it came after (59\.9|1m0)`
	for d, want := range map[time.Duration]string{time.Minute: "^$", 59 * time.Second: late, 61 * time.Second: late} {
		assert.Regexp(t, want, boxtest.Failure(func(box *imsbox.Box) {
			alice, bob := box.UE("alice"), box.UE("bob")
			call := alice.Call("bob")
			bob.ExpectCall().Answer()
			call.ExpectHangUp(imsbox.After(box.When(call.ExpectAnswer()), d))
		}, limit))
		assert.Regexp(t, want, boxtest.Failure(func(box *imsbox.Box) {
			nni, bob := box.Peer("nni"), box.UE("bob")
			invite := nni.Send(sip.INVITE, "bob")
			bob.ExpectCall().Async().Answer()
			answer := box.When(invite.Expect(200))
			invite.Ack()
			nni.Expect(sip.BYE, imsbox.After(answer, d)).Reply(200)
		}, limit))
		assert.Regexp(t, want, boxtest.Failure(func(box *imsbox.Box) {
			bob := box.UE("bob")
			call := box.Exchange("pstn").Call("+13035550100", "bob")
			in := bob.ExpectCall()
			box.Wait(time.Minute)
			in.Answer()
			call.ExpectAnswer(imsbox.After(box.When(in.Invite()), d+10*time.Millisecond))
			call.HangUp()
		}, topology.WithSubscriber("bob", func(s *topology.Subscriber) { s.Handset.Plain = true })))
	}
}

func TestInfoAndServiceCodes(t *testing.T) {
	box := imsbox.New(t, topology.Default())
	alice, bob := box.UE("alice"), box.UE("bob")
	call := alice.Call("bob")
	in := bob.ExpectCall()
	in.Answer()
	call.SendDTMF("4#")
	in.ExpectInfo(imsbox.Body("application/dtmf-relay", "Signal=4"))
	in.ExpectInfo(imsbox.Body("application/dtmf-relay", "Signal=#"))
	call.HangUp()

	code := alice.Call("*99*123#")
	assert.Equal(t, "*99*123#", code.Invite().URI.Number())
	assert.True(t, strings.HasPrefix(code.Invite().URI.String(), "tel:*99*123%23;phone-context="))
	code.ExpectResponse(404)
}
