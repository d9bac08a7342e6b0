package explore

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/internal/catalogue"
	"github.com/imsbox/imsbox/internal/catalogue/purpose"
	"github.com/imsbox/imsbox/internal/command/runner"
	"github.com/imsbox/imsbox/internal/testkit/need"
)

func TestTheFirstSeedsAreClean(t *testing.T) {
	seeds := need.Count(40, 200)
	next := uint64(1)
	for r := range All(seeds, func(i int) Case { return Case{Seed: uint64(i + 1)} }) {
		require.Equal(t, next, r.Seed)
		assert.False(t, r.Failed(), "imsbox explore --replay --seed %d\n%s", r.Seed, r.Reason)
		next++
	}
	assert.EqualValues(t, seeds+1, next)
}

func TestACaseRepeats(t *testing.T) {
	first := Run(Case{Seed: 7})
	again := Run(Case{Seed: 7, Only: first.numbers()})
	assert.Equal(t, first.Parts, again.Parts)
	assert.Equal(t, first.Trace.Packets, again.Trace.Packets)
}

func TestShrinkingKeepsTheOneFaultThatMatters(t *testing.T) {
	hasty := &runner.Job{TP: purpose.TP{ID: "hasty"}, Variant: purpose.Variant{Run: func(box *imsbox.Box) {
		start := box.Now()
		if box.UE("alice"); box.Now().Sub(start) >= box.Topology().Timers.T1 {
			panic("a retransmission")
		}
	}}}
	for seed := range uint64(20) {
		if r := Run(Case{Seed: seed, Job: hasty}); r.Failed() {
			require.Len(t, r.Parts, mostRules)
			shrunk := Shrink(r)
			assert.Len(t, shrunk.Only, 1)
			assert.True(t, Run(shrunk.Case).Failed())
			return
		}
	}
	t.Fatal("no seed failed")
}

func TestTestPurposesSurviveRecoverableFaults(t *testing.T) {
	tps, err := catalogue.Select("mcid")
	require.NoError(t, err)
	for _, job := range runner.Jobs(tps) {
		r := Run(Case{Seed: 1, Job: &job})
		assert.Len(t, r.Parts, mostRules)
		assert.Equal(t, runner.Pass, r.Verdict, "%s: %s", job.Name(), r.Reason)
	}
}

func BenchmarkSeed(b *testing.B) {
	packets := 0
	for seed := uint64(1); b.Loop(); seed++ {
		packets += len(Run(Case{Seed: seed}).Trace.Packets)
	}
	b.ReportMetric(float64(packets)/float64(b.N), "packets/op")
}

func TestShortMessagesComeInPartsOfTheirOwn(t *testing.T) {
	texts := 0
	for seed := range uint64(12) {
		for _, part := range Run(Case{Seed: seed}).Parts {
			if strings.Contains(part.Text, " an SMS ") {
				texts++
				assert.Greater(t, part.Number, smsSetting)
			}
		}
	}
	assert.Positive(t, texts)
}
