package ue_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/ims/ussd"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/sip"
)

// display returns a function that gives the USSD turns which the user has been shown since it was last called.
func (b *bench) display() func() []node.USSD {
	var shown []node.USSD
	b.Controls().OnUSSD = func(u node.USSD) { shown = append(shown, u) }
	return func() (since []node.USSD) {
		b.tick()
		since, shown = shown, nil
		return since
	}
}

func (b *bench) inDialogue() *dialog.Dialog {
	b.do(b.SendUSSD("*100#"))
	b.reply(sip.INVITE, 200)
	b.sent("INVITE ACK")
	return b.latest(sip.INVITE).Dialog
}

func turn(m *sip.Message) ussd.Body {
	body, _ := ussd.In(m)
	return body
}

const noDialogue = "it is in no USSD dialogue"

var failed = []node.USSD{{Error: 1}}

// TS 24.390 4.5.4.1
func TestADialogueThatTheUserBeginsGoesInTurns(t *testing.T) {
	b := newBench(t)
	shown := b.display()
	assert.Contains(t, refusal(b.SendUSSD("100")), "is no service code")
	x := b.do(b.SendUSSD("*100#"))
	m := b.sent("INVITE")[0]
	assert.Equal(t, []string{"*100#", "", "g.3gpp.ussd"}, []string{turn(m).Text, streams(m), m.Get("Recv-Info")})
	assert.Equal(t, "it is in a USSD dialogue already, and may have only one", refusal(b.SendUSSD("*100#")))
	b.reply(sip.INVITE, 180)
	b.reply(sip.INVITE, 183, dialog.Reliably)
	assert.Equal(t, running, outcome(x))
	b.reply(sip.INVITE, 200)
	assert.Equal(t, done, outcome(x))
	assert.Equal(t, "the network has asked nothing", refusal(b.ReplyUSSD("1")))

	d := b.latest(sip.INVITE).Dialog
	b.sendIn(d, sip.INFO, ussd.Body{Text: "Which?"}.Put)
	b.sendIn(d, sip.INFO, ussd.Body{Text: "Out of turn"}.Put)
	b.sendIn(d, sip.UPDATE)
	b.sent("PRACK ACK 200 400 403")
	assert.Equal(t, []node.USSD{{Text: "Which?", Asks: true}}, shown())
	assert.Contains(t, refusal(b.ReplyUSSD(strings.Repeat("1", 1001))), "at most 1000")
	x = b.do(b.ReplyUSSD("1"))
	assert.Equal(t, "the network has asked nothing", refusal(b.ReplyUSSD("1")))
	b.reply(sip.INFO, 200)
	assert.Equal(t, done, outcome(x))
	b.sendIn(d, sip.INFO, ussd.Body{Text: "Sure?"}.Put)
	b.sendIn(d, sip.BYE, ussd.Body{Text: "Done"}.Put)
	assert.Equal(t, ussd.Body{Text: "1"}, turn(b.sent("INFO 200 200")[0]))
	assert.Equal(t, []node.USSD{{Text: "Sure?", Asks: true}, {Text: "Done"}}, shown())
	assert.Equal(t, noDialogue, refusal(b.ReplyUSSD("1")))
	b.idle()
}

func TestHowADialogueEnds(t *testing.T) {
	for name, tc := range map[string]struct {
		end   func(*bench, *dialog.Dialog)
		sent  string
		shown []node.USSD
	}{
		"a bare BYE": {func(b *bench, d *dialog.Dialog) { b.sendIn(d, sip.BYE) }, "200", nil},
		"a bad BYE":  {func(b *bench, d *dialog.Dialog) { b.sendIn(d, sip.BYE, sip.WithBody(ussd.Type, []byte("<"))) }, "200", failed},
		"an error":   {func(b *bench, d *dialog.Dialog) { b.sendIn(d, sip.INFO, ussd.Body{Error: 1}.Put) }, "200 BYE", failed},
		"the user":   {func(b *bench, _ *dialog.Dialog) { assert.Equal(t, done, outcome(b.do(b.CancelUSSD()))) }, "BYE", nil},
		"all calls":  {func(b *bench, _ *dialog.Dialog) { b.HangUpAll() }, "BYE", nil},
		"a refused reply": {func(b *bench, d *dialog.Dialog) {
			b.sendIn(d, sip.INFO, ussd.Body{Operation: ussd.Notify, Text: "News"}.Put)
			assert.Equal(t, ussd.Body{Operation: ussd.Notify}, turn(b.latest(sip.INFO).Msg))
			b.reply(sip.INFO, 400)
		}, "200 INFO BYE", []node.USSD{{Text: "News"}, {Error: 1}}},
		"a refusal after the user has left": {func(b *bench, d *dialog.Dialog) {
			b.sendIn(d, sip.INFO, ussd.Body{Operation: ussd.Notify, Text: "News"}.Put)
			b.tick()
			b.HangUpAll()
			b.reply(sip.INFO, 400)
		}, "200 INFO BYE", []node.USSD{{Text: "News"}}},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t)
			shown := b.display()
			tc.end(b, b.inDialogue())
			b.sent(tc.sent)
			assert.Equal(t, tc.shown, shown())
			assert.Equal(t, noDialogue, refusal(b.CancelUSSD()))
			b.idle()
		})
	}
}

func TestADialogueThatIsRefusedOrCancelledMakesRoomForTheNext(t *testing.T) {
	b := newBench(t)
	x := b.do(b.SendUSSD("*100#"))
	b.reply(sip.INVITE, 404)
	assert.Equal(t, "404 Not Found (INVITE)", outcome(x))
	b.do(b.SendUSSD("*100#"))
	b.reply(sip.INVITE, 100)
	cancelled, err := b.CancelUSSD()
	b.do(b.SendUSSD("*101#"))
	assert.Equal(t, done, outcome(b.do(cancelled, err)))
	b.sent("INVITE ACK INVITE CANCEL INVITE ACK")
	assert.Contains(t, refusal(b.SendUSSD("*100#")), "already", "the end of the old one leaves the new one alone")

	b.latest(sip.INVITE).Reply(407, challenge(1))
	b.do(b.CancelUSSD())
	assert.Len(t, b.requests, 3, "nobody answers the challenge to a dialogue that is over")
}

func TestADialogueIsGivenUpTwoMinutesAfterItsLastTurn(t *testing.T) {
	b := newBench(t)
	shown := b.display()
	b.inDialogue()
	b.after(2*time.Minute, "BYE")
	assert.Equal(t, failed, shown())

	d := b.inDialogue()
	b.RunFor(time.Minute)
	b.sendIn(d, sip.INFO, ussd.Body{Text: "Which?"}.Put)
	b.sent("200")
	b.after(119*time.Second, "")
	b.do(b.ReplyUSSD("1"))
	b.reply(sip.INFO, 200)
	b.sent("INFO")
	b.after(2*time.Minute, "BYE")
}

// TS 24.390 4.5.5.2
func TestTheNetworkBeginsADialogueWithARequestOrANotification(t *testing.T) {
	b := newBench(t)
	shown, request := b.display(), ussd.Body{Operation: ussd.Request, Text: "PIN?"}
	b.send(sip.INVITE, sip.WithBody(ussd.Type, []byte("<")))
	b.send(sip.INVITE, ussd.Body{Text: "unmarked"}.Put)
	assert.Contains(t, b.sent("400 400")[0].Get("Warning"), "cannot be read")
	b.send(sip.INVITE, request.Put)
	b.send(sip.INVITE, request.Put)
	m := b.sent("200 486")[0]
	assert.True(t, m.Get("Recv-Info") == "g.3gpp.ussd" && streams(m) == "" && strings.Contains(m.Get("Contact"), mmtel))
	assert.Equal(t, []node.USSD{{Text: "PIN?", Asks: true}}, shown())
	b.do(b.ReplyUSSD("1234"))
	assert.Equal(t, ussd.Body{Operation: ussd.Request, Text: "1234"}, turn(b.sent("INFO")[0]))
	b.do(b.CancelUSSD())

	x := b.send(sip.INVITE, request.Put)
	x.ack = nil
	b.tick()
	b.do(b.CancelUSSD())
	x.Ack(x.dialog)
	assert.Empty(t, shown(), "the user has left before the ACK")
}
