package pcscf_test

import (
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/ims/aka"
	"github.com/imsbox/imsbox/internal/ims/secagree"
	"github.com/imsbox/imsbox/internal/run/wiring"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/internal/testkit/coretest"
	"github.com/imsbox/imsbox/sip"
)

const (
	privateID = "001010000000001@" + coretest.Domain
	ends      = ";spi-c=1001;spi-s=1002;port-c=6301;port-s=6300"
	offer     = "ipsec-3gpp;alg=rot13" + ends + ", ipsec-3gpp;alg=hmac-md5-96" + ends + ", ipsec-3gpp;alg=hmac-sha-1-96;ealg=aes-cbc" + ends
)

func offering(m *sip.Message) {
	m.Set("Authorization", aka.Credentials{Username: privateID, Realm: coretest.Domain}.String())
	m.Set(secagree.Client, offer)
	m.Set("Require", secagree.OptionTag)
	m.Set("Proxy-Require", secagree.OptionTag)
}

// challenged has alice challenged, and moves her to the protected ports. The edit answers the challenge.
func challenged(t *testing.T, core *coretest.Core) (alice *coretest.End, res *sip.Message, answer sip.Edit) {
	t.Helper()
	alice = core.Phone("alice")
	res = alice.SendRegister(offering)
	usim := aka.USIM{Keys: wiring.Keys(core.Subscriber("alice"))}
	cred, err := usim.Answer(alice.Challenge(res), privateID, coretest.Covered)
	require.NoError(t, err)
	server, err := secagree.Parse(res.Get(secagree.Server))
	require.NoError(t, err)
	alice.Hop.LocalPort, alice.Hop.ViaPort = 6301, 6300
	alice.Hop.Remote = netip.AddrPortFrom(alice.Hop.Remote.Addr(), server[0].PortS)
	return alice, res, func(m *sip.Message) {
		m.Apply(offering, sip.With("Authorization", cred.String()), sip.With(secagree.Verify, server.String()))
	}
}

func TestAgreementPicksAnOfferAndKeepsTheKeys(t *testing.T) {
	core := coretest.Start(t)
	alice, res, answer := challenged(t, core)
	assert.Contains(t, res.Get(secagree.Server), "alg=hmac-sha-1-96;ealg=aes-cbc")
	assert.Empty(t, alice.Challenge(res).CK+alice.Challenge(res).IK)
	coretest.Status(t, 200, alice.SendRegister(answer))

	var marks []string
	for _, p := range core.Engine.Trace.Packets {
		if m, _ := sip.Parse(p.Data); p.To == "icscf" && !p.Diameter && m.Method == sip.REGISTER && m.IsRequest() {
			cred, err := aka.ParseCredentials(m.Get("Authorization"))
			require.NoError(t, err)
			marks = append(marks, string(cred.IntegrityProtected))
			assert.NotContains(t, strings.ToLower(m.String()), "sec")
		}
	}
	assert.Equal(t, []string{"no", "yes"}, marks)
}

func TestATamperedAgreementIsRefused(t *testing.T) {
	for why, tamper := range map[string]sip.Edit{
		"Security-Verify is not": sip.With(secagree.Verify, "ipsec-3gpp;alg=hmac-md5-96"+ends),
		"Security-Server":        sip.Without(secagree.Verify),
		"Security-Client is not": sip.With(secagree.Client, "ipsec-3gpp;alg=hmac-md5-96"+ends),
	} {
		alice, _, answer := challenged(t, coretest.Start(t))
		coretest.Status(t, 494, alice.SendRegister(answer, tamper), why)
	}
}

func TestNothingInCommon(t *testing.T) {
	alice := coretest.Start(t).Phone("alice")
	res := alice.SendRegister(offering, sip.With(secagree.Client, "ipsec-3gpp;alg=rot13"+ends))
	coretest.Status(t, 494, res, "no usable ipsec-3gpp")
	assert.Contains(t, res.Get(secagree.Server), "hmac-sha-1-96")
	coretest.Status(t, 400, alice.SendRegister(offering, sip.With(secagree.Client, "ipsec-3gpp;port-c=x")), "port-c=x")
}

func TestAChallengeLastsFourMinutes(t *testing.T) {
	for wait, want := range map[time.Duration]int{239 * time.Second: 200, 241 * time.Second: 401} {
		core := coretest.Start(t)
		alice, _, answer := challenged(t, core)
		core.Engine.RunFor(wait)
		coretest.Status(t, want, alice.SendRegister(answer))
	}
}

func TestOnlyTheAssociationSparesAChallenge(t *testing.T) {
	core := coretest.Start(t)
	alice, _, answer := challenged(t, core)
	coretest.Status(t, 200, alice.SendRegister(answer))
	coretest.Status(t, 200, alice.SendRegister(answer))

	// Another host replays her request, and claims the protection for itself.
	thief := core.Phone("bob")
	thief.Self = alice.Self
	coretest.Status(t, 401, thief.SendRegister(answer, sip.With("Call-ID", "register-alice-alice"), func(m *sip.Message) {
		m.Set("Authorization", m.Get("Authorization")+`, integrity-protected="yes"`)
	}))
	assert.Len(t, core.Contacts("alice"), 1)
}

func TestRequestsTakeTheRegisteredFlowAndResponsesTheTransaction(t *testing.T) {
	core := coretest.Start(t)
	alice, _, answer := challenged(t, core)
	coretest.Status(t, 200, alice.SendRegister(answer))
	bob := core.Registered("bob")

	bob.Start(sip.MESSAGE, alice.Self.String())
	assert.Equal(t, []uint16{5062, 6300}, []uint16{alice.Inbox[0].From.Remote.Port(), alice.Inbox[0].From.LocalPort})
	alice.Reply(sip.MESSAGE, 200)

	for _, transport := range []trace.Transport{trace.TCP, trace.UDP} {
		alice.Hop.Transport = transport
		sent := alice.Start(sip.MESSAGE, bob.Self.String())
		bob.Reply(sip.MESSAGE, 200)
		coretest.Status(t, 200, sent.Last)
		assert.Equal(t, transport, sent.From.Transport)
	}

	alice.Hop.LocalPort, alice.Hop.ViaPort = 5060, 0
	coretest.Status(t, 403, alice.Start(sip.MESSAGE, bob.Self.String()).Last, "no UE is registered from")
}

func challengeWith(nonce string) sip.Edit {
	return sip.With("WWW-Authenticate", aka.Challenge{Realm: coretest.Domain, Nonce: nonce, Algorithm: aka.AKAv1MD5, CK: "00", IK: "11"}.String())
}

// propose has the home network challenge an offer. The edit answers the challenge.
func (e *edge) propose(nonce string) (server string, answer sip.Edit) {
	sent, tx := e.ask(offering)
	e.home.Respond(tx, 401, challengeWith(nonce))
	server = sent.Last.Get(secagree.Server)
	return server, func(m *sip.Message) {
		m.Apply(offering, signed(aka.Credentials{Nonce: nonce, Response: "00", Algorithm: aka.AKAv1MD5}), sip.With(secagree.Verify, server))
	}
}

// protect moves the UE to the ports of the agreement.
func (e *edge) protect() {
	e.from(trace.UDP, 6301, 6300).ue.Hop.Remote = netip.AddrPortFrom(e.ue.Hop.Remote.Addr(), 5063)
}

func TestEachProposalHasNewSPIsAndReplacesTheLast(t *testing.T) {
	e := alone(t)
	const mechanism = "ipsec-3gpp;q=0.1;alg=hmac-sha-1-96;ealg=aes-cbc;prot=esp;mod=trans"
	server, first := e.propose("1")
	assert.Equal(t, mechanism+";spi-c=4096;spi-s=4097;port-c=5062;port-s=5063", server)
	server, second := e.propose("2")
	assert.Equal(t, mechanism+";spi-c=4098;spi-s=4099;port-c=5062;port-s=5063", server)
	e.protect()
	assert.Equal(t, aka.Unprotected, e.mark(first))
	assert.Equal(t, aka.Protected, e.mark(second))
	assert.Equal(t, aka.Unprotected, e.mark(second), "it serves once")
}

func TestAProposalOutlastsA423ButNotFourMinutes(t *testing.T) {
	e := alone(t)
	_, answer := e.propose("1")
	_, tx := e.ask(answer)
	e.home.Respond(tx, 423)
	e.After(4*time.Minute, func() bool {
		_, tx := e.ask(answer)
		e.home.Respond(tx, 423)
		return strings.Contains(tx.Request.Get("Authorization"), `integrity-protected="no"`)
	})
}

func TestWhatIsNoAnswerToAProposal(t *testing.T) {
	for name, cred := range map[string]aka.Credentials{"a MAC failure": {Nonce: "1"}, "a resynchronisation": {Nonce: "1", Response: "00", AUTS: "AA=="}} {
		e := alone(t)
		e.propose("1")
		assert.Equal(t, aka.Unprotected, e.mark(offering, signed(cred)), name)
	}
	e := alone(t)
	_, answer := e.propose("1")
	e.ue = e.Phone("bob")
	assert.Equal(t, aka.Unprotected, e.mark(answer), "from another address")
}

func TestAnOfferGetsItsSourceInViaAndKeepsItsToken(t *testing.T) {
	e := alone(t)
	_, tx := e.ask(offering)
	assert.Equal(t, e.ue.Addr.String(), viaParams(tx.Request, 1).Value("received"))
	e.home.Respond(tx, 403)

	_, answer := e.propose("1")
	first := e.path
	e.protect()
	e.register(answer)
	assert.Equal(t, first, e.path)
}

func TestARefreshMustKeepToTheAgreement(t *testing.T) {
	e := alone(t)
	_, answer := e.propose("1")
	e.protect()
	e.register(answer)
	refuses := func(status int, why string, edit sip.Edit) {
		coretest.Status(t, status, e.ue.SendRegister(answer, edit), why)
	}
	refuses(494, "for the next agreement", sip.Without(secagree.Client))
	refuses(494, "Security-Verify is not", sip.With(secagree.Verify, "ipsec-3gpp;alg=hmac-md5-96"+ends))
	assert.Equal(t, aka.Protected, e.mark(answer, sip.Without(secagree.Verify)), "the protected port is enough")

	e.ue.Hop.Remote = netip.AddrPortFrom(e.ue.Hop.Remote.Addr(), 5060)
	assert.Equal(t, aka.Protected, e.mark(answer), "and so is Security-Verify")
	assert.Equal(t, aka.Unprotected, e.mark(offering))
}

func TestADialogKeepsToTheProtectedPort(t *testing.T) {
	e := alone(t)
	_, answer := e.propose("1")
	e.protect()
	e.register(answer)
	e.register(answer)
	s := e.out(sip.SUBSCRIBE)
	assert.Equal(t, []string{e.own(":5063;lr"), homeHop}, s.near.Route)
	assert.Equal(t, s.near.Route, s.down(sip.NOTIFY, 200, recorded, sip.With("Route", e.own(";lr"))).Values("Record-Route"))
	assert.False(t, s.down(sip.INFO, 200).Has("Record-Route"))
	via, _ := stack.ParseVia(s.down(sip.INFO, 200).First("Via"))
	assert.EqualValues(t, 5063, via.Port)
	assert.Equal(t, []string{e.own(":5063;lr"), homeHop}, e.in(sip.SUBSCRIBE).near.Route)
	for recorded, want := range map[string]string{e.own(";lr"): e.own(":5063;lr"), homeHop: homeHop} {
		sent := e.ue.Start(sip.SUBSCRIBE, farURI)
		e.home.Reply(sip.SUBSCRIBE, 200, sip.With("Record-Route", recorded))
		assert.Equal(t, want, sent.Last.Get("Record-Route"))
	}
	assert.False(t, e.from(trace.UDP, 6300, 6300).refusesUE())
}

func TestBothProtectedPortsCountWhicheverTheAnswerCameFrom(t *testing.T) {
	e := alone(t)
	_, answer := e.propose("1")
	e.protect()
	e.from(trace.TCP, 40000, 6300).register(answer)
	assert.False(t, e.from(trace.UDP, 6301, 6300).refusesUE())
}

func TestNoSessionKeyReachesTheUE(t *testing.T) {
	e := alone(t)
	const plain, odd = `Digest  nonce="p",realm="r"`, `Basic realm="r"`
	sent, tx := e.ask(offering)
	e.home.Respond(tx, 401, sip.With("WWW-Authenticate", plain, odd, `Digest realm, ck="00"`, `Digest realm="r", nonce="k", ik="11"`))
	assert.Equal(t, []string{plain, odd, aka.Challenge{Realm: "r", Nonce: "k"}.String()}, sent.Last.Lines("WWW-Authenticate"))
	assert.False(t, sent.Last.Has(secagree.Server), "only AKA leads to an agreement")

	sent, tx = e.ask()
	e.home.Respond(tx, 401, challengeWith("1"))
	assert.Empty(t, e.ue.Challenge(sent.Last).CK+e.ue.Challenge(sent.Last).IK+sent.Last.Get(secagree.Server))
}

func TestBehindANATOnlyResponsesOnTheProtectedPortKeepToTheVia(t *testing.T) {
	e := alone(t)
	_, answer := e.propose("1")
	e.protect()
	e.behindNAT(":6300")
	assert.Equal(t, "6300", viaParams(e.register(answer), 0).Value("rport"))
}

func TestAnAnswerWithAnotherNameGoesNoFurther(t *testing.T) {
	e := alone(t)
	_, answer := e.propose("1")
	other := aka.Credentials{Username: "bob", Realm: coretest.Domain, Nonce: "1", Response: "00"}
	coretest.Status(t, 403, e.ue.SendRegister(answer, sip.With("Authorization", other.String())), "another private identity")
	assert.Empty(t, e.home.Inbox)
}

func TestAProposalWithTheNonceOfAnEarlierOneHasItsOwnTime(t *testing.T) {
	e := alone(t)
	_, answer := e.propose("1")
	e.mark(answer)
	e.Engine.RunFor(3 * time.Minute)
	usual := e.ue.Hop
	_, answer = e.from(trace.UDP, 5070, 0).propose("1")
	e.ue.Hop = usual
	e.propose("2")
	e.Engine.RunFor(3 * time.Minute)
	assert.Equal(t, aka.Protected, e.mark(answer))
}
