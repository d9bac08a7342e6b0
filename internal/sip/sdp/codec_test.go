package sdp

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/sim/engine"
)

// RFC 3551 6, RFC 8866 6.6
func TestAStreamsCodecs(t *testing.T) {
	st := streamOf(t, "m=audio 4 RTP/AVP 0 8 9 -1 x 127 128 18|a=rtpmap:127 L16/44100/2|a=fmtp:127  a=b |a=other:127 x")
	var got []string
	for _, c := range st.Codecs() {
		got = append(got, fmt.Sprint(c.Payload, " ", c, c.Params))
	}
	assert.Equal(t, []string{"0 PCMU/8000", "8 PCMA/8000", "9 G722/8000", "127 L16/44100/2a=b", "18 /0"}, got)
}

// b=AS is the highest bit rate, with 16 kbit/s of headers.
func TestHowEachCodecIsOffered(t *testing.T) {
	for c, want := range map[Codec][2]string{
		AMR: {"29", "AMR/8000/1"}, AMRWB: {"41", "AMR-WB/16000/1"}, EVS: {"42", "112 EVS/16000"}, Opus: {"80", "107 opus/48000/2"},
		PCMU: {"80", "0 PCMU/8000"}, PCMA: {"80", "8 PCMA/8000"}, G722: {"80", "9 G722/8000"},
	} {
		assert.Regexp(t, `\|b=AS:`+want[0]+`\|b=RS.*`+want[1]+`\|`, text(newAgent(1, Config{Offers: []Codec{c}}).Offer()))
	}
	offer := text(newAgent(1, Config{Video: true}).Offer())
	assert.Contains(t, offer, "|b=AS:681|t=0 0|")
	assert.Contains(t, offer, "|m=video 5002 RTP/AVP 99|b=AS:640|b=RS:600|b=RR:2000|a=rtpmap:99 H264/90000|a=fmtp:99 profile-level-id=42e01f;packetization-mode=1|a=sendrecv")
}

// TS 24.229 6.1.3, TS 26.114 table 6.3
func TestOneCodecIsChosenInTheOfferersOrder(t *testing.T) {
	const formats = "|a=rtpmap:96 AMR/8000|a=fmtp:96 octet-align=1|a=rtpmap:97 AMR/8000|a=rtpmap:98 AMR/8000|a=rtpmap:99 EVS/16000|a=fmtp:99 mode-set=9" +
		"|a=rtpmap:100 telephone-event/8000|a=fmtp:100 32,0-256|a=rtpmap:101 telephone-event/8000"
	for offered, want := range map[string]string{"96 8": "96", "97 98 96": "97", "99 8": "8", "8 100 101": "8 101", "8 100": "8"} {
		a := newAgent(2, Config{})
		assert.Contains(t, answerTo(t, a, "m=audio 4 RTP/AVP "+offered+formats), "m=audio 5000 RTP/AVP "+want+"|", offered)
		assert.Equal(t, strings.Fields(want)[0], strconv.Itoa(a.Codec().Payload))
	}
}

// TS 24.229 6.1.2
func TestWhatAnOffererKeepsOfAnAnswer(t *testing.T) {
	const formats = "|a=rtpmap:116 AMR-WB/16000|a=rtpmap:118 AMR/8000|a=rtpmap:111 telephone-event/16000|a=rtpmap:110 telephone-event/8000"
	for answered, want := range map[string]struct {
		next    string
		narrows bool
	}{
		"111 8 116": {"116 111", false}, "118 111": {"118", false}, "118 116 111 110": {"118 110", true},
	} {
		a := newAgent(1, Config{})
		a.Offer()
		require.NoError(t, a.Accept(body(head+"m=audio 4 RTP/AVP "+answered+formats)))
		assert.Equal(t, want.narrows, a.MustNarrow(), answered)
		assert.Contains(t, text(a.Offer()), "RTP/AVP "+want.next+"|")
		assert.False(t, a.MustNarrow(), "an offer is open")
	}
	a := newAgent(1, Config{Offers: []Codec{AMR}})
	a.Offer()
	require.NoError(t, a.Accept(body(head+"m=audio 4 RTP/AVP 118 119|a=rtpmap:119 AMR/8000"+formats)))
	assert.False(t, a.MustNarrow(), "the offer had one already")
}

// RFC 4867 8.3.1
func TestAnAnswersModeSetBindsOnlyAnAMRThatHasNone(t *testing.T) {
	answer, restricted := Codec{Params: "mode-set=2"}, AMR
	restricted.Params = "mode-set=7"
	assert.Equal(t, amrParams+";mode-set=2", AMRWB.bound(answer).Params)
	assert.Equal(t, []Codec{restricted, EVS, AMR}, []Codec{restricted.bound(answer), EVS.bound(answer), AMR.bound(Codec{})})
}

// RFC 3264 8.3.2, RFC 3551 3
func TestACodecWhoseNumberIsTakenGetsTheNextDynamicOne(t *testing.T) {
	taken := func(from, to int) (l line) {
		for n := from; n <= to; n++ {
			l.remember([]Codec{{Payload: n, Name: "other"}})
		}
		return l
	}
	numbers := func(l line, more ...Codec) (all []int) {
		for _, c := range l.extend(nil, more) {
			all = append(all, c.Payload)
		}
		return all
	}
	assert.Equal(t, []int{127, 96}, numbers(taken(116, 126), AMRWB, AMR))
	assert.Equal(t, []int{96, 8}, numbers(taken(0, 0), PCMU, PCMA, PCMA))
	assert.Equal(t, []int{127}, numbers(taken(96, 126), Codec{Payload: 96, Name: "new"}))
	assert.Empty(t, numbers(taken(96, 127), AMR))
}

// RFC 3264 8.3.2
func TestANumberKeepsItsMeaningWhoeverGaveIt(t *testing.T) {
	a := newAgent(1, Config{Offers: []Codec{PCMA}})
	a.Offer()
	require.NoError(t, a.Accept(body(head+"m=audio 4 RTP/AVP 8 99|a=rtpmap:99 iLBC/8000")))
	answerTo(t, a, "m=audio 0 RTP/AVP 8")
	a.cfg.Offers = []Codec{{Payload: 99, Name: "one", Rate: 16000}}
	assert.Contains(t, text(a.Offer()), "RTP/AVP 100 112|", "the answer's 99, and this end's own 111")

	b := newAgent(2, Config{Video: true})
	answerTo(t, b, "m=audio 4 RTP/AVP 8|m=audio 6 RTP/AVP 99|a=rtpmap:99 iLBC/8000")
	answerTo(t, b, "m=audio 4 RTP/AVP 8|m=video 0 RTP/AVP 31")
	b.SetVideo(true)
	assert.Contains(t, text(b.Offer()), "m=video 5002 RTP/AVP 99|", "but not in a stream of another kind")
}

func TestAnEchoTakesAnyCodecThatHasAName(t *testing.T) {
	for payload, name := range map[string]string{"3": "GSM", "4": "G723", "5": "DVI4", "7": "LPC", "12": "QCELP", "15": "G728"} {
		assert.Regexp(t, `b=AS:80\|b=RS.*a=rtpmap:`+payload+" "+name+`/8000\|`, answerTo(t, newAgent(2, Config{Sound: engine.Echo}), "m=audio 4 RTP/AVP "+payload))
	}
	assert.Regexp(t, `b=AS:41\|b=RS.*max-red=220\|`, answerTo(t, newAgent(2, Config{Sound: engine.Echo}), "m=audio 4 RTP/AVP 96|a=rtpmap:96 AMR-WB/16000|a=fmtp:96 x=1"))
}
