// Package cx is what the HSS and its clients share: the user profile with its XML, and
// the clients' ends of Cx (TS 29.228, TS 29.229) and Sh (TS 29.328, TS 29.329).
package cx

import (
	"net/url"
	"slices"
	"strings"

	"github.com/imsbox/imsbox/ifc"
	"github.com/imsbox/imsbox/internal/ims/charging"
	"github.com/imsbox/imsbox/internal/sip/kept"
	"github.com/imsbox/imsbox/internal/value"
	"github.com/imsbox/imsbox/sip"
)

// Profile is a subscription with one implicit registration set. A change makes a new one.
type Profile struct {
	// Name is the subscriber's name in the topology, and the user name for SIP digest.
	Name        string
	DisplayName string
	PrivateID   string
	// MSISDN has its plus. It is also the C-MSISDN of TS 23.003 18.7.
	MSISDN     string
	Identities []Identity
	// Services are the subscribed communication services, or nil if the topology lists none.
	Services []string
	// Charging says where the user's charging records go.
	Charging charging.Functions
}

// Identity is a public user identity with its service profile.
type Identity struct {
	URI    kept.URI
	Barred bool
	// IFCs are in order of priority.
	IFCs []ifc.Criterion
}

// Key returns the identity in its canonical form.
func (id Identity) Key() Key { return KeyOf(id.URI.Parsed()) }

// IsSIP reports whether the scheme is sip or sips.
func (id Identity) IsSIP() bool {
	scheme, _, _ := strings.Cut(string(id.URI), ":")
	return sip.URI{Scheme: scheme}.IsSIP()
}

// RegistrationToken is the parameter, in the Contact of a third-party REGISTER, that tells
// a user's contacts apart (TS 24.229 5.4.1.7). The S-CSCF leaves it out when none is left.
const RegistrationToken = "+g.3gpp.registration-token"

// HasLogin reports whether a digest user name is the subscriber's: the private
// identity or the name, which softphones may follow with a domain.
func (p *Profile) HasLogin(username string) bool {
	name, _, _ := strings.Cut(username, "@")
	return username == p.PrivateID || name == p.Name
}

// Identity returns the identity that the URI names, or nil.
func (p *Profile) Identity(uri sip.URI) *Identity {
	key := KeyOf(uri)
	return p.first(func(id Identity) bool { return id.Key() == key })
}

// Default returns the first identity that is not barred.
func (p *Profile) Default() *Identity {
	return p.first(func(id Identity) bool { return !id.Barred })
}

// Alias returns the identity that is asserted beside uri: a tel URI for a SIP
// URI, and the reverse (TS 24.229 5.4.3.2). It is nil if there is none.
func (p *Profile) Alias(uri sip.URI) *Identity {
	return p.first(func(id Identity) bool { return !id.Barred && id.IsSIP() != uri.IsSIP() })
}

func (p *Profile) first(match func(Identity) bool) *Identity {
	if i := slices.IndexFunc(p.Identities, match); i >= 0 {
		return &p.Identities[i]
	}
	return nil
}

// compact moves the texts into one block, in which the identities mostly hold the others.
func (p *Profile) compact() {
	texts := make([]*string, 0, 8)
	for i := range p.Identities {
		texts = append(texts, (*string)(&p.Identities[i].URI))
	}
	kept.Together(append(texts, &p.PrivateID, &p.MSISDN, &p.DisplayName, &p.Name)...)
}

// Key is a public identity in the canonical form of TS 23.003 13.4.
type Key struct{ user, host string }

// clone returns a key that does not hold on to the packet that it came from.
func (k Key) clone() Key { return Key{strings.Clone(k.user), strings.Clone(k.host)} }

// KeyOf drops parameters, the port, escapes and the case of the host. All forms
// of a telephone number have one key, with or without the plus, which some HSSs omit.
func KeyOf(uri sip.URI) Key {
	if digits := strings.TrimPrefix(uri.Number(), "+"); value.IsDigits(digits) {
		return Key{user: digits}
	}
	user := uri.User
	if strings.Contains(user, "%") {
		if plain, err := url.PathUnescape(user); err == nil {
			user = plain
		}
	}
	return Key{user: user, host: strings.ToLower(uri.Host)}
}
