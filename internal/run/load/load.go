// Package load drives many registrations and basic calls through the whole core,
// with every hop parsing its bytes and no trace kept.
package load

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/run/wiring"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/topology"
)

// The pace, in virtual time. It decides how many transactions linger at once, and
// so the memory of a run, whatever its length.
const (
	registrationsPerSecond = 30
	talk                   = 250 * time.Millisecond
	release                = 80 * time.Millisecond
	// callTime is how long a call occupies its two subscribers.
	callTime = talk + release
	// By default that many calls go on at once, which makes about nine a second.
	defaultLines = 3
)

// The slowest and the fastest rate, in calls a second.
const (
	MinRate = 0.01
	MaxRate = 10_000
)

// Pace is the virtual time from the start of one call to the start of the next.
type Pace time.Duration

// DefaultPace returns about nine calls a second, or as many as that many subscribers can make.
func DefaultPace(subscribers int) Pace {
	return Pace(callTime / time.Duration(min(max(subscribers/2, 1), defaultLines)))
}

// PaceOf returns the pace of a rate in calls a second, if that many subscribers can keep it up.
func PaceOf(rate float64, subscribers int) (Pace, error) {
	if !(rate >= MinRate && rate <= MaxRate) { // NaN is neither
		return 0, fmt.Errorf("the rate must be from %v to %v calls a second", MinRate, MaxRate)
	}
	pace := Pace(math.Ceil(float64(time.Second) / rate))
	if need := 2 * pace.lines(); need > subscribers {
		return 0, fmt.Errorf("a call takes two subscribers for %v, so that rate needs %d subscribers, not %d", callTime, need, subscribers)
	}
	return pace, nil
}

// lines returns how many calls go on at once.
func (p Pace) lines() int { return int((callTime + time.Duration(p) - 1) / time.Duration(p)) }

// Result counts what has happened so far.
type Result struct {
	Subscribers int `json:"subscribers"`
	Calls       int `json:"calls"`
	Failed      int `json:"failed"`
	// Messages counts every hop of every message, registration included.
	Messages  int   `json:"messages"`
	VirtualMS int64 `json:"virtual_ms"`
}

// Network is a core whose subscribers all have the MMTel AS.
type Network struct {
	engine *engine.Engine
	ues    []node.UE
	idle   [][2]node.UE // caller and callee, longest idle first
	result Result
}

// Start builds the network and registers its subscribers.
func Start(subscribers int, seed uint64) (*Network, error) {
	if subscribers < 2 {
		return nil, fmt.Errorf("a call takes two subscribers, not %d", subscribers)
	}
	built, err := topology.Build(topology.Network{Seed: seed, Subscribers: []topology.Subscriber{{
		Name: "user", Count: subscribers, MMTel: &mmtel.Settings{},
		Handset: topology.Handset{Plain: true, AutoAnswer: true},
	}}})
	if err != nil {
		return nil, err
	}
	shareSettings(built.Subscribers)
	n := &Network{engine: engine.New(built.Seed), result: Result{Subscribers: subscribers}}
	n.engine.Trace = nil
	n.engine.Observe(func(*trace.Packet) { n.result.Messages++ })
	wired, err := wiring.Build(n.engine, &built)
	if err != nil {
		return nil, err
	}
	for i := range built.Subscribers {
		n.ues = append(n.ues, wired.UE(built.Subscribers[i].Name))
		if _, err := n.ues[i].Register(); err != nil {
			return nil, err
		}
		if n.engine.RunFor(time.Second / registrationsPerSecond); i%2 == 1 {
			n.idle = append(n.idle, [2]node.UE{n.ues[i-1], n.ues[i]})
		}
	}
	n.settle()
	for _, u := range n.ues {
		if !u.Registration().Registered() {
			return nil, errors.Join(fmt.Errorf("%s did not register", u.UserAgent().Name), u.Registration().Err())
		}
	}
	return n, nil
}

// shareSettings lets the members of one range use the first one's keys, services and criteria.
// Each has got an equal copy in case somebody should change it, and here nobody can.
func shareSettings(members []topology.Subscriber) {
	first := &members[0]
	for i := range members {
		m := &members[i]
		m.K, m.OP, m.AMF, m.SQN, m.MMTel, m.IFCs = first.K, first.OP, first.AMF, first.SQN, first.MMTel, first.IFCs
	}
}

func (n *Network) settle() { n.engine.Settle(time.Minute, time.Hour) }

// Call makes that many calls: INVITE, 180, 200, ACK and BYE. The pairs of
// subscribers take turns. The pace must be one for that many subscribers.
func (n *Network) Call(calls int, pace Pace) {
	// Each line makes one call after another, with a pause where the pace leaves time for one.
	lines := pace.lines()
	pause := time.Duration(lines)*time.Duration(pace) - callTime
	for i := range min(lines, calls) {
		n.after(time.Duration(i)*time.Duration(pace), func() { n.next(&calls, pause) })
	}
	for goal := n.result.Calls + calls; n.result.Calls < goal; {
		n.engine.RunFor(time.Second)
	}
	n.settle()
}

func (n *Network) after(d time.Duration, work func()) {
	n.ues[0].UserAgent().After(d, "next call", work)
}

// next makes one call, and then another while any are left to make.
func (n *Network) next(left *int, pause time.Duration) {
	if *left <= 0 {
		return
	}
	*left--
	pair := n.idle[0]
	n.idle = n.idle[1:]
	caller, callee := pair[0], pair[1]
	finish := func(ok bool) {
		if n.result.Calls++; !ok {
			n.result.Failed++
		}
		n.idle = append(n.idle, pair)
		if pause == 0 {
			n.next(left, pause)
		} else if *left > 0 {
			n.after(pause, func() { n.next(left, pause) })
		}
	}
	call, err := caller.Dial(callee.Identity().URI, node.Plain)
	caller.UserAgent().After(talk, "talk", func() {
		if err != nil {
			finish(false)
			return
		}
		answered := call.State() == node.Established && len(call.Responses()) == 2 // 180 and 200
		bye, err := call.HangUp()
		caller.UserAgent().After(release, "release", func() {
			finish(answered && err == nil && bye.Done() && bye.Err() == nil && len(callee.Calls()) == 0)
		})
	})
}

// Result returns the counts so far.
func (n *Network) Result() Result {
	n.result.VirtualMS = n.engine.Elapsed().Milliseconds()
	return n.result
}

// Leaks lists what the calls have left open.
func (n *Network) Leaks() []string { return n.engine.Leaks() }
