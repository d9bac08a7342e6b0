package scc_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/ims/continuity"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/reason"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

var lost, failed, abandoned = continuity.BearerLost.Give, continuity.HandoverFailed.Give, continuity.Abandoned.Give

func TestACallThatTheNetworkReleasesWaitsForATransfer(t *testing.T) {
	for clause, cause := range map[string]reason.Cause{"12.3.3.2": continuity.BearerLost, "10.3.4": continuity.ContactGone} {
		r := newRig(t)
		r.talk(r.far, "audio")
		r.ue.Send(sip.BYE, cause.Give).Causes("ue:200")
		assert.True(t, r.Cites("TS 24.237 "+clause), clause)
		r.far.Send(sip.INFO).Causes("far:500")
		assert.Equal(t, "2", r.far.Got("500").Get("Retry-After"))
		r.After(wait).Causes("far:BYE")
		assert.True(t, cause.In(r.far.Got("BYE")))
	}
}

func TestATransferCanNameALegThatIsGone(t *testing.T) {
	r := newRig(t)
	d := r.talk(r.far, "audio")
	r.ue.Send(sip.BYE, lost)
	r.ask(r.wifi, psToPSSTI, naming(d)).Causes("far:INVITE")
	accept(r.far).Causes("far:ACK wifi:200")
	r.Wait(time.Minute).Causes("")
}

func TestTheFarEndMayHangUpACallThatWaits(t *testing.T) {
	r := newRig(t)
	r.talk(r.far, "audio")
	r.ue.Send(sip.BYE, lost)
	r.far.Send(sip.BYE).Causes("far:200")
	assert.False(t, r.Holds("remote leg hold"))
}

func TestALossEndsACallThatNoTransferCouldSave(t *testing.T) {
	r := newRig(t)
	r.dial(r.far)
	r.ue.Cancel(lost).Causes("ue:200 ue:487 far:CANCEL far:ACK")

	r.deliver(r.far)
	r.ue.Reply(503).Causes("ue:ACK far:503")

	r.ue.Tags = mscTags
	r.talk(r.far, "audio")
	r.ue.Send(sip.BYE, lost).Causes("far:BYE ue:200")
}

func TestAnOutgoingCallThatLosesItsAccessWaitsUnanswered(t *testing.T) {
	r := newRig(t)
	r.ringOut(r.far, 180)
	r.ue.Cancel(lost).Causes("ue:200 ue:487")
	assert.True(t, r.Cites("TS 24.237 10.3.6"))
	r.far.Reply(180).Causes("")
	r.After(wait).Causes("far:CANCEL far:ACK")
}

func TestAnAnswerWaitsForTheAccessThatComesNext(t *testing.T) {
	r := newRig(t)
	r.ringOut(r.far, 180)
	r.ue.Cancel(lost)
	r.far.Reply(200).Causes("far:ACK")
	r.ask(r.msc, stnSR).Causes("far:INVITE")
	r.far.Reply(488).Causes("far:ACK msc:488")
	r.handOver(r.far).Causes("far:ACK msc:200")
	r.Wait(time.Minute).Causes("")
}

func TestAnIncomingCallThatLosesItsAccessFailsLate(t *testing.T) {
	for _, c := range []struct {
		status int
		edits  []sip.Edit
		want   string
	}{{503, nil, "far:503"}, {500, []sip.Edit{lost}, "far:500"}, {480, []sip.Edit{continuity.ContactGone.Give}, "far:480"}} {
		r := newRig(t)
		r.ringIn(r.far, 180)
		r.ue.Reply(c.status, c.edits...).Causes("ue:ACK")
		r.far.Send(sip.UPDATE).Causes("far:500")
		r.After(wait).Causes(c.want)
	}
	r := newRig(t)
	r.ringIn(r.far, 180)
	r.ue.Reply(504).Causes("ue:ACK far:504")
}

func TestAPRACKIsAcceptedThoughTheAccessHasGone(t *testing.T) {
	r := newRig(t)
	r.far.Slow = true
	r.ringIn(r.far, 180)
	r.ue.Reply(503)
	r.far.Acknowledge().Causes("far:200")
}

func TestTheByeOfACallThatNeverMovedIsPassedOnWhole(t *testing.T) {
	r := newRig(t)
	r.talk(r.far, "audio")
	r.ue.Send(sip.BYE, asserting(aliceURI)).Causes("far:BYE ue:200")
	assert.True(t, r.far.Got("BYE").Has("P-Asserted-Identity"))
}

func TestTheFarEndsReleaseReachesEveryAccess(t *testing.T) {
	r := newRig(t)
	r.talk(r.far, "audio")
	r.handOver(r.far)
	r.far.Send(sip.BYE, because(16), sip.With("User-to-User", "00")).Causes("far:200 msc:BYE ue:BYE")
	assert.True(t, r.msc.Got("BYE").Has("User-to-User"))
	assert.Equal(t, "Q.850;cause=16", r.ue.Got("BYE").Get("Reason"))
	assert.False(t, r.Holds("source leg release"))

	r.ringOut(r.far, 180)
	r.handOver(r.far)
	r.far.Reply(486).Causes("far:ACK msc:486 ue:486")

	r.ringIn(r.far, 180)
	r.handOver(r.far)
	r.far.Cancel().Causes("far:200 far:487 msc:480 ue:CANCEL ue:ACK")
}

func TestHangingUpOnTheNewAccessReleasesTheOldOneToo(t *testing.T) {
	r := newRig(t)
	r.talk(r.far, "audio")
	r.handOver(r.far)
	r.msc.Send(sip.BYE, because(16)).Causes("msc:200 far:BYE ue:BYE")
	assert.Equal(t, "Q.850;cause=16", r.ue.Got("BYE").Get("Reason"))
}

func TestTheCauseOfARefusalOnTheNewAccessGivesTheResponse(t *testing.T) {
	r := newRig(t)
	r.ringIn(r.far, 180)
	r.handOver(r.far)
	r.msc.Send(sip.BYE, because(17)).Causes("msc:487 msc:200 far:486 ue:CANCEL ue:ACK")
	assert.Equal(t, "Q.850;cause=17", r.far.Got("486").Get("Reason"))
	assert.Equal(t, "Q.850;cause=17", r.ue.Got("CANCEL").Get("Reason"))
}

func TestAnAnsweredIncomingCallIsHungUpByBYE(t *testing.T) {
	r := newRig(t)
	r.deliver(r.far)
	accept(r.ue)
	r.handOver(r.far)
	r.msc.Send(sip.BYE, sip.With("User-to-User", "00")).Causes("msc:200 far:BYE ue:BYE")
	assert.True(t, r.far.Got("BYE").Has("User-to-User"))
}

func TestTheOldLegMayGoByItself(t *testing.T) {
	r := newRig(t)
	r.talk(r.far, "audio")
	r.handOver(r.far)
	r.ue.Send(sip.BYE).Causes("ue:200")
	r.Wait(time.Minute).Causes("")
}

func TestAByeInOneEarlyDialogLeavesTheOthers(t *testing.T) {
	r := newRig(t)
	r.ringOut(r.far, 180)
	r.far.Fork()(180, r.far.SDP("audio"), dialog.Reliably)
	r.ue.Send(sip.BYE, lost).Causes("far:BYE ue:200")
	r.far.Reply(200).Causes("ue:200 far:ACK")
}

func TestANewAccessThatNeverAcknowledgesEndsTheCall(t *testing.T) {
	r := newRig(t)
	r.talk(r.far, "audio")
	r.msc.Slow = true
	r.handOver(r.far)
	r.After(32 * time.Second).Causes("msc:BYE far:BYE ue:BYE")
}

func TestAFailedHandoverWaitsForTheUEUntilTheSourceLegIsDue(t *testing.T) {
	r := newRig(t)
	r.talk(r.far, "audio")
	r.handOver(r.far)
	r.Wait(5 * time.Second)
	r.msc.Send(sip.BYE, failed).Causes("msc:200")
	assert.True(t, r.Cites("TS 24.237 12.3.3.4"))
	r.far.Send(sip.INFO).Causes("ue:INFO far:200")
	r.After(wait - 5*time.Second).Causes("far:BYE ue:BYE")

	r = newRig(t)
	r.ringOut(r.far, 180)
	r.handOver(r.far)
	r.msc.Cancel(failed).Causes("msc:200 msc:487")
	assert.True(t, r.Cites("TS 24.237 12.3.3.5"))
	r.After(wait).Causes("far:CANCEL far:ACK ue:480")
}

func TestCause31IsAHangUpIfThereIsNoSRVCCToUndo(t *testing.T) {
	r := newRig(t)
	r.talk(r.far, "audio")
	r.handOver(r.far)
	r.After(wait).Causes("ue:BYE")
	r.msc.Send(sip.BYE, failed).Causes("msc:200 far:BYE")

	r.ringOut(r.far, 180)
	r.ask(r.msc, stn)
	accept(r.far)
	r.msc.Cancel(failed).Causes("msc:200 msc:487 far:CANCEL far:ACK ue:480")

	r.ringOut(r.far, 180) // An early source leg cannot take an answered call.
	r.handOver(r.far)
	r.msc.Slow = true
	r.far.Reply(200).Causes("msc:200")
	r.msc.Send(sip.BYE, failed).Causes("msc:200 far:ACK far:BYE ue:480")
}

func TestTheOperatorMayHaveAnyCancelOfAnOutgoingCallWait(t *testing.T) {
	r := newRig(t, topology.With(func(n *topology.Network) { n.SCC.WaitAfterCancel = true }))
	r.ringOut(r.far, 180)
	r.handOver(r.far)
	r.msc.Cancel().Causes("msc:200 msc:487")
	r.After(wait).Causes("far:CANCEL far:ACK ue:480")

	r.ringIn(r.far, 180)
	r.handOver(r.far)
	r.msc.Cancel().Causes("msc:200 msc:487 far:480 ue:CANCEL ue:ACK")

	r.talk(r.far, "audio")
	r.handOver(r.far)
	r.msc.Send(sip.BYE).Causes("msc:200 far:BYE ue:BYE")
}

func TestAUEThatStaysTakesItsCallBack(t *testing.T) {
	r := newRig(t)
	r.talk(r.far, "audio")
	r.handOver(r.far)
	r.ue.Send(sip.INVITE, r.ue.SDP("audio"), abandoned).Causes("msc:BYE far:INVITE")
	assert.Equal(t, "audio@ue", r.far.Media("INVITE"))
	assert.False(t, r.Holds("source leg release"))
	accept(r.far).Causes("ue:200 far:ACK")
	assert.False(t, r.Holds("return to the source leg"))

	r.handOver(r.far)
	r.msc.Send(sip.BYE, failed).Causes("msc:200")
	r.ue.Send(sip.UPDATE, r.ue.SDP("audio"), abandoned).Causes("far:UPDATE")
	accept(r.far).Causes("ue:200")
	r.Wait(time.Minute).Causes("")
}

func TestOnlyTheSourceLegCanCallAHandoverOff(t *testing.T) {
	r := newRig(t)
	r.talk(r.far, "audio")
	r.handOver(r.far)
	r.msc.Send(sip.UPDATE, abandoned).Causes("far:UPDATE")
	r.far.Reply(200).Causes("msc:200")
	r.After(wait).Causes("ue:BYE")
}

func TestAUEWhoseReturnIsRefusedHasTimeToTryAgain(t *testing.T) {
	refuse := func(r *rig) {
		r.ue.Send(sip.INVITE, r.ue.SDP("audio"), abandoned)
		r.far.Reply(488).Causes("far:ACK ue:488")
	}
	for name, c := range map[string]struct {
		next func(*rig)
		want string
	}{
		"it is refused again": {refuse, "far:BYE ue:BYE"},
		"it succeeds": {func(r *rig) {
			r.ue.Send(sip.INVITE, r.ue.SDP("audio"))
			accept(r.far)
		}, ""},
		"another transfer is under way": {func(r *rig) { r.ask(r.wifi, stn) }, ""},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			r.talk(r.far, "audio")
			r.handOver(r.far)
			refuse(r)
			r.Wait(5 * time.Second).Causes("")
			c.next(r)
			r.After(wait).Causes(c.want)
		})
	}
}

func TestAnyOtherRefusedOfferStartsNoTimer(t *testing.T) {
	r := newRig(t)
	r.talk(r.far, "audio")
	r.ue.Send(sip.INVITE, r.ue.SDP("audio"))
	r.far.Reply(488).Causes("far:ACK ue:488")
	assert.False(t, r.Holds("return to the source leg"))
}
