package dialog_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

// RFC 3261 12.1
func TestWhichResponsesMakeADialog(t *testing.T) {
	c := newCall(t).reply(100)
	assert.False(t, c.last.ToTag() != "" || c.last.Has("Contact"))
	c.stray("x", 100)
	c.stray("", 180)
	assert.Nil(t, c.caller)
	assert.Equal(t, []int{180}, c.statuses)
	assert.Nil(t, c.b.Find(c.callee.ID))
	assert.Equal(t, dialog.Idle, c.callee.State())
	c.reply(486)
	assert.Nil(t, c.caller)
	assert.False(t, c.last.Has("Contact"))

	c = newPair(t).start(sip.SUBSCRIBE).reply(182)
	assert.Nil(t, c.caller)
	assert.Equal(t, dialog.Idle, c.callee.State())
	c.reply(200)
	assert.Same(t, c.caller, c.out.Dialog)
	assert.Equal(t, []dialog.State{dialog.Idle, dialog.Idle}, []dialog.State{c.caller.State(), c.callee.State()})
}

// RFC 3261 13.2.2.4
func TestASecondAnswerIsHungUpAndTheOwnerNotTold(t *testing.T) {
	c := newCall(t).reply(180)
	other := c.fork(180)
	second := c.caller
	told := watch(second)
	c.accept()
	assert.Same(t, c.caller, c.out.Dialog)
	assert.Equal(t, []string{"end", "gone"}, *told)

	c.stray(other.ID.LocalTag, 200)
	assert.Equal(t, "b:200 a:ACK a:BYE b:481", c.sent())
	assert.Equal(t, other.ID.LocalTag, c.latest("BYE").ToTag())
	c.stray(other.ID.LocalTag, 200)
	c.stray(c.callee.ID.LocalTag, 200)
	assert.Equal(t, "b:200 a:ACK b:200 a:ACK", c.sent())
	assert.Equal(t, []int{180, 180, 200}, c.statuses)
	assert.True(t, c.caller.Alive())
	c.hangUp()
}

func TestTheCalleeMayAnswerInAnyOfItsDialogs(t *testing.T) {
	c := newCall(t).reply(180)
	chosen := c.fork(200)
	var acks []*sip.Message
	c.in.OnAck = func(ack *sip.Message) { acks = append(acks, ack) }
	c.out.Ack(c.caller, sip.With("Subject", "first"))
	c.out.Ack(c.caller, sip.With("Subject", "second"))
	c.RunFor(time.Minute)
	assert.Equal(t, "b:180 b:200 a:ACK", c.sent())
	require.Len(t, acks, 1)
	assert.Equal(t, "first", acks[0].Get("Subject"))
	assert.Same(t, chosen, c.in.Dialog)
	assert.Equal(t, dialog.Confirmed, chosen.State())
	c.caller.Bye()
}

func TestThereIsNoAckWithoutA2xx(t *testing.T) {
	c := newCall(t)
	c.out.Ack(c.callee)
	c.reply(180).out.Ack(c.caller)
	assert.Equal(t, "b:180", c.sent())
	c.reply(486)
}

func TestAnAckEndsTheRepeatsOfItsOwn2xxOnly(t *testing.T) {
	c := established(t)
	out, _ := send(c.caller, sip.INVITE, sdp("a2"))
	c.tick()
	ack := func(cseq string) {
		c.a.SendAck(c.caller.NewRequest(sip.ACK).Apply(sip.With("CSeq", cseq)), stack.Hop{})
	}
	ack("2 ACK")
	c.answer(200, sdp("b2"))
	ack("1 ACK")
	c.sent()
	c.RunFor(time.Second)
	assert.Equal(t, "b:200", c.sent())
	c.loseFirst("ACK")
	out.Ack(c.caller)
	c.RunFor(time.Minute)
	assert.Equal(t, "a:ACK b:200 a:ACK", c.sent())
	c.hangUp()
}

func TestAnAnswerThatCrossesACancelEndsEveryEarlyDialog(t *testing.T) {
	c := newCall(t).reply(180)
	told := watch(c.caller)
	c.out.Cancel()
	c.fork(200)
	assert.Equal(t, []int{180, 487}, c.statuses)
	assert.Equal(t, []string{"end", "gone"}, *told)
	assert.True(t, c.out.Done())
}

func TestAByeEndsOneEarlyDialogAndTheInviteGoesOn(t *testing.T) {
	c := newCall(t).reply(180)
	first := c.caller
	second := c.fork(180)
	first.Bye()
	c.answer(200)
	c.reply(183).reply(200) // Its dialog has ended.
	c.stray(c.callee.ID.LocalTag, 183)
	assert.Equal(t, []int{180, 180}, c.statuses)
	assert.Nil(t, c.b.Find(c.callee.ID))
	assert.True(t, second.Alive())
	c.reply(486)
	assert.Equal(t, []int{180, 180, 486}, c.statuses)
}

// RFC 5407 3.1.3
func TestAnAnswerInADialogWhoseByeFailedIsHungUpAgain(t *testing.T) {
	for status, byes := range map[int]int{200: 1, 500: 2} {
		c := newCall(t).reply(180)
		first := c.caller
		c.fork(180)
		first.Bye()
		c.answer(status)
		c.stray(c.callee.ID.LocalTag, 200)
		assert.Equal(t, byes, c.count("BYE"), status)
		c.reply(487)
	}
}

// RFC 6228 5
func Test199EndsOneEarlyDialog(t *testing.T) {
	terminate := func(c *call, edits ...sip.Edit) bool {
		defer c.tick()
		return c.in.Terminate(c.callee, c.in.Response(c.callee, 199).Apply(edits...))
	}
	c := newCall(t, sip.With("Supported", "199"))
	assert.False(t, terminate(c), "there is no early dialog yet")
	c.reply(180)
	assert.True(t, terminate(c, sdp("b1"), dialog.Reliably, sip.WithToken("Require", "199"), sip.With("Supported", "199, timer")))
	assert.Equal(t, []string{"", "timer", ""}, []string{c.last.Get("Require"), c.last.Get("Supported"), string(c.last.Body)})
	assert.True(t, c.gone())
	assert.Equal(t, []int{180, 199, 486}, c.reply(486).statuses)

	c = newCall(t).reply(180)
	assert.False(t, terminate(c), "the caller does not support it")
	assert.True(t, c.callee.Alive())
	c.reply(486)

	c = newCall(t, sip.With("Require", "199, 100rel")).reply(180)
	c.prack()
	c.answer(200)
	assert.True(t, terminate(c))
	assert.True(t, c.callee.Alive(), "the PRACK needs the dialog")
	c.caller.Force(c.caller.NewPrack(c.last), nil)
	c.answer(200)
	assert.True(t, c.gone())
	assert.Equal(t, []int{180, 199, 486}, c.reply(486).statuses)
}

// RFC 6228 4
func TestAReliable199MakesADialogForItsPrack(t *testing.T) {
	c := newCall(t)
	c.stray("x", 199, dialog.Reliably, sip.With("RSeq", "1"))
	assert.Equal(t, []int{199}, c.statuses)
	assert.Equal(t, dialog.Ended, c.caller.State())
	c.reply(486)
}
