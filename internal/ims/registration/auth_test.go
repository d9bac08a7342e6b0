package registration_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/ims/aka"
	"github.com/imsbox/imsbox/internal/ims/registration"
	"github.com/imsbox/imsbox/internal/ims/secagree"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/sip"
)

func withPassword(t *testing.T) *network {
	n := start(t, registration.Config{Password: "secret", NoSubscribe: true})
	n.reply(401, sip.With("WWW-Authenticate", digestChallenge))
	return n
}

func withAssociation(t *testing.T, cfg registration.Config) *network {
	n := start(t, cfg)
	n.challenge(keys)
	n.reply(200, sip.With("Service-Route", "<sip:s;lr>"))
	return n
}

func (n *network) prepared(method sip.Method, edits ...sip.Edit) *sip.Message {
	req := sip.NewRequest(method, sip.MustParseURI("sip:x@example")).Apply(edits...)
	n.Prepare(req)
	return req
}

func offerIn(t *testing.T, in *dialog.Incoming) secagree.Mechanism {
	t.Helper()
	list, err := secagree.Parse(in.Msg.Get(secagree.Client))
	require.NoError(t, err)
	return list[0]
}

func TestADigestIsCountedOnInRefreshesAndLeftOutOfTheFirstDeregistration(t *testing.T) {
	n := withPassword(t)
	in := n.next(sip.REGISTER)
	first := credentials(t, in)
	require.NoError(t, first.Verify([]byte("secret"), "REGISTER", nil))
	proof, _ := first.AuthenticationInfo([]byte("secret"))
	in.Reply(200, sip.With("Authentication-Info", proof))
	n.tick()

	require.NoError(t, n.Register())
	refresh := credentials(t, n.reply(200))
	assert.Equal(t, []any{"first", 2}, []any{refresh.Nonce, refresh.NC})

	require.NoError(t, n.Deregister())
	blank := credentials(t, n.reply(401, sip.With("WWW-Authenticate", digestChallenge)))
	assert.Equal(t, aka.Credentials{Username: "u@example", Realm: "example", URI: "sip:example"}, blank)
	require.NoError(t, credentials(t, n.reply(200)).Verify([]byte("secret"), "REGISTER", nil))
}

func TestAChallengeThatCannotBeAnsweredEndsTheAttemptForGood(t *testing.T) {
	n := start(t, registration.Config{Password: "secret", Persist: true})
	n.reply(401, sip.With("WWW-Authenticate", `Digest realm="example", nonce="n", qop="novel"`))
	n.reply(200)
	require.ErrorContains(t, n.Err(), "cannot answer")
	n.RunFor(time.Hour)
	assert.Empty(t, n.inbox)

	for challenge, why := range map[string]string{
		"Digest realm": "not name=value", digestChallenge: "no credentials", `Digest realm="example", nonce="short", algorithm=AKAv1-MD5`: "nonce",
	} {
		n = start(t, withUSIM())
		n.reply(401, sip.With("WWW-Authenticate", challenge))
		require.ErrorContains(t, n.Err(), why)
	}
	n = start(t, registration.Config{Password: "secret"})
	n.challenge(keys)
	require.ErrorContains(t, n.Err(), "no credentials")
}

func TestAFalseNetworkGetsItsNonceBackWithANewOfferAndNoSecondTry(t *testing.T) {
	n := withAssociation(t, withUSIM())
	require.NoError(t, n.Register())
	n.tick()
	before := offerIn(t, n.inbox[0])
	v := n.challenge(aka.Keys{})
	in := n.reply(403)
	assert.Equal(t, v.Nonce(), credentials(t, in).Nonce)
	assert.NotEqual(t, before.SPIC, offerIn(t, in).SPIC)
	require.ErrorIs(t, n.Err(), aka.ErrMAC)
	assert.Empty(t, n.inbox)
}

func TestAValidChallengeStartsTheCountOfInvalidOnesAnew(t *testing.T) {
	n := start(t, withUSIM())
	for _, valid := range []bool{false, true, false, false, true} {
		if n.USIM.SQN = 1 << 20; valid {
			n.USIM.SQN = n.sqn
		}
		n.challenge(keys)
	}
	n.reply(200, sip.With("Authentication-Info", `rspauth="00"`))
	assert.True(t, n.Registered(), "and under AKA the challenge is all the proof")
}

func TestWhatEachKindOfAgreementDoesWithAndWithoutASecurityServer(t *testing.T) {
	for _, c := range []struct {
		agreement                 registration.Agreement
		server                    string
		offers, protects, locates bool
	}{
		{registration.Demanded, server, true, true, true},
		{registration.Offered, server, true, true, true},
		{registration.Offered, "", true, false, false},
		{registration.NoAgreement, server, false, false, true},
	} {
		cfg := withUSIM()
		cfg.Agreement, cfg.Access = c.agreement, "3GPP-NR"
		n := start(t, cfg)
		v := n.challenge(keys, sip.With(secagree.Server, strings.Fields(c.server)...))
		in := n.reply(200)
		require.NoError(t, credentials(t, in).Verify(v.XRES[:], "REGISTER", nil))
		assert.Equal(t,
			[]bool{c.offers, c.offers, c.protects, c.locates},
			[]bool{in.Msg.Has(secagree.Client), in.Msg.Has("Require"), in.Msg.Has(secagree.Verify), in.Msg.Has("P-Access-Network-Info")}, c)
	}
}

func TestAChallengeWithoutAnAgreementStartsTheRegistrationAgain(t *testing.T) {
	n := start(t, withUSIM())
	n.tick()
	first := n.inbox[0]
	n.challenge(keys, sip.Without(secagree.Server))
	second := n.inbox[0]
	assert.NotEqual(t, first.Msg.CallID(), second.Msg.CallID())
	assert.NotEqual(t, offerIn(t, first).SPIC, offerIn(t, second).SPIC)
	assert.Empty(t, credentials(t, second).Nonce)
	n.challenge(keys, sip.With(secagree.Server, "ipsec-3gpp;spi-c=x"))
	require.ErrorContains(t, n.Err(), "spi-c=x")
}

func TestEachOfferHasAClientPortThatIsNotInUse(t *testing.T) {
	n := start(t, withUSIM())
	n.challenge(keys)
	in := n.reply(200)
	offer := offerIn(t, in)
	assert.Equal(t, secagree.Mechanism{
		Name: secagree.IPsec, Alg: secagree.HMACSHA1, EAlg: secagree.Null, SPIC: offer.SPIC, SPIS: offer.SPIC + 1, PortC: 45061, PortS: 45060,
	}, offer)
	assert.Equal(t, []int{45061, 45060}, []int{int(in.Tx.From.Remote.Port()), n.URI().Port})

	for i := range 100 {
		require.NoError(t, n.Register())
		assert.EqualValues(t, 45062+i%99, offerIn(t, n.reply(200)).PortC)
	}
	require.NoError(t, n.Deregister())
	assert.Equal(t, credentials(t, in), credentials(t, n.reply(200)))
	assert.Equal(t, 5060, n.URI().Port)
}

func TestAnInvalidChallengeEndsTheTemporaryAssociation(t *testing.T) {
	n := start(t, withUSIM())
	n.challenge(keys)
	n.challenge(aka.Keys{})
	assert.False(t, n.reply(403).Msg.Has(secagree.Verify))
}

func TestWhatPrepareAddsToARequest(t *testing.T) {
	cfg := withUSIM()
	cfg.Access = "3GPP-NR"
	n := withAssociation(t, cfg)
	added := func(m *sip.Message) (names []string) {
		for _, h := range m.Headers {
			names = append(names, h.Name)
		}
		return slices.Compact(names)
	}
	const access = "P-Access-Network-Info"
	inDialog := sip.With("To", "<sip:x@example>;tag=1")
	assert.Equal(t, []string{"Route", access, secagree.Verify, "Require", "Proxy-Require"}, added(n.prepared(sip.INVITE)))
	assert.Equal(t, []string{"To"}, added(n.prepared(sip.ACK, inDialog)))
	assert.False(t, n.prepared(sip.CANCEL).Has(access))
	assert.False(t, n.prepared(sip.REGISTER).Has("Route"))
	own := n.prepared(sip.INVITE, sip.With("Route", "<sip:own;lr>"), sip.With(access, "own"))
	assert.Equal(t, []string{"<sip:own;lr>", "own"}, append(own.Values("Route"), own.Values(access)...))

	for status, located := range map[int]bool{100: false, 180: true} {
		assert.Equal(t, located, (&sip.Message{Method: sip.INVITE, Status: status}).Apply(n.Complete).Has(access))
	}
	n.Access = ""
	assert.False(t, n.prepared(sip.INVITE).Has(access))
}

func TestWhichChallengesOfAProxyAreAnswered(t *testing.T) {
	n := withPassword(t)
	n.reply(200)
	challenged := func(req *sip.Message, status int, lines ...string) bool {
		return n.ProxyChallenged(req, (&sip.Message{Status: status}).Apply(sip.With("Proxy-Authenticate", lines...)))
	}
	plain := n.prepared(sip.INVITE)
	others := []string{"Digest realm", `Digest realm="other", nonce="n"`, digestChallenge + ", algorithm=AKAv1-MD5"}
	assert.False(t, challenged(plain, 401, digestChallenge))
	assert.False(t, challenged(plain, 407, others...))
	require.True(t, challenged(plain, 407, append(others, digestChallenge)...))

	signed := n.prepared(sip.INVITE)
	cred, err := aka.ParseCredentials(signed.Get("Proxy-Authorization"))
	require.NoError(t, err)
	require.NoError(t, cred.Verify([]byte("secret"), "INVITE", nil))
	assert.False(t, n.prepared(sip.ACK).Has("Proxy-Authorization"))
	assert.False(t, challenged(signed, 407, digestChallenge), "the password is wrong")
	assert.True(t, challenged(signed, 407, `Digest realm="example", nonce="second"`))

	require.NoError(t, n.Deregister())
	n.reply(200)
	assert.False(t, n.prepared(sip.INVITE).Has("Proxy-Authorization"))
	n.Password = ""
	assert.False(t, challenged(plain, 407, digestChallenge))
}
