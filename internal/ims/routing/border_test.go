package routing

import (
	"net/netip"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/sip"
)

func TestWhatPassesEachBorder(t *testing.T) {
	plan, host := testPlan(), engine.New(1).AddHost(trace.Node{Name: "n", Addr: friend}, "")
	crossings := [4]func(*engine.Host, *sip.Message, netip.Addr){plan.Access().Admit, plan.Access().Release, plan.Admit, plan.Release}
	// From a UE, to a UE, from another network, to another network.
	for name, want := range map[string][4]bool{
		"P-Asserted-Identity":          {false, true, false, true},
		"Feature-Caps":                 {false, true, false, true},
		"Cellular-Network-Info":        {true, false, false, false},
		"P-Early-Media":                {true, true, false, false},
		"Reason":                       {true, true, true, false},
		"P-Asserted-Service":           {},
		"Resource-Priority":            {},
		"P-Private-Network-Indication": {},
	} {
		for i, cross := range crossings {
			res := &sip.Message{Status: 486, Headers: []sip.Header{{Name: name, Value: "<sip:x@h>"}}}
			cross(host, res, stranger)
			assert.Equal(t, want[i], res.Has(name), "%s at crossing %d", name, i)
		}
	}

	req := sip.NewRequest(sip.INVITE, sip.MustParseURI("sip:bob@home;iotl=homeA-homeB")).Apply(
		sip.With("P-Asserted-Identity", "<sip:+1;cpc=payphone@h;user=phone>, <tel:+1;oli=27>"))
	plan.Release(host, req, stranger)
	assert.Equal(t, "sip:bob@home", req.URI.String())
	assert.Equal(t, []string{"<sip:+1@h;user=phone>", "<tel:+1>"}, req.Values("P-Asserted-Identity"))
}

func TestWhatOnlyTheTrustDomainMayMarkIsRemovedOnTheWayIn(t *testing.T) {
	host := engine.New(1).AddHost(trace.Node{Name: "n"}, "")
	for uri, want := range map[string]string{
		"sip:+1;CPC=payphone;x=1@h": "sip:+1;x=1@h", "sip:+1;x=1;oli@h": "sip:+1;x=1@h", "sip:+1;x@h": "sip:+1;x@h", "sip:h;lr;iotl=x": "sip:h;lr",
	} {
		req := sip.NewRequest(sip.INVITE, sip.MustParseURI(uri)).Apply(sip.With("Route", "<sip:first>", "<"+uri+">"), sip.With("Priority", "psap-callback"))
		testPlan().Admit(host, req, stranger)
		assert.Equal(t, []string{want, "<sip:first>", "<" + want + ">"}, append([]string{req.URI.String()}, req.Values("Route")...))
		assert.False(t, req.Has("Priority"))
	}
	const untouched = "sip:h;olive, <sip:h>"
	req := sip.NewRequest(sip.BYE, sip.Tel("+1")).Apply(sip.With("Route", untouched), sip.With("Reason", "SIP"))
	testPlan().Release(host, req, stranger)
	assert.Equal(t, []sip.Header{{Name: "Route", Value: untouched}, {Name: "Reason", Value: "SIP"}}, req.Headers)
}

func TestWhatDependsOnTheKindOfNeighbour(t *testing.T) {
	const functions = "P-Charging-Function-Addresses"
	host, plan := engine.New(1).AddHost(trace.Node{Name: "n"}, ""), testPlan()
	passes := func(cross func(*engine.Host, *sip.Message, netip.Addr), name string, values ...string) bool {
		req := sip.NewRequest(sip.INVITE, sip.MustParseURI("sip:b@h")).Apply(sip.With(name, values...))
		cross(host, req, friend)
		return req.Has(name)
	}
	for _, n := range []Neighbour{{}, {Home: true}, {Peer: true}, {Peer: true, Diversion: true}} {
		plan.Neighbour = func(netip.Addr) Neighbour { return n }
		assert.Equal(t, n.Home, passes(plan.Release, functions, "ccf=a"), n)
		assert.Equal(t, !n.Peer, passes(plan.Admit, "Diversion", "<sip:a@h>;reason=user-busy"), n)
		assert.Equal(t, !n.Diversion, passes(plan.Release, "History-Info", "<sip:a@h>;index=1", "<sip:b@h;cause=486>;index=1.1;mp=1"), n)
	}
}

func TestTheTraceTellsOnlyOfWhatTheBorderHasChanged(t *testing.T) {
	clauses := func(edits ...sip.Edit) (all []string) {
		e := engine.New(1)
		host, m := e.AddHost(trace.Node{Name: "n", Addr: friend}, ""), (&sip.Message{Status: 200}).Apply(edits...)
		testPlan().Access().Admit(host, m, stranger)
		testPlan().Access().Release(host, m, stranger)
		require.NoError(t, host.Send(engine.Flow{Transport: trace.UDP, Remote: netip.AddrPortFrom(stranger, 5060)}, nil))
		for _, why := range e.Trace.Packets[0].Why {
			all = append(all, why.Clause)
		}
		return all
	}
	assert.Empty(t, clauses())
	assert.Equal(t, []string{"RFC 3323 4.2", "RFC 3325 5", "RFC 7044 10.1.2"},
		clauses(sip.With("Privacy", "id, history"), sip.With(asserted, "<sip:a@h>"), sip.With("History-Info", "<sip:a@h>;index=1")))
}
