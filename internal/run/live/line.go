package live

import (
	"fmt"
	"net/netip"
	"regexp"
	"slices"

	"github.com/imsbox/imsbox/internal/ims/secagree"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

// A P-CSCF tells UEs apart by address and port, so each simulated handset faces an outside
// one on a line: a socket of its own, and a party that is the P-CSCF as that handset meets it.
// A peer outside the trust domain gets a line too, or no CSCF could tell it from the others.

// Distrust has a host's messages reach an outside CSCF from another port than the box's own.
func (b *Bridge) Distrust(host *engine.Host) { b.untrusted = append(b.untrusted, host) }

func (p *party) facesHandsets() bool { return p.program().host.Role == trace.PCSCF }

// givesLine reports whether a host, which may be nil, has a socket of its own towards the party.
func (p *party) givesLine(host *engine.Host) bool {
	if p.lines == nil || host == nil {
		return false
	}
	if p.facesHandsets() {
		return host.Role == trace.UE
	}
	return slices.Contains(p.bridge.untrusted, host)
}

// lineOf returns a host's line, and opens it if need be.
func (p *party) lineOf(owner *engine.Host) (*party, error) {
	if line := p.lines[owner]; line != nil {
		return line, nil
	}
	b := p.bridge
	s, err := b.another(p.socket.addr.Addr())
	if err != nil {
		return nil, fmt.Errorf("no socket can be opened for %s: %w", owner.Name, err)
	}
	line := &party{
		bridge: b, host: p.host, flows: map[port]*flow{}, at: p.at, socket: s, key: p.key,
		front: p, owner: owner, place: Place{p.place.Host, s.addr.Port()},
	}
	p.lines[owner], s.line, b.lines = line, line, append(b.lines, s)
	b.serve(s)
	return line, nil
}

// anotherSocket opens a free port.
func anotherSocket(ip netip.Addr) (*socket, error) {
	sockets, err := listen([]netip.AddrPort{netip.AddrPortFrom(ip, 0)})
	if err != nil {
		return nil, err
	}
	return sockets[0], nil
}

// sendOnLine takes a packet to the proxy's one address, whatever the message
// names. Only a connection that the proxy has opened itself is used instead.
func (p *party) sendOnLine(packet *trace.Packet, owner *engine.Host) {
	line, err := p.lineOf(owner)
	if err != nil {
		packet.Problem, p.unreachable = err.Error(), err
		return
	}
	f := line.flows[port{trace.TCP, packet.Dst.Port()}]
	if f == nil || packet.Transport != trace.TCP {
		f = line.home()
	}
	f.send(packet)
}

// hasStream reports whether the party or one of its lines has a connection from that port.
func (p *party) hasStream(number uint16) bool {
	for _, line := range p.lines {
		if line.hasStream(number) {
			return true
		}
	}
	f := p.flowTo(port{trace.TCP, number})
	return f != nil && f.stream != nil
}

// placeOf returns the address that stands for a simulated host, which may be nil.
func (f *flow) placeOf(host *engine.Host) Place {
	front := f.party.front
	if front == nil {
		return f.local
	}
	if front.givesLine(host) {
		if line, err := front.lineOf(host); err == nil { // A failure shows when the host sends.
			return line.place
		}
	}
	return front.place
}

// exportHandset puts the line's address where a handset has named its own for media and for IPsec.
func (f *flow) exportHandset(m *sip.Message) {
	line := f.party
	editPorts(m, secagree.Client, func(offer *secagree.Mechanism) { offer.PortC, offer.PortS = line.place.Port, line.place.Port })
	// The handset has no media, and 0.0.0.0 would put the call on hold.
	m.Body = swapMedia(m.Body, line.owner.Addr, line.socket.facing(line.at.Addr).Addr())
}

func swapMedia(body []byte, from, to netip.Addr) []byte {
	return moveConnections(body, to.WithZone(""), func(address string) bool { return address == from.String() })
}

var originAddress = regexp.MustCompile(`(?m)^o=\S+ \S+ \S+ IN IP[46] (\S+)`)

// importMedia gives a handset's session description its address back, which its o= line has kept.
func (f *flow) importMedia(body []byte) []byte {
	origin := originAddress.FindSubmatch(body)
	if origin == nil {
		return body
	}
	line := f.party.front.lines[f.party.inside(string(origin[1]))]
	if line == nil {
		return body
	}
	return swapMedia(body, line.socket.facing(line.at.Addr).Addr().WithZone(""), line.owner.Addr)
}

// ownerAt returns where a message on a line goes: to its owner, whatever it names.
func (p *party) ownerAt(m *sip.Message) netip.AddrPort {
	host, port := m.URI.Host, uint16(m.URI.Port)
	if !m.IsRequest() {
		via, _ := stack.ParseVia(m.First("Via"))
		host, port = via.Host, via.Port
	}
	if p.inside(host) != p.owner || port == 0 {
		port = stack.Port
	}
	return netip.AddrPortFrom(p.owner.Addr, port)
}
