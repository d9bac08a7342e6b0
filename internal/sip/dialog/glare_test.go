package dialog_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/sip"
)

// busy says which of a re-INVITE, an UPDATE with an offer and one without would have to wait.
func busy(d *dialog.Dialog) [3]bool {
	return [3]bool{d.Busy(sip.INVITE, true), d.Busy(sip.UPDATE, true), d.Busy(sip.UPDATE, false) || d.Busy(sip.INFO, true)}
}

// RFC 3261 14.1, RFC 3311 5.1, RFC 5407 3.3.2
func TestOneInviteAndOneOfferAtATime(t *testing.T) {
	free, invites, offers := [3]bool{}, [3]bool{true}, [3]bool{true, true}
	both := func(c *call, want [3]bool, when string) {
		c.tick()
		assert.Equal(t, [][3]bool{want, want}, [][3]bool{busy(c.caller), busy(c.callee)}, when)
	}
	c := newCall(t).reply(180)
	both(c, invites, "it rings")
	both(c.reply(200, sdp("b1")), offers, "the 2xx offers")
	c.out.Ack(c.caller, sdp("a1"))
	both(c, free, "the ACK has answered")

	send(c.caller, sip.UPDATE)
	both(c, free, "an UPDATE offers nothing")
	c.answer(200)
	send(c.caller, sip.UPDATE, sdp("a2"))
	both(c, offers, "an UPDATE offers")
	c.answer(200, sdp("b2"))

	out, _ := send(c.caller, sip.INVITE)
	both(c, offers, "a re-INVITE asks for an offer")
	c.answer(200)
	both(c, invites, "it lacks only its ACK")
	out.Ack(c.caller)
	send(c.caller, sip.INVITE, sdp("a3"))
	c.answer(183, dialog.Reliably, sdp("b3"))
	both(c, invites, "a re-INVITE's offer is answered early")
	c.hangUp()
}

// RFC 3261 14.2, RFC 3311 5.2
func TestARequestThatOvertakesItsSendersOwnGets500(t *testing.T) {
	none := sip.Without("Content-Type")
	for name, c := range map[string]struct {
		first, second  sip.Method
		offer1, offer2 sip.Edit
		answered       bool
		want           int
	}{
		"two offers":                      {sip.UPDATE, sip.UPDATE, sdp("a2"), sdp("a3"), false, 500},
		"an offer while one is asked for": {sip.INVITE, sip.UPDATE, none, sdp("a3"), false, 500},
		"two INVITEs":                     {sip.INVITE, sip.INVITE, sdp("a2"), none, true, 500},
		"an offer after an early answer":  {sip.INVITE, sip.UPDATE, sdp("a2"), sdp("a3"), true, 0},
		"an UPDATE without an offer":      {sip.INVITE, sip.UPDATE, sdp("a2"), none, false, 0},
		"an INVITE after a plain UPDATE":  {sip.UPDATE, sip.INVITE, none, sdp("a3"), false, 100},
	} {
		call := established(t)
		send(call.caller, c.first, c.offer1)
		if call.tick(); c.answered {
			call.answer(183, dialog.Reliably, sdp("b2"))
		}
		_, status := force(call.caller, c.second, c.offer2)
		call.tick()
		assert.Equal(t, c.want, *status, name)
		assert.Equal(t, c.want == 500, call.latest("SIP/2.0 500").Has("Retry-After"), name)
		call.hangUp()
	}
}

// RFC 3261 14.1: 2.1 to 4 s for the owner of the Call-ID, and 0 to 2 s for the other, in units of 10 ms.
func TestTheWaitAfterGlare(t *testing.T) {
	c := established(t)
	for d, want := range map[*dialog.Dialog][2]time.Duration{c.caller: {2100 * time.Millisecond, 4 * time.Second}, c.callee: {0, 2 * time.Second}} {
		delays := make([]time.Duration, 3000)
		for i := range delays {
			delays[i] = d.RetryDelay()
		}
		assert.Equal(t, want, [2]time.Duration{slices.Min(delays), slices.Max(delays)})
	}
	c.hangUp()
}

func TestARequestThatMetGlareWaitsItsTime(t *testing.T) {
	c := established(t)
	out, _ := send(c.caller, sip.INVITE, sdp("a2"))
	c.answer(491)
	retries := 0
	out.Retry(func() { retries++ })
	c.RunFor(2 * time.Second)
	assert.Zero(t, retries)
	c.RunFor(2 * time.Second)
	assert.Equal(t, 1, retries)
	c.hangUp()
}

func TestRequestsThatNeverLeftGoInTurnOnceTheDialogIsFree(t *testing.T) {
	c := established(t)
	first, _ := send(c.caller, sip.INVITE, sdp("a2"))
	var turns []string
	queue := func(name string, then func()) {
		out, _ := send(c.caller, sip.UPDATE, sdp(name))
		out.Retry(func() { turns = append(turns, name); then() })
	}
	queue("drops out", func() {})
	queue("offers", func() { send(c.caller, sip.UPDATE, sdp("a3")) })
	queue("comes too late", func() {})
	c.answer(183)
	assert.Empty(t, turns)
	c.answer(200, sdp("b2"))
	first.Ack(c.caller)
	c.tick()
	assert.Equal(t, []string{"drops out", "offers"}, turns)
	c.hangUp()
	assert.Len(t, turns, 3)
	c.RunFor(5 * time.Second)
	assert.Len(t, turns, 3)
}

func TestARequestNeedNotWaitForADialogThatIsFreeByNow(t *testing.T) {
	c := established(t)
	send(c.caller, sip.UPDATE, sdp("a2"))
	out, _ := send(c.caller, sip.INVITE)
	c.answer(200, sdp("b2"))
	retried := false
	out.Retry(func() { retried = true })
	c.RunFor(0)
	assert.True(t, retried)
	c.hangUp()
}

// TS 24.616 4.5.2.12
func TestAnEarlyReinviteNegotiatesNothingAndIsTheCalleesAlone(t *testing.T) {
	c := ringing(t)
	c.caller.AllowEarlyReinvite, c.callee.AllowEarlyReinvite = true, true
	_, status := send(c.caller, sip.INVITE)
	assert.Empty(t, c.sent())
	assert.Equal(t, 491, *status)

	out, _ := send(c.callee, sip.INVITE)
	c.tick()
	assert.False(t, c.caller.Busy(sip.UPDATE, true) || c.callee.Busy(sip.UPDATE, true))
	c.answer(200, sdp("a2"))
	out.Ack(c.callee, sdp("b2"))
	assert.Equal(t, firstExchange, c.media())

	send(c.callee, sip.INVITE, sdp("b3"))
	assert.Equal(t, firstExchange, c.media())
	c.sent()
	c.reply(486)
	assert.Contains(t, c.sent(), "b:CANCEL", "no BYE will end it")
}

func TestLeaveForAnEarlyReinviteChangesNoOtherExchange(t *testing.T) {
	c := ringing(t)
	c.caller.AllowEarlyReinvite, c.callee.AllowEarlyReinvite = true, true
	send(c.callee, sip.UPDATE, sdp("b2"))
	c.answer(200, sdp("a2"))
	assert.Equal(t, "a2 b2 b2 | b2 a2 a2", c.accept().media())
	send(c.callee, sip.INVITE, sdp("b3"))
	c.answer(200, sdp("a3"))
	assert.Equal(t, "a3 b3 b3 | b3 a3 a3", c.media())
	c.hangUp()
}

// RFC 6141 3.8
func TestAnOwnerMayDecideWhatACancelledReinviteGets(t *testing.T) {
	c := established(t)
	var cancels []sip.Method
	hear := func(cancel *sip.Message) { cancels = append(cancels, cancel.Method) }
	out, _ := send(c.caller, sip.INVITE, sdp("a2"))
	c.tick()
	c.requests[0].DeferCancel, c.requests[0].OnCancel = true, hear
	out.Cancel()
	c.answer(200, sdp("b2"))
	out.Ack(c.caller)
	assert.Equal(t, "a:INVITE a:CANCEL b:200 b:200 a:ACK", c.sent())
	c.hangUp()

	c = newCall(t)
	c.in.DeferCancel, c.in.OnCancel = true, hear
	c.out.Cancel()
	assert.Equal(t, "a:CANCEL b:200 b:487 a:ACK", c.sent(), "not a first INVITE")
	assert.Equal(t, []sip.Method{sip.CANCEL, sip.CANCEL}, cancels)
}

func TestTheCalleesTurnComesWithTheAck(t *testing.T) {
	c := newCall(t).reply(200)
	out, _ := send(c.callee, sip.INVITE)
	retried := false
	out.Retry(func() { retried = true })
	c.tick()
	assert.False(t, retried)
	c.out.Ack(c.caller)
	c.tick()
	assert.True(t, retried)
	c.hangUp()
}

func TestAForcedOfferIsNotFollowed(t *testing.T) {
	c := established(t)
	force(c.caller, sip.UPDATE, sdp("a2"))
	c.answer(200, sdp("b2"))
	assert.Equal(t, "a1 b1 b1", media(c.caller))
	c.hangUp()
}
