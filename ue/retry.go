package ue

import (
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/sessiontimer"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

// maxAttempts bounds how often one request is sent anew, since each refusal may ask for something new.
const maxAttempts = 16

// tryAgain sends a new INVITE if a refusal says how one could succeed, and reports whether it did.
func (c *call) tryAgain(res *sip.Message) bool {
	e := c.caller
	if e.tries++; e.tries >= maxAttempts || res.CallID() != c.invite.CallID() {
		return false
	}
	invite := c.amended(res)
	if invite == nil {
		invite = c.redirected(res)
	}
	if invite == nil {
		return false
	}
	invite.Apply(stack.InPlaceOf(c.invite))
	invite.SetSDP(e.offer)
	c.invite, c.state, c.leg, e.early = invite, node.Starting, nil, nil
	c.party = party{Identity: node.Identity{URI: invite.URI}}
	e.invite = c.ue.Send(invite, c.receiveResponse)
	return true
}

// amended returns the INVITE with what the refusal found lacking, or nil.
func (c *call) amended(res *sip.Message) *sip.Message {
	e, u := c.caller, c.ue
	switch res.Status {
	case 407:
		if u.registration.ProxyChallenged(c.invite, res) {
			return c.invite.Clone()
		}
	case 422:
		if invite := sessiontimer.Lengthened(c.invite, res); invite != nil && u.hasTimers() {
			u.Whyf("RFC 4028 7.3", "the session interval was too short: asking for %s s", invite.Get("Min-SE"))
			return invite
		}
	case 488:
		if media := e.media.Retry(res.SDP()); media != nil && e.offer != nil && !c.plain {
			u.Why("TS 24.229 6.1.2", "the 488 says which media are allowed: offering only those")
			e.media, e.offer = media, media.Offer()
			return c.invite.Clone()
		}
	}
	return nil
}

// redirected returns the INVITE for the next place that a 3xx has named, or nil. Since
// that may be a costly one, it needs the user's consent (TS 24.229 5.1.2A.1.1).
func (c *call) redirected(res *sip.Message) *sip.Message {
	if !c.ue.Settings.FollowRedirects {
		return nil
	}
	invite := c.caller.redirect.Next(c.invite, res)
	if invite != nil {
		c.ue.Whyf("RFC 3261 8.1.3.4", "the user allows redirection: after the %d, trying %s", res.Status, invite.URI)
	}
	return invite
}

// sendAlone sends a request that makes no dialog, and sends it again for a challenge or a redirection.
func (u *ue) sendAlone(req *sip.Message, x *node.Procedure) {
	u.sendAloneThen(req, func(res *sip.Message) { x.Conclude(res, nil) })
}

// sendAloneThen is sendAlone for a caller who wants the responses.
func (u *ue) sendAloneThen(req *sip.Message, onResponse func(*sip.Message)) {
	var (
		redirect dialog.Redirection
		send     func(req *sip.Message, tries int)
	)
	send = func(req *sip.Message, tries int) {
		u.Send(req, func(res *sip.Message, _ *dialog.Dialog) {
			var next *sip.Message
			switch {
			case !res.IsFailure() || tries >= maxAttempts:
			case u.registration.ProxyChallenged(req, res):
				next = req.Clone()
			case u.Settings.FollowRedirects:
				next = redirect.Next(req, res)
			}
			if next == nil {
				onResponse(res)
				return
			}
			next.Apply(stack.InPlaceOf(req))
			send(next, tries+1)
		})
	}
	send(req, 1)
}
