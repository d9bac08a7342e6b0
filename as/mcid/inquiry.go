package mcid

import (
	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/internal/mcidxml"
	"github.com/imsbox/imsbox/sip"
)

// inquiry is the request for an identity that the INVITE lacked (4.5.2.5.3).
type inquiry struct {
	timer *as.Timer // T_O-ID
	asked bool
	held  []func() // each lets a message go on
}

func (c *call) askForIdentity() {
	invite := c.Initial
	c.Why("RFC 6086 4.2.1", "the INVITE has no asserted identity; asking for one by INFO needs an early dialog")
	invite.Reply(183)

	request := mcidxml.Request{MCID: true}
	if !c.settings.Release10 {
		request.Holding = new(mcidxml.Bit(c.settings.RequestHolding))
	}
	c.Why(clauseIdentity, "MCID asks the caller's network for the identity")
	invite.Leg.Send(sip.INFO, c.infoAnswered, sip.WithPart(request.Part()))
	c.inquiry.asked = true
	c.inquiry.timer = c.After(c.settings.IdentityTimer, "T_O-ID", func() {
		c.Why(clauseIdentity, "T_O-ID expired: the call goes on without the identity")
		c.endInquiry()
	})
	if c.settings.Ask == AskFirst {
		invite.Hold()
		c.inquiry.held = append(c.inquiry.held, invite.Resume)
	}
}

func (c *call) infoAnswered(r *as.Response) {
	if r.IsFailure() && c.inquiry.timer.Running() {
		c.Why(clauseIdentity, "the caller's network refused the INFO: the call goes on without the identity")
		c.endInquiry()
	}
}

// withholdRinging keeps the caller's network in the state in which it can answer the INFO.
func (c *call) withholdRinging(r *as.Response) {
	if c.inquiry.timer.Running() && (r.Status == 180 || len(c.inquiry.held) > 0) {
		c.Why(clauseIdentity, "the response waits for the caller's identity, or for T_O-ID")
		r.Hold()
		c.inquiry.held = append(c.inquiry.held, r.Resume)
	}
}

func (c *call) identityCame(r *as.Request) {
	body, err := mcidxml.Parse(r.Part(mcidxml.Type))
	switch {
	case err != nil:
		r.Reject(400, clauseIdentity, err.Error())
		return
	case body.Response == nil || !c.inquiry.asked:
		r.Reject(403, clauseIdentity, "MCID did not ask for this body")
		return
	}
	r.Reply(200)
	if identity := body.Response.Identity; identity != "" && !c.stored {
		c.Why(clauseIdentity, "MCID has the caller's identity")
		c.record.AssertedIdentity = []string{"<" + identity + ">"}
	} else {
		c.Why(clauseIdentity, "MCID has no identity for the record; the call goes on")
	}
	c.record.GenericNumber = body.Response.Generic
	c.endInquiry()
}

func (c *call) endInquiry() {
	c.inquiry.timer.Stop()
	c.flush()
	held := c.inquiry.held
	c.inquiry.held = nil
	for _, resume := range held {
		resume()
	}
}
