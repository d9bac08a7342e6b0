package wiring

import (
	"net/netip"
	"time"

	"github.com/imsbox/imsbox/as/mcid"
	"github.com/imsbox/imsbox/ifc"
	"github.com/imsbox/imsbox/internal/files/simservs"
	"github.com/imsbox/imsbox/internal/ims/asnode"
	"github.com/imsbox/imsbox/internal/ims/registration"
	"github.com/imsbox/imsbox/internal/ims/ut"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/run/fault"
	"github.com/imsbox/imsbox/internal/run/script"
	"github.com/imsbox/imsbox/internal/sim/dense"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/ss7/circuit"
	"github.com/imsbox/imsbox/topology"
)

// builders start the nodes of one kind each, and have a file of their own. They
// run in order, once every host but the UEs' exists.
var builders = []func(*Network) error{
	(*Network).startCore,
	(*Network).startServers,
	(*Network).startUSSD,
	(*Network).startPeers,
	(*Network).startGateways,
	(*Network).startContinuity,
	(*Network).startEmergency,
}

// Network is a topology, running.
type Network struct {
	Engine   *engine.Engine
	Topology *topology.Network
	// MCIDRecords is what the MCID servers have stored, oldest first.
	MCIDRecords []mcid.Record
	// Playing names the announcement that comes from each media address just now.
	Playing map[netip.AddrPort]string
	// Agreement is what the UEs that start from now on do about IPsec.
	Agreement registration.Agreement
	// DigestUser, if set, names those UEs' users in SIP digest, in place of the subscriber's name.
	DigestUser func(*topology.Subscriber) string
	// Faults has those of the topology, and takes more.
	Faults *fault.Injector
	// Settings holds what users have made of their telephony services. No crash touches it.
	Settings *simservs.Store
	// OIRSwitched has the times at which each user's changes switched OIR by default on or off.
	OIRSwitched map[string][]time.Duration
	// OnSMS, if set, is given each text that a UE shows.
	OnSMS func(ue string, shown node.SMS)

	centre        node.SMSCentre
	mailboxes     map[string]*asnode.Mailbox
	subscriptions map[string]*asnode.Subscription
	peers         map[string]*script.Node
	operators     []*Operator
	pcscfs        map[string]node.PCSCF
	scscfs        map[string]node.SCSCF
	exchanges     map[string]node.Exchange
	circuits      map[string]*circuit.Group
	devices       dense.Map[string, place]
	ues           dense.Map[string, node.UE]
	sites         engine.ByAddr[site] // of every host but the UEs'
	starters      map[string]func()
	// provisioned has the subscribers whose criteria a test has replaced, and selfSet the
	// criterion of each user whose own settings need another than the topology gave them.
	provisioned map[string]*topology.Subscriber
	selfSet     map[string]ifc.Criterion
	criteria    map[restrictions]ifc.Criterion
	utClients   map[string]*ut.Client
	// sound is that of each node, even one that starts later.
	sound engine.Sound
	// lastNumber is that of each role's latest address, after which the next is looked for.
	lastNumber map[trace.Role]uint32
	continuityNodes
}

// Build starts on the engine every node of a topology that topology.Build has
// accepted, except for the UEs. Nothing is sent yet.
func Build(e *engine.Engine, network *topology.Network) (*Network, error) {
	n := &Network{
		Engine: e, Topology: network, Playing: map[netip.AddrPort]string{}, subscriptions: map[string]*asnode.Subscription{},
		pcscfs: map[string]node.PCSCF{}, scscfs: map[string]node.SCSCF{},
		starters: map[string]func(){}, lastNumber: map[trace.Role]uint32{},
		OIRSwitched: map[string][]time.Duration{}, provisioned: map[string]*topology.Subscriber{}, selfSet: map[string]ifc.Criterion{},
		criteria: map[restrictions]ifc.Criterion{},
	}
	e.Timers = engine.Timers{T1: network.Timers.T1, T2: network.Timers.T2, T4: network.Timers.T4}
	e.Latency, e.DiameterLatency = latencies(network), diameterLatencies(network)
	n.Settings = simservs.NewStore(n.telephonySettings)
	n.Settings.OnChange, n.Settings.CheckTarget = n.settingsChanged, n.checkDiversion
	n.addHosts()
	n.listDevices()
	for _, start := range builders {
		if err := start(n); err != nil {
			return nil, err
		}
	}
	n.Faults = fault.New(e, stoppable{n})
	n.Faults.Inject(network.Faults)
	return n, nil
}

func latencies(network *topology.Network) func(from, to *engine.Host) time.Duration {
	links := map[[2]string]time.Duration{}
	for _, l := range network.Links {
		links[l.Between], links[[2]string{l.Between[1], l.Between[0]}] = l.Latency, l.Latency
	}
	return func(from, to *engine.Host) time.Duration {
		if latency, ok := links[[2]string{from.Name, to.Name}]; ok {
			return latency
		}
		return network.Latency
	}
}

// Host returns the host of the node with that name, or nil.
func (n *Network) Host(name string) *engine.Host { return n.Engine.Host(name) }

// Operator returns the operator of that name, or nil. No name means the first.
func (n *Network) Operator(name string) *Operator {
	for _, o := range n.operators {
		if name == "" || o.Name == name {
			return o
		}
	}
	return nil
}

// PCSCF returns the P-CSCF of that name, or nil.
func (n *Network) PCSCF(name string) node.PCSCF { return n.pcscfs[name] }

// SCSCF returns the S-CSCF of that name, or nil.
func (n *Network) SCSCF(name string) node.SCSCF { return n.scscfs[name] }
