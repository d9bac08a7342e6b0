package ue

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/reason"
	"github.com/imsbox/imsbox/internal/sip/sdp"
	"github.com/imsbox/imsbox/internal/sip/sessiontimer"
	"github.com/imsbox/imsbox/sip"
)

// ringLimit ends a call that the network has lost sight of before it was answered.
const ringLimit = 5 * time.Minute

var errEnded = errors.New("the call ended first")

// call is one call, from its INVITE to its end.
type call struct {
	invite *sip.Message
	ue     *ue
	state  node.CallState
	plain  bool
	leg    *leg // the confirmed dialog, or the early one heard from last
	party  party
	end    node.CallEnd

	caller *caller // nil for an incoming call
	callee *callee // nil for an outgoing call

	reserved bool
	bearer   *engine.Timer
	deadline *engine.Timer // for the answer
	changes  changes
	session  sessiontimer.Timer
	privacy  string // what the user asked for in this call

	mobility
	transferee

	referral *referral // the latest REFER sent
	referrer *referrer // of the REFER that this call was made for
	watch    *conferenceWatch

	infos []*sip.Message
}

func (u *ue) newCall(invite *sip.Message, plain bool) *call {
	c := &call{invite: invite, ue: u, plain: plain}
	u.calls = append(u.calls, c)
	c.noteActivity()
	return c
}

// Invite returns the INVITE that began the call.
func (c *call) Invite() *sip.Message { return c.invite }

// State returns how far the call has come.
func (c *call) State() node.CallState { return c.state }

// Incoming reports whether the UE is the callee.
func (c *call) Incoming() bool { return c.callee != nil }

// End tells how the call ended, once it has.
func (c *call) End() node.CallEnd { return c.end }

// Dialog returns the confirmed dialog, else the latest early one, else nil.
func (c *call) Dialog() *dialog.Dialog {
	if c.leg == nil {
		return nil
	}
	return c.leg.Dialog
}

// Media returns the state of the offers and answers in Dialog, for reading.
func (c *call) Media() *sdp.Agent {
	if c.leg == nil {
		return c.caller.media
	}
	return c.leg.media
}

func (c *call) early() bool { return c.state < node.Established }

// need returns an error unless the call is in that state.
func (c *call) need(state node.CallState) error {
	if c.state != state {
		return fmt.Errorf("the call is %s, not %s", c.state, state)
	}
	return nil
}

// HangUp ends the call in the way that its state asks for: BYE, CANCEL or 486.
func (c *call) HangUp(edits ...sip.Edit) (*node.Procedure, error) {
	if !c.early() || !c.Incoming() {
		edits = append([]sip.Edit{c.byUser}, edits...)
	}
	return c.release(edits...)
}

// byUser is the edit for a BYE or CANCEL that the user has asked for (TS 24.229 5.1.3.1, 5.1.5).
func (c *call) byUser(m *sip.Message) {
	if !c.plain && c.ue.line == nil {
		reason.Cause{Protocol: "RELEASE_CAUSE", Code: 1}.Give(m)
	}
}

// release is HangUp without a cause.
func (c *call) release(edits ...sip.Edit) (*node.Procedure, error) {
	switch {
	case c.early() && c.Incoming():
		return c.Reject(486, edits...)
	case c.early():
		return c.cancel(edits...)
	}
	if err := c.need(node.Established); err != nil {
		return nil, err
	}
	x := new(node.Procedure)
	c.leg.Send(c.newRequest(c.leg, sip.BYE).Apply(edits...).Apply(c.noteCause), x.Conclude)
	return x, nil
}

// abort ends the call for a reason of the UE's own.
func (c *call) abort(status int, clause, why string) {
	if c.state > node.Established {
		return
	}
	if c.early() && c.Incoming() {
		c.refuse(status, clause, why)
		return
	}
	c.ue.Why(clause, why)
	_, _ = c.release(reason.Cause{Protocol: reason.SIP, Code: status, Text: why}.Give) // the state allows it
}

// close lets go of all that the call holds.
func (c *call) close() {
	if c.state == node.Ended {
		return
	}
	c.state = node.Ended
	if c.ue.calls = slices.DeleteFunc(c.ue.calls, func(other *call) bool { return other == c }); len(c.ue.calls) == 0 {
		c.ue.calls = nil
	}
	c.bearer.Stop()
	c.deadline.Stop()
	c.session.Stop()
	c.changes.abandon()
	c.closeMobility()
	c.watch.callEnded()
	if c.callee != nil {
		c.callee.close()
		c.planCallBack()
	}
}

func (c *call) newRequest(l *leg, method sip.Method) *sip.Message {
	req := l.NewRequest(method).Apply(c.ue.supportTimers)
	if c.privacy != "" {
		req.Add("Privacy", c.privacy)
	}
	return req
}

// receive takes a request in one of the call's dialogs.
func (c *call) receive(l *leg, in *dialog.Incoming) {
	switch in.Msg.Method {
	case sip.BYE:
		if c.leg == l {
			c.end = node.CallEnd{ByPeer: true, Cause: in.Msg}
		}
		in.Reply(200)
	case sip.PRACK:
		c.receivePrack(l, in)
	case sip.INVITE, sip.UPDATE:
		c.receiveChange(l, in)
	case sip.REFER:
		if !c.receiveOffer(in) {
			c.receiveRefer(in)
		}
	case sip.NOTIFY:
		if !c.watch.takes(in) {
			c.receiveNotify(in)
		}
	case sip.SUBSCRIBE:
		c.receiveSubscribe(in)
	case sip.INFO:
		if !c.receiveState(in) {
			c.receiveInfo(in)
		}
	case sip.MESSAGE:
		c.ue.receiveMessage(in)
	default:
		refuseMethod(in)
	}
}

// advance does whatever the last event has made possible.
func (c *call) advance() {
	if c.state > node.Established {
		return
	}
	for _, l := range c.legs() {
		c.confirmBearer(l)
	}
	if c.early() && c.Incoming() {
		c.proceed()
	}
	c.narrowCodecs()
	c.nextChange()
	c.noteActivity()
}
