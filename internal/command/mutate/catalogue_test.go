package mutate_test

import (
	"flag"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/catalogue"
	"github.com/imsbox/imsbox/internal/command/mutate"
	"github.com/imsbox/imsbox/internal/command/runner"
	"github.com/imsbox/imsbox/internal/testkit/census"
	"github.com/imsbox/imsbox/internal/testkit/need"
	"github.com/imsbox/imsbox/topology"
)

var all = flag.Bool("all", false, "try every mutant, not a sample, and print the counts")

var onDefault = runner.Runner{Network: topology.Default(), Seed: 1}

func printCounts(counts *census.Tally) {
	rows := []string{"variants", "steps", "steps off the wire"}
	for _, kind := range mutate.Kinds {
		rows = append(rows, string(kind))
	}
	fmt.Print(counts.Table(append(rows, "mutants", "killed")...))
}

func TestCatalogue(t *testing.T) {
	counts := new(census.Tally)
	if *all {
		t.Cleanup(func() { printCounts(counts) })
	}
	jobs := runner.Jobs(catalogue.All())
	if !*all {
		jobs = need.Sample(t, 5, jobs)
	}
	for _, job := range jobs {
		t.Run(job.Name(), func(t *testing.T) {
			t.Parallel()
			suite := catalogue.Suite(job.TP.ID)
			plan, err := mutate.Prepare(onDefault, job)
			require.NoError(t, err)
			// A flow may judge by what its handsets get, and must then fail when the IUT is muted.
			assert.True(t, plan.JudgesIUT || suite == "flows" && len(plan.Mutants) > 0, "it expects nothing of its IUT, %s", job.TP.IUT)
			counts.Add(suite, 1, "variants")
			counts.Add(suite, plan.Steps, "steps")
			counts.Add(suite, plan.OffWire, "steps off the wire")
			for _, m := range plan.Mutants {
				if !*all && !census.Sampled(m) {
					continue
				}
				counts.Add(suite, 1, string(m.Kind), "mutants")
				if err := m.Try(onDefault); err != nil {
					t.Errorf("%s\n%v", m, err)
					continue
				}
				counts.Add(suite, 1, "killed")
			}
		})
	}
}
