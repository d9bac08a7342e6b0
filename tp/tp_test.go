package tp_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/topology"
	"github.com/imsbox/imsbox/tp"
)

func TestRunPutsEveryVariantThroughTheGivenOptions(t *testing.T) {
	sessions := 0
	counter := topology.WithService("counter", func(*as.Session) { sessions++ }, "bob")
	tp.Run(t, "mcid/MCID_N01_00[13]", topology.Default(), counter)
	assert.Equal(t, 3, sessions, "one call for each of 001/rel12, 003/rel12 and 003/rel10")
}

// In a test, t is the test's *testing.T. This runs the AS's test purposes
// against a shorter T_MCID-BYE.
func ExampleRun() {
	var t *testing.T
	tp.Run(t, "mcid/MCID_N*", topology.Default(), topology.With(func(n *topology.Network) {
		n.MCID.ByeTimer = new(20 * time.Second)
	}))
}
