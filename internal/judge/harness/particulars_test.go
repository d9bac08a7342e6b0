package harness

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/topology"
)

func TestAnOutsideServerIsToldItsUsersIdentities(t *testing.T) {
	n, err := topology.Build(topology.Default(), topology.WithMMTel("bob", mmtel.Settings{}))
	require.NoError(t, err)
	assert.Equal(t, " bob is sip:bob@"+n.Operators[0].Domain+" and tel:+12025550102.", servedBy(&n, n.Server("mmtel")))
}

func TestAnSCCASIsToldTheSTIsThatAreLeftAtTheirDefaults(t *testing.T) {
	n, err := topology.Build(topology.Default(), topology.WithContinuity("alice"))
	require.NoError(t, err)
	host := n.Server("scc").Host
	assert.Contains(t, sccSettings(&n, n.Server("scc")), "its static STI sip:sti@"+host+" and its PS to PS STI sip:pstops-sti@"+host+".")
}
