package sip

import (
	"fmt"
	"net/url"
	"strconv"
	"strings"

	sipgo "github.com/emiago/sipgo/sip"
)

// URI is a sip, sips, tel or other URI. Its parts stay escaped as written.
type URI struct {
	Scheme string
	// User is the user part of a SIP URI, and all that precedes the parameters of any other.
	User string
	// Host keeps the brackets of an IPv6 address. Only a SIP URI has one.
	Host   string
	Port   int
	Params Params
	// Headers is what follows the question mark.
	Headers string
}

// ParseURI parses a URI.
func ParseURI(text string) (URI, error) {
	scheme, rest, _ := strings.Cut(text, ":")
	if rest == "" || !isName(scheme) || strings.ContainsAny(rest, " \t\r\n<>\"") {
		return URI{}, fmt.Errorf("%q is not a URI", text)
	}
	u := URI{Scheme: strings.ToLower(scheme)}
	// A user part may hold ';' and '?', so those count from the host onward. An
	// '@' after "?name=" is in a header.
	host := 0
	if at := strings.IndexByte(rest, '@'); u.IsSIP() && at >= 0 {
		if _, query, _ := strings.Cut(rest[:at], "?"); !strings.Contains(query, "=") {
			host = at + 1
		}
	}
	if i := strings.IndexByte(rest[host:], '?'); i >= 0 {
		rest, u.Headers = rest[:host+i], rest[host+i+1:]
	}
	if i := strings.IndexByte(rest[host:], ';'); i >= 0 {
		rest, u.Params = rest[:host+i], Params(rest[host+i:])
	}
	if !u.IsSIP() {
		if u.User = rest; rest == "" {
			return URI{}, fmt.Errorf("URI %q is empty", text)
		}
		return u, nil
	}
	u.User, u.Host = rest[:max(host-1, 0)], rest[host:]
	if strings.ContainsAny(u.Host, ":[") {
		var parsed sipgo.Uri
		if err := sipgo.ParseUri("sip:"+u.Host, &parsed); err != nil || parsed.Port < 0 || parsed.Port > 65535 {
			return URI{}, fmt.Errorf("URI %q has a bad host or port", text)
		}
		u.Host, u.Port = parsed.Host, parsed.Port
	}
	if u.Host == "" || strings.IndexByte(u.Host, '@') >= 0 {
		return URI{}, fmt.Errorf("URI %q has no usable host", text)
	}
	return u, nil
}

// MustURI is ParseURI for text that is known to be good. It panics otherwise.
func MustURI(text string) URI {
	u, err := ParseURI(text)
	if err != nil {
		panic(err)
	}
	return u
}

// IsZero reports whether u is no URI at all.
func (u URI) IsZero() bool { return u.Scheme == "" }

// IsSIP reports whether the scheme is sip or sips.
func (u URI) IsSIP() bool { return u.Scheme == "sip" || u.Scheme == "sips" }

// String returns the URI as it is written in a message.
func (u URI) String() string {
	if u.IsZero() {
		return ""
	}
	var at, port, query string
	if u.User != "" && u.Host != "" {
		at = "@"
	}
	if u.Port != 0 {
		port = ":" + strconv.Itoa(u.Port)
	}
	if u.Headers != "" {
		query = "?"
	}
	return u.Scheme + ":" + u.User + at + u.Host + port + string(u.Params) + query + u.Headers
}

// MarshalText writes the URI as a string in JSON and YAML.
func (u URI) MarshalText() ([]byte, error) { return []byte(u.String()), nil }

// UnmarshalText reads what MarshalText wrote.
func (u *URI) UnmarshalText(text []byte) (err error) {
	if *u = (URI{}); len(text) > 0 {
		*u, err = ParseURI(string(text))
	}
	return err
}

// Bare returns the URI without parameters and headers.
func (u URI) Bare() URI {
	u.Params, u.Headers = "", ""
	return u
}

// Number returns the telephone number of a tel URI, or of a SIP URI with
// user=phone, without visual separators (RFC 3966 5.1.1). Otherwise it is "".
func (u URI) Number() string {
	if u.Scheme != "tel" && !strings.EqualFold(u.Params.Value("user"), "phone") {
		return ""
	}
	number, _, _ := strings.Cut(u.User, ";")
	return strings.Map(func(r rune) rune {
		if strings.ContainsRune("-.() ", r) {
			return -1
		}
		return r
	}, unescape(number))
}

// Same reports whether two URIs name the same party: the same telephone
// number, or the same user, host and port. Parameters do not count.
func (u URI) Same(other URI) bool {
	if number := u.Number(); number != "" && number == other.Number() {
		return true
	}
	return u.Scheme == other.Scheme && u.Port == other.Port &&
		unescape(u.User) == unescape(other.User) && strings.EqualFold(u.Host, other.Host)
}

// HeaderFields returns the header fields that the URI carries, unescaped (RFC 3261 19.1.5).
func (u URI) HeaderFields() []Header {
	var fields []Header
	for field := range strings.SplitSeq(u.Headers, "&") {
		if name, value, ok := strings.Cut(field, "="); ok {
			fields = append(fields, Header{unescape(name), unescape(value)})
		}
	}
	return fields
}

// Header returns the unescaped value of a header field that the URI carries, or "".
func (u URI) Header(name string) string {
	return (&Message{Headers: u.HeaderFields()}).Get(name)
}

// WithHeader returns the URI carrying the header field, in place of any of that name.
func (u URI) WithHeader(name, value string) URI {
	var fields []string
	for field := range strings.SplitSeq(u.Headers, "&") {
		if old, _, ok := strings.Cut(field, "="); ok && !strings.EqualFold(unescape(old), name) {
			fields = append(fields, field)
		}
	}
	u.Headers = strings.Join(append(fields, escape(name)+"="+escape(value)), "&")
	return u
}

func escape(s string) string { return strings.ReplaceAll(url.QueryEscape(s), "+", "%20") }

func unescape(s string) string {
	if plain, err := url.PathUnescape(s); err == nil {
		return plain
	}
	return s
}

// isName reports whether s is a token (RFC 3261 25.1).
func isName(s string) bool {
	for i := range len(s) {
		c := s[i]
		if letter := c | 0x20; (letter < 'a' || letter > 'z') && (c < '0' || c > '9') && strings.IndexByte("-.!%*_+`'~", c) < 0 {
			return false
		}
	}
	return s != ""
}
