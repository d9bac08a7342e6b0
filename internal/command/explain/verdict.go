package explain

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/sip"
)

// judge decides how a procedure ended, and why.
func (a *analysis) judge(p *Procedure) {
	h := last(p.attempts)
	if p.Status = h.status(); h.final != nil {
		p.SetUp = h.final.Sent - p.Start
	} else {
		for _, member := range h.tree() {
			p.SetUp = max(p.SetUp, member.lastOf().Sent-p.Start)
		}
	}
	a.attach(p)
	a.noteSetUp(p)
	a.describeEmergency(p)
	switch {
	case p.Kind == Call && !p.attempts[0].initial() && (h.seen() || h.method != sip.INVITE):
		p.Status, p.SetUp, p.later = 0, 0, append(p.hops(), p.later...)
		p.Cause = cmp.Or(a.dropped(p), beganEarlier.at(h.first, "", "The capture begins in the middle of this call."))
	case h.succeeded():
		p.Cause = a.afterSuccess(p, h)
	case h.final == nil && p.wentOn():
		p.note("The capture lacks the final response, but the dialog went on, so the capture missed it.")
	case h.final == nil && a.servedAfter(h):
		p.note("The capture lacks the last hop of the 200, but %s was served afterwards, so the capture missed it.", h.from)
	default:
		p.Cause = a.failure(p, h)
	}
	p.Outcome = Succeeded
	if p.Cause != nil {
		p.Cause = a.behindRelease(p, p.Cause)
		p.Outcome = p.Cause.outcome
	}
	// Unless the sender gave up, a challenge is not the end of a set-up.
	if p.Outcome == Incomplete && slices.Contains(asksAgain, p.Status) {
		p.Status = 0
	}
}

func (p *Procedure) note(format string, args ...any) {
	p.Notes = append(p.Notes, fmt.Sprintf(format, args...))
}

// noteSetUp tells of the troubles that a set-up met, whether or not it got over them.
func (a *analysis) noteSetUp(p *Procedure) {
	if h := find(p.attempts, func(h *hop) bool { return credentialsOf(h).AUTS != "" }); h != nil {
		p.note("In frame %d the SIM found the sequence number (SQN) out of step, and asked to resynchronise.", frame(h.first))
	}
	if h := find(p.attempts[:len(p.attempts)-1], func(h *hop) bool { return h.refused() && !isChallenge(h.status()) }); h != nil {
		p.note("The %s was sent again after the %s of frame %d.", h.method, name(h.final), frame(h.final))
	}
	if h := find(p.hops(), func(h *hop) bool { return h.seen() && h.first.Partial && len(h.responses) > 0 }); h != nil {
		p.note("The capture holds only a part of frame %d's %s. It was answered, so the rest did arrive.", frame(h.first), name(h.first))
	}
}

// wentOn reports whether later requests show that the set-up succeeded.
func (p *Procedure) wentOn() bool {
	leg := func(h *hop) bool { return h.callID() == p.CallID }
	switch p.Kind {
	case Call:
		// An ACK that is a hop of its own is one for a 2xx.
		return p.laterHop(sip.ACK, func(h *hop) bool { return leg(h) && h.from == last(p.attempts).from }) != nil
	case Subscription:
		return p.laterHop(sip.NOTIFY, func(h *hop) bool { return leg(h) && h.succeeded() }) != nil
	default:
		return false
	}
}

// servedAfter reports whether the registrar accepted a REGISTER whose sender then acted as registered.
func (a *analysis) servedAfter(h *hop) bool {
	accepted := find(h.tree(), (*hop).succeeded)
	return h.method == sip.REGISTER && accepted != nil && last(a.registers[h.from]) == h &&
		last(slices.Concat([]*message{h.first}, h.requests)).ID < accepted.final.ID && a.served[h.from] > accepted.final.Sent
}

// afterSuccess finds what went wrong in spite of a 2xx, or returns nil.
func (a *analysis) afterSuccess(p *Procedure, h *hop) *Cause {
	if server := find(h.tree(), func(o *hop) bool { return a.roles[o.to] == trace.AS && len(o.responses) == 0 && len(o.requests) > 1 }); server != nil {
		p.note("The server %s is not seen to respond to frame %d, and the request went on without it.", server.to, frame(server.first))
	}
	if p.Kind == Call {
		c := a.answered(p, h)
		if c == nil && p.Detail == forUSSD {
			return a.afterUSSD(p)
		}
		return c
	}
	if c := a.unheard(h); c != nil {
		return c
	}
	if p.Detail == forSMS {
		return a.refusedSMS(p)
	}
	if notify := p.laterHop(sip.NOTIFY, nil); notify != nil && !notify.succeeded() && p.Kind == Subscription {
		if c := a.trace(p, notify); c.outcome == Failed {
			c.What = "The subscription was accepted, but its first NOTIFY failed. " + c.What
			return c
		}
	}
	p.noteDeregistration()
	return nil
}

// failure explains a set-up that has no 2xx.
func (a *analysis) failure(p *Procedure, h *hop) *Cause {
	if h.method == sip.INVITE {
		if c := a.givenUp(p, h); c != nil {
			return c
		}
	}
	c := a.trace(p, h)
	if h.refused() && c.outcome == Incomplete && !slices.Contains(asksAgain, h.status()) {
		c.outcome = Failed
	}
	if h.refused() && c.Frame != frame(h.final) && c.Node != h.to && !slices.Contains(asksAgain, h.status()) {
		c.because("%s got %s in frame %d.", h.from, name(h.final), frame(h.final))
	}
	return c
}

// trace follows a request that did not succeed to the node where that began.
func (a *analysis) trace(p *Procedure, h *hop) *Cause { return a.traceUntil(p, h, nil) }

// traceUntil is trace as things stood at a verdict: the message with which somebody
// stopped waiting. That is nil while there is none.
func (a *analysis) traceUntil(p *Procedure, h *hop, verdict *message) *Cause {
	for {
		if h.status() == 487 && h.cancel != nil && h.endedBefore(verdict) {
			verdict = h.cancel.first // It was still waiting when its sender lost patience.
		}
		if h.endedBefore(verdict) {
			if c := a.unheard(h); c != nil {
				return c
			}
			if !h.refused() || verdict == nil && h.parent != nil {
				return a.stuck(h, verdict)
			}
			verdict = h.final
		}
		next := a.next(h, verdict)
		switch {
		case next != nil:
			h = next
		case verdict != nil && h.final == verdict:
			return a.refusal(p, h)
		default:
			return a.silence(p, h, verdict)
		}
	}
}

// next picks the child that accounts for a hop's fate, or nil if the hop's receiver does itself.
func (a *analysis) next(h *hop, verdict *message) *hop {
	var same, other, open *hop
	for _, child := range h.children {
		switch {
		case verdict != nil && child.first.ID > verdict.ID:
		case !child.endedBefore(verdict):
			open = child
		case child.succeeded(), isChallenge(child.status()) && child.status() != h.status():
			// A node that heard this, and refused all the same, had a reason of its own.
			if h.final != verdict || verdict == nil || a.unheard(child) != nil || child.succeeded() && a.inVain(child.copiesOf(child.final)) {
				open = child
			}
		case verdict != nil && child.status() == verdict.Parsed.Status:
			same = child
		case child.status() == 487 && child.cancel != nil:
			open = child
		default:
			other = child
		}
	}
	if h.final != verdict {
		return cmp.Or(open, same, other)
	}
	next := cmp.Or(same, open, other)
	// A server that was passed over has no part in what the S-CSCF did afterwards,
	// and a node that says more than "it failed" has a reason of its own.
	if next != nil && next != same && verdict != nil && !slices.Contains(echoes, verdict.Parsed.Status) {
		return nil
	}
	return next
}

// echoes are the statuses with which a node reports that the next one failed. 555 is
// Kamailio's for an application server.
var echoes = []int{408, 430, 477, 480, 487, 500, 502, 503, 504, 555, 600}

// unheard finds a final response that did not arrive, as its receiver's behaviour shows.
func (a *analysis) unheard(h *hop) *Cause {
	if h.final == nil {
		return nil
	}
	res := h.final
	again := slices.DeleteFunc(slices.Clone(h.requests), func(m *message) bool { return m.ID < res.ID })
	var c *Cause
	switch {
	case len(again) >= 2 && a.inVain(h.requests):
		c = responseLost.likely(res, h.to, "%s answered the %s with %s, but %s went on repeating the request.", h.to, h.method, name(res), h.from)
		c.because("The request came %s more after the response.", times(len(again)))
	case h.method == sip.INVITE && h.refused() && len(h.acks) == 0 && h.parent != nil && h.parent.status() != h.status() && a.inVain(h.copiesOf(res)):
		c = responseLost.likely(res, h.to, "%s sent %s %s, and %s neither acknowledged it nor passed it on.", h.to, name(res), times(len(h.copiesOf(res))), h.from)
	default:
		return nil
	}
	if h.seen() && res.Dst != h.first.Src {
		c.because("The request came from %v, and the response went to %v.", h.first.Src, res.Dst)
	}
	return cmp.Or(a.belowSIP(res, h.copiesOf(res), last(h.copiesOf(res)).Sent+t2), c)
}

// stuck explains a final response that a node received, and is not seen to pass on.
func (a *analysis) stuck(h *hop, verdict *message) *Cause {
	if h.parent == nil {
		return captureMissed.likely(h.final, "", "%s answered with %s.", h.to, name(h.final))
	}
	what := fmt.Sprintf("%s sent %s to %s, and the capture does not show it going further.", h.to, name(h.final), h.from)
	switch {
	case verdict != nil, a.inVain(h.parent.requests) && last(h.parent.requests).ID > h.final.ID, h.succeeded() && a.inVain(h.copiesOf(h.final)):
		return cmp.Or(a.blocked(h.from, h.final, h.final.Sent+timeout), responseLost.likely(h.final, h.from, "%s", what))
	case h.refused() && !slices.Contains(asksAgain, h.status()):
		// The set-up has failed, whether or not its sender has heard so.
		beyond := *h
		beyond.parent = nil
		c := a.trace(&Procedure{Kind: kinds[h.method], attempts: []*hop{&beyond}}, &beyond)
		return c.because("%s", what)
	case a.outlasts(h.final, t2):
		return cmp.Or(a.blocked(h.from, h.final, h.final.Sent+timeout), captureMissed.likely(h.final, "", "%s", what))
	}
	return captureEnded.at(h.final, "", "%s", what)
}
