// Package alone tests one node among bare user agents. Each step of a test says all that
// the node sends because of it, and to whom:
//
//	ue.Send(sip.BYE).Causes("far:BYE ue:200")
//
// A 100 and a retransmission do not count.
package alone

import (
	"cmp"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/sip"
)

// moment lets messages go to and fro, but no retransmission timer fire.
const moment = 20 * time.Millisecond

// Rig is the network around the node under test.
type Rig struct {
	*engine.Engine
	// Node is the host of the node under test.
	Node *engine.Host

	t        *testing.T
	parties  []*Party
	read     int // how many packets of the trace
	sent     map[string]bool
	together bool
}

// New returns the rig around the engine's host of that name, which is added if there is none.
// When the test ends the parties hang up, and then nothing may be left open.
func New(t *testing.T, e *engine.Engine, node string) *Rig {
	r := &Rig{Engine: e, t: t, sent: map[string]bool{}}
	r.Node = r.host(node)
	t.Cleanup(func() {
		for _, p := range r.parties {
			p.leave()
		}
		if r.RunFor(10 * time.Minute); !t.Failed() {
			assert.Empty(t, r.Leaks())
		}
	})
	return r
}

func (r *Rig) host(name string) *engine.Host {
	if host := r.Host(name); host != nil {
		return host
	}
	addr := netip.AddrFrom4([4]byte{198, 18, 0, byte(len(r.Hosts()) + 1)})
	return r.AddHost(trace.Node{Name: name, Addr: addr}, name+".example")
}

// Step is what the node has sent in one step of a test.
type Step struct {
	t    *testing.T
	sent []string
}

// Causes checks all the messages of the step, each written as "receiver:BYE" or
// "receiver:200". Their order counts only for one receiver.
func (s Step) Causes(want string) {
	s.t.Helper()
	require.Equal(s.t, byReceiver(strings.Fields(want)), byReceiver(s.sent))
}

func byReceiver(messages []string) string {
	receiver := func(m string) string {
		name, _, _ := strings.Cut(m, ":")
		return name
	}
	slices.SortStableFunc(messages, func(a, b string) int { return cmp.Compare(receiver(a), receiver(b)) })
	return strings.Join(messages, " ")
}

// Wait lets time pass.
func (r *Rig) Wait(d time.Duration) Step {
	step := Step{t: r.t}
	if r.together {
		return step
	}
	r.RunFor(d)
	for _, p := range r.Trace.Packets[r.read:] {
		if p.From != r.Node.Name || p.Diameter || r.sent[string(p.Data)] {
			continue
		}
		r.sent[string(p.Data)] = true
		if m, err := sip.Parse(p.Data); assert.NoError(r.t, err) && m.Status != 100 {
			name := string(m.Method)
			if !m.IsRequest() {
				name = strconv.Itoa(m.Status)
			}
			r.Party(p.To).got[name] = m
			step.sent = append(step.sent, p.To+":"+name)
		}
	}
	r.read = len(r.Trace.Packets)
	return step
}

// After checks that the node is silent until a timer that has just started is about
// to expire, and returns what its expiry causes.
func (r *Rig) After(timer time.Duration) Step {
	r.t.Helper()
	const margin = 500 * time.Millisecond
	r.Wait(timer - margin).Causes("")
	return r.Wait(margin + moment)
}

// Together makes one step of several, so that their messages cross.
func (r *Rig) Together(steps func()) Step {
	r.together = true
	steps()
	r.together = false
	return r.Wait(moment)
}

// Holds reports whether the node has a timer running, or other state open, whose description has the text.
func (r *Rig) Holds(text string) bool {
	return slices.ContainsFunc(r.Leaks(), func(open string) bool {
		return strings.HasPrefix(open, r.Node.Name+": ") && strings.Contains(open, text)
	})
}

// Cites reports whether a reason in the trace has that clause.
func (r *Rig) Cites(clause string) bool {
	cites := func(reason trace.Reason) bool { return reason.Clause == clause }
	return slices.ContainsFunc(r.Trace.Events, func(e trace.Event) bool { return cites(e.Reason) }) ||
		slices.ContainsFunc(r.Trace.Packets, func(p *trace.Packet) bool { return slices.ContainsFunc(p.Why, cites) })
}
