package topology_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/ifc"
	"github.com/imsbox/imsbox/topology"
)

const domain = "ims.mnc001.mcc001.3gppnetwork.org"

func TestDefault(t *testing.T) {
	n, err := topology.Build(topology.Default())
	require.NoError(t, err)
	bob := n.Subscriber("bob")
	assert.Equal(t, "001010000000002@"+domain, bob.PrivateID)
	assert.Equal(t, []topology.Identity{
		{URI: "sip:bob@" + domain}, {URI: "tel:+12025550102"}, {URI: "sip:001010000000002@" + domain, Barred: true},
	}, bob.Identities)
	assert.Equal(t, "imsbox-test-key!", string(bob.K))
	assert.Equal(t, "imsbox-test-op!!", string(bob.OP))
	assert.Equal(t, "pstn", n.Operators[0].MGCFs[0].Exchange)
	assert.Equal(t, "(16 bytes) (16 bytes)", fmt.Sprintf("%x %s", bob.K, bob.OP))
}

func TestBuildLeavesItsInputsAlone(t *testing.T) {
	shared := topology.Default()
	criteria := []ifc.Criterion{{Server: "mmtel"}}
	n, err := topology.Build(shared,
		topology.With(func(n *topology.Network) { n.Operators[0].MGCFs[0].Prefixes[0] = "+44" }),
		topology.WithSubscriber("bob", func(s *topology.Subscriber) { s.IFCs = criteria }))
	require.NoError(t, err)
	assert.Equal(t, topology.Default(), shared)
	assert.Equal(t, "mmtel", criteria[0].Server)
	assert.Equal(t, "sip:mmtel."+domain, n.Subscriber("bob").IFCs[0].Server)
}

func TestRangesRoamingAndChains(t *testing.T) {
	n, err := topology.Build(topology.Network{
		Operators: []topology.Operator{{}, {Name: "away"}},
		Servers:   []topology.Server{{Name: "log"}},
		Subscribers: []topology.Subscriber{
			{Name: "dave", Visiting: "away"},
			{Name: "user", Count: 3, Number: "+12025550101", IMSI: "001010000000099", Chain: []string{"log"}},
		},
	})
	require.NoError(t, err)
	assert.Equal(t, "away-pcscf", n.Subscriber("dave").PCSCF)
	assert.EqualValues(t, "+12025550104", n.Subscriber("dave").Number)
	assert.EqualValues(t, "001010000000101", n.Subscriber("user3").IMSI)
	assert.Equal(t, "sip:log."+domain, n.Subscriber("user3").IFCs[0].Server)

	again, err := topology.Build(n)
	require.NoError(t, err)
	assert.Equal(t, n, again)
}

func TestAllErrorsAtOnce(t *testing.T) {
	_, err := topology.Build(topology.Default(),
		topology.WithIFC("bop"),
		topology.WithSubscriber("alice", func(s *topology.Subscriber) { s.Number, s.Chain = "+1555", []string{"mmtl"} }),
		topology.WithSubscriber("carol", func(s *topology.Subscriber) { s.Number, s.K = "+1555", topology.Key("short") }),
		topology.With(func(n *topology.Network) { n.Timers.T1 = time.Hour }))
	require.Error(t, err)
	assert.Equal(t, []string{
		"there is no subscriber `bop`; did you mean `bob`?",
		"subscribers[0].chain[0]: there is no server `mmtl`; did you mean `mmtel`?",
		"subscribers[2].number: the number `+1555` already belongs to alice; change or remove one of the two",
		"subscribers[2].k: it has 5 bytes; give 16, as 32 hex digits",
		"timers.t1: 1h0m0s is out of range; use 10ms to 10s",
	}, strings.Split(err.Error(), "\n"))
}

func BenchmarkBuildDefault(b *testing.B) {
	for b.Loop() {
		if _, err := topology.Build(topology.Default()); err != nil {
			b.Fatal(err)
		}
	}
}
