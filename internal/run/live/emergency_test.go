package live

import (
	"bytes"
	"compress/gzip"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/sip/recipients"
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

func gzipped(m *sip.Message) {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = w.Write(m.Body) // A buffer does not fail.
	_ = w.Close()
	m.Body = packed.Bytes()
	m.Set("Content-Encoding", "gzip")
}

func TestNoDisguiseTakesAnEmergencyCallToAnOutsideNetwork(t *testing.T) {
	t.Parallel()
	const domain = "@partner.example"
	at := topology.Endpoint{Addr: livetest.FreeAddr(t)}
	r := start(t, Config{}, topology.With(func(n *topology.Network) {
		n.Peers[0].External, n.Peers[0].Domain = at, domain[1:]
		n.Subscribers = append(n.Subscribers, topology.Subscriber{Name: "sos"})
	}))
	partner, alice := r.dialFrom(at.Addr), r.phone("udp", "alice")
	refused := func(why, user string, edits ...sip.Edit) {
		t.Helper()
		assert.Contains(t, alice.Response(alice.Invite("alice", "sip:"+user+domain, edits...), 403).Get("Warning"), why, user)
	}
	for _, user := range []string{"sos", "SOS.Police", "%73os", "sos;x=1", "urn%3Aservice%3Asos.fire"} {
		refused(confined, user)
	}
	harmless := recipients.Invite([]sip.URI{sip.Tel("+15555550100"), sip.MustParseURI(livetest.URI("sos"))})
	refused(confined, "focus", recipients.Invite([]sip.URI{sip.Tel("112")}), gzipped)
	refused(unreadable, "focus", harmless, sip.With("Content-Encoding", "br"))

	alice.Invite("alice", "sip:sosa"+domain, harmless, gzipped)
	first, err := partner.Next(livetest.Patience)
	require.NoError(t, err)
	assert.Equal(t, "INVITE sosa", string(first.Method)+" "+first.URI.User, "neither a refused INVITE nor its ACK has left")
}
