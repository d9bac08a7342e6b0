package atcf_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/ims/continuity"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/testkit/alone"
	"github.com/imsbox/imsbox/sip"
)

func TestWhichHandoversTheGatewaySwitchesByItself(t *testing.T) {
	const refused = "msc:480"
	ringing := func(r *rig) {
		r.dial(r.ue)
		r.scc.Reply(180, r.scc.SDP("audio"), movable)
	}
	talking := func(media ...string) func(*rig) {
		return func(r *rig) {
			for _, m := range media {
				r.talk(m)
			}
		}
	}
	for name, c := range map[string]struct {
		setUp func(*rig)
		want  string
	}{
		"an active call":               {talking("audio"), switched},
		"a held call":                  {talking("audio:sendonly"), passedOn},
		"a ringing call":               {ringing, passedOn},
		"an active and a held call":    {talking("audio:inactive", "audio", "audio:sendonly"), switched},
		"an active and a ringing call": {func(r *rig) { r.talk("audio"); ringing(r) }, switched},
		"two active calls":             {talking("audio", "audio"), passedOn},
		"a call in another codec":      {talking("audio:pcmu"), passedOn},
		"a call without speech":        {talking("video"), refused},
		"a call without a response":    {func(r *rig) { r.dial(r.ue) }, refused},
		"a call that no SCC AS has": {func(r *rig) {
			r.dial(r.ue)
			r.scc.Reply(200, r.scc.SDP("audio"))
		}, refused},
		"a call whose speech was declined": {func(r *rig) {
			r.dial(r.ue, r.ue.SDP("audio video"))
			r.scc.Reply(200, r.scc.SDP("audio:off video"), movable)
		}, passedOn},
		"a call that the callee took in another codec": {func(r *rig) {
			r.deliver()
			r.ue.Reply(200, r.ue.SDP("audio:pcmu"))
		}, passedOn},
		"a call of another user": {func(r *rig) {
			r.talk("audio")
			r.tell(r.info("tel:+4930"))
			r.register(r.Party("tablet"), "600")
			r.tell(r.info(cMSISDN))
		}, refused},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			c.setUp(r)
			r.handOver().Causes(c.want)
		})
	}
}

func TestAHandoverThatIsLeftToTheSCCASIsAnchoredAnew(t *testing.T) {
	r := newRig(t)
	r.talk("audio:sendonly")
	r.handOver(sip.With("P-Asserted-Identity", "<sip:other@example>", "<"+cMSISDN+">")).Causes(passedOn)
	invite := r.home.Got("INVITE")
	assert.Equal(t, []string{atuSTI, "<" + cMSISDN + ">", ""}, []string{invite.URI.String(), invite.Get("P-Asserted-Identity"), invite.Get("Target-Dialog")})
	accept(r.home).Causes("msc:200 home:ACK")
	assert.Equal(t, []string{"home", "msc"}, []string{r.heardBy(r.msc, "200"), r.heardBy(r.home, "INVITE")})
	r.toPS().Causes("ue:200 home:INVITE") // It counts as a call on CS.
}

func TestOtherRequestsToTheSTNSR(t *testing.T) {
	r := newRig(t)
	r.msc.Start(sip.OPTIONS, "tel:"+stnSR, asserting(cMSISDN)).Causes("home:OPTIONS")
	assert.Equal(t, atuSTI, r.home.Got("OPTIONS").URI.String())
	r.talk("audio")
	r.handOver(sip.With("Require", "foo")).Causes("msc:420")
	r.handOver(r.msc.SDP("audio:pstn")).Causes(passedOn)
	r.handOver(sip.WithBody("", nil)).Causes(passedOn)
}

func (r *rig) toPS(edits ...sip.Edit) alone.Step {
	return r.ue.Start(sip.INVITE, stiRSR, append([]sip.Edit{viaOrig, asserting(aliceURI), r.ue.SDP("audio")}, edits...)...)
}

func naming(d *dialog.Dialog) sip.Edit { return continuity.Naming(d.ID.TargetDialog()) }

func TestOnlyARegisteredUEMayReturnToPS(t *testing.T) {
	r := newRig(t)
	r.talkOverCS(cMSISDN)
	r.toPS(asserting("sip:bob@home.example")).Causes("ue:403")
	r.toPS(sip.With("Route", "<sip:atcf.example;lr>")).Causes("ue:403")
	r.toPS().Causes("ue:200 home:INVITE")
	assert.Equal(t, toPSATUSTI, r.home.Got("INVITE").URI.String())
	accept(r.home)
	r.handOver().Causes(switched) // It counts as a call on PS.
}

func TestAUEThatReturnsMayNameOneOfItsOwnCallsOnCS(t *testing.T) {
	r := newRig(t)
	r.register(r.Party("bob"), "600")
	r.tell(r.info("tel:+4930"))
	for _, d := range []*dialog.Dialog{r.talkOverCS("tel:+4930"), r.talk("audio"), {ID: sip.DialogID{CallID: "a", LocalTag: "b", RemoteTag: "c"}}} {
		r.toPS(naming(d)).Causes(passedOn)
	}
	d := r.talkOverCS(cMSISDN)
	r.talkOverCS(cMSISDN)
	r.toPS(naming(d)).Causes("ue:200 home:INVITE")
	assert.Equal(t, d.ID.TargetDialog(), r.home.Got("INVITE").Get("Target-Dialog"))
}

func TestAReturnThatIsLeftToTheSCCASNamesAHeldCallBeforeARingingOne(t *testing.T) {
	r := newRig(t)
	d := r.talkOverCS(cMSISDN)
	r.msc.Send(sip.UPDATE, r.msc.SDP("audio:sendonly"))
	r.scc.Reply(200, r.scc.SDP("audio:recvonly"))
	r.dialOverCS(cMSISDN)
	r.scc.Reply(180, movable)
	r.toPS().Causes(passedOn)
	assert.Equal(t, d.ID.TargetDialog(), r.home.Got("INVITE").Get("Target-Dialog"))
}

func TestADialogThatEndsHereIsNamedAsTheSCCASKnowsIt(t *testing.T) {
	r := bridged(t)
	ends, beyond := r.msc.Dialog, r.home.Dialog.ID
	r.dial(r.ue, sip.With("Replaces", ends.ID.Replaces()))
	named, _ := sip.ParseDialogID(r.scc.Got("INVITE").Get("Replaces"))
	assert.Equal(t, beyond.CallID, named.CallID)

	d := r.talk("audio")
	r.ue.Send(sip.REFER, naming(ends)).Causes("scc:REFER")
	assert.Contains(t, r.scc.Got("REFER").Get("Target-Dialog"), beyond.CallID)
	r.ue.Send(sip.REFER, naming(d))
	assert.Equal(t, d.ID.TargetDialog(), r.scc.Got("REFER").Get("Target-Dialog"), "a proxied dialog is the same on both sides")

	r.toPS(naming(ends)).Causes("ue:200 home:INVITE")
}

func TestASecondCallIsTakenOverThroughTheATCF(t *testing.T) {
	r := bridged(t)
	const next = "sip:srvcc-next@scc.example"
	second := r.talk("audio:sendonly").ID.TargetDialog()
	r.home.Send(sip.REFER, continuity.Offer{Target: sip.MustParseURI(next), Dialog: second}.Refer).Causes("msc:REFER")
	offer, err := continuity.ReadOffer(r.msc.Got("REFER"))
	require.NoError(t, err)
	assert.Equal(t, []string{"atcf.example", second}, []string{offer.Target.Host, offer.Dialog})
	take := func(p *alone.Party, target, identity string) alone.Step {
		return p.Start(sip.INVITE, target, asserting(identity), p.SDP("audio"), continuity.Naming(offer.Dialog))
	}

	r.register(r.Party("bob"), "600")
	r.tell(r.info("tel:+4930"))
	take(r.msc, offer.Target.String(), "tel:+4930").Causes("msc:403")
	take(r.Party("bob"), offer.Target.String(), aliceURI).Causes("bob:403")
	take(r.msc, "sip:call-1@atcf.example", cMSISDN).Causes("msc:403") // Nothing was offered in that call.
	take(r.ue, offer.Target.String(), aliceURI).Causes("home:INVITE")
	take(r.msc, offer.Target.String(), cMSISDN).Causes("home:INVITE")
	assert.Equal(t, next, r.home.Got("INVITE").URI.String())
	assert.Equal(t, "msc", r.heardBy(r.home, "INVITE"))
}

func TestASecondCallThatEndsHereIsOfferedAndTakenByItsNameOnEachSide(t *testing.T) {
	r := bridged(t)
	near, beyond := r.msc.Dialog.ID, r.home.Dialog.ID
	r.talk("audio")
	r.scc.Send(sip.REFER, continuity.Offer{Target: sip.MustParseURI("sip:next@scc.example"), Dialog: beyond.Reverse().TargetDialog()}.Refer)
	offer, err := continuity.ReadOffer(r.ue.Got("REFER"))
	require.NoError(t, err)
	assert.Equal(t, near.TargetDialog(), offer.Dialog)
	r.ue.Start(sip.INVITE, offer.Target.String(), asserting(aliceURI), r.ue.SDP("audio"), continuity.Naming(offer.Dialog)).Causes("home:INVITE")
	assert.Contains(t, r.home.Got("INVITE").Get("Target-Dialog"), beyond.CallID)
	accept(r.home)
	r.handOver().Causes(passedOn) // There are two active calls on PS now.
}
