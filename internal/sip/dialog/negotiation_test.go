package dialog_test

import (
	"cmp"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/sip"
)

// media gives an end's own description, the other's, the other's agreed one, and who is to answer.
func media(d *dialog.Dialog) string {
	text := fmt.Sprintf("%s %s %s", cmp.Or(string(d.LocalSDP()), "-"), cmp.Or(string(d.RemoteSDP()), "-"), cmp.Or(string(d.AgreedSDP()), "-"))
	if d.AwaitsAnswer() {
		text += " awaits"
	}
	if d.OwesAnswer() {
		text += " owes"
	}
	if d.OwesAnswerToResponse() {
		text += " to a response"
	}
	return text
}

func (c *call) media() string {
	c.tick()
	return media(c.caller) + " | " + media(c.callee)
}

const firstExchange = "a1 b1 b1 | b1 a1 a1"

// RFC 6337 2.2 and 3.1
func TestAnAnswerInAnUnreliableResponseIsAPreview(t *testing.T) {
	c := newCall(t, sdp("a1"))
	assert.Equal(t, "a1 - - awaits | - a1 - owes", c.reply(180).media())
	assert.Equal(t, "a1 b1 - awaits | b1 a1 - owes", c.reply(183, sdp("b1")).media())
	assert.Equal(t, firstExchange, c.accept().media())
	c.hangUp()
}

// RFC 3262 5, RFC 6337 2.2
func TestOffersInAnEarlyDialog(t *testing.T) {
	c := newCall(t)
	assert.Equal(t, "- - - | - - -", c.reply(180, sdp("b0")).media(), "an unreliable response makes no offer")
	assert.Equal(t, "- b1 - owes to a response | b1 - - awaits", c.reply(183, dialog.Reliably, sdp("b1")).media())
	send(c.caller, sip.INFO, sdp("a0"))
	c.answer(200, sdp("b0"))
	send(c.caller, sip.INFO)
	c.answer(200)
	assert.Equal(t, "- b1 - owes to a response | b1 - - awaits", c.media(), "an INFO answers nothing")
	c.prack(sdp("a1"))
	c.answer(200)
	assert.Equal(t, firstExchange, c.media())

	assert.Equal(t, firstExchange, c.reply(183, dialog.Reliably, sdp("b0")).media(), "an INVITE's responses make one offer")
	c.prack(sdp("a2"))
	assert.Equal(t, "a2 b1 b1 awaits | b1 a2 a1 owes", c.media())
	c.answer(200, sdp("b2"))
	send(c.callee, sip.UPDATE, sdp("b3"))
	assert.Equal(t, "a2 b3 b2 owes | b3 a2 a2 awaits", c.media())
	c.answer(200, sdp("a3"))
	assert.Equal(t, "a3 b3 b3 | b3 a3 a3", c.accept(sdp("b0")).media())
	c.hangUp()
}

func TestWhatLeavesTheSessionAsItWas(t *testing.T) {
	for name, exchange := range map[string]func(c *call){
		"a refused re-INVITE":  func(c *call) { send(c.caller, sip.INVITE, sdp("a2")); c.answer(183, sdp("b2")); c.answer(488) },
		"a refused UPDATE":     func(c *call) { send(c.callee, sip.UPDATE, sdp("b2")); c.answer(488, sdp("a2")) },
		"an UPDATE without it": func(c *call) { send(c.caller, sip.UPDATE); c.answer(200, sdp("b2")) },
		"SDP in an OPTIONS":    func(c *call) { send(c.caller, sip.OPTIONS, sdp("a2")); c.answer(200, sdp("b2")) },
		"a cancelled re-INVITE": func(c *call) {
			out, _ := send(c.caller, sip.INVITE, sdp("a2"), sip.With("Contact", "<sip:moved>"))
			out.Cancel()
			c.tick()
			assert.Equal(t, "<sip:192.0.2.1>", c.callee.RemoteContact.String())
			assert.False(t, out.Undone)
		},
		"an ACK without the answer": func(c *call) {
			out, _ := send(c.caller, sip.INVITE)
			c.answer(200, sdp("b2"))
			out.Ack(c.caller)
		},
		"an ACK with an offer": func(c *call) {
			out, _ := send(c.caller, sip.INVITE, sdp("a1"))
			c.answer(200, sdp("b1"))
			out.Ack(c.caller, sdp("a2"))
		},
	} {
		c := established(t)
		exchange(c)
		assert.Equal(t, firstExchange, c.media(), name)
		assert.False(t, c.caller.Busy(sip.INVITE, true) || c.callee.Busy(sip.INVITE, true), name)
		c.hangUp()
	}
}

// RFC 6141 3.3 and 3.4
func TestAReinviteIsExecutedOnceEitherDescriptionHasChanged(t *testing.T) {
	for exchange, want := range map[[2]string]bool{{"a1", "b1"}: false, {"a2", "b1"}: true, {"a1", "b2"}: true} {
		c := established(t)
		out, _ := send(c.caller, sip.INVITE, sdp(exchange[0]))
		c.answer(183, dialog.Reliably, sdp(exchange[1]))
		assert.Equal(t, want, c.requests[0].Executed(), exchange)
		assert.False(t, out.Undone, "it has not failed yet")
		c.answer(488)
		assert.Equal(t, want, out.Undone, exchange)
		assert.Equal(t, firstExchange, c.media())
		c.hangUp()
	}
	c := established(t)
	send(c.caller, sip.INVITE, sdp("a2"))
	c.answer(200, sdp("b2"))
	assert.False(t, c.requests[0].Executed(), "it has its final response")
	c.hangUp()

	c = ringing(t)
	assert.False(t, c.in.Executed(), "a first INVITE has no session to change")
	assert.False(t, c.reply(486).out.Undone)
}

func TestARefusedReinviteLeavesAnOfferThatIsStillOpen(t *testing.T) {
	c := established(t)
	send(c.caller, sip.INVITE, sdp("a2"))
	c.answer(183, dialog.Reliably, sdp("b2"))
	send(c.caller, sip.UPDATE, sdp("a3"))
	c.tick()
	c.requests[0].Reply(488)
	assert.Equal(t, "a3 b2 b1 awaits | b2 a3 a1 owes", c.media())
	c.hangUp()
}

// RFC 3261 13.2.2.4
func TestAnOfferInAnUnwanted2xxIsAnsweredWithNoMedia(t *testing.T) {
	offer := sdp("v=0\r\no=- 1 1 IN IP4 192.0.2.2\r\ns=-\r\nc=IN IP4 192.0.2.2\r\nt=0 0\r\nm=audio 4000 RTP/AVP 0\r\n")
	c := newCall(t).reply(200, offer)
	c.hangUp()
	assert.Contains(t, string(c.latest("ACK").SDP()), "m=audio 0 ")

	c = newCall(t, offer).reply(200, offer)
	c.hangUp()
	assert.Empty(t, c.latest("ACK").Body, "that was an answer")
}
