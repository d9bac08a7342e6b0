package aka

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// The digest library's own parser drops the parameters that IMS adds (auts, ck,
// ik, integrity-protected), so the headers are read and written here.

// Challenge is a WWW-Authenticate header.
type Challenge struct {
	Realm, Nonce, Opaque, Algorithm string
	QOP                             []string
	Stale                           bool
	// CK and IK, in hex, go from the S-CSCF as far as the P-CSCF (TS 24.229 7.2A.1).
	CK, IK string

	unknown []string
}

// Credentials is an Authorization header.
type Credentials struct {
	Username, Realm, Nonce, URI, Response string
	Algorithm, Opaque, QOP, CNonce        string
	NC                                    int
	// AUTS asks for resynchronisation (RFC 3310 3.4).
	AUTS string
	// IntegrityProtected is the P-CSCF's word on how the request came (TS 24.229 7.2A.2).
	IntegrityProtected Protection

	unknown []string
}

// Protection is a value of the integrity-protected parameter.
type Protection string

// The values that a P-CSCF sets: the first two for AKA, the others for SIP digest.
const (
	Protected      Protection = "yes"
	Unprotected    Protection = "no"
	IPAssocPending Protection = "ip-assoc-pending"
	IPAssocYes     Protection = "ip-assoc-yes"
)

// AuthDone is what an MSC server sets for a user whom the CS domain has authenticated.
const AuthDone Protection = "auth-done"

// ParseChallenge reads the value of a WWW-Authenticate header.
func ParseChallenge(header string) (Challenge, error) {
	var (
		c          Challenge
		qop, stale string
		err        error
	)
	c.unknown, err = readParams(header, func(name, value string) bool {
		switch name {
		case "realm":
			c.Realm = value
		case "nonce":
			c.Nonce = value
		case "opaque":
			c.Opaque = value
		case "algorithm":
			c.Algorithm = value
		case "qop":
			qop = value
		case "stale":
			stale = value
		case "ck":
			c.CK = value
		case "ik":
			c.IK = value
		default:
			return false
		}
		return true
	})
	if qop != "" {
		c.QOP = strings.FieldsFunc(qop, func(r rune) bool { return r == ',' || r == ' ' })
	}
	c.Stale = strings.EqualFold(stale, "true")
	return c, err
}

// String returns the header value, with any parameters that were not understood.
func (c Challenge) String() string {
	var w paramWriter
	w.quoted("realm", c.Realm)
	w.quoted("nonce", c.Nonce)
	w.optional("opaque", c.Opaque)
	w.token("algorithm", c.Algorithm)
	w.optional("qop", strings.Join(c.QOP, ","))
	if c.Stale {
		w.token("stale", "true")
	}
	w.optional("ck", c.CK)
	w.optional("ik", c.IK)
	return w.header(c.unknown)
}

// ParseCredentials reads the value of an Authorization header.
func ParseCredentials(header string) (Credentials, error) {
	var (
		c   Credentials
		nc  string
		err error
	)
	c.unknown, err = readParams(header, func(name, value string) bool {
		switch name {
		case "username":
			c.Username = value
		case "realm":
			c.Realm = value
		case "nonce":
			c.Nonce = value
		case "uri":
			c.URI = value
		case "response":
			c.Response = value
		case "algorithm":
			c.Algorithm = value
		case "opaque":
			c.Opaque = value
		case "qop":
			c.QOP = value
		case "cnonce":
			c.CNonce = value
		case "nc":
			nc = value
		case "auts":
			c.AUTS = value
		case "integrity-protected":
			c.IntegrityProtected = Protection(value)
		default:
			return false
		}
		return true
	})
	if err != nil || nc == "" {
		return c, err
	}
	n, err := strconv.ParseUint(nc, 16, 31)
	if err != nil {
		return c, fmt.Errorf("nonce count %q is not 8 hex digits", nc)
	}
	c.NC = int(n)
	return c, nil
}

// ParseAll reads each Authorization line of a request. It passes over those of
// other schemes, which count as absent (RFC 4475 3.3.7).
func ParseAll(lines []string) ([]Credentials, error) {
	var all []Credentials
	for _, line := range lines {
		c, err := ParseCredentials(line)
		if err == nil {
			all = append(all, c)
		} else if !errors.Is(err, errScheme) {
			return nil, err
		}
	}
	return all, nil
}

// ForRealm returns the credentials that are meant for a realm, or none (RFC 3261 22.3).
// Before a challenge a UE has to guess the realm, so those that answer none count too.
func ForRealm(all []Credentials, realm string) Credentials {
	i := slices.IndexFunc(all, func(c Credentials) bool { return strings.EqualFold(c.Realm, realm) }) // It is a domain name.
	if i < 0 {
		i = slices.IndexFunc(all, func(c Credentials) bool { return c.Response == "" })
	}
	if i < 0 {
		return Credentials{}
	}
	return all[i]
}

// String returns the header value, with any parameters that were not understood.
func (c Credentials) String() string {
	var w paramWriter
	w.quoted("username", c.Username)
	w.quoted("realm", c.Realm)
	w.quoted("uri", c.URI)
	w.quoted("nonce", c.Nonce)
	w.quoted("response", c.Response)
	w.token("algorithm", c.Algorithm)
	w.optional("opaque", c.Opaque)
	c.writeQOP(&w)
	w.optional("auts", c.AUTS)
	w.optional("integrity-protected", string(c.IntegrityProtected))
	return w.header(c.unknown)
}

func (c Credentials) writeQOP(w *paramWriter) {
	w.token("qop", c.QOP)
	w.optional("cnonce", c.CNonce)
	if c.NC > 0 {
		w.token("nc", fmt.Sprintf("%08x", c.NC))
	}
}
