// Package fault makes the faults of a topology happen on an engine: chance on
// the links, rules for chosen messages, and outages. It works on the wire and on
// hosts, so no node knows of it.
package fault

import (
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/topology"
)

const (
	// streamRecovery is how late a lost segment comes: TCP's least timeout in practice.
	streamRecovery = 200 * time.Millisecond
	// echo is how long after a packet its duplicate comes.
	echo = 3 * time.Millisecond
)

// Nodes is what runs on the hosts.
type Nodes interface {
	// Stop has a node let go of its state. It calls crash first, once the node has its hosts.
	Stop(node string, crash func())
	// Restart starts it anew, once they are back.
	Restart(node string)
}

// Injector holds the faults that are in force. Until the first Inject it costs nothing.
type Injector struct {
	engine *engine.Engine
	nodes  Nodes
	random *rand.Rand

	noise   []topology.Faults
	rules   []*rule
	outages []*outage
}

// New returns an injector with no faults.
func New(e *engine.Engine, nodes Nodes) *Injector { return &Injector{engine: e, nodes: nodes} }

// Inject adds faults that topology.Build has accepted. Their times count from now.
func (in *Injector) Inject(f topology.Faults) {
	noisy := f.Loss > 0 || f.Duplication > 0 || f.Jitter > 0
	if !noisy && len(f.Rules)+len(f.Outages) == 0 {
		return
	}
	if in.random == nil {
		// A stream of its own leaves the nodes' ids as they are in a perfect network.
		in.random = rand.New(rand.NewPCG(in.engine.Seed(), 0)) //nolint:gosec // it must repeat
		next := in.engine.Fault                                // What tampers with a whole run sees each packet after the test's own faults.
		in.engine.Fault = func(p *trace.Packet) {
			if in.strike(p); next != nil {
				next(p)
			}
		}
		in.engine.DiameterFault = in.strike
	}
	if noisy {
		in.noise = append(in.noise, f)
	}
	for _, r := range f.Rules {
		in.rules = append(in.rules, &rule{FaultRule: r})
	}
	for _, o := range f.Outages {
		in.schedule(o)
	}
}

// Used reports whether there has ever been a fault in force.
func (in *Injector) Used() bool { return in.random != nil }

// Heal ends every fault, and starts the nodes that are stopped.
func (in *Injector) Heal() {
	in.noise, in.rules = nil, nil
	for len(in.outages) > 0 {
		in.end(in.outages[0])
	}
}

// strike decides the fate of a packet as it is sent.
func (in *Injector) strike(p *trace.Packet) {
	// Diameter is hit only by a fault that names its server or its message.
	twice, server := false, in.diameterServer(p)
	for _, r := range in.rules {
		if (!p.Diameter || r.Message != "" || r.From == server || r.To == server) && r.picks(p) {
			r.apply(p)
			twice = twice || r.Duplicate
		}
	}
	for _, f := range in.noise {
		if p.Diameter && among(f.Nodes, server) || !p.Diameter && (len(f.Nodes) == 0 || among(f.Nodes, p.From) || among(f.Nodes, p.To)) {
			twice = in.disturb(p, f) || twice
		}
	}
	for _, o := range in.outages {
		if !p.Diameter || among(o.Nodes, server) {
			o.block(p)
		}
	}
	if twice && !p.Lost {
		duplicate := *p
		duplicate.Delay, duplicate.Fault = p.Delay+echo, trace.Duplicate
		in.engine.Inject(duplicate)
	}
}

// diameterServer returns the HSS or the PCRF at one end of a Diameter packet.
func (in *Injector) diameterServer(p *trace.Packet) string {
	if p.Diameter && in.engine.Host(p.From).Role.ServesDiameter() {
		return p.From
	}
	return p.To
}

// disturb leaves a packet to chance, and reports whether it is to arrive twice.
func (in *Injector) disturb(p *trace.Packet, f topology.Faults) bool {
	stream := p.Transport.Reliable()
	switch lost := in.random.IntN(100) < f.Loss; {
	case lost && stream:
		delay(p, streamRecovery)
	case lost:
		lose(p, "lost")
	}
	if f.Jitter > 0 {
		delay(p, time.Duration(in.random.Int64N(int64(f.Jitter))).Truncate(time.Microsecond))
	}
	return !stream && in.random.IntN(100) < f.Duplication
}

func lose(p *trace.Packet, how string) {
	if !p.Lost {
		p.Lost, p.Fault = true, how
	}
}

func delay(p *trace.Packet, d time.Duration) {
	if !p.Lost && d > 0 {
		p.Delay += d
		note(p, "late by "+d.String())
	}
}

func note(p *trace.Packet, text string) {
	p.Fault = strings.TrimPrefix(p.Fault+", "+text, ", ")
}

// is reports whether a host is the named node's. A UE has one for each radio, such as alice+wifi.
func is(name, host string) bool {
	node, _, _ := strings.Cut(host, "+")
	return node == name
}

func among(names []string, host string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return is(name, host) })
}
