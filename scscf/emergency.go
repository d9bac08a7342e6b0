package scscf

import (
	"slices"
	"time"

	"github.com/imsbox/imsbox/ifc"
	"github.com/imsbox/imsbox/internal/ims/aka"
	"github.com/imsbox/imsbox/internal/ims/cx"
	"github.com/imsbox/imsbox/internal/ims/emergency"
	"github.com/imsbox/imsbox/internal/sip/proxy"
	"github.com/imsbox/imsbox/sip"
)

const emergencyClause = "TS 24.229 5.4.8.2"

// emergencyExpires bounds an emergency registration, which need only last for a call back.
const emergencyExpires = time.Hour

func (w wish) forEmergency() bool { return w.contact.URI.Params.Has(emergency.Param) }

func (r *registerRequest) forEmergency() bool {
	return slices.ContainsFunc(r.wishes, wish.forEmergency)
}

// admitEmergency refuses a REGISTER that no emergency registration may be, and reports whether it may go on.
func (r *registerRequest) admitEmergency() bool {
	switch {
	case !r.forEmergency():
		return true
	case len(r.wishes) > 1:
		r.Reject(400, emergencyClause, "an emergency contact must be the only one in its REGISTER")
	case r.leaves():
		r.Reject(501, "TS 24.229 5.4.8.3", "an emergency registration cannot be ended: it expires")
	default:
		return true
	}
	return false
}

// authenticateEmergency challenges all but the refresh of a contact over its security association.
func (s *scscf) authenticateEmergency(r *registerRequest, u *user) {
	refreshes := func(b *binding) bool {
		return b.flow == r.flow && equivalent(b.contact.URI.Parsed(), r.wishes[0].contact.URI)
	}
	if r.cred.IntegrityProtected == aka.Protected && u != nil && r.cred.Username == u.PrivateID && slices.ContainsFunc(u.emergency, refreshes) {
		s.Why(emergencyClause, "no challenge: the request came over the security association of the emergency registration")
		s.authenticated(r)
		return
	}
	s.begin(r, schemeOf(r.cred))
}

// registerEmergency has the HSS keep this S-CSCF for the user, who does not count as registered by that (TS 29.228 G).
func (s *scscf) registerEmergency(r *registerRequest, u *user) {
	if u != nil && u.state != cx.NotRegistered {
		s.bindEmergency(r, u)
		return
	}
	s.assign(r.public, r.private, cx.UnregisteredUser, func(u *user, err error) {
		if err == nil {
			s.bindEmergency(r, u)
		} else if !unanswered(r, err) {
			r.Reject(403, emergencyClause, err.Error())
		}
	})
}

// bindEmergency keeps the contact apart from the ordinary ones, in place of its UE's last. Neither
// the user's servers nor the watchers of the registration state are told (TS 24.229 5.4.8.7).
func (s *scscf) bindEmergency(r *registerRequest, u *user) {
	w := r.wishes[0]
	for i, old := range slices.Backward(u.emergency) {
		sameUE := sameInstance(old.instance(), instanceOf(w.contact)) || equivalent(old.contact.URI.Parsed(), w.contact.URI)
		if sameUE || i == 0 && len(u.emergency) == maxBindings {
			old.timer.Stop()
			u.emergency = slices.Delete(u.emergency, i, i+1)
		}
	}
	lifetime := min(w.lifetime, s.config.MaxExpires, max(emergencyExpires, s.config.MinExpires))
	b := &binding{refreshed: s.Elapsed()}
	b.reach(w.contact, r)
	u.emergency = append(u.emergency, b)
	b.timer.StartBackground(s.Host, lifetime, "emergency registration", func() { s.expireEmergency(u, b) })

	s.Whyf(emergencyClause, "bound the emergency contact %s for %s, apart from the ordinary ones", b.contact.URI, lifetime)
	res := s.ok(r)
	w.contact.Params = w.contact.Params.With("expires", seconds(lifetime))
	res.Add("Contact", w.contact.String())
	res.Set("Path", r.path...)
	res.Add("P-Associated-URI", u.associated())
	r.Tx.Respond(res)
}

func (s *scscf) expireEmergency(u *user, b *binding) {
	s.Whyf(emergencyClause, "the emergency contact %s has expired", b.contact.URI)
	u.emergency = slices.DeleteFunc(u.emergency, func(other *binding) bool { return other == b })
	if len(u.emergency) == 0 && u.state == cx.Unregistered {
		s.report(u, cx.TimeoutDeregistration)
	}
}

// outlastTermination has the HSS name this S-CSCF again for a user whom it has deregistered, since the
// network does not end an emergency registration (TS 24.229 5.4.8.4). The HSS gets its answer first.
func (s *scscf) outlastTermination(u *user) {
	if len(u.emergency) == 0 {
		return
	}
	s.After(0, "emergency registration", func() {
		if u.state == cx.NotRegistered {
			s.assign(u.Default().URI.Parsed(), u.PrivateID, cx.UnregisteredUser, func(*user, error) {})
		}
	})
}

// callBack takes an answering point's call straight to the user's phones, so that no service can bar, divert or
// hide it. The call is not followed, and so outlasts any registration. Of a UE's two contacts, the later is tried first.
func (s *scscf) callBack(r *proxy.Request, u *user) {
	const clause = "RFC 7090 4.2"
	bindings := s.addressed(slices.Concat(u.bindings, u.emergency), r.URI)
	if len(bindings) == 0 {
		r.Reject(480, clause, u.Name+" has no registration of either kind")
		return
	}
	s.Whyf(clause, "an answering point calls %s back: no filter criterion applies", u.Name)
	r.Del("P-User-Database")
	r.Set("P-Called-Party-ID", sip.Address{URI: r.URI}.String())
	r.OnResponse = func(res *sip.Message) { s.complete(res, session{user: u, sessionCase: ifc.Terminating}) }
	r.Fork(targetsOf(r.Message, bindings)...)
}
