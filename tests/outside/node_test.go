package outside

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/imsbox/imsbox/internal/run/live"
	"github.com/imsbox/imsbox/internal/run/wiring"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/testkit/need"
	"github.com/imsbox/imsbox/topology"
)

// The second process is this test binary. It says where it listens, and then answers
// each order on its standard input with an error's text, which is empty if all is well.
const (
	jobVariable  = "IMSBOX_OUTSIDE_JOB"
	makeVariable = "IMSBOX_OUTSIDE_MAKE"
)

// order is a prompt without its topology.
type order struct{ Kind, Action, Target, Addr string }

func TestMain(m *testing.M) {
	name := os.Getenv(jobVariable)
	if name == "" {
		need.AtOnce(4)
		os.Exit(m.Run())
	}
	if err := beTheIUT(name, makes[os.Getenv(makeVariable)]); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

// iut is a node with nothing of its own network around it.
type iut interface {
	addr() netip.AddrPort
	obey(order) error
}

func beTheIUT(name string, other variation) error {
	job := jobNamed(name)
	built, err := topology.Build(topology.Default(), slices.Concat(job.Variant.Options, []topology.Option{shortTimers.Option()}, other.options)...)
	if err != nil {
		return err
	}
	n, err := wiring.Build(engine.New(99), &built)
	if err != nil {
		return err
	}
	bridge, err := live.Open(n.Engine, live.Config{Listen: []netip.AddrPort{netip.MustParseAddrPort("127.0.0.1:0")}})
	if err != nil {
		return err
	}
	var node iut = &server{n, bridge, job.TP.IUT}
	if built.Subscriber(job.TP.IUT) != nil {
		if node, err = newPhone(n, bridge, job.TP.IUT); err != nil {
			return err
		}
	}
	if other.onLink != nil {
		n.Engine.Fault = func(p *trace.Packet) { other.change(p, job.TP.IUT) }
	}
	go n.Engine.RunFor(time.Hour)

	orders, answers := json.NewDecoder(os.Stdin), json.NewEncoder(os.Stdout)
	for answer := node.addr().String(); ; {
		if err := answers.Encode(answer); err != nil {
			return err
		}
		var o order
		if err := orders.Decode(&o); errors.Is(err, io.EOF) {
			return nil // The test is over.
		} else if err != nil {
			return err
		}
		var refusal error
		if err := bridge.Do(func() { refusal = node.obey(o) }); err != nil {
			return err
		}
		if answer = ""; refusal != nil {
			answer = refusal.Error()
		}
	}
}

// server has the box as its S-CSCF.
type server struct {
	*wiring.Network
	bridge *live.Bridge
	name   string
}

// boxName is known only to the server's resolver.
const boxName = "box.invalid"

func (s *server) addr() netip.AddrPort { return s.bridge.Addrs()[0] }

func (s *server) obey(o order) error {
	if o.Kind != "configure" {
		return s.hasRecords(o)
	}
	box, err := netip.ParseAddrPort(o.Addr)
	scscf := s.Host("scscf")
	for _, domain := range []string{boxName, s.Topology.Operators[0].Domain, s.Host("icscf").Domain, s.Host("atcf").Domain} {
		s.Engine.AddName(domain, netip.AddrPortFrom(scscf.Addr, 0))
	}
	return errors.Join(err, s.bridge.Attach(scscf, topology.Endpoint{Addr: box}, s.Host(s.name)))
}

// hasRecords confirms how many calls the server has stored. Their fields have the addresses that it was shown.
func (s *server) hasRecords(o order) error {
	if stored := len(s.MCIDRecords); o.Target != fmt.Sprint(stored) {
		return fmt.Errorf("it has stored %d", stored)
	}
	return nil
}
