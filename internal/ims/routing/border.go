package routing

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/imsbox/imsbox/internal/ims/charging"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sip/history"
	"github.com/imsbox/imsbox/internal/sip/privacy"
	"github.com/imsbox/imsbox/sip"
)

const asserted = "P-Asserted-Identity"

// The header fields that stop at the edge of the trust domain, in either direction (TS 24.229 4.4).
var (
	// internal are exchanged with nobody outside.
	internal = []string{
		charging.VectorHeader, charging.FunctionsHeader, "Relayed-Charge", "P-Served-User", "P-Profile-Key",
		"P-Visited-Network-ID", "P-User-Database", "P-Asserted-Service", "P-Private-Network-Indication",
		"Resource-Priority", "Restoration-Info", "Service-Interact-Info", "Attestation-Info", "Origination-Id",
	}
	// location may come from a UE, and goes to nobody outside.
	location = []string{"P-Access-Network-Info", "Cellular-Network-Info"}
	// forUEs are exchanged with UEs, but not with other networks.
	forUEs = []string{"P-Early-Media", "Response-Source", "Additional-Identity"}
)

// Admit removes what a network outside the trust domain may not assert.
func (p *Plan) Admit(h *engine.Host, m *sip.Message, from netip.Addr) {
	if m.Has(history.DiversionHeader) && p.Neighbour(from).Peer && history.FromDiversion(m) {
		h.Why("RFC 7544 5", "the peer has told of diversions in Diversion: moved them to History-Info")
	}
	if (Access{p}).Admit(h, m, from); !p.Trusts(from) {
		m.Del(location...)
		m.Del(forUEs...)
	}
}

// Release removes what a network outside the trust domain may not see.
func (p *Plan) Release(h *engine.Host, m *sip.Message, to netip.Addr) {
	if m.Has(history.Header) && p.Neighbour(to).Diversion && history.ToDiversion(m) {
		h.Why("RFC 7544 6", "the peer reads Diversion: told it of the diversions there")
	}
	if (Access{p}).Release(h, m, to); p.Trusts(to) {
		return
	}
	if m.Del(forUEs...); !m.IsRequest() {
		m.Del("Reason") // 4.4.7
	}
}

// Access is the border of a P-CSCF, beyond which lie UEs and not networks.
type Access struct{ plan *Plan }

// Access returns the border towards UEs.
func (p *Plan) Access() Access { return Access{p} }

// Admit removes what nobody outside the trust domain may assert.
func (a Access) Admit(h *engine.Host, m *sip.Message, from netip.Addr) {
	if privacy.Mend(m) {
		h.Why("RFC 3323 4.2", "Privacy is not in good form: rewrote it as "+m.Get(privacy.Field))
	}
	if a.plan.Trusts(from) {
		return
	}
	if m.Has(asserted) {
		h.Why("RFC 3325 5", "removed P-Asserted-Identity: the sender is outside the trust domain")
	}
	m.Del(asserted, "Feature-Caps")
	m.Del(internal...)
	m.DelToken("Priority", "psap-callback") // 4.4.14
	dropTrustedParams(m)
}

// Release removes what nobody outside the trust domain may see.
func (a Access) Release(h *engine.Host, m *sip.Message, to netip.Addr) {
	if a.plan.Trusts(to) {
		if m.Has(charging.FunctionsHeader) && !a.plan.Neighbour(to).Home { // 4.5.5
			m.Del(charging.FunctionsHeader)
		}
		return
	}
	if wish := privacy.Of(m); wish.Hides() && m.Has(asserted) {
		h.Why("RFC 3325 7", "removed P-Asserted-Identity: Privacy is "+wish.String()+", and the next hop is outside the trust domain")
		m.Del(asserted)
	}
	if history.Withhold(m) {
		h.Why("RFC 7044 10.1.2", "made the private History-Info entries anonymous: the next hop is outside the trust domain")
	}
	m.Del(location...)
	m.Del(internal...)
	dropTrustedParams(m)
}

// trustedParams give the caller's category and line, and the kind of link (4.4.12, 4.4.15).
var trustedParams = []string{"cpc", "oli", "iotl"}

func dropTrustedParams(m *sip.Message) {
	if m.URI.Params != "" || mayBeTrusted(m.URI.User) {
		m.URI = withoutTrusted(m.URI)
	}
	for _, name := range [...]string{asserted, "Route"} {
		if !slices.ContainsFunc(m.Lines(name), mayBeTrusted) {
			continue
		}
		addresses := m.Addresses(name)
		if !slices.ContainsFunc(addresses, func(a sip.Address) bool { return withoutTrusted(a.URI) != a.URI }) {
			continue
		}
		m.Del(name)
		for _, a := range addresses {
			a.URI = withoutTrusted(a.URI)
			m.Add(name, a.String())
		}
	}
}

// mayBeTrusted reports false for a text that has none of those parameters, which then need not be parsed.
func mayBeTrusted(text string) bool {
	for {
		_, rest, found := strings.Cut(text, ";")
		if !found {
			return false
		}
		text = strings.TrimSpace(rest)
		for _, name := range trustedParams {
			if len(text) >= len(name) && strings.EqualFold(text[:len(name)], name) {
				return true
			}
		}
	}
}

// withoutTrusted looks in the user part too, where a SIP URI holds the parameters of a number.
func withoutTrusted(uri sip.URI) sip.URI {
	for _, name := range trustedParams {
		if uri.Params.Has(name) {
			uri.Params = uri.Params.Without(name)
		}
		if user, params := sip.SplitParams(uri.User); params.Has(name) {
			uri.User = user + string(params.Without(name))
		}
	}
	return uri
}
