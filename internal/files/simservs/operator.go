package simservs

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"time"

	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/internal/ims/xcap"
)

// provision returns what a user starts with: the topology's settings, and a deactivated rule
// for each service that they leave out. A phone changes rules but adds none (IR.92 2.3.2).
func provision(topology *mmtel.Settings) (*mmtel.Settings, *xcap.Document, error) {
	m := writable(topology)
	name := func(id *string, name string) { *id = cmp.Or(*id, name) }
	name(&m.Diversion.Rule(mmtel.Always).ID, "cfu")
	name(&m.Diversion.Rule(mmtel.Busy).ID, "cfb")
	name(&m.Diversion.Rule(mmtel.NoAnswer).ID, "cfnr")
	name(&m.Diversion.Rule(mmtel.NotReachable).ID, "cfnrc")
	name(&m.Diversion.Rule(mmtel.NotRegistered).ID, "cfnl")
	name(&m.Barring.IncomingRule(mmtel.Conditions{}).ID, "baic")
	name(&m.Barring.IncomingRule(mmtel.Conditions{Roaming: true}).ID, "bic-roam")
	name(&m.Barring.IncomingRule(mmtel.Conditions{Anonymous: true}).ID, "acr")
	name(&m.Barring.OutgoingRule(mmtel.Conditions{}).ID, "baoc")
	name(&m.Barring.OutgoingRule(mmtel.Conditions{International: true}).ID, "boic")
	name(&m.Barring.OutgoingRule(mmtel.Conditions{International: true, Roaming: true}).ID, "boic-roam")
	abroad := mmtel.BarringRule{ID: "boic-exhc", If: mmtel.Conditions{International: true, Deactivated: true}, Changeable: true}
	m.Barring.Outgoing = append(m.Barring.Outgoing, abroad)
	m = writable(m)
	d, err := xcap.Parse(write(m))
	if err != nil {
		return nil, nil, err
	}
	// The last rule's condition means the same here, but a phone looks for it by its own name (IR.92 2.3.9).
	w, conditions := rewriter{doc: d}, fmt.Sprintf("/%s/cp:ruleset/cp:rule[%d]/cp:conditions/", outgoing, len(m.Barring.Outgoing))
	w.put(conditions+"international-exHC", element("international-exHC"))
	w.delete(conditions + "international")
	return m, w.doc, w.err
}

// merger joins what a document says to what the operator has provisioned. It keeps the first
// attempt to lift something.
type merger struct {
	// says reports whether the document has the service, or has just lost it to a DELETE.
	says func(service string) bool
	err  error
}

// merge returns the settings that are in force under a document that says user.
func (g *merger) merge(operator, user *mmtel.Settings) *mmtel.Settings {
	m := *operator
	m.OIP = g.presentation(oip, operator.OIP, user.OIP)
	m.TIP = g.presentation(tip, operator.TIP, user.TIP)
	m.OIR = g.restriction(oir, operator.OIR, user.OIR)
	m.TIR = g.restriction(tir, operator.TIR, user.TIR)
	// Who finds that a call must wait is the operator's choice.
	if user.Waiting.Mode == mmtel.WaitingOff || operator.Waiting.Mode == mmtel.WaitingOff {
		m.Waiting.Mode = cmp.Or(user.Waiting.Mode, operator.Waiting.Mode)
	}
	m.Diversion.Rules = user.Diversion.Rules
	if timer := user.Diversion.NoReply; timer != 0 && timer != m.Diversion.NoReply.Truncate(time.Second) {
		m.Diversion.NoReply = timer
	}
	m.Barring.Incoming = g.barring(incoming, operator.Barring.Incoming, user.Barring.Incoming)
	m.Barring.Outgoing = g.barring(outgoing, operator.Barring.Outgoing, user.Barring.Outgoing)
	return &m
}

func (g *merger) refuse(service, what string) {
	if g.err == nil && g.says(service) {
		g.err = xcap.Conflict(xcap.ConstraintFailure, "%s: the operator %s, and a user cannot change that", service, what)
	}
}

func (g *merger) presentation(service string, operator, user mmtel.Presentation) mmtel.Presentation {
	switch {
	case operator != mmtel.NotPresented && operator != mmtel.Override:
		return cmp.Or(user, operator)
	case operator == mmtel.NotPresented && user != mmtel.NotPresented:
		g.refuse(service, "does not provide it")
	case operator == mmtel.Override && user != mmtel.Presented:
		g.refuse(service, "has set the override category")
	}
	return operator
}

func (g *merger) restriction(service string, operator, user mmtel.Restriction) mmtel.Restriction {
	switch {
	case operator != mmtel.RestrictionOff && operator != mmtel.Permanent:
		return cmp.Or(user, operator)
	case operator == mmtel.RestrictionOff && user != mmtel.RestrictionOff:
		g.refuse(service, "does not provide it")
	case operator == mmtel.Permanent && user != mmtel.Restricted:
		g.refuse(service, "has made it permanent")
	}
	return operator
}

// barring keeps each of the operator's rules as it is, whatever the document says.
func (g *merger) barring(service string, operator, user []mmtel.BarringRule) []mmtel.BarringRule {
	rules := slices.Clone(user)
	for _, fixed := range operator {
		if fixed.Changeable || fixed.If.Deactivated {
			continue
		}
		i := slices.IndexFunc(rules, func(r mmtel.BarringRule) bool { return reflect.DeepEqual(writeBarring(r), writeBarring(fixed)) })
		if i >= 0 {
			rules[i] = fixed
			continue
		}
		g.refuse(service, "has set the rule "+fixed.ID)
		rules = append(rules, fixed)
	}
	return rules
}

func writeBarring(r mmtel.BarringRule) node { return barringRules([]mmtel.BarringRule{r})[0].node() }
