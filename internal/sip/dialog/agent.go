package dialog

import (
	"slices"
	"strconv"
	"time"

	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/internal/sip/uas"
	"github.com/imsbox/imsbox/sip"
)

// Agent is one node's user agent core.
type Agent struct {
	*stack.Stack
	// OnRequest is given each request outside a dialog. If it is nil they get 405.
	OnRequest func(*Incoming)
	// Capabilities, if set, are checked before any owner sees a request (RFC 3261
	// 8.2), and answer each OPTIONS in a dialog. A node that relays requests has none.
	Capabilities *uas.Capabilities
	// Relay is set for a node that relays requests. A BYE ends its leg whatever the far end
	// says, so such a node judges the options that one requires, and sees it through.
	Relay *uas.Capabilities
	// Contact goes into each message that needs one, until a dialog has its own.
	Contact string
	// RecordRoute, if set, keeps the agent in the path of its dialogs, so that it
	// can pass on another party's Contact (TS 24.229 5.7.5.1).
	RecordRoute string
	// Prepare sees each request last, and chooses its hop. Nil follows Route and Request-URI.
	Prepare func(req *sip.Message) stack.Hop
	// TimerC, if set, is no less than that of the proxies around the agent. Should
	// they fail to end an INVITE that hears nothing for that long, the agent does.
	TimerC time.Duration

	dialogs map[sip.DialogID]*Dialog
	// subscribing holds each SUBSCRIBE and REFER whose NOTIFY may overtake its 2xx, by From tag.
	subscribing map[string]*Outgoing
	// parting holds the dialogs whose BYE has no final response yet.
	parting map[sip.DialogID]bool
}

// New starts an agent on a stack of its own.
func New(host *engine.Host) *Agent {
	s := stack.New(host, nil)
	a := Attach(s)
	s.Handler = a
	return a
}

// Attach returns an agent on a stack whose handler passes it the requests that
// are not for proxying.
func Attach(s *stack.Stack) *Agent {
	a := &Agent{Stack: s, Contact: sip.Address{URI: s.URI("")}.String()}
	s.Audit(a.open)
	return a
}

// Find returns the dialog with that id, or nil.
func (a *Agent) Find(id sip.DialogID) *Dialog { return a.dialogs[id] }

func (a *Agent) keep(d *Dialog) {
	if a.dialogs == nil {
		a.dialogs = map[sip.DialogID]*Dialog{}
	}
	a.dialogs[d.ID] = d
}

// forget lets go of a table that it empties, since most UEs are idle.
func (a *Agent) forget(d *Dialog) {
	if delete(a.dialogs, d.ID); len(a.dialogs) == 0 {
		a.dialogs = nil
	}
}

// IDOf returns the id of the dialog in which a received request was sent.
func IDOf(req *sip.Message) sip.DialogID {
	return sip.DialogID{CallID: req.CallID(), LocalTag: req.ToTag(), RemoteTag: req.FromTag()}
}

// NewRequest returns a request outside any dialog, with a fresh tag and Call-ID.
func (a *Agent) NewRequest(method sip.Method, target sip.URI, from, to sip.Address) *sip.Message {
	req := newRequest(method, target, from.WithTag(a.ID()).String(), to.WithTag("").String(), a.ID(), 1)
	if createsDialog(method) {
		req.Add("Contact", a.Contact)
	}
	return req
}

func newRequest(method sip.Method, target sip.URI, from, to, callID string, cseq int) *sip.Message {
	req := sip.NewRequest(method, target)
	req.Headers = append(req.Headers,
		sip.Header{Name: "Max-Forwards", Value: "70"},
		sip.Header{Name: "From", Value: from},
		sip.Header{Name: "To", Value: to},
		sip.Header{Name: "Call-ID", Value: callID},
		sip.Header{Name: "CSeq", Value: strconv.Itoa(cseq) + " " + string(method)})
	return req
}

func createsDialog(method sip.Method) bool {
	return method == sip.INVITE || method == sip.SUBSCRIBE || method == sip.REFER
}

// RefreshesTarget reports whether requests of that method, and their 1xx and 2xx, carry a Contact.
func RefreshesTarget(method sip.Method) bool {
	return createsDialog(method) || method == sip.UPDATE || method == sip.NOTIFY
}

func (a *Agent) hop(req *sip.Message) stack.Hop {
	if a.Prepare == nil {
		return stack.Hop{}
	}
	return a.Prepare(req)
}

// Request implements stack.Handler.
func (a *Agent) Request(tx *stack.ServerTx) {
	in := &Incoming{Msg: tx.Request, Tx: tx, agent: a}
	id := IDOf(in.Msg)
	if id.LocalTag == "" {
		a.initial(in)
		return
	}
	d := a.dialogs[id]
	if out := a.subscribing[id.LocalTag]; d == nil && out != nil && in.Msg.Method == sip.NOTIFY {
		d = out.notified(in.Msg)
	}
	switch {
	case d != nil:
		d.receive(in)
	case in.Msg.Method == sip.BYE && a.parting[id]:
		a.Why("RFC 5407 3.2.1", "the BYE has crossed this end's own")
		in.Reply(200)
	default:
		tx.Reject(481, "RFC 3261 12.2.2", "the request matches no dialog")
	}
}

func (a *Agent) initial(in *Incoming) {
	switch method := in.Msg.Method; {
	case !a.admits(in):
	case slices.Contains([]sip.Method{sip.BYE, sip.PRACK, sip.UPDATE, sip.INFO, sip.NOTIFY}, method):
		in.Reject(481, "RFC 3261 12.2.2", "a "+string(method)+" needs a dialog")
	case a.OnRequest == nil:
		in.Reject(405, "RFC 3261 8.2.1", "this node takes no requests outside a dialog", sip.With("Allow", ""))
	case !createsDialog(method):
		a.OnRequest(in)
	case in.Msg.Address("Contact").URI.IsZero():
		in.Reject(400, "RFC 3261 8.1.1.8", "the request has no usable Contact")
	default:
		in.initial = true
		in.Dialog = in.newDialog(in.Tx.Tag())
		in.Tx.OnCancel = in.cancelled
		a.OnRequest(in)
	}
}

func (a *Agent) admits(in *Incoming) bool {
	return a.Capabilities == nil || a.Capabilities.Admit(in.Tx)
}

// Ack implements stack.Handler.
func (a *Agent) Ack(ack *sip.Message, _ engine.Flow) {
	if d := a.dialogs[IDOf(ack)]; d != nil {
		d.receiveAck(ack)
	}
}

// open lists the dialogs that should not outlast a test. A subscription other
// than a REFER's is part of an idle network.
func (a *Agent) open() []string {
	var open []string
	for id, d := range a.dialogs {
		switch {
		case d.Alive():
			open = append(open, d.state.String()+" dialog "+id.CallID+" with "+d.Remote.URI.String())
		case slices.ContainsFunc(d.subscriptions, func(s *subscription) bool { return s.event == eventRefer && !s.vague }):
			open = append(open, "subscription of a REFER in dialog "+id.CallID)
		}
	}
	slices.Sort(open)
	return open
}
