package proxy

import (
	"slices"
	"strings"

	"github.com/imsbox/imsbox/sip"
)

func (p *Proxy) accept(r *Request) {
	if !r.validate() || !r.preprocess() {
		return
	}
	p.admit(r.Message, r.Source)
	p.Route(r)
}

// validate makes the checks of RFC 3261 16.3, except that the hop limit counts
// only when the request is forwarded.
func (r *Request) validate() bool {
	const clause = "RFC 3261 16.3"
	_, counted := r.Int("Max-Forwards")
	switch {
	case r.URI.Scheme == "sips":
		r.Reject(416, "RFC 5630 5.3", "a sips URI demands TLS on every hop, and the one to "+r.proxy.Name+" has none")
	case !r.URI.IsSIP() && r.URI.Scheme != "tel" && r.URI.Scheme != "urn":
		r.Reject(416, clause, "cannot route to a URI of the scheme "+r.URI.Scheme)
	case !counted && r.Has("Max-Forwards"):
		r.Reject(400, clause, "Max-Forwards is not a number")
	case r.looped():
		r.Reject(482, "RFC 5393 4.2.2", "the request has come back to "+r.proxy.Name+" with nothing changed that could lead it elsewhere")
	default:
		return r.Method == sip.ACK || r.supported()
	}
	return false
}

// supported checks Proxy-Require. A proxy that has one target meets any caller's preferences,
// and the S-CSCF weighs them, so all know pref (RFC 3841 5).
func (r *Request) supported() bool {
	unknown := slices.DeleteFunc(r.Values("Proxy-Require"), func(tag string) bool {
		return strings.EqualFold(tag, "pref") || slices.Contains(r.proxy.Extensions, strings.ToLower(tag))
	})
	if len(unknown) > 0 {
		tags := strings.Join(unknown, ", ")
		r.Reject(420, "RFC 3261 16.3", "Proxy-Require names the unsupported "+tags, sip.With("Unsupported", tags))
	}
	return len(unknown) == 0
}

// looped reports whether this node has already forwarded the request as it now is. The
// Via that it added then leads to the request as it came, so no hash need travel in the branch.
func (r *Request) looped() bool {
	if r.Tx == nil || len(r.proxy.open) == 0 {
		return false
	}
	for _, h := range r.Headers {
		if len(h.Name) != len("Via") || !strings.EqualFold(h.Name, "Via") {
			continue
		}
		for via := range strings.SplitSeq(h.Value, ",") {
			if before := r.proxy.open[branchOf(via)]; before != nil && sameRouting(before.Tx.Request, r.Message) {
				return true
			}
		}
	}
	return false
}

// branchOf finds the branch in a Via that this node wrote, and that others may have added to.
func branchOf(via string) string {
	_, rest, _ := strings.Cut(via, "branch=")
	branch, _, _ := strings.Cut(rest, ";")
	return strings.TrimSpace(branch)
}

// travelLog are the header fields that change on the way, and never decide where a request goes.
var travelLog = []string{
	"Via", "Max-Forwards", "Max-Breadth", "Record-Route", "History-Info", "Diversion",
	"P-Charging-Vector", "P-Charging-Function-Addresses",
}

// sameRouting tells a loop from a spiral (RFC 5393 4.2.1). A filter criterion can
// look at any header field and at the body, so a change to either makes a spiral.
func sameRouting(a, b *sip.Message) bool {
	if a.URI != b.URI || !slices.Equal(a.Values("Route"), b.Values("Route")) || !slices.Equal(a.Body, b.Body) {
		return false
	}
	a, b = a.Clone(), b.Clone()
	for _, m := range []*sip.Message{a, b} {
		m.Del(travelLog...)
		m.Del("Route")
		slices.SortStableFunc(m.Headers, func(x, y sip.Header) int { return strings.Compare(x.Name, y.Name) })
	}
	return slices.Equal(a.Headers, b.Headers)
}

// preprocess takes this node's own entry out of the route (RFC 3261 16.4).
func (r *Request) preprocess() bool {
	p := r.proxy
	if r.URI.Params != "" {
		r.undoStrictRouting()
		if maddr := r.URI.Params.Value("maddr"); maddr != "" && p.Owns(sip.URI{Host: maddr}) {
			r.URI.Port, r.URI.Params = 0, r.URI.Params.Without("maddr").Without("transport")
		}
	}
	top := r.Address("Route").URI
	if r.Own.IsZero() && top.IsSIP() && p.Owns(top) {
		r.Pop("Route")
		r.Own, top = top.Plain(), r.Address("Route").URI
	}
	switch {
	case top.IsZero() && r.Has("Route"):
		r.Reject(400, "RFC 3261 16.3", "the next Route is not an address")
	case top.Scheme == "sips":
		r.Reject(416, "RFC 5630 5.3", "the next Route is a sips URI, which demands TLS, and "+p.Name+" has none")
	default:
		return true
	}
	return false
}

// undoStrictRouting restores a Request-URI that a strict router has replaced with this node's Record-Route.
func (r *Request) undoStrictRouting() {
	if !r.URI.Params.Has("lr") || !r.Has("Route") || !r.proxy.Owns(r.URI) {
		return
	}
	route := r.Values("Route")
	last, err := sip.ParseAddress(route[len(route)-1])
	if err != nil || last.URI.Scheme == "sips" {
		return
	}
	r.proxy.Why("RFC 3261 16.4", "the sender is a strict router: the last Route is the real Request-URI")
	r.Own, r.URI = r.URI, last.URI.Plain()
	r.Set("Route", route[:len(route)-1]...)
}
