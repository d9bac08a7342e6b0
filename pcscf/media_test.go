package pcscf

import (
	"net/netip"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/ims/diameter"
)

const (
	nearSDP = "v=0\r\nc=IN IP6 2001:db8::1\r\na=sendonly\r\nm=audio 4000 RTP/AVP 0\r\nb=AS:41\r\nm=video 4002 RTP/AVP 96\r\n"
	farSDP  = "v=0\nm=audio 5000 RTP/AVP 0\nc=IN IP4 gateway.example\nb=AS:64\nm=video 0 RTP/AVP 96\n"
)

func describe(t *testing.T, near, far string) string {
	var b diameter.Builder
	writeMedia(b.Begin(diameter.Header{}), readStreams([]byte(near)), readStreams([]byte(far)))
	m, err := diameter.Parse(b.End())
	require.NoError(t, err)
	return m.String()
}

func TestMediaAsThePCRFHearsOfThem(t *testing.T) {
	assert.Contains(t, describe(t, nearSDP, farSDP), `
Media-Component-Description:
  Media-Component-Number: 1
  Media-Type: audio (0)
  Flow-Status: enabled uplink (0)
  Max-Requested-Bandwidth-UL: 64000
  Max-Requested-Bandwidth-DL: 41000
  Media-Sub-Component:
    Flow-Number: 1
    Flow-Description: permit out 17 from any to 2001:db8::1 4000
    Flow-Description: permit in 17 from 2001:db8::1 to any 5000
  Media-Sub-Component:
    Flow-Number: 2
    Flow-Description: permit out 17 from any to 2001:db8::1 4001
    Flow-Description: permit in 17 from 2001:db8::1 to any 5001
    Flow-Usage: RTCP (1)
Media-Component-Description:
  Media-Component-Number: 2
  Media-Type: video (1)
  Flow-Status: removed (4)
`)
}

// FuzzMedia checks that no SDP makes the AAR malformed, or larger than its bound.
func FuzzMedia(f *testing.F) {
	f.Add(nearSDP, farSDP)
	f.Fuzz(func(t *testing.T, near, far string) { require.Less(t, len(describe(t, near, far)), maxStreams*1024) })
}

func TestWhatIsReadOfAStream(t *testing.T) {
	both := stream{sends: true, receives: true}
	for sdp, change := range map[string]func(*stream){
		"m=audio 4000/2 RTP/AVP 0":               func(s *stream) { s.port, s.rtp = 4000, true },
		"m=data 65535 udp x":                     func(s *stream) { s.kind, s.port = 2, 65535 },
		"m=application 0 udp x\nb=AS:4194303":    func(s *stream) { s.kind, s.rate = 3, 4194303 },
		"m=text 0 udp x\nb=AS:9999999":           func(s *stream) { s.kind, s.rate = 5, 4194303 },
		"m=message 9 TCP/MSRP *":                 func(s *stream) { s.kind, s.port, s.tcp = 6, 9, true },
		"m=image 99999 udptl t38":                func(s *stream) { s.kind, s.port = 0xffffffff, 65535 },
		"m=audio 0 udp 0\nc=IN IP6 fe80::1%eth0": func(s *stream) { s.addr = netip.MustParseAddr("fe80::1") },
		"a=inactive\nm=audio 0 udp 0":            func(s *stream) { s.sends, s.receives = false, false },
		"a=inactive\nm=audio 0 udp\na=sendrecv":  func(*stream) {},
		"m=audio 0 udp 0\na=recvonly":            func(s *stream) { s.sends = false },
	} {
		want := both
		change(&want)
		assert.Equal(t, []stream{want}, readStreams([]byte(sdp)), sdp)
	}
	assert.Len(t, readStreams([]byte(strings.Repeat("m=audio 0 udp 0\n", 9))), 8)
}

func TestAStreamFlowsWhereOneSendsAndTheOtherReceives(t *testing.T) {
	const audio = "m=audio 9 udp 0\na="
	for ways, want := range map[[2]string]string{
		{"sendrecv", "sendrecv"}: "(2)", {"sendrecv", "recvonly"}: "(0)", {"sendrecv", "sendonly"}: "(1)",
		{"recvonly", "sendrecv"}: "(1)", {"sendonly", "sendonly"}: "(3)", {"inactive", "sendrecv"}: "(3)",
	} {
		assert.Regexp(t, `Flow-Status: [a-z ]+`+regexp.QuoteMeta(want), describe(t, audio+ways[0], audio+ways[1]), ways)
	}
	assert.Contains(t, describe(t, "m=audio 0 udp 0", "m=audio 9 udp 0"), "removed (4)")
}

func TestAStreamWithoutRTPHasOneFlowAndOnlyTheRatesThatAreStated(t *testing.T) {
	const chat = "m=message 1 TCP/MSRP *\n"
	text := describe(t, chat, chat)
	assert.Contains(t, text, "permit out 6 from any to any 1\n")
	assert.NotRegexp(t, "Flow-Number: 2|Bandwidth", text)
	assert.Contains(t, describe(t, chat+"b=AS:1", chat+"b=AS:1"), "Bandwidth-UL: 1000\n  Max-Requested-Bandwidth-DL: 1000\n")
}

func TestBeforeTheAnswerOnlyTheKindOfAStreamIsTold(t *testing.T) {
	for _, text := range []string{describe(t, nearSDP, ""), describe(t, "", farSDP)} {
		assert.Regexp(t, `(?s)Number: 1\n  Media-Type: audio.*Number: 2\n  Media-Type: video`, text)
		assert.NotContains(t, text, "Flow")
	}
}
