package explain

import (
	"cmp"
	"slices"
	"time"

	"github.com/imsbox/imsbox/internal/ims/sms"
	"github.com/imsbox/imsbox/internal/ims/ussd"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/sip/contactparam"
	"github.com/imsbox/imsbox/sip"
)

// Kind says what a Procedure is for.
type Kind string

// The kinds of Procedure.
const (
	Registration Kind = "registration"
	Call         Kind = "call"
	Message      Kind = "message"
	Subscription Kind = "subscription"
)

var kinds = map[sip.Method]Kind{sip.REGISTER: Registration, sip.INVITE: Call, sip.MESSAGE: Message, sip.SUBSCRIBE: Subscription}

// Outcome is how a Procedure ended.
type Outcome string

// The outcomes.
const (
	Succeeded  Outcome = "succeeded"
	Failed     Outcome = "failed"     // a call may also fail after its answer
	Cancelled  Outcome = "cancelled"  // the caller gave up, and nothing had gone wrong
	Incomplete Outcome = "incomplete" // the capture does not show how it ended
)

// Procedure is one registration, call, message or subscription, over all its hops.
type Procedure struct {
	Number int
	Kind   Kind
	// CallID is that of the first leg, as it is on the wire. Legs holds the others.
	CallID string
	Legs   []string
	// From and To are the parties. Detail narrows the kind, as "deregistration" does.
	From, To, Detail string

	Frame int
	Start time.Duration
	// SetUp is the time until the set-up ended, or was last heard of. Talk is that from answer to release.
	SetUp, Talk time.Duration

	Outcome Outcome
	Status  int    // of the final response that ended the set-up, or zero
	Cause   *Cause // nil if it succeeded
	Notes   []string

	// attempts are the first hops of the request, which is sent again after a challenge.
	attempts []*hop
	// later are the hops of the requests that followed, such as ACK, CANCEL and BYE.
	later []*hop
	// others are the messages that are not SIP.
	others []*message
}

// hops returns every hop of every attempt.
func (p *Procedure) hops() (hops []*hop) {
	for _, attempt := range p.attempts {
		hops = append(hops, attempt.tree()...)
	}
	return hops
}

// laterHop returns the first hop of a method that matches, or nil.
func (p *Procedure) laterHop(method sip.Method, match func(*hop) bool) *hop {
	return find(p.later, func(h *hop) bool { return h.method == method && (match == nil || match(h)) })
}

// procedures sorts the hops into procedures, which it leaves to be judged.
func (a *analysis) procedures() (all []*Procedure) {
	latest, owner := map[string]*Procedure{}, map[*hop]*Procedure{}
	byNonce := map[string]*Procedure{}
	for _, h := range a.hops {
		if p := owner[h]; p != nil {
			latest[h.callID()] = p
			continue
		}
		// A hop that was captured before its parent comes in with that.
		if h.parent != nil && begins(h.parent) && h.parent.first.ID > h.first.ID && latest[h.callID()] == nil {
			continue
		}
		p := latest[h.callID()]
		if p != nil && !h.initial() && (h.method != p.attempts[0].method || h.seen() || p.isLater(h)) || p != nil && h.method == sip.CANCEL {
			p.later = append(p.later, h)
			continue
		}
		if !begins(h) {
			continue
		}
		if p = cmp.Or(byNonce[credentialsOf(h).Nonce], p); p == nil || !p.join(h) {
			p = &Procedure{Kind: cmp.Or(kinds[h.method], Call), CallID: h.callID(), attempts: []*hop{h}}
			all = append(all, p)
		}
		latest[h.callID()] = p
		for _, member := range h.tree() {
			owner[member] = p
		}
		if challenge, ok := challengeOf(h); ok && challenge.Nonce != "" {
			byNonce[challenge.Nonce] = p
		}
	}
	for _, p := range all {
		a.describe(p)
	}
	return all
}

// begins reports whether a hop can be the first of a procedure. A call that began
// before the capture is known by what is sent within it.
func begins(h *hop) bool {
	if h.parent != nil {
		return false
	}
	if kinds[h.method] != "" {
		return true
	}
	return slices.Contains([]sip.Method{sip.BYE, sip.UPDATE, sip.PRACK}, h.method)
}

// isLater tells, of a hop whose request the capture missed, whether it was sent within the dialog.
func (p *Procedure) isLater(h *hop) bool {
	return last(p.attempts).succeeded() && p.Kind != Message && !p.sameRequest(h)
}

func (p *Procedure) sameRequest(h *hop) bool {
	m, n := last(p.attempts).head(), h.head()
	return m.CallID() == n.CallID() && m.CSeq() == n.CSeq() && m.FromTag() == n.FromTag()
}

// asksAgain lists the responses after which a sender repeats its request in a better form.
var asksAgain = []int{401, 407, 421, 422, 423, 494}

// join takes a hop in, if it is the procedure's own request over again.
func (p *Procedure) join(h *hop) bool {
	previous := last(p.attempts)
	if h.method != previous.method {
		return false
	}
	since := h.first.Sent - previous.lastOf().Sent
	challenge, _ := challengeOf(previous)
	switch {
	case p.sameRequest(h) && h.from != previous.from && since < timeout:
		// A node between has hidden the Via, or the capture misses the link to it.
		hops := previous.tree()
		h.parent = cmp.Or(find(hops, func(o *hop) bool { return o.to == h.from }), last(hops))
		h.parent.children = append(h.parent.children, h)
		return true
	case p.sameRequest(h) && since < timeout && (previous.final == nil || previous.final.ID > h.first.ID):
	case previous.final == nil && h.callID() == previous.callID() && since < timeout && credentialsOf(h).Nonce != credentialsOf(previous).Nonce:
		// The capture missed the challenge.
	case !slices.Contains(asksAgain, previous.status()):
		return false
	case challenge.Nonce != "" && credentialsOf(h).Nonce == challenge.Nonce:
	case h.callID() != previous.callID() || since > timeout:
		return false
	}
	p.attempts = append(p.attempts, h)
	return true
}

// describe fills in who asked for what.
func (a *analysis) describe(p *Procedure) {
	h := p.attempts[0]
	m := h.head()
	p.Frame, p.Start = frame(h.first), h.first.Sent
	p.From, p.To = party(m.From().URI), party(m.To().URI)
	for _, member := range p.hops() {
		if id := member.callID(); id != p.CallID && !slices.Contains(p.Legs, id) {
			p.Legs = append(p.Legs, id)
		}
	}
	switch {
	case p.Kind == Subscription:
		event, _ := sip.SplitParams(m.Get("Event"))
		if p.Detail = safe(event); a.roles[h.from] == trace.PCSCF && len(m.Values("Via")) == 1 {
			p.From = h.from // Its From is a token that means nothing to a reader.
		}
	case ussd.Begins(m) && h.initial():
		p.Detail = forUSSD
	case sms.Carries(m):
		p.Detail = forSMS
	case p.Kind != Registration:
	case a.isThirdParty(h):
		p.From, p.To, p.Detail = p.To, h.to, "third-party"
	default:
		p.From, p.To = p.To, safe(cmp.Or(m.URI.Host, m.To().URI.Host))
		if expires, ok := expiresOf(m); ok && expires == 0 {
			p.Detail = "deregistration"
		}
	}
}

// isThirdParty reports whether a REGISTER is the S-CSCF's word to a server (TS 24.229 5.4.1.7).
func (a *analysis) isThirdParty(h *hop) bool {
	from := h.head().From().URI
	return a.roles[h.from] == trace.SCSCF || !from.IsZero() && from.User == "" && !h.first.Partial && h.head().To().URI.User != ""
}

func party(uri sip.URI) string {
	if uri.IsZero() {
		return "?"
	}
	return safe(uri.Bare().String())
}

// expiresOf returns the lifetime that a REGISTER asks for.
func expiresOf(m *sip.Message) (int, bool) {
	return contactparam.Expires(m.Address("Contact").Params, m)
}

// messages returns the IDs of all that belongs to the procedure.
func (p *Procedure) messages() map[int]bool {
	ids := map[int]bool{}
	for _, h := range append(p.hops(), p.later...) {
		for _, m := range slices.Concat(h.requests, h.responses, h.acks) {
			ids[m.ID] = true
		}
	}
	for _, m := range p.others {
		ids[m.ID] = true
	}
	return ids
}
