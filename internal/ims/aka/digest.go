package aka

import (
	"bytes"
	"crypto/md5" //nolint:gosec // SIP digest is MD5
	"crypto/subtle"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/icholy/digest"
)

// Digest algorithms and qualities of protection.
const (
	AKAv1MD5 = "AKAv1-MD5"
	MD5      = "MD5"

	Auth    = "auth"
	AuthInt = "auth-int"
)

// ErrResponse means that a digest was computed with another secret.
var ErrResponse = errors.New("the digest response is wrong")

// Request is what a digest covers of the request that carries it.
type Request struct {
	Method, URI string
	Body        []byte
	// CNonce is the client's nonce; Answer needs it when the challenge has a qop.
	CNonce string
	// NC counts the uses of the server's nonce. Zero means the first.
	NC int
}

// IsAKA reports whether the challenge is to be answered by a USIM.
func (c Challenge) IsAKA() bool { return strings.EqualFold(c.Algorithm, AKAv1MD5) }

// blank returns credentials that echo the challenge and prove nothing.
func (c Challenge) blank(username string, req Request) Credentials {
	return Credentials{
		Username: username, Realm: c.Realm, Nonce: c.Nonce, URI: req.URI,
		Algorithm: c.Algorithm, Opaque: c.Opaque,
	}
}

// Answer builds credentials from a password, or from the raw bytes of RES
// (RFC 3310 3.3). It takes the first quality of protection that it knows.
func (c Challenge) Answer(username string, secret []byte, req Request) (Credentials, error) {
	cred := c.blank(username, req)
	if len(c.QOP) > 0 {
		i := slices.IndexFunc(c.QOP, func(q string) bool { return q == Auth || q == AuthInt })
		if i < 0 {
			return cred, fmt.Errorf("no supported qop among %q", c.QOP)
		}
		cred.QOP, cred.CNonce, cred.NC = c.QOP[i], req.CNonce, max(req.NC, 1)
	}
	var err error
	cred.Response, err = cred.digest(digest.Options{Password: string(secret)}, req.Method, req.Body)
	return cred, err
}

// Verify checks the response against a password or XRES.
func (c Credentials) Verify(secret []byte, method string, body []byte) error {
	return c.verify(digest.Options{Password: string(secret)}, method, body)
}

// HA1 is the hash that an HSS gives out in place of a password (RFC 2617 3.2.2.2).
func HA1(username, realm string, secret []byte) string {
	sum := md5.Sum(append([]byte(username+":"+realm+":"), secret...)) //nolint:gosec // SIP digest is MD5
	return hex.EncodeToString(sum[:])
}

// VerifyHA1 is Verify for a server that has only that hash.
func (c Credentials) VerifyHA1(ha1, method string, body []byte) error {
	return c.verify(digest.Options{A1: ha1}, method, body)
}

func (c Credentials) verify(secret digest.Options, method string, body []byte) error {
	want, err := c.digest(secret, method, body)
	if err != nil {
		return err
	}
	if subtle.ConstantTimeCompare([]byte(want), []byte(strings.ToLower(c.Response))) != 1 {
		return ErrResponse
	}
	return nil
}

// AuthenticationInfo returns the header value with which a server proves that
// it knows the secret too (RFC 2617 3.2.3). It is for a response with no body.
func (c Credentials) AuthenticationInfo(secret []byte) (string, error) {
	return c.authenticationInfo(digest.Options{Password: string(secret)})
}

// AuthenticationInfoHA1 is AuthenticationInfo for a server that has only the hash.
func (c Credentials) AuthenticationInfoHA1(ha1 string) (string, error) {
	return c.authenticationInfo(digest.Options{A1: ha1})
}

func (c Credentials) authenticationInfo(secret digest.Options) (string, error) {
	rspauth, err := c.digest(secret, "", nil)
	var w paramWriter
	w.quoted("rspauth", rspauth)
	c.writeQOP(&w)
	return w.list(), err
}

// digest takes only the Password or the A1 from secret.
func (c Credentials) digest(secret digest.Options, method string, body []byte) (string, error) {
	ch := &digest.Challenge{Realm: c.Realm, Nonce: c.Nonce, Algorithm: c.Algorithm}
	if strings.EqualFold(c.Algorithm, AKAv1MD5) {
		ch.Algorithm = MD5
	}
	if c.QOP != "" {
		// The library would make up the missing values, at random.
		if c.CNonce == "" || c.NC == 0 {
			return "", fmt.Errorf("qop=%s needs a cnonce and a nonce count", c.QOP)
		}
		ch.QOP = []string{c.QOP}
	}
	cred, err := digest.Digest(ch, digest.Options{
		Method: method, URI: c.URI, Username: c.Username, Password: secret.Password, A1: secret.A1,
		Cnonce: c.CNonce, Count: c.NC,
		GetBody: func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(body)), nil },
	})
	if err != nil {
		return "", err
	}
	return cred.Response, nil
}
