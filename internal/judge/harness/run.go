// Package harness is the inside of a box: the running network, the steps that
// wait on it, and what happens when one fails. The root package puts the public
// face on it, and the runner reaches it through Owner.
//
// run.go has the steps, and watch.go the links that they look at. evidence.go and report.go
// tell of a failure. outside.go, attach.go and core.go give a node's place to another program.
package harness

import (
	"fmt"
	"slices"
	"time"

	"github.com/imsbox/imsbox/internal/ims/registration"
	"github.com/imsbox/imsbox/internal/judge/invariant"
	"github.com/imsbox/imsbox/internal/run/bubble"
	"github.com/imsbox/imsbox/internal/run/live"
	"github.com/imsbox/imsbox/internal/run/wiring"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
)

// TB is the part of testing.TB that a box needs.
type TB interface {
	Helper()
	Name() string
	Failed() bool
	Fatalf(format string, args ...any)
	Cleanup(func())
}

// Owner is a TB that reports on the run by itself. It is handed the run before
// any event, and its Fatalf gets the bare failure, with no ladder and no capture.
type Owner interface {
	TB
	Attach(*Run)
}

// Run is one box.
type Run struct {
	*engine.Engine
	*wiring.Network
	TB TB
	// Patience is how long a step waits for what should come at once. It is
	// shorter than any service timer, so that no step passes by one's expiry.
	Patience time.Duration
	// Tolerance is how far a timed message may be off.
	Tolerance time.Duration
	// Begun is whether the preamble is over.
	Begun bool
	// Aside is set during steps that the test is not about.
	Aside bool
	// Instalment, if set, is how many packets a test may gather before it has the run Forget them.
	Instalment int
	// Lacks is what the test asked for by name and the topology does not have.
	Lacks string
	// Ended is when the test ended, before the wait for the invariants.
	Ended time.Duration

	// Entered holds the nodes that the test has asked or told something by no link.
	Entered []Entry
	// HSSPort is the Diameter port. An owner may set one that outlives the box.
	HSSPort *HSSPort

	// Undecided marks a failure that says nothing about the IUT, whenever it came.
	Undecided bool
	// Broken is the invariant that failed the test, if one did.
	Broken invariant.Rule

	// bridge joins the outsiders to the engine. It is nil without any.
	bridge    *live.Bridge
	outsiders []*outsider
	first     Outside     // of the first one on a socket
	attached  *attachment // nil unless they are in memory
	core      *core       // nil unless one of them is a whole core
	clients   []func() *registration.Client
	// hssAt is where HSSPort was asked for, and unconnected says so if nobody has come there.
	hssAt, unconnected string
	ownsPort           bool
	// lull is how long the links must be silent before the outsiders count as done.
	lull time.Duration

	floor    int
	arrivals []*trace.Packet
	// diameter holds the arrivals that only some watches see.
	diameter  []*trace.Packet
	releasers []func()
	checker   invariant.Checker
	shown     []invariant.Shown
	scripted  map[string]bool
	owned     bool
	upheld    bool // The invariants have been checked.
	inBubble  bool

	failure string
	// wrecked says that a panic has left some node halfway through an event.
	wrecked bool
	// registrations holds the IDs of the packets that Routinely has seen.
	registrations map[int]bool
	reportPath    string
}

// Start takes over a network, and has its invariants checked when the test ends.
func Start(tb TB, net *wiring.Network) *Run {
	r := &Run{Engine: net.Engine, Network: net, TB: tb, Patience: patience(net), Tolerance: 20 * time.Millisecond}
	r.inBubble = bubble.Inside()
	r.Observe(func(p *trace.Packet) { r.arrivals = append(r.arrivals, p) })
	r.ObserveDiameter(func(p *trace.Packet) { r.diameter = append(r.diameter, p) })
	net.OnSMS = r.noteShown
	r.allowFor(net.Topology.Faults)
	if owner, ok := tb.(Owner); ok {
		r.owned = true
		owner.Attach(r)
	} else {
		r.warnOfExternals()
	}
	tb.Cleanup(r.writeReport)
	tb.Cleanup(r.detach)
	tb.Cleanup(r.checkInvariants)
	return r
}

// Await runs the network until done reports true, for as long as a step's patience lasts.
func (r *Run) Await(done func() bool) bool { return r.RunUntil(r.Elapsed()+r.Patience, done) }

// Must is Await as a step of the test: if done stays false, the test fails with
// what was expected and what instead says came.
func (r *Run) Must(node, expected string, done func() bool, instead func() string) {
	r.TB.Helper()
	if !r.Await(done) {
		r.Fail(trace.Step{Node: node, Expected: expected, Failure: instead()})
	}
}

// Settle lets the messages in flight arrive, and those that they cause.
func (r *Run) Settle() {
	for sent := -1; sent != len(r.Trace.Packets); {
		sent = len(r.Trace.Packets)
		if !r.Await(r.Quiet) {
			return
		}
		if r.Driver != nil {
			r.awaitOutsiders()
		}
	}
}

// Begin ends the preamble. Expectations see nothing that came before.
func (r *Run) Begin() {
	r.Settle()
	r.Begun, r.floor = true, r.Trace.Next()
	r.Record(trace.Event{Kind: trace.Mark, Name: trace.MarkBody})
}

// OnRelease adds a function that ends the calls of one party, without waiting.
func (r *Run) OnRelease(release func()) { r.releasers = append(r.releasers, release) }

// Release has each party end its calls, the newest party first.
func (r *Run) Release() {
	if r.wrecked {
		return
	}
	r.Settle()
	r.Record(trace.Event{Kind: trace.Mark, Name: trace.MarkPostamble})
	for _, release := range slices.Backward(r.releasers) {
		release()
		r.Settle()
	}
	if r.StopCallingBack() {
		r.Settle()
	}
}

// Pass records a step that held.
func (r *Run) Pass(step trace.Step) {
	step.Seq, step.At, step.Aside = r.Trace.Next(), r.Elapsed(), r.Aside
	r.Trace.Steps = append(r.Trace.Steps, step)
}

// Fail records a step that did not hold, and ends the test.
func (r *Run) Fail(step trace.Step) {
	r.TB.Helper()
	step.Failure = r.excuse(step.Failure + r.likelyCause(step))
	r.Pass(step)
	r.Ended = r.Elapsed()
	text := fmt.Sprintf("expected %s\nbut %s", step.Expected, step.Failure)
	if r.failure = text; !r.owned {
		text += "\n\n" + r.evidence()
	}
	r.TB.Fatalf("%s", text)
}

// Misuse ends the test over a step that cannot be taken.
func (r *Run) Misuse(node, action string, err error) {
	r.TB.Helper()
	r.Fail(trace.Step{Node: node, Expected: action, Failure: err.Error()})
}

// patience allows for the hundred hops of a call set-up on slow links.
func patience(net *wiring.Network) time.Duration {
	slowest := net.Topology.Latency
	for _, link := range net.Topology.Links {
		slowest = max(slowest, link.Latency)
	}
	return 3*time.Second + 100*slowest
}
