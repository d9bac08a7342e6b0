package engine

import "github.com/imsbox/imsbox/internal/trace"

// Crash is Reset as a fault: the node's streams break, and the trace keeps the moment.
func (h *Host) Crash() {
	h.Reset()
	h.BreakStreams()
	if t := h.engine.Trace; t != nil {
		t.Crashes = append(t.Crashes, trace.Crash{Node: h.Name, Seq: t.Next()})
	}
}

// BreakStreams loses what is on its way to or from the host over TCP.
func (h *Host) BreakStreams() {
	e := h.engine
	for _, t := range e.queue.sorted(func(t *Timer) bool {
		p := t.packet
		return p != nil && p.Transport == trace.TCP && (p.From == h.Name || p.To == h.Name)
	}) {
		e.queue.remove(t)
		e.inFlight--
		t.packet.Lost, t.packet.Fault = true, "lost with its stream"
	}
}
