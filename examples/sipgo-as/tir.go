package main

import (
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"
)

// restrictRequest keeps the called user from announcing an identity later in
// the call (RFC 4916).
func restrictRequest(req *sip.Request) {
	if tags := take(req, "Supported", ",", "from-change"); len(tags) > 0 {
		req.AppendHeader(sip.NewHeader("Supported", strings.Join(tags, ", ")))
	}
}

// restrictResponse has the caller's network withhold who answered, whatever
// the called user asked for.
func restrictResponse(res *sip.Response) {
	privacy := append(take(res, "Privacy", ";", "none", "id"), "id")
	res.AppendHeader(sip.NewHeader("Privacy", strings.Join(privacy, ";")))
}

type headers interface {
	GetHeaders(name string) []sip.Header
	RemoveHeader(name string) bool
}

// take removes a list from a message, and returns it without the unwanted tokens.
func take(m headers, name, separator string, unwanted ...string) []string {
	var kept []string
	for _, line := range m.GetHeaders(name) {
		m.RemoveHeader(line.Name())
		for token := range strings.SplitSeq(line.Value(), separator) {
			if token = strings.TrimSpace(token); token != "" && !slices.Contains(unwanted, strings.ToLower(token)) {
				kept = append(kept, token)
			}
		}
	}
	return kept
}
