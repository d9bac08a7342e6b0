package main

import (
	"cmp"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/imsbox/imsbox/internal/command/runner"
	"github.com/imsbox/imsbox/internal/judge/harness"
	"github.com/imsbox/imsbox/internal/view/ladder"
)

// failureRows is how much of its ladder a failure prints.
const failureRows = 20

// batch runs jobs, prints their verdicts and fills the folder of --out.
type batch struct {
	runner.Runner
	out string // may be empty
	// foldSkips sums up at the end what did not run, instead of printing each.
	foldSkips bool
	// advice is printed at the end if a job has failed. It may be empty.
	advice string
	// replay returns the command that runs a job again. It may be nil.
	replay func(runner.Job) string
	// before prints what is to stand above a verdict. It may be nil; if it is
	// set, a failure prints no ladder of its own.
	before func(runner.Outcome)
}

func (b batch) run(cmd *cobra.Command, jobs []runner.Job) error {
	defer b.Close()
	var output *runner.Output
	if b.out != "" {
		var err error
		if output, err = runner.NewOutput(b.out, b.Seed); err != nil {
			return err
		}
		b.Keep = output.Keep
	}
	tally, err := b.runAndPrint(cmd, jobs, output)
	if err != nil {
		return err
	}
	w := cmd.OutOrStdout()
	fmt.Fprintln(w)
	if output != nil {
		if err := output.Close(); err != nil {
			return err
		}
		fmt.Fprintln(w, "report:", filepath.Join(b.out, "index.html"))
	}
	if tally[runner.Fail] > 0 && b.advice != "" {
		printWrapped(w, b.advice, cmp.Or(screenOf(w).width, ladder.DefaultWidth))
	}
	if tally[runner.Pass] == 0 && b.before == nil {
		fmt.Fprintln(w, nothingPassed(tally))
	}
	fmt.Fprintln(w, tally)
	if tally[runner.Fail]+tally[runner.Inconclusive] > 0 {
		return errFailed
	}
	return nil
}

func nothingPassed(tally runner.Tally) string {
	if tally[runner.Fail]+tally[runner.Inconclusive] > 0 {
		return "Nothing passed."
	}
	return "Nothing passed, because nothing was tested."
}

func (b batch) runAndPrint(cmd *cobra.Command, jobs []runner.Job, output *runner.Output) (runner.Tally, error) {
	nameWidth := 0
	for _, job := range jobs {
		nameWidth = max(nameWidth, len(job.Name()))
	}
	bar := newProgress(cmd.ErrOrStderr(), len(jobs))
	if b.Workers == 1 {
		bar = progress{} // the jobs may print prompts
	}
	defer bar.clear()

	var notRun skips
	tally, done := runner.Tally{}, 0
	bar.show(done)
	for outcome := range b.All(jobs) {
		replay := ""
		if b.replay != nil {
			replay = b.replay(outcome.Job)
		}
		bar.clear()
		if b.foldSkips && (outcome.Verdict == runner.Skipped || outcome.Untried) {
			notRun.add(outcome)
		} else {
			b.print(cmd.OutOrStdout(), outcome, nameWidth, replay)
		}
		tally[outcome.Verdict]++
		done++
		bar.show(done)
		if output != nil {
			if err := output.Add(outcome, replay); err != nil {
				return nil, err
			}
		}
	}
	bar.clear()
	notRun.print(cmd.OutOrStdout())
	return tally, nil
}

func (b batch) print(w io.Writer, o runner.Outcome, nameWidth int, replay string) {
	if b.before != nil {
		b.before(o)
	}
	s := screenOf(w)
	note := ""
	if o.Interpreted {
		note = "  interpreted"
	}
	fmt.Fprintf(w, "%s  %-*s %8.3fs%s\n", s.verdict(o.Verdict), nameWidth, o.ID+" "+o.Variant, float64(o.VirtualMS)/1000, note)
	printReason(w, o.Reason)
	if o.Verdict.Bad() && o.Trace != nil {
		if message := harness.Offending(o.Trace); message != "" {
			fmt.Fprint(w, "\n", strings.TrimSuffix(message, "\n"))
		}
	}
	if !o.Verdict.Bad() || b.before != nil {
		return
	}
	if o.Trace != nil {
		chart := ladder.New(o.Trace, o.Job.TP.IUT).Folded().Tail(failureRows)
		fmt.Fprintf(w, "\n%s\n", chart.Text(ladder.TextOptions{Width: s.width, Colour: s.colour, Why: true}))
	}
	if replay != "" {
		fmt.Fprintf(w, "      again: %s\n\n", replay)
	}
}

func printReason(w io.Writer, reason string) {
	for line := range strings.Lines(reason) {
		fmt.Fprintln(w, "     ", ladder.Printable(strings.TrimRight(line, "\r\n")))
	}
}
