package as

import (
	"slices"

	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/reason"
	"github.com/imsbox/imsbox/internal/sip/sdp"
	"github.com/imsbox/imsbox/sip"
)

// An INVITE's offer has one answer in each early dialog (RFC 3261 13.2.1). So the
// caller gets a dialog for each party that answers it, the server included.

// freeLeg returns an early dialog with the caller in which nobody has answered yet.
func (r *Request) freeLeg() *Leg {
	if r.Leg.described != nil {
		return r.fork()
	}
	return r.unusedLeg()
}

// unusedLeg returns one that has never had a peer.
func (r *Request) unusedLeg() *Leg {
	if l := r.Leg; !l.used && l.dialog.State() != dialog.Ended || r.Method != sip.INVITE {
		return l
	}
	return r.fork()
}

func (r *Request) fork() *Leg {
	leg := r.session.newLeg(r.in.Fork(), Caller)
	leg.invite = r
	return leg
}

// ownLeg returns the leg for a response of the service's own, which has that SDP or none.
func (r *Request) ownLeg(status int, body func() []byte) *Leg {
	l := r.Leg
	if !r.isInitial() || r.Method != sip.INVITE || status == 100 || status == 199 || status >= 300 || r.Answered() {
		return l
	}
	if l.dialog.State() != dialog.Ended && (!l.used || !l.hasOtherAnswer(body)) {
		return l
	}
	if r.own == nil || r.own.used || !r.own.Alive() {
		r.own = r.fork()
	}
	return r.own
}

// hasOtherAnswer reports whether somebody else than the author of an SDP has answered
// in the early dialog. On a leg that a service has joined, that is the service's affair.
func (l *Leg) hasOtherAnswer(body func() []byte) bool {
	if l.described == nil || l.media.spliced {
		return false
	}
	answer := body()
	return answer != nil && !sdp.SameSession(answer, l.described)
}

func sdpOf(edits []sip.Edit) []byte { return new(sip.Message).Apply(edits...).SDP() }

// callerLeg returns the leg on which a response to the initial request is relayed.
func (r *Response) callerLeg() *Leg {
	origin := r.Request
	if r.Leg == nil || r.Leg.peer == nil || r.Leg.peer.invite != origin {
		return origin.Leg
	}
	leg := r.Leg.peer
	if r.IsFailure() || origin.Answered() {
		return leg
	}
	answer := r.SDP()
	if r.IsSuccess() && answer == nil && !r.Leg.passedSDP && !leg.media.spliced && origin.in.Msg.SDP() != nil {
		answer = r.Leg.RemoteSDP() // It came in a response that a service kept back.
		r.SetSDP(answer)
	}
	if r.Leg.passedSDP = r.Leg.passedSDP || answer != nil; leg.hasOtherAnswer(func() []byte { return answer }) {
		origin.session.Why("RFC 3261 13.2.1", "the caller has had another answer in that early dialog: this one gets a dialog of its own")
		leg = origin.fork()
		pair(leg, r.Leg)
	}
	return leg
}

// answerOwnOffer takes an offer in an early dialog that has only the server at
// this end. What the server plays there does not change.
func (r *Request) answerOwnOffer() {
	offer, answer := r.SDP(), r.Leg.LocalSDP()
	switch {
	case r.Method == sip.UPDATE && !party.Inspect(r.Received(), r):
	case offer == nil || !r.Leg.dialog.OwesAnswer():
		r.Reply(200)
	case sdp.CountStreams(offer) == sdp.CountStreams(answer) || r.Method == sip.PRACK:
		r.Reply(200, sip.WithSDP(answer))
	default:
		r.Reject(488, "RFC 3311 5.2", "the streams of an announcement cannot be changed")
	}
}

// orphan notes that the attempt's early dialogs have ended, with that status.
func (a *attempt) orphan(status int) {
	for _, leg := range a.session.legs {
		if leg.attempt == a && leg.peer != nil {
			leg.peer.orphaned = status
		}
	}
}

// endOrphans tells the caller of the early dialogs that lead nowhere, now that the
// INVITE goes on in others (RFC 6228 5). Until then a service may still join them.
func (r *Request) endOrphans() {
	for _, leg := range slices.Clone(r.session.legs) {
		if leg.invite == r && leg.orphaned != 0 && leg.Alive() && !r.Answered() && dialog.Supports(r.in.Msg, "199") {
			r.session.Why("RFC 6228 5", "the party beyond this early dialog has gone, and the call goes on")
			leg.Reply(199, reason.Cause{Protocol: reason.SIP, Code: leg.orphaned}.Give)
			leg.orphaned = 0
		}
	}
}
