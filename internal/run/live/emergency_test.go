package live

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/testkit/livetest"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

func TestAnEmergencyRegistrationDoesNotShortenTheLifeOfAFlow(t *testing.T) {
	t.Parallel()
	r := start(t, Config{})
	alice := r.dial("udp")
	alice.Register("alice", sip.With("Expires", "9000"))
	alice.Register("alice", sip.With("Contact", "<sip:alice@"+alice.SentBy+";sos>"), sip.With("Expires", "60"))
	r.eventually("the ordinary one still counts", func() bool {
		for _, f := range r.phones[loopback4].flows {
			return len(f.vouched) == 2 && f.vouched[livetest.URI("alice")] >= 9000*time.Second
		}
		return false
	})
}

func TestAnOutsideNetworkIsNotRedirectedToAnEmergencyNumber(t *testing.T) {
	t.Parallel()
	at := topology.Endpoint{Addr: livetest.FreeAddr(t)}
	r := start(t, Config{}, topology.With(func(n *topology.Network) { n.Peers[0].External = at }))
	partner, bob := r.dialFrom(at.Addr), r.phone("udp", "bob")
	invite := partner.Invite("dave", livetest.URI("bob"))
	bob.Reply(bob.Expect(sip.INVITE), 302, sip.With("Contact", "<tel:112>", "<tel:+15555550100>", "<urn:service:sos>"))
	assert.Equal(t, []string{"<tel:+15555550100>"}, partner.Response(invite, 302).Values("Contact"))
}
