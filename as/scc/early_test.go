package scc_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/ims/continuity"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/sip"
)

func stateIn(t *testing.T, m *sip.Message) continuity.State {
	t.Helper()
	state, err := continuity.Read[continuity.State](m)
	require.NoError(t, err)
	return continuity.State{Phase: state.Phase, Role: state.Role, Ext: state.Ext}
}

func TestAnUnansweredCallMovesIfBothAccessesSupportItsPhase(t *testing.T) {
	const (
		out, in         = false, true
		silent, ringing = 183, 180
		// The 200 is for the PRACK.
		described, progress, alerting = "wifi:183 wifi:200 wifi:INFO", "wifi:183 wifi:200", "wifi:180 wifi:200"
		refused                       = ""

		alertingTag, origTag, termTag = ";+g.3gpp.srvcc-alerting", ";+g.3gpp.ps2cs-srvcc-orig-pre-alerting", ";+g.3gpp.ps2cs-srvcc-term-pre-alerting"
	)
	for name, c := range map[string]struct {
		target     string
		incoming   bool
		status     int
		source, to string // their tags
		want       string
	}{
		"SRVCC, ringing":               {stnSR, out, ringing, alertingTag, alertingTag, described},
		"SRVCC, ringing, plain UE":     {stnSR, out, ringing, origTag, mscTags, refused},
		"SRVCC, ringing, plain MSC":    {stnSR, out, ringing, ueTags, origTag, refused},
		"SRVCC, outgoing":              {stnSR, out, silent, origTag, origTag, described},
		"SRVCC, outgoing, unsupported": {stnSR, out, silent, alertingTag + termTag, mscTags, refused},
		"SRVCC, incoming, ringing":     {stnSR, in, ringing, alertingTag, alertingTag, described},
		"SRVCC, incoming":              {stnSR, in, silent, termTag, termTag, described},
		"SRVCC, incoming, unsupported": {stnSR, in, silent, alertingTag + origTag, mscTags, refused},
		"two radios, ringing":          {stn, out, ringing, ";+g.3gpp.drvcc-alerting", "", alerting},
		"two radios, outgoing":         {stn, out, silent, ";+g.3gpp.ps2cs-drvcc-orig-pre-alerting", "", progress},
		"two radios, incoming":         {stn, in, silent, ueTags, mscTags, refused},
		"to PS, ringing":               {staticSTI, out, ringing, serverTag, ";+g.3gpp.cs2ps-drvcc-alerting", alerting},
		"to PS, incoming, ringing":     {staticSTI, in, ringing, serverTag, ";+g.3gpp.drvcc-alerting", described},
		"to PS, plain UE":              {staticSTI, out, ringing, serverTag, "", refused},
		"SRVCC to PS, ringing":         {toPSATUSTI, out, ringing, serverTag, ";+g.3gpp.cs2ps-srvcc-alerting", alerting},
		"SRVCC to PS, outgoing":        {toPSATUSTI, out, silent, serverTag, ueTags, refused},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			r.ue.Tags, r.wifi.Tags = c.source, c.to
			state := continuity.State{Phase: map[int]continuity.Phase{silent: "pre-alerting", ringing: "early"}[c.status], Role: "initiator"}
			if c.incoming {
				r.ringIn(r.far, c.status)
				state.Role = "receiver"
			} else {
				r.ringOut(r.far, c.status)
			}
			if c.want == refused {
				r.ask(r.wifi, c.target).Causes("wifi:480")
				return
			}
			r.ask(r.wifi, c.target).Causes("far:UPDATE")
			if accept(r.far).Causes(c.want); c.want == described {
				assert.Equal(t, state, stateIn(t, r.wifi.Got("INFO")))
			}
		})
	}
}

func TestAnIncomingCallNeedsTheTagInBothTheRegistrationAndTheResponse(t *testing.T) {
	for registered, responded := range map[string]string{ueTags: "", "": ueTags} {
		r := newRig(t)
		r.ue.Tags = registered
		r.register(r.ue)
		r.deliver(r.far)
		r.ue.Tags = responded
		r.ue.Reply(180, r.ue.SDP("audio"), dialog.Reliably)
		r.ask(r.msc, stnSR).Causes("msc:480")
	}
}

func TestAnUnansweredCallCannotMoveBeforeItsOfferIsAnswered(t *testing.T) {
	r := newRig(t)
	r.dial(r.far)
	r.far.Reply(180)
	r.ask(r.msc, stnSR).Causes("msc:480")
	r.ue.Send(sip.INFO, continuity.State{Ext: &continuity.StateExt{Request: &continuity.RemoteLeg{}}}.Info).Causes("ue:480")
}

func TestAPlainAccessTakesAnUnansweredCallByAnUnreliableResponse(t *testing.T) {
	r := newRig(t)
	r.ue.Tags = ""
	r.dial(r.far)
	r.far.Reply(183, r.far.SDP("audio"), dialog.Reliably, sip.With("P-Early-Media", "sendonly"), asserting("tel:+4930"))
	r.far.Reply(183)
	r.ask(r.wifi, psToPSSTI, replacing(r.ue.Dialog), sip.Without("Supported")).Causes("far:UPDATE")
	accept(r.far).Causes("wifi:183")
	assert.Equal(t, "sendonly", r.wifi.Got("183").Get("P-Early-Media"))
	assert.Equal(t, "<tel:+4930>", r.wifi.Got("183").Get("P-Asserted-Identity"))
	r.far.Reply(200).Causes("wifi:200 far:ACK ue:480")
}

func TestThePhaseIsToldOnceAndOnlyToAnAccessThatTakesThePackage(t *testing.T) {
	r := newRig(t)
	r.ringOut(r.far, 183)
	r.handOver(r.far).Causes("msc:183 msc:200 msc:INFO")
	assert.False(t, r.msc.Got("183").Has("P-Early-Media"))
	assert.True(t, r.Cites("TS 24.237 12.3.4"))
	r.far.Reply(180, dialog.Reliably).Causes("msc:180 far:PRACK msc:200")

	r = newRig(t)
	r.ringOut(r.far, 183)
	r.handOver(r.far, sip.Without("Recv-Info")).Causes("msc:183 msc:200")
}

func TestAMovedIncomingCallRingsAndIsAnsweredByINFO(t *testing.T) {
	r := newRig(t)
	r.register(r.ue)
	r.deliver(r.far, asserting("tel:+4930"))
	r.ue.Reply(183, r.ue.SDP("audio"), dialog.Reliably, asserting(aliceURI))
	r.ue.Send(sip.INFO, event(continuity.CallAccepted)).Causes("ue:403")
	r.handOver(r.far)
	r.ue.Reply(180).Causes("")
	r.ue.Send(sip.INFO, event(continuity.CallAccepted)).Causes("ue:403")

	r.msc.Send(sip.INFO, continuity.State{Phase: continuity.Ringing}.Info).Causes("msc:200")
	r.msc.Send(sip.INFO, continuity.State{Ext: &continuity.StateExt{}}.Info).Causes("msc:200")
	r.msc.Send(sip.INFO, event(continuity.AlertingStarted)).Causes("msc:200 far:180")
	r.msc.Slow = true
	r.msc.Send(sip.INFO, event(continuity.CallAccepted)).Causes("msc:200 msc:200 far:200 ue:CANCEL ue:ACK")
	assert.Equal(t, "<"+aliceURI+">", r.far.Got("200").Get("P-Asserted-Identity"))
	assert.Equal(t, "<tel:+4930>", r.msc.Got("200").Get("P-Asserted-Identity"))
	r.msc.Acknowledge().Causes("")
	r.msc.Send(sip.INFO, event(continuity.CallAccepted)).Causes("msc:403")
}

func TestTheCallerCannotAnswerItsOwnCallByINFO(t *testing.T) {
	r := newRig(t)
	r.ringOut(r.far, 180)
	r.handOver(r.far)
	r.msc.Send(sip.INFO, event(continuity.CallAccepted)).Causes("msc:403")
}

func TestTheRemoteLegIsDescribedAsTheServerHasIt(t *testing.T) {
	r := newRig(t)
	r.dial(r.far, asserting(aliceURI))
	accept(r.far)
	r.ue.Send(sip.INFO, continuity.State{Ext: &continuity.StateExt{Request: &continuity.RemoteLeg{}}}.Info).Causes("ue:200 ue:INFO")
	id := r.far.Dialog.ID
	assert.Equal(t, &continuity.RemoteLeg{Identity: aliceURI, Dialog: &continuity.DialogRef{CallID: id.CallID, LocalTag: id.RemoteTag, RemoteTag: id.LocalTag}},
		stateIn(t, r.ue.Got("INFO")).Ext.Response)
}

func TestWhatTheOldAccessSaysOfAMovedIncomingCallStaysHere(t *testing.T) {
	for status, want := range map[int]string{486: "ue:ACK", 200: "ue:ACK ue:BYE"} {
		r := newRig(t)
		r.ringIn(r.far, 180)
		r.handOver(r.far)
		r.ue.Reply(status).Causes(want)
		// With the old access gone, there is nothing to go back to.
		r.msc.Cancel(continuity.HandoverFailed.Give).Causes("msc:200 msc:487 far:480")
	}
}

func TestAnotherUEsAnswerUndoesTheTransferOfAnIncomingCall(t *testing.T) {
	r := newRig(t)
	r.ringIn(r.far, 180)
	tablet := r.ue.Fork()
	tablet(180, r.ue.SDP("audio"), dialog.Reliably)
	r.handOver(r.far).Causes("msc:183 msc:200 msc:INFO")
	tablet(200).Causes("far:200 ue:ACK msc:480")
	r.far.Send(sip.INFO).Causes("ue:INFO far:200")
}

func TestTheFarEndsResponsesWaitForTheOutcomeOfATransfer(t *testing.T) {
	for status, want := range map[int]string{200: "msc:200 ue:480", 488: "msc:488 ue:200"} {
		r := newRig(t)
		r.ringOut(r.far, 183)
		invite := r.far.Open()
		r.ask(r.msc, stnSR).Causes("far:UPDATE")
		invite(180).Causes("")
		invite(200).Causes("far:ACK")
		r.far.Reply(status, r.far.SDP("audio")).Causes(want)
	}
}

func TestAnAnswerThatATransferHeldBackIsPassedOnOnce(t *testing.T) {
	r := newRig(t)
	r.ringOut(r.far, 183)
	invite := r.far.Open()
	r.ask(r.msc, stnSR)
	invite(200)
	r.msc.Cancel()
	accept(r.far).Causes("far:INVITE ue:200")
	accept(r.far).Causes("far:ACK")
	r.ask(r.msc, stnSR)
	r.far.Reply(488).Causes("far:ACK msc:488")
}

func TestACallThatIsAnsweredByINFOBecomesActiveThen(t *testing.T) {
	r := newRig(t)
	r.ringIn(r.far, 180)
	r.handOver(r.far)
	r.ue.Tags = mscTags
	r.talk(r.Party("other"), "audio")
	r.msc.Send(sip.INFO, event(continuity.CallAccepted))
	r.ask(r.wifi, staticSTI).Causes("far:INVITE")
}

func TestRingingThatATransferHeldBackStillCounts(t *testing.T) {
	r := newRig(t)
	r.ringOut(r.far, 183)
	invite := r.far.Open()
	r.ask(r.msc, stn)
	invite(180).Causes("")
	accept(r.far).Causes("msc:180 msc:200")
}

func TestAForkedCallMovesWhenEveryForkHasResponded(t *testing.T) {
	r := newRig(t)
	r.ringOut(r.far, 180)
	second := r.far.Fork()
	second(180, r.far.SDP("audio"), dialog.Reliably)
	r.ask(r.msc, stnSR).Causes("far:UPDATE far:UPDATE")
	accept(r.far).Causes("")
	r.far.Send(sip.UPDATE, r.far.SDP("audio")).Causes("far:491")
	r.far.Send(sip.INFO).Causes("ue:INFO far:200")
	accept(r.far).Causes("msc:183 msc:183 msc:200 msc:INFO msc:200")
	second(200).Causes("msc:200 far:ACK ue:480")
}

func TestAForkThatKnowsOnlyTheOldAccessIsUpdatedOnceItAnswers(t *testing.T) {
	for status, want := range map[int]string{200: "far:ACK msc:200 ue:480", 488: "far:ACK far:BYE msc:480 ue:480"} {
		r := newRig(t)
		r.ringOut(r.far, 180)
		r.handOver(r.far)
		late := r.far.Fork()
		late(180).Causes("")
		late(200, r.far.SDP("audio")).Causes("far:ACK far:INVITE")
		assert.Equal(t, "audio@msc", r.far.Media("INVITE"))
		r.far.Reply(status, r.far.SDP("audio")).Causes(want)
	}
}

func TestA199SaysNothingOfTheParty(t *testing.T) {
	r := newRig(t)
	r.dial(r.far, sip.WithToken("Supported", "199"))
	other := r.far.Fork()
	other(180)
	r.far.Reply(180, r.far.SDP("audio"), dialog.Reliably, asserting("tel:+4930"))
	other(199, asserting("tel:+4940")).Causes("ue:199")
	r.handOver(r.far)
	assert.Equal(t, "<tel:+4930>", r.msc.Got("183").Get("P-Asserted-Identity"))

	r = newRig(t)
	r.ringIn(r.far, 180)
	other = r.ue.Fork()
	other(180)
	other(199, sip.With("Contact", r.ue.Contact))
	r.ask(r.msc, stnSR).Causes("far:UPDATE")
}
