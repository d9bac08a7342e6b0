package main

import (
	"fmt"

	"github.com/spf13/pflag"

	"github.com/imsbox/imsbox/internal/run/media"
	"github.com/imsbox/imsbox/internal/run/media/stream"
)

// defaultMediaPorts has room for 250 streams, below the ports that systems hand out by themselves.
const defaultMediaPorts = "16384-16883"

type mediaFlags struct{ ports string }

func (f *mediaFlags) add(flags *pflag.FlagSet) {
	flags.StringVar(&f.ports, "media-ports", defaultMediaPorts, "the UDP ports for RTP and RTCP, as `FIRST-LAST`, or none")
}

func (f mediaFlags) config() (media.Config, error) {
	ports, err := stream.ParsePorts(f.ports)
	if err != nil {
		return media.Config{}, fmt.Errorf("--media-ports: %w", err)
	}
	return media.Config{Ports: ports}, nil
}
