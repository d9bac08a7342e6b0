package speech

import (
	"strings"

	"github.com/imsbox/imsbox/internal/sip/sdp"
	"github.com/imsbox/imsbox/sip"
)

// early is what decides whether anything is heard before the answer.
type early struct {
	stated  bool          // P-Early-Media has given a direction
	allowed sdp.Direction // that direction, as the callee sees it
	implied bool          // a 183 has SDP, and nothing says that it is there for another reason
	waiting bool          // for preconditions
	rings   bool          // which shows that they are met (RFC 3312 6)
}

// authorise reads a message on its way to the caller (RFC 5009 8).
func (s *session) authorise(msg *sip.Message, d description) {
	if msg.Status == 180 {
		s.rings, s.waiting = true, false
	}
	if msg.Status == 183 && d.at.IsValid() {
		s.implied = !s.leg.asks && !d.reserves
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
func (s *session) earlyMedia(far *session) sdp.Direction {
	switch {
	case s.waiting:
		return sdp.Inactive
	case s.stated:
		return s.allowed
	case far.stated && !far.confirmed:
		return far.allowed
	case s.implied:
		return sdp.SendOnly
	}
	return sdp.Inactive
}
