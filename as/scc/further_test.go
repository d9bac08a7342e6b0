package scc_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/ims/continuity"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/testkit/alone"
	"github.com/imsbox/imsbox/sip"
)

func offerTo(t *testing.T, p *alone.Party) continuity.Offer {
	t.Helper()
	offer, err := continuity.ReadOffer(p.Got("REFER"))
	require.NoError(t, err)
	return offer
}

func TestAHeldCallFollowsTheActiveOneAndAThirdIsReleased(t *testing.T) {
	r := newRig(t)
	held, third := r.Party("held"), r.Party("third")
	r.ringOut(third, 180)
	d := r.talk(held, "audio")
	r.hold(held)
	r.talk(r.far, "audio")
	r.handOver(r.far).Causes("far:ACK msc:200 msc:REFER")
	offer := offerTo(t, r.msc)
	assert.Equal(t, continuity.Offer{
		Target: sip.MustParseURI("sip:srvcc-next" + atServer), Dialog: d.ID.TargetDialog(),
		User: sip.MustParseURI(cMSISDN), Party: held.URI("held"), SDP: held.Got("INVITE").SDP(),
	}, offer)
	r.msc.Reply(202).Causes("")

	r.Wait(2 * time.Second)
	r.ask(r.msc, offer.Target.String(), continuity.Naming(offer.Dialog)).Causes("held:INVITE")
	held.Reply(200, held.SDP("audio:recvonly")).Causes("held:ACK msc:200")
	r.After(wait - 2*time.Second).Causes("ue:BYE ue:480 third:CANCEL third:ACK")
	r.After(2 * time.Second).Causes("ue:BYE")
}

func TestAnUnansweredSecondCallIsOfferedWithItsState(t *testing.T) {
	r := newRig(t)
	waiting := r.Party("waiting")
	r.talk(r.far, "audio")
	r.ringIn(waiting, 180)
	d := r.ue.Dialog
	r.handOver(r.far).Causes("far:ACK msc:200 msc:REFER")
	offer := offerTo(t, r.msc)
	assert.Equal(t, continuity.State{Phase: "early", Role: "receiver"}, stateIn(t, r.msc.Got("REFER")))
	assert.Equal(t, d.ID.TargetDialog(), offer.Dialog)
	assert.Equal(t, waiting.URI("waiting"), offer.Party)
	r.msc.Reply(603).Causes("")
}

func TestAnUnansweredSecondCallIsOfferedOnlyToAnAccessThatTakesItsState(t *testing.T) {
	r := newRig(t)
	r.talk(r.far, "audio")
	r.ringOut(r.Party("other"), 180)
	r.handOver(r.far, sip.Without("Accept")).Causes("far:ACK msc:200")

	r = newRig(t)
	r.talk(r.Party("other"), "audio")
	r.talk(r.far, "audio")
	r.handOver(r.far, sip.Without("Accept")).Causes("far:ACK msc:200 msc:REFER")
}

func TestASecondCallIsNamedByADialogThatStillStands(t *testing.T) {
	r := newRig(t)
	other := r.Party("other")
	r.dial(other)
	other.Reply(180, other.SDP("audio"), dialog.Reliably)
	other.Fork()(200, other.SDP("audio"))
	answered := r.ue.Dialog
	r.talk(r.far, "audio")
	r.handOver(r.far)
	assert.Equal(t, answered.ID.TargetDialog(), offerTo(t, r.msc).Dialog)
}

func TestASecondCallThatHasLostItsBearerIsOfferedAndKeepsItsDeadline(t *testing.T) {
	r := newRig(t)
	r.ringOut(r.Party("other"), 180)
	d := r.ue.Dialog
	r.ue.Cancel(lost)
	r.talk(r.far, "audio")
	r.Wait(3 * time.Second)
	r.handOver(r.far).Causes("far:ACK msc:200 msc:REFER")
	assert.Equal(t, d.ID.TargetDialog(), offerTo(t, r.msc).Dialog)
	r.msc.Reply(202)
	r.After(wait - 3*time.Second).Causes("other:CANCEL other:ACK")
}

func TestAWithheldIdentityIsInTheOfferOnlyForAnMSCServer(t *testing.T) {
	for _, c := range []struct{ source, target, privacy, want string }{
		{ueTags, stn, "id", "tel:+4930"}, {mscTags, staticSTI, "none", "tel:+4930"}, {mscTags, staticSTI, "id", "sip:anonymous@anonymous.invalid"},
	} {
		r := newRig(t)
		r.ue.Tags = c.source
		r.deliver(r.Party("other"), asserting("tel:+4930"), sip.With("Privacy", c.privacy))
		r.ue.Reply(200, r.ue.SDP("audio"), asserting(aliceURI))
		r.talk(r.far, "audio")
		r.ask(r.wifi, c.target)
		accept(r.far).Causes("far:ACK wifi:200 wifi:REFER ue:BYE")
		offer := offerTo(t, r.wifi)
		assert.Equal(t, []string{aliceURI, c.want}, []string{offer.User.String(), offer.Party.String()})
		r.wifi.Reply(603)
		r.Wait(time.Minute).Causes("") // With two radios, the call can stay where it is.
	}
}

func TestSRVCCToPSAlsoReleasesACallThatIsLeftBehind(t *testing.T) {
	r := newRig(t)
	r.ue.Tags = mscTags
	r.ringOut(r.Party("other"), 183)
	r.talk(r.far, "audio")
	r.ask(r.wifi, toPSATUSTI)
	accept(r.far).Causes("far:ACK wifi:200 ue:BYE")
	r.After(wait).Causes("ue:480 other:CANCEL other:ACK")
}

func TestTheCallsOfAnotherDeviceStayWhereTheyAre(t *testing.T) {
	const moved = "far:ACK msc:200"
	for contact, want := range map[string]string{
		"<sip:alice@ue.example;gr=phone;ob>": moved + " msc:REFER", "<sip:alice@ue.example;gr=tablet>": moved, "<sip:alice@ue.example>": moved,
	} {
		r := newRig(t)
		r.ue.Contact = contact
		r.talk(r.Party("other"), "audio")
		r.ue.Contact = "<sip:alice@ue.example;gr=phone>"
		r.talk(r.far, "audio")
		r.handOver(r.far).Causes(want)
		assert.Equal(t, want != moved, r.Holds("release of a call left behind"), contact)
	}
}

func TestATransferBetweenIPAccessesMovesOnlyTheCallThatItNames(t *testing.T) {
	r := newRig(t)
	r.talk(r.Party("other"), "audio")
	r.ask(r.wifi, psToPSSTI, replacing(r.talk(r.far, "audio")))
	accept(r.far).Causes("far:ACK wifi:200 ue:BYE")
}

func TestACallThatIsMovingByItselfIsNotLeftBehind(t *testing.T) {
	r := newRig(t)
	r.ask(r.wifi, psToPSSTI, replacing(r.talk(r.Party("other"), "audio")))
	r.talk(r.far, "audio")
	r.handOver(r.far).Causes("far:ACK msc:200")
	assert.False(t, r.Holds("release of a call left behind"))
}

func TestASecondCallIsOfferedOnce(t *testing.T) {
	r := newRig(t)
	r.talk(r.Party("other"), "audio")
	r.talk(r.far, "audio")
	r.handOver(r.far).Causes("far:ACK msc:200 msc:REFER")
	r.msc.Reply(603)
	r.msc.Send(sip.INVITE, r.msc.SDP("audio"))
	accept(r.far).Causes("far:ACK msc:200")
}
