package scc

import (
	"slices"
	"strings"

	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/internal/ims/continuity"
	"github.com/imsbox/imsbox/sip"
)

// procedure is one of the ways to ask for a transfer. All that tells them apart is here.
type procedure struct {
	name string
	// The clauses on an answered call, on an early one, on a further call, and on the source leg.
	clause, earlyClause, furtherClause, sourceClause string
	// from and to are empty where the request decides.
	from, to domain
	// singleRadio means that the old access is out of reach, and so of no use to the calls left on it.
	singleRadio bool
	// retains keeps the source leg for a while, since the handover may yet fail.
	retains bool
	// The features of which the new access needs one to take an early call. Nil
	// means that none is needed, and an empty list that the call cannot move.
	ringing, outgoingPreAlerting, incomingPreAlerting []continuity.Feature
	// further is the user part of the URI at which a second call is taken over.
	further string
}

type features = []continuity.Feature

var (
	srvcc = &procedure{
		name: "PS to CS SRVCC", from: ps, to: cs, singleRadio: true, retains: true, further: "srvcc-next",
		clause: "12.3.1", earlyClause: "12.3.4", furtherClause: "12.3.2.3", sourceClause: "12.3.1",
		ringing:             features{continuity.Alerting},
		outgoingPreAlerting: features{continuity.OrigPreAlerting},
		incomingPreAlerting: features{continuity.TermPreAlerting},
	}
	srvccToPS = &procedure{
		name: "CS to PS SRVCC", from: cs, to: ps, singleRadio: true, further: "cs2ps-next",
		clause: "12.3.10.2", earlyClause: "12.3.10.2", furtherClause: "12.3.10.3", sourceClause: "12.3.10.2",
		ringing: features{continuity.ToPSAlerting}, outgoingPreAlerting: features{}, incomingPreAlerting: features{},
	}
	dualToCS = &procedure{
		name: "PS to CS dual radio transfer", from: ps, to: cs, further: "stn-next",
		clause: "9.3.2", earlyClause: "9.3.5", furtherClause: "9.3.5.4", sourceClause: "9.3.6",
		ringing:             features{continuity.DualAlerting},
		outgoingPreAlerting: features{continuity.DualPreAlerting},
		incomingPreAlerting: features{},
	}
	dualToPS = &procedure{
		name: "CS to PS dual radio transfer", from: cs, further: "sti-next",
		clause: "9.3.3", earlyClause: "9.3.7", furtherClause: "9.3.7.4", sourceClause: "9.3.6",
		ringing:             features{continuity.DualToPSAlerting, continuity.DualAlerting},
		outgoingPreAlerting: features{continuity.DualToPSPreAlerting, continuity.DualOrigPreAlerting},
		incomingPreAlerting: features{},
	}
	psToPS = &procedure{name: "transfer by STI", clause: "10.3.2", earlyClause: "10.3.2", sourceClause: "10.3.2"}
)

func cite(clause string) string { return "TS 24.237 " + clause }

// procedureAt returns the procedure that a Request-URI asks for, or nil.
func (v *service) procedureAt(uri sip.URI) *procedure {
	switch {
	case isNumber(uri, v.STNSR):
		return srvcc
	case isNumber(uri, v.STN):
		return dualToCS
	case uri.Same(v.staticSTI):
		return dualToPS
	case uri.Same(v.psToPSSTI):
		return psToPS
	case !strings.EqualFold(uri.Host, v.URI("").Host):
		return nil
	}
	switch uri.User {
	case continuity.ATUSTI, srvcc.further:
		return srvcc
	case continuity.ToPSATUSTI, srvccToPS.further:
		return srvccToPS
	case dualToCS.further:
		return dualToCS
	case dualToPS.further:
		return dualToPS
	}
	return nil
}

// reference returns the value by which a request names a dialog, or "".
func reference(m *sip.Message) string {
	if m.Has("Replaces") {
		return m.Get("Replaces")
	}
	return m.Get("Target-Dialog")
}

// named returns the user's access that a request names, or nil.
func (u *user) named(m *sip.Message) *access {
	id, ok := sip.ParseDialogID(reference(m))
	if u == nil || !ok {
		return nil
	}
	for _, c := range u.calls {
		if i := slices.IndexFunc(c.shares, func(s share) bool { return s.isNamed(id) }); i >= 0 {
			return c.shares[i].access
		}
	}
	return nil
}

// request finds the call that an INVITE asks for, and starts its transfer.
func (v *service) request(s *as.Session, p *procedure) {
	r := s.Initial
	if !capabilities.Inspect(r.Received(), r) {
		return
	}
	u := v.requester(s)
	tags, named := continuity.Tags(r.Message), u.named(r.Message)
	if p == dualToPS && named != nil && tags.FromMSC() {
		// TS 24.237 9.3.1 has an MSC server call the STN. Only TP PCT_INV_01 of TS 103 833-2 prints the STI.
		p = dualToCS
	}
	refuse := func(why string) { r.Reject(480, cite(p.clause), p.name+": "+why) }
	var c *call
	switch {
	case u == nil:
		refuse("the asserted identity has no call here")
		return
	case named != nil:
		c = named.call
	case reference(r.Message) != "" || p == psToPS:
		refuse("the request names no access leg of " + u.Name)
		return
	default:
		c = u.choose(p, tags, nil)
	}
	offer := parse(r.SDP())
	switch {
	case c == nil:
		refuse(u.Name + " has no call that can be moved")
	case p.rank(c, tags, named != nil) == continuity.Unmovable:
		refuse("the call that is named cannot be moved so")
	case offer == nil:
		r.Reject(488, cite(p.clause), "a transfer needs an SDP offer")
	case p == psToPS && !r.Has("Replaces") && !hasLinesOf(offer, named):
		refuse("the offer lacks a media line of the leg that Target-Dialog names")
	default:
		c.begin(s, p, named)
	}
}

// choose returns the call that comes first for a procedure, or nil. Of equal
// ones it is that which became active last.
func (u *user) choose(p *procedure, tags continuity.Set, except *call) *call {
	var best *call
	bestRank := continuity.Unmovable
	for _, c := range u.calls {
		rank := p.rank(c, tags, false)
		if c != except && rank != continuity.Unmovable && (rank > bestRank || rank == bestRank && c.activeAt >= best.activeAt) {
			best, bestRank = c, rank
		}
	}
	return best
}

// rank says whether a call can go to an access with those tags, and how soon.
// A held call needs the mid-call feature only if the server is to choose it.
func (p *procedure) rank(c *call, tags continuity.Set, named bool) continuity.Rank {
	source, remote := c.main(), c.remote()
	switch {
	case remote == nil || c.transfer != nil || c.redelivery != nil || p.from != "" && source.domain != p.from:
		return continuity.Unmovable
	case p != psToPS && !hasSpeech(parse(remote.LocalSDP())) || p.singleRadio && source.wlan:
		return continuity.Unmovable
	case !remote.Confirmed() && p.takesEarly(c, tags):
		return continuity.Unanswered
	case !remote.Confirmed():
		return continuity.Unmovable
	case continuity.IsActive(parse(remote.LocalSDP())):
		return continuity.Active
	case named || tags.Has(continuity.MidCall) && source.tags.Has(continuity.MidCall):
		return continuity.OnHold
	}
	return continuity.Unmovable
}

// takesEarly reports whether both ends of the move support the phase that an unanswered call is in.
func (p *procedure) takesEarly(c *call, tags continuity.Set) bool {
	needs := p.ringing
	switch {
	case c.ringing:
	case c.role == continuity.Initiator:
		needs = p.outgoingPreAlerting
	default:
		needs = p.incomingPreAlerting
	}
	// The UE is on the PS side. An MSC server counts only where it is the one that asks.
	switch source := c.main(); {
	case needs == nil:
		return true
	case p.from == cs:
		return tags.Has(needs...)
	default:
		return source.caps.Has(needs...) && source.tags.Has(needs...) && (!p.singleRadio || tags.Has(needs...))
	}
}

// describe answers an MSC server that asks what the call it is about to take over consists of (TS 24.237 12.3.7).
func (v *service) describe(s *as.Session) {
	const clause = "TS 24.237 12.3.7"
	var c *call
	if u := v.requester(s); u != nil {
		c = u.choose(srvcc, "", nil)
	}
	if c == nil {
		s.Initial.Reject(480, clause, "the asserted identity has no active call here")
		return
	}
	v.Why(clause, "the media are those of the call that became active last")
	s.Initial.Reply(200, capabilities.Describe, withSDP(parse(c.remote().LocalSDP())))
}
