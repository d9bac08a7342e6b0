package mmtel

import (
	"cmp"
	"reflect"
	"slices"
)

// store holds the settings of all users, which Ut and dialled codes change. It outlasts a
// crash of the server, as data that an operator keeps in the HSS would.
type store interface {
	// Settings returns what is in force for a user, or nil. A change never alters what was
	// returned, so a call keeps the settings with which it began.
	Settings(user string) *Settings
	// Change runs edit on a copy and puts the result in force. If that would lift what the
	// operator has set, or has a bad value, it says so and changes nothing.
	Change(user string, edit func(*Settings)) error
}

// Rule returns the rule for that event which has no other condition, so that it can be
// changed. If there is none it adds one, deactivated. The pointer is good until a rule is added.
func (d *Diversion) Rule(when Event) *DiversionRule {
	when = cmp.Or(when, Always)
	return ruleFor(&d.Rules, DiversionRule{When: when, If: Conditions{Deactivated: true}}, ifDiverting,
		func(r DiversionRule) bool { return cmp.Or(r.When, Always) == when })
}

// IncomingRule returns the rule that bars incoming calls on exactly those conditions, so
// that it can be changed. If there is none it adds one, deactivated. The pointer is
// good until a rule is added.
func (b *Barring) IncomingRule(on Conditions) *BarringRule { return barringRule(&b.Incoming, on) }

// OutgoingRule is IncomingRule for the user's own calls.
func (b *Barring) OutgoingRule(on Conditions) *BarringRule { return barringRule(&b.Outgoing, on) }

func barringRule(rules *[]BarringRule, on Conditions) *BarringRule {
	on.Deactivated = true
	return ruleFor(rules, BarringRule{If: on, Changeable: true}, ifBarring, func(r BarringRule) bool { return !r.Allow })
}

// ruleFor finds the rule that has the conditions of blank, active or not (IR.92 2.3.2),
// or else adds blank. An active one goes first, since that is the one in force.
func ruleFor[R any](rules *[]R, blank R, conditions func(R) Conditions, fits func(R) bool) *R {
	wanted := conditions(blank)
	for _, wanted.Deactivated = range []bool{false, true} {
		if i := slices.IndexFunc(*rules, func(r R) bool { return fits(r) && reflect.DeepEqual(conditions(r), wanted) }); i >= 0 {
			return &(*rules)[i]
		}
	}
	*rules = append(*rules, blank)
	return &(*rules)[len(*rules)-1]
}
