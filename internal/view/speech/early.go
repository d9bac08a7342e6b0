package speech

import (
	"slices"
	"strings"

	"github.com/imsbox/imsbox/internal/sip/sdp"
	"github.com/imsbox/imsbox/sip"
)

// early is what decides whether anything is heard before the answer.
type early struct {
	stated  bool          // P-Early-Media has given a direction
	allowed sdp.Direction // that direction, as the callee sees it
	plain   bool          // a 183 has SDP, and not for the sake of preconditions
	relays  bool          // what the callee sends comes from a call of its own
	waiting bool          // for preconditions
	rings   bool          // which shows that they are met (RFC 3312 6)
}

// authorise reads a message on its way to the caller (RFC 5009 8).
func (s *session) authorise(msg *sip.Message, d description) {
	if msg.Status == 180 {
		s.rings, s.waiting = true, false
	}
	if msg.Status == 183 && d.at.IsValid() {
		s.plain = !d.reserves
	}
	for _, value := range msg.Values("P-Early-Media") {
		for _, direction := range []sdp.Direction{sdp.Inactive, sdp.SendOnly, sdp.RecvOnly, sdp.SendRecv} {
			if strings.EqualFold(value, direction.String()) {
				s.stated, s.allowed = true, direction
				return // The first is for the first stream, which is taken to be speech.
			}
		}
	}
}

// earlyMedia returns what may flow, as the callee sees it. far is the session at the other
// end of the speech, since the header field need not get all the way.
func (s *session) earlyMedia(far *session, ends []*session) sdp.Direction {
	switch {
	case s.waiting:
		return sdp.Inactive
	case s.stated:
		return s.allowed
	case far.stated && !far.confirmed:
		return far.allowed
	case s.plain && !s.leg.asks && far.plays(ends):
		return sdp.SendOnly
	}
	return sdp.Inactive
}

// plays reports whether anything may come from this end of the speech, where P-Early-Media does not say.
// A callee plays nothing just because a server has sent a 183 for it, as one does in a handover.
// A relay plays what the next end does.
func (s *session) plays(ends []*session) bool {
	if s.confirmed || s.leg.party == caller {
		return true
	}
	for _, onward := range ends {
		if i := slices.IndexFunc(ends, onward.faces); i >= 0 && s.goesOnAs(onward) {
			return s.plain && (onward.stated || ends[i].stated || ends[i].plain || ends[i].confirmed)
		}
	}
	return s.plain && !s.relays
}

// goesOnAs reports whether a node that is called has itself called on, and waits for the answer.
func (s *session) goesOnAs(onward *session) bool {
	return !s.leg.Handset && s.leg.party == callee && onward.leg.Lane == s.leg.Lane && onward.leg.party == caller && !onward.confirmed
}
