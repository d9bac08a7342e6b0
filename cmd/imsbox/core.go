package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/internal/command/runner"
)

// coreFlags are the flags of play that put somebody else's core in the place of ours.
type coreFlags struct{ imsbox.Outside }

func (f *coreFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.At, "core", "", "play in real time on the outside core whose P-CSCF is at `udp:HOST:PORT` or tcp:HOST:PORT")
	flags.StringVar(&f.Listen, "listen", "", "with --core: the box's own `HOST:PORT` (default a free port on the way to the core)")
	flags.StringVar(&f.Advertise, "advertise", "", "with --core: the `HOST:PORT` at which the core reaches the box, behind NAT")
	flags.StringVar(&f.Diameter, "diameter", "", "with --core: offer it the HSS and the PCRF over TCP at `HOST:PORT`")
	flags.DurationVar(&f.Wait, "wait", 0, "with --core: how long a step waits for the core (default 10s)")
}

func (f *coreFlags) apply(cmd *cobra.Command, b *batch) error {
	if !cmd.Flags().Changed("core") {
		return onlyWith(cmd, "core", "listen", "advertise", "diameter", "wait")
	}
	switch {
	case f.At == "":
		return errors.New("--core needs an address, such as udp:127.0.0.1:5060")
	case f.Wait < 0:
		return errors.New("--wait cannot be negative")
	}
	f.Hook = func(imsbox.Prompt) error { return nil } // The core is as its owner has set it up.
	b.Role, b.replay = runner.WholeCore, nil
	if err := b.Against(f.Outside); err != nil {
		return fmt.Errorf("--core: %w", err)
	}
	// Nothing else is printed until the first story has ended.
	fmt.Fprintf(cmd.ErrOrStderr(), "Playing in real time on the core at %s.\n", f.At)
	return nil
}
