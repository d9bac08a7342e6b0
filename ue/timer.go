package ue

import (
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/sdp"
	"github.com/imsbox/imsbox/internal/sip/sessiontimer"
	"github.com/imsbox/imsbox/sip"
)

// hasTimers reports whether the UE supports session timers. On CS they are the MSC
// server's, whatever the handset's settings.
func (u *ue) hasTimers() bool { return u.line != nil || !u.Settings.NoSessionTimer }

func (u *ue) timerPolicy(plain bool) sessiontimer.Policy {
	switch {
	case u.line != nil || u.isPoint():
		return sessiontimer.Insist
	case u.hasTimers() && (!plain || u.Settings.SessionExpires > 0):
		return sessiontimer.Propose
	}
	return sessiontimer.Follow
}

// openTimer asks for a session timer in an initial INVITE.
func (u *ue) openTimer(invite *sip.Message, plain bool) {
	if u.timerPolicy(plain) != sessiontimer.Follow {
		(&sessiontimer.Timer{Preferred: u.Settings.SessionExpires}).Open(invite)
	}
}

func (u *ue) admitsInterval(in *dialog.Incoming) bool {
	return !u.hasTimers() || sessiontimer.Admit(in)
}

// supportTimers lists the option tag in a request within a call (RFC 4028 7.1).
func (u *ue) supportTimers(req *sip.Message) {
	if u.hasTimers() {
		sessiontimer.Support(req)
	}
}

// timer returns the call's session timer, set for the radio that the call is on now.
func (c *call) timer() *sessiontimer.Timer {
	t, u := &c.session, c.ue
	t.Host, t.Policy, t.Preferred = u.Host, u.timerPolicy(c.plain), u.Settings.SessionExpires
	if t.Refresh == nil {
		t.Refresh = c.refreshSession
		t.Expire = func() { c.abort(sessiontimer.Expired.Code, "RFC 4028 10", sessiontimer.Expired.Text) }
	}
	return t
}

func (c *call) askForTimer(req *sip.Message) {
	if c.ue.hasTimers() {
		c.timer().Ask(req)
	}
}

func (c *call) timeFromRequest(req, res *sip.Message) {
	if c.ue.hasTimers() {
		c.timer().Answer(req, res)
	}
}

func (c *call) timeFromResponse(req, res *sip.Message) {
	if c.ue.hasTimers() {
		c.timer().Accepted(req, res)
	}
}

// assumeTimer has this end refresh an answered call, whose other end may have been told of no timer.
func (c *call) assumeTimer() {
	if c.session.Stop(); c.ue.hasTimers() && !c.early() {
		c.timer().Assume()
	}
}

// refreshSession prefers UPDATE, which no MCID server takes for an invocation.
func (c *call) refreshSession() {
	t := c.timer()
	ch := &change{method: t.Method(c.party.takesUpdate), clause: "RFC 4028 10", why: t.Why()}
	if ch.method == sip.INVITE {
		ch.offer = (*sdp.Agent).Repeat
	}
	ch.then = func(res *sip.Message) {
		if res.IsFailure() {
			t.Failed(res)
		}
	}
	c.change(ch)
}
