// Package sip holds the SIP message that tests and services read and change.
//
// A message keeps its header fields as text and in order, so whatever a node
// does not touch reaches the next hop as it came. Names match in any letter case.
package sip

import (
	"bytes"
	"strconv"
)

// Method is the method of a request.
type Method string

// The methods that an IMS uses.
const (
	ACK       Method = "ACK"
	BYE       Method = "BYE"
	CANCEL    Method = "CANCEL"
	INFO      Method = "INFO"
	INVITE    Method = "INVITE"
	MESSAGE   Method = "MESSAGE"
	NOTIFY    Method = "NOTIFY"
	OPTIONS   Method = "OPTIONS"
	PRACK     Method = "PRACK"
	PUBLISH   Method = "PUBLISH"
	REFER     Method = "REFER"
	REGISTER  Method = "REGISTER"
	SUBSCRIBE Method = "SUBSCRIBE"
	UPDATE    Method = "UPDATE"
)

// spareHeaders is the room left for the lines that a hop adds.
const spareHeaders = 4

// Header is one header line.
type Header struct{ Name, Value string }

// Message is a request or a response.
type Message struct {
	// Method is the request's method. In a response it is that of the request answered.
	Method Method
	// URI is the Request-URI of a request.
	URI URI
	// Status is the code of a response, and zero in a request.
	Status int
	// Reason is the reason phrase of a response. Empty means the usual one.
	Reason string
	// Headers has every line but Content-Length, which follows from Body.
	Headers []Header
	// Body may be shared between copies: replace it, do not write into it.
	Body []byte
}

// NewRequest returns a request with no header fields.
func NewRequest(method Method, uri URI) *Message {
	lines := 16
	if method == INVITE {
		lines = 28
	}
	return &Message{Method: method, URI: uri, Headers: make([]Header, 0, lines)}
}

// NewResponse returns a response to req with the fields that RFC 3261 8.2.6.2
// has copied. It adds no To tag.
func NewResponse(req *Message, status int) *Message {
	return &Message{Method: req.Method, Status: status, Headers: req.appendEchoed(make([]Header, 0, 12))}
}

func (m *Message) appendEchoed(headers []Header) []Header {
	for _, h := range m.Headers {
		if len(h.Name) <= len("Call-ID") && (h.is("Via") || h.is("From") || h.is("To") || h.is("Call-ID") || h.is("CSeq")) {
			headers = append(headers, h)
		}
	}
	return headers
}

// IsRequest reports whether m is a request.
func (m *Message) IsRequest() bool { return m.Status == 0 }

// IsProvisional reports whether m is a 1xx response.
func (m *Message) IsProvisional() bool { return m.Status/100 == 1 }

// IsSuccess reports whether m is a 2xx response.
func (m *Message) IsSuccess() bool { return m.Status/100 == 2 }

// IsFailure reports whether m is a final response other than 2xx.
func (m *Message) IsFailure() bool { return m.Status >= 300 }

// Clone returns a copy that can be changed freely.
func (m *Message) Clone() *Message {
	c := *m
	c.Headers = append(make([]Header, 0, len(m.Headers)+spareHeaders), m.Headers...)
	return &c
}

// Summary names the message in a few words: "INVITE", "180 Ringing (INVITE)".
func (m *Message) Summary() string {
	if m.IsRequest() {
		return string(m.Method)
	}
	return strconv.Itoa(m.Status) + " " + m.reason() + " (" + string(m.Method) + ")"
}

// String returns the message as it goes on the wire.
func (m *Message) String() string { return string(m.Bytes()) }

// Len returns the length of the encoded message.
func (m *Message) Len() int {
	var scratch [256]byte
	return len(m.appendStartLine(scratch[:0])) + m.lenAfterStartLine()
}

func (m *Message) lenAfterStartLine() int {
	n := len("Content-Length: 0\r\n\r\n") + len(m.Body)
	for length := len(m.Body); length > 9; length /= 10 {
		n++
	}
	for _, h := range m.Headers {
		n += len(h.Name) + len(": \r\n") + len(h.Value)
	}
	return n
}

// Bytes encodes the message. A line break in a value becomes a space, so no
// text can start a header line of its own.
func (m *Message) Bytes() []byte {
	var scratch [256]byte
	start := m.appendStartLine(scratch[:0])
	b := append(make([]byte, 0, len(start)+m.lenAfterStartLine()), start...)
	for _, h := range m.Headers {
		b = append(append(append(append(b, h.Name...), ':', ' '), h.Value...), '\r', '\n')
	}
	if lines := 1 + len(m.Headers); bytes.Count(b, []byte("\r")) != lines || bytes.Count(b, []byte("\n")) != lines {
		b = appendLine(b[:0], string(start[:len(start)-len("\r\n")]))
		for _, h := range m.Headers {
			b = appendLine(b, h.Name+": "+h.Value)
		}
	}
	b = append(strconv.AppendInt(append(b, "Content-Length: "...), int64(len(m.Body)), 10), "\r\n\r\n"...)
	return append(b, m.Body...)
}

func (m *Message) appendStartLine(b []byte) []byte {
	if m.IsRequest() {
		b = append(m.URI.appendTo(append(append(b, m.Method...), ' ')), " SIP/2.0"...)
	} else {
		b = append(append(strconv.AppendInt(append(b, "SIP/2.0 "...), int64(m.Status), 10), ' '), m.reason()...)
	}
	return append(b, "\r\n"...)
}

// appendLine appends text as one line, with any break in it made a space.
func appendLine(b []byte, text string) []byte {
	for _, c := range []byte(text) {
		if c == '\r' || c == '\n' {
			c = ' '
		}
		b = append(b, c)
	}
	return append(b, "\r\n"...)
}

func (m *Message) reason() string {
	if m.Reason != "" {
		return m.Reason
	}
	return StatusText(m.Status)
}
