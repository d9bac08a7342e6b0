package ut

import (
	"cmp"
	"net/url"
	"slices"
	"strings"

	"github.com/imsbox/imsbox/internal/ims/xcap"
)

// Usage is a kind of document, of which each user has one (RFC 4825 5).
type Usage struct{ AUID, File, MediaType, Namespace string }

// Target is what an XCAP URI names (RFC 4825 6), without its percent-encoding.
type Target struct {
	AUID string
	// User is the XUI, or empty in the global tree.
	User string
	File string
	// Selector is the node selector, if there is one, and Query binds its prefixes.
	Selector, Query string
}

// ParseTarget reads the target of a request.
func ParseTarget(target string) (t Target, err error) {
	path, query, _ := strings.Cut(target, "?")
	if _, rest, absolute := strings.Cut(path, "://"); absolute && path[0] != '/' {
		path = strings.TrimLeftFunc(rest, func(r rune) bool { return r != '/' })
	}
	// An identity may hold an encoded slash, so the path is split first.
	segments := append(strings.Split(path, "/"), query)
	for i := range segments {
		if segments[i], err = url.PathUnescape(segments[i]); err != nil {
			return t, xcap.Refusal(400, "the URI has a %% that two hexadecimal digits do not follow")
		}
	}
	segments, t.Query = segments[:len(segments)-1], segments[len(segments)-1]
	if i := slices.Index(segments, "~~"); i >= 0 {
		// A separator with nothing after it is not the document.
		segments, t.Selector = segments[:i], cmp.Or(strings.Join(segments[i+1:], "/"), "/")
	}
	switch {
	case len(segments) == 4 && segments[0] == "" && segments[2] == "global":
		t.AUID, t.File = segments[1], segments[3]
	case len(segments) == 5 && segments[0] == "" && segments[2] == "users" && segments[3] != "":
		t.AUID, t.User, t.File = segments[1], segments[3], segments[4]
	default:
		return t, xcap.Refusal(404, "the path is not that of an XCAP document")
	}
	return t, nil
}

// String returns the target of a request for a user's document.
func (t Target) String() string {
	target := "/" + t.AUID + "/users/" + strings.ReplaceAll(escape(t.User), "/", "%2F") + "/" + t.File
	if t.Selector != "" {
		target += "/~~/" + escape(t.Selector)
	}
	if t.Query != "" {
		target += "?" + escape(t.Query)
	}
	return target
}

// escape leaves as they are the characters that a path allows and that XCAP has many of.
func escape(text string) string { return legible.Replace(url.PathEscape(text)) }

var legible = strings.NewReplacer("%2F", "/", "%28", "(", "%29", ")", "%2A", "*")
