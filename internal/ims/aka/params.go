package aka

import (
	"errors"
	"fmt"
	"strings"
)

const space = " \t\r\n"

var errScheme = errors.New("does not use the Digest scheme")

// readParams gives take each parameter of a Digest header, with its name in lower
// case, and returns the text of those that it does not know.
func readParams(header string, take func(name, value string) (known bool)) (unknown []string, err error) {
	const scheme = "Digest"
	rest := strings.Trim(header, space)
	if len(rest) <= len(scheme) || !strings.EqualFold(rest[:len(scheme)], scheme) || !strings.Contains(space, rest[len(scheme):][:1]) {
		return nil, fmt.Errorf("%q %w", header, errScheme)
	}
	rest = rest[len(scheme):]
	for {
		if rest = strings.TrimLeft(rest, space+","); rest == "" {
			return unknown, nil
		}
		name, after, ok := strings.Cut(rest, "=")
		if name = strings.TrimRight(name, space); !ok || name == "" || strings.ContainsAny(name, space+`,"`) {
			return nil, fmt.Errorf("digest parameter %q is not name=value", rest)
		}
		value, after, ok := cutValue(strings.TrimLeft(after, space))
		if !ok {
			return nil, fmt.Errorf("digest parameter %s has no closing quote", name)
		}
		if !take(strings.ToLower(name), value) {
			unknown = append(unknown, rest[:len(rest)-len(after)])
		}
		rest = after
	}
}

// cutValue takes a token or a quoted string off the front of s.
func cutValue(s string) (value, rest string, ok bool) {
	if !strings.HasPrefix(s, `"`) {
		end := strings.IndexAny(s, space+",")
		if end < 0 {
			end = len(s)
		}
		return s[:end], s[end:], true
	}
	if value, rest, ok := strings.Cut(s[1:], `"`); ok && !strings.Contains(value, `\`) {
		return value, rest, true
	}
	b := make([]byte, 0, 64)
	for i := 1; i < len(s); i++ {
		if s[i] == '"' {
			return string(b), s[i+1:], true
		}
		if s[i] == '\\' && i+1 < len(s) {
			i++
		}
		b = append(b, s[i])
	}
	return "", "", false
}

// paramWriter builds a comma-separated list of parameters, with or without the scheme before it.
type paramWriter struct{ strings.Builder }

const headerStart = "Digest "

func (w *paramWriter) add(parts ...string) {
	if w.Len() == 0 {
		w.Grow(320)
		w.WriteString(headerStart)
	} else {
		w.WriteString(", ")
	}
	for _, p := range parts {
		w.WriteString(p)
	}
}

// escaper keeps a value inside its quotes and its line.
var escaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\r", " ", "\n", " ")

func (w *paramWriter) quoted(name, value string) { w.add(name, `="`, escaper.Replace(value), `"`) }

func (w *paramWriter) optional(name, value string) {
	if value != "" {
		w.quoted(name, value)
	}
}

func (w *paramWriter) token(name, value string) {
	switch {
	case strings.ContainsAny(value, space+`,"`):
		w.quoted(name, value)
	case value != "":
		w.add(name, "=", value)
	}
}

func (w *paramWriter) header(unknown []string) string {
	for _, p := range unknown {
		w.add(p)
	}
	return w.String()
}

func (w *paramWriter) list() string { return w.String()[len(headerStart):] }
