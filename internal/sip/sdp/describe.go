package sdp

import (
	"net/netip"
	"slices"

	pion "github.com/pion/sdp/v3"
)

// describe builds the description of lines.
func (a *Agent) describe(lines []line) *Session {
	first := slices.IndexFunc(lines, line.enabled)
	addr := a.address(first >= 0 && lines[first].foreign)
	s := &Session{desc: pion.SessionDescription{SessionName: "-", ConnectionInformation: connectionTo(addr), TimeDescriptions: a.times}}
	if a.times == nil {
		s.desc.TimeDescriptions = []pion.TimeDescription{{}}
	}
	s.SetOrigin(Origin{User: "-", ID: a.cfg.SessionID, Version: 1, Host: a.cfg.Endpoint.Addr().String()})
	var total uint64
	for i, l := range lines {
		m := &pion.MediaDescription{MediaName: pion.MediaName{Media: string(l.kind), Protos: l.protos, Formats: l.formats}}
		s.desc.MediaDescriptions = append(s.desc.MediaDescriptions, m)
		if !l.enabled() {
			continue
		}
		own := a.address(l.foreign)
		if own != addr {
			m.ConnectionInformation = connectionTo(own)
		}
		m.MediaName.Port.Value = a.port(i)
		total += l.fill(Stream{s, m}, own.Is6())
	}
	s.desc.Bandwidth = []pion.Bandwidth{{Type: "AS", Bandwidth: total}}
	return s
}

func (a *Agent) port(i int) int { return int(a.cfg.Endpoint.Port()) + 2*i }

// address returns where media arrive. An agent has both versions of IP, since it
// must answer in the offer's (TS 24.229 6.1.3).
func (a *Agent) address(foreign bool) netip.Addr {
	if foreign {
		return SecondAddress(a.cfg.Endpoint.Addr())
	}
	return a.cfg.Endpoint.Addr()
}

// SecondAddress returns what an agent at an address has in the other version of IP.
// It is in a range that is kept for documentation (RFC 3849, RFC 5737).
func SecondAddress(addr netip.Addr) netip.Addr {
	b := addr.As16()
	if addr.Is4() {
		return netip.AddrFrom16([16]byte{0x20, 0x01, 0x0d, 0xb8, 12: b[12], b[13], b[14], b[15]})
	}
	return netip.AddrFrom4([4]byte{203, 0, 113, b[15]})
}

// fill writes an enabled line into a stream and returns its bandwidth in kbit/s.
func (l line) fill(st Stream, ipv6 bool) uint64 {
	var kbps uint64
	for _, c := range l.codecs {
		kbps = max(kbps, c.kbps)
	}
	if ipv6 {
		kbps += 8 // 20 more header bytes, 50 times a second
	}
	st.media.Bandwidth = []pion.Bandwidth{
		{Type: "AS", Bandwidth: kbps}, {Type: "RS", Bandwidth: 600}, {Type: "RR", Bandwidth: 2000},
	}
	st.media.Attributes = make([]pion.Attribute, 0, 2*len(l.codecs)+8)
	st.setCodecs(l.codecs)
	if l.kind == Audio {
		st.AddAttribute("ptime", "20")
		st.AddAttribute("maxptime", "240")
	}
	st.SetPreconditions(l.stated)
	st.AddAttribute(l.direction.String(), "")
	return kbps
}

// Capabilities describes all that the agent can handle, for a 488 or the response
// to an OPTIONS (RFC 3264 9, RFC 3312 12). It is neither an offer nor an answer.
func (a *Agent) Capabilities() []byte {
	lines := []line{{kind: Audio, protos: rtpAVP, codecs: line{}.extend(nil, withDTMF(a.cfg.Accepts))}}
	if a.cfg.Video {
		lines = append(lines, line{kind: Video, protos: rtpAVP, codecs: a.codecsOf(Video)})
	}
	s := a.describe(lines)
	s.desc.Origin.SessionID++
	s.desc.Bandwidth, s.desc.TimeDescriptions = nil, []pion.TimeDescription{{}}
	for i, st := range s.Streams() {
		st.Disable()
		st.setCodecs(lines[i].codecs)
		if a.cfg.Preconditions {
			st.AddAttribute("des", QoS(Local, Inactive, NoStrength).desire(NoStrength.String(), SendRecv))
		}
	}
	return s.Bytes()
}
