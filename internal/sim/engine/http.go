package engine

import "github.com/imsbox/imsbox/internal/sim/trace"

// HTTP has streams of its own, which Listen and Observe know nothing of. Latency and faults
// are those of the link.

// ListenHTTP has receive called with each HTTP message, on any port.
func (h *Host) ListenHTTP(receive func(*trace.Packet)) { h.http = receive }

// SendHTTP writes one whole message to a stream. One that is refused shows as lost.
func (h *Host) SendHTTP(flow Flow, data []byte) error {
	if h.stopped {
		return ErrRefused
	}
	e := h.engine
	flow.Transport = trace.TCP
	t, to := h.delivery(flow, data), e.byAddr.Get(flow.Remote.Addr())
	if t.packet.HTTP = true; to == nil || to.stopped || to.RefusesTCP || to.http == nil {
		e.transmit(h, to, t, func(p *trace.Packet) { p.Lost = true })
		return ErrRefused
	}
	e.transmit(h, to, t, e.Fault)
	return nil
}
