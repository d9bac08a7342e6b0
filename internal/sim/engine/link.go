package engine

import (
	"errors"
	"net/netip"
	"time"

	"github.com/imsbox/imsbox/internal/sim/trace"
)

// ErrRefused means that nothing accepts a stream at the address.
var ErrRefused = errors.New("connection refused")

// Flow is one end's view of a link.
type Flow struct {
	Transport trace.Transport
	LocalPort uint16
	Remote    netip.AddrPort
}

// FlowOf returns the flow on which p arrived, as its receiver sees it.
func FlowOf(p *trace.Packet) Flow {
	return Flow{Transport: p.Transport, LocalPort: p.Dst.Port(), Remote: p.Src}
}

type stream struct{ src, dst netip.AddrPort }

// Listen has receive called with each packet of that transport, on any port.
// Without a trace, a packet is used again afterwards, though its data are not.
func (h *Host) Listen(transport trace.Transport, receive func(*trace.Packet)) {
	h.receivers[transport] = receive
}

// Send writes a message that the node has encoded to a link, which keeps the slice.
// A datagram to nobody is lost without a word; a stream to nobody is refused.
func (h *Host) Send(flow Flow, data []byte) error { return h.send(flow, data, true) }

// SendRaw is Send for bytes that somebody else wrote.
func (h *Host) SendRaw(flow Flow, data []byte) error { return h.send(flow, data, false) }

func (h *Host) send(flow Flow, data []byte, own bool) error {
	if h.stopped {
		return nil
	}
	e := h.engine
	to := e.byAddr.Get(flow.Remote.Addr())
	if flow.Transport == trace.TCP && !to.acceptsStream(flow.Remote.Port()) {
		return ErrRefused
	}
	t := h.delivery(flow, data)
	t.packet.Own = own
	e.transmit(h, to, t, e.Fault)
	return nil
}

// Spill shows in the trace that data was meant for a stream that has gone.
func (h *Host) Spill(flow Flow, data []byte) {
	if h.stopped {
		return
	}
	e := h.engine
	e.transmit(h, e.byAddr.Get(flow.Remote.Addr()), h.delivery(flow, data), func(p *trace.Packet) { p.Lost, p.Fault = true, "its stream has gone" })
}

func (h *Host) delivery(flow Flow, data []byte) *Timer {
	e := h.engine
	t := e.newDelivery()
	p := t.packet
	p.Src, p.Dst, p.Transport, p.Data = netip.AddrPortFrom(h.Addr, flow.LocalPort), flow.Remote, flow.Transport, data
	if e.speaker == h {
		p.Why, e.reasons = e.reasons, nil
	}
	return t
}

// newDelivery returns an event with an empty packet.
func (e *Engine) newDelivery() *Timer {
	last := len(e.spare) - 1
	if last < 0 {
		return &Timer{packet: &trace.Packet{}}
	}
	t := e.spare[last]
	if e.spare = e.spare[:last]; t.packet == nil {
		t.packet = &trace.Packet{}
	}
	return t
}

// Reaches reports false for a stream that has closed, or would be refused. Nobody can tell of a datagram.
func (h *Host) Reaches(flow Flow) bool {
	return flow.Remote.IsValid() && (flow.Transport != trace.TCP || h.engine.byAddr.Get(flow.Remote.Addr()).acceptsStream(flow.Remote.Port()))
}

func (h *Host) acceptsStream(port uint16) bool {
	return h != nil && !h.stopped && !h.RefusesTCP && h.receivers[trace.TCP] != nil && (h.AcceptsTCP == nil || h.AcceptsTCP(port))
}

// Inject puts a packet on the link from p.Src to p.Dst that no node sent, out
// of the reach of faults. It keeps p's transport, data, delay and fault notes.
func (e *Engine) Inject(p trace.Packet) {
	e.transmit(e.byAddr.Get(p.Src.Addr()), e.byAddr.Get(p.Dst.Addr()), &Timer{packet: &trace.Packet{
		Src: p.Src, Dst: p.Dst, Transport: p.Transport, Diameter: p.Diameter, HTTP: p.HTTP,
		Data: p.Data, Delay: p.Delay, Fault: p.Fault, Forged: p.Forged,
	}}, nil)
}

// Quiet reports whether no packet is in flight.
func (e *Engine) Quiet() bool { return e.inFlight == 0 }

// Observe has see called with each packet but Diameter's and HTTP's as it arrives, before its receiver runs.
func (e *Engine) Observe(see func(*trace.Packet)) { e.observers = append(e.observers, see) }

func (e *Engine) record(from, to *Host, p *trace.Packet) {
	p.Sent, p.Cause, e.lastSent = e.now, e.cause, e.now
	if from != nil {
		p.From = from.Name
	}
	if to != nil {
		p.To = to.Name
	}
	if e.Trace != nil {
		e.Trace.Packets = append(e.Trace.Packets, p)
		p.ID, p.Seq = e.Trace.Forgotten+len(e.Trace.Packets), e.Trace.Next()
	}
}

func (e *Engine) latency(from, to *Host, p *trace.Packet) time.Duration {
	switch {
	case p.Diameter && e.DiameterLatency != nil:
		return e.DiameterLatency(from, to)
	case p.Diameter:
		return 0
	case e.Latency != nil:
		return e.Latency(from, to)
	}
	return DefaultLatency
}

func (e *Engine) transmit(from, to *Host, t *Timer, fault func(*trace.Packet)) {
	p := t.packet
	e.record(from, to, p)
	if p.Lost = from == nil || to == nil; !p.Lost && fault != nil {
		fault(p)
	}
	if p.Lost {
		return
	}
	at := e.now + e.latency(from, to, p) + p.Delay
	if p.Transport.Reliable() {
		// Nothing overtakes a delayed write on the same stream.
		key := stream{p.Src, p.Dst}
		if at = max(at, e.streams[key]); p.Delay > 0 {
			e.streams[key] = at
		}
	}
	e.inFlight++
	t.host, t.cause = to, p.ID
	e.queue.push(t, e.now, at-e.now)
}

func (e *Engine) arrive(p *trace.Packet) {
	p.Arrived = e.now
	if e.Trace != nil {
		p.ArrivedSeq = e.Trace.Next()
	}
	observers := e.observers
	if p.Diameter {
		observers = e.diameterObservers
	} else if p.HTTP {
		return
	}
	for _, see := range observers {
		see(p)
	}
}

func (e *Engine) deliver(t *Timer) {
	to, p := t.host, t.packet
	e.inFlight--
	receive := to.receivers[p.Transport]
	if p.Diameter {
		receive = to.receiveDiameter
	} else if p.HTTP {
		receive = to.http
	}
	if receive == nil || to.stopped {
		p.Lost = true
		return
	}
	e.arrive(p)
	receive(p)
	if e.Trace == nil {
		*p = trace.Packet{}
	} else {
		t.packet = nil
	}
	e.spare = append(e.spare, t)
}
