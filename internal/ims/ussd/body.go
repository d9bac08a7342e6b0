// Package ussd is what a phone and a server share of USSD over IMS (TS 24.390): the XML
// body, the session without media that carries it, and service codes as they are dialled.
package ussd

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/imsbox/imsbox/sip"
)

const (
	// Type is the media type of the body.
	Type = "application/vnd.3gpp.ussd+xml"
	// MaxText is the most characters of one text. The standard sets no limit.
	MaxText = 1000
	// maxBody has room for the longest text with each character escaped.
	maxBody = 16 << 10
)

// Error is an error code (TS 24.390 5.1.3.3). Zero is none.
type Error int

// The error codes.
const (
	Unspecified Error = iota + 1
	UnknownAlphabet
	UnexpectedData
)

func (e Error) String() string {
	return "error " + strconv.Itoa(int(e)) + " (" + [...]string{"none", "unspecified", "alphabet not supported", "unexpected data"}[e] + ")"
}

// Operation marks the bodies of a dialogue that the network has begun.
type Operation uint8

// A dialogue that the user has begun has no marks.
const (
	Unmarked Operation = iota
	// Request wants the user's reply, and Notify only the phone's acknowledgement.
	Request
	Notify
)

// Body is one turn of a dialogue.
type Body struct {
	Text      string
	Error     Error
	Operation Operation
}

// document is a Body as TS 24.390 5.1.3.4 has it. The lists show an element that comes twice.
type document struct {
	XMLName   xml.Name   `xml:"ussd-data"`
	Language  []string   `xml:"language"`
	Text      []string   `xml:"ussd-string"`
	Error     []string   `xml:"error-code"`
	Extension *extension `xml:"anyExt"`
}

type extension struct {
	Request *struct{} `xml:"UnstructuredSS-Request"`
	Notify  *struct{} `xml:"UnstructuredSS-Notify"`
}

// CheckText refuses a text that is too long for a body.
func CheckText(text string) error {
	if n := utf8.RuneCountInString(text); n > MaxText {
		return fmt.Errorf("the text has %d characters, and USSD takes at most %d", n, MaxText)
	}
	return nil
}

// Bytes encodes the body. Only an error and an acknowledgement go without a text.
func (b Body) Bytes() []byte {
	var d document
	if b.Text != "" || b.Error == 0 && b.Operation != Notify {
		d.Language, d.Text = []string{"en"}, []string{b.Text}
	}
	if b.Error != 0 {
		d.Error = []string{strconv.Itoa(int(b.Error))}
	}
	switch b.Operation {
	case Request:
		d.Extension = &extension{Request: &struct{}{}}
	case Notify:
		d.Extension = &extension{Notify: &struct{}{}}
	case Unmarked:
	}
	data, _ := xml.Marshal(d) // every field has a text form
	return append([]byte(xml.Header), data...)
}

// Parse reads a body. It ignores the elements that it does not know, and the space around a text.
func Parse(data []byte) (Body, error) {
	if len(data) > maxBody {
		return Body{}, fmt.Errorf("the USSD body has %d bytes, and may have at most %d", len(data), maxBody)
	}
	var d document
	if err := xml.Unmarshal(data, &d); err != nil {
		return Body{}, fmt.Errorf("the USSD body cannot be read: %w", err)
	}
	if max(len(d.Language), len(d.Text), len(d.Error)) > 1 { // TS 24.390 5.1.3.2
		return Body{}, errors.New("the USSD body has an element twice")
	}
	b := Body{Text: strings.TrimSpace(cmp.Or(d.Text...))}
	if d.Error != nil {
		code, _ := strconv.Atoi(strings.TrimSpace(d.Error[0]))
		if b.Error = Error(code); b.Error < Unspecified || b.Error > UnexpectedData {
			b.Error = Unspecified // TS 24.390 5.1.3.3
		}
	}
	switch x := d.Extension; {
	case x != nil && x.Request != nil:
		b.Operation = Request
	case x != nil && x.Notify != nil:
		b.Operation = Notify
	case d.Text == nil && d.Error == nil:
		return Body{}, errors.New("the USSD body has neither a string nor an error code")
	}
	if err := CheckText(b.Text); err != nil {
		return Body{}, err
	}
	return b, nil
}

// Carries reports whether a message has a USSD body, readable or not.
func Carries(m *sip.Message) bool { return m.Part(Type) != nil }

// In reads the USSD body of a message.
func In(m *sip.Message) (Body, error) {
	data := m.Part(Type)
	if data == nil {
		return Body{}, errors.New("the " + string(m.Method) + " has no USSD body")
	}
	return Parse(data)
}

// Gist says in a few words what the USSD body of a message holds, for a ladder or a log.
func Gist(m *sip.Message) string {
	switch b, err := In(m); {
	case err != nil:
		return "malformed USSD"
	case b.Error != 0:
		return "USSD " + b.Error.String()
	case b == Body{Operation: Notify}:
		return "USSD acknowledged"
	default:
		return "USSD " + strconv.Quote(b.Text)
	}
}
