package live

import (
	"net/netip"
	"strings"

	"github.com/imsbox/imsbox/internal/sim/engine"
)

// Simulated returns the host that has an address, unless that is a real phone's.
func (b *Bridge) Simulated(addr netip.Addr) *engine.Host {
	if phones := b.phones[addr]; phones != nil && phones.host.Addr == addr {
		return nil
	}
	return b.engine.HostAt(addr)
}

// Locate returns, for a message that leaves, the address on which its socket listens, and that by which
// the peer knows the box. A name will not do for the second, since few phones look up one in SDP.
func (c Crossing) Locate() (bound, known netip.Addr) {
	f := c.flow
	known, err := netip.ParseAddr(strings.Trim(f.local.Host, "[]"))
	switch isLocalhost := strings.EqualFold(f.local.Host, "localhost"); {
	case err == nil && !known.IsUnspecified():
	case isLocalhost && f.remote.Addr().Is4():
		known = netip.AddrFrom4([4]byte{127, 0, 0, 1})
	case isLocalhost:
		known = netip.IPv6Loopback()
	default:
		known = f.socket.facing(f.remote).Addr()
	}
	return f.socket.addr.Addr(), known.WithZone("")
}
