package story

import (
	"slices"
	"time"
)

const (
	// stride is how often phones notice their calls, and a waiting step looks.
	stride = 50 * time.Millisecond
	// Instalment is a good size for that of a runner.Runner: about 120 calls.
	Instalment = 10_000
	// recentCalls is how many of a phone's ended calls outlast an instalment.
	recentCalls = 16
)

// until runs the network in strides until done reports true or d has passed. It takes the
// strides in which nothing happens as one, so a wait costs its events and not its length.
func (s *stage) until(d time.Duration, done func() bool) {
	idle := false
	for end := s.run.Elapsed() + d; !done() && s.run.Elapsed() < end; s.notice() {
		now, wait := s.run.Elapsed(), stride
		next, scheduled := s.run.NextEvent()
		if !scheduled {
			next = end
		}
		if idle && s.run.Driver == nil { // Nobody knows when another program will send.
			wait = max(stride, (next - now + stride - 1).Truncate(stride))
		}
		idle = next > now+wait
		s.box.Wait(min(wait, end-now))
	}
}

// rest lets the run forget its past before the next step, if no phone has a call. An expectation may be about that past.
func (s *stage) rest(next step) {
	busy := func(p *phone) bool { return p.latest((*call).live) != nil }
	if next.isExpectation() || !s.run.InstalmentDue() || slices.ContainsFunc(s.phones, busy) || !s.run.Forget() {
		return
	}
	s.counted = 0
	for _, p := range s.phones {
		p.calls = slices.Clone(p.calls[max(len(p.calls)-recentCalls, 0):])
	}
}
