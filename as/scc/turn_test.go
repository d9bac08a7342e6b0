package scc_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/sip"
)

func TestOffersArePutOffDuringATransfer(t *testing.T) {
	r := newRig(t)
	r.talk(r.far, "audio")
	r.ask(r.msc, stnSR).Causes("far:INVITE")
	r.ue.Send(sip.INVITE).Causes("ue:491")
	r.ue.Send(sip.UPDATE, r.ue.SDP("audio")).Causes("ue:491")
	r.ue.Send(sip.UPDATE).Causes("far:UPDATE")
	r.far.Reply(200).Causes("ue:200")
	r.ask(r.wifi, stn).Causes("wifi:480")
	accept(r.far).Causes("far:ACK msc:200")
}

func TestTheFarEndsOfferGoesFirstBetweenTwoTries(t *testing.T) {
	r := newRig(t)
	r.talk(r.far, "audio")
	r.ask(r.msc, stnSR)
	r.far.Reply(491).Causes("far:ACK")
	r.ue.Send(sip.INVITE, r.ue.SDP("audio")).Causes("ue:491")
	r.far.Send(sip.INVITE, r.far.SDP("audio")).Causes("ue:INVITE")
	accept(r.ue).Causes("far:200 ue:ACK")
	r.Wait(4 * time.Second).Causes("far:INVITE")
	accept(r.far).Causes("far:ACK msc:200")
}

func TestATransferWaitsForTheServersEarlierOffer(t *testing.T) {
	r := newRig(t)
	d := r.talk(r.far, "audio")
	r.ask(r.msc, stnSR)
	r.msc.Cancel().Causes("msc:200 msc:487")
	accept(r.far).Causes("far:ACK far:INVITE")
	assert.Equal(t, "audio@ue", r.far.Media("INVITE"))
	r.far.Reply(491)

	r.ue.Send(sip.INVITE, r.ue.SDP("audio")).Causes("ue:491")
	r.ask(r.wifi, psToPSSTI, replacing(d)).Causes("")
	r.Wait(4 * time.Second).Causes("far:INVITE")
	accept(r.far).Causes("far:ACK far:INVITE")
	assert.Equal(t, "audio@wifi", r.far.Media("INVITE"))
	accept(r.far).Causes("far:ACK wifi:200 ue:BYE")
	r.wifi.Send(sip.INVITE, r.wifi.SDP("audio")).Causes("far:INVITE")
}

func TestACallEndsIfTheFarEndWillNotTakeTheOldMediaBack(t *testing.T) {
	r := newRig(t)
	r.talk(r.far, "audio")
	r.ask(r.msc, stnSR)
	r.msc.Cancel()
	accept(r.far).Causes("far:ACK far:INVITE")
	r.far.Reply(488).Causes("far:ACK far:BYE ue:BYE")
}

func TestAnEarlyCallGoesOnIfTheFarEndWillNotTakeTheOldMediaBack(t *testing.T) {
	r := newRig(t)
	r.ringOut(r.far, 180)
	r.ask(r.msc, stnSR)
	r.msc.Cancel()
	accept(r.far).Causes("far:UPDATE")
	r.far.Reply(488).Causes("")
}

func TestEitherEndMayHangUpDuringATransfer(t *testing.T) {
	r := newRig(t)
	r.talk(r.far, "audio")
	r.ask(r.msc, stnSR)
	r.far.Send(sip.BYE).Causes("far:200 ue:BYE msc:480")

	r.talk(r.far, "audio")
	r.ask(r.msc, stnSR)
	r.ue.Send(sip.BYE).Causes("far:BYE far:ACK ue:200 msc:480")
}

func TestACancelledReInviteLeavesAMovedCallUp(t *testing.T) {
	r := newRig(t)
	r.talk(r.far, "audio")
	r.handOver(r.far)
	r.far.Send(sip.INVITE, r.far.SDP("audio")).Causes("msc:INVITE")
	r.far.Cancel().Causes("far:200 far:487 msc:CANCEL msc:ACK")
	r.msc.Send(sip.INVITE, r.msc.SDP("audio")).Causes("far:INVITE")
	r.msc.Cancel().Causes("msc:200 msc:487 far:CANCEL far:ACK")
	r.After(wait).Causes("ue:BYE")
}
