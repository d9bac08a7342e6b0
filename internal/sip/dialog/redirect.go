package dialog

import (
	"cmp"
	"slices"

	"github.com/imsbox/imsbox/internal/sip/contactparam"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

// maxTargets bounds a search, since each 3xx may name new places without end.
const maxTargets = 8

// Redirection is a client's search through the places that 3xx responses name, one
// at a time and in order of q (RFC 3261 8.1.3.4). The zero value is ready to use.
type Redirection struct {
	original *sip.Message
	tried    []sip.URI
	waiting  []sip.Address
}

// Next is given each failure with the request that it answers. It returns the
// request for the next place, or nil if the failure stands.
func (r *Redirection) Next(sent, res *sip.Message) *sip.Message {
	if res.Status >= 600 || res.Status == 487 { // Nobody else will answer, or the user has given up.
		return nil
	}
	if res.Status/100 == 3 && res.Status != 305 && res.Status != 380 { // Those two name no place for the request.
		r.learn(sent, res)
	}
	if len(r.waiting) == 0 || len(r.tried) > maxTargets {
		return nil
	}
	uri := r.waiting[0].URI
	r.waiting = r.waiting[1:]
	req := r.original.Clone().Apply(stack.InPlaceOf(sent))
	req.URI = bare(uri)
	r.tried = append(r.tried, req.URI)
	// No other field is taken, since it might speak for the user or steer the request (RFC 3261 19.1.5).
	for _, name := range [...]string{"Subject", "Priority", "User-to-User", "Accept-Contact", "Reject-Contact"} {
		if value := uri.Header(name); value != "" {
			req.Set(name, value)
		}
	}
	if value := uri.Header("Call-Info"); value != "" {
		req.Add("Call-Info", value)
	}
	return req
}

func (r *Redirection) learn(sent, res *sip.Message) {
	if r.original == nil {
		r.original, r.tried = sent, []sip.URI{sent.URI}
	}
	for _, contact := range res.Addresses("Contact") {
		uri := bare(contact.URI)
		known := slices.ContainsFunc(r.tried, uri.Same) || slices.ContainsFunc(r.waiting, func(a sip.Address) bool { return uri.Same(bare(a.URI)) })
		if !known && (uri.Scheme == "sip" || uri.Scheme == "tel") && contact.Params.Value("expires") != "0" {
			r.waiting = append(r.waiting, contact)
		}
	}
	slices.SortStableFunc(r.waiting, func(a, b sip.Address) int { return cmp.Compare(contactparam.Q(b), contactparam.Q(a)) })
}

func bare(uri sip.URI) sip.URI {
	uri.Headers, uri.Params = "", uri.Params.Without("method")
	return uri
}
