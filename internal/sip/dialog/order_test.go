package dialog_test

import (
	"fmt"
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/internal/sip/uas"
	"github.com/imsbox/imsbox/sip"
)

// RFC 3261 12.2.2
func TestARequestOutOfOrderGets500ButAByeStillCounts(t *testing.T) {
	c := newCall(t, sip.With("CSeq", "5 INVITE")).accept()
	c.callee.OnRequest = func(in *dialog.Incoming) {
		c.keep(in)
		in.Reply(200)
	}
	waits := map[int]bool{}
	numbered := func(method sip.Method, cseq int) (status int) {
		c.a.Stack.Send(c.caller.NewRequest(method).Apply(sip.With("CSeq", fmt.Sprint(cseq, " ", method))), stack.Hop{}, func(res *sip.Message) {
			seconds, _ := res.Int("Retry-After")
			status, waits[seconds] = res.Status, true
		})
		c.tick()
		return status
	}
	assert.Equal(t, []int{500, 200, 500, 500, 200}, []int{numbered(sip.INFO, 5), numbered(sip.INFO, 8), numbered(sip.INFO, 7), numbered(sip.INFO, 8), numbered(sip.INFO, 9)})
	for range 60 {
		numbered(sip.INFO, 1)
	}
	assert.Equal(t, []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10}, slices.Sorted(maps.Keys(waits)), "RFC 3261 14.2")
	assert.Equal(t, 200, numbered(sip.BYE, 6))
	assert.Len(t, c.requests, 3)
	c.caller.Bye()
}

func TestWhichOvertakenRequestsAreSentAgain(t *testing.T) {
	for name, c := range map[string]struct {
		first, later sip.Method
		status       int
		wait         []string
		again        bool
	}{
		"an INFO":               {sip.INFO, sip.MESSAGE, 500, []string{"10"}, true},
		"the latest NOTIFY":     {sip.NOTIFY, sip.INFO, 500, []string{"10"}, true},
		"an outdated NOTIFY":    {sip.NOTIFY, sip.NOTIFY, 500, []string{"10"}, false},
		"an UPDATE":             {sip.UPDATE, sip.INFO, 500, []string{"10"}, false},
		"a re-INVITE":           {sip.INVITE, sip.INFO, 500, []string{"10"}, false},
		"after a long wait":     {sip.INFO, sip.INFO, 500, []string{"11"}, false},
		"without Retry-After":   {sip.INFO, sip.INFO, 500, nil, false},
		"after another status":  {sip.INFO, sip.INFO, 503, []string{"10"}, false},
		"after the session":     {sip.INFO, sip.BYE, 500, []string{"10"}, false},
		"one that was the last": {sip.INFO, "", 500, []string{"10"}, false},
	} {
		t.Run(name, func(t *testing.T) {
			call := established(t)
			_, status := send(call.caller, c.first)
			if c.later != "" {
				send(call.caller, c.later)
				call.answer(200)
			}
			call.tick()
			call.requests[0].Reply(c.status, sip.With("Retry-After", c.wait...))
			if c.again {
				call.after(t, 10*time.Second, func() bool { return len(call.requests) == 3 })
				assert.Equal(t, 4, call.requests[2].Msg.CSeq())
				assert.Len(t, call.requests[2].Msg.Values("Via"), 1)
				call.answer(200)
				c.status = 200
			}
			call.tick()
			assert.Equal(t, c.status, *status)
			call.hangUp()
		})
	}
}

func TestAnOvertakenRequestIsGivenUpIfTheSessionEndsMeanwhile(t *testing.T) {
	c := established(t)
	_, status := send(c.caller, sip.INFO)
	send(c.caller, sip.MESSAGE)
	c.answer(200)
	c.requests[0].Reply(500, sip.With("Retry-After", "2"))
	c.tick()
	c.hangUp()
	c.after(t, 2*time.Second, func() bool { return *status == 500 })
	assert.Equal(t, 1, c.count("INFO"))
}

// RFC 3261 8.2 and 11.2
func TestWhatADialogAnswersByItself(t *testing.T) {
	c := newCall(t).reply(180, dialog.Reliably)
	c.callee.OnRequest = nil
	assert.Equal(t, 200, *c.prack())
	send(c.accept().caller, sip.OPTIONS)
	assert.Equal(t, "a:OPTIONS b:405", c.sent())

	c.b.Capabilities = &uas.Capabilities{Methods: []sip.Method{sip.OPTIONS, sip.BYE}}
	c.callee.OnRequest = c.keep
	send(c.caller, sip.INFO)
	send(c.caller, sip.OPTIONS)
	assert.Equal(t, "a:INFO a:OPTIONS b:405 b:200", c.sent())
	res := c.latest("SIP/2.0 200")
	assert.Equal(t, []string{"OPTIONS, BYE", "<sip:192.0.2.2>"}, []string{res.Get("Allow"), res.Get("Contact")})
	assert.Empty(t, c.requests)
	c.hangUp()
}
