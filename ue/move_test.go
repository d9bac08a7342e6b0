package ue_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/ims/continuity"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/sdp"
	"github.com/imsbox/imsbox/sip"
)

// handedOver has the network accept an SRVCC, and returns the new leg.
func (b *bench) handedOver() *dialog.Dialog {
	b.t.Helper()
	x := b.do(b.HandOverToCS())
	d := b.accept(sip.INVITE)
	require.Equal(b.t, done, outcome(x))
	b.skip()
	return d
}

// handedOverEarly is handedOver for a call that is not answered, and returns the INVITE of the new leg.
func (b *bench) handedOverEarly() *dialog.Incoming {
	b.t.Helper()
	x, in := b.do(b.HandOverToCS()), b.latest(sip.INVITE)
	b.reply(sip.INVITE, 183, dialog.Reliably, answering(in.Msg))
	require.Equal(b.t, done, outcome(x))
	b.skip()
	return in
}

func isOn(c node.Call, d *dialog.Dialog) bool { return c.Dialog().ID.CallID == d.ID.CallID }

// names reports whether a Replaces or a Target-Dialog names the script's end of a dialog.
func names(value string, d *dialog.Dialog) bool {
	id, _ := sip.ParseDialogID(value)
	return id.CallID == d.ID.CallID
}

// TS 24.237 12.2
func TestInAnSRVCCTheMSCServerCallsAndTheNetworkReleasesTheOldLeg(t *testing.T) {
	b := on(t, node.LTE)
	c, old := b.calling()
	b.do(c.Hold())
	b.accept(sip.INVITE)
	b.skip()
	x := b.do(b.HandOverToCS(sip.With("Subject", "moving")))
	m := b.sent("INVITE@msc")[0]
	assert.Equal(t, []string{stnSR, holding, "moving", allowed, "100rel, replaces, tdialog, norefersub", "g.3gpp.state-and-event"},
		[]string{m.URI.String(), streams(m), m.Get("Subject"), m.Get("Allow"), m.Get("Supported"), m.Get("Recv-Info")})
	assert.True(t, continuity.Tags(m).FromMSC())
	assert.NotContains(t, string(m.SDP()), "qos")
	assert.Equal(t, "a call is being moved already", refusal(b.MoveTo(node.WiFi)))
	b.reply(sip.INVITE, 100)
	b.reply(sip.INVITE, 183, dialog.Reliably, answering(m))
	assert.Equal(t, running, outcome(x))
	b.reply(sip.INVITE, 200)
	b.sent("PRACK@msc ACK@msc REGISTER@msc")
	assert.Equal(t, done, outcome(x))
	assert.Equal(t, 200, x.Response().Status)
	assert.Same(t, b.Host("msc"), b.UserAgent().Host)

	b.sendIn(old, sip.UPDATE, sip.With("From", sip.Address{URI: carol}.WithTag(old.ID.LocalTag).String()))
	b.sendIn(old, sip.BYE)
	assert.False(t, b.sent("200 200")[0].Has("Session-Expires"))
	assert.True(t, c.State() == node.Established && c.End() == node.CallEnd{} && c.Party().URI == alice, "the old leg no longer speaks for the call")
	b.after(15*time.Minute, "INVITE@msc")
	b.accept(sip.INVITE)
	b.do(c.HangUp())
	b.skip()
	b.idle()
}

// TS 24.237 12.2.3
func TestAPhoneReleasesAnOldLegThatTheNetworkHasLeft(t *testing.T) {
	for wait, edit := range map[time.Duration]sip.Edit{32 * time.Second: noMedia, 152 * time.Second: continuity.HandoverFailed.Give} {
		b := on(t, node.LTE)
		c, _ := b.calling()
		b.handedOver()
		b.do(c.HangUp(edit))
		b.sent("BYE@msc")
		b.after(wait, "BYE")
		b.idle()
	}

	b := on(t, node.LTE)
	b.settings.SessionExpires = 2 * time.Hour
	b.calling()
	b.handedOver()
	b.after(30*time.Minute, "BYE")

	b = on(t, node.LTE)
	c, _ := b.dialling(node.Voice)
	b.reply(sip.INVITE, 180)
	b.handedOverEarly()
	b.do(c.Cancel())
	b.sent("CANCEL@msc ACK@msc")
	b.after(152*time.Second, "CANCEL ACK")

	b = on(t, node.LTE)
	c, _ = b.ringing()
	b.handedOverEarly()
	b.do(c.Reject(486))
	assert.Equal(t, "Q.850;cause=17", cause(b.sent("BYE@msc ACK@msc")[0]))
	b.after(32*time.Second, "480")
}

func TestACallStaysWhereItIsIfItsMoveFails(t *testing.T) {
	b := on(t, node.LTE)
	c, d := b.calling()
	x := b.do(b.HandOverToCS())
	b.reply(sip.INVITE, 404)
	assert.Equal(t, "404 Not Found (INVITE)", outcome(x))
	x = b.do(b.HandOverToCS())
	b.reply(sip.INVITE, 200)
	assert.Equal(t, "the SDP offer got no answer", outcome(x))
	b.sent("INVITE@msc ACK@msc INVITE@msc ACK@msc BYE@msc")
	assert.True(t, isOn(c, d))

	x = b.do(b.HandOverToCS())
	b.reply(sip.INVITE, 100)
	b.do(c.HangUp())
	b.sent("INVITE@msc BYE CANCEL@msc ACK@msc")
	assert.Equal(t, "the call ended first", outcome(x))
}

func TestAnAnswerWaitsForTheOutcomeOfAMove(t *testing.T) {
	b := on(t, node.LTE)
	c, _ := b.ringing()
	b.do(b.HandOverToCS())
	b.do(c.Answer())
	b.sent("180 INVITE@msc")
	b.reply(sip.INVITE, 404)
	b.sent("ACK@msc 200")

	b = on(t, node.LTE)
	c, _ = b.ringing()
	b.do(b.HandOverToCS())
	b.do(c.Answer())
	b.reply(sip.INVITE, 183)
	b.sent("180 INVITE@msc REGISTER@msc INFO@msc")
}

// TS 24.237 12.3.1
func TestTheCallThatBecameActiveLastMovesFirst(t *testing.T) {
	change := func(b *bench, x *node.Procedure, err error) { b.do(x, err); b.accept(sip.INVITE); b.skip() }
	hold := func(b *bench, c node.Call) { x, err := c.Hold(); change(b, x, err) }
	resume := func(b *bench, c node.Call) { x, err := c.Resume(); change(b, x, err) }
	for name, choose := range map[string]func(b *bench, first, second node.Call) node.Call{
		"the later of two":         func(_ *bench, _, second node.Call) node.Call { return second },
		"active before held":       func(b *bench, first, second node.Call) node.Call { hold(b, second); return first },
		"the one resumed":          func(b *bench, first, _ node.Call) node.Call { hold(b, first); resume(b, first); return first },
		"holding changes no order": func(b *bench, first, second node.Call) node.Call { hold(b, second); hold(b, first); return second },
		"held before ringing": func(b *bench, first, second node.Call) node.Call {
			hold(b, first)
			hold(b, second)
			b.ringing()
			return second
		},
	} {
		b := on(t, node.LTE)
		first, _ := b.calling()
		second, _ := b.calling()
		want := choose(b, first, second)
		assert.True(t, isOn(want, b.handedOver()), name)
	}
}

// TS 24.237 12.2.4, 12.4.3
func TestAfterAFailedHandOverEachCallIsTakenBack(t *testing.T) {
	b := on(t, node.LTE)
	lte := b.UE
	b.dialling(node.Voice) // It has no dialog that could be claimed.
	_, left := b.calling()
	c, old := b.calling()
	assert.Equal(t, "no call has a source leg to go back to", refusal(b.CancelHandOver()))
	b.handedOver()
	b.do(c.Hold())
	b.accept(sip.INVITE)
	b.skip()
	x := b.do(b.CancelHandOver(sip.With("Subject", "back")))
	sent := b.sent("INVITE BYE@msc INVITE")
	assert.Equal(t, []string{left.ID.CallID, "SIP;cause=487", "Q.850;cause=31", "SIP;cause=487", holding, "back"},
		[]string{sent[0].CallID(), cause(sent[0]), cause(sent[1]), cause(sent[2]), streams(sent[2]), sent[2].Get("Subject")})
	b.accept(sip.INVITE, sip.With("Session-Expires", "7200"))
	assert.True(t, outcome(x) == done && isOn(c, old) && b.UE == lte)
	b.RunFor(31 * time.Minute)
	assert.Equal(t, node.Established, c.State())
}

func TestARingingCallIsTakenBackByAnUpdate(t *testing.T) {
	b := on(t, node.LTE)
	c, old := b.dialling(node.Plain)
	b.reply(sip.INVITE, 180, dialog.Reliably, answering(old.Msg))
	b.handedOverEarly()
	b.do(b.CancelHandOver())
	assert.Equal(t, "Q.850;cause=31", cause(b.sent("CANCEL@msc UPDATE ACK@msc")[0]))
	old.Reply(200)
	b.accept(sip.UPDATE)
	assert.True(t, c.State() == node.Established && len(c.Responses()) == 3 && isOn(c, old.Dialog))

	b = on(t, node.LTE)
	c, x := b.ringing(dialog.Reliably)
	b.prack(x, b.sent("180")[0])
	b.handedOverEarly()
	b.do(b.CancelHandOver())
	b.accept(sip.UPDATE)
	b.do(c.Answer())
	b.sent("CANCEL@msc UPDATE ACK@msc 200")
}

func TestACallWithoutALegLikeItsOwnCannotBeTakenBack(t *testing.T) {
	const none = "no call has a source leg to go back to"
	b := on(t, node.LTE)
	_, old := b.calling()
	b.handedOver()
	b.sendIn(old, sip.BYE)
	b.tick()
	assert.Equal(t, none, refusal(b.CancelHandOver()))
	b.do(b.MoveTo(node.LTE))
	assert.Equal(t, "a call is being moved back to PS already", refusal(b.CancelHandOver()))

	b = on(t, node.LTE)
	b.dialling(node.Voice)
	b.reply(sip.INVITE, 180)
	b.handedOverEarly().Reply(200)
	b.tick()
	assert.Equal(t, none, refusal(b.CancelHandOver()), "it has been answered since")
}

func inPhase(phase continuity.Phase) sip.Edit { return continuity.State{Phase: phase}.Info }

// TS 24.237 12.2.3A
func TestAnOutgoingCallGoesOnInTheInviteThatHasMovedIt(t *testing.T) {
	b := on(t, node.LTE)
	c, old := b.dialling(node.Voice)
	moved := b.handedOverEarly()
	b.sendIn(moved.Dialog, sip.INFO, inPhase(continuity.PreAlerting))
	b.sendIn(moved.Dialog, sip.INFO, sip.With("Info-Package", continuity.StatePackage))
	b.sendIn(moved.Dialog, sip.INFO)
	b.sent("200@msc 400@msc 200@msc")
	assert.True(t, c.State() == node.Starting && len(c.Infos()) == 1)
	b.sendIn(moved.Dialog, sip.INFO, inPhase(continuity.Ringing))
	old.Reply(180)
	b.sent("200@msc")
	assert.Equal(t, node.Ringing, c.State())
	moved.Reply(200)
	b.sendIn(moved.Dialog, sip.INFO, inPhase(continuity.Ringing))
	b.sent("ACK@msc 200@msc")
	assert.Equal(t, node.Established, c.State())

	old.Reply(200, answering(old.Msg))
	b.sent("ACK")
	b.do(c.HangUp())
	b.sent("BYE@msc")
	b.after(32*time.Second, "BYE")
}

// RFC 3261 15
func TestALateAnswerOnTheOldRadioIsHungUpOnceTheCallIsOver(t *testing.T) {
	for ringing, want := range map[bool]string{false: "ACK BYE", true: "ACK"} {
		b := on(t, node.LTE)
		_, old := b.dialling(node.Voice)
		if ringing {
			b.reply(sip.INVITE, 180)
		}
		b.handedOverEarly().Reply(486)
		b.sent("ACK@msc")
		old.Reply(200, answering(old.Msg))
		if b.sent(want); ringing {
			b.after(32*time.Second, "BYE") // The network has its time to release a leg that it knows.
		}
	}
}

func told(info *sip.Message) continuity.Event {
	state, _ := continuity.Read[continuity.State](info)
	return state.Event
}

// TS 24.237 12.6.3
func TestACalleeThatHasMovedRespondsByInfo(t *testing.T) {
	b := on(t, node.LTE)
	b.settings.ManualRing = true
	c, old := b.ringing()
	b.do(c.Progress())
	moved := b.handedOverEarly()
	b.sendIn(moved.Dialog, sip.INFO, inPhase(continuity.PreAlerting))
	b.sendIn(moved.Dialog, sip.INFO, inPhase(continuity.Ringing))
	b.do(c.Progress())
	b.sent("200@msc 200@msc")
	assert.Equal(t, node.Starting, c.State())
	b.do(c.Ring())
	b.sendIn(moved.Dialog, sip.INFO, inPhase(continuity.Ringing))
	b.sendIn(moved.Dialog, sip.INFO, inPhase(continuity.PreAlerting))
	moved.Reply(183)
	b.tick()
	x := b.do(c.Answer(sip.With("Subject", "hello")))
	sent := b.sent("INFO@msc 200@msc 200@msc INFO@msc INFO@msc")
	assert.Equal(t, []continuity.Event{"alerting-started", "alerting-started", "call-accepted"}, []continuity.Event{told(sent[0]), told(sent[3]), told(sent[4])})
	assert.Equal(t, []string{"hello", running}, []string{sent[4].Get("Subject"), outcome(x)})
	old.Cancel()
	moved.Reply(200)
	b.sent("200 487 ACK@msc")
	assert.True(t, outcome(x) == done && c.End() == node.CallEnd{})
}

func TestHowACallEndsThatHasMovedBeforeItsAnswer(t *testing.T) {
	b := on(t, node.LTE)
	c, _ := b.ringing()
	b.handedOverEarly().Reply(480)
	b.tick()
	assert.True(t, c.End().ByPeer && c.End().Cause.Status == 480)

	b = on(t, node.LTE)
	c, _ = b.ringing()
	b.handedOverEarly()
	assert.Equal(t, done, outcome(b.do(c.Cancel())))
	b.sent("CANCEL@msc ACK@msc")

	b = on(t, node.LTE)
	c, _ = b.ringing()
	b.do(b.HandOverToCS())
	b.reply(sip.INVITE, 183)
	b.do(c.Answer())
	b.skip()
	b.reply(sip.INVITE, 200)
	b.sent("ACK@msc BYE@msc") // No response has answered the offer.
}

// TS 24.237 12.4A
func TestASecondCallIsTakenOverWhenTheNetworkOffersIt(t *testing.T) {
	b := on(t, node.LTE)
	second, left := b.calling()
	b.calling()
	moved := b.handedOver()
	offer := func(d *dialog.Dialog, edits ...sip.Edit) {
		o := continuity.Offer{Target: sip.MustParseURI("sip:further@" + home), Dialog: d.ID.TargetDialog(), User: bob, Party: carol}
		b.sendIn(moved, sip.REFER, append([]sip.Edit{o.Refer}, edits...)...)
	}
	offer(left, sip.WithBody(continuity.TypeState, []byte("<")))
	offer(&dialog.Dialog{ID: sip.DialogID{CallID: "x", LocalTag: "1", RemoteTag: "2"}})
	offer(moved)
	offer(left)
	offer(left)
	sent := b.sent("400@msc 481@msc 481@msc 200@msc INVITE@msc 481@msc")
	m := sent[4]
	assert.Equal(t, []string{"false", "further", "<sip:carol@home.example>", "<sip:home.example;lr>"}, []string{sent[3].Get("Refer-Sub"), m.URI.User, m.Get("To"), m.Get("Route")})
	assert.True(t, names(m.Get("Target-Dialog"), left) && isOn(second, b.accept(sip.INVITE)))
	b.sendIn(moved, sip.REFER, toCarol)
	b.sent("ACK@msc 200@msc NOTIFY@msc INVITE@msc")
}

// TS 24.237 12.2B.2
func TestAHandOverToLTENeedsTheATCFsAddress(t *testing.T) {
	b := on(t, node.LTE)
	lte := b.UE
	b.do(b.MoveTo(node.CS))
	c, old := b.called()
	assert.Contains(t, outcome(b.do(b.HandOverToPS())), "needs a registration through an ATCF")

	b.manually(sip.REGISTER)
	b.do(lte.Register())
	x := b.do(b.HandOverToPS())
	b.reply(sip.REGISTER, 200, continuity.Set("").WithURI(continuity.ToPS, sip.MustParseURI("sip:atcf@"+home)).Announce)
	m := b.sent("REGISTER INVITE")[1]
	assert.True(t, m.URI.User == "atcf" && names(m.Get("Target-Dialog"), old))
	assert.True(t, isOn(c, b.accept(sip.INVITE)) && outcome(x) == done && b.UE == lte)
}

// TS 24.237 9.2.1, 9.2.2
func TestWithBothRadiosOnACallGoesToCSByTheSTNAndBackByTheSTI(t *testing.T) {
	b := on(t, node.LTE)
	lte := b.UE
	c, _ := b.called()
	b.do(b.MoveTo(node.CS))
	m := b.sent("REGISTER@msc INVITE@msc")[1]
	assert.True(t, m.URI.String() == stn && !m.Has("Target-Dialog"))
	assert.True(t, isOn(c, b.accept(sip.INVITE)) && b.UE != lte)
	b.do(b.MoveTo(node.LTE))
	m = b.sent("ACK@msc INVITE")[1]
	assert.True(t, m.URI.String() == staticSTI && !m.Has("Replaces"))
	assert.True(t, isOn(c, b.accept(sip.INVITE)) && b.UE == lte)
}

// TS 24.237 9.3.7
func TestOfSeveralUnansweredCallsTheInviteNamesTheOneThatMoves(t *testing.T) {
	b := on(t, node.LTE)
	dial := func(status int) *dialog.Dialog {
		_, in := b.dialling(node.Voice)
		b.reply(sip.INVITE, status)
		return in.Dialog
	}
	named := func(to node.Radio) string {
		b.do(b.MoveTo(to))
		b.reply(sip.INVITE, 404)
		b.skip()
		return b.latest(sip.INVITE).Msg.Get("Target-Dialog")
	}
	dial(180)
	assert.Empty(t, named(node.CS))
	second := dial(180)
	assert.True(t, names(named(node.CS), second))
	b.calling()
	assert.Empty(t, named(node.CS), "an answered call needs no name")

	b = on(t, node.CS)
	first := dial(180)
	b.settings.ManualRing = true
	c, incoming := b.ringing()
	b.do(c.Progress())
	assert.True(t, names(named(node.LTE), first), "a call that does not ring yet cannot leave CS")
	b.do(c.Ring())
	assert.True(t, names(named(node.LTE), incoming.dialog))
	dial(100)
	assert.True(t, names(named(node.LTE), first), "nor can one without a dialog")
}

// TS 24.237 9.2.4
func TestARingingCallComesAgainOverCS(t *testing.T) {
	b := on(t, node.CS)
	cs := b.UE
	leave := func() (node.Call, *node.Procedure) {
		b.skip()
		if b.UE == cs {
			b.do(b.MoveTo(node.LTE))
		}
		c, _ := b.ringing(dialog.Reliably)
		x := b.do(b.MoveTo(node.CS))
		b.sent("180 488")
		return c, x
	}
	c, x := leave()
	b.RunFor(10*time.Second - 1)
	assert.Equal(t, node.Ringing, c.State())
	b.RunFor(1)
	assert.True(t, outcome(x) == "the call did not come again over CS" && c.State() == node.Ended)

	c, x = leave()
	b.sendTo(cs, sip.INVITE, asserting(stn), media(g729))
	b.sent("488@msc")
	assert.True(t, x.Err() != nil && outcome(x) != "the call ended first" && c.State() == node.Ended)

	c, _ = leave()
	again := b.sendTo(cs, sip.INVITE, asserting(stn), media(speech))
	b.sent("183@msc")
	again.Cancel()
	b.sent("200@msc 487@msc")
	assert.True(t, c.End().ByPeer)

	c, x = leave()
	b.sendTo(cs, sip.INVITE, media(speech)).Cancel()
	b.sent("180@msc 200@msc 487@msc")
	again = b.sendTo(cs, sip.INVITE, asserting(stn), media(speech, qos("none"), picture))
	progress := b.sent("183@msc")[0]
	assert.True(t, streams(progress) == talking && continuity.Tags(progress).FromMSC() && outcome(x) == done && b.UE == cs)
	b.prack(again, progress)
	b.RunFor(10 * time.Second)
	assert.Equal(t, done, outcome(b.do(c.Answer())))
	b.sendTo(cs, sip.INVITE, asserting(stn), media(speech))
	b.sent("200@msc 200@msc 180@msc")
}

func TestACallThatWaitsToComeAgainIsLostWithTheMSCServer(t *testing.T) {
	b := on(t, node.LTE)
	c, _ := b.ringing()
	x := b.do(b.MoveTo(node.CS))
	b.loseCS()
	assert.True(t, outcome(x) == "the MSC server is stopped" && c.End().ByPeer)
}

// TS 24.237 10.2.1
func TestBetweenIPRadiosEachCallIsReplacedAndThenTheOldRadioIsLeft(t *testing.T) {
	b := on(t, node.LTE)
	b.settings.Video = true
	_, first := b.called(media(speech, picture))
	_, second := b.calling()
	x := b.do(b.MoveTo(node.WiFi))
	m := b.sent("REGISTER@wifi INVITE@wifi")[1]
	assert.Equal(t, []string{psToPSSTI, second.ID.CallID, "replaces", talking}, []string{m.URI.String(), m.Get("Replaces")[:len(second.ID.CallID)], m.Get("Require"), streams(m)})
	b.accept(sip.INVITE)
	m = b.sent("ACK@wifi INVITE@wifi")[1]
	assert.True(t, names(m.Get("Replaces"), first) && streams(m) == seeing && outcome(x) == running)
	b.sendIn(second, sip.BYE)
	b.accept(sip.INVITE)
	b.sent("200 ACK@wifi")
	assert.Equal(t, done, outcome(x))
	b.sendIn(first, sip.BYE)
	assert.Equal(t, "0", b.sent("200 REGISTER")[1].Get("Expires"))

	b = on(t, node.LTE)
	b.dialling(node.Voice)
	assert.Equal(t, "a call has no dialog yet that could be replaced", outcome(b.do(b.MoveTo(node.WiFi))))
}

func TestACallThatWasLeftBehindCanFollow(t *testing.T) {
	b := on(t, node.LTE)
	c, _ := b.calling()
	b.calling()
	x := b.do(b.MoveTo(node.WiFi))
	b.accept(sip.INVITE)
	b.reply(sip.INVITE, 500)
	assert.Equal(t, 500, x.Response().Status)
	b.do(b.MoveTo(node.WiFi))
	assert.True(t, isOn(c, b.accept(sip.INVITE)))
}

func videoCall(t *testing.T, radio node.Radio) (*bench, node.Call, *dialog.Dialog) {
	b := on(t, radio)
	b.settings.Video = true
	c, d := b.called(media(speech, picture))
	return b, c, d
}

// TS 24.237 10.2.2
func TestVideoAloneMovesToTheOtherIPRadio(t *testing.T) {
	for radio, hosts := range map[node.Radio][2]string{node.LTE: {"", "@wifi"}, node.WiFi: {"@wifi", ""}} {
		b, c, old := videoCall(t, radio)
		from, to := hosts[0], hosts[1]
		x := b.do(c.MoveVideo(false))
		m := b.sent("REGISTER" + to + " INVITE" + to)[1]
		assert.True(t, streams(m) == "video sendrecv" && names(m.Get("Target-Dialog"), old))
		b.reply(sip.INVITE, 183)
		assert.Equal(t, running, outcome(x))
		b.accept(sip.INVITE)
		b.sendIn(old, sip.UPDATE, media(speech, "m=video 0 RTP/AVP 99"))
		b.sent("ACK" + to + " 200" + from)
		assert.True(t, outcome(x) == done && isOn(c, old) && c.HasVideo())
		assert.Equal(t, "the call has no video beside its speech", refusal(c.MoveVideo(false)))
		b.after(31*time.Minute, "")
		b.do(c.HangUp())
		b.sent("BYE" + from + " BYE" + to + " REGISTER" + to)
	}
}

// TS 24.237 11.2.1, 11.2.2
func TestSpeechGoesToACSBearerAndComesBackToItsVideo(t *testing.T) {
	for number, want := range map[string]string{"": psiDN, "+1555": "tel:+1555"} {
		b, c, old := videoCall(t, node.LTE)
		x := b.do(c.MoveVideo(true))
		m := b.sent("REGISTER@msc REGISTER@wifi INVITE@wifi")[2]
		answer, err := sdp.Parse(m.SDP())
		require.NoError(t, err)
		require.True(t, answer.Streams()[0].Circuit() && names(m.Get("Replaces"), old))
		answer.Streams()[0].SetCircuit(number)
		control := b.latest(sip.INVITE)
		b.reply(sip.INVITE, 183, sip.WithSDP(answer.Bytes()))
		assert.Equal(t, want, b.sent("INVITE@msc")[0].URI.String())
		control.Reply(200)
		b.sent("ACK@wifi")
		assert.Equal(t, running, outcome(x))
		assert.True(t, isOn(c, b.accept(sip.INVITE)) && outcome(x) == done)
		b.sendIn(old, sip.BYE)
		b.sent("ACK@msc 200")
		assert.Equal(t, "the call has no video beside its speech", refusal(c.MoveVideo(false)))

		b.do(b.MoveTo(node.WiFi))
		m = b.sent("INVITE@wifi")[0]
		assert.True(t, streams(m) == seeing && names(m.Get("Replaces"), control.Dialog))
	}
}

func TestVideoStaysOnLTEAfterAnSRVCCUntilTheCallEnds(t *testing.T) {
	b, c, _ := videoCall(t, node.LTE)
	moved := b.handedOver()
	assert.True(t, c.HasVideo())
	b.sendIn(moved, sip.BYE)
	b.sent("200@msc")
	b.after(32*time.Second, "BYE")

	b, c, _ = videoCall(t, node.LTE)
	b.loseCS()
	assert.Equal(t, "the MSC server is stopped", refusal(c.MoveVideo(true)))
	assert.Equal(t, "allowed", refusal(c.MoveVideo(false)))
}

func TestACallThatIsEndingIsNotMoved(t *testing.T) {
	b := on(t, node.LTE)
	c, _ := b.dialling(node.Voice)
	require.Equal(t, "allowed", refusal(c.Cancel()))
	assert.Equal(t, done, outcome(b.do(b.HandOverToCS())))
	b.sent("CANCEL REGISTER@msc ACK")

	b, c, _ = videoCall(t, node.LTE)
	b.manually(sip.REGISTER)
	x := b.do(c.MoveVideo(false))
	b.do(c.HangUp())
	b.reply(sip.REGISTER, 200)
	assert.Equal(t, "the call ended first", outcome(x))
}

// RFC 4028 7.4
func TestAfterAMoveThePhoneRefreshesTheSessionWhoeverDidBefore(t *testing.T) {
	b := on(t, node.LTE)
	b.called(sip.With("Supported", "timer"), sip.With("Session-Expires", "100"))
	b.handedOver()
	b.after(50*time.Second, "INVITE@msc")
}

func TestARingingCallWhoseNewLegIsConfirmedIsRefusedByABye(t *testing.T) {
	b := on(t, node.LTE)
	c, _ := b.ringing()
	b.handedOverEarly().Reply(200)
	b.sent("ACK@msc")
	assert.Equal(t, "only the caller can cancel a call", refusal(c.Cancel()))
	b.do(c.Reject(486))
	b.sent("BYE@msc")
}

func TestAnOldLegHasTheCallsVideoOnlyWhileThatStaysThere(t *testing.T) {
	b, c, old := videoCall(t, node.LTE)
	b.handedOver()
	b.sendIn(old, sip.UPDATE, media(speech, "m=video 0 RTP/AVP 99"))
	b.tick()
	assert.False(t, c.HasVideo())

	b, c, _ = videoCall(t, node.LTE)
	b.do(b.MoveTo(node.WiFi))
	b.reply(sip.INVITE, 200, answerBy(sdp.Config{}, b.latest(sip.INVITE).Msg))
	assert.False(t, c.HasVideo(), "it was to move too, and has been refused")
}
