// Package script is the node behind a scripted peer. It does by itself only
// what a test rarely cares about: transactions, dialogs, PRACK and session
// descriptions. Every other request waits in its inbox for the test.
package script

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/imsbox/imsbox/internal/dialog"
	"github.com/imsbox/imsbox/internal/sdp"
	"github.com/imsbox/imsbox/internal/stack"
	"github.com/imsbox/imsbox/sip"
)

const mediaPort = 40000

// Node is a scripted user agent.
type Node struct {
	*dialog.Agent
	// Inbox holds the requests that the test has not taken yet.
	Inbox []*Received
	// Automatic lists the methods that are accepted without the test. If PRACK is
	// among them, reliable responses are also acknowledged without it.
	Automatic []sip.Method
	// Media is the model for the media of each new dialog.
	Media sdp.Config

	received []*Received
	sent     []*Sent
	dialogs  []*Dialog
	released bool
}

// Received is a request that came, with what followed it.
type Received struct {
	*dialog.Incoming
	In          *Dialog // nil for a request in no dialog
	Ack, Cancel *sip.Message
}

// Sent is a request that left, with its responses so far.
type Sent struct {
	*dialog.Outgoing
	Responses []Response

	media *sdp.Agent // that made the offer of an initial INVITE
}

// Response is a response and its dialog, if any.
type Response struct {
	*sip.Message
	In *Dialog
}

// Dialog is a dialog and its media.
type Dialog struct {
	*dialog.Dialog
	Media *sdp.Agent
}

// New takes over the agent's requests.
func New(agent *dialog.Agent) *Node {
	n := &Node{Agent: agent, Automatic: []sip.Method{sip.PRACK}}
	n.Media.Endpoint = netip.AddrPortFrom(agent.Addr, mediaPort)
	agent.OnRequest, agent.Handler = n.receive, earlyInfo{agent.Handler, n}
	return n
}

func (n *Node) newMedia() *sdp.Agent {
	config := n.Media
	config.SessionID = n.Uint64() >> 32
	config.Endpoint = netip.AddrPortFrom(config.Endpoint.Addr(), config.Endpoint.Port()+uint16(10*len(n.dialogs)))
	media := sdp.NewAgent(config)
	media.Reserve()
	return media
}

// track returns the wrapper of d. A new one gets a copy of media, or else media of its own.
func (n *Node) track(d *dialog.Dialog, media *sdp.Agent) *Dialog {
	if d == nil {
		return nil
	}
	if i := slices.IndexFunc(n.dialogs, func(known *Dialog) bool { return known.Dialog == d }); i >= 0 {
		return n.dialogs[i]
	}
	if media == nil {
		media = n.newMedia()
	}
	d.OnRequest, d.AllowEarlyReinvite = n.receive, true
	n.dialogs = append(n.dialogs, &Dialog{d, media.Fork()})
	return n.dialogs[len(n.dialogs)-1]
}

func (n *Node) receive(in *dialog.Incoming) {
	r := &Received{Incoming: in, In: n.track(in.Dialog, nil)}
	in.OnAck = func(ack *sip.Message) { r.Ack = ack; r.In.takeAnswer(ack) }
	in.OnCancel = func(cancel *sip.Message) { r.Cancel = cancel }
	if in.Msg.Method == sip.PRACK {
		r.In.takeAnswer(in.Msg)
	}
	n.received = append(n.received, r)
	switch {
	case slices.Contains(n.Automatic, in.Msg.Method):
		r.accept()
	case n.released:
		r.dismiss()
	default:
		n.Inbox = append(n.Inbox, r)
	}
}

// Respond sends a response. A 2xx or a reliable response gets the session
// description that is due, unless an edit gave it a body.
func (r *Received) Respond(status int, edits ...sip.Edit) {
	r.Reply(status, append(slices.Clip(edits), func(res *sip.Message) {
		reliable := res.HasToken("Require", "100rel") || r.Msg.HasToken("Require", "100rel")
		if r.In == nil || res.Body != nil || !res.IsSuccess() && (!res.IsProvisional() || !reliable) {
			return
		}
		switch invite := res.Method == sip.INVITE; {
		case invite && r.Dialog.Outgoing && r.Dialog.State() == dialog.Early:
			res.SetSDP(r.Dialog.LocalSDP()) // an early re-INVITE negotiates nothing
		case r.Msg.SDP() != nil:
			r.In.answer(res)
		case invite && !r.Dialog.AwaitsAnswer() && (r.Dialog.State() == dialog.Confirmed || r.Dialog.LocalSDP() == nil):
			res.SetSDP(r.In.Media.OfferAll())
		}
	})...)
}

func (r *Received) dismiss() {
	if r.Msg.Method == sip.INVITE && r.Msg.ToTag() == "" {
		r.Reject(480, "", "the test is over")
	} else {
		r.accept()
	}
}

func (r *Received) accept() {
	if r.Msg.Method == sip.REFER {
		r.Respond(202) // RFC 3515 2.4.2
	} else {
		r.Respond(200)
	}
}

// answer puts the answer that the dialog owes, if any, in m.
func (d *Dialog) answer(m *sip.Message) {
	if d.OwesAnswer() {
		answer, _ := d.Media.Answer(d.RemoteSDP()) // a test that wants a 488 sends one
		m.SetSDP(answer)
	}
}

func (d *Dialog) takeAnswer(m *sip.Message) {
	if answer := m.SDP(); d.Media.Offering() && (m.IsFailure() || answer != nil && !d.AwaitsAnswer() && d.Media.Accept(answer) != nil) {
		d.Media.Rollback()
	}
}

// Start sends a request outside any dialog. An INVITE has an offer before the edits.
func (n *Node) Start(req *sip.Message, edits ...sip.Edit) *Sent {
	s := &Sent{}
	if req.Method == sip.INVITE {
		s.media = n.newMedia()
		req.SetSDP(s.media.Offer())
	}
	s.Outgoing = n.Send(req.Apply(edits...), n.collect(s))
	return s
}

// Continue sends a request in a dialog. An INVITE has an offer before the edits.
// With force it is sent even if the dialog's state forbids it.
func (n *Node) Continue(d *Dialog, req *sip.Message, force bool, edits ...sip.Edit) *Sent {
	if req.Method == sip.INVITE && d.State() == dialog.Confirmed {
		req.SetSDP(d.Media.Offer())
	}
	s, send := &Sent{}, d.Send
	if force {
		send = d.Force
	}
	s.Outgoing = send(req.Apply(edits...), n.collect(s))
	return s
}

func (n *Node) collect(s *Sent) func(*sip.Message, *dialog.Dialog) {
	n.sent = append(n.sent, s)
	return func(m *sip.Message, d *dialog.Dialog) {
		res := Response{m, n.track(d, s.media)}
		s.Responses = append(s.Responses, res)
		if res.In != nil {
			res.In.takeAnswer(m)
		}
		switch {
		case dialog.NeedsPrack(m) && res.In != nil && slices.Contains(n.Automatic, sip.PRACK):
			n.Prack(res)
		case n.released:
			s.Acknowledge()
		}
	}
}

// Prack acknowledges a reliable response, with the answer if it made an offer.
func (n *Node) Prack(res Response, edits ...sip.Edit) *Sent {
	prack := res.In.NewPrack(res.Message)
	res.In.answer(prack)
	return n.Continue(res.In, prack, false, edits...)
}

// Acknowledge sends the ACK for the 2xx, with the answer if that made an offer.
func (s *Sent) Acknowledge(edits ...sip.Edit) {
	for _, res := range s.Responses {
		if res.IsSuccess() && res.Method == sip.INVITE {
			s.Ack(res.In.Dialog, append([]sip.Edit{res.In.answer}, edits...)...)
		}
	}
}

// Release ends every call, and from now on answers whatever comes.
func (n *Node) Release() {
	n.released, n.Inbox = true, nil
	for _, r := range n.received {
		if !r.Answered() {
			r.dismiss()
		}
	}
	for _, s := range n.sent {
		s.Acknowledge()
		s.Cancel()
	}
	for _, d := range n.dialogs {
		if d.State() == dialog.Confirmed {
			d.Bye()
		}
	}
}

// SendRaw sends one datagram to where a request would go.
func (n *Node) SendRaw(data []byte) error {
	probe := sip.NewRequest(sip.OPTIONS, n.URI(""))
	hop := n.Prepare(probe)
	if !hop.Remote.IsValid() {
		var err error
		if hop.Flow, err = n.Locate(stack.NextHop(probe)); err != nil {
			return err
		}
	}
	hop.LocalPort = cmp.Or(hop.LocalPort, stack.Port)
	return n.Host.Send(hop.Flow, data)
}
