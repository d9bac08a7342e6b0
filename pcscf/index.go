package pcscf

import "slices"

// index finds registrations, oldest first. Nearly every key has just one, which needs no list.
type index[K comparable] struct {
	sole   map[K]*registration
	shared map[K][]*registration
}

func newIndex[K comparable]() index[K] {
	return index[K]{map[K]*registration{}, map[K][]*registration{}}
}

func (x index[K]) get(key K) []*registration {
	if reg := x.sole[key]; reg != nil {
		return []*registration{reg}
	}
	return x.shared[key]
}

func (x index[K]) add(key K, reg *registration) { x.set(key, append(x.get(key), reg)) }

func (x index[K]) drop(key K, reg *registration) {
	x.set(key, slices.DeleteFunc(x.get(key), func(other *registration) bool { return other == reg }))
}

func (x index[K]) set(key K, all []*registration) {
	delete(x.sole, key)
	delete(x.shared, key)
	if len(all) == 1 {
		x.sole[key] = all[0]
	} else if len(all) > 1 {
		x.shared[key] = all
	}
}
