package scscf

import (
	"bytes"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/imsbox/imsbox/ifc"
	"github.com/imsbox/imsbox/internal/ims/cx"
	"github.com/imsbox/imsbox/sip"
)

// facts are what a filter criterion can ask about.
type facts struct {
	request     *sip.Message
	sessionCase ifc.SessionCase
	registered  bool
	// occasion is set for a REGISTER.
	occasion ifc.Registration
}

// serverOf returns a criterion's server, or a zero URI, which cannot be reached.
func serverOf(c ifc.Criterion) sip.URI {
	uri, _ := sip.ParseURI(c.Server)
	return uri
}

// matches evaluates a criterion (TS 29.228 annex B.2, annex C), and puts the
// result of every point in the trace.
func (s *scscf) matches(c ifc.Criterion, f facts) bool {
	if c.Part != "" && (c.Part == ifc.Registered) != f.registered {
		s.Whyf("TS 29.228 B.2.2", "iFC %d for %s applies only while the user is %s", c.Priority, c.Server, c.Part)
		return false
	}
	// With CNF, one point that holds decides a group and one group that fails
	// decides the trigger. Without, it is the other way round.
	cnf := c.Trigger.CNF
	result := cnf || len(c.Trigger.Groups) == 0
	var points []bool
	for _, group := range c.Trigger.Groups {
		value := !cnf
		for _, p := range group {
			holds := s.test(p, f) != p.Not
			if holds == cnf {
				value = cnf
			}
			if s.Tracing() {
				points = append(points, holds)
			}
		}
		if value != cnf {
			result = !cnf
		}
	}
	if s.Tracing() {
		verdict := " does not match: "
		if result {
			verdict = " matches: "
		}
		s.Why("TS 29.228 B.2.2", "iFC "+strconv.Itoa(c.Priority)+" for "+c.Server+verdict+explain(c.Trigger, points))
	}
	return result
}

// explain writes a trigger with each point's result: "INVITE [yes] and terminating [no]".
func explain(t ifc.Trigger, results []bool) string {
	marked := ifc.Trigger{CNF: t.CNF, Groups: make([][]ifc.Point, len(t.Groups))}
	for i, group := range t.Groups {
		for j, p := range group {
			mark := " [no]"
			if results[j] {
				mark = " [yes]"
			}
			// A method prints as it is, so it can carry the marked text.
			marked.Groups[i] = append(marked.Groups[i], ifc.Point{Method: p.String() + mark})
		}
		results = results[len(group):]
	}
	return marked.String()
}

// test evaluates one service point trigger, without its negation.
func (s *scscf) test(p ifc.Point, f facts) bool {
	req := f.request
	switch {
	case p.Method != "":
		return p.Method == string(req.Method) && (len(p.Registration) == 0 || slices.Contains(p.Registration, f.occasion))
	case p.RequestURI != "":
		return s.testURI(p.RequestURI, req.URI)
	case p.Header != "":
		names := s.namedBy(p.Header)
		return slices.ContainsFunc(req.Headers, func(h sip.Header) bool {
			return names(h.Name) &&
				(p.Content == "" || slices.ContainsFunc(valuesOf(h), func(value string) bool { return s.found(p.Content, value) }))
		})
	case p.SDPLine != "":
		for line := range bytes.Lines(req.SDP()) {
			kind, value, ok := strings.Cut(strings.TrimRight(string(line), "\r\n"), "=")
			if ok && s.found(p.SDPLine, kind) && s.found(p.Content, value) {
				return true
			}
		}
		return false
	}
	return p.Case == f.sessionCase
}

// testURI goes beyond TS 29.228 annex F, since profiles often name a user or a scheme, and says when that counts.
func (s *scscf) testURI(expression string, uri sip.URI) bool {
	if text := cx.TriggerText(uri); text != "" && s.found(expression, text) {
		return true
	}
	if !s.found(expression, uri.String()) && (uri.Number() == "" || !s.found(expression, uri.Number())) {
		return false
	}
	s.Whyf("TS 29.228 annex F", "the match of /%s/ rests on the whole Request-URI: by the standard a trigger sees only %q", expression, cx.TriggerText(uri))
	return true
}

// namedBy returns the test of whether an expression matches the whole name of a header field, in any case.
func (s *scscf) namedBy(expression string) func(header string) bool {
	if !strings.ContainsFunc(expression, func(r rune) bool { return r != '-' && !unicode.IsLetter(r) }) {
		return func(header string) bool { return strings.EqualFold(expression, header) }
	}
	whole := "(?i)^(?:" + expression + ")$"
	return func(header string) bool { return s.found(whole, header) }
}

// found reports whether a regular expression matches anywhere in the text.
func (s *scscf) found(expression, text string) bool {
	if expression == "" {
		return true
	}
	re, ok := s.patterns[expression]
	if !ok {
		re, _ = regexp.Compile(expression) // The topology refuses a bad one; here it would match nothing.
		s.patterns[expression] = re
	}
	return re != nil && re.MatchString(text)
}
