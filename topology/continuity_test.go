package topology_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/topology"
)

func TestContinuityAddsItsServerOnceAndItsDefaults(t *testing.T) {
	n, err := topology.Build(topology.Default(), topology.WithATCF("alice"))
	require.NoError(t, err)
	again, err := topology.Build(n)
	require.NoError(t, err)

	assert.Equal(t, n, again)
	assert.NotNil(t, n.Server("scc"))
	assert.Equal(t, "atcf", n.Subscriber("alice").ATCF)
	assert.Len(t, n.Subscriber("alice").IFCs, 3)
	assert.Empty(t, n.Subscriber("bob").IFCs)
	assert.Equal(t, 8*time.Second, n.SCC.RemoteHold)
}

func TestContinuitySettingsAreChecked(t *testing.T) {
	for want, change := range map[string]func(*topology.Network){
		"scc.source_release":     func(n *topology.Network) { n.SCC.SourceRelease = time.Hour },
		"not an international":   func(n *topology.Network) { n.SCC.STN = "555" },
		"as its STN-SR":          func(n *topology.Network) { n.Operators[0].ATCFs[0].STNSR = "+12015550100" },
		"subscribers[1].number":  func(n *topology.Network) { n.Subscribers[1].Number = "+12015550101" },
		"no kind of continuity ": func(n *topology.Network) { n.Subscribers[1].Continuity = "ful" },
	} {
		_, err := topology.Build(topology.Default(), topology.WithContinuity("alice"), topology.With(change))
		assert.ErrorContains(t, err, want)
	}
}
