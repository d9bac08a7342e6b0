// Package stack is the SIP transport and transaction layer that every node
// shares: RFC 3261 17 and 18 with the changes of RFC 6026, on the engine's clock.
package stack

import (
	"fmt"
	"slices"
	"time"

	"github.com/imsbox/imsbox/internal/engine"
	"github.com/imsbox/imsbox/internal/trace"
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

	clients map[key]*ClientTx
	servers map[key]*ServerTx
	partial map[engine.Flow][]byte // the start of a message on each stream
}

// key identifies a transaction (RFC 3261 17.1.3, 17.2.3).
type key struct {
	branch, sentBy string
	method         sip.Method
}

// New starts a stack that listens on every UDP and TCP port of the host.
func New(host *engine.Host, handler Handler) *Stack {
	s := &Stack{Host: host, Handler: handler}
	host.Listen(trace.UDP, func(p *trace.Packet) { s.receive(p, p.Data) })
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

// Pending returns the number of transactions that the stack holds.
func (s *Stack) Pending() int { return len(s.clients) + len(s.servers) }

// Warning returns the edit that tells the other side why it was refused (RFC 3261 20.43).
func (s *Stack) Warning(text string) sip.Edit {
	return sip.With("Warning", "399 "+s.URI("").Host+" "+sip.Quote(text))
}

func (s *Stack) receive(p *trace.Packet, data []byte) {
	if isKeepAlive(data) {
		return
	}
	m, err := sip.Parse(data)
	var via Via
	if err == nil {
		via, err = ParseVia(m.First("Via"))
	}
	switch {
	case err != nil:
		s.refuse(p, m, err)
	case m.IsRequest():
		s.receiveRequest(m, via, engine.FlowOf(p))
	default:
		if tx := s.clients[key{branch: via.Branch(), method: m.Method}]; tx != nil {
			tx.receive(m, engine.FlowOf(p))
			return
		}
		s.Why("RFC 6026 7.3", "dropped a response that matches no transaction")
	}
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
	res := sip.NewResponse(m, 400).Apply(s.Warning(fmt.Sprintf("%.200s", p.Problem)))
	if res.Has("To") && res.ToTag() == "" {
		res.Set("To", res.Get("To")+";tag="+s.ID())
	}
	_ = s.Host.Send(flow, res.Bytes()) // nobody is left to tell
}

func (s *Stack) open() []string {
	var open []string
	for k := range s.clients {
		open = append(open, fmt.Sprintf("%s client transaction %s", k.method, k.branch))
	}
	for k := range s.servers {
		open = append(open, fmt.Sprintf("%s server transaction %s", k.method, k.branch))
	}
	slices.Sort(open)
	return open
}

// state is a state of one of the four machines. Trying also stands for Calling.
type state uint8

const (
	trying state = iota
	proceeding
	accepted
	completed
	confirmed
	terminated
)

// Repeater sends a message again at intervals that start at T1 and double.
type Repeater struct {
	timer           *engine.Timer
	interval, limit time.Duration
}

// Start begins the repeats. The interval grows no longer than limit.
func (r *Repeater) Start(host *engine.Host, name string, limit time.Duration, send func()) {
	r.Stop()
	r.interval, r.limit = host.Timers().T1, limit
	var again func()
	again = func() {
		r.interval = min(2*r.interval, r.limit)
		r.timer = host.After(r.interval, name, again)
		host.Why("RFC 3261 17", "sent again: timer "+name+" fired with nothing heard")
		send()
	}
	r.timer = host.After(r.interval, name, again)
}

// Stop ends the repeats.
func (r *Repeater) Stop() {
	r.timer.Stop()
	r.timer = nil
}
