package mmtel

import (
	"slices"

	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/internal/ims/emergency"
	"github.com/imsbox/imsbox/sip"
)

const (
	clauseOutgoing  = "TS 24.611 4.5.2.4.1"
	clauseIncoming  = "TS 24.611 4.5.2.6.1"
	clauseAnonymous = "TS 24.611 4.5.2.6.2"
)

// barOutgoing refuses a request that would have the user call a barred target,
// and reports whether it did.
func (c *call) barOutgoing(r *as.Request, target sip.URI, status int) bool {
	barred := c.barsTarget(target)
	if barred {
		r.Reject(status, clauseOutgoing, "outgoing communication barring")
	}
	return barred
}

// barsTarget reports whether the outgoing rules bar the target.
func (c *call) barsTarget(target sip.URI) bool {
	rules := c.settings.Barring.Outgoing
	if len(rules) == 0 {
		return false
	}
	if c.srv.isEmergency(target) {
		c.Why(clauseOutgoing, "an emergency call is never barred")
		return false
	}
	return c.barred(rules, party{ids: []sip.URI{c.meant(target)}}, clauseOutgoing) != nil
}

// isEmergency reports whether a target is an emergency address of this network, or one that every phone knows.
func (srv *server) isEmergency(target sip.URI) bool {
	return srv.config.Emergency.Has(target) || emergency.Universal.Has(target)
}

// barIncoming refuses a barred call, and reports whether it did.
func (c *call) barIncoming() bool { return c.barIncomingFrom(c.caller()) }

func (c *call) barIncomingFrom(caller party) bool {
	rules := c.settings.Barring.Incoming
	if c.settings.Barring.Anonymous {
		rules = append(slices.Clip(rules), BarringRule{ID: "ACR", If: Conditions{Anonymous: true}})
	}
	if len(rules) == 0 {
		return false
	}
	switch by := c.barred(rules, caller, clauseIncoming); {
	case by == nil:
		return false
	case by.If.Anonymous:
		c.Initial.Reject(433, clauseAnonymous, "the called user takes no anonymous calls")
	default:
		c.Initial.Reject(603, clauseIncoming, "incoming communication barring")
	}
	return true
}

// barred returns the first rule that bars a call with the party, or nil. The operator's rules
// and the user's are two sets, so that a user cannot allow what the operator has barred.
func (c *call) barred(rules []BarringRule, p party, clause string) *BarringRule {
	for _, users := range [...]bool{false, true} {
		inSet := func(r BarringRule) Conditions {
			r.If.Deactivated = r.If.Deactivated || r.Changeable != users
			return r.If
		}
		if !slices.ContainsFunc(rules, func(r BarringRule) bool { return !inSet(r).Deactivated }) {
			continue
		}
		if by := c.barredBy(rules, inSet, p, clause); by != nil {
			return by
		}
	}
	return nil
}

// barredBy applies one set of rules, in which one that allows the call outweighs all
// others (TS 24.611 4.9.1.2). inSet gives the rules outside it as deactivated.
func (c *call) barredBy(rules []BarringRule, inSet func(BarringRule) Conditions, p party, clause string) *BarringRule {
	first := -1
	for i, rule := range rules {
		switch {
		case !matches(c, rules, inSet, i, p):
		case rule.Allow:
			c.Why(clause, "barring "+ruleName(rule.ID, i)+" allows the call")
			return nil
		case first < 0:
			first = i
		}
	}
	if first < 0 {
		c.Why(clause, "no barring rule matches")
		return nil
	}
	c.Why(clause, "barring "+ruleName(rules[first].ID, first)+" matches, and none allows the call")
	return &rules[first]
}
