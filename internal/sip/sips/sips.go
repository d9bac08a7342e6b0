// Package sips carries the demand of a sips URI, TLS on every hop (RFC 5630 4), through nodes that have no TLS.
//
// The bridge to real phones turns the scheme of a request into a header field as it enters, and
// lets a request with that field leave only over TLS. A node has only to hand the field on.
package sips

import "github.com/imsbox/imsbox/sip"

// Field is in a request whose Request-URI was sips. It outlasts forks, diversions and B2BUAs.
const Field = "Imsbox-Scheme"

// Demanded reports whether a request has the field.
func Demanded(req *sip.Message) bool { return req.Has(Field) }

// Demand gives a request the field, which then stands for the scheme of a sips Request-URI.
func Demand(req *sip.Message) {
	if req.Set(Field, "sips"); req.URI.Scheme == "sips" {
		req.URI.Scheme = "sip"
	}
}

// Inherit is the edit for a request that is made on account of another, since
// what is derived from a sips request may not travel in clear (RFC 5630 5.1.1.3).
func Inherit(cause *sip.Message) sip.Edit {
	return func(req *sip.Message) {
		if Demanded(cause) {
			Demand(req)
		}
	}
}
