package live

import (
	"net/netip"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/sip"
)

func TestMarksAreUndone(t *testing.T) {
	for text, want := range map[string]string{
		"sip:odi@scscf.example;lr":               "sip:odi@127.0.0.1:5060;lr;box=k~scscf.example",
		"sip:[2001:db8::1]:5063;transport=tcp":   "sip:127.0.0.1:5060;box=k~!2001*db8**1'~5063~tcp",
		"sip:bob@192.0.2.7;gr=1?Replaces=a%3Bb":  "sip:bob@127.0.0.1:5060;gr=1;box=k~192.0.2.7?Replaces=a%3Bb",
		"sip:as.example;peer=~x~1;transport=udp": "sip:127.0.0.1:5060;peer=~x~1;box=k~as.example~~udp",
	} {
		outside := marked(sip.MustParseURI(text), "box", "k", Place{"127.0.0.1", 5060}, "").String()
		assert.Equal(t, want, outside)
		assert.Equal(t, text, markers{inside: "box"}.importURI(sip.MustParseURI(outside)).String())
	}
}

func TestOnlyThePickedConnectionsMove(t *testing.T) {
	const body = "c=IN IP4 192.0.2.1/9\r\ni=c=IN IP4 192.0.2.1\r\nc=IN IP4 192.0.2.10\nc=IN IP4 \r\nc=IN IP6 2001:DB8::1"
	picks := func(address string) bool { return address != "192.0.2.10" }
	assert.Equal(t, "c=IN IP6 ::1/9\r\ni=c=IN IP4 192.0.2.1\r\nc=IN IP4 192.0.2.10\nc=IN IP4 \r\nc=IN IP6 ::1",
		string(moveConnections([]byte(body), netip.IPv6Loopback(), picks)))
	assert.Equal(t, body, string(moveConnections([]byte(body), loopback4, func(string) bool { return false })))
}

func TestParsePlace(t *testing.T) {
	for _, text := range []string{"imsbox:5060", "127.0.0.1:1", "[::1]:5060"} {
		place, err := ParsePlace(text)
		require.NoError(t, err)
		assert.Equal(t, text, place.String())
	}
	for _, text := range []string{"", "imsbox", "a@b:1", "a:1;lr", "a,b:1"} {
		_, err := ParsePlace(text)
		assert.Error(t, err, text)
	}
}
