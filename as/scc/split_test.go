package scc_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/sip"
)

// splitCall leaves the speech of a video call at ue, and moves its video to wifi.
func splitCall(t *testing.T) *rig {
	r := newRig(t)
	d := r.talk(r.far, "audio video")
	r.ask(r.wifi, psToPSSTI, naming(d), r.wifi.SDP("audio:off video")).Causes("far:INVITE")
	assert.Equal(t, "audio@ue video@wifi", r.far.Media("INVITE"))
	r.far.Reply(200, r.far.SDP("audio video")).Causes("far:ACK wifi:200 ue:INVITE")
	assert.Equal(t, "audio:off video@far", r.wifi.Media("200"))
	assert.Equal(t, "audio@far video:off", r.ue.Media("INVITE"))
	r.ue.Reply(200, r.ue.SDP("audio video:off")).Causes("ue:ACK")
	return r
}

func TestAnOfferFromOneAccessGoesWithTheOthersMedia(t *testing.T) {
	r := splitCall(t)
	r.wifi.Send(sip.INVITE, r.wifi.SDP("audio video:sendonly")).Causes("far:INVITE")
	assert.Equal(t, "audio@ue video@wifi:sendonly", r.far.Media("INVITE"))
	r.far.Reply(200, r.far.SDP("audio video:recvonly")).Causes("far:ACK wifi:200")
	assert.Equal(t, "audio:off video@far:recvonly", r.wifi.Media("200"))

	r.ue.Send(sip.UPDATE, r.ue.SDP("audio:inactive video:off")).Causes("far:INVITE")
	r.far.Reply(606).Causes("far:ACK ue:606")
}

func TestTheFarEndsOfferGoesToEachAccessInTurn(t *testing.T) {
	r := splitCall(t)
	r.far.Send(sip.INVITE, r.far.SDP("audio:sendonly video:sendonly text")).Causes("ue:INVITE")
	assert.Equal(t, "audio@far:sendonly video:off text@far", r.ue.Media("INVITE"), "a new kind goes with the speech")
	r.ue.Reply(200, r.ue.SDP("audio:recvonly video:off text:off")).Causes("ue:ACK wifi:INVITE")
	assert.Equal(t, "audio:off video@far:sendonly text:off", r.wifi.Media("INVITE"))
	r.wifi.Reply(200, r.wifi.SDP("audio:off video:recvonly text:off")).Causes("wifi:ACK far:200")
	assert.Equal(t, "audio@ue:recvonly video@wifi:recvonly text:off", r.far.Media("200"))
}

func TestOnlyTheAccessWithTheSpeechCanRefuseTheFarEndsOffer(t *testing.T) {
	r := splitCall(t)
	r.far.Send(sip.INVITE, r.far.SDP("audio video"))
	r.ue.Reply(488).Causes("ue:ACK far:488")

	r.far.Send(sip.INVITE, r.far.SDP("audio video"))
	r.ue.Reply(200, r.ue.SDP("audio video:off"))
	r.wifi.Reply(488).Causes("wifi:ACK far:200")
	assert.Equal(t, "audio@ue video@wifi", r.far.Media("200"))
}

func TestARequestThatOffersNothingInASplitCall(t *testing.T) {
	r := splitCall(t)
	r.far.Slow = true
	r.far.Send(sip.INVITE).Causes("far:200")
	assert.Equal(t, "audio@ue video@wifi", r.far.Media("200"))
	r.far.Acknowledge(r.far.SDP("audio video")).Causes("")
	r.wifi.Send(sip.UPDATE).Causes("wifi:200")
	assert.Empty(t, r.wifi.Media("200"))
	r.ue.Send(sip.UPDATE).Causes("far:UPDATE") // It may refresh the session.
	r.far.Reply(200).Causes("ue:200")
	r.far.Send(sip.INFO).Causes("ue:INFO far:200")
	r.ue.Send(sip.INFO).Causes("far:INFO ue:200")
}

func TestASplitCallGoesOnWithoutEitherAccess(t *testing.T) {
	for gone, c := range map[string]struct{ left, media, answer string }{
		"wifi": {"ue", "audio@ue video:off", "audio video:off"}, "ue": {"wifi", "audio:off video@wifi", "audio:off video"},
	} {
		r := splitCall(t)
		r.Party(gone).Send(sip.BYE).Causes(gone + ":200 far:INVITE")
		assert.Equal(t, c.media, r.far.Media("INVITE"))
		r.far.Reply(200, r.far.SDP(c.answer)).Causes("far:ACK")
		r.far.Send(sip.INFO).Causes(c.left + ":INFO far:200")
		r.Party(c.left).Send(sip.BYE).Causes(c.left + ":200 far:BYE")
	}
}

func TestAnAccessWithoutMediaIsNotMissedAndCannotKeepACallUp(t *testing.T) {
	for gone, want := range map[string]string{"wifi": "wifi:200", "ue": "ue:200 wifi:BYE far:BYE"} {
		r := splitCall(t)
		r.wifi.Send(sip.INVITE, r.wifi.SDP("audio:off video:off"))
		r.far.Reply(200, r.far.SDP("audio video:off"))
		r.Party(gone).Send(sip.BYE).Causes(want)
	}
}

func TestAStreamThatWasDeclinedKeepsNoLegUp(t *testing.T) {
	r := newRig(t)
	r.dial(r.far, r.ue.SDP("audio video"))
	r.far.Reply(200, r.far.SDP("audio video:off"))
	r.ask(r.msc, stn)
	r.far.Reply(200, r.far.SDP("audio video:off")).Causes("far:ACK msc:200 ue:BYE")
}

func TestAnUnansweredCallIsNotSplit(t *testing.T) {
	r := newRig(t)
	r.dial(r.far, r.ue.SDP("audio video"))
	r.far.Reply(180, r.far.SDP("audio video"), dialog.Reliably)
	r.ask(r.msc, stnSR).Causes("far:UPDATE")
	assert.Equal(t, "audio@msc video:off", r.far.Media("UPDATE"))
}

func TestAnAccessThatLosesNothingIsLeftAlone(t *testing.T) {
	r := splitCall(t)
	r.ask(r.msc, stn).Causes("far:INVITE")
	assert.Equal(t, "audio@msc video@wifi", r.far.Media("INVITE"))
	r.far.Reply(200, r.far.SDP("audio video")).Causes("far:ACK msc:200 ue:BYE")
}

// askForBearer has wifi take over a video call, with the speech on a CS bearer.
func (r *rig) askForBearer(d *dialog.Dialog) {
	r.ask(r.wifi, psToPSSTI, replacing(d), r.wifi.SDP("audio:pstn video")).Causes("wifi:183 wifi:200")
}

func TestSpeechOnACSBearerJoinsTheRestOfTheCall(t *testing.T) {
	r := newRig(t)
	r.askForBearer(r.talk(r.far, "audio video"))
	assert.Equal(t, "audio:pstn video@far", r.wifi.Media("183"))
	r.ask(r.msc, psiDN, sip.With("Require", "foo")).Causes("msc:420")
	r.ask(r.msc, psiDN, r.msc.SDP("video")).Causes("msc:488")
	r.msc.Tags = ""
	r.ask(r.msc, psiDN).Causes("far:INVITE")
	assert.Equal(t, "audio@msc video@wifi", r.far.Media("INVITE"))
	assert.False(t, r.Holds("CS bearer wait"))
	r.ask(r.Party("again"), psiDN).Causes("again:480")

	r.far.Reply(200, r.far.SDP("audio video")).Causes("far:ACK msc:200 wifi:200 ue:BYE")
	assert.Equal(t, "audio@far", r.msc.Media("200"))
	assert.Equal(t, "audio:pstn video@far", r.wifi.Media("200"))
	r.ask(r.Party("again"), stn).Causes("again:480") // The speech is on CS.
	r.wifi.Send(sip.BYE).Causes("wifi:200 msc:BYE far:BYE")
}

func TestSpeechOnACSBearerOutlivesTheLossOfItsControlLeg(t *testing.T) {
	r := newRig(t)
	r.askForBearer(r.talk(r.far, "audio video"))
	r.ask(r.msc, psiDN)
	r.far.Reply(200, r.far.SDP("audio video"))
	r.wifi.Send(sip.BYE, lost).Causes("wifi:200 far:INVITE")
	assert.Equal(t, "audio@msc video:off", r.far.Media("INVITE"))
}

func TestOneAnsweredCallAtATimeWaitsForACSBearer(t *testing.T) {
	r := newRig(t)
	circuit, again := r.wifi.SDP("audio:pstn"), r.Party("again")
	r.ask(r.msc, psiDN).Causes("msc:480")
	r.ringOut(r.far, 180)
	d := r.ue.Dialog
	r.ask(again, psToPSSTI, replacing(d), circuit).Causes("again:488")
	r.far.Reply(200).Causes("ue:200 far:ACK")

	r.askForBearer(d)
	r.ask(again, psToPSSTI, replacing(r.talk(r.Party("other"), "audio")), circuit).Causes("again:488")
	r.ue.Send(sip.BYE).Causes("other:BYE ue:200")
	r.After(wait).Causes("wifi:480")
	r.ask(r.msc, psiDN).Causes("msc:480")
}

func TestTheWaitForACSBearerEndsWithItsRequestOrItsCall(t *testing.T) {
	r := newRig(t)
	d := r.talk(r.far, "audio video")
	r.askForBearer(d)
	r.wifi.Cancel().Causes("wifi:200 wifi:487")
	assert.False(t, r.Holds("CS bearer wait"))

	r.askForBearer(d)
	r.far.Send(sip.BYE).Causes("far:200 ue:BYE wifi:480")
	assert.False(t, r.Holds("CS bearer wait"))
	r.Wait(time.Minute).Causes("")
}

func TestAnSRVCCLeavesTheVideoOfAHeldCallBehind(t *testing.T) {
	r := newRig(t)
	r.talk(r.far, "audio:sendonly video")
	r.ask(r.msc, stnSR).Causes("far:INVITE")
	assert.Equal(t, "audio@msc:sendonly video@ue", r.far.Media("INVITE"))
	r.far.Reply(200, r.far.SDP("audio:recvonly video")).Causes("far:ACK msc:200")
	r.After(wait).Causes("ue:INVITE")
	r.ue.Reply(200, r.ue.SDP("audio:off video"))
	r.msc.Send(sip.BYE, failed).Causes("msc:200 far:INVITE") // It is too late to go back.
}
