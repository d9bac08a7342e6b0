package pcscf

import (
	"slices"

	"github.com/imsbox/imsbox/internal/sim/dense"
)

// index finds registrations, oldest first. Nearly every key has just one, which needs no list.
type index[K comparable] struct {
	sole   dense.Map[K, *registration]
	shared dense.Map[K, []*registration]
}

func (x *index[K]) get(key K) []*registration {
	if reg := x.sole.Get(key); reg != nil {
		return []*registration{reg}
	}
	return x.shared.Get(key)
}

func (x *index[K]) add(key K, reg *registration) { x.set(key, append(x.get(key), reg)) }

func (x *index[K]) drop(key K, reg *registration) {
	x.set(key, slices.DeleteFunc(x.get(key), func(other *registration) bool { return other == reg }))
}

func (x *index[K]) set(key K, all []*registration) {
	x.sole.Delete(key)
	x.shared.Delete(key)
	if len(all) == 1 {
		x.sole.Set(key, all[0])
	} else if len(all) > 1 {
		x.shared.Set(key, all)
	}
}
