package xcap

import (
	"encoding/xml"
	"fmt"
	"strings"
)

// The media types of RFC 4825 15.2.
const (
	ElementType   = "application/xcap-el+xml"
	AttributeType = "application/xcap-att+xml"
	BindingsType  = "application/xcap-ns+xml"
	ErrorType     = "application/xcap-error+xml"
	CapsType      = "application/xcap-caps+xml"
)

// ErrorNamespace is that of a conflict report.
const ErrorNamespace = "urn:ietf:params:xml:ns:xcap-error"

// Condition is the kind of a conflict (RFC 4825 11.1).
type Condition string

// The conflicts, by the names of their elements.
const (
	NotWellFormed     Condition = "not-well-formed"
	NotFragment       Condition = "not-xml-frag"
	NotAttributeValue Condition = "not-xml-att-value"
	NotUTF8           Condition = "not-utf-8"
	NoParent          Condition = "no-parent"
	CannotInsert      Condition = "cannot-insert"
	CannotDelete      Condition = "cannot-delete"
	SchemaError       Condition = "schema-validation-error"
	NotUnique         Condition = "uniqueness-failure"
	ConstraintFailure Condition = "constraint-failure"
)

// Error is a refusal.
type Error struct {
	Status int
	// Condition is set if the status is 409.
	Condition Condition
	// Phrase is the cause, for a person to read.
	Phrase string
	// Field selects the value that is not unique.
	Field string
}

func (e *Error) Error() string { return e.Phrase }

// Conflict returns a refusal with 409.
func Conflict(c Condition, format string, args ...any) *Error {
	return &Error{Status: 409, Condition: c, Phrase: fmt.Sprintf(format, args...)}
}

// Refusal returns a refusal with another status.
func Refusal(status int, format string, args ...any) *Error {
	return &Error{Status: status, Phrase: fmt.Sprintf(format, args...)}
}

// Report returns the document that describes a conflict (RFC 4825 11).
func (e *Error) Report() string {
	rest := "/>"
	if e.Field != "" {
		rest = `><exists field="` + Escape(e.Field) + `"/></` + string(e.Condition) + ">"
	}
	return xml.Header + `<xcap-error xmlns="` + ErrorNamespace + `">` + "\n" +
		"  <" + string(e.Condition) + ` phrase="` + Escape(e.Phrase) + `"` + rest + "\n</xcap-error>\n"
}

// ReadReport returns the conflict that a report describes, or nil if the text is none.
func ReadReport(text string) *Error {
	d, _ := Parse(text) // What does not parse is no report.
	if d == nil || d.Root.Name != (xml.Name{Space: ErrorNamespace, Local: "xcap-error"}) || len(d.Root.Children) == 0 {
		return nil
	}
	e := d.Root.Children[0]
	return Conflict(Condition(e.Name.Local), "%s", e.Attr("phrase"))
}

// Escape makes any text fit to stand in an element, or between quotes.
func Escape(text string) string {
	var b strings.Builder
	_ = xml.EscapeText(&b, []byte(text)) // A Builder never fails.
	return b.String()
}
