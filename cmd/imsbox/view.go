package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/imsbox/imsbox/internal/command/runner"
	"github.com/imsbox/imsbox/internal/diag"
	"github.com/imsbox/imsbox/internal/ims/diameter"
	"github.com/imsbox/imsbox/internal/ims/sms"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/ss7/m3ua"
	"github.com/imsbox/imsbox/internal/view/citation"
	"github.com/imsbox/imsbox/internal/view/ladder"
)

// viewFlags are the flags that say how to draw a ladder.
type viewFlags struct {
	why, full, onlyIUT bool
	textbook           bool
	width              uint16
	message            int
	format             format
}

// add adds the flags that every command with a ladder has.
func (v *viewFlags) add(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&v.why, "why", false, "print the nodes' reasons")
	cmd.Flags().BoolVar(&v.full, "full", false, "unfold the preamble and the postamble")
	v.addTextbook(cmd)
	cmd.Flags().Uint16Var(&v.width, "width", 0, "draw in `N` columns (default: the terminal's, else 120)")
}

func (v *viewFlags) addTextbook(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&v.textbook, "textbook", false, "draw a call from left to right, side by side, and show where its speech flows")
}

func (v *viewFlags) addFormat(cmd *cobra.Command) {
	cmd.Flags().Var(&v.format, "format", "one of "+strings.Join(formats, ", "))
	completeFlag(cmd, "format", cobra.FixedCompletions(formats, cobra.ShellCompDirectiveNoFileComp))
}

// chart returns a trace's ladder, in the textbook view if that is asked for and can be had.
func (v *viewFlags) chart(cmd *cobra.Command, t *trace.Trace, iut string) ladder.Ladder {
	chart := ladder.New(t, iut)
	if v.textbook {
		var err error
		if chart, err = chart.Textbook(t); err != nil {
			fmt.Fprintf(cmd.ErrOrStderr(), "warning: %v, so each node is drawn once\n", err)
		}
	}
	return chart
}

func (v *viewFlags) columns(w io.Writer) int {
	return max(cmp.Or(int(v.width), screenOf(w).width, ladder.DefaultWidth), ladder.MinWidth)
}

// clause returns a TP's clause, marked as the reasons are if those are shown.
func (v *viewFlags) clause(job runner.Job) string {
	if v.why {
		return citation.Ours().Mark(job.TP.Clause)
	}
	return job.TP.Clause
}

func (v *viewFlags) print(cmd *cobra.Command, o runner.Outcome) {
	w, chart := cmd.OutOrStdout(), v.chart(cmd, cmp.Or(o.Trace, &trace.Trace{}), o.Job.TP.IUT)
	if v.onlyIUT {
		chart = chart.OnlyIUT()
	}
	if !v.full {
		chart = chart.Folded()
	}
	switch v.format {
	case "mermaid":
		fmt.Fprint(w, chart.Mermaid(v.why))
	case "plantuml":
		fmt.Fprint(w, chart.PlantUML(v.why))
	case "svg":
		fmt.Fprint(w, chart.SVG(v.why))
	default:
		fmt.Fprint(w, chart.Text(ladder.TextOptions{Width: v.columns(w), Colour: screenOf(w).colour, Why: v.why, Legend: v.clause(o.Job) != o.Job.TP.Clause}))
	}
}

// printMessage prints one message under its sender's reasons, ISUP and Diameter in words.
func printMessage(w io.Writer, o runner.Outcome, number int) error {
	packets := cmp.Or(o.Trace, &trace.Trace{}).Packets
	if number < 1 || number > len(packets) {
		return fmt.Errorf("%s has no message %d; it has %d", o.ID, number, len(packets))
	}
	p := packets[number-1]
	text := fmt.Sprintf("%s → %s at %.3f s, over %s\n", p.From, cmp.Or(p.To, p.Dst.String()), p.Sent.Seconds(), p.Transport)
	for _, why := range p.Why {
		text += "• " + ladder.Reason(why).String() + "\n"
	}
	if slices.ContainsFunc(p.Why, func(why trace.Reason) bool { return ladder.Reason(why).IsMarked() }) {
		text += citation.Legend + "\n"
	}
	switch p.Protocol() {
	case trace.Diameter:
		text += "\n" + diameter.Describe(p.Data)
	case trace.ISUP:
		msg, _ := m3ua.DecodeISUP(p.Data) // as much as can be read
		text += fmt.Sprintf("\n%s, circuit %d\n", msg.Type, msg.CIC)
		for _, field := range msg.Fields() {
			text += field.Name + ": " + field.Value + "\n"
		}
	case trace.HTTP:
		text += "\n" + string(p.Data)
	case trace.SIP:
		text += "\n" + sms.Legible(p.Data)
	}
	for line := range strings.Lines(text) {
		fmt.Fprintln(w, ladder.Printable(strings.TrimRight(line, "\r\n")))
	}
	return nil
}

// format is the value of --format.
type format string

var formats = []string{"text", "mermaid", "plantuml", "svg"}

func (f *format) Type() string   { return "FORMAT" }
func (f *format) String() string { return cmp.Or(string(*f), formats[0]) }

func (f *format) Set(name string) error {
	if !slices.Contains(formats, name) {
		return errors.New(diag.Suggest(name, formats))
	}
	*f = format(name)
	return nil
}
