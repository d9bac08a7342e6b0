// Package speech works out between whom speech flows, from signalling alone.
//
// Each link has offers and answers of its own, since any node may change them. A
// node ends speech if it is the first to name an address in SDP. Speech flows
// between two such nodes while each has agreed on the other's address.
package speech

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/imsbox/imsbox/internal/sip/sdp"
)

// End is the sender or the receiver of a message.
type End struct {
	Lane    int // tells apart the places of a node that a call passes twice
	Node    string
	Handset bool
}

// State says how far a call has come.
type State string

// The states of a Path.
const (
	Active State = "speech"
	Early  State = "early media"
	Held   State = "on hold" // answered, and speech flows one way at most
)

// Path is a stretch of speech between two lanes, of which Left is the lower.
type Path struct {
	Left, Right         int
	Leftward, Rightward bool
	State               State
	Codec               string // empty on a circuit
}

// Tracker follows the messages of a trace. Its zero value is not usable.
type Tracker struct {
	dialogs      map[string]string // the caller's tag, by Call-ID
	legs         map[legID]*leg
	talking      []*session // those at which speech ends
	circuits     []circuit
	descriptions map[string]description // by their text
	named        map[netip.AddrPort]string
	owned        map[heard]bool
	anchors      map[anchor]bool
	agreements   int
}

// heard is an address that a lane has sent or received.
type heard struct {
	lane int
	at   netip.AddrPort
}

// anchor is a lane that has put an address of its own into a Call-ID.
type anchor struct {
	callID string
	lane   int
}

// NewTracker returns a tracker that has seen nothing.
func NewTracker() *Tracker {
	return &Tracker{
		dialogs: map[string]string{}, legs: map[legID]*leg{}, descriptions: map[string]description{},
		named: map[netip.AddrPort]string{}, owned: map[heard]bool{}, anchors: map[anchor]bool{},
	}
}

// Paths returns where speech flows now, from left to right.
func (t *Tracker) Paths() []Path {
	var paths []Path
	ends := t.inForce()
	for i, a := range ends {
		for _, b := range ends[:i] {
			if a.faces(b) {
				paths = appendPath(paths, between(a, b, ends))
			}
		}
	}
	for _, c := range t.circuits {
		paths = appendPath(paths, c.path())
	}
	slices.SortStableFunc(paths, func(a, b Path) int { return cmp.Or(a.Left-b.Left, a.Right-b.Right) })
	return paths
}

func appendPath(paths []Path, p Path) []Path {
	if p.Left > p.Right {
		p.Left, p.Right, p.Leftward, p.Rightward = p.Right, p.Left, p.Rightward, p.Leftward
	}
	if p.State == Early && !p.Leftward && !p.Rightward || slices.Contains(paths, p) {
		return paths
	}
	return append(paths, p)
}

func (s *session) own() description { return s.agreed[s.leg.party] }
func (s *session) far() description { return s.agreed[s.leg.party.other()] }

// faces reports whether two sessions have agreed on each other's address.
func (s *session) faces(other *session) bool {
	return s.own().at == other.far().at && s.far().at == other.own().at && s.leg.Lane != other.leg.Lane
}

// direction is what both descriptions allow (RFC 3264 6.1).
func (s *session) direction() sdp.Direction { return s.own().direction & s.far().direction.Reverse() }

// rivals reports whether only one of two sessions can have its speech. A gateway switches a call
// over by a new agreement for the same port, but a phone may well use one port for all its calls.
func (s *session) rivals(other *session) bool {
	if other.own().at != s.own().at || other.leg.Node != s.leg.Node {
		return false
	}
	return other.far().at == s.far().at || !s.leg.Handset && other.leg.Lane == s.leg.Lane
}

// inForce keeps one of rivals: the lane that named the port, and then the latest.
func (t *Tracker) inForce() []*session {
	var all []*session
	for _, s := range t.talking {
		// One relay may serve two lanes of a node, each of which then names one of its ports.
		if !s.own().owned && !t.anchors[anchor{s.leg.callID, s.leg.Lane}] {
			continue
		}
		i := slices.IndexFunc(all, s.rivals)
		if i < 0 {
			all = append(all, s)
		} else if rival := all[i]; rival.own().owned == s.own().owned && rival.order < s.order || !rival.own().owned && s.own().owned {
			all[i] = s
		}
	}
	return all
}

func between(a, b *session, ends []*session) Path {
	if a.confirmed || !b.confirmed && b.leg.party == caller {
		a, b = b, a // so that a is who still waits for an answer, if anybody does
	}
	flow, state := a.direction()&b.direction().Reverse(), Active
	switch {
	case !a.confirmed && a.leg.party == caller:
		flow, state = flow&a.earlyMedia(b, ends).Reverse(), Early
	case !a.confirmed:
		flow, state = flow&a.earlyMedia(b, ends), Early
	case flow != sdp.SendRecv:
		state = Held
	}
	return Path{Left: a.leg.Lane, Right: b.leg.Lane, Rightward: flow.Sends(), Leftward: flow.Receives(), State: state, Codec: a.codec}
}
