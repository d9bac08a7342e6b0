package media

import (
	"fmt"
	"net/netip"
	"strconv"

	"github.com/imsbox/imsbox/internal/run/media/sound"
	"github.com/imsbox/imsbox/internal/run/media/stream"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/sip"
)

// The pitches, in Hz, by which a listener tells who has answered.
const (
	serverTone    = 300
	pstnTone      = 350
	emergencyTone = 400
	// The simulated users follow each other in steps, and after the last step begin again.
	firstUserTone, userStep, userTones = 600, 100, 24
)

// voice is what a leg's phone is hearing.
type voice struct {
	codec, words string
	// room is the conference that the log has told of, so that others can dial it.
	room string
	// node is the far end, and at the media address that it has named.
	node *engine.Host
	at   netip.AddrPort
}

// roomOf returns the URI of a conference, if the Contact is its focus's (RFC 4579 4.2).
func roomOf(contact sip.Address) string {
	if !contact.Params.Has("isfocus") {
		return ""
	}
	return contact.URI.Bare().String()
}

// refresh gives the stream the plan that the state of the call asks for.
func (l *leg) refresh() {
	d, v := l.current, &l.voice
	if v.node, v.words = nil, "nothing"; d == nil || !d.flows() || l.stranger && !l.proven {
		l.stream.Follow(stream.Plan{})
		return
	}
	v.at = l.edge.network.Reaches(d.far.at)
	if v.node = l.edge.nodeAt(v.at.Addr(), d.far.origin); v.node == nil {
		v.words = "the other party, directly"
		l.stream.Follow(stream.Plan{})
		return
	}
	codec, plan := d.agreed()
	v.codec, v.words = codec.Name, l.choose(&plan)
	switch {
	case !plan.Sends:
		v.words = "nothing: the call is on hold"
	case plan.Law == 0 && !plan.Echo:
		v.words = "nothing: the box makes only G.711"
	}
	l.stream.Follow(plan)
}

// choose puts the sound into a plan, and returns it in words.
func (l *leg) choose(plan *stream.Plan) string {
	d, node := l.current, l.voice.node
	announcement, announced := l.edge.network.Playing[l.voice.at]
	switch {
	case announced:
		plan.Tunes = []sound.Tune{sound.Chime(announcement)}
		return "the announcement " + strconv.Quote(announcement)
	case !l.confirmed && l.alerted && l.via == "":
		plan.Tunes = []sound.Tune{sound.Ringback}
		return "ringback"
	case !l.confirmed:
		return "nothing yet"
	case d.held():
		plan.Sends = false
		return ""
	case node.Sound == engine.Echo:
		plan.Echo = true
		return "the echo"
	case d.room != "" && node.Role == trace.AS:
		plan.Room, plan.Speaks = d.room, d.phone.direction.Sends()
		plan.Tunes = l.edge.guestsIn(d.room)
		if l.voice.room != d.room {
			l.voice.room = d.room
			l.edge.config.Log(fmt.Sprintf("media %s: in the conference %s", l.user, d.room))
		}
		return "the conference"
	}
	hz := l.edge.toneOf(node)
	plan.Tunes = []sound.Tune{sound.Tone(hz)}
	return fmt.Sprintf("%s, at %d Hz", node.Name, hz)
}

func (e *Edge) toneOf(node *engine.Host) int {
	switch node.Role {
	case trace.UE:
		return firstUserTone + e.users[node.Name]%userTones*userStep
	case trace.MGCF:
		return pstnTone
	case trace.PSAP:
		return emergencyTone
	default:
		return serverTone
	}
}
