// Package engine is the single-threaded discrete-event loop on which every
// node runs. It owns the clock, the links and the seeded randomness. Events run
// in order of time, then of insertion, so a seed fixes a whole run.
package engine

import (
	"net/netip"
	"time"

	"github.com/imsbox/imsbox/internal/sim/dense"
	"github.com/imsbox/imsbox/internal/sim/trace"
)

// DefaultLatency is the delay of a link for which none is set.
const DefaultLatency = time.Millisecond

// Driver ties the loop to a clock outside it.
type Driver interface {
	// Wait blocks until the given time, or until there is outside work to do.
	// It returns the time reached and that work, if any, which the loop runs.
	Wait(until time.Duration) (now time.Duration, work func())
}

// Timers are the base timers of RFC 3261 17.1.1.1, which describe the links.
type Timers struct{ T1, T2, T4 time.Duration }

// Timeout is how long a transaction waits: Timers B, F, H, J, L and M.
func (t Timers) Timeout() time.Duration { return 64 * t.T1 }

// Engine runs a network of hosts. Its zero fields mean a virtual clock and
// perfect links.
type Engine struct {
	// Trace records the run. Nil records nothing.
	Trace *trace.Trace
	// Epoch is the date at time zero.
	Epoch time.Time
	// Driver paces the loop. Nil jumps from each event to the next.
	Driver Driver
	// Latency gives the delay of a link. Nil means DefaultLatency.
	Latency func(from, to *Host) time.Duration
	// Timers are the SIP base timers of every host.
	Timers Timers
	// Fault sees each packet as it is sent. It may set Lost, Delay and Fault,
	// and replace Data.
	Fault func(p *trace.Packet)
	// DiameterLatency and DiameterFault are the same for Diameter. Nil means no delay.
	DiameterLatency func(from, to *Host) time.Duration
	DiameterFault   func(p *trace.Packet)
	// NotBefore keeps RunUntil going until that time, though what it waited for is done.
	NotBefore time.Duration

	seed              uint64
	now               time.Duration
	queue             queue
	hosts             []*Host
	byAddr            ByAddr[*Host]
	byName            dense.Map[string, *Host]
	names             map[string]netip.AddrPort
	streams           map[stream]time.Duration
	observers         []func(*trace.Packet)
	diameterObservers []func(*trace.Packet)
	settling          bool
	lastSent          time.Duration
	inFlight          int
	spare             []*Timer // deliveries that are over, with their packets if no trace has those

	cause   int   // the packet that set off the event now running
	speaker *Host // whose reasons wait for a packet
	reasons []trace.Reason
	timers  int32
}

// New returns an engine that keeps a trace.
func New(seed uint64) *Engine {
	epoch := time.Date(2025, time.January, 1, 12, 0, 0, 0, time.UTC)
	return &Engine{
		Trace:   &trace.Trace{Epoch: epoch},
		Epoch:   epoch,
		Timers:  Timers{T1: 500 * time.Millisecond, T2: 4 * time.Second, T4: 5 * time.Second},
		seed:    seed,
		names:   map[string]netip.AddrPort{},
		streams: map[stream]time.Duration{},
	}
}

// Seed returns the seed of the run.
func (e *Engine) Seed() uint64 { return e.seed }

// Elapsed returns the time since the run began.
func (e *Engine) Elapsed() time.Duration { return e.now }

// RunUntil runs events until done reports true or the clock reaches deadline,
// and returns what done last said. A nil done runs to the deadline.
func (e *Engine) RunUntil(deadline time.Duration, done func() bool) bool {
	e.finishEvent()
	for done == nil || !done() {
		if !e.step(deadline) {
			return false
		}
	}
	for e.now < e.NotBefore {
		e.step(e.NotBefore)
	}
	return true
}

// NextEvent returns when the next event is due. It reports false if there is none.
func (e *Engine) NextEvent() (time.Duration, bool) {
	first := e.queue.first()
	return first.at, first.timer != nil
}

// RunFor lets d pass.
func (e *Engine) RunFor(d time.Duration) { e.RunUntil(e.now+d, nil) }

// Settle runs until no foreground event is left or nothing has been sent for
// the time quiet, and for no longer than limit. Refresh timers that come due lapse.
func (e *Engine) Settle(quiet, limit time.Duration) {
	start := e.now
	e.finishEvent()
	e.settling = true
	defer func() { e.settling = false }()
	for e.queue.foreground > 0 {
		if !e.step(min(max(start, e.lastSent)+quiet, start+limit)) {
			return
		}
	}
}

// step runs the next event due by deadline. If there is none it moves the
// clock there and reports false.
func (e *Engine) step(deadline time.Duration) bool {
	next, due := deadline, false
	first := e.queue.first()
	if first.timer != nil && first.at <= deadline {
		next, due = first.at, true
	}
	if e.Driver != nil {
		now, work := e.Driver.Wait(next)
		if work != nil {
			e.now = max(e.now, min(now, next))
			work()
			e.finishEvent()
			return true
		}
	}
	e.now = max(e.now, next)
	if !due {
		return false
	}
	t := first.timer
	e.queue.remove(t)
	e.cause = t.cause
	t.fire()
	e.finishEvent()
	return true
}

func (e *Engine) finishEvent() {
	e.flushReasons()
	e.cause = 0
}

// At schedules work that belongs to no host, such as a fault.
func (e *Engine) At(at time.Duration, work func()) *Timer {
	return (&Host{engine: e}).Background(at-e.now, "", work)
}

// Leaks lists what is still open: the findings of every host's audits, then
// the foreground timers that are running.
func (e *Engine) Leaks() []string {
	var leaks []string
	for _, h := range e.hosts {
		for _, audit := range h.audits {
			for _, what := range audit() {
				leaks = append(leaks, h.Name+": "+what)
			}
		}
	}
	for _, due := range e.queue.sorted(func(t *Timer) bool { return !t.background && t.packet == nil }) {
		leaks = append(leaks, due.timer.host.Name+": timer "+due.timer.name+", due in "+(due.at-e.now).String())
	}
	return leaks
}
