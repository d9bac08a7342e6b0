package sdp

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// text returns a description with | between its lines.
func text(b []byte) string {
	return strings.TrimSuffix(strings.ReplaceAll(string(b), "\r\n", "|"), "|")
}

func streamOf(t *testing.T, media string) Stream {
	t.Helper()
	return parse(t, body(head+media)).Streams()[0]
}

// RFC 3264 5.1 and 6.1
func TestDirections(t *testing.T) {
	for d, want := range map[Direction]string{
		Inactive: "inactive false false inactive", SendOnly: "sendonly true false recvonly",
		RecvOnly: "recvonly false true sendonly", SendRecv: "sendrecv true true sendrecv",
	} {
		assert.Equal(t, want, fmt.Sprint(d, d.Sends(), d.Receives(), d.Reverse()))
	}
	s := parse(t, body(head+"a=inactive|m=audio 4 RTP/AVP 0|a=sendonly|m=audio 6 RTP/AVP 0"))
	for i, inherited := range []Direction{SendOnly, Inactive} {
		assert.Equal(t, inherited, s.Streams()[i].Direction())
		s.Streams()[i].SetDirection(RecvOnly)
	}
	assert.Equal(t, head+"a=inactive|m=audio 4 RTP/AVP 0|a=recvonly|m=audio 6 RTP/AVP 0|a=recvonly", text(s.Bytes()))
}

func TestWhatIsKeptOfADescriptionThatHadToBeAdapted(t *testing.T) {
	const circuit, known = "v=0|o=- 7 3 IN IP4 h|s=-|c=PSTN E164 +1|", "b=CT:1|b=AS:2|b=TIAS:3|b=RS:4|b=RR:5|b=X-YZ:6|"
	for given, want := range map[string]string{
		circuit + "b=ZZ:1|" + known + "t=0 0|m=audio 9 PSTN -": circuit + known + "t=0 0|m=audio 9 PSTN -",
		head + "m=image 4 udptl":                               head + "m=image 4 udptl ",
		head + "m=audio 9 PSTN -|c=PSTN":                       head + "m=audio 9 PSTN -|c=PSTN - -",
	} {
		assert.Equal(t, want, text(parse(t, body(given)).Bytes()))
	}
	for _, bad := range []string{"v=0|o=- 7 3 IN IP4 h|s=-", head + "m=image 4", head + "m=image 4 udptl t38|m=audio 4", head + "m=image 4 udptl t38|x"} {
		_, err := Parse(body(bad))
		assert.ErrorContains(t, err, "bad SDP", bad)
	}
}

func TestAnOriginHasTheAddressTypeOfItsHost(t *testing.T) {
	for host, want := range map[string]string{"192.0.2.1": "IP4", "2001:db8::1": "IP6", "h.example": "IP4"} {
		s := parse(t, body(head+"m=audio 4 RTP/AVP 0"))
		s.SetOrigin(Origin{User: "u", ID: 1, Version: 2, Host: host})
		assert.Contains(t, text(s.Bytes()), "|o=u 1 2 IN "+want+" "+host+"|")
	}
}

func TestAStreamIsTheFirstEnabledOneOfItsKind(t *testing.T) {
	s := parse(t, body(head+"m=audio 0 RTP/AVP 0|m=text 2 RTP/AVP 98|m=audio 4 RTP/AVP 0|m=audio 6 RTP/AVP 0"))
	audio, ok := s.Stream(Audio)
	require.True(t, ok)
	assert.Equal(t, "192.0.2.1:4", audio.Endpoint().String())
	for _, s := range []*Session{s, nil} {
		_, ok = s.Stream(Video)
		assert.False(t, ok)
	}
}

func TestWhichStreamsHaveNoEndpointOrNumber(t *testing.T) {
	for _, media := range []string{"m=audio 0 RTP/AVP 0", "m=audio 4 RTP/AVP 0", "m=audio 4 RTP/AVP 0|c=IN IP4", "m=audio 4 RTP/AVP 0|c=IN IP4 h.example", "m=audio 9 PSTN -|c=PSTN E164 -"} {
		st := parse(t, body("v=0|o=- 7 3 IN IP4 h|s=-|t=0 0|"+media)).Streams()[0]
		assert.Zero(t, st.Endpoint(), media)
		assert.Empty(t, st.CircuitNumber(), media)
	}
	assert.Zero(t, streamOf(t, "m=audio 0 RTP/AVP 0").Endpoint())
}

func TestTheSessionsAddressMovesWithItsOnlyUser(t *testing.T) {
	const others = "|m=video 0 RTP/AVP 99|m=text 6 RTP/AVP 98|c=IN IP4 192.0.2.6"
	st := streamOf(t, "m=audio 4 RTP/AVP 0|c=IN IP4 192.0.2.4"+others)
	st.SetEndpoint(netip.MustParseAddrPort("192.0.2.9:8"))
	assert.Equal(t, "v=0|o=- 7 3 IN IP4 192.0.2.1|s=-|c=IN IP4 192.0.2.9|t=0 0|m=audio 8 RTP/AVP 0"+others, text(st.session.Bytes()))
}

func TestMergeReplacesEachStreamOnceAndAddsTheRest(t *testing.T) {
	const own = "|c=IN IP4 192.0.2.1|a=sendrecv"
	s := parse(t, body(head+"m=video 2 RTP/AVP 99|m=audio 4 RTP/AVP 0"))
	s.Merge(parse(t, body(head+"m=video 0 RTP/AVP 99|m=audio 14 RTP/AVP 8|m=audio 16 RTP/AVP 9")))
	assert.Equal(t, head+"m=video 2 RTP/AVP 99|m=audio 14 RTP/AVP 8"+own+"|m=audio 16 RTP/AVP 9"+own, text(s.Bytes()))
}

func TestACopyIsEditedOnItsOwn(t *testing.T) {
	const whole = head + "a=tool:x|m=audio 4 RTP/AVP 0|a=curr:qos local none|a=des:qos none local send|a=conf:qos local send|a=sendonly"
	s := parse(t, body(whole))
	c := s.Clone()
	c.StripPreconditions()
	c.Add(parse(t, body(head+"m=video 0 RTP/AVP 99")).Streams()[0])
	assert.Equal(t, head+"a=tool:x|m=audio 4 RTP/AVP 0|a=sendonly|m=video 0 RTP/AVP 99|c=IN IP4 192.0.2.1", text(c.Bytes()))
	assert.Equal(t, whole, text(s.Bytes()))
}

// RFC 3264 8
func TestASequenceAddsANewStreamAtTheEnd(t *testing.T) {
	var q Sequence
	q.Next(parse(t, body(head+"m=audio 4 RTP/AVP 0")))
	next := q.Next(parse(t, body(head+"m=video 6 RTP/AVP 99|m=audio 4 RTP/AVP 0")))
	assert.Equal(t, strings.Replace(head, "7 3", "7 4", 1)+"m=audio 4 RTP/AVP 0|m=video 6 RTP/AVP 99", text(next))
}

// RFC 3264 8
func TestWhenTwoDescriptionsAreTheSame(t *testing.T) {
	first := head + "m=audio 4 RTP/AVP 0"
	for change, want := range map[[2]string][3]bool{
		{"", ""}: {true, true, true}, {"7 3", "7 4"}: {true, false, true}, {"7 3", "8 3"}: {}, {"7 3", "77 3"}: {}, {"o=-", "o=x"}: {},
		{"audio 4", "audio 6"}: {false, true, true}, {"v=0", "junk"}: {false, true, true},
	} {
		a, b := body(first), body(strings.Replace(first, change[0], change[1], 1))
		assert.Equal(t, want, [3]bool{Repeats(a, b), SameVersion(a, b), SameSession(a, b)}, change)
		assert.Equal(t, want[0], Repeats(b, a), change)
	}
	assert.False(t, SameSession(body("v=0|o=- 7"), nil))
}
