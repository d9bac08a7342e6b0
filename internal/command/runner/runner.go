// Package runner runs test purposes outside go test: it gives each variant a
// box and a verdict, uses all cores, and writes what a run leaves behind. The
// outcome depends on the seed alone, not on the number of cores.
package runner

import (
	"cmp"
	"iter"
	"math"
	"runtime"
	"slices"
	"sync"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/internal/catalogue/purpose"
	"github.com/imsbox/imsbox/internal/judge/harness"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/view/report"
	"github.com/imsbox/imsbox/topology"
)

// Job is one variant of one TP.
type Job struct {
	TP      purpose.TP
	Variant purpose.Variant

	// Network, if set, and then Seed take the place of the Runner's. A story has its own.
	Network *topology.Network
	Seed    uint64
	// Attach is handed the job's run before the Runner's Attach is. It may be nil.
	Attach func(*harness.Run)
}

// Jobs returns every variant of the TPs.
func Jobs(tps []purpose.TP) []Job {
	var jobs []Job
	for _, tp := range tps {
		for _, variant := range tp.Variants {
			jobs = append(jobs, Job{TP: tp, Variant: variant})
		}
	}
	return jobs
}

// Name is the id and the variant, as a subtest is named.
func (j Job) Name() string { return j.TP.ID + "/" + j.Variant.Name }

// Runner says how jobs are run. Its functions are called from several goroutines.
type Runner struct {
	// Network is what each variant's options change.
	Network topology.Network
	// Options are applied after those of the variant.
	Options []topology.Option
	Seed    uint64
	// Skip returns the reason why a job is deselected, or "". It may be nil.
	Skip func(Job) string
	// Attach is handed each run before its first event. It may be nil.
	Attach func(Job, *harness.Run)
	// Keep is handed each outcome as soon as it is there, for work that can be
	// done in parallel, such as writing the capture. It may be nil.
	Keep func(*Outcome)
	// Workers is how many jobs run at once. The default is one for each core.
	Workers int
	// Instalment, if set, lets a long run drop that many packets once they are judged. One that
	// then fails is run again in full, so that a failure and its evidence never rest on a part.
	Instalment int
	// Role, if set, is the only one in which an outside program is tested.
	Role trace.Role

	// Against sets these.
	outside *imsbox.Outside
	named   []Program
	hss     *harness.HSSPort
}

// Outcome is what became of a job.
type Outcome struct {
	Job Job
	Result
	// Trace is nil if no box was started.
	Trace *trace.Trace
	// Untried says that the job was given up because the outside program was silent before.
	Untried bool

	chart   report.Chart // set by Output.Keep
	keepErr error
}

// Run runs one job.
func (r Runner) Run(job Job) Outcome {
	if job.Network != nil {
		r.Network, r.Seed = *job.Network, job.Seed
	}
	t := &test{job: job, attach: r.Attach, instalment: r.Instalment}
	if r.Skip != nil {
		t.skipped = r.Skip(job)
	}
	if t.skipped = cmp.Or(t.skipped, job.Unfit(r.Network, r.Options...)); t.skipped == "" {
		r.play(t)
	}
	if t.Failed() && t.run != nil && t.run.Trace.Forgotten > 0 {
		r.Instalment = 0
		return r.Run(job)
	}
	if t.Failed() {
		if reason := r.cannotHost(t); reason != "" {
			t = &test{job: job, skipped: reason}
		}
	}
	outcome := t.outcome()
	if r.Keep != nil {
		r.Keep(&outcome)
	}
	return outcome
}

func (r Runner) play(t *test) {
	// To a topology zero means no seed, and would repeat the run of seed 1.
	seed, options := cmp.Or(r.Seed, math.MaxUint64), slices.Concat(t.job.Variant.Options, r.Options)
	if r.Network.Seed = seed; len(options) > 0 { // Without any option, a large network is built with far less copying.
		options = append(options, topology.WithSeed(seed))
	}
	t.do(func() { t.job.Variant.Run(r.start(t, options)) })
	t.cleanUp()
}

// All runs the jobs in parallel, and yields their outcomes in the jobs' order.
// A job starts only when few outcomes wait, so few traces are in memory.
func (r Runner) All(jobs []Job) iter.Seq[Outcome] {
	if r.outside != nil {
		return r.allOutside(jobs)
	}
	return func(yield func(Outcome) bool) {
		workers := cmp.Or(r.Workers, runtime.GOMAXPROCS(0))
		// With one worker nothing runs ahead: it may be asking a person to act.
		ahead := 4*workers - 3
		busy := make(chan struct{}, workers)
		var running sync.WaitGroup
		defer running.Wait()

		var pending []chan Outcome
		for len(jobs) > 0 || len(pending) > 0 {
			for ; len(jobs) > 0 && len(pending) < ahead; jobs = jobs[1:] {
				job, done := jobs[0], make(chan Outcome, 1)
				pending = append(pending, done)
				running.Go(func() {
					busy <- struct{}{}
					defer func() { <-busy }()
					done <- r.Run(job)
				})
			}
			if !yield(<-pending[0]) {
				return
			}
			pending = pending[1:]
		}
	}
}
