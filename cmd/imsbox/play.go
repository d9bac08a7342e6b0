package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/imsbox/imsbox/internal/command/runner"
	"github.com/imsbox/imsbox/internal/command/story"
	"github.com/imsbox/imsbox/internal/view/ladder"
)

// Of a story with more messages than longStory, only the end is drawn.
const longStory, endOfLongStory = 5000, 100

func playCommand() *cobra.Command {
	var (
		network networkFlags
		view    viewFlags
		core    coreFlags
		out     string
	)
	cmd := &cobra.Command{
		Use:   "play STORY.yaml",
		Short: "Play stories of what users do, and print their verdicts",
		Long: "Play runs stories: YAML files with `version: 1` and a list of `steps`. It takes any number of\n" +
			"stories, and folders of them. It draws the ladder of a single story, and of several those\n" +
			"that fail. Any step may end in `after 2s`, and most expectations in `within 30s` or `for 30s`.\n" +
			"Before that, an action or `receives` may have `with HEADER \"TEXT\"` and `without HEADER`.\n" +
			"The steps are:\n\n  " + strings.Join(story.Forms(), "\n  "),
		Example: "  imsbox play examples/stories/call.yaml --topology roaming --why\n  imsbox play examples/stories --out out\n" +
			"  imsbox play examples/stories/call.yaml --core udp:127.0.0.1:5060",
		Args: someArguments("story files or folders"),
		RunE: func(cmd *cobra.Command, paths []string) error {
			stories, others, problems := story.LoadAll(paths, network.topology)
			for _, path := range others {
				fmt.Fprintln(cmd.ErrOrStderr(), ladder.Printable(path)+": not played, since it has no steps")
			}
			if err := printProblems(cmd, problems); err != nil {
				return err
			}
			b := batch{Runner: network.runnerOn(cmd, stories[0].Net), out: out}
			if out == "" && !view.full {
				b.Instalment = story.Instalment
			}
			jobs, files := make([]runner.Job, len(stories)), map[string]string{}
			for i, s := range stories {
				jobs[i] = s.Job()
				jobs[i].Seed, files[jobs[i].TP.ID] = network.runnerOn(cmd, s.Net).Seed, s.Path()
			}
			b.replay = func(job runner.Job) string { return network.playCommand(files[job.TP.ID], job.Seed) }
			if alone := len(paths) == 1 && paths[0] == stories[0].Path(); alone || slices.ContainsFunc([]string{"why", "full", "textbook"}, cmd.Flags().Changed) {
				b.before = func(o runner.Outcome) { view.printStory(cmd, o) }
			}
			if err := core.apply(cmd, &b); err != nil {
				return err
			}
			if view.format.String() != "text" {
				return export(cmd, b.Runner, jobs, view)
			}
			return b.run(cmd, jobs)
		},
	}
	network.add(cmd)
	view.add(cmd)
	core.add(cmd)
	outFlag(cmd, &out)
	view.addFormat(cmd)
	cmd.MarkFlagsMutuallyExclusive("format", "out")
	cmd.MarkFlagsMutuallyExclusive("format", "core")
	return cmd
}

// export prints a story's ladder and nothing else, so that it can go into a file.
func export(cmd *cobra.Command, r runner.Runner, jobs []runner.Job, view viewFlags) error {
	if len(jobs) > 1 {
		return fmt.Errorf("--format draws one story, not %d", len(jobs))
	}
	r.Instalment = 0 // The picture has every message.
	return show(cmd, r.Run(jobs[0]), view)
}

func (v *viewFlags) printStory(cmd *cobra.Command, o runner.Outcome) {
	w := cmd.OutOrStdout()
	printWrapped(w, o.Title, v.columns(w))
	fmt.Fprintln(w)
	if t := o.Trace; t != nil && !v.full && t.Forgotten+len(t.Packets) > longStory {
		o.Trace = ladder.Latest(t, endOfLongStory)
		fmt.Fprintf(w, "The first %d messages are left out; --full draws them.\n\n", o.Trace.Forgotten)
	}
	v.print(cmd, o)
	fmt.Fprintln(w)
}

// playCommand returns the command that plays one story again.
func (f *networkFlags) playCommand(path string, seed uint64) string {
	command := fmt.Sprintf("imsbox play %q", path)
	if f.topology != "" {
		command += fmt.Sprintf(" --topology %q", f.topology)
	}
	return fmt.Sprintf("%s --seed %d", command, seed)
}
