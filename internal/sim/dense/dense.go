// Package dense has the map for whatever a network holds of every subscriber.
//
// Go's own map scatters its entries, so the garbage collector follows their pointers in
// random order, and in a large heap each is a miss in the processor's cache. Here they lie in
// the order in which they came, as the things that they point to mostly do.
package dense

import (
	"hash/maphash"
	"iter"
)

// Map gives the zero value for a key that it lacks. The zero Map is empty.
type Map[K comparable, V any] struct {
	entries []entry[K, V]
	// chains has the first entry for each remainder of a hash. Its length is a power of two.
	chains []link
	seed   maphash.Seed // decides only which entries share a chain
}

type entry[K comparable, V any] struct {
	key   K
	value V
	hash  uint32
	next  link
}

// link is one more than the index of an entry, and zero at the end of a chain.
type link uint32

// Len returns the number of keys.
func (m *Map[K, V]) Len() int { return len(m.entries) }

// Get returns the value of a key.
func (m *Map[K, V]) Get(key K) (value V) {
	if m.chains != nil {
		if at := *m.find(key, m.hash(key)); at != 0 {
			return m.entries[at-1].value
		}
	}
	return value
}

// Set gives a key its value. Like Go's map, it keeps this copy of the key in place of an earlier one.
func (m *Map[K, V]) Set(key K, value V) {
	if len(m.entries) == len(m.chains) {
		m.grow()
	}
	hash := m.hash(key)
	if at := m.find(key, hash); *at != 0 {
		m.entries[*at-1].key, m.entries[*at-1].value = key, value
	} else {
		*at = link(len(m.entries) + 1)
		m.entries = append(m.entries, entry[K, V]{key: key, value: value, hash: hash})
	}
}

// Delete takes a key out, and moves the last entry into its place.
func (m *Map[K, V]) Delete(key K) {
	if m.chains == nil {
		return
	}
	at := m.find(key, m.hash(key))
	gap := *at
	if gap == 0 {
		return
	}
	*at = m.entries[gap-1].next
	last := &m.entries[len(m.entries)-1]
	if int(gap) < len(m.entries) {
		*m.find(last.key, last.hash) = gap
		m.entries[gap-1] = *last
	}
	*last = entry[K, V]{}
	m.entries = m.entries[:len(m.entries)-1]
}

// All yields the entries in an order that depends only on the calls so far. The map must not change meanwhile.
func (m *Map[K, V]) All() iter.Seq2[K, V] {
	return func(yield func(K, V) bool) {
		for _, e := range m.entries {
			if !yield(e.key, e.value) {
				return
			}
		}
	}
}

func (m *Map[K, V]) hash(key K) uint32 { return uint32(maphash.Comparable(m.seed, key)) }

func (m *Map[K, V]) chain(hash uint32) *link { return &m.chains[hash&uint32(len(m.chains)-1)] }

// find returns the link to a key's entry, or else the end of its chain.
func (m *Map[K, V]) find(key K, hash uint32) *link {
	at := m.chain(hash)
	for *at != 0 {
		e := &m.entries[*at-1]
		if e.hash == hash && e.key == key {
			break
		}
		at = &e.next
	}
	return at
}

func (m *Map[K, V]) grow() {
	if m.chains == nil {
		m.seed = maphash.MakeSeed()
	}
	m.chains = make([]link, max(2*len(m.chains), 8))
	for i := range m.entries {
		e := &m.entries[i]
		first := m.chain(e.hash)
		e.next, *first = *first, link(i+1)
	}
}
