// Package routing is what an operator's CSCFs know of the world around them:
// whose numbers are whose, where the others break out, and whom to trust. It
// does the work of ENUM, the BGCF and the IBCF's screening.
package routing

import (
	"fmt"
	"net/netip"
	"strings"

	"github.com/imsbox/imsbox/internal/ims/emergency"
	"github.com/imsbox/imsbox/internal/sip/proxy"
	"github.com/imsbox/imsbox/internal/value"
	"github.com/imsbox/imsbox/sip"
)

// Plan is one operator's routing plan.
type Plan struct {
	// Domain is the home domain, which resolves to the I-CSCF.
	Domain string
	// Owner returns the domain of the operator that has a public identity, or "".
	Owner func(id sip.URI) string
	// Breakouts maps the start of a number, with its plus, to the next hop.
	Breakouts map[string]sip.URI
	// Trusts reports whether an address is in the trust domain (TS 24.229 4.4).
	Trusts func(netip.Addr) bool
	// Neighbour says what is at an address.
	Neighbour func(netip.Addr) Neighbour
	// Emergency holds the numbers that lead to ECSCF.
	Emergency emergency.Numbers
	ECSCF     sip.URI
}

// Neighbour is the other end of a link (TS 24.229 4.5.4, 4.5.5).
type Neighbour struct {
	// Home is set for the operator's own nodes and servers.
	Home bool
	// Access is set for a P-CSCF, an ATCF and an MSC server, and Server for an application server.
	Access, Server bool
	// Peer is set for a network outside the box, and Diversion if that knows no History-Info.
	Peer, Diversion bool
}

// Normalize returns the URI that a caller with that number, which may be empty,
// most likely means. A telephone number comes out in international form. A user
// at a bare IP address, which is how softphones name their server, is put in
// the home domain.
func (p *Plan) Normalize(uri sip.URI, caller string) sip.URI {
	if p.Emergency.Has(uri) { // It has no international form, and a prefix might match a guessed one.
		return uri
	}
	if uri.IsSIP() && IsAddress(uri.Host) {
		uri.Host, uri.Port, uri.Params = p.Domain, 0, uri.Params.Without("transport")
	}
	user, userParams := sip.SplitParams(uri.User)
	dialled := sip.Tel(user).Number()
	if !value.IsDigits(strings.TrimPrefix(dialled, "+")) || uri.Scheme == "urn" {
		return uri
	}
	if uri.Number() == "" {
		if !p.IsHome(uri) || p.Owner(uri) != "" {
			return uri // Digits can be a user's name, and an IMSI is.
		}
		uri.Params = uri.Params.With("user", "phone")
	}
	context := userParams.Value("phone-context") + uri.Params.Value("phone-context")
	uri.User = p.international(dialled, context, caller) + string(userParams.Without("phone-context"))
	uri.Params = uri.Params.Without("phone-context")
	return uri
}

// Identity is Normalize for the user who registers. An unknown one stays as
// written, so that a refusal does not speak of an IMSI as a telephone number.
func (p *Plan) Identity(uri sip.URI) sip.URI {
	if normal := p.Normalize(uri, ""); normal != uri && p.Owner(normal) != "" {
		return normal
	}
	return uri
}

// IsHome reports whether a URI is in the home domain.
func (p *Plan) IsHome(uri sip.URI) bool { return strings.EqualFold(uri.Host, p.Domain) }

// AtHome reports whether what a user dials in a URI is for their own operator to read: the URI names no other domain.
func (p *Plan) AtHome(uri sip.URI) bool { return !uri.IsSIP() || p.IsHome(uri) || IsAddress(uri.Host) }

// IsAddress reports whether a host is an IP address. No top-level domain ends in a digit.
func IsAddress(host string) bool {
	if host == "" || host[0] != '[' && !value.IsDigits(host[len(host)-1:]) {
		return false
	}
	_, err := netip.ParseAddr(strings.Trim(host, "[]"))
	return err == nil
}

// Onward sends a request towards the network of its normalised Request-URI, or
// refuses it (TS 24.229 5.4.3.2 steps 10 to 15).
func (p *Plan) Onward(node *proxy.Proxy, r *proxy.Request) {
	const clause = "TS 24.229 5.4.3.2"
	_, resolves := node.Resolve(r.URI.Host)
	number := r.URI.Number()
	switch {
	case p.Rescues(node, r):
	case r.URI.IsSIP() && resolves && (!p.IsHome(r.URI) || !strings.HasPrefix(number, "+")):
		node.Whyf(clause, "routed by the domain %s", r.URI.Host)
		r.Forward()
	case number != "":
		p.toNumber(node, r, number)
	case r.URI.IsSIP():
		r.Reject(404, clause, "no network has the domain "+r.URI.Host)
	default:
		r.Reject(404, clause, "nothing here serves "+r.URI.String())
	}
}

func (p *Plan) toNumber(node *proxy.Proxy, r *proxy.Request, number string) {
	if domain := p.Owner(r.URI); domain != "" {
		node.Whyf("TS 24.229 5.4.3.2", "ENUM: %s is in %s", number, domain)
		if r.URI.IsSIP() {
			r.URI.Host, r.URI.Port = domain, 0
		} else { // RFC 3261 19.1.6
			r.URI = sip.URI{Scheme: "sip", User: r.URI.User + string(r.URI.Params), Host: domain, Params: ";user=phone"}
		}
		r.Forward()
		return
	}
	prefix, next := p.breakout(number)
	if prefix == "" {
		r.Reject(404, "TS 24.229 5.6.2", fmt.Sprintf("%s is no subscriber's number, and no prefix leads to it", number))
		return
	}
	node.Whyf("TS 24.229 5.6.2", "%s is no subscriber's number: the prefix %s breaks out at %s", number, prefix, next.Host)
	r.Push("Route", proxy.Loose(next))
	r.Forward()
}

// breakout returns the longest prefix of the number that has a next hop.
func (p *Plan) breakout(number string) (prefix string, next sip.URI) {
	for end := len(number); end > 0; end-- {
		if next, ok := p.Breakouts[number[:end]]; ok {
			return number[:end], next
		}
	}
	return "", sip.URI{}
}

// Transits reports whether a number that is not the operator's own leads on to
// somebody other than the neighbour that it came from.
func (p *Plan) Transits(node *proxy.Proxy, r *proxy.Request) bool {
	if r.URI.Number() == "" {
		return false
	}
	if owner := p.Owner(r.URI); owner != "" {
		return owner != p.Domain
	}
	_, next := p.breakout(r.URI.Number())
	addr, ok := node.Resolve(next.Host)
	return ok && addr.Addr() != r.Source.Remote.Addr()
}
