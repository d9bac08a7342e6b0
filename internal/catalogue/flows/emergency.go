package flows

import (
	"time"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/internal/catalogue/purpose"
	"github.com/imsbox/imsbox/internal/ims/emergency"
	"github.com/imsbox/imsbox/internal/sip/location"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

var (
	harbour = topology.Position{Latitude: 38.8733, Longitude: -77.0186}
	marked  = imsbox.Field("Contact", "<sip:*@*;sos>")
	forHelp = imsbox.Target("urn:service:sos")
)

// emergencies returns the scenarios of emergency calls.
func emergencies() []purpose.TP {
	policy := func(p topology.EmergencyPolicy) topology.Option {
		return topology.WithEmergency(func(e *topology.Emergency) { e.Policy = p })
	}
	noAnonymous := topology.WithEmergency(func(e *topology.Emergency) { e.NoAnonymous = true })
	atHarbour := topology.WithHandset("alice", func(h *topology.Handset) { h.Position = &harbour })
	unaware, anonymous := callsForHelp(topology.EmergencyUnaware), callsForHelp(topology.EmergencyAnonymous)
	return append(purpose.Group(purpose.TP{IUT: "pcscf"}, purpose.TP{
		ID: "flows/emergency-call", Title: "A phone makes an emergency registration, and its call reaches an answering point", Clause: "TS 24.229 5.2.10.3",
		Variants: purpose.Only(callForHelp, atHarbour),
	}, purpose.TP{
		ID: "flows/emergency-registration", Title: "An emergency registration stands apart from the ordinary one, and expires", Clause: "TS 24.229 5.4.8.2",
		Variants: purpose.Only(registerForHelp),
	}, purpose.TP{
		ID: "flows/emergency-number", Title: "The P-CSCF knows an emergency number that the phone did not", Clause: "TS 24.229 5.2.10.4",
		Variants: []purpose.Variant{when("112", dialUnaware("112"), unaware), when("911", dialUnaware("911"), unaware)},
	}, purpose.TP{
		ID: "flows/emergency-unregistered", Title: "A caller without a registration gets help where the operator allows it", Clause: "TS 24.229 5.2.10.2",
		Variants: []purpose.Variant{when("allowed", callAnonymously, anonymous), when("refused", turnedAway(emergency.Register), anonymous, noAnonymous)},
	}, purpose.TP{
		ID: "flows/emergency-alternative-service", Title: "A 380 tells the phone to make its emergency call another way", Clause: "TS 24.229 5.2.10.5",
		Variants: []purpose.Variant{
			when("register", registerAfter380, unaware, policy(topology.RegisterForEmergency)),
			when("other-access", turnedAway(""), unaware, policy(topology.RefuseEmergency)),
		},
	}, purpose.TP{
		ID: "flows/emergency-call-back", Title: "No service bars, diverts or hides an emergency call or its call back", Clause: "RFC 7090 4.2",
		Variants: []purpose.Variant{when("registered", calledBack(true), shutIn), when("emergency-only", calledBack(false), shutIn)},
	}), purpose.TP{
		ID: "flows/emergency-routing", Title: "The E-CSCF chooses the answering point by the kind of help and the caller's location", Clause: "TS 24.229 5.11.2", IUT: "ecscf",
		Variants: []purpose.Variant{
			when("service", routedTo("fire-brigade", "fire"), districts, atHarbour),
			when("position", routedTo("harbour", "police"), districts, atHarbour),
			when("cell", routedTo("uptown", "police"), districts, topology.WithHandset("alice", func(h *topology.Handset) { h.Cell = "0010100020000007" })),
			when("default", routedTo("psap", "police"), districts),
			when("overflow", overflows, districts, atHarbour),
		},
	})
}

func callsForHelp(mode topology.EmergencyMode) topology.Option {
	return topology.WithHandset("alice", func(h *topology.Handset) { h.Emergency = mode })
}

var districts = topology.WithEmergency(func(e *topology.Emergency) {
	e.AnsweringPoints = []topology.AnsweringPoint{
		{Name: "fire-brigade", Services: []string{"fire"}},
		{Name: "harbour", Area: &topology.Area{Latitude: 38.87, Longitude: -77.02, Radius: 1000}},
		{Name: "uptown", Cells: []string{"001010002"}},
	}
})

// shutIn has alice hide her identity, bar all calls and divert the rest.
var shutIn = topology.WithSubscriber("alice", func(s *topology.Subscriber) {
	s.MMTel = &mmtel.Settings{
		OIR: mmtel.Permanent, TIR: mmtel.Permanent,
		Barring:   mmtel.Barring{Outgoing: []mmtel.BarringRule{{}}, Incoming: []mmtel.BarringRule{{}}},
		Diversion: mmtel.Diversion{Rules: []mmtel.DiversionRule{{When: mmtel.Always, To: "bob"}}},
	}
})

func beginEmergency(box *imsbox.Box) (alice *imsbox.UE, psap *imsbox.AnsweringPoint, pcscf *imsbox.Tap) {
	alice, psap, pcscf = box.UE("alice"), box.AnsweringPoint("psap"), box.Tap("pcscf")
	box.Begin()
	return alice, psap, pcscf
}

// namesAlice wants both of her identities asserted, so that she can be called back from any network.
func namesAlice(box *imsbox.Box) imsbox.Check {
	return imsbox.Field("P-Asserted-Identity", box.OfflineUE("alice").URI(), "tel:"+string(box.Topology().Subscriber("alice").Number))
}

// speakAndPart has the point answer, and the caller, who is shown the number, hang up.
func speakAndPart(call, in *imsbox.Call, number string) {
	in.Answer()
	call.ExpectAnswer(imsbox.Field("P-Asserted-Identity", "tel:"+number))
	call.HangUp()
	in.ExpectHangUp()
}

func callForHelp(box *imsbox.Box) {
	alice, psap, pcscf := beginEmergency(box)
	call := alice.Call("112")
	pcscf.Receives(sip.REGISTER, marked).Answered(401)
	pcscf.Receives(sip.REGISTER, marked).Answered(200, imsbox.NoHeader("Service-Route"))
	pcscf.Sends(sip.INVITE, forHelp, imsbox.Field("Route", "sip:ecscf*"), namesAlice(box))
	in := psap.ExpectCall(forHelp, namesAlice(box), imsbox.Body(location.Type), imsbox.Header("Geolocation-Routing", "yes"),
		imsbox.Param("P-Access-Network-Info", "utran-cell-id-3gpp"), imsbox.NoHeader("P-Charging-Vector"))
	in.ExpectPosition(harbour)
	speakAndPart(call, in, "112")
	box.Release()
}

func registerForHelp(box *imsbox.Box) {
	bob := box.UE("bob")
	alice, psap, pcscf := beginEmergency(box)
	alice.RegisterForEmergency()
	pcscf.Receives(sip.REGISTER).Answered(401)
	pcscf.Receives(sip.REGISTER).Answered(200, imsbox.Field("Contact", "<sip:*@*;sos>;expires=3600"))
	pcscf.SendsNo(sip.NOTIFY, time.Second)

	bob.Call("alice")
	pcscf.Sends(sip.INVITE, imsbox.OnLink("alice"))
	alice.ExpectCall().Reject(603)
	alice.Deregister()
	bob.Expecting(480).Call("alice")

	box.Wait(time.Hour)
	psap.CallBack("alice").ExpectResponse(480)
	box.Release()
}

func dialUnaware(number string) func(*imsbox.Box) {
	return func(box *imsbox.Box) {
		alice, psap, pcscf := beginEmergency(box)
		call := alice.Call(number)
		pcscf.Receives(sip.INVITE, imsbox.RequestURI("tel:"+number))
		pcscf.Sends(sip.INVITE, forHelp, imsbox.Field("Route", "sip:ecscf*"))
		speakAndPart(call, psap.ExpectCall(namesAlice(box)), number)
		box.Release()
	}
}

func callAnonymously(box *imsbox.Box) {
	alice, psap, pcscf := box.OfflineUE("alice"), box.AnsweringPoint("psap"), box.Tap("pcscf")
	box.Begin()
	call := alice.CallEmergency("")
	pcscf.Sends(sip.INVITE, forHelp, imsbox.NoHeader("P-Asserted-Identity"))
	in := psap.ExpectCall(imsbox.Field("From", "sip:anonymous@anonymous.invalid"), imsbox.Param("Contact", "+sip.instance"))
	in.Answer()
	call.ExpectAnswer()
	box.Wait(time.Minute)
	in.HangUp()
	call.ExpectHangUp()
	box.Release()
}

// alternative has the checks of a 380 for an emergency.
func alternative(action emergency.Action) []imsbox.Check {
	acts := imsbox.NoBody(emergency.BodyType, "<action>")
	if action != "" {
		acts = imsbox.XML(emergency.BodyType, "action", string(action))
	}
	return []imsbox.Check{
		imsbox.XML(emergency.BodyType, "type", "emergency"), acts,
		imsbox.Field("P-Asserted-Identity", "sip:*@pcscf*"), imsbox.Field("Contact", "urn:service:sos"),
	}
}

func turnedAway(action emergency.Action) func(*imsbox.Box) {
	return func(box *imsbox.Box) {
		alice, _, pcscf := beginEmergency(box)
		alice.Call("112").ExpectResponse(380, alternative(action)...)
		pcscf.SendsNo(sip.INVITE, time.Second)
		box.Release()
	}
}

func registerAfter380(box *imsbox.Box) {
	alice, psap, pcscf := beginEmergency(box)
	call := alice.Call("112")
	call.ExpectResponse(380, alternative(emergency.Register)...)
	pcscf.Receives(sip.REGISTER, marked)
	speakAndPart(call, psap.ExpectCall(forHelp, namesAlice(box)), "112")
	box.Release()
}

func calledBack(registered bool) func(*imsbox.Box) {
	return func(box *imsbox.Box) {
		alice, psap, pcscf := beginEmergency(box)
		if !registered {
			alice.Deregister()
		}
		call := alice.CallEmergency("", sip.With("Privacy", "id"))
		speakAndPart(call, psap.ExpectCall(namesAlice(box)), "112")

		back := psap.CallBack(string(box.Topology().Subscriber("alice").Number))
		pcscf.Sends(sip.INVITE, imsbox.Where(imsbox.Header("Priority", emergency.CallBack)), imsbox.OnLink("alice+sos"))
		in := alice.ExpectCall(imsbox.Field("P-Asserted-Identity", "sip:psap@*"))
		in.Answer()
		back.ExpectAnswer(imsbox.Header("P-Asserted-Identity"))
		back.HangUp()
		in.ExpectHangUp()
		box.Release()
	}
}

func routedTo(point, service string) func(*imsbox.Box) {
	return func(box *imsbox.Box) {
		alice, psap, ecscf := box.UE("alice"), box.AnsweringPoint(point), box.Tap("ecscf")
		box.Begin()
		call := alice.CallEmergency(service)
		ecscf.Sends(sip.INVITE, imsbox.Target("urn:service:sos."+service), imsbox.Field("Route", "sip:"+point+".*"), imsbox.Field("Record-Route", "sip:ecscf*"))
		speakAndPart(call, psap.ExpectCall(), "112")
		box.Release()
	}
}

func overflows(box *imsbox.Box) {
	nearest := box.AnsweringPoint("harbour")
	alice, psap, _ := beginEmergency(box)
	call := alice.Call("112")
	nearest.ExpectCall().Reject(486)
	speakAndPart(call, psap.ExpectCall(forHelp), "112")
	box.Release()
}
