package ue

import (
	"cmp"
	"errors"
	"time"

	"github.com/imsbox/imsbox/internal/ims/continuity"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/ss7/interwork"
	"github.com/imsbox/imsbox/sip"
)

// redeliveryLimit is how long a UE waits for a ringing call to come again over CS.
const redeliveryLimit = 10 * time.Second

// respondByInfo stands in for the responses to an incoming call that has moved,
// whose INVITE on the new access went the other way (TS 24.237 12.2.3A, 12.6.3).
func (c *call) respondByInfo(status int, edits []sip.Edit) {
	event := continuity.AlertingStarted
	switch status {
	case 180:
	case 200:
		event = continuity.CallAccepted
		c.callee.invite.OnCancel = nil // That of the source leg does not end the call.
	default:
		return
	}
	c.ue.Why("TS 24.237 12.6.3", "the call has moved, so an INFO says "+string(event))
	c.leg.Send(c.newRequest(c.leg, sip.INFO).Apply(continuity.State{Event: event}.Info).Apply(edits...), nil)
}

// refuse turns an incoming call down. After a move that takes a BYE, whose cause stands for the status.
func (c *call) refuse(status int, clause, why string, edits ...sip.Edit) {
	if c.takenOver == nil && !c.leg.confirmed() {
		c.callee.invite.Reject(status, clause, why, edits...)
		return
	}
	c.ue.Why(clause, why)
	c.takenOver = nil
	c.leg.Bye(append([]sip.Edit{interwork.WithReason(interwork.Cause(&sip.Message{Status: status}))}, edits...)...)
}

// takenOverResponse takes the later responses to the INVITE that moved an incoming call.
func (c *call) takenOverResponse(res *sip.Message, d *dialog.Dialog) {
	switch invite := c.takenOver; {
	case invite == nil || res.IsProvisional():
	case res.IsSuccess():
		c.takenOver = nil
		invite.Ack(d)
		if err := c.leg.takeAnswer(); err != nil { // It comes only now, if no reliable response had it.
			c.ue.Why("RFC 3264 6", err.Error())
			c.leg.Bye()
			return
		}
		c.assumeTimer()
		c.callee.answering.Finish(nil)
		c.advance()
	case c.end.Cause == nil:
		c.end = node.CallEnd{ByPeer: true, Cause: res}
	}
}

// receiveState reports whether an INFO is the SCC AS's on the phase of a call, and if so answers it.
func (c *call) receiveState(in *dialog.Incoming) bool {
	if c.ue.continuity == nil || !in.Msg.HasToken("Info-Package", continuity.StatePackage) {
		return false
	}
	state, err := continuity.Read[continuity.State](in.Msg)
	if err != nil {
		in.Reject(400, "TS 24.237 D.2", err.Error())
		return true
	}
	in.Reply(200)
	switch {
	case state.Phase == continuity.Ringing && c.state == node.Starting && !c.Incoming():
		c.state = node.Ringing
	case state.Phase == continuity.PreAlerting && c.state == node.Ringing && c.takenOver != nil:
		c.respondByInfo(180, nil) // Its 180 went on the source leg, too late.
	}
	return true
}

// receiveOffer reports whether a REFER offers a second call, and if so takes that over.
func (c *call) receiveOffer(in *dialog.Incoming) bool {
	const clause = "TS 24.237 12.4A"
	u := c.ue
	if u.continuity == nil || !continuity.IsOffer(in.Msg) {
		return false
	}
	offer, err := continuity.ReadOffer(in.Msg)
	id, _ := sip.ParseDialogID(offer.Dialog) // It is written for the SCC AS to read.
	next := cmp.Or(u.callOf(id.TargetDialog()), u.callOf(offer.Dialog))
	switch {
	case err != nil:
		in.Reject(400, clause, err.Error())
	case next == nil || next.ue == u || next.move != nil:
		in.Reject(481, clause, "the offered call is not one that is left to move")
	default:
		in.Reply(200, sip.With("Refer-Sub", "false"))
		u.Why(clause, "taking over the second call, as the REFER asks")
		edits := []sip.Edit{continuity.Naming(next.leg.ID.TargetDialog()), sip.With("To", sip.Address{URI: offer.Party}.String())}
		if u.line != nil { // An MSC server goes straight to the node that asks, be it the SCC AS or an ATCF.
			edits = append(edits, sip.With("Route", "<sip:"+offer.Target.Host+";lr>"))
		}
		next.startMove(&move{to: u, target: offer.Target, procedure: new(node.Procedure), edits: edits})
	}
	return true
}

// awaitRedelivery has the network bring a ringing call again, over CS (TS 24.237 9.2.4).
func (c *call) awaitRedelivery(m *move) {
	c.move, c.leg.OnEnd = m, nil
	c.callee.invite.Reject(488, "TS 24.237 9.2.4", "the UE is leaving PS: the call is to be delivered over CS")
	m.limit = c.ue.After(redeliveryLimit, "delivery over CS", func() {
		m.procedure.Finish(errors.New("the call did not come again over CS"))
		c.close()
	})
}

// isRedelivery reports whether an INVITE is such a call, and if so lets it ring on.
func (u *ue) isRedelivery(in *dialog.Incoming) bool {
	if u.line == nil || !in.Msg.Address("P-Asserted-Identity").URI.Same(u.continuity.STN) {
		return false
	}
	for _, c := range u.calls {
		if m := c.move; m != nil && m.limit.Running() {
			m.limit.Stop()
			c.redeliver(m, in)
			return true
		}
	}
	return false
}

func (c *call) redeliver(m *move, in *dialog.Incoming) {
	e, media := c.callee, m.to.newMedia(c.plain, false, false)
	answer, err := media.Answer(in.Msg.SDP())
	if err != nil {
		in.Reject(media.Refusal(err))
		m.procedure.Finish(err)
		c.close()
		return
	}
	e.invite, e.answer, e.described, e.pracks = in, answer, false, 0
	c.invite, c.ue = in.Msg, m.to
	c.leg = c.join(in.Dialog, media)
	c.leg.Contact = c.ue.contact(c.plain)
	in.OnCancel = func(cancel *sip.Message) { c.end = node.CallEnd{ByPeer: cancel != nil, Cause: cancel} }
	in.OnAck = c.acknowledged
	c.ue.Why("TS 24.237 9.2.4", "the STN marks the call that was ringing over PS")
	c.respond(183, dialog.Reliably)
	c.finishMove(m, nil)
}
