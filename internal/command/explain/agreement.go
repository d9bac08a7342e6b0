package explain

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/imsbox/imsbox/internal/ims/secagree"
	"github.com/imsbox/imsbox/sip"
)

// agreement finds a REGISTER that was refused for its security headers (RFC 3329 2.3.1), or returns nil.
func (a *analysis) agreement(p *Procedure, h *hop, c *Cause) *Cause {
	status, m := h.status(), h.head()
	if p.Kind != Registration || status/100 != 4 || h.parent != nil {
		return nil
	}
	if i := slices.Index(p.attempts, h); i > 0 && m.Has(secagree.Verify) && p.attempts[i-1].final != nil {
		if differs := alteredAgreement(p.attempts[i-1], h); differs != "" {
			c.kind = verifyMismatch
			return c.because("The REGISTER comes %s.", differs)
		}
	}
	res := h.final.Parsed
	if status != 494 && !res.Has(secagree.Server) && !res.HasToken("Require", secagree.OptionTag) && !res.HasToken("Unsupported", secagree.OptionTag) {
		return nil
	}
	c.kind = noCommonSecurity
	return describeOffers(c, m, res)
}

func describeOffers(c *Cause, req, res *sip.Message) *Cause {
	return c.because("The UE offers %s. The P-CSCF offers %s.", algorithms(req, secagree.Client), algorithms(res, secagree.Server))
}

func mechanisms(m *sip.Message, header string) secagree.List {
	list, _ := secagree.Parse(m.Lines(header)...) // A header that does not parse offers nothing.
	return list
}

// suite names a mechanism by what both ends must share.
func suite(m secagree.Mechanism) string {
	if m.Name != secagree.IPsec {
		return m.Name
	}
	return m.Alg + "/" + cmp.Or(m.EAlg, secagree.Null)
}

func suites(m *sip.Message, header string) (names []string) {
	for _, mechanism := range mechanisms(m, header) {
		if !slices.Contains(names, suite(mechanism)) {
			names = append(names, suite(mechanism))
		}
	}
	return names
}

func algorithms(m *sip.Message, header string) string {
	return cmp.Or(safe(strings.Join(suites(m, header), ", ")), "nothing")
}

// alteredAgreement says how the answer to a challenge departs from what was agreed, or returns "".
func alteredAgreement(first, second *hop) string {
	server, answer := first.final.Parsed, second.head()
	if !first.seen() || !second.seen() || first.first.Partial || first.final.Partial || second.first.Partial || !server.Has(secagree.Server) {
		return ""
	}
	switch {
	case !slices.Equal(mechanisms(server, secagree.Server), mechanisms(answer, secagree.Verify)):
		return fmt.Sprintf("with a Security-Verify that is not the Security-Server of frame %d", frame(first.final))
	case !slices.Equal(mechanisms(first.head(), secagree.Client), mechanisms(answer, secagree.Client)):
		return fmt.Sprintf("with another Security-Client than that of frame %d", frame(first.first))
	}
	return ""
}
