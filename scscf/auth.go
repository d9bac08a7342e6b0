package scscf

import (
	"cmp"
	"encoding/base64"
	"encoding/hex"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/imsbox/imsbox/internal/ims/aka"
	"github.com/imsbox/imsbox/internal/ims/cx"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sip/proxy"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/internal/value"
	"github.com/imsbox/imsbox/sip"
)

const (
	// awaitAuth is the timer reg-await-auth (TS 24.229 7.8).
	awaitAuth = 4 * time.Minute
	// maxResyncs in a row is where the S-CSCF stops, so that 401s cannot loop.
	// Devices that share a subscription can upset each other's first try.
	maxResyncs = 2
)

// challenge is a 401 that waits for its answer, of which it takes one.
type challenge struct {
	cx.Auth
	attempt
	nonce   string
	resyncs int
	timer   *engine.Timer
}

// attempt is a UE's run of REGISTERs, which has one open challenge at a time.
type attempt struct {
	public cx.Key
	callID string
}

// verify checks a response against the XRES, or against the hash of the password.
func (c *challenge) verify(r *registerRequest) error {
	if c.Scheme == cx.AKA {
		return r.cred.Verify(c.XRES, string(r.Method), r.Body)
	}
	return r.cred.VerifyHA1(c.HA1, string(r.Method), r.Body)
}

// authenticate answers the REGISTER, or lets it go ahead, now or once the HSS has answered (TS 24.229 5.4.1.1).
func (s *scscf) authenticate(r *registerRequest) {
	for _, cred := range r.offered {
		if c := s.challenges[cred.Nonce]; c != nil && c.public == cx.KeyOf(r.public) {
			r.cred = cred
			s.withdraw(c)
			s.verify(r, c)
			return
		}
	}
	r.cred = aka.ForRealm(r.offered, s.plan.Domain)
	u := s.users.Get(cx.KeyOf(r.public))
	switch protected := r.cred.IntegrityProtected == aka.Protected; {
	case r.cred.IntegrityProtected == aka.AuthDone: // A P-CSCF overwrites what a UE says there.
		s.Why("TS 24.229 5.4.1.2.2E", "no challenge: an MSC server vouches for the user")
		s.authenticated(r)
	case r.forEmergency():
		s.authenticateEmergency(r, u)
	case protected && (u == nil || !u.registered()):
		r.Reject(500, "TS 24.229 5.4.1.2.3A", "the request came over a security association, but the user is not registered")
	case protected && r.cred.Username == u.PrivateID && u.ownFlow(r.flow) != "" && !r.addsContact(u):
		s.Why("TS 24.229 5.4.1.2.2", "no challenge: the request came over the security association of a registered flow")
		s.authenticated(r)
	default:
		s.begin(r, schemeOf(r.cred))
	}
}

// schemeOf returns the scheme that the credentials show, if they show one (TS 24.229 5.4.1.1).
func schemeOf(cred aka.Credentials) cx.Scheme {
	switch {
	case cred.Response != "" && !strings.EqualFold(cred.Algorithm, aka.AKAv1MD5):
		return cx.Digest
	case cred.IntegrityProtected == aka.Unprotected, cred.IntegrityProtected == aka.Protected, cred.Response != "":
		return cx.AKA
	}
	return cx.AnyScheme
}

// addsContact reports whether the request has a new contact, which always needs a challenge.
func (r *registerRequest) addsContact(u *user) bool {
	return slices.ContainsFunc(r.wishes, func(w wish) bool {
		return w.stays() && !slices.ContainsFunc(u.bindings, func(b *binding) bool { return r.names(w, b) })
	})
}

// fetch asks the HSS for the data of a scheme. If it has none, the REGISTER is refused by that clause.
func (s *scscf) fetch(r *registerRequest, clause string, req cx.AuthRequest, then func(cx.Auth)) {
	req.Public, req.Private = r.public, cmp.Or(r.cred.Username, cx.DerivedPrivate(r.public))
	s.hss.Authenticate(req, func(auth cx.Auth, err error) {
		if err == nil {
			then(auth)
		} else if !unanswered(r, err) {
			r.Reject(403, clause, err.Error())
		}
	})
}

// begin starts to authenticate. The HSS cannot see whether a name was given or
// derived, so where it chooses a scheme that does not fit, it is asked again.
func (s *scscf) begin(r *registerRequest, scheme cx.Scheme) {
	const clause = "TS 24.229 5.4.1.2.1"
	s.fetch(r, clause, cx.AuthRequest{Scheme: scheme}, func(auth cx.Auth) {
		name, _, _ := strings.Cut(r.cred.Username, "@")
		switch chosen := scheme == cx.AnyScheme; {
		case chosen && auth.Scheme == cx.GIBA && value.IsDigits(name): // An IMSI, and so a SIM.
			s.begin(r, cx.AKA)
		case chosen && auth.Scheme == cx.GIBA && name != "", chosen && auth.Scheme == cx.AKA && r.cred.Username == "":
			s.begin(r, cx.Digest)
		case auth.Scheme == cx.GIBA:
			s.checkAddress(r, auth)
		case r.cred.Response != "" && r.cred.IntegrityProtected != aka.Protected:
			const why = "the nonce is unknown, used, or more than 4 minutes old"
			s.Why(clause, why)
			s.challenge(r, &challenge{Auth: auth}, s.Warning(why))
		default:
			s.challenge(r, &challenge{Auth: auth})
		}
	})
}

func (s *scscf) challenge(r *registerRequest, c *challenge, edits ...sip.Edit) {
	header := aka.Challenge{Realm: cmp.Or(c.Realm, s.plan.Domain), QOP: []string{aka.Auth}}
	clause := "TS 24.229 5.4.1.2.1A"
	// Stale spares the user a password prompt (RFC 2617 3.2.1).
	if c.Scheme == cx.AKA {
		header.Nonce, header.Algorithm = c.Vector.Nonce(), aka.AKAv1MD5
		header.CK, header.IK = hex.EncodeToString(c.Vector.CK[:]), hex.EncodeToString(c.Vector.IK[:])
		header.Stale = r.cred.Response != "" && !strings.EqualFold(r.cred.Algorithm, aka.AKAv1MD5)
	} else {
		clause, header.Nonce, header.Algorithm = "TS 24.229 5.4.1.2.1B", s.ID()+s.ID(), aka.MD5
		header.Stale = r.cred.Response != "" && c.verify(r) == nil
	}
	c.attempt, c.nonce = attempt{cx.KeyOf(r.public), r.CallID()}, header.Nonce
	if earlier := s.attempts[c.attempt]; earlier != nil { // TS 24.229 5.4.1.2.3
		s.withdraw(earlier)
	}
	c.timer = s.Background(awaitAuth, "reg-await-auth", func() { s.withdraw(c) })
	s.challenges[c.nonce], s.attempts[c.attempt] = c, c

	res := r.Tx.Response(401).Apply(r.charge).Apply(edits...)
	res.Add("WWW-Authenticate", header.String())
	if r.outbound && r.HasToken("Supported", "outbound") { // TS 24.229 5.4.1.2.1 step 6
		res.Add("Require", "outbound")
	}
	s.Whyf(clause, "challenged with %s", c.Scheme)
	r.Tx.Respond(res)
}

func (s *scscf) withdraw(c *challenge) {
	c.timer.Stop()
	delete(s.challenges, c.nonce)
	delete(s.attempts, c.attempt)
}

// verify judges the answer to a challenge.
func (s *scscf) verify(r *registerRequest, c *challenge) {
	const clause = "RFC 3261 10.3"
	switch name, u := r.cred.Username, s.users.Get(cx.KeyOf(r.public)); {
	case name == "", name != c.Private && u != nil && !u.HasLogin(name):
		r.Reject(403, clause, r.public.Bare().String()+" does not belong to the user "+name)
	case c.Scheme == cx.AKA: // For a user who is not known here, the HSS judges the name in the SAR.
		s.verifyAKA(r, c)
	case name == c.Private:
		s.verifyDigest(r, c)
	default: // The hash is of a name, and the challenge was made before the phone gave its own.
		s.fetch(r, clause, cx.AuthRequest{Scheme: cx.Digest}, func(auth cx.Auth) {
			c.Private, c.HA1 = auth.Private, auth.HA1
			s.verifyDigest(r, c)
		})
	}
}

// verifyAKA is TS 24.229 5.4.1.2.2 and 5.4.1.2.3A.
func (s *scscf) verifyAKA(r *registerRequest, c *challenge) {
	const failure = "TS 24.229 5.4.1.2.3A"
	switch err := c.verify(r); {
	case r.cred.AUTS != "":
		s.resynchronise(r, c)
	case r.cred.Response == "":
		r.Reject(403, failure, "the UE found the challenge invalid: its K or OPc is not the HSS's")
	case r.cred.IntegrityProtected == aka.Unprotected:
		s.Why("TS 24.229 5.4.1.2.1", "the response came outside the security association that the UE asked for: ignored it")
		s.fetch(r, failure, cx.AuthRequest{Scheme: cx.AKA}, func(auth cx.Auth) { s.challenge(r, &challenge{Auth: auth}) })
	case err != nil:
		r.Reject(403, failure, "IMS AKA failed: "+err.Error())
	case r.CallID() != c.callID:
		r.Reject(403, failure, "IMS AKA failed: the Call-ID is not that of the challenge")
	case r.cred.Realm != s.plan.Domain || !strings.EqualFold(r.cred.Algorithm, aka.AKAv1MD5):
		r.Reject(403, failure, "IMS AKA failed: the realm or the algorithm is not that of the challenge")
	default:
		s.Why("TS 24.229 5.4.1.2.2", "the IMS AKA response is right")
		r.private = r.cred.Username
		s.authenticated(r)
	}
}

// verifyDigest is TS 24.229 5.4.1.2.2A and 5.4.1.2.3B.
func (s *scscf) verifyDigest(r *registerRequest, c *challenge) {
	const failure = "TS 24.229 5.4.1.2.3B"
	switch err := c.verify(r); {
	case r.cred.Realm != cmp.Or(c.Realm, s.plan.Domain) || !strings.EqualFold(cmp.Or(r.cred.Algorithm, aka.MD5), aka.MD5):
		r.Reject(403, failure, "SIP digest failed: the realm or the algorithm is not that of the challenge")
	case err != nil:
		s.wrongDigest(r, err)
	case r.CallID() != c.callID:
		const why = "the Call-ID is not that of the challenge"
		s.Why(failure, why)
		s.challenge(r, &challenge{Auth: c.Auth}, s.Warning(why))
	default:
		if r.softphone, r.private = true, r.cred.Username; r.cred.QOP != "" {
			r.authInfo, _ = r.cred.AuthenticationInfoHA1(c.HA1) // Verify has made the same checks.
		}
		s.Why("TS 24.229 5.4.1.2.2A", "the SIP digest response is right")
		s.authenticated(r)
	}
}

// wrongDigest refuses a REGISTER, unless the HSS would have chosen IMS AKA for its name. The
// phone's first REGISTER had no credentials, so nothing showed that it has no password.
func (s *scscf) wrongDigest(r *registerRequest, wrong error) {
	s.hss.Authenticate(cx.AuthRequest{Public: r.public, Private: r.cred.Username, Scheme: cx.AnyScheme}, func(auth cx.Auth, err error) {
		if err != nil || auth.Scheme != cx.AKA {
			r.Reject(403, "TS 24.229 5.4.1.2.3B", "SIP digest failed: "+wrong.Error())
			return
		}
		s.Why("TS 24.229 5.4.1.2.1A", "the digest is wrong, but names the private identity: the phone may be set up for IMS AKA")
		s.challenge(r, &challenge{Auth: auth})
	})
}

func (s *scscf) resynchronise(r *registerRequest, failed *challenge) {
	const clause = "TS 24.229 5.4.1.2.3A"
	switch auts, err := base64.StdEncoding.DecodeString(r.cred.AUTS); {
	case failed.resyncs == maxResyncs:
		r.Reject(403, clause, "the USIM is still out of step after resynchronisation")
	case err != nil || len(auts) != 14:
		r.Reject(403, clause, "cannot resynchronise: the auts is not 14 bytes in base64")
	default:
		s.fetch(r, clause, cx.AuthRequest{Scheme: cx.AKA, Resync: slices.Concat(failed.Vector.RAND[:], auts)}, func(auth cx.Auth) {
			s.Why(clause, "the USIM's sequence number was out of step: the HSS has resynchronised")
			s.challenge(r, &challenge{Auth: auth, resyncs: failed.resyncs + 1})
		})
	}
}

// checkAddress is GIBA: the UE must be at the address that the packet core gave it.
func (s *scscf) checkAddress(r *registerRequest, auth cx.Auth) {
	const clause = "TS 24.229 5.4.1.2.1E"
	switch source := s.ueAddress(r.Message); {
	case len(auth.Addresses) == 0:
		r.Reject(403, clause, "GIBA failed: the HSS knows no address for the user")
	case !slices.Contains(auth.Addresses, source):
		r.Reject(403, clause, "GIBA failed: "+source.String()+" is not the address that the HSS has for the user")
	default:
		r.address, r.private = source, auth.Private
		s.Whyf(clause, "GIBA: %s is the address that the HSS has for the user", source)
		s.authenticated(r)
	}
}

// admitSender checks a UE's initial request against its registration (TS 24.229
// 5.4.3.2), and reports whether it passed. If not, it has been refused.
func (s *scscf) admitSender(r *proxy.Request, u *user) bool {
	switch b, contact := u.sender(r), r.Address("Contact").URI; {
	case b != nil && b.address.IsValid() && b.address != s.ueAddress(r.Message):
		r.Reject(403, originatingClause, "GIBA failed: the request is not from the address that registered")
	case contact.Params.Has("gr") && s.plan.IsHome(contact) && !s.issued(u, s.issuer.reveal(contact)):
		r.Reject(403, "RFC 5627 6.2", "the Contact is not a valid GRUU of "+u.Name)
	default:
		return true
	}
	return false
}

// ueAddress returns the first sender in Via that is outside the trust domain.
// Whatever lies below that entry is the UE's own invention.
func (s *scscf) ueAddress(req *sip.Message) netip.Addr {
	for _, value := range req.Values("Via") {
		via, err := stack.ParseVia(value)
		if err != nil {
			break
		}
		addr, _ := netip.ParseAddr(strings.Trim(cmp.Or(via.Params.Value("received"), via.Host), "[]"))
		if !s.plan.Trusts(addr) {
			return addr
		}
	}
	return netip.Addr{}
}
