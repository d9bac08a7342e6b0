package proxy

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/sip/contactparam"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

// end is a user agent that only keeps what it gets.
type end struct {
	*stack.Stack
	txs     []*stack.ServerTx
	acks    []*sip.Message
	cancels []*sip.Message
}

func (e *end) Ack(ack *sip.Message, _ engine.Flow) { e.acks = append(e.acks, ack) }

func (e *end) Request(tx *stack.ServerTx) {
	e.txs = append(e.txs, tx)
	tx.OnCancel = func(cancel *sip.Message) {
		e.cancels = append(e.cancels, cancel)
		tx.Respond(tx.Response(487))
	}
}

// rig is a caller, a proxy, and the callees b and c.
type rig struct {
	*engine.Engine
	proxy        *Proxy
	caller, b, c *end
	responses    []*sip.Message
}

// newRig forks initial requests to the hosts, which may have a q, and checks at the end that nothing is left open.
func newRig(t *testing.T, hosts ...string) *rig {
	r := &rig{Engine: engine.New(1)}
	host := func(name string) *engine.Host {
		return r.AddHost(trace.Node{Name: name, Addr: netip.AddrFrom4([4]byte{192, 0, 2, byte(len(r.Hosts()) + 1)})}, name)
	}
	newEnd := func(name string) *end {
		e := &end{}
		e.Stack = stack.New(host(name), e)
		return e
	}
	r.caller, r.b, r.c = newEnd("a"), newEnd("b"), newEnd("c")
	host("mute")
	r.proxy = New(host("proxy"), func(req *Request) {
		req.RecordRoute(r.proxy.URI(""))
		if len(hosts) == 0 {
			req.Forward()
			return
		}
		var targets []Target
		for _, h := range hosts {
			contact, err := sip.ParseAddress("<sip:u@" + strings.Replace(h+";", ";", ">;", 1) + "x")
			require.NoError(t, err)
			targets = append(targets, Target{Message: req.Clone(), Q: contactparam.Q(contact)})
			targets[len(targets)-1].Message.URI = contact.URI
		}
		req.Fork(targets...)
	})
	t.Cleanup(func() {
		r.RunFor(2 * time.Minute)
		assert.Empty(t, r.Leaks())
		assert.Empty(t, r.proxy.open)
	})
	return r
}

func request(method sip.Method, edits ...sip.Edit) *sip.Message {
	d := stack.Dialog{CallID: "call", Local: "<sip:a@a>;tag=1", Remote: "<sip:b@b>", Target: sip.MustParseURI("sip:u@b"), Route: []string{"<sip:proxy;lr>"}}
	return d.Next(method).Apply(edits...)
}

func (r *rig) send(method sip.Method, edits ...sip.Edit) *stack.ClientTx {
	tx := r.caller.Send(request(method, edits...), stack.Hop{}, func(res *sip.Message) {
		if res.Status > 100 {
			r.responses = append(r.responses, res)
		}
	})
	r.RunFor(time.Second / 4)
	return tx
}

func (r *rig) answer(e *end, status int, edits ...sip.Edit) {
	e.txs[0].Respond(e.txs[0].Response(status).Apply(edits...))
	r.RunFor(time.Second / 4)
}

func (r *rig) statuses() (all []int) {
	for _, res := range r.responses {
		all = append(all, res.Status)
	}
	return all
}

func TestLooseRouting(t *testing.T) {
	r := newRig(t)
	r.send(sip.INVITE, sip.With("Route", "<sip:proxy;lr>, <sip:c;lr>"), sip.With("X-Kept", "as  it; came"))
	got := r.c.txs[0].Request
	assert.Equal(t, "sip:u@b", got.URI.String())
	assert.Equal(t, []string{"<sip:c;lr>"}, got.Values("Route"))
	assert.Equal(t, "<sip:proxy;lr>", got.Get("Record-Route"))
	assert.Equal(t, "69", got.Get("Max-Forwards"))
	assert.Equal(t, "as  it; came", got.Get("X-Kept"))

	r.answer(r.c, 180)
	r.answer(r.c, 200)
	r.answer(r.c, 200) // Only the UAS repeats a 2xx, so each copy must pass (RFC 6026 7.1).
	assert.Equal(t, []int{180, 200, 200}, r.statuses())
	assert.Len(t, r.responses[1].Values("Via"), 1)

	r.caller.SendAck(request(sip.ACK, sip.With("To", r.responses[1].Get("To"))), stack.Hop{})
	r.RunFor(time.Second)
	require.Len(t, r.b.acks, 1)
	assert.False(t, r.b.acks[0].Has("Record-Route"))
}

func TestRefusalsSayWhy(t *testing.T) {
	for cause, c := range map[string]struct {
		edit   sip.Edit
		status int
	}{
		"Max-Forwards ran out": {sip.With("Max-Forwards", "0"), 483},
		"not a number":         {sip.With("Max-Forwards", "many"), 400},
		"unsupported teleport": {sip.With("Proxy-Require", "teleport"), 420},
		"scheme mailto":        {func(m *sip.Message) { m.URI = sip.MustParseURI("mailto:u@b") }, 416},
		"sips URI demands":     {func(m *sip.Message) { m.URI.Scheme = "sips" }, 416},
		"Route is a sips":      {sip.With("Route", "<sip:proxy;lr>, <sips:c;lr>"), 416},
		"allows no branch":     {sip.With("Max-Breadth", "0"), 440},
		"no route to":          {func(m *sip.Message) { m.URI.Host = "nowhere" }, 500},
		"not an address":       {sip.With("Route", "<sip:proxy;lr>, <"), 400},
	} {
		t.Run(cause, func(t *testing.T) {
			r := newRig(t)
			r.send(sip.INVITE, c.edit)
			require.Equal(t, []int{c.status}, r.statuses())
			assert.Contains(t, r.responses[0].Get("Warning"), cause)
		})
	}
}

func TestFirstAnswerCancelsTheOthers(t *testing.T) {
	r := newRig(t, "b", "c")
	r.send(sip.INVITE)
	r.answer(r.b, 180)
	r.answer(r.c, 200)
	assert.Equal(t, []int{180, 200}, r.statuses())
	require.Len(t, r.b.cancels, 1)
	assert.Contains(t, r.b.cancels[0].Get("Reason"), "cause=200")
}

func TestCrossingAnswersBothPass(t *testing.T) {
	for method, want := range map[sip.Method][]int{sip.INVITE: {200, 200}, sip.MESSAGE: {200}} {
		r := newRig(t, "b", "c")
		r.send(method)
		r.b.txs[0].Respond(r.b.txs[0].Response(200))
		r.answer(r.c, 200)
		assert.Equal(t, want, r.statuses(), method)
	}
}

func TestBestResponse(t *testing.T) {
	for _, c := range [][3]int{{486, 302, 302}, {500, 486, 486}, {486, 603, 603}, {486, 415, 415}, {408, 480, 480}, {503, 504, 504}} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			r := newRig(t, "b", "c")
			r.send(sip.INVITE)
			r.answer(r.b, c[0])
			assert.Empty(t, r.responses)
			r.answer(r.c, c[1])
			assert.Equal(t, c[2:], r.statuses())
		})
	}
}

func TestChallengesAreGathered(t *testing.T) {
	r := newRig(t, "b", "c")
	r.send(sip.MESSAGE)
	r.answer(r.b, 401, sip.With("WWW-Authenticate", `Digest realm="b"`))
	r.answer(r.c, 407, sip.With("Proxy-Authenticate", `Digest realm="c"`))
	require.Equal(t, []int{401}, r.statuses())
	assert.Equal(t, `Digest realm="c"`, r.responses[0].Get("Proxy-Authenticate"))
}

func TestDeclineEndsTheSearch(t *testing.T) {
	r := newRig(t, "b", "c")
	r.send(sip.INVITE)
	r.answer(r.b, 603)
	assert.Len(t, r.c.cancels, 1)
	assert.Equal(t, []int{603}, r.statuses())
}

func TestCancelReachesEveryBranchWithItsReason(t *testing.T) {
	r := newRig(t, "b", "c")
	r.send(sip.INVITE).Cancel(sip.With("Reason", "Q.850;cause=31"))
	r.RunFor(time.Second)
	for _, e := range []*end{r.b, r.c} {
		require.Len(t, e.cancels, 1)
		assert.Equal(t, "Q.850;cause=31", e.cancels[0].Get("Reason"))
	}
	assert.Equal(t, []int{487}, r.statuses())
}

func TestACancelledMuteBranchEndsIn487(t *testing.T) {
	r := newRig(t, "mute")
	r.send(sip.INVITE).Cancel()
	r.RunFor(r.Timers.Timeout())
	assert.Equal(t, []int{487}, r.statuses())
}

func TestTimerCRestartsWithEachProvisional(t *testing.T) {
	r := newRig(t)
	r.send(sip.INVITE)
	r.RunFor(time.Minute)
	r.answer(r.b, 180)
	r.RunFor(DefaultTimerC - time.Second)
	assert.Empty(t, r.b.cancels)
	r.RunFor(time.Second)
	assert.Len(t, r.b.cancels, 1)
	assert.Equal(t, []int{180, 408}, r.statuses())
}

func TestFailover(t *testing.T) {
	for name, c := range map[string]struct {
		first   string
		method  sip.Method
		answers int
		want    int
	}{
		"silent":             {"mute", sip.INVITE, 0, 200},
		"unreachable":        {"nowhere", sip.INVITE, 0, 200},
		"5xx at once":        {"b", sip.MESSAGE, 500, 200},
		"5xx after a 100":    {"b", sip.INVITE, 500, 500},
		"a refusal is final": {"b", sip.MESSAGE, 403, 403},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			r.proxy.Route = func(req *Request) {
				first := req.Clone()
				first.URI.Host, req.URI.Host = c.first, "c"
				req.Fork(Target{Message: first, Failover: &Failover{Patience: time.Second, Down: func(*sip.Message) bool {
					req.Forward()
					return true
				}}})
			}
			r.send(c.method)
			if c.answers != 0 {
				r.answer(r.b, c.answers)
			}
			if r.RunFor(time.Second); len(r.c.txs) > 0 {
				r.answer(r.c, 200)
			}
			assert.Equal(t, []int{c.want}, r.statuses())
		})
	}
}
