package sdp

import (
	"net/netip"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/sim/engine"
)

func speechOffer(formats, attributes string) []byte {
	return []byte("v=0\r\no=- 1 1 IN IP4 192.0.2.1\r\ns=-\r\nc=IN IP4 192.0.2.1\r\nt=0 0\r\nm=audio 4000 RTP/AVP " + formats + "\r\n" + attributes)
}

func TestSoundDecidesTheCodecOfAnAnswer(t *testing.T) {
	const maps = "a=rtpmap:96 opus/48000/2\r\na=rtpmap:97 AMR/8000\r\na=fmtp:97 octet-align=1;x=1\r\na=rtpmap:98 iLBC/8000\r\na=fmtp:98 mode=30\r\n" +
		"a=rtpmap:13 CN/8000\r\na=rtpmap:99 odd/x\r\na=rtpmap:101 telephone-event/8000\r\n"
	for _, c := range []struct {
		sound         engine.Sound
		formats, want string
	}{
		{engine.NoSound, "96 8 0", "RTP/AVP 96\r\n"},
		{engine.G711, "96 8 0 101", "RTP/AVP 8 101\r\n"},
		{engine.G711, "98 97", "RTP/AVP 97\r\n"},
		{engine.G711, "98", ""},
		{engine.Echo, "96 0", "RTP/AVP 96\r\n"},
		{engine.Echo, "101 13 99 100 98 0", "RTP/AVP 98 101\r\n"},
		{engine.Echo, "98", "a=fmtp:98 mode=30\r\n"},
		{engine.Echo, "97", "a=fmtp:97 octet-align=1;mode-change-capability=2"},
		{engine.Echo, "97", "b=AS:29\r\n"},
		{engine.Echo, "18", "a=rtpmap:18 G729/8000\r\n"},
		{engine.Echo, "101 13", ""},
	} {
		answer, err := NewAgent(Config{Endpoint: netip.MustParseAddrPort("192.0.2.2:5000"), Sound: c.sound}).Answer(speechOffer(c.formats, maps))
		if c.want == "" {
			assert.ErrorIs(t, err, ErrNoCommonMedia, c)
		} else {
			assert.Contains(t, string(answer), c.want, c)
		}
	}
}

func TestSoundPutsG711FirstInAnOffer(t *testing.T) {
	agent := NewAgent(Config{Endpoint: netip.MustParseAddrPort("192.0.2.2:5000"), Offers: []Codec{AMR, PCMA}, Sound: engine.G711})
	assert.Contains(t, string(agent.Offer()), "RTP/AVP 0 8 118 111\r\n")
	assert.Contains(t, string(agent.Retry(speechOffer("118", "a=rtpmap:118 AMR/8000\r\n")).Offer()), "RTP/AVP 118 111\r\n")
}

func TestPortForRTCP(t *testing.T) {
	for attribute, want := range map[string]uint16{"": 4001, "a=rtcp:5000\r\n": 5000, "a=rtcp:5002 IN IP4 192.0.2.9\r\n": 5002, "a=rtcp:70000\r\n": 4001} {
		session, err := Parse(speechOffer("0", attribute))
		require.NoError(t, err)
		rtp, rtcp := session.Streams()[0].Ports()
		assert.Equal(t, [2]uint16{4000, want}, [2]uint16{rtp, rtcp}, attribute)
	}
}
