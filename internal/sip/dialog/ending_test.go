package dialog_test

import (
	"bytes"
	"runtime"
	"testing"
	"time"
	"weak"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/uas"
	"github.com/imsbox/imsbox/sip"
)

// watch notes what the owner of a dialog is told of its end.
func watch(d *dialog.Dialog) *[]string {
	told := new([]string)
	d.OnEnd = func() { *told = append(*told, "end") }
	d.OnGone = func() { *told = append(*told, "gone") }
	return told
}

func TestEachOwnerHearsOnceOfTheEndHoweverItComes(t *testing.T) {
	for name, c := range map[string]struct {
		from func(*testing.T) *call
		end  func(c *call)
		want string
	}{
		"the caller's BYE":  {established, (*call).hangUp, "a:BYE b:200"},
		"the callee's BYE":  {established, func(c *call) { c.callee.Bye(); c.answer(200) }, "b:BYE a:200"},
		"two BYEs":          {established, func(c *call) { c.caller.Bye(); c.callee.Bye(); c.callee.Bye() }, "a:BYE b:BYE b:200 a:200"},
		"an early BYE":      {ringing, (*call).hangUp, "a:BYE b:487 a:ACK b:200"},
		"a CANCEL":          {ringing, func(c *call) { c.out.Cancel() }, "a:CANCEL b:200 b:487 a:ACK"},
		"a late answer":     {ringing, func(c *call) { c.out.Cancel(); c.reply(200).answer(200) }, "a:CANCEL b:200 b:200 a:ACK a:BYE b:200"},
		"a refusal":         {ringing, func(c *call) { c.reply(486).reply(200) }, "b:486 a:ACK"},
		"another's refusal": {ringing, func(c *call) { c.fork(486) }, "b:486 a:ACK"},
	} {
		t.Run(name, func(t *testing.T) {
			call := c.from(t)
			caller, callee := watch(call.caller), watch(call.callee)
			c.end(call)
			assert.Equal(t, c.want, call.sent())
			assert.ElementsMatch(t, []string{"end", "gone"}, *caller)
			assert.ElementsMatch(t, []string{"end", "gone"}, *callee)
			assert.Equal(t, []dialog.State{dialog.Ended, dialog.Ended}, []dialog.State{call.caller.State(), call.callee.State()})
			assert.True(t, call.gone())
			_, status := send(call.caller, sip.NOTIFY)
			call.RunFor(time.Minute)
			assert.Equal(t, 481, *status)
			assert.Empty(t, call.sent())
		})
	}
}

// RFC 3261 15.1.2
func TestAByeEndsTheRequestsThatWaitForAnAnswer(t *testing.T) {
	for method, want := range map[sip.Method]string{sip.INVITE: "a:INVITE b:487 b:BYE a:ACK a:200", sip.UPDATE: "a:UPDATE b:487 b:BYE a:200"} {
		c := established(t)
		c.caller.OnRequest = nil
		send(c.caller, method, sdp("a2"))
		c.tick()
		c.callee.Bye()
		assert.Equal(t, want, c.sent())
		assert.True(t, c.gone())
	}
}

// RFC 5057 5.1, RFC 5407 3.2.1
func TestADialogThatOutlivesItsSessionTakesNoRequestOfASession(t *testing.T) {
	c := established(t)
	send(c.caller, sip.SUBSCRIBE, sip.With("Event", "dialog"))
	c.answer(200)
	told := watch(c.callee)
	c.hangUp()
	assert.Equal(t, []string{"end"}, *told)
	c.sent()

	out, status := send(c.caller, sip.INFO)
	out.Cancel()
	assert.Empty(t, c.sent())
	assert.Equal(t, 481, *status)
	assert.True(t, out.Done())
	force(c.caller, sip.INFO)
	force(c.caller, sip.BYE)
	assert.Equal(t, "a:INFO a:BYE b:481 b:200", c.sent())
	send(c.caller, sip.SUBSCRIBE, sip.With("Event", "dialog"))
	c.answer(200)
	assert.Equal(t, "a:SUBSCRIBE b:200", c.sent())
	c.notify("dialog", "terminated")
	assert.Equal(t, []string{"end", "gone"}, *told)
}

// RFC 5407 3.2.1
func TestAByeIsOwedA200OnlyWhileThisEndsOwnIsOpen(t *testing.T) {
	c := established(t)
	c.hangUp()
	_, status := force(c.callee, sip.BYE)
	c.tick()
	assert.Equal(t, 481, *status)
}

func TestAByeEndsTheWaitForAnAck(t *testing.T) {
	c := newCall(t).reply(200)
	c.loseFirst("ACK")
	c.hangUp()
	assert.True(t, c.gone())
	c.RunFor(time.Minute)
	assert.Equal(t, "b:200 a:ACK a:BYE b:200", c.sent())
}

// RFC 3261 15
func TestTheCalleesByeLeavesWhenNoAckCanComeAnyMore(t *testing.T) {
	c := newCall(t).reply(200)
	c.caller.OnRequest = nil
	c.callee.Bye(sip.With("Reason", "Q.850;cause=16"))
	c.after(t, timeout, func() bool { return c.count("BYE") == 1 })
	assert.Equal(t, "Q.850;cause=16", c.latest("BYE").Get("Reason"))
	assert.True(t, c.gone())
}

// RFC 3261 15
func TestACalleeWhose2xxHasNotLeftRefusesInsteadOfHangingUp(t *testing.T) {
	c := newCall(t, sdp("a1")).reply(183, dialog.Reliably, sdp("b1")).reply(200)
	_, status := send(c.callee, sip.BYE, sip.With("Reason", "Q.850;cause=16"))
	assert.Equal(t, "b:183 b:480 a:ACK", c.sent())
	assert.Equal(t, "Q.850;cause=16", c.last.Get("Reason"))
	assert.Equal(t, 481, *status)
}

// RFC 3261 8.1.3.5
func TestARelayedByeThatIsRefusedForItsFormGoesAgainBare(t *testing.T) {
	for name, c := range map[string]struct {
		relay   bool
		method  sip.Method
		edit    sip.Edit
		refusal int
		again   bool
	}{
		"a body":          {true, sip.BYE, sip.WithBody("text/plain", []byte("x")), 415, true},
		"Require":         {true, sip.BYE, sip.With("Require", "magic"), 420, true},
		"Proxy-Require":   {true, sip.BYE, sip.With("Proxy-Require", "magic"), 420, true},
		"bare already":    {true, sip.BYE, sip.Without("Require"), 420, false},
		"another refusal": {true, sip.BYE, sip.With("Require", "magic"), 403, false},
		"another method":  {true, sip.INFO, sip.With("Require", "magic"), 420, false},
		"no relay":        {false, sip.BYE, sip.With("Require", "magic"), 420, false},
	} {
		t.Run(name, func(t *testing.T) {
			call := established(t)
			if c.relay {
				call.a.Relay = &uas.Capabilities{}
			}
			_, status := send(call.caller, c.method, c.edit)
			if call.answer(c.refusal); !c.again {
				assert.Equal(t, c.refusal, *status)
				call.hangUp()
				return
			}
			bye := call.latest("BYE")
			assert.Equal(t, "3 BYE", bye.Get("CSeq"))
			assert.Len(t, bye.Headers, 6, "one Via, Max-Forwards, From, To, Call-ID and CSeq")
			assert.Empty(t, bye.Body)
		})
	}
}

func TestARelayJudgesTheOptionsOfAByeAlone(t *testing.T) {
	c := established(t)
	c.b.Relay = &uas.Capabilities{Options: []string{"timer"}}
	send(c.caller, sip.INFO, sip.With("Require", "magic"))
	c.answer(200)
	force(c.caller, sip.BYE, sip.With("Require", "magic"))
	assert.Equal(t, "a:INFO b:200 a:BYE b:420", c.sent())
	assert.True(t, c.callee.Alive())
	send(c.caller, sip.BYE, sip.With("Require", "timer"))
	c.answer(200)
	assert.True(t, c.gone())
}

// RFC 3261 12.2.1.2 and 15
func TestAnOfferThatTimesOutEndsAnEarlyDialog(t *testing.T) {
	c := ringing(t)
	send(c.caller, sip.UPDATE)
	c.answer(408)
	send(c.caller, sip.INFO, sdp("a2"))
	c.answer(408)
	send(c.caller, sip.UPDATE, sdp("a2"))
	c.answer(481)
	assert.NotContains(t, c.sent(), "BYE")
	send(c.caller, sip.UPDATE, sdp("a2"))
	c.answer(408)
	c.answer(200)
	assert.Equal(t, "a:UPDATE b:408 a:BYE b:487 a:ACK b:200", c.sent())

	c = ringing(t)
	send(c.callee, sip.UPDATE, sdp("b2"))
	c.answer(408)
	assert.Equal(t, "b:UPDATE a:408 b:500 a:ACK", c.sent())
}

// RFC 3261 13.3.1
func TestAnInviteIsRefusedWhenItsExpiresRunsOut(t *testing.T) {
	for _, relayed := range []func() bool{nil, func() bool { return false }} {
		c := newCall(t, sip.With("Expires", "1"))
		c.in.HeedExpires(relayed)
		c.after(t, time.Second, c.in.Answered)
		assert.Equal(t, []int{487}, c.statuses)
	}
}

func TestAnExpiresThatIsNotHeeded(t *testing.T) {
	soon := sip.With("Expires", "1")
	pending := func(c *call, in *dialog.Incoming, relayed func() bool) bool {
		in.HeedExpires(relayed)
		c.RunFor(2 * time.Second)
		defer in.Reply(403)
		return !in.Answered()
	}
	c := newCall(t, soon)
	assert.True(t, pending(c, c.in, func() bool { return true }), "it is another's to answer")
	c = newCall(t, sip.With("Expires", "0"))
	assert.True(t, pending(c, c.in, nil), "zero")
	c = newPair(t).start(sip.SUBSCRIBE, soon)
	assert.True(t, pending(c, c.in, nil), "a SUBSCRIBE's")
	c = established(t)
	send(c.caller, sip.INVITE, soon)
	c.tick()
	assert.True(t, pending(c, c.requests[0], nil), "a re-INVITE's")
	c.hangUp()

	c = newCall(t, soon, sdp("a1"))
	c.in.HeedExpires(nil)
	c.reply(183, dialog.Reliably, sdp("b1")).reply(200).RunFor(2 * time.Second)
	c.prack()
	c.answer(200)
	assert.Equal(t, []int{183, 200}, c.statuses, "the 2xx only waited for a PRACK")
	c.hangUp()
}

// RFC 3261 16.8
func TestTimerCCountsFromTheLatestProvisionalResponseUntilTheFinalOne(t *testing.T) {
	c := newPair(t)
	c.a.TimerC, c.b.TimerC = time.Minute, time.Minute
	c.start(sip.INVITE)
	for range 3 {
		c.reply(180).RunFor(2 * time.Minute)
	}
	c.accept().RunFor(time.Hour)
	assert.Equal(t, []int{180, 180, 180, 200}, c.statuses)
	assert.True(t, c.callee.Alive())
	c.hangUp()

	c = newCall(t).reply(180)
	c.RunFor(time.Hour)
	assert.Equal(t, []int{180}, c.statuses, "without a timer C there is no limit")
	c.reply(486)
}

func TestEachOfTwoOpenByesIsRemembered(t *testing.T) {
	c := established(t)
	caller, callee := c.caller, c.callee
	caller.Bye()
	c.start(sip.INVITE).accept().hangUp()
	_, status := force(callee, sip.BYE)
	c.tick()
	assert.Equal(t, 200, *status)
	c.requests[0].Reply(200)
}

// RFC 3261 13.2.2.4
func TestA2xxIsAcknowledgedThoughAByeComesFirst(t *testing.T) {
	c := established(t)
	send(c.caller, sip.INVITE, sdp("a2"))
	c.answer(200, sdp("b2"))
	c.callee.Bye()
	c.answer(200)
	assert.Equal(t, "a:INVITE b:200 b:BYE a:ACK a:200", c.sent())
	assert.True(t, c.gone())
}

func TestADialogIsForgottenWhenItsLastAckCanComeNoMore(t *testing.T) {
	c := established(t)
	c.Fault = func(p *trace.Packet) { p.Lost = bytes.Contains(p.Data, []byte("CSeq: 2 ACK")) }
	for _, offer := range []string{"a2", "a3"} {
		out, _ := send(c.caller, sip.INVITE, sdp(offer))
		c.answer(200, sdp("b1"))
		out.Ack(c.caller)
	}
	c.tick()
	c.callee.Bye()
	c.answer(200)
	c.after(t, timeout, c.gone)
}

func TestAnOwnerThatHangsUpOnACancelSendsNoBye(t *testing.T) {
	c := newCall(t).reply(180, dialog.Reliably)
	var status *int
	c.in.OnCancel = func(*sip.Message) { _, status = send(c.callee, sip.BYE) }
	c.out.Cancel()
	assert.Equal(t, "b:180 a:CANCEL b:200 b:487 a:ACK", c.sent())
	assert.Equal(t, 481, *status)
}

func TestTheInvitesTransactionKeepsNothingOfACallThatIsOver(t *testing.T) {
	c := established(t)
	watch(c.caller)
	c.hangUp()
	assert.True(t, c.out.OnResponse == nil && c.caller.OnEnd == nil)
	c.RunFor(10 * time.Second)
	alive := weak.Make(c.caller)
	c.out, c.caller = nil, nil
	runtime.GC()
	assert.Nil(t, alive.Value())
}
