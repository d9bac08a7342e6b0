package atcf

import (
	"net/netip"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestTheGatewayHasPortsForTenThousandCalls(t *testing.T) {
	g := &gateway{addr: netip.MustParseAddr("192.0.2.1")}
	ports := func(c *context) [2]uint16 { return [2]uint16{c.local[access].Port(), c.local[core].Port()} }
	closeContext := func(c *context) {
		c.users = 1
		g.leave(c)
	}
	// RTP takes the even ports, and RTCP those between.
	first := g.open()
	assert.Equal(t, [2]uint16{20000, 20002}, ports(first))
	closeContext(first)
	assert.Equal(t, [2]uint16{20004, 20006}, ports(g.open()), "ports rest before they are used again")

	var opened []*context
	for c := g.open(); c != nil; c = g.open() {
		opened = append(opened, c)
	}
	assert.Len(t, opened, 9999)
	last := opened[9997]
	assert.Equal(t, [2]uint16{59996, 59998}, ports(last))
	assert.Equal(t, ports(first), ports(opened[9998]))

	// The search for free ports passes over none, and wraps around.
	for _, c := range []*context{last, opened[0], opened[9998]} {
		closeContext(c)
		assert.Equal(t, ports(c), ports(g.open()))
	}
}

func TestTheGatewayRelaysOnlyFromItsOwnEndpoints(t *testing.T) {
	g := &gateway{addr: netip.MustParseAddr("192.0.2.1")}
	g.open()
	c := g.open()
	c.far = [2]netip.AddrPort{netip.MustParseAddrPort("192.0.2.2:4000"), netip.MustParseAddrPort("192.0.2.3:4000")}
	assert.Equal(t, c.far[core], g.relay(c.local[access]))
	assert.Equal(t, c.far[access], g.relay(c.local[core]))
	for _, other := range []string{"192.0.2.9:20004", "192.0.2.1:20005", "192.0.2.1:4000"} {
		assert.Zero(t, g.relay(netip.MustParseAddrPort(other)), other)
	}
}
