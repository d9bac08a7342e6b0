package mgcf_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/sdp"
	"github.com/imsbox/imsbox/isup"
	"github.com/imsbox/imsbox/sip"
)

// answered returns the IMS end of an answered call to the PSTN.
func (r *rig) answered(edits ...sip.Edit) *caller {
	r.t.Helper()
	c := r.invite(edits...)
	r.RunFor(moment)
	r.must(r.offered().Answer())
	r.run(moment)
	return c
}

func (r *rig) endpoint(m *sip.Message) uint16 {
	session, err := sdp.Parse(m.SDP())
	r.must(err)
	speech, _ := session.Stream(sdp.Audio)
	return speech.Endpoint().Port()
}

func TestWhatTheMGCFSaysOfItself(t *testing.T) {
	r := newRig(t)
	allowed := []string{"INVITE", "ACK", "CANCEL", "BYE", "PRACK", "UPDATE", "INFO", "OPTIONS"}
	_, d := r.established()
	invite := r.sip["INVITE"]
	assert.Equal(t, allowed, invite.Values("Allow"), "no REFER")
	assert.Equal(t, []string{"100rel", "precondition", "histinfo", "timer", "199"}, invite.Values("Supported"))
	assert.Equal(t, "<sip:mgcf.example;gr>", invite.Get("Contact"))
	d.Bye()
	r.sends("REL 200")

	gateway := sip.Address{URI: sip.MustParseURI("sip:mgcf.example")}
	for accept, codecs := range map[string]bool{sip.TypeSDP: true, "text/plain": false} {
		r.ims.Send(r.ims.NewRequest(sip.OPTIONS, gateway.URI, gateway, gateway).Apply(sip.With("Accept", accept)), nil)
		r.sends("200")
		assert.Equal(t, codecs, r.sip["200"].SDP() != nil, accept)
	}
	r.ims.Send(r.ims.NewRequest(sip.REFER, gateway.URI, gateway, gateway).Apply(sip.With("Refer-To", "<tel:+4930>")), nil)
	r.sends("403")
}

func TestOneCallMayReachTwoNumbersThroughTheMGCF(t *testing.T) {
	r := newRig(t)
	first := r.invite()
	second := r.invite(sip.With("Call-ID", first.Msg.CallID()), sip.With("From", first.Msg.Get("From")), func(m *sip.Message) { m.URI = sip.Tel("+4930") })
	r.sends("100 IAM 100 IAM")
	first.Cancel()
	second.Cancel()
}

func TestEachCallHasPortsOfItsOwn(t *testing.T) {
	r := newRig(t)
	for _, want := range []uint16{20000, 20004, 20008} {
		_, invite := r.dial(node.Setup{Params: []isup.Parameter{isup.Medium(3)}})
		assert.Equal(t, want, r.endpoint(invite.Msg))
		invite.Reply(486)
		r.sends("ACK REL")
	}
}

func TestEveryMessageOfACallHasItsChargingIdentifier(t *testing.T) {
	r := newRig(t)
	r.answered(sip.With("P-Charging-Vector", "icid-value=abc;orig-ioi=home"))
	assert.Regexp(t, `^icid-value=abc;orig-ioi=home;term-ioi=.*example`, r.sip["200"].Get("P-Charging-Vector"))
	r.must(r.offered().Release(16))
	r.sends("RLC BYE")
	assert.Regexp(t, `^icid-value=abc;orig-ioi=.*example`, r.sip["BYE"].Get("P-Charging-Vector"))

	call, d := r.established()
	vector := r.sip["INVITE"].Get("P-Charging-Vector")
	send(d, sip.UPDATE)
	r.sends("200")
	icid, _ := sip.SplitParams(vector)
	assert.Contains(t, r.sip["200"].Get("P-Charging-Vector"), icid)
	r.must(call.Release(16))
	r.sends("RLC BYE")
	assert.Equal(t, vector, r.sip["BYE"].Get("P-Charging-Vector"))
}

func TestPreconditionsAreRequiredOnlyWhereTheCallUsesThem(t *testing.T) {
	r := newRig(t)
	d := r.answered().dialog
	r.must(r.media.Accept(r.sip["200"].SDP()))
	send(d, sip.UPDATE, volte, sip.WithSDP(r.media.Offer()))
	r.sends("200")
	assert.False(t, r.sip["200"].Has("Require"))
	send(d, sip.UPDATE, sip.With("Require", "precondition"))
	r.sends("420")
	assert.Equal(t, "precondition", r.sip["420"].Get("Unsupported"))
	d.Bye()

	r.useMedia(sdp.Config{Preconditions: true})
	r.media.Reserve()
	caller := r.answered(volte)
	d, offer := caller.dialog, sip.WithSDP(caller.Msg.SDP())
	for _, c := range []struct {
		edits    []sip.Edit
		required bool
	}{{[]sip.Edit{sip.With("Require", "precondition"), offer}, true}, {[]sip.Edit{offer}, false}, {[]sip.Edit{volte}, false}} {
		send(d, sip.UPDATE, c.edits...)
		r.sends("200")
		assert.Equal(t, c.required, r.sip["200"].HasToken("Require", "precondition"))
	}
	d.Bye()
}

func TestAnEarlyDialogMayStillAskForPreconditions(t *testing.T) {
	r := newRig(t)
	caller := r.invite(volte)
	r.sends("100 IAM 183 200")
	send(caller.dialog, sip.UPDATE, sip.With("Require", "precondition"))
	r.sends("200")
	caller.Cancel()
}

func TestACallWhosePRACKOrACKLacksTheAnswerEnds(t *testing.T) {
	for supported, want := range map[string]string{"100rel": "100 IAM 183 200 REL 500", "": "100 IAM"} {
		r := newRig(t)
		caller := r.invite(sip.WithBody("", nil), sip.With("Supported", supported))
		caller.OnResponse = func(res *sip.Message, d *dialog.Dialog) {
			if caller.Ack(d); dialog.NeedsPrack(res) {
				d.Send(d.NewPrack(res), nil)
			}
		}
		if r.sends(want); supported == "" {
			r.must(r.offered().Answer())
			r.sends("200 REL BYE")
		}
		assert.Contains(t, r.isup[isup.REL].Params, isup.Cause{Value: 127, Location: 10})
	}
}

func TestAnAnswerInTheACKKeepsTheCallUp(t *testing.T) {
	r := newRig(t)
	_, d := r.established()
	var out *dialog.Outgoing
	out = d.Send(d.NewRequest(sip.INVITE), func(res *sip.Message, _ *dialog.Dialog) {
		if res.IsSuccess() {
			out.Ack(d, r.answer(res))
		}
	})
	r.sends("100 200")
	d.Bye()
}

func interval(value string) sip.Edit {
	return func(m *sip.Message) {
		m.AddToken("Supported", "timer")
		m.Set("Session-Expires", value)
	}
}

func TestASessionThatIsNotRefreshedLosesItsCircuit(t *testing.T) {
	r := newRig(t)
	d := r.answered(interval("90;refresher=uac")).dialog
	assert.Equal(t, "90;refresher=uac", r.sip["200"].Get("Session-Expires"))
	send(d, sip.UPDATE, interval("10"))
	r.sends("422")
	send(d, sip.UPDATE, interval("120;refresher=uac"))
	r.sends("200")
	r.sendsAfter(88*time.Second, "BYE REL")
	assert.EqualValues(t, 102, r.cause())

	_, invite := r.dial(node.Setup{})
	invite.Reply(200, r.answer(invite.Msg), interval("90;refresher=uas"))
	r.sends("ACK CON")
	r.sendsAfter(time.Minute, "BYE REL")
}

func TestARefreshOffersPreconditionsAgainIfTheCallUsesThem(t *testing.T) {
	for uses, want := range map[bool][]string{true: {"timer", "precondition", "100rel"}, false: {"timer"}} {
		r := newRig(t)
		r.useMedia(sdp.Config{Preconditions: uses})
		r.media.Reserve()
		r.answered(volte, interval("90;refresher=uas"))
		r.run(45 * time.Second)
		assert.Equal(t, want, r.sip["INVITE"].Values("Supported"))
		r.lastRequest().Reply(481)
		r.run(moment)
		assert.Equal(t, []string{"timer"}, r.sip["BYE"].Values("Supported"))
	}
}

func TestAnIntervalThatIsTooShortIsLengthenedWhileTheCallerWaits(t *testing.T) {
	r := newRig(t)
	call, invite := r.dial(node.Setup{})
	invite.Reply(422, sip.With("Min-SE", "7200"))
	r.sends("ACK INVITE")
	assert.Contains(t, r.sip["INVITE"].Get("Session-Expires"), "7200")
	r.must(call.Release(16))
	r.lastRequest().Reply(422, sip.With("Min-SE", "9000"))
	r.sends("RLC CANCEL ACK")
}
