package simservs

import (
	"cmp"
	"encoding/xml"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/internal/ims/asnode"
	"github.com/imsbox/imsbox/internal/ims/xcap"
)

// What names a simservs document on Ut (TS 24.623), and the rules in it (RFC 4745).
const (
	AUID            = "simservs.ngn.etsi.org"
	FileName        = "simservs.xml"
	MediaType       = "application/vnd.etsi.simservs+xml"
	Namespace       = "http://uri.etsi.org/ngn/params/xml/simservs/xcap"
	PolicyNamespace = "urn:ietf:params:xml:ns:common-policy"
	// Bindings is the query of a node selector that calls the namespace of rules cp.
	Bindings = "xmlns(cp=" + PolicyNamespace + ")"

	omaNamespace = "urn:oma:xml:xdm:common-policy"
	// ownNamespace is for the patterns of parties that <identity> cannot express.
	ownNamespace = "https://github.com/imsbox/imsbox/simservs"
	declarations = ` xmlns="` + Namespace + `" xmlns:cp="` + PolicyNamespace + `"`
)

// The elements of the services.
const (
	oip       = "originating-identity-presentation"
	oir       = "originating-identity-presentation-restriction"
	tip       = "terminating-identity-presentation"
	tir       = "terminating-identity-presentation-restriction"
	waiting   = "communication-waiting"
	diversion = "communication-diversion"
	incoming  = "incoming-communication-barring"
	outgoing  = "outgoing-communication-barring"
)

// node is an element that is about to be written.
type node struct {
	// tag is the name, and after it any attributes.
	tag      string
	text     string
	children []node
}

func element(tag string, children ...node) node { return node{tag: tag, children: children} }

func attr(name, value string) string { return " " + name + `="` + xcap.Escape(value) + `"` }

func (n *node) add(children ...node) { n.children = append(n.children, children...) }

func (n *node) addIf(wanted bool, child node) {
	if wanted {
		n.add(child)
	}
}

// xml writes the element as one that stands at that depth.
func (n node) xml(depth int) string {
	name, _, _ := strings.Cut(n.tag, " ")
	if len(n.children) == 0 && n.text == "" {
		return "<" + n.tag + "/>"
	}
	var b strings.Builder
	b.WriteString("<" + n.tag + ">" + xcap.Escape(n.text))
	newLine := "\n" + strings.Repeat("  ", depth)
	for _, child := range n.children {
		b.WriteString(newLine + "  " + child.xml(depth+1))
	}
	if len(n.children) > 0 {
		b.WriteString(newLine)
	}
	return b.String() + "</" + name + ">"
}

// write returns the document of settings whose rules have unique ids.
func write(m *mmtel.Settings) string {
	root := element(Root + declarations)
	for _, s := range services(m) {
		root.add(s.node())
	}
	return xml.Header + root.xml(0) + "\n"
}

// service is what the document says of one service.
type service struct {
	name   string
	active bool
	// option is the one child besides the rules, if it has a tag.
	option node
	rules  []rule
}

// rule is a rule of either kind, with the two things that a phone changes set apart.
type rule struct {
	id          string
	deactivated bool
	target      string
	// with writes the rule with those two.
	with func(deactivated bool, target string) []node
}

func services(m *mmtel.Settings) []service {
	seconds := int(cmp.Or(m.Diversion.NoReply, asnode.DefaultNoReply) / time.Second)
	return []service{
		{name: oip, active: m.OIP != mmtel.NotPresented},
		restrictionService(oir, m.OIR),
		{name: tip, active: m.TIP != mmtel.NotPresented},
		restrictionService(tir, m.TIR),
		{name: waiting, active: m.Waiting.Mode != mmtel.WaitingOff},
		{name: diversion, active: true, option: node{tag: "NoReplyTimer", text: strconv.Itoa(seconds)}, rules: diversionRules(m.Diversion.Rules)},
		{name: incoming, active: true, rules: barringRules(m.Barring.Incoming)},
		{name: outgoing, active: true, rules: barringRules(m.Barring.Outgoing)},
	}
}

func restrictionService(name string, r mmtel.Restriction) service {
	behaviour := "presentation-not-restricted"
	if r == mmtel.Restricted || r == mmtel.Permanent {
		behaviour = "presentation-restricted"
	}
	return service{name: name, active: r != mmtel.RestrictionOff, option: node{tag: "default-behaviour", text: behaviour}}
}

func (s service) node() node {
	n := element(s.name + attr("active", strconv.FormatBool(s.active)))
	n.addIf(s.option.tag != "", s.option)
	ruleset := element("cp:ruleset")
	for _, r := range s.rules {
		ruleset.add(r.node())
	}
	n.addIf(len(s.rules) > 0, ruleset)
	return n
}

func (r rule) node() node {
	return element("cp:rule"+attr("id", r.id), r.with(r.deactivated, r.target)...)
}

func diversionRules(rules []mmtel.DiversionRule) (all []rule) {
	for _, r := range rules {
		all = append(all, rule{r.ID, r.If.Deactivated, r.To, func(deactivated bool, target string) []node {
			to := element("forward-to", node{tag: "target", text: target})
			to.addIf(r.Silent, node{tag: "notify-caller", text: "false"})
			to.addIf(r.HideTarget, node{tag: "reveal-identity-to-caller", text: "false"})
			to.addIf(r.HideFromCaller, node{tag: "reveal-served-user-identity-to-caller", text: "false"})
			to.addIf(r.Notify, node{tag: "notify-served-user", text: "true"})
			to.addIf(r.Remind, node{tag: "notify-served-user-on-outbound-call", text: "true"})
			to.addIf(r.HideFromTarget, node{tag: "reveal-identity-to-target", text: "false"})
			conds := writeConditions(r.If, deactivated)
			conds.addIf(cmp.Or(r.When, mmtel.Always) != mmtel.Always, element(string(r.When)))
			return []node{conds, element("cp:actions", to)}
		}})
	}
	return all
}

func barringRules(rules []mmtel.BarringRule) (all []rule) {
	for _, r := range rules {
		all = append(all, rule{id: r.ID, deactivated: r.If.Deactivated, with: func(deactivated bool, _ string) []node {
			return []node{writeConditions(r.If, deactivated), element("cp:actions", node{tag: "allow", text: strconv.FormatBool(r.Allow)})}
		}})
	}
	return all
}

func writeConditions(c mmtel.Conditions, deactivated bool) node {
	n := element("cp:conditions")
	n.addIf(deactivated, element("rule-deactivated"))
	n.add(writeParties(c)...)
	n.addIf(c.OtherParty, element("other-identity"+attr("xmlns", omaNamespace)))
	n.addIf(c.Anonymous, element("anonymous"))
	n.addIf(c.Diverted, element("communication-diverted"))
	n.addIf(c.Roaming, element("roaming"))
	n.addIf(c.International, element("international"))
	for _, media := range c.Media {
		n.add(node{tag: "media", text: media})
	}
	validity := element("cp:validity")
	for _, p := range c.During {
		if p.Until.IsZero() { // The schema has no period without an end.
			p.Until = time.Date(9999, time.December, 31, 0, 0, 0, 0, time.UTC)
		}
		validity.add(node{tag: "cp:from", text: p.From.UTC().Format(time.RFC3339Nano)}, node{tag: "cp:until", text: p.Until.UTC().Format(time.RFC3339Nano)})
	}
	n.addIf(len(c.During) > 0, validity)
	return n
}

// writeParties uses <identity> (RFC 4745 7.1) where that can say the same.
func writeParties(c mmtel.Conditions) (nodes []node) {
	isPrefix := func(pattern string) bool { return strings.HasSuffix(pattern, "*") }
	isGroup := func(pattern string) bool { return strings.HasPrefix(pattern, "*") }
	switch {
	case len(c.Parties) == 1 && isGroup(c.Parties[0]) && !slices.ContainsFunc(c.Except, isPrefix):
		many := naming("cp:many", c.Parties[0])
		for _, pattern := range c.Except {
			many.add(naming("cp:except", pattern))
		}
		return []node{element("cp:identity", many)}
	case len(c.Parties) > 0 && len(c.Except) == 0 && !slices.ContainsFunc(c.Parties, isPrefix) && !slices.ContainsFunc(c.Parties, isGroup):
		for _, uri := range c.Parties {
			nodes = append(nodes, naming("cp:one", uri))
		}
		return []node{element("cp:identity", nodes...)}
	}
	for _, pattern := range c.Parties {
		nodes = append(nodes, node{tag: "party" + attr("xmlns", ownNamespace), text: pattern})
	}
	for _, pattern := range c.Except {
		nodes = append(nodes, node{tag: "except-party" + attr("xmlns", ownNamespace), text: pattern})
	}
	return nodes
}

func naming(tag, pattern string) node {
	if domain, ok := strings.CutPrefix(pattern, "*@"); ok {
		return element(tag + attr("domain", domain))
	}
	if pattern == "*" {
		return element(tag)
	}
	return element(tag + attr("id", pattern))
}
