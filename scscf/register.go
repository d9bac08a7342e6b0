package scscf

import (
	"slices"
	"strings"
	"time"

	"github.com/imsbox/imsbox/ifc"
	"github.com/imsbox/imsbox/internal/ims/aka"
	"github.com/imsbox/imsbox/internal/ims/cx"
	"github.com/imsbox/imsbox/internal/sip/proxy"
	"github.com/imsbox/imsbox/internal/sip/uas"
	"github.com/imsbox/imsbox/sip"
)

// defaultExpires applies to a contact that asks for nothing (RFC 3261 10.3 step 7).
const defaultExpires = time.Hour

var registrarCapabilities = &uas.Capabilities{
	Name: "the registrar", Methods: []sip.Method{sip.REGISTER}, Options: []string{"path", "gruu", "outbound"},
}

// register is RFC 3261 10.3 with TS 24.229 5.4.1. Nothing changes until every check has passed.
func (s *scscf) register(req *proxy.Request) {
	const clause = "RFC 3261 10.3"
	r := &registerRequest{
		Request: req, public: s.plan.Identity(req.To().URI), charge: s.border.visited.Terminate(req.Message),
	}
	if !uas.Unmerged(r.Tx, false) || !registrarCapabilities.Inspect(r.Message, r) {
		return
	}
	least := s.config.MinExpires
	switch err := r.read(max(defaultExpires, least)); {
	case err != nil:
		r.Reject(400, clause, err.Error())
	case slices.ContainsFunc(r.wishes, func(w wish) bool { return w.stays() && w.lifetime < least }):
		r.Reject(423, "TS 24.229 5.4.1.2.3", "a registration lasts at least "+least.String(), sip.With("Min-Expires", seconds(least)))
	case r.admitEmergency():
		s.authenticate(r)
	}
}

// authenticated goes on with a REGISTER that is the user's own. Before a user's first contact
// is bound, the HSS is told and gives the profile (TS 24.229 5.4.1.2.2).
func (s *scscf) authenticated(r *registerRequest) {
	switch u := s.users.Get(cx.KeyOf(r.public)); {
	case !s.admitContacts(r):
	case r.forEmergency():
		s.registerEmergency(r, u)
	case u != nil && u.registered() && u.state == cx.Registered, !slices.ContainsFunc(r.wishes, wish.stays):
		s.update(r)
	default:
		s.assign(r.public, r.private, cx.Registration, func(_ *user, err error) {
			if err == nil {
				s.update(r)
			} else if !unanswered(r, err) {
				r.Reject(403, "TS 24.229 5.4.1.2.2", err.Error())
			}
		})
	}
}

// admitContacts reports whether each new contact may be bound. If not, the request has been refused.
func (s *scscf) admitContacts(r *registerRequest) bool {
	for _, w := range r.wishes {
		switch uri := w.contact.URI; {
		case !w.stays() || instanceOf(w.contact) == "":
			continue
		case !uri.IsSIP():
			r.Reject(403, "RFC 5627 5.1", "a contact with +sip.instance must be a SIP URI")
		case s.plan.IsHome(uri) && (cx.KeyOf(uri) == cx.KeyOf(r.public) || uri.Params.Has("gr")):
			r.Reject(403, "RFC 5627 5.1", "the contact is the user's own address or a GRUU, so requests would loop")
		case w.hasRegID() && r.cred.IntegrityProtected == aka.AuthDone:
			r.Reject(403, "TS 24.229 5.4.1.2.2E", "an MSC server registers no flows, and may give no reg-id")
		case w.hasRegID() && !r.outbound && r.HasToken("Supported", "outbound"):
			r.Reject(439, "RFC 5626 6", "the contact has a reg-id, but the first hop has put no ob in Path")
		default:
			continue
		}
		return false
	}
	return true
}

// update changes the bindings of an authenticated user, and tells everybody.
func (s *scscf) update(r *registerRequest) {
	u := s.users.Get(cx.KeyOf(r.public))
	wasRegistered := u != nil && u.registered()
	var touched []*binding
	if wasRegistered {
		touched = slices.DeleteFunc(slices.Clone(u.bindings), func(b *binding) bool { return !r.touches(b) })
	}
	switch {
	case slices.ContainsFunc(touched, r.precedes):
		r.Reject(500, "RFC 3261 10.3", "a later REGISTER with this Call-ID has been handled already")
		return
	case r.leaves() && len(touched) == 0 && !r.softphone:
		r.Reject(481, "TS 24.229 5.4.1.4.1", "the contact to deregister is not registered")
		return
	case !wasRegistered && !slices.ContainsFunc(r.wishes, wish.stays):
		s.Why("RFC 3261 10.3", "the user has no contacts, and asks for none")
		r.Tx.Respond(s.ok(r))
		return
	}
	reg := s.rebind(u, r)
	s.releaseCalls(u, reg.gone)
	reg.request, reg.response = r.Tx.Request, s.accept(u, r, reg)
	r.Tx.Respond(reg.response)
	switch {
	case len(reg.bound)+len(reg.gone) == 0:
		return // It was only a query.
	case !wasRegistered:
		reg.occasion = ifc.Initial
	case len(reg.bound) > 0:
		reg.occasion = ifc.Refresh
	default:
		reg.occasion = ifc.Removal
	}
	s.changed(u, reg)
}

// precedes reports whether the request is older than the one that last changed a binding.
func (r *registerRequest) precedes(b *binding) bool {
	return b.callID == r.CallID() && b.cseq >= r.CSeq()
}

// ok starts the 200.
func (s *scscf) ok(r *registerRequest) *sip.Message {
	res := r.Tx.Response(200).Apply(r.charge)
	res.Add("Date", s.Now().UTC().Format("Mon, 02 Jan 2006 15:04:05 GMT")) // RFC 3261 10.3 step 8
	if r.authInfo != "" {
		res.Add("Authentication-Info", r.authInfo)
	}
	return res
}

// accept builds the 200 (TS 24.229 5.4.1.2.2F).
func (s *scscf) accept(u *user, r *registerRequest, reg registration) *sip.Message {
	res := s.ok(r)
	s.listContacts(res, u, r, reg)
	res.Set("Path", r.path...)
	if i := slices.IndexFunc(u.bindings, func(b *binding) bool { return b.flow == r.flow }); i >= 0 {
		// It differs for each registration, which tells the P-CSCF a new one from a refresh.
		route := s.URI(originatingUser)
		route.Params = route.Params.With("reg", u.bindings[i].id)
		res.Add("Service-Route", proxy.Loose(route))
	}
	if slices.ContainsFunc(reg.bound, func(b *binding) bool { return b.outbound }) && r.HasToken("Supported", "outbound") {
		res.Add("Require", "outbound") // RFC 5626 6
	}
	res.Add("P-Associated-URI", u.associated())
	if visited, _ := sip.SplitParams(r.First("P-Visited-Network-ID")); visited == "" || strings.EqualFold(strings.Trim(visited, `"`), s.plan.Domain) {
		u.Charging.Insert(res)
	}
	if u.Identity(r.public).Barred {
		s.Why("TS 24.229 5.4.1.2.2F", "the identity in To is barred, so P-Associated-URI lists only the others of its set")
	}
	return res
}

// associated lists the identities that the user may use.
func (u *user) associated() string {
	var associated []string
	for _, id := range u.Identities {
		if !id.Barred {
			associated = append(associated, sip.Address{Name: u.DisplayName, URI: id.URI.Parsed()}.String())
		}
	}
	return strings.Join(associated, ", ")
}

func (s *scscf) listContacts(res *sip.Message, u *user, r *registerRequest, reg registration) {
	wantsGRUUs := r.HasToken("Supported", "gruu") || r.HasToken("Require", "gruu")
	for _, b := range u.bindings {
		contact := b.contact.Parsed()
		contact.Params = contact.Params.With("expires", seconds(b.expires-s.Elapsed()))
		if wantsGRUUs {
			if public, temporary := s.gruus(u, u.standFor(r.public), b); public != "" {
				contact.Params = contact.Params.With("pub-gruu", sip.Quote(public)).With("temp-gruu", sip.Quote(temporary))
			}
		}
		res.Add("Contact", contact.String())
	}
	if r.leaves() && !r.softphone { // TS 24.229 5.4.1.4.1 step 10
		for _, b := range reg.gone {
			contact := b.contact.Parsed()
			contact.Params = contact.Params.With("expires", "0")
			res.Add("Contact", contact.String())
		}
	}
}

// standFor returns the identity in the To of a REGISTER, or the default one if that is barred.
func (u *user) standFor(public sip.URI) *cx.Identity {
	if id := u.Identity(public); !id.Barred {
		return id
	}
	return u.Default()
}
