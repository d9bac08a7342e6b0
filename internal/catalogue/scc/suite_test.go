package scc

import (
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/internal/command/runner"
	"github.com/imsbox/imsbox/internal/ims/continuity"
	"github.com/imsbox/imsbox/internal/testkit/need"
	"github.com/imsbox/imsbox/topology"
)

// The tests of the catalogue run the suite in the default network.
func TestTheSuitePassesWithSlowLinksAndOtherTimers(t *testing.T) {
	unusual := topology.With(func(n *topology.Network) {
		n.Latency, n.SCC.SourceRelease, n.SCC.RemoteHold = 20*time.Millisecond, continuity.LongestWait, 3*time.Second
	})
	for outcome := range (runner.Runner{Network: topology.Default(), Options: []topology.Option{unusual}, Seed: 2}).All(need.Sample(t, 4, runner.Jobs(All()))) {
		assert.Empty(t, outcome.Reason, outcome.Job.Name())
	}
}

// needOnlyForwarding are the TPs whose printed result any back-to-back user agent gives.
var needOnlyForwarding = []string{"RSC_REG_01", "RSC_REG_02", "RSC_REG_03", "RSC_REG_05", "ORI_INV_01", "TER_INV_01"}

func TestAServerThatOnlyForwardsFailsEveryOtherVariant(t *testing.T) {
	forwarder := topology.With(func(n *topology.Network) {
		n.Servers = append(n.Servers, topology.Server{Name: "scc", Service: func(*as.Session) {}})
	})
	passed := map[string]bool{}
	for outcome := range (runner.Runner{Network: topology.Default(), Options: []topology.Option{forwarder}}).All(runner.Jobs(All())) {
		if outcome.Verdict == runner.Pass {
			passed[strings.TrimPrefix(outcome.ID, "scc/TP_ISC_SCCAS_")] = true
		}
	}
	assert.ElementsMatch(t, needOnlyForwarding, slices.Collect(maps.Keys(passed)))
}
