package mmtel

import (
	"slices"

	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/internal/ims/mediaend"
	"github.com/imsbox/imsbox/internal/sip/confinfo"
	"github.com/imsbox/imsbox/internal/sip/event"
	"github.com/imsbox/imsbox/sip"
)

// member is a party that is in the conference, or being called into it.
type member struct {
	seat
	// dialled is whom the creator asked for, and asserted who the network says that the party is.
	dialled  sip.URI
	asserted []sip.Address
	leg      *as.Leg
	media    mediaend.End
	watchers event.Notifier
	// giveUp ends the attempt to call the party, and is nil once that is over.
	giveUp func()
	// unmet runs while the party's own INVITE waits for its preconditions.
	unmet *as.Timer
	// onJoin, if set, is called when that INVITE has had its 200.
	onJoin func()
}

func (conf *conference) newMember(joining confinfo.Joining, preconditions bool) *member {
	srv := conf.creator.srv
	srv.mixerPorts++
	conf.seats++
	return &member{
		seat:     seat{number: conf.seats, joining: joining},
		media:    mediaend.New(srv.config.Host, srv.mixerPorts, preconditions),
		watchers: event.Notifier{Host: srv.config.Host, Package: confinfo.Event, Most: maxWatchers},
	}
}

// isAsserted reports whether the network has vouched that the party has the identity.
func (m *member) isAsserted(id sip.URI) bool {
	return slices.ContainsFunc(m.asserted, func(a sip.Address) bool { return a.URI.Same(id) })
}

// goesBy reports whether the creator may know the party by that identity. A guess
// at who a hidden party is gets no answer.
func (m *member) goesBy(id sip.URI) bool {
	return !m.dialled.IsZero() && m.dialled.Same(id) || m.shown().URI.Same(id) || !m.hidden && m.isAsserted(id)
}

// callsIn answers the party's INVITE, as soon as its preconditions are met. It reports
// false if it has refused it.
func (m *member) callsIn(s *as.Session) bool {
	invite := s.Initial
	if err := m.media.Take(invite.Message); err != nil {
		invite.Reject(m.media.Refusal(err))
		return false
	}
	body, ok := m.media.Describe(invite.Message, invite)
	switch {
	case !ok:
	case m.media.Ready():
		invite.Reply(200, sip.WithSDP(body), focus.Describe)
		m.join()
	default:
		s.Why("RFC 3312 6", "the call has preconditions: answering the offer before letting the caller in")
		invite.Hold()
		invite.Reply(183, sip.WithSDP(body), sip.With("Require", "100rel, precondition"), focus.Allow)
		m.unmet = s.After(mediaend.PreconditionLimit, "preconditions", func() { m.media.GiveUp(invite) })
	}
	return ok
}

// change answers a member's re-INVITE, UPDATE or PRACK.
func (m *member) change(r *as.Request) {
	m.media.Negotiate(r.Message, r)
	if m.unmet.Running() && m.media.Ready() {
		m.unmet.Stop()
		m.leg.Reply(200, focus.Describe)
		m.join()
	}
}

func (m *member) join() {
	if m.joined = true; m.onJoin != nil {
		m.onJoin()
	}
}
