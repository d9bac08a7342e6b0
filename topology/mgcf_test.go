package topology_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/topology"
)

func TestMGCFDefaults(t *testing.T) {
	n, err := topology.Build(topology.Default(), topology.WithMGCF("mgcf", func(m *topology.MGCF) { m.Timers.T9 = 2 * time.Minute }))
	require.NoError(t, err)
	assert.Equal(t, topology.MGCF{
		Name: "mgcf", Exchange: "pstn", Prefixes: []topology.Number{"+1303"}, Circuits: 30, Country: "+1", MCID: topology.InterworkMCID,
		Timers: topology.ISUPTimers{
			T1: 15 * time.Second, T5: 5 * time.Minute, T7: 20 * time.Second, T9: 2 * time.Minute,
			T39: 4 * time.Second, TiW2: 4 * time.Second,
		},
	}, n.Operators[0].MGCFs[0])
}

func TestMGCFErrors(t *testing.T) {
	for want, change := range map[string]func(*topology.MGCF){
		"mgcfs[0].circuits: 4096 is out of range": func(m *topology.MGCF) { m.Circuits = 4096 },
		"`49` is not a country code":              func(m *topology.MGCF) { m.Country = "49" },
		"there is no MCID interworking `silent`":  func(m *topology.MGCF) { m.MCID = "silent" },
		"timers.t9: 1s is out of range":           func(m *topology.MGCF) { m.Timers.T9 = time.Second },
		"T7 would expire before the ACM":          func(m *topology.MGCF) { m.Timers.TiW2 = 20 * time.Second },
	} {
		_, err := topology.Build(topology.Default(), topology.WithMGCF("mgcf", change))
		assert.ErrorContains(t, err, want)
	}
	_, err := topology.Build(topology.Default(), topology.WithMGCF("mgfc", func(*topology.MGCF) {}))
	assert.ErrorContains(t, err, "did you mean `mgcf`?")
}
