package dialog_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/sip"
)

// RFC 3261 13.3.1.4 and 15.
func TestUnacknowledgedAnswerIsRepeatedThenHungUp(t *testing.T) {
	c := newCall(t)
	c.in.Reply(200)
	c.RunFor(31900 * time.Millisecond)
	assert.Equal(t, 11, c.count("SIP/2.0 200"))
	assert.Zero(t, c.count("BYE"))
	c.RunFor(100 * time.Millisecond)
	c.answer(200)
	assert.Equal(t, dialog.Ended, c.caller.State())
}

func TestCalleesByeWaitsForTheAck(t *testing.T) {
	c := newCall(t)
	c.in.Reply(200)
	c.callee.Bye()
	c.tick()
	assert.Zero(t, c.count("BYE"))
	c.out.Ack(c.caller)
	c.answer(200)
	assert.Equal(t, 1, c.count("BYE"))
}

// RFC 3262 3: a second reliable response and the 2xx wait for the PRACK.
func TestReliableResponsesQueue(t *testing.T) {
	c := newCall(t, sdp("a1"))
	c.in.Reply(183, dialog.Reliably, sdp("b1"))
	c.in.Reply(180, dialog.Reliably)
	c.in.Reply(200)
	c.RunFor(time.Second)
	assert.Equal(t, 2, c.count("SIP/2.0 183"))
	require.Equal(t, 183, c.last.Status)
	assert.False(t, c.caller.AwaitsAnswer())

	c.caller.Send(c.caller.NewPrack(c.last), nil)
	c.answer(200)
	assert.Equal(t, 1, c.count("SIP/2.0 180"))
	assert.Equal(t, 200, c.last.Status)
	c.hangUp()
	assert.Equal(t, 1, c.count("ACK"), "the BYE acknowledges first")
}

func TestMissingPrackEndsTheInvite(t *testing.T) {
	c := newCall(t)
	told := false
	c.in.OnCancel = func(cancel *sip.Message) { told = cancel == nil }
	c.in.Reply(180, dialog.Reliably)
	c.RunFor(33 * time.Second)
	assert.Equal(t, 500, c.last.Status)
	assert.True(t, told)
}

// RFC 3261 14.2.
func TestGlare(t *testing.T) {
	c := established(t)
	_, first := send(c.caller, sip.INVITE, sdp("a2"))
	_, second := send(c.callee, sip.INVITE, sdp("b2"))
	_, third := send(c.caller, sip.UPDATE, sdp("a3"))
	c.tick()
	assert.Equal(t, []int{491, 491, 491}, []int{*first, *second, *third})
	assert.Zero(t, c.count("UPDATE"))
	assert.Equal(t, "a1 b1", string(c.caller.LocalSDP())+" "+string(c.caller.RemoteSDP()))
	assert.Greater(t, c.caller.RetryDelay(), c.callee.RetryDelay())
	c.hangUp()
}

func TestOfferInTheAnswerToAnEmptyInvite(t *testing.T) {
	c := established(t)
	out, _ := send(c.caller, sip.INVITE)
	c.answer(200, sdp("b2"))
	assert.True(t, c.caller.OwesAnswer())
	out.Ack(c.caller, sdp("a2"))
	c.tick()
	assert.Equal(t, "b2 a2", string(c.callee.LocalSDP())+" "+string(c.callee.RemoteSDP()))
	assert.False(t, c.callee.Busy(sip.INVITE, true))
	c.hangUp()
}

func TestEarlyReinviteIsAnException(t *testing.T) {
	c := newCall(t, sdp("a1"))
	c.in.Reply(180)
	c.tick()
	c.callee.AllowEarlyReinvite = true
	_, status := send(c.callee, sip.INVITE)
	c.tick()
	assert.Equal(t, 491, *status)

	c.caller.AllowEarlyReinvite = true
	out, status := send(c.callee, sip.INVITE)
	c.answer(200)
	out.Ack(c.callee)
	assert.Equal(t, 200, *status)
	assert.Equal(t, []dialog.State{dialog.Early, dialog.Early}, []dialog.State{c.caller.State(), c.callee.State()})
	c.out.Cancel()
	c.tick()
	assert.Equal(t, 487, c.last.Status)
}

func TestAnswerThatCrossesACancelIsHungUp(t *testing.T) {
	c := newCall(t)
	c.out.Cancel()
	c.in.Reply(200)
	c.answer(200)
	assert.Equal(t, 487, c.last.Status)
	assert.Equal(t, []int{1, 1}, []int{c.count("ACK"), c.count("BYE")})
}

func TestAnswerEndsTheOtherEarlyDialogs(t *testing.T) {
	c := newCall(t)
	c.in.Reply(180)
	c.tick()
	first, fork := c.caller, c.in.Fork()
	c.in.Send(fork, c.in.Response(fork, 200))
	c.tick()
	assert.Equal(t, []dialog.State{dialog.Ended, dialog.Ended}, []dialog.State{first.State(), c.callee.State()})
	assert.Equal(t, fork.ID.Reverse(), c.caller.ID)
	c.caller.Bye()
}

func TestByeInAnEarlyDialog(t *testing.T) {
	c := newCall(t)
	c.in.Reply(180)
	c.tick()
	c.hangUp()
	assert.Equal(t, 487, c.last.Status)
}

// RFC 5057 3: the subscription of a REFER outlives the session.
func TestSubscriptionKeepsTheDialog(t *testing.T) {
	c := established(t)
	send(c.caller, sip.REFER)
	c.answer(202)
	c.hangUp()
	notify := func() *int {
		_, status := send(c.callee, sip.NOTIFY, sip.With("Event", "refer"), sip.With("Subscription-State", "terminated"))
		c.answer(200)
		return status
	}
	assert.Equal(t, 200, *notify())
	assert.Nil(t, c.a.Find(c.caller.ID))
	assert.Equal(t, 481, *notify())
}

// RFC 4916 4.4.
func TestFromChange(t *testing.T) {
	c := established(t)
	send(c.callee, sip.UPDATE, sip.With("From", "<tel:+1>;tag="+c.callee.ID.LocalTag))
	c.answer(200)
	assert.Equal(t, "tel:+1", c.caller.NewRequest(sip.BYE).To().URI.String())
	assert.Equal(t, "tel:+1", c.callee.NewRequest(sip.BYE).From().URI.String())
	c.hangUp()
}

// RFC 3261 13.2.2.4 and RFC 6026 7.2: each 2xx is acknowledged for 32 s, even after
// the call, and that of another fork is hung up once.
func TestAnswersAfterTheCall(t *testing.T) {
	c := established(t)
	first := c.in.Response(c.callee, 200).Apply(sdp("b1"))
	other := c.in.Response(c.in.Fork(), 200).Apply(sdp("c1"))
	c.hangUp()
	c.RunFor(30 * time.Second)
	for i, res := range []*sip.Message{first, other, other, first} {
		c.in.Tx.Respond(res)
		c.tick()
		assert.Equal(t, 2+i, c.count("ACK"))
		assert.Equal(t, 1+min(i, 1), c.count("BYE"))
	}
	var tags []string
	for _, p := range c.Trace.Packets {
		if m, err := sip.Parse(p.Data); err == nil && m.Method == sip.ACK {
			tags = append(tags, m.ToTag())
		}
	}
	assert.Equal(t, []string{first.ToTag(), first.ToTag(), other.ToTag(), other.ToTag(), first.ToTag()}, tags)
}
