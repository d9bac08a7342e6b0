// Package uas is what every user agent server owes a request before it acts on
// it (RFC 3261 8.2), and how it tells others what it can do (RFC 3261 11.2). A
// node declares its [Capabilities] once, and both follow from them.
package uas

import (
	"slices"
	"strings"

	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

// Capabilities is what a user agent server understands. Nodes of a kind share one.
type Capabilities struct {
	// Name begins the reason for a refusal: "the MGCF".
	Name string
	// Methods make up Allow. A node that takes INVITE lists ACK and CANCEL too.
	Methods []sip.Method
	// Options make up Supported, and are what Require may name.
	Options []string
	// Tolerated are further option tags that Require may name.
	Tolerated []string
	// Bodies make up Accept.
	Bodies []Body
	// Events make up Allow-Events, and are what a SUBSCRIBE may ask for.
	Events []string
	// ManyUsers makes each Request-URI a server of its own, as in a gateway, so
	// that a request which was forked to two of them does not count as merged.
	ManyUsers bool
}

// A Rejecter can refuse a request. Transactions can, and so can the requests of
// a dialog, a proxy and a service.
type Rejecter interface {
	Reject(status int, clause, why string, edits ...sip.Edit)
}

// Admit takes the steps of RFC 3261 8.2 in order, and reports whether the request
// passed them. One that did not has been refused. Authentication comes before.
func (c *Capabilities) Admit(tx *stack.ServerTx) bool {
	req := tx.Request
	return c.takesMethod(req, tx) && c.takesScheme(req, tx) && Unmerged(tx, c.ManyUsers) && c.understands(req, tx)
}

// Inspect is Admit without the step for merged requests. It is for a service,
// whose server has taken that one.
func (c *Capabilities) Inspect(req *sip.Message, r Rejecter) bool {
	return c.takesMethod(req, r) && c.takesScheme(req, r) && c.understands(req, r)
}

// Unmerged refuses a request that has come before by another path, and reports
// whether this is the first. manyUsers is as in Capabilities.
func Unmerged(tx *stack.ServerTx, manyUsers bool) bool {
	if manyUsers {
		return UnmergedWithin(tx, tx.Request.URI.String())
	}
	return UnmergedWithin(tx, "")
}

// UnmergedWithin is Unmerged among the requests of the same scope.
func UnmergedWithin(tx *stack.ServerTx, scope string) bool {
	if tx.Merged(scope) {
		tx.Reject(482, "RFC 3261 8.2.2.2", "the same request has already come by another path")
		return false
	}
	return true
}

// Describe is the edit for the 200 to an OPTIONS (RFC 3261 11.2).
func (c *Capabilities) Describe(m *sip.Message) {
	c.Allow(m)
	c.Accept(m)
	m.Set("Supported", strings.Join(c.Options, ", "))
	c.AllowEvents(m)
}

// Allow is the edit that lists the methods.
func (c *Capabilities) Allow(m *sip.Message) {
	names := make([]string, 0, 16)
	for _, method := range c.Methods {
		names = append(names, string(method))
	}
	m.Set("Allow", strings.Join(names, ", "))
}

// AllowEvents is the edit that lists the event packages.
func (c *Capabilities) AllowEvents(m *sip.Message) {
	if len(c.Events) > 0 { // The field cannot be empty (RFC 6665 8.4).
		m.Set("Allow-Events", strings.Join(c.Events, ", "))
	}
}

// RefuseMethod answers 405 to a method that SIP has, and 501 to any other.
func (c *Capabilities) RefuseMethod(method sip.Method, r Rejecter) {
	switch method {
	case sip.BYE, sip.INFO, sip.INVITE, sip.MESSAGE, sip.NOTIFY, sip.OPTIONS, sip.PRACK, sip.PUBLISH,
		sip.REFER, sip.REGISTER, sip.SUBSCRIBE, sip.UPDATE:
		r.Reject(405, "RFC 3261 8.2.1", c.Name+" takes no "+string(method), c.Allow)
	default:
		r.Reject(501, "RFC 3261 21.5.2", c.Name+" does not know the method "+string(method), c.Allow)
	}
}

func (c *Capabilities) takesMethod(req *sip.Message, r Rejecter) bool {
	if !slices.Contains(c.Methods, req.Method) {
		c.RefuseMethod(req.Method, r)
		return false
	}
	return true
}

// takesScheme leaves sips out, since no node has TLS.
func (c *Capabilities) takesScheme(req *sip.Message, r Rejecter) bool {
	if scheme := req.URI.Scheme; scheme != "sip" && scheme != "tel" && scheme != "urn" {
		r.Reject(416, "RFC 3261 8.2.2.1", c.Name+" has no address of the scheme "+scheme)
		return false
	}
	return true
}

func (c *Capabilities) understands(req *sip.Message, r Rejecter) bool {
	return c.HasOptions(req, r) && c.readsBody(req, r) && c.canReply(req, r)
}

// HasOptions refuses a request that requires what the node lacks, and reports whether it passed.
func (c *Capabilities) HasOptions(req *sip.Message, r Rejecter) bool {
	lacking := slices.DeleteFunc(req.Values("Require"), func(tag string) bool { return has(c.Options, tag) || has(c.Tolerated, tag) })
	if len(lacking) > 0 {
		tags := strings.Join(lacking, ", ")
		r.Reject(420, "RFC 3261 8.2.2.3", c.Name+" does not support "+tags, sip.With("Unsupported", tags))
	}
	return len(lacking) == 0
}

// canReply refuses a request that asks for what the node cannot send.
func (c *Capabilities) canReply(req *sip.Message, r Rejecter) bool {
	if req.Method == sip.INVITE && req.ToTag() == "" && !Accepts(req, sip.TypeSDP) {
		r.Reject(406, "RFC 3261 21.4.7", c.Name+" describes a session only in SDP, which Accept leaves out")
		return false
	}
	if req.Method != sip.SUBSCRIBE {
		return true
	}
	event, _ := sip.SplitParams(req.Get("Event"))
	if !has(c.Events, event) {
		r.Reject(489, "RFC 6665 4.2.1.1", c.Name+" has no event package "+sip.Quote(event), c.AllowEvents)
		return false
	}
	return true
}

func has(tokens []string, token string) bool {
	return slices.ContainsFunc(tokens, func(t string) bool { return strings.EqualFold(t, token) })
}
