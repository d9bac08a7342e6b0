package stack

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/sip"
)

func TestAFrameEndsAtItsLastByte(t *testing.T) {
	sized := func(total int) string {
		const head = len("X\r\nl: 12345\r\n\r\n")
		return fmt.Sprintf("X\r\nl: %d\r\n\r\n", total-head) + strings.Repeat("x", total-head)
	}
	for _, c := range []struct {
		stream string
		length int
		err    error
	}{
		{"\nX", 1, nil}, {"\r\nX", 1, nil}, {"\r\n\r", 0, nil}, {"\r\n\r\nX", 4, nil},
		{"X\r\nl: 0\r\n\r\nY", 11, nil}, {"l:\r\n 1\r\n\r\n", 0, nil}, {"l:\r\n 1\r\nl: 01\r\n\r\nxy", 18, nil},
		{sized(MaxMessage), MaxMessage, nil}, {sized(MaxMessage + 1), 0, ErrTooLong},
		{strings.Repeat("x", MaxMessage), 0, nil}, {strings.Repeat("x", MaxMessage+1), 0, ErrTooLong},
	} {
		length, err := Frame([]byte(c.stream))
		assert.Equal(t, c.length, length, "%.30q", c.stream)
		assert.Equal(t, c.err, err, "%.30q", c.stream)
	}
	_, err := Frame([]byte("X\r\nl: 0\r\nl: 1\r\n\r\nx"))
	assert.ErrorContains(t, err, "says 0 and another 1")
}

// RFC 3261 18.2.1 and 18.2.2, RFC 3581 4
func TestWhereARequestCameFromAndWhereItsResponsesGo(t *testing.T) {
	for _, c := range []struct {
		transport   trace.Transport
		via, marked string
		port        uint16
	}{
		{trace.UDP, "192.0.2.1:5070", "192.0.2.1:5070", 5070},
		{trace.UDP, "192.0.2.1", "192.0.2.1", 5060},
		{trace.UDP, "phone.example:5070", "phone.example:5070;received=192.0.2.1", 5070},
		{trace.UDP, "192.0.2.1;received=192.0.2.9", "192.0.2.1;received=192.0.2.1", 5060},
		{trace.UDP, "192.0.2.1:5070;rport", "192.0.2.1:5070;received=192.0.2.1;rport=4000", 4000},
		{trace.TCP, "192.0.2.1:5070", "192.0.2.1:5070", 4000},
	} {
		protocol := "SIP/2.0/" + c.transport.String() + " "
		req := new(sip.Message).Apply(sip.With("Via", protocol+c.via, "SIP/2.0/UDP earlier"))
		via, err := ParseVia(req.First("Via"))
		require.NoError(t, err)
		back := markVia(req, via, engine.Flow{Transport: c.transport, Remote: netip.MustParseAddrPort("192.0.2.1:4000")})
		assert.Equal(t, []string{protocol + c.marked, "SIP/2.0/UDP earlier"}, req.Values("Via"))
		assert.Equal(t, netip.AddrPortFrom(netip.MustParseAddr("192.0.2.1"), c.port), back.Remote, c.via)
	}
}

func FuzzPlainViaIsReadAsAnyOther(f *testing.F) {
	for _, plain := range []string{"SIP/2.0/UDP 192.0.2.1:1;branch=z9hG4bK1;rport", "SIP/2.0/TCP 9.0:65535;"} {
		_, ok := parsePlainVia(plain)
		require.True(f, ok, plain)
		f.Add(plain)
	}
	for _, other := range []string{"1:65536;a", ":1;a", "[1:1;a", "1:;a", "1;a", "1:1 ;a", "1:1x;a", `1:1;a="`, "1/:1;a", "1:1:;a", "1:18446744073709551617;a"} {
		f.Add("SIP/2.0/UDP " + other)
	}
	f.Fuzz(func(t *testing.T, value string) {
		if quick, ok := parsePlainVia(value); ok {
			thorough, err := parseAnyVia(value)
			require.NoError(t, err)
			require.Equal(t, thorough, quick)
		}
	})
}
