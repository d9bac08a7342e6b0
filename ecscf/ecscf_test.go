package ecscf_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/internal/sip/location"
	"github.com/imsbox/imsbox/internal/testkit/coretest"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

func points(points ...topology.AnsweringPoint) topology.Option {
	return topology.WithEmergency(func(e *topology.Emergency) { e.AnsweringPoints = points })
}

func TestTheChoiceOfAnAnsweringPoint(t *testing.T) {
	// A hundredth of a degree north is 1,112 m.
	town := &topology.Area{Latitude: 10, Longitude: 20, Radius: 1112}
	districts := points(
		topology.AnsweringPoint{Name: "all"},
		topology.AnsweringPoint{Name: "town-fire", Services: []string{"gas", "fire"}, Area: town},
		topology.AnsweringPoint{Name: "cars", Services: []string{"ecall"}},
		topology.AnsweringPoint{Name: "town", Area: town, Cells: []string{"ff", "00101AB"}},
	)
	north := func(by float64) sip.Edit {
		return location.Point{Latitude: 10 + by, Longitude: 20}.Give("id", time.Time{})
	}
	inCell := sip.With("P-Access-Network-Info", "3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=00101aB00000001")
	for _, c := range []struct {
		want, service string
		edits         []sip.Edit
	}{
		{"all", "fire", nil},
		{"town-fire", "fire", []sip.Edit{north(0.01)}},
		{"all", "fire", []sip.Edit{north(0.0101)}},
		{"town", "", []sip.Edit{north(0)}},
		{"cars", "ecall.manual", []sip.Edit{north(0)}},
		{"town", "fire", []sip.Edit{inCell}},
		{"all", "", []sip.Edit{inCell, north(1)}},
		{"town", "", []sip.Edit{inCell, north(1), sip.With("Geolocation-Routing", "no")}},
		{"all", "", []sip.Edit{north(0), sip.Without("Geolocation-Routing")}},
		{"town", "", []sip.Edit{inCell, north(0), sip.WithPart(sip.Part{Type: location.Type, Body: []byte("<broken")})}},
	} {
		box := imsbox.New(t, topology.Default(), districts)
		ecscf := box.Tap("ecscf")
		call := box.UE("alice").CallEmergency(c.service, c.edits...)
		got, _, _ := strings.Cut(ecscf.Sends(sip.INVITE).Address("Route").URI.Host, ".")
		assert.Equal(t, c.want, got, c.service)
		call.ExpectAnswer()
		box.Release()
	}
}

func TestASilentPointIsPassedOverAndTheLastIsWaitedFor(t *testing.T) {
	box := imsbox.New(t, topology.Default(), points(topology.AnsweringPoint{Name: "first"}, topology.AnsweringPoint{Name: "second"}))
	alice, ecscf := box.UE("alice"), box.Tap("ecscf")
	box.Inject(topology.Faults{Outages: []topology.Outage{
		{Kind: topology.Partition, Nodes: []string{"first"}, For: time.Minute}, {Kind: topology.Partition, Nodes: []string{"second"}, After: time.Second, For: 9 * time.Second},
	}})
	call := alice.Call("112")
	box.Wait(10 * time.Second) // The first was given up after 4 s, and the second has been silent for longer than that.
	ecscf.Sends(sip.INVITE, imsbox.OnLink("second"))
	call.ExpectAnswer()
	box.Release()
}

func TestAPeerThatTheTopologyNamesTakesTheCallAndCallsBack(t *testing.T) {
	box := imsbox.New(t, topology.Default(), points(topology.AnsweringPoint{Peer: "nni"}), topology.WithEmergency(func(e *topology.Emergency) {
		e.Numbers = []topology.EmergencyNumber{{Number: "999"}, {Number: "110", Service: "police"}}
	}))
	alice, nni := box.OfflineUE("alice"), box.Peer("nni")
	uncharged := imsbox.NoHeader("P-Charging-Vector")
	call := alice.Call("110", sip.With("Privacy", "id"))
	invite := nni.Expect(sip.INVITE, imsbox.Target("urn:service:sos.police"), imsbox.Field("P-Asserted-Identity", alice.URI(), "tel:+12025550101"), uncharged)
	invite.Reply(200, sip.With("P-Asserted-Identity", "<sip:desk7@partner.example>"), sip.With("Privacy", "id"))
	call.ExpectParty("110")
	call.Async().HangUp()
	nni.Expect(sip.BYE, uncharged).Reply(200)

	nni.Send(sip.INVITE, "alice").Expect(480)
	nni.Send(sip.INVITE, "alice", sip.With("Priority", "psap-callback"))
	alice.ExpectCall().Reject(603)
	box.Release()
}

func TestItServesOnlyEmergenciesAndOnlyTheTrustDomain(t *testing.T) {
	core := coretest.Start(t, topology.With(func(n *topology.Network) { n.Peers = append(n.Peers, topology.Peer{Name: "far"}) }))
	nni := core.Node("nni", "ecscf")
	coretest.Status(t, 403, nni.Start(sip.MESSAGE, "tel:+13035550100").Last, "neither an emergency service")
	coretest.Status(t, 403, nni.Start(sip.OPTIONS, "sip:bob@"+coretest.Domain).Last)
	coretest.Status(t, 403, nni.Start(sip.MESSAGE, "sip:ecscf."+coretest.Domain).Last)
	coretest.Status(t, 200, nni.Start(sip.OPTIONS, "sip:ecscf."+coretest.Domain).Last)
	coretest.Status(t, 200, nni.Start(sip.MESSAGE, "tel:112", sip.With("Route", "<sip:far.example;lr>")).Last)
	coretest.Status(t, 403, core.Node("far", "ecscf").Start(sip.MESSAGE, "urn:service:sos").Last, "enters at a P-CSCF")
}

func TestChargingEndsAtTheECSCFAndOnlyASuccessNamesTheService(t *testing.T) {
	core := coretest.Start(t, points(topology.AnsweringPoint{Peer: "nni"}), topology.With(func(n *topology.Network) { n.Timers.C = 200 * time.Second }))
	edge, psap := core.Node("pcscf", "ecscf"), core.Node("nni", "ecscf")
	const vector = "P-Charging-Vector"
	charged := sip.With(vector, "icid-value=7")
	sent := edge.Start(sip.INVITE, "tel:112", charged)
	callee := psap.Respond(psap.Take(sip.INVITE), 200, sip.With("Privacy", "id"))
	assert.Equal(t, []string{"<tel:112>", ""}, []string{sent.Last.Get("P-Asserted-Identity"), sent.Last.Get("Privacy")})

	sent = edge.Continue(edge.Dialog(sent.Last), sip.INFO, charged)
	assert.False(t, psap.Reply(sip.INFO, 200, charged).Has(vector))
	assert.False(t, sent.Last.Has(vector))
	psap.Continue(callee, sip.BYE, charged)
	assert.True(t, edge.Take(sip.BYE).Request.Has(vector), "the P-CSCF may have it")

	sent = edge.Start(sip.INVITE, "tel:112")
	psap.Respond(psap.Take(sip.INVITE), 180)
	core.After(200*time.Second, sent.Answered)
	assert.False(t, sent.Last.Has("P-Asserted-Identity"))
}

func TestEachPointButTheLastHasFourSecondsToShowLife(t *testing.T) {
	core := coretest.Start(t,
		topology.With(func(n *topology.Network) { n.Peers = append(n.Peers, topology.Peer{Name: "spare", Trusted: true}) }),
		points(topology.AnsweringPoint{Peer: "nni", Cells: []string{"00101"}}, topology.AnsweringPoint{Peer: "spare"}))
	edge, local, spare := core.Node("pcscf", "ecscf"), core.Node("nni", "ecscf"), core.Node("spare", "ecscf")
	edge.Start(sip.MESSAGE, "tel:112")
	assert.Equal(t, "urn:service:sos", spare.Reply(sip.MESSAGE, 200).URI.String())

	sent := edge.Start(sip.MESSAGE, "tel:112", sip.With("P-Access-Network-Info", "3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=001010000000001"))
	core.After(4*time.Second, spare.Got)
	core.Engine.RunFor(10 * time.Second)
	spare.Reply(sip.MESSAGE, 200)
	coretest.Status(t, 200, sent.Last)
	local.Reply(sip.MESSAGE, 200)
}
