package alone

import (
	"fmt"
	"slices"
	"strings"

	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/sip/sdp"
	"github.com/imsbox/imsbox/sip"
)

// MediaPort is where every party receives its first stream.
const MediaPort = 4000

// SDP is the edit that gives a message the party's next session description. Each stream is
// a kind with any of the marks off, pstn, qos, pcmu and a direction: "audio:sendonly video:off".
func (p *Party) SDP(streams string) sip.Edit {
	p.version++
	text := fmt.Sprintf("v=0\r\no=- 1 %d IN IP4 %s\r\ns=-\r\nc=IN IP4 %[2]s\r\nt=0 0\r\n", p.version, p.Addr)
	for i, stream := range strings.Fields(streams) {
		marks := strings.Split(stream, ":")
		port, format, attributes := MediaPort+2*i, "RTP/AVP 8", ""
		for _, mark := range marks[1:] {
			switch mark {
			case "off":
				port = 0
			case "pcmu":
				format = "RTP/AVP 0"
			case "pstn":
				port, format, attributes = 9, "PSTN -", "c=PSTN - -\r\n"
			case "qos":
				attributes += "a=curr:qos local sendrecv\r\na=des:qos mandatory local sendrecv\r\n"
			default:
				attributes += "a=" + mark + "\r\n"
			}
		}
		text += fmt.Sprintf("m=%s %d %s\r\n%s", marks[0], port, format, attributes)
	}
	return sip.WithSDP([]byte(text))
}

// Media reads the session description in the message that Got returns. It is in the words of
// SDP, with the host that receives each stream: "audio@ue:sendonly video:off".
func (p *Party) Media(name string) string {
	p.rig.t.Helper()
	body := p.Got(name).SDP()
	if body == nil {
		return ""
	}
	session, err := sdp.Parse(body)
	require.NoError(p.rig.t, err)
	var streams []string
	for _, st := range session.Streams() {
		streams = append(streams, string(st.Kind())+p.rig.marks(st))
	}
	return strings.Join(streams, " ")
}

func (r *Rig) marks(st sdp.Stream) string {
	switch {
	case st.Disabled():
		return ":off"
	case st.Circuit():
		return ":pstn"
	}
	marks := "@" + r.HostAt(st.Endpoint().Addr()).Name
	if st.Direction() != sdp.SendRecv {
		marks += ":" + st.Direction().String()
	}
	if _, ok := st.Preconditions(); ok {
		marks += ":qos"
	}
	if slices.ContainsFunc(st.Codecs(), sdp.PCMU.Is) {
		marks += ":pcmu"
	}
	return marks
}
