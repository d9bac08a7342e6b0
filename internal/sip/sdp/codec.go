package sdp

import (
	"slices"
	"strconv"
	"strings"
)

// Codec is one RTP payload format of a stream.
type Codec struct {
	Payload  int
	Name     string
	Rate     int    // clock rate in Hz
	Channels int    // 0 if not stated
	Params   string // the a=fmtp value
	kbps     uint64 // b=AS over IPv4 at 20 ms a packet
}

const (
	amrParams = "mode-change-capability=2;max-red=220" // TS 26.114 6.2.2.2
	dtmf      = "telephone-event"

	// The range of dynamic payload numbers (RFC 3551 3).
	firstDynamic, lastPayload = 96, 127
)

// The codecs that an Agent knows.
var (
	AMRWB = Codec{Payload: 116, Name: "AMR-WB", Rate: 16000, Channels: 1, Params: amrParams, kbps: 41}
	AMR   = Codec{Payload: 118, Name: "AMR", Rate: 8000, Channels: 1, Params: amrParams, kbps: 29}
	EVS   = Codec{Payload: 112, Name: "EVS", Rate: 16000, kbps: 42}
	PCMU  = Codec{Payload: 0, Name: "PCMU", Rate: 8000, kbps: 80}
	PCMA  = Codec{Payload: 8, Name: "PCMA", Rate: 8000, kbps: 80}
	G722  = Codec{Payload: 9, Name: "G722", Rate: 8000, kbps: 80}
	Opus  = Codec{Payload: 107, Name: "opus", Rate: 48000, Channels: 2, kbps: 80}
	H264  = Codec{
		Payload: 99, Name: "H264", Rate: 90000, kbps: 640,
		Params: "profile-level-id=42e01f;packetization-mode=1",
	}
)

// Sets of speech codecs, the preferred one first.
var (
	MTSI      = []Codec{AMRWB, AMR}
	G711      = []Codec{PCMU, PCMA}
	AnySpeech = []Codec{AMRWB, AMR, EVS, PCMU, PCMA, G722, Opus}
)

// Is reports whether both name the same encoding, whatever its payload number.
func (c Codec) Is(other Codec) bool {
	return c.Rate == other.Rate && strings.EqualFold(c.Name, other.Name)
}

// String returns the encoding as a=rtpmap spells it.
func (c Codec) String() string {
	s := c.Name + "/" + strconv.Itoa(c.Rate)
	if c.Channels > 0 {
		s += "/" + strconv.Itoa(c.Channels)
	}
	return s
}

// Codecs returns the stream's payload formats in order of preference.
// One that is neither mapped nor a known static type has no name.
func (st Stream) Codecs() []Codec {
	codecs := make([]Codec, 0, len(st.media.MediaName.Formats))
	for _, format := range st.media.MediaName.Formats {
		payload, err := strconv.Atoi(format)
		if err != nil || payload < 0 || payload > lastPayload {
			continue
		}
		c := staticCodec(payload)
		for _, a := range st.media.Attributes {
			switch number, value, _ := strings.Cut(a.Value, " "); {
			case number != format:
			case a.Key == "rtpmap":
				c.readMap(strings.TrimSpace(value))
			case a.Key == "fmtp":
				c.Params = strings.TrimSpace(value)
			}
		}
		codecs = append(codecs, c)
	}
	return codecs
}

// staticCodec returns what a payload number means without a=rtpmap (RFC 3551 6).
func staticCodec(payload int) Codec {
	for _, c := range [...]Codec{PCMU, PCMA, G722} {
		if c.Payload == payload {
			return c
		}
	}
	return Codec{Payload: payload}
}

func (c *Codec) readMap(value string) {
	name, rest, _ := strings.Cut(value, "/")
	rate, channels, _ := strings.Cut(rest, "/")
	c.Name = name
	c.Rate, _ = strconv.Atoi(rate) // a bad rate matches no codec
	if channels != "" {
		c.Channels, _ = strconv.Atoi(channels)
	}
}

func (st Stream) setCodecs(codecs []Codec) {
	formats := make([]string, len(codecs))
	for i, c := range codecs {
		formats[i] = strconv.Itoa(c.Payload)
		st.AddAttribute("rtpmap", formats[i]+" "+c.String())
		if c.Params != "" {
			st.AddAttribute("fmtp", formats[i]+" "+c.Params)
		}
	}
	st.media.MediaName.Formats = formats
}

// withDTMF adds telephone events at each clock rate in use (TS 26.114 G.3).
func withDTMF(speech []Codec) []Codec {
	all := slices.Clone(speech)
	for _, c := range speech {
		events := Codec{Payload: 111 - (len(all) - len(speech)), Name: dtmf, Rate: c.Rate, Params: "0-15"}
		if !slices.ContainsFunc(all, events.Is) {
			all = append(all, events)
		}
	}
	return all
}

// IsDTMF reports whether the format is that of telephone events (RFC 4733).
func (c Codec) IsDTMF() bool { return strings.EqualFold(c.Name, dtmf) }

// agreed returns the first of our codecs that an answer kept, with its telephone
// events, and how many codecs other than those the answer kept.
func agreed(offered, answered []Codec) (codecs []Codec, kept int) {
	for _, theirs := range answered {
		i := slices.IndexFunc(offered, theirs.Is)
		if i < 0 || theirs.IsDTMF() {
			continue
		}
		if kept++; kept == 1 {
			codecs = []Codec{offered[i].bound(theirs)}
		}
	}
	if kept > 0 {
		events := Codec{Name: dtmf, Rate: codecs[0].Rate}
		if i := slices.IndexFunc(offered, events.Is); i >= 0 && slices.ContainsFunc(answered, events.Is) {
			codecs = append(codecs, offered[i])
		}
	}
	return codecs, kept
}

// choose answers with one codec (TS 24.229 6.1.3): the offerer's favourite among
// the supported ones, under the offerer's payload number (RFC 3264 6.1). Telephone
// events go with it only at its own clock rate (RFC 4733 2.1).
func choose(offered, supported []Codec) []Codec {
	var best Codec
	for _, c := range offered {
		i := slices.IndexFunc(supported, c.Is)
		if i < 0 || best.Name != "" && (!c.Is(best) || c.framing() >= best.framing()) {
			continue
		}
		if answer, ok := c.answer(supported[i]); ok {
			best = answer
		}
	}
	if best.Name == "" {
		return nil
	}
	for _, c := range offered {
		if c.Is(Codec{Name: dtmf, Rate: best.Rate}) {
			if c.Params = commonEvents(c.Params); c.Params != "" {
				return []Codec{best, c}
			}
		}
	}
	return []Codec{best}
}
