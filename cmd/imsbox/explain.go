package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/imsbox/imsbox/internal/command/explain"
	"github.com/imsbox/imsbox/internal/command/runner"
	"github.com/imsbox/imsbox/internal/files/capfile"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/view/ladder"
)

// explainFlags are the flags of explain.
type explainFlags struct {
	json, showKeys      bool
	out, topology, call string
	lanes               []string
	frame               int
	view                viewFlags
}

func explainCommand() *cobra.Command {
	var f explainFlags
	cmd := &cobra.Command{
		Use:   "explain CAPTURE",
		Short: "Say what happened in a capture, and why it failed",
		Long: "Explain lists the registrations, calls, messages and subscriptions in a pcap or pcapng file, which may be\n" +
			"gzipped, or - for standard input. For each failure it says where it began, the likely cause and what to check.",
		Example: "  imsbox explain volte.pcapng\n  imsbox explain volte.pcapng --call 2\n" +
			"  imsbox explain volte.pcapng --topology sims.yaml --out out\n  imsbox explain - --json < volte.pcapng",
		Args: oneArgument("one capture, or - for standard input"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if f.view.textbook && !cmd.Flags().Changed("call") {
				return errors.New("--textbook needs --call, which says whose ladder to draw")
			}
			result, err := f.read(cmd, args[0])
			if err != nil {
				return err
			}
			return f.print(cmd, filepath.Base(args[0]), result)
		},
	}
	cmd.Flags().BoolVar(&f.json, "json", false, "print the result as JSON")
	cmd.Flags().StringVar(&f.out, "out", "", "write index.html and explain.json into `DIR`")
	cmd.Flags().StringVar(&f.topology, "topology", "", "a topology `FILE` with the subscribers' keys, to recompute authentication")
	cmd.Flags().StringVar(&f.call, "call", "", "draw the ladder of the procedure with this number or Call-ID, `WHICH`")
	cmd.Flags().IntVar(&f.frame, "frame", 0, "print the message in frame `N`")
	cmd.Flags().StringArrayVar(&f.lanes, "lane", nil, "correct a lane, as `ADDRESS=ROLE`, ADDRESS:PORT=ROLE:NAME or LANE=NAME; may be repeated")
	cmd.Flags().BoolVar(&f.showKeys, "show-keys", false, "do not hide the keys that the capture holds")
	cmd.Flags().Uint16Var(&f.view.width, "width", 0, "print in `N` columns (default: the terminal's, else 120)")
	f.view.addTextbook(cmd)
	cmd.MarkFlagsMutuallyExclusive("frame", "json")
	cmd.MarkFlagsMutuallyExclusive("frame", "call")
	_ = cmd.MarkFlagDirname("out") // fails only for a flag that does not exist
	completeFlag(cmd, "topology", completeTopology)
	return cmd
}

func (f *explainFlags) read(cmd *cobra.Command, path string) (*explain.Result, error) {
	var options explain.Options
	for _, text := range f.lanes {
		naming, err := capfile.ParseNaming(text)
		if err != nil {
			return nil, fmt.Errorf("--lane: %w", err)
		}
		options.Lanes = append(options.Lanes, naming)
	}
	if f.topology != "" {
		network, err := loadTopology(cmd, f.topology)
		if err != nil {
			return nil, err
		}
		options.Subscribers = network.Subscribers
	}
	file := os.Stdin
	if path != "-" {
		var err error
		if file, err = os.Open(path); err != nil {
			return nil, fmt.Errorf("cannot read the capture: %w", err)
		}
		defer file.Close()
	} else if path = "standard input"; screenOf(file).terminal {
		return nil, errors.New("standard input is a terminal; pipe a capture in, or name a file")
	}
	var size int64
	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
		size = info.Size()
	}
	var erase func()
	options.Progress, erase = byteProgress(cmd.ErrOrStderr(), size)
	defer erase()
	result, err := explain.Read(file, options)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", ladder.Printable(path), err)
	}
	return result, nil
}

// byteProgress shows megabytes on a terminal: as a bar, or as a count if the size is unknown.
func byteProgress(w io.Writer, size int64) (show func(int64), erase func()) {
	const megabyte = 1 << 20
	bar := newProgress(w, int(size/megabyte))
	if size > 0 || bar.out == nil {
		return func(done int64) { bar.show(min(int(done/megabyte), bar.total)) }, bar.clear
	}
	return func(done int64) { fmt.Fprintf(w, "\r%d MB", done/megabyte) }, func() { fmt.Fprint(w, "\r\x1b[K") }
}

func (f *explainFlags) print(cmd *cobra.Command, name string, result *explain.Result) (err error) {
	w := cmd.OutOrStdout()
	for _, warning := range result.Capture.Warnings {
		fmt.Fprintln(cmd.ErrOrStderr(), "warning:", warning)
	}
	if cmd.Flags().Changed("call") {
		if result, err = result.Pick(f.call); err != nil {
			return err
		}
	}
	if f.out != "" {
		if err := result.WriteReport(f.out, name, f.showKeys); err != nil {
			return err
		}
	}
	page := explain.Page{Writer: w, Width: f.view.columns(w), Colour: screenOf(w).colour}
	switch {
	case f.json:
		return result.WriteJSON(w)
	case cmd.Flags().Changed("frame"):
		err = f.printFrame(w, result.Capture)
	case cmd.Flags().Changed("call"):
		for _, p := range result.Procedures {
			fmt.Fprintln(w, f.view.chart(cmd, result.Trace(p, f.showKeys), "").Text(ladder.TextOptions{Width: page.Width, Colour: page.Colour, Why: true}))
			p.Print(page)
		}
		result.PrintFindings(page)
	default:
		result.Print(page)
	}
	if f.out != "" {
		fmt.Fprintln(w, "\nreport:", filepath.Join(f.out, "index.html"))
	}
	return err
}

func (f *explainFlags) printFrame(w io.Writer, c *capfile.Capture) error {
	packets := c.View(func(m *capfile.Message) bool { return slices.Contains(m.Frames, f.frame) }, f.showKeys).Packets
	if len(packets) == 0 {
		return fmt.Errorf("no message ends in frame %d; the ladder of --call shows each message's frame", f.frame)
	}
	for _, p := range packets {
		if err := printMessage(w, runner.Outcome{Trace: &trace.Trace{Packets: []*trace.Packet{p}}}, 1); err != nil {
			return err
		}
	}
	return nil
}
