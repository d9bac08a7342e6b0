package xcap

import (
	"encoding/xml"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Selector is a node selector (RFC 4825 6.3). The zero value selects the whole document.
type Selector struct {
	steps []step
	// attr is the attribute that is selected, if one is, and prefix what the selector calls its namespace.
	attr   xml.Name
	prefix string
	// bindings is whether the namespace bindings are selected.
	bindings bool
}

// step selects among the children of an element.
type step struct {
	name     xml.Name // zero for *
	position int      // from 1; anywhere if none is given
	attr     xml.Name // zero if none is tested
	value    string
}

const (
	anywhere = -1
	qName    = `(?:[\pL_][\pL\pN_.-]*:)?[\pL_][\pL\pN_.-]*`
)

var (
	stepSyntax      = regexp.MustCompile(`^(\*|` + qName + `)(?:\[(\d+)\])?(?:\[@(` + qName + `)=("[^"]*"|'[^']*')\])?(/|$)`)
	attributeSyntax = regexp.MustCompile(`^@(` + qName + `)$`)
	// A circumflex escapes a bracket or itself. Schemes other than xmlns are ignored (RFC 4825 6.4).
	bindingSyntax = regexp.MustCompile(`(?:^|[\s)])xmlns\(\s*([^\s=()]+)\s*=\s*((?:\^.|[^^()])*)`)
	unescaper     = strings.NewReplacer("^(", "(", "^)", ")", "^^", "^")
)

// ParseSelector reads a node selector and the query that binds its prefixes, both without
// percent-encoding. A name with no prefix is in the given namespace.
func ParseSelector(path, query, namespace string) (Selector, error) {
	scope := &Element{bindings: map[string]string{"": namespace}}
	for _, m := range bindingSyntax.FindAllStringSubmatch(query, -1) {
		scope.bindings[m[1]] = unescaper.Replace(m[2])
	}
	var s Selector
	for more := true; more; {
		m := stepSyntax.FindStringSubmatch(path)
		if m == nil {
			return s.terminated(path, scope)
		}
		next, err := parseStep(m, scope)
		if err != nil {
			return s, err
		}
		s.steps, path, more = append(s.steps, next), path[len(m[0]):], m[5] != ""
	}
	return s, nil
}

func parseStep(m []string, scope *Element) (s step, err error) {
	if s.position = anywhere; m[2] != "" {
		s.position, _ = strconv.Atoi(m[2]) // One that is too large becomes the largest.
	}
	if m[1] != "*" {
		if s.name, err = resolve(m[1], scope); err != nil {
			return s, err
		}
	}
	if m[3] == "" {
		return s, nil
	}
	if s.value, err = attributeValue(m[4]); err != nil {
		return s, Refusal(400, "the node selector compares with %.80s, which is no attribute value", m[4])
	}
	s.attr, err = resolveAttribute(m[3], scope)
	return s, err
}

// terminated adds the terminal selector. Whatever else stands there is an extension (RFC 4825 8).
func (s Selector) terminated(rest string, scope *Element) (_ Selector, err error) {
	m := attributeSyntax.FindStringSubmatch(rest)
	if s.bindings = rest == "namespace::*"; len(s.steps) == 0 || m == nil && !s.bindings {
		return s, Refusal(404, "the node selector is not understood from %.80q on", rest)
	}
	if m != nil {
		s.prefix = split(m[1]).Space
		s.attr, err = resolveAttribute(m[1], scope)
	}
	return s, err
}

func split(name string) xml.Name {
	if prefix, local, ok := strings.Cut(name, ":"); ok {
		return xml.Name{Space: prefix, Local: local}
	}
	return xml.Name{Local: name}
}

func resolve(name string, scope *Element) (xml.Name, error) {
	expanded, err := scope.expand(split(name))
	if err != nil {
		return expanded, Refusal(400, "the prefix of %.80s is not bound; add ?xmlns(%.80s=NAMESPACE)", name, split(name).Space)
	}
	return expanded, nil
}

func resolveAttribute(name string, scope *Element) (xml.Name, error) {
	if raw := split(name); raw.Space == "" {
		return raw, nil
	}
	return resolve(name, scope)
}

// attributeValue returns what an AttValue, with its quotes, stands for.
func attributeValue(quoted string) (string, error) {
	e, err := parse("<a b="+quoted+"/>", nil, NotAttributeValue)
	if err != nil {
		return "", err
	}
	if len(e.attrs) == 0 || e.attrs[0].quoted.to-e.attrs[0].quoted.from != len(quoted) {
		return "", Conflict(NotAttributeValue, "the value holds the quote that ends it")
	}
	return e.attrs[0].value, nil
}

// IsDocument reports whether the whole document is selected.
func (s Selector) IsDocument() bool { return len(s.steps) == 0 }

// Type returns the media type of what is selected, or "" for the document.
func (s Selector) Type() string {
	switch {
	case s.IsDocument():
		return ""
	case s.bindings:
		return BindingsType
	case s.attr.Local != "":
		return AttributeType
	}
	return ElementType
}

// named returns the elements that have the step's name.
func (s step) named(elements []*Element) []*Element {
	return slices.DeleteFunc(slices.Clone(elements), func(e *Element) bool { return s.name.Local != "" && e.Name != s.name })
}

// among returns the elements that the step selects.
func (s step) among(elements []*Element) []*Element {
	elements = s.named(elements)
	if s.position != anywhere {
		if s.position < 1 || s.position > len(elements) {
			return nil
		}
		elements = elements[s.position-1 : s.position]
	}
	return slices.DeleteFunc(elements, func(e *Element) bool {
		a := e.attribute(s.attr)
		return s.attr.Local != "" && (a == nil || a.value != s.value)
	})
}

// find returns the element at which the steps end, or nil unless each selects exactly one.
// No steps end above the root.
func (d *Document) find(steps []step) *Element {
	e := d.Root.parent
	for _, s := range steps {
		found := s.among(e.Children)
		if len(found) != 1 {
			return nil
		}
		e = found[0]
	}
	return e
}
