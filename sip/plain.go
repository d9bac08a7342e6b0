package sip

import (
	"strconv"
	"strings"
)

// maxLength is the longest message that sipgo reads.
const maxLength = 65535

// readPlain is a short cut for a message that is written as Bytes would write
// it, and reports false for any other. Nearly every hop in a box is one, and here
// it allocates at most twice, against three times for each line in sipgo. A fuzz
// test holds both ways to the same result.
func (m *Message) readPlain(text string) bool {
	line, rest, ok := nextLine(text)
	if !ok || len(text) > maxLength || !m.readPlainStart(line) {
		return false
	}
	var scratch [32]Header
	headers := scratch[:0]
	for {
		if line, rest, ok = nextLine(rest); !ok {
			return false
		}
		colon := spanOf(line, tokenByte)
		if colon < 2 || colon == len(line) || line[colon] != ':' {
			return false
		}
		value := line[colon+1:]
		if value != "" && value[0] == ' ' {
			value = value[1:]
		}
		h := Header{line[:colon], trim(value)}
		if !h.is("Content-Length") {
			headers = append(headers, h)
			continue
		}
		body, ended := strings.CutPrefix(rest, "\r\n")
		if n, err := strconv.ParseUint(h.Value, 10, 16); err != nil || !ended || int(n) != len(body) {
			return false
		}
		if m.Headers = append(m.Headers, headers...); body != "" {
			m.Body = []byte(body)
		}
		return strings.Count(text[:len(text)-len(rest)], "\r") == len(headers)+2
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
	m.Method = Method(method)
	return ok && m.URI.parse(uri) == nil && isName(method) && strings.ToUpper(method) == method
}
