package mirror_test

import (
	"errors"
	"flag"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/catalogue"
	"github.com/imsbox/imsbox/internal/command/mirror"
	"github.com/imsbox/imsbox/internal/command/runner"
	"github.com/imsbox/imsbox/internal/testkit/census"
	"github.com/imsbox/imsbox/internal/testkit/need"
	"github.com/imsbox/imsbox/topology"
)

var (
	all  = flag.Bool("all", false, "try every twin, not a sample, and print the counts")
	only = flag.String("kinds", "", "try only the twins of these kinds, parted by commas")
)

var onDefault = runner.Runner{Network: topology.Default(), Seed: 1}

func chosen(twin mirror.Twin) bool {
	if *only != "" {
		return slices.Contains(strings.Split(*only, ","), string(twin.Kind))
	}
	return *all || census.Sampled(twin)
}

func printCounts(counts *census.Tally) {
	var rows []string
	for _, kind := range mirror.Kinds() {
		rows = append(rows, string(kind))
	}
	fmt.Print(counts.Table(append(rows, "twins", "passed")...))
}

func TestCatalogue(t *testing.T) {
	counts := new(census.Tally)
	if *all {
		t.Cleanup(func() { printCounts(counts) })
	}
	jobs := runner.Jobs(catalogue.All())
	if !*all && *only == "" {
		jobs = need.Sample(t, 5, jobs)
	}
	for _, job := range jobs {
		t.Run(job.Name(), func(t *testing.T) {
			t.Parallel()
			suite := catalogue.Suite(job.TP.ID)
			twins, err := mirror.Prepare(onDefault, job)
			require.NoError(t, err)
			for _, twin := range slices.DeleteFunc(twins, func(twin mirror.Twin) bool { return !chosen(twin) }) {
				switch err := twin.Try(onDefault); {
				case err == nil:
					counts.Add(suite, 1, string(twin.Kind), "twins", "passed")
				case !errors.Is(err, mirror.ErrSame):
					counts.Add(suite, 1, string(twin.Kind), "twins")
					t.Errorf("%s\n%v", twin, err)
				}
			}
		})
	}
}
