package ut

import (
	"strings"
	"time"

	"github.com/imsbox/imsbox/internal/ims/aka"
	"github.com/imsbox/imsbox/internal/ims/xcap"
	"github.com/imsbox/imsbox/sip"
)

const (
	nonceLife = 5 * time.Minute
	// maxNonces bounds what strangers can make the server remember.
	maxNonces = 1024
)

// nonce is one that the server has given out.
type nonce struct {
	issued time.Duration
	// count is the highest with which it has been used.
	count int
}

// authenticate returns the user who has sent the request, or else the response (RFC 2617 3.2.2).
func (s *server) authenticate(req *Message) (*User, *Message) {
	// curl signs a URI that has bare quotes, as in [@id="cfu"], and does not escape them.
	header := strings.Replace(req.Get("Authorization"), `uri="`+req.Target+`"`, `uri="`+strings.ReplaceAll(req.Target, `"`, `\"`)+`"`, 1)
	cred, err := aka.ParseCredentials(header)
	if err != nil {
		return nil, s.challenge(false, "the request has no digest credentials that can be read")
	}
	user := s.Login(cred.Username)
	if user == nil || cred.Realm != s.Realm || cred.QOP != aka.Auth || cred.Verify([]byte(user.Password), req.Method, nil) != nil {
		return nil, s.challenge(false, "the user name or the password is wrong")
	}
	if !sameTarget(cred.URI, req.Target) {
		return nil, s.refuse("RFC 2617 3.2.2.5", xcap.Refusal(400, "the credentials are for another URI"))
	}
	n := s.nonces[cred.Nonce]
	if n == nil || s.Host.Elapsed()-n.issued >= nonceLife || cred.NC <= n.count {
		return nil, s.challenge(true, "the nonce is too old, or has been used with that count")
	}
	n.count = cred.NC
	return user, nil
}

// sameTarget allows for clients that sign a URI before they encode it, or without its host.
func sameTarget(signed, target string) bool {
	x, errX := ParseTarget(signed)
	y, errY := ParseTarget(target)
	return signed == target || errX == nil && errY == nil && x == y
}

func (s *server) challenge(stale bool, why string) *Message {
	if len(s.issued) == maxNonces {
		delete(s.nonces, s.issued[0])
		s.issued = s.issued[1:]
	}
	value := s.Host.ID() + s.Host.ID()
	s.nonces[value], s.issued = &nonce{issued: s.Host.Elapsed()}, append(s.issued, value)
	challenge := aka.Challenge{Realm: s.Realm, Nonce: value, Algorithm: aka.MD5, QOP: []string{aka.Auth}, Stale: stale}
	return s.refuse(clauseServer, xcap.Refusal(401, "%s", why)).Add("WWW-Authenticate", challenge.String())
}

// authorize lets a user at nobody's document but their own (RFC 4825 5.7).
func (s *server) authorize(user *User, t Target, req *Message) error {
	switch owner := s.ownerOf(t.User); {
	case owner == nil:
		return xcap.Refusal(404, "no user has the public identity %.80q; write it like sip:%s@%s", t.User, user.Name, s.Realm)
	case owner.Name != user.Name:
		return xcap.Refusal(403, "the document is not that of %s", user.Name)
	}
	// A phone says here under which of its identities it acts.
	if intended := strings.Trim(req.Get("X-3GPP-Intended-Identity"), `"`); intended != "" {
		if owner := s.ownerOf(intended); owner == nil || owner.Name != user.Name {
			return xcap.Refusal(403, "X-3GPP-Intended-Identity is no identity of %s", user.Name)
		}
	}
	return nil
}

func (s *server) ownerOf(identity string) *User {
	uri, err := sip.ParseURI(identity)
	if err != nil {
		return nil
	}
	return s.Owner(uri)
}
