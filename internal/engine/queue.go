package engine

import (
	"cmp"
	"container/heap"
	"slices"
)

// queue holds the pending events, soonest first, and in insertion order among equals.
type queue struct {
	timers     timerHeap
	inserted   uint64
	foreground int
}

func (q *queue) first() *Timer {
	if len(q.timers) == 0 {
		return nil
	}
	return q.timers[0]
}

func (q *queue) push(t *Timer) {
	q.inserted++
	t.order = q.inserted
	t.pending = true
	if !t.background {
		q.foreground++
	}
	heap.Push(&q.timers, t)
}

func (q *queue) pop() *Timer {
	t := q.timers[0]
	q.remove(t)
	return t
}

func (q *queue) remove(t *Timer) {
	heap.Remove(&q.timers, t.index)
	t.pending = false
	if !t.background {
		q.foreground--
	}
}

func (q *queue) sorted() []*Timer {
	return slices.SortedFunc(slices.Values(q.timers), compareTimers)
}

func compareTimers(a, b *Timer) int {
	if a.at != b.at {
		return cmp.Compare(a.at, b.at)
	}
	return cmp.Compare(a.order, b.order)
}

type timerHeap []*Timer

func (h timerHeap) Len() int           { return len(h) }
func (h timerHeap) Less(i, j int) bool { return compareTimers(h[i], h[j]) < 0 }

func (h timerHeap) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].index, h[j].index = i, j
}

func (h *timerHeap) Push(x any) {
	t, _ := x.(*Timer)
	t.index = len(*h)
	*h = append(*h, t)
}

func (h *timerHeap) Pop() any {
	last := len(*h) - 1
	t := (*h)[last]
	(*h)[last] = nil
	*h = (*h)[:last]
	return t
}
