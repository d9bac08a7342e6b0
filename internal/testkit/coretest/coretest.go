// Package coretest is the rig for the CSCFs' tests: a wired core with bare SIP
// stacks around it, which can misbehave as no simulated UE does.
package coretest

import (
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/ims/aka"
	"github.com/imsbox/imsbox/internal/run/wiring"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sip/proxy"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// Domain is the default home domain.
const Domain = "ims.mnc001.mcc001.3gppnetwork.org"

// Core is a running network.
type Core struct {
	*wiring.Network
	t *testing.T
}

// Start runs the default network with the options. When the test ends, nothing may be left open.
func Start(t *testing.T, options ...topology.Option) *Core {
	t.Helper()
	built, err := topology.Build(topology.Default(), options...)
	require.NoError(t, err)
	net, err := wiring.Build(engine.New(1), &built)
	require.NoError(t, err)
	t.Cleanup(func() {
		net.Engine.RunFor(2 * time.Minute)
		assert.Empty(t, net.Engine.Leaks())
	})
	return &Core{net, t}
}

// Settle lets messages arrive, but no retransmission timer fire.
func (c *Core) Settle() { c.Engine.RunFor(100 * time.Millisecond) }

// Relay makes a server a proxy that edits each request, and returns the requests as they came.
func (c *Core) Relay(name string, edits ...sip.Edit) *[]*sip.Message {
	var seen []*sip.Message
	c.Host(name).Reset()
	proxy.New(c.Host(name), func(r *proxy.Request) {
		seen = append(seen, r.Tx.Request)
		r.Apply(edits...)
		r.Forward()
	})
	return &seen
}

// End is a party that keeps the requests it gets, and answers none but NOTIFY and BYE by itself.
type End struct {
	*stack.Stack
	// Hop is where its requests go.
	Hop     stack.Hop
	Self    sip.URI
	Contact string
	// Password and Username answer digest challenges.
	Username, Password string
	Inbox              []*stack.ServerTx
	Acks               []*sip.Message

	core *Core
	cseq int
}

// Phone returns a softphone of a subscriber or device, not yet registered. It sends no Route.
func (c *Core) Phone(name string) *End {
	d, ok := c.Device(name)
	require.True(c.t, ok, name)
	e := c.end(d.Host, c.URI(d.PCSCF))
	e.Self, e.Username, e.Password = c.Subscription(name).Default().URI.Parsed(), d.Subscriber.Name, d.Subscriber.Password
	return e
}

// Registered returns a Phone that has registered.
func (c *Core) Registered(name string, edits ...sip.Edit) *End {
	c.t.Helper()
	e := c.Phone(name)
	Status(c.t, 200, e.Register(edits...))
	return e
}

// Node takes the place of a server, a peer or an MGCF. Its requests go to the node next.
func (c *Core) Node(name, next string) *End {
	c.Host(name).Reset()
	e := c.end(c.Host(name), c.URI(next))
	e.Self = e.URI("")
	return e
}

func (c *Core) end(host *engine.Host, next sip.URI) *End {
	e := &End{core: c, Contact: "<sip:" + host.Name + "@" + stack.HostOf(host.Addr) + ">"}
	e.Stack = stack.New(host, e)
	e.Hop.Flow, _ = e.Locate(next)
	return e
}

// Request is for the stack.
func (e *End) Request(tx *stack.ServerTx) {
	if e.Inbox = append(e.Inbox, tx); tx.Request.Method == sip.NOTIFY || tx.Request.Method == sip.BYE {
		tx.Respond(tx.Response(200))
	}
}

// Ack is for the stack.
func (e *End) Ack(ack *sip.Message, _ engine.Flow) { e.Acks = append(e.Acks, ack) }

// Exchange is a request that an End has sent.
type Exchange struct {
	*stack.ClientTx
	// Last is the latest response.
	Last *sip.Message
}

// Start sends a request outside any dialog, and lets the network settle.
func (e *End) Start(method sip.Method, target string, edits ...sip.Edit) *Exchange {
	e.cseq++
	d := stack.Dialog{
		CallID: e.ID(), Local: sip.Address{URI: e.Self}.WithTag(e.ID()).String(),
		Remote: "<" + target + ">", Target: sip.MustParseURI(target), CSeq: e.cseq,
	}
	return e.Continue(&d, method, edits...)
}

// Continue sends a request in a dialog, and lets the network settle.
func (e *End) Continue(d *stack.Dialog, method sip.Method, edits ...sip.Edit) *Exchange {
	defer e.core.Settle()
	req := d.Next(method).Apply(sip.With("Contact", e.Contact)).Apply(edits...)
	if method == sip.ACK {
		d.CSeq--
		req.Set("CSeq", strconv.Itoa(d.CSeq)+" ACK")
		e.SendAck(req, e.Hop)
		return nil
	}
	x := &Exchange{}
	x.ClientTx = e.Send(req, e.Hop, func(res *sip.Message) { x.Last = res })
	return x
}

// SendRegister sends one REGISTER, and returns its response.
func (e *End) SendRegister(edits ...sip.Edit) *sip.Message {
	own := func(m *sip.Message) {
		m.Set("To", "<"+e.Self.String()+">")
		m.Set("Call-ID", "register-"+e.Name+"-"+e.Username)
		m.Apply(edits...)
	}
	return e.Start(sip.REGISTER, "sip:"+e.Self.Host, own).Last
}

// Register registers by SIP digest, and returns the last response.
func (e *End) Register(edits ...sip.Edit) *sip.Message {
	res := e.SendRegister(edits...)
	if res.Status != 401 {
		return res
	}
	return e.SendRegister(append([]sip.Edit{e.Answer(res)}, edits...)...)
}

// Challenge returns the challenge of a 401.
func (e *End) Challenge(res *sip.Message) aka.Challenge {
	e.core.t.Helper()
	Status(e.core.t, 401, res)
	ch, err := aka.ParseChallenge(res.Get("WWW-Authenticate"))
	require.NoError(e.core.t, err)
	return ch
}

// Covered is what the digests of REGISTERs cover. Like SIPp's, its URI is not the Request-URI.
var Covered = aka.Request{Method: "REGISTER", URI: "sip:127.0.0.1:5060", CNonce: "c0ffee"}

// Answer returns the Authorization for a digest challenge.
func (e *End) Answer(res *sip.Message) sip.Edit {
	e.core.t.Helper()
	cred, err := e.Challenge(res).Answer(e.Username, []byte(e.Password), Covered)
	require.NoError(e.core.t, err)
	return sip.With("Authorization", cred.String())
}

// Take returns the oldest request in the inbox, which must have that method.
func (e *End) Take(method sip.Method) *stack.ServerTx {
	e.core.t.Helper()
	require.NotEmpty(e.core.t, e.Inbox, "%s has received no %s", e.Name, method)
	tx := e.Inbox[0]
	e.Inbox = e.Inbox[1:]
	require.Equal(e.core.t, method, tx.Request.Method)
	return tx
}

// Reply takes a request and answers it, without echoing Record-Route. It returns the request.
func (e *End) Reply(method sip.Method, status int, edits ...sip.Edit) *sip.Message {
	e.core.t.Helper()
	tx := e.Take(method)
	tx.Respond(tx.Response(status).Apply(sip.With("Contact", e.Contact)).Apply(edits...))
	e.core.Settle()
	return tx.Request
}

// Status checks a response's code, and that its Warning holds each of the texts.
func Status(t *testing.T, want int, res *sip.Message, warning ...string) {
	t.Helper()
	require.NotNil(t, res, "no response")
	require.Equal(t, want, res.Status, res.Get("Warning"))
	for _, text := range warning {
		assert.Contains(t, res.Get("Warning"), text)
	}
}
