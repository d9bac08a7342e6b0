package mmtel

import (
	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/internal/sip/sdp"
	"github.com/imsbox/imsbox/sip"
)

// Every B2BUA gives a call another dialog id. An INVITE with Replaces therefore
// finds its dialog only if it passes the same servers as the call did, each of
// which maps the id. Where it cannot, the server moves the call by re-INVITE.

const clauseReplaces = "RFC 3891 3"

// mapReplaces makes the Replaces of a Refer-To URI, which names a dialog of the
// user, name the one that the target's side knows. It also returns the user's
// call that is to be replaced, if any.
func (c *call) mapReplaces(target sip.URI) (sip.URI, *call) {
	replaces := target.Header("Replaces")
	replaced := c.ownCall(replaces)
	if replaced == nil {
		return target, nil
	}
	// The phone names who answered. What was dialled leads through any diversion again.
	dialled, far := replaced.Initial.URI, replaced.farLeg()
	if replaced.Originating() && far != nil && !isFocus(far) && !isOwn(c.Session, dialled, transferPrefix) {
		dialled.Headers, dialled.Params = target.Headers, dialled.Params.With("method", string(methodOf(target)))
		target = dialled
	}
	for leg := legOf(c.Session, replaces).Peer(); leg != nil; {
		target = target.WithHeader("Replaces", leg.ID().Replaces())
		next := c.Leg(leg.ID().Reverse())
		if next == nil || !c.srv.isDetour(next) {
			break
		}
		leg = next.Peer()
	}
	return target, replaced
}

// isDetour reports whether a leg is part of a session that a new INVITE to the
// party beyond it would not pass: a transfer's, or a diversion's seen from its target.
func (srv *server) isDetour(leg *as.Leg) bool {
	c := srv.callOf(leg)
	return leg.Session().Case == "" || c != nil && c.diverted != nil && leg.Side == as.Callee
}

// missedReplaces reports whether the response to an INVITE that was to replace
// the call says that it found no dialog, no support or no party, while the call is still up.
// It finds no party if the user knows no identity of theirs, as with an anonymous caller.
// A focus that is not found stays where it is, or a conference could be joined to itself.
func (c *call) missedReplaces(status int) bool {
	far := c.farLeg()
	return far != nil && (status == 481 || status == 420 || status == 404 && !isFocus(far))
}

// moveTo answers an INVITE with the other party of the call, who gets its offer in a re-INVITE.
// hidden is whether that party's own server has restricted its identity as a callee.
func (c *call) moveTo(invite *as.Request, hidden bool) {
	offer, err := sdp.Parse(invite.SDP())
	if err != nil {
		invite.Reject(488, clauseReplaces, "the call can be moved only to an INVITE with an offer")
		return
	}
	invite.Hold()
	offer.StripPreconditions() // the party is in a call already, and there is no alerting to hold back
	c.Why(clauseReplaces, "Replaces does not reach the target's dialog: the server moves the call by re-INVITE")
	target := c.borrow()
	target.party.Send(sip.INVITE, func(r *as.Response) {
		switch {
		case r.IsProvisional():
		case r.IsFailure():
			invite.Reject(480, clauseReplaces, "the call could not be moved")
			target.giveBack()
		case invite.Answered() || !target.party.Confirmed():
			invite.Reject(480, clauseReplaces, "the transferee or the target has gone meanwhile")
			target.giveBack()
		default:
			invite.Reply(200, sip.WithSDP(r.SDP()), speakFor(c.other), sip.With("Allow", c.other.Lines("Allow")...), func(m *sip.Message) {
				if hidden {
					m.Set("Privacy", "id") // TS 24.608 4.5.2.9
				}
			})
			target.giveTo(invite.Leg)
			target.user.Release()
		}
	}, sip.WithSDP(offer.Bytes()), speakFor(invite.Message))
}

// speakFor gives a request the identity of whoever sent m, and that party's privacy.
func speakFor(m *sip.Message) sip.Edit {
	return func(req *sip.Message) {
		req.Set(asserted, m.Lines(asserted)...)
		if asksPrivacy(m) {
			req.Set("Privacy", "id")
		}
	}
}
