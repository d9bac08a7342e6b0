package charging

import (
	"strings"

	"github.com/imsbox/imsbox/sip"
)

// parts is a vector in the form that with writes, when it holds nothing but an ICID and IOIs.
type parts struct {
	icid string // with its name
	orig IOI
}

// split reports false for a vector in any other form. Each hop of each message rewrites
// the vector, and this spares the usual one a walk through its parameters.
func (v Vector) split() (p parts, ok bool) {
	rest, ok := cutParam(string(v), "icid-value=")
	if !ok {
		return parts{}, false
	}
	p.icid = string(v[:len(v)-len(rest)])
	if after, ok := cutParam(rest, ";orig-ioi="); ok {
		p.orig, rest = IOI(rest[len(";orig-ioi="):len(rest)-len(after)]), after
	}
	if after, ok := cutParam(rest, ";term-ioi="); ok {
		rest = after
	}
	return p, rest == ""
}

// cutParam removes a name and its value, which is a quoted string or a run of letters, digits, dots and hyphens.
func cutParam(text, name string) (rest string, ok bool) {
	value, ok := strings.CutPrefix(text, name)
	if !ok || value == "" {
		return "", false
	}
	if value[0] == '"' {
		end := 1 + strings.IndexByte(value[1:], '"')
		return value[end+1:], end > 0 && value[end-1] != '\\'
	}
	n := 0
	for n < len(value) && (value[n]|0x20-'a' < 26 || value[n]-'0' < 10 || value[n] == '.' || value[n] == '-') {
		n++
	}
	return value[n:], n > 0
}

// orig returns the orig-ioi as written.
func (v Vector) orig() IOI {
	if p, ok := v.split(); ok {
		return p.orig
	}
	return IOI(v.param("orig-ioi"))
}

// param returns a parameter as written, with its quotes.
func (v Vector) param(name string) string {
	for n, value := range sip.Params(v).All() {
		if strings.EqualFold(n, name) {
			return value
		}
	}
	return ""
}

// with returns the vector with these IOIs in place of all others. It omits an empty one.
func (v Vector) with(orig, term IOI) string {
	var room [256]byte
	b := room[:0]
	if p, ok := v.split(); ok {
		b = append(b, p.icid...)
	} else {
		b = v.appendAllButIOIs(b)
	}
	if orig != "" {
		b = appendParam(b, "orig-ioi", string(orig))
	}
	if term != "" {
		b = appendParam(b, "term-ioi", string(term))
	}
	return string(b)
}

func (v Vector) appendAllButIOIs(b []byte) []byte {
	for name, value := range sip.Params(v).All() {
		if !strings.EqualFold(name, "orig-ioi") && !strings.EqualFold(name, "term-ioi") && !strings.EqualFold(name, "transit-ioi") {
			b = appendParam(b, name, value)
		}
	}
	return b
}

func appendParam(b []byte, name, value string) []byte {
	if len(b) > 0 {
		b = append(b, ';')
	}
	if b = append(b, name...); value != "" {
		b = append(append(b, '='), value...)
	}
	return b
}
