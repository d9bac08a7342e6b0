package main

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/signal"
	"runtime"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/imsbox/imsbox/internal/run/live"
	"github.com/imsbox/imsbox/internal/run/serve"
	"github.com/imsbox/imsbox/internal/view/report"
)

// defaultListen is both loopback addresses.
const defaultListen = "localhost:5060"

type serveFlags struct {
	topology, listen, advertise, http, out string
	external                               []string
	doors                                  doorFlags
	diameter                               diameterFlags
	media                                  mediaFlags
	ut                                     utFlags
}

func serveCommand() *cobra.Command {
	var flags serveFlags
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run the network in real time for softphones and outside servers",
		Long: "Serve runs a topology on the wall clock, with SIP on UDP and TCP, until it is interrupted.\n" +
			"--tls and --ws add TLS and WebSocket. It prints a line that starts with \"ready\" once it listens.",
		Example:           "  imsbox serve\n  imsbox serve --topology volte --http 127.0.0.1:8080 --out out\n  imsbox serve --diameter 127.0.0.1:3868",
		Args:              noArguments,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE:              func(cmd *cobra.Command, _ []string) error { return flags.run(cmd) },
	}
	topologyFlag(cmd, &flags.topology)
	cmd.Flags().StringVar(&flags.listen, "listen", defaultListen, "the `HOST:PORT` for SIP")
	cmd.Flags().StringVar(&flags.advertise, "advertise", "", "the `HOST:PORT` at which peers reach it, behind NAT or a port mapping")
	cmd.Flags().StringVar(&flags.http, "http", "", "show the live ladder at `HOST:PORT`")
	cmd.Flags().StringVar(&flags.out, "out", "", "stream the capture and the MCID records into `DIR`")
	cmd.Flags().StringArrayVar(&flags.external, "external", nil, "have a program play a server or peer, as `NAME=udp:HOST:PORT`; may be repeated")
	flags.doors.add(cmd.Flags())
	flags.diameter.add(cmd.Flags())
	flags.media.add(cmd.Flags())
	flags.ut.add(cmd.Flags())
	_ = cmd.MarkFlagDirname("out") // fails only for a flag that does not exist
	return cmd
}

func (f serveFlags) config(cmd *cobra.Command) (config serve.Config, err error) {
	config = serve.Config{Out: f.out, Watched: f.http != "", Log: cmd.OutOrStdout()}
	if config.Listen, err = live.ParseListen(f.listen); err != nil {
		return config, fmt.Errorf("--listen: %w", err)
	}
	if f.advertise != "" {
		if config.Advertise, err = live.ParsePlace(f.advertise); err != nil {
			return config, fmt.Errorf("--advertise: %w", err)
		}
	}
	if config.Doors, err = f.doors.config(); err != nil {
		return config, err
	}
	if config.Diameter, err = f.diameter.config(); err != nil {
		return config, err
	}
	if config.Ut, err = f.ut.config(); err != nil {
		return config, err
	}
	if config.Media, err = f.media.config(); err != nil {
		return config, err
	}
	config.Network, err = servedNetwork(cmd, f.topology, f.external, config.Listen)
	return config, err
}

func (f serveFlags) run(cmd *cobra.Command) error {
	ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	config, err := f.config(cmd)
	if err != nil {
		return err
	}
	if os.Getenv("GOMAXPROCS") == "" {
		// The network is one loop, and handing each message to it on another core costs more than it saves.
		runtime.GOMAXPROCS(1)
	}
	server, err := serve.Open(config)
	if err != nil {
		return err
	}
	banner := server.Banner()
	if f.http != "" {
		listener, err := listenHTTP(f.http)
		if err != nil {
			return errors.Join(fmt.Errorf("--http: %w", err), server.Close())
		}
		const patience = 30 * time.Second
		web := &http.Server{Handler: report.Live(server.State), ReadTimeout: patience, WriteTimeout: patience}
		defer web.Close()
		go func() { _ = web.Serve(listener) }() // It ends only when closed.
		banner += fmt.Sprintf("The ladder is at http://%s/\n", listener.Addr())
	}
	if _, err := fmt.Fprint(cmd.OutOrStdout(), banner); err != nil {
		return cmp.Or(server.Close(), err)
	}
	if err := server.Run(ctx); err != nil {
		return fmt.Errorf("%w: %w", errFailed, err)
	}
	return nil
}

func listenHTTP(text string) (net.Listener, error) {
	addrs, err := live.ParseListen(text)
	if err != nil {
		return nil, err
	}
	return net.Listen("tcp", addrs[0].String())
}
