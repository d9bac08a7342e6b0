package sip

import (
	"fmt"
	"math"
	"net/netip"
	"net/url"
	"strconv"
	"strings"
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
func ParseURI(text string) (u URI, err error) {
	if err := u.parse(text); err != nil {
		return URI{}, err
	}
	return u, nil
}

// parse fills a zero URI.
func (u *URI) parse(text string) error {
	if u.parsePlain(text) {
		return nil
	}
	return u.parseAny(text)
}

func (u *URI) parseAny(text string) error {
	colon := spanOf(text, tokenByte)
	if colon == 0 || colon >= len(text)-1 || text[colon] != ':' || !consistsOf(text[colon+1:], uriByte) {
		return fmt.Errorf("%q is not a URI", text)
	}
	rest := text[colon+1:]
	if u.Scheme = text[:colon]; u.Scheme != "sip" {
		u.Scheme = strings.ToLower(u.Scheme)
	}
	// A user part may hold ';' and '?', so those count from the host onward. An
	// '@' after "?name=" is in a header.
	host, query := 0, strings.IndexByte(rest, '?')
	if at := strings.IndexByte(rest, '@'); at >= 0 && u.IsSIP() && (query < 0 || query > at || !strings.Contains(rest[query:at], "=")) {
		host = at + 1
	}
	if query >= 0 {
		if i := strings.IndexByte(rest[host:], '?'); i >= 0 {
			rest, u.Headers = rest[:host+i], rest[host+i+1:]
		}
	}
	if i := strings.IndexByte(rest[host:], ';'); i >= 0 {
		rest, u.Params = rest[:host+i], Params(rest[host+i:])
	}
	if !u.IsSIP() {
		if u.User = rest; rest == "" {
			return fmt.Errorf("URI %q is empty", text)
		}
		return nil
	}
	if u.User, u.Host = rest[:max(host-1, 0)], rest[host:]; isName(u.Host) {
		return nil
	}
	if colon := strings.LastIndexByte(u.Host, ':'); colon > strings.LastIndexByte(u.Host, ']') {
		port, err := strconv.ParseUint(u.Host[colon+1:], 10, 16)
		if err != nil {
			return fmt.Errorf("URI %q has a bad port", text)
		}
		u.Host, u.Port = u.Host[:colon], int(port)
	}
	if !isHost(u.Host) {
		return fmt.Errorf("URI %q has no usable host", text)
	}
	return nil
}

// parsePlain reads, in one pass, a SIP URI whose user and host are tokens and that has no headers.
// Most are such, and every hop reads several. For any other it reports false, and leaves u alone.
func (u *URI) parsePlain(text string) bool {
	rest, ok := strings.CutPrefix(text, "sip:")
	if !ok {
		return false
	}
	user, end := "", spanOf(rest, tokenByte)
	if end < len(rest) && rest[end] == '@' {
		user, rest = rest[:end], rest[end+1:]
		end = spanOf(rest, tokenByte)
	}
	port, params := 0, rest[end:]
	if len(params) > 1 && params[0] == ':' && params[1]-'0' <= 9 {
		for params = params[1:]; params != "" && params[0]-'0' <= 9 && port <= math.MaxUint16; params = params[1:] {
			port = 10*port + int(params[0]-'0')
		}
	}
	if end == 0 || port > math.MaxUint16 || params != "" && (params[0] != ';' || !consistsOf(params, paramByte)) {
		return false
	}
	u.Scheme, u.User, u.Host, u.Port, u.Params = "sip", user, rest[:end], port, Params(params)
	return true
}

// Tel returns the tel URI of a number, such as +12025550101.
func Tel(number string) URI { return URI{Scheme: "tel", User: number} }

// MustParseURI is ParseURI for text that is known to be good. It panics otherwise.
func MustParseURI(text string) URI {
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
	var scratch [128]byte
	return string(u.appendTo(scratch[:0]))
}

func (u *URI) appendTo(b []byte) []byte {
	if u.IsZero() {
		return b
	}
	b = append(append(append(b, u.Scheme...), ':'), u.User...)
	if u.User != "" && u.Host != "" {
		b = append(b, '@')
	}
	b = append(b, u.Host...)
	if u.Port != 0 {
		b = strconv.AppendInt(append(b, ':'), int64(u.Port), 10)
	}
	b = append(b, u.Params...)
	if u.Headers != "" {
		b = append(append(b, '?'), u.Headers...)
	}
	return b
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

// Plain returns the equal URI whose user part escapes no letter, digit or mark
// (RFC 3261 19.1.4). That is the form in which to look a user part up.
func (u URI) Plain() URI {
	for i := strings.IndexByte(u.User, '%'); i >= 0 && i+3 <= len(u.User); i++ {
		if c := unescape(u.User[i : i+3]); len(c) == 1 && classes[c[0]]&unreservedByte != 0 {
			u.User = u.User[:i] + c + u.User[i+3:]
		}
	}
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
		if r == '-' || r == '.' || r == '(' || r == ')' || r == ' ' {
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
	if strings.IndexByte(s, '%') < 0 {
		return s
	}
	if plain, err := url.PathUnescape(s); err == nil {
		return plain
	}
	return s
}

func isHost(s string) bool {
	if inner, ok := strings.CutPrefix(s, "["); ok {
		addr, err := netip.ParseAddr(strings.TrimSuffix(inner, "]"))
		return err == nil && addr.Is6() && strings.HasSuffix(s, "]")
	}
	return isName(s)
}
