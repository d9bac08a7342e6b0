package xcap

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"
)

// The limits on a document. Size and depth are those of a user's files.
const (
	MaxSize  = 8 << 20
	MaxDepth = 32
	// MaxNodes counts elements and attributes.
	MaxNodes = 50_000
)

const (
	xmlNamespace = "http://www.w3.org/XML/1998/namespace"
	space        = " \t\r\n"
)

// Document is well-formed XML. It is never changed: an operation returns another.
type Document struct {
	Text string
	Root *Element
}

// Element is an element of a document.
type Element struct {
	// Name has the namespace itself, whatever the prefix.
	Name     xml.Name
	Children []*Element

	parent   *Element
	tag      string // the name as written
	attrs    []attribute
	bindings map[string]string // those that it declares, by prefix
	text     []byte
	outer    span
	inner    span // empty, and at the end, for <a/>
}

// span is a stretch of the document's text.
type span struct{ from, to int }

type attribute struct {
	name  xml.Name
	value string
	// whole starts with the space before the name. quoted is the value with its quotes.
	whole, quoted span
}

// Source returns an element as it is written.
func (d *Document) Source(e *Element) string { return d.Text[e.outer.from:e.outer.to] }

// Text returns the element's own text, without the space around it.
func (e *Element) Text() string { return string(bytes.Trim(e.text, space)) }

// Attr returns the value of the attribute that has that name and no prefix, or "".
func (e *Element) Attr(name string) string {
	if a := e.attribute(xml.Name{Local: name}); a != nil {
		return a.value
	}
	return ""
}

func (e *Element) attribute(name xml.Name) *attribute {
	if i := slices.IndexFunc(e.attrs, func(a attribute) bool { return a.name == name }); i >= 0 {
		return &e.attrs[i]
	}
	return nil
}

// Namespace returns what a prefix stands for within the element, or "". No prefix gives the default.
func (e *Element) Namespace(prefix string) string {
	if prefix == "xml" {
		return xmlNamespace
	}
	for ; e != nil; e = e.parent {
		if namespace, ok := e.bindings[prefix]; ok {
			return namespace
		}
	}
	return ""
}

func (e *Element) isEmptyTag() bool { return e.inner.from == e.outer.to }

// Parse reads a document. No entity is expanded but the five of XML itself, and nothing is fetched.
func Parse(text string) (*Document, error) {
	root, err := parse(text, nil, NotWellFormed)
	if err != nil {
		return nil, err
	}
	return &Document{Text: text, Root: root}, nil
}

var errEncoding = errors.New("not UTF-8")

// parse reads a text with one element, within the scope of outer, which may be nil.
func parse(text string, outer *Element, malformed Condition) (*Element, error) {
	if len(text) > MaxSize {
		return nil, Conflict(ConstraintFailure, "the document would be larger than %d MiB", MaxSize>>20)
	}
	if !utf8.ValidString(text) {
		return nil, Conflict(NotUTF8, "the body is not UTF-8")
	}
	p := parser{Decoder: xml.NewDecoder(strings.NewReader(text)), text: text, top: &Element{parent: outer}}
	p.CharsetReader = func(string, io.Reader) (io.Reader, error) { return nil, errEncoding }
	err := p.run()
	if limit, ok := errors.AsType[*Error](err); ok {
		return nil, limit
	}
	if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
		err = errors.New(syntax.Msg)
	}
	switch line, _ := p.InputPos(); {
	case errors.Is(err, errEncoding):
		return nil, Conflict(NotUTF8, "the body declares another encoding than UTF-8")
	case err != nil:
		return nil, Conflict(malformed, "line %d: %.200s", line, err)
	}
	return p.top.Children[0], nil
}

// parser adds to encoding/xml the places of things, and the rules of form that it leaves out.
type parser struct {
	*xml.Decoder
	text         string
	top, open    *Element
	depth, nodes int
}

func (p *parser) run() error {
	for p.open = p.top; ; {
		from := int(p.InputOffset())
		token, err := p.RawToken()
		switch {
		case err == nil:
			err = p.take(token, span{from, int(p.InputOffset())})
		case !errors.Is(err, io.EOF):
		case p.open != p.top:
			err = fmt.Errorf("<%s> is not closed", p.open.tag)
		case len(p.top.Children) == 0:
			err = errors.New("there is no element")
		default:
			return nil
		}
		if err != nil {
			return err
		}
	}
}

func (p *parser) take(token xml.Token, at span) error {
	const byteOrderMark = "\uFEFF"
	switch t := token.(type) {
	case xml.StartElement:
		return p.start(t, at)
	case xml.EndElement:
		if p.open.tag != written(t.Name) {
			return fmt.Errorf("</%s> closes nothing of that name", written(t.Name))
		}
		p.open.inner.to, p.open.outer.to = at.from, at.to
		p.open, p.depth = p.open.parent, p.depth-1
	case xml.CharData:
		if p.open == p.top && strings.Trim(p.text[at.from:at.to], space+byteOrderMark) != "" {
			return errors.New("there is text outside the element")
		}
		p.open.text = append(p.open.text, t...)
	case xml.ProcInst:
		if strings.EqualFold(t.Target, "xml") && at.from > 0 && p.text[:at.from] != byteOrderMark {
			return errors.New("the XML declaration does not come first")
		}
	case xml.Directive:
		if bytes.Contains(t, []byte("ENTITY")) {
			return errors.New("XML entities are declared, which are never expanded or fetched")
		}
		if len(p.top.Children) > 0 || !bytes.HasPrefix(t, []byte("DOCTYPE")) {
			return errors.New("a declaration is out of place")
		}
	}
	return nil
}

func (p *parser) start(t xml.StartElement, at span) error {
	e := &Element{parent: p.open, tag: written(t.Name), outer: at, inner: span{at.to, at.to}}
	switch p.depth, p.nodes = p.depth+1, p.nodes+1+len(t.Attr); {
	case p.open == p.top && len(p.top.Children) > 0:
		return fmt.Errorf("<%s> is a second element", e.tag)
	case p.depth > MaxDepth:
		return Conflict(ConstraintFailure, "elements are nested more than %d deep", MaxDepth)
	case p.nodes > MaxNodes:
		return Conflict(ConstraintFailure, "there are more than %d elements and attributes", MaxNodes)
	}
	p.open.Children, p.open = append(p.open.Children, e), e
	if err := p.attributes(e, t.Attr); err != nil {
		return err
	}
	var err error
	e.Name, err = e.expand(t.Name)
	return err
}

// attributes finds where each attribute stands in the start tag, and what its prefix means.
func (p *parser) attributes(e *Element, attrs []xml.Attr) (err error) {
	next := e.outer.from + len("<") + len(e.tag)
	for _, a := range attrs {
		open := next + strings.IndexAny(p.text[next:], `"'`)
		end := open + 2 + strings.IndexByte(p.text[open+1:], p.text[open])
		prefix, declares := declared(a.Name)
		switch _, twice := e.bindings[prefix]; {
		case !strings.Contains(space, p.text[next:next+1]):
			return fmt.Errorf("no space comes before the attribute %s", written(a.Name))
		case !declares:
			e.attrs = append(e.attrs, attribute{a.Name, a.Value, span{next, end}, span{open, end}})
		case twice:
			return fmt.Errorf("%s is given twice", written(a.Name))
		case e.bindings == nil:
			e.bindings = map[string]string{prefix: a.Value}
		default:
			e.bindings[prefix] = a.Value
		}
		next = end
	}
	seen := map[xml.Name]bool{}
	for i := range e.attrs {
		name := &e.attrs[i].name
		if name.Space != "" { // The default namespace is not for attributes.
			if *name, err = e.expand(*name); err != nil {
				return err
			}
		}
		if seen[*name] {
			return fmt.Errorf("the attribute %s is given twice", name.Local)
		}
		seen[*name] = true
	}
	return nil
}

// declared returns the prefix that an attribute binds, if it is a declaration.
func declared(name xml.Name) (prefix string, ok bool) {
	if name.Space == "xmlns" {
		return name.Local, true
	}
	return "", name == xml.Name{Local: "xmlns"}
}

func (e *Element) expand(raw xml.Name) (xml.Name, error) {
	name := xml.Name{Space: e.Namespace(raw.Space), Local: raw.Local}
	if raw.Space != "" && name.Space == "" {
		return name, fmt.Errorf("the prefix of %s is not declared", written(raw))
	}
	return name, nil
}

func written(raw xml.Name) string {
	if raw.Space == "" {
		return raw.Local
	}
	return raw.Space + ":" + raw.Local
}
