package scc_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/sip"
)

const byMSC = "*" + serverTag

func TestAnIncomingCallIsGrantedWhatTheUEsHaveRegistered(t *testing.T) {
	r := newRig(t)
	r.ue.Tags = ";+g.3gpp.srvcc-alerting;+g.3gpp.ps2cs-srvcc-orig-pre-alerting;+g.3gpp.ps2cs-drvcc-orig-pre-alerting"
	r.wifi.Tags = ";+g.3gpp.ps2cs-srvcc-term-pre-alerting"
	r.register(r.ue)
	r.register(r.wifi)
	r.register(r.msc)
	r.deliver(r.far).Causes("ue:INVITE")
	assert.Equal(t, "*;+g.3gpp.srvcc;+g.3gpp.remote-leg-info;+g.3gpp.srvcc-alerting;+g.3gpp.ps2cs-srvcc-term-pre-alerting", r.ue.Got("INVITE").Get("Feature-Caps"))
}

func TestACallThatIsRefusedOverPSRingsOnceOverCS(t *testing.T) {
	r := newRig(t)
	r.register(r.ue)
	r.register(r.msc)
	r.deliver(r.far, asserting("tel:+4930"), sip.With("Reject-Contact", "*;video"))
	assert.Equal(t, []string{"*;video", byMSC}, r.ue.Got("INVITE").Values("Reject-Contact"))

	r.ue.Reply(488).Causes("ue:ACK ue:INVITE") // The route is the same; the S-CSCF picks the contact.
	again := r.ue.Got("INVITE")
	assert.Equal(t, []string{"*;video", byMSC + ";explicit;require", "<tel:+4930>"},
		[]string{again.Get("Reject-Contact"), again.Get("Accept-Contact"), again.Get("P-Asserted-Identity")})
	assert.Len(t, again.Values("Reject-Contact"), 1)
	r.ask(r.wifi, psToPSSTI, sip.With("Replaces", "id;to-tag=a;from-tag=b")).Causes("wifi:480")
	r.ue.Reply(488).Causes("ue:ACK far:488")
}

func TestOtherRefusalsAreNotTriedOverCS(t *testing.T) {
	r := newRig(t)
	r.register(r.msc)
	r.deliver(r.far)
	assert.False(t, r.ue.Got("INVITE").Has("Reject-Contact"))
	r.ue.Reply(488).Causes("ue:ACK far:488") // It was over CS.

	r.register(r.ue)
	r.deliver(r.far)
	r.ue.Reply(488, r.ue.SDP("audio:pcmu")).Causes("ue:ACK far:488")
	r.deliver(r.far)
	r.ue.Reply(486).Causes("ue:ACK far:486")

	r = newRig(t)
	r.register(r.ue)
	r.deliver(r.far)
	assert.False(t, r.ue.Got("INVITE").Has("Reject-Contact"))
	r.ue.Reply(488).Causes("ue:ACK far:488")
}

// redeliver has a ringing call refused over PS. From then on ue stands for the MSC server.
func redeliver(t *testing.T) *rig {
	r := newRig(t)
	r.register(r.ue)
	r.register(r.msc)
	r.deliver(r.far, asserting("tel:+4930"), sip.With("Privacy", "id"))
	r.ue.Reply(180, r.ue.SDP("audio"), dialog.Reliably)
	invite := r.ue.Open()
	r.far.Send(sip.UPDATE, r.far.SDP("audio:pcmu"))
	r.ue.Reply(200, r.ue.SDP("audio:pcmu"))
	invite(488).Causes("ue:ACK ue:INVITE")
	r.ue.Tags = mscTags
	return r
}

func TestARingingCallIsDeliveredAnewInTheCallersOldDialog(t *testing.T) {
	for status, want := range map[int]string{183: "", 180: "far:180 far:200"} {
		r := redeliver(t)
		again := r.ue.Got("INVITE")
		assert.Equal(t, []string{"<" + stn + ">", ""}, []string{again.Get("P-Asserted-Identity"), again.Get("Privacy")})
		assert.Equal(t, "audio@far:pcmu", r.ue.Media("INVITE"))
		d := r.far.Dialog

		r.ue.Reply(status, r.msc.SDP("audio:pcmu"), dialog.Reliably).Causes("ue:PRACK far:UPDATE")
		assert.Equal(t, "audio@msc:pcmu", r.far.Media("UPDATE"))
		if r.far.Reply(200, r.far.SDP("audio:pcmu")).Causes(want); want != "" {
			assert.Empty(t, r.far.Media("180"))
		}
		r.ue.Reply(200, sip.With("Contact", r.msc.Contact)).Causes("far:200 msc:ACK")
		assert.Equal(t, d.ID.RemoteTag, r.far.Got("200").ToTag())
		assert.Equal(t, r.ue.Contact+ueTags, r.far.Got("200").Get("Contact"))
		r.ue.Dialog.Bye()
	}
}

func TestACallThatIsBeingDeliveredAnewCannotMove(t *testing.T) {
	r := redeliver(t)
	r.ue.Reply(180).Causes("far:180")
	r.wifi.Tags = ueTags
	r.ask(r.wifi, staticSTI).Causes("wifi:480")
}

func TestACallerWhoRefusesTheMediaOfTheCSLegLosesTheCall(t *testing.T) {
	r := redeliver(t)
	r.ue.Reply(183, r.msc.SDP("audio:pcmu"), dialog.Reliably)
	r.far.Reply(488).Causes("far:480 ue:CANCEL ue:ACK")
}

func TestAnOfferThatIsStillOpenDoesNotGoToTheCSLeg(t *testing.T) {
	r := newRig(t)
	r.register(r.msc)
	r.ringIn(r.far, 180)
	invite := r.ue.Open()
	r.far.Send(sip.UPDATE, r.far.SDP("audio:pcmu")).Causes("ue:UPDATE")
	invite(488)
	assert.Equal(t, "audio@far", r.ue.Media("INVITE"))
}
