package stack

import (
	"fmt"
	"math"
	"net/netip"
	"strconv"
	"strings"

	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/sip"
)

// magicCookie starts the branch of every RFC 3261 client.
const magicCookie = "z9hG4bK"

// Via is one element of a Via field.
type Via struct {
	Transport string
	Host      string // an IPv6 address keeps its brackets
	Port      uint16 // zero if none is written
	Params    sip.Params

	sentBy string
}

// ParseVia parses one element, with white space wherever RFC 3261 25.1 allows it.
func ParseVia(value string) (Via, error) {
	if via, ok := parsePlainVia(value); ok {
		return via, nil
	}
	return parseAnyVia(value)
}

// parsePlainVia reads the form that nearly every sender writes: an IPv4 address with a port, and no white space.
func parsePlainVia(value string) (via Via, ok bool) {
	const start = len("SIP/2.0/UDP ")
	if !strings.HasPrefix(value, "SIP/2.0/UDP ") && !strings.HasPrefix(value, "SIP/2.0/TCP ") {
		return Via{}, false
	}
	end := start
	for end < len(value) && (value[end]-'0' <= 9 || value[end] == '.') {
		end++
	}
	if end == start || !strings.HasPrefix(value[end:], ":") {
		return Via{}, false
	}
	host, port := value[start:end], 0
	for end++; end < len(value) && value[end]-'0' <= 9 && port <= math.MaxUint16; end++ {
		port = 10*port + int(value[end]-'0')
	}
	params := value[end:]
	via = Via{Transport: value[len("SIP/2.0/") : start-1], Host: host, Port: uint16(port), Params: sip.Params(params), sentBy: value[start:end]}
	return via, port > 0 && port <= math.MaxUint16 && strings.HasPrefix(params, ";") && strings.IndexByte(params, '"') < 0
}

func parseAnyVia(value string) (Via, error) {
	head, params := sip.SplitParams(value)
	slashes, rest := 0, head
	for i := range len(head) {
		switch head[i] {
		case '/':
			slashes, rest = slashes+1, head[i+1:]
		case '"', '<':
			return Via{}, fmt.Errorf("bad Via %q", value)
		}
	}
	rest = strings.TrimSpace(rest)
	space := strings.IndexFunc(rest, isBlank)
	if space < 0 || slashes != 2 {
		return Via{}, fmt.Errorf("bad Via %q", value)
	}
	via := Via{Transport: strings.ToUpper(rest[:space]), Params: params, sentBy: rest[space+1:]}
	host := via.sentBy
	if colon := strings.LastIndexByte(host, ':'); colon >= 0 && strings.IndexByte(host[colon:], ']') < 0 {
		port, err := strconv.ParseUint(strings.TrimSpace(host[colon+1:]), 10, 16)
		if err != nil {
			return Via{}, fmt.Errorf("bad port in Via %q", value)
		}
		host, via.Port = host[:colon], uint16(port)
	}
	if via.Host = strings.TrimSpace(host); via.Host == "" {
		return Via{}, fmt.Errorf("no host in Via %q", value)
	}
	if bracketed := via.Host[0] == '[' && strings.HasSuffix(via.Host, "]"); !bracketed && strings.ContainsAny(via.Host, ":[] \t") {
		return Via{}, fmt.Errorf("bad host in Via %q", value)
	}
	// An open quote would swallow the parameter that says where the request came from.
	if strings.Contains(string(params), `"`) && !params.With("received", "").Has("received") {
		return Via{}, fmt.Errorf("a quote is not closed in Via %q", value)
	}
	return via, nil
}

func isBlank(r rune) bool { return r == ' ' || r == '\t' }

// Branch returns the branch parameter.
func (v Via) Branch() string { return v.Params.Value("branch") }

func (v Via) String() string {
	port := ""
	if v.Port != 0 {
		port = ":" + strconv.Itoa(int(v.Port))
	}
	return "SIP/2.0/" + v.Transport + " " + v.Host + port + string(v.Params)
}

// HostOf returns an address as the host of a URI or a Via.
func HostOf(addr netip.Addr) string {
	if addr.Is6() {
		return "[" + addr.String() + "]"
	}
	return addr.String()
}

// markVia notes in the top Via where the request really came from (RFC 3261
// 18.2.1, RFC 3581 4), and returns the flow for its responses (18.2.2). That
// always leads to the source address, whatever the message names.
func markVia(req *sip.Message, via Via, from engine.Flow) engine.Flow {
	rport := via.Params.Has("rport")
	named, _ := netip.ParseAddr(strings.Trim(via.Host, "[]"))
	// A received that the sender wrote itself is not to be believed.
	if rport || named != from.Remote.Addr() || via.Params.Has("received") {
		via.Params = via.Params.With("received", from.Remote.Addr().String())
		if rport {
			via.Params = via.Params.With("rport", strconv.Itoa(int(from.Remote.Port())))
		}
		req.Pop("Via")
		req.Push("Via", via.String())
	}
	if !rport && !from.Transport.Reliable() {
		if via.Port == 0 {
			via.Port = Port
		}
		from.Remote = netip.AddrPortFrom(from.Remote.Addr(), via.Port)
	}
	return from
}
