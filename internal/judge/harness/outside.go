package harness

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/imsbox/imsbox/internal/diag"
	"github.com/imsbox/imsbox/internal/run/bubble"
	"github.com/imsbox/imsbox/internal/run/live"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/topology"
)

// Outside is where another program is, and what allowance is made for it.
type Outside struct {
	At, Listen, Advertise, Diameter string
	Tolerance, Wait                 time.Duration
}

// outsider is a node whose place another program has, on a socket or attached.
type outsider struct {
	node string
	link *Watch
	pace pace
	// ordered is set once a UE's user has been told to act.
	ordered bool
	// optional is set for a program that the test may have no use for.
	optional bool
}

// addressed reports whether the program has had cause to send something.
func (o *outsider) addressed() bool { return o.ordered || len(o.link.All()) > 0 }

// Addresses parses the addresses.
func (o Outside) Addresses() (at topology.Endpoint, config live.Config, err error) {
	if config.Listen, err = live.ParseListen(cmp.Or(o.Listen, "localhost:0")); err != nil {
		return at, config, err
	}
	if at, err = live.ParseEndpoint(o.At, config.Listen); err == nil && o.Advertise != "" {
		config.Advertise, err = live.ParsePlace(o.Advertise)
	}
	return at, config, err
}

// Replace hands a host to an outside program. All such programs share the address
// that the first one's Listen gives the box.
func (r *Run) Replace(node string, o Outside) error {
	at, err := r.listen(o)
	if err != nil {
		return err
	}
	gate, err := r.vacate(node, o.Wait)
	if err != nil {
		return err
	}
	return r.admit(node, at, gate)
}

// listen opens the box's sockets if they are not open yet, and returns where the program is.
func (r *Run) listen(o Outside) (at topology.Endpoint, err error) {
	switch {
	case bubble.Inside():
		return at, errors.New("a real socket would stop the clock of this synctest bubble; use Box.Attach")
	case r.bridge != nil && (cmp.Or(o.Listen, r.first.Listen) != r.first.Listen || cmp.Or(o.Advertise, r.first.Advertise) != r.first.Advertise):
		return at, errors.New("the box has its address already; only the first program sets Listen and Advertise")
	}
	if r.bridge != nil {
		o.Listen = r.bridge.Addrs()[0].String() // A name is not resolved again.
	}
	at, config, err := o.Addresses()
	if err != nil {
		return at, err
	}
	if r.bridge == nil {
		if r.bridge, err = live.Open(r.Engine, config); err != nil {
			return at, err
		}
		// An outside program's answer is on no link of ours while it is being made.
		r.first, r.lull, r.Tolerance = o, 50*time.Millisecond, 0
		r.TB.Cleanup(r.dismiss)
		for _, peer := range r.Topology.Peers {
			if !peer.Trusted {
				r.bridge.Distrust(r.Network.Host(peer.Name))
			}
		}
	}
	r.Tolerance, r.Patience = max(r.Tolerance, o.Tolerance), max(r.Patience, 2*o.Tolerance)
	return at, r.offerHSS(o, at)
}

// vacate makes a node's place ready for another program, and returns the node that
// takes the requests which that program does not route.
func (r *Run) vacate(node string, wait time.Duration) (gate *engine.Host, err error) {
	if err := r.vacant(node); err != nil {
		return nil, err
	}
	if gate := r.vacateProxy(node); gate != nil {
		return gate, nil
	}
	server := r.Topology.Server(node)
	switch device, isUE := r.Device(node); {
	case server != nil:
		if server.Kind == topology.KindSCC {
			r.publishSTNSRs()
			r.LearnIdentities(node)
		}
		return r.Network.Host(r.Operator(server.Operator).SCSCFs[0].Name), nil
	case isUE:
		r.UE(node) // Started now, it is gone with the host's reset, and cannot take the host back.
		r.Patience = max(r.Patience, wait)
		device.Home.HSS.AvoidZeroRES()
		return r.Network.Host(device.PCSCF), nil
	case r.Peer(node) != nil:
		return r.Network.Host(r.Operator("").ICSCF), nil
	case !slices.Contains(r.Names(), node):
		return nil, errors.New("the topology has no such node; " + diag.Suggest(node, r.Names()))
	}
	return nil, errors.New("only a server, a peer, a UE, a CSCF or an ATCF of the topology can be replaced")
}

func (r *Run) admit(node string, at topology.Endpoint, gate *engine.Host) error {
	r.outsiders = append(r.outsiders, &outsider{node: node, link: r.Watch(node)})
	r.bridge.Confine(r.Network)
	return r.bridge.Attach(r.Network.Host(node), at, gate)
}

// publishSTNSRs does what an SCC AS would do over Sh, which an outside one
// lacks: it has handovers go to each user's ATCF (TS 24.237 6.3.2).
func (r *Run) publishSTNSRs() {
	for _, o := range r.Topology.Operators {
		for _, atcf := range o.ATCFs {
			for _, s := range r.Topology.Subscribers {
				if s.ATCF == atcf.Name {
					r.Subscription(s.Name).STNSR = string(atcf.STNSR)
				}
			}
		}
	}
}

func (r *Run) outsider(node string) *outsider {
	if i := slices.IndexFunc(r.outsiders, func(o *outsider) bool { return o.node == node }); i >= 0 {
		return r.outsiders[i]
	}
	return nil
}

// IsOutside reports whether another program has the node's place.
func (r *Run) IsOutside(node string) bool { return r.outsider(node) != nil }

// MayIdle lets the test end without a word from the program in a node's place, if nothing was sent to it.
func (r *Run) MayIdle(node string) { r.outsider(node).optional = true }

// Outsiders returns the nodes whose places other programs have.
func (r *Run) Outsiders() []string {
	var nodes []string
	for _, o := range r.outsiders {
		nodes = append(nodes, o.node)
	}
	return nodes
}

// Reached returns the address at which the program in a node's place reaches the box.
func (r *Run) Reached(node string) string { return r.bridge.Facing(node).String() }

// Link returns all that has crossed the link of the program in a node's place.
func (r *Run) Link(node string) *Watch { return r.outsider(node).link }

// Addressed reports whether an outside program has had cause to send something.
func (r *Run) Addressed() bool {
	return r.unconnected != "" || slices.ContainsFunc(r.outsiders, (*outsider).addressed)
}

// Silence says why an outside program counts as absent, or returns "".
func (r *Run) Silence() string {
	_, why := r.absentee()
	return cmp.Or(r.unconnected, why)
}

func (r *Run) absentee() (node, why string) {
	for _, o := range r.outsiders {
		switch why := r.bridge.Silence(o.node); {
		case why == "", o.optional && !o.addressed():
		case r.attached == nil:
			return o.node, why
		case o.addressed(): // It is surely there, so it may have had nothing to say.
			return o.node, "nothing has come from the program attached as " + o.node
		}
	}
	return "", ""
}

// Prompt calls the hook of a node's program, which may block, and runs the network meanwhile.
func (r *Run) Prompt(node string, isOrder bool, hook func() error) error {
	o := r.outsider(node)
	o.ordered = o.ordered || isOrder
	return r.While(hook)
}

// While calls work on another goroutine, and runs the network until it returns.
func (r *Run) While(work func() error) error {
	if r.bridge == nil {
		return errors.New("the box has no attached or outside program")
	}
	r.awaitStart()
	ended, panicked, err := false, "", errors.New("it did not return")
	go func() {
		// Deferred, so that work which ends its goroutine, as t.Fatal does, is heard of too.
		defer func() {
			if cause := recover(); cause != nil {
				panicked = describePanic(cause)
			}
			_ = r.bridge.Do(func() { ended = true })
		}()
		err = work()
	}()
	// On a virtual clock work that never returns would spin for ever.
	for !r.RunUntil(r.Elapsed()+time.Hour, func() bool { return ended }) {
		if r.attached != nil {
			return errors.New("it did not return within an hour")
		}
	}
	if panicked != "" {
		r.failByPanic(panicked)
	}
	return err
}

// GiveUp ends the test over something that says nothing about the IUT's conformance.
func (r *Run) GiveUp(node, expected, why string) {
	r.TB.Helper()
	r.Undecided = true
	r.Fail(trace.Step{Node: node, Expected: expected, Failure: why})
}

// excuse marks a failure as undecided if an outside program was never there.
func (r *Run) excuse(failure string) string {
	silence := r.Silence()
	if silence == "" || r.Undecided {
		return failure
	}
	r.Undecided = true
	return fmt.Sprintf("%s; %s", silence, failure)
}

// dismiss ends the calls that a failure has left, so that the programs meet the
// next test afresh, and closes the sockets.
func (r *Run) dismiss() {
	defer r.withdrawHSS()
	defer r.bridge.Close()
	switch absent, _ := r.absentee(); {
	case r.TB.Failed() && (absent == "" || len(r.outsiders) > 1 && r.core == nil):
		r.Release()
		r.leave()
	case !r.cutShort() && absent != "":
		r.Fail(trace.Step{Node: absent, Expected: absent + " to take part", Failure: "the test ended without it"})
	case !r.TB.Failed():
		r.Ended = r.Elapsed()
		defer r.leave() // What that brings about is no part of the test.
		r.checkInvariants()
		r.upheld = true
	}
}
