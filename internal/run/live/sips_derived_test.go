package live

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/internal/testkit/livetest"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

func refer(c *livetest.Conn, call *livetest.Call, target string) *sip.Message {
	req := call.Request(sip.REFER).Apply(sip.With("Refer-To", "<"+target+">"), sip.With("Contact", "<"+c.Scheme+":"+c.SentBy+">"))
	c.Send(req)
	return req
}

// outcome returns the status line with which a REFER's subscription ends.
func outcome(c *livetest.Conn) string {
	for {
		notify := c.Expect(sip.NOTIFY)
		if c.Reply(notify, 200); notify.Get("Subscription-State")[:6] != "active" {
			return string(notify.Body)
		}
	}
}

func TestASIPSConferenceInvitesOnlyOverTLS(t *testing.T) {
	t.Parallel()
	const factory = ":mmtel@conf-factory." + livetest.Domain
	r := startDoors(t, Config{}, topology.WithMMTel("alice", mmtel.Settings{Conference: true}))
	alice, plain := r.sipsPhone(TLS, "alice"), r.phone("tcp", "bob")
	call := alice.Connect(alice.Invite("alice", "sips"+factory))
	targets := []string{livetest.URI("bob"), sipsURI("bob"), "tel:+12025550102"}
	for _, target := range targets {
		refer(alice, call, target)
		assert.Contains(t, outcome(alice), " 480 ", target)
	}
	nothingCame(t, plain)

	secure := r.sipsPhone(WSS, "bob")
	for _, target := range targets {
		refer(alice, call, target)
		invitation := secure.Expect(sip.INVITE)
		allSIPS(t, invitation)
		secure.Reply(invitation, 200, livetest.WithSDP)
		assert.Contains(t, outcome(alice), " 200 ", target)
	}
	nothingCame(t, plain)

	refer(alice, alice.Connect(alice.Invite("alice", "sip"+factory)), livetest.URI("bob"))
	assert.False(t, isSIPS(plain.Expect(sip.INVITE).URI), "a sip conference demands nothing")
}

func TestATransferredSIPSCallStaysOne(t *testing.T) {
	t.Parallel()
	r := startDoors(t, Config{}, topology.WithNewSubscribers("dave"), topology.WithMMTel("alice", mmtel.Settings{Transfer: mmtel.TransferOn}))
	alice, bob, plain, secure := r.sipsPhone(TLS, "alice"), r.sipsPhone(TLS, "bob"), r.phone("tcp", "dave"), r.sipsPhone(TLS, "dave")
	for _, transferee := range []func(referral *sip.Message){
		func(referral *sip.Message) { bob.Reply(referral, 501) }, // The server takes over.
		func(referral *sip.Message) {
			bob.Reply(referral, 200)
			session := referral.Address("Refer-To").URI
			assert.True(t, isSIPS(session), "%s", session)
			bob.Invite("bob", asSIP(session).Bare().String())
		},
	} {
		invite := alice.Invite("alice", sipsURI("bob"))
		bob.Reply(bob.Expect(sip.INVITE), 200, livetest.WithSDP)
		refer(alice, alice.Connect(invite), sipsURI("dave"))
		transferee(bob.Expect(sip.REFER))
		allSIPS(t, secure.Expect(sip.INVITE))
		nothingCame(t, plain)
	}
}
