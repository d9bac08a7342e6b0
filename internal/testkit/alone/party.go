package alone

import (
	"slices"

	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/proxy"
	"github.com/imsbox/imsbox/sip"
)

// Party is a user agent on a host of its own. By itself it accepts each BYE, PRACK
// and INFO, and sends each PRACK and ACK.
type Party struct {
	*dialog.Agent
	// Dialog is that of the latest message.
	Dialog *dialog.Dialog
	// Tags are the parameters of its Contact.
	Tags string
	// Slow leaves each PRACK and ACK to the test, through Acknowledge.
	Slow bool

	rig      *Rig
	got      map[string]*sip.Message
	received []*dialog.Incoming
	sent     []*dialog.Outgoing
	dialogs  []*dialog.Dialog
	owed     func(...sip.Edit)
	version  int
	left     bool
}

// Party returns the party of that name. A new one takes the place of a node that has the name.
func (r *Rig) Party(name string) *Party {
	if i := slices.IndexFunc(r.parties, func(p *Party) bool { return p.Name == name }); i >= 0 {
		return r.parties[i]
	}
	host := r.host(name)
	host.Reset()
	p := &Party{Agent: dialog.New(host), rig: r, got: map[string]*sip.Message{}}
	p.OnRequest = p.receive
	r.parties = append(r.parties, p)
	return p
}

// Route returns the Route entry that leads to the party.
func (p *Party) Route() string { return proxy.Loose(p.URI("")) }

// Got returns the latest message of that method or status that the node has sent the party.
func (p *Party) Got(name string) *sip.Message {
	p.rig.t.Helper()
	require.NotNil(p.rig.t, p.got[name], "%s has been sent no %s", p.Name, name)
	return p.got[name]
}

// Start sends the node a request outside any dialog.
func (p *Party) Start(method sip.Method, target string, edits ...sip.Edit) Step {
	to := sip.Address{URI: sip.MustParseURI(target)}
	req := p.NewRequest(method, to.URI, sip.Address{URI: p.URI(p.Name)}, to)
	req.Apply(sip.With("Route", "<sip:"+p.rig.Node.Domain+";lr>"), p.tag).Apply(edits...)
	return p.track(p.Agent.Send(req, nil))
}

// Send sends a request in the dialog, whatever its state.
func (p *Party) Send(method sip.Method, edits ...sip.Edit) Step {
	return p.track(p.Dialog.Force(p.Dialog.NewRequest(method).Apply(p.tag).Apply(edits...), nil))
}

func (p *Party) tag(m *sip.Message) {
	if m.Has("Contact") {
		m.Set("Contact", p.Contact+p.Tags)
	}
}

func (p *Party) track(out *dialog.Outgoing) Step {
	p.sent = append(p.sent, out)
	out.OnResponse = func(res *sip.Message, d *dialog.Dialog) {
		switch p.enter(d); {
		case d != nil && dialog.NeedsPrack(res):
			p.owed = func(edits ...sip.Edit) { d.Send(d.NewPrack(res).Apply(edits...), nil) }
		case res.IsSuccess() && res.Method == sip.INVITE:
			p.owed = func(edits ...sip.Edit) { out.Ack(d, edits...) }
		default:
			return
		}
		if !p.Slow || p.left {
			p.owed()
		}
	}
	return p.rig.Wait(moment)
}

func (p *Party) enter(d *dialog.Dialog) {
	if d != nil {
		p.Dialog, d.OnRequest = d, p.receive
		p.dialogs = append(p.dialogs, d)
	}
}

// Acknowledge sends the latest PRACK or ACK that a slow party owes.
func (p *Party) Acknowledge(edits ...sip.Edit) Step {
	p.owed(edits...)
	return p.rig.Wait(moment)
}

// Cancel cancels the latest INVITE.
func (p *Party) Cancel(edits ...sip.Edit) Step {
	for _, out := range slices.Backward(p.sent) {
		if out.Msg.Method == sip.INVITE {
			out.Cancel(edits...)
			break
		}
	}
	return p.rig.Wait(moment)
}

func (p *Party) receive(in *dialog.Incoming) {
	p.enter(in.Dialog)
	p.received = append(p.received, in)
	switch method := in.Msg.Method; {
	case method == sip.BYE || method == sip.PRACK || method == sip.INFO:
		in.Reply(200)
	case p.left:
		in.Reply(480)
	}
}

// Reply responds to the latest request that has no final response.
func (p *Party) Reply(status int, edits ...sip.Edit) Step {
	p.rig.t.Helper()
	in := p.open()
	return p.respond(in, in.Dialog, status, edits)
}

// Responder responds to one request in one dialog.
type Responder func(status int, edits ...sip.Edit) Step

// Open returns what Reply would respond to now, for when other requests have come since.
func (p *Party) Open() Responder {
	in := p.open()
	return func(status int, edits ...sip.Edit) Step { return p.respond(in, in.Dialog, status, edits) }
}

// Fork is Open for a further early dialog of an INVITE.
func (p *Party) Fork() Responder {
	in := p.open()
	d := in.Fork()
	return func(status int, edits ...sip.Edit) Step { return p.respond(in, d, status, edits) }
}

func (p *Party) open() *dialog.Incoming {
	p.rig.t.Helper()
	p.received = slices.DeleteFunc(p.received, (*dialog.Incoming).Answered)
	require.NotEmpty(p.rig.t, p.received, "%s has no request to respond to", p.Name)
	return p.received[len(p.received)-1]
}

func (p *Party) respond(in *dialog.Incoming, d *dialog.Dialog, status int, edits []sip.Edit) Step {
	p.enter(d)
	in.Send(d, in.Response(d, status).Apply(p.tag).Apply(edits...))
	return p.rig.Wait(moment)
}

func (p *Party) leave() {
	p.left = true
	for _, in := range p.received {
		in.Reply(480)
	}
	for _, out := range p.sent {
		if out.Msg.Method == sip.INVITE {
			out.Cancel()
			out.Ack(out.Dialog)
		}
	}
	for _, d := range p.dialogs {
		if d.State() == dialog.Confirmed {
			d.Bye()
		}
	}
}
