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

// FromStranger reports whether a message comes from an IP address that is not configured and has no registration.
func (c Crossing) FromStranger() bool {
	if !c.Inbound || c.flow.party.configured() || c.flow.hasRegistration() {
		return false
	}
	for _, f := range c.flow.party.flows {
		if f.hasRegistration() {
			return false
		}
	}
	return true
}

// hasRegistration passes over what a call has vouched for, which goes by no URI.
func (f *flow) hasRegistration() bool {
	for user, until := range f.vouched {
		if strings.Contains(user, ":") && until > f.party.host.Elapsed() {
			return true
		}
	}
	return false
}
