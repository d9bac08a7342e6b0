package scscf

import (
	"slices"
	"strings"

	"github.com/imsbox/imsbox/ifc"
	"github.com/imsbox/imsbox/sip"
)

// mmtel identifies multimedia telephony, to which a user subscribes unless the profile has a list.
const mmtel = "urn:urn-7:3gpp-service.ims.icsi.mmtel"

const assertedService, preferredService = "P-Asserted-Service", "P-Preferred-Service"

// assertService turns the service that the sender prefers into an asserted one, if the served
// user subscribes to it (TS 24.229 5.4.3.2 step 4C). The request goes on either way.
func (s *scscf) assertService(m *sip.Message, n session) {
	if m.Has(preferredService) {
		m.Set(assertedService, m.Values(preferredService)...)
		m.Del(preferredService)
	}
	s.screenService(m, n)
}

// screenService leaves asserted only a service of the served user (TS 24.229 5.4.3.3 step 3C).
func (s *scscf) screenService(m *sip.Message, n session) {
	if !m.Has(assertedService) {
		return
	}
	for _, service := range m.Values(assertedService) {
		if s.subscribes(n, service) {
			m.Set(assertedService, service)
			return
		}
		s.Whyf(n.clause(), "%s does not subscribe to the service %s, so it is not asserted", n.user.Name, service)
	}
	m.Del(assertedService)
}

// subscribes reports whether the user has a service. Without a list in the profile, that
// is telephony, and any service for which a filter criterion of the user has a server.
func (s *scscf) subscribes(n session, service string) bool {
	if listed := n.user.Services; listed != nil {
		return slices.ContainsFunc(listed, func(id string) bool { return id == "*" || strings.EqualFold(id, service) })
	}
	if strings.EqualFold(service, mmtel) {
		return true
	}
	asksFor := func(p ifc.Point) bool {
		return !p.Not && p.Content != "" && s.namedBy(p.Header)(assertedService) && s.found(p.Content, service)
	}
	return slices.ContainsFunc(n.identity.IFCs, func(c ifc.Criterion) bool {
		return slices.ContainsFunc(slices.Concat(c.Trigger.Groups...), asksFor)
	})
}
