package main

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/imsbox/imsbox/internal/catalogue"
	"github.com/imsbox/imsbox/internal/command/runner"
	"github.com/imsbox/imsbox/internal/diag"
	"github.com/imsbox/imsbox/internal/view/ladder"
)

func showCommand() *cobra.Command {
	var (
		network networkFlags
		view    viewFlags
		variant string
	)
	cmd := &cobra.Command{
		Use:   "show ID",
		Short: "Run one test purpose and draw its ladder",
		Example: "  imsbox show mcid/MCID_N01_003 --why\n  imsbox show mcid/MCID_N01_003 --variant rel10 --only-iut\n" +
			"  imsbox show mcid/MCID_N01_003 --format svg > ladder.svg\n  imsbox show flows/volte-call --textbook",
		Args:              oneArgument("one id"),
		ValidArgsFunction: completeID,
		RunE: func(cmd *cobra.Command, args []string) error {
			job, err := findJob(args[0], variant)
			if err != nil {
				return err
			}
			r, err := network.runner(cmd)
			if err != nil {
				return err
			}
			return show(cmd, r.Run(job), view)
		},
	}
	network.add(cmd)
	view.add(cmd)
	cmd.Flags().StringVar(&variant, "variant", "", "the variant's `NAME` (default: the first)")
	cmd.Flags().BoolVar(&view.onlyIUT, "only-iut", false, "only the links of the implementation under test, as in the document's chart")
	cmd.Flags().IntVar(&view.message, "message", 0, "print message number `N` in place of the ladder")
	view.addFormat(cmd)
	cmd.MarkFlagsMutuallyExclusive("message", "format")
	cmd.MarkFlagsMutuallyExclusive("textbook", "only-iut")
	completeFlag(cmd, "variant", completeVariant)
	return cmd
}

func findJob(pattern, variant string) (runner.Job, error) {
	tps, err := catalogue.Select(pattern)
	if err != nil {
		return runner.Job{}, err
	}
	if len(tps) > 1 {
		return runner.Job{}, fmt.Errorf("%s matches %d test purposes; show takes one, such as %s", diag.Quote(pattern), len(tps), tps[0].ID)
	}
	names := variantNames(tps[0])
	i := slices.Index(names, cmp.Or(variant, names[0]))
	if i < 0 {
		return runner.Job{}, fmt.Errorf("%s has no variant %s; it has %s", tps[0].ID, diag.Quote(variant), strings.Join(names, ", "))
	}
	return runner.Jobs(tps)[i], nil
}

func show(cmd *cobra.Command, o runner.Outcome, view viewFlags) error {
	w := cmd.OutOrStdout()
	switch {
	case cmd.Flags().Changed("message"):
		if err := printMessage(w, o, view.message); err != nil {
			return err
		}
	case view.format.String() != "text":
		view.print(cmd, o)
	default:
		printHeading(w, o.Job, view)
		view.print(cmd, o)
		fmt.Fprintln(w)
		printVerdict(w, o, view.columns(w))
		return verdictError(o, "")
	}
	// What was printed may be going into a file, so the verdict goes elsewhere.
	return verdictError(o, o.Reason)
}

func verdictError(o runner.Outcome, reason string) error {
	switch {
	case !o.Verdict.Bad():
		return nil
	case reason == "":
		return errFailed
	}
	return fmt.Errorf("%s %w: %s", o.ID, errFailed, ladder.Printable(reason))
}

func printHeading(w io.Writer, job runner.Job, view viewFlags) {
	tp := job.TP
	paragraphs := []string{tp.ID + ": " + tp.Title, strings.Trim(tp.Document+"; "+view.clause(job), "; ")}
	if len(tp.Variants) > 1 {
		paragraphs = append(paragraphs, "Variant "+job.Variant.Name+", of "+strings.Join(variantNames(tp), ", "))
	}
	paragraphs = append(paragraphs, strings.TrimSpace(tp.Setup+" "+job.Variant.Setup))
	if tp.Reading != "" {
		paragraphs = append(paragraphs, "Interpreted: "+tp.Reading)
	}
	for _, paragraph := range paragraphs {
		printWrapped(w, paragraph, view.columns(w))
	}
	fmt.Fprintln(w)
}

func printVerdict(w io.Writer, o runner.Outcome, width int) {
	fmt.Fprintf(w, "%s, in %.3f s of virtual time\n", screenOf(w).verdict(o.Verdict), float64(o.VirtualMS)/1000)
	for line := range strings.Lines(o.Reason) {
		printWrapped(w, line, width)
	}
}

func printWrapped(w io.Writer, text string, width int) {
	if text != "" {
		fmt.Fprintln(w, strings.Join(ladder.Wrap(ladder.Printable(text), width), "\n"))
	}
}
