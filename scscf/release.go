package scscf

import (
	"slices"

	"github.com/imsbox/imsbox/internal/sip/reason"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

var deregistered = reason.Cause{Protocol: reason.SIP, Code: 480, Text: "the contact is no longer registered"}

// releaseCalls ends the calls of each flow that the bindings, now gone, were the last
// of. It comes before anybody is told (TS 24.229 5.4.1.4.1, 5.4.1.5, 5.4.5.1.2A).
func (s *scscf) releaseCalls(u *user, gone []*binding) {
	if len(gone) == 0 {
		return
	}
	calls := slices.Clone(u.calls)
	for _, c := range calls {
		switch {
		case c.lost():
			// A call between two of the user's contacts passes twice, and each pass has its own UE to tell.
			s.release(c, gone, !slices.ContainsFunc(calls, func(other *call) bool {
				return other.callID == c.callID && other.outgoing != c.outgoing && other.lost()
			}))
		case c.invite != nil && !c.outgoing: // The user's other UEs go on ringing.
			c.invite.CancelWhere(func(branch *sip.Message) bool { return u.lostTarget(branch, gone) }, deregistered.Give)
		}
	}
}

// lost reports whether the user's own end of the call is no longer registered.
func (c *call) lost() bool { return c.user.lost(c.caller.flow) || c.user.lost(c.callee.flow) }

// release ends a call, and refuses for a while what still comes in its dialogs.
func (s *scscf) release(c *call, gone []*binding, tellFarEnd bool) {
	r, number := c.invite, c.number
	s.forget(c)
	s.released[number] = c.callID
	s.Background(s.Timers().Timeout(), "released dialog", func() { delete(s.released, number) })
	if r == nil {
		s.hangUp(c, gone, tellFarEnd)
		return
	}
	const clause = "TS 24.229 5.4.5.1.1"
	s.Why(clause, deregistered.Text)
	r.Cancel(deregistered.Give)
	r.Reject(deregistered.Code, clause, deregistered.Text, deregistered.Give)
}

// lostTarget reports whether a request went to one of the bindings, whose flow is now lost.
func (u *user) lostTarget(req *sip.Message, gone []*binding) bool {
	return slices.ContainsFunc(gone, func(b *binding) bool { return u.lost(b.flow) && slices.Equal(req.Values("Route"), b.path.Strings()) })
}

// hangUp sends each party a BYE in the name of the other (TS 24.229 5.4.5.1.2). The one
// to the far end follows the dialog's route, and so passes the user's servers.
func (s *scscf) hangUp(c *call, gone []*binding, tellFarEnd bool) {
	toCallee, toCaller := c.bye(c.caller, c.callee), c.bye(c.callee, c.caller)
	near, far, flow := toCallee, toCaller, c.callee.flow
	if c.outgoing {
		near, far, flow = toCaller, toCallee, c.caller.flow
	}
	if i := slices.IndexFunc(gone, func(b *binding) bool { return b.flow == flow }); i >= 0 && near.URI.Params.Has("gr") {
		near.URI = gone[i].contact.URI.Parsed()
	}
	for _, bye := range [...]*sip.Message{far, near} {
		if bye == far && !tellFarEnd || bye.URI.IsZero() { // It is zero if that party gave no Contact.
			continue
		}
		s.Why("TS 24.229 5.4.5.1.2", deregistered.Text)
		s.sendOwn(bye, nil)
	}
}

// sendOwn sends a request that the S-CSCF has made, across its border as if it had proxied it.
func (s *scscf) sendOwn(req *sip.Message, onResponse func(*sip.Message)) {
	if next, err := s.Locate(stack.NextHop(req)); err == nil {
		s.border.Release(s.Host, req, next.Remote.Addr())
	}
	s.Send(req, stack.Hop{}, onResponse)
}

func (c *call) bye(from, to party) *sip.Message {
	d := stack.Dialog{CallID: c.callID, Local: from.address, Remote: to.address, CSeq: from.cseq}
	d.Target, _ = sip.ParseURI(to.contact)
	if to.route != "" {
		d.Route = []string{to.route}
	}
	return d.Next(sip.BYE).Apply(deregistered.Give, c.vector.Restore)
}
