package simservs

import (
	"strings"
	"time"

	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/internal/diag"
	"github.com/imsbox/imsbox/internal/files/input"
)

// events are the conditions that a rule of diversion can wait for.
var events = []mmtel.Event{mmtel.NotRegistered, mmtel.Busy, mmtel.NoAnswer, mmtel.NotReachable}

// event returns what a rule of diversion waits for. Two events never come at once.
func event(conds *input.Element) (when mmtel.Event, possible bool) {
	for _, e := range events {
		if conds.Child(string(e)) == nil {
			continue
		}
		if when != "" {
			conds.Warn("<"+string(when)+"> and <"+string(e)+"> never hold together, so the rule never applies", "give each its own rule")
			return when, false
		}
		when = e
	}
	return when, true
}

// conditions reads a rule's conditions as alternatives, of which one must hold.
// There are several only where each <many> has exceptions of its own.
func conditions(e *input.Element, deactivated bool) []mmtel.Conditions {
	has := func(name string) bool { return e.Child(name) != nil }
	international, exceptHome := has("international"), has("international-exHC")
	c := mmtel.Conditions{
		Deactivated:   has("rule-deactivated") || deactivated,
		OtherParty:    has("other-identity"),
		Anonymous:     has("anonymous"),
		Diverted:      has("communication-diverted"),
		Roaming:       has("roaming"),
		International: international || exceptHome,
		During:        periods(e.Child("validity")),
	}
	for _, media := range e.All("media") {
		c.Media = append(c.Media, strings.ToLower(media.Text()))
	}
	identity := e.Child("identity")
	if identity == nil { // These are ours, and stand in its place.
		for _, party := range e.All("party") {
			c.Parties = append(c.Parties, party.Text())
		}
		for _, party := range e.All("except-party") {
			c.Except = append(c.Except, party.Text())
		}
	}
	// A condition that is not understood is false (RFC 4745 7). To drop it
	// instead would divert or bar more calls than the user asked for.
	for _, unknown := range e.Unread() {
		unknown.Warn("the condition <"+unknown.Name+"> is not supported, so its rule never applies", "")
		unknown.Ignore()
		c.Deactivated = true
	}
	if identity == nil {
		return []mmtel.Conditions{c}
	}
	return byParties(identity, c)
}

// byParties narrows conditions to the parties of an <identity> (RFC 4745 7.1).
func byParties(identity *input.Element, c mmtel.Conditions) []mmtel.Conditions {
	var alternatives []mmtel.Conditions
	listed := c
	for _, one := range identity.All("one") {
		listed.Parties = append(listed.Parties, one.Attr("id"))
	}
	if listed.Parties != nil {
		alternatives = append(alternatives, listed)
	}
	for _, many := range identity.All("many") {
		group := c
		group.Parties = []string{"*"}
		if domain := many.Attr("domain"); domain != "" {
			group.Parties[0] = "*@" + domain
		}
		for _, except := range many.All("except") {
			if id := except.Attr("id"); id != "" {
				group.Except = append(group.Except, id)
			}
			if domain := except.Attr("domain"); domain != "" {
				group.Except = append(group.Except, "*@"+domain)
			}
		}
		alternatives = append(alternatives, group)
	}
	if alternatives == nil {
		identity.Warn("<identity> names nobody, so its rule never applies", "add <one> or <many>")
		c.Deactivated = true
		return []mmtel.Conditions{c}
	}
	return alternatives
}

// periods reads the pairs of a <validity> (RFC 4745 7.4).
func periods(validity *input.Element) []mmtel.Period {
	from, until := validity.All("from"), validity.All("until")
	if validity != nil && (len(from) != len(until) || len(from) == 0) {
		validity.Error("<validity> does not hold pairs of <from> and <until>", "give each period both")
		return nil
	}
	var all []mmtel.Period
	for i := range from {
		all = append(all, mmtel.Period{From: instant(from[i]), Until: instant(until[i])})
	}
	return all
}

func instant(e *input.Element) time.Time {
	t, err := time.Parse(time.RFC3339, e.Text())
	if err != nil {
		e.Error(diag.Quote(e.Text())+" is not a time with a zone", "write it like 2030-01-31T18:00:00Z")
	}
	return t.UTC()
}
