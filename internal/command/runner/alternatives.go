package runner

import (
	"fmt"
	"strings"
)

// How the alternatives of a TP count for another program, be it outside or attached. The two differ in
// the order of trying: go test asks for one variant at a time, and a campaign has them all at once.

// choiceOf names the set of alternatives to which a job belongs.
func choiceOf(job Job) string {
	if job.Variant.Choice != "" {
		return job.TP.ID + " " + job.Variant.Choice
	}
	if job.Variant.Case == "" {
		return job.Name()
	}
	return strings.TrimSuffix(job.Name(), strings.ToLower(job.Variant.Case))
}

// excuseUnprinted turns the bad verdict of a variant of our own into a skip.
func (o *Outcome) excuseUnprinted() {
	o.Verdict, o.Reason = Skipped, "no document prints this variant, so the IUT need not pass it; "+o.Reason
}

// excuseForRival turns a bad verdict into a skip, because an alternative has passed.
func (o *Outcome) excuseForRival(excuse string) {
	o.Verdict, o.Reason = Skipped, excuse+"; this one "+o.Reason
}

func chosenExcuse(passed Job) string {
	return fmt.Sprintf("the IUT passed CASE %s, and need pass only one", passed.Variant.Case)
}

// besideRivals weighs a failure against the other alternatives, of which none has passed.
// To depart from one CASE is no fault in an IUT that follows another.
func besideRivals(o Outcome, rivals []Outcome) Outcome {
	if o.Verdict != Fail {
		return o
	}
	furthest := o
	for _, rival := range rivals {
		switch {
		case rival.Verdict == Inconclusive:
			o.Verdict = Inconclusive
			o.Reason = fmt.Sprintf("the IUT may follow CASE %s, which is inconclusive; this one %s", rival.Job.Variant.Case, o.Reason)
			return o
		case rival.Verdict == Fail && stepsOf(rival) > stepsOf(furthest):
			furthest = rival
		}
	}
	if stepsOf(furthest) > stepsOf(o) {
		o.Reason = fmt.Sprintf("the IUT came further in CASE %s, so read that failure first; this one %s", furthest.Job.Variant.Case, o.Reason)
	}
	return o
}

func stepsOf(o Outcome) int {
	if o.Trace == nil {
		return 0
	}
	return len(o.Trace.Steps)
}
