package simservs

import (
	"encoding/xml"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/internal/diag"
	"github.com/imsbox/imsbox/internal/files/input"
	"github.com/imsbox/imsbox/internal/ims/xcap"
	"github.com/imsbox/imsbox/sip"
)

// The limits on what every call of the user must be matched against.
const (
	maxRules   = 200
	maxParties = 2000
)

// namespaces has the namespace of each element that Read knows.
var namespaces = func() map[string]string {
	all := map[string]string{}
	for namespace, names := range map[string][]string{
		Namespace: {
			Root, oip, oir, tip, tir, waiting, diversion, incoming, outgoing, "default-behaviour", "NoReplyTimer", "allow",
			"forward-to", "target", "notify-caller", "notify-served-user", "notify-served-user-on-outbound-call",
			"reveal-identity-to-caller", "reveal-served-user-identity-to-caller", "reveal-identity-to-target",
			"busy", "no-answer", "not-reachable", "not-registered", "rule-deactivated", "anonymous", "media",
			"communication-diverted", "roaming", "international", "international-exHC",
		},
		PolicyNamespace: {"ruleset", "rule", "conditions", "actions", "identity", "one", "many", "except", "validity", "from", "until"},
		omaNamespace:    {"other-identity"},
		ownNamespace:    {"party", "except-party"},
	} {
		for _, name := range names {
			all[name] = namespace
		}
	}
	return all
}()

// ruleID is the syntax of xs:ID, which a rule's id has (RFC 4745 13).
var ruleID = regexp.MustCompile(`^[\pL_][\pL\pN_.-]*$`)

// Settings returns what a document that came over Ut says. Unlike a file, it is read with
// regard to namespaces and letter case. The error is an *xcap.Error (RFC 4825 8.2.5).
func Settings(d *xcap.Document) (*mmtel.Settings, error) {
	if d.Root.Name != (xml.Name{Space: Namespace, Local: Root}) {
		return nil, xcap.Conflict(xcap.SchemaError, "the root element must be <%s>, in the namespace %s", Root, Namespace)
	}
	known, err := knownPart(d.Root, "")
	if err != nil {
		return nil, err
	}
	var problems diag.List
	file := input.File{Text: known.xml(0), Problems: &problems}
	m := Read(file.XML()).MMTel
	if errs := problems.Errors(); len(errs) > 0 {
		// Its line would be that in the known part, not in the document.
		return nil, xcap.Conflict(xcap.SchemaError, "%s", diag.Problem{Cause: errs[0].Cause, Fix: errs[0].Fix})
	}
	return m, checkRules(m)
}

// knownPart returns an element with all that Read does not know renamed, so that a vendor's
// <busy> is not taken for ours. The path is the node selector of its parent.
func knownPart(e *xcap.Element, path string) (node, error) {
	name, wanted := e.Name.Local, namespaces[e.Name.Local]
	if wanted == "" || e.Name.Space != wanted {
		if wanted != "" && slices.Contains([]string{"", Namespace, PolicyNamespace}, e.Name.Space) {
			return node{}, xcap.Conflict(xcap.SchemaError, "<%s> must be in the namespace %s", name, wanted)
		}
		return element("unknown"), nil
	}
	n := node{tag: name, text: e.Text()}
	for _, name := range []string{"active", "id", "domain"} {
		if value := e.Attr(name); value != "" {
			n.tag += attr(name, value)
		}
	}
	if active := strings.TrimSpace(e.Attr("active")); !slices.Contains([]string{"", "true", "false", "1", "0"}, active) {
		return n, xcap.Conflict(xcap.SchemaError, "active of <%s> is %s; write true or false", name, diag.Quote(active))
	}
	if name == "ruleset" {
		if err := checkIDs(e, path); err != nil {
			return n, err
		}
	}
	for _, child := range e.Children {
		known, err := knownPart(child, path+name+"/")
		if err != nil {
			return n, err
		}
		n.add(known)
	}
	return n, nil
}

func checkIDs(ruleset *xcap.Element, path string) error {
	seen := map[string]bool{}
	for i, e := range ruleset.Children {
		switch id := e.Attr("id"); {
		case e.Name != xml.Name{Space: PolicyNamespace, Local: "rule"}:
		case !ruleID.MatchString(id):
			return xcap.Conflict(xcap.SchemaError, "a rule has the id %s; give it a name that starts with a letter and has no space", diag.Quote(id))
		case seen[id]:
			err := xcap.Conflict(xcap.NotUnique, "two rules have the id %s", diag.Quote(id))
			err.Field = fmt.Sprintf("%scp:ruleset/*%%5B%d%%5D/@id?%s", path, i+1, Bindings)
			return err
		default:
			seen[id] = true
		}
	}
	return nil
}

func checkRules(m *mmtel.Settings) error {
	var all []mmtel.Conditions
	for _, r := range m.Diversion.Rules {
		all = append(all, r.If)
		// Header fields in a target would go into the diverted INVITE, which is not the user's to write.
		if uri, err := sip.ParseURI(r.To); r.To != "" && (err != nil || !uri.IsSIP() && uri.Scheme != "tel" || uri.Headers != "") {
			return xcap.Conflict(xcap.ConstraintFailure, "the target %s is not a SIP or tel URI without header fields; write it like tel:+12025550103", diag.Quote(r.To))
		}
	}
	for _, r := range slices.Concat(m.Barring.Incoming, m.Barring.Outgoing) {
		all = append(all, r.If)
	}
	parties := 0
	for _, c := range all {
		parties += len(c.Parties) + len(c.Except)
	}
	if len(all) > maxRules || parties > maxParties {
		return xcap.Conflict(xcap.ConstraintFailure, "a document holds at most %d rules, which name at most %d parties", maxRules, maxParties)
	}
	return nil
}
