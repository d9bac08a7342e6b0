// Package simservs is the XML document in which a user's supplementary services are
// kept (3GPP TS 24.623), and what it means as settings of the telephony server.
//
//   - simservs.go and conditions.go read a document, and write.go writes one.
//   - validate.go holds one that came over Ut to stricter rules than a file.
//   - rewrite.go changes a document so that it says other settings, and keeps the rest of it.
//   - store.go has each user's document, and operator.go what a user cannot change.
//   - phone.go reads and changes a document over Ut, as a phone does.
package simservs

import (
	"fmt"
	"time"

	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/internal/diag"
	"github.com/imsbox/imsbox/internal/files/input"
	"github.com/imsbox/imsbox/internal/value"
)

// Root is the element that the document starts with.
const Root = "simservs"

// A Document is the part of a subscriber that the file gives, under the same key.
type Document struct {
	MMTel *mmtel.Settings `yaml:"mmtel"`
	// Lines maps a path in the subscriber, such as mmtel.diversion.rules[0], to its line.
	Lines map[string]int `yaml:"-"`
}

// Read reads a document and reports its problems to the element's file. A
// service that the document leaves out keeps its default.
func Read(root *input.Element) Document {
	d := Document{MMTel: &mmtel.Settings{}, Lines: map[string]int{}}
	if !root.Is(Root) {
		root.Error("<"+root.Name+"> does not start a simservs document", "give the whole document, from <simservs>")
		return d
	}
	m := d.MMTel
	m.OIP = presentation(root.Child(oip))
	m.TIP = presentation(root.Child(tip))
	m.OIR = restriction(root.Child(oir))
	m.TIR = restriction(root.Child(tir))
	if e := root.Child(waiting); e != nil {
		m.Waiting.Mode = ifActive(e, mmtel.TerminalBased, mmtel.WaitingOff)
	}
	m.Diversion = d.diversion(root.Child(diversion))
	m.Barring.Incoming = d.barring(root.Child(incoming), "mmtel.barring.incoming")
	m.Barring.Outgoing = d.barring(root.Child(outgoing), "mmtel.barring.outgoing")
	root.WarnUnread()
	return d
}

// ifActive chooses by a service's attribute active, which is true by default.
func ifActive[T any](service *input.Element, active, inactive T) T {
	text := service.Attr("active")
	on, err := value.Bool(text)
	if text != "" && err != nil {
		service.Error("active: "+err.Error(), "")
	}
	if on || text == "" {
		return active
	}
	return inactive
}

func presentation(e *input.Element) mmtel.Presentation {
	if e == nil {
		return ""
	}
	return ifActive(e, mmtel.Presented, mmtel.NotPresented)
}

func restriction(e *input.Element) mmtel.Restriction {
	if e == nil {
		return ""
	}
	known := []string{"presentation-restricted", "presentation-not-restricted"}
	mode := mmtel.Restricted // The schema's default (TS 24.607 4.10.2).
	switch behaviour := e.Child("default-behaviour"); value.Fold(behaviour.Text()) {
	case "", value.Fold(known[0]):
	case value.Fold(known[1]):
		mode = mmtel.NotRestricted
	default:
		behaviour.Error("unknown default behaviour "+diag.Quote(behaviour.Text()), diag.Suggest(behaviour.Text(), known))
	}
	return ifActive(e, mode, mmtel.RestrictionOff)
}

// diversion reads the rules of TS 24.604 4.9.1.
func (d Document) diversion(service *input.Element) mmtel.Diversion {
	var div mmtel.Diversion
	if service == nil {
		return div
	}
	if timer := service.Child("NoReplyTimer"); timer != nil {
		div.NoReply = time.Duration(timer.Int(5, 180)) * time.Second
	}
	inactive := ifActive(service, false, true)
	for _, rule := range service.Child("ruleset").All("rule") {
		to, conds := rule.Child("actions").Child("forward-to"), rule.Child("conditions")
		forward := mmtel.DiversionRule{
			ID:             rule.Attr("id"),
			To:             to.Child("target").Text(),
			Silent:         isOff(to.Child("notify-caller")),
			HideTarget:     isOff(to.Child("reveal-identity-to-caller")),
			HideFromCaller: isOff(to.Child("reveal-served-user-identity-to-caller")),
			HideFromTarget: isOff(to.Child("reveal-identity-to-target")),
			Notify:         to.Child("notify-served-user").Bool(),
			Remind:         to.Child("notify-served-user-on-outbound-call").Bool(),
		}
		var possible bool
		forward.When, possible = event(conds)
		for _, forward.If = range conditions(conds, inactive || !possible) {
			d.Lines[fmt.Sprintf("mmtel.diversion.rules[%d]", len(div.Rules))] = rule.Line
			div.Rules = append(div.Rules, forward)
		}
	}
	return div
}

// isOff reads an option that is on by default. Its third value, not-reveal-GRUU,
// counts as on, because the server shows no GRUU anyway.
func isOff(e *input.Element) bool {
	return e.Text() != "" && value.Fold(e.Text()) != "notrevealgruu" && !e.Bool()
}

// barring reads the rules of TS 24.611 4.9.
func (d Document) barring(service *input.Element, path string) []mmtel.BarringRule {
	if service == nil {
		return nil
	}
	var bars []mmtel.BarringRule
	inactive := ifActive(service, false, true)
	for _, rule := range service.Child("ruleset").All("rule") {
		bar := mmtel.BarringRule{ID: rule.Attr("id"), Allow: rule.Child("actions").Child("allow").Bool(), Changeable: true}
		for _, bar.If = range conditions(rule.Child("conditions"), inactive) {
			d.Lines[fmt.Sprintf("%s[%d]", path, len(bars))] = rule.Line
			bars = append(bars, bar)
		}
	}
	return bars
}
