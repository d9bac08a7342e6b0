package ue

import (
	"slices"

	"github.com/imsbox/imsbox/internal/ims/emergency"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/sip"
)

const (
	// waitingType is the body with which the network marks a waiting call (TS 24.615 4.4.1).
	waitingType  = "application/vnd.3gpp.cw+xml"
	waitingAlert = "<urn:alert:service:call-waiting>"
	// maxCalls is how many calls a UE has before it is busy to a further one.
	maxCalls = 4
)

// Waiting reports whether an incoming call came as a waiting one.
func (c *call) Waiting() bool { return c.callee != nil && c.callee.waiting }

// busy says why the UE can take no further call, if it cannot.
func (u *ue) busy() (clause, why string) {
	switch {
	case u.Switchboard:
	case slices.ContainsFunc(u.calls, (*call).isEmergency):
		return "RFC 3261 21.4.24", "the UE is in an emergency call"
	case len(u.calls) >= maxCalls:
		return "TS 24.615 4.5.5.3.2", "the UE has as many calls as it can take"
	case len(u.calls) > 0 && u.Settings.NoCallWaiting:
		return "RFC 3261 21.4.24", "the UE is in a call, and call waiting is off"
	}
	return "", ""
}

// hasRoom decides whether a new call rings, waits or finds the user busy.
func (u *ue) hasRoom(e *callee) bool {
	if e.replaces != nil || u.Switchboard {
		return true
	}
	if clause, why := u.busy(); why != "" && !emergency.IsCallBack(e.invite.Msg) {
		e.invite.Reject(486, clause, why)
		return false
	}
	e.waiting = e.invite.Msg.Part(waitingType) != nil ||
		slices.ContainsFunc(u.calls, func(c *call) bool { return c.state == node.Established })
	return true
}

// indicateWaiting starts T_UE-CW, and returns the edit that marks the 180.
func (c *call) indicateWaiting() sip.Edit {
	const clause = "TS 24.615 4.5.5.3.2"
	e, u := c.callee, c.ue
	if limit := u.Settings.WaitingTimeout; limit > 0 && e.waitingTimer == nil {
		e.waitingTimer = u.ServiceTimer(limit, "T_UE-CW", func() { c.abort(480, clause, "the waiting call was not taken in time") })
	}
	u.Why(clause, "the user is in another call: this one waits")
	return sip.With("Alert-Info", waitingAlert)
}

// holdOthers holds the active calls before this one is answered (TS 24.615 4.5.5.3.3).
func (c *call) holdOthers() {
	if c.ue.Settings.NoAutoHold {
		return
	}
	for _, other := range slices.Clone(c.ue.calls) {
		if other.state != node.Established || other.changes.hold || other.isEmergency() {
			continue
		}
		c.callee.holds++
		ch := other.holdChange(true)
		ch.why = "the user takes another call: holding this one first"
		ch.finally = func() {
			c.callee.holds--
			c.advance()
		}
		other.change(ch)
	}
}
