package ue

import (
	"errors"
	"time"

	"github.com/imsbox/imsbox/internal/ims/ussd"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

// ussdLimit ends a dialogue in which nothing happens. It is longer than a server waits, so it is for one that is lost.
const ussdLimit = 2 * time.Minute

var (
	errUSSDOnCS = errors.New("the UE is on CS, where the box has no USSD")
	errInUSSD   = errors.New("it is in a USSD dialogue already, and may have only one")
	errNoUSSD   = errors.New("it is in no USSD dialogue")
)

// dialogue is a handset's USSD dialogue. It has one at a time, beside any calls (TS 24.090 6.1).
type dialogue struct {
	ue     *ue
	invite *dialog.Outgoing // nil if the network has begun it
	dialog *dialog.Dialog   // nil until the INVITE is accepted
	// opening ends with the INVITE.
	opening *node.Procedure
	// question is what the user has yet to reply to, or nil.
	question *ussd.Body
	// listening is set while it is the network's turn.
	listening bool
	limit     *engine.Timer
}

// SendUSSD begins a dialogue (TS 24.390 4.5.4.1). The procedure ends with the INVITE.
func (u *ue) SendUSSD(code string, edits ...sip.Edit) (*node.Procedure, error) {
	switch err := ussd.CheckCode(code); {
	case err != nil:
		return nil, err
	case u.line != nil:
		return nil, errUSSDOnCS
	case u.dialogue != nil:
		return nil, errInUSSD
	}
	d := u.newDialogue()
	d.opening, d.listening = new(node.Procedure), true
	d.send(u.newRequest(sip.INVITE, ussd.URI(code, u.registration.Domain)).Apply(
		sip.With("Contact", u.contact(u.Settings.Plain)), sip.With("Allow", allow), ussd.Receives,
		sip.WithSDP(ussd.NoMedia(u.Host, nil)), ussd.Body{Text: code}.Put,
	).Apply(edits...))
	return d.opening, nil
}

func (u *ue) newDialogue() *dialogue {
	u.dialogue = &dialogue{ue: u}
	u.dialogue.watch()
	return u.dialogue
}

func (d *dialogue) watch() {
	d.limit.Stop()
	d.limit = d.ue.Background(ussdLimit, "USSD limit", func() {
		d.ue.Why("", "nothing has happened in the USSD dialogue for "+ussdLimit.String()+": giving it up")
		d.giveUp()
	})
}

func (d *dialogue) send(invite *sip.Message) {
	d.invite = d.ue.Send(invite, func(res *sip.Message, in *dialog.Dialog) {
		switch {
		case res.IsProvisional():
			if in != nil && dialog.NeedsPrack(res) {
				in.Send(in.NewPrack(res), nil)
			}
			return
		case res.IsSuccess():
			d.join(in)
			d.invite.Ack(in)
		case d.ue.dialogue == d && invite.CSeq() < maxAttempts && d.ue.registration.ProxyChallenged(invite, res):
			d.send(invite.Clone().Apply(stack.InPlaceOf(invite)))
			return
		default:
			d.close()
		}
		d.opening.Conclude(res, nil)
	})
}

func (d *dialogue) join(in *dialog.Dialog) {
	d.dialog, in.OnRequest, in.OnEnd = in, d.receive, d.close
}

// receiveUSSD takes a dialogue that the network begins (TS 24.390 4.5.5.2).
func (u *ue) receiveUSSD(in *dialog.Incoming) {
	b, err := ussd.In(in.Msg)
	answer := ussd.NoMedia(u.Host, in.Msg.SDP())
	switch {
	case u.line != nil || u.current.line != nil:
		in.Reject(480, "RFC 3261 21.4.18", errUSSDOnCS.Error())
	case u.isAway(in):
	case err != nil:
		in.Reject(400, "TS 24.390 5.1.3.2", err.Error())
	case b.Operation == ussd.Unmarked:
		in.Reject(400, "TS 24.390 4.5.5.2", "the USSD body is neither a request nor a notification")
	case u.dialogue != nil:
		in.Reject(486, "TS 24.090 5.1.1", "the UE is in another USSD dialogue")
	default:
		d := u.newDialogue()
		d.join(in.Dialog)
		in.Dialog.Contact = u.contact(u.Settings.Plain)
		in.OnAck = func(*sip.Message) { d.take(b) }
		in.Reply(200, ussd.Receives, sip.With("Allow", allow), sip.WithSDP(answer))
	}
}

func (d *dialogue) receive(in *dialog.Incoming) {
	switch in.Msg.Method {
	case sip.BYE:
		in.Reply(200)
		if b, err := ussd.In(in.Msg); err == nil {
			d.show(b, false)
		} else if ussd.Carries(in.Msg) {
			d.show(ussd.Body{Error: ussd.Unspecified}, false)
		}
	case sip.INFO:
		if b, ok := ussd.TakeTurn(in.Msg, d.listening, in); ok {
			in.Reply(200)
			d.take(b)
		}
	default:
		in.Reject(403, "TS 24.390 4.5.1", "a USSD dialogue takes no "+string(in.Msg.Method))
	}
}

// take follows the network's turn.
func (d *dialogue) take(b ussd.Body) {
	if d.ue.dialogue != d { // The user has left before the ACK came.
		return
	}
	d.listening = false
	d.watch()
	switch {
	case b.Error != 0:
		d.end()
		d.show(b, false)
	case b.Operation == ussd.Notify: // TS 24.090 5.2.1
		d.inform(ussd.Body{Operation: ussd.Notify}, nil, nil)
		d.show(b, false)
	default:
		d.question = &b
		d.show(b, true)
	}
}

func (d *dialogue) show(b ussd.Body, asks bool) {
	if d.ue.OnUSSD != nil {
		d.ue.OnUSSD(node.USSD{Text: b.Text, Asks: asks, Error: int(b.Error)})
	}
}

// ReplyUSSD answers the network's question.
func (u *ue) ReplyUSSD(text string, edits ...sip.Edit) (*node.Procedure, error) {
	d := u.dialogue
	switch err := ussd.CheckText(text); {
	case err != nil:
		return nil, err
	case d == nil:
		return nil, errNoUSSD
	case d.question == nil:
		return nil, errors.New("the network has asked nothing")
	}
	x := new(node.Procedure)
	d.inform(ussd.Body{Text: text, Operation: d.question.Operation}, x, edits)
	return x, nil
}

func (d *dialogue) inform(b ussd.Body, x *node.Procedure, edits []sip.Edit) {
	d.question, d.listening = nil, true
	d.watch()
	d.dialog.Send(d.dialog.NewRequest(sip.INFO).Apply(b.Put).Apply(edits...), func(res *sip.Message, _ *dialog.Dialog) {
		if x.Conclude(res, nil); res.IsFailure() && d.ue.dialogue == d {
			d.ue.Why("RFC 6086 4.2.1", "the network has refused the reply: giving the dialogue up")
			d.giveUp()
		}
	})
}

// CancelUSSD leaves the dialogue, which the user may do at any time (TS 24.090 6.1).
func (u *ue) CancelUSSD(edits ...sip.Edit) (*node.Procedure, error) {
	if u.dialogue == nil {
		return nil, errNoUSSD
	}
	return u.dialogue.end(edits...), nil
}

// giveUp ends a dialogue that the network has not, and tells the user.
func (d *dialogue) giveUp() {
	d.end()
	d.show(ussd.Body{Error: ussd.Unspecified}, false)
}

// end sends the BYE or the CANCEL. The dialogue may be nil.
func (d *dialogue) end(edits ...sip.Edit) *node.Procedure {
	if d == nil {
		return nil
	}
	if d.close(); d.dialog == nil {
		d.invite.Cancel(edits...)
		return node.Finished()
	}
	x := new(node.Procedure)
	d.dialog.Send(d.dialog.NewRequest(sip.BYE).Apply(edits...), x.Conclude)
	return x
}

func (d *dialogue) close() {
	if d.limit.Stop(); d.ue.dialogue == d {
		d.ue.dialogue = nil
	}
}

// abandon forgets the dialogue, if there is one, that a crash has interrupted.
func (d *dialogue) abandon() {
	if d != nil {
		d.opening.Finish(errCrashed)
		d.close()
	}
}
