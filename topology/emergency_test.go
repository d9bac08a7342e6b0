package topology_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/topology"
)

func TestEmergencyDefaultsGiveWayToTheUsersOwn(t *testing.T) {
	given := topology.Network{
		Operators:   []topology.Operator{{Domain: "a.example"}, {Name: "b"}},
		Subscribers: []topology.Subscriber{{Name: "PSAP"}, {Name: "11", Count: 2}},
		Servers:     []topology.Server{{Name: "mine", Host: "ecscf.a.example", Identities: []string{"tel:!.*!"}}},
	}
	built, err := topology.Build(given)
	require.NoError(t, err)
	assert.Equal(t, topology.Emergency{
		ECSCF: "ecscf2", Numbers: []topology.EmergencyNumber{{Number: "911"}}, Policy: topology.AcceptEmergency,
		AnsweringPoints: []topology.AnsweringPoint{{Name: "psap2"}},
	}, built.Operators[0].Emergency)
	assert.Equal(t, "b-ecscf", built.Operators[1].Emergency.ECSCF)

	given.Servers[0].Identities = []string{"tel:911"}
	built, err = topology.Build(given)
	require.NoError(t, err)
	assert.Empty(t, built.Operators[0].Emergency.Numbers)
	again, err := topology.Build(built)
	require.NoError(t, err)
	assert.Equal(t, built.Operators, again.Operators)
}

func TestBadEmergencySettingsAreNamed(t *testing.T) {
	type e = topology.Emergency
	point := func(p topology.AnsweringPoint) e { return e{AnsweringPoints: []topology.AnsweringPoint{p}} }
	for want, settings := range map[string]e{
		"ecscf: the name `alice` is taken":                     {ECSCF: "alice"},
		"there is no policy `deny`":                            {Policy: "deny"},
		"`1` is not an emergency number":                       {Numbers: []topology.EmergencyNumber{{Number: "1"}}},
		"number `15` already belongs":                          {Numbers: []topology.EmergencyNumber{{Number: "15"}, {Number: "15"}}},
		"`sos.fire` is not an emergency service":               {Numbers: []topology.EmergencyNumber{{Number: "18", Service: "sos.fire"}}},
		"could not be called":                                  {Numbers: []topology.EmergencyNumber{{Number: "2025550101"}}},
		"a list has 1001 entries":                              {Numbers: make([]topology.EmergencyNumber, 1001)},
		"the name is missing":                                  point(topology.AnsweringPoint{}),
		"both a name and a peer":                               point(topology.AnsweringPoint{Name: "p", Peer: "nni"}),
		"a peer decides for itself":                            point(topology.AnsweringPoint{Peer: "nni", CallBackAfter: time.Second}),
		"call_back_after: 999ms is out of range; use 1s to 1h": point(topology.AnsweringPoint{Name: "p", CallBackAfter: 999 * time.Millisecond}),
		"there is no peer `nin`":                               point(topology.AnsweringPoint{Peer: "nin"}),
		"the peer far is not trusted":                          point(topology.AnsweringPoint{Peer: "far"}),
		"`Fire` is not an emergency service":                   point(topology.AnsweringPoint{Name: "p", Services: []string{"Fire"}}),
		"`00g1` does not identify a cell":                      point(topology.AnsweringPoint{Name: "p", Cells: []string{"00g1"}}),
		"there is no place at 91 0":                            point(topology.AnsweringPoint{Name: "p", Area: &topology.Area{Latitude: 91, Radius: 1}}),
		"answering_points[0].area.radius: 0 is out":            point(topology.AnsweringPoint{Name: "p", Area: &topology.Area{}}),
	} {
		_, err := topology.Build(topology.Default(), topology.With(func(n *topology.Network) {
			n.Operators[0].Emergency, n.Peers = settings, append(n.Peers, topology.Peer{Name: "far"})
		}))
		assert.ErrorContains(t, err, want)
	}
	for want, h := range map[string]topology.Handset{
		"no way to call `cs`": {Emergency: "cs"}, "does not identify a cell": {Cell: "1\r\nX: y"}, "no place at 0 181": {Position: &topology.Position{Longitude: 181}},
	} {
		_, err := topology.Build(topology.Default(), topology.WithHandset("alice", func(to *topology.Handset) { *to = h }))
		assert.ErrorContains(t, err, want)
	}
}

func TestAShortNumberInARuleGetsAHint(t *testing.T) {
	rules := []mmtel.DiversionRule{{To: "112"}}
	_, err := topology.Build(topology.Default(), topology.WithMMTel("bob", mmtel.Settings{Diversion: mmtel.Diversion{Rules: rules}}))
	assert.ErrorContains(t, err, "a URI such as tel:112")
}
