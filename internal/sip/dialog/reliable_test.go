package dialog_test

import (
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/sip"
)

func rseq(res *sip.Message) int {
	n, _ := res.Int("RSeq")
	return n
}

// RFC 3262 3 and 4
func TestWhichResponsesNeedAPrack(t *testing.T) {
	for status, want := range map[int]bool{100: false, 101: true, 199: true, 200: false} {
		res := (&sip.Message{Status: status}).Apply(dialog.Reliably)
		assert.False(t, dialog.NeedsPrack(res), "without RSeq")
		assert.Equal(t, want, dialog.NeedsPrack(res.Apply(sip.With("RSeq", "1"))), status)
		assert.False(t, dialog.NeedsPrack(res.Apply(sip.Without("Require"))), "without Require")
	}
}

// RFC 3262 3
func TestAnInviteThatRequires100relGetsEachProvisionalResponseReliably(t *testing.T) {
	c := newCall(t, sip.With("Require", "100rel")).reply(180).reply(181).reply(182)
	first := rseq(c.last)
	assert.Positive(t, first)
	for i := range 3 {
		assert.Equal(t, []int{180 + i, first + i}, []int{c.last.Status, rseq(c.last)})
		res := c.last
		c.prack()
		assert.Equal(t, rseq(res), rseq(c.requests[i].Acknowledges))
		c.answer(200)
	}
	c.RunFor(time.Minute)
	assert.Equal(t, "b:180 a:PRACK b:200 b:181 a:PRACK b:200 b:182 a:PRACK b:200", c.sent())
	assert.False(t, c.accept().last.Has("Require"))
	c.hangUp()
}

// RFC 3262 3
func TestWhatWaitsForAPrack(t *testing.T) {
	plain := sip.Without("Content-Type")
	for name, c := range map[string]struct {
		body sip.Edit
		then []int
		want string
	}{
		"an unreliable response":       {sdp("b1"), []int{180}, "b:180"},
		"a 2xx behind no SDP":          {plain, []int{200}, "b:200"},
		"a 2xx behind SDP":             {sdp("b1"), []int{200}, ""},
		"a refusal":                    {sdp("b1"), []int{486}, "b:486 a:ACK"},
		"whatever follows a final one": {sdp("b1"), []int{200, 180, 486}, ""},
	} {
		call := newCall(t, sdp("a1")).reply(183, dialog.Reliably, c.body)
		call.sent()
		for _, status := range c.then {
			call.reply(status)
		}
		assert.Equal(t, c.want, call.sent(), name)
		call.callee.OnRequest = nil
		call.caller.Bye()
	}
}

func TestAQueueKeepsItsOrderAndARefusalEmptiesIt(t *testing.T) {
	c := newCall(t).reply(180, dialog.Reliably).reply(181, dialog.Reliably).reply(182).reply(183, dialog.Reliably)
	send(c.caller, sip.INFO)
	c.answer(200)
	assert.Equal(t, "b:180 a:INFO b:200", c.sent())
	c.prack()
	c.answer(200)
	assert.Equal(t, "a:PRACK b:200 b:181 b:182", c.sent())
	c.reply(486).RunFor(time.Minute)
	assert.Equal(t, "b:486 a:ACK", c.sent())
}

// RFC 3262 3
func TestAPrackMatchesOnce(t *testing.T) {
	c := newCall(t).reply(180, dialog.Reliably)
	assert.Equal(t, 481, *c.prack(sip.With("RAck", "0 1 INVITE")))
	c.prack()
	assert.Equal(t, 481, *c.prack(), "while the first is open")
	c.RunFor(20 * time.Second)
	c.answer(200)
	assert.Equal(t, 481, *c.prack(), "afterwards")
	assert.Equal(t, 1, c.count("SIP/2.0 180"))
	c.reply(486)
}

// RFC 3262 3
func TestAFinalResponseEndsTheRepeatsButALatePrackStillMatches(t *testing.T) {
	c := newCall(t).reply(180, dialog.Reliably)
	prack := c.caller.NewPrack(c.last)
	c.accept().RunFor(time.Minute)
	c.caller.Send(prack, nil)
	c.answer(200)
	assert.Equal(t, "a:PRACK b:200", c.sent())

	send(c.caller, sip.INVITE, sdp("a1"))
	c.answer(183, dialog.Reliably)
	c.requests[1].OnCancel = func(*sip.Message) { t.Error("the re-INVITE was given up after its end") }
	c.answer(488)
	c.RunFor(time.Minute)
	c.caller.Send(c.caller.NewPrack(c.latest("SIP/2.0 183")), nil)
	c.answer(415)
	c.RunFor(time.Minute)
	assert.Equal(t, "a:INVITE b:183 b:488 a:ACK a:PRACK b:415", c.sent())
	c.hangUp()
}

// RFC 3261 8.1.3.5
func TestAPrackThatIsRefusedForItsFormMayComeAgain(t *testing.T) {
	c := newCall(t).reply(180, dialog.Reliably).reply(183, dialog.Reliably)
	c.prack()
	c.answer(415)
	c.prack()
	c.answer(200)
	assert.Equal(t, "b:180 a:PRACK b:415 a:PRACK b:200 b:183", c.sent())

	c.RunFor(10 * time.Second)
	c.prack()
	c.answer(420)
	c.after(t, timeout, c.in.Answered)
	assert.Equal(t, []int{180, 183, 500}, c.statuses)
}

// RFC 3262 4
func TestTheCallerTakesReliableResponsesOnceAndInOrder(t *testing.T) {
	c := newCall(t)
	for _, res := range [][2]int{{180, 1}, {180, 1}, {182, 3}, {181, 2}, {182, 3}} {
		c.stray("x", res[0], dialog.Reliably, sip.With("RSeq", strconv.Itoa(res[1])))
	}
	assert.Equal(t, []int{180, 181, 182, 486}, c.reply(486).statuses)
}

func TestAReinviteWithoutItsPrackIsRefusedAndTheSessionStays(t *testing.T) {
	c := established(t)
	_, status := send(c.caller, sip.INVITE, sdp("a2"))
	c.answer(183, dialog.Reliably, sdp("b2"))
	c.after(t, timeout, func() bool { return *status == 500 })
	assert.Equal(t, "b1 a1 a1", media(c.callee))
	c.caller.Send(c.caller.NewPrack(c.latest("SIP/2.0 183")), nil)
	assert.True(t, strings.HasSuffix(c.sent(), "b:500 a:ACK a:PRACK b:481"))
	c.hangUp()
}

// RFC 3262 3
func TestEachDialogStartsItsRSeqAtRandom(t *testing.T) {
	c, firsts := newCall(t), map[int]bool{}
	for range 3 {
		c.fork(180, dialog.Reliably)
		firsts[rseq(c.last)] = true
	}
	assert.Len(t, firsts, 3)
	c.reply(486)
}
