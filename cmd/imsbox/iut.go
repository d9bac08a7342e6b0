package main

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/internal/catalogue"
	"github.com/imsbox/imsbox/internal/command/pics"
	"github.com/imsbox/imsbox/internal/command/runner"
	"github.com/imsbox/imsbox/internal/sim/trace"
)

// personWait is how long a step waits for a UE that somebody operates by hand.
const personWait = time.Minute

// iutFlags are the flags of run that describe the implementation under test.
type iutFlags struct {
	imsbox.Outside
	programs         programsFlag
	pics, hook, role string
}

func (f *iutFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.pics, "pics", "", "select by the answers, and use the timers, of a PICS `FILE`")
	flags.Var(&f.programs, "iut", "test the outside program at `udp:HOST:PORT` or tcp:HOST:PORT, in real time; for several, repeat it as NODE=udp:HOST:PORT")
	flags.StringVar(&f.Listen, "listen", defaultListen, "with --iut: the box's own `HOST:PORT`")
	flags.StringVar(&f.Advertise, "advertise", "", "with --iut: the `HOST:PORT` at which the IUT reaches the box, behind NAT")
	flags.StringVar(&f.Diameter, "diameter", "", "with --iut: offer it the HSS and the PCRF over TCP at `HOST:PORT`")
	flags.DurationVar(&f.Tolerance, "tolerance", 0, "with --iut: how far a timer may be off (default 500ms)")
	flags.DurationVar(&f.Wait, "wait", 0, "with --iut: how long a step waits for a UE or a whole core (default 10s, or 1m at a terminal)")
	flags.StringVar(&f.hook, "hook", "", "with --iut: run `PROGRAM` KIND TEXT for each prompt")
	flags.StringVar(&f.role, "role", "", "with --iut: test the program only in one `ROLE`: "+strings.Join(runner.RoleWords(), ", ")+" (default as and ue)")
	_ = cmd.RegisterFlagCompletionFunc("role", cobra.FixedCompletions(runner.RoleWords(), cobra.ShellCompDirectiveNoFileComp))
}

func (f *iutFlags) apply(cmd *cobra.Command, b *batch) error {
	if f.pics != "" {
		statement, problems := pics.Load(f.pics, catalogue.All())
		if err := printProblems(cmd, problems); err != nil {
			return err
		}
		b.Select(statement)
		if replay := b.replay; statement.Timers != (pics.Timers{}) || statement.Addresses != (pics.Addresses{}) {
			b.replay = func(job runner.Job) string {
				return fmt.Sprintf("%s --pics %q", strings.Replace(replay(runner.Job{TP: job.TP}), "show", "run", 1), f.pics)
			}
		}
	}
	if f.At = f.programs.any; f.At == "" && len(f.programs.named) == 0 {
		return onlyWith(cmd, "iut", "listen", "advertise", "diameter", "tolerance", "wait", "hook", "role")
	}
	if f.Tolerance < 0 || f.Wait < 0 {
		return errors.New("--tolerance and --wait cannot be negative")
	}
	var err error
	if b.Role, err = runner.ParseRole(f.role); err != nil {
		return fmt.Errorf("--role: %w", err)
	}
	if f.programs.dropped != "" {
		fmt.Fprintf(cmd.ErrOrStderr(), "warning: only the last --iut without a node counts; for several, write NODE=%s\n", f.programs.dropped)
	}
	p := &prompter{out: cmd.OutOrStdout(), hook: f.hook}
	if f.hook != "" {
		if _, err := exec.LookPath(f.hook); err != nil {
			return fmt.Errorf("--hook: %w", err)
		}
	} else if term.IsTerminal(int(os.Stdin.Fd())) {
		if p.person = bufio.NewReader(os.Stdin); f.Wait == 0 {
			f.Wait = personWait
		}
	}
	if f.pics == "" && slices.Contains([]trace.Role{"", trace.AS, trace.UE}, b.Role) {
		b.advice = "Without --pics, your program is also tested for features that it may not have. `imsbox pics SUITE` prints a file to fill in."
	}
	f.Hook, b.replay = p.prompt, nil
	return b.Against(f.Outside, f.programs.named...)
}
