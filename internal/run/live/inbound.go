package live

import (
	"cmp"
	"errors"
	"net/netip"
	"strings"

	"github.com/imsbox/imsbox/internal/ims/continuity"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

// receive lets a message in, and sends it on from its sender's stand-in.
func (b *Bridge) receive(a arrival) {
	m := a.message
	p := cmp.Or(b.peerOf(a), b.phones[a.from.Addr()])
	f := p.flowOf(a)
	begins := m.IsRequest() && m.Method != sip.ACK
	if p == nil && (!begins || b.config.Gate == nil || !m.Has("Via")) {
		return
	}
	crossing := Crossing{Message: m, Peer: Remote{a.stream.carries(), a.from}, Role: trace.UE, Inbound: true}
	if f == nil {
		f, crossing.Refused = b.admit(p, a)
	}
	if f != nil {
		crossing.Role, crossing.flow = f.party.host.Role, f
		if begins {
			crossing.Fresh, crossing.Refused = b.ledger.enter(f, m, a.size, b.engine.Elapsed(), b.limits)
		}
	}
	if crossing.Refused != nil {
		b.refuse(a, crossing, 503)
		return
	}
	if crossing.Refused = f.importSIPS(m); crossing.Refused != nil {
		b.refuse(a, crossing, 400)
		return
	}
	f.party.program().heard = true
	f.keep(b.limits.Idle)
	to, data, send := f.importMessage(m), a.data, f.party.host.SendRaw
	if !to.IsValid() {
		if res := because(404, "no node of the box has that address").answer(m, keptOutTag); res != nil {
			write(a, res.Bytes())
		}
		return
	}
	if !a.malformed {
		data, send = m.Bytes(), f.party.host.Send // sipgo has read it, and the stand-in writes it anew.
		b.config.Watch(crossing)
		b.config.Media(crossing)
	}
	// Only a node that has been stopped refuses, and then the silence is the answer.
	_ = send(engine.Flow{Transport: a.port().transport, LocalPort: a.from.Port(), Remote: to}, data)
}

// admit opens a flow, and a party for it if p is nil.
func (b *Bridge) admit(p *party, a arrival) (*flow, error) {
	switch {
	case b.flows >= b.limits.Flows:
		return nil, overLimit(b.limits.Flows, "addresses")
	case b.strangers >= b.limits.Strangers && (p == nil || !p.configured()):
		return nil, overLimit(b.limits.Strangers, "unregistered addresses")
	case p == nil:
		p = b.addPhones(a.from.Addr())
	case p.hasOtherStream(a):
		return nil, errors.New("a connection of another transport is open from the same port")
	}
	return p.open(a), nil
}

func (b *Bridge) refuse(a arrival, c Crossing, status int) {
	if res := because(status, c.Refused.Error()).answer(a.message, keptOutTag); res != nil {
		b.config.Watch(c)
		write(a, res.Bytes())
	}
}

// importMessage puts back the addresses that the peer was given in place of the
// nodes', and returns where the message goes.
func (f *flow) importMessage(m *sip.Message) netip.AddrPort {
	p, names := f.party, f.party.bridge.markers
	if p.isProxy() {
		return f.importFromProxy(m)
	}
	editValues(m, "Via", names.importVia)
	// In what makes or follows a dialog's route, a server's address without a mark is its own.
	own := func(uri sip.URI) sip.URI {
		if p.isPhone() || uri.Params.Has(names.inside) || !namesSender(m) {
			return names.importURI(uri)
		}
		return p.adopt(uri)
	}
	editURIs(m, "Record-Route", own)
	editURIs(m, "Contact", own)
	if m.ToTag() != "" {
		editURIs(m, "Route", own)
	} else {
		editURIs(m, "Route", names.importURI)
	}
	if p.host.Role == trace.AS && m.IsRequest() && continuity.IsOffer(m) {
		editURIs(m, "Refer-To", own) // An SCC AS offers a second call at an address of its own.
	} else {
		editURIs(m, "Refer-To", names.importURI)
	}
	if !m.IsRequest() {
		via, _ := stack.ParseVia(m.First("Via"))
		return f.destination(m, via.Host, via.Port)
	}
	m.URI = names.importURI(m.URI)
	next := f.importTarget(m)
	to := f.destination(m, next.Host, uint16(next.Port))
	if p.isPhone() {
		f.askForSourcePort(m)
		to = netip.AddrPortFrom(to.Addr(), cmp.Or(f.importAgreement(m), to.Port()))
	}
	return to
}

// importTarget returns the URI to which a request was sent. Where that names the
// box as a whole, as an outbound proxy's does, it is made to name the gate.
func (f *flow) importTarget(req *sip.Message) sip.URI {
	b := f.party.bridge
	if !f.party.configured() && (f.gate == nil || req.Method == sip.REGISTER) {
		f.gate = b.config.Gate(req)
	}
	next := stack.NextHop(req)
	if !next.IsSIP() || f.party.inside(next.Host) != nil {
		return next
	}
	gate := sip.URI{Scheme: "sip", Host: f.gate.Domain}
	switch {
	case req.Has("Route") && req.ToTag() == "":
		req.Pop("Route")
		req.Push("Route", "<"+moved(next, Place{Host: gate.Host}, "").String()+">") // It may say orig.
	case req.Method == sip.OPTIONS && !req.Has("Route") && next.User == "" && b.isCalled(next.Host):
		req.URI = gate // A ping asks about whatever stands at that name (RFC 3261 11).
		return gate
	case req.Method != sip.REGISTER || !isAddress(next.Host):
		return gate
	}
	f.learnPlace(next)
	return gate
}

// learnPlace takes the box's address from a URI that names it. The peer knows best
// how it got here, through NAT or a port mapping. A WebSocket has said so already.
func (f *flow) learnPlace(box sip.URI) {
	switch t := f.stream.carries(); {
	case f.party.host.Role == trace.AS || t == WS || t == WSS:
	case t == TLS:
		f.local = Place{box.Host, cmp.Or(uint16(box.Port), f.local.Port)}
	case f.party.bridge.config.Advertise.Host == "":
		f.local = Place{box.Host, cmp.Or(uint16(box.Port), stack.Port)}
	}
}

// isCalled reports whether the host is a name by which outside programs know the box.
func (b *Bridge) isCalled(host string) bool {
	return strings.EqualFold(host, "localhost") || strings.EqualFold(host, b.config.Advertise.Host)
}

// destination picks the node for a message. A phone can reach a P-CSCF and
// nothing else, whatever it writes.
func (f *flow) destination(m *sip.Message, host string, port uint16) netip.AddrPort {
	to := f.party.inside(host)
	if to == nil || to == f.party.host || to.Role == trace.UE || f.party.isPhone() && to.Role != trace.PCSCF {
		if f.gate == nil {
			f.gate = f.party.bridge.config.Gate(m)
		}
		to, port = f.gate, 0
	}
	return netip.AddrPortFrom(to.Addr, cmp.Or(port, stack.Port))
}

// askForSourcePort has the responses go to where the request came from, since
// nothing is sent to a port that a Via merely names (RFC 3581 3).
func (f *flow) askForSourcePort(req *sip.Message) {
	via, err := stack.ParseVia(req.First("Via"))
	if err != nil || f.stream != nil || via.Params.Has("rport") || cmp.Or(via.Port, stack.Port) == f.remote.Port() {
		return
	}
	req.Push("Via", req.Pop("Via")+";rport")
}
