package coretest

import (
	"net/netip"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/ims/diameter"
	"github.com/imsbox/imsbox/internal/sim/trace"
)

// Overhear returns a function that gives the Diameter messages with a name, such as SAR, since its last call.
func (c *Core) Overhear(name string) func() []diameter.Message {
	next := len(c.Engine.Trace.Packets)
	return func() (heard []diameter.Message) {
		for _, p := range c.Engine.Trace.Packets[next:] {
			if m, _ := diameter.Parse(p.Data); p.Diameter && m.Name() == name {
				heard = append(heard, m)
			}
		}
		next = len(c.Engine.Trace.Packets)
		return heard
	}
}

// Numbers returns the values of all AVPs with a code, in order.
func Numbers(code diameter.Code, messages ...diameter.Message) (values []uint32) {
	for _, m := range messages {
		for a := range m.Each(code) {
			values = append(values, a.Uint())
		}
	}
	return values
}

// Overrule has each answer with a name, such as SAA, say nothing but the result from now on.
func (c *Core) Overrule(name string, result diameter.Result) {
	c.Engine.DiameterFault = func(p *trace.Packet) {
		if m, _ := diameter.Parse(p.Data); m.Name() == name {
			var b diameter.Builder
			p.Data = b.Begin(m.Header).Text(diameter.SessionID, m.Text(diameter.SessionID)).Result(result).End()
		}
	}
}

// DiameterEnd is an outside Diameter node that keeps the requests it gets.
type DiameterEnd struct {
	*diameter.Node
	Inbox []diameter.Message
	// Result is what it answers them with.
	Result diameter.Result

	core *Core
}

// DiameterEnd returns one whose requests go to a port of a node.
func (c *Core) DiameterEnd(node string, port uint16) *DiameterEnd {
	host, e := c.AddDiameterPeer("outsider"), &DiameterEnd{core: c, Result: diameter.Success}
	link := diameter.Link{
		Host: host, Timeout: time.Second,
		Self:   diameter.Peer{Host: host.Name + ".example", Realm: "example", Addr: netip.AddrPortFrom(host.Addr, diameter.Port)},
		Server: diameter.Peer{Realm: Domain, Addr: netip.AddrPortFrom(c.Host(node).Addr, port)},
	}
	e.Node = diameter.Listen(link, func(r diameter.Request) error {
		e.Inbox = append(e.Inbox, r.Message)
		r.Answer(e.Result, nil)
		return nil
	})
	return e
}

// Request sends a request, lets the network settle, and returns the answer.
func (e *DiameterEnd) Request(app diameter.Application, command diameter.Command, session string, fills ...func(*diameter.Builder)) (answer diameter.Message) {
	e.core.t.Helper()
	b := e.Begin(e.Server, app, command, session)
	for _, fill := range fills {
		fill(b)
	}
	e.Tell(e.Server, func(m diameter.Message, _ error) { answer = m })
	e.core.Settle()
	require.NotZero(e.core.t, answer.Result(), "no answer")
	return answer
}
