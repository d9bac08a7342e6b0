package runner

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/internal/catalogue/purpose"
	"github.com/imsbox/imsbox/topology"
)

func TestATopologyWithOtherEmergencySettingsCannotHostATestOfTheDefaults(t *testing.T) {
	job := Job{TP: purpose.TP{ID: "help", IUT: "pcscf"}, Variant: purpose.Variant{Run: func(box *imsbox.Box) {
		box.UE("alice").Call("112").ExpectAnswer()
		box.Release()
	}}}
	for _, option := range []topology.Option{
		topology.WithEmergency(func(e *topology.Emergency) { e.Policy = topology.RefuseEmergency }),
		topology.WithNewSubscribers("112"),
		topology.With(func(n *topology.Network) {
			n.Servers = []topology.Server{{Name: "mine", Identities: []string{"tel:112"}}}
		}),
	} {
		network := topology.Default()
		require.NoError(t, option(&network))
		assert.Equal(t, "the topology cannot host it: it needs the default numbers, policy and nodes for emergency calls", Runner{Network: network}.Run(job).Reason)
	}
}
