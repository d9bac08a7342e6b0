package engine

import (
	"cmp"
	"slices"
	"time"
)

// queue holds the pending events, soonest first, and in insertion order among
// equals. It is a heap whose entries carry their keys: a busy network has a
// hundred thousand timers, and following pointers to compare them would be most of
// the loop's work.
type queue struct {
	heap       []entry
	inserted   uint64
	foreground int
}

type entry struct {
	at    time.Duration
	order uint64
	timer *Timer
}

// arity is how many children an entry has.
const arity = 4

func (e entry) before(other entry) bool {
	return e.at < other.at || e.at == other.at && e.order < other.order
}

func (q *queue) first() *Timer {
	if len(q.heap) == 0 {
		return nil
	}
	return q.heap[0].timer
}

func (q *queue) push(t *Timer) {
	q.inserted++
	if t.pending = true; !t.background {
		q.foreground++
	}
	q.heap = append(q.heap, entry{})
	q.settle(len(q.heap)-1, entry{t.at, q.inserted, t})
}

func (q *queue) pop() *Timer {
	t := q.first()
	q.remove(t)
	return t
}

func (q *queue) remove(t *Timer) {
	if t.pending = false; !t.background {
		q.foreground--
	}
	end := len(q.heap) - 1
	last := q.heap[end]
	q.heap[end] = entry{}
	if q.heap = q.heap[:end]; t.index != end {
		q.settle(t.index, last)
	}
}

// settle puts e into the hole at i, or wherever above or below it belongs.
func (q *queue) settle(i int, e entry) {
	for i > 0 && e.before(q.heap[(i-1)/arity]) {
		q.put(i, q.heap[(i-1)/arity])
		i = (i - 1) / arity
	}
	for child := arity*i + 1; child < len(q.heap); child = arity*i + 1 {
		for next, end := child+1, min(child+arity, len(q.heap)); next < end; next++ {
			if q.heap[next].before(q.heap[child]) {
				child = next
			}
		}
		if !q.heap[child].before(e) {
			break
		}
		q.put(i, q.heap[child])
		i = child
	}
	q.put(i, e)
}

func (q *queue) put(i int, e entry) { q.heap[i], e.timer.index = e, i }

// sorted returns the timers that keep holds for, soonest first.
func (q *queue) sorted(keep func(*Timer) bool) []*Timer {
	var entries []entry
	for _, e := range q.heap {
		if keep(e.timer) {
			entries = append(entries, e)
		}
	}
	slices.SortFunc(entries, func(a, b entry) int { return cmp.Or(cmp.Compare(a.at, b.at), cmp.Compare(a.order, b.order)) })
	timers := make([]*Timer, len(entries))
	for i, e := range entries {
		timers[i] = e.timer
	}
	return timers
}
