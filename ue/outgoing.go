package ue

import (
	"bytes"
	"errors"
	"slices"
	"strings"

	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/sdp"
	"github.com/imsbox/imsbox/sip"
)

// caller is the part of a call that only its caller has.
type caller struct {
	invite    *dialog.Outgoing
	media     *sdp.Agent // as of the INVITE; each early dialog forks it
	early     []*leg
	responses []*sip.Message
	cancel    *node.Procedure

	offer    []byte // that of media, unless an edit has replaced it
	tries    int    // INVITEs so far that were refused and sent again
	redirect dialog.Redirection
}

// Dial calls a URI. A UE that is not registered tries too, and is refused.
func (u *ue) Dial(to sip.URI, kind node.CallKind, edits ...sip.Edit) (node.Call, error) {
	if to.IsZero() {
		return nil, errNoTarget
	}
	if service, ok := u.recognises(to, kind); ok {
		return u.dialEmergency(service, kind, edits), nil
	}
	return u.dial(to, kind, edits...), nil
}

func (u *ue) dial(to sip.URI, kind node.CallKind, edits ...sip.Edit) *call {
	c := u.draft(to, kind, edits...)
	c.sendInvite()
	return c
}

func (c *call) sendInvite() { c.caller.invite = c.ue.Send(c.invite, c.receiveResponse) }

// draft returns a call whose INVITE is yet to be sent.
func (u *ue) draft(to sip.URI, kind node.CallKind, edits ...sip.Edit) *call {
	plain := kind == node.Plain || u.Settings.Plain
	media := u.newMedia(plain, kind == node.Video, !plain)
	invite := u.newRequest(sip.INVITE, to)
	invite.Set("Contact", u.contact(plain))
	if kind == node.Video && !u.Settings.Video && u.line == nil {
		invite.Set("Contact", invite.Get("Contact")+";video") // TS 24.229 5.1.3.1
	}
	invite.Add("Allow", allow)
	invite.Add("Accept", accept)
	invite.Add("Supported", strings.Join(u.capabilities(plain).Options, ", "))
	if !plain {
		invite.Add("P-Preferred-Service", mmtelService)
		invite.Add("Accept-Contact", "*"+mmtelTag)
		invite.Add("P-Early-Media", "supported")
	}
	u.openTimer(invite, plain)
	offer := media.Offer()
	withholdIfAsked(invite.Apply(u.understandContinuity, sip.WithSDP(offer)).Apply(edits...))
	if invite.SDP() == nil {
		media.Rollback()
	}

	c := u.newCall(invite, plain)
	c.caller, c.privacy = &caller{media: media}, wishIn(invite)
	if bytes.Equal(invite.SDP(), offer) {
		c.caller.offer = offer
	}
	c.party.Identity = node.Identity{URI: to}
	c.limitDialling()
	return c
}

func (c *call) limitDialling() {
	c.deadline.Stop()
	c.deadline = c.ue.Background(ringLimit, "ring limit", func() { c.abort(408, "RFC 3261 13.2.1", "nobody answered in time") })
}

// Responses returns the responses to an outgoing call's INVITE so far, but for 100.
func (c *call) Responses() []*sip.Message {
	if c.caller == nil {
		return nil
	}
	return c.caller.responses
}

// Cancel gives up an outgoing call that is not answered. The procedure lasts
// until the INVITE has ended.
func (c *call) Cancel(edits ...sip.Edit) (*node.Procedure, error) {
	return c.cancel(append([]sip.Edit{c.byUser}, edits...)...)
}

func (c *call) cancel(edits ...sip.Edit) (*node.Procedure, error) {
	edits = append(slices.Clone(edits), c.noteCause)
	if c.takenOver != nil { // On the leg that it has moved to, the UE's side is the caller.
		c.takenOver.Cancel(edits...)
		return node.Finished(), nil
	}
	if c.Incoming() {
		return nil, errors.New("only the caller can cancel a call")
	}
	if !c.early() {
		return nil, c.need(node.Ringing)
	}
	if c.caller.invite == nil { // It still waits for an emergency registration.
		c.close()
		return node.Finished(), nil
	}
	c.state, c.caller.cancel = node.Cancelling, new(node.Procedure)
	c.caller.invite.Cancel(edits...)
	return c.caller.cancel, nil
}

func (c *call) receiveResponse(res *sip.Message, d *dialog.Dialog) {
	if res.Status == 100 {
		return
	}
	if res.IsFailure() && c.early() && (c.followAlternative(res) || c.tryAgain(res)) {
		return
	}
	c.caller.responses = append(c.caller.responses, res)
	switch {
	case res.IsFailure():
		c.end = node.CallEnd{ByPeer: c.state != node.Cancelling, Cause: res}
		c.close()
		c.caller.cancel.Finish(nil)
		c.referrer.report(res)
	case d == nil:
	case res.IsProvisional():
		c.progressed(c.legOf(d), res)
	default:
		c.answered(c.legOf(d), res)
	}
}

func (c *call) legOf(d *dialog.Dialog) *leg {
	if i := slices.IndexFunc(c.caller.early, func(l *leg) bool { return l.Dialog == d }); i >= 0 {
		return c.caller.early[i]
	}
	l := c.join(d, c.caller.media.Fork())
	c.caller.early = append(c.caller.early, l)
	return l
}

// follow makes l the leg that the user hears, and shows who is behind it.
func (c *call) follow(l *leg, res *sip.Message) {
	if c.leg != l {
		c.leg, c.party = l, party{Identity: node.Identity{URI: c.invite.URI}}
	}
	if c.ue.line != nil {
		c.ue.line.Screen(res)
	}
	c.party.learn(res)
	if res.Status == 180 && c.state == node.Starting {
		c.state = node.Ringing
	}
}

func (c *call) progressed(l *leg, res *sip.Message) {
	if res.Status == 199 {
		c.loseEarly(l, res)
		return
	}
	c.follow(l, res)
	if res.SDP() != nil && res.HasToken("Require", optionPrecondition) {
		l.required = true
	}
	if !dialog.NeedsPrack(res) {
		return
	}
	answer, err := l.takeResponse()
	l.Send(l.NewPrack(res).Apply(sip.WithSDP(answer), c.ue.supportTimers), func(res *sip.Message, _ *dialog.Dialog) {
		if !res.IsProvisional() && l.media.Remote() != nil {
			c.changes.release(l)
			c.reserve()
			c.advance()
		}
	})
	if err != nil {
		c.dropEarly(l, err)
	} else if res.SDP() != nil {
		c.changes.holdBack(l)
	}
}

// loseEarly lets go of an early dialog that a 199 has ended (RFC 6228 4). The user
// then hears the latest of the others, or waits for a new one.
func (c *call) loseEarly(l *leg, res *sip.Message) {
	if dialog.NeedsPrack(res) {
		answer, _ := l.takeResponse() // nothing rests on it
		l.Send(l.NewPrack(res).Apply(sip.WithSDP(answer)), nil)
	}
	c.ue.Why("RFC 6228 4", "the early dialog has ended: releasing its media")
	c.caller.early = slices.DeleteFunc(c.caller.early, func(other *leg) bool { return other == l })
	c.changes.release(l)
	if c.leg != l {
		return
	}
	c.leg, c.party = nil, party{Identity: node.Identity{URI: c.invite.URI}}
	if c.state == node.Ringing {
		c.state = node.Starting
	}
	for _, earlier := range c.caller.responses {
		if i := slices.IndexFunc(c.caller.early, func(o *leg) bool { return o.Alive() && o.ID.RemoteTag == earlier.ToTag() }); i >= 0 {
			c.follow(c.caller.early[i], earlier)
		}
	}
}

// dropEarly gives up an early dialog whose media are of no use, and the call with its last one.
func (c *call) dropEarly(l *leg, err error) {
	if slices.ContainsFunc(c.caller.early, func(other *leg) bool { return other != l && other.Alive() }) {
		c.ue.Why("RFC 3264 6", err.Error())
		l.Bye()
		return
	}
	c.abort(488, "RFC 3264 6", err.Error())
}

func (c *call) answered(l *leg, res *sip.Message) {
	c.follow(l, res)
	c.state, c.caller.early = node.Established, nil
	c.deadline.Stop()
	answer, err := l.takeResponse()
	c.caller.invite.Ack(l.Dialog, sip.WithSDP(answer))
	c.referrer.report(res)
	if err != nil {
		c.abort(488, "RFC 3261 13.2.2.4", err.Error())
		return
	}
	l.media.Established()
	c.timeFromResponse(c.invite, res)
	c.locateLate()
	c.reserve()
	c.advance()
}
