package main

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/imsbox/imsbox/internal/catalogue"
	"github.com/imsbox/imsbox/internal/command/explore"
	"github.com/imsbox/imsbox/internal/command/runner"
	"github.com/imsbox/imsbox/internal/diag"
)

// exploration holds the flags of explore.
type exploration struct {
	first          uint64
	seeds, failing int
	variant        string
	only           []int
	replay         bool
	view           viewFlags
}

func exploreCommand() *cobra.Command {
	var x exploration
	cmd := &cobra.Command{
		Use:   "explore [PATTERN...] --seeds N",
		Short: "Look for broken invariants in random runs with faults",
		Long: "Explore lets each seed pick a network, services, actions of users that race each other, and faults.\n" +
			"It then heals the network and checks the invariants. With patterns it runs those test purposes\n" +
			"instead, under faults that SIP recovers from. A failure is shrunk, and printed with its replay.",
		Example:           "  imsbox explore --seeds 10000\n  imsbox explore mcid --seeds 100\n  imsbox explore --replay --seed 7 --only 2,9,10 --why",
		ValidArgsFunction: completePattern,
		RunE:              x.run,
	}
	cmd.Flags().IntVar(&x.seeds, "seeds", 1000, "try `N` seeds")
	cmd.Flags().Uint64Var(&x.first, "seed", 1, "start at seed `N`")
	cmd.Flags().IntVar(&x.failing, "failures", 1, "stop after `N` failures")
	cmd.Flags().StringVar(&x.variant, "variant", "", "run only the variants of that `NAME`")
	cmd.Flags().BoolVar(&x.replay, "replay", false, "run one seed, and print its parts and its ladder")
	cmd.Flags().IntSliceVar(&x.only, "only", nil, "keep only these `PARTS` of the replay; 0 keeps none")
	cmd.Flags().IntVar(&x.view.message, "message", 0, "print message `N` of the replay instead of the ladder")
	completeFlag(cmd, "variant", completeVariant)
	cmd.MarkFlagsMutuallyExclusive("replay", "seeds")
	x.view.add(cmd)
	return cmd
}

func (x *exploration) run(cmd *cobra.Command, patterns []string) error {
	jobs, err := x.jobs(patterns)
	switch {
	case err != nil:
		return err
	case x.seeds < 1 || x.failing < 1:
		return errors.New("--seeds and --failures need a number from 1")
	case !x.replay && (x.only != nil || x.view.message != 0):
		return errors.New("--only and --message need --replay")
	case x.replay && len(jobs) > 1:
		return fmt.Errorf("--replay takes one variant of one test purpose, and these are %d; narrow the pattern, or add --variant", len(jobs))
	case x.replay:
		return x.show(cmd, explore.Run(explore.Case{Seed: x.first, Job: jobs[0], Only: x.only}))
	}
	return x.search(cmd, jobs)
}

// jobs returns what each seed runs, where nil is a scenario.
func (x *exploration) jobs(patterns []string) ([]*runner.Job, error) {
	if len(patterns) == 0 && x.variant == "" {
		return []*runner.Job{nil}, nil
	}
	tps, err := catalogue.Select(patterns...)
	if err != nil {
		return nil, err
	}
	var jobs []*runner.Job
	var names []string
	for _, job := range runner.Jobs(tps) {
		if names = append(names, job.Variant.Name); x.variant == "" || x.variant == job.Variant.Name {
			jobs = append(jobs, &job)
		}
	}
	if jobs == nil {
		return nil, fmt.Errorf("there is no variant %s; %s", diag.Quote(x.variant), diag.Suggest(x.variant, slices.Compact(slices.Sorted(slices.Values(names)))))
	}
	return jobs, nil
}

func (x *exploration) search(cmd *cobra.Command, jobs []*runner.Job) error {
	w, total := cmd.OutOrStdout(), x.seeds*len(jobs)
	bar, ran, strayed, failed := newProgress(cmd.ErrOrStderr(), total), 0, 0, 0
	for r := range explore.All(total, func(i int) explore.Case {
		return explore.Case{Seed: x.first + uint64(i/len(jobs)), Job: jobs[i%len(jobs)]}
	}) {
		if ran++; ran%64 == 0 {
			bar.show(ran)
		}
		if r.Strayed {
			strayed++
			bar.clear()
			fmt.Fprintf(w, "strayed: %s\n", replayCommand(r.Case))
		}
		if !r.Failed() {
			continue
		}
		bar.clear()
		r = explore.Shrink(r)
		printCase(w, r)
		fmt.Fprintf(w, "replay: %s\n\n", replayCommand(r.Case))
		if failed++; failed == x.failing {
			break
		}
	}
	bar.clear()
	fmt.Fprintf(w, "%d clean, %d failed", ran-strayed-failed, failed)
	if strayed > 0 {
		fmt.Fprintf(w, ", %d strayed from their script with every invariant kept", strayed)
	}
	fmt.Fprintln(w)
	if failed > 0 {
		return errFailed
	}
	return nil
}

func (x *exploration) show(cmd *cobra.Command, r explore.Result) error {
	w := cmd.OutOrStdout()
	if x.view.message != 0 {
		return printMessage(w, r.Outcome, x.view.message)
	}
	x.view.print(cmd, r.Outcome)
	fmt.Fprintln(w)
	printCase(w, r)
	for _, n := range x.only {
		if n != 0 && !slices.ContainsFunc(r.Parts, func(p explore.Part) bool { return p.Number == n }) {
			fmt.Fprintf(w, "--only: this seed has no part %d, or it had no effect\n", n)
		}
	}
	if r.Failed() {
		return errFailed
	}
	return nil
}

func printCase(w io.Writer, r explore.Result) {
	verdict, name := "clean", ""
	if r.Failed() {
		verdict = "FAILED"
	} else if r.Strayed {
		verdict = "strayed"
	}
	if job := r.Case.Job; job != nil {
		name = job.Name() + ", "
	}
	fmt.Fprintf(w, "%s: %sseed %d\n", verdict, name, r.Seed)
	for _, part := range r.Parts {
		fmt.Fprintf(w, "  %2d  %s\n", part.Number, part.Text)
	}
	if r.Reason != "" {
		fmt.Fprintln(w, r.Reason)
	}
}

func replayCommand(c explore.Case) string {
	command := "imsbox explore"
	if c.Job != nil {
		command += " " + c.Job.TP.ID + " --variant " + c.Job.Variant.Name
	}
	command += fmt.Sprintf(" --replay --seed %d", c.Seed)
	if c.Only == nil {
		return command
	}
	parts := []string{"0"}
	for i, part := range c.Only {
		parts = append(parts[:i], strconv.Itoa(part))
	}
	return command + " --only " + strings.Join(parts, ",")
}
