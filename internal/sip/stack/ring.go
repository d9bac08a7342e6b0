package stack

// ring is a queue whose items are numbered in the order in which they came.
// Once it has grown to its load, it allocates nothing.
type ring[T any] struct {
	slots      []T // a power of two of them
	first, end int64
}

func (r *ring[T]) at(n int64) *T { return &r.slots[n&int64(len(r.slots)-1)] }

// span returns the items from one number up to another, in two parts if they wrap around.
func (r *ring[T]) span(from, to int64) (head, tail []T) {
	head = r.slots[from&int64(len(r.slots)-1):]
	if n := int(to - from); n > len(head) {
		return head, r.slots[:n-len(head)]
	}
	return head[:to-from], nil
}

// push adds items, and returns the number of the first.
func (r *ring[T]) push(items ...T) int64 {
	if need := int(r.end-r.first) + len(items); need > len(r.slots) {
		r.grow(need)
	}
	head, tail := r.span(r.end, r.end+int64(len(items)))
	copy(tail, items[copy(head, items):])
	r.end += int64(len(items))
	return r.end - int64(len(items))
}

// grow makes room for at least that many items.
func (r *ring[T]) grow(need int) {
	size := max(2*len(r.slots), 1)
	for size < need {
		size *= 2
	}
	head, tail := r.span(r.first, r.end)
	r.slots, r.end = make([]T, size), r.first
	r.push(head...)
	r.push(tail...)
}

// appendTo appends the items from one number up to another.
func (r *ring[T]) appendTo(items []T, from, to int64) []T {
	head, tail := r.span(from, to)
	return append(append(items, head...), tail...)
}
