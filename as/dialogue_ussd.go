package as

import (
	"errors"

	"github.com/imsbox/imsbox/internal/ims/ussd"
	"github.com/imsbox/imsbox/internal/sip/uas"
	"github.com/imsbox/imsbox/sip"
)

const (
	clauseUserUSSD    = "TS 24.390 4.5.4.2"
	clauseNetworkUSSD = "TS 24.390 4.5.5.1"
)

// ussdServer takes the requests of a USSD dialogue. With no media, any precondition is met.
var ussdServer = &uas.Capabilities{
	Name:      "this server",
	Methods:   []sip.Method{sip.INVITE, sip.ACK, sip.CANCEL, sip.BYE, sip.INFO},
	Tolerated: []string{"100rel", "precondition", "timer"},
	Bodies:    []uas.Body{uas.SDP, ussd.Readable},
}

// answered carries a USSD dialogue that the user has begun.
type answered struct {
	*Dialogue
	leg *Leg
}

// acceptUSSD answers the INVITE, and runs the service once the ACK has come.
func (d *Dialogue) acceptUSSD(s *Session, app func(*Dialogue)) {
	invite := s.Initial
	if !ussdServer.Inspect(invite.Received(), invite) {
		return
	}
	answer := ussd.NoMedia(d.config.Host, invite.SDP())
	if _, err := ussd.In(invite.Message); err != nil {
		invite.Reject(400, "TS 24.390 5.1.3.2", err.Error())
		return
	} else if answer == nil {
		invite.Reject(400, "TS 24.390 4.5.2", "the SDP offer cannot be read")
		return
	}
	d.carrier = answered{d, invite.Leg}
	s.OnRequest(func(r *Request) {
		if r.Method == sip.ACK {
			d.serve(func() { app(d) })
		} else if b, ok := d.takeTurn(r, d.onReply != nil); ok {
			d.replied(b.Text)
		}
	})
	d.Why(clauseUserUSSD, "the server has a USSD service for "+d.Code)
	invite.Reply(200, ussd.Receives, ussdServer.Allow, sip.WithSDP(answer))
}

func (a answered) ask(text string) { a.inform(a.leg, ussd.Body{Text: text}) }
func (a answered) end(text string) { a.leg.Release(ussd.Body{Text: text}.Put) }

func (a answered) fail(text string) {
	a.leg.Release(ussd.Body{Text: text, Error: ussd.Unspecified}.Put)
}

// inform sends the user an INFO.
func (d *Dialogue) inform(leg *Leg, b ussd.Body) {
	leg.Send(sip.INFO, func(res *Response) {
		if res.IsFailure() {
			d.abort("RFC 6086 4.2.1", "the phone has refused the text with "+res.Summary())
			leg.Release()
		}
	}, b.Put)
}

// takeTurn returns the user's turn, if a request brings one. A turn with an error ends the dialogue.
func (d *Dialogue) takeTurn(r *Request, due bool) (ussd.Body, bool) {
	if r.Method != sip.INFO {
		return ussd.Body{}, false
	}
	b, ok := ussd.TakeTurn(r.Message, due, r)
	if !ok {
		return b, false
	}
	if r.Reply(200); b.Error != 0 {
		d.Why("TS 24.390 5.1.3.3", "the phone reports "+b.Error.String()+": the dialogue ends")
		d.close(errors.New("the phone reports " + b.Error.String()))
		r.Leg.Release()
	}
	return b, b.Error == 0
}

// StartUSSD returns a dialogue that the network begins with a user (TS 24.390 4.5.5). Its first
// Ask or End goes to all of the user's phones, and the first that accepts it has the dialogue.
func (s *Server) StartUSSD(user User) *Dialogue {
	d := &Dialogue{Server: s, User: user}
	p := &pushed{Dialogue: d, session: &Session{Server: s, Served: user}}
	d.carrier = p
	p.session.OnRequest(p.receive)
	p.session.OnEnd(func() {
		p.lastWord.Stop()
		d.close(errors.New("the user has ended the dialogue"))
	})
	d.wait("the service has said nothing")
	return d
}

// pushed carries a USSD dialogue that the network has begun. Its session has no initial request.
type pushed struct {
	*Dialogue
	session *Session
	leg     *Leg
	// due is set while the phone owes an INFO.
	due bool
	// lastWord runs until the phone has acknowledged the last text.
	lastWord *Timer
}

func (p *pushed) ask(text string) { p.send(ussd.Body{Text: text, Operation: ussd.Request}) }

// end sends a notification, since here a BYE has no text (TS 24.090 5.2.1).
func (p *pushed) end(text string) {
	if p.due { // The service has not waited for a reply, so there is no turn for the text.
		p.session.Release(ussd.Body{Text: text}.Put)
		return
	}
	p.send(ussd.Body{Text: text, Operation: ussd.Notify})
	p.lastWord = p.After(turnLimit, "USSD turn", func() { p.session.Release() })
}

func (p *pushed) fail(text string) {
	if p.leg == nil {
		p.session.Release()
	} else {
		p.leg.Release(ussd.Body{Text: text, Error: ussd.Unspecified}.Put)
	}
}

func (p *pushed) send(b ussd.Body) {
	if p.due = true; p.leg != nil {
		p.inform(p.leg, b)
		return
	}
	from, to := p.ends()
	p.Why(clauseNetworkUSSD, "the network begins a USSD dialogue with "+p.User.Name)
	p.session.Dial(p.NewRequest(sip.INVITE, from, to).Apply(
		sip.With("P-Asserted-Identity", from.String()), ussd.Receives, ussdServer.Allow, sip.WithSDP(ussd.NoMedia(p.config.Host, nil)), b.Put,
	), func(res *Response) {
		switch {
		case res.IsFailure():
			p.close(errors.New("the dialogue was refused with " + res.Summary()))
		case res.IsProvisional():
		case res.HasToken("Recv-Info", ussd.Package):
			p.leg = res.Leg
		default:
			p.Why("RFC 6086 4.2.1", "the phone has answered, but takes no USSD: hanging up")
			p.close(errors.New("the phone takes no USSD"))
			res.Leg.Release()
		}
	})
}

func (p *pushed) receive(r *Request) {
	b, ok := p.takeTurn(r, p.due)
	if !ok {
		return
	}
	if p.due = false; p.over {
		p.Why(clauseNetworkUSSD, "the phone has the last text: the dialogue is complete")
		r.Leg.Release()
	} else {
		p.replied(b.Text)
	}
}
