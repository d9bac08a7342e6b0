package scscf

import (
	"net/netip"
	"slices"
	"time"

	"github.com/imsbox/imsbox/ifc"
	"github.com/imsbox/imsbox/internal/ims/cx"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sip/kept"
	"github.com/imsbox/imsbox/internal/sip/proxy"
	"github.com/imsbox/imsbox/internal/sip/reginfo"
	"github.com/imsbox/imsbox/sip"
)

// maxBindings bounds a user's contacts. A phone that restarts on a new port
// leaves its old one behind, so the oldest gives way.
const maxBindings = 10

// binding is one contact, registered for all identities of its user.
type binding struct {
	id      string
	contact kept.Address
	path    kept.List
	// flow tells apart the UEs behind a P-CSCF: see flowOf.
	flow string
	// address is the UE's, if GIBA has authenticated it.
	address netip.Addr
	// identity is the one that the UE named, or else the default one.
	identity *cx.Identity
	// series is nil for a contact without an instance id.
	series *series
	// outbound is set if the contact's reg-id counts.
	outbound           bool
	callID             string
	cseq               int
	refreshed, expires time.Duration
	timer              engine.Timer
	event              reginfo.Event
}

// registration is one change of a user's bindings.
type registration struct {
	occasion    ifc.Registration
	bound, gone []*binding
	// response is nil if the network made the change; request then only stands in for a REGISTER.
	request, response *sip.Message
}

// flowOf returns the URI, bare, that a P-CSCF writes in Path, in Record-Route
// and in its own requests for one registration.
func flowOf(address string) string {
	a, _ := sip.ParseAddress(address) // One that does not parse names no flow.
	return a.URI.Bare().String()
}

// ownFlow returns the flow, as a binding of the user holds it, or "" if none does.
func (u *user) ownFlow(flow string) string {
	for _, b := range u.bindings {
		if b.flow == flow {
			return b.flow
		}
	}
	return ""
}

// sender returns the binding by whose Service-Route a request has come, or nil.
func (u *user) sender(r *proxy.Request) *binding {
	if i := slices.IndexFunc(u.bindings, func(b *binding) bool { return b.id == r.Own.Params.Value("reg") }); i >= 0 {
		return u.bindings[i]
	}
	return nil
}

// lost reports whether a flow has no contact left. The empty one lasts as long as any.
func (u *user) lost(flow string) bool { return !u.registered() || u.ownFlow(flow) != flow }

// rebind applies a REGISTER's contacts in turn (RFC 3261 10.3 steps 6 and 7).
func (s *scscf) rebind(u *user, r *registerRequest) (reg registration) {
	const clause = "RFC 3261 10.3"
	if r.removeAll {
		s.Why(clause, "the contact * removes all bindings")
		reg.gone = u.unbind(reginfo.Unregistered, slices.Clone(u.bindings)...)
	}
	for _, w := range r.wishes {
		var refreshed *binding
		series := s.seriesFor(u, w, r)
		for _, b := range slices.Clone(u.bindings) {
			switch named := r.names(w, b); {
			case named && w.stays() && refreshed == nil && equivalent(b.contact.URI.Parsed(), w.contact.URI) && (!b.outbound || b.flow == r.flow):
				refreshed = b
			case named || r.supersedes(w, b):
				s.Whyf(clause, "removed the contact %s", b.contact.URI)
				reg.gone = append(reg.gone, u.unbind(reginfo.Unregistered, b)...)
			}
		}
		if w.stays() {
			reg.bound = append(reg.bound, s.bind(u, refreshed, w, r, series))
		}
	}
	reg.bound = slices.DeleteFunc(reg.bound, func(b *binding) bool { return slices.Contains(reg.gone, b) })
	for len(u.bindings) > maxBindings {
		s.Whyf(clause, "a user has at most %d contacts: removed the oldest", maxBindings)
		oldest := slices.IndexFunc(u.bindings, func(b *binding) bool { return !slices.Contains(reg.bound, b) })
		reg.gone = append(reg.gone, u.unbind(reginfo.Rejected, u.bindings[oldest])...)
	}
	return reg
}

// bind refreshes b, or adds a binding if b is nil.
func (s *scscf) bind(u *user, b *binding, w wish, r *registerRequest, series *series) *binding {
	if b == nil {
		b = &binding{id: s.ID(), event: reginfo.Registered}
		u.bindings = append(u.bindings, b)
	} else {
		b.event = reginfo.Refreshed
	}
	lifetime := min(w.lifetime, s.config.MaxExpires)
	b.address, b.identity, b.series = r.address, u.standFor(r.public), series
	b.callID, b.cseq, b.outbound = r.CallID(), r.CSeq(), r.outbound && w.hasRegID()
	b.reach(w.contact, r)
	b.refreshed, b.expires = s.Elapsed(), s.Elapsed()+lifetime
	b.timer.StartBackground(s.Host, lifetime, "registration", func() {
		s.Whyf("TS 24.229 5.4.1.5", "the contact %s was not refreshed in time", b.contact.URI)
		s.remove(u, reginfo.Expired, b)
	})
	s.Whyf("RFC 3261 10.3", "%s the contact %s for %s", b.event, b.contact.URI, lifetime)
	return b
}

// reach stores the way to the UE, and parts the binding from the REGISTER.
func (b *binding) reach(contact sip.Address, r *registerRequest) {
	b.contact, b.path, b.flow = kept.AddressOf(contact), kept.ListOf(r.path...), r.flow
	kept.Together((*string)(&b.path), (*string)(&b.contact.Params), (*string)(&b.contact.URI), &b.contact.Name, &b.flow, &b.callID, &b.id)
}

// unbind takes bindings out, notes why, and returns them.
func (u *user) unbind(event reginfo.Event, bindings ...*binding) []*binding {
	for _, b := range bindings {
		b.timer.Stop()
		b.event = event
		u.remember(b.instance())
	}
	u.bindings = slices.DeleteFunc(u.bindings, func(b *binding) bool { return slices.Contains(bindings, b) })
	return bindings
}

// remove ends bindings that no REGISTER asked to end, and their calls before
// that. The filter criteria see the REGISTER that would have.
func (s *scscf) remove(u *user, event reginfo.Event, bindings ...*binding) {
	stand := sip.NewRequest(sip.REGISTER, sip.URI{Scheme: "sip", Host: s.plan.Domain})
	stand.Add("To", sip.Address{URI: u.Default().URI.Parsed()}.String())
	stand.Add("From", stand.Get("To"))
	stand.Add("Expires", "0")
	for _, b := range bindings {
		stand.Add("Contact", b.contact.String())
	}
	s.releaseCalls(u, u.unbind(event, bindings...))
	s.changed(u, registration{occasion: ifc.Removal, gone: bindings, request: stand})
}

// changed tells the HSS, the subscribers and the servers of a user's new bindings.
func (s *scscf) changed(u *user, reg registration) {
	switch {
	case u.registered() || u.state == cx.NotRegistered:
	case len(u.emergency) > 0 && reg.response != nil: // A call back must still find this S-CSCF (TS 29.228 G).
		s.report(u, cx.UserDeregistrationKeepingName)
	case len(u.emergency) > 0:
		s.report(u, cx.TimeoutDeregistrationKeepingName)
	case reg.response != nil:
		s.report(u, cx.UserDeregistration)
	case reg.gone[0].event == reginfo.Expired:
		s.report(u, cx.TimeoutDeregistration)
	default:
		s.report(u, cx.AdministrativeDeregistration)
	}
	s.notifyAll(u, reg.gone)
	s.registerWithServers(u, reg)
}

// Contacts returns a user's registered contacts, oldest first.
func (s *scscf) Contacts(public sip.URI) []sip.Address {
	var contacts []sip.Address
	if u := s.users.Get(cx.KeyOf(public)); u != nil {
		for _, b := range u.bindings {
			contacts = append(contacts, b.contact.Parsed())
		}
	}
	return contacts
}
