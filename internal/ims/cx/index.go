package cx

import (
	"iter"
	"strings"
)

// Index finds values by public identity. Users have few hosts among them, and a table
// for each takes half the room of one by [Key]. The zero value is empty.
type Index[V any] struct{ byHost map[string]map[string]*V }

// Get returns nil for an identity that has no value.
func (x *Index[V]) Get(key Key) *V { return x.byHost[key.host][key.user] }

// Set gives an identity its value.
func (x *Index[V]) Set(key Key, value *V) {
	if x.byHost == nil {
		x.byHost = map[string]map[string]*V{}
	}
	if x.byHost[key.host] == nil {
		x.byHost[strings.Clone(key.host)] = map[string]*V{}
	}
	x.byHost[key.host][key.user] = value
}

// Delete takes an identity out.
func (x *Index[V]) Delete(key Key) {
	if delete(x.byHost[key.host], key.user); len(x.byHost[key.host]) == 0 {
		delete(x.byHost, key.host)
	}
}

// Values yields the value of each identity, in no fixed order.
func (x *Index[V]) Values() iter.Seq[*V] {
	return func(yield func(*V) bool) {
		for _, users := range x.byHost {
			for _, value := range users {
				if !yield(value) {
					return
				}
			}
		}
	}
}
