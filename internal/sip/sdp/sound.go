package sdp

import (
	"slices"
	"strconv"
	"strings"

	"github.com/imsbox/imsbox/internal/sim/engine"
)

// withG711First returns the codecs to offer where real packets will flow.
func withG711First(codecs []Codec) []Codec {
	others := slices.DeleteFunc(slices.Clone(codecs), func(c Codec) bool { return slices.ContainsFunc(G711, c.Is) })
	return slices.Concat(G711, others)
}

// chooseSpeech is choose, with a preference for what can be heard.
func (a *Agent) chooseSpeech(offered []Codec) (codecs []Codec) {
	switch a.cfg.Sound {
	case engine.G711:
		codecs = choose(offered, G711)
	case engine.Echo:
		codecs = chooseAny(offered)
	default:
	}
	if codecs == nil {
		return choose(offered, a.cfg.Accepts)
	}
	return codecs
}

// rareCodecs are the other speech codecs that need no a=rtpmap (RFC 3551 6). All have a clock of 8000 Hz.
var rareCodecs = map[int]string{3: "GSM", 4: "G723", 5: "DVI4", 7: "LPC", 12: "QCELP", 15: "G728", 18: "G729"}

// companions are the formats that only go along with a codec.
var companions = []string{"", dtmf, "cn", "red", "rtx", "ulpfec"}

// chooseAny answers with the offerer's favourite. The parameters of a codec that is
// unknown here go back as they came, since the offerer will hear its own payloads.
func chooseAny(offered []Codec) []Codec {
	offered = slices.Clone(offered)
	for i := range offered {
		c := &offered[i]
		if c.Name == "" {
			c.Name, c.Rate = rareCodecs[c.Payload], 8000
		}
		if c.Rate <= 0 || slices.Contains(companions, strings.ToLower(c.Name)) {
			continue
		}
		own := *c
		own.kbps = PCMU.kbps
		known := slices.IndexFunc(AnySpeech, c.Is)
		if known >= 0 {
			own.kbps = AnySpeech[known].kbps
		}
		if codecs := choose(offered, []Codec{own}); codecs != nil {
			if known < 0 {
				codecs[0].Params = c.Params
			}
			return codecs
		}
	}
	return nil
}

// Ports returns the stream's port, and that for its RTCP: the next, unless it names another (RFC 3605 2.1).
func (st Stream) Ports() (rtp, rtcp uint16) {
	rtp = uint16(st.media.MediaName.Port.Value) //nolint:gosec // Parse checks the range
	value, _ := st.media.Attribute("rtcp")
	number, _, _ := strings.Cut(value, " ")
	if port, err := strconv.ParseUint(number, 10, 16); err == nil {
		return rtp, uint16(port)
	}
	return rtp, rtp + 1
}
