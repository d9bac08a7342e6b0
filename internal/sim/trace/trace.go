// Package trace is the record of one run: the bytes on every link, what the
// nodes said about them, and the steps that a test checked. It is plain data,
// and every time in it is virtual, counted from the start of the run.
package trace

import (
	"errors"
	"net/netip"
	"time"

	"github.com/imsbox/imsbox/internal/sim/ownsip"
	"github.com/imsbox/imsbox/sip"
)

// Trace is everything that happened in one run.
type Trace struct {
	Epoch   time.Time // the date at virtual time zero
	Nodes   []Node
	Packets []*Packet // in the order sent; Packets[i].ID is Forgotten+i+1
	Events  []Event
	Steps   []Step
	Crashes []Crash
	// StreamsBroken says that a fault has closed some node's streams, which need not hit any packet.
	StreamsBroken bool
	// Forgotten is how many packets a run without end has dropped from the start.
	Forgotten int

	seq int
}

// Next returns the next place in the one order that packets, events and steps share.
func (t *Trace) Next() int {
	t.seq++
	return t.seq
}

// Crash is the moment at which a node lost all that it knew.
type Crash struct {
	Node string
	Seq  int
}

// Role is the network function that a node plays.
type Role string

// The roles that a node can play.
const (
	UE    Role = "UE"
	PCSCF Role = "P-CSCF"
	ICSCF Role = "I-CSCF"
	SCSCF Role = "S-CSCF"
	ECSCF Role = "E-CSCF"
	PSAP  Role = "PSAP"
	HSS   Role = "HSS"
	PCRF  Role = "PCRF"
	AS    Role = "AS"
	ATCF  Role = "ATCF"
	MGCF  Role = "MGCF"
	MSC   Role = "MSC server"
	PSTN  Role = "PSTN"
	Peer  Role = "NNI peer"
)

// ServesDiameter reports whether the role is that of a node which speaks nothing else.
func (r Role) ServesDiameter() bool { return r == HSS || r == PCRF }

// Node is one host of the network.
type Node struct {
	Name string
	Role Role
	Addr netip.Addr
}

// Transport is the protocol that carries a packet.
type Transport uint8

// SIP travels over UDP or TCP, ISUP in M3UA over SCTP, and Diameter over TCP or SCTP.
const (
	UDP Transport = iota
	TCP
	SCTP
)

func (t Transport) String() string { return [...]string{"UDP", "TCP", "SCTP"}[t] }

// Reliable reports whether the transport delivers in order and without loss.
func (t Transport) Reliable() bool { return t != UDP }

// Protocol is what a packet's bytes are.
type Protocol uint8

// The protocols of the links.
const (
	SIP Protocol = iota
	ISUP
	Diameter
	HTTP
)

func (p Protocol) String() string { return [...]string{"SIP", "ISUP", "Diameter", "HTTP"}[p] }

// Packet is one write to a link.
type Packet struct {
	ID        int
	From, To  string // node names; To is empty if nobody has the address
	Src, Dst  netip.AddrPort
	Transport Transport
	Data      []byte
	// Diameter says that the data are one whole Diameter message.
	Diameter bool
	// HTTP says that they are one whole HTTP message, on Ut.
	HTTP bool
	// SIPOverSCTP marks what only a capture has: SCTP otherwise means ISUP or Diameter.
	SIPOverSCTP bool
	// Own says that a node of the box encoded the data that it sent.
	Own bool

	Seq        int
	Sent       time.Duration
	Delay      time.Duration // added by a fault, on top of the link's latency
	ArrivedSeq int           // zero while in flight, and for good if lost
	Arrived    time.Duration
	Lost       bool

	Cause   int      // ID of the packet that led the sender to send this one, or zero
	Why     []Reason // the sender's reasons
	Fault   string   // what a fault did to it
	Forged  bool     // a fault wrote these bytes, not the sender
	Problem string   // why the receiver could not use it

	// Only a packet that was read from a capture has these.
	Frame  int // its number there
	Source int // ID of the packet that the sender received and here passes on, or zero
}

// Protocol says what the packet's bytes are meant to be.
func (p *Packet) Protocol() Protocol {
	switch {
	case p.Diameter:
		return Diameter
	case p.HTTP:
		return HTTP
	case p.Transport == SCTP && !p.SIPOverSCTP:
		return ISUP
	}
	return SIP
}

// Duplicate is the Fault of a packet that the network has made from another.
const Duplicate = "a duplicate"

// IsOwn reports whether the packet's bytes are still those that a node of the box encoded.
func (p *Packet) IsOwn() bool { return p.Own && !p.Forged }

var errNotSIP = errors.New("the packet is Diameter or HTTP")

// SIP parses the packet as [sip.Parse] does. Only the box's own bytes take the short cut.
func (p *Packet) SIP() (*sip.Message, error) {
	if p.Diameter || p.HTTP {
		return nil, errNotSIP
	}
	if p.IsOwn() {
		return ownsip.Parse(p.Data)
	}
	return sip.Parse(p.Data)
}

// Reason is a node's own account of a decision.
type Reason struct {
	Clause string // such as "TS 24.229 5.4.3.3"; may be empty
	Text   string
}

func (r Reason) String() string {
	if r.Clause == "" {
		return r.Text
	}
	return r.Text + " (" + r.Clause + ")"
}

// EventKind says what an Event records.
type EventKind string

// The kinds of Event.
const (
	Note         EventKind = "note" // a reason after which the node sent nothing
	TimerStarted EventKind = "timer-started"
	TimerStopped EventKind = "timer-stopped"
	TimerExpired EventKind = "timer-expired"
	Mark         EventKind = "mark" // a test enters its next phase
)

// The names of Mark events.
const (
	MarkBody      = "body"      // the preamble is over
	MarkPostamble = "postamble" // what follows only cleans up
)

// Event is something that happened on no link.
type Event struct {
	Kind  EventKind
	Seq   int
	At    time.Duration
	Node  string
	Name  string // the timer or the mark
	Timer int    // shared by the start and the end of one timer
	Cause int    // as in Packet
	Reason
}
