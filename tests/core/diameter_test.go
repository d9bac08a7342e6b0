package core

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/ifc"
	"github.com/imsbox/imsbox/internal/ims/diameter"
	"github.com/imsbox/imsbox/internal/judge/harness"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/testkit/boxtest"
	"github.com/imsbox/imsbox/internal/testkit/coretest"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// requestsSince lists the Diameter requests after that many packets, each with its sender.
func requestsSince(run *harness.Run, first int) string {
	var names []string
	for _, p := range run.Trace.Packets[first:] {
		if m, _ := diameter.Parse(p.Data); p.Diameter && m.IsRequest() {
			names = append(names, p.From+" "+m.Name())
		}
	}
	return strings.Join(names, ", ")
}

func rules(list ...topology.FaultRule) topology.Faults { return topology.Faults{Rules: list} }

func outage(kind topology.OutageKind, nodes ...string) topology.Faults {
	return topology.Faults{Outages: []topology.Outage{{Kind: kind, Nodes: nodes}}}
}

func connect(alice, bob *imsbox.UE) (call, incoming *imsbox.Call) {
	call, incoming = alice.Call("bob"), bob.ExpectCall()
	incoming.Answer()
	call.ExpectAnswer()
	return call, incoming
}

func TestARegistrationOnCx(t *testing.T) {
	box, run := open(t)
	hss, alice := box.Tap("hss"), box.OfflineUE("alice")
	alice.Register()
	assert.Equal(t, "icscf UAR, scscf MAR, icscf UAR, scscf SAR, icscf LIR", requestsSince(run, 0), "the LIR is for the P-CSCF's SUBSCRIBE")
	hss.ReceivesDiameter("UAR", imsbox.AVP("User-Name", box.Topology().Subscriber("alice").PrivateID)).Answered(2001, imsbox.AVP("Server-Capabilities", ""))
	hss.ReceivesDiameter("MAR", imsbox.AVP("SIP-Authentication-Scheme", "Digest-AKAv1-MD5")).Answered(2001, imsbox.AVP("Integrity-Key", ""))
	hss.ReceivesDiameter("UAR").Answered(2002, imsbox.AVP("Server-Name", run.URI("scscf").String()))
	hss.ReceivesDiameter("SAR", imsbox.AVP("Server-Assignment-Type", "1")).Answered(2001, imsbox.AVP("User-Data", "<Identity>tel:+12025550101</Identity>"))

	alice.Deregister()
	hss.ReceivesDiameter("UAR", imsbox.AVP("User-Authorization-Type", "deregistration")).Answered(2001)
	hss.ReceivesDiameter("SAR", imsbox.AVP("Server-Assignment-Type", "user deregistration")).Answered(2001)

	alice.Register()
	box.Deregister("alice")
	hss.SendsDiameter("RTR", imsbox.AVP("Reason-Code", "permanent termination")).Answered(2001)
	box.Tap("scscf").SendsNoDiameter("SAR", time.Second)
}

func TestAStepOnDiameterCanFail(t *testing.T) {
	for want, step := range map[string]func(*imsbox.Tap){
		"it says 2001 first registration": func(tap *imsbox.Tap) { tap.SendsDiameter("UAR").Answered(5001) },
		"it has no Server-Name":           func(tap *imsbox.Tap) { tap.SendsDiameter("UAR", imsbox.AVP("Server-Name", "")) },
		"it has User-Name 0010":           func(tap *imsbox.Tap) { tap.SendsDiameter("UAR", imsbox.AVP("User-Name", "bob")) },
		"there was only UAR, UAR":         func(tap *imsbox.Tap) { tap.SendsDiameter("MAR") },
		"UAR came at":                     func(tap *imsbox.Tap) { tap.SendsNoDiameter("UAR", 0) },
		"names none":                      func(tap *imsbox.Tap) { tap.SendsDiameter("INVITE") },
		"no AVP that the box knows":       func(tap *imsbox.Tap) { tap.SendsDiameter("UAR", imsbox.AVP("Via", "")) },
		"other protocol":                  func(tap *imsbox.Tap) { tap.Sends(sip.REGISTER, imsbox.AVP("User-Name", "")) },
	} {
		assert.Contains(t, boxtest.Failure(func(box *imsbox.Box) {
			tap := box.Tap("icscf")
			box.OfflineUE("alice").Register()
			step(tap)
		}), want)
	}
}

func TestAnHSSThatDoesNotAnswer(t *testing.T) {
	for name, c := range map[string]struct {
		faults         topology.Faults
		register, call int
		after          time.Duration
	}{
		"stopped":        {outage(topology.Stop, "hss"), 480, 480, 0},
		"broken streams": {outage(topology.BrokenStreams, "hss"), 480, 480, 0},
		"cut off":        {outage(topology.Partition, "hss"), 480, 480, 5 * time.Second},
		"too slow":       {rules(topology.FaultRule{From: "hss", Delay: 6 * time.Second}), 480, 480, 5 * time.Second},
		"too busy":       {rules(topology.FaultRule{Message: "UAA", Header: "Result-Code", Value: "3004"}), 480, 0, 0},
		"no result":      {rules(topology.FaultRule{Message: "UAA", Header: "Result-Code"}), 480, 0, 0},
		"no roaming":     {rules(topology.FaultRule{Message: "UAA", Header: "Experimental-Result-Code", Value: "5004"}), 403, 0, 0},
		"no MAA":         {rules(topology.FaultRule{Message: "MAA", Drop: true}), 504, 0, 5 * time.Second},
		"no keys":        {rules(topology.FaultRule{Message: "MAA", Header: "Integrity-Key"}), 504, 0, 0},
		"no SAA":         {rules(topology.FaultRule{Message: "SAA", Drop: true}), 504, 0, 5 * time.Second},
		"a bad profile":  {rules(topology.FaultRule{Message: "SAA", Header: "User-Data", Value: "<IMSSubscription>"}), 504, 0, 0},
	} {
		t.Run(name, func(t *testing.T) {
			box, run := open(t, topology.WithHandset("carol", func(h *topology.Handset) { h.NoRefresh = true }))
			alice, bob, carol := box.UE("alice"), box.UE("bob"), box.OfflineUE("carol")
			box.Inject(c.faults)
			began, first := box.Now(), len(run.Trace.Packets)
			carol.Expecting(map[int]int{403: 403, 480: 504, 504: 504}[c.register]).Register() // A P-CSCF takes 480 for a failed entry point.
			assert.True(t, slices.ContainsFunc(run.Trace.Packets[first:], func(p *trace.Packet) bool {
				m, err := p.SIP()
				return err == nil && p.From == "icscf" && m.Status == c.register
			}))
			assert.InDelta(t, c.after, box.Now().Sub(began), float64(50*time.Millisecond))
			if c.call != 0 {
				alice.Call("bob").ExpectResponse(c.call)
			}
			box.Heal()
			box.Wait(20 * time.Second)
			connect(alice, bob)
			box.Release()
		})
	}
}

func TestASlowHSSOnlyDelays(t *testing.T) {
	registration := func(options ...topology.Option) time.Duration {
		box := start(t, options...)
		began := box.Now()
		box.OfflineUE("alice").Register()
		return box.Now().Sub(began)
	}
	slow := topology.With(func(n *topology.Network) {
		n.Links = []topology.Link{{Between: [2]string{"scscf", "hss"}, Latency: 50 * time.Millisecond}}
	})
	assert.Equal(t, 200*time.Millisecond, registration(slow)-registration(), "MAR and SAR, there and back")
	assert.Equal(t, 4*time.Second, registration(topology.WithFaults(rules(topology.FaultRule{From: "hss", Delay: time.Second})))-registration())
}

func TestACancelOvertakesTheHSS(t *testing.T) {
	for _, answer := range []string{"LIA", "SAA"} {
		box := start(t, topology.WithService("voicemail", func(*as.Session) {}, "bob"))
		alice, server := box.UE("alice"), box.Tap("voicemail")
		box.Inject(rules(topology.FaultRule{Message: answer, Delay: time.Second}))
		call := alice.Call("bob")
		box.Wait(100 * time.Millisecond)
		call.Cancel()
		call.ExpectResponse(487)
		server.SendsNo(sip.INVITE, 2*time.Second)
	}
}

func TestFaultsThatDoNotAskForDiameterLeaveItAlone(t *testing.T) {
	box, run := open(t, topology.WithFaults(topology.Faults{
		Loss: 10, Jitter: 20 * time.Millisecond, Nodes: []string{"icscf", "scscf", "pcscf"},
		Rules:   []topology.FaultRule{{From: "icscf", Nth: 1, Drop: true}, {To: "scscf", Delay: time.Millisecond}},
		Outages: []topology.Outage{{Kind: topology.BrokenStreams, Nodes: []string{"scscf"}, For: time.Minute}, {Kind: topology.Partition, Nodes: []string{"alice", "bob", "pcscf", "icscf", "scscf"}}},
	}))
	alice, bob := box.UE("alice"), box.UE("bob")
	box.Wait(time.Minute)
	connect(alice, bob)
	box.Deregister("alice")
	for _, p := range run.Trace.Packets {
		if p.Diameter {
			assert.Equal(t, p.Sent, p.Arrived)
			assert.Empty(t, p.Fault)
		}
	}
	assert.Contains(t, requestsSince(run, 0), "hss RTR")
	box.Release()
}

var threeSCSCFs = topology.With(func(n *topology.Network) {
	n.Operators[0].SCSCFs = []topology.SCSCF{{Name: "plain"}, {Name: "able"}, {Name: "best"}}
	n.Operators[0].Capabilities = []topology.Capability{{Number: 1, SCSCFs: []string{"able", "best"}}, {Number: 2, SCSCFs: []string{"plain", "best"}}}
})

func needs(name string, mandatory, optional []int) topology.Option {
	return topology.WithSubscriber(name, func(s *topology.Subscriber) { s.Capabilities, s.OptionalCapabilities = mandatory, optional })
}

func TestTheICSCFChoosesByCapabilities(t *testing.T) {
	box, run := open(t, threeSCSCFs, needs("alice", []int{1}, []int{2}), needs("bob", []int{1}, nil), needs("carol", []int{9}, nil))
	connect(box.UE("alice"), box.UE("bob"))
	assert.Equal(t, run.URI("best").String(), run.Subscription("alice").Server)
	assert.Equal(t, run.URI("able").String(), run.Subscription("bob").Server)
	box.OfflineUE("carol").Expecting(600).Register()
	box.Release()
}

func TestTheICSCFChoosesAgain(t *testing.T) {
	for name, faults := range map[string]topology.Faults{
		"stopped": outage(topology.Stop, "best"),
		"cut off": outage(topology.Partition, "best"),
		"declines": rules(topology.FaultRule{From: "best", Message: "401", Edit: func(m *sip.Message) {
			m.Status, m.Reason = 480, ""
		}}),
	} {
		t.Run(name, func(t *testing.T) {
			box, run := open(t, threeSCSCFs, needs("alice", []int{1}, []int{2}))
			box.Inject(faults)
			icscf, alice := box.Tap("icscf"), box.OfflineUE("alice")
			alice.Register()
			icscf.SendsDiameter("UAR", imsbox.Where(imsbox.AVP("User-Authorization-Type", "registration and capabilities"))).Answered(2001)
			assert.Equal(t, run.URI("able").String(), run.Subscription("alice").Server)
			assert.Len(t, box.Contacts("alice"), 1)
			connect(alice, box.UE("bob"))
			box.Release()
		})
	}
}

func TestARegisteredUserMovesWhenTheSCSCFFails(t *testing.T) {
	for _, auth := range []topology.Auth{topology.AKA, topology.Digest} {
		box, run := open(t, threeSCSCFs, needs("bob", []int{1}, nil), topology.WithSubscriber("bob", func(s *topology.Subscriber) { s.Auth = auth }))
		alice, bob, hss := box.UE("alice"), box.UE("bob"), box.Tap("hss")
		box.Inject(outage(topology.Partition, "able"))
		bob.Async().Register()
		box.Wait(5 * time.Minute)
		hss.SendsDiameter("RTR", imsbox.OnLink("able"), imsbox.AVP("Reason-Code", "new server assigned")).Answered(2001)
		assert.Equal(t, run.URI("best").String(), run.Subscription("bob").Server, auth)
		assert.Empty(t, run.SCSCF("able").Contacts(sip.MustParseURI(bob.URI())))
		connect(alice, bob)
		box.Release()
	}
}

func TestACallFindsAnotherSCSCFForItsServices(t *testing.T) {
	box := start(t, threeSCSCFs, needs("bob", []int{1}, nil), topology.WithService("voicemail", func(s *as.Session) { s.Initial.Reply(603) }, "bob"))
	box.Inject(outage(topology.Stop, "able"))
	best := box.Tap("best")
	box.UE("alice").Call("bob").ExpectResponse(603)
	best.SendsDiameter("SAR", imsbox.AVP("Server-Assignment-Type", "unregistered user")).Answered(2001)
}

func TestNewCriteriaReachTheSCSCF(t *testing.T) {
	box := start(t, topology.WithService("screen", func(s *as.Session) { s.Initial.Reply(603) }))
	alice, bob, scscf := box.UE("alice"), box.UE("bob"), box.Tap("scscf")
	box.SetIFCs("bob", ifc.Criterion{Server: "screen", Trigger: ifc.All(ifc.Point{Method: "INVITE"})})
	scscf.ReceivesDiameter("PPR", imsbox.AVP("User-Data", "<Method>INVITE</Method>")).Answered(2001)
	alice.Call("bob").ExpectResponse(603)
	box.SetIFCs("bob")
	connect(alice, bob)
	box.Release()
	assert.Contains(t, boxtest.Failure(func(box *imsbox.Box) { box.SetIFCs("bob", ifc.Criterion{Server: "nobody"}) }), "nobody")
}

func TestAServerKeepsWhatShTellsIt(t *testing.T) {
	var seen []as.User
	box, run := open(t, topology.WithService("curious", func(s *as.Session) {
		bob, _ := s.User(sip.Tel("+12025550102"))
		seen = append(seen, bob)
		s.Initial.Reply(603)
	}, "alice"))
	alice, curious := box.UE("alice"), box.Tap("curious")
	ask := func() as.User {
		alice.Call("carol").ExpectResponse(603)
		return seen[len(seen)-1]
	}
	assert.Equal(t, "bob", ask().Name)
	assert.False(t, ask().Registered)
	assert.Equal(t, 2, strings.Count(requestsSince(run, 0), "curious UDR, curious SNR"), "once for alice and once for bob")
	box.UE("bob")
	curious.ReceivesDiameter("PNR", imsbox.AVP("User-Data", "<IMSUserState>1<")).Answered(2001)
	box.Inject(outage(topology.Stop, "hss"))
	assert.True(t, ask().Registered)
}

func TestABearerComesChangesAndGoes(t *testing.T) {
	box, run := open(t)
	alice, bob, pcrf := box.UE("alice"), box.UE("bob"), box.Tap("pcrf")
	call, _ := connect(alice, bob)
	hers := imsbox.Where(imsbox.AVP("Framed-IP-Address", run.Network.Host("alice").Addr.String()))
	pcrf.ReceivesDiameter("AAR", hers, imsbox.AVP("Service-Info-Status", "1"), imsbox.AVP("Media-Type", "audio")).Answered(2001)
	agreed := pcrf.ReceivesDiameter("AAR", hers, imsbox.AVP("Max-Requested-Bandwidth-UL", ""))
	assert.Regexp(t, `^permit out 17 from 198\.51\.100\.2 to 198\.51\.100\.1 \d+$`, agreed.AVP("Flow-Description"))
	pcrf.SendsDiameter("RAR", imsbox.Where(imsbox.AVP("Session-Id", agreed.AVP("Session-Id")))).Answered(2001)

	call.Hold()
	pcrf.ReceivesDiameter("AAR", hers, imsbox.Where(imsbox.AVP("Flow-Status", "enabled uplink")))
	call.AddVideo()
	pcrf.ReceivesDiameter("AAR", hers, imsbox.Where(imsbox.AVP("Media-Type", "video")))
	assert.Equal(t, 2, run.Operator("").PCRF.Sessions())
	call.HangUp()
	pcrf.ReceivesDiameter("STR").Answered(2001)
	alice.Call("sip:nobody@" + coretest.Domain).ExpectResponse(404)
	assert.Zero(t, run.Operator("").PCRF.Sessions())
}

func TestOnlyARefusalOfThePCRFEndsACall(t *testing.T) {
	box := start(t)
	alice, bob := box.UE("alice"), box.UE("bob")
	box.Inject(outage(topology.Stop, "pcrf"))
	call, _ := connect(alice, bob)
	call.HangUp()
	box.Heal()

	box.Inject(rules(topology.FaultRule{Message: "AAA", Nth: 2, Header: "Experimental-Result-Code", Value: "5063"}))
	assert.Contains(t, alice.Call("bob").ExpectResponse(500).Get("Reason"), "the PCRF does not allow the media")
}

func TestThePCRFGivesWayToAUsersName(t *testing.T) {
	box, run := open(t, topology.WithNewSubscribers("pcrf"), topology.WithService("PCRF2", nil))
	require.Equal(t, "pcrf3", box.Topology().PCRFName(""))
	tap := box.Tap("pcrf3")
	connect(box.UE("pcrf"), box.UE("bob"))
	tap.ReceivesDiameter("AAR")
	assert.True(t, slices.Contains(run.Names(), "pcrf"))
	box.Release()
}
