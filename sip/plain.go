package sip

import (
	"bytes"
	"strconv"
	"strings"
)

// maxLength is the longest message that sipgo reads.
const maxLength = 65535

// parsePlain is a short cut for a message that is written as Bytes would write
// it, and returns nil for any other. Nearly every hop in a box is one, and here it
// takes four allocations, against three for each line in sipgo. A fuzz test holds
// both ways to the same result.
func parsePlain(data []byte) *Message {
	end := bytes.Index(data, []byte("\r\n\r\n"))
	if end < 0 || len(data) > maxLength {
		return nil
	}
	head, body := string(data[:end+2]), data[end+4:]
	lines := strings.Count(head, "\n")
	if lines < 2 || strings.Count(head, "\r") != lines {
		return nil
	}
	m := &Message{Headers: make([]Header, 0, lines-2+spareHeaders)}
	line, head, ok := nextLine(head)
	if !ok || !m.readPlainStart(line) {
		return nil
	}
	for {
		if line, head, ok = nextLine(head); !ok {
			return nil
		}
		colon := strings.IndexByte(line, ':')
		if colon < 2 || !isName(line[:colon]) {
			return nil
		}
		h := Header{line[:colon], strings.TrimSpace(line[colon+1:])}
		if !h.is("Content-Length") {
			m.Headers = append(m.Headers, h)
			continue
		}
		if n, err := strconv.ParseUint(h.Value, 10, 16); err != nil || int(n) != len(body) || head != "" {
			return nil
		}
		if len(body) > 0 {
			m.Body = bytes.Clone(body)
		}
		return m
	}
}

func nextLine(text string) (line, rest string, ok bool) {
	i := strings.IndexByte(text, '\n')
	if i < 1 || text[i-1] != '\r' {
		return "", "", false
	}
	return text[:i-1], text[i+1:], true
}

func (m *Message) readPlainStart(line string) bool {
	if status, ok := strings.CutPrefix(line, "SIP/2.0 "); ok {
		code, reason, ok := strings.Cut(status, " ")
		n, err := strconv.ParseUint(code, 10, 16)
		m.Status, m.Reason = int(n), reason
		// sipgo takes a phrase that starts with "sip" for the version of a request.
		return ok && err == nil && n >= 100 && n <= 699 && !strings.EqualFold(reason[:min(len(reason), 3)], "sip")
	}
	line, ok := strings.CutSuffix(line, " SIP/2.0")
	method, uri, _ := strings.Cut(line, " ")
	var err error
	m.Method = Method(method)
	m.URI, err = ParseURI(uri)
	return ok && err == nil && isName(method) && strings.ToUpper(method) == method
}
