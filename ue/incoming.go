package ue

import (
	"errors"
	"time"

	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/sdp"
	"github.com/imsbox/imsbox/sip"
)

// preconditionLimit is how long a callee waits for resources before it sends 580.
const preconditionLimit = 20 * time.Second

// callee is the part of a call that only its callee has.
type callee struct {
	invite    *dialog.Incoming
	answer    []byte // to the INVITE's offer, until a binding response has carried it
	described bool   // a binding response has carried SDP
	pracks    int    // reliable responses not yet acknowledged
	offered   bool   // the user knows of the call
	waiting   bool
	invoking  bool // an MCID invocation in the early dialog is open
	replaces  *call
	located   *sip.Message // the latest change that told where the caller is

	preconditions, auto, waitingTimer *engine.Timer

	answering   *node.Procedure // the user has accepted
	answerEdits []sip.Edit
	holds       int // other calls that must be held first
}

func (e *callee) close() {
	e.stopTimers()
	e.answering.Finish(errEnded)
}

func (e *callee) stopTimers() {
	e.preconditions.Stop()
	e.auto.Stop()
	e.waitingTimer.Stop()
}

func (u *ue) receiveCall(in *dialog.Incoming) {
	e := &callee{invite: in}
	if !u.findReplaced(e) || !u.hasRoom(e) || !u.admitsInterval(in) {
		return
	}
	req, plain := in.Msg, u.Settings.Plain
	media := u.newMedia(plain, u.Settings.Video, !plain)
	if err := media.Admit(req); err != nil {
		in.Reject(media.Refusal(err))
		return
	}
	reserved := !plain && u.Settings.BearerDelay == 0 && !u.Settings.NoBearer && sdp.SaysReserved(req.SDP())
	if reserved {
		media.Reserve() // no further exchange would tell the caller
	}
	if offer := req.SDP(); offer != nil {
		var err error
		if e.answer, err = media.Answer(offer); err != nil {
			in.Reject(media.Refusal(err))
			return
		}
	}
	_, video := media.Local().Stream(sdp.Video)
	media.SetVideo(video) // later offers add none unasked
	c := u.newCall(req, plain)
	c.callee, c.reserved, c.privacy = e, reserved, u.Settings.AnswerPrivacy
	c.leg = c.join(in.Dialog, media)
	c.leg.Contact = u.contact(plain)
	c.party.Identity = identityIn(req.From())
	c.party.learn(req)
	in.OnCancel = func(cancel *sip.Message) { c.end = node.CallEnd{ByPeer: cancel != nil, Cause: cancel} }
	in.OnAck = c.acknowledged
	c.limitRinging()
	u.registration.RefreshIfDue()
	if media.UsesPreconditions() || req.SDP() == nil && media.TakesPreconditions() {
		c.awaitResources()
	}
	c.proceed()
}

func (c *call) limitRinging() {
	limit, status := ringLimit, 480
	if n, ok := c.invite.Int("Expires"); ok && n > 0 && time.Duration(n)*time.Second < limit && !c.callee.waiting {
		limit, status = time.Duration(n)*time.Second, 487
	}
	c.deadline = c.ue.Background(limit, "ring limit", func() { c.abort(status, "RFC 3261 13.3.1", "nobody answered in time") })
}

// awaitResources answers the offer without alerting the user (TS 24.229 5.1.4.1).
func (c *call) awaitResources() {
	c.ue.Why("RFC 3312 6", "the call has preconditions: answering the offer before alerting the user")
	c.leg.required = true
	c.respond(183, dialog.Reliably, sip.WithToken("Require", optionPrecondition))
	c.callee.preconditions = c.ue.After(preconditionLimit, "preconditions", func() {
		c.callee.invite.Reject(580, "RFC 3312 8", "the preconditions were not met in time", sip.WithSDP(c.leg.media.Unmet()))
	})
}

// respond sends a 1xx or 2xx to the INVITE. The first binding one carries SDP.
func (c *call) respond(status int, edits ...sip.Edit) {
	if c.takenOver != nil {
		c.respondByInfo(status, edits)
		return
	}
	e, req := c.callee, c.invite
	res := e.invite.Response(c.leg.Dialog, status)
	res.Add("Allow", allow)
	if c.ue.line != nil { // An MSC server is trusted, and has no P-CSCF to do this.
		res.Add("P-Asserted-Identity", c.ue.identity.String())
	}
	if c.privacy != "" {
		res.Add("Privacy", c.privacy)
	}
	if c.usesFromChange() {
		res.AddToken("Supported", optionFromChange)
	}
	if res.IsSuccess() {
		res.AddToken("Supported", "replaces")
		c.timeFromRequest(req, res)
	}
	res.Apply(edits...)
	reliable := res.IsProvisional() && (res.HasToken("Require", option100rel) || req.HasToken("Require", option100rel))
	if reliable {
		e.pracks++
	}
	if !e.described && (reliable || res.IsSuccess()) {
		if e.described = true; e.answer == nil {
			e.answer = c.leg.media.Offer()
		}
		if res.SDP() == nil {
			res.SetSDP(e.answer)
		}
	}
	c.privacy = wishIn(res)
	e.invite.Send(c.leg.Dialog, res)
}

func (c *call) receivePrack(l *leg, in *dialog.Incoming) {
	if c.callee != nil && in.Acknowledges.CSeq() == c.invite.CSeq() {
		c.callee.pracks--
	}
	var answer []byte
	var err error
	switch {
	case l.OwesAnswer():
		// A PRACK cannot be refused for its offer (RFC 3262 3).
		answer, err = l.takeResponse()
	case l.AwaitsAnswer() && in.Acknowledges.SDP() != nil && c.invite.SDP() == nil:
		err = errors.New("the PRACK has no answer to the SDP offer")
	default:
		err = l.takeAnswer()
	}
	in.Reply(200, sip.WithSDP(answer), l.echoPreconditions(in.Msg))
	if err != nil {
		c.abort(488, "RFC 3262 5", err.Error())
		return
	}
	c.reserve()
	c.advance()
}

// proceed alerts the user once the preconditions allow, and sends the 200 once
// the user has accepted.
func (c *call) proceed() {
	e := c.callee
	if !c.leg.media.Ready() || e.pracks > 0 && !e.offered || c.move != nil {
		return
	}
	if !e.offered {
		c.offer()
	}
	if e.answering != nil && e.holds == 0 && e.pracks == 0 && !e.invoking && c.early() {
		c.state = node.Established
		c.deadline.Stop()
		e.stopTimers()
		c.respond(200, e.answerEdits...)
		c.leg.media.Established()
	}
}

// offer hands the call to the user.
func (c *call) offer() {
	e, u := c.callee, c.ue
	e.offered = true
	e.preconditions.Stop()
	switch {
	case e.replaces != nil:
		u.Why("RFC 3891 3", "the call replaces one that the user has accepted: answering at once")
		if e.answering == nil {
			e.answering = new(node.Procedure)
		}
	case !u.Settings.ManualRing:
		c.ring()
	}
	if u.Settings.AutoAnswer && e.answering == nil {
		e.auto = u.After(u.Settings.AnswerAfter, "auto-answer", func() {
			if u.Settings.AutoAnswer || !u.isPoint() { // A call taker may have come since.
				_, _ = c.Answer() // the user may have been first
			}
		})
	}
	if u.OnCall != nil {
		u.OnCall(c)
	}
}

func (c *call) ring(edits ...sip.Edit) {
	var own []sip.Edit
	if c.ue.Settings.ReliableRinging && dialog.Supports(c.invite, option100rel) {
		own = append(own, dialog.Reliably)
	}
	if c.callee.waiting {
		own = append(own, c.indicateWaiting())
	}
	c.state = node.Ringing
	c.respond(180, append(own, edits...)...)
}
