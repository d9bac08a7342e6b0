package mmtel

import (
	"cmp"
	"strconv"

	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/internal/ims/asnode"
	"github.com/imsbox/imsbox/internal/sip/reason"
	"github.com/imsbox/imsbox/sip"
)

const (
	clauseDiversion = "TS 24.604 4.5.2.6.3"

	defaultLimit = 5
)

var (
	// noAnswer is what a 480 says when the user was alerted in vain.
	noAnswer = reason.Cause{Protocol: reason.Q850, Code: 19}
	// timedOut is what a CANCEL says when the server lets the phone ring no longer.
	timedOut = reason.Cause{Protocol: reason.SIP, Code: 408}
)

// A variant is a kind of diversion, with its cause of RFC 4458 (TS 24.604 annex C).
type variant struct {
	name  string
	cause int
}

var (
	variants = map[Event]variant{
		Always:        {"CFU", 302},
		NotRegistered: {"CFNL", 404},
		Busy:          {"CFB", 486},
		NoAnswer:      {"CFNR", 408},
		NotReachable:  {"CFNRc", 503},
	}
	deflectionAtOnce   = variant{"CD before alerting", 480}
	deflectionAlerting = variant{"CD during alerting", 487}
)

// diversion is the decision to divert a call.
type diversion struct {
	DiversionRule
	variant
	// status is the response of the user that led to it, or zero.
	status int
}

// diversionOn returns the diversion that an event leads to, or nil. The first rule
// that matches decides, even if it has no target (TS 24.604 4.9.1.1).
func (c *call) diversionOn(event Event) *diversion {
	rules := c.settings.Diversion.Rules
	if len(rules) == 0 {
		return nil
	}
	caller := c.caller()
	for i, rule := range rules {
		when := cmp.Or(rule.When, Always)
		if when != Always && when != event || !matches(c, rules, ifDiverting, i, caller) {
			continue
		}
		if rule.To == "" {
			return nil
		}
		d := &diversion{DiversionRule: rule, variant: variants[when]}
		d.name += ", " + ruleName(rule.ID, i)
		return d
	}
	return nil
}

// divertOn diverts the call if a rule says so, and reports whether one did.
func (c *call) divertOn(event Event, status int) bool {
	d := c.diversionOn(event)
	if d != nil {
		d.status = status
		c.divert(d)
	}
	return d != nil
}

// divertAtOnce is CFU and CFNL, which the user's phone never hears of.
func (c *call) divertAtOnce() bool {
	if c.Served.Registered {
		return c.divertOn(Always, 0)
	}
	return c.divertOn(NotRegistered, 0)
}

// ringing is the part of diversion that watches the user's responses.
type ringing struct {
	*call
	reached, alerted bool
	timer            *as.Timer
}

// awaitDiversion is CFB, CFNR, CFNRc and deflection.
func (c *call) awaitDiversion() {
	if d := &c.settings.Diversion; len(d.Rules) == 0 && !d.Deflection {
		return
	}
	w := &ringing{call: c}
	c.onUserResponse(w.response)
	c.whenSettled(func() { w.timer.Stop() })
}

// whenSettled calls stop once the user's phone no longer rings, for whatever reason.
func (c *call) whenSettled(stop func()) {
	c.settled = append(c.settled, stop)
	c.OnSend(func(m *sip.Message, _ as.Side) {
		if m.Method == sip.INVITE && m.Status >= 200 {
			stop()
		}
	})
	c.OnRequest(func(r *as.Request) {
		if r.Method == sip.CANCEL {
			stop()
		}
	})
	c.OnEnd(stop)
}

func (w *ringing) response(r *as.Response) {
	if r.IsProvisional() {
		if r.Status == 180 && !w.alerted {
			w.alerted = true
			w.startNoReplyTimer()
		}
		w.reached = true
		return
	}
	if d := w.diversionBy(r); d != nil {
		r.Hold()
		d.status = r.Status
		w.divert(d)
	}
}

func (w *ringing) startNoReplyTimer() {
	d := w.diversionOn(NoAnswer)
	if d == nil {
		return
	}
	w.timer = w.After(cmp.Or(w.settings.Diversion.NoReply, asnode.DefaultNoReply), "no reply", func() {
		w.Why(clauseDiversion, "the no-reply timer expired: the user's phone stops ringing")
		w.Initial.Withdraw(timedOut.Give)
		d.status = 408
		w.divert(d)
	})
}

// diversionBy returns the diversion that the user's final response leads to, or nil.
func (w *ringing) diversionBy(r *as.Response) *diversion {
	switch status := r.Status; {
	case status == 302:
		return w.deflection(r.Address("Contact").URI)
	case status == 486 || status == 600:
		return w.diversionOn(Busy)
	case status == 480 && noAnswer.In(r.Message), status == 408 && w.alerted:
		return w.diversionOn(NoAnswer)
	case (status == 408 || status == 500 || status == 503) && !w.reached:
		return w.diversionOn(NotReachable)
	}
	return nil
}

func (w *ringing) deflection(target sip.URI) *diversion {
	if !w.settings.Diversion.Deflection || target.IsZero() {
		return nil
	}
	d := &diversion{DiversionRule: DiversionRule{To: target.String()}, variant: deflectionAtOnce}
	if w.alerted {
		d.variant = deflectionAlerting
	}
	return d
}

// exceedsLimit refuses a call that has been diverted too often, which ends any loop.
func (c *call) exceedsLimit(d *diversion, soFar int) bool {
	const clause = "TS 24.604 4.5.2.6.1"
	if soFar < cmp.Or(c.settings.Diversion.Limit, defaultLimit) {
		return false
	}
	status := 480
	if d.When == Busy {
		status = 486
	}
	c.Why(clause, d.name+": the call has had "+strconv.Itoa(soFar)+" diversions, which is the limit")
	c.Initial.Reject(status, clause, "Too many diversions appeared")
	return true
}
