// Package serve runs a topology on the wall clock for real phones and servers,
// and keeps its log, its capture and its MCID records.
package serve

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/netip"
	"runtime/debug"
	"time"

	"github.com/imsbox/imsbox/internal/run/live"
	"github.com/imsbox/imsbox/internal/run/media"
	"github.com/imsbox/imsbox/internal/run/peering"
	"github.com/imsbox/imsbox/internal/run/wiring"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// answerAfter is how long a number in the PSTN rings.
const answerAfter = 500 * time.Millisecond

// Config is what a Server is made from.
type Config struct {
	// Network has not been through topology.Build yet.
	Network   topology.Network
	Listen    []netip.AddrPort
	Advertise live.Place
	Limits    live.Limits
	// Doors get a new certificate if they have none.
	Doors    live.Doors
	Diameter Diameter
	Ut       Ut
	// Media needs only its ports, and without them the calls are silent.
	Media media.Config
	// Out is the folder for the capture and the records. Empty keeps neither.
	Out string
	// Watched keeps the latest messages for State.
	Watched bool
	// Log gets a line for each registration and call.
	Log io.Writer
}

// Server is a network with its sockets open.
type Server struct {
	config   Config
	network  *wiring.Network
	bridge   *live.Bridge
	port     *peering.Port // nil without Diameter
	ut       *utPort       // nil without Ut
	media    *media.Edge   // nil without its ports
	journal  *journal
	recorder *recorder
	// gates holds the P-CSCF of each user part, if there is a choice.
	gates map[string]*engine.Host
	// ownCertificate is set if the server has made that of its doors.
	ownCertificate bool
}

// Open builds the network and starts to listen. Nothing is answered before Run.
func Open(config Config) (*Server, error) {
	network, err := build(config.Network)
	if err != nil {
		return nil, err
	}
	s := &Server{config: config, network: network, journal: newJournal(config.Log), gates: gates(network)}
	s.recorder = &recorder{network: network}
	if config.Out == "" && !config.Watched {
		network.Engine.Trace = nil
	}
	if err := s.startMedia(); err != nil {
		return nil, err
	}
	s.bridge, err = live.Open(network.Engine, live.Config{
		Listen: config.Listen, Advertise: config.Advertise, Limits: config.Limits, Slack: slack(config.Network),
		Gate: s.gate, Flush: s.recorder.flush, Watch: s.journal.watch, Media: s.crossMedia, Closed: s.journal.closed,
	})
	if err != nil {
		return nil, err
	}
	err = s.bridge.AttachExternal(network)
	if err == nil {
		err = s.openUt()
	}
	if err == nil {
		err = s.recorder.open(config.Out)
	}
	if err == nil {
		err = s.openDoors()
	}
	if err == nil {
		err = s.openDiameter()
	}
	if err == nil {
		err = s.simulate()
	}
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

func build(given topology.Network) (*wiring.Network, error) {
	built, err := topology.Build(given)
	if err != nil {
		return nil, err
	}
	if given.Seed == 0 {
		// Peers outlive a restart, and would take the same ids for retransmissions.
		built.Seed = rand.Uint64()
	}
	// Real time orders the messages well enough, and each delay costs a wake-up.
	built.Latency = given.Latency
	network, err := wiring.Build(engine.New(built.Seed), &built)
	if err != nil {
		return nil, err
	}
	for _, o := range built.Operators {
		network.Operator(o.Name).HSS.AvoidZeroRES()
	}
	return network, nil
}

// slack is small beside T1, and none where a topology has delays of its own to keep.
func slack(given topology.Network) time.Duration {
	if given.Latency > 0 || len(given.Links) > 0 || given.Timers.T1 > 0 {
		return 0
	}
	return 20 * time.Millisecond
}

func gates(network *wiring.Network) map[string]*engine.Host {
	first, gates := network.Operator("").PCSCFs[0].Name, map[string]*engine.Host{}
	for _, s := range network.Topology.Subscribers {
		for _, id := range s.Identities {
			if uri, err := sip.ParseURI(id.URI); err == nil && s.PCSCF != first {
				gates[uri.User] = network.Host(s.PCSCF)
			}
		}
	}
	return gates
}

// gate returns the P-CSCF that the topology gives the sender.
func (s *Server) gate(req *sip.Message) *engine.Host {
	if host := s.gates[req.From().URI.User]; host != nil {
		return host
	}
	return s.network.Host(s.network.Operator("").PCSCFs[0].Name)
}

// simulate registers the phones that stay simulated, and has them and the
// exchanges answer every call.
func (s *Server) simulate() error {
	n := s.network
	for _, o := range n.Topology.Operators {
		for _, m := range o.MGCFs {
			n.Exchange(m.Exchange).AnswerAll(answerAfter)
		}
	}
	for _, subscriber := range n.Topology.Subscribers {
		if !subscriber.Simulated {
			continue
		}
		phone := n.UE(subscriber.Name)
		phone.Controls().Settings.AutoAnswer, phone.Controls().Settings.NoAutoHold, phone.Controls().Switchboard = true, true, true
		if subscriber.Unregistered {
			continue
		}
		registration, err := phone.Register()
		if err == nil {
			n.Engine.RunUntil(n.Engine.Elapsed()+time.Hour, registration.Done)
			err = registration.Err()
		}
		if err != nil && s.config.Diameter.HSS.IsValid() { // That HSS need not know the topology's users.
			s.journal.printf("the simulated phone %s cannot register: %s", subscriber.Name, printable(err.Error()))
		} else if err != nil {
			return fmt.Errorf("the simulated phone %s cannot register: %w", subscriber.Name, err)
		}
	}
	return nil
}

// Addrs returns the addresses that the server listens on.
func (s *Server) Addrs() []netip.AddrPort { return s.bridge.Addrs() }

// Run serves until the context ends or a file cannot be written, and then
// closes the server.
func (s *Server) Run(ctx context.Context) error {
	stopped := false
	defer context.AfterFunc(ctx, func() { _ = s.bridge.Do(func() { stopped = true }) })()
	go s.journal.print()
	for done := func() bool { return stopped || s.recorder.err != nil }; !done(); {
		s.runUntil(done)
	}
	err := s.Close()
	s.journal.finish()
	return err
}

// runUntil outlives a fault in a node, so that one odd message does not end all other calls.
func (s *Server) runUntil(done func() bool) {
	defer func() {
		if fault := recover(); fault != nil {
			s.journal.printf("internal error, please report it: %v\n%s", fault, debug.Stack())
		}
	}()
	e := s.network.Engine
	e.RunUntil(e.Elapsed()+time.Hour, done)
}

// Close is for a server that will not be run.
func (s *Server) Close() error {
	err := s.bridge.Close()
	s.closeMedia()
	if s.port != nil {
		err = errors.Join(err, s.port.Close())
	}
	return errors.Join(err, s.ut.Close(), s.recorder.close())
}
