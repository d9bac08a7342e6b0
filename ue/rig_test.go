package ue_test

import (
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/sip/kept"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/ue"
)

// rig is three UEs that reach each other directly, with no core between them.
type rig struct {
	*engine.Engine
	t                 *testing.T
	alice, bob, carol node.UE
	offered           map[node.UE]node.Call // the latest call that each was given
	seen              []*sip.Message        // since the last look, but for 100
}

func newRig(t *testing.T) *rig {
	r := &rig{Engine: engine.New(1), t: t, offered: map[node.UE]node.Call{}}
	r.alice, r.bob, r.carol = r.add("alice", 1), r.add("bob", 2), r.add("carol", 3)
	r.Observe(func(p *trace.Packet) {
		if m, err := sip.Parse(p.Data); assert.NoError(t, err) && m.Status != 100 {
			r.seen = append(r.seen, m)
		}
	})
	t.Cleanup(func() {
		for _, u := range []node.UE{r.alice, r.bob, r.carol} {
			for _, c := range u.Calls() {
				_, _ = c.HangUp()
			}
			r.tick()
		}
		r.Settle(time.Minute, time.Hour)
		assert.Empty(t, r.Leaks())
		assert.Empty(t, append(append(r.alice.Calls(), r.bob.Calls()...), r.carol.Calls()...))
	})
	return r
}

func (r *rig) add(name string, number byte) node.UE {
	host := r.AddHost(trace.Node{Name: name, Addr: netip.AddrFrom4([4]byte{192, 0, 2, number})}, name+".example")
	u := ue.Start(node.UEConfig{Host: host, Emergency: &node.UEEmergency{}, Identity: kept.Address{URI: kept.URI("sip:" + name + "@" + name + ".example")}})
	u.UserAgent().Prepare = func(*sip.Message) stack.Hop { return stack.Hop{} }
	u.Controls().OnCall = func(c node.Call) { r.offered[u] = c }
	return u
}

func (r *rig) tick() { r.RunFor(100 * time.Millisecond) }

func (r *rig) dial(from, to node.UE, kind node.CallKind, edits ...sip.Edit) (out, in node.Call) {
	r.t.Helper()
	delete(r.offered, to)
	out, err := from.Dial(to.Identity().URI, kind, edits...)
	require.NoError(r.t, err)
	r.tick()
	return out, r.offered[to]
}

// connect makes a call and forgets its messages.
func (r *rig) connect(from, to node.UE, edits ...sip.Edit) (out, in node.Call) {
	r.t.Helper()
	out, in = r.dial(from, to, node.Voice, edits...)
	require.NotNil(r.t, in)
	r.do(in.Answer())
	r.seen = nil
	return out, in
}

// do sees an action through.
func (r *rig) do(x *node.Procedure, err error) {
	r.t.Helper()
	require.NoError(r.t, err)
	r.tick()
	require.True(r.t, x.Done())
	require.NoError(r.t, x.Err())
}

// flow checks the messages since the last look, and returns them.
func (r *rig) flow(want string) []*sip.Message {
	r.t.Helper()
	seen, got := r.seen, ""
	for _, m := range seen {
		if m.IsRequest() {
			got += " " + string(m.Method)
		} else {
			got += " " + m.Summary()[:3]
		}
	}
	r.seen = nil
	require.Equal(r.t, want, got[min(1, len(got)):])
	return seen
}

var audioAt = netip.MustParseAddrPort("192.0.2.2:4000")
