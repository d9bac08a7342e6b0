package ue_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/sip"
)

// RFC 3261 14.1
func TestChangesGoOneAtATime(t *testing.T) {
	b := newBench(t)
	c, _ := b.calling()
	assert.Equal(t, "the call is not on hold", refusal(c.Resume()))
	hold := b.do(c.Hold(sip.With("Subject", "wait")))
	assert.Equal(t, "the call is on hold already", refusal(c.Hold()))
	resume, video := b.do(c.Resume()), b.do(c.SetVideo(true))
	first := b.sent("INVITE")[0]
	assert.Equal(t, []string{holding, allowed, "wait", "timer", "1800;refresher=uac"},
		[]string{streams(first), first.Get("Allow"), first.Get("Subject"), first.Get("Supported"), first.Get("Session-Expires")})
	b.reply(sip.INVITE, 180)
	b.sent("")
	b.accept(sip.INVITE)
	assert.Equal(t, talking, streams(b.sent("ACK INVITE")[1]))
	b.do(c.HangUp())
	assert.Equal(t, []string{done, "the call ended first", "the call ended first"}, []string{outcome(hold), outcome(resume), outcome(video)})
	assert.Equal(t, "the call is ended, not established", refusal(c.SetVideo(true)))
}

func TestARefusedChangeLeavesTheSessionAsItWas(t *testing.T) {
	b := newBench(t)
	c, d := b.calling()
	offerNow := func() string {
		b.skip()
		x := b.sendIn(d, sip.INVITE)
		x.ack = func(ack *sip.Message) { ack.Apply(answering(x.last)) }
		return streams(b.sent("200")[0])
	}
	x := b.do(c.Hold())
	b.reply(sip.INVITE, 488)
	assert.Equal(t, "488 Not Acceptable Here (INVITE)", outcome(x))
	assert.False(t, c.Media().Offering())
	b.do(c.SetVideo(true))
	b.reply(sip.INVITE, 488)
	assert.Equal(t, talking, offerNow())

	b.do(c.Hold())
	b.accept(sip.INVITE)
	b.do(c.Resume())
	b.reply(sip.INVITE, 403)
	assert.Equal(t, holding, offerNow())
	assert.Equal(t, "the call is on hold already", refusal(c.Hold()))

	b.do(c.Resume())
	b.do(c.Hold())
	b.reply(sip.INVITE, 403)
	b.accept(sip.INVITE)
	assert.Equal(t, "the call is on hold already", refusal(c.Hold()), "the user's latest wish stands")
}

// RFC 3261 14.1, 14.2, RFC 4028 7.4
func TestOnlyARefusalForNowBringsAnotherTry(t *testing.T) {
	b := newBench(t)
	c, _ := b.calling()
	x := b.do(c.Hold())
	b.reply(sip.INVITE, 500, sip.With("Retry-After", "10"))
	b.sent("INVITE ACK")
	b.after(10*time.Second, "INVITE")
	b.reply(sip.INVITE, 422, sip.With("Min-SE", "2000"))
	assert.Equal(t, "2000;refresher=uac", b.sent("ACK INVITE")[1].Get("Session-Expires"))
	for range 5 {
		b.reply(sip.INVITE, 491)
		b.sent("ACK")
		b.after(2100*time.Millisecond-1, "")
		b.RunFor(1901 * time.Millisecond)
		b.sent("INVITE")
	}
	b.reply(sip.INVITE, 491)
	assert.Equal(t, "491 Request Pending (INVITE)", outcome(x), "the eighth try is the last")

	for _, tc := range []struct {
		status int
		edit   sip.Edit
	}{{500, sip.With("Retry-After", "11")}, {500, noMedia}, {503, sip.With("Retry-After", "1")}, {422, sip.With("Min-SE", "2000")}} {
		x = b.do(c.Hold())
		b.reply(sip.INVITE, tc.status, tc.edit)
		assert.Equal(t, tc.status, x.Response().Status)
	}
}

// RFC 3261 12.2.1.2
func TestNoChangeFollowsOneThatHasFoundTheDialogLost(t *testing.T) {
	for _, status := range []int{408, 481} {
		b := newBench(t)
		c, _ := b.calling()
		b.do(c.Hold())
		b.do(c.Resume())
		b.reply(sip.INVITE, status)
		b.sent("INVITE ACK BYE")
	}
}

func TestAChangeWithAUselessAnswerEndsTheCall(t *testing.T) {
	b := newBench(t)
	c, _ := b.calling()
	x := b.do(c.Hold())
	b.do(c.Resume())
	b.reply(sip.INVITE, 200, media("m=audio 0 RTP/AVP 0"))
	assert.Equal(t, "SIP;cause=488", cause(b.sent("INVITE ACK BYE")[2]))
	assert.Error(t, x.Err())
}

// RFC 6141 3
func TestAReliableResponseToAChangeMayCarryItsOffer(t *testing.T) {
	b := newBench(t)
	c, _ := b.dialling(node.Plain)
	b.accept(sip.INVITE)
	x := b.do(c.Hold(noMedia))
	assert.False(t, c.Media().Offering())
	b.reply(sip.INVITE, 183, dialog.Reliably, media(speech))
	assert.Equal(t, holding, streams(b.sent("ACK INVITE PRACK")[2]))
	b.reply(sip.INVITE, 200)
	assert.Equal(t, done, outcome(x))
}

// RFC 3261 14.2
func TestWhatThePhoneMakesOfTheOtherEndsChanges(t *testing.T) {
	b := newBench(t)
	c, d := b.called()
	result := func(method sip.Method, edits ...sip.Edit) *sip.Message {
		x := b.sendIn(d, method, edits...)
		b.skip()
		return x.last
	}
	assert.Equal(t, 488, result(sip.INVITE, media(g729)).Status)
	assert.Equal(t, 422, result(sip.UPDATE, sip.With("Session-Expires", "89"), sip.With("Supported", "timer")).Status)
	refused := result(sip.UPDATE, sip.With("Require", "precondition"), media(speech, "a=sendonly"))
	assert.True(t, refused.Status == 420 && refused.Get("Unsupported") == "precondition" && !c.Media().HeldByPeer())
	assert.Equal(t, "no SDP", streams(result(sip.UPDATE, sip.With("From", sip.Address{URI: carol}.WithTag(d.ID.LocalTag).String()))))
	assert.Equal(t, carol, c.Party().URI)
	assert.Equal(t, talking, streams(result(sip.INVITE)))
	assert.False(t, c.Media().Offering(), "an ACK without an answer leaves the session as it was")
	assert.Equal(t, 405, result(sip.PUBLISH).Status)

	b.settings.Video = true
	assert.Equal(t, talking, streams(result(sip.UPDATE, media(speech))))
	assert.Equal(t, talking, streams(result(sip.INVITE)), "a video phone adds none unasked")
	assert.Equal(t, seeing, streams(result(sip.UPDATE, media(speech, picture))))
	b.settings.Video = false
	assert.Equal(t, seeing, streams(result(sip.UPDATE, media(speech, picture))), "the call has video already")
	assert.True(t, c.HasVideo())

	b.sendIn(d, sip.INVITE).ack = media("m=audio 0 RTP/AVP 0")
	assert.Equal(t, "SIP;cause=488", cause(b.sent("200 BYE")[1]))
}

func TestAChangeWaitsForTheAckOfTheOtherEnds(t *testing.T) {
	b := newBench(t)
	c, d := b.called(sip.With("Supported", "from-change"))
	x := b.sendIn(d, sip.INVITE)
	x.ack = nil
	offer := b.sent("200")[0]
	b.do(c.SendIdentity(carol))
	b.reply(sip.UPDATE, 200)
	b.sent("UPDATE") // It has no offer, and so need not.
	b.do(c.Hold())
	b.sent("")
	x.Ack(d, answering(offer))
	b.sent("INVITE")
}

// TS 24.229 6.1.4.3
func TestANewStreamThatNeedsABearerIsRefusedWithoutOne(t *testing.T) {
	b := newBench(t)
	b.settings.Video = true
	c, x := b.ringing(takesPreconditions, media(speech, qos("sendrecv")))
	b.prack(x, b.sent("183")[0])
	b.do(c.Answer())
	b.skip()
	b.settings.NoBearer = true
	b.sendIn(x.dialog, sip.UPDATE, sip.With("Require", "precondition"), media(speech, qos("sendrecv")))
	b.sent("200")
	b.sendIn(x.dialog, sip.INVITE, media(speech, qos("sendrecv"), picture, qos("none")))
	assert.Contains(t, string(b.sent("580")[0].SDP()), "a=des:qos failure")
	assert.False(t, c.HasVideo())
}

// RFC 4028 10
func TestASessionIsRefreshedInAWayThatTheOtherEndAllows(t *testing.T) {
	b := newBench(t)
	c, _ := b.calling(sip.With("Allow", "UPDATE"))
	update := b.after(15*time.Minute, "UPDATE")[0]
	assert.True(t, update.SDP() == nil && !update.Has("Allow"))
	b.reply(sip.UPDATE, 405)
	assert.Equal(t, c.Media().Local().Bytes(), b.sent("INVITE")[0].SDP())
	b.accept(sip.INVITE, sip.With("Session-Expires", "100;refresher=uas"))
	b.sent("ACK")
	assert.Equal(t, "SIP;cause=408", cause(b.after(68*time.Second, "BYE")[0]))
}

func TestTheOtherEndsRefreshPutsOffTheExpiry(t *testing.T) {
	b := newBench(t)
	timer := []sip.Edit{sip.With("Supported", "timer"), sip.With("Session-Expires", "100")}
	_, d := b.called(timer...)
	b.RunFor(time.Minute)
	b.sendIn(d, sip.UPDATE, timer...)
	assert.Equal(t, "100;refresher=uac", b.sent("200")[0].Get("Session-Expires"))
	b.after(68*time.Second, "BYE")
}

func TestAPhoneWithoutTimersSaysNothingOfThem(t *testing.T) {
	b := newBench(t)
	b.settings.NoSessionTimer = true
	timer := []sip.Edit{sip.With("Supported", "timer"), sip.With("Session-Expires", "30")}
	c, d := b.calling(timer...)
	b.sendIn(d, sip.UPDATE, timer...)
	b.tick()
	b.do(c.Hold())
	b.accept(sip.INVITE)
	for _, m := range b.sent("200 INVITE ACK") {
		assert.False(t, m.Has("Session-Expires") || m.Has("Supported"), m.Summary())
	}
	b.idle()
}

// RFC 6086 4.2
func TestACallKeepsItsFirstThousandInfos(t *testing.T) {
	b := newBench(t)
	c, d := b.calling()
	x := b.do(c.SendInfo())
	b.reply(sip.INFO, 200)
	assert.Equal(t, done, outcome(x))
	b.sendIn(d, sip.INFO, sip.With("Info-Package", "g.3gpp.state-and-event"), sip.WithBody("text/html", []byte("<p>")))
	b.sendIn(d, sip.INFO, sip.WithBody("text/html", []byte("<p>")))
	b.sent("INFO 469 415")
	for range 1001 {
		b.sendIn(d, sip.INFO)
	}
	require.Len(t, b.skip(), 1001)
	assert.Len(t, c.Infos(), 1000)
	b.do(c.HangUp())
	assert.Equal(t, "the call is ended, and has no dialog", refusal(c.SendInfo()))
}

func TestAMessageMayComeInACall(t *testing.T) {
	b := newBench(t)
	var got []string
	b.Controls().OnMessage = func(m *sip.Message) { got = append(got, string(m.Body)) }
	_, d := b.calling()
	b.sendIn(d, sip.MESSAGE, sip.WithBody("text/plain", []byte("hello")))
	b.sent("200")
	assert.Equal(t, []string{"hello"}, got)
}
