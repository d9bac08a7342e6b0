package ifc

import (
	"fmt"
	"strings"
)

// String gives the trigger as an expression, such as "INVITE and terminating".
func (t Trigger) String() string {
	if len(t.Groups) == 0 {
		return "always"
	}
	inner, outer := " and ", " or "
	if t.CNF {
		inner, outer = outer, inner
	}
	groups := make([]string, len(t.Groups))
	for i, group := range t.Groups {
		points := make([]string, len(group))
		for j, p := range group {
			points[j] = p.String()
		}
		groups[i] = strings.Join(points, inner)
		if len(group) > 1 && len(t.Groups) > 1 {
			groups[i] = "(" + groups[i] + ")"
		}
	}
	return strings.Join(groups, outer)
}

// String gives the test in a few words, such as "not header Server".
func (p Point) String() string {
	var s string
	switch {
	case p.Method != "":
		s = p.Method
		if len(p.Registration) > 0 {
			s += fmt.Sprint(p.Registration)
		}
	case p.RequestURI != "":
		s = "Request-URI ~ /" + p.RequestURI + "/"
	case p.Header != "":
		s = "header " + p.Header
	case p.SDPLine != "":
		s = "SDP line " + p.SDPLine
	default:
		s = string(p.Case)
	}
	if p.Content != "" {
		s += " ~ /" + p.Content + "/"
	}
	if p.Not {
		return "not " + s
	}
	return s
}
