package scscf_test

import (
	"testing"

	"github.com/imsbox/imsbox/internal/ims/aka"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/internal/testkit/coretest"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

const (
	aliceTel  = "tel:+12025550101"
	barredURI = "sip:" + privateID
	farURI    = "sip:x@partner.example"
	scscfURI  = "sip:scscf." + coretest.Domain

	vector, functions = "P-Charging-Vector", "P-Charging-Function-Addresses"
	type1, type3      = `"Type 1 ` + coretest.Domain + `"`, `"Type 3 ` + coretest.Domain + `"`
)

// home is alice's S-CSCF between a P-CSCF and another network, both of which the test plays.
// Each of her phones has a name, which is that of its flow, its contact and its Call-ID.
type home struct {
	*coretest.Core
	t         *testing.T
	edge, far *coretest.End
	// routes holds each phone's Service-Route.
	routes map[string]string
}

func alone(t *testing.T, options ...topology.Option) *home {
	t.Helper()
	core := coretest.Start(t, options...)
	h := &home{Core: core, t: t, edge: core.Node("pcscf", "scscf"), far: core.Node("nni", "scscf"), routes: map[string]string{}}
	h.edge.Self, h.edge.Username, h.edge.Password = sip.MustParseURI(aliceURI), "alice", core.Subscriber("alice").Password
	return h
}

// with returns a home in which these phones have registered.
func with(t *testing.T, phones ...string) *home {
	t.Helper()
	h := alone(t)
	for _, phone := range phones {
		coretest.Status(t, 200, h.bind(phone))
	}
	return h
}

func hop(phone string) string       { return "<sip:" + phone + "@pcscf." + coretest.Domain + ";lr;ob>" }
func contactOf(phone string) string { return "<sip:" + phone + "@" + phone + ".example>" }

func by(phone string) sip.Edit {
	return func(m *sip.Message) {
		m.Apply(sip.With("Path", hop(phone)), contacts(contactOf(phone)), sip.With("Call-ID", phone))
	}
}

func marked(protection aka.Protection) sip.Edit {
	return sip.With("Authorization", aka.Credentials{Username: privateID, Realm: coretest.Domain, IntegrityProtected: protection}.String())
}

// bind sends a REGISTER that needs no challenge.
func (h *home) bind(phone string, edits ...sip.Edit) *sip.Message {
	res := h.edge.SendRegister(append([]sip.Edit{by(phone), marked(aka.AuthDone)}, edits...)...)
	h.routes[phone] = res.Get("Service-Route")
	return res
}

// bindFlow registers a flow of one instance by SIP digest.
func (h *home) bindFlow(phone, regID string, edits ...sip.Edit) *sip.Message {
	return h.edge.Register(append([]sip.Edit{by(phone), contacts("<sip:a@h>" + instance + ";reg-id=" + regID), sip.With("Supported", "outbound, gruu")}, edits...)...)
}

func asserting(uris ...string) sip.Edit {
	return func(m *sip.Message) {
		m.Del("P-Asserted-Identity")
		for _, uri := range uris {
			m.Add("P-Asserted-Identity", "<"+uri+">")
		}
	}
}

// send is a phone's initial request, as its P-CSCF passes it on.
func (h *home) send(phone string, method sip.Method, target string, edits ...sip.Edit) *coretest.Exchange {
	own := []sip.Edit{sip.With("Route", h.routes[phone]), sip.With("Record-Route", hop(phone)), contacts(contactOf(phone)), asserting(aliceURI)}
	return h.edge.Start(method, target, append(own, edits...)...)
}

// leaves returns a phone's request as the other network gets it.
func (h *home) leaves(phone string, edits ...sip.Edit) *sip.Message {
	h.t.Helper()
	h.send(phone, sip.MESSAGE, farURI, edits...)
	return h.far.Reply(sip.MESSAGE, 200)
}

// reached has the other network send a request that each phone refuses, and returns the phones in order.
func (h *home) reached(method sip.Method, target string, status int, edits ...sip.Edit) (phones []string) {
	h.t.Helper()
	for h.far.Start(method, target, edits...); h.edge.Got(); {
		phones = append(phones, h.edge.Reply(method, status).Address("Route").URI.User)
	}
	return phones
}

func (h *home) bound() (phones []string) {
	for _, contact := range h.Contacts("alice") {
		phones = append(phones, contact.URI.User)
	}
	return phones
}

// talk is a call between a phone and the far party.
type talk struct{ near, far *stack.Dialog }

func (h *home) callOut(phone string, edits ...sip.Edit) talk {
	h.t.Helper()
	sent := h.send(phone, sip.INVITE, farURI, edits...)
	far := h.far.Respond(h.far.Take(sip.INVITE), 200)
	return talk{h.edge.Dialog(sent.Last), far}
}

func answerAs(phone string) sip.Edit {
	return func(res *sip.Message) {
		res.Push("Record-Route", hop(phone))
		res.Set("Contact", contactOf(phone))
	}
}

// callIn has the phone answer, and any others refuse.
func (h *home) callIn(phone string, edits ...sip.Edit) (c talk) {
	h.t.Helper()
	sent := h.far.Start(sip.INVITE, aliceURI)
	for h.edge.Got() {
		if tx := h.edge.Take(sip.INVITE); tx.Request.Address("Route").URI.User == phone {
			c.near = h.edge.Respond(tx, 200, append([]sip.Edit{answerAs(phone)}, edits...)...)
		} else if !tx.Done() {
			h.edge.Respond(tx, 486)
		}
	}
	c.far = h.far.Dialog(sent.Last)
	return c
}

func tagged(tag string) sip.Edit {
	return func(m *sip.Message) { m.Set("To", sip.Address{URI: m.To().URI}.WithTag(tag).String()) }
}

func icid(m *sip.Message) string { return sip.Params(m.Get(vector)).Value("icid-value") }
