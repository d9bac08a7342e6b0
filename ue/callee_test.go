package ue_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/mcidxml"
	"github.com/imsbox/imsbox/internal/sip/sdp"
	"github.com/imsbox/imsbox/sip"
)

var takesPreconditions = sip.With("Supported", "100rel, precondition")

func TestWhatACalleesResponsesSay(t *testing.T) {
	b := newBench(t)
	b.settings.AnswerPrivacy = "id"
	c, x := b.ringing(sip.With("Supported", "from-change, timer"), asserting("tel:+1"))
	assert.Equal(t, []node.Call{c}, b.offered)
	assert.Equal(t, node.Identity{URI: sip.Tel("+1")}, c.Party())
	assert.Nil(t, c.Responses())
	x.ack = nil
	assert.Equal(t, done, outcome(b.do(c.Progress(sip.With("Privacy", "none")))))
	answer := b.do(c.Answer())
	for i, m := range b.sent("180 183 200") {
		assert.Equal(t, "<"+b.Registration().URI().String()+">"+mmtel+";audio", m.Get("Contact"))
		want := [][]string{
			{allowed, "id", "from-change", "", "no SDP"},
			{allowed, "none", "from-change", "", "no SDP"},
			{allowed, "none", "from-change, replaces", "1800;refresher=uac", talking},
		}[i]
		assert.Equal(t, want, []string{m.Get("Allow"), m.Get("Privacy"), m.Get("Supported"), m.Get("Session-Expires"), streams(m)})
		assert.False(t, m.Has("P-Asserted-Identity") || m.Has("Alert-Info"))
	}
	assert.Equal(t, running, outcome(answer))
	x.Ack(x.dialog)
	b.sent("")
	assert.Equal(t, done, outcome(answer))
	b.sendIn(x.dialog, sip.UPDATE)
	assert.Equal(t, "none", b.sent("200")[0].Get("Privacy"))
	b.sendIn(x.dialog, sip.BYE)
	b.sent("200")
	assert.True(t, c.End().ByPeer && c.End().Cause.Method == sip.BYE)
	b.idle()
}

func TestWhatACalleeMayDoWhen(t *testing.T) {
	b := newBench(t)
	b.settings.ManualRing = true
	c, x := b.ringing(takesPreconditions, media(speech, qos("sendrecv")))
	assert.Equal(t, "the call's preconditions are not met yet", refusal(c.Ring()))
	b.prack(x, b.sent("183")[0])
	b.sent("200")
	assert.Equal(t, node.Starting, c.State())
	assert.Equal(t, done, outcome(b.do(c.Ring(dialog.Reliably))))
	ringing := b.sent("180")[0]
	assert.Equal(t, "no SDP", streams(ringing))
	assert.Equal(t, "there is no URI to send to", refusal(c.Deflect(sip.URI{})))
	assert.Equal(t, "only the caller can cancel a call", refusal(c.Cancel()))

	b.do(c.Answer())
	b.sent("")
	assert.Equal(t, "the call is being answered", refusal(c.Progress()))
	b.prack(x, ringing)
	b.sent("200 200")
	for _, why := range []string{refusal(c.Ring()), refusal(c.Progress()), refusal(c.Answer()), refusal(c.Reject(486))} {
		assert.Equal(t, "the call is established, not ringing", why)
	}
	b.do(c.HangUp())
	assert.Equal(t, "RELEASE_CAUSE;cause=1", cause(b.sent("BYE")[0]))
	out, _ := b.dialling(node.Voice)
	assert.Equal(t, "the call is an outgoing one", refusal(out.Reject(486)))
}

func TestACallIsRefusedWithAStatusFrom300To699(t *testing.T) {
	b := newBench(t)
	c, _ := b.ringing()
	assert.Equal(t, "299 is not a status that refuses a call", refusal(c.Reject(299)))
	assert.Equal(t, "700 is not a status that refuses a call", refusal(c.Reject(700)))
	b.do(c.Reject(300))
	c, _ = b.ringing()
	b.do(c.Reject(699))
	c, _ = b.ringing()
	b.do(c.HangUp())
	assert.False(t, b.sent("180 300 180 699 180 486")[5].Has("Reason"))
	assert.Equal(t, node.CallEnd{}, c.End())
	b.idle()
}

// RFC 3261 13.3.1
func TestACalleeRingsForFiveMinutesOrUntilTheInviteExpires(t *testing.T) {
	for _, tc := range []struct {
		expires string
		waiting bool
		limit   time.Duration
		want    string
	}{{"299", false, 299 * time.Second, "487"}, {"1", false, time.Second, "487"}, {"300", false, 5 * time.Minute, "480"}, {"0", false, 5 * time.Minute, "480"}, {"10", true, 5 * time.Minute, "480"}} {
		b := newBench(t)
		if tc.waiting {
			b.calling()
		}
		b.ringing(sip.With("Expires", tc.expires))
		b.sent("180")
		b.after(tc.limit, tc.want)
	}
}

func TestHowAnUnansweredCallEnds(t *testing.T) {
	b := newBench(t)
	b.settings.AutoAnswer, b.settings.AnswerAfter = true, time.Minute
	c, x := b.ringing()
	x.Cancel()
	b.sent("180 200 487")
	assert.True(t, c.End().ByPeer && c.End().Cause.Method == sip.CANCEL)
	b.idle()

	c, _ = b.ringing(dialog.Reliably)
	answer := b.do(c.Answer())
	b.sent("180")
	b.after(32*time.Second, "500")
	assert.Equal(t, node.CallEnd{}, c.End(), "nobody has ended a call whose PRACK is lost")
	assert.Equal(t, "the call ended first", outcome(answer))
}

func TestAnAutomaticAnswerWaitsItsTimeAndGivesWayToTheUser(t *testing.T) {
	b := newBench(t)
	b.settings.AutoAnswer, b.settings.AnswerAfter, b.settings.NoSessionTimer = true, time.Minute, true
	c, _ := b.ringing()
	b.sent("180")
	assert.Equal(t, node.Identity{URI: alice}, c.Party())
	b.settings.AutoAnswer = false
	b.after(time.Minute, "200")
	b.do(c.HangUp())
	b.settings.AutoAnswer = true
	b.called()
	b.idle()
}

// TS 24.229 5.1.4.1, RFC 3312 6
func TestACalleeRingsOnlyWhenBothEndsHaveTheirBearer(t *testing.T) {
	b := newBench(t)
	b.settings.BearerDelay, b.settings.NoSessionTimer = 2*time.Second, true
	c, x := b.ringing(takesPreconditions, media(speech, qos("sendrecv")))
	progress := b.sent("183")[0]
	assert.Equal(t, "100rel, precondition", progress.Get("Require"))
	assert.Contains(t, string(progress.SDP()), "a=curr:qos local none")
	b.prack(x, progress, media(speech, qos("sendrecv")))
	res := b.sent("200")[0]
	assert.Equal(t, []string{talking, ""}, []string{streams(res), res.Get("Require")}, "the PRACK has not named the option")
	b.sendIn(x.dialog, sip.UPDATE, takesPreconditions)
	b.sendIn(x.dialog, sip.UPDATE, takesPreconditions, media(speech, qos("sendrecv")))
	sent := b.sent("200 200")
	assert.Equal(t, []string{"", "precondition"}, []string{sent[0].Get("Require"), sent[1].Get("Require")})
	assert.Empty(t, b.offered)
	b.after(2*time.Second, "180")
	b.after(time.Minute, "")
	b.do(c.Answer())
	assert.Equal(t, "no SDP", streams(b.sent("200")[0]))
	b.idle()
}

func TestACalleeWhoseBearerIsThereAtOnceSaysSoInItsAnswer(t *testing.T) {
	for noBearer, want := range map[bool]string{false: "sendrecv", true: "none"} {
		b := newBench(t)
		b.settings.NoBearer = noBearer
		_, x := b.ringing(takesPreconditions, media(speech, qos("sendrecv")))
		progress := b.sent("183")[0]
		assert.Contains(t, string(progress.SDP()), "a=curr:qos local "+want)
		if b.prack(x, progress); noBearer {
			b.sent("200")
			b.after(20*time.Second, "580")
		} else {
			b.sent("200 180")
		}
	}
}

func TestAPlainPhoneKnowsNothingOfPreconditionsOrReliableRinging(t *testing.T) {
	b := newBench(t)
	b.settings.ReliableRinging = true
	b.ringing()
	assert.False(t, b.sent("180")[0].Has("RSeq"), "the caller does not support it")
	b.send(sip.INVITE, sip.With("Require", "precondition"), media(speech, qos("none")))
	b.sent("421")
	b.settings.Plain = true
	b.send(sip.INVITE, sip.With("Require", "precondition, 100rel"), media(speech, qos("none")))
	b.sent("420")
}

// RFC 3262 5, RFC 3261 13.3.1.4
func TestACalleesOfferNeedsItsAnswer(t *testing.T) {
	b := newBench(t)
	for _, answer := range []sip.Edit{noMedia, media("m=audio 0 RTP/AVP 0")} {
		_, x := b.ringing(noMedia, dialog.Reliably)
		b.prack(x, b.sent("180")[0], answer)
		b.sent("200 488")
	}
	c, _ := b.ringing(noMedia)
	assert.Equal(t, "the SDP offer got no answer", outcome(b.do(c.Answer())))
	assert.Equal(t, "SIP;cause=488", cause(b.sent("180 200 BYE")[2]))

	_, x := b.ringing(dialog.Reliably)
	b.prack(x, b.sent("180")[0], media(g729))
	assert.Empty(t, streams(b.sent("200 488")[0]), "a PRACK cannot be refused for its offer")
}

func TestTheUsersOwnSDPGoesBeforeThePhones(t *testing.T) {
	b := newBench(t)
	c, _ := b.ringing()
	b.do(c.Answer(media(speech, "a=recvonly")))
	assert.Equal(t, "audio recvonly", streams(b.sent("180 200")[1]))
}

func TestAVideoPhoneAddsNoVideoUnasked(t *testing.T) {
	for want, offer := range map[string]sip.Edit{"audio sendonly": media(speech), "audio sendonly, video sendonly": media(speech, picture)} {
		b := newBench(t)
		b.settings.Video = true
		c, _ := b.called(offer)
		b.do(c.Hold())
		assert.Equal(t, want, streams(b.sent("INVITE")[0]))
	}
}

// TS 24.615 4.5.5.3
func TestACallWaitsBehindAnEstablishedOneOrIfTheNetworkSaysSo(t *testing.T) {
	b := newBench(t)
	b.settings.WaitingTimeout = time.Minute
	first, _ := b.ringing()
	second, _ := b.ringing()
	marked, _ := b.ringing(sip.WithPart(sip.Part{Type: "application/vnd.3gpp.cw+xml", Body: []byte("<ims-cw/>")}))
	assert.Equal(t, []bool{false, false, true}, []bool{first.Waiting(), second.Waiting(), marked.Waiting()})
	b.sent("180 180 180")
	b.RunFor(time.Second)
	b.do(marked.Ring(sip.With("Subject", "again")))
	b.sent("180")
	b.after(59*time.Second, "480")

	b.do(first.Answer())
	third, _ := b.ringing()
	b.settings.NoAutoHold = true
	b.do(third.Answer())
	b.sent("200 180 200")
	assert.True(t, third.Waiting())
	b.after(2*time.Minute, "")
}

func TestAPhoneTakesFourCallsAndASwitchboardAny(t *testing.T) {
	b := newBench(t)
	b.settings.NoCallWaiting = true
	b.called()
	b.settings.NoCallWaiting = false
	for range 3 {
		b.ringing()
	}
	b.send(sip.INVITE, media(speech))
	b.send(sip.OPTIONS)
	assert.Equal(t, allowed, b.sent("180 180 180 486 486")[4].Get("Allow"))
	b.Controls().Switchboard = true
	c, _ := b.ringing()
	b.send(sip.OPTIONS)
	b.sent("180 200")
	assert.False(t, c.Waiting())
}

// TS 24.615 4.5.5.3.3
func TestEachActiveCallIsHeldBeforeAnotherIsAnswered(t *testing.T) {
	b := newBench(t)
	held, _ := b.calling()
	b.do(held.Hold())
	b.accept(sip.INVITE)
	b.skip()
	b.calling()
	_, ending := b.calling()
	c, _ := b.ringing()
	b.do(c.Answer())
	b.sent("180 INVITE INVITE")
	active := b.requests[len(b.requests)-2]
	b.sendIn(ending, sip.BYE)
	b.sent("ACK 200")
	active.Reply(200, answering(active.Msg))
	b.sent("ACK 200")
}

// RFC 3261 11.2
func TestOptionsShowWhatACallCouldUse(t *testing.T) {
	b := newBench(t)
	b.send(sip.OPTIONS)
	b.send(sip.OPTIONS, sip.With("Accept", "text/plain"))
	sent := b.sent("200 200")
	assert.Contains(t, string(sent[0].SDP()), "AMR-WB")
	assert.Contains(t, sent[0].Get("Contact"), mmtel)
	assert.Nil(t, sent[1].SDP())
}

// RFC 4916 4.2
func TestOnlyACalleeSendsItsIdentityAndOnlyToACallerThatTakesIt(t *testing.T) {
	b, takes := newBench(t), sip.With("Supported", "from-change")
	const unsupported = "the call's INVITE did not come with support for from-change"
	b.settings.NoAutoHold = true
	out, _ := b.calling()
	assert.Equal(t, unsupported, refusal(out.SendIdentity(carol)))

	b.settings.ConnectedIdentity, b.settings.AnswerPrivacy = "tel:+1", "id"
	c, _ := b.ringing(takes)
	assert.Equal(t, "the call is ringing, not established", refusal(c.SendIdentity(carol)))
	b.do(c.Answer())
	b.sent("180 200")
	assert.Equal(t, "there is no identity to send", refusal(c.SendIdentity(sip.URI{})))
	b.do(c.SendIdentity(carol))
	assert.Equal(t, carol, b.sent("UPDATE")[0].From().URI)

	b.settings.AnswerPrivacy = "none"
	c, _ = b.ringing(takes)
	b.do(c.Answer())
	assert.Equal(t, sip.Tel("+1"), b.sent("180 200 UPDATE")[2].From().URI)
	b.settings.NoFromChange = true
	assert.Equal(t, unsupported, refusal(c.SendIdentity(carol)))
}

// TS 24.616 4.5.2.12
func TestACallIsReportedBeforeItsAnswerByAnInviteThatNegotiatesNothing(t *testing.T) {
	b := newBench(t)
	c, _ := b.ringing()
	x := b.do(c.InvokeMCID(true))
	invite := b.sent("180 INVITE")[1]
	body, err := mcidxml.Parse(invite.Part(mcidxml.Type))
	require.NoError(t, err)
	assert.True(t, invite.SDP() == nil && body.Request.Holding != nil)
	assert.Equal(t, "an MCID invocation is in progress", refusal(c.InvokeMCID(false)))
	b.do(c.Answer())
	b.reply(sip.INVITE, 183)
	b.sent("")
	b.reply(sip.INVITE, 200, media(speech))
	assert.Equal(t, talking, streams(b.sent("ACK 200")[0]))
	assert.Equal(t, done, outcome(x))

	b.settings.NoHoldingIndicator = true
	b.do(c.InvokeMCID(true))
	assert.NotContains(t, string(b.sent("INVITE")[0].Body), "HoldingIndicator")
	b.do(c.HangUp())
	assert.Equal(t, "the call is ended, not established", refusal(c.InvokeMCID(false)))
	b.skip()

	c, ringing := b.ringing(dialog.Reliably)
	b.prack(ringing, b.sent("180")[0])
	b.sent("200")
	b.do(c.InvokeMCID(false))
	b.accept(sip.INVITE)
	sent := b.sent("INVITE ACK")
	assert.Equal(t, []string{talking, "no SDP"}, []string{streams(sent[0]), streams(sent[1])})

	b.settings.ManualRing = true
	c, _ = b.ringing()
	assert.Equal(t, "the call is starting, not established", refusal(c.InvokeMCID(false)), "there is no dialog yet")
}

func TestACallerTakesAnEarlyInviteThatChangesNothing(t *testing.T) {
	b := newBench(t)
	_, in := b.dialling(node.Plain)
	b.reply(sip.INVITE, 183, dialog.Reliably, answerBy(sdp.Config{}, in.Msg))
	b.sent("PRACK")
	b.sendIn(in.Dialog, sip.INVITE)
	assert.Nil(t, b.sent("200")[0].SDP())
	b.sendIn(in.Dialog, sip.INVITE, sip.WithSDP(in.Dialog.LocalSDP()))
	assert.Equal(t, in.Msg.SDP(), b.sent("200")[0].SDP())
	b.sendIn(in.Dialog, sip.INVITE, media(speech, "a=inactive"))
	b.sent("491")
}

// RFC 3312 7, TS 24.229 5.1.4.1
func TestACalleeThatIsAskedConfirmsItsBearer(t *testing.T) {
	b := newBench(t)
	b.settings.BearerDelay = time.Second
	_, x := b.ringing(takesPreconditions, media(speech, qos("none"), "a=conf:qos remote sendrecv"))
	b.prack(x, b.sent("183")[0])
	b.sent("200")
	assert.Equal(t, "precondition", b.after(time.Second, "UPDATE")[0].Get("Require"))
}

func TestACalleesChangeWaitsForTheAck(t *testing.T) {
	b := newBench(t)
	b.settings.NoBearer = true
	c, x := b.ringing(media(speech, picture))
	x.ack = nil
	b.do(c.Answer())
	b.do(c.Hold())
	b.sent("180 200")
	x.Ack(x.dialog)
	b.sent("INVITE")
	assert.False(t, c.HasVideo(), "only one end has wanted it")
}
