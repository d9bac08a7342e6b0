package ut

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/imsbox/imsbox/internal/ims/xcap"
	"github.com/imsbox/imsbox/sip"
)

// Port is the server's.
const Port = 80

// Message is an HTTP/1.1 request or response.
type Message struct {
	// Method and Target are a request's. Target is as on the wire, with its percent-encoding.
	Method, Target string
	// Status is a response's.
	Status int
	// Headers has no Content-Length, which follows from the body.
	Headers []sip.Header
	Body    string
	// toHead marks a response to HEAD, whose length may not be given as 0 (RFC 9110 8.6).
	toHead bool
}

var reasons = map[int]string{
	200: "OK", 201: "Created", 304: "Not Modified", 400: "Bad Request", 401: "Unauthorized", 403: "Forbidden",
	404: "Not Found", 405: "Method Not Allowed", 409: "Conflict", 412: "Precondition Failed",
	413: "Content Too Large", 415: "Unsupported Media Type",
}

const token = "[!#-'*+.^-`|~\\w-]+"

var (
	requestLine = regexp.MustCompile(`^(` + token + `) ([^\x00- \x7f]+) HTTP/1\.[01]$`)
	statusLine  = regexp.MustCompile(`^HTTP/1\.[01] ([1-5]\d\d)(?: .*)?$`)
	headerLine  = regexp.MustCompile(`^(` + token + `):([^\x00-\x08\x0a-\x1f\x7f]*)$`)
)

// Parse reads one whole message.
func Parse(data []byte) (*Message, error) {
	head, body, whole := bytes.Cut(data, []byte("\r\n\r\n"))
	lines, m := strings.Split(string(head), "\r\n"), &Message{Body: string(body)}
	if start := requestLine.FindStringSubmatch(lines[0]); start != nil {
		m.Method, m.Target = start[1], start[2]
	} else if start := statusLine.FindStringSubmatch(lines[0]); start != nil {
		m.Status, _ = strconv.Atoi(start[1]) // It is three digits.
	} else {
		return nil, fmt.Errorf("%.80q starts no HTTP message", lines[0])
	}
	length := "0"
	for _, line := range lines[1:] {
		switch field := headerLine.FindStringSubmatch(line); {
		case field == nil:
			return m, fmt.Errorf("%.80q is no header field", line)
		case strings.EqualFold(field[1], "Content-Length"):
			length = strings.Trim(field[2], " \t")
		default:
			m.Add(field[1], strings.Trim(field[2], " \t"))
		}
	}
	if !whole || length != strconv.Itoa(len(body)) {
		return m, errors.New("the body is not as long as Content-Length says")
	}
	return m, nil
}

// Bytes returns the message as it is sent.
func (m *Message) Bytes() []byte {
	var b bytes.Buffer
	if m.Status == 0 {
		fmt.Fprintf(&b, "%s %s HTTP/1.1\r\n", m.Method, m.Target)
	} else {
		fmt.Fprintf(&b, "HTTP/1.1 %d %s\r\n", m.Status, reasons[m.Status])
	}
	for _, h := range m.Headers {
		fmt.Fprintf(&b, "%s: %s\r\n", h.Name, h.Value)
	}
	if m.Body != "" || m.Method == PUT || m.Status != 0 && m.Status != 304 && !m.toHead {
		fmt.Fprintf(&b, "Content-Length: %d\r\n", len(m.Body))
	}
	b.WriteString("\r\n" + m.Body)
	return b.Bytes()
}

// Get returns a header field, whose several lines are joined by commas, or "".
func (m *Message) Get(name string) string {
	var values []string
	for _, h := range m.Headers {
		if strings.EqualFold(h.Name, name) {
			values = append(values, h.Value)
		}
	}
	return strings.Join(values, ", ")
}

// Add adds a header field, unless the value is empty. It returns m.
func (m *Message) Add(name, value string) *Message {
	if value != "" {
		m.Headers = append(slices.Clip(m.Headers), sip.Header{Name: name, Value: value})
	}
	return m
}

// Set is Add in place of any fields of that name.
func (m *Message) Set(name, value string) *Message {
	m.Headers = slices.DeleteFunc(slices.Clone(m.Headers), func(h sip.Header) bool { return strings.EqualFold(h.Name, name) })
	return m.Add(name, value)
}

// Label is the method, or the status and its reason.
func (m *Message) Label() string {
	return cmp.Or(m.Method, strings.TrimSpace(strconv.Itoa(m.Status)+" "+reasons[m.Status]))
}

// Gist says in a word what a request is about, or why a response refuses it.
func (m *Message) Gist() string {
	if m.Status == 0 {
		t, _ := ParseTarget(m.Target) // as much as can be read
		if t.Selector == "" {
			return t.File
		}
		return t.Selector[strings.LastIndexByte(t.Selector, '/')+1:]
	}
	if refusal := m.Refusal(); refusal != nil {
		return string(refusal.Condition)
	}
	return ""
}

// Refusal returns what a response that is an error says, or nil.
func (m *Message) Refusal() *xcap.Error {
	if m.Status < 400 {
		return nil
	}
	if report := xcap.ReadReport(m.Body); m.Status == 409 && report != nil {
		return report
	}
	return xcap.Refusal(m.Status, "%s", strings.TrimSpace(m.Body))
}

// refuse returns the response for an error. Only a conflict has a format of its own.
func refuse(err *xcap.Error) *Message {
	if err.Condition != "" {
		return (&Message{Status: err.Status, Body: err.Report()}).Add("Content-Type", xcap.ErrorType)
	}
	res := &Message{Status: err.Status, Body: err.Phrase + "\n"}
	return res.Add("Content-Type", "text/plain; charset=utf-8").Add("X-Content-Type-Options", "nosniff")
}

// The methods of XCAP. Package net/http has them too, but a node may not import it.
const (
	GET    = "GET"
	HEAD   = "HEAD"
	PUT    = "PUT"
	DELETE = "DELETE"
)
