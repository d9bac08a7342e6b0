package api_test

import (
	"net"
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/internal/sip/recipients"
	"github.com/imsbox/imsbox/internal/testkit/boxtest"
	"github.com/imsbox/imsbox/internal/testkit/livetest"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// mock is a socket on loopback that stands for somebody's core or carrier, and declines the first request.
type mock struct {
	net.PacketConn
	first chan string
}

func newMock(t *testing.T) mock {
	conn, err := net.ListenPacket("udp", "127.0.0.1:0")
	require.NoError(t, err)
	t.Cleanup(func() { conn.Close() })
	require.NoError(t, conn.SetReadDeadline(time.Now().Add(livetest.Patience)))
	m := mock{conn, make(chan string, 1)}
	go func() {
		defer close(m.first)
		data := make([]byte, 1<<16)
		n, from, _ := conn.ReadFrom(data)
		if req, err := sip.Parse(data[:n]); err == nil {
			m.first <- req.URI.String()
			_, _ = conn.WriteTo(sip.NewResponse(req, 603).Apply(sip.With("To", req.Get("To")+";tag=mock")).Bytes(), from)
		}
	}()
	return m
}

// firstTarget returns the Request-URI of the first message that has reached it.
func (m mock) firstTarget() string { return <-m.first }

// asCarrier makes the mock the peer nni, to which every number leads.
func (m mock) asCarrier() topology.Option {
	return topology.With(func(n *topology.Network) {
		n.Peers[0].Prefixes, n.Peers[0].External = []topology.Number{"+"}, topology.Endpoint{Addr: netip.MustParseAddrPort(m.LocalAddr().String())}
	})
}

func TestASoftphoneThatDials112IsAnsweredInTheBox(t *testing.T) {
	t.Parallel()
	carrier := newMock(t)
	addr, stop := serveCore(t, carrier.asCarrier())
	phone, stranger := livetest.Dial(t, "udp", addr), livetest.Dial(t, "tcp", addr)
	phone.Register("alice")
	registered, unregistered := phone.Invite("alice", "sip:112@"+addr), stranger.Invite("nobody", "urn:service:sos.fire")
	for _, call := range []*livetest.Call{phone.Connect(registered), stranger.Connect(unregistered)} {
		assert.Equal(t, "<tel:112>", call.Answer.Get("P-Asserted-Identity"))
		call.HangUp()
	}
	phone.Invite("alice", "tel:+15555550100")
	assert.Equal(t, "tel:+15555550100", carrier.firstTarget())
	assert.Contains(t, stop(), "112")
}

func TestAnExternalPeerGetsEmergencyCallsIfTheTopologyNamesIt(t *testing.T) {
	t.Parallel()
	carrier := newMock(t)
	addr, _ := serveCore(t, carrier.asCarrier(), topology.WithEmergency(func(e *topology.Emergency) { e.AnsweringPoints = []topology.AnsweringPoint{{Peer: "nni"}} }))
	phone := livetest.Dial(t, "udp", addr)
	phone.Register("alice")
	phone.Invite("alice", "tel:112")
	assert.Equal(t, "urn:service:sos", carrier.firstTarget())
}

func TestARealPhoneCanMatchA380WithItsPath(t *testing.T) {
	t.Parallel()
	addr, _ := serveCore(t, emergencyPolicy(topology.RegisterForEmergency))
	phone := livetest.Dial(t, "udp", addr)
	path := phone.Register("alice").Get("Path")
	assert.Equal(t, path, phone.Response(phone.Invite("alice", "tel:112"), 380).Get("P-Asserted-Identity"))
}

func TestNoEmergencyCallReachesAnOutsideCore(t *testing.T) {
	t.Parallel()
	core := newMock(t)
	outside := outsideAt("udp:" + core.LocalAddr().String())
	for _, step := range []func(*imsbox.UE){
		func(u *imsbox.UE) { u.Call("112") }, func(u *imsbox.UE) { u.CallPlain("sip:911@example.org") }, func(u *imsbox.UE) { u.RegisterForEmergency() },
	} {
		assert.Contains(t, boxtest.Failure(func(box *imsbox.Box) {
			box.ReplaceCore("", outside)
			step(box.OfflineUE("alice"))
		}), "an emergency call does not leave the box")
	}
	// What no step can foresee is stopped at the edge.
	require.Empty(t, boxtest.Failure(func(box *imsbox.Box) {
		box.ReplaceCore("", outside)
		alice, nni := box.OfflineUE("alice"), box.Peer("nni")
		kept := imsbox.Header("Warning", "does not leave the box")
		alice.Expecting(403).SendMessage("112", "help")
		alice.Call("bob", func(m *sip.Message) { m.URI = sip.Tel("911") }).ExpectResponse(403, kept)
		nni.Send(sip.INVITE, "urn:service:sos").Expect(403, kept)
		nni.Send(sip.REFER, "bob", sip.With("Refer-To", "<tel:112>")).Expect(403, kept)
		list := []sip.URI{sip.Tel("+15555550100"), sip.Tel("112")}
		nni.Send(sip.REFER, "bob", recipients.Refer(list, "1@partner.example")).Expect(403, kept)
		nni.Send(sip.INVITE, "bob", recipients.Invite(list)).Expect(403, kept)
		box.Settle()
		alice.Expecting(603).SendMessage("+15555550100", "hello")
	}))
	assert.Equal(t, "tel:+15555550100", core.firstTarget())
}
