package pcscf

import (
	"github.com/imsbox/imsbox/internal/ims/charging"
	"github.com/imsbox/imsbox/internal/ims/emergency"
	"github.com/imsbox/imsbox/internal/sip/proxy"
	"github.com/imsbox/imsbox/sip"
)

// fromCore is TS 24.229 5.2.6.4.
func (p *pcscf) fromCore(r *proxy.Request) {
	const clause = "TS 24.229 5.2.6.4.3"
	reg := p.byToken.Get(r.Own.User)
	switch {
	case r.Own.User == "" && p.Owns(r.URI):
		p.addressed(r)
	case reg == nil && !r.Initial():
		r.Reject(481, clause, "the UE of this dialog is no longer registered here")
	case reg == nil || reg.ended && r.Initial():
		r.Reject(480, clause, "the Route names no UE that is registered here")
	case r.Initial():
		p.terminate(r, reg)
	default:
		p.continueToUE(r, reg)
	}
}

// terminate handles an initial or standalone request (5.2.6.4.3, 5.2.6.4.7).
func (p *pcscf) terminate(r *proxy.Request, reg *registration) {
	hop, open := p.flowTo(reg, reg.hop)
	if !open {
		p.refuseClosed(r, reg.outbound)
		return
	}
	called, _ := reg.identity(r.Address("P-Called-Party-ID"))
	startsDialog, ob := r.StartsDialog(), r.Own.Params.Has("ob")
	c := p.track(r, reg, false)
	if c != nil {
		c.emergency = emergency.IsCallBack(r.Message)
	}
	reg.watch(r, false)
	restore, recorded := p.restorer(r, ""), r.Lines("Record-Route")
	r.RecordRoute(p.facingUE(reg))
	r.Passes503 = true // The user's servers act on it (TS 24.237 10.3.6).
	r.OnResponse = func(res *sip.Message) {
		restore(res)
		switch {
		case !startsDialog:
			p.assertCalled(res, called, "TS 24.229 5.2.6.4.8")
		case !res.IsFailure(): // Whatever the UE echoed, the route is the one recorded.
			p.assertCalled(res, called, "TS 24.229 5.2.6.4.4")
			res.Set("Record-Route", recorded...)
			res.Push("Record-Route", proxy.Loose(p.facingCore(reg, ob)))
		}
		c.responded(res)
	}
	p.Whyf("TS 24.229 5.2.6.4.3", "sent on the flow that the UE registered, to %s", hop.Remote)
	r.Fork(proxy.Target{Hop: hop})
	c.forwarded()
}

func (p *pcscf) assertCalled(res *sip.Message, called sip.Address, clause string) {
	p.Whyf(clause, "asserted %s, the identity that was called", called.URI)
	res.Set("P-Asserted-Identity", called.String())
}

// restorer returns the edit for every response of the UE to a request: the Via is as
// it came, and the charging vector, or else the dialog's, names this network (5.2.6.4.4).
func (p *pcscf) restorer(r *proxy.Request, dialog charging.Vector) sip.Edit {
	vias, vector := r.Lines("Via"), charging.Of(r.Message)
	return func(res *sip.Message) {
		screen(res)
		res.Set("Via", vias...)
		dialog.Restore(res)
		p.ioi.Answer(vector, res)
	}
}

// continueToUE handles a request within a dialog (5.2.6.4.5, 5.2.6.4.9).
func (p *pcscf) continueToUE(r *proxy.Request, reg *registration) {
	if p.refuseReleased(r, reg, false) {
		return
	}
	in := reg.placeOf(r, false)
	hop, open := p.flowTo(reg, in.hop(reg))
	if !open {
		p.refuseClosed(r, false)
		return
	}
	if r.Method != sip.ACK {
		restore, recorded := p.restorer(r, in.vector()), r.Lines("Record-Route")
		r.OnResponse = func(res *sip.Message) {
			if restore(res); res.Has("Record-Route") { // 5.2.6.4.6
				res.Set("Record-Route", recorded...)
				res.Push("Record-Route", proxy.Loose(p.URI(reg.token)))
			}
		}
	}
	in.follow(r, reg, false)
	if r.Method == sip.NOTIFY {
		r.Push("Record-Route", proxy.Loose(p.facingUE(reg))) // RFC 6665 4.3
	}
	r.Fork(proxy.Target{Hop: hop})
}
