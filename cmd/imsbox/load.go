package main

import (
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/imsbox/imsbox/internal/command/runner"
	"github.com/imsbox/imsbox/internal/run/load"
)

func loadCommand() *cobra.Command {
	var (
		subscribers, calls int
		rate               float64
		asJSON             bool
	)
	cmd := &cobra.Command{
		Use:   "load --subscribers N --calls N",
		Short: "Register many subscribers and make many calls",
		Long: "Load registers simulated subscribers and has them make basic calls through the whole core,\n" +
			"with the MMTel AS on both sides. It opens no socket and keeps no trace. The virtual time\n" +
			"that it prints includes the registrations, and about a minute in which the last timers run out.",
		Example:           "  imsbox load --subscribers 1000 --calls 10000 --json\n  imsbox load --subscribers 1000 --calls 30000 --rate 300",
		Args:              noArguments,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if calls < 0 {
				return fmt.Errorf("--calls %d: the number cannot be negative", calls)
			}
			pace := load.DefaultPace(subscribers)
			if cmd.Flags().Changed("rate") {
				var err error
				if pace, err = load.PaceOf(rate, subscribers); err != nil {
					return fmt.Errorf("--rate %v: %w", rate, err)
				}
			}
			network, err := load.Start(subscribers, 1)
			if err != nil {
				return fmt.Errorf("--subscribers %d: %w", subscribers, err)
			}
			network.Call(calls, pace)
			r := network.Result()
			if asJSON {
				err = runner.WriteJSON(cmd.OutOrStdout(), r)
			} else {
				_, err = fmt.Fprintf(cmd.OutOrStdout(), "%d subscribers, %d calls, %d failed, %d messages, %v of virtual time\n",
					r.Subscribers, r.Calls, r.Failed, r.Messages, time.Duration(r.VirtualMS)*time.Millisecond)
			}
			if leaks := network.Leaks(); len(leaks) > 0 {
				return fmt.Errorf("%w: %d things were left open, such as\n%s", errFailed, len(leaks), strings.Join(leaks[:min(len(leaks), 5)], "\n"))
			}
			if r.Failed > 0 {
				return errFailed
			}
			return err
		},
	}
	cmd.Flags().IntVar(&subscribers, "subscribers", 100, "register `N` subscribers")
	cmd.Flags().IntVar(&calls, "calls", 1000, "make `N` calls in all")
	cmd.Flags().Float64Var(&rate, "rate", 0, "start `CALLS-A-SECOND` in virtual time (default: about 9)")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one JSON object")
	return cmd
}
