package engine

import (
	"encoding/binary"
	"net/netip"
)

// ByAddr is a map by IP address, for those that every hop asks several times. The runtime
// finds a key of four bytes much sooner than a netip.Addr. The zero value is empty.
type ByAddr[V any] struct {
	v4    map[uint32]V
	other map[netip.Addr]V
}

func number(v4 netip.Addr) uint32 {
	b := v4.As4()
	return binary.BigEndian.Uint32(b[:])
}

// Get returns the zero value for an address that has none.
func (m *ByAddr[V]) Get(addr netip.Addr) V {
	if addr.Is4() {
		return m.v4[number(addr)]
	}
	return m.other[addr]
}

// Set gives an address its value.
func (m *ByAddr[V]) Set(addr netip.Addr, value V) {
	if m.v4 == nil {
		m.v4, m.other = map[uint32]V{}, map[netip.Addr]V{}
	}
	if addr.Is4() {
		m.v4[number(addr)] = value
	} else {
		m.other[addr] = value
	}
}

// Delete takes an address out.
func (m *ByAddr[V]) Delete(addr netip.Addr) {
	if addr.Is4() {
		delete(m.v4, number(addr))
	} else {
		delete(m.other, addr)
	}
}
