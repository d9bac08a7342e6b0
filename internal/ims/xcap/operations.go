package xcap

import (
	"maps"
	"slices"
	"strings"
)

var errNoMatch = Refusal(404, "the node selector selects nothing, or more than one element")

// Get returns what the selector selects, as it is written (RFC 4825 8.3).
func (d *Document) Get(s Selector) (string, error) {
	e := d.find(s.steps)
	switch {
	case e == nil:
		return "", errNoMatch
	case s.IsDocument():
		return d.Text, nil
	case s.Type() == ElementType:
		return d.Source(e), nil
	case s.bindings:
		return e.inScope(), nil
	}
	a := e.attribute(s.attr)
	if a == nil {
		return "", errNoMatch
	}
	return d.Text[a.quoted.from:a.quoted.to], nil
}

// Find returns the element that the selector selects, or nil.
func (d *Document) Find(s Selector) *Element { return d.find(s.steps) }

// inScope writes the bindings that hold for the element (RFC 4825 10).
func (e *Element) inScope() string {
	prefixes := map[string]string{}
	for outer := e; outer != nil; outer = outer.parent {
		maps.Copy(prefixes, outer.bindings)
	}
	var b strings.Builder
	for _, prefix := range slices.Sorted(maps.Keys(prefixes)) {
		b.WriteString(" " + strings.TrimSuffix("xmlns:"+prefix, ":") + `="` + Escape(e.Namespace(prefix)) + `"`)
	}
	return "<" + e.tag + b.String() + "/>"
}

// Put returns the document in which the element or attribute that s selects is the body (RFC 4825 8.2).
func (d *Document) Put(s Selector, body string) (*Document, error) {
	put := d.putElement
	if s.Type() == AttributeType {
		put = d.putAttribute
	}
	text, written, err := put(s, body)
	if err != nil {
		return nil, err
	}
	changed, err := Parse(text)
	if err != nil {
		return nil, err
	}
	if got, _ := changed.Get(s); got != written { // RFC 4825 8.2.3, 8.2.4
		return nil, errCannotInsert
	}
	return changed, nil
}

var (
	errCannotInsert = Conflict(CannotInsert, "the node selector would not select what the body holds")
	errNoParent     = Conflict(NoParent, "the element into which the body would go does not exist, or is not the only one")
)

// putElement returns the new text, and the part of the body that went into it.
func (d *Document) putElement(s Selector, body string) (text, element string, err error) {
	last := len(s.steps) - 1
	parent, target := d.find(s.steps[:last]), s.steps[last]
	if parent == nil {
		return "", "", errNoParent
	}
	e, err := parse(body, parent, NotFragment)
	if err != nil {
		return "", "", err
	}
	element = body[e.outer.from:e.outer.to] // Phones put an XML declaration before it, and editors a line end after.
	if old := target.among(parent.Children); len(old) == 1 {
		return d.splice(old[0].outer, element), element, nil
	}
	at, ok := target.place(parent)
	switch {
	case !ok || last == 0:
		return "", "", errCannotInsert
	case parent.isEmptyTag():
		return d.splice(span{at - len("/>"), at}, ">"+element+"</"+parent.tag+">"), element, nil
	}
	return d.splice(span{at, at}, element), element, nil
}

// place returns where a new child goes, so that the step selects it (RFC 4825 8.2.3).
func (s step) place(parent *Element) (at int, ok bool) {
	alike := s.named(parent.Children)
	switch n := s.position; {
	case n == 0 || n > len(alike)+1:
		return 0, false
	case len(alike) == 0 || n == anywhere && s.name.Local == "":
		return parent.inner.to, true
	case n == anywhere:
		return alike[len(alike)-1].outer.to, true
	case n == 1:
		return alike[0].outer.from, true
	default:
		return alike[n-2].outer.to, true
	}
}

func (d *Document) putAttribute(s Selector, body string) (text, quoted string, err error) {
	e := d.find(s.steps)
	if e == nil {
		return "", "", errNoParent
	}
	// The value has quotes (RFC 4825 7.7), but clients also send it bare.
	if quoted = strings.Trim(body, space); strings.IndexAny(quoted, `"'`) != 0 {
		quoted = `"` + quoted + `"`
	}
	if _, err := attributeValue(quoted); err != nil {
		return "", "", err
	}
	if old := e.attribute(s.attr); old != nil {
		return d.splice(old.quoted, quoted), quoted, nil
	}
	name := s.attr.Local
	if name == "xmlns" {
		return "", "", errCannotInsert
	}
	if s.prefix != "" {
		if name = s.prefix + ":" + name; e.Namespace(s.prefix) == "" {
			name = "xmlns:" + s.prefix + `="` + Escape(s.attr.Space) + `" ` + name
		}
	}
	at := e.inner.from - len(">")
	if e.isEmptyTag() {
		at -= len("/")
	}
	return d.splice(span{at, at}, " "+name+"="+quoted), quoted, nil
}

// Delete returns the document without the element or attribute that s selects (RFC 4825 8.4).
func (d *Document) Delete(s Selector) (*Document, error) {
	if _, err := d.Get(s); err != nil {
		return nil, err
	}
	e := d.find(s.steps)
	gone := e.outer
	if s.Type() == AttributeType {
		gone = e.attribute(s.attr).whole
	} else if e == d.Root {
		return nil, Conflict(SchemaError, "a document needs its root element; delete the document instead")
	}
	changed, err := Parse(d.splice(gone, ""))
	if err != nil {
		return nil, err
	}
	if _, err := changed.Get(s); err == nil {
		return nil, Conflict(CannotDelete, "the node selector would then select another element")
	}
	return changed, nil
}

func (d *Document) splice(old span, text string) string {
	return d.Text[:old.from] + text + d.Text[old.to:]
}

// InsertBefore returns the document with an element before e, a place that no node selector can name.
func (d *Document) InsertBefore(e *Element, element string) (*Document, error) {
	return Parse(d.splice(span{e.outer.from, e.outer.from}, element))
}
