// Package proxy is the stateful, loose-routing proxy core of RFC 3261 16. A
// node decides where each Request goes; the core forks it, relays CANCEL, runs
// Timer C and chooses the response.
//
// Read proxy.go, admit.go (16.3, 16.4), fork.go (16.5, 16.6), branch.go and
// response.go (16.7, 16.8), in that order.
package proxy

import (
	"net/netip"
	"slices"
	"time"

	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sip/reason"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/internal/sip/uas"
	"github.com/imsbox/imsbox/sip"
)

// DefaultTimerC is just over the 3 minutes that RFC 3261 16.6 demands.
const DefaultTimerC = 181 * time.Second

// A Border screens the messages that a proxy exchanges with a neighbour.
type Border interface {
	// Admit edits a message that came from the address.
	Admit(h *engine.Host, m *sip.Message, from netip.Addr)
	// Release edits a message that is about to go there.
	Release(h *engine.Host, m *sip.Message, to netip.Addr)
}

// Proxy is a stack.Handler. A node that is also a user agent keeps a handler
// of its own, and passes on what it wants proxied.
type Proxy struct {
	*stack.Stack
	// Route is given each valid request, and must forward or answer it. It must
	// not keep an ACK.
	Route func(*Request)
	// TimerC bounds how long an INVITE rings. Zero means DefaultTimerC.
	TimerC time.Duration
	// Extensions are the option tags that Proxy-Require may name.
	Extensions []string
	// Border may be nil.
	Border Border

	// open holds the requests that wait for a final response, by the Via branch of each copy sent.
	open map[string]*Request
	// ack is the room for the one ACK that is being routed.
	ack Request
}

// New starts a stack on the host with a proxy as its handler.
func New(host *engine.Host, route func(*Request)) *Proxy {
	p := &Proxy{Route: route, open: map[string]*Request{}}
	p.Stack = stack.New(host, p)
	return p
}

// Request handles a request that has a transaction.
func (p *Proxy) Request(tx *stack.ServerTx) {
	p.accept(&Request{Message: tx.Request.Clone(), Tx: tx, Source: tx.From, proxy: p})
}

// Ack handles the ACK for a 2xx.
func (p *Proxy) Ack(ack *sip.Message, from engine.Flow) {
	p.ack = Request{Message: ack, Source: from, proxy: p}
	p.accept(&p.ack)
	p.Recycle(ack)
}

func (p *Proxy) admit(m *sip.Message, from engine.Flow) {
	if p.Border != nil {
		p.Border.Admit(p.Host, m, from.Remote.Addr())
	}
}

func (p *Proxy) release(m *sip.Message, to engine.Flow) {
	if p.Border != nil {
		p.Border.Release(p.Host, m, to.Remote.Addr())
	}
}

// Request is a request on its way through a proxy, with its response context.
type Request struct {
	// Message is the copy to edit and forward, without the Route that named this node.
	*sip.Message
	// Own is that Route, or zero.
	Own sip.URI
	// Source is the flow on which the request came.
	Source engine.Flow
	// Tx is nil for an ACK.
	Tx *stack.ServerTx
	// OnResponse, if set, edits each response that is relayed, and must not keep
	// it. It stays for 32 s after a 2xx to an INVITE, so it should hold on to little.
	OnResponse func(res *sip.Message)
	// Watch, if set, sees each response up to the final one, before OnResponse does. It sees those of Reject too.
	Watch func(res *sip.Message)
	// Passes503 relays a 503 as it is, for a server upstream that acts on that code.
	Passes503 bool
	// Stamp, if set, has the last word on each response, be it relayed or a refusal of this node's own.
	Stamp sip.Edit
	// Sequential tries targets of equal Q one by one (RFC 3841 9.1).
	Sequential bool
	// Recurse, if set, is offered each contact of a 3xx, with a copy of the request that
	// was redirected. To follow the contact, it aims the copy there and returns true.
	Recurse func(status int, contact sip.URI, req *sip.Message) bool

	proxy     *Proxy
	branches  []*branch
	waiting   []Target // by falling Q
	followed  []sip.URI
	failures  []*sip.Message
	ended     bool // no further branch may start
	cancelled bool
}

// Initial reports whether the request is outside any dialog.
func (r *Request) Initial() bool { return r.Method != sip.ACK && r.ToTag() == "" }

// StartsDialog reports whether the request may create a dialog.
func (r *Request) StartsDialog() bool {
	return (r.Method == sip.INVITE || r.Method == sip.SUBSCRIBE || r.Method == sip.REFER) && r.Initial()
}

// RefreshesTarget reports whether the request is one that may change a dialog's remote target.
func (r *Request) RefreshesTarget() bool {
	switch r.Method {
	case sip.INVITE, sip.UPDATE, sip.SUBSCRIBE, sip.NOTIFY, sip.REFER:
		return !r.Initial()
	}
	return false
}

// Reject refuses the request with a Warning that says why. An ACK is dropped.
func (r *Request) Reject(status int, clause, why string, edits ...sip.Edit) {
	if r.Stamp != nil {
		edits = append(slices.Clip(edits), r.Stamp)
	}
	if r.Tx == nil {
		r.proxy.Why(clause, "dropped the ACK: "+why)
		return
	}
	if r.Watch != nil {
		edits = append(slices.Clip(edits), r.Watch)
	}
	r.Tx.Reject(status, clause, why, edits...)
}

// capabilities are those of a proxy as the end point of a request.
var capabilities = &uas.Capabilities{Name: "a proxy", Methods: []sip.Method{sip.OPTIONS}, Tolerated: []string{"sec-agree"}}

// AnswerHere responds to a request that is meant for the proxy itself (RFC 3261 8.2, 11.2).
func (r *Request) AnswerHere() {
	if r.Tx == nil || !capabilities.Admit(r.Tx) {
		return
	}
	r.proxy.Why("RFC 3261 11.2", "the OPTIONS asks about this node itself")
	res := r.Tx.Response(200) // Without Allow: a proxy passes on any method.
	res.Set("Supported", r.proxy.Extensions...)
	r.Tx.Respond(res)
}

// RecordRoute keeps the proxy on the path of any dialog that the request creates.
// The core repeats the entry in each NOTIFY, unless the node has put one there itself.
func (r *Request) RecordRoute(own sip.URI) {
	if r.StartsDialog() {
		r.Push("Record-Route", Loose(own))
	}
}

// Loose returns the Route, Path or Record-Route value for a loose router.
func Loose(uri sip.URI) string {
	if !uri.Params.Has("lr") {
		uri.Params += ";lr"
	}
	return sip.Address{URI: uri}.String()
}

// Cancel cancels the branches of an INVITE that have no final response yet.
func (r *Request) Cancel(edits ...sip.Edit) {
	r.cancelled = true
	r.endSearch(edits...)
}

// CancelWhere cancels the branches whose request, as it was sent, meets the condition,
// and drops such targets as still wait for their turn. The others go on.
func (r *Request) CancelWhere(meets func(req *sip.Message) bool, edits ...sip.Edit) {
	r.waiting = slices.DeleteFunc(r.waiting, func(t Target) bool { return meets(t.Message) })
	for _, b := range r.branches {
		if !b.closed && meets(b.tx.Request) {
			b.tx.Cancel(edits...)
		}
	}
}

// endSearch cancels the open branches of an INVITE, and lets no new one start.
func (r *Request) endSearch(edits ...sip.Edit) {
	r.ended, r.waiting = true, nil
	for _, b := range r.branches {
		b.tx.Cancel(edits...)
	}
}

// relayCancel passes a CANCEL on with its Reason (RFC 3261 16.10, RFC 3326 2).
func (r *Request) relayCancel(cancel *sip.Message) {
	r.proxy.Why("RFC 3261 16.10", "the INVITE was cancelled: cancelling its open branches")
	r.Cancel(reason.From(cancel))
}
