package live

import (
	"net/netip"

	"github.com/imsbox/imsbox/internal/sim/ownsip"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

// send takes a packet that has reached the stand-in out to its peer.
func (p *party) send(packet *trace.Packet) {
	b := p.bridge
	from, f := b.engine.Host(packet.From), p.flowTo(port{packet.Transport, packet.Dst.Port()})
	switch {
	case !p.configured() && (from == nil || from.Role != trace.PCSCF):
		packet.Problem = "only a P-CSCF may send to a phone"
	case b.ctx.Err() != nil:
	case p.givesLine(from):
		p.sendOnLine(packet, from)
	case f != nil:
		f.send(packet)
	case p.configured():
		p.home().send(packet)
	default:
		packet.Problem = "nothing has come from this port, so nothing is sent to it"
	}
}

func (f *flow) send(packet *trace.Packet) {
	p, b := f.party, f.party.bridge
	f.keep(b.limits.Idle)
	data := packet.Data
	if m, err := b.read(packet); err == nil { // or else a fault has had it, and it goes as it is
		if f.keepsIn(packet, m) {
			return
		}
		crossing := Crossing{Message: m, Peer: f.endpoint(), Role: p.host.Role, flow: f}
		b.config.Watch(crossing)
		b.config.Media(crossing)
		f.note(m)
		f.exportMessage(m)
		data = m.Bytes()
	}
	b.config.Flush()
	f.write(data)
}

// read returns the message in a packet, which the next call may overwrite.
func (b *Bridge) read(packet *trace.Packet) (*sip.Message, error) {
	if packet.IsOwn() && ownsip.Read(&b.leaving, string(packet.Data)) {
		return &b.leaving, nil
	}
	return packet.SIP()
}

// exportMessage replaces each address that only the nodes can reach by the
// box's, with a mark from which the way back is found.
func (f *flow) exportMessage(m *sip.Message) {
	if f.party.isProxy() {
		f.exportToProxy(m)
		return
	}
	if f.party.isPhone() {
		f.exportSIPS(m)
	}
	f.exportVias(m)
	f.exportRoute(m)
	for _, name := range [...]string{"Path", "Service-Route"} {
		editURIs(m, name, f.exportURI)
	}
	if m.IsRequest() {
		editURIs(m, "Record-Route", f.exportURI)
	} else {
		editURIs(m, "Record-Route", f.exportOwn)
	}
	if namesSender(m) || m.IsRequest() {
		editURIs(m, "Contact", f.exportURI)
	}
	if m.Status == 380 { // A phone compares it with the Path (TS 24.229 5.1.6.8.1).
		editURIs(m, "P-Asserted-Identity", f.exportURI)
	}
	if f.party.isPhone() {
		f.exportAgreement(m)
	}
	if f.party.isPhone() || f.party.host.Role == trace.Peer {
		m.Body = f.muteSimulated(m.Body)
	}
}

func (f *flow) exportVias(m *sip.Message) {
	top := true
	editValues(m, "Via", func(value string) string {
		isTop := top
		top = false
		via, err := stack.ParseVia(value)
		switch from := f.party.inside(via.Host); {
		case err != nil:
		case isTop && !m.IsRequest():
			if seen := f.remote.Addr().WithZone("").String(); via.Params.Has("received") && via.Params.Value("received") != seen {
				via.Params = via.Params.With("received", seen)
				return via.String()
			}
		case from != nil && from.Role == trace.UE && f.party.isProxy() && !f.party.facesHandsets():
			// Only a P-CSCF answers to it, and GIBA needs the address (TS 24.229 5.4.1.2.1E).
		case from != nil:
			via.Params += sip.Params(";" + f.party.bridge.markers.inside + "=" + mark{f.party.key, Place{via.Host, via.Port}, via.Transport}.String())
			place := f.placeOf(from)
			if via.Host, via.Port = place.Host, place.Port; f.party.isProxy() {
				via.Params = via.Params.Without("received")
			}
			via.Transport = f.stream.carries().String()
			return via.String()
		}
		return value
	})
}

// exportRoute names the peer in the address that brings a request to it. Where
// the peer stands further on too, as in a spiral, the way leads through the box.
func (f *flow) exportRoute(m *sip.Message) {
	arrived := true
	editURIs(m, "Route", func(uri sip.URI) sip.URI {
		if arrived = arrived && f.party.owns(uri); arrived {
			return f.exportOwn(uri)
		}
		return f.exportURI(uri)
	})
	// With a user part and no mark it is a public service identity, which stays.
	if arrived && f.party.owns(m.URI) && (m.URI.User == "" || m.URI.Params.Has(f.party.bridge.markers.outside)) {
		m.URI = f.exportOwn(m.URI)
	}
}

func (p *party) owns(uri sip.URI) bool { return p.configured() && p.stands(p.inside(uri.Host)) }

// exportOwn is exportURI, except that it gives the peer its own address back.
func (f *flow) exportOwn(uri sip.URI) sip.URI {
	p := f.party
	if !p.owns(uri) || p.isProxy() && isGRUU(uri) {
		return f.exportURI(uri)
	}
	if original, ok := unmark(uri, p.bridge.markers.outside); ok {
		return original
	}
	return moved(uri, placeOf(p.at.Addr), transportParam(p.at.TCP))
}

// exportURI makes an address lead to the box. A server is not shown even a
// phone's real one, so that whatever comes back without a mark is its own.
func (f *flow) exportURI(uri sip.URI) sip.URI {
	p := f.party
	// A GRUU leads to its device through any P-CSCF, and stays as it is (TS 24.229 5.2.7.2).
	if !uri.IsSIP() || p.isPhone() && p.inside(uri.Host) == nil || (p.isPhone() || p.isProxy()) && isGRUU(uri) {
		return uri
	}
	return marked(uri, p.bridge.markers.inside, p.key, f.placeOf(p.inside(uri.Host)), f.transportParam(uri))
}

// muteSimulated tells a real end point to send no media to a simulated one (RFC
// 3264 8.4). A description with real addresses stays as it is.
func (f *flow) muteSimulated(body []byte) []byte {
	return moveConnections(body, netip.IPv4Unspecified(), func(address string) bool { return f.party.inside(address) != nil })
}
