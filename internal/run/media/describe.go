package media

import (
	"bytes"
	"net/netip"
	"slices"

	"github.com/imsbox/imsbox/internal/run/live"
	"github.com/imsbox/imsbox/internal/run/media/sound"
	"github.com/imsbox/imsbox/internal/run/media/stream"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sip/sdp"
)

// maxCodecs is how many of an SDP's formats are kept: there are no more payload numbers.
const maxCodecs = 128

// description is what one SDP says of speech. The zero value has none.
type description struct {
	at        netip.AddrPort
	rtcp      uint16
	direction sdp.Direction
	codecs    []sdp.Codec
	// origin is the address in o=, if that is one.
	origin netip.Addr
}

// speechIn returns the first audio stream of plain RTP, which is the one that a node takes.
func speechIn(session *sdp.Session) (sdp.Stream, bool) {
	for _, st := range session.Streams() {
		if p := st.Protocol(); st.Kind() == sdp.Audio && !st.Disabled() && (p == "RTP/AVP" || p == "RTP/AVPF") {
			return st, true
		}
	}
	return sdp.Stream{}, false
}

func describe(session *sdp.Session) description {
	st, ok := speechIn(session)
	if !ok {
		return description{}
	}
	codecs := st.Codecs()
	d := description{at: st.Endpoint(), direction: st.Direction(), codecs: slices.Clone(codecs[:min(len(codecs), maxCodecs)])}
	d.origin, _ = netip.ParseAddr(session.Origin().Host)
	port, rtcp := st.Ports()
	if d.rtcp = rtcp; !d.at.IsValid() { // It has a host's name, and only the port counts.
		d.at = netip.AddrPortFrom(netip.Addr{}, port)
	}
	if d.at.Addr().IsUnspecified() { // The old way to hold, which stops RTCP too (RFC 3264 8.4).
		d.direction, d.rtcp = d.direction&^sdp.RecvOnly, 0
	}
	return d
}

// nodeAt returns the simulated host that has an address of a description, or nil.
func (e *Edge) nodeAt(addr, origin netip.Addr) *engine.Host {
	if origin.IsValid() && addr == sdp.SecondAddress(origin) {
		addr = origin
	}
	return e.config.Simulated(addr)
}

// reading is an SDP, and what it says.
type reading struct {
	body    []byte
	session *sdp.Session
	description
}

// read returns what the SDP of a message says, if it has one. One that leaves is then edited.
func (l *leg) read(c live.Crossing) (description, bool) {
	body, e := c.Message.SDP(), l.edge
	if len(body) == 0 {
		return description{}, false
	}
	// Between two real phones, the one that leaves is that which has just come in.
	if !bytes.Equal(body, e.lastRead.body) {
		session, err := sdp.Parse(body)
		if err != nil {
			return description{}, false
		}
		e.lastRead = reading{body, session, describe(session)}
	}
	r := e.lastRead
	if !c.Inbound && l.export(r.session, r.description, c.Locate) {
		e.lastRead = reading{}
		c.Message.SetSDP(r.session.Bytes())
	}
	return r.description, true
}

// export edits an SDP that is on its way to the leg's phone, and reports whether it has changed.
func (l *leg) export(session *sdp.Session, far description, locate func() (bound, known netip.Addr)) (changed bool) {
	e := l.edge
	speech, _ := speechIn(session)
	for _, st := range session.Streams() {
		at := st.Endpoint()
		if e.nodeAt(at.Addr(), far.origin) == nil {
			continue
		}
		to := netip.AddrPortFrom(netip.IPv4Unspecified(), at.Port()) // Nothing is to be sent (RFC 3264 8.4).
		if end := e.network.Reaches(at); e.nodeAt(end.Addr(), far.origin) == nil {
			to = end // A simulated gateway stands before another phone.
		} else if st == speech {
			if bound, known := locate(); l.open(bound) {
				to = netip.AddrPortFrom(known, l.stream.Port())
			}
		}
		st.SetEndpoint(to)
		changed = true
	}
	return changed
}

// exchange is an offer and its answer.
type exchange struct {
	phone, far description
	// phoneOffered says which is which.
	phoneOffered bool
	// number is that of the offer, among all of the leg.
	number int
}

// flows reports whether both ends have taken a stream.
func (x exchange) flows() bool { return x.phone.at.Port() != 0 && x.far.at.Port() != 0 }

// held reports whether either end has asked for silence. An answer that only follows its offer does not ask.
func (x exchange) held() bool {
	return !x.phone.direction.Receives() || !x.far.direction.Sends() || !x.phoneOffered && !x.far.direction.Receives()
}

// agreed returns the codec in use, and a plan that has all but the sound.
func (x exchange) agreed() (sdp.Codec, stream.Plan) {
	plan := stream.Plan{RTP: x.phone.at.Port(), RTCP: x.phone.rtcp, Sends: x.phone.direction.Receives() && x.far.direction.Sends()}
	answer := x.phone.codecs
	if x.phoneOffered {
		answer = x.far.codecs
	}
	var codec sdp.Codec
	for _, c := range answer {
		format, common := x.format(c)
		if common && !c.IsDTMF() && (codec.Name == "" || plan.Law == 0 && lawOf(c) != 0) {
			codec, plan.Speech, plan.Rate, plan.Law = c, format, c.Rate, lawOf(c)
		}
	}
	for _, c := range answer {
		if format, common := x.format(c); common && c.IsDTMF() && (!plan.HasEvents || c.Rate == codec.Rate) {
			plan.Events, plan.HasEvents = format, true
		}
	}
	return codec, plan
}

// format returns the numbers that the two ends have for a codec of the answer.
func (x exchange) format(c sdp.Codec) (stream.Format, bool) {
	in, farHas := numberIn(x.far.codecs, c)
	out, phoneHas := numberIn(x.phone.codecs, c)
	return stream.Format{In: in, Out: out}, farHas && phoneHas
}

// numberIn prefers the codec's own number, since a list may have it in several formats.
func numberIn(codecs []sdp.Codec, c sdp.Codec) (uint8, bool) {
	i := slices.IndexFunc(codecs, func(other sdp.Codec) bool { return other.Payload == c.Payload && (other.Is(c) || other.Name == "") })
	if i < 0 {
		i = slices.IndexFunc(codecs, c.Is)
	}
	if i < 0 {
		return 0, false
	}
	return uint8(codecs[i].Payload), true
}

func lawOf(c sdp.Codec) sound.Law {
	switch {
	case c.Is(sdp.PCMU):
		return sound.MuLaw
	case c.Is(sdp.PCMA):
		return sound.ALaw
	}
	return 0
}
