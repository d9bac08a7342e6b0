package as_test

import (
	"testing"
	"time"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/internal/ims/ussd"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// pushedTo returns alice's phone, and the dialog in which it has accepted the service's first text.
func pushedTo(t *testing.T, app func(*as.Dialogue)) (*imsbox.Peer, *imsbox.Dialog) {
	box := imsbox.New(t, topology.Default(), topology.WithUSSD("*1#", app))
	phone := box.ScriptedUE("alice")
	box.PushUSSD("alice", "*1#")
	invite := phone.Expect(sip.INVITE, imsbox.Token("Recv-Info", ussd.Package), imsbox.Header("P-Asserted-Identity", "sip:ussd@"))
	invite.Reply(200, withoutMedia, ussd.Receives)
	invite.ExpectAck()
	return phone, invite.Dialog()
}

// TS 24.390 4.5.5.1.
func TestTheLastTextOfTheNetworkEndsItsDialogueHoweverThePhoneTakesIt(t *testing.T) {
	for _, status := range []int{200, 415} {
		phone, dialog := pushedTo(t, func(d *as.Dialogue) { d.Ask("Well?", func(string) { d.End("Thanks.") }) })
		dialog.Send(sip.INFO, ussd.Body{Text: "1"}.Put).Expect(200)
		if dialog.Expect(sip.INFO, imsbox.Body(ussd.Type, "Thanks.", "UnstructuredSS-Notify")).Reply(status); status == 200 {
			phone.ExpectNothing(time.Second)
			dialog.Send(sip.INFO, ussd.Body{Operation: ussd.Notify}.Put).Expect(200)
		}
		dialog.Expect(sip.BYE, imsbox.NoBody(ussd.Type)).Reply(200)
	}
}

func TestAServiceThatEndsBeforeTheReplyPutsItsTextInTheBye(t *testing.T) {
	_, dialog := pushedTo(t, func(d *as.Dialogue) {
		d.Ask("Well?", nil)
		d.After(time.Second, "impatience", func() { d.End("Never mind.") })
	})
	dialog.Expect(sip.BYE, imsbox.Body(ussd.Type, "Never mind."), imsbox.NoBody(ussd.Type, "error-code")).Reply(200)
}

func TestAPhoneSpeaksOnlyInItsTurn(t *testing.T) {
	_, dialog := pushedTo(t, func(d *as.Dialogue) { d.Ask("Well?", func(string) {}) })
	dialog.Send(sip.INFO, ussd.Body{Text: "1"}.Put).Expect(200)
	dialog.Send(sip.INFO, ussd.Body{Text: "2"}.Put).Expect(400, imsbox.Header("Warning", "take turns"))
	dialog.Send(sip.BYE).Expect(200)
}
