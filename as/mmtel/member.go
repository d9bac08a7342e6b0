package mmtel

import (
	"net/netip"
	"slices"
	"time"

	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/internal/sip/sdp"
	"github.com/imsbox/imsbox/sip"
)

// preconditionLimit is how long the focus waits for a caller's resources.
const preconditionLimit = 20 * time.Second

// member is a party that is in the conference, or being called into it.
type member struct {
	ids   []sip.URI
	leg   *as.Leg
	media *sdp.Agent
	// giveUp ends the attempt to call the party, and is nil once that is over.
	giveUp func()
	// unmet runs while the party's own INVITE waits for its preconditions.
	unmet *as.Timer
}

func (srv *server) newMember(preconditions bool) *member {
	const firstPort, perMember, ports = 20000, 4, 10000
	srv.mixerPorts++
	return &member{media: sdp.NewAgent(sdp.Config{
		Endpoint:  netip.AddrPortFrom(srv.config.Host.Addr, uint16(firstPort+srv.mixerPorts%ports*perMember)),
		SessionID: uint64(srv.mixerPorts), Offers: slices.Concat(sdp.MTSI, sdp.G711), Preconditions: preconditions, Sound: srv.config.Host.Sound,
	})}
}

// callsIn answers the party's INVITE, as soon as its preconditions are met. It reports
// false if it has refused it.
func (m *member) callsIn(s *as.Session) bool {
	invite := s.Initial
	if err := m.media.Admit(invite.Message); err != nil {
		invite.Reject(m.media.Refusal(err))
		return false
	}
	m.media.Reserve() // A mixer needs no bearer.
	body, ok := m.describe(invite)
	switch {
	case !ok:
	case m.media.Ready():
		invite.Reply(200, sip.WithSDP(body), focus.Describe)
	default:
		s.Why("RFC 3312 6", "the call has preconditions: answering the offer before letting the caller in")
		invite.Hold()
		invite.Reply(183, sip.WithSDP(body), sip.With("Require", "100rel, precondition"), focus.Allow)
		m.unmet = s.After(preconditionLimit, "preconditions", func() {
			invite.Reject(580, "RFC 3312 8", "the preconditions were not met in time", sip.WithSDP(m.media.Unmet()))
		})
	}
	return ok
}

// change answers a member's re-INVITE, UPDATE or PRACK.
func (m *member) change(r *as.Request) {
	if body, ok := m.describe(r); ok {
		r.Reply(200, sip.WithSDP(body))
	}
	if m.unmet.Running() && m.media.Ready() {
		m.unmet.Stop()
		m.leg.Reply(200, focus.Describe)
	}
}

// describe returns the SDP that a request calls for, if any, or else refuses the request.
func (m *member) describe(r *as.Request) ([]byte, bool) {
	offer := r.SDP()
	switch {
	case offer == nil && r.Method == sip.INVITE:
		return m.media.OfferAll(), true
	case offer == nil:
		return nil, true
	}
	answer, err := m.media.Answer(offer)
	switch {
	case err == nil:
	case r.Method == sip.PRACK:
		return m.media.Decline(offer), true // A PRACK cannot be refused for its offer (RFC 6337 2.3).
	default:
		status, clause, why, edit := m.media.Refusal(err)
		r.Reject(max(status, 488), clause, why, edit) // An offer that cannot be read is one that cannot be accepted.
	}
	return answer, err == nil
}
