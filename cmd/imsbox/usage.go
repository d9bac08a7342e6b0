package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/imsbox/imsbox/internal/diag"
)

// refuseBadUsage has the root and cobra's own commands name the cause of a
// mistake. Left alone, help and completion print their usage and succeed.
func refuseBadUsage(root *cobra.Command) {
	root.SetFlagErrorFunc(flagError)
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	for _, cmd := range root.Commands() {
		switch cmd.Name() {
		case "help":
			cmd.Args = subcommandOf(root, "command")
		case "completion":
			cmd.Args = subcommandOf(cmd, "shell")
			cmd.RunE = func(cmd *cobra.Command, _ []string) error { return cmd.Help() }
		}
	}
}

// flagError puts the errors of package strconv into a user's words.
func flagError(cmd *cobra.Command, err error) error {
	text := err.Error()
	if bad, ok := errors.AsType[*strconv.NumError](err); ok {
		fix := "write a whole number"
		switch {
		case errors.Is(bad, strconv.ErrRange):
			fix = "the number is out of range"
		case bad.Func == "ParseUint":
			fix += " from 0"
		case bad.Func == "ParseFloat":
			fix = "write a number, such as 300 or 0.5"
		case bad.Func == "ParseBool":
			fix = "write true or false, or the flag alone"
		}
		text = strings.Replace(text, bad.Error(), fix, 1)
	}
	return fmt.Errorf("%s\nRun '%s --help' for usage", text, cmd.CommandPath())
}

// otherCommand names the command for a file that cmd has refused, if its name shows that there is one.
func otherCommand(cmd *cobra.Command) string {
	if !slices.Contains([]string{"run", "show", "play", "explain"}, cmd.Name()) {
		return ""
	}
	for _, path := range cmd.Flags().Args() {
		if info, err := os.Stat(path); err != nil || info.IsDir() {
			continue
		}
		switch kind := strings.ToLower(filepath.Ext(path)); {
		case (kind == ".yaml" || kind == ".yml") && cmd.Name() != "play":
			return "For a story, use `imsbox play`. A topology goes after --topology."
		case (kind == ".pcap" || kind == ".pcapng") && cmd.Name() != "explain":
			return "For a capture, use `imsbox explain`."
		}
	}
	return ""
}

// subcommandOf accepts no argument, or the name of one of the parent's commands.
func subcommandOf(parent *cobra.Command, what string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		var names []string
		for _, cmd := range parent.Commands() {
			names = append(names, cmd.Name())
		}
		if len(args) == 0 || slices.Contains(names, args[0]) {
			return nil
		}
		return fmt.Errorf("there is no %s %s; %s", what, diag.Quote(args[0]), diag.Suggest(args[0], names))
	}
}

// noArguments is [cobra.NoArgs], which would call a stray value an unknown command.
func noArguments(cmd *cobra.Command, args []string) error {
	if len(args) > 0 {
		return fmt.Errorf("%s takes no argument, and got %s\nUsage: %s", cmd.Name(), diag.Quote(args[0]), cmd.UseLine())
	}
	return nil
}

// oneArgument accepts exactly one argument, and otherwise names what is wanted.
func oneArgument(what string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) != 1 {
			return fmt.Errorf("%s takes %s, and got %d arguments\nUsage: %s", cmd.Name(), what, len(args), cmd.UseLine())
		}
		return nil
	}
}

// someArguments accepts one argument or more, and otherwise names what is wanted.
func someArguments(what string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 {
			return fmt.Errorf("%s takes %s, and got none\nUsage: %s", cmd.Name(), what, cmd.UseLine())
		}
		return nil
	}
}

// onlyWith refuses the first of the flags that is given, since the one that they need is not.
func onlyWith(cmd *cobra.Command, needed string, flags ...string) error {
	for _, name := range flags {
		if cmd.Flags().Changed(name) {
			return fmt.Errorf("--%s needs --%s", name, needed)
		}
	}
	return nil
}
