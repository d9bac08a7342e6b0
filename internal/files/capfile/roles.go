package capfile

import (
	"cmp"
	"net/netip"
	"slices"
	"strings"

	"github.com/imsbox/imsbox/internal/ims/diameter"
	"github.com/imsbox/imsbox/internal/ims/emergency"
	"github.com/imsbox/imsbox/internal/ims/secagree"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/sip"
)

// weight is how much a sign of a role counts. The weightiest that a node shows decides.
type weight int

const (
	faint   weight = iota + 1 // for want of anything better
	weak                      // it does what the role does, as others do too
	likely                    // others seldom do that
	named                     // it calls itself so
	strong                    // only that role does it
	certain                   // and no node has another role beside it
	told                      // the user says so
)

// guess is a role with its ground. The stem of the lane's name says more where there is no role.
type guess struct {
	role    trace.Role
	stem    string
	weight  weight
	because string
}

var stems = map[trace.Role]string{
	trace.UE: "ue", trace.PCSCF: "pcscf", trace.ICSCF: "icscf", trace.SCSCF: "scscf", trace.HSS: "hss", trace.PCRF: "pcrf",
	trace.AS: "as", trace.ATCF: "atcf", trace.MGCF: "mgcf", trace.MSC: "msc", trace.PSTN: "pstn", trace.Peer: "peer",
	trace.ECSCF: "ecscf", trace.PSAP: "psap",
}

func (n *node) consider(g guess) {
	if g.weight > n.weight {
		n.guess = g
	}
}

func (n *node) is(role trace.Role, w weight, because string) {
	n.consider(guess{role, stems[role], w, because})
}

// isA names a node that has no role in an IMS.
func (n *node) isA(stem string, w weight, because string) { n.consider(guess{"", stem, w, because}) }

func (n *node) isSure() bool { return n.weight >= likely }

func (n *node) isPhone() bool { return n.role == trace.UE && n.isSure() }

// isIMS tells an IMS from plain SIP, whose proxies are no CSCFs.
func isIMS(m *Message) bool {
	if m.Protocol == Diameter {
		return m.Decoded.Application == diameter.Cx || m.Decoded.Application == diameter.Rx
	}
	return m.Protocol == SIP && (strings.HasSuffix(m.Parsed.URI.Host, ".3gppnetwork.org") || slices.ContainsFunc([]string{
		secagree.Client, secagree.Verify, "P-Access-Network-Info", "P-Called-Party-ID",
		"P-Served-User", "P-Visited-Network-ID", "Service-Route",
	}, m.Parsed.Has))
}

// guessRoles weighs what each message says of its two ends.
func (n *network) guessRoles() {
	for _, m := range n.Messages {
		from, to := n.of(m)
		switch {
		case m.Protocol == Diameter:
			diameterRoles(m, from, to)
		case m.Protocol != SIP || m.Repeats != 0:
		case m.Partial && m.Parsed.CallID() == "":
			continue // Most signs rest on what a header lacks, and this one is cut off early.
		case m.Parsed.Method == sip.REGISTER && m.Parsed.IsRequest():
			n.registerRoles(m, from, to)
		case m.Parsed.Method == sip.REGISTER:
			n.registrarRoles(m, from)
		case m.Parsed.IsRequest() && n.isIMS:
			n.accessRoles(m, from, to)
			if m.isInitial() {
				routingRoles(m, from, to)
			}
		}
		if m.Protocol == SIP {
			namedRoles(m, from, to)
		}
	}
}

// adds reports whether a proxy has added a value of a header field.
func (m *Message) adds(header string) bool {
	return m.relayed != nil && len(m.Parsed.Values(header)) > len(m.relayed.Parsed.Values(header))
}

func (n *network) registerRoles(m *Message, from, to *node) {
	msg := m.Parsed
	switch user := msg.To().URI; {
	case m.vias == 1 && n.isIMS && !msg.From().URI.IsZero() && msg.From().URI.User == "" && user.User != "":
		from.is(trace.SCSCF, strong, "it sends a third-party REGISTER")
		to.is(trace.AS, strong, "it gets a third-party REGISTER")
	case m.vias == 1 && msg.Has("Path") && strings.Contains(msg.Address("Contact").Params.Value("+g.3gpp.ics"), "server"):
		from.is(trace.MSC, certain, "it registers a user of the CS domain")
	case m.vias == 1 && !msg.Has("Path"):
		from.is(trace.UE, strong, "it registers")
		from.registered = cmp.Or(from.registered, user.Bare().String())
		if to.isA("registrar", weak, "a UE registers with it"); n.isIMS {
			to.is(trace.PCSCF, strong, "a UE registers through it")
		}
	case !n.isIMS:
	case m.adds("Feature-Caps") && strings.Contains(msg.First("Feature-Caps"), "g.3gpp.atcf"):
		from.is(trace.ATCF, certain, "it announces an ATCF in a REGISTER")
	case m.relayed != nil && !m.adds("Path") && m.relayed.Parsed.Has("Path"):
		from.is(trace.ICSCF, named, "it passes a REGISTER on and stays out of the Path")
		to.is(trace.SCSCF, likely, "an I-CSCF sends it a REGISTER")
	case m.vias <= 2 && msg.Has("Path"):
		from.is(trace.PCSCF, likely, "it is the first in the Path of a REGISTER")
		to.is(trace.ICSCF, weak, "it is the next hop of a P-CSCF's REGISTER")
	}
}

// registrarRoles reads a response to REGISTER whose earlier hop is not in the capture, if it has one.
func (n *network) registrarRoles(m *Message, from *node) {
	msg := m.Parsed
	route := msg.Address("Service-Route").URI
	switch {
	case m.relayed != nil || m.vias < 2 || route.IsZero() && !strings.Contains(msg.Get("WWW-Authenticate"), "ck="):
	case leadsTo(route, m.Src):
		from.is(trace.SCSCF, strong, "it is in the Service-Route")
	case m.vias > 2:
		from.is(trace.SCSCF, likely, "it answers a REGISTER that has passed two proxies")
	}
}

// accessRoles finds the two ends of the access link.
func (n *network) accessRoles(m *Message, from, to *node) {
	const charging = "P-Charging-Vector"
	msg, in := m.Parsed, m.relayed
	switch {
	case m.vias == 1 && msg.Has(secagree.Verify):
		from.is(trace.UE, strong, "it sends Security-Verify")
		to.is(trace.PCSCF, strong, "it gets Security-Verify")
	case !m.isInitial():
	case m.SPI != 0 && msg.Has("P-Asserted-Identity"):
		from.is(trace.PCSCF, likely, "it asserts an identity within ESP")
		to.is(trace.UE, likely, "a P-CSCF reaches it by ESP")
	case m.vias == 1 && !msg.Has(charging) && !msg.Has("P-Asserted-Identity") && (msg.Has("P-Preferred-Identity") || msg.Has("P-Access-Network-Info")):
		from.is(trace.UE, likely, "it says what access it is on, or what identity it prefers")
		to.is(trace.PCSCF, likely, "it is the first hop of a UE")
	case in != nil && in.vias == 1 && m.adds(charging) && !in.Parsed.Has("P-Asserted-Identity"):
		from.is(trace.PCSCF, likely, "it is the first hop, and adds P-Charging-Vector")
		n.at(in.Src).is(trace.UE, likely, "a P-CSCF is its first hop")
	case m.vias > 1 && msg.Has("P-Called-Party-ID") && !msg.Has("Route") && !m.adds("P-Called-Party-ID"):
		from.is(trace.PCSCF, likely, "it is the last hop to a registered contact")
		to.is(trace.UE, likely, "it gets a request for a registered contact")
	}
}

// routingRoles reads how an initial request is routed within the core.
func routingRoles(m *Message, from, to *node) {
	msg, routes := m.Parsed, m.Parsed.Addresses("Route")
	switch _, forHelp := emergency.ServiceOf(msg.URI); {
	case forHelp:
		emergencyRoles(m, from, to)
	case len(routes) > 1 && m.vias > 1 && m.isSentBy(routes[1].URI):
		from.is(trace.SCSCF, named, "it routes a request through a server and back to itself")
		to.is(trace.AS, named, "an S-CSCF routes a request through it")
	case m.adds("P-Called-Party-ID"):
		from.is(trace.SCSCF, likely, "it adds P-Called-Party-ID")
	case len(routes) == 1 && m.vias > 1 && (routes[0].URI.User == "orig" || routes[0].URI.Params.Has("orig")):
		to.is(trace.SCSCF, likely, "it gets a request by the Service-Route")
	case m.relayed != nil && msg.Method == sip.INVITE && len(routes) == 1 && !m.adds("Record-Route") && wayBack(msg) != wayBack(m.relayed.Parsed):
		from.is(trace.ICSCF, likely, "it routes an INVITE on and stays out of the dialog")
	}
}

// emergencyRoles reads a request for an emergency service. A UE sends it to a P-CSCF, so the proxy after that is the E-CSCF.
func emergencyRoles(m *Message, from, to *node) {
	switch {
	case m.vias == 2 && m.Parsed.Has("P-Charging-Vector") && len(m.Parsed.Values("Route")) == 1:
		to.is(trace.ECSCF, weak, "a P-CSCF sends it an emergency call")
	case m.vias > 2 && (from.role == trace.ECSCF || roleIn(m.via.Host) == trace.ECSCF):
		from.is(trace.ECSCF, likely, "it routes an emergency call on from a P-CSCF")
		to.is(trace.PSAP, likely, "an E-CSCF sends it an emergency call")
	}
}

func leadsTo(u sip.URI, end netip.AddrPort) bool {
	return addressOf(u.Host) == end.Addr() && cmp.Or(u.Port, 5060) == int(end.Port())
}

// isSentBy reports whether a URI names the sender of a request, by its address or by a name that it goes by.
func (m *Message) isSentBy(u sip.URI) bool {
	names := []sip.URI{{Host: m.via.Host, Port: int(m.via.Port)}}
	if m.relayed == nil || m.adds("Record-Route") {
		names = append(names, m.Parsed.Address("Record-Route").URI)
	}
	if m.relayed != nil {
		names = append(names, m.relayed.Parsed.Address("Route").URI)
	}
	return leadsTo(u, m.Src) || slices.ContainsFunc(names, func(name sip.URI) bool {
		return u.Host != "" && strings.EqualFold(u.Host, name.Host) && cmp.Or(u.Port, 5060) == cmp.Or(name.Port, 5060)
	})
}

// namedRoles reads the names of hosts and programs.
func namedRoles(m *Message, from, to *node) {
	msg, own := m.Parsed, ""
	if msg.IsRequest() {
		own = m.via.Host
		if role := roleIn(msg.Address("Route").URI.Host); role != "" && m.isInitial() {
			to.is(role, weak, "a Route names it so")
		}
	}
	if m.adds("Record-Route") && msg.IsRequest() {
		own += " " + msg.Address("Record-Route").URI.Host
	}
	// A message may be older than the capture shows, unless it is one that is never passed on.
	if msg.Status == 100 || msg.IsRequest() && m.vias == 1 {
		program := strings.ToLower(msg.Get("Server") + " " + msg.Get("User-Agent"))
		own += " " + program
		for _, name := range []string{"asterisk", "freeswitch", "kamailio", "opensips"} {
			if strings.Contains(program, name) && (msg.Status == 100 || msg.Method == sip.INVITE) {
				from.isA(name, weak, "it calls itself so")
			}
		}
	}
	if role := roleIn(own); role != "" {
		from.is(role, named, "it calls itself so")
	}
}

func roleIn(name string) trace.Role {
	name = strings.ReplaceAll(strings.ReplaceAll(strings.ToLower(name), "-", ""), "_", "")
	for _, role := range []trace.Role{trace.PCSCF, trace.ICSCF, trace.SCSCF, trace.ATCF, trace.MGCF, trace.ECSCF} {
		if strings.Contains(name, stems[role]) {
			return role
		}
	}
	return ""
}

// diameterRoles goes by who may send which request (TS 29.229 6.1, TS 29.329 6.1).
func diameterRoles(m *Message, from, to *node) {
	msg := m.Decoded
	if m.relayed != nil {
		from.isA("dra", certain, "it relays Diameter")
	}
	if !msg.IsRequest() {
		return
	}
	switch msg.Command {
	case diameter.RegistrationTermination, diameter.PushProfile, diameter.PushNotification, diameter.ReAuth, diameter.AbortSession:
		from, to = to, from
	}
	client, server := "it is the client of "+msg.Label(), "it is the server of "+msg.Label()
	switch msg.Application {
	case diameter.Cx:
		if to.is(trace.HSS, strong, server); msg.Command == diameter.UserAuthorization || msg.Command == diameter.LocationInfo {
			from.is(trace.ICSCF, strong, client)
		} else {
			from.is(trace.SCSCF, certain, client)
		}
	case diameter.Sh:
		from.is(trace.AS, strong, client)
		to.is(trace.HSS, strong, server)
	case diameter.Rx:
		from.is(trace.PCSCF, strong, client)
		to.is(trace.PCRF, strong, server)
	case diameter.Gx:
		from.isA("pgw", likely, client)
		to.is(trace.PCRF, strong, server)
	case diameter.S6a:
		const updateLocation, authenticationInformation = 316, 318
		if msg.Command == updateLocation || msg.Command == authenticationInformation {
			from.isA("mme", likely, client)
			to.is(trace.HSS, strong, server)
		}
	case diameter.Ro, diameter.Rf:
		to.isA("charging", likely, server)
	}
}

// guessOtherRoles adds what shows only once the nodes are whole and the legs are tied.
func (n *network) guessOtherRoles() {
	for _, node := range n.nodes() {
		if node.speaks[ISUP] && node.speaks[SIP] {
			node.is(trace.MGCF, certain, "it speaks both SIP and ISUP")
		} else if node.speaks[ISUP] {
			node.is(trace.PSTN, weak, "it speaks only ISUP")
		}
	}
	for _, m := range n.Messages {
		from, to := n.of(m)
		switch {
		case m.Protocol != SIP || !m.Parsed.IsRequest():
		case n.isIMS && m.vias > 1 && to.isPhone():
			from.is(trace.PCSCF, likely, "it passes requests to a UE")
		case from.role == trace.PCSCF && m.isForContact():
			to.is(trace.UE, likely, "a P-CSCF calls it at its contact")
		case m.relayed != nil:
			from.isA("proxy", weak, "it passes requests on")
		case m.Source != 0 && m.isInitial():
			from.isA("b2bua", weak, "it passes requests on in dialogs of its own")
		}
	}
	for _, m := range n.Messages {
		if m.Protocol != SIP || m.Parsed.Method != sip.INVITE || m.Source != 0 || m.Parsed.Has("P-Charging-Vector") {
			continue
		}
		switch from, _ := n.of(m); {
		case m.isInitial() && m.vias == 1 && (!n.isIMS || !m.Parsed.Has("P-Asserted-Identity")):
			from.is(trace.UE, faint, "it makes a call")
		case m.Parsed.Status > 100 && isOwnContact(m):
			from.is(trace.UE, faint, "it takes a call")
		}
	}
}

// isForContact reports whether a request from the core is on its last hop, which names a phone that never speaks.
func (m *Message) isForContact() bool {
	return m.isInitial() && m.vias > 2 && !m.Parsed.Has("Route") && addressOf(m.Parsed.URI.Host) == m.Dst.Addr() && m.Dst.Addr() != m.Src.Addr()
}

// isOwnContact tells a callee from a proxy whose next hop is out of sight.
func isOwnContact(m *Message) bool {
	contact := m.Parsed.Address("Contact").URI
	return addressOf(contact.Host) == m.Src.Addr() || m.Src.Addr().IsLoopback() && contact.Port == int(m.Src.Port())
}
