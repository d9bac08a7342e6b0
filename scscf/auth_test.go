package scscf_test

import (
	"encoding/hex"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/ims/aka"
	"github.com/imsbox/imsbox/internal/ims/diameter"
	"github.com/imsbox/imsbox/internal/run/wiring"
	"github.com/imsbox/imsbox/internal/testkit/coretest"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

func TestAPhoneSetUpForAKAMaySendNoCredentialsAtFirst(t *testing.T) {
	core := coretest.Start(t)
	alice, usim := core.Phone("alice"), &aka.USIM{Keys: wiring.Keys(core.Subscriber("alice"))}
	alice.Username, alice.Password = privateID, "what the phone makes of K"
	res := alice.Register()
	assert.True(t, alice.Challenge(res).IsAKA())
	assert.True(t, alice.Challenge(res).Stale, "or the phone would take the second 401 for a failure")
	coretest.Status(t, 200, runUSIM(alice, usim, res))

	alice.Password = core.Subscriber("alice").Password
	coretest.Status(t, 200, alice.Register()) // A digest phone may use the private identity too.
}

func TestOnlyCredentialsForThisRealmCount(t *testing.T) {
	alice := coretest.Start(t).Phone("alice")
	const foreign = `Digest username="guest",realm="hotel.example",nonce="1",uri="sip:hotel.example",response="00"`
	before := func(line string) sip.Edit { return func(m *sip.Message) { m.Push("Authorization", line) } }
	res := alice.SendRegister(before(foreign))
	assert.False(t, alice.Challenge(res).Stale)
	old := new(sip.Message).Apply(alice.Answer(res)).Get("Authorization")
	coretest.Status(t, 200, alice.SendRegister(alice.Answer(res), before(foreign)))
	coretest.Status(t, 200, alice.SendRegister(alice.Answer(alice.SendRegister()), before(old)))
}

func TestAnAnswerMustFitItsChallenge(t *testing.T) {
	alice := coretest.Start(t).Phone("alice")
	answer := func(change func(*aka.Challenge), edits ...sip.Edit) *sip.Message {
		ch := alice.Challenge(alice.SendRegister())
		change(&ch)
		cred, _ := ch.Answer("alice", []byte(alice.Password), coretest.Covered)
		return alice.SendRegister(append(edits, sip.With("Authorization", cred.String()))...)
	}
	coretest.Status(t, 403, answer(func(c *aka.Challenge) { c.Realm = "other" }), "realm")
	coretest.Status(t, 403, answer(func(c *aka.Challenge) { c.Algorithm = "SHA-256" }), "algorithm")
	coretest.Status(t, 401, answer(func(*aka.Challenge) {}, sip.With("Call-ID", "other")), "Call-ID")
	coretest.Status(t, 200, answer(func(c *aka.Challenge) { c.QOP, c.Algorithm = nil, "" })) // RFC 3261 22.4

	first := alice.SendRegister()
	alice.SendRegister()
	assert.True(t, alice.Challenge(alice.SendRegister(alice.Answer(first))).Stale, "a new challenge ends the one before")
}

func TestAChallengeWaitsFourMinutesForItsAnswer(t *testing.T) {
	answerAfter := func(wait time.Duration) *sip.Message {
		h := alone(t)
		h.edge.SendRegister()
		h.Engine.RunFor(time.Minute) // The end of an earlier challenge is not that of this one.
		answer := h.edge.Answer(h.edge.SendRegister())
		h.Engine.RunFor(wait)
		return h.edge.SendRegister(answer)
	}
	coretest.Status(t, 200, answerAfter(4*time.Minute-time.Second/2))
	coretest.Status(t, 401, answerAfter(4*time.Minute), "more than 4 minutes old")
}

func TestOnlyTheProtectedRefreshOfAKnownContactSparesAChallenge(t *testing.T) {
	h, protected := alone(t), marked(aka.Protected)
	coretest.Status(t, 500, h.bind("a", protected), "not registered")
	h.bind("a")
	coretest.Status(t, 200, h.bind("a", protected))
	coretest.Status(t, 200, h.bind("a", protected, contacts(contactOf("a"), "<sip:old@h>;expires=0")))
	coretest.Status(t, 401, h.bind("a", marked(aka.Unprotected)))
	coretest.Status(t, 401, h.bind("a", protected, contacts(contactOf("b"))))
	coretest.Status(t, 401, h.bind("b", protected, contacts(contactOf("a"))))
	coretest.Status(t, 401, h.bind("a", sip.With("Authorization", aka.Credentials{Username: "alice", IntegrityProtected: aka.Protected}.String())))
	h.bind("a", leave)
	coretest.Status(t, 500, h.bind("a", protected), "not registered")
}

func TestWhichSchemeTheCredentialsLeadTo(t *testing.T) {
	const giba = "none"
	for _, c := range []struct {
		auth topology.Auth
		cred aka.Credentials
		want string
	}{
		{"", aka.Credentials{}, aka.MD5},
		{"", aka.Credentials{Username: "alice"}, aka.MD5},
		{"", aka.Credentials{Username: privateID}, aka.AKAv1MD5},
		{"", aka.Credentials{Username: privateID, Response: "00"}, aka.MD5},
		{"", aka.Credentials{Username: "alice", Response: "00", Algorithm: aka.AKAv1MD5}, aka.AKAv1MD5},
		{"", aka.Credentials{IntegrityProtected: aka.Unprotected}, aka.AKAv1MD5},
		{topology.GIBA, aka.Credentials{}, giba},
		{topology.GIBA, aka.Credentials{Username: "alice"}, aka.MD5},
		{topology.GIBA, aka.Credentials{Username: privateID}, aka.AKAv1MD5},
	} {
		h := alone(t, topology.WithSubscriber("alice", func(s *topology.Subscriber) { s.Auth = c.auth }))
		c.cred.Realm = coretest.Domain
		res := h.bind("a", sip.With("Authorization", c.cred.String()))
		if c.want == giba {
			coretest.Status(t, 403, res, "GIBA failed")
			continue
		}
		challenge := h.edge.Challenge(res)
		assert.Equal(t, c.want, challenge.Algorithm, c)
		assert.False(t, challenge.Stale, c)
		assert.Equal(t, c.cred.Response != "", res.Has("Warning"), "only an answer is told that its nonce is unknown")
	}
}

func TestAChallengeGivesThePCSCFTheKeysAndRequiresOutboundIfAllSupportIt(t *testing.T) {
	h, outbound := alone(t), sip.With("Supported", "outbound")
	res := h.bind("a", naming, outbound, sip.With(vector, "icid-value=7"))
	usim := aka.USIM{Keys: wiring.Keys(h.Subscriber("alice"))}
	challenge := h.edge.Challenge(res)
	keys, err := usim.Authenticate(challenge.Nonce)
	require.NoError(t, err)
	assert.Equal(t, []string{hex.EncodeToString(keys.CK[:]), hex.EncodeToString(keys.IK[:])}, []string{challenge.CK, challenge.IK})
	assert.Equal(t, "icid-value=7;term-ioi="+type1, res.Get(vector))
	assert.Equal(t, "outbound", res.Get("Require"))
	assert.False(t, h.bind("a", naming).Has("Require"))
	assert.False(t, h.bind("a", naming, outbound, sip.With("Path", "<sip:edge;lr>")).Has("Require"))
}

func TestAnAKAAnswerMustFitItsChallenge(t *testing.T) {
	h := alone(t)
	usim := aka.USIM{Keys: wiring.Keys(h.Subscriber("alice"))}
	answer := func(name string, change func(*aka.Challenge), protection aka.Protection, edits ...sip.Edit) *sip.Message {
		challenge := h.edge.Challenge(h.bind("a", naming))
		result, err := usim.Authenticate(challenge.Nonce)
		require.NoError(t, err)
		change(&challenge)
		cred, _ := challenge.Answer(name, result.RES[:], coretest.Covered)
		cred.IntegrityProtected = protection
		return h.bind("a", append(edits, sip.With("Authorization", cred.String()))...)
	}
	same := func(*aka.Challenge) {}
	coretest.Status(t, 403, answer(privateID, func(c *aka.Challenge) { c.Realm = "other" }, aka.Protected), "realm")
	coretest.Status(t, 403, answer(privateID, func(c *aka.Challenge) { c.Algorithm = aka.MD5 }, aka.Protected), "algorithm")
	coretest.Status(t, 403, answer(privateID, same, aka.Protected, sip.With("Call-ID", "other")), "Call-ID")
	coretest.Status(t, 403, answer("", same, aka.Protected), "does not belong")
	coretest.Status(t, 403, answer("bob", same, aka.Protected), "bob")
	assert.True(t, h.edge.Challenge(answer(privateID, same, aka.Unprotected)).IsAKA(), "it came outside the association")
	assert.Empty(t, h.bound())

	coretest.Status(t, 200, answer("alice", same, aka.Protected))
	coretest.Status(t, 200, answer("alice", same, aka.Protected))
	coretest.Status(t, 403, answer("bob", same, aka.Protected), "does not belong to the user bob")

	replayed := aka.Credentials{Username: privateID, Nonce: "old", Response: "00", Algorithm: aka.AKAv1MD5, IntegrityProtected: aka.Protected}
	assert.False(t, h.bind("b", sip.With("Authorization", replayed.String())).Has("Warning"), "a protected REGISTER repeats its last answer")
}

func TestTwoResynchronisationsInARowAreAllowed(t *testing.T) {
	h := alone(t)
	usim := &aka.USIM{Keys: wiring.Keys(h.Subscriber("alice"))}
	res := h.edge.SendRegister(naming)
	for range 2 {
		usim.SQN += 1 << 20
		res = runUSIM(h.edge, usim, res)
	}
	coretest.Status(t, 200, runUSIM(h.edge, usim, res))

	for _, auts := range []string{"AAAA", "AAAAAAAAAAAAAAAAAAAA", "AAAAAAAAAAAAAAAAAAA=!"} {
		cred := aka.Credentials{Username: privateID, Nonce: h.edge.Challenge(h.edge.SendRegister(naming)).Nonce, AUTS: auts}
		coretest.Status(t, 403, h.edge.SendRegister(sip.With("Authorization", cred.String())), "not 14 bytes")
	}
}

func TestADigestWithoutQOPGetsNoAuthenticationInfo(t *testing.T) {
	h := alone(t)
	assigned := h.Overhear("SAR")
	challenge := h.edge.Challenge(h.edge.SendRegister())
	challenge.QOP = nil
	cred, _ := challenge.Answer("alice", []byte(h.edge.Password), coretest.Covered)
	res := h.edge.SendRegister(sip.With("Authorization", cred.String()))
	coretest.Status(t, 200, res)
	assert.False(t, res.Has("Authentication-Info"))
	assert.Equal(t, "alice", assigned()[0].Text(diameter.UserName))
}

func TestUnderGIBAEachRequestMustComeFromTheRegisteredAddress(t *testing.T) {
	h := alone(t, topology.WithSubscriber("alice", func(s *topology.Subscriber) { s.Auth = topology.GIBA }))
	from := func(name string) sip.Edit {
		return sip.With("Via", "SIP/2.0/UDP phone.invalid;branch=z9hG4bK1;received="+h.Phone(name).Addr.String())
	}
	coretest.Status(t, 200, h.bind("a", sip.Without("Authorization"), from("alice")))
	h.leaves("a", from("alice"))
	coretest.Status(t, 403, h.send("a", sip.MESSAGE, farURI, from("bob")).Last, "not from the address that registered")

	h.Subscription("alice").Addresses = nil
	coretest.Status(t, 403, h.bind("a", sip.Without("Authorization"), from("alice")), "knows no address")
}

// The HSS takes a name that equals the one derived from To for one that was not given.
func TestTheHSSIsAskedAgainIfItsChoiceDoesNotFitTheName(t *testing.T) {
	named := func(name string) sip.Edit { return sip.With("Authorization", aka.Credentials{Username: name}.String()) }
	imsi := sip.With("To", "<"+barredURI+">")
	h := alone(t)
	assert.False(t, h.edge.Challenge(h.bind("a", imsi, sip.Without("Authorization"))).IsAKA())
	coretest.Status(t, 200, h.bind("a", h.edge.Answer(h.bind("a", named("alice")))))

	h = alone(t, topology.WithSubscriber("alice", func(s *topology.Subscriber) { s.Auth = topology.GIBA }))
	assert.True(t, h.edge.Challenge(h.bind("a", imsi, naming)).IsAKA())
	assert.False(t, h.edge.Challenge(h.bind("a", named("alice@"+coretest.Domain))).IsAKA())
}

func TestTheEndOfAnOldChallengeDoesNotLetTwoStand(t *testing.T) {
	h := alone(t)
	h.edge.SendRegister()
	h.Engine.RunFor(3 * time.Minute)
	second := h.edge.SendRegister()
	h.Engine.RunFor(2 * time.Minute)
	h.edge.SendRegister()
	coretest.Status(t, 401, h.edge.SendRegister(h.edge.Answer(second)))
}
