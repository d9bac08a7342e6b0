package capfile

import (
	"bytes"
	"cmp"
	"fmt"
	"hash/maphash"
	"slices"
	"strings"
	"time"

	"github.com/imsbox/imsbox/internal/diag"
	"github.com/imsbox/imsbox/internal/ims/diameter"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/sip"
)

const (
	// sameMoment is how far apart a mirror port, or a bridge within one host, shows two copies.
	sameMoment = time.Millisecond
	// underT1 is less than any interval between retransmissions (RFC 3261 17.1.1.1).
	underT1 = 250 * time.Millisecond
	// skew is how far the clocks of two taps may differ.
	skew = 5 * time.Second
	// maxCopies bounds the sightings kept of one message.
	maxCopies = 32
)

// tap sums up the place of capture: the interface, the link's addresses, the tunnels and the hop limits.
type tap uint64

func (t tap) with(data ...byte) tap {
	for _, b := range data {
		t = (t ^ tap(b) + 1) * 0x100000001b3
	}
	return t
}

// found takes a sighting of a message, and returns that message.
func (s *sniffer) found(p place, protocol Protocol, transport trace.Transport, data []byte) *Message {
	sum := maphash.Bytes(s.seed, data)
	equals := s.byBytes[sum]
	if m := best(equals, func(m *Message) int {
		return points(m.Transport == transport && m.isSeenAgain(p) && bytes.Equal(m.Data, data), 1+points(m.sightings[0].id == p.id, 1))
	}); m != nil {
		m.seenAt(p)
		return m
	}
	m := &Message{
		Packet: &trace.Packet{
			Transport: transport, Data: bytes.Clone(data),
			Diameter: protocol == Diameter, SIPOverSCTP: protocol == SIP && transport == trace.SCTP,
		},
		Protocol: protocol, Partial: p.cut != "", sightings: []place{p},
	}
	s.messages, s.bytes, s.byBytes[sum] = append(s.messages, m), s.bytes+len(data), append(equals, m)
	switch protocol {
	case SIP:
		m.parse()
	case Diameter:
		m.parseDiameter()
	}
	if m.Partial {
		m.Problem = fmt.Sprintf("the capture has only its first %s", diag.Count(len(data), "byte"))
		if transport != trace.TCP { // The stream knows how much is missing.
			s.evidence.gap(p.cut, p, 1, m)
		}
	}
	s.keys.learn(m)
	return m
}

// isSeenAgain tells the same packet at another tap from a retransmission, which has the same
// bytes. A retransmission comes later, to a tap that has seen the first, with a new number.
func (m *Message) isSeenAgain(p place) bool {
	first := m.sightings[0]
	apart, numbered := (p.at - first.at).Abs(), p.id == first.id && p.id != 0
	sameTap := slices.ContainsFunc(m.sightings, func(seen place) bool { return seen.tap == p.tap })
	switch {
	case m.Transport == trace.SCTP && p.src.Port() == first.src.Port() && p.dst.Port() == first.dst.Port():
		// SCTP sends a chunk again under the same number, and may choose another path.
		return p.id == first.id && apart < time.Minute && (p.link == first.link || p.id > 1<<16)
	case !slices.ContainsFunc(m.sightings, func(seen place) bool { return seen.link == p.link }):
		return numbered && !sameTap && apart < underT1 // before and after a NAT
	case m.Transport != trace.UDP && p.id != first.id:
		return false
	case sameTap && numbered: // Some stacks give every packet the same number.
		return apart < underT1
	case sameTap:
		return p.id == first.id && apart < sameMoment
	case numbered:
		return apart < skew
	}
	return apart < underT1
}

func (m *Message) seenAt(p place) {
	if len(m.sightings) < maxCopies {
		m.sightings = append(m.sightings, p)
	}
}

// settle describes a message by its first sighting.
func (m *Message) settle(epoch time.Duration) {
	slices.SortStableFunc(m.sightings, func(a, b place) int { return cmp.Compare(a.frame, b.frame) })
	first := m.sightings[0]
	m.Src, m.Dst, m.Frame, m.Sent, m.Arrived = first.src, first.dst, first.frame, first.at-epoch, first.at-epoch
	for _, p := range m.sightings {
		m.Frames, m.SPI, m.Tunnel = append(m.Frames, p.frame), cmp.Or(m.SPI, p.spi), m.Tunnel || p.tunnel
	}
	m.Frames = slices.Compact(m.Frames)
}

// withoutStumps leaves out the start of a message that another tap has more of.
func (s *sniffer) withoutStumps() []*Message {
	type numbered struct {
		link
		id uint32
	}
	const shortest = 16
	longest := map[numbered][]*Message{}
	for _, m := range s.messages {
		key := numbered{m.sightings[0].link, m.sightings[0].id}
		longest[key] = append(longest[key], m)
	}
	return slices.DeleteFunc(slices.Clone(s.messages), func(stump *Message) bool {
		if !stump.Partial || len(stump.Data) < shortest {
			return false
		}
		p := stump.sightings[0]
		others := longest[numbered{p.link, p.id}]
		return slices.ContainsFunc(others[:min(len(others), maxCopies)], func(m *Message) bool {
			return len(m.Data) > len(stump.Data) && (m.sightings[0].at-p.at).Abs() < underT1 && bytes.HasPrefix(m.Data, stump.Data)
		})
	})
}

// parse reads as much of a SIP message as can be read.
func (m *Message) parse() {
	var err error
	if m.Parsed, err = sip.Parse(m.Data); err == nil {
		return
	}
	m.Problem, _, _ = strings.Cut(HideKeys(err.Error()), "\n")
	if m.Parsed == nil || m.Parsed.CallID() == "" || !m.Parsed.Has("CSeq") {
		m.Parsed = salvage(string(m.Data), m.Partial)
	}
	if cseq := strings.Fields(m.Parsed.Get("CSeq")); m.Parsed.Method == "" && len(cseq) == 2 {
		m.Parsed.Method = sip.Method(cseq[1])
	}
}

// salvage reads a message line by line, and leaves out the lines that do not parse.
func salvage(text string, partial bool) *sip.Message {
	lines := strings.Split(strings.ReplaceAll(strings.TrimLeft(text, "\r\n"), "\r\n", "\n"), "\n")
	if partial && len(lines) > 1 {
		lines = lines[:len(lines)-1]
	}
	m, _ := sip.Parse([]byte(lines[0] + "\r\n\r\n"))
	if m == nil {
		m = &sip.Message{}
		if method, _, _ := strings.Cut(lines[0], " "); !strings.Contains(method, "/") {
			m.Method = sip.Method(method)
		}
	}
	for _, line := range lines[1:] {
		if line == "" {
			break
		}
		if one, _ := sip.Parse([]byte("SIP/2.0 200 OK\r\n" + line + "\r\n\r\n")); one != nil {
			m.Headers = append(m.Headers, one.Headers...)
		}
	}
	return m
}

func (m *Message) parseDiameter() {
	msg, err := diameter.Parse(m.Data)
	if m.Decoded = &msg; err != nil {
		m.Problem = err.Error()
	}
}
