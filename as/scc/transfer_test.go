package scc_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/testkit/alone"
	"github.com/imsbox/imsbox/sip"
)

func TestTheNewAccessIsAnsweredAsTheFarEndWould(t *testing.T) {
	r := newRig(t)
	r.dial(r.far)
	r.far.Reply(180, asserting("tel:+4930"))
	r.far.Reply(200, r.far.SDP("audio"), asserting("tel:+4940"), sip.With("Privacy", "id"))

	r.ask(r.msc, stnSR, sip.With("P-Access-Network-Info", "3GPP-GERAN")).Causes("far:INVITE")
	assert.Equal(t, "audio@msc", r.far.Media("INVITE"))
	r.far.Reply(180).Causes("")
	accept(r.far).Causes("far:ACK msc:200")
	ok := r.msc.Got("200")
	assert.Equal(t, "audio@far", r.msc.Media("200"))
	assert.Equal(t, []string{r.far.Contact, "<tel:+4940>", "id", "3GPP-GERAN"},
		[]string{ok.Get("Contact"), ok.Get("P-Asserted-Identity"), ok.Get("Privacy"), ok.Get("P-Access-Network-Info")})
	assert.Contains(t, ok.Get("Feature-Caps"), "term-pre-alerting")
	assert.True(t, r.Cites("TS 24.237 12.3.1"))
	assert.False(t, r.Cites("TS 24.237 12.3.4"))
	r.After(wait).Causes("ue:BYE")

	r.far.Send(sip.INFO).Causes("msc:INFO far:200")
	assert.False(t, r.far.Got("200").Has("Contact"))
	r.msc.Send(sip.BYE).Causes("far:BYE msc:200")
}

func TestEachAddressMovesCallsFromOneDomain(t *testing.T) {
	const moved, kept = "far:ACK wifi:200 ue:BYE", "far:ACK wifi:200"
	for target, c := range map[string]struct {
		fromCS bool
		want   string
	}{
		stnSR: {false, kept}, "sip:atu-sti" + atServer: {false, kept}, "sip:srvcc-next" + atServer: {false, kept},
		stn: {false, moved}, "sip:stn-next" + atServer: {false, moved},
		staticSTI: {true, moved}, "sip:sti-next" + atServer: {true, moved},
		toPSATUSTI: {true, moved}, "sip:cs2ps-next" + atServer: {true, moved},
	} {
		t.Run(target, func(t *testing.T) {
			r := newRig(t)
			if c.fromCS {
				r.ue.Tags = mscTags
			}
			r.talk(r.far, "audio")
			r.ask(r.wifi, target).Causes("far:INVITE")
			accept(r.far).Causes(c.want)
			r.ask(r.Party("again"), target).Causes("again:480") // The call is in the other domain now.
		})
	}
}

func TestAnMSCServerMayNameACallAtTheStaticSTI(t *testing.T) {
	r := newRig(t)
	d := r.talk(r.far, "audio")
	r.ask(r.msc, staticSTI).Causes("msc:480")
	r.ask(r.wifi, staticSTI, naming(d)).Causes("wifi:480")
	r.ask(r.msc, staticSTI, naming(d)).Causes("far:INVITE")
	accept(r.far).Causes("far:ACK msc:200 ue:BYE")
}

func TestRequestsThatFindNoCall(t *testing.T) {
	r := newRig(t)
	r.ask(r.wifi, psToPSSTI, sip.With("Replaces", "id;to-tag=a;from-tag=b")).Causes("wifi:480")
	assert.Contains(t, r.wifi.Got("480").Get("Warning"), "has no call here")
	d := r.talk(r.far, "audio video")
	r.ask(r.wifi, psToPSSTI).Causes("wifi:480")
	r.ask(r.msc, stnSR, sip.With("Target-Dialog", "other;local-tag=a;remote-tag=b")).Causes("msc:480")
	r.ask(r.msc, stnSR, asserting("tel:+4930")).Causes("msc:480")
	r.ask(r.msc, stnSR, sip.With("Require", "foo")).Causes("msc:420")
	r.ask(r.msc, stnSR, sip.WithBody("", nil)).Causes("msc:488")
	for _, lines := range []string{"audio", "video audio"} {
		r.ask(r.wifi, psToPSSTI, naming(d), r.wifi.SDP(lines)).Causes("wifi:480")
	}
	r.ask(r.wifi, psToPSSTI, naming(d), r.wifi.SDP("audio video text")).Causes("far:INVITE")
}

func TestReplacesTakesAllMediaFromTheSourceLeg(t *testing.T) {
	r := newRig(t)
	d := r.talk(r.far, "audio video")
	r.invite(r.wifi, r.far, "sescase=orig", replacing(d)).Causes("far:INVITE")
	assert.Equal(t, "audio@wifi video:off", r.far.Media("INVITE"))
	r.far.Reply(200, r.far.SDP("audio video:off")).Causes("far:ACK wifi:200 ue:BYE")
}

func TestOnlyATransferBetweenIPAccessesMovesACallWithoutSpeech(t *testing.T) {
	r := newRig(t)
	d := r.talk(r.far, "video")
	r.ask(r.msc, stn, naming(d)).Causes("msc:480")
	r.ask(r.wifi, psToPSSTI, replacing(d), r.wifi.SDP("video")).Causes("far:INVITE")
}

func TestOnlyAUEWithTwoRadiosMovesACallFromWiFiToCS(t *testing.T) {
	r := newRig(t)
	r.dial(r.far, onWiFi)
	accept(r.far)
	r.ask(r.msc, stnSR).Causes("msc:480")
	r.ask(r.msc, stn).Causes("far:INVITE")
}

func TestOnlyARefusalOfTheMediaReachesTheNewAccess(t *testing.T) {
	r := newRig(t)
	r.talk(r.far, "audio")
	for status, want := range map[int]string{488: "msc:488", 606: "msc:606", 403: "msc:480"} {
		r.ask(r.msc, stnSR).Causes("far:INVITE")
		r.far.Reply(status).Causes("far:ACK " + want)
	}
	r.Wait(time.Minute).Causes("")
	r.far.Send(sip.BYE).Causes("ue:BYE far:200")
}

func TestTheFarEndIsToldOnlyIfTheMediaChange(t *testing.T) {
	for media, want := range map[string]string{"audio": "msc:200", "audio:pcmu": "far:INVITE", "audio:recvonly": "far:INVITE", "video": "far:INVITE"} {
		r := newRig(t)
		d := r.talk(r.far, "audio")
		r.ask(r.msc, stnSR, replacing(d), r.ue.SDP(media)).Causes(want)
	}
}

func TestAHeldCallStaysHeldUnlessTheUEItselfOffers(t *testing.T) {
	for target, want := range map[string]string{stnSR: "audio@msc:sendonly", psToPSSTI: "audio@msc"} {
		r := newRig(t)
		d := r.talk(r.far, "audio")
		r.hold(r.far)
		r.ask(r.msc, target, naming(d)).Causes("far:INVITE")
		assert.Equal(t, want, r.far.Media("INVITE"))
	}
}

func TestAHeldCallMayBeReplacedByOneWithoutSpeech(t *testing.T) {
	r := newRig(t)
	r.ask(r.msc, stn, replacing(r.talk(r.far, "audio:sendonly")), r.msc.SDP("video")).Causes("far:INVITE")
	assert.Equal(t, "audio:off video@msc", r.far.Media("INVITE"))
}

func TestASourceLegWhoseDescriptionIsUnreadableAsksForNoLines(t *testing.T) {
	r := newRig(t)
	r.dial(r.far, sip.WithSDP([]byte("nonsense")))
	accept(r.far)
	r.ask(r.wifi, psToPSSTI, naming(r.ue.Dialog)).Causes("far:INVITE")
}

func TestAHeldCallMovesIfItIsNamedOrBothSidesSupportMidCall(t *testing.T) {
	for _, c := range []struct {
		ue, msc string
		named   bool
		want    string
	}{
		{ueTags, mscTags, false, "far:INVITE"}, {"", mscTags, false, "msc:480"}, {ueTags, serverTag, false, "msc:480"}, {"", serverTag, true, "far:INVITE"},
	} {
		r := newRig(t)
		r.ue.Tags, r.msc.Tags = c.ue, c.msc
		var edits []sip.Edit
		if d := r.talk(r.far, "audio"); c.named {
			edits = append(edits, naming(d))
		}
		r.hold(r.far)
		r.ask(r.msc, stnSR, edits...).Causes(c.want)
	}
}

func TestPreconditionsReachOnlyAFarEndThatUsesThem(t *testing.T) {
	for media, want := range map[string]string{"audio": "audio@msc", "audio:qos": "audio@msc:qos"} {
		r := newRig(t)
		r.talk(r.far, media)
		r.ask(r.msc, stnSR, r.msc.SDP("audio:qos")).Causes("far:INVITE")
		assert.Equal(t, want, r.far.Media("INVITE"))
	}
}

func TestWhichOfTwoCallsMovesFirst(t *testing.T) {
	// In each case it is the call with first.
	for name, setUp := range map[string]func(r *rig, first, other *alone.Party){
		"the newer of two active ones": func(r *rig, first, other *alone.Party) {
			r.talk(other, "audio")
			r.talk(first, "audio")
		},
		"the outgoing one that was answered last": func(r *rig, first, other *alone.Party) {
			r.dial(first)
			r.talk(other, "audio")
			accept(first)
		},
		"the incoming one that was answered last": func(r *rig, first, other *alone.Party) {
			r.ringIn(first, 180)
			r.talk(other, "audio")
			r.ue.Reply(200)
		},
		"the one that was resumed last": func(r *rig, first, other *alone.Party) {
			d := r.talk(first, "audio")
			r.hold(first)
			r.talk(other, "audio")
			r.ue.Dialog = d
			r.ue.Send(sip.INVITE, r.ue.SDP("audio"))
			accept(first)
		},
		"the newer, though the older was refreshed": func(r *rig, first, other *alone.Party) {
			d := r.talk(other, "audio")
			r.talk(first, "audio")
			r.ue.Dialog = d
			r.ue.Send(sip.INVITE, r.ue.SDP("audio"))
			accept(other)
		},
		"an active one before a held one": func(r *rig, first, other *alone.Party) {
			r.talk(first, "audio")
			r.talk(other, "audio")
			r.hold(other)
		},
		"a held one before a ringing one": func(r *rig, first, other *alone.Party) {
			r.talk(first, "audio")
			r.hold(first)
			r.ringOut(other, 180)
		},
		"the older, if the newer has no speech": func(r *rig, first, other *alone.Party) {
			r.talk(first, "audio")
			r.talk(other, "video")
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			setUp(r, r.far, r.Party("other"))
			r.ask(r.msc, stnSR).Causes("far:INVITE")
		})
	}
}

func TestOfTwoCallsThatWereNeverActiveTheNewerMovesFirst(t *testing.T) {
	r := newRig(t)
	for _, far := range []*alone.Party{r.Party("other"), r.far} {
		r.dial(far, r.ue.SDP("audio:inactive"))
		far.Reply(180, far.SDP("audio:inactive"), dialog.Reliably)
	}
	r.ask(r.msc, stnSR).Causes("far:UPDATE")
}

func TestAnMSCServerCanAskWhatTheActiveCallConsistsOf(t *testing.T) {
	r := newRig(t)
	r.msc.Start(sip.OPTIONS, stnSR, asserting(cMSISDN)).Causes("msc:480")
	r.talk(r.far, "audio video")
	r.msc.Start(sip.OPTIONS, stnSR, asserting(cMSISDN), sip.With("Require", "foo")).Causes("msc:420")
	r.msc.Start(sip.OPTIONS, stnSR, asserting(cMSISDN)).Causes("msc:200")
	assert.Equal(t, "audio@ue video@ue", r.msc.Media("200"))
	assert.Equal(t, []string{"INVITE", "ACK", "CANCEL", "BYE", "OPTIONS", "PRACK", "UPDATE", "INFO"}, r.msc.Got("200").Values("Allow"))
	r.hold(r.far)
	r.msc.Start(sip.OPTIONS, stnSR, asserting(cMSISDN)).Causes("msc:480")
}

func TestTheSourceLegWaitsForTheACKOfTheNewOne(t *testing.T) {
	r := newRig(t)
	r.talk(r.far, "audio")
	r.msc.Slow = true
	r.ask(r.msc, stn)
	accept(r.far).Causes("far:ACK msc:200")
	r.msc.Acknowledge().Causes("ue:BYE")
}

func TestALaterACKDoesNotRestartTheSourceLegsTime(t *testing.T) {
	r := newRig(t)
	r.talk(r.far, "audio")
	r.handOver(r.far)
	r.Wait(5 * time.Second)
	r.msc.Send(sip.INVITE, r.msc.SDP("audio")).Causes("far:INVITE")
	accept(r.far).Causes("far:ACK msc:200")
	r.After(wait - 5*time.Second).Causes("ue:BYE")
	assert.False(t, r.Holds("source leg release"))
}

func TestASecondTransferReleasesTheSourceOfTheFirstAtOnce(t *testing.T) {
	r := newRig(t)
	r.talk(r.far, "audio")
	r.handOver(r.far)
	r.ask(r.wifi, staticSTI).Causes("ue:BYE far:INVITE")
	assert.False(t, r.Holds("source leg release"))
	accept(r.far).Causes("far:ACK wifi:200 msc:BYE")
}
