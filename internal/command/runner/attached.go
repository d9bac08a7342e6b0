package runner

import (
	"cmp"
	"slices"

	"github.com/imsbox/imsbox"
)

// Refuses says why a job is not for an attached program, or "".
func (r Runner) Refuses(job Job) string {
	role, reason := r.roleOf(job)
	if isProxy(role) {
		return "its IUT is " + job.TP.IUT + ", and an attached program is tested only as an application server or a UE"
	}
	if reason == "" && r.Skip != nil {
		reason = r.Skip(job)
	}
	return cmp.Or(reason, job.Unfit(r.Network, r.Options...))
}

// RunAttached runs a job in the caller's synctest bubble. start attaches a program as the IUT.
func (r Runner) RunAttached(job Job, start func(box *imsbox.Box, node string)) Outcome {
	t := &test{job: job}
	defer t.cleanUp() // start may end the goroutine, and the bubble cannot end with the box open.
	t.do(func() {
		box := imsbox.New(t, r.Network, slices.Concat(job.Variant.Options, r.Options)...)
		start(box, job.TP.IUT)
		if !t.run.IsOutside(job.TP.IUT) {
			t.Fatalf("no program was attached as %s, which is the node that is tested", job.TP.IUT)
		}
		job.Variant.Run(box)
	})
	t.cleanUp()
	return t.outcome()
}

// Choices runs the jobs of one attached program, which need pass only one of a set of alternatives.
type Choices struct {
	jobs     []Job
	outcomes map[string]Outcome // An alternative may be needed before its turn.
	declined map[string]bool    // the CASEs that the program has failed while it passed another
}

// NewChoices returns the choices among the jobs.
func NewChoices(jobs []Job) *Choices {
	return &Choices{jobs: jobs, outcomes: map[string]Outcome{}, declined: map[string]bool{}}
}

// Judge returns a job's outcome, and has run try its alternatives if need be. Once
// the program has shown that it does not follow a CASE, that one is tried last.
func (c *Choices) Judge(job Job, run func(Job) Outcome) Outcome {
	if c.declined[job.Variant.Case] {
		if excuse := c.passesAnother(job, run); excuse != "" {
			return (&test{job: job, skipped: excuse}).outcome()
		}
	}
	o := c.once(job, run)
	switch {
	case !o.Verdict.Bad():
	case job.Variant.Unprinted:
		o.excuseUnprinted()
	default:
		if excuse := c.passesAnother(job, run); excuse != "" {
			o.excuseForRival(excuse)
			c.declined[job.Variant.Case] = job.Variant.Case != ""
		}
	}
	return besideRivals(o, c.rivals(job))
}

// rivals returns the outcomes that the job's alternatives have had so far.
func (c *Choices) rivals(job Job) []Outcome {
	var outcomes []Outcome
	for _, other := range c.jobs {
		if o, ran := c.outcomes[other.Name()]; ran && choiceOf(other) == choiceOf(job) {
			outcomes = append(outcomes, o)
		}
	}
	return outcomes
}

func (c *Choices) passesAnother(job Job, run func(Job) Outcome) (excuse string) {
	choice := choiceOf(job)
	for _, other := range c.jobs {
		if choiceOf(other) == choice && other.Name() != job.Name() && c.once(other, run).Verdict == Pass {
			return chosenExcuse(other)
		}
	}
	return ""
}

func (c *Choices) once(job Job, run func(Job) Outcome) Outcome {
	if _, known := c.outcomes[job.Name()]; !known {
		c.outcomes[job.Name()] = run(job)
	}
	return c.outcomes[job.Name()]
}
