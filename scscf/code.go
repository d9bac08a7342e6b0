package scscf

import (
	"github.com/imsbox/imsbox/ifc"
	"github.com/imsbox/imsbox/internal/ims/ussd"
	"github.com/imsbox/imsbox/internal/sip/proxy"
	"github.com/imsbox/imsbox/sip"
)

// serveCode sends a service code that the user's own servers have let pass to the operator's
// server for codes, and reports whether it did. That counts as one more criterion, after the last.
func (s *scscf) serveCode(r *proxy.Request, n session) bool {
	if r.Method != sip.INVITE || n.sessionCase != ifc.Originating || n.next > len(n.identity.IFCs) || s.config.Codes.IsZero() {
		return false
	}
	if prefix, _ := ussd.CutPrefix(r.URI); prefix == "" && ussd.Code(r.URI) == "" || r.Has("Route") || !s.plan.AtHome(r.URI) {
		return false
	}
	n.next++
	s.Why(originatingClause, "the user has dialled a service code, and no server has taken it: it goes to the operator's server for codes")
	s.visit(r, n, ifc.Criterion{Server: s.config.Codes.String(), Handling: ifc.Terminate})
	return true
}
