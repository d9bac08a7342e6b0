// Package emergency is what phones and network functions must agree on for an emergency
// call: which addresses ask for one, how its registration and its call back are marked,
// and how a P-CSCF says that it must be made another way.
package emergency

import (
	"slices"
	"strings"

	"github.com/imsbox/imsbox/internal/ims/ussd"
	"github.com/imsbox/imsbox/internal/value"
	"github.com/imsbox/imsbox/sip"
)

// Service is a kind of help, such as police: what follows "sos." in its URN (RFC 5031 4.2).
type Service string

// General is help of any kind.
const General Service = ""

const topLevel = "service:sos"

// URN returns the address at which the service is called.
func (s Service) URN() sip.URI {
	return sip.URI{Scheme: "urn", User: strings.TrimSuffix(topLevel+"."+string(s), ".")}
}

// Covers reports whether other is the service or a part of it, as ecall.manual is of ecall (RFC 5031 3).
func (s Service) Covers(other Service) bool {
	return s == General || strings.HasPrefix(string(other)+".", string(s)+".")
}

// Valid reports whether each label has the form of RFC 5031 3, in lower case.
func (s Service) Valid() bool {
	return s == General || !slices.ContainsFunc(strings.Split(string(s), "."), func(label string) bool {
		return label == "" || !value.MadeOf(label, "-") || label != strings.Trim(strings.ToLower(label), "-")
	})
}

// ServiceOf returns the service that an emergency URN names. Case does not count (RFC 5031 3).
func ServiceOf(uri sip.URI) (Service, bool) {
	if uri.Scheme != "urn" {
		return General, false
	}
	sub, found := strings.CutPrefix(strings.ToLower(uri.User)+".", topLevel+".")
	if !found {
		return General, false
	}
	return Service(strings.TrimSuffix(sub, ".")), true
}

// Number is an emergency number, and the service that it stands for.
type Number struct {
	Digits  string
	Service Service
}

// Numbers are those of one network.
type Numbers []Number

// Universal are the numbers that every phone knows (TS 22.101 10.1.1).
var Universal = Numbers{{Digits: "112"}, {Digits: "911"}}

// Match returns the service that a URI asks for, by its URN or by one of the numbers.
func (ns Numbers) Match(uri sip.URI) (Service, bool) {
	if uri.Scheme == "urn" {
		return ServiceOf(uri)
	}
	n, ok := ns.Dialled(uri)
	return n.Service, ok
}

// Dialled returns the number that a URI names. The host does not count, and neither does an international
// prefix or a country code in front of the number, nor a pause or a # behind it with the keys that follow.
func (ns Numbers) Dialled(uri sip.URI) (Number, bool) {
	_, uri = ussd.CutPrefix(uri)             // No prefix hides such a call.
	if uri.User == "" || uri.User[0] > '9' { // Most are names.
		return Number{}, false
	}
	dialled := sip.Tel(uri.User).Number()
	if i := strings.IndexAny(dialled, pauses); i >= 0 && strings.Trim(dialled[i:], pauses+"0123456789*") == "" {
		dialled = dialled[:i]
	}
	if n, ok := ns.find(dialled); ok {
		return n, true
	}
	for _, prefix := range [...]string{"+", "00", "011"} {
		if rest, ok := strings.CutPrefix(dialled, prefix); ok {
			if n, ok := ns.find(rest); ok {
				return n, true
			}
			return ns.find(strings.TrimPrefix("+"+rest, value.CountryCode("+"+rest)))
		}
	}
	return Number{}, false
}

// pauses end the number in a dial string. A gateway calls what stands before them.
const pauses = "#,pPwWxX"

func (ns Numbers) find(digits string) (Number, bool) {
	for _, n := range ns {
		if n.Digits == digits {
			return n, true
		}
	}
	return Number{}, false
}

// Has reports whether a URI asks for any emergency service.
func (ns Numbers) Has(uri sip.URI) bool {
	_, ok := ns.Match(uri)
	return ok
}

// For returns the number that a user would dial for the service, or else a general one.
func (ns Numbers) For(service Service) string {
	for _, wanted := range [...]Service{service, General} {
		if i := slices.IndexFunc(ns, func(n Number) bool { return n.Service == wanted }); i >= 0 {
			return ns[i].Digits
		}
	}
	return Universal[0].Digits
}

// Param marks the URI of a contact as one for emergencies only (TS 24.229 5.1.6.2).
const Param = "sos"

// Registers reports whether a REGISTER is an emergency registration.
func Registers(register *sip.Message) bool {
	return slices.ContainsFunc(register.Values("Contact"), func(contact string) bool {
		if !strings.Contains(strings.ToLower(contact), ";"+Param) { // Few need parsing.
			return false
		}
		a, _ := sip.ParseAddress(contact)
		return a.URI.Params.Has(Param)
	})
}

// CallBack is the Priority with which an answering point calls a user back (RFC 7090 4.1).
const CallBack = "psap-callback"

// IsCallBack reports whether a request is such a call. Only the trust domain can mark one (TS 24.229 4.4.14).
func IsCallBack(req *sip.Message) bool {
	return req.Method == sip.INVITE && req.HasToken("Priority", CallBack)
}
