// Package contactparam reads the parameters of a Contact that registrars, proxies and phones
// all act on: its preference and its lifetime.
package contactparam

import (
	"strconv"

	"github.com/imsbox/imsbox/sip"
)

// Q returns a contact's q, which is 1 unless it says otherwise (RFC 3841 7.2.3).
func Q(contact sip.Address) float64 {
	if text, ok := contact.Params.Get("q"); ok {
		if q, err := strconv.ParseFloat(text, 64); err == nil && q >= 0 && q <= 1 {
			return q
		}
	}
	return 1
}

// Expires returns the lifetime in seconds of a contact with those parameters, in a REGISTER
// or its response: its own, or else the message's (RFC 3261 10.2.4). It reports whether there is one.
func Expires(contact sip.Params, m *sip.Message) (seconds int, ok bool) {
	if text, ok := contact.Get("expires"); ok {
		if seconds, err := strconv.Atoi(text); err == nil && seconds >= 0 {
			return seconds, true
		}
	}
	return m.Int("Expires")
}
