package scscf

import (
	"slices"
	"strings"

	"github.com/imsbox/imsbox/sip"
)

// lists are the header fields whose grammar is a list, and texts those in which a comma is just a character.
var (
	lists = []string{
		"accept", "accept-contact", "accept-encoding", "accept-language", "alert-info", "allow", "allow-events", "call-info",
		"contact", "content-encoding", "content-language", "diversion", "feature-caps", "geolocation", "history-info",
		"in-reply-to", "p-access-network-info", "p-asserted-identity", "p-asserted-service", "p-early-media",
		"p-preferred-identity", "p-preferred-service", "p-visited-network-id", "path", "proxy-require", "reason",
		"record-route", "recv-info", "reject-contact", "request-disposition", "require", "resource-priority", "route",
		"security-client", "security-verify", "supported", "user-to-user", "via",
	}
	texts = []string{"call-id", "date", "organization", "server", "subject", "user-agent"}
)

// valuesOf returns what a criterion's expression is tried on in one header line: each value of
// a list by itself, as written and without its optional white space (TS 29.228 annex F).
// A field of unknown grammar is also tried whole.
func valuesOf(h sip.Header) []string {
	name := strings.ToLower(h.Name)
	switch {
	case slices.Contains(texts, name):
		return []string{h.Value, strings.Join(strings.Fields(h.Value), " ")}
	case strings.HasSuffix(name, "authorization"):
		return []string{h.Value, tighten(h.Value)}
	case name == "content-type": // A media type has no case (RFC 3261 7.3.1), so it is tried in lower case too.
		mediaType, params := sip.SplitParams(h.Value)
		return []string{h.Value, tighten(h.Value), tighten(strings.ToLower(mediaType) + string(params))}
	}
	list := sip.Message{Headers: []sip.Header{{Name: "List", Value: h.Value}}}
	values := list.Values("List")
	if len(values) == 0 || len(values) > 1 && !slices.Contains(lists, name) {
		values = append(values, h.Value)
	}
	for _, value := range values {
		if tight := tighten(value); tight != value {
			values = append(values, tight)
		}
	}
	return values
}

// tighten drops the white space around separators, and makes any other run of it one
// space. A quoted string is left as it is (RFC 3261 25.1).
func tighten(value string) string {
	if !strings.ContainsAny(value, " \t") {
		return value
	}
	const separators = `*/=()<>,;:`
	var out []byte
	quoted, blank := false, false
	for i := 0; i < len(value); i++ {
		c := value[i]
		if !quoted && (c == ' ' || c == '\t') {
			blank = len(out) > 0
			continue
		}
		if blank && strings.IndexByte(separators, c) < 0 && strings.IndexByte(separators, out[len(out)-1]) < 0 {
			out = append(out, ' ')
		}
		out, blank = append(out, c), false
		if quoted && c == '\\' && i+1 < len(value) {
			i++
			out = append(out, value[i])
		} else if c == '"' {
			quoted = !quoted
		}
	}
	return string(out)
}
