package media

import (
	"bytes"
	"slices"
	"strings"

	"github.com/imsbox/imsbox/internal/run/media/sound"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/sip"
)

// maxGuests is how many of a conference's guests are heard. More would only be noise.
const maxGuests = 4

// guest is a simulated user, or a number of the PSTN, in a call with a conference's focus.
// None of that call crosses the bridge, so the edge overhears it inside.
type guest struct {
	node         *engine.Host
	callID, room string
	answered     bool
}

// overhearGuests follows the INVITEs between a focus and the nodes that have a tone. It runs only while
// a real phone has media, and parses only what can matter.
func (e *Edge) overhearGuests(p *trace.Packet, from *engine.Host) {
	to := e.network.Host(p.To)
	fromFocus := e.hasTone(to) && bytes.Contains(p.Data, []byte("isfocus"))
	if !fromFocus && (len(e.guests) == 0 || !e.hasTone(from) && !e.hasTone(to)) {
		return
	}
	m, err := p.SIP()
	if err != nil || m.Method != sip.INVITE && m.Method != sip.BYE {
		return
	}
	i := slices.IndexFunc(e.guests, func(g guest) bool { return g.callID == m.CallID() && (g.node == from || g.node == to) })
	switch {
	case i < 0:
		if room := roomOf(m.Address("Contact")); fromFocus && room != "" && m.Method == sip.INVITE && (m.IsRequest() || m.IsSuccess()) {
			e.guests = append(e.guests, guest{to, strings.Clone(m.CallID()), room, m.IsSuccess()})
		}
	case m.Method == sip.BYE, m.IsFailure() && !e.guests[i].answered:
		e.guests = slices.Delete(e.guests, i, i+1)
	case m.IsSuccess():
		e.guests[i].answered = true
	}
}

func (e *Edge) hasTone(node *engine.Host) bool {
	return node != nil && node.Sound == engine.G711 && (node.Role == trace.UE || node.Role == trace.MGCF || node.Role == trace.PSAP)
}

// guestsIn returns the tones of a conference's guests.
func (e *Edge) guestsIn(room string) (tunes []sound.Tune) {
	for _, g := range e.guests {
		if g.room != room || !g.answered || len(tunes) == maxGuests {
			continue
		}
		if tone := sound.Tone(e.toneOf(g.node)); !slices.Contains(tunes, tone) {
			tunes = append(tunes, tone)
		}
	}
	return tunes
}

// forgetGuests drops those whom no phone can hear, since a node that has crashed sends no BYE.
func (e *Edge) forgetGuests() {
	e.guests = slices.DeleteFunc(e.guests, func(g guest) bool {
		return !slices.ContainsFunc(e.streaming, func(l *leg) bool { return l.current != nil && l.current.room == g.room })
	})
}
