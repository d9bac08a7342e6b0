package imsbox

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/sip/match"
	"github.com/imsbox/imsbox/sip"
)

// Header checks that a header field is present, and holds each of the texts. Here,
// and in [Body] and [RequestURI], a number must be whole: "cause=16" is not in "cause=160".
// A text must be spelt just so. To judge another make of node, use [Field].
func Header(name string, texts ...string) Check {
	return present(trace.HasHeader, name, texts, func(m *sip.Message) (string, bool) { return field(m, name), m.Has(name) })
}

// NoHeader checks that a header field is absent or, given texts, holds none of them.
func NoHeader(name string, texts ...string) Check {
	return absent(trace.LacksHeader, name, texts, func(m *sip.Message) (string, bool) { return field(m, name), m.Has(name) })
}

// Body checks that the body has a part of that media type, which holds each of the texts.
func Body(mediaType string, texts ...string) Check {
	return present(trace.HasBody, mediaType, texts, partOf(mediaType))
}

// NoBody checks that the body has no part of that media type or, given texts, none that holds one.
func NoBody(mediaType string, texts ...string) Check {
	return absent(trace.LacksBody, mediaType, texts, partOf(mediaType))
}

// RequestURI checks that the Request-URI holds the text.
func RequestURI(text string) Check {
	return present(trace.HasURI, "Request-URI", []string{text}, func(m *sip.Message) (string, bool) { return m.URI.String(), true })
}

// Token checks that a list such as Supported, Accept or Privacy has the token.
func Token(name, token string) Check {
	return tokenCheck(true, name, token)
}

// NoToken checks that a list, if present, does not have the token.
func NoToken(name, token string) Check {
	return tokenCheck(false, name, token)
}

// Param checks that a header field has the parameter, such as a feature tag in
// Contact or an indicator in Feature-Caps.
func Param(name, param string) Check {
	return fieldCheck(true, name, param, func(m *sip.Message) bool { return hasParam(m, name, param) })
}

// NoParam checks that a header field, if present, does not have the parameter.
func NoParam(name, param string) Check {
	return fieldCheck(false, name, param, func(m *sip.Message) bool { return hasParam(m, name, param) })
}

// reader returns one piece of a message, and whether it is there.
type reader func(*sip.Message) (string, bool)

func field(m *sip.Message, name string) string { return strings.Join(m.Lines(name), ", ") }

func partOf(mediaType string) reader {
	return func(m *sip.Message) (string, bool) {
		text := bytes.Join(match.Parts(m, mediaType), nil)
		return string(text), len(text) > 0
	}
}

func present(kind trace.ClaimKind, name string, texts []string, read reader) Check {
	return Check{text: "with " + describe(name, texts), claims: claims(kind, name, texts), test: func(m *sip.Message) error {
		found, ok := read(m)
		if !ok {
			return fmt.Errorf("it has no %s", name)
		}
		if slices.ContainsFunc(texts, func(text string) bool { return !match.Holds(found, text) }) {
			return fmt.Errorf("its %s is: %s", name, found)
		}
		return nil
	}}
}

func absent(kind trace.ClaimKind, name string, texts []string, read reader) Check {
	return Check{text: "without " + describe(name, texts), claims: claims(kind, name, texts), test: func(m *sip.Message) error {
		found, ok := read(m)
		if ok && (len(texts) == 0 || slices.ContainsFunc(texts, func(text string) bool { return strings.Contains(found, text) })) {
			return fmt.Errorf("its %s is: %s", name, found)
		}
		return nil
	}}
}

func tokenCheck(want bool, name, token string) Check {
	check := fieldCheck(want, name, token, func(m *sip.Message) bool { return m.HasToken(name, token) })
	check.claims[0].Token = true
	return check
}

func fieldCheck(want bool, name, value string, has func(*sip.Message) bool) Check {
	text, kind := "with ", trace.HasHeader
	if !want {
		text, kind = "without ", trace.LacksHeader
	}
	return Check{text: text + value + " in " + name, claims: claims(kind, name, []string{value}), test: func(m *sip.Message) error {
		if has(m) != want {
			return fieldFound(m, name)
		}
		return nil
	}}
}

func describe(name string, texts []string) string {
	if len(texts) == 0 {
		return name
	}
	return strings.Join(texts, " and ") + " in " + name
}

func claims(kind trace.ClaimKind, name string, texts []string) []trace.Claim {
	if len(texts) == 0 {
		return []trace.Claim{{Kind: kind, Name: name}}
	}
	all := make([]trace.Claim, len(texts))
	for i, text := range texts {
		all[i] = trace.Claim{Kind: kind, Name: name, Value: text}
	}
	return all
}

func hasParam(m *sip.Message, name, param string) bool {
	return slices.ContainsFunc(m.Values(name), func(value string) bool {
		_, params := sip.SplitParams(value)
		// In P-Charging-Vector and its like, the first item is a parameter too.
		return params.Has(param) || sip.Params(value).Has(param)
	})
}
