package live

import (
	"fmt"
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"github.com/imsbox/imsbox/internal/diag"
)

// Origin is where a web page came from, as a browser writes it (RFC 6454 6.2), or "*" for anywhere.
type Origin string

const (
	anyOrigin Origin = "*"
	// noOrigin is that of a file, and also of a sandboxed frame, which any site can make.
	noOrigin Origin = "null"
)

// ParseOrigin reads SCHEME://HOST[:PORT], null or *.
func ParseOrigin(text string) (Origin, error) {
	switch origin := Origin(strings.ToLower(text)); origin {
	case anyOrigin, noOrigin:
		return origin, nil
	case "file://":
		return noOrigin, nil
	}
	u, err := url.Parse(strings.ToLower(text))
	if err != nil || u.Hostname() == "" || strings.Contains(u.Host, "*") || u.Scheme+"://"+u.Host != strings.TrimSuffix(strings.ToLower(text), "/") {
		return "", fmt.Errorf("%s is not an origin; write a scheme and a host, as in https://phone.example or http://10.0.0.7:3000", diag.Quote(text))
	}
	if port := webPort(u.Scheme == "https"); (u.Scheme == "http" || u.Scheme == "https") && u.Port() == port {
		u.Host = strings.TrimSuffix(u.Host, ":"+port)
	}
	return Origin(u.Scheme + "://" + u.Host), nil
}

// webPort is the port that a URL need not name (RFC 6455 3).
func webPort(secure bool) string {
	if secure {
		return "443"
	}
	return "80"
}

// checkOrigin keeps a site that the user visits from using the box through their browser
// (RFC 6455 10.2). A page of the name that the box was dialled by has no right either,
// since any site can point its own name at this machine.
func checkOrigin(fields []string, allowed []Origin) error {
	if slices.Contains(allowed, anyOrigin) {
		return nil
	}
	for _, field := range fields { // Only a browser sends one.
		origin, err := ParseOrigin(field)
		if err != nil || !origin.isLoopback() && !slices.Contains(allowed, origin) {
			return fmt.Errorf("the page's origin %s is not allowed; --ws-origin allows it", diag.Quote(field))
		}
	}
	return nil
}

func (o Origin) isLoopback() bool {
	u, err := url.Parse(string(o))
	if err != nil {
		return false
	}
	addr, _ := netip.ParseAddr(u.Hostname()) // A name gives none, which is no loopback address.
	return addr.IsLoopback() || u.Hostname() == "localhost" || strings.HasSuffix(u.Hostname(), ".localhost")
}
