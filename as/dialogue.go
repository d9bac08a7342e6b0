package as

import (
	"errors"
	"time"

	"github.com/imsbox/imsbox/internal/ims/ussd"
	"github.com/imsbox/imsbox/sip"
)

// turnLimit is how long a dialogue waits for the user, or for the service. TS 24.390 names no timer.
const turnLimit = time.Minute

// USSD returns the service that runs app whenever a user dials the code, such as "*100#",
// or that code with further arguments, such as "*100*1#". Other requests pass. It panics
// if the code is none.
//
//	as.USSD("*100#", func(d *as.Dialogue) { d.End("You have " + d.User.Data("credit")) })
//
// The code may come as USSD (TS 24.390), or as a call from a phone that knows no USSD. Such a
// phone gets each text as an announcement and in a MESSAGE, and its user replies with the keys.
func USSD(code string, app func(*Dialogue)) Service {
	if err := ussd.CheckCode(code); err != nil {
		panic("as.USSD: " + err.Error())
	}
	return func(s *Session) {
		invite := s.Initial.Message
		dialled := ussd.Asked(invite)
		args, ours := ussd.Args(code, dialled)
		if !ours || !s.Originating() || !s.config.AtHome(invite.URI) {
			return
		}
		d := &Dialogue{Server: s.Server, User: s.Served, Code: dialled, Args: args}
		s.OnEnd(func() { d.close(errors.New("the user has ended the dialogue")) })
		if ussd.Carries(invite) {
			d.acceptUSSD(s, app)
		} else {
			d.acceptCall(s, app)
		}
	}
}

// A Dialogue is an exchange of texts between a service and a user, who take turns. The service
// takes its turn with Ask, End or Fail, at once or from a timer. If either side lets a minute pass,
// the dialogue fails. So it does for a text of more than 1,000 characters. Once it is over, its methods do nothing.
type Dialogue struct {
	*Server
	// User is whom the service speaks to.
	User User
	// Code is all that the user has dialled, and Args is what that has beyond the service's
	// code. StartUSSD leaves both empty.
	Code string
	Args []string

	carrier carrier
	onReply func(string) // set while it is the user's turn
	timer   *Timer
	onAbort []func(error)
	over    bool
}

// A carrier brings the texts of a dialogue to its user.
type carrier interface {
	ask(text string)
	end(text string)
	fail(text string)
}

// Ask shows the user a text, and calls then with their reply. It is not called if none comes.
// If then is nil, any reply ends the dialogue.
func (d *Dialogue) Ask(text string, then func(reply string)) {
	if d.onReply != nil {
		d.abort("TS 24.390 5.1.2.1", "the service has asked again before the user has replied")
	}
	if then == nil {
		then = func(string) { d.End("") }
	}
	if d.admits(text) {
		d.onReply = then
		d.wait("the user has not replied")
		d.carrier.ask(text)
	}
}

// End shows the user a last text.
func (d *Dialogue) End(text string) {
	if d.admits(text) {
		d.close(nil)
		d.carrier.end(text)
	}
}

// Fail ends the dialogue with an error, and with a text unless that is empty. A call that
// has not been answered yet is refused with 403.
func (d *Dialogue) Fail(text string) {
	if d.admits(text) {
		d.close(nil)
		d.carrier.fail(text)
	}
}

// OnAbort adds a hook for a dialogue that ends before the service has called End or Fail: the
// user has left it, has not replied in time or cannot be reached. The error says which.
func (d *Dialogue) OnAbort(hook func(error)) { d.onAbort = append(d.onAbort, hook) }

// admits reports whether the text can be sent. If it is too long, the dialogue fails.
func (d *Dialogue) admits(text string) bool {
	if err := ussd.CheckText(text); err != nil {
		d.abort("", err.Error())
	}
	return !d.over
}

func (d *Dialogue) wait(lack string) {
	d.timer.Stop()
	d.timer = d.After(turnLimit, "USSD turn", func() { d.abort("", lack+" within "+turnLimit.String()) })
}

// serve gives the service its turn.
func (d *Dialogue) serve(turn func()) {
	if !d.over {
		d.onReply = nil
		d.wait("the service has said nothing")
		turn()
	}
}

func (d *Dialogue) replied(text string) {
	then := d.onReply
	d.serve(func() { then(text) })
}

// abort fails the dialogue on behalf of the service.
func (d *Dialogue) abort(clause, why string) {
	if !d.over {
		d.Why(clause, why+": the dialogue fails")
		d.close(errors.New(why))
		d.carrier.fail("")
	}
}

// close marks the end. The error is nil if the service has brought that about.
func (d *Dialogue) close(err error) {
	if d.over {
		return
	}
	d.over, d.onReply = true, nil
	if d.timer.Stop(); err != nil {
		for _, hook := range d.onAbort {
			hook(err)
		}
	}
}

// ends returns the addresses of a request that the server sends to the user.
func (d *Dialogue) ends() (from, to sip.Address) {
	from, to = sip.Address{Name: d.Code, URI: d.URI(ussd.Sender)}, sip.Anonymous()
	if ids := d.User.Identities(); len(ids) > 0 {
		to = sip.Address{URI: ids[0]}
	}
	return from, to
}
