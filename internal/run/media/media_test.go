package media

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/run/live"
	"github.com/imsbox/imsbox/internal/run/media/sound"
	"github.com/imsbox/imsbox/internal/run/media/stream"
	"github.com/imsbox/imsbox/internal/run/wiring"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/sip/sdp"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// These tests open no socket. Those of package serve listen to what a phone gets.

// sdpOf returns an SDP with media lines that are separated by "|".
func sdpOf(media string) []byte {
	return []byte(strings.ReplaceAll("v=0|o=- 1 1 IN IP4 192.0.2.1|s=-|c=IN IP4 192.0.2.1|t=0 0|"+media+"|", "|", "\r\n"))
}

func described(t *testing.T, media string) description {
	session, err := sdp.Parse(sdpOf(media))
	require.NoError(t, err)
	return describe(session)
}

func TestDescribeTakesTheFirstPlainAudio(t *testing.T) {
	d := described(t, "m=video 2000 RTP/AVP 31|m=audio 0 RTP/AVP 0|m=audio 3000 RTP/SAVP 0|m=audio 4000 RTP/AVPF 8|a=rtcp:4711|m=audio 5000 RTP/AVP 0")
	assert.Equal(t, "192.0.2.1:4000 4711", fmt.Sprint(d.at, d.rtcp))
	assert.Zero(t, described(t, "m=audio 3000 RTP/SAVP 0"))
	assert.EqualValues(t, 4000, described(t, "m=audio 4000 RTP/AVP 0|c=IN IP4 phone.example").at.Port())

	held := described(t, "m=audio 4000 RTP/AVP 0|c=IN IP4 0.0.0.0")
	assert.Equal(t, sdp.SendOnly, held.direction)
	assert.Zero(t, held.rtcp)
}

func TestEachEndKeepsItsPayloadNumbers(t *testing.T) {
	codec, plan := exchange{
		phoneOffered: true,
		phone:        described(t, "m=audio 4000 RTP/AVP 96 8 0 100 101|a=rtpmap:96 AMR-WB/16000|a=rtpmap:100 telephone-event/16000|a=rtpmap:101 telephone-event/8000"),
		far:          described(t, "m=audio 5000 RTP/AVP 116 9 8 0 111 110|a=rtpmap:116 AMR-WB/16000|a=rtpmap:111 telephone-event/16000|a=rtpmap:110 telephone-event/8000"),
	}.agreed()
	assert.Equal(t, "PCMA", codec.Name, "the first G.711 of the answer goes before what the box cannot make")
	assert.Equal(t, stream.Plan{
		RTP: 4000, RTCP: 4001, Sends: true, Rate: 8000, Law: sound.ALaw,
		Speech: stream.Format{In: 8, Out: 8}, Events: stream.Format{In: 110, Out: 101}, HasEvents: true,
	}, plan)
}

func TestWhoHasAskedForSilence(t *testing.T) {
	for _, c := range []struct {
		phone, far         string
		phoneOffered, held bool
	}{
		{"sendrecv", "sendrecv", true, false},
		{"sendonly", "recvonly", true, true},
		{"inactive", "inactive", true, true},
		{"recvonly", "sendonly", true, false}, // The phone has only muted itself.
		{"recvonly", "sendonly", false, true},
		{"sendrecv", "recvonly", true, true},
	} {
		const audio = "m=audio 4000 RTP/AVP 0|a="
		assert.Equal(t, c.held, exchange{phone: described(t, audio+c.phone), far: described(t, audio+c.far), phoneOffered: c.phoneOffered}.held(), "%+v", c)
	}
}

func newEdge(t *testing.T, options ...topology.Option) *Edge {
	built, err := topology.Build(topology.Default(), options...)
	require.NoError(t, err)
	network, err := wiring.Build(engine.New(1), &built)
	require.NoError(t, err)
	nobody := func(netip.Addr) *engine.Host { return nil }
	e, err := Start(network, Config{Ports: stream.Ports{First: 20000, Last: 20009}, Simulated: nobody})
	require.NoError(t, err)
	return e
}

// cross shows the edge a message of a transaction that the phone has begun, and returns the call's leg or nil.
// A status of 0 is the request, and a port of 0 means no SDP.
func cross(e *Edge, method sip.Method, cseq, status int, farTag string, port int) *leg {
	m := &sip.Message{Method: method, Status: status}
	m.Apply(sip.With("Call-ID", "call"), sip.With("CSeq", fmt.Sprint(cseq, " ", method)), sip.With("From", "<sip:alice@ims.example>;tag=own"),
		sip.With("To", strings.TrimSuffix("<sip:bob@ims.example>;tag="+farTag, ";tag=")))
	if port != 0 {
		m.Apply(sip.WithSDP(sdpOf(fmt.Sprintf("m=audio %d RTP/AVP 0", port))))
	}
	e.Cross(live.Crossing{Message: m, Role: trace.UE, Inbound: status == 0, Peer: live.Remote{Addr: netip.MustParseAddrPort("192.0.2.1:5060")}})
	if legs := e.legs["call"]; len(legs) > 0 {
		return legs[0]
	}
	return nil
}

// calling returns a leg that waits for its first response. Being mute, it needs no port to be kept.
func calling(e *Edge) *leg {
	l := &leg{
		edge: e, callID: "call", phone: netip.MustParseAddr("192.0.2.1"), tag: "own", cseq: 1, waits: true, mute: true,
		dialogs: map[string]*dialog{}, offers: map[request]*offer{},
	}
	e.legs["call"] = []*leg{l}
	return l
}

func portsOf(l *leg) [2]uint16 { return [2]uint16{l.current.phone.at.Port(), l.current.far.at.Port()} }

func TestTheLatestAnswerIsHeardUntilAForkWins(t *testing.T) {
	e := newEdge(t)
	l := calling(e)
	cross(e, sip.INVITE, 1, 0, "", 4000)
	assert.Equal(t, time.Minute, l.patience())
	assert.Equal(t, [2]uint16{4000, 5000}, portsOf(cross(e, sip.INVITE, 1, 183, "a", 5000)))
	assert.Equal(t, [2]uint16{4000, 6000}, portsOf(cross(e, sip.INVITE, 1, 183, "b", 6000)))
	assert.False(t, l.alerted)
	assert.Equal(t, 4*time.Minute, l.patience())
	assert.True(t, cross(e, sip.INVITE, 1, 180, "a", 0).alerted)
	assert.NotNil(t, cross(e, sip.INVITE, 1, 199, "a", 0).current)
	assert.Nil(t, cross(e, sip.INVITE, 1, 199, "b", 0).current)

	cross(e, sip.UPDATE, 2, 0, "a", 4002)
	cross(e, sip.UPDATE, 2, 200, "a", 5002)
	assert.Equal(t, [2]uint16{4002, 5002}, portsOf(cross(e, sip.INVITE, 1, 200, "a", 5000)), "the 200 repeats an outdated answer")
	assert.Equal(t, time.Minute, l.patience())
	l.current.phone.direction = sdp.SendOnly
	assert.Equal(t, time.Hour, l.patience())
	assert.NotNil(t, cross(e, sip.BYE, 3, 0, "b", 0), "that is another fork's")
	assert.Nil(t, cross(e, sip.BYE, 3, 0, "a", 0))
}

func TestOnlyAnAnsweredOfferCounts(t *testing.T) {
	e := newEdge(t)
	calling(e)
	cross(e, sip.INVITE, 1, 0, "", 0)
	assert.False(t, cross(e, sip.INVITE, 1, 200, "a", 5000).current.flows())
	assert.Equal(t, [2]uint16{4000, 5000}, portsOf(cross(e, sip.ACK, 1, 0, "a", 4000)))
	cross(e, sip.INVITE, 2, 0, "a", 4002)
	assert.Equal(t, [2]uint16{4000, 5000}, portsOf(cross(e, sip.INVITE, 2, 488, "a", 5002)))
	assert.NotNil(t, cross(e, sip.PRACK, 3, 481, "a", 0))
	assert.Nil(t, cross(e, sip.UPDATE, 4, 481, "a", 0))

	calling(e)
	assert.Nil(t, cross(e, sip.INVITE, 1, 486, "a", 0))
}

// SIPp numbers its tags by the call, so its caller and its callee have the same.
func TestTwoPhonesWithOneAddressAndOneTagLeaveNoLeg(t *testing.T) {
	e := newEdge(t)
	calling(e).mute = false
	pass := func(status int, branch string, inbound bool) {
		m := &sip.Message{Method: sip.INVITE, Status: status}
		m.Apply(sip.With("Via", "SIP/2.0/UDP 192.0.2.1;branch="+branch), sip.With("Call-ID", "call"), sip.With("CSeq", "1 INVITE"),
			sip.With("From", "<sip:alice@ims.example>;tag=own"), sip.With("To", "<sip:bob@ims.example>"), sip.WithSDP(sdpOf("m=audio 4000 RTP/AVP 0")))
		if status != 0 {
			m.Set("To", m.Get("To")+";tag=own")
		}
		e.Cross(live.Crossing{Message: m, Role: trace.UE, Inbound: inbound, Peer: live.Remote{Addr: netip.MustParseAddrPort("192.0.2.1:5060")}})
	}
	pass(0, "caller", true)
	pass(0, "box", false)
	require.Len(t, e.legs["call"], 2)
	pass(200, "box", true)
	require.Len(t, e.legs["call"], 1)
	assert.Empty(t, e.legs["call"][0].via, "the caller's is left")
	pass(200, "caller", false)
	assert.Empty(t, e.legs)
}

func TestALegThatIsNeverAnsweredIsSwept(t *testing.T) {
	e := newEdge(t)
	calling(e)
	l := cross(e, sip.INVITE, 1, 0, "", 4000)
	e.network.Engine.RunFor(time.Minute)
	require.Len(t, e.legs, 1, "its patience is counted on the wall clock")
	l.activeAt = l.activeAt.Add(-2 * time.Minute)
	e.network.Engine.RunFor(time.Minute / 4)
	assert.Empty(t, e.legs)
	assert.False(t, e.sweep.Running() || e.review.Running())
}

func TestTones(t *testing.T) {
	e := newEdge(t, topology.With(func(n *topology.Network) {
		n.Subscribers = append(n.Subscribers, topology.Subscriber{Name: "u", Count: 24, Simulated: true})
	}))
	for name, hz := range map[string]int{"carol": 600, "u1": 700, "u23": 2900, "u24": 600, "mgcf": 350, "psap": 400, "media": 300} {
		assert.Equal(t, hz, e.toneOf(e.network.Host(name)), name)
	}

	e.guests = []guest{{node: e.network.Host("u9"), room: "other", answered: true}, {node: e.network.Host("u8"), room: "room"}}
	for _, name := range []string{"carol", "u24", "u1", "u2", "mgcf", "u3"} {
		e.guests = append(e.guests, guest{node: e.network.Host(name), room: "room", answered: true})
	}
	assert.Equal(t, []sound.Tune{sound.Tone(600), sound.Tone(700), sound.Tone(800), sound.Tone(350)}, e.guestsIn("room"))
}

func TestStrangersGetAQuarterOfTheStreams(t *testing.T) {
	e, stranger := newEdge(t), &leg{stranger: true}
	e.streaming = []*leg{{}, stranger}
	require.NoError(t, e.roomFor(stranger))
	e.streaming = append(e.streaming, stranger)
	assert.ErrorContains(t, e.roomFor(stranger), "limit of 2 streams")
	assert.NoError(t, e.roomFor(&leg{}))
}
