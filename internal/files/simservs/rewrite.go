package simservs

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/internal/ims/xcap"
)

// Empty is the document that names no service.
var Empty, _ = xcap.Parse(`<?xml version="1.0" encoding="UTF-8"?>` + "\n<" + Root + declarations + "/>\n")

// Rewrite returns the document with the changes that edit makes to the settings, which are
// those that it stands for. What the edit leaves alone stays as it was written, and an edit
// that changes nothing gives d itself.
func Rewrite(d *xcap.Document, settings *mmtel.Settings, edit func(*mmtel.Settings)) (*xcap.Document, error) {
	before, after := writable(settings), writable(settings)
	edit(after)
	if err := checkEdit(before, after); err != nil {
		return nil, err
	}
	// To look for a rule adds a blank one, which is no change.
	after.Diversion.Rules = slices.DeleteFunc(after.Diversion.Rules, func(r mmtel.DiversionRule) bool { return r.ID == "" && r.If.Deactivated && r.To == "" })
	for _, rules := range []*[]mmtel.BarringRule{&after.Barring.Incoming, &after.Barring.Outgoing} {
		*rules = slices.DeleteFunc(*rules, func(r mmtel.BarringRule) bool { return r.ID == "" && r.If.Deactivated })
	}
	w, old := rewriter{doc: d}, services(before)
	for i, s := range services(writable(after)) {
		if s.node().xml(0) != old[i].node().xml(0) {
			w.service(old[i], s)
		}
	}
	return w.doc, w.err
}

// checkEdit refuses a change for which the document has no place.
func checkEdit(before, after *mmtel.Settings) error {
	for _, fixed := range []struct {
		name string
		same bool
	}{
		{"oip: override", (before.OIP == mmtel.Override) == (after.OIP == mmtel.Override)},
		{"tip: override", (before.TIP == mmtel.Override) == (after.TIP == mmtel.Override)},
		{"oir: permanent", (before.OIR == mmtel.Permanent) == (after.OIR == mmtel.Permanent)},
		{"tir: permanent", (before.TIR == mmtel.Permanent) == (after.TIR == mmtel.Permanent)},
		{"no_screening", before.NoScreening == after.NoScreening},
		{"transfer", before.Transfer == after.Transfer},
		{"conference", before.Conference == after.Conference},
		{"diversion.deflection", before.Diversion.Deflection == after.Diversion.Deflection},
		{"diversion.limit", before.Diversion.Limit == after.Diversion.Limit},
		{"waiting.silent", before.Waiting.Silent == after.Waiting.Silent},
		{"waiting.timer", before.Waiting.Timer == after.Waiting.Timer},
	} {
		if !fixed.same {
			return xcap.Conflict(xcap.ConstraintFailure, "only the operator can set or lift %s", fixed.name)
		}
	}
	for _, r := range after.Diversion.Rules {
		if r.When != "" && r.When != mmtel.Always && !slices.Contains(events, r.When) {
			return xcap.Conflict(xcap.SchemaError, "a rule of diversion cannot wait for %q", r.When)
		}
	}
	return nil
}

// writable returns a copy of the settings in which each rule has an id of its own, and ACR is a rule.
func writable(settings *mmtel.Settings) *mmtel.Settings {
	m := *settings
	m.Diversion.Rules = slices.Clone(m.Diversion.Rules)
	m.Barring = mmtel.Barring{Incoming: slices.Clone(m.Barring.Incoming), Outgoing: slices.Clone(m.Barring.Outgoing)}
	if settings.Barring.Anonymous {
		m.Barring.Incoming = append(m.Barring.Incoming, mmtel.BarringRule{ID: "ACR", If: mmtel.Conditions{Anonymous: true}})
	}
	tidy(m.Diversion.Rules, func(r *mmtel.DiversionRule) (*string, *mmtel.Conditions) { return &r.ID, &r.If })
	for _, rules := range [][]mmtel.BarringRule{m.Barring.Incoming, m.Barring.Outgoing} {
		tidy(rules, func(r *mmtel.BarringRule) (*string, *mmtel.Conditions) { return &r.ID, &r.If })
	}
	return &m
}

// tidy names the rules that have no usable id, and gives each its own lists.
func tidy[R any](rules []R, parts func(*R) (*string, *mmtel.Conditions)) {
	taken := map[string]bool{}
	var unnamed []int
	for i := range rules {
		id, c := parts(&rules[i])
		c.Parties, c.Except, c.Media, c.During = slices.Clone(c.Parties), slices.Clone(c.Except), slices.Clone(c.Media), slices.Clone(c.During)
		if taken[*id] || !ruleID.MatchString(*id) {
			unnamed = append(unnamed, i)
		}
		taken[*id] = true
	}
	for _, i := range unnamed {
		id, _ := parts(&rules[i])
		for n := i + 1; taken[*id]; n++ {
			*id = "rule" + strconv.Itoa(n)
		}
		taken[*id] = true
	}
}

// rewriter changes a document by the operations of XCAP, and stops at the first error.
type rewriter struct {
	doc *xcap.Document
	err error
}

func (w *rewriter) service(old, s service) {
	path := "/" + s.name
	e := w.find(path)
	if e == nil {
		w.put(path, s.node())
		return
	}
	if s.option.tag != "" && s.active && (s.option.text != old.option.text || !old.active) {
		if w.find(path+"/"+s.option.tag) == nil && len(e.Children) > 0 { // The schema has it first.
			w.take(w.doc.InsertBefore(e.Children[0], w.written(path, s.option)))
		} else {
			w.put(path+"/"+s.option.tag, s.option)
		}
	}
	// The rules of a service that is off read as deactivated. Once it is on, they must say so themselves.
	rulesDiffer := !slices.Equal(rulesXML(old), rulesXML(s))
	if rulesDiffer {
		w.rules(path+"/cp:ruleset", old.rules, s.rules)
	}
	if rulesDiffer || s.active != old.active {
		w.set(path+"/@active", strconv.FormatBool(s.active))
	}
}

func rulesXML(s service) (all []string) {
	for _, r := range s.rules {
		all = append(all, r.node().xml(0))
	}
	return all
}

// rules makes a ruleset hold the wanted rules, in their order.
func (w *rewriter) rules(path string, old, wanted []rule) {
	if w.find(path) == nil {
		w.put(path, element("cp:ruleset"))
	}
	named := func(id string) string { return fmt.Sprintf(`%s/cp:rule[@id="%s"]`, path, id) }
	kept, last := map[string]rule{}, -1
	for i, r := range old {
		// The rules that the document lacks are the operator's, or further groups of parties of the rule before.
		whole := w.find(named(r.id)) != nil && (i+1 == len(old) || w.find(named(old[i+1].id)) != nil)
		if at := slices.IndexFunc(wanted, func(other rule) bool { return other.id == r.id }); at > last && whole {
			kept[r.id], last = r, at
		} else {
			w.delete(named(r.id))
		}
	}
	for i, r := range wanted {
		was, ok := kept[r.id]
		switch {
		case !ok:
			w.put(fmt.Sprintf(`%s/cp:rule[%d][@id="%s"]`, path, i+1, r.id), r.node())
		case reflect.DeepEqual(was.with(r.deactivated, r.target), r.with(r.deactivated, r.target)):
			w.adjust(named(r.id), was, r)
		default:
			w.put(named(r.id), r.node())
		}
	}
}

// adjust switches a rule on or off and sets its target. It keeps what else the rule holds,
// unless the rule lacks a place for those, or has a condition that would keep it off.
func (w *rewriter) adjust(path string, was, r rule) {
	const off, target = "/cp:conditions/rule-deactivated", "/cp:actions/forward-to/target"
	conds := w.find(path + "/cp:conditions")
	unknown := func(e *xcap.Element) bool { return namespaces[e.Name.Local] != e.Name.Space }
	switch {
	case conds == nil && r.deactivated,
		r.target != was.target && w.find(path+target) == nil,
		conds != nil && !r.deactivated && slices.ContainsFunc(conds.Children, unknown):
		w.put(path, r.node())
		return
	case !r.deactivated:
		w.delete(path + off)
	case w.find(path+off) == nil:
		w.put(path+off, element("rule-deactivated"))
	}
	if r.target != was.target {
		w.put(path+target, node{tag: "target", text: r.target})
	}
}

// selector takes a path below the root.
func (w *rewriter) selector(path string) xcap.Selector {
	s, err := xcap.ParseSelector(Root+path, Bindings, Namespace)
	w.err = cmp.Or(w.err, err)
	return s
}

func (w *rewriter) find(path string) *xcap.Element { return w.doc.Find(w.selector(path)) }

func (w *rewriter) put(path string, n node) {
	w.set(path, w.written(path[:strings.LastIndexByte(path, '/')], n))
}

// written returns the text of a child of that element. It declares our prefixes if the document has others.
func (w *rewriter) written(parent string, n node) string {
	if e := w.find(parent); e.Namespace("") != Namespace || e.Namespace("cp") != PolicyNamespace {
		n.tag += declarations
	}
	return n.xml(strings.Count(parent, "/") + 1)
}

func (w *rewriter) set(path, body string) { w.take(w.doc.Put(w.selector(path), body)) }

func (w *rewriter) delete(path string) {
	if w.find(path) != nil {
		w.take(w.doc.Delete(w.selector(path)))
	}
}

func (w *rewriter) take(d *xcap.Document, err error) {
	if w.err = cmp.Or(w.err, err); w.err == nil {
		w.doc = d
	}
}
