package pcscf_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/ims/diameter"
	"github.com/imsbox/imsbox/internal/ims/emergency"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/internal/testkit/coretest"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

var helpAtPeer = topology.WithEmergency(func(e *topology.Emergency) { e.AnsweringPoints = []topology.AnsweringPoint{{Peer: "nni"}} })

func TestAnUnregisteredUEMayAskOnlyForHelpAndAssertsNothing(t *testing.T) {
	core := coretest.Start(t, helpAtPeer)
	stranger, psap := core.Phone("alice"), core.Node("nni", "icscf")
	stranger.Start(sip.MESSAGE, "tel:112", sip.With("P-Asserted-Identity", bobTel), sip.With("P-Preferred-Identity", aliceSIP),
		sip.With("Route", "<sip:pcscf."+coretest.Domain+";lr>", "<sip:mgcf."+coretest.Domain+";lr>"))
	got := psap.Reply(sip.MESSAGE, 200)
	assert.False(t, got.Has("P-Asserted-Identity"))
	assert.Equal(t, aliceSIP, got.Get("P-Preferred-Identity"))
	coretest.Status(t, 403, stranger.Start(sip.MESSAGE, "tel:+12025550102").Last, "no UE is registered")
	coretest.Status(t, 403, stranger.Start(sip.MESSAGE, "tel:112", sip.With("To", "<tel:112>;tag=1")).Last, "no UE is registered")
}

func TestTwoPreferredIdentitiesGetNoThird(t *testing.T) {
	core := coretest.Start(t, helpAtPeer)
	alice, psap := core.Registered("alice"), core.Node("nni", "icscf")
	for _, preferred := range [][]string{{aliceTel}, {aliceTel, aliceSIP}} {
		alice.Start(sip.MESSAGE, "tel:112", sip.With("P-Preferred-Identity", preferred...))
		got := psap.Reply(sip.MESSAGE, 200)
		assert.Equal(t, []string{aliceTel, aliceSIP}, got.Values("P-Asserted-Identity"))
		assert.False(t, got.Has("P-Preferred-Identity"))
	}
}

func TestCallersWithoutARegistrationAreBoundedAndThenForgotten(t *testing.T) {
	core := coretest.Start(t)
	stranger, bob := core.Phone("alice"), core.Registered("bob")
	for range 999 {
		d := stack.Dialog{CallID: stranger.ID(), Local: aliceSIP + ";tag=1", Remote: "<tel:112>", Target: sip.Tel("112")}
		stranger.Send(d.Next(sip.MESSAGE), stranger.Hop, nil)
	}
	coretest.Status(t, 200, stranger.Start(sip.MESSAGE, "tel:112").Last)
	assert.Equal(t, 1001, core.PCSCF("pcscf").Registrations())
	coretest.Status(t, 380, stranger.Start(sip.MESSAGE, "tel:112").Last, "too many")
	coretest.Status(t, 200, bob.Start(sip.MESSAGE, "tel:112").Last)
	core.Engine.RunFor(33 * time.Second)
	assert.Equal(t, 1, core.PCSCF("pcscf").Registrations())
	coretest.Status(t, 200, stranger.Start(sip.MESSAGE, "tel:112").Last)
}

// withECSCF returns an edge whose far party is the E-CSCF.
func withECSCF(t *testing.T, options ...topology.Option) (e *edge, ecscf *coretest.End) {
	e = alone(t, options...)
	return e, e.Node("ecscf", "pcscf")
}

var sos = sip.With("Contact", "<sip:a@h;sos>")

func TestWhichFailuresOfAnEmergencyCallBecome380(t *testing.T) {
	e, ecscf := withECSCF(t)
	outcome := func(target string, status int) *sip.Message {
		sent := e.ue.Start(sip.MESSAGE, target)
		ecscf.Reply(sip.MESSAGE, status)
		return sent.Last
	}
	coretest.Status(t, 480, outcome("tel:112", 480))
	e.register()
	for status, want := range map[int][2]int{
		299: {299, 299}, 300: {380, 380}, 400: {400, 380}, 422: {422, 422}, 480: {380, 380}, 487: {487, 487}, 603: {603, 380},
	} {
		assert.Equal(t, want, [2]int{outcome("urn:service:sos", status).Status, outcome("tel:112", status).Status}, status)
	}
	sent := e.ue.Start(sip.INVITE, "urn:service:sos.fire")
	ecscf.Reply(sip.INVITE, 408)
	coretest.Status(t, 380, sent.Last)
	instead, _ := emergency.AlternativeIn(sent.Last)
	assert.Contains(t, instead.Reason, "failed with 408")
	assert.Equal(t, []string{"<urn:service:sos.fire>", e.path.String()}, []string{sent.Last.Get("Contact"), sent.Last.Get("P-Asserted-Identity")})

	e.register(sos)
	coretest.Status(t, 480, outcome("tel:112", 480))
}

func TestTheOperatorsPolicyOnEmergencyCalls(t *testing.T) {
	const served, elsewhere = emergency.Action("served"), emergency.Action("")
	for _, c := range []struct {
		settings topology.Emergency
		// For a UE with no registration, an ordinary one and one for emergencies.
		want [3]emergency.Action
	}{
		{topology.Emergency{Policy: topology.RefuseEmergency}, [3]emergency.Action{elsewhere, elsewhere, elsewhere}},
		{topology.Emergency{Policy: topology.RegisterForEmergency}, [3]emergency.Action{served, emergency.Register, served}},
		{topology.Emergency{NoAnonymous: true}, [3]emergency.Action{emergency.Register, served, served}},
	} {
		e, ecscf := withECSCF(t, topology.WithEmergency(func(s *topology.Emergency) { s.Policy, s.NoAnonymous = c.settings.Policy, c.settings.NoAnonymous }))
		ask := func() emergency.Action {
			sent := e.ue.Start(sip.MESSAGE, "tel:112")
			if ecscf.Got() {
				ecscf.Reply(sip.MESSAGE, 200)
				return served
			}
			instead, given := emergency.AlternativeIn(sent.Last)
			assert.True(t, given && instead.Reason != "")
			return instead.Action
		}
		assert.Equal(t, c.want[0], ask(), c)
		e.register()
		assert.Equal(t, c.want[1], ask(), c)
		e.register(sos)
		assert.Equal(t, c.want[2], ask(), c)
	}
}

func TestAnEmergencyCallOutlastsItsRegistration(t *testing.T) {
	e, ecscf := withECSCF(t)
	e.register()
	asked := e.Overhear("AAR")
	sent := e.ue.Start(sip.INVITE, "urn:service:sos.police", sip.With("Path", homeHop))
	tx := ecscf.Take(sip.INVITE)
	ecscf.Respond(tx, 200)
	assert.Regexp(t, `^icid-value=\w+$`, tx.Request.Get(vector))
	assert.False(t, tx.Request.Has("Path"))
	assert.Equal(t, "sos.police", asked()[0].Text(diameter.ServiceURN))
	help := e.ue.Dialog(sent.Last)
	e.ue.Continue(help, sip.ACK)
	back, other := e.callIn(sip.With("Priority", "psap-callback"), sip.With(vector, "icid-value=7")), e.callOut()
	assert.NotRegexp(t, "Service-URN", asked())

	e.from(trace.UDP, 5070, 0)
	assert.True(t, back.forgotten(), "while it is registered, the UE keeps to its port")
	e.from(trace.UDP, 5060, 0).deregister()
	e.Engine.RunFor(5 * time.Minute)
	e.from(trace.UDP, 5070, 0)
	assert.True(t, other.forgotten())
	coretest.Status(t, 403, e.Phone("bob").Continue(help, sip.INFO).Last)
	assert.Equal(t, "icid-value=7;orig-ioi="+ioi, back.up(sip.BYE, 200).Get(vector))
	e.ue.Continue(help, sip.BYE)
	assert.Equal(t, tx.Request.Get(vector), ecscf.Take(sip.BYE).Request.Get(vector))
	e.Engine.RunFor(time.Minute)
	assert.Zero(t, e.held())
}

func TestAnUnregisteredCallerIsNobodyToThePCRFAndIsKeptAlive(t *testing.T) {
	e, ecscf := withECSCF(t)
	e.register()
	e.deregister()
	e.from(trace.UDP, 40000, 0).behindNAT(";keep")
	asked := e.Overhear("AAR")
	sent := e.ue.Start(sip.INVITE, "tel:112", sip.With("Route", e.own(";lr")))
	assert.Equal(t, "urn:service:sos", ecscf.Reply(sip.INVITE, 486).URI.String())
	assert.False(t, asked()[0].Has(diameter.SubscriptionID))
	assert.Equal(t, []string{"29", "40000"}, []string{viaParams(sent.Last, 0).Value("keep"), viaParams(sent.Last, 0).Value("rport")})
}

func TestOfTwoRegistrationsOnOnePortEachServesItsOwnKindOfRequest(t *testing.T) {
	e, ecscf := withECSCF(t)
	e.register(sos)
	assert.Nil(t, e.watch, "nothing is notified of an emergency contact")
	forHelp := e.own(";lr")
	e.from(trace.UDP, 5070, 0).register(sip.With("Call-ID", "other device"))
	coretest.Status(t, 403, e.from(trace.UDP, 5060, 0).ue.Start(sip.MESSAGE, farURI).Last, "for emergency calls only")
	e.register()
	assert.Equal(t, e.own(";lr"), e.out(sip.SUBSCRIBE, sip.With("Route", forHelp)).request.Get("Record-Route"))
	e.ue.Start(sip.INVITE, "tel:112", sip.With("Route", e.own(";lr")))
	assert.Equal(t, forHelp, ecscf.Reply(sip.INVITE, 486).Get("Record-Route"))
}

func TestARoamingUsersOwnEmergencyNumbersCount(t *testing.T) {
	core := coretest.Start(t, topology.With(func(n *topology.Network) {
		n.Operators = append(n.Operators, topology.Operator{Name: "abroad", PLMN: "00102"})
		n.Operators[0].Emergency.Numbers = []topology.EmergencyNumber{{Number: "110", Service: "police"}}
		n.Subscriber("alice").Visiting = "abroad"
	}))
	alice := core.Registered("alice")
	ecscf := core.Node(core.Operator("abroad").Emergency.ECSCF, "icscf")
	alice.Start(sip.MESSAGE, "tel:110")
	assert.Equal(t, "urn:service:sos.police", ecscf.Reply(sip.MESSAGE, 200).URI.String())
}

func TestTheTokenOfAnUnregisteredCallerServesOnlyThatCall(t *testing.T) {
	e, ecscf := withECSCF(t)
	sent := e.ue.Start(sip.INVITE, "tel:112")
	ecscf.Respond(ecscf.Take(sip.INVITE), 200)
	d := e.ue.Dialog(sent.Last)
	e.ue.Continue(d, sip.ACK)
	assert.Nil(t, e.passes(sip.With("Route", d.Route...)))
	assert.Contains(t, e.Engine.Leaks(), "pcscf: call "+d.CallID+" of an unregistered UE")
	e.ue.Continue(d, sip.BYE)
}
