package runner

import (
	"fmt"
	"iter"
	"math/rand/v2"
	"slices"

	"github.com/imsbox/imsbox/internal/command/pics"
	"github.com/imsbox/imsbox/internal/judge/harness"
	"github.com/imsbox/imsbox/internal/sim/trace"
)

// Select has a PICS choose the jobs and set their timers.
func (r *Runner) Select(statement *pics.Statement) {
	r.Skip = func(job Job) string { return statement.Deselects(job.TP, job.Variant) }
	r.Options = append(slices.Clip(r.Options), statement.Option())
}

// campaign is a run against outside programs. A server does not register and a
// phone does not proxy, so silence in one role says nothing of another.
type campaign struct {
	Runner
	heard   map[part]bool
	silence map[part]string // why an IUT that has never been heard from counts as absent
}

// part is one program in one role.
type part struct {
	at   string
	role trace.Role
}

func (r Runner) allOutside(jobs []Job) iter.Seq[Outcome] {
	return func(yield func(Outcome) bool) {
		c := campaign{Runner: r, heard: map[part]bool{}, silence: map[part]string{}}
		if r.Role == "" {
			if only := r.onlyRole(jobs); isProxy(only) {
				c.Role = only
			}
		}
		for left := slices.Clone(jobs); len(left) > 0; {
			choice, first := []Job(nil), choiceOf(left[0])
			left = slices.DeleteFunc(left, func(job Job) bool {
				if choiceOf(job) == first {
					choice = append(choice, job)
				}
				return choiceOf(job) == first
			})
			for _, outcome := range c.runChoice(choice) {
				if !yield(outcome) {
					return
				}
			}
		}
	}
}

// runChoice runs alternatives until one passes. The others then do not count.
func (c *campaign) runChoice(jobs []Job) []Outcome {
	var outcomes []Outcome
	chosen := ""
	for _, job := range jobs {
		if chosen != "" {
			outcomes = append(outcomes, (&test{job: job, skipped: chosen}).outcome())
			continue
		}
		outcome := c.run(job)
		if job.Variant.Unprinted && outcome.Verdict.Bad() && !outcome.Untried {
			outcome.excuseUnprinted()
		}
		if outcome.Verdict == Pass {
			chosen = chosenExcuse(job)
			for i := range outcomes {
				if o := &outcomes[i]; o.Verdict.Bad() {
					o.excuseForRival(chosen)
				}
			}
		}
		outcomes = append(outcomes, outcome)
	}
	weighed := make([]Outcome, len(outcomes))
	for i, o := range outcomes {
		weighed[i] = besideRivals(o, outcomes)
	}
	return weighed
}

func (c *campaign) run(job Job) Outcome {
	r := c.Runner
	role, refusal := r.roleOf(job)
	t, iut := &test{job: job, skipped: refusal}, part{r.addressOf(job.TP.IUT), role}
	if r.Skip != nil && t.skipped == "" {
		t.skipped = r.Skip(job)
	}
	if t.skipped == "" {
		t.skipped = r.beyondReach(job, role)
	}
	if t.skipped == "" && !c.heard[iut] && c.silence[iut] != "" {
		t.failure = fmt.Sprintf("not tried: in the role %s, %s", role, c.silence[iut])
	}
	if t.skipped != "" || t.Failed() {
		outcome := t.outcome()
		outcome.Untried = t.Failed()
		return outcome
	}
	var run *harness.Run
	// The program outlives each box, and would take the same ids for retransmissions.
	r.Seed, r.Attach = rand.Uint64(), func(_ Job, started *harness.Run) { run = started }
	job.Seed = r.Seed
	outcome := r.Run(job)
	if run != nil && run.Addressed() {
		c.silence[iut] = run.Silence()
		c.heard[iut] = c.heard[iut] || c.silence[iut] == ""
	}
	return outcome
}
