package stack

import (
	"cmp"
	"slices"
	"time"

	"github.com/imsbox/imsbox/internal/sim/engine"
)

// remnants are what a node's finished transactions leave for up to 32 s. Their end sends
// nothing, and so needs no timer of its own: each look-up first drops those that are
// due, and one timer does so for a node that is not asked.
type remnants struct {
	// queues has one entry for each length of stay.
	queues []*remnantQueue
	timer  engine.Timer
}

// leaving is what a transaction wants its remnant to know. It keeps nothing of the
// request but what further holds.
type leaving struct {
	duty
	tag      string
	accepted bool
}

// found is a remnant that has been looked up. It is good until the next one is left.
type found struct {
	*remnant // nil if there is none
	queue    *remnantQueue
}

// sweepEvery is how long the timer lets remnants that are due pile up.
const sweepEvery = time.Second

// leave keeps a remnant for as long as the timer of its state would run.
func (s *Stack) leave(k key, l leaving, stay time.Duration) {
	if s.remnants == nil {
		s.remnants = &remnants{}
		s.sweepIn(stay)
	}
	all := s.remnants
	i := slices.IndexFunc(all.queues, func(q *remnantQueue) bool { return q.stay == stay })
	if i < 0 {
		i, all.queues = len(all.queues), append(all.queues, newRemnantQueue(stay))
	}
	all.queues[i].add(k, l, s.Elapsed())
}

func (s *Stack) find(k []byte) found {
	hash := hashOf(k)
	for _, q := range s.currentQueues() {
		if r := q.find(k, hash); r != nil {
			return found{r, q}
		}
	}
	return found{}
}

func (f found) exists() bool { return f.remnant != nil }

func (f found) tag() string { return f.queue.textAt(f.text+int64(f.keyLength), f.tagLength) }

// again returns what a repeat gets, which may be nothing.
func (f found) again() Sent {
	if !f.hasDuty {
		return Sent{}
	}
	return f.queue.duties.at(f.duty).again
}

// accepting returns the duty of a client whose INVITE had a 2xx, or nil.
func (f found) accepting() *duty {
	if !f.exists() || !f.accepted || !f.hasDuty {
		return nil
	}
	return f.queue.duties.at(f.duty)
}

// currentQueues drops the remnants that are due.
func (s *Stack) currentQueues() []*remnantQueue {
	if s.remnants == nil {
		return nil
	}
	for _, q := range s.remnants.queues {
		q.dropDue(s.Elapsed())
	}
	return s.remnants.queues
}

// lingering returns the keys of the transactions that have a remnant.
func (s *Stack) lingering() (keys []key) {
	for _, q := range s.currentQueues() {
		for n := q.remnants.first; n < q.remnants.end; n++ {
			if k := q.keyOf(q.remnants.at(n)); !k.isOrigin() {
				keys = append(keys, k)
			}
		}
	}
	return keys
}

// sweep runs last when the last remnant ends, so the node is busy for just as long as it has any.
func (s *Stack) sweep() {
	var first, last time.Duration
	for _, q := range s.currentQueues() {
		if !q.empty() {
			oldest, newest := q.remnants.at(q.remnants.first), q.remnants.at(q.remnants.end-1)
			first, last = min(cmp.Or(first, oldest.ends), oldest.ends), max(last, newest.ends)
		}
	}
	if now := s.Elapsed(); last > now {
		s.sweepIn(min(max(first, now+sweepEvery), last) - now)
	} else {
		s.remnants = nil
	}
}

func (s *Stack) sweepIn(d time.Duration) { s.remnants.timer.Start(s.Host, d, "for repeats", s.sweep) }
