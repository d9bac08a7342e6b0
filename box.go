// Package imsbox runs a whole IMS core inside a test, on a virtual clock.
//
// [New] starts a [Box]. A test acts through the parties at its edges, such as a
// [UE] or a scripted [Peer], and judges what passes between the nodes with a
// [Tap]. A step that waits runs the network until its message appears or a
// virtual deadline passes, so thirty seconds cost microseconds, and the same seed
// gives the same bytes. A step that fails ends the test, with the message at
// fault, the end of the ladder and the path of a capture.
//
// A box belongs to the goroutine of its test. Boxes share nothing, so tests may
// run in parallel.
package imsbox

import (
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/as/mcid"
	"github.com/imsbox/imsbox/ifc"
	"github.com/imsbox/imsbox/internal/diag"
	"github.com/imsbox/imsbox/internal/judge/harness"
	"github.com/imsbox/imsbox/internal/run/wiring"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/sip/msgsummary"
	"github.com/imsbox/imsbox/internal/value"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// TB is the part of [testing.TB] that a box needs. Fatalf must not return.
type TB interface {
	Helper()
	Name() string
	Failed() bool
	Fatalf(format string, args ...any)
	Cleanup(func())
}

// A Box is a running network.
type Box struct {
	run       *harness.Run
	peers     map[string]*Peer
	phones    map[string]*phone
	exchanges map[string]*Exchange
	histories map[string]*harness.Watch
	// hook answers for the attached programs. It may be nil.
	hook func(Prompt) error
	// hooks answer for the outside programs, by node.
	hooks map[string]func(Prompt) error
}

// New starts the network, changed by the options. When the test ends, the box
// checks its invariants: that the nodes kept to the rules of SIP, that no hidden
// identity got out, and that no transaction, dialog or timer is left.
func New(t TB, network topology.Network, options ...topology.Option) *Box {
	t.Helper()
	built, err := topology.Build(network, options...)
	if err != nil {
		t.Fatalf("the topology is not valid:\n%v", err)
	}
	net, err := wiring.Build(engine.New(built.Seed), &built)
	if err != nil {
		t.Fatalf("the topology cannot be started: %v", err)
	}
	return &Box{run: harness.Start(t, net), peers: map[string]*Peer{}}
}

// Topology returns the network that runs, with every default filled in. Do not change it.
func (b *Box) Topology() *topology.Network { return b.run.Topology }

// Now returns the virtual date and time.
func (b *Box) Now() time.Time { return b.run.Epoch.Add(b.run.Elapsed()) }

// Wait lets d of virtual time pass.
func (b *Box) Wait(d time.Duration) { b.run.RunFor(d) }

// Settle lets the messages in flight arrive, and those that they cause.
func (b *Box) Settle() { b.run.Settle() }

// Begin marks the end of a test's preamble. Taps no longer match what came
// before, and a ladder folds it away. A catalogue TP that fails before Begin is
// inconclusive.
func (b *Box) Begin() { b.run.Begin() }

// Release has every party end its calls, and marks the rest as the postamble.
func (b *Box) Release() { b.run.Release() }

// Verify is a step that judges something other than a message. The test fails
// if err, which says what was found instead, is not nil.
func (b *Box) Verify(expected string, err error) {
	b.run.TB.Helper()
	if err != nil {
		b.run.Misuse("", expected, err)
	}
	b.run.Pass(trace.Step{Expected: expected})
}

// Report has the box write its HTML report when the test ends, passed or failed, and a
// capture beside it. The path is that of an .html file, or else of a folder, in which
// the files are named after the test.
func (b *Box) Report(path string) {
	b.run.TB.Helper()
	if err := b.run.Report(path); err != nil {
		b.run.TB.Fatalf("cannot write the report: %v", err)
	}
}

// MCIDRecords returns what the MCID service has stored, oldest first.
func (b *Box) MCIDRecords() []mcid.Record { return slices.Clone(b.run.MCIDRecords) }

// unknown ends the test over a name that the network does not have.
func (b *Box) unknown(kind, name string, known []string) {
	b.run.TB.Helper()
	b.run.Lacks = "a " + kind + " named " + diag.Quote(name)
	b.run.Misuse("", b.run.Lacks, errors.New("there is none; "+diag.Suggest(name, known)))
}

// resolve turns what a test dials into a URI: the name of a subscriber, of a peer or of
// a server with an identity, a telephone number, a service code such as *21*123#, or a URI.
func (b *Box) resolve(target string) sip.URI {
	b.run.TB.Helper()
	if s := b.run.Subscriber(target); s != nil {
		if p := b.phones[s.Name]; p != nil && b.run.HasOutsideCore() {
			return p.node.Identity().URI // Its HSS may know the user by other identities than the topology's.
		}
		return b.run.Subscription(s.Name).Default().URI.Parsed()
	}
	if peer := b.run.Peer(target); peer != nil {
		return peer.URI("caller")
	}
	if s := b.run.Topology.Server(target); s != nil {
		if len(s.Identities) == 0 || strings.Contains(s.Identities[0], "!") {
			b.run.Misuse("", "a number of the server "+target, errors.New("it has no fixed one; give it one with topology.WithServerNumber"))
		}
		target = s.Identities[0]
	}
	if uri, ok := value.Dialled(target); ok {
		target = uri
	}
	if !strings.Contains(target, ":") {
		b.unknown("subscriber", target, b.deviceNames())
	}
	uri, err := sip.ParseURI(target)
	if err != nil {
		b.run.Misuse("", "a URI", err)
	}
	return uri
}

// numberOf is resolve for what needs a telephone number.
func (b *Box) numberOf(target string) string {
	b.run.TB.Helper()
	if s := b.run.Subscriber(target); s != nil {
		return string(s.Number)
	}
	number := b.resolve(target).Number()
	if number == "" {
		b.run.Misuse("", "a subscriber or a telephone number", errors.New(diag.Quote(target)+" is neither"))
	}
	return number
}

// SetMessageSummary changes what a subscriber's mailbox holds, as a voicemail system would. The
// subscriber needs [topology.WithMailbox], and their phones are told once the network runs.
func (b *Box) SetMessageSummary(subscriber string, summary as.MessageSummary) {
	b.run.TB.Helper()
	b.mustKnow(subscriber)
	if err := b.run.Mailbox(subscriber).Set(msgsummary.Counts(summary)); err != nil {
		b.run.Misuse("", "to set the message summary of "+subscriber, err)
	}
}

// Contacts returns the contacts that the S-CSCF holds for a subscriber, oldest first.
func (b *Box) Contacts(subscriber string) []sip.Address {
	b.run.TB.Helper()
	b.mustKnow(subscriber)
	b.run.Enter(harness.Entry{Node: b.run.Subscriber(subscriber).SCSCF}, "tell its contacts")
	return b.run.Contacts(subscriber)
}

// Deregister has the network end all of a subscriber's registrations, and their
// calls. The UEs are told that they are rejected, and stay away.
func (b *Box) Deregister(subscriber string) {
	b.run.TB.Helper()
	b.deregister(subscriber, true)
}

// Deactivate is [Box.Deregister], except that the UEs are asked to register again.
func (b *Box) Deactivate(subscriber string) {
	b.run.TB.Helper()
	b.deregister(subscriber, false)
}

func (b *Box) deregister(subscriber string, rejected bool) {
	b.run.TB.Helper()
	b.mustKnow(subscriber)
	b.run.Enter(harness.Entry{Node: b.run.Subscriber(subscriber).SCSCF, OverCx: true}, "deregister "+subscriber)
	b.run.Deregister(subscriber, rejected)
	b.run.Settle()
}

// LoseBearer has the PCRF tell a UE's P-CSCF that the bearer of the UE's calls is gone.
// The P-CSCF releases them towards the network with cause 503. It does not wait.
// The UE is not told, and stays registered.
func (b *Box) LoseBearer(ue string) {
	b.run.TB.Helper()
	b.mustKnow(ue)
	device, _ := b.run.Device(ue)
	b.run.Enter(harness.Entry{Node: device.PCSCF}, "hear of a lost bearer")
	b.run.LoseBearer(ue)
}

// SetIFCs replaces a subscriber's filter criteria while the network runs, as an operator
// would. Those that the subscriber's built-in services need stay, and those of a Chain go. The
// HSS sends the new profile to the S-CSCF of a registered user.
func (b *Box) SetIFCs(subscriber string, criteria ...ifc.Criterion) {
	b.run.TB.Helper()
	b.mustKnow(subscriber)
	b.run.Enter(harness.Entry{Node: b.run.Subscriber(subscriber).SCSCF, OverCx: true}, "take a new profile")
	name := b.run.Subscriber(subscriber).Name
	changed, err := topology.Build(*b.run.Topology, topology.WithSubscriber(name, func(s *topology.Subscriber) { s.IFCs = criteria }))
	if err == nil && len(changed.Servers) > len(b.run.Topology.Servers) {
		err = errors.New("they lead to a server that the box was not started with")
	}
	if err == nil {
		err = b.run.Provision(changed.Subscriber(name))
	}
	if err != nil {
		b.run.Misuse("", "filter criteria that "+name+" can have", err)
	}
	b.run.Settle()
}

// Inject adds faults to those in force. Their times and counts start now, so a
// test can leave its preamble undisturbed.
//
//	box.Inject(topology.Faults{Rules: []topology.FaultRule{{From: "alice", Message: "PRACK", Nth: 2, Drop: true}}})
func (b *Box) Inject(faults topology.Faults) {
	b.run.TB.Helper()
	checked, err := topology.Build(*b.run.Topology, topology.WithFaults(faults))
	if err != nil {
		b.run.Misuse("", "faults that the network can have", err)
	}
	for _, o := range checked.Faults.Outages {
		for _, name := range o.Nodes {
			if o.Kind == topology.Stop && (b.peers[name] != nil || b.run.IsOutside(name)) {
				b.run.Misuse(name, name+" to stop", errors.New("a script or another program plays it; cut it off with a partition"))
			}
		}
	}
	b.run.Inject(checked.Faults)
}

// Heal ends all faults, and starts the nodes that are stopped. The end of a test does so too.
func (b *Box) Heal() { b.run.Faults.Heal() }

func (b *Box) mustKnow(subscriber string) {
	b.run.TB.Helper()
	if b.run.Subscriber(subscriber) == nil {
		b.unknown("subscriber", subscriber, b.deviceNames())
	}
}
