package stack_test

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

// RFC 3261 18.1.1 and 19.1.2
func TestWhereAURILeads(t *testing.T) {
	b := newBench(t)
	b.AddName("odd.example", netip.AddrPortFrom(b.server.Addr, 5070))
	for uri, want := range map[string]string{
		"sip:s.example": "UDP 5060", "sip:s.example:5080;transport=udp": "UDP 5080", "sip:[2001:db8::2];transport=TCP": "TCP 5060",
		"sip:odd.example": "UDP 5070", "sip:odd.example:5080": "UDP 5080",
	} {
		flow, err := b.client.Locate(sip.MustParseURI(uri))
		require.NoError(t, err)
		assert.Equal(t, want, fmt.Sprint(flow.Transport, " ", flow.Remote.Port()), uri)
		assert.True(t, b.server.Owns(sip.MustParseURI(uri)), uri)
		assert.False(t, b.client.Owns(sip.MustParseURI(uri)), uri)
	}
	assert.False(t, b.server.Owns(sip.MustParseURI("sip:nowhere.example")))
	b.server.PrefersTCP = true
	flow, _ := b.client.Locate(b.server.URI(""))
	assert.Equal(t, trace.TCP, flow.Transport)
	assert.Equal(t, []string{"sip:u@s.example", "sip:[2001:db8::1]"}, []string{b.server.URI("u").String(), b.client.URI("").String()})
}

// RFC 3261 18.1.1, RFC 3581 3
func TestTheHopDecidesThePortsAndTheVia(t *testing.T) {
	server := netip.MustParseAddrPort("[2001:db8::2]:6000")
	for want, hop := range map[string]stack.Hop{
		`^5060 5060 SIP/2.0/UDP \S+:5060;branch=z9hG4bK\w+$`:       {},
		`^7000 5060 SIP/2.0/UDP \S+:7000;branch=z9hG4bK\w+;rport$`: {Flow: engine.Flow{LocalPort: 7000}, Rport: true},
		`^5060 6000 SIP/2.0/TCP \S+:7001;branch=z9hG4bK\w+$`:       {Flow: engine.Flow{Transport: trace.TCP, Remote: server}, ViaPort: 7001},
	} {
		b := newBench(t)
		b.client.SendAck(request(sip.ACK), hop)
		p := b.Trace.Packets[0]
		assert.Regexp(t, want, fmt.Sprint(p.Src.Port(), p.Dst.Port(), " ", b.latest("ACK").Get("Via")))
	}
}

// RFC 3261 18.1.1
func TestADatagramHasUpTo1300Bytes(t *testing.T) {
	b := newBench(t)
	send := func(padding int) *trace.Packet {
		b.client.SendAck(request(sip.ACK).Apply(sip.With("Subject", strings.Repeat("x", padding))), stack.Hop{})
		return b.Trace.Packets[len(b.Trace.Packets)-1]
	}
	room := 1300 - len(send(0).Data)
	assert.Equal(t, []trace.Transport{trace.UDP, trace.TCP}, []trace.Transport{send(room).Transport, send(room + 1).Transport})
	b.server.RefusesTCP = true
	assert.Equal(t, trace.UDP, send(room+1).Transport)
	assert.Len(t, b.latest("ACK").Values("Via"), 1)
}

// RFC 3261 8.1.3.1
func TestARequestThatCannotLeaveGets503UnderItsOwnVia(t *testing.T) {
	for _, route := range []sip.Edit{overTCP, sip.With("Route", "<sip:nowhere.example;lr>")} {
		b := newBench(t)
		b.server.RefusesTCP = true
		var res *sip.Message
		b.client.Send(request(sip.INFO).Apply(route), stack.Hop{}, func(m *sip.Message) { res = m })
		assert.Nil(t, res, "not before Send returns")
		b.RunFor(0)
		assert.Equal(t, 503, res.Status)
		assert.Len(t, res.Values("Via"), 1)
		assert.Empty(t, b.Trace.Packets)
	}
}

func TestAResponseWhoseStreamHasGoneShowsAsLost(t *testing.T) {
	b := newBench(t)
	b.send(request(sip.INFO).Apply(overTCP))
	b.client.RefusesTCP = true
	b.respond(200)
	require.Len(t, b.Trace.Packets, 2)
	assert.True(t, b.Trace.Packets[1].Lost)
}
