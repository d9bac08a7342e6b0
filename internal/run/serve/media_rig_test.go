package serve

import (
	"math/rand/v2"
	"net"
	"net/netip"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/run/media"
	"github.com/imsbox/imsbox/internal/run/media/stream"
	"github.com/imsbox/imsbox/internal/testkit/livetest"
	"github.com/imsbox/imsbox/sip"
)

const (
	opus, amr, events = "rtpmap:96 opus/48000/2", "rtpmap:97 AMR/8000", "rtpmap:101 telephone-event/8000"
	factory           = "sip:mmtel@conf-factory." + livetest.Domain
	// glance is how long a test listens for what must not come.
	glance = 60 * time.Millisecond
)

var (
	firstMediaPort = 20000 + 2*rand.N[uint32](4000)
	mediaPorts     atomic.Uint32
)

// withMedia gives each server ports of its own, so that a test can tell when they are free.
func withMedia(streams uint32) Config {
	end := firstMediaPort + mediaPorts.Add(2*streams)
	return Config{Watched: true, Media: media.Config{Ports: stream.Ports{First: uint16(end - 2*streams), Last: uint16(end - 1)}}}
}

// handset is a registered phone with a socket for RTP.
type handset struct {
	*livetest.Conn
	ear  *livetest.Ear
	user string
}

func (r running) handset(user string) handset {
	h := handset{r.dial("tcp"), livetest.Listen(r.t, "127.0.0.1"), user}
	h.Register(user)
	return h
}

func (h handset) call(to, formats string, attributes ...string) *livetest.Call {
	if !strings.Contains(to, ":") {
		to = livetest.URI(to)
	}
	call := h.Connect(h.Invite(h.user, to, h.ear.SDP(formats, attributes...)))
	h.ear.Aim(call.Answer)
	return call
}

func (h handset) change(call *livetest.Call, formats string, attributes ...string) *sip.Message {
	invite := call.Request(sip.INVITE).Apply(h.ear.SDP(formats, attributes...), sip.With("Contact", "<sip:"+h.SentBy+";transport=tcp>"))
	h.Send(invite)
	res := h.Response(invite, 200)
	h.Send(call.Request(sip.ACK).Apply(sip.With("CSeq", strings.Replace(invite.Get("CSeq"), "INVITE", "ACK", 1))))
	return res
}

func (h handset) refer(call *livetest.Call, target string) {
	h.Do(call.Request(sip.REFER).Apply(sip.With("Refer-To", "<"+target+">"), sip.With("Contact", "<sip:"+h.SentBy+";transport=tcp>")), 200)
}

// drain passes over what has been sent so far, and fails if the packets never stop.
func (h handset) drain(t *testing.T) {
	t.Helper()
	for deadline := time.Now().Add(livetest.Patience); h.ear.Next(glance) != nil; {
		require.True(t, time.Now().Before(deadline), "the packets go on")
	}
}

// lineWith returns the log's next line that starts so.
func (r running) lineWith(prefix string) string {
	for {
		if line := r.line(); strings.HasPrefix(line, prefix) {
			return line
		}
	}
}

func (r running) mediaCalls() (calls []media.Call) {
	require.NoError(r.t, r.bridge.Do(func() { calls = r.media.Calls() }))
	return calls
}

func assertFree(t *testing.T, rtp netip.AddrPort) {
	t.Helper()
	for _, port := range []uint16{rtp.Port(), rtp.Port() + 1} {
		conn, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.AddrPortFrom(rtp.Addr(), port)))
		require.NoError(t, err)
		require.NoError(t, conn.Close())
	}
}
