package sdp

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/sip"
)

// RFC 3264 9, RFC 3312 12
func TestCapabilitiesListEveryCodecOnDisabledStreams(t *testing.T) {
	const start = "v=0|o=- 8 1 IN IP4 192.0.2.1|s=-|c=IN IP4 192.0.2.1|t=0 0|m=audio 0 RTP/AVP 8 111|a=rtpmap:8 PCMA/8000|a=rtpmap:111 telephone-event/8000|a=fmtp:111 0-15"
	cfg := Config{SessionID: 7, Accepts: []Codec{PCMA}}
	a := newAgent(1, cfg)
	_, err := a.Answer(body(strings.Replace(head, "t=0 0", "t=1 2", 1) + "m=audio 4 RTP/AVP 8"))
	require.NoError(t, err)
	assert.Equal(t, start, text(a.Capabilities()))

	cfg.Video, cfg.Preconditions = true, true
	const able = "|a=des:qos none local sendrecv"
	assert.Equal(t, start+able+"|m=video 0 RTP/AVP 99|a=rtpmap:99 H264/90000|a=fmtp:99 "+H264.Params+able, text(newAgent(1, cfg).Capabilities()))
}

func TestWhatAnOfferThatCannotBeAnsweredGets(t *testing.T) {
	a := newAgent(2, Config{})
	_, err := a.Answer([]byte("junk"))
	assert.Equal(t, &sip.Message{Status: 400}, refusalOf(a, err))
	for _, media := range []string{"m=audio 4 RTP/AVP 18", "m=audio 0 RTP/AVP 8", "m=video 4 RTP/AVP 96|a=rtpmap:96 H264/90000"} {
		_, err = a.Answer(body(head + media))
		res := refusalOf(a, err)
		assert.Equal(t, 488, res.Status, media)
		assert.Equal(t, a.Capabilities(), res.SDP(), media)
	}
	assert.Zero(t, a.Codec())
	assert.Equal(t, "v=0|o=- 0 1 IN IP4 192.0.2.2|s=-|c=IN IP4 192.0.2.2|b=AS:0|t=1 2|m=audio 0 RTP/AVP 18",
		text(a.Decline(body(strings.Replace(head, "t=0 0", "t=1 2", 1)+"m=audio 4 RTP/AVP 18"))))
}

func TestAStreamThatIsRefusedBesideAnother(t *testing.T) {
	a := NewAgent(Config{Endpoint: netip.MustParseAddrPort("192.0.2.2:65531"), Video: true})
	answer := answerTo(t, a, "m=image 2 udptl|m=text 4 RTP/AVP 96|a=rtpmap:96 H264/90000|m=audio 6 RTP/AVP 8|m=audio 8 RTP/AVP 8")
	assert.Regexp(t, `m=image 0 udptl 0\|m=text 0 RTP/AVP 96\|m=audio 65535 .*m=audio 0 `, answer, "the last has no port left")
	assert.True(t, a.Codec().Is(PCMA))

	a = NewAgent(Config{Endpoint: netip.MustParseAddrPort("192.0.2.2:65530"), Video: true})
	answer = answerTo(t, a, "m=video 2 RTP/AVP 96|a=rtpmap:96 H264/90000|m=video 4 RTP/AVP 96|a=rtpmap:96 H264/90000/2|m=audio 6 RTP/AVP 8|m=audio 8 RTP/AVP 8")
	assert.Regexp(t, `m=video 65530 .*m=video 0 .*m=audio 65534 .*m=audio 0 `, answer)
	assert.True(t, a.Codec().Is(PCMA))
}

// TS 24.229 6.1.3
func TestEachStreamKeepsToThePeersVersionOfIP(t *testing.T) {
	const own, second = "c=IN IP4 192.0.2.2", "c=IN IP6 2001:db8::c000:202"
	addresses := func(description string) []string {
		return slices.DeleteFunc(strings.Split(description, "|"), func(l string) bool { return !strings.HasPrefix(l, "c=") })
	}
	assert.Equal(t, []string{own, second}, addresses(answerTo(t, newAgent(2, Config{}), speech+speech+"c=IN IP6 2001:db8::1")))

	a := newAgent(2, Config{})
	assert.Equal(t, []string{second}, addresses(answerTo(t, a, speech+"c=IN IP6 2001:db8::1")))
	for _, unsaid := range []string{"c=IN IP4 0.0.0.0", "c=IN IP4 h.example"} {
		assert.Equal(t, []string{second}, addresses(answerTo(t, a, speech+unsaid)))
	}
	a.SetVideo(true)
	assert.Equal(t, []string{second}, addresses(text(a.Offer())))
	assert.Equal(t, []string{own}, addresses(answerTo(t, newAgent(2, Config{}), speech+"c=IN IP4 h.example")))
}

// TS 24.610 4.5.2.1, RFC 6337 5.3
func TestAnAnswerCanHoldOnlyWhereTheOfferLeftTheChoice(t *testing.T) {
	a := newAgent(1, Config{Offers: G711})
	answered := func(offer []byte, direction string) string {
		require.NoError(t, a.Accept(body(head+speech+direction)))
		return fmt.Sprint(parse(t, offer).Streams()[0].Direction(), a.HeldByPeer())
	}
	assert.False(t, a.HeldByPeer() || a.Holding())
	assert.Equal(t, "sendrecv true", answered(a.Offer(), "a=sendonly"))
	assert.Equal(t, "recvonly true", answered(a.Offer(), "a=sendrecv"))
	fork := a.Fork()
	assert.Equal(t, "sendrecv false", answered(a.OfferAll(), "a=sendrecv"))
	assert.True(t, fork.HeldByPeer(), "a fork has its own state")
	assert.Equal(t, "sendrecv true", answered(a.Repeat(), "c=IN IP4 0.0.0.0"))
}

func TestAnOfferChangesNothingUntilItIsAnswered(t *testing.T) {
	a, b := newAgent(1, Config{Video: true}), newAgent(2, Config{Video: true})
	exchange(t, a, b)
	agreed := a.Local().Bytes()
	a.SetVideo(false)
	assert.Contains(t, text(a.OfferAll()), "m=video 0 ")
	a.Rollback()
	assert.True(t, Repeats(a.Repeat(), agreed))
	assert.Equal(t, agreed, a.Local().Bytes())
}

func TestVideoThatThePeerRefusesIsNotOfferedAgainUnasked(t *testing.T) {
	for name, c := range map[string]struct {
		video string
		again bool
	}{
		"accepted": {"m=video 6 RTP/AVP 99|a=rtpmap:99 H264/90000", true}, "refused": {"m=video 0 RTP/AVP 99|a=rtpmap:99 H264/90000", false},
		"of another kind": {"m=text 6 RTP/AVP 99|a=rtpmap:99 H264/90000", false},
	} {
		a := newAgent(1, Config{Offers: G711, Video: true})
		a.Offer()
		require.NoError(t, a.Accept(body(head+speech+c.video)))
		assert.Equal(t, c.again, strings.Contains(text(a.OfferAll()), "m=video 5002"), name)
		a.SetVideo(true)
		assert.Equal(t, 2, CountStreams(a.Offer()), "it has its slot")
	}
	b := newAgent(2, Config{Video: true})
	answerTo(t, b, "m=video 0 RTP/AVP 31|m=audio 4 RTP/AVP 0")
	assert.Contains(t, text(b.Offer()), "m=video 0 ")
	b.SetVideo(true)
	assert.Equal(t, 2, CountStreams(b.Offer()))
}

// RFC 7195 5.2
func TestAnAnswerOnACircuitLeavesTheCodecs(t *testing.T) {
	a := newAgent(1, Config{})
	a.Offer()
	require.NoError(t, a.Accept(body(head+"m=audio 9 PSTN -|c=PSTN - -")))
	assert.Equal(t, AMRWB, a.Codec())
}

// RFC 3264 8.2
func TestASessionWithoutMediaCanBeRepeated(t *testing.T) {
	a := newAgent(2, Config{})
	answerTo(t, a, "m=audio 4 RTP/AVP 8")
	answerTo(t, a, "m=audio 0 RTP/AVP 8")
	a.Repeat()
	assert.NoError(t, a.Accept(body(head+"m=audio 0 RTP/AVP 8")))
}

// TS 24.229 6.1.2
func TestARetryHasVideoOnlyIfBothEndsCan(t *testing.T) {
	const h264 = " 0 RTP/AVP 96|a=rtpmap:96 H264/90000"
	for _, c := range []struct {
		own     bool
		allowed string
		streams int
	}{{true, "m=video" + h264, 2}, {false, "m=video" + h264, 1}, {true, "m=text" + h264, 1}, {true, "m=video 0 RTP/AVP 0", 1}} {
		offer := newAgent(1, Config{Video: c.own}).Retry(body(head + c.allowed + "|m=audio 0 RTP/AVP 116 117|a=rtpmap:116 AMR-WB/16000|a=rtpmap:117 AMR-WB/16000")).Offer()
		assert.Equal(t, c.streams, CountStreams(offer), c)
		assert.Contains(t, text(offer), "m=audio 5000 RTP/AVP 116 111|", c)
	}
	assert.NotNil(t, newAgent(1, Config{Video: true}).Retry(newAgent(2, Config{}).Capabilities()), "only the video has to go")
}
