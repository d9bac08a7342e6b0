package proxy

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

// mark returns the edit that leaves a word in a message.
func mark(word string) sip.Edit { return func(m *sip.Message) { m.Add("Marks", word) } }

func marks(m *sip.Message) string { return strings.Join(m.Values("Marks"), " ") }

// marker is a border that notes the last byte of each neighbour's address.
type marker struct{}

func (marker) Admit(_ *engine.Host, m *sip.Message, from netip.Addr) {
	mark(fmt.Sprint("from", from.As4()[3]))(m)
}
func (marker) Release(_ *engine.Host, m *sip.Message, to netip.Addr) {
	mark(fmt.Sprint("to", to.As4()[3]))(m)
}

func marking(t *testing.T) *rig {
	r := newRig(t)
	r.proxy.Border = marker{}
	r.proxy.Route = func(req *Request) {
		req.Watch, req.OnResponse, req.Stamp = mark("watch"), mark("edit"), mark("stamp")
		req.Forward()
	}
	return r
}

func TestTheOrderInWhichANodeAndItsBorderSeeAResponse(t *testing.T) {
	r := marking(t)
	r.send(sip.INVITE)
	assert.Equal(t, "from1 to2", marks(r.b.txs[0].Request))
	for _, status := range []int{180, 200, 200} {
		r.answer(r.b, status)
	}
	assert.Equal(t, "from2 watch edit stamp to1", marks(r.responses[0]))
	assert.Equal(t, "from2 watch edit stamp to1", marks(r.responses[1]))
	assert.Equal(t, "from2 edit stamp to1", marks(r.responses[2]), "a further 2xx")
	assert.Len(t, r.responses[2].Values("Via"), 1)
}

func TestAResponseThatIsMadeHereCrossesNoBorderInwards(t *testing.T) {
	r := marking(t)
	r.send(sip.MESSAGE, to("sip:nowhere"))
	r.send(sip.MESSAGE, sip.With("Max-Forwards", "0"))
	assert.Equal(t, []string{"watch edit stamp to1", "stamp watch"}, []string{marks(r.responses[0]), marks(r.responses[1])})
}

func TestANodeSeesNoResponseThatCannotGoUpstream(t *testing.T) {
	for method, want := range map[sip.Method][]int{sip.INVITE: {200, 202}, sip.MESSAGE: {200}} {
		r := newRig(t)
		var seen []int
		r.proxy.Route = func(req *Request) {
			req.OnResponse = func(res *sip.Message) { seen = append(seen, res.Status) }
			req.Fork(Target{Message: req.Clone()}, Target{Message: req.Clone().Apply(to("sip:c"))})
		}
		r.send(method)
		r.b.txs[0].Respond(r.b.txs[0].Response(200))
		r.c.txs[0].Respond(r.c.txs[0].Response(183))
		r.answer(r.c, 202)
		assert.Equal(t, want, seen, method)
	}
}

func TestAnAckIsForwardedToEachTargetOrDropped(t *testing.T) {
	r := newRig(t, "b", "c")
	r.sendToProxy(sip.ACK, sip.With("Max-Forwards", "0"))
	assert.Empty(t, r.b.acks)
	r.sendToProxy(sip.ACK, sip.With("Max-Forwards", "5"))
	require.Len(t, r.b.acks, 1)
	require.Len(t, r.c.acks, 1)
	assert.Equal(t, "4", r.c.acks[0].Get("Max-Forwards"))

	r.proxy.Route = func(req *Request) { req.Fork(Target{Message: req.Clone().Apply(sip.With("Route", "<sips:b;lr>"))}) }
	r.sendToProxy(sip.ACK)
	assert.Len(t, r.b.acks, 1, "RFC 5630 5.3")
}

// RFC 3261 16.6
func TestWhatATargetCannotChange(t *testing.T) {
	r := newRig(t)
	r.proxy.Route = func(req *Request) {
		flow, _ := r.proxy.Locate(r.c.URI(""))
		req.Apply(to("sip:u@b;method=BYE;x?Subject=s"), sip.With("Max-Forwards", "99"), sip.With("Route", "<sip:strict>"))
		req.Fork(Target{Hop: stack.Hop{Flow: flow}})
	}
	r.send(sip.MESSAGE)
	got := r.c.txs[0].Request
	assert.Equal(t, []string{"sip:u@b;x", "69", "<sip:strict>"}, []string{got.URI.String(), got.Get("Max-Forwards"), got.Get("Route")})
	r.answer(r.c, 200)
}

// RFC 6665 4.3
func TestWhichNotifyIsRecordRouted(t *testing.T) {
	for name, c := range map[string]struct {
		method sip.Method
		edit   sip.Edit
		node   sip.Edit
		want   []string
	}{
		"one on its route":        {sip.NOTIFY, inDialog, unchanged, []string{"<sip:proxy;lr>"}},
		"one that the node has":   {sip.NOTIFY, inDialog, sip.With("Record-Route", "<sip:own;lr>"), []string{"<sip:own;lr>"}},
		"one that it has cleared": {sip.NOTIFY, func(m *sip.Message) { m.Apply(inDialog).Add("Record-Route", "<sip:a;lr>") }, sip.Without("Record-Route"), []string{"<sip:proxy;lr>"}},
		"one outside a dialog":    {sip.NOTIFY, unchanged, unchanged, nil},
		"one that names no proxy": {sip.NOTIFY, func(m *sip.Message) { m.Apply(inDialog).Del("Route") }, unchanged, nil},
		"another request":         {sip.INFO, inDialog, unchanged, nil},
	} {
		r := newRig(t)
		r.proxy.Route = func(req *Request) {
			c.node(req.Message)
			req.Forward()
		}
		r.sendToProxy(c.method, c.edit)
		assert.Equal(t, c.want, r.b.txs[0].Request.Values("Record-Route"), name)
		r.answer(r.b, 200)
	}
}
