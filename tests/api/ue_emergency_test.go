package api_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/internal/ims/emergency"
	"github.com/imsbox/imsbox/internal/testkit/boxtest"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

func emergencyMode(mode topology.EmergencyMode) topology.Option {
	return topology.WithHandset("alice", func(h *topology.Handset) { h.Emergency = mode })
}

func emergencyPolicy(policy topology.EmergencyPolicy) topology.Option {
	return topology.WithEmergency(func(e *topology.Emergency) { e.Policy = policy })
}

var (
	identified   = imsbox.Field("P-Asserted-Identity", "sip:alice@*", "tel:+12025550101")
	unidentified = imsbox.NoHeader("P-Asserted-Identity")
)

func TestEveryKindOfPhoneReachesHelpAndStaysConnected(t *testing.T) {
	for name, c := range map[string]struct {
		option topology.Option
		link   string
		caller imsbox.Check
	}{
		"aka":       {emergencyMode(""), "alice+sos", identified},
		"digest":    {aliceByDigest, "alice+sos", identified},
		"giba":      {ofAlice(func(s *topology.Subscriber) { s.Auth = topology.GIBA }), "alice+sos", identified},
		"ipv6":      {topology.With(func(n *topology.Network) { n.IPv6 = true }), "alice+sos", identified},
		"atcf":      {ofAlice(func(s *topology.Subscriber) { s.Continuity, s.ATCF = topology.FullContinuity, "atcf" }), "alice+sos", identified},
		"plain":     {ofAlice(func(s *topology.Subscriber) { s.Handset.Plain = true }), "alice", identified},
		"ordinary":  {emergencyMode(topology.EmergencyOrdinary), "alice", identified},
		"anonymous": {emergencyMode(topology.EmergencyAnonymous), "alice+sos", unidentified},
	} {
		t.Run(name, func(t *testing.T) {
			box := imsbox.New(t, topology.Default(), c.option)
			alice, psap, pcscf := box.UE("alice"), box.AnsweringPoint("psap"), box.Tap("pcscf")
			call := alice.Call("911")
			pcscf.Receives(sip.INVITE, imsbox.OnLink(c.link))
			pcscf.Sends(sip.INVITE, imsbox.NoParam("P-Charging-Vector", "orig-ioi"), imsbox.Param("P-Charging-Vector", "icid-value"))
			pcscf.SendsDiameter("AAR", imsbox.AVP("Service-URN", "sos"))
			in := psap.ExpectCall(c.caller, imsbox.NoHeader("Geolocation"))
			assert.Equal(t, imsbox.Location{Cell: "0010100010000001"}, in.Location())
			in.Answer()
			call.ExpectSpeechWith(in)
			box.Wait(3 * time.Hour)
			call.HangUp()
			pcscf.Sends(sip.BYE, imsbox.NoParam("P-Charging-Vector", "orig-ioi"))
			in.ExpectHangUp()
		})
	}
}

func TestAnAnsweringPointAnswersByItselfUntilATestAttendsIt(t *testing.T) {
	box := imsbox.New(t, topology.Default())
	alice, ecscf := box.UE("alice"), box.Tap("ecscf")
	call := alice.Call("112")
	invite := ecscf.Sends(sip.INVITE)
	invite.Answered(200, imsbox.After(invite, 510*time.Millisecond))
	box.Settle()
	call.HangUp()

	call = alice.Call("112")
	call.ExpectRinging()
	in := box.AnsweringPoint("psap").ExpectCall()
	box.Wait(10 * time.Second)
	assert.False(t, call.Established())
	in.Answer()
	call.Expecting(403).TransferBlind("+13035550100")
	box.Release()
}

func TestTheEmergencyRegistrationIsRefreshedOnlyForACall(t *testing.T) {
	box := imsbox.New(t, topology.Default())
	alice, pcscf := box.OfflineUE("alice"), box.Tap("pcscf")
	talk := func(d time.Duration) {
		call := alice.Call("112")
		call.ExpectAnswer()
		box.Wait(d)
		call.HangUp()
	}
	talk(0)
	pcscf.Receives(sip.REGISTER).Answered(401)
	pcscf.Receives(sip.REGISTER).Answered(200)
	pcscf.SendsNo(sip.SUBSCRIBE, 29*time.Minute)
	box.Begin()
	talk(0)
	pcscf.SendsNo(sip.REGISTER, 2*time.Minute)

	talk(31 * time.Minute) // It begins after half the time, and lasts for half of the next.
	first := pcscf.Receives(sip.REGISTER)
	first.Answered(200)
	pcscf.Receives(sip.REGISTER, imsbox.After(first, 30*time.Minute)).Answered(200)
	box.Begin()
	pcscf.SendsNo(sip.REGISTER, time.Hour)
	talk(0)
	pcscf.Receives(sip.REGISTER).Answered(401)
}

func TestAPhoneThatCannotRegisterCallsAllTheSame(t *testing.T) {
	box := imsbox.New(t, topology.Default())
	alice, psap, pcscf := box.OfflineUE("alice"), box.AnsweringPoint("psap"), box.Tap("pcscf")
	box.Inject(topology.Faults{Outages: []topology.Outage{{Kind: topology.Partition, Nodes: []string{"icscf"}, For: 11 * time.Second}}})
	alice.Call("112").HangUp() // Nothing has been sent for it.
	call := alice.Call("112")
	pcscf.Receives(sip.INVITE, imsbox.After(pcscf.Receives(sip.REGISTER), 10*time.Second))
	in := psap.ExpectCall(unidentified, imsbox.NoHeader("P-Preferred-Identity"), imsbox.Param("P-Access-Network-Info", "utran-cell-id-3gpp"))
	in.Answer()
	box.Wait(time.Minute) // The registration has come about by now.
	call.HangUp()
	assert.Nil(t, psap.NextCall())
	alice.Call("112")
	psap.ExpectCall(identified)
	box.Release()
}

func TestNoEndOfARegistrationEndsAnEmergencyCall(t *testing.T) {
	lapses := topology.WithHandset("alice", func(h *topology.Handset) { h.Plain, h.Expires, h.NoRefresh = true, time.Minute, true })
	box := imsbox.New(t, topology.Default(), lapses)
	lapsing, rejected, renewed := box.UE("alice").Call("112"), box.UE("bob").CallPlain("112"), box.UE("carol").CallPlain("112")
	renewed.ExpectAnswer()
	box.Deregister("bob")
	box.Deactivate("carol")
	box.Wait(5 * time.Minute)
	lapsing.HangUp()
	rejected.HangUp()
	renewed.HangUp()
}

func TestALostBearerOrACrashEndsAnEmergencyCall(t *testing.T) {
	box := imsbox.New(t, topology.Default())
	alice, psap := box.UE("alice"), box.AnsweringPoint("psap")
	alice.Call("112")
	in := psap.ExpectCall()
	in.Answer()
	box.LoseBearer("alice")
	in.ExpectHangUp()
	box.Inject(topology.Faults{Outages: []topology.Outage{{Kind: topology.Stop, Nodes: []string{"alice"}, For: time.Second}}})
	box.Wait(2 * time.Second)
	alice.Call("112")
	psap.ExpectCall(identified).Answer()
	box.Release()
}

func TestAPhoneThatDidNotKnowTheNumberSendsItsPositionLater(t *testing.T) {
	at := topology.Position{Latitude: 1, Longitude: 2}
	box := imsbox.New(t, topology.Default(), topology.WithHandset("alice", func(h *topology.Handset) { h.Emergency, h.Position = topology.EmergencyUnaware, &at }))
	alice, bob, psap, pcscf := box.UE("alice"), box.UE("bob"), box.AnsweringPoint("psap"), box.Tap("pcscf")
	locates := imsbox.Where(imsbox.Header("Geolocation"))
	alice.Call("bob")
	bob.ExpectCall(imsbox.NoHeader("Geolocation")).Answer()
	alice.CallPlain("112")
	psap.ExpectCall().Answer()
	alice.CallEmergency("")
	psap.ExpectCall(imsbox.Header("Geolocation")).Answer()
	pcscf.SendsNo(sip.UPDATE, time.Second, locates)

	alice.Call("112")
	in := psap.ExpectCall(imsbox.NoHeader("Geolocation"))
	assert.Nil(t, in.Location().Position)
	in.Answer()
	in.ExpectPosition(at)
	box.Release()
}

func TestOnlyACallBackDisturbsAnEmergencyCall(t *testing.T) {
	box := imsbox.New(t, topology.Default())
	alice, bob, psap := box.UE("alice"), box.UE("bob"), box.AnsweringPoint("psap")
	call := alice.Call("112")
	psap.ExpectCall().Answer()
	bob.Expecting(486).Call("alice")
	psap.CallBack("alice")
	alice.ExpectCall().Answer()
	assert.True(t, call.Media().Receives)
	box.Release()
}

func TestWhatAPhoneDoesNotDoForAnEmergency(t *testing.T) {
	for want, step := range map[string]func(*imsbox.Box, *imsbox.Call){
		"does not do that in an emergency call": func(_ *imsbox.Box, call *imsbox.Call) { call.Hold() },
		"cannot be moved":                       func(box *imsbox.Box, _ *imsbox.Call) { box.UE("alice").HandOverToCS() },
		"`Fire!` is none":                       func(box *imsbox.Box, _ *imsbox.Call) { box.UE("alice").CallEmergency("Fire!") },
		"did you mean `psap`":                   func(box *imsbox.Box, _ *imsbox.Call) { box.AnsweringPoint("pasp") },
		"has no registration":                   func(box *imsbox.Box, _ *imsbox.Call) { box.UE("psap").Register() },
		"the location is: cell 00101":           func(_ *imsbox.Box, call *imsbox.Call) { call.ExpectPosition(topology.Position{}) },
	} {
		assert.Contains(t, boxtest.Failure(func(box *imsbox.Box) {
			call := box.UE("alice").Call("112")
			call.ExpectAnswer()
			step(box, call)
		}, topology.WithContinuity("alice")), want)
	}
}

func TestAFailedEmergencyCallBecomesA380WhereThePhoneCanDoBetter(t *testing.T) {
	for _, c := range []struct {
		mode       topology.EmergencyMode
		given, got int
	}{
		{topology.EmergencyUnaware, 486, 380}, {topology.EmergencyUnaware, 300, 380}, {topology.EmergencyUnaware, 487, 487},
		{topology.EmergencyOrdinary, 486, 486}, {topology.EmergencyOrdinary, 480, 380}, {topology.EmergencyOrdinary, 408, 380}, {topology.EmergencyOrdinary, 302, 380},
		{topology.EmergencyRegistered, 480, 480},
	} {
		box := imsbox.New(t, topology.Default(), emergencyMode(c.mode))
		call := box.UE("alice").Call("112")
		box.AnsweringPoint("psap").ExpectCall().Reject(c.given)
		_, says := emergency.AlternativeIn(call.ExpectResponse(c.got))
		assert.Equal(t, c.got == 380, says, c)
		assert.True(t, call.Ended())
	}
}

func TestOnlyThePCSCFs380MakesAnEmergencyCall(t *testing.T) {
	numbers := topology.WithEmergency(func(e *topology.Emergency) { e.Numbers = []topology.EmergencyNumber{{Number: "18", Service: "fire"}} })
	box := imsbox.New(t, topology.Default(), emergencyMode(topology.EmergencyUnaware), emergencyPolicy(topology.RegisterForEmergency), numbers)
	alice, bob, psap := box.UE("alice"), box.UE("bob"), box.AnsweringPoint("psap")
	call := alice.Call("bob")
	bob.ExpectCall().Reject(380, emergency.Alternative{Action: emergency.Register}.Give)
	call.ExpectResponse(380)
	assert.True(t, call.Ended())

	alice.Expecting(404).Call("112")
	alice.Expecting(380).CallPlain("18")
	box.Wait(time.Second)
	assert.Nil(t, psap.NextCall())
	alice.Call("18")
	psap.ExpectCall(imsbox.Target("urn:service:sos.fire"))
	box.Release()
}

func TestARoamerIsHelpedWhereTheyAreByTheNumbersOfEitherNetwork(t *testing.T) {
	box := imsbox.New(t, topology.Default(), topology.With(func(n *topology.Network) {
		n.Operators[0].Emergency.Numbers = []topology.EmergencyNumber{{Number: "17", Service: "police"}}
		n.Operators = append(n.Operators, topology.Operator{Name: "abroad"})
		n.Subscriber("alice").Visiting = "abroad"
	}))
	alice, psap := box.UE("alice"), box.AnsweringPoint("abroad-psap")
	for number, urn := range map[string]string{"17": "urn:service:sos.police", "911": "urn:service:sos"} {
		call := alice.Call(number)
		psap.ExpectCall(imsbox.Target(urn), identified)
		call.HangUp()
	}
	psap.CallBack("+12025550101")
	alice.ExpectCall().Answer()
	box.Release()
}

// catchAll has every number that is nobody's lead to the PSTN.
var catchAll = topology.With(func(n *topology.Network) { n.Operators[0].MGCFs[0].Prefixes = []topology.Number{"+"} })

func TestNoRouteTakesAnEmergencyCallElsewhere(t *testing.T) {
	diverts := topology.WithMMTel("bob", mmtel.Settings{Diversion: mmtel.Diversion{Rules: []mmtel.DiversionRule{{When: mmtel.Always, To: "tel:112"}}}})
	retargets := topology.WithService("mine", func(s *as.Session) { s.Initial.URI = sip.MustParseURI("sip:911@partner.example") }, "alice")
	for name, c := range map[string]struct {
		option topology.Option
		dial   func(*imsbox.Box)
	}{
		"a country code":  {catchAll, func(box *imsbox.Box) { box.UE("alice").CallPlain("+1911") }},
		"a peer's domain": {catchAll, func(box *imsbox.Box) { box.UE("alice").CallPlain("sip:112@partner.example") }},
		"a diversion":     {diverts, func(box *imsbox.Box) { box.UE("bob"); box.UE("alice").Call("bob") }},
		"a service":       {retargets, func(box *imsbox.Box) { box.UE("alice").Call("bob") }},
		"transit":         {catchAll, func(box *imsbox.Box) { box.Peer("nni").Send(sip.INVITE, "112") }},
		"the MSC server":  {topology.WithContinuity("alice"), func(box *imsbox.Box) { box.UE("alice").MoveToCS(); box.UE("alice").Call("112") }},
		"a Route of its own": {catchAll, func(box *imsbox.Box) {
			box.Peer("nni").Send(sip.INVITE, "112", sip.With("Route", "<sip:scscf.ims.mnc001.mcc001.3gppnetwork.org;lr>", "<sip:mgcf.ims.mnc001.mcc001.3gppnetwork.org;lr>"))
		}},
	} {
		t.Run(name, func(t *testing.T) {
			box := imsbox.New(t, topology.Default(), catchAll, c.option)
			psap := box.AnsweringPoint("psap")
			c.dial(box)
			psap.ExpectCall(imsbox.Target("urn:service:sos")).Reject(603)
			box.Release()
		})
	}
}

func TestAUsersOwn112IsAnOrdinaryNumber(t *testing.T) {
	box := imsbox.New(t, topology.Default(), topology.WithNewSubscribers("112"))
	extension, alice := box.UE("112"), box.UE("alice")
	alice.Call("112")
	extension.ExpectCall().Reject(603)
	alice.Call("911").ExpectAnswer()
	box.Release()
}

func TestACallerSeesTheNumberThatTheNetworkWasGiven(t *testing.T) {
	box := imsbox.New(t, topology.Default())
	box.UE("alice").CallPlain("911").ExpectAnswer(imsbox.Field("P-Asserted-Identity", "tel:911"))
	box.UE("bob").CallEmergency("").ExpectAnswer(imsbox.Field("P-Asserted-Identity", "tel:112"))
	box.Release()
}

func TestAConferenceNeitherBarsHelpNorHidesWhoAsksForIt(t *testing.T) {
	numbers := topology.WithEmergency(func(e *topology.Emergency) { e.Numbers = []topology.EmergencyNumber{{Number: "110"}} })
	box := imsbox.New(t, topology.Default(), numbers, topology.WithMMTel("alice", mmtel.Settings{
		Conference: true, OIR: mmtel.Permanent,
		Barring: mmtel.Barring{Outgoing: []mmtel.BarringRule{{If: mmtel.Conditions{Except: []string{"bob", "*@conf-factory.ims.mnc001.mcc001.3gppnetwork.org"}}}}},
	}))
	alice, bob, psap := box.UE("alice"), box.UE("bob"), box.AnsweringPoint("psap")
	conference := alice.StartConferenceWith([]string{"110", "bob"})
	bob.ExpectCall(imsbox.NoHeader("P-Asserted-Identity", "alice"), imsbox.NoHeader("P-Access-Network-Info"))
	in := psap.ExpectCall(identified)
	assert.Equal(t, "0010100010000001", in.Location().Cell)
	in.Reject(486)
	conference.AddParty("110")
	psap.ExpectCall(identified).Answer()
	conference.WatchConference()
	conference.ExpectParticipant("110", imsbox.ParticipantConnected)
	box.Release()
	alice.Expecting(403).Call("*21*110#")
}

func TestATransferThatMustFailDoesNotCostTheEmergencyCall(t *testing.T) {
	box := imsbox.New(t, topology.Default())
	call, psap := box.UE("alice").Call("112"), box.AnsweringPoint("psap")
	in := psap.ExpectCall()
	in.Answer()
	in.Expecting(403).TransferBlind("+13035550100")
	call.ExpectSpeechWith(in)
	in.TransferBlind("urn:service:sos.fire")
	psap.ExpectCall(imsbox.Target("urn:service:sos.fire"), identified)
	box.Release()
}

func TestAPointCallsBackByItselfIfTheTopologySaysSo(t *testing.T) {
	callsBack := topology.WithEmergency(func(e *topology.Emergency) {
		e.AnsweringPoints = []topology.AnsweringPoint{{Name: "psap", CallBackAfter: 5 * time.Second}}
	})
	box := imsbox.New(t, topology.Default(), callsBack, topology.WithHandset("bob", func(h *topology.Handset) { h.Emergency = topology.EmergencyAnonymous }))
	alice, bob, psap := box.UE("alice"), box.UE("bob"), box.Tap("psap")
	for _, talks := range []time.Duration{time.Minute, 0} {
		call := alice.Call("112")
		call.ExpectRinging()
		box.Wait(talks)
		call.HangUp()
		alice.ExpectNothing(4900 * time.Millisecond)
		back := alice.ExpectCall(imsbox.Header("Priority", "psap-callback"))
		back.Answer()
		back.HangUp()
	}
	box.Begin()
	anonymous := bob.Call("112")
	anonymous.ExpectAnswer()
	anonymous.HangUp()
	alice.Call("112")
	in := box.AnsweringPoint("psap").ExpectCall()
	in.Answer()
	in.HangUp()
	psap.SendsNo(sip.INVITE, time.Minute)
}

func TestReleaseLeavesNoCallBackToCome(t *testing.T) {
	box := imsbox.New(t, topology.Default(), topology.WithEmergency(func(e *topology.Emergency) {
		e.AnsweringPoints = []topology.AnsweringPoint{{Name: "psap", CallBackAfter: time.Second}}
	}))
	alice := box.UE("alice")
	call := alice.Call("112")
	call.ExpectAnswer()
	call.HangUp()
	alice.Call("112").ExpectAnswer()
	box.Release()
	alice.ExpectNothing(time.Minute)
}
