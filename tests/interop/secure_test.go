//go:build unix

package interop

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/emiago/sipgo"
	sipgosip "github.com/emiago/sipgo/sip"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/run/serve"
	"github.com/imsbox/imsbox/internal/testkit/livetest"
	"github.com/imsbox/imsbox/internal/testkit/need"
	"github.com/imsbox/imsbox/sip"
)

// secureBox is a box with a port for every transport.
type secureBox struct {
	*process
	plain, tls, ws string
	// certificate is the file for a phone to trust.
	certificate string
}

func (b binary) serveSecure(t *testing.T, flags ...string) secureBox {
	out := t.TempDir()
	box, addr := b.serve(t, append([]string{"--tls", "127.0.0.1:0", "--ws", "127.0.0.1:0", "--out", out}, flags...)...)
	return secureBox{box, addr, box.await(`TLS is on (\S+)\.`), box.await(`WebSocket is on (\S+)`), filepath.Join(out, serve.CertificateFile)}
}

// testOpenSSL has OpenSSL check the certificate of a run, and one that it has made as the manual says.
func (b binary) testOpenSSL(t *testing.T) {
	openssl := func(args ...string) string {
		out, err := exec.Command(need.Tool(t, "openssl"), args...).CombinedOutput()
		require.NoError(t, err, "%s", out)
		return string(out)
	}
	cert, key := filepath.Join(t.TempDir(), "cert.pem"), filepath.Join(t.TempDir(), "key.pem")
	openssl("req", "-x509", "-newkey", "rsa:2048", "-noenc", "-subj", "/CN=imsbox", "-keyout", key, "-out", cert, "-addext", "subjectAltName=DNS:"+livetest.Domain)
	made, given := b.serveSecure(t), b.serveSecure(t, "--tls-cert", cert, "--tls-key", key)
	given.certificate = cert
	for _, box := range []secureBox{made, given} {
		assert.Contains(t, openssl("x509", "-in", box.certificate, "-noout", "-fingerprint", "-sha256"), "="+box.await(`fingerprint is (\S+)\n`)+"\n")
		for addr, version := range map[string]string{box.tls: "-tls1_2", box.ws: "-tls1_3"} {
			assert.Contains(t, openssl("s_client", "-connect", addr, version, "-brief", "-verify_return_error",
				"-CAfile", box.certificate, "-verify_hostname", livetest.Domain), "Verification: OK")
		}
	}
}

// baresip 1.0 checks no certificate. Linphone, sipgo and OpenSSL do.
func (b binary) testBaresipOverTLS(t *testing.T) {
	need.Tool(t, "baresip")
	if !b.isolate(t) {
		return
	}
	box := b.serveSecure(t)
	alice := baresip(t, "127.0.0.1:5100", "alice", box.tls+";transport=tls", "answermode=auto")
	bob := baresip(t, "127.0.0.1:5110", "bob", box.plain, "answermode=auto")
	box.await("alice at tls.*registered")
	box.await("bob at udp.*registered")

	require.NoError(t, alice.command("dial", livetest.URI("bob")))
	for _, phone := range []softphone{alice, bob} {
		phone.await("incoming rtp for 'audio' established")
	}
	require.NoError(t, alice.command("hangup", ""))
	bob.await("session closed")
	box.await("call alice -> bob: ended")

	require.NoError(t, bob.command("dial", livetest.URI("alice")))
	alice.await(`(?s)(Call established: sip:bob@.*){2}`)
	require.NoError(t, alice.command("hangup", ""))
	box.await("call bob -> alice: ended")

	alice.kill()
	box.await(`connection of alice at tls:\S+ lost`)
	assert.NotContains(t, box.String(), "refused")
}

func (b binary) testSipgoPhone(t *testing.T) {
	cases := map[string]func(*testing.T){}
	for _, c := range [][2]string{{"ws", "sip"}, {"wss", "sip"}, {"wss", "sips"}, {"tls", "sip"}, {"tls", "sips"}} {
		cases[c[1]+" over "+c[0]] = func(t *testing.T) { testSipgoCalls(t, b.serveSecure(t), c[0], c[1]) }
	}
	together(t, cases)
}

// testSipgoCalls has alice, on sipgo, call bob and be called by him. She hangs up both times.
func testSipgoCalls(t *testing.T, box secureBox, transport, scheme string) {
	alice := newSipgoPhone(t, box, transport, scheme)
	ctx, cancel := context.WithTimeout(t.Context(), livetest.Patience)
	defer cancel()
	register := alice.request(sipgosip.REGISTER, "")
	register.AppendHeader(&sipgosip.ToHeader{Address: register.From().Address})
	res, err := alice.Client.Do(ctx, register, sipgo.ClientRequestRegisterBuild)
	require.NoError(t, err)
	res, err = alice.Client.DoDigestAuth(ctx, register, res, sipgo.DigestAuth{Username: "alice", Password: "alice"})
	require.NoError(t, err)
	require.Equal(t, 200, res.StatusCode, "%s", res)
	box.await("alice at " + transport + ":.*registered")

	bob := livetest.DialTLS(t, box.tls, alice.trust)
	bob.Scheme = scheme
	bob.Register("bob")
	invite := alice.request(sipgosip.INVITE, "bob")
	invite.AppendHeader(sipgosip.NewHeader("Content-Type", "application/sdp"))
	invite.SetBody([]byte(livetest.SDP))
	call, err := alice.WriteInvite(ctx, invite)
	require.NoError(t, err)
	bob.Reply(bob.Expect(sip.INVITE), 200, livetest.WithSDP)
	require.NoError(t, call.WaitAnswer(ctx, sipgo.AnswerOptions{}))
	require.NoError(t, call.Ack(ctx))
	bob.Expect(sip.ACK)
	ended := make(chan error, 1)
	go func() { ended <- call.Bye(ctx) }()
	bob.Reply(bob.Expect(sip.BYE), 200)
	require.NoError(t, <-ended)

	alice.answerAndHangUp(ctx, ended)
	bob.Connect(bob.Invite("bob", scheme+":alice@"+livetest.Domain))
	bob.Reply(bob.Expect(sip.BYE), 200)
	require.NoError(t, <-ended)
	assert.NotContains(t, box.String(), "refused")
}

// sipgoPhone is alice's. It listens on no port, and can look up no name.
type sipgoPhone struct {
	sipgo.DialogUA
	server    *sipgo.Server
	trust     *tls.Config
	transport string
	proxy     sipgosip.Uri
}

func newSipgoPhone(t *testing.T, box secureBox, transport, scheme string) *sipgoPhone {
	certificate, err := os.ReadFile(box.certificate)
	require.NoError(t, err)
	p := &sipgoPhone{trust: livetest.Trusting(t, certificate), transport: strings.ToUpper(transport)}
	noDNS := &net.Resolver{PreferGo: true, Dial: func(context.Context, string, string) (net.Conn, error) { return nil, errors.New("no DNS") }}
	ua, err := sipgo.NewUA(sipgo.WithUserAgenTLSConfig(p.trust), sipgo.WithUserAgentDNSResolver(noDNS))
	require.NoError(t, err)
	t.Cleanup(func() { _ = ua.Close() })
	p.Client, err = sipgo.NewClient(ua)
	require.NoError(t, err)
	p.server, err = sipgo.NewServer(ua)
	require.NoError(t, err)

	addr, param := box.ws, "ws"
	if transport == "tls" {
		addr, param = box.tls, "tls"
	}
	require.NoError(t, sipgosip.ParseUri(scheme+":"+addr+";lr;transport="+param, &p.proxy))
	require.NoError(t, sipgosip.ParseUri(scheme+":alice@phone.invalid;transport="+param, &p.ContactHDR.Address))
	return p
}

func (p *sipgoPhone) request(method sipgosip.RequestMethod, user string) *sipgosip.Request {
	req := sipgosip.NewRequest(method, sipgosip.Uri{Scheme: p.proxy.Scheme, User: user, Host: livetest.Domain})
	from := &sipgosip.FromHeader{Address: sipgosip.Uri{Scheme: p.proxy.Scheme, User: "alice", Host: livetest.Domain}}
	from.Params.Add("tag", sipgosip.GenerateTagN(8))
	req.AppendHeader(from)
	req.AppendHeader(&sipgosip.RouteHeader{Address: p.proxy})
	req.AppendHeader(&p.ContactHDR)
	req.SetTransport(p.transport)
	return req
}

// answerAndHangUp sets the phone to do that with a call, and to report how it went.
func (p *sipgoPhone) answerAndHangUp(ctx context.Context, ended chan<- error) {
	calls := sipgo.NewDialogServerCache(p.Client, p.ContactHDR)
	p.server.OnAck(func(req *sipgosip.Request, tx sipgosip.ServerTransaction) { _ = calls.ReadAck(req, tx) }) // Without it the answer fails.
	p.server.OnInvite(func(req *sipgosip.Request, tx sipgosip.ServerTransaction) {
		call, err := calls.ReadInvite(req, tx)
		if err == nil {
			err = call.RespondSDP([]byte(livetest.SDP))
		}
		if err == nil {
			err = call.Bye(ctx)
		}
		ended <- err
	})
}
