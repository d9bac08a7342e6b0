package sip

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	sipgo "github.com/emiago/sipgo/sip"
)

// sipgo frames the message and unfolds its lines. Only Content-Length is parsed
// at once; a node parses the other fields when it reads them.
var parser = sipgo.NewParser(sipgo.WithHeadersParsers(map[string]sipgo.HeaderParser{
	"content-length": sipgo.DefaultHeadersParser()["content-length"],
	"l":              sipgo.DefaultHeadersParser()["l"],
}))

// The compact forms, as IANA lists them.
var longNames = map[byte]string{
	'a': "Accept-Contact", 'b': "Referred-By", 'c': "Content-Type", 'd': "Request-Disposition",
	'e': "Content-Encoding", 'f': "From", 'i': "Call-ID", 'j': "Reject-Contact", 'k': "Supported",
	'm': "Contact", 'o': "Event", 'r': "Refer-To", 's': "Subject", 't': "To", 'u': "Allow-Events",
	'v': "Via", 'x': "Session-Expires", 'y': "Identity",
}

// Parse parses one message, and expands compact header names. With an error it
// also returns as much of the message as it could read, which may be nil.
func Parse(data []byte) (*Message, error) {
	data = bytes.TrimLeft(data, "\r\n")
	if m := parsePlain(data); m != nil {
		return m, m.checkMandatory()
	}
	return parseAny(data)
}

func parseAny(data []byte) (*Message, error) {
	parsed, err := parser.ParseSIP(data)
	m := &Message{}
	var headers []sipgo.Header
	switch p := parsed.(type) {
	case *sipgo.Request:
		m.Method, m.Body, headers = Method(p.Method), p.Body(), p.Headers()
		err = errors.Join(err, m.readRequestLine(data, p.SipVersion))
	case *sipgo.Response:
		m.Status, m.Reason, m.Body, headers = p.StatusCode, p.Reason, p.Body(), p.Headers()
		if m.Status < 100 || m.Status > 699 {
			return nil, fmt.Errorf("status code %d is out of range", m.Status)
		}
	default:
		return nil, fmt.Errorf("not a SIP message: %w", err)
	}
	m.Headers = make([]Header, 0, len(headers)+spareHeaders)
	for _, h := range headers {
		if _, length := h.(*sipgo.ContentLengthHeader); length {
			continue
		}
		name := h.Name()
		if !isName(name) {
			err = errors.Join(err, fmt.Errorf("%q is not a header name", name))
			continue
		}
		if len(name) == 1 && longNames[name[0]|0x20] != "" {
			name = longNames[name[0]|0x20]
		}
		m.Headers = append(m.Headers, Header{name, h.Value()})
	}
	if err == nil {
		err = m.checkMandatory()
	}
	return m, err
}

// readRequestLine takes the Request-URI from the bytes, as sipgo does not keep it as written.
func (m *Message) readRequestLine(data []byte, version string) (err error) {
	_, rest, _ := bytes.Cut(data, []byte(" "))
	uri, _, _ := bytes.Cut(rest, []byte(" "))
	if m.URI, err = ParseURI(string(uri)); err != nil {
		return fmt.Errorf("bad Request-URI: %w", err)
	}
	if !strings.EqualFold(version, "SIP/2.0") {
		return fmt.Errorf("version %q is not SIP/2.0", version)
	}
	if !isName(string(m.Method)) {
		return fmt.Errorf("%q is not a method", m.Method)
	}
	return nil
}

// checkMandatory checks the fields that every message needs (RFC 3261 8.1.1).
func (m *Message) checkMandatory() error {
	for _, name := range [...]string{"Via", "From", "To", "Call-ID", "CSeq"} {
		if m.Get(name) == "" {
			return fmt.Errorf("%s is missing", name)
		}
	}
	for _, name := range [...]string{"From", "To"} {
		if _, err := ParseAddress(m.Get(name)); err != nil {
			return fmt.Errorf("bad %s: %w", name, err)
		}
	}
	cseq := m.Get("CSeq")
	method := Method(cseq[strings.LastIndexAny(cseq, " \t")+1:])
	if _, ok := m.Int("CSeq"); !ok || len(method) == len(cseq) {
		return fmt.Errorf("CSeq %q is not a number and a method", cseq)
	}
	if m.IsRequest() && method != m.Method {
		return fmt.Errorf("CSeq names %s in a request of method %s", method, m.Method)
	}
	m.Method = method
	return nil
}
