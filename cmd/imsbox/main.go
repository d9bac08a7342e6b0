// Command imsbox runs test purposes through a simulated IMS core and shows the
// call flows. It holds flags and printing only, one file for each command;
// docs/reference/cli.md is its manual.
package main

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"
)

// Exit statuses. Scripts rely on them.
const (
	exitPassed   = 0
	exitFailed   = 1
	exitBadInput = 2
)

// errFailed is what a command returns, bare or wrapped, when it did its work
// and something that it ran did not pass. A bare errFailed prints nothing more.
// Any other error counts as bad usage or input.
var errFailed = errors.New("failed")

func main() {
	paceCollector()
	os.Exit(execute(os.Args[1:], os.Stdout, os.Stderr))
}

func commands() []*cobra.Command {
	return []*cobra.Command{
		listCommand(),
		runCommand(),
		showCommand(),
		explainCommand(),
		playCommand(),
		checkCommand(),
		picsCommand(),
		serveCommand(),
		exploreCommand(),
		loadCommand(),
		versionCommand(),
	}
}

func execute(args []string, stdout, stderr io.Writer) int {
	root := &cobra.Command{
		Use:           "imsbox",
		Short:         "A whole IMS core in one process, on a virtual clock",
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetVersionTemplate("imsbox {{.Version}}\n")
	root.AddCommand(commands()...)
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	refuseBadUsage(root)

	cmd, err := root.ExecuteC()
	if err == nil {
		return exitPassed
	}
	if err != errFailed { //nolint:errorlint // a wrapped errFailed has more to say
		fmt.Fprintln(stderr, "imsbox:", err)
	}
	if errors.Is(err, errFailed) {
		return exitFailed
	}
	if hint := otherCommand(cmd); hint != "" {
		fmt.Fprintln(stderr, hint)
	}
	return exitBadInput
}
