package capfile

import (
	"bytes"
	"cmp"
	"net/netip"
	"slices"
	"strings"

	"github.com/imsbox/imsbox/internal/ims/diameter"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

// maxCandidates is how far back the message is sought that another follows from.
const maxCandidates = 64

// hop is what the protocol itself says of a message's relations, whoever the nodes are.
type hop struct {
	vias    int
	via     stack.Via // the top one
	relayed *Message  // what a proxy or a Diameter agent received, and here passes on
	passed  bool      // some message passes this one on
}

// transaction identifies a request on one hop. For Diameter, the branch is empty.
type transaction struct {
	call, branch string
	number       int
	method       sip.Method
}

// linker follows Via, which ties a response to its request, and each hop of a proxy to the one before.
type linker struct {
	requests map[transaction][]*Message
	// responses are filed under the transaction on which they will go on.
	responses map[transaction][]*Message
	answers   map[transaction][]*Message // the same, under their own
}

func linkHops(c *Capture) {
	l := linker{map[transaction][]*Message{}, map[transaction][]*Message{}, map[transaction][]*Message{}}
	for _, m := range c.Messages {
		switch m.Protocol {
		case SIP:
			l.sip(m)
		case Diameter:
			l.diameter(m)
		}
		if m.relayed != nil {
			m.relayed.passed = true
		}
	}
}

func (l linker) sip(m *Message) {
	msg := m.Parsed
	vias := msg.Values("Via")
	if m.vias = len(vias); m.vias == 0 {
		return
	}
	m.via, _ = stack.ParseVia(vias[0])
	at := func(i int) transaction {
		head, params := sip.SplitParams(vias[i])
		return transaction{msg.CallID(), cmp.Or(params.Value("branch"), strings.TrimSpace(head)), msg.CSeq(), msg.Method}
	}
	own := at(0)
	if msg.IsRequest() {
		m.Repeats = firstID(best(l.requests[own], func(r *Message) int {
			return points(r.Src.Addr() == m.Src.Addr() && r.Dst == m.Dst && r.vias == m.vias && r.Parsed.ToTag() == msg.ToTag(), 1)
		}))
		if m.vias > 1 {
			m.relayed = best(l.requests[at(1)], m.relays)
		}
		l.requests[own] = append(l.requests[own], m)
		return
	}
	m.Request = firstID(best(l.requests[own], m.answers))
	m.Repeats = firstID(best(l.answers[own], m.repeats))
	l.answers[own] = append(l.answers[own], m)
	if msg.Status != 100 {
		m.relayed = best(l.responses[own], m.relays)
	}
	if m.vias > 1 {
		l.responses[at(1)] = append(l.responses[at(1)], m)
	}
}

// relays scores a message as the one that a proxy passes on in m.
func (m *Message) relays(in *Message) int {
	msg, other := m.Parsed, in.Parsed
	near := points(in.Dst.Addr() == m.Src.Addr(), 1)
	if msg.IsRequest() {
		// A request may fork, but a retransmission is the proxy's own unless it got one too.
		return points(in.vias == m.vias-1 && (m.Repeats == 0 || in.Repeats != 0 && !in.passed), 1+2*near+points(in.Repeats == 0, 1))
	}
	return points(in.vias == m.vias+1 && other.Status == msg.Status && !in.passed && (m.Repeats == 0 || in.Repeats != 0),
		1+near+points(in.Repeats == 0, 2)+points(bytes.Equal(other.Body, msg.Body), 4)+
			points(other.Get("RSeq") == msg.Get("RSeq"), 8)+points(other.ToTag() == msg.ToTag(), 16))
}

// answers scores a request of the same transaction as the one on m's hop.
func (m *Message) answers(request *Message) int {
	return 1 + points(request.Dst == m.Src, 2) + points(request.Src.Addr() == m.Dst.Addr(), 1) + points(request.vias == m.vias, 4)
}

func (m *Message) repeats(earlier *Message) int {
	return points(earlier.Src == m.Src && earlier.Dst == m.Dst && bytes.Equal(earlier.Data, m.Data), 1)
}

// diameter goes by the end-to-end identifier, which an agent keeps (RFC 6733 3).
func (l linker) diameter(m *Message) {
	msg := m.Decoded
	own := transaction{call: msg.Text(diameter.SessionID), number: int(msg.EndToEnd), method: sip.Method(msg.Label())}
	hopByHop := transaction{number: int(msg.HopByHop)}
	onward := func(in *Message) int {
		return points(in.Dst.Addr() == m.Src.Addr() && in.Dst != m.Dst && !in.passed, 1)
	}
	if msg.IsRequest() {
		m.Repeats = firstID(best(l.requests[own], func(r *Message) int { return points(r.Src == m.Src && r.Dst == m.Dst, 1) }))
		if msg.Application != diameter.Base {
			m.relayed = best(l.requests[own], onward)
		}
		l.requests[own], l.requests[hopByHop] = append(l.requests[own], m), append(l.requests[hopByHop], m)
		return
	}
	ports := func(a, b netip.AddrPort) bool { return a.Port() == b.Port() }
	m.Request = firstID(best(l.requests[hopByHop], func(r *Message) int {
		return points(ports(r.Src, m.Dst) && ports(r.Dst, m.Src), 1+points(r.Src == m.Dst, 1)+points(r.Dst == m.Src, 1))
	}))
	m.Repeats = firstID(best(l.answers[own], m.repeats))
	if msg.Application != diameter.Base {
		m.relayed = best(l.answers[own], onward)
	}
	l.answers[own] = append(l.answers[own], m)
}

// best returns the candidate with the highest score above zero, and the latest of those that tie.
func best(candidates []*Message, score func(*Message) int) (found *Message) {
	highest := 0
	for _, m := range slices.Backward(candidates[max(0, len(candidates)-maxCandidates):]) {
		if n := score(m); n > highest {
			found, highest = m, n
		}
	}
	return found
}

func points(condition bool, n int) int {
	if condition {
		return n
	}
	return 0
}

// firstID is that of a message, or of the one that it repeats. It is zero for nil.
func firstID(m *Message) int {
	if m == nil {
		return 0
	}
	return cmp.Or(m.Repeats, m.ID)
}

// isInitial reports whether a message is a SIP request outside a dialog.
func (m *Message) isInitial() bool {
	msg := m.Parsed
	return msg != nil && msg.IsRequest() && msg.ToTag() == "" && msg.Method != sip.CANCEL && msg.Method != sip.ACK
}
