package pcscf

import (
	"slices"
	"strings"
	"time"

	"github.com/imsbox/imsbox/internal/ims/aka"
	"github.com/imsbox/imsbox/internal/ims/charging"
	"github.com/imsbox/imsbox/internal/ims/cx"
	"github.com/imsbox/imsbox/internal/ims/routing"
	"github.com/imsbox/imsbox/internal/sip/contactparam"
	"github.com/imsbox/imsbox/internal/sip/kept"
	"github.com/imsbox/imsbox/internal/sip/proxy"
	"github.com/imsbox/imsbox/sip"
)

// attempt is one REGISTER transaction.
type attempt struct {
	*proxy.Request
	// reg is the registration that it refreshes, or the one that it would create.
	reg   *registration
	regID string
	cred  aka.Credentials
	atcf  sip.URI
	// offer is the agreement to propose with a challenge, and answered the one whose challenge it answers.
	offer, answered *agreement
	// agreed is zero unless it came under an agreement, new or old.
	agreed seal
	// mapped is set if it came from where the registration is, which is all that protects one without an agreement.
	mapped bool
	// access is where it came from, noted before the proxy adds its Via.
	access access
}

// register is TS 24.229 5.2.2.
func (p *pcscf) register(r *proxy.Request) {
	const clause = "TS 24.229 5.2.2.1"
	a := &attempt{Request: r, regID: regIDOf(r.Message)}
	all, err := aka.ParseAll(r.Lines("Authorization"))
	if err != nil {
		r.Reject(400, clause, "bad Authorization: "+err.Error())
		return
	}
	r.URI = p.config.Plan.Normalize(r.URI, "")
	if home, ok := p.Resolve(r.URI.Host); !ok || !p.leadsToCore(home.Addr()) {
		r.Reject(403, clause, "no network here has the home domain "+r.URI.Host+"; this one is "+p.config.Plan.Domain)
		return
	}
	a.cred = aka.ForRealm(all, r.URI.Host)
	a.reg = p.registrationOf(a)
	if !p.secure(a) {
		return
	}
	answerAtSource(r)
	a.access = accessOf(a)
	screen(r.Message)
	r.Del("Route")
	r.Add("Path", proxy.Loose(p.facingCore(a.reg, len(r.Values("Via")) == 1))) // Only the first hop has the flow.
	r.AddToken("Require", "path")
	r.Add("P-Visited-Network-ID", sip.Quote(p.config.Plan.Domain))
	charging.Begin(p.Host, r.Message)
	p.ioi.Originate(r.Message)
	if p.config.ATCF != nil && a.reg.standing == ordinary {
		a.atcf = p.config.ATCF(r.To().URI)
	}
	if a.atcf.IsZero() {
		p.Whyf(clause, "added Path, and sent to the entry point of %s", r.URI.Host)
	} else {
		p.Whyf(clause, "added Path, and sent through the ATCF %s", a.atcf.Host)
		r.Add("Route", proxy.Loose(a.atcf))
	}
	r.OnResponse = func(res *sip.Message) { p.registerAnswered(a, res) }
	r.Fork(proxy.Target{Failover: routing.TimeOut(p.Proxy, r, clause, p.Timers().T1/4, a.lapse)})
}

// regIDOf returns the number that a UE gives the flow of a REGISTER, or "".
func regIDOf(req *sip.Message) string {
	for _, contact := range req.Addresses("Contact") {
		if contact.Params.Has("reg-id") {
			return contact.Params.Value("reg-id")
		}
	}
	return ""
}

// lapse has the UE's next REGISTER count as an initial one (TS 24.229 5.2.2.3).
func (a *attempt) lapse() { a.reg.lapsed = a.reg.lapsed || a.mapped }

// registrationOf returns the registration that a REGISTER continues, or a new
// one. The Call-ID finds a UE whose port has changed; nothing is believed of
// it before the S-CSCF has said 200.
func (p *pcscf) registrationOf(a *attempt) *registration {
	aor, standing := a.To().URI, standingOf(a.Message)
	for _, reg := range p.byAOR.get(cx.KeyOf(aor)) {
		otherFlow := a.regID != "" && reg.regID != "" && a.regID != reg.regID
		if !otherFlow && reg.standing == standing && (reg.brought(a.Request) || reg.callID == a.CallID()) {
			a.mapped = reg.brought(a.Request) && !reg.lapsed
			return reg
		}
	}
	return &registration{token: p.ID(), aor: sip.Address{URI: aor}.String(), standing: standing}
}

func (p *pcscf) registerAnswered(a *attempt, res *sip.Message) {
	if res.Del(mediaAuthorization); res.IsProvisional() {
		return
	}
	if res.Status != 423 { // After that one the UE tries again under the same challenge.
		p.withdraw(a.cred.Nonce)
	}
	switch {
	case res.Status == 401:
		p.challenged(a, res)
	case res.IsSuccess() && a.Has("Contact"):
		p.registered(a, res)
	case res.Status == 480 || res.Status/100 == 3:
		p.Whyf("TS 24.229 5.2.2.1", "the home network answered %d, and has no other entry point to try", res.Status)
		res.Status, res.Reason = 504, ""
		res.Del("Contact")
		a.lapse()
	case res.Status == 500 || res.Status == 504:
		a.lapse()
	}
}

// registered stores what a 200 says (TS 24.229 5.2.2.1, 5.2.5.1).
func (p *pcscf) registered(a *attempt, res *sip.Message) {
	reg := a.reg
	contacts, lifetime := granted(res, slices.Concat(parseAll(reg.contacts), a.Addresses("Contact")))
	identities := res.Addresses("P-Associated-URI")
	if lifetime == 0 || len(identities) == 0 {
		if p.byToken.Get(reg.token) != nil {
			p.Aside(func() { p.end(reg, "the UE deregistered") })
		}
		return
	}
	p.unindex(reg)
	associated := make([]string, len(identities))
	for i, id := range identities {
		id.Params = "" // An asserted identity has none (RFC 3325 9.1).
		associated[i] = id.String()
	}
	reg.callID, reg.contacts, reg.associated = a.CallID(), kept.ListOf(contacts...), kept.ListOf(associated...)
	if route := kept.ListOf(res.Values("Service-Route")...); route != reg.serviceRoute {
		// The S-CSCF has begun anew, so a late NOTIFY of the old subscription means nothing.
		reg.serviceRoute = route
		reg.regEvent.drop()
	}
	reg.atcf = ""
	if !a.atcf.IsZero() && !strings.EqualFold(res.Address("Service-Route").URI.Host, a.atcf.Host) {
		reg.atcf = proxy.Loose(a.atcf)
	}
	if a.answered != nil || a.agreed == (seal{}) { // An old agreement keeps its ports.
		reg.access = a.access
	}
	reg.regID, reg.outbound, reg.lapsed = a.regID, res.HasToken("Require", "outbound"), false
	reg.acceptKeepAlives(res)
	kept.Together((*string)(&reg.associated), (*string)(&reg.contacts), (*string)(&reg.serviceRoute),
		&reg.aor, &reg.atcf, &reg.token, &reg.callID, &reg.natted, &reg.regID)
	p.index(reg)
	p.keep(reg, lifetime)
	p.Whyf("TS 24.229 5.2.2.1", "%s is registered from %s for %s", identities[0].URI, a.Source.Remote, lifetime)
	if home := a.URI.Host; !strings.EqualFold(home, p.config.Plan.Domain) {
		reg.home = strings.Clone(strings.ToLower(home))
	}
	if reg.standing == ordinary { // Nothing is notified of an emergency contact (TS 24.229 5.4.8.7).
		p.After(0, "reg event", func() { p.subscribe(reg) }) // The 200 goes first.
	}
}

// granted returns those of a flow's contacts that a 200 lists, and how long the last of them lasts.
func granted(res *sip.Message, ours []sip.Address) (contacts []string, lifetime time.Duration) {
	for _, c := range res.Addresses("Contact") {
		seconds, _ := contactparam.Expires(c.Params, res)
		if seconds > 0 && slices.ContainsFunc(ours, func(our sip.Address) bool { return our.URI.Same(c.URI) }) {
			contacts = append(contacts, sip.Address{URI: c.URI}.String())
			lifetime = max(lifetime, time.Duration(seconds)*time.Second)
		}
	}
	return contacts, lifetime
}
