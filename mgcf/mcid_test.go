package mgcf_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/mcidxml"
	"github.com/imsbox/imsbox/internal/ss7/interwork"
	"github.com/imsbox/imsbox/isup"
	"github.com/imsbox/imsbox/sip"
)

var whoCalls = sip.WithPart(mcidxml.Request{MCID: true}.Part())

// info accepts the INFO that the MGCF has sent, and returns its body.
func (r *rig) info() mcidxml.Body {
	r.t.Helper()
	r.lastRequest().Reply(200)
	body, err := mcidxml.Parse(r.lastRequest().Msg.Part(mcidxml.Type))
	r.must(err)
	return body
}

func TestINFOAsksTheCallersExchange(t *testing.T) {
	for _, c := range []struct {
		mode  node.MCIDMode
		sends string
		want  *mcidxml.Response
	}{
		{node.InterworkMCID, "200 IDR INFO", &mcidxml.Response{MCID: true, Identity: "tel:" + landline, Restricted: new(true)}},
		{node.DeclineMCID, "200 INFO", &mcidxml.Response{}},
		{node.IgnoreMCID, "200", nil},
	} {
		r := newRig(t, func(cfg *node.MGCFConfig) { cfg.MCID = c.mode })
		call, invite := r.dial(node.Setup{Unnumbered: true, Withheld: true})
		assert.False(t, invite.Msg.Has("P-Asserted-Identity"))
		invite.Reply(183)
		send(invite.Dialog, sip.INFO, whoCalls)
		r.sends(c.sends)
		if c.want != nil {
			assert.Equal(t, c.want, r.info().Response)
		}
		r.must(call.Send(interwork.IRS(isup.MCIDIncluded)))
		r.sends("") // nobody asked
		invite.Reply(486)
		r.sends("ACK REL")
	}
}

func TestIDRAsksTheCallersNetwork(t *testing.T) {
	r := newRig(t)
	caller := r.invite(sip.Without("P-Asserted-Identity"))
	r.sends("100 IAM")
	r.must(r.offered().Identify(isup.MCIDRequested | isup.HoldingRequested))
	r.sends("183")
	r.sendsWithin(100*time.Millisecond, "INFO")
	assert.Equal(t, &mcidxml.Request{MCID: true, Holding: new(mcidxml.Bit(true))}, r.info().Request)

	response := sip.WithPart(mcidxml.Response{MCID: true, Holding: true, Identity: "tel:" + subscriber}.Part())
	send(caller.dialog, sip.INFO, response)
	send(caller.dialog, sip.INFO, response)
	r.sends("200 IRS 200")
	assert.Equal(t, interwork.IRS(isup.MCIDIncluded|isup.HoldingProvided, isup.CallingNumber(provided("2025550102", isup.Restricted))).Params, r.isup[isup.IRS].Params)
	assert.False(t, r.offered().Identifying())

	r.must(r.offered().Identify(isup.MCIDRequested))
	r.sendsWithin(100*time.Millisecond+moment, "INFO")
	r.lastRequest().Reply(415)
	r.sends("IRS")
	assert.Contains(t, r.isup[isup.IRS].Params, isup.MCIDNotIncluded)

	send(caller.dialog, sip.INFO, whoCalls)
	r.sends("200 INFO")
	assert.Equal(t, &mcidxml.Response{}, r.info().Response, "an IDR cannot travel forward")
	caller.Cancel()
}

func TestINFOWaitsForThePRACKOfItsDialog(t *testing.T) {
	r := newRig(t)
	caller := r.invite(volte)
	take, prack := caller.OnResponse, func() {}
	caller.OnResponse = func(res *sip.Message, d *dialog.Dialog) { prack = func() { take(res, d) } }
	r.sends("100 IAM 183")
	r.must(r.offered().Identify(isup.MCIDRequested))
	r.sends("")
	prack()
	r.sends("200 INFO")
	assert.NotNil(t, r.info().Request)
	caller.Cancel()
}

func TestIDRWithoutInterworking(t *testing.T) {
	for mode, want := range map[node.MCIDMode]string{node.DeclineMCID: "IRS", node.IgnoreMCID: ""} {
		r := newRig(t, func(cfg *node.MGCFConfig) { cfg.MCID = mode })
		caller := r.invite()
		r.sends("100 IAM")
		r.must(r.offered().Identify(isup.MCIDRequested))
		r.sendsWithin(4*time.Second-1, want)
		assert.Equal(t, mode == node.IgnoreMCID, r.offered().Identifying())
		r.sends("")
		assert.False(t, r.offered().Identifying(), "T39")
		caller.Cancel()
	}
}

func TestOtherINFOs(t *testing.T) {
	r := newRig(t)
	_, d := r.established()
	send(d, sip.INFO)
	send(d, sip.INFO, sip.WithBody("text/plain", []byte("hello")))
	send(d, sip.INFO, sip.WithBody(mcidxml.Type, []byte("<mcid>")))
	r.sends("200 415 400")
	d.Bye()
}

func TestAnIDRInAnAnsweredCallIsPassedOnAtOnceAndAnsweredOnce(t *testing.T) {
	r := newRig(t)
	d := r.answered().dialog
	r.must(r.offered().Identify(isup.MCIDRequested))
	r.sends("INFO")
	question := r.lastRequest()
	send(d, sip.INFO, sip.WithPart(mcidxml.Response{}.Part()))
	r.sends("200 IRS")
	question.Reply(500)
	r.sends("")

	r.must(r.offered().Identify(isup.MCIDRequested))
	r.sends("INFO")
	r.lastRequest().Reply(500)
	r.sends("IRS")
	send(d, sip.INFO, sip.WithPart(mcidxml.Response{}.Part()))
	r.sends("200")
	d.Bye()
}

func TestAnIRSForADialogThatHasEndedIsDiscarded(t *testing.T) {
	r := newRig(t)
	call, invite := r.dial(node.Setup{})
	call.IgnoreIDR()
	invite.Reply(183)
	send(invite.Dialog, sip.INFO, whoCalls)
	send(invite.Dialog, sip.INFO, sip.WithPart(mcidxml.Response{}.Part())) // The callee cannot answer its own question.
	r.sends("200 IDR 200")
	invite.Reply(199)
	r.sends("")
	r.must(call.Send(interwork.IRS(isup.MCIDIncluded)))
	r.sends("")
	invite.Reply(486)
}
