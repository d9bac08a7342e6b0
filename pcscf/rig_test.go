package pcscf_test

import (
	"bytes"
	"strings"
	"testing"

	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/internal/testkit/coretest"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

const (
	serviceRoute = "<sip:orig@icscf." + coretest.Domain + ";lr>"
	// homeHop is what the home network writes in Record-Route.
	homeHop = "<sip:hop@icscf." + coretest.Domain + ";lr>"
	farURI  = "sip:bob@" + coretest.Domain
	ioi     = `"Type 1 ` + coretest.Domain + `"`
	vector  = "P-Charging-Vector"
)

// edge is a P-CSCF between alice's phone and a home network, both of which the test plays.
type edge struct {
	*coretest.Core
	t        *testing.T
	ue, home *coretest.End
	// path is that of the latest REGISTER, and watch the P-CSCF's latest SUBSCRIBE to the reg event.
	path  sip.Address
	watch *stack.ServerTx
}

func alone(t *testing.T, options ...topology.Option) *edge {
	t.Helper()
	core := coretest.Start(t, options...)
	return &edge{Core: core, t: t, ue: core.Phone("alice"), home: core.Node("icscf", "pcscf")}
}

func registered(t *testing.T, edits ...sip.Edit) *edge {
	t.Helper()
	e := alone(t)
	e.register(edits...)
	return e
}

// ask sends a REGISTER, and returns it as the home network gets it.
func (e *edge) ask(edits ...sip.Edit) (*coretest.Exchange, *stack.ServerTx) {
	e.t.Helper()
	own := []sip.Edit{sip.With("To", "<"+e.ue.Self.String()+">"), sip.With("Call-ID", "register")}
	sent := e.ue.Start(sip.REGISTER, "sip:"+e.ue.Self.Host, append(own, edits...)...)
	tx := e.home.Take(sip.REGISTER)
	e.path = tx.Request.Address("Path")
	return sent, tx
}

// grant registers the contacts for an hour, and accepts a SUBSCRIBE if one follows.
func (e *edge) grant(tx *stack.ServerTx, edits ...sip.Edit) {
	e.t.Helper()
	e.home.Respond(tx, 200, append([]sip.Edit{
		sip.With("Contact", tx.Request.Lines("Contact")...), sip.With("Expires", "3600"),
		sip.With("Service-Route", serviceRoute), sip.With("P-Associated-URI", aliceSIP, aliceTel),
	}, edits...)...)
	if e.home.Got() {
		e.watch = e.home.Take(sip.SUBSCRIBE)
		e.home.Respond(e.watch, 200)
	}
}

// register has a REGISTER granted, and returns the 200.
func (e *edge) register(edits ...sip.Edit) *sip.Message {
	e.t.Helper()
	sent, tx := e.ask(edits...)
	e.grant(tx)
	return sent.Last
}

// refresh registers, with edits to the 200.
func (e *edge) refresh(edits ...sip.Edit) {
	e.t.Helper()
	_, tx := e.ask()
	e.grant(tx, edits...)
}

func (e *edge) deregister() { e.refresh(sip.Without("Contact")) }

// passes returns a request of the UE as the home network gets it, or nil if it is refused.
func (e *edge) passes(edits ...sip.Edit) *sip.Message {
	e.t.Helper()
	if e.ue.Start(sip.MESSAGE, farURI, edits...).Answered() {
		return nil
	}
	return e.home.Reply(sip.MESSAGE, 200)
}

func (e *edge) refusesUE() bool { return e.passes() == nil }

func (e *edge) held() int { return e.PCSCF("pcscf").Registrations() }

// toUE sends an initial request along the Path.
func (e *edge) toUE(method sip.Method, edits ...sip.Edit) *coretest.Exchange {
	return e.home.Start(method, strings.Trim(e.ue.Contact, "<>"), append([]sip.Edit{sip.With("Route", e.path.String()), recorded}, edits...)...)
}

// own is the P-CSCF's entry for the registration in a route.
func (e *edge) own(rest string) string {
	return "<sip:" + e.path.URI.User + "@pcscf." + coretest.Domain + rest + ">"
}

// recorded puts the home network in the route of a dialog.
func recorded(m *sip.Message) { m.Push("Record-Route", homeHop) }

func tagged(tag string) sip.Edit {
	return func(res *sip.Message) { res.Set("To", sip.Address{URI: res.To().URI}.WithTag(tag).String()) }
}

// talk is a dialog between the UE and the far party.
type talk struct {
	*edge
	near, far *stack.Dialog
	// request began it, as its receiver got it.
	request *sip.Message
}

// out has the far party accept a request of the UE.
func (e *edge) out(method sip.Method, edits ...sip.Edit) talk {
	e.t.Helper()
	sent := e.ue.Start(method, farURI, edits...)
	tx := e.home.Take(method)
	far := e.home.Respond(tx, 200, recorded)
	return talk{e, e.ue.Dialog(sent.Last), far, tx.Request}
}

// in has the UE accept a request of the far party.
func (e *edge) in(method sip.Method, edits ...sip.Edit) talk {
	e.t.Helper()
	sent := e.toUE(method, edits...)
	tx := e.ue.Take(method)
	near := e.ue.Respond(tx, 200)
	return talk{e, near, e.home.Dialog(sent.Last), tx.Request}
}

func (e *edge) callOut(edits ...sip.Edit) talk {
	e.t.Helper()
	c := e.out(sip.INVITE, edits...)
	e.ue.Continue(c.near, sip.ACK)
	return c
}

func (e *edge) callIn(edits ...sip.Edit) talk {
	e.t.Helper()
	c := e.in(sip.INVITE, edits...)
	e.home.Continue(c.far, sip.ACK)
	return c
}

// eitherWay runs a test on a call from the UE, and on one to it.
func eitherWay(t *testing.T, test func(*testing.T, talk)) {
	t.Helper()
	t.Run("outgoing", func(t *testing.T) { test(t, registered(t).callOut()) })
	t.Run("incoming", func(t *testing.T) { test(t, registered(t).callIn()) })
}

// up sends a request of the UE, and returns it as the far party gets it, or nil if it is refused.
func (c talk) up(method sip.Method, status int, edits ...sip.Edit) *sip.Message {
	c.t.Helper()
	if c.ue.Continue(c.near, method, edits...); !c.home.Got() {
		return nil
	}
	return answer(c.home, method, status)
}

// down is up for a request of the far party.
func (c talk) down(method sip.Method, status int, edits ...sip.Edit) *sip.Message {
	c.t.Helper()
	if c.home.Continue(c.far, method, edits...); !c.ue.Got() {
		return nil
	}
	return answer(c.ue, method, status)
}

func answer(by *coretest.End, method sip.Method, status int) *sip.Message {
	tx := by.Take(method)
	if !tx.Done() {
		by.Respond(tx, status)
	}
	return tx.Request
}

func (c talk) forgotten() bool { return c.up(sip.INFO, 200) == nil }

func (c talk) hangUp() { c.up(sip.BYE, 200) }

// behindNAT has the UE write a private address, and the rest, in its Via.
func (e *edge) behindNAT(rest string) {
	e.Engine.Fault = func(p *trace.Packet) {
		if m, _ := sip.Parse(p.Data); p.From == "alice" && m.IsRequest() {
			via, _ := stack.ParseVia(m.First("Via"))
			p.Data = bytes.Replace(p.Data, []byte(m.First("Via")), []byte("SIP/2.0/"+via.Transport+" 10.9.8.7"+rest+string(via.Params)), 1)
		}
	}
}

func viaParams(m *sip.Message, index int) sip.Params {
	via, _ := stack.ParseVia(m.Values("Via")[index])
	return via.Params
}

func icid(m *sip.Message) string { return sip.Params(m.Get(vector)).Value("icid-value") }
