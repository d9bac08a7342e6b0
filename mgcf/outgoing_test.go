package mgcf_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/sdp"
	"github.com/imsbox/imsbox/isup"
	"github.com/imsbox/imsbox/sip"
)

func TestPlainCallFromThePSTN(t *testing.T) {
	r := newRig(t)
	r.useMedia(sdp.Config{Accepts: sdp.G711})
	call, invite := r.dial(node.Setup{Withheld: true, Params: []isup.Parameter{
		isup.Redirection{Indicator: 3, Counter: 1, Reason: 1}, isup.RedirectingNumber(isup.E164("3035550111")),
	}})
	req := invite.Msg
	assert.Equal(t, "tel:"+subscriber, req.URI.String())
	assert.Equal(t, []string{"<tel:+13035550100>", "id", "anonymous"}, []string{req.Get("P-Asserted-Identity"), req.Get("Privacy"), req.From().URI.User})
	assert.Equal(t, "<sip:+13035550111@example;user=phone>;index=1, <sip:+12025550102@example;user=phone;cause=486>;index=1.1;mp=1", req.Get("History-Info"))

	invite.Reply(180, sip.With("P-Asserted-Identity", "<tel:+12025550102>"))
	invite.Reply(180)
	r.sendsWithin(time.Minute, "ACM")
	assert.Equal(t, "ACM (subscriber free)", r.isup[isup.ACM].String())
	invite.Reply(200, r.answer(req))
	r.sends("ACK ANM")
	assert.Equal(t, []isup.Parameter{isup.ConnectedNumber(provided("2025550102", isup.Allowed))}, r.isup[isup.ANM].Params)

	r.must(call.Send(isup.New(isup.SUS, isup.ByNetwork)))
	r.must(call.Send(isup.New(isup.RES, isup.ByNetwork)))
	r.must(call.Release(16))
	r.sends("RLC BYE")
	assert.Contains(t, r.sip["BYE"].Get("Reason"), "cause=16")
}

func TestCalleeWithPreconditions(t *testing.T) {
	r := newRig(t)
	r.useMedia(sdp.Config{Preconditions: true, Accepts: sdp.MTSI})
	_, invite := r.dial(node.Setup{Params: []isup.Parameter{isup.OptionalForwardIndicators(1)}})
	invite.Reply(183, r.answer(invite.Msg), dialog.Reliably)
	r.sends("PRACK")
	r.media.Reserve()
	assert.True(t, r.media.Ready(), "the gateway's resources are in place from the start")
	send(invite.Dialog, sip.UPDATE, sip.WithSDP(r.media.Offer()))
	invite.Reply(180, dialog.Reliably)
	invite.Reply(200, sip.With("P-Asserted-Identity", "<tel:+12025550102>"))
	r.sends("200 PRACK ACM ACK ANM")
	assert.Empty(t, r.isup[isup.ANM].Params, "nobody asked for the connected number")
	invite.Dialog.Bye(sip.With("Reason", "Q.850;cause=21"))
	r.sends("REL 200")
	assert.EqualValues(t, 21, r.cause())
}

func TestTiW2SendsAnEarlyACM(t *testing.T) {
	r := newRig(t)
	call, invite := r.dial(node.Setup{})
	invite.Reply(183)
	r.sendsAfter(4*time.Second, "ACM")
	assert.Equal(t, "ACM (no indication)", r.isup[isup.ACM].String())
	invite.Reply(180)
	r.sends("CPG")
	assert.Equal(t, "CPG (alerting)", r.isup[isup.CPG].String())
	r.must(call.Release(16))
	r.sends("RLC CANCEL ACK")
	assert.Contains(t, r.sip["CANCEL"].Get("Reason"), "cause=16")
}

func TestProgressFromTheIMS(t *testing.T) {
	r := newRig(t)
	_, invite := r.dial(node.Setup{})
	invite.Reply(183, sip.With("P-Early-Media", "sendonly"))
	invite.Reply(181, sip.With("History-Info", "<tel:+12025550102>;index=1, <sip:+12025550103@example;user=phone;cause=486>;index=1.1"))
	r.sendsWithin(time.Minute, "ACM CPG")
	assert.Contains(t, r.isup[isup.ACM].Params, isup.InBandAvailable)
	assert.Contains(t, r.isup[isup.CPG].Params, isup.RedirectionNumber(isup.E164("2025550103")))
	invite.Reply(486)
	r.sends("ACK REL")
	assert.EqualValues(t, 17, r.cause())
}

func TestEachForkHasItsOwnMediaAndIdentity(t *testing.T) {
	r := newRig(t)
	_, invite := r.dial(node.Setup{})
	other := invite.Fork()
	other.OnRequest = r.request
	invite.Reply(180, r.answer(invite.Msg), dialog.Reliably, sip.With("P-Asserted-Identity", "<tel:+12025550102>"))
	r.sends("PRACK ACM")
	invite.Send(other, invite.Response(other, 200).Apply(r.answer(invite.Msg)))
	r.sendsWithin(time.Minute, "ACK ANM")
	assert.Equal(t, []isup.Parameter{isup.ConnectedNumber{Presentation: isup.NotAvailable, Screening: isup.NetworkProvided}}, r.isup[isup.ANM].Params)
	other.Bye()
	r.sends("REL 200")
}

func TestReleaseCrossesTheAnswer(t *testing.T) {
	r := newRig(t)
	call, invite := r.dial(node.Setup{})
	r.must(call.Release(16))
	invite.Reply(200, r.answer(invite.Msg))
	r.sends("RLC CANCEL ACK BYE")
}

func TestUnusableAnswerEndsBothSides(t *testing.T) {
	r := newRig(t)
	_, invite := r.dial(node.Setup{})
	invite.Reply(200)
	r.sends("ACK REL BYE")
	_, invite = r.dial(node.Setup{})
	invite.Reply(183, sip.WithSDP([]byte("nonsense")), dialog.Reliably)
	r.sends("PRACK REL CANCEL ACK")
	assert.EqualValues(t, 127, r.cause())
}

func TestIAMsThatAreRefused(t *testing.T) {
	r := newRig(t)
	for cause, param := range map[uint8]isup.Parameter{
		28: isup.CalledNumber{Digits: "5550102", Nature: isup.Subscriber},
		65: isup.Medium(2),
	} {
		_, err := r.exchange.Dial(node.Setup{From: landline, To: subscriber, Params: []isup.Parameter{param}})
		r.must(err)
		r.sends("REL")
		assert.Equal(t, cause, r.cause())
	}
}

func TestRequestsInACall(t *testing.T) {
	r := newRig(t)
	call, d := r.established()
	r.media.SetHold(true)
	send(d, sip.INVITE, sip.WithSDP(r.media.Offer()))
	r.sends("100 200")
	assert.Contains(t, string(r.sip["200"].SDP()), "a=recvonly")

	send(d, sip.UPDATE, sip.WithSDP([]byte("nonsense")))
	send(d, sip.UPDATE)
	send(d, sip.OPTIONS)
	send(d, sip.REFER)
	send(d, sip.MESSAGE)
	r.sends("400 200 200 403 405")
	assert.False(t, call.Ended())

	send(d, sip.INVITE) // its ACK lacks the answer
	r.sends("100 200 REL BYE")
}

func TestResetEndsAnAnsweredCall(t *testing.T) {
	r := newRig(t)
	call, _ := r.established()
	r.must(call.Send(isup.New(isup.RSC)))
	r.sends("RLC BYE")
}

func TestAnAnswerAtOnceStopsTiW2(t *testing.T) {
	r := newRig(t)
	_, d := r.established()
	r.sendsWithin(time.Minute, "")
	d.Bye()
}

func TestRingingIsNewsAgainAfterADiversion(t *testing.T) {
	r := newRig(t)
	_, invite := r.dial(node.Setup{})
	for _, step := range []struct {
		status     int
		earlyMedia string
		want       string
	}{
		{182, "sendrecv", ""}, {183, "inactive", ""}, {180, "", "ACM (subscriber free)"}, {180, "", ""},
		{181, "", "CPG (progress)"}, {180, "", "CPG (alerting)"}, {183, "sendrecv", "CPG (progress)"},
	} {
		invite.Reply(step.status, sip.With("P-Early-Media", step.earlyMedia))
		kind, _, _ := strings.Cut(step.want, " ")
		if r.sends(kind); kind != "" {
			assert.Equal(t, step.want, r.isup[map[string]isup.Type{"ACM": isup.ACM, "CPG": isup.CPG}[kind]].String())
		}
	}
	invite.Reply(486)
}

func TestOnlyAByeInAnEarlyDialogCancelsTheOthers(t *testing.T) {
	r := newRig(t)
	_, invite := r.dial(node.Setup{})
	ended, hungUp := invite.Fork(), invite.Fork()
	for _, d := range []*dialog.Dialog{invite.Dialog, ended, hungUp} {
		invite.Send(d, invite.Response(d, 183))
	}
	invite.Send(ended, invite.Response(ended, 199))
	r.sends("")
	hungUp.Send(hungUp.NewRequest(sip.BYE), nil)
	r.sends("REL 200 CANCEL ACK")
}

func TestTheTraceSaysWhatBecameOfTheCallersNumber(t *testing.T) {
	r := newRig(t)
	for want, setup := range map[string]node.Setup{
		"the calling number is asserted": {}, "it is asserted, with Privacy": {Withheld: true}, "so none is asserted": {Unnumbered: true},
	} {
		_, invite := r.dial(setup)
		assert.Contains(t, r.why["INVITE"], want)
		invite.Reply(486)
		r.sends("ACK REL")
	}
	for want, edit := range map[string]sip.Edit{"comes from P-Asserted-Identity": volte, "there is no calling number": sip.Without("P-Asserted-Identity")} {
		caller := r.invite(edit)
		r.run(moment)
		assert.Contains(t, r.why["IAM"], want)
		caller.Cancel()
	}
}
