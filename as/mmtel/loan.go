package mmtel

import (
	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/internal/sip/sdp"
	"github.com/imsbox/imsbox/sip"
)

// A loan is the other party of a call, taken from the user so that the server can
// give it a new peer: for a transfer, or for a conference.
//
// That takes several exchanges, and seconds if one meets glare. The loan parts the legs
// first, so nothing that the user or the party does meanwhile reaches the other, and no
// second transfer finds a party to take. It ends in one of giveTo, keep and giveBack.
type loan struct {
	call        *call
	user, party *as.Leg
	// onHangUp, if set, is called when the party leaves.
	onHangUp func()
}

// farLeg returns the leg to the other party of an established call, or nil. A
// conference has no such party: its legs are joined to none.
func (c *call) farLeg() *as.Leg {
	if c == nil || c.left {
		return nil
	}
	if legs := c.Legs(c.far); len(legs) == 1 && legs[0].Confirmed() && legs[0].Peer() != nil {
		return legs[0]
	}
	return nil
}

// borrow returns nil if the call, which may be nil, has no party to lend.
func (c *call) borrow() *loan {
	party := c.farLeg()
	if party == nil {
		return nil
	}
	l := &loan{call: c, user: party.Peer(), party: party}
	c.loan, c.left = l, true
	party.Detach()
	party.OnEnd(func() {
		if l.onHangUp != nil {
			l.onHangUp()
		}
	})
	return l
}

// whileLent takes the requests on the two legs of a loan.
func (c *call) whileLent(r *as.Request) {
	switch l := c.loan; {
	case l == nil || r.Leg != l.user && r.Leg != l.party:
	case r.Method == sip.INVITE || r.Method == sip.REFER || r.Method == sip.UPDATE:
		r.Reject(491, "RFC 3261 14.2", "the server is moving the call's other party")
	}
}

// giveTo joins the party to its new peer. The user's leg stays until it is released.
func (l *loan) giveTo(peer *as.Leg) {
	l.keep()
	as.Join(peer, l.party)
}

// keep leaves the party with the server.
func (l *loan) keep() { l.call.loan = nil }

// giveBack lets the call go on as it was, or ends it if it cannot. A nil loan is none.
func (l *loan) giveBack() {
	if l == nil {
		return
	}
	l.keep()
	if l.user.Confirmed() && l.party.Confirmed() && sdp.SpeechAt(l.party.LocalSDP()) == sdp.SpeechAt(l.user.RemoteSDP()) {
		l.call.left = false
		as.Join(l.user, l.party)
		return
	}
	l.call.Why("TS 24.229 5.7.5.3", "the party could not be moved, and its call with the user is lost: releasing what is left")
	l.user.Release()
	l.party.Release()
}
