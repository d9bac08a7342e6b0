package pcscf

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/imsbox/imsbox/internal/ims/charging"
	"github.com/imsbox/imsbox/internal/ims/cx"
	"github.com/imsbox/imsbox/internal/ims/diameter"
	"github.com/imsbox/imsbox/internal/ims/routing"
	"github.com/imsbox/imsbox/internal/ims/secagree"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sim/dense"
	"github.com/imsbox/imsbox/internal/sip/proxy"
	"github.com/imsbox/imsbox/sip"
)

type pcscf struct {
	*proxy.Proxy
	config node.PCSCFConfig
	ioi    charging.IOI

	byToken  dense.Map[string, *registration]
	bySource index[netip.AddrPort]
	byAOR    index[cx.Key]
	// proposed holds the temporary security agreements, by the nonce of their
	// challenge, and proposedTo the one such nonce of each UE.
	proposed   map[string]*agreement
	proposedTo map[applicant]string
	lastSPI    uint32
	rx         *diameter.Node
	// bearers holds the calls by their Rx session.
	bearers map[string]*call
	calls   int // how many there have been
	// unregistered counts the stand-ins for UEs that call for help without a registration.
	unregistered int
}

// Start runs a P-CSCF. Only the box can call it.
func Start(config node.PCSCFConfig) node.PCSCF {
	p := &pcscf{
		config: config, ioi: charging.VisitedIOI(config.Plan.Domain), lastSPI: firstSPI,
		proposed: map[string]*agreement{}, proposedTo: map[applicant]string{},
	}
	p.Proxy = proxy.New(config.Host, p.route)
	p.TimerC, p.Border, p.Extensions = config.TimerC, config.Plan.Access(), []string{secagree.OptionTag}
	p.rx, p.bearers = diameter.Listen(config.PCRF, p.fromPCRF), map[string]*call{}
	config.Host.Audit(p.openCalls)
	return p
}

// route tells the two cases of TS 24.229 5.2.6.2 apart by who sent the request.
func (p *pcscf) route(r *proxy.Request) {
	r.Del(mediaAuthorization)
	switch {
	case r.Method == sip.OPTIONS && r.URI.User == "" && r.Initial() && (p.Owns(r.URI) || routing.IsAddress(r.URI.Host)) && p.endsHere(r):
		r.AnswerHere() // A keep-alive, which phones send whether registered or not.
	case p.config.Plan.Trusts(r.Source.Remote.Addr()):
		p.fromCore(r)
	case r.Method == sip.REGISTER:
		p.register(r)
	default:
		p.fromUE(r)
	}
}

// endsHere reports false for a request on its way to a UE, whose contact may be a bare address too.
func (p *pcscf) endsHere(r *proxy.Request) bool {
	return r.Own.User == "" || !p.config.Plan.Trusts(r.Source.Remote.Addr())
}

func (p *pcscf) leadsToCore(addr netip.Addr) bool {
	return addr != p.Addr && p.config.Plan.Trusts(addr)
}

// mediaAuthorization passes a P-CSCF in neither direction (TS 24.229 5.2.1).
const mediaAuthorization = "P-Media-Authorization"

// screen removes what a UE says to its P-CSCF alone, or may not say at all (TS 24.229 5.2.1).
func screen(m *sip.Message) {
	m.Del(secagree.Client, secagree.Verify, "Path", "Service-Route", "P-Preferred-Identity", "P-Called-Party-ID", mediaAuthorization)
	m.DelToken("Require", secagree.OptionTag)
	m.DelToken("Proxy-Require", secagree.OptionTag)
	m.Headers = slices.DeleteFunc(m.Headers, claimsNetwork)
	locations := m.Values("Geolocation")
	for i, location := range locations {
		if where, params := sip.SplitParams(location); params.Has("loc-src") {
			locations[i] = where + string(params.Without("loc-src"))
			m.Set("Geolocation", locations...)
		}
	}
}

// claimsNetwork reports whether a line names an access network as only the network itself may.
func claimsNetwork(h sip.Header) bool {
	const name = "P-Access-Network-Info"
	return len(h.Name) == len(name) && strings.EqualFold(h.Name, name) && containsFold(h.Value, "network-provided")
}

func containsFold(text, part string) bool {
	for ; len(text) >= len(part); text = text[1:] {
		if strings.EqualFold(text[:len(part)], part) {
			return true
		}
	}
	return false
}

// facingCore is the URI at which the core reaches the UE. With ob it says that it stands for a flow (RFC 5626 5.1).
func (p *pcscf) facingCore(reg *registration, ob bool) sip.URI {
	uri := p.URI(reg.token)
	if uri.Params = ";lr"; ob {
		uri.Params = ";lr;ob"
	}
	return uri
}

// facingUE is the URI at which the UE reaches this node.
func (p *pcscf) facingUE(reg *registration) sip.URI {
	uri := p.URI(reg.token)
	if reg.protected {
		uri.Port = serverPort
	}
	return uri
}
