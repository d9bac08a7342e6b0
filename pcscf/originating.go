package pcscf

import (
	"slices"

	"github.com/imsbox/imsbox/internal/ims/charging"
	"github.com/imsbox/imsbox/internal/sip/proxy"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

// fromUE is TS 24.229 5.2.6.3.
func (p *pcscf) fromUE(r *proxy.Request) {
	reg := p.sender(r)
	if service, isEmergency := p.emergencyOf(r, reg); isEmergency {
		p.rescue(r, reg, service)
		return
	}
	if r.Initial() {
		reg = p.fitting(r, reg, ordinary)
	}
	if reg == nil || reg.ended && r.Initial() {
		// The clause discards the request, which would leave a person guessing for 32 s.
		r.Reject(403, "TS 24.229 5.2.6.3.2A", "no UE is registered from "+r.Source.Remote.String())
		return
	}
	if reg.standing == forEmergency && r.Initial() {
		r.Reject(403, reg.standing.clause(), "an emergency registration is for emergency calls only")
		return
	}
	preferred := r.Addresses("P-Preferred-Identity")
	screen(r.Message)
	answerAtSource(r)
	reg.heardOn(r.Source)
	if r.Initial() {
		p.originate(r, reg, preferred)
	} else {
		p.continueFromUE(r, reg)
	}
}

// originate handles an initial or standalone request (5.2.6.3.3, 5.2.6.3.7, 5.2.6.3.11).
func (p *pcscf) originate(r *proxy.Request, reg *registration, preferred []sip.Address) {
	p.assert(r, reg, preferred)
	p.enforceServiceRoute(r, reg)
	charging.Begin(p.Host, r.Message)
	p.ioi.Originate(r.Message)
	p.passOn(r, reg, nil)
}

// passOn forwards a UE's initial request, and follows what comes of it. Only an emergency request has an edit for its responses.
func (p *pcscf) passOn(r *proxy.Request, reg *registration, inEmergency sip.Edit) {
	r.Del("Record-Route")
	r.RecordRoute(p.facingCore(reg, r.StartsDialog() && r.Address("Contact").URI.Params.Has("ob")))
	c, s := p.track(r, reg, true), reg.watch(r, true)
	if c != nil {
		c.emergency = inEmergency != nil
	}
	r.OnResponse = func(res *sip.Message) {
		if inEmergency != nil {
			inEmergency(res)
		}
		if c != nil && c.invite != nil {
			p.followUE(c.invite, reg)
		}
		c.responded(res)
		s.responded(res)
		p.passToUE(res, reg)
	}
	r.Forward()
	c.forwarded()
}

// assert names the sender by one or two registered identities (5.2.6.3.1).
func (p *pcscf) assert(r *proxy.Request, reg *registration, preferred []sip.Address) {
	const clause = "TS 24.229 5.2.6.3.1"
	identity, found := reg.identity(preferred...)
	r.Add("P-Asserted-Identity", identity.String())
	if !found {
		p.Whyf(clause, "asserted the default identity %s", identity.URI)
		return
	}
	p.Whyf(clause, "asserted %s, which the UE prefers and has registered", identity.URI)
	// Of two identities, one is a SIP URI and one a tel URI (RFC 3325 9.1).
	for _, second := range preferred[1:] {
		if other, found := reg.identity(second); found && other.URI.IsSIP() != identity.URI.IsSIP() {
			r.Add("P-Asserted-Identity", other.String())
			return
		}
	}
}

func (p *pcscf) enforceServiceRoute(r *proxy.Request, reg *registration) {
	const clause = "TS 24.229 5.2.6.3.3"
	route := reg.serviceRoute.Strings()
	if !slices.Equal(r.Values("Route"), route) {
		p.Why(clause, "the Route is not the Service-Route of the registration: replaced it")
	}
	r.Set("Route", route...)
	if reg.atcf != "" {
		p.Why(clause, "the UE registered through an ATCF, which comes first")
		r.Push("Route", reg.atcf)
	}
}

// passToUE rewrites this node's Record-Route, the last of a response, so that the
// UE keeps to its security association (5.2.6.3.4, 5.2.6.3.6).
func (p *pcscf) passToUE(res *sip.Message, reg *registration) {
	if res.Del(mediaAuthorization); !reg.protected {
		return
	}
	route := res.Values("Record-Route")
	if last := len(route) - 1; last >= 0 {
		if own, _ := sip.ParseAddress(route[last]); own.URI.Plain().User == reg.token {
			own.URI.Port = serverPort
			route[last] = own.String()
			res.Set("Record-Route", route...)
		}
	}
}

// continueFromUE handles a request within a dialog (5.2.6.3.5, 5.2.6.3.9).
func (p *pcscf) continueFromUE(r *proxy.Request, reg *registration) {
	clause := "TS 24.229 5.2.6.3.9"
	if r.RefreshesTarget() {
		clause = "TS 24.229 5.2.6.3.5"
	}
	in := reg.placeOf(r, true)
	if p.refuseReleased(r, reg, true) {
		return
	}
	if route := in.route(r); len(route) > 0 && !slices.Equal(r.Values("Route"), route) {
		p.Why(clause, "the Route is not the dialog's: replaced it")
		if !r.Has("Route") && in.dialog != nil && !in.dialog.toFar.Target.IsZero() {
			r.URI = in.dialog.toFar.Target // A UE that ignores Record-Route tends to ignore Contact too.
		}
		r.Set("Route", route...)
	}
	// An ACK may come after the call's end.
	if next, err := p.Locate(stack.NextHop(r.Message)); !in.exists() && r.Method != sip.ACK || err != nil || !p.leadsToCore(next.Remote.Addr()) {
		r.Reject(403, clause, "the request is in no dialog of this UE that leads through the core")
		return
	}
	if in.vector().Restore(r.Message); in.call == nil || !in.call.emergency || !in.call.outgoing { // 5.2.10.3 step 1B
		p.ioi.Originate(r.Message)
	}
	if r.Del("Record-Route"); r.Method == sip.NOTIFY {
		r.Push("Record-Route", proxy.Loose(p.URI(reg.token))) // RFC 6665 4.3
	}
	r.OnResponse = func(res *sip.Message) {
		p.followUE(r, reg)
		p.passToUE(res, reg)
	}
	in.follow(r, reg, true)
	r.Forward()
}
