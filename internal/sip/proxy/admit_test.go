package proxy

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

func to(uri string) sip.Edit { return func(m *sip.Message) { m.URI = sip.MustParseURI(uri) } }

var inDialog = sip.With("To", "<sip:b@b>;tag=2")

// routed gives the proxy a request, whatever its route, and returns it as the node gets it, or nil.
func (r *rig) routed(method sip.Method, edits ...sip.Edit) (got *Request) {
	r.proxy.Route = func(req *Request) {
		got = req
		req.Reject(403, "RFC 3261 21.4.4", "seen")
	}
	r.sendToProxy(method, edits...)
	return got
}

func (r *rig) sendToProxy(method sip.Method, edits ...sip.Edit) {
	flow, _ := r.caller.Locate(r.proxy.URI(""))
	if method == sip.ACK {
		r.caller.SendAck(request(method, edits...), stack.Hop{Flow: flow})
	} else {
		r.caller.Send(request(method, edits...), stack.Hop{Flow: flow}, func(res *sip.Message) { r.responses = append(r.responses, res) })
	}
	r.RunFor(time.Second / 4)
}

// RFC 3261 16.4
func TestWhatAProxyTakesOutOfTheRoute(t *testing.T) {
	for _, c := range []struct{ uri, route, want string }{
		{"tel:+1", "<sip:%61@proxy;lr>, <sip:proxy;lr>", "own sip:a@proxy;lr, to tel:+1, by [<sip:proxy;lr>]"},
		{"urn:service:sos", "<sip:c;lr>", "own , to urn:service:sos, by [<sip:c;lr>]"},
		{"sip:b:5070;maddr=proxy;transport=tcp;x", "", "own , to sip:b;x, by []"},
		{"sip:b:5070;maddr=c;transport=tcp", "", "own , to sip:b:5070;maddr=c;transport=tcp, by []"},
		{"sip:proxy;lr", "<sip:proxy;lr>, <sip:c>, <sip:%75@b>", "own sip:proxy;lr, to sip:u@b, by [<sip:proxy;lr> <sip:c>]"},
		{"sip:proxy;lr", "", "own , to sip:proxy;lr, by []"},
		{"sip:proxy;x", "<sip:c>", "own , to sip:proxy;x, by [<sip:c>]"},
		{"sip:b;lr", "<sip:c>", "own , to sip:b;lr, by [<sip:c>]"},
		{"sip:proxy;lr", "<sip:c>, <sips:u@b>", "own , to sip:proxy;lr, by [<sip:c> <sips:u@b>]"},
		{"sip:proxy;lr", "<sip:c>, junk", "own , to sip:proxy;lr, by [<sip:c> junk]"},
	} {
		got := newRig(t).routed(sip.MESSAGE, to(c.uri), sip.With("Route", slices.DeleteFunc([]string{c.route}, func(s string) bool { return s == "" })...))
		require.NotNil(t, got, c)
		assert.Equal(t, c.want, fmt.Sprintf("own %s, to %s, by %s", got.Own, got.URI, got.Values("Route")))
	}
}

func TestANodeNeverSeesARequestThatWasRefused(t *testing.T) {
	for _, edit := range []sip.Edit{to("mailto:u@b"), sip.With("Proxy-Require", "teleport"), sip.With("Route", "junk")} {
		assert.Nil(t, newRig(t).routed(sip.MESSAGE, edit))
	}
}

// RFC 3261 16.3, RFC 3841 5
func TestProxyRequire(t *testing.T) {
	r := newRig(t)
	r.proxy.Extensions = []string{"sec-agree"}
	assert.NotNil(t, r.routed(sip.MESSAGE, sip.With("Proxy-Require", "Sec-Agree, PREF")))
	assert.NotNil(t, r.routed(sip.ACK, sip.With("Proxy-Require", "teleport")), "an ACK cannot be refused")
	assert.Nil(t, r.routed(sip.MESSAGE, sip.With("Proxy-Require", "teleport, pref, magic")))
	assert.Equal(t, "teleport, magic", r.responses[1].Get("Unsupported"))
}

func TestKindsOfRequest(t *testing.T) {
	for method, want := range map[sip.Method][2]bool{
		sip.INVITE: {true, true}, sip.SUBSCRIBE: {true, true}, sip.REFER: {true, true},
		sip.UPDATE: {false, true}, sip.NOTIFY: {false, true}, sip.MESSAGE: {}, sip.ACK: {},
	} {
		first, later := &Request{Message: request(method)}, &Request{Message: request(method, inDialog)}
		assert.Equal(t, want, [2]bool{first.StartsDialog(), later.RefreshesTarget()}, method)
		assert.Equal(t, method != sip.ACK, first.Initial(), method)
		assert.False(t, first.RefreshesTarget() || later.StartsDialog() || later.Initial(), method)
	}
}

// RFC 5393 4.2.1
func TestWhatMakesASpiralOfALoop(t *testing.T) {
	for name, c := range map[string]struct {
		change sip.Edit
		want   int
	}{
		"the travel log":          {func(m *sip.Message) { m.Add("History-Info", "<sip:x>") }, 482},
		"the order of the fields": {func(m *sip.Message) { m.Add("CSeq", m.Pop("CSeq")); m.Add("From", m.Pop("From")) }, 482},
		"the lines of the route":  {func(m *sip.Message) { m.Set("Route", "<sip:proxy;lr>, <sip:c;lr>") }, 482},
		"the route":               {func(m *sip.Message) { m.Set("Route", "<sip:proxy;lr>") }, 200},
		"the body":                {func(m *sip.Message) { m.Body = []byte("x") }, 200},
	} {
		r, passes := newRig(t), 0
		r.proxy.Route = func(req *Request) {
			if passes++; passes == 1 {
				req.Push("Route", "<sip:proxy;lr>")
				req.Apply(c.change)
				req.Forward()
			} else {
				req.Tx.Respond(req.Tx.Response(200))
			}
		}
		r.send(sip.MESSAGE, sip.With("Route", "<sip:proxy;lr>", "<sip:c;lr>"))
		assert.Equal(t, []int{c.want}, r.statuses(), name)
	}
}

// RFC 3261 11.2
func TestAProxyAnswersOnlyAnOptionsForItself(t *testing.T) {
	r := newRig(t)
	r.proxy.Extensions, r.proxy.Route = []string{"path"}, (*Request).AnswerHere
	for _, method := range []sip.Method{sip.OPTIONS, sip.ACK, sip.MESSAGE} {
		r.sendToProxy(method)
	}
	require.Equal(t, []int{200, 405}, r.statuses())
	assert.Equal(t, []string{"path", ""}, []string{r.responses[0].Get("Supported"), r.responses[0].Get("Allow")})
}

func unchanged(*sip.Message) {}
