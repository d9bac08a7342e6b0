package harness

import (
	"slices"
	"time"

	"github.com/imsbox/imsbox/internal/ims/diameter"
	"github.com/imsbox/imsbox/internal/run/wiring"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/ss7/m3ua"
	"github.com/imsbox/imsbox/isup"
	"github.com/imsbox/imsbox/sip"
)

// Watch is one node's links, as a probe on them would see them. It holds only
// what arrived, so a message that a fault dropped was never sent.
type Watch struct {
	Node string

	also      string // a second node whose links count as the same, or ""
	run       *Run
	since     int
	diameter  bool
	next      int // index into the run's arrivals
	forgotten int // as in the trace, when next was last moved
	crossed   []*Crossing
	distinct  map[Identity]bool
}

// Crossing is a message that passed the probe, its retransmissions aside.
type Crossing struct {
	Packet *trace.Packet
	// Msg is nil for a packet that is not SIP, or does not parse.
	Msg *sip.Message
	// ISUP is nil for a packet that is not ISUP, or does not decode.
	ISUP *isup.Message
	// Diameter is set in place of both, and only in a watch of Diameter.
	Diameter *diameter.Message
	Outgoing bool
	// Claimed is set once an expectation has used the message.
	Claimed bool
}

// Identity is what a retransmission shares with the first transmission.
type Identity struct {
	from, to, via, callID, fromTag, toTag, cseq, rseq, body string
	status                                                  int
}

// Identify returns the identity of a packet, which holds m.
func Identify(p *trace.Packet, m *sip.Message) Identity {
	id := Identity{p.From, p.To, m.First("Via"), m.CallID(), m.FromTag(), m.ToTag(), m.Get("CSeq"), m.Get("RSeq"), string(m.Body), m.Status}
	if m.Method == sip.ACK {
		id.via = "" // a proxy gives each copy of a 2xx's ACK a new branch
	}
	if m.IsProvisional() && m.Status > 100 && id.rseq == "" {
		id.body = string(p.Data) // Nothing numbers these, and a second one may differ in a header field alone.
	}
	return id
}

// Watch starts to watch a node's links.
func (r *Run) Watch(node string) *Watch {
	return &Watch{
		Node: node, also: node + wiring.EmergencyBearer, run: r, since: r.Trace.Next(),
		next: len(r.arrivals), forgotten: r.Trace.Forgotten, distinct: map[Identity]bool{},
	}
}

// Diameter returns a watch of the node's Diameter, from the same moment.
func (w *Watch) Diameter() *Watch {
	return &Watch{Node: w.Node, run: w.run, since: w.since, diameter: true}
}

// History is Watch from the start of the run.
func (r *Run) History(node string) *Watch {
	return &Watch{Node: node, also: node + wiring.EmergencyBearer, run: r, distinct: map[Identity]bool{}}
}

// At returns when the message passed the probe.
func (c *Crossing) At() time.Duration {
	if c.Outgoing {
		return c.Packet.Sent + c.Packet.Delay
	}
	return c.Packet.Arrived
}

// Before reports whether c passed the probe before other.
func (c *Crossing) Before(other *Crossing) bool {
	if c.At() != other.At() {
		return c.At() < other.At()
	}
	return c.seq() < other.seq()
}

func (c *Crossing) seq() int {
	if c.Outgoing {
		return c.Packet.Seq
	}
	return c.Packet.ArrivedSeq
}

// Summary names a message that parsed in a few words.
func (c *Crossing) Summary() string {
	if c.Diameter != nil {
		return c.Diameter.Name()
	}
	if c.ISUP != nil {
		return c.ISUP.String()
	}
	return c.Msg.Summary()
}

// Peer returns the node at the other end of the link.
func (c *Crossing) Peer() string {
	if c.Outgoing {
		return c.Packet.To
	}
	return c.Packet.From
}

// All returns what has crossed since the watch began.
func (w *Watch) All() []*Crossing {
	w.catchUp()
	arrivals := w.run.arrivals
	if w.diameter {
		arrivals = w.run.diameter
	}
	for ; w.next < len(arrivals); w.next++ {
		p := arrivals[w.next]
		if p.From == w.Node || w.also != "" && p.From == w.also {
			w.add(&Crossing{Packet: p, Outgoing: true})
		}
		if p.To == w.Node || w.also != "" && p.To == w.also {
			w.add(&Crossing{Packet: p})
		}
	}
	return w.crossed
}

func (w *Watch) add(c *Crossing) {
	if p := c.Packet; p.Diameter {
		m, _ := diameter.Parse(p.Data) // The packet's Problem says what is wrong.
		c.Diameter = &m
	} else if p.Transport != trace.SCTP {
		if m, err := p.SIP(); err == nil {
			id := Identify(p, m)
			if w.distinct[id] && p.From != p.To {
				return
			}
			w.distinct[id], c.Msg = true, m
		}
	} else if m, err := m3ua.DecodeISUP(p.Data); err == nil {
		c.ISUP = &m
	}
	w.crossed = append(w.crossed, c)
}

// Open returns what has crossed since the preamble and is not claimed, in one direction.
func (w *Watch) Open(outgoing bool) []*Crossing {
	floor := max(w.since, w.run.floor)
	return slices.DeleteFunc(slices.Clone(w.All()), func(c *Crossing) bool {
		return c.Claimed || c.Outgoing != outgoing || c.seq() < floor
	})
}

// Find runs the network until an open crossing matches, and claims it. At the
// deadline it returns nil.
func (w *Watch) Find(outgoing bool, deadline time.Duration, match func(*Crossing) bool) *Crossing {
	var found *Crossing
	looked := -1
	w.run.RunUntil(deadline, func() bool {
		if n := len(w.All()); n != looked {
			looked = n
			open := w.Open(outgoing)
			if i := slices.IndexFunc(open, match); i >= 0 {
				found = open[i]
				found.Claimed = true
			}
		}
		return found != nil
	})
	return found
}

// InFlightFrom reports whether a packet that the node sent by that time has yet to arrive.
func (r *Run) InFlightFrom(node string, by time.Duration) bool {
	return slices.ContainsFunc(r.Trace.Packets, func(p *trace.Packet) bool {
		return p.From == node && p.Sent+p.Delay <= by && p.ArrivedSeq == 0 && !p.Lost
	})
}
