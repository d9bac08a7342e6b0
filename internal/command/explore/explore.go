// Package explore looks for runs that break an invariant. A seed makes a case: a
// network, what its users do, and what goes wrong. A case that fails is shrunk
// to the fewest of these that fail in the same way.
package explore

import (
	"iter"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/imsbox/imsbox/internal/command/runner"
	"github.com/imsbox/imsbox/internal/judge/harness"
	"github.com/imsbox/imsbox/internal/judge/invariant"
)

// A Case is a seed's scenario, or a test purpose under the seed's faults.
type Case struct {
	Seed uint64
	// Job is the test purpose. Nil means a scenario.
	Job *runner.Job
	// Only lists the parts to keep, counted from 1. Nil keeps all.
	Only []int
}

// Result is what became of a case.
type Result struct {
	Case
	runner.Outcome
	// Parts are those that had an effect, in order.
	Parts []Part
	// Strayed is set if a loss or a delay took a test purpose off its script, as two
	// messages that race may, and yet every invariant held.
	Strayed bool

	broken invariant.Rule
}

// Part is one setting, action or fault of a case.
type Part struct {
	Number int
	Text   string
}

// Failed reports whether an invariant broke, a node panicked or a test purpose failed without straying.
func (r Result) Failed() bool { return r.Verdict != runner.Pass && !r.Strayed }

// kind is what a shrunk failure must have in common with the first.
func (r Result) kind() string {
	first, _, _ := strings.Cut(r.Reason, "\n")
	if r.broken != "" {
		return string(r.broken)
	}
	return first
}

func (c Case) keeps(part int) bool { return c.Only == nil || slices.Contains(c.Only, part) }

// Run runs a case. The same case gives the same bytes.
func Run(c Case) Result {
	if c.Job != nil {
		return runPurpose(c)
	}
	return runScenario(c)
}

// play runs a job, handing its run to attach first.
func (r *Result) play(job runner.Job, attach func(*harness.Run)) {
	var run *harness.Run
	r.Outcome = runner.Runner{Network: defaultNetwork, Seed: r.Seed, Attach: func(_ runner.Job, started *harness.Run) {
		run = started
		attach(run)
	}}.Run(job)
	if run != nil {
		r.broken = run.Broken
	}
}

// Shrink returns a failure of the same kind from which no part can be left out.
func Shrink(failure Result) Result {
	for shrunk := true; shrunk; {
		shrunk = false
		for _, part := range slices.Backward(failure.Parts) {
			c := failure.Case
			c.Only = slices.DeleteFunc(failure.numbers(), func(n int) bool { return n == part.Number })
			if len(c.Only) == len(failure.Parts) {
				continue // It has lost its effect meanwhile.
			}
			if r := Run(c); r.Failed() && r.kind() == failure.kind() {
				failure, shrunk = r, true
			}
		}
	}
	failure.Only = failure.numbers()
	return failure
}

func (r Result) numbers() []int {
	numbers := make([]int, len(r.Parts))
	for i, part := range r.Parts {
		numbers[i] = part.Number
	}
	return numbers
}

// All runs the cases numbered 0 to n-1 on all cores, and yields the results in that order.
func All(n int, caseAt func(i int) Case) iter.Seq[Result] {
	return func(yield func(Result) bool) {
		results := make([]Result, 32*runtime.GOMAXPROCS(0))
		for start := 0; start < n; start += len(results) {
			batch := results[:min(len(results), n-start)]
			var next atomic.Int64
			var workers sync.WaitGroup
			for range runtime.GOMAXPROCS(0) {
				workers.Go(func() {
					for i := int(next.Add(1)) - 1; i < len(batch); i = int(next.Add(1)) - 1 {
						if batch[i] = Run(caseAt(start + i)); !batch[i].Failed() {
							batch[i].Outcome = runner.Outcome{Result: batch[i].Result} // Its job and its trace hold the whole run.
						}
					}
				})
			}
			workers.Wait()
			for _, r := range batch {
				if !yield(r) {
					return
				}
			}
		}
	}
}
