package sip

import (
	"iter"
	"strings"
)

// Params is a list of parameters as written, each behind its semicolon:
// ";lr;transport=tcp". Names match in any letter case.
type Params string

// SplitParams parts a header value such as "refer;id=7" from its parameters.
// Semicolons inside quotes or angle brackets do not count. A media type loses any
// white space around its slash (RFC 3261 25.1).
func SplitParams(value string) (string, Params) {
	i := indexOutside(value, ';')
	if i < 0 {
		i = len(value)
	}
	head := trim(value[:i])
	if n := spanOf(head, tokenByte); n > 0 && n+1 < len(head) && (head[n] <= ' ' || head[n] == '/' && head[n+1] <= ' ') {
		if subtype, ok := strings.CutPrefix(trim(head[n:]), "/"); ok && isName(trim(subtype)) {
			head = head[:n] + "/" + trim(subtype)
		}
	}
	return head, Params(value[i:])
}

// All yields each name with its value as written, quotes included.
func (p Params) All() iter.Seq2[string, string] {
	return func(yield func(name, value string) bool) {
		for rest := strings.TrimPrefix(string(p), ";"); rest != ""; {
			var item string
			if item, rest = cut(rest, ';'); item == "" {
				continue
			}
			name, value, _ := strings.Cut(item, "=")
			if !yield(trim(name), trim(value)) {
				return
			}
		}
	}
}

// Get returns a parameter's value without its quotes, and whether it is present.
func (p Params) Get(name string) (string, bool) {
	for rest := strings.TrimPrefix(string(p), ";"); rest != "" && len(rest) >= len(name); {
		var item string
		if item, rest = cut(rest, ';'); item == "" || len(item) < len(name) || !sameName(item[:len(name)], name) {
			continue
		}
		if len(item) == len(name) {
			return "", true
		}
		if value, ok := strings.CutPrefix(trim(item[len(name):]), "="); ok {
			return unquote(trim(value)), true
		}
	}
	return "", false
}

// Value returns a parameter's value without its quotes, or "".
func (p Params) Value(name string) string {
	value, _ := p.Get(name)
	return value
}

// Has reports whether the parameter is present.
func (p Params) Has(name string) bool {
	_, ok := p.Get(name)
	return ok
}

// With returns the list with the parameter last. An empty value gives a bare
// name; a value that is not a token must go through Quote.
func (p Params) With(name, value string) Params {
	return p.Without(name).plus(name, value)
}

// Without returns the list less the parameter.
func (p Params) Without(name string) Params {
	if !p.Has(name) {
		return p
	}
	var kept Params
	for n, value := range p.All() {
		if !strings.EqualFold(n, name) {
			kept = kept.plus(n, value)
		}
	}
	return kept
}

// closed reports whether each quote and bracket ends. One that does not would
// swallow whatever is written after it: a tag, or the next element of a list.
func (p Params) closed() bool {
	if indexOpening(string(p)) == len(p) {
		return true
	}
	for i := 0; i < len(p); i++ {
		switch p[i] {
		case '"':
			i = closingQuote(string(p), i)
		case '<':
			for i < len(p) && p[i] != '>' {
				i++
			}
		}
		if i >= len(p) {
			return false
		}
	}
	return true
}

func (p Params) plus(name, value string) Params {
	if value == "" {
		return p + ";" + Params(name)
	}
	return p + ";" + Params(name) + "=" + Params(value)
}

var quoting = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\r", " ", "\n", " ")

// Quote returns text as a quoted string (RFC 3261 25.1).
func Quote(text string) string { return `"` + quoting.Replace(text) + `"` }

func unquote(s string) string {
	if len(s) < 2 || s[0] != '"' || s[len(s)-1] != '"' {
		return s
	}
	s = s[1 : len(s)-1]
	if strings.IndexByte(s, '\\') < 0 {
		return s
	}
	text := make([]byte, 0, len(s))
	for i := 0; i < len(s); i++ {
		if s[i] == '\\' && i+1 < len(s) {
			i++
		}
		text = append(text, s[i])
	}
	return string(text)
}

// cut splits s at the first sep outside quotes and angle brackets, and trims both halves.
func cut(s string, sep byte) (first, rest string) {
	i := indexOutside(s, sep)
	if i < 0 {
		return trim(s), ""
	}
	return trim(s[:i]), trim(s[i+1:])
}

// elements yields the elements of a list, but for empty ones.
func elements(list string, sep byte) iter.Seq[string] {
	return func(yield func(string) bool) {
		// In a list of tokens, nothing can hide a separator.
		tokens := list != "" && list[0] != '<' && indexOpening(list) == len(list)
		for rest := list; rest != ""; {
			var first string
			if !tokens {
				first, rest = cut(rest, sep)
			} else if i := strings.IndexByte(rest, sep); i >= 0 {
				first, rest = trim(rest[:i]), strings.TrimPrefix(rest[i+1:], " ")
			} else {
				first, rest = trim(rest), ""
			}
			if first != "" && !yield(first) {
				return
			}
		}
	}
}

// indexOutside returns where the first sep outside quotes and angle brackets is, or -1.
func indexOutside(s string, sep byte) int {
	if s != "" && s[0] == sep {
		return 0
	}
	at := strings.IndexByte(s, sep)
	for i := 0; at >= 0; {
		// Only a quote or a bracket that opens before sep can hide it.
		open := i
		if s[i] != '<' {
			open += indexOpening(s[i:at])
		}
		switch {
		case open == at:
			return at
		case s[open] == '"':
			i = min(closingQuote(s, open)+1, len(s))
		default:
			i = open + max(strings.IndexByte(s[open:], '>'), 0) + 1
		}
		if i > at {
			if at = strings.IndexByte(s[i:], sep); at >= 0 {
				at += i
			}
		}
	}
	return -1
}

// indexOpening returns where the first quote or angle bracket opens, or the length of s.
func indexOpening(s string) int {
	if i := strings.IndexByte(s, '<'); i >= 0 {
		s = s[:i]
	}
	if i := strings.IndexByte(s, '"'); i >= 0 {
		return i
	}
	return len(s)
}

// closingQuote returns where the quoted string that opens at i ends, or an index beyond s.
func closingQuote(s string, i int) int {
	if n := strings.IndexByte(s[i+1:], '"'); n >= 0 && s[i+n] != '\\' {
		return i + 1 + n
	}
	for i++; i < len(s) && s[i] != '"'; i++ {
		if s[i] == '\\' {
			i++
		}
	}
	return i
}
