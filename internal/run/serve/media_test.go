package serve

import (
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/pion/rtp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/testkit/livetest"
	"github.com/imsbox/imsbox/internal/view/report"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// TestMedia runs its cases at once. They mostly wait for packets, and t.Parallel would hold them to one for each core.
func TestMedia(t *testing.T) {
	t.Parallel()
	var running sync.WaitGroup
	for name, test := range map[string]func(*testing.T){
		"EchoTakesAnyCodec":                           testEchoTakesAnyCodec,
		"EchoGivesWayToTheUsersOwnNames":              testEchoGivesWayToTheUsersOwnNames,
		"EachPartyHasItsTone":                         testEachPartyHasItsTone,
		"CallerWithOnlyAMRGetsTheCall":                testCallerWithOnlyAMRGetsTheCall,
		"SRTPIsRefusedUnlessItIsOptional":             testSRTPIsRefusedUnlessItIsOptional,
		"HoldIsSilentAndKeepsThePort":                 testHoldIsSilentAndKeepsThePort,
		"OfferInTheResponse":                          testOfferInTheResponse,
		"MediaGoOnlyToWhereTheSignallingCameFrom":     testMediaGoOnlyToWhereTheSignallingCameFrom,
		"PhoneWhoseSDPHasTheOtherVersionOfIP":         testPhoneWhoseSDPHasTheOtherVersionOfIP,
		"TwoPhonesSendToEachOtherDirectly":            testTwoPhonesSendToEachOtherDirectly,
		"AnnouncementAndThenRingbackAndThenTheCallee": testAnnouncementAndThenRingbackAndThenTheCallee,
		"BehindASimulatedGateway":                     testBehindASimulatedGateway,
		"TwoPhonesOfOneUserAreCalled":                 testTwoPhonesOfOneUserAreCalled,
		"AnotherNetworkIsLikeAPhone":                  testAnotherNetworkIsLikeAPhone,
		"EmergencyCallerWithoutARegistration":         testEmergencyCallerWithoutARegistration,
		"KeysReachAService":                           testKeysReachAService,
		"FocusMixesTheOthersForEachPhone":             testFocusMixesTheOthersForEachPhone,
		"PortsCloseHoweverTheCallEnds":                testPortsCloseHoweverTheCallEnds,
		"PortsCloseWhenThePhoneVanishes":              testPortsCloseWhenThePhoneVanishes,
		"CallPastTheLimitOfStreamsHasNoSound":         testCallPastTheLimitOfStreamsHasNoSound,
	} {
		running.Go(func() { t.Run(name, test) })
	}
	running.Wait()
}

func testEchoTakesAnyCodec(t *testing.T) {
	r := start(t, withMedia(4))
	assert.Contains(t, r.Banner(), "Call "+livetest.URI("echo")+" to hear yourself")
	alice := r.handset("alice")
	for formats, format := range map[string]uint8{"0": 0, "8 0": 8, "96 0": 96, "97": 97, "3": 3} {
		call := alice.call("echo", formats, opus, amr)
		assert.Contains(t, string(call.Answer.Body), "a=sendrecv")
		for _, payload := range []string{"one", "two"} {
			alice.ear.Say(format, []byte(payload))
			back := alice.ear.Hear()
			assert.Equal(t, []any{format, payload}, []any{back.PayloadType, string(back.Payload)})
			alice.ear.Skip()
		}
		call.HangUp()
		assert.Equal(t, "media alice: 2 packets sent, 2 received, 1 lost", r.lineWith("media"))
		assertFree(t, alice.ear.To)
	}
	alice.call("sip:echo@127.0.0.1", "0")
	alice.Do(alice.Request(sip.MESSAGE, livetest.URI("alice"), livetest.URI("echo")), 405)
}

func testEchoGivesWayToTheUsersOwnNames(t *testing.T) {
	r := start(t, withMedia(1), topology.WithNewSubscribers("echo", "media"),
		topology.WithSubscriber("echo", func(s *topology.Subscriber) { s.Simulated = true }))
	assert.NotContains(t, r.Banner(), "hear yourself")
	alice := r.handset("alice")
	alice.call("echo", "0")
	alice.ear.Await([]int{700}, 600)

	r = start(t, withMedia(1), topology.WithService("echo", func(*as.Session) {}))
	r.handset("alice").call("echo", "0")
	assert.Equal(t, "the echo", r.mediaCalls()[0].Hears)
}

func testEachPartyHasItsTone(t *testing.T) {
	r := start(t, withMedia(4), topology.WithService("desk", func(s *as.Session) { s.Answer(nil) }), topology.WithServerNumber("desk", livetest.URI("desk")))
	alice := r.handset("alice")
	call := alice.call("carol", "96 8", opus)
	alice.ear.Await([]int{600}, 300, 350)
	assert.EqualValues(t, 8, alice.ear.Hear().PayloadType)
	call.HangUp()

	call = alice.call("desk", "96 0", opus)
	alice.ear.Await([]int{300}, 350, 600)
	call.HangUp()

	invite := alice.Invite("alice", "tel:+13035550100", alice.ear.SDP("96 0", opus))
	alice.ear.Await([]int{440, 480}, 350)
	alice.Connect(invite)
	alice.ear.Await([]int{350}, 440, 480)
}

func testCallerWithOnlyAMRGetsTheCall(t *testing.T) {
	r := start(t, withMedia(1))
	alice := r.handset("alice")
	assert.Contains(t, string(alice.call("carol", "97", amr).Answer.Body), "a=sendrecv")
	assert.Nil(t, alice.ear.Next(glance))
	state, err := r.State()
	require.NoError(t, err)
	assert.Equal(t, []report.Stream{{User: "alice", Codec: "AMR", Hears: "nothing: the box makes only G.711"}}, state.Streams)
}

func testSRTPIsRefusedUnlessItIsOptional(t *testing.T) {
	const key = "crypto:1 AES_CM_128_HMAC_SHA1_80 inline:MDEyMzQ1Njc4OTAxMjM0NTY3ODkwMTIzNDU2Nzg5"
	alice := start(t, withMedia(1)).handset("alice")
	secure := func(m *sip.Message) { m.Body = []byte(strings.Replace(string(m.Body), "RTP/AVP", "RTP/SAVP", 1)) }
	alice.Response(alice.Invite("alice", livetest.URI("echo"), alice.ear.SDP("0", key), secure), 488)
	assert.NotContains(t, string(alice.call("echo", "0", key).Answer.Body), "crypto")
}

func testHoldIsSilentAndKeepsThePort(t *testing.T) {
	alice := start(t, withMedia(2)).handset("alice")
	call := alice.call("carol", "0")
	for _, hold := range []string{"sendonly", "inactive"} {
		alice.ear.Await([]int{600})
		alice.change(call, "0", hold)
		alice.drain(t)
		port := alice.ear.To
		alice.ear.Aim(alice.change(call, "0"))
		assert.Equal(t, port, alice.ear.To)
	}
	alice.ear.Await([]int{600})

	refused := call.Request(sip.UPDATE).Apply(alice.ear.SDP("3", "inactive"))
	alice.Do(refused, 488)
	for range 20 {
		alice.ear.Hear() // An offer that is refused changes nothing.
	}
}

func testOfferInTheResponse(t *testing.T) {
	alice := start(t, withMedia(1)).handset("alice")
	invite := alice.Request(sip.INVITE, livetest.URI("alice"), livetest.URI("carol"))
	call := alice.Dialog(alice.Do(invite, 200))
	alice.Send(call.Request(sip.ACK).Apply(sip.With("CSeq", "1 ACK"), alice.ear.SDP("8")))
	alice.ear.Await([]int{600})
}

func testMediaGoOnlyToWhereTheSignallingCameFrom(t *testing.T) {
	alice := start(t, withMedia(1)).handset("alice")
	own, named := alice.ear, livetest.Listen(t, "127.0.0.2")
	// The box will send to the named ports at alice's address, so the test holds those too.
	for _, ear := range []*livetest.Ear{named, named.Control()} {
		twin, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1), Port: int(ear.Addr.Port())})
		if err != nil {
			t.Skip("another program has the port:", err)
		}
		defer twin.Close()
	}
	alice.ear = named
	call := alice.call("carol", "0")
	named.Say(0, []byte("from the address in the SDP"))
	assert.Nil(t, named.Next(glance))

	own.To = named.To
	own.Say(0, []byte("from behind NAT"))
	own.Await([]int{600})
	call.HangUp()
	assert.Nil(t, named.Next(glance))
	assert.Nil(t, named.Control().Next(glance))
}

func testPhoneWhoseSDPHasTheOtherVersionOfIP(t *testing.T) {
	alice := start(t, withMedia(1)).handset("alice")
	six := func(m *sip.Message) { m.Body = []byte(strings.ReplaceAll(string(m.Body), "IP4 127.0.0.1", "IP6 ::1")) }
	alice.ear.Aim(alice.Connect(alice.Invite("alice", livetest.URI("carol"), alice.ear.SDP("0"), six)).Answer)
	alice.ear.Await([]int{600})
}

func testTwoPhonesSendToEachOtherDirectly(t *testing.T) {
	for _, options := range [][]topology.Option{nil, {topology.WithATCF("alice"), topology.WithATCF("bob")}} {
		r := start(t, withMedia(1), options...)
		alice, bob := r.handset("alice"), r.handset("bob")
		invite := alice.Invite("alice", livetest.URI("bob"), alice.ear.SDP("96 0", opus))
		offer := bob.Expect(sip.INVITE)
		if options == nil {
			assert.Equal(t, string(invite.Body), string(offer.Body))
		}
		bob.Reply(offer, 200, bob.ear.SDP("96", opus))
		bob.ear.Aim(offer)
		alice.ear.Aim(alice.Connect(invite).Answer)
		assert.Equal(t, [2]netip.AddrPort{bob.ear.Addr, alice.ear.Addr}, [2]netip.AddrPort{alice.ear.To, bob.ear.To})
		assert.Empty(t, r.mediaCalls())
	}
}

func testAnnouncementAndThenRingbackAndThenTheCallee(t *testing.T) {
	welcome := func(s *as.Session) {
		s.Play("welcome", time.Hour, nil)
		s.OnRequest(func(r *as.Request) {
			if r.DTMF() == "1" {
				s.Play("welcome", 0, s.Initial.Resume)
			}
		})
	}
	r := start(t, withMedia(1), topology.WithService("welcome", welcome, "alice"))
	alice, bob := r.handset("alice"), r.handset("bob")
	invite := alice.Invite("alice", livetest.URI("bob"), alice.ear.SDP("0 101", events))
	alice.ear.Aim(alice.Response(invite, 183))
	assert.NotEqual(t, strings.Repeat("\xff", 160), string(alice.ear.Hear().Payload))
	assert.Equal(t, `the announcement "welcome"`, r.mediaCalls()[0].Hears)

	alice.ear.Say(101, []byte{1, 10, 0, 160})
	offer := bob.Expect(sip.INVITE)
	bob.Reply(offer, 180)
	alice.ear.Await([]int{440, 480})
	bob.Reply(offer, 200, bob.ear.SDP("0"))
	alice.ear.Aim(alice.Connect(invite).Answer)
	assert.Equal(t, bob.ear.Addr, alice.ear.To)
	alice.drain(t)
}

func testKeysReachAService(t *testing.T) {
	keys := make(chan string, 10)
	menu := func(s *as.Session) {
		s.OnRequest(func(r *as.Request) {
			if key := r.DTMF(); key != "" {
				keys <- key
				r.Reply(200)
			}
		})
		s.Answer(nil)
	}
	r := start(t, withMedia(2), topology.WithService("menu", menu), topology.WithServerNumber("menu", livetest.URI("menu")))
	alice := r.handset("alice")
	call := alice.call("menu", "0 101", events)
	for i, code := range []byte{5, 5, 11} {
		for repeat := range 3 {
			header := rtp.Header{Version: 2, PayloadType: 101, SequenceNumber: uint16(3*i + repeat), Timestamp: uint32(800 * i)}
			alice.ear.Send(rtp.Packet{Header: header, Payload: []byte{code, 10, 0, 160}})
		}
	}
	assert.Equal(t, "media alice: key 5 for menu", r.lineWith("media"))
	assert.Equal(t, "55#", <-keys+<-keys+<-keys)

	state, err := r.State()
	require.NoError(t, err)
	i := slices.IndexFunc(state.Trace.Packets, func(p *trace.Packet) bool { return p.From == "media" })
	genuine, err := state.Trace.Packets[i].SIP()
	require.NoError(t, err)
	forged := alice.Request(sip.MESSAGE, livetest.URI("alice"), livetest.URI("menu"),
		sip.With("Media-Endpoint", genuine.Get("Media-Endpoint")), sip.WithBody("application/dtmf-relay", []byte("Signal=9\r\n")))
	alice.Do(forged, 404)
	alice.change(call, "0 101", events)
	assert.Empty(t, keys)
}

func testFocusMixesTheOthersForEachPhone(t *testing.T) {
	r := start(t, withMedia(4), topology.WithNewSubscribers("dave"), topology.WithMMTel("alice", mmtel.Settings{Conference: true}))
	alice, bob, dave := r.handset("alice"), r.handset("bob"), r.handset("dave")
	call := alice.call(factory, "96 0", opus)
	alice.refer(call, livetest.URI("bob"))
	invitation := bob.Expect(sip.INVITE)
	bob.ear.Aim(invitation)
	bob.Reply(invitation, 200, bob.ear.SDP("8"))
	daves := dave.call(strings.TrimPrefix(r.lineWith("media"), "media alice: in the conference "), "0")

	elsewhere := r.handset("alice")
	elsewhere.call(factory, "0")
	elsewhere.ear.Hum(0, 2000)
	alice.ear.Hum(0, 450)
	bob.ear.Hum(8, 1050)
	dave.ear.Hum(0, 1650)
	alice.ear.Await([]int{1050, 1650}, 450, 2000)
	bob.ear.Await([]int{450, 1650}, 1050, 2000)
	dave.ear.Await([]int{450, 1050}, 1650, 2000)

	dave.change(daves, "0", "sendonly")
	alice.ear.Await([]int{1050}, 1650)
	dave.drain(t)

	alice.refer(call, livetest.URI("carol"))
	alice.ear.Await([]int{1050, 600})
	elsewhere.ear.Await(nil, 600)
	alice.refer(call, livetest.URI("carol")+";method=BYE")
	alice.ear.Await([]int{1050}, 600)
}

func testPortsCloseHoweverTheCallEnds(t *testing.T) {
	service := func(s *as.Session) {
		switch s.Initial.URI.User {
		case "refuses":
			s.Play("no", 0, func() { s.Initial.Reject(603, "", "no") })
		case "rings":
			s.Play("wait", time.Hour, nil)
		case "leaves":
			s.Answer(func() { s.Release() })
		default:
			s.Answer(nil)
			s.OnRequest(func(r *as.Request) {
				if r.DTMF() != "" {
					s.Release()
				}
			})
		}
	}
	r := start(t, withMedia(1), topology.WithService("service", service, "alice"))
	alice := r.handset("alice")
	ended := func() {
		t.Helper()
		assert.Regexp(t, `^media alice: \d+ packets sent, \d received, 0 lost$`, r.lineWith("media"))
		assertFree(t, alice.ear.To)
	}
	early := func(user string) *sip.Message {
		invite := alice.Invite("alice", livetest.URI(user), alice.ear.SDP("0"))
		alice.ear.Aim(alice.Response(invite, 183))
		return invite
	}
	early("refuses")
	ended()

	cancel := early("rings").Clone().Apply(sip.With("CSeq", "1 CANCEL"), sip.WithBody("", nil))
	cancel.Method = sip.CANCEL
	alice.Do(cancel, 200)
	ended()

	alice.call("leaves", "0")
	ended()

	alice.call("stays", "0 101", events)
	require.NoError(t, alice.Close())
	r.lineWith("connection")
	alice.ear.Say(101, []byte{1, 10, 0, 160})
	r.lineWith("media alice: key")
	ended()
}

func testPortsCloseWhenThePhoneVanishes(t *testing.T) {
	config := withMedia(2)
	config.Media.Quiet = 300 * time.Millisecond
	r := start(t, config)
	holder := r.handset("bob")
	holder.call("carol", "0", "inactive")
	alice := r.handset("alice")
	alice.call("carol", "0")
	assert.Regexp(t, `^media alice: .*; nothing has come from the phone for 300ms$`, r.lineWith("media"))
	assertFree(t, alice.ear.To)
	assert.False(t, r.mediaCalls()[0].Ended, "a call on hold is quiet by design")
}

func testCallPastTheLimitOfStreamsHasNoSound(t *testing.T) {
	r := start(t, withMedia(1))
	alice := r.handset("alice")
	first := alice.call("echo", "0")
	second := alice.Connect(alice.Invite("alice", livetest.URI("echo"), alice.ear.SDP("0")))
	assert.Contains(t, string(second.Answer.Body), "c=IN IP4 0.0.0.0")
	assert.Contains(t, r.lineWith("media"), "the call has no sound: over the limit of 1 streams")
	first.HangUp()
	alice.call("echo", "0")
}

func testBehindASimulatedGateway(t *testing.T) {
	alice := start(t, withMedia(2), topology.WithATCF("alice"), topology.WithATCF("carol")).handset("alice")
	call := alice.call("carol", "0")
	alice.ear.Await([]int{600})
	call.HangUp()
	alice.drain(t)
	alice.call("echo", "0")
	alice.ear.Say(0, []byte("back"))
	assert.Equal(t, "back", string(alice.ear.Hear().Payload))
}

func testTwoPhonesOfOneUserAreCalled(t *testing.T) {
	r := start(t, withMedia(3), topology.WithMMTel("alice", mmtel.Settings{Conference: true}))
	alice, desk, mobile := r.handset("alice"), r.handset("bob"), r.handset("bob")
	call := alice.call(factory, "0")
	alice.refer(call, livetest.URI("bob"))
	atDesk, atMobile := desk.Expect(sip.INVITE), mobile.Expect(sip.INVITE)
	desk.ear.Aim(atDesk)
	mobile.ear.Aim(atMobile)
	assert.NotEqual(t, desk.ear.To, mobile.ear.To)

	desk.Reply(atDesk, 486)
	assert.Equal(t, "media bob: 0 packets sent, 0 received, 0 lost", r.lineWith("media bob"))
	assertFree(t, desk.ear.To)
	mobile.Reply(atMobile, 200, mobile.ear.SDP("0"))
	alice.ear.Hum(0, 450)
	mobile.ear.Await([]int{450})
}

func testAnotherNetworkIsLikeAPhone(t *testing.T) {
	addr := livetest.FreeAddr(t)
	r := start(t, withMedia(1), topology.With(func(n *topology.Network) {
		n.Peers = []topology.Peer{{Name: "lab", Trusted: true, External: topology.Endpoint{Addr: addr}}}
	}))
	conn, err := net.DialUDP("udp", net.UDPAddrFromAddrPort(addr), net.UDPAddrFromAddrPort(r.Addrs()[0]))
	require.NoError(t, err)
	lab, ear := livetest.Over(t, conn), livetest.Listen(t, "127.0.0.1")
	lab.Do(lab.Request(sip.INVITE, "sip:far@lab.example", livetest.URI("carol"), ear.SDP("0")), 200)
	ear.Await([]int{600})
}

func testEmergencyCallerWithoutARegistration(t *testing.T) {
	r := start(t, withMedia(4))
	caller := handset{r.dial("udp"), livetest.Listen(t, "127.0.0.1"), "anonymous"}
	const sos = "urn:service:sos"
	invite := caller.Invite(caller.user, sos, caller.ear.SDP("96 0", opus))
	caller.ear.Aim(caller.Response(invite, 200))
	caller.ear.Say(0, []byte("anybody can forge this"))
	assert.Nil(t, caller.ear.Next(glance))
	caller.Connect(invite) // The 200 is repeated.
	caller.ear.Await([]int{400}, 300, 600)

	caller.Invite(caller.user, sos, caller.ear.SDP("0"))
	assert.Contains(t, r.lineWith("media"), "over the limit of 1 streams for callers without a registration")
	alice := r.handset("alice")
	alice.call("tel:112", "0")
	alice.ear.Await([]int{400})
}
