// Package stack is the SIP transport and transaction layer that every node
// shares: RFC 3261 17 and 18 with the changes of RFC 6026, on the engine's clock.
package stack

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unsafe"

	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/ownsip"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/sip"
)

// Port is where SIP goes when nothing names a port.
const Port = 5060

// Handler is the transaction user.
type Handler interface {
	// Request is given each new request but ACK and CANCEL. An INVITE has had its 100.
	Request(tx *ServerTx)
	// Ack is given each ACK for a 2xx, which belongs to no transaction.
	Ack(ack *sip.Message, from engine.Flow)
}

// Stack is one node's SIP stack.
type Stack struct {
	*engine.Host
	// Handler may be replaced while the node runs.
	Handler Handler
	// Completer, if set, sees each response last.
	Completer interface{ Complete(res *sip.Message) }

	clients  table[ClientTx]
	servers  table[ServerTx]
	remnants *remnants              // nil while there are none
	origins  table[struct{}]        // see Merged
	partial  map[engine.Flow][]byte // the start of a message on each stream
	spare    *sip.Message
}

// New starts a stack that listens on every UDP and TCP port of the host.
func New(host *engine.Host, handler Handler) *Stack {
	s := &Stack{Host: host, Handler: handler}
	host.Listen(trace.UDP, s.receiveDatagram)
	host.Listen(trace.TCP, s.receiveStream)
	host.Audit(s.open)
	return s
}

// URI returns a SIP URI that leads to this node. The user part may be empty.
func (s *Stack) URI(user string) sip.URI {
	host := s.Domain
	if host == "" {
		host = HostOf(s.Addr)
	}
	return sip.URI{Scheme: "sip", User: user, Host: host}
}

// Owns reports whether the URI's host leads to this node.
func (s *Stack) Owns(uri sip.URI) bool {
	addr, ok := s.Resolve(uri.Host)
	return ok && addr.Addr() == s.Addr
}

// Recycle gives back a received response or ACK to which nothing points any more.
// The next is read into it, so that a proxy allocates little for what it only relays.
func (s *Stack) Recycle(m *sip.Message) { s.spare = m }

// Warning returns the edit that tells the other side why it was refused (RFC 3261 20.43).
func (s *Stack) Warning(text string) sip.Edit {
	return sip.With("Warning", "399 "+s.URI("").Host+" "+sip.Quote(text))
}

func (s *Stack) receiveDatagram(p *trace.Packet) {
	if m := s.readOwn(p); m != nil {
		s.dispatch(p, m)
	} else {
		s.receive(p, p.Data)
	}
}

// receive takes one message, which on a stream may be more or less than its packet.
func (s *Stack) receive(p *trace.Packet, data []byte) {
	if IsBlank(data) {
		return
	}
	if m, err := sip.Parse(data); err != nil {
		s.refuse(p, m, err)
	} else {
		s.dispatch(p, m)
	}
}

func (s *Stack) dispatch(p *trace.Packet, m *sip.Message) {
	switch via, err := ParseVia(m.First("Via")); {
	case err != nil:
		s.refuse(p, m, err)
	case m.IsRequest():
		m.URI = m.URI.Plain() // Every node looks its own user parts up as they are written.
		s.receiveRequest(m, via, engine.FlowOf(p))
	default:
		s.receiveResponse(m, via, engine.FlowOf(p))
	}
}

// readOwn takes the short cut for a packet that is one message of a node of the box. Otherwise it returns nil.
func (s *Stack) readOwn(p *trace.Packet) *sip.Message {
	if !p.IsOwn() {
		return nil
	}
	// Nobody writes to a packet once it is sent, so it can be read where it lies.
	text := unsafe.String(unsafe.SliceData(p.Data), len(p.Data))
	if m := s.messageFor(text); ownsip.Read(m, text) {
		return m
	}
	return nil
}

// messageFor keeps the spare message from the requests that a transaction holds on to.
func (s *Stack) messageFor(text string) *sip.Message {
	if m := s.spare; m != nil && (strings.HasPrefix(text, "SIP/") || strings.HasPrefix(text, "ACK ")) {
		s.spare = nil
		return m
	}
	return &sip.Message{}
}

// refuse answers a message that does not parse with 400, if it says where to.
func (s *Stack) refuse(p *trace.Packet, m *sip.Message, cause error) {
	p.Problem = cause.Error()
	s.Why("RFC 3261 21.4.1", "the message does not parse: "+p.Problem)
	if m == nil || !m.IsRequest() || m.Method == sip.ACK {
		return
	}
	via, err := ParseVia(m.First("Via"))
	if err != nil {
		return
	}
	flow := markVia(m, via, engine.FlowOf(p))
	res := sip.NewResponse(m, refusalOf(p.Data)).Apply(s.Warning(fmt.Sprintf("%.200s", p.Problem)))
	if res.Has("To") && res.ToTag() == "" {
		res.Set("To", res.Get("To")+";tag="+s.ID())
	}
	_ = s.Host.Send(flow, res.Bytes()) // nobody is left to tell
}

// refusalOf tells a request in another version of SIP from a malformed one (RFC 3261 21.5.6).
func refusalOf(data []byte) int {
	if version := otherVersion.FindSubmatch(data); version != nil && string(version[1]) != "2.0" {
		return 505
	}
	return 400
}

var otherVersion = regexp.MustCompile(`^\s*\S+ \S+ SIP/(\d+\.\d+)\r\n`)

func (s *Stack) open() []string {
	keys := slices.AppendSeq(slices.Collect(maps.Keys(s.clients)), maps.Keys(s.servers))
	keys = append(keys, s.lingering()...)
	var open []string
	for _, k := range keys {
		open = append(open, k.String())
	}
	slices.Sort(open)
	return open
}

// state is a state of one of the four machines. Trying also stands for Calling.
type state uint8

const (
	trying state = iota
	proceeding
	completed
	// terminated also stands for the states that a remnant goes through.
	terminated
)
