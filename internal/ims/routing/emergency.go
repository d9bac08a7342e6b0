package routing

import (
	"github.com/imsbox/imsbox/internal/sip/proxy"
	"github.com/imsbox/imsbox/sip"
)

// Rescues sends an initial request to the E-CSCF if it asks for an emergency service, and reports
// whether it did. A P-CSCF has mostly done so. This is for what comes from a server, an MSC server
// or another network, so that no filter criterion, Route or prefix can take one elsewhere.
func (p *Plan) Rescues(node *proxy.Proxy, r *proxy.Request) bool {
	service, ok := p.Emergency.Match(r.URI)
	if !ok || p.ECSCF.IsZero() || r.Method == sip.REGISTER {
		return false
	}
	node.Whyf("TS 24.229 5.11.2", "%s asks for an emergency service, which only the E-CSCF routes", r.URI)
	r.URI = service.URN()
	r.Set("Route", proxy.Loose(p.ECSCF))
	r.Forward()
	return true
}
