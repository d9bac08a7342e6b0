package serve

import (
	"crypto/sha256"
	"crypto/tls"
	"encoding/hex"
	"net/netip"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/run/certificate"
	"github.com/imsbox/imsbox/internal/run/live"
	"github.com/imsbox/imsbox/internal/testkit/livetest"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

var anyPort = []netip.AddrPort{netip.MustParseAddrPort("127.0.0.1:0")}

func TestAPhoneCanTrustTheCertificateOfARun(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	r := start(t, Config{Out: dir, Advertise: live.Place{Host: "box.example", Port: 5060}, Doors: live.Doors{TLS: anyPort, WS: anyPort}})
	file, addr := filepath.Join(dir, CertificateFile), r.DoorAddrs(live.TLS)[0].String()
	saved, err := os.ReadFile(file)
	require.NoError(t, err)
	assert.NotContains(t, string(saved), "KEY")
	assert.Contains(t, r.Banner(), "TLS is on "+addr+".\n")
	assert.Contains(t, r.Banner(), "trust "+file+"\n")

	alice := livetest.DialTLS(t, addr, livetest.Trusting(t, saved))
	alice.Scheme = "sips"
	alice.Register("alice")
	assert.Equal(t, "register alice at tls:"+alice.SentBy+": registered for 600 s", r.line())
	shown := alice.Conn.(*tls.Conn).ConnectionState().PeerCertificates[0]
	for _, host := range []string{"localhost", "127.0.0.1", "::1", "box.example"} {
		assert.NoError(t, shown.VerifyHostname(host))
	}
	assert.Equal(t, "sip:"+livetest.Domain, shown.URIs[0].String())
	assert.False(t, shown.IsCA)
	sum, printed := sha256.Sum256(shown.Raw), regexp.MustCompile(`(?:[0-9A-F]{2}:){31}[0-9A-F]{2}`).FindString(r.Banner())
	assert.Equal(t, hex.EncodeToString(sum[:]), strings.ToLower(strings.ReplaceAll(printed, ":", "")))

	call := alice.Connect(alice.Invite("alice", "sips:carol@"+livetest.Domain))
	assert.Equal(t, "sips", call.Answer.Address("Contact").URI.Scheme)
	call.HangUp()
	assert.Equal(t, "call alice -> carol: answered", r.line())
	assert.Contains(t, r.line(), "ended")

	plain := livetest.Dial(t, "tcp", addr)
	_, err = plain.Write([]byte("R"))
	require.NoError(t, err)
	assert.Equal(t, "refused a connection from tls:"+plain.SentBy+": it does not speak TLS", r.line())

	_, err = Open(Config{Network: topology.Default(), Listen: anyPort, Out: dir, Doors: live.Doors{WS: r.DoorAddrs(live.WS)}})
	assert.ErrorContains(t, err, "cannot listen for WS on 127.0.0.1:")
	after, err := os.ReadFile(file)
	require.NoError(t, err)
	assert.Equal(t, saved, after, "a run that cannot start leaves the certificate of the one that runs")
}

func TestTheUsersCertificateIsShown(t *testing.T) {
	t.Parallel()
	own, err := certificate.Make([]string{livetest.Domain}, nil)
	require.NoError(t, err)
	dir := t.TempDir()
	r := start(t, Config{Out: dir, Doors: live.Doors{WS: anyPort, Certificate: own, Origins: []live.Origin{"https://phone.example"}}})
	alice := livetest.DialWS(t, r.DoorAddrs(live.WS)[0].String(), livetest.Trusting(t, certificate.PEM(own)))
	alice.Register("alice")
	assert.Equal(t, "register alice at wss:"+alice.LocalAddr().String()+": registered for 600 s", r.line())
	assert.Contains(t, r.Banner(), "from loopback, https://phone.example.\n")
	assert.NotContains(t, r.Banner(), "made for this run")
	assert.NoFileExists(t, filepath.Join(dir, CertificateFile))
}

func TestASimulatedPhoneThatIsTransferredKeepsToTLS(t *testing.T) {
	t.Parallel()
	own, err := certificate.Make([]string{livetest.Domain}, nil)
	require.NoError(t, err)
	r := start(t, Config{Doors: live.Doors{TLS: anyPort, Certificate: own}})
	alice := livetest.DialTLS(t, r.DoorAddrs(live.TLS)[0].String(), livetest.Trusting(t, certificate.PEM(own)))
	alice.Scheme = "sips"
	alice.Register("alice")
	r.handset("bob")
	call := alice.Connect(alice.Invite("alice", "sips:carol@"+livetest.Domain))
	alice.Send(call.Request(sip.REFER).Apply(sip.With("Refer-To", "<"+livetest.URI("bob")+">"), sip.With("Contact", "<sips:"+alice.SentBy+">")))
	alice.Until("the news that bob has no TLS", func(m *sip.Message) bool {
		if m.IsRequest() && m.Method != sip.ACK {
			alice.Reply(m, 200, func(res *sip.Message) {
				if m.SDP() != nil {
					livetest.WithSDP(res)
				}
			})
		}
		return strings.HasPrefix(string(m.Body), "SIP/2.0 480")
	})
}
