package imsbox

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/imsbox/imsbox/internal/ims/sms"
	"github.com/imsbox/imsbox/internal/ims/ussd"
	"github.com/imsbox/imsbox/internal/judge/harness"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/sip"
)

// SendSMS sends a short message, in parts if it is long, and waits until the service centre
// has taken it. The target must have a number. Both users need [topology.WithSMS].
func (u *UE) SendSMS(target, text string, edits ...sip.Edit) {
	u.box.run.TB.Helper()
	u.sendSMS("SendSMS", target, text, false, edits)
}

// SendSMSWithReport is SendSMS that asks for a status report, which [UE.ExpectSMSReport] takes.
func (u *UE) SendSMSWithReport(target, text string, edits ...sip.Edit) {
	u.box.run.TB.Helper()
	u.sendSMS("SendSMSWithReport", target, text, true, edits)
}

func (u *UE) sendSMS(action Action, target, text string, report bool, edits []sip.Edit) {
	const (
		lastCause = 127
		longest   = time.Hour // Each part is tried again by itself, so a text may outlast any one exchange.
	)
	run := u.box.run
	run.TB.Helper()
	number, sender := u.box.numberOf(target), u.user
	order := asks(action, fmt.Sprintf("send the SMS %.60q to %s", text, number)).about(sip.Tel(number))
	if order.Body = text; u.refusal <= lastCause {
		sender.refusal = 0
	}
	sender.perform(order, func() (*node.Procedure, error) {
		x, err := u.node.SendSMS(number, text, report, u.edited(edits)...)
		if err != nil || u.async || !run.RunUntil(run.Elapsed()+longest, x.Done) || sender.refusal == u.refusal {
			return x, err
		}
		var refused sms.RefusedError
		if !errors.As(x.Err(), &refused) || int(refused.Cause) != u.refusal {
			run.Misuse(u.name, fmt.Sprintf("%s to %s and be refused with cause %d", u.name, order.Text, u.refusal),
				cmp.Or(x.Err(), errors.New("the service centre took it")))
		}
		return nil, nil
	})
}

// An SMS is a short message as a phone shows it, with its parts joined.
type SMS struct {
	// From is the sender's number.
	From string
	Text string
	// Sent is the time stamp that the service centre gave it.
	Sent time.Time
}

// UnreadSMS returns the short messages that no step has expected yet, oldest first. It does not wait.
func (u *UE) UnreadSMS() []SMS { return slices.Clone(u.texts) }

// ExpectSMS waits for the next short message, which must have that text and come from
// that subscriber or number. An empty sender stands for any.
func (u *UE) ExpectSMS(from, text string) {
	u.box.run.TB.Helper()
	what := asks("ExpectSMS", fmt.Sprintf("show the SMS %.60q", text))
	if what.Body = text; from != "" {
		from = u.box.numberOf(from)
		what.Text += " from " + from
	}
	u.observe(what, func() error {
		if !u.box.run.Await(func() bool { return len(u.texts) > 0 }) {
			return errors.New(noneCame())
		}
		got := take(&u.texts, func(SMS) bool { return true })
		if got.Text != text || from != "" && got.From != from {
			return fmt.Errorf("it shows %q from %s", got.Text, got.From)
		}
		return nil
	})
}

// ExpectSMSReport waits for the next status report on a short message to that subscriber
// or number. It must say that the whole text was delivered, or else that it was given up.
func (u *UE) ExpectSMSReport(to string, delivered bool) {
	u.box.run.TB.Helper()
	to, outcome := u.box.numberOf(to), "has failed"
	if delivered {
		outcome = "has arrived"
	}
	about := func(r node.SMSReport) bool { return r.To == to }
	u.observe(asks("ExpectSMSReport", "learn that the SMS to "+to+" "+outcome), func() error {
		if !u.box.run.Await(func() bool { return slices.ContainsFunc(u.reports, about) }) {
			return errors.New("no status report came")
		}
		if got := take(&u.reports, about); got.Status.Delivered() != delivered {
			return fmt.Errorf("the report says: %s", got.Status)
		}
		return nil
	})
}

// A USSD is one turn of the network in a USSD dialogue, as a phone shows it.
type USSD struct {
	Text string
	// Asks is whether the network waits for a reply.
	Asks bool
	// Error is the code with which the dialogue has failed (TS 24.390 5.1.3.3), or zero.
	Error int
}

// String says what the phone shows.
func (m USSD) String() string {
	switch text := strconv.Quote(m.Text); {
	case m.Error != 0:
		return strings.TrimSuffix(fmt.Sprintf("the USSD error %d with %s", m.Error, text), ` with ""`)
	case m.Asks:
		return "the USSD question " + text
	default:
		return "the USSD text " + text
	}
}

// SendUSSD begins a USSD dialogue with a code, such as *100#, and waits until the network has accepted it.
func (u *UE) SendUSSD(code string, edits ...sip.Edit) {
	u.box.run.TB.Helper()
	order := asks("SendUSSD", "send the USSD code "+code).about(ussd.URI(code, u.node.Registration().Domain))
	order.Body = code
	u.perform(order, func() (*node.Procedure, error) { return u.node.SendUSSD(code, u.edited(edits)...) })
}

// ReplyUSSD answers the network's USSD question. [UE.ExpectUSSD] waits for one.
func (u *UE) ReplyUSSD(text string, edits ...sip.Edit) {
	u.box.run.TB.Helper()
	order := asks("ReplyUSSD", fmt.Sprintf("reply %.60q in its USSD dialogue", text))
	order.Body = text
	u.perform(order, func() (*node.Procedure, error) { return u.node.ReplyUSSD(text, u.edited(edits)...) })
}

// CancelUSSD leaves the USSD dialogue.
func (u *UE) CancelUSSD(edits ...sip.Edit) {
	u.box.run.TB.Helper()
	u.perform(asks("CancelUSSD", "leave its USSD dialogue"), func() (*node.Procedure, error) { return u.node.CancelUSSD(u.edited(edits)...) })
}

// UnreadUSSD returns the network's turns that no step has expected yet, oldest first. It does not wait.
func (u *UE) UnreadUSSD() []USSD { return slices.Clone(u.turns) }

// ExpectUSSD waits for the network's next turn, which must be no error and have that text.
func (u *UE) ExpectUSSD(text string) USSD {
	u.box.run.TB.Helper()
	what := asks("ExpectUSSD", fmt.Sprintf("show %.60q by USSD", text))
	what.Body = text
	return u.expectTurn(what, func(got USSD) bool { return got.Error == 0 && got.Text == text })
}

// ExpectUSSDError waits for the network's next turn, which must end the dialogue with an error.
func (u *UE) ExpectUSSDError() USSD {
	u.box.run.TB.Helper()
	return u.expectTurn(asks("ExpectUSSDError", "show a USSD error"), func(got USSD) bool { return got.Error != 0 })
}

func (u *UE) expectTurn(what Prompt, fits func(USSD) bool) (got USSD) {
	u.box.run.TB.Helper()
	u.observe(what, func() error {
		if !u.box.run.Await(func() bool { return len(u.turns) > 0 }) {
			return errors.New(noneCame())
		}
		if got = take(&u.turns, func(USSD) bool { return true }); !fits(got) {
			return errors.New("it shows " + got.String())
		}
		return nil
	})
	return got
}

// PushUSSD has the network begin a USSD dialogue with a subscriber, in which it runs the topology's
// service of that code. It does not wait.
func (b *Box) PushUSSD(subscriber, code string) {
	b.run.TB.Helper()
	b.mustKnow(subscriber)
	s := b.run.Subscriber(subscriber)
	b.run.Enter(harness.Entry{Node: b.run.Topology.USSDServerName(s.Operator)}, "begin a USSD dialogue")
	if err := b.run.PushUSSD(s.Name, code); err != nil {
		b.run.Misuse("", "the network to begin "+code+" with "+s.Name, err)
	}
}

// DialCode calls a service code, such as *21*number#, as a dial string (RFC 4967). It waits until the network
// has ended the call, and returns what that has said last, such as "Diversion is off.". The test fails if the
// code is refused, unless [UE.Expecting] wants that. With [UE.Async], or for an outside UE, it returns "".
func (u *UE) DialCode(code string, edits ...sip.Edit) string {
	run := u.box.run
	run.TB.Helper()
	if err := ussd.CheckCode(code); err != nil {
		run.Misuse(u.name, u.name+" to dial a code", err)
	}
	call := u.dial(asks(ActionCall, "call"), ussd.URI(code, u.node.Registration().Domain).String(), node.Voice, edits)
	if u.async || u.outside() {
		return ""
	}
	if u.refusal == 0 {
		call.ExpectAnswer()
		call.ExpectHangUp()
	}
	u.box.Settle()
	take(&u.messages, func(m *sip.Message) bool { return m.From().Name == code }) // It says the same.
	return ussd.Outcome(call.node.End().Cause)
}
