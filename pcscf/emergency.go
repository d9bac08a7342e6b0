package pcscf

import (
	"slices"

	"github.com/imsbox/imsbox/internal/ims/charging"
	"github.com/imsbox/imsbox/internal/ims/emergency"
	"github.com/imsbox/imsbox/internal/sip/proxy"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// standing is how a UE is known to the P-CSCF.
type standing uint8

const (
	ordinary standing = iota
	// forEmergency is an emergency registration, which is good for nothing else.
	forEmergency
	// unregistered stands in for the registration of a UE that has none, during its emergency call.
	unregistered
)

// clause returns where emergency requests are treated for such a UE.
func (s standing) clause() string {
	return [...]string{"TS 24.229 5.2.10.4", "TS 24.229 5.2.10.3", "TS 24.229 5.2.10.2"}[s]
}

const rejectionClause = "TS 24.229 5.2.10.5"

// maxUnregistered bounds the calls of UEs that nobody has authenticated, with those of the last 32 s.
const maxUnregistered = 1000

func standingOf(register *sip.Message) standing {
	if emergency.Registers(register) {
		return forEmergency
	}
	return ordinary
}

// emergencyOf returns the service that an initial request asks for, by a number of this
// network or of the sender's own (TS 24.229 5.2.10.3). The registration may be nil.
func (p *pcscf) emergencyOf(r *proxy.Request, reg *registration) (emergency.Service, bool) {
	if !r.Initial() {
		return emergency.General, false
	}
	if service, ok := p.config.Plan.Emergency.Match(r.URI); ok || reg == nil || reg.home == "" {
		return service, ok
	}
	return p.config.Emergency.NumbersOf(reg.home).Match(r.URI)
}

// fitting returns, of a UE's two registrations on one port, the one that an initial request belongs to.
func (p *pcscf) fitting(r *proxy.Request, reg *registration, wanted standing) *registration {
	if reg == nil || reg.standing == wanted || reg.standing == unregistered {
		return reg
	}
	for _, other := range p.byAOR.get(reg.key()) {
		if other.standing == wanted && other.brought(r) {
			return other
		}
	}
	return reg
}

// rescue takes an emergency request to the E-CSCF, past the user's S-CSCF and services.
func (p *pcscf) rescue(r *proxy.Request, reg *registration, service emergency.Service) {
	if reg = p.fitting(r, reg, forEmergency); reg == nil || reg.ended {
		reg = &registration{token: p.ID(), standing: unregistered, ended: true, access: accessOf(&attempt{Request: r})}
	}
	preferred := r.Addresses("P-Preferred-Identity")
	screen(r.Message)
	answerAtSource(r)
	if !p.admitEmergency(r, reg, service) {
		return
	}
	p.Whyf(reg.standing.clause(), "%s asks for an emergency service: sent to the E-CSCF", r.URI)
	if reg.standing == unregistered {
		p.byToken.Set(reg.token, reg)
		p.unregistered++
		p.linger(reg)
		r.Set("P-Preferred-Identity", r.Tx.Request.Lines("P-Preferred-Identity")...)
	} else {
		reg.heardOn(r.Source)
		p.assert(r, reg, preferred)
		reg.assertOther(r.Message)
	}
	recognised := r.URI.Scheme == "urn"
	r.URI = service.URN()
	r.Set("Route", proxy.Loose(p.config.Plan.ECSCF))
	charging.Begin(p.Host, r.Message)
	p.passOn(r, reg, func(res *sip.Message) {
		if reg.standing == unregistered {
			reg.acceptKeepAlives(res)
		}
		if reg.standing == ordinary && givesUp(res.Status, recognised) {
			p.Whyf(reg.standing.clause(), "the emergency call has failed with %d: the UE is to try another way", res.Status)
			why := "the emergency call failed with " + res.Summary()
			res.Status, res.Reason = 380, ""
			p.alternative(reg, service, emergency.Alternative{Reason: why})(res)
		}
	})
}

// givesUp reports whether a failure becomes a 380. One that a phone has asked for, or can mend, does not.
func givesUp(status int, recognised bool) bool {
	if recognised {
		return status/100 == 3 || status == 408 || status == 480
	}
	return status >= 300 && status != 487 && status != 422
}

// admitEmergency applies the operator's policy, and reports false if it has refused the request.
func (p *pcscf) admitEmergency(r *proxy.Request, reg *registration, service emergency.Service) bool {
	var instead emergency.Alternative
	switch settings := p.config.Emergency; {
	case settings.Policy == topology.RefuseEmergency:
		instead.Reason = "this network takes no emergency calls over IMS"
	case reg.standing == ordinary && settings.Policy == topology.RegisterForEmergency:
		instead = emergency.Alternative{Reason: "an emergency call needs an emergency registration", Action: emergency.Register}
	case reg.standing == unregistered && settings.NoAnonymous:
		instead = emergency.Alternative{Reason: "this network takes no emergency calls without a registration", Action: emergency.Register}
	case reg.standing == unregistered && p.unregistered >= maxUnregistered:
		instead = emergency.Alternative{Reason: "there are too many emergency calls without a registration", Action: emergency.Register}
	default:
		return true
	}
	r.Reject(380, rejectionClause, instead.Reason, p.alternative(reg, service, instead))
	return false
}

// alternative completes a 380. It asserts the node's Path, which tells the UE that no callee has sent it.
func (p *pcscf) alternative(reg *registration, service emergency.Service, instead emergency.Alternative) sip.Edit {
	return func(res *sip.Message) {
		instead.Give(res)
		res.Set("Contact", sip.Address{URI: service.URN()}.String())
		res.Set("P-Asserted-Identity", sip.Address{URI: p.facingCore(reg, true)}.String())
	}
}

// assertOther adds the user's number to a SIP identity, or the reverse, so that the caller can be
// called back from any network (TS 24.229 5.2.10.3 step 1C).
func (reg *registration) assertOther(req *sip.Message) {
	asserted, identities := req.Addresses("P-Asserted-Identity"), reg.identities()
	i := slices.IndexFunc(identities, func(id sip.Address) bool { return id.URI.IsSIP() != asserted[0].URI.IsSIP() })
	if len(asserted) == 1 && i >= 0 {
		req.Add("P-Asserted-Identity", identities[i].String())
	}
}

// hasEmergencyCall reports whether an emergency call or a call back is open. No registration's end cuts one off.
func (reg *registration) hasEmergencyCall() bool {
	for _, c := range reg.calls {
		if c.emergency {
			return true
		}
	}
	return false
}

// stillServes reports whether a request belongs to an emergency call that has outlived the registration.
// The UE has let go of the ports of its security association, and is known by its address and the dialog.
func (reg *registration) stillServes(r *proxy.Request) bool {
	if !reg.ended || r.Initial() || r.Source.Remote.Addr() != reg.hop.Remote.Addr() {
		return false
	}
	c := reg.placeOf(r, true).call
	return c != nil && c.emergency
}
