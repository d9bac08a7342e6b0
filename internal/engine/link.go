package engine

import (
	"errors"
	"net/netip"

	"github.com/imsbox/imsbox/internal/trace"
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
func (h *Host) Listen(transport trace.Transport, receive func(*trace.Packet)) {
	h.receivers[transport] = receive
}

// Send writes data to a link, which keeps the slice. A datagram to nobody is
// lost without a word; a stream to nobody is refused.
func (h *Host) Send(flow Flow, data []byte) error {
	if h.stopped {
		return nil
	}
	e := h.engine
	to := e.byAddr[flow.Remote.Addr()]
	if flow.Transport == trace.TCP && !to.acceptsStream(flow.Remote.Port()) {
		return ErrRefused
	}
	e.transmit(h, to, h.packet(flow, data), e.Fault)
	return nil
}

// Spill shows in the trace that data was meant for a stream that has gone.
func (h *Host) Spill(flow Flow, data []byte) {
	if h.stopped {
		return
	}
	e := h.engine
	e.transmit(h, e.byAddr[flow.Remote.Addr()], h.packet(flow, data), func(p *trace.Packet) { p.Lost, p.Fault = true, "its stream has gone" })
}

func (h *Host) packet(flow Flow, data []byte) *trace.Packet {
	e := h.engine
	p := &trace.Packet{
		Src: netip.AddrPortFrom(h.Addr, flow.LocalPort), Dst: flow.Remote,
		Transport: flow.Transport, Data: data,
	}
	if e.speaker == h {
		p.Why, e.reasons = e.reasons, nil
	}
	return p
}

func (h *Host) acceptsStream(port uint16) bool {
	return h != nil && !h.stopped && !h.RefusesTCP && h.receivers[trace.TCP] != nil && (h.AcceptsTCP == nil || h.AcceptsTCP(port))
}

// Inject puts a packet on the link from p.Src to p.Dst that no node sent, out
// of the reach of faults. It keeps p's transport, data, delay and fault notes.
func (e *Engine) Inject(p trace.Packet) {
	e.transmit(e.byAddr[p.Src.Addr()], e.byAddr[p.Dst.Addr()], &trace.Packet{
		Src: p.Src, Dst: p.Dst, Transport: p.Transport, Data: p.Data, Delay: p.Delay, Fault: p.Fault, Forged: p.Forged,
	}, nil)
}

// Quiet reports whether no packet is in flight.
func (e *Engine) Quiet() bool { return e.inFlight == 0 }

// Observe has see called with each packet as it arrives, before its receiver runs.
func (e *Engine) Observe(see func(*trace.Packet)) { e.observers = append(e.observers, see) }

func (e *Engine) transmit(from, to *Host, p *trace.Packet, fault func(*trace.Packet)) {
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
	if p.Lost = from == nil || to == nil; !p.Lost && fault != nil {
		fault(p)
	}
	if p.Lost {
		return
	}
	latency := DefaultLatency
	if e.Latency != nil {
		latency = e.Latency(from, to)
	}
	at := e.now + latency + p.Delay
	if p.Transport.Reliable() {
		// Nothing overtakes a delayed write on the same stream.
		key := stream{p.Src, p.Dst}
		if at = max(at, e.streams[key]); p.Delay > 0 {
			e.streams[key] = at
		}
	}
	e.inFlight++
	e.queue.push(&Timer{engine: e, host: to, at: at, packet: p, cause: p.ID})
}

func (e *Engine) deliver(to *Host, p *trace.Packet) {
	e.inFlight--
	receive := to.receivers[p.Transport]
	if receive == nil || to.stopped {
		p.Lost = true
		return
	}
	p.Arrived = e.now
	if e.Trace != nil {
		p.ArrivedSeq = e.Trace.Next()
	}
	for _, see := range e.observers {
		see(p)
	}
	receive(p)
}
