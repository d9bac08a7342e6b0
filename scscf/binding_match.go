package scscf

import (
	"net/url"
	"slices"
	"strings"

	"github.com/imsbox/imsbox/internal/ims/aka"
	"github.com/imsbox/imsbox/internal/sip/contactparam"
	"github.com/imsbox/imsbox/sip"
)

func (b *binding) q() float64 { return contactparam.Q(sip.Address{Params: b.contact.Params}) }

// instance returns the UE's instance id without its angle brackets, or "".
func (b *binding) instance() string { return instanceOf(sip.Address{Params: b.contact.Params}) }

func instanceOf(contact sip.Address) string {
	return strings.Trim(contact.Params.Value("+sip.instance"), "<>")
}

// sameInstance compares instance ids. Both kinds in use, UUID and IMEI, ignore case.
func sameInstance(a, b string) bool { return a != "" && strings.EqualFold(a, b) }

// sameSlot reports whether a contact has the binding's instance, and its reg-id if there is one.
func (b *binding) sameSlot(contact sip.Address) bool {
	return sameInstance(b.instance(), instanceOf(contact)) && b.contact.Params.Value("reg-id") == contact.Params.Value("reg-id")
}

// touches reports whether the request would change or remove the binding.
func (r *registerRequest) touches(b *binding) bool {
	return r.removeAll || slices.ContainsFunc(r.wishes, func(w wish) bool { return r.names(w, b) || r.supersedes(w, b) })
}

// names reports whether a contact is that of the binding: by instance and reg-id
// if it has them (RFC 5626 6), or else by its URI (RFC 3261 10.3 step 7).
func (r *registerRequest) names(w wish, b *binding) bool {
	if r.outbound && w.hasRegID() {
		return b.outbound && b.sameSlot(w.contact)
	}
	uri := w.contact.URI
	if !w.stays() && r.cred.IntegrityProtected == aka.Protected && b.flow == r.flow && sameInstance(b.instance(), instanceOf(w.contact)) {
		uri.Port = b.contact.URI.Parsed().Port // A UE that is challenged as it leaves moves to new protected ports.
	}
	return equivalent(b.contact.URI.Parsed(), uri)
}

// supersedes reports whether a contact is the new address of the binding's UE. TS 24.229
// 5.4.1.2.2 tells UEs apart by private identity, but here a user's devices share one.
func (r *registerRequest) supersedes(w wish, b *binding) bool {
	return w.stays() && b.sameSlot(w.contact) && !slices.ContainsFunc(r.wishes, func(other wish) bool { return r.names(other, b) })
}

// equivalent compares two URIs by all the rules of RFC 3261 19.1.4.
func equivalent(a, b sip.URI) bool {
	if a.Scheme != b.Scheme || !strings.EqualFold(a.Host, b.Host) || a.Port != b.Port || unescaped(a.User) != unescaped(b.User) {
		return false
	}
	return paramsAgree(a.Params, b.Params) && paramsAgree(b.Params, a.Params) && headersWithin(a, b) && headersWithin(b, a)
}

// decisiveParams make two URIs differ even if only one has them.
var decisiveParams = []string{"transport", "user", "ttl", "method", "maddr"}

func paramsAgree(a, b sip.Params) bool {
	for name, value := range a.All() {
		other, ok := b.Get(name)
		if ok && !strings.EqualFold(unescaped(value), unescaped(other)) || !ok && slices.Contains(decisiveParams, strings.ToLower(name)) {
			return false
		}
	}
	return true
}

func headersWithin(a, b sip.URI) bool {
	return !slices.ContainsFunc(a.HeaderFields(), func(h sip.Header) bool { return b.Header(h.Name) != h.Value })
}

func unescaped(text string) string {
	if plain, err := url.PathUnescape(text); err == nil {
		return plain
	}
	return text
}
