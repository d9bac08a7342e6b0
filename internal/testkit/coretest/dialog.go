package coretest

import (
	"slices"

	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

// Respond answers a request as RFC 3261 12.1.1 says, with its Record-Route, and lets the
// network settle. It returns this end of the dialog.
func (e *End) Respond(tx *stack.ServerTx, status int, edits ...sip.Edit) *stack.Dialog {
	defer e.core.Settle()
	req := tx.Request
	res := tx.Response(status).Apply(sip.With("Contact", e.Contact), sip.With("Record-Route", req.Lines("Record-Route")...)).Apply(edits...)
	d := &stack.Dialog{
		CallID: req.CallID(), Local: res.Get("To"), Remote: req.Get("From"),
		Target: req.Address("Contact").URI, Route: req.Values("Record-Route"),
	}
	tx.Respond(res)
	return d
}

// Dialog returns this end of the dialog that a response to it makes (RFC 3261 12.1.2).
// An End that stands in for a proxy leaves out its own entries of the route.
func (e *End) Dialog(res *sip.Message) *stack.Dialog {
	d := &stack.Dialog{CallID: res.CallID(), Local: res.Get("From"), Remote: res.Get("To"), CSeq: res.CSeq(), Target: res.Address("Contact").URI}
	for _, hop := range slices.Backward(res.Addresses("Record-Route")) {
		if d.Route != nil || !e.Owns(hop.URI) {
			d.Route = append(d.Route, hop.String())
		}
	}
	return d
}

// Manual leaves NOTIFY and BYE for the test to answer too.
func (e *End) Manual() { e.Handler = manual{e} }

type manual struct{ *End }

func (m manual) Request(tx *stack.ServerTx) { m.Inbox = append(m.Inbox, tx) }

// Got reports whether a request waits in the inbox.
func (e *End) Got() bool { return len(e.Inbox) > 0 }

// Answered reports whether the request has had its final response.
func (x *Exchange) Answered() bool { return x.Last != nil && !x.Last.IsProvisional() }
