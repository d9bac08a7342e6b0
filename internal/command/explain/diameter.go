package explain

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"encoding/xml"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/imsbox/imsbox/internal/files/capfile"
	"github.com/imsbox/imsbox/internal/ims/diameter"
	"github.com/imsbox/imsbox/internal/sim/trace"
)

// query is a Diameter request with its answer.
type query struct {
	request, answer *message // answer is nil if the capture has none
	asked, told     diameter.Message
	// policy is set on Rx, and not on Cx, Sh or Ro.
	policy bool
}

func (a *analysis) readDiameter() {
	a.caused = map[int][]*query{}
	byID := map[int]*query{}
	for _, m := range a.Messages {
		if m.Protocol != capfile.Diameter {
			continue
		}
		parsed := *m.Decoded
		switch q := byID[m.Request]; {
		case parsed.IsRequest() && m.Repeats == 0:
			byID[m.ID] = &query{request: m, asked: parsed, policy: parsed.Application == diameter.Rx}
			if slices.Contains([]diameter.Application{diameter.Cx, diameter.Sh, diameter.Rx, diameter.Ro}, parsed.Application) {
				a.caused[m.Cause] = append(a.caused[m.Cause], byID[m.ID])
			}
		case !parsed.IsRequest() && q != nil && q.answer == nil:
			if q.answer, q.told = m, parsed; parsed.Command == diameter.CapabilitiesExchange && q.refused() {
				a.turnedAway = append(a.turnedAway, q)
			}
		}
	}
}

func (q *query) refused() bool {
	return q.answer != nil && q.told.Result() != 0 && !q.told.Result().OK()
}

func (q *query) isAssignment() bool {
	return q.asked.Application == diameter.Cx && q.asked.Command == diameter.ServerAssignment
}

func (q *query) outcome() string {
	about := ""
	if identity := q.asked.Identity(); identity != "" {
		about = " for " + safe(identity)
	}
	return fmt.Sprintf("%s answered %s's %s%s with %v, in frame %d.", q.answer.From, q.request.From, q.asked.Label(), about, q.told.Result(), frame(q.answer))
}

// queriesOf returns the queries that a procedure set off, in the order asked.
func (a *analysis) queriesOf(p *Procedure) (queries []*query) {
	users := map[string]bool{}
	for _, h := range append(p.hops(), p.later...) {
		for _, m := range slices.Concat(h.requests, h.responses) {
			queries = append(queries, a.caused[m.ID]...)
		}
		users[userOf(h.head().To().URI.User)], users[userOf(h.head().URI.User)] = true, true
	}
	delete(users, "")
	// Without a cause, the user's name, the command and the time have to do.
	strays := a.caused[0]
	first, _ := slices.BinarySearchFunc(strays, p.attempts[0].first.ID, func(q *query, id int) int { return q.request.ID - id })
	for _, q := range strays[first:] {
		if q.request.Sent > last(p.attempts).first.Sent+t2 {
			break
		}
		_, user, _ := strings.Cut(q.asked.Identity(), ":")
		user, _, _ = strings.Cut(user, ";")
		if q.asked.Application == diameter.Cx && (q.asked.Command == diameter.LocationInfo) != (p.Kind == Registration) && users[userOf(user)] {
			queries = append(queries, q)
		}
	}
	slices.SortFunc(queries, func(q, o *query) int { return q.request.ID - o.request.ID })
	return slices.Compact(queries)
}

// resultKinds are the results of TS 29.229 6.2.2 and RFC 6733 7.1 that name a cause.
var resultKinds = map[diameter.Result]*kind{
	diameter.UserUnknown: unknownUser, diameter.IdentitiesDontMatch: identityMismatch, diameter.IdentityNotRegistered: calleeNotRegistered,
	diameter.RoamingNotAllowed: roamingBarred, diameter.AuthSchemeNotSupported: schemeUnsupported, diameter.AuthorizationRejected: authorizationRejected,
	diameter.UnableToDeliver: hssSilent, diameter.RealmNotServed: hssSilent, diameter.UnknownPeer: hssSilent,
}

// queryFailure finds the query that kept a hop's receiver from going on, or returns nil.
// ended says that the hop is known to have failed.
func (a *analysis) queryFailure(p *Procedure, h *hop, until time.Duration, ended bool) *Cause {
	var q *query // the node's last
	for _, o := range a.queriesOf(p) {
		// Diameter comes from a port of its own, which may have been taken for another lane.
		if o.request.ID > h.first.ID && o.request.Sent <= until && (o.request.From == h.to || o.request.Src.Addr() == h.first.Dst.Addr()) &&
			(h.final == nil || o.request.ID < h.final.ID) && (q == nil || !q.refused() || o.refused()) {
			q = o
		}
	}
	switch {
	case q == nil:
		return a.peerRefused(h, until)
	case q.refused():
		return q.refusal(p)
	case h.refused() && q.flaw() != "":
		return hssError.likely(q.answer, q.answer.From, "%s %s", q.outcome(), q.flaw())
	case q.answer != nil && q.answer.Sent <= until, until-q.request.Sent < t1, !ended && !a.outlasts(q.request, timeout):
		return nil
	}
	c := hssSilent.likely(q.request, receiver(q.request), "%s sent %s to %s, and the capture shows no answer within %s.",
		q.request.From, q.asked.Label(), receiver(q.request), seconds(until-q.request.Sent))
	switch q.asked.Application {
	case diameter.Rx:
		c.kind = policyRefused
	case diameter.Ro:
		c.kind = noCredit
	default:
	}
	return c
}

// flaw says what makes a successful answer of no use to the S-CSCF, or returns "".
func (q *query) flaw() string {
	if q.answer == nil || q.answer.Partial || q.answer.Problem != "" || q.asked.Application != diameter.Cx {
		return ""
	}
	if q.asked.Command == diameter.MultimediaAuth && !q.told.Has(diameter.SIPAuthDataItem) {
		return "That answer has no authentication vector."
	}
	if !q.isAssignment() {
		return ""
	}
	profile := xml.NewDecoder(bytes.NewReader(bytes.TrimRight(q.told.Bytes(diameter.CxUserData), "\x00")))
	for {
		if _, err := profile.Token(); err != nil {
			if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
				return fmt.Sprintf("The user profile in that answer is not well-formed XML, at its line %d.", syntax.Line)
			}
			return ""
		}
	}
}

// behindRelease goes from a call that was released for want of a bearer to the policy
// function that had refused it, if there is one.
func (a *analysis) behindRelease(p *Procedure, c *Cause) *Cause {
	if c.kind != bearerLost && c.kind != policyRefused {
		return c
	}
	q := find(a.queriesOf(p), func(q *query) bool {
		return q.policy && q.asked.Command == diameter.AA && q.refused() && frame(q.answer) < c.Frame
	})
	if q == nil {
		return c
	}
	refusal := q.refusal(p)
	refusal.What, refusal.Evidence = refusal.What+" "+c.What, append(refusal.Evidence, c.Evidence...)
	return refusal
}

func (q *query) refusal(p *Procedure) *Cause {
	result := q.told.Result()
	c := cmp.Or(resultKinds[result], hssError).at(q.answer, q.answer.From, "%s", q.outcome())
	// The two kinds of result share their numbers, and the base protocol's 5001 comes with the AVP at fault.
	if result == diameter.AVPUnsupported && q.asked.Application == diameter.Cx && !q.told.Has(diameter.FailedAVP) {
		c.kind, c.Likely = unknownUser, true
		c.because("The answer names no AVP, and as an Experimental-Result 5001 means that the user is unknown.")
	}
	switch {
	case q.policy:
		c.kind = policyRefused
	case q.asked.Application == diameter.Ro:
		c.kind = noCredit
	case c.kind == unknownUser && q.asked.Command == diameter.LocationInfo && !q.asked.Has(diameter.OriginatingRequest):
		c.kind = unknownCallee
	case c.kind == calleeNotRegistered && p.Kind == Registration:
		c.kind = senderNotRegistered
	case c.kind == roamingBarred:
		c.because("The visited network is %s.", safe(q.asked.Text(diameter.VisitedNetworkIdentifier)))
	case c.kind == schemeUnsupported:
		c.because("The S-CSCF asked for the scheme %s.", safe(q.asked.In(diameter.SIPAuthDataItem).Text(diameter.SIPAuthenticationScheme)))
	}
	if user := q.asked.Text(diameter.UserName); user != "" {
		c.because("The private identity is %s.", safe(user))
	}
	if text := q.told.Text(diameter.ErrorMessage); text != "" {
		c.because("The answer says: %s", safe(text))
	}
	return c
}

// peerRefused finds a node that failed a request unasked, and that could not connect to its Diameter peer.
func (a *analysis) peerRefused(h *hop, until time.Duration) *Cause {
	if status := h.status(); status != 0 && status != 480 && status != 408 && status/100 != 5 || !h.initial() || len(h.children) > 0 {
		return nil
	}
	// A node tries again about every 30 s (RFC 6733 2.1).
	greeting := find(a.turnedAway, func(q *query) bool {
		return q.request.Src.Addr() == h.first.Dst.Addr() && (q.request.Sent-until).Abs() < 2*timeout
	})
	if greeting != nil {
		return hssSilent.likely(greeting.answer, greeting.answer.From, "%s", greeting.outcome())
	}
	for _, r := range a.Refusals {
		lately := r.At <= until+timeout && max(r.At, r.Until) > until-2*timeout
		if lately && r.Dst.Port() == diameter.Port && r.Src.Addr() == h.first.Dst.Addr() && a.roles[h.to] != trace.UE && a.roles[h.to] != trace.PCSCF {
			c := refusedBelow(r, fmt.Sprintf("The host of %s tried to reach a Diameter peer at %v.", h.to, r.Dst), cmp.Or(r.To, r.Dst.Addr().String()))
			c.kind, c.Likely = hssSilent, true
			return c
		}
	}
	return nil
}

// expectedRES returns the XRES that the HSS gave for a nonce, or nil (TS 29.228 6.3).
func (a *analysis) expectedRES(p *Procedure, nonce string) []byte {
	raw, _ := base64.StdEncoding.DecodeString(nonce) // One that is no AKA nonce matches no vector.
	for _, q := range a.queriesOf(p) {
		for avp := range q.told.Each(diameter.SIPAuthDataItem) {
			if item := diameter.Group(avp.Data); len(raw) >= 32 && bytes.Equal(item.Bytes(diameter.SIPAuthenticate), raw[:32]) {
				return item.Bytes(diameter.SIPAuthorization)
			}
		}
	}
	return nil
}
