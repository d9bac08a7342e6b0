package capfile

import (
	"bytes"
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/imsbox/imsbox/internal/ims/diameter"
	"github.com/imsbox/imsbox/internal/ss7/m3ua"
	"github.com/imsbox/imsbox/isup"
	"github.com/imsbox/imsbox/sip"
)

const (
	// promptly is how soon a node acts on a message, queries included.
	promptly = 2 * time.Second
	// atOnce is so soon that a coincidence is unlikely.
	atOnce = 100 * time.Millisecond
	// ringing is how long a call may ring before it is diverted.
	ringing = 3 * time.Minute
	// significantDigits is how many at their ends two numbers must share to be taken for one.
	significantDigits = 6
)

// joiner ties the legs that a B2BUA or an MGCF keeps apart. Nothing in SIP must
// stay the same across one, so it weighs what did.
type joiner struct {
	*Capture
	nodeOf func(*Message) (from, to *node)

	calls    map[string]int        // by Call-ID or circuit
	callers  map[int]*node         // who began each call
	count    int                   // of calls
	marked   map[string]*Message   // the latest INVITE with each mark
	offers   map[*node][]*Message  // the initial requests and IAMs that each has received
	received map[*node][]*Message  // all SIP and ISUP
	inCall   map[inCall][]*Message // the same, by call
	bridged  map[inCall]int        // the other call that a transfer has joined one with
	ended    map[int]bool          // the requests that have had a final response
}

type inCall struct {
	node *node
	call int
}

// joinLegs sets Source, Cause and Call.
func joinLegs(c *Capture, nodeOf func(*Message) (from, to *node)) {
	j := joiner{
		Capture: c, nodeOf: nodeOf, calls: map[string]int{}, callers: map[int]*node{}, marked: map[string]*Message{}, offers: map[*node][]*Message{},
		received: map[*node][]*Message{}, inCall: map[inCall][]*Message{}, bridged: map[inCall]int{}, ended: map[int]bool{},
	}
	for _, m := range c.Messages {
		m.Source, m.Cause, m.passed = 0, 0, false
	}
	for _, m := range c.Messages {
		from, to := nodeOf(m)
		source := m.relayed
		switch m.Protocol {
		case Diameter:
			j.diameter(m, from)
		case ISUP:
			source = j.isup(m, from, to)
		case SIP:
			source = j.sip(m, from, to)
		}
		if source != nil {
			m.Cause, source.passed = source.ID, true
			m.Source = points(source.Protocol == m.Protocol, source.ID)
		}
		if m.Protocol != Diameter {
			j.note(m, from, to)
		}
	}
}

func (j *joiner) note(m *Message, from, to *node) {
	if m.Cause = cmp.Or(m.Cause, m.Request); m.Cause == 0 && m.Repeats == 0 {
		m.Cause = idOf(best(j.inCall[inCall{from, m.Call}], func(in *Message) int { return points(m.Sent-in.Sent < promptly, 1) }))
	}
	j.callers[m.Call] = cmp.Or(j.callers[m.Call], from)
	j.received[to] = append(j.received[to], m)
	j.inCall[inCall{to, m.Call}] = append(j.inCall[inCall{to, m.Call}], m)
}

// call numbers the call of a leg. A new leg joins that of its source.
func (j *joiner) call(leg string, source *Message) int {
	if j.calls[leg] == 0 && source != nil {
		j.calls[leg] = source.Call
	}
	if j.calls[leg] == 0 {
		j.count++
		j.calls[leg] = j.count
	}
	return j.calls[leg]
}

func (j *joiner) sip(m *Message, from, to *node) *Message {
	msg, source := m.Parsed, m.relayed
	own := source == nil && !from.isPhone()
	if own && m.isInitial() && m.Repeats == 0 {
		source = j.origin(m, from, to)
	}
	kin := source
	if m.isInitial() && m.Repeats == 0 {
		j.offers[to] = append(j.offers[to], m)
		if msg.Method == sip.INVITE {
			kin = cmp.Or(kin, j.earlierLeg(m, from))
		}
	}
	m.Call = j.call("sip "+msg.CallID(), kin)
	switch {
	case own && !msg.IsRequest():
		source = j.within(from, m.Call, func(in *Message) int { return j.passesResponse(m, in) })
	case own && !m.isInitial():
		source = j.requestInDialog(m, from)
	}
	if msg.Status >= 200 {
		j.ended[m.Request] = true
	}
	return source
}

// within finds the best of what a node has received in a call, or else in the one joined with it.
func (j *joiner) within(n *node, call int, score func(*Message) int) *Message {
	return cmp.Or(best(j.inCall[inCall{n, call}], score), best(j.inCall[inCall{n, j.bridged[inCall{n, call}]}], score))
}

// earlierLeg finds an INVITE of the same call without knowing the node between them,
// which may be out of the capture's sight, or have another address on each side.
func (j *joiner) earlierLeg(m *Message, from *node) (found *Message) {
	tail := func(u sip.URI) string { return userOf(u)[max(0, len(userOf(u))-significantDigits):] }
	parties := tail(m.Parsed.From().URI) + " " + tail(m.Parsed.To().URI)
	for _, mark := range []string{parties, markOf(m.Parsed)} {
		if mark == "" || mark != strings.TrimSpace(mark) {
			continue
		}
		if other := j.marked[mark]; other != nil && m.Sent-other.Sent < promptly && !j.ended[other.ID] && !from.isPhone() {
			if sender, _ := j.nodeOf(other); sender != from && j.callers[other.Call] != from {
				found = other
			}
		}
		j.marked[mark] = m
	}
	return found
}

// origin finds the request or the IAM for which a node begins a new leg.
func (j *joiner) origin(m *Message, from, to *node) *Message {
	var open []*Message
	found := best(j.offers[from], func(in *Message) int {
		age, pending := m.Sent-in.Sent, !j.ended[in.ID]
		if in.Protocol == SIP && in.Parsed.Method != m.Parsed.Method || in.Protocol == ISUP && m.Parsed.Method != sip.INVITE {
			return 0
		}
		if sender, _ := j.nodeOf(in); pending && !in.passed && age < atOnce && sender != to {
			open = append(open, in)
		}
		needed := 4
		switch {
		case age > ringing || !pending && (age > promptly || m.Parsed.Method == sip.INVITE):
			return 0
		case m.Parsed.Method == sip.INVITE && (age < promptly || in.passed):
			needed = 2
		}
		likeness := likeness(m, in)
		// Of calls that look alike, the one that has waited longest is served first.
		return points(likeness >= needed, likeness<<20+points(!in.passed, 1<<19+int(age.Milliseconds())))
	})
	if found == nil && len(open) == 1 && m.Parsed.Method == sip.INVITE {
		return open[0]
	}
	return found
}

// passesResponse scores a response as the one that a B2BUA passes on in m.
func (j *joiner) passesResponse(m, in *Message) int {
	msg, other := m.Parsed, in.Parsed
	if other == nil || in.passed || other.Status != msg.Status || other.Method != msg.Method ||
		msg.Status == 100 || msg.Method == sip.CANCEL || m.Repeats != 0 || in.Repeats != 0 {
		return 0
	}
	asked := j.Message(in.Request)
	if asked == nil || m.Request == 0 {
		return points(m.Sent-in.Sent < promptly && other.CallID() != msg.CallID(), 1)
	}
	return points(firstID(j.Message(asked.Source)) == m.Request, 2+points(bytes.Equal(other.Body, msg.Body), 1))
}

// requestInDialog finds what a B2BUA passes on within a call, or the CANCEL that a proxy does.
func (j *joiner) requestInDialog(m *Message, from *node) *Message {
	msg := m.Parsed
	if m.Repeats != 0 || j.acknowledgesFailure(m) {
		return nil
	}
	fresh := func(in *Message) bool {
		return in.Parsed != nil && in.Parsed.IsRequest() && in.Repeats == 0 && m.Sent-in.Sent < promptly
	}
	found := j.within(from, m.Call, func(in *Message) int {
		if !fresh(in) || in.Parsed.Method != msg.Method || in.isInitial() || j.acknowledgesFailure(in) {
			return 0
		}
		if msg.Method == sip.CANCEL { // It goes to each fork.
			return 1 + points(!in.passed, 1)
		}
		// What came from the other end of this very dialog is not passed back to it.
		back := in.Parsed.CallID() == msg.CallID() && in.Parsed.FromTag() == msg.ToTag()
		return points(!in.passed && !back && (!j.ended[in.ID] || m.Sent-in.Sent < atOnce), 1+points(bytes.Equal(in.Parsed.Body, msg.Body), 1))
	})
	if media := mediaOf(msg); found == nil && media != "" && msg.Method == sip.INVITE {
		// A transfer moves the far end to the media of another call.
		found = best(j.offers[from], func(in *Message) int { return points(fresh(in) && !in.passed && mediaOf(in.Parsed) == media, 1) })
		if found != nil {
			j.bridged[inCall{from, m.Call}], j.bridged[inCall{from, found.Call}] = found.Call, m.Call
		}
	}
	return found
}

// acknowledgesFailure reports whether a message is the ACK that each hop sends for itself (RFC 3261 17.1.1.3).
func (j *joiner) acknowledgesFailure(m *Message) bool {
	if m.Parsed.Method != sip.ACK {
		return false
	}
	from, _ := j.nodeOf(m)
	return nil != best(j.inCall[inCall{from, m.Call}], func(in *Message) int {
		return points(in.Parsed != nil && in.Parsed.Status >= 300 && in.via.Branch() == m.via.Branch(), 1)
	})
}

// isup begins a call with each IAM, and returns the INVITE that it stands for.
func (j *joiner) isup(m *Message, from, to *node) (source *Message) {
	data, _ := m3ua.Decode(m.Data)
	msg, err := isup.Decode(data.ISUP)
	if err != nil && m.Problem == "" {
		m.Problem = err.Error()
	}
	circuit := fmt.Sprint("circuit ", min(data.OPC, data.DPC), max(data.OPC, data.DPC), msg.CIC)
	if relayed := best(j.received[from], func(in *Message) int { // by a signalling gateway or transfer point
		if in.Protocol != ISUP || in.passed || m.Sent-in.Sent > atOnce {
			return 0
		}
		other, _ := m3ua.Decode(in.Data)
		return points(other.OPC == data.OPC && bytes.Equal(other.ISUP, data.ISUP), 1)
	}); relayed != nil {
		source = relayed
	} else if msg.Type == isup.IAM {
		source = best(j.offers[from], func(in *Message) int {
			if in.Protocol != SIP || in.Parsed.Method != sip.INVITE || j.ended[in.ID] {
				return 0
			}
			return points(dials(m, in.Parsed), 2) + points(!in.passed && m.Sent-in.Sent < atOnce, 1)
		})
	}
	if msg.Type == isup.IAM {
		delete(j.calls, circuit)
		j.offers[to] = append(j.offers[to], m)
	}
	m.Call = j.call(circuit, source)
	return source
}

// diameter takes a request to be caused by the SIP that its sender has just received, for that user if any is.
func (j *joiner) diameter(m *Message, from *node) {
	msg := m.Decoded
	if m.Cause = m.Request; !msg.IsRequest() || msg.Application == diameter.Base || m.Repeats != 0 {
		return
	}
	identity, _ := sip.ParseURI(msg.Identity())
	user := []byte(strings.TrimPrefix(userOf(identity), "+"))
	m.Cause = idOf(best(j.received[from], func(in *Message) int {
		if in.Protocol != SIP || m.Sent-in.Sent > promptly || in.Parsed.Status == 100 {
			return 0
		}
		return 1 + points(len(user) > 0 && bytes.Contains(in.Data, user), 2) + points(in.isInitial() && msg.Application == diameter.Cx, 1)
	}))
}

func idOf(m *Message) int {
	if m == nil {
		return 0
	}
	return m.ID
}
