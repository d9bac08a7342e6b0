package live

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/as/mcid"
	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/internal/sip/sips"
	"github.com/imsbox/imsbox/internal/testkit/livetest"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

func sipsURI(user string) string { return "sips:" + user + "@" + livetest.Domain }

// sipsPhone registers a sips Contact for a sips identity.
func (r doorRig) sipsPhone(transport Transport, user string) *livetest.Conn {
	c := r.over(transport)
	c.Scheme = "sips"
	res := c.Register(user, sip.With("To", "<"+sipsURI(user)+">"), sip.With("From", "<"+sipsURI(user)+">;tag=1"))
	assert.Contains(r.t, res.String(), "<sips:"+user+"@"+c.SentBy)
	unmarked(r.t, res)
	return c
}

// unmarked fails if a phone can see a mark where it wrote none.
func unmarked(t *testing.T, m *sip.Message) {
	t.Helper()
	assert.False(t, m.Has(sips.Field) || !m.IsRequest() && hasMarkedVia(m) || m.URI.Params.Has(sipsParam), "%s", m)
}

func allSIPS(t *testing.T, m *sip.Message) {
	t.Helper()
	unmarked(t, m)
	assert.True(t, !m.IsRequest() || isSIPS(m.URI), "%s", m)
	for _, address := range append(m.Addresses("Contact"), m.Addresses("Record-Route")...) {
		assert.True(t, isSIPS(address.URI) && !address.URI.Params.Has(sipsParam), "%s", m)
	}
}

// nothingCame shows that a phone has been sent nothing, since the answer to its ping is the next message.
func nothingCame(t *testing.T, c *livetest.Conn) {
	t.Helper()
	c.Send(ping(c))
	m, err := c.Next(livetest.Patience)
	require.NoError(t, err)
	assert.Equal(t, "200 OK (OPTIONS)", m.Summary())
}

var throughServers = topology.With(func(n *topology.Network) {
	n.Subscriber("alice").MMTel, n.Subscriber("bob").MMTel, n.Subscriber("bob").MCID = &mmtel.Settings{}, &mmtel.Settings{}, mcid.Permanent
})

func TestASIPSCallIsSIPSAtBothEnds(t *testing.T) {
	t.Parallel()
	for _, options := range [][]topology.Option{nil, {throughServers}} {
		r := startDoors(t, Config{}, options...)
		alice, bob := r.sipsPhone(WSS, "alice"), r.sipsPhone(TLS, "bob")
		invite := alice.Invite("alice", sipsURI("bob"), sip.With("Route", "<sips:"+r.wsAddr+";lr>"))
		offer := bob.Expect(sip.INVITE)
		allSIPS(t, offer)
		assert.False(t, offer.Address("Record-Route").URI.Params.Has("transport"))
		answer := bob.Reply(offer, 200, livetest.WithSDP)
		allSIPS(t, alice.Connect(invite).Answer)
		allSIPS(t, bob.Expect(sip.ACK))

		bye := byeFrom(bob, offer, answer)
		bob.Send(bye)
		got := alice.Expect(sip.BYE)
		assert.Equal(t, invite.Address("Contact").URI, got.URI)
		alice.Reply(got, 200)
		allSIPS(t, bob.Response(bye, 200))
	}
}

func TestCANCELAndACKRepeatTheURIOfASIPSInvite(t *testing.T) {
	t.Parallel()
	r := startDoors(t, Config{})
	alice, bob := r.sipsPhone(TLS, "alice"), r.sipsPhone(TLS, "bob")
	invite := alice.Invite("alice", sipsURI("bob"))
	offer := bob.Expect(sip.INVITE)
	bob.Reply(offer, 180)
	alice.Response(invite, 180)
	cancel := invite.Clone().Apply(sip.With("CSeq", "1 CANCEL"))
	cancel.Method = sip.CANCEL
	alice.Do(cancel, 200)
	got := bob.Expect(sip.CANCEL)
	bob.Reply(got, 200)
	bob.Reply(offer, 487)
	for _, req := range []*sip.Message{got, bob.Expect(sip.ACK)} {
		assert.Equal(t, offer.URI, req.URI)
		assert.Equal(t, offer.First("Via"), req.First("Via"))
	}
	alice.Response(invite, 487)
}

func TestASIPSRequestNeverLeavesWithoutTLS(t *testing.T) {
	t.Parallel()
	at := livetest.FreeAddr(t)
	trunk := topology.With(func(n *topology.Network) { n.Peers[0].External = topology.Endpoint{Addr: at} })
	for _, options := range [][]topology.Option{{trunk}, {throughServers}} {
		r := startDoors(t, Config{}, options...)
		alice := r.sipsPhone(TLS, "alice")
		refused := func(target string, callee *livetest.Conn) {
			message := alice.Request(sip.MESSAGE, livetest.URI("alice"), target)
			for _, res := range []*sip.Message{alice.Response(alice.Invite("alice", target), 480), alice.Do(message, 480)} {
				assert.Equal(t, `380 imsbox "SIPS Not Allowed"`, res.Get("Warning"))
			}
			nothingCame(t, callee)
		}
		for transport := range WSS + 1 { // Over TLS too, since bob's Contact is sip.
			bob := r.over(transport)
			bob.Register("bob")
			refused(sipsURI("bob"), bob)
			bob.Register("bob", sip.With("Expires", "0"))
		}
		if len(r.peers) > 0 {
			refused("sips:far@partner.example", r.dialFrom(at))
		}
	}
}

func TestADivertedSIPSCallStaysOne(t *testing.T) {
	t.Parallel()
	always := mmtel.Settings{Diversion: mmtel.Diversion{Rules: []mmtel.DiversionRule{{To: livetest.URI("bob")}}}}
	r := startDoors(t, Config{}, topology.WithMMTel("carol", always))
	alice, plain := r.sipsPhone(TLS, "alice"), r.phone("udp", "bob")
	alice.Response(alice.Invite("alice", sipsURI("carol")), 480)
	nothingCame(t, plain)

	secure := r.sipsPhone(WSS, "bob")
	alice.Invite("alice", sipsURI("carol"))
	allSIPS(t, secure.Expect(sip.INVITE))
}

func TestASIPSRequestRingsOnlyTheSIPSContact(t *testing.T) {
	t.Parallel()
	r := startDoors(t, Config{})
	alice, plain, secure := r.sipsPhone(TLS, "alice"), r.phone("udp", "bob"), r.sipsPhone(TLS, "bob")
	invite := alice.Invite("alice", sipsURI("bob"))
	secure.Reply(secure.Expect(sip.INVITE), 200, livetest.WithSDP)
	alice.Connect(invite)
	nothingCame(t, plain)
}

func TestASIPRequestStaysOneOnItsWayToASIPSContact(t *testing.T) {
	t.Parallel()
	r := startDoors(t, Config{})
	alice, bob := r.phone("udp", "alice"), r.sipsPhone(TLS, "bob")
	invite := alice.Invite("alice", livetest.URI("bob"), sip.With(sips.Field, "sips")) // No phone sets the mark.
	offer := bob.Expect(sip.INVITE)
	assert.Equal(t, "sip:bob@"+bob.SentBy+";transport=tls", offer.URI.String())
	assert.NotContains(t, offer.String(), "sips:")
	bob.Reply(offer, 200, livetest.WithSDP)
	hangUp(alice, bob, alice.Connect(invite))

	require.NoError(t, bob.Close())
	r.ended()
	plain := r.dial("tcp")
	plain.SentBy = bob.SentBy
	plain.Do(plain.Request(sip.MESSAGE, livetest.URI("bob"), livetest.URI("nobody")), 404)
	assert.Equal(t, `381 imsbox "SIPS Required"`, alice.Response(alice.Invite("alice", livetest.URI("bob")), 480).Get("Warning"))
	nothingCame(t, plain)
}

func TestSchemesMustAgree(t *testing.T) {
	t.Parallel()
	r := startDoors(t, Config{})
	alice := r.over(TLS)
	alice.Register("alice")
	assert.Contains(t, alice.Response(alice.Invite("alice", sipsURI("bob")), 400).Get("Warning"), "needs a sips Contact")
	alice.Scheme = "sips"
	assert.Contains(t, alice.Do(alice.Request(sip.REGISTER, livetest.URI("alice"), livetest.URI("alice")), 400).Get("Warning"), "sips Request-URI")

	for _, transport := range []Transport{UDP, TCP, WS} {
		bob := r.over(transport)
		bob.Register("bob")
		bob.Scheme = "sips"
		bob.Response(bob.Invite("bob", sipsURI("alice")), 416)
	}
}

func TestTheRegistrarShowsASIPSContactAsItWasWritten(t *testing.T) {
	t.Parallel()
	r := startDoors(t, Config{})
	alice := r.over(TLS)
	alice.Scheme = "sips"
	contact := "sips:alice@" + alice.SentBy
	res := alice.Register("alice", sip.With("Supported", "gruu, path"),
		sip.With("Contact", "<"+contact+`>;+sip.instance="<urn:uuid:00000000-0000-1000-8000-000000000001>"`))
	binding := res.Address("Contact")
	assert.Equal(t, contact, binding.URI.String())
	for _, name := range []string{"pub-gruu", "temp-gruu"} {
		assert.True(t, strings.HasPrefix(binding.Params.Value(name), "sips:"), res.Get("Contact"))
	}
	assert.Equal(t, "sips sip", res.Address("Path").URI.Scheme+" "+res.Address("Service-Route").URI.Scheme)

	alice.Send(alice.Request(sip.SUBSCRIBE, livetest.URI("alice"), sipsURI("alice"), sip.With("Event", "reg"), sip.With("Expires", "600")))
	notify := alice.Expect(sip.NOTIFY)
	allSIPS(t, notify)
	assert.Contains(t, string(notify.Body), ">"+contact+"<")
}

func TestAPlainConnectionDoesNotTakeThePortOfASecureOne(t *testing.T) {
	t.Parallel()
	r := startDoors(t, Config{})
	alice := r.over(TLS)
	alice.Register("alice")
	require.NoError(t, r.Do(func() {
		from := addrOf(alice.LocalAddr())
		_, err := r.admit(r.phones[loopback4], arrival{from: from, socket: r.sockets[0], stream: r.newStream(r.sockets[0], from)})
		assert.ErrorContains(t, err, "another transport")
	}))
	nothingCame(t, alice)
}
