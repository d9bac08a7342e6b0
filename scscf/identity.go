package scscf

import (
	"github.com/imsbox/imsbox/sip"
)

// answersTo reports whether a URI is one of the user's identities, and not barred. They all count as aliases.
func (u *user) answersTo(uri sip.URI) bool {
	id := u.Identity(uri)
	return id != nil && !id.Barred
}

// screenIdentities removes a second asserted identity that is barred, or is not the
// served user's although the first is (TS 24.229 5.4.3.2 step 1).
func (s *scscf) screenIdentities(m *sip.Message, n session) {
	asserted := m.Addresses("P-Asserted-Identity")
	if len(asserted) == 2 && n.user.answersTo(asserted[0].URI) && !n.user.answersTo(asserted[1].URI) {
		s.Whyf(originatingClause, "removed the asserted %s, which %s may not use", asserted[1].URI, n.user.Name)
		m.Set("P-Asserted-Identity", asserted[0].String())
	}
}

// assertAlias adds the user's tel URI to their SIP URI, or to a tel URI its
// form in the home domain (TS 24.229 5.4.3.2 step 9, 5.4.3.3).
func (s *scscf) assertAlias(m *sip.Message, n session) {
	asserted := m.Addresses("P-Asserted-Identity")
	if len(asserted) != 1 || n.user.Identity(asserted[0].URI) == nil {
		return
	}
	alias := sip.Address{Name: asserted[0].Name}
	if uri := asserted[0].URI; !uri.IsSIP() {
		alias.URI = sip.URI{Scheme: "sip", User: uri.Number(), Host: s.plan.Domain, Params: ";user=phone"}
	} else if id := n.user.Alias(uri); id != nil {
		alias.URI = id.URI.Parsed()
	} else {
		return
	}
	s.Whyf(n.clause(), "asserted the alias %s too", alias.URI)
	m.Add("P-Asserted-Identity", alias.String())
}
