package engine

import (
	"time"

	"github.com/imsbox/imsbox/internal/trace"
)

// Timer is a pending event. A nil Timer is one that is not running.
type Timer struct {
	engine     *Engine
	host       *Host
	at         time.Duration
	index      int
	name       string
	fn         func()
	packet     *trace.Packet // set instead of fn for a delivery
	cause      int
	shown      int // its number in the trace, for a service timer
	pending    bool
	background bool
}

// After calls fn once d has passed. The name shows if the timer leaks.
func (h *Host) After(d time.Duration, name string, fn func()) *Timer {
	return h.schedule(d, name, fn, false)
}

// Background is After for a timer that runs in an idle network, such as the
// expiry of a registration. It is never a leak.
func (h *Host) Background(d time.Duration, name string, fn func()) *Timer {
	t := h.schedule(d, name, fn, true)
	t.cause = 0
	return t
}

// Refresh is Background for a timer that renews something, and so would keep a
// network from ever settling.
func (h *Host) Refresh(d time.Duration, name string, fn func()) *Timer {
	return h.Background(d, name, func() {
		if !h.engine.settling {
			fn()
		}
	})
}

// ServiceTimer is After for a timer that the trace shows.
func (h *Host) ServiceTimer(d time.Duration, name string, fn func()) *Timer {
	t := h.After(d, name, fn)
	h.engine.timers++
	t.shown = h.engine.timers
	t.show(trace.TimerStarted, d.String())
	return t
}

func (h *Host) schedule(d time.Duration, name string, fn func(), background bool) *Timer {
	e := h.engine
	t := &Timer{engine: e, host: h, at: e.now + max(d, 0), name: name, fn: fn, cause: e.cause, background: background}
	if !h.stopped {
		e.queue.push(t)
	}
	return t
}

// Running reports whether the timer has neither expired nor been stopped.
func (t *Timer) Running() bool { return t != nil && t.pending }

// Stop cancels the timer, if it is running.
func (t *Timer) Stop() {
	if !t.Running() {
		return
	}
	t.engine.queue.remove(t)
	t.fn = nil
	t.show(trace.TimerStopped, "")
}

func (t *Timer) fire() {
	if t.packet != nil {
		t.engine.deliver(t.host, t.packet)
		return
	}
	t.show(trace.TimerExpired, "")
	fn := t.fn
	t.fn = nil
	fn()
}

func (t *Timer) show(kind trace.EventKind, text string) {
	if t.shown != 0 {
		t.engine.Record(trace.Event{
			Kind: kind, Node: t.host.Name, Name: t.name, Timer: t.shown, Reason: trace.Reason{Text: text},
		})
	}
}
