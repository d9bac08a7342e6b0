// Package ownsip reads the SIP messages that a node of the box has written. Nearly
// every hop is one, and their form is known, so they are read where they lie with
// two allocations at most, against three for each line in sipgo.
//
// It is only a short cut. It reports no error of its own, and leaves whatever it
// does not expect to package sip. Bytes from anywhere else must go there at once.
package ownsip

import (
	"strings"

	"github.com/imsbox/imsbox/sip"
)

// maxLength is the longest message that sipgo reads.
const maxLength = 65535

// Parse is [sip.Parse] for the bytes that [sip.Message.Bytes] returned.
func Parse(data []byte) (*sip.Message, error) {
	if m := new(sip.Message); read(m, string(data)) {
		return m, nil
	}
	return sip.Parse(data)
}

// Read overwrites m with a message whose values are parts of text. It reports false unless
// the text is one whole and valid message in the box's form, which a stream need not frame.
func Read(m *sip.Message, text string) bool {
	*m = sip.Message{Headers: m.Headers[:0]}
	return read(m, text)
}

func read(m *sip.Message, text string) bool {
	line, rest, ok := nextLine(text)
	if !ok || len(text) > maxLength || !readStart(m, line) {
		return false
	}
	var scratch [32]sip.Header
	headers := scratch[:0]
	var needed mandatory
	for {
		if line, rest, ok = nextLine(rest); !ok {
			return false
		}
		colon := strings.IndexByte(line, ':')
		if colon < 2 || !strings.HasPrefix(line[colon:], ": ") {
			return false
		}
		h := sip.Header{Name: line[:colon], Value: line[colon+2:]}
		if v := h.Value; v != "" && (!isVisible(v[0]) || !isVisible(v[len(v)-1])) {
			h.Value = strings.TrimSpace(v)
		}
		if h.Name != "Content-Length" {
			if headers = append(headers, h); !needed.note(h) {
				return false
			}
			continue
		}
		body, ended := strings.CutPrefix(rest, "\r\n")
		if !ended || number(h.Value) != len(body) {
			return false
		}
		if m.Headers = append(m.Headers, headers...); body != "" {
			m.Body = []byte(body)
		}
		return strings.Count(text[:len(text)-len(rest)], "\r") == len(headers)+2 && needed.hold(m)
	}
}

// mandatory has the first line of each field that every message needs (RFC 3261 8.1.1).
// A test's edits can take any of them away.
type mandatory struct{ via, from, to, callID, cseq string }

// note takes a line, and reports false if the box would not have written it.
func (f *mandatory) note(h sip.Header) bool {
	var field *string
	switch h.Name {
	case "Via":
		field = &f.via
	case "From":
		field = &f.from
	case "To":
		field = &f.to
	case "Call-ID":
		field = &f.callID
	case "CSeq":
		field = &f.cseq
	case "Max-Forwards", "Route", "Record-Route", "Contact", "Supported", "Allow", "Content-Type",
		"P-Asserted-Identity", "P-Access-Network-Info", "P-Charging-Vector", "P-Charging-Function-Addresses":
		return true // Most other lines have one of these names, which need no closer look.
	default:
		return isOtherName(h.Name)
	}
	if *field == "" {
		*field = h.Value
	}
	return h.Value != ""
}

// hold reports whether the fields are sound. It takes a response's method from its CSeq.
func (f *mandatory) hold(m *sip.Message) bool {
	cseq, method, _ := strings.Cut(f.cseq, " ")
	if number(cseq) < 0 || !isMethod(method) || m.IsRequest() && method != string(m.Method) {
		return false
	}
	m.Method = sip.Method(method)
	_, badFrom := sip.ParseAddress(f.from)
	_, badTo := sip.ParseAddress(f.to)
	return badFrom == nil && badTo == nil && f.via != "" && f.callID != ""
}

func nextLine(text string) (line, rest string, ok bool) {
	i := strings.IndexByte(text, '\n')
	if i < 1 || text[i-1] != '\r' {
		return "", "", false
	}
	return text[:i-1], text[i+1:], true
}

func isVisible(c byte) bool { return '!' <= c && c <= '~' }

// isOtherName reports whether s is made of letters and hyphens, as the box's names are,
// and is no other spelling of a name that the short cut looks for.
func isOtherName(s string) bool {
	for i := range len(s) {
		if c := s[i]; c|0x20-'a' >= 26 && c != '-' {
			return false
		}
	}
	for _, name := range [...]string{"Via", "From", "To", "Call-ID", "CSeq", "Content-Length"} {
		if len(s) == len(name) && strings.EqualFold(s, name) {
			return false
		}
	}
	return true
}

// number returns the value of one to nine digits, and -1 for anything else.
func number(digits string) (n int) {
	if digits == "" || len(digits) > 9 {
		return -1
	}
	for i := range len(digits) {
		if digits[i]-'0' > 9 {
			return -1
		}
		n = 10*n + int(digits[i]-'0')
	}
	return n
}

func readStart(m *sip.Message, line string) bool {
	if status, ok := strings.CutPrefix(line, "SIP/2.0 "); ok {
		code, reason, ok := strings.Cut(status, " ")
		m.Status, m.Reason = number(code), reason
		// sipgo takes a phrase that starts with "sip" for the version of a request.
		return ok && m.Status >= 100 && m.Status <= 699 && !strings.EqualFold(reason[:min(len(reason), 3)], "sip")
	}
	line, ok := strings.CutSuffix(line, " SIP/2.0")
	method, uri, _ := strings.Cut(line, " ")
	var err error
	m.Method = sip.Method(method)
	m.URI, err = sip.ParseURI(uri)
	return ok && err == nil && isMethod(method)
}

func isMethod(s string) bool {
	for i := range len(s) {
		if s[i]-'A' >= 26 {
			return false
		}
	}
	return s != ""
}
