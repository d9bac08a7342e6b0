package engine

import (
	"net/netip"

	"github.com/imsbox/imsbox/internal/sim/trace"
)

// Diameter has streams of its own. Listen, Observe, Fault and Latency know nothing of
// them, and its messages do not take the reasons that Why keeps for the next packet.

// DiameterListener is the Diameter side of a node.
type DiameterListener interface {
	// Receive is given each message, on any port.
	Receive(*trace.Packet)
	// AnswerAtOnce is given the request of an Exchange, and returns the answer with its reasons.
	AnswerAtOnce(*trace.Packet) ([]byte, []trace.Reason)
}

// ListenDiameter gives the host's Diameter messages to l.
func (h *Host) ListenDiameter(l DiameterListener) { h.diameter = l }

// DivertDiameter offers take each message before the listener, which gets those for
// which it returns false. That outlasts the node on the host.
func (h *Host) DivertDiameter(take func(*trace.Packet) bool) { h.divert = take }

// ObserveDiameter is Observe for Diameter.
func (e *Engine) ObserveDiameter(see func(*trace.Packet)) {
	e.diameterObservers = append(e.diameterObservers, see)
}

// Serial counts up from 1, and goes on after a crash. Unlike ID, it leaves the seeded stream alone.
func (h *Host) Serial() uint32 {
	h.serial++
	return h.serial
}

// SendDiameter writes one message to a stream. One that is refused shows as lost.
func (h *Host) SendDiameter(localPort uint16, remote netip.AddrPort, data []byte, why []trace.Reason) error {
	if h.stopped {
		return nil
	}
	e := h.engine
	t, to := e.newDelivery(), e.byAddr.Get(remote.Addr())
	*t.packet = h.diameterPacket(localPort, remote, data, why)
	if !to.acceptsDiameter() {
		e.transmit(h, to, t, func(p *trace.Packet) { p.Lost = true })
		return ErrRefused
	}
	e.transmit(h, to, t, e.DiameterFault)
	return nil
}

// Exchange sends a request and returns its answer, for a caller that cannot wait. No
// time passes, so a fault can lose or change either message but not delay it.
func (h *Host) Exchange(localPort uint16, remote netip.AddrPort, data []byte) (answer []byte, ok bool) {
	e := h.engine
	to, request := e.byAddr.Get(remote.Addr()), h.diameterPacket(localPort, remote, data, nil)
	if h.stopped || !e.cross(h, to, &request) {
		return nil, false
	}
	cause := e.cause
	defer func() { e.cause = cause }()
	e.cause = request.ID
	data, why := to.diameter.AnswerAtOnce(&request)
	if data == nil {
		return nil, false
	}
	reply := to.diameterPacket(remote.Port(), request.Src, data, why)
	ok = e.cross(to, h, &reply)
	return reply.Data, ok
}

// cross has a packet arrive as it is sent, and reports whether it did.
func (e *Engine) cross(from, to *Host, p *trace.Packet) bool {
	e.record(from, to, p)
	if p.Lost = !to.acceptsDiameter() || to.diameter == nil; !p.Lost && e.DiameterFault != nil {
		e.DiameterFault(p)
	}
	if p.Delay > 0 {
		p.Delay, p.Fault = 0, "not delayed, since its sender cannot wait"
	}
	if !p.Lost {
		e.arrive(p)
	}
	return !p.Lost
}

func (h *Host) diameterPacket(localPort uint16, remote netip.AddrPort, data []byte, why []trace.Reason) trace.Packet {
	return trace.Packet{Src: netip.AddrPortFrom(h.Addr, localPort), Dst: remote, Transport: trace.TCP, Diameter: true, Data: data, Why: why}
}

func (h *Host) acceptsDiameter() bool {
	return h != nil && !h.stopped && (h.diameter != nil || h.divert != nil) && (!h.RefusesTCP || !h.Role.ServesDiameter())
}

func (h *Host) receiveDiameter(p *trace.Packet) {
	if (h.divert == nil || !h.divert(p)) && h.diameter != nil {
		h.diameter.Receive(p)
	}
}

// Thread is what a node had in hand when it began to wait for an answer.
type Thread struct {
	cause   int
	reasons []trace.Reason
}

// Suspend keeps the event's cause, and the reasons given so far, for Resume.
func (h *Host) Suspend() Thread {
	e := h.engine
	t := Thread{cause: e.cause}
	if e.speaker == h {
		t.reasons, e.reasons = e.reasons, nil
	}
	return t
}

// Resume has what the node does next follow from the event that it suspended.
func (h *Host) Resume(t Thread) {
	e := h.engine
	e.flushReasons()
	e.cause, e.speaker, e.reasons = t.cause, h, t.reasons
}
