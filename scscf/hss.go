package scscf

import (
	"cmp"
	"slices"

	"github.com/imsbox/imsbox/internal/ims/cx"
	"github.com/imsbox/imsbox/internal/ims/diameter"
	"github.com/imsbox/imsbox/internal/sip/proxy"
	"github.com/imsbox/imsbox/internal/sip/reginfo"
	"github.com/imsbox/imsbox/sip"
)

// rejecter is a request that can be refused.
type rejecter interface {
	Reject(status int, clause, why string, edits ...sip.Edit)
}

// unanswered refuses a request for which the HSS gave neither data nor a refusal, and reports whether it did.
// A 480 would have the I-CSCF try another S-CSCF, which has the same HSS.
func unanswered(r rejecter, err error) bool {
	if err == nil || diameter.Refusal(err) != 0 {
		return false
	}
	r.Reject(504, "RFC 3261 21.5.5", "the HSS is of no help: "+err.Error())
	return true
}

// assign tells the HSS of a user's new state, and keeps the profile that it returns.
func (s *scscf) assign(public sip.URI, private string, kind cx.Assignment, done func(*user, error)) {
	s.hss.Assign(public, private, kind, func(profile *cx.Profile, err error) {
		if err != nil {
			done(nil, err)
			return
		}
		u := s.users.Get(cx.KeyOf(public))
		if u == nil {
			u = &user{}
		}
		s.keep(u, profile)
		if u.state = kind.State(); u.state != cx.Registered && u.registered() { // A REGISTER has overtaken the request.
			s.report(u, cx.ReRegistration)
		}
		done(u, nil)
	})
}

// report tells the HSS of a user's new state, and does not wait.
func (s *scscf) report(u *user, kind cx.Assignment) {
	u.state = kind.State()
	s.hss.Report(u.Profile, kind)
}

// keep files a user under the identities of a profile. Requests under way go on with the old one.
func (s *scscf) keep(u *user, profile *cx.Profile) {
	if u.Profile != nil {
		for _, id := range u.Identities {
			s.users.Delete(id.Key())
		}
	}
	u.Profile = profile
	for _, id := range profile.Identities {
		s.users.Set(id.Key(), u)
	}
	for _, b := range u.bindings {
		b.identity = cmp.Or(u.Identity(b.identity.URI.Parsed()), u.Default())
	}
}

// serve calls then with the user who has that identity, registered or not, or with nil if
// this S-CSCF does not serve them. It does not call it for a request that is answered meanwhile.
func (s *scscf) serve(r *proxy.Request, public sip.URI, then func(*user)) {
	if u := s.users.Get(cx.KeyOf(public)); u != nil && u.state != cx.NotRegistered {
		then(u)
		return
	}
	s.assign(public, "", cx.UnregisteredUser, func(u *user, err error) {
		if !r.Tx.Done() && !unanswered(r, err) {
			then(u)
		}
	})
}

// usersOf returns those whom a request of the HSS is about, in a fixed order.
func (s *scscf) usersOf(private string, public []sip.URI) (users []*user) {
	add := func(u *user) {
		if u != nil && !slices.Contains(users, u) {
			users = append(users, u)
		}
	}
	for _, uri := range public {
		add(s.users.Get(cx.KeyOf(uri)))
	}
	if len(public) > 0 {
		return users
	}
	for _, u := range s.users.All() { // Rare enough to need no index.
		if u.PrivateID == private {
			add(u)
		}
	}
	slices.SortFunc(users, func(a, b *user) int { return cmp.Compare(a.Default().URI, b.Default().URI) })
	return users
}

// Terminate ends all of a user's registrations, for the HSS (TS 24.229 5.4.1.5).
func (s *scscf) Terminate(private string, public []sip.URI, reason cx.Reason) bool {
	users := s.usersOf(private, public)
	for _, u := range users {
		event := reginfo.Deactivated // The UEs are asked to register again.
		if reason == cx.PermanentTermination {
			event = reginfo.Rejected
		}
		switch u.state = cx.NotRegistered; {
		case !u.registered():
		case reason == cx.NewServerAssigned: // The UE is registering there, so nobody is told that it has left.
			s.Whyf("TS 29.228 6.1.3.1", "another S-CSCF now serves %s", u.Name)
			for u.unbind(event, slices.Clone(u.bindings)...); len(u.watchers) > 0; {
				u.watchers[0].forget()
			}
		default:
			s.Whyf("TS 24.229 5.4.1.5", "the network deregisters %s", u.Name)
			s.remove(u, event, slices.Clone(u.bindings)...)
		}
		if reason != cx.NewServerAssigned {
			s.outlastTermination(u)
		}
	}
	return len(users) > 0
}

// Update takes a new profile, or new charging functions, from the HSS (TS 29.228 6.2.2.1).
func (s *scscf) Update(pushed *cx.Profile) bool {
	var public []sip.URI
	for _, id := range pushed.Identities {
		public = append(public, id.URI.Parsed())
	}
	users := s.usersOf(pushed.PrivateID, public)
	if len(users) == 0 {
		return false
	}
	u, profile := users[0], *pushed
	if len(public) == 0 {
		profile = *u.Profile
	}
	profile.Charging = cmp.Or(pushed.Charging, u.Charging)
	same := slices.EqualFunc(u.Identities, profile.Identities, func(a, b cx.Identity) bool { return a.URI == b.URI && a.Barred == b.Barred })
	if s.keep(u, &profile); !same {
		s.notifyAll(u, nil)
	}
	return true
}
