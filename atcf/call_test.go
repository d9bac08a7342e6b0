package atcf_test

import (
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/ims/continuity"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/testkit/alone"
	"github.com/imsbox/imsbox/sip"
)

var lost, abandoned = continuity.BearerLost.Give, continuity.Abandoned.Give

func TestTheGatewayRelaysSpeechBothWaysForAsLongAsTheCallLasts(t *testing.T) {
	r := newRig(t)
	r.talk("audio video")
	assert.Equal(t, "audio@atcf video@ue", r.scc.Media("INVITE"))
	assert.Equal(t, "audio@atcf video@scc", r.ue.Media("200"))
	assert.Equal(t, []string{"scc", "ue"}, []string{r.heardBy(r.ue, "200"), r.heardBy(r.scc, "INVITE")})
	assert.False(t, r.Cites("TS 24.237 8.4.2"))
	assert.False(t, r.Holds("ACK wait"))
	r.scc.Send(sip.BYE, lost).Causes("ue:BYE scc:200")
	assert.Empty(t, r.heardBy(r.scc, "INVITE"))
	assert.False(t, r.hasCall())
}

func TestAnIncomingCallIsAnchoredToo(t *testing.T) {
	r := newRig(t)
	r.deliver().Causes("ue:INVITE")
	r.ue.Reply(200, r.ue.SDP("audio")).Causes("scc:200 ue:ACK")
	assert.Equal(t, []string{"scc", "ue"}, []string{r.heardBy(r.ue, "INVITE"), r.heardBy(r.scc, "200")})
	assert.True(t, r.Cites("TS 24.237 8.4.2"))
	assert.False(t, r.Holds("ACK wait"))
	r.handOver().Causes(switched)
	assert.Equal(t, r.ue.Dialog.ID.TargetDialog(), r.home.Got("INVITE").Get("Target-Dialog"))
}

func TestAnMSCServersCallIsAnchoredInEitherDirection(t *testing.T) {
	r := newRig(t)
	r.talkOverCS(cMSISDN)
	assert.Nil(t, r.scc.Got("INVITE").Part(continuity.TypeExt))
	assert.Equal(t, "msc", r.heardBy(r.scc, "INVITE"))
	r.handOver().Causes("msc:480") // It is on CS already.
	r.msc.Send(sip.BYE)

	setup := continuity.With(continuity.Ext{Setup: &continuity.Setup{CMSISDN: sip.MustParseURI(cMSISDN), Role: continuity.Receiver}})
	r.invite(r.scc, management, r.msc, []sip.Edit{setup, movable}).Causes("msc:INVITE")
	r.msc.Reply(200, r.msc.SDP("audio"))
	r.ue.Start(sip.INVITE, stiRSR, viaOrig, asserting(aliceURI), r.ue.SDP("audio")).Causes("ue:200 home:INVITE")
	assert.Equal(t, "scc", r.heardBy(r.ue, "200"))
}

func TestOnlyAnMSCServerCanSayWhoseCallItIs(t *testing.T) {
	r := newRig(t)
	setup := continuity.With(continuity.Ext{Setup: &continuity.Setup{CMSISDN: sip.MustParseURI(cMSISDN)}})
	r.dial(r.Party("other"), setup).Causes("scc:INVITE")
	r.invite(r.msc, management, r.scc, nil).Causes("scc:INVITE")
	assert.False(t, r.hasCall())
}

func TestWithoutSpeechOverIPTheDescriptionIsLeftAlone(t *testing.T) {
	r := newRig(t)
	for media, want := range map[string]string{"video": "video@ue", "audio:pstn": "audio:pstn"} {
		r.talk(media)
		assert.Equal(t, want, r.scc.Media("INVITE"))
		assert.NotContains(t, string(r.scc.Got("INVITE").SDP()), r.Node.Addr.String())
	}
}

func TestACallThatFailsIsForgotten(t *testing.T) {
	r := newRig(t)
	r.dial(r.ue, sip.With("Max-Forwards", "0")).Causes("ue:483")
	assert.False(t, r.hasCall())

	r.dial(r.ue)
	r.scc.Reply(503).Causes("scc:ACK ue:500")
	r.deliver()
	r.ue.Reply(503).Causes("ue:ACK scc:503") // The SCC AS acts on it.
	assert.False(t, r.hasCall())
}

func TestACallWhoseAnswerIsNeverAcknowledgedIsForgotten(t *testing.T) {
	r := newRig(t)
	r.dial(r.ue)
	r.ue.Slow = true
	accept(r.scc)
	r.scc.Send(sip.INFO)
	r.scc.Reset()
	r.ue.Reset()
	r.Wait(63500 * time.Millisecond)
	assert.True(t, r.hasCall())
	r.Wait(time.Second)
	assert.False(t, r.hasCall())
}

func TestACallThatEndsBeforeItsACKLeavesNoTimer(t *testing.T) {
	r := newRig(t)
	r.dial(r.ue)
	r.ue.Slow = true
	accept(r.scc)
	r.scc.Send(sip.BYE)
	assert.False(t, r.Holds("ACK wait"))
}

func TestACallIsForgottenWhenItsSessionExpires(t *testing.T) {
	interval := func(seconds string) sip.Edit { return sip.With("Session-Expires", seconds+";refresher=uac") }
	r := newRig(t)
	r.dial(r.ue)
	r.scc.Reply(200, r.scc.SDP("audio"), interval("100"))
	r.Wait(50 * time.Second)
	r.ue.Send(sip.UPDATE)
	r.scc.Reply(200, interval("200"))
	r.Wait(199 * time.Second)
	assert.True(t, r.hasCall())
	r.Wait(time.Second)
	assert.False(t, r.hasCall())
}

func TestAForgottenCallIsRefusedItsNextRefreshAndMayHangUp(t *testing.T) {
	for _, method := range []sip.Method{sip.INVITE, sip.UPDATE} {
		r := newRig(t)
		r.dial(r.ue)
		r.scc.Reply(200, r.scc.SDP("audio"), sip.With("Session-Expires", "100"))
		r.Wait(100 * time.Second)
		r.ue.Send(method).Causes("ue:481 scc:BYE ue:200")
	}
}

func TestAForgottenCallGoesOnIfTheGatewayNeverHadItsSpeech(t *testing.T) {
	r := newRig(t, notAnchoring)
	r.dial(r.ue)
	r.scc.Reply(200, r.scc.SDP("audio"), sip.With("Session-Expires", "100"))
	r.Wait(100 * time.Second)
	r.ue.Send(sip.UPDATE).Causes("scc:UPDATE")
}

func TestACallThatHasLostItsBearerCanBeHandedOverForAWhile(t *testing.T) {
	r := newRig(t)
	r.talk("audio")
	r.ue.Send(sip.BYE, lost).Causes("scc:BYE ue:200")
	r.Wait(hold - time.Second/2)
	assert.True(t, r.hasCall())
	r.Wait(time.Second)
	assert.False(t, r.hasCall())

	r.talk("audio")
	r.ue.Send(sip.BYE, lost)
	r.handOver().Causes(switched)
	assert.False(t, r.Holds("call hold"))
	assert.Equal(t, "scc", r.heardBy(r.msc, "200"))
}

func TestAPlainByeEndsTheCallAtOnce(t *testing.T) {
	r := newRig(t)
	r.talk("audio")
	r.ue.Send(sip.BYE)
	assert.False(t, r.hasCall())
}

func TestARefusedOfferLeavesTheGatewayAsItWas(t *testing.T) {
	r := newRig(t)
	r.talk("audio")
	r.ue.Send(sip.UPDATE, r.Party("moved").SDP("audio")).Causes("scc:UPDATE")
	assert.Equal(t, "moved", r.heardBy(r.scc, "UPDATE"))
	r.scc.Reply(488, r.home.SDP("audio")).Causes("ue:488")
	assert.Equal(t, "audio@home", r.ue.Media("488"))
	assert.Equal(t, []string{"scc", "ue"}, []string{r.heardBy(r.ue, "200"), r.heardBy(r.scc, "INVITE")})

	r.scc.Send(sip.UPDATE, r.home.SDP("audio")).Causes("ue:UPDATE")
	r.ue.Reply(200, r.Party("moved").SDP("audio"))
	assert.Equal(t, []string{"home", "moved"}, []string{r.heardBy(r.ue, "UPDATE"), r.heardBy(r.scc, "200")})
}

func TestAnEarlierVersionOfADescriptionChangesNothing(t *testing.T) {
	r := newRig(t)
	r.dial(r.ue)
	first := r.scc.SDP("audio:pcmu")
	invite := r.scc.Open()
	invite(183, first, dialog.Reliably, movable)
	r.scc.Send(sip.UPDATE, r.scc.SDP("audio"))
	r.ue.Reply(200, r.ue.SDP("audio"))
	invite(200, first, movable)
	r.handOver().Causes(switched)
	assert.Equal(t, "audio@atcf", r.msc.Media("200"))
}

func TestTheGatewayFollowsTheForkThatSpokeLast(t *testing.T) {
	r := newRig(t)
	r.dial(r.ue)
	first, second, third := r.scc.Open(), r.scc.Fork(), r.scc.Fork()
	first(183, r.Party("one").SDP("audio"))
	hears := func() string { return r.heardBy(r.ue, "183") }
	second(183, r.Party("two").SDP("audio"), dialog.Reliably)
	assert.Equal(t, "two", hears())
	r.scc.Send(sip.UPDATE, r.Party("moved").SDP("audio"))
	r.ue.Reply(200, r.ue.SDP("audio"))
	third(183, r.Party("three").SDP("audio"))
	first(180)
	assert.Equal(t, "one", hears())
	third(199)
	assert.Equal(t, "one", hears())
	first(199)
	assert.Equal(t, "moved", hears(), "the one that is left")
	second(199)
	assert.True(t, r.hasCall())
}

func TestAnAnswerThatCrossesTheByeOfItsEarlyDialogEndsTheCall(t *testing.T) {
	r := newRig(t)
	r.dial(r.ue)
	other := r.scc.Fork()
	other(180)
	r.scc.Reply(180)
	r.ue.Send(sip.BYE).Causes("scc:BYE ue:200")
	other(200, r.scc.SDP("audio"))
	assert.True(t, r.hasCall(), "another fork has answered")
	r.ue.Send(sip.BYE)

	r.dial(r.ue)
	r.scc.Reply(180)
	r.Fault = func(p *trace.Packet) { p.Lost = p.From == "atcf" }
	r.ue.Send(sip.BYE)
	accept(r.scc)
	assert.False(t, r.hasCall())
	r.Fault = nil
}

func TestACallThatRingsForTooLongIsCancelled(t *testing.T) {
	r := newRig(t)
	r.dial(r.ue)
	r.scc.Reply(180)
	r.After(200 * time.Second).Causes("scc:CANCEL scc:ACK ue:408")
}

func TestTheEndOfAnotherForkDoesNotTurnTheGateway(t *testing.T) {
	for _, last := range []string{"one", "two"} {
		r := newRig(t)
		r.dial(r.ue)
		forks := map[string]alone.Responder{}
		for _, name := range []string{"one", "two", "three"} {
			forks[name] = r.scc.Fork()
			forks[name](183, r.Party(name).SDP("audio"))
		}
		forks[last](180)
		forks["three"](199)
		assert.Equal(t, last, r.heardBy(r.ue, "183"))
	}
}

// RFC 3261 8.1.3.5 and 15.1.1.
func TestACallOutlastsOnlyAByeThatMayComeAgainInAnotherForm(t *testing.T) {
	for status, stays := range map[int]bool{200: false, 401: true, 407: true, 420: true, 481: false, 500: false} {
		r := newRig(t)
		r.talk("audio")
		r.scc.Dialog.OnRequest = func(in *dialog.Incoming) { in.Reply(status) }
		r.ue.Send(sip.BYE).Causes("scc:BYE ue:" + strconv.Itoa(status))
		assert.Equal(t, stays, r.hasCall(), status)
		assert.Equal(t, stays, r.heardBy(r.scc, "INVITE") == "ue", status)
		r.Wait(time.Minute)
		if stays {
			r.handOver().Causes(switched)
		}
	}
}

func TestACallWhoseByeHasNoResponseIsNotHandedOverAndIsForgotten(t *testing.T) {
	r := newRig(t)
	r.talk("audio")
	r.Fault = func(p *trace.Packet) { p.Lost = p.To == "scc" }
	r.ue.Send(sip.BYE)
	r.handOver().Causes("msc:480")
	r.Wait(32 * time.Second)
	assert.False(t, r.hasCall())
	r.Fault = nil
}
