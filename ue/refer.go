package ue

import (
	"errors"
	"fmt"

	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/privacy"
	"github.com/imsbox/imsbox/internal/sip/sipfrag"
	"github.com/imsbox/imsbox/sip"
)

// referral is a REFER that this UE has sent, and what has come of it.
type referral struct {
	node.Referral
	release *call // to end when the referral has succeeded
	limit   *engine.Timer
}

// Referral returns the latest REFER sent in the call, or nil.
func (c *call) Referral() *node.Referral {
	if c.referral == nil {
		return nil
	}
	return &c.referral.Referral
}

// TransferBlind hands the other party over to a target, and hangs up as soon
// as that party agrees to try (TS 24.629 4.5.2.1).
func (c *call) TransferBlind(target sip.URI, edits ...sip.Edit) (*node.Referral, error) {
	return c.refer(referTo(target, sip.INVITE), true, nil, edits)
}

// TransferAssured hangs up only when the target has answered. If the transfer
// fails, the call stays.
func (c *call) TransferAssured(target sip.URI, edits ...sip.Edit) (*node.Referral, error) {
	return c.refer(referTo(target, sip.INVITE), false, c, edits)
}

// TransferConsultative joins the other party to that of the consultation call.
// The target ends the consultation, and this UE the call.
func (c *call) TransferConsultative(consultation node.Call, edits ...sip.Edit) (*node.Referral, error) {
	second, _ := consultation.(*call)
	target, err := c.replacing(second)
	if err != nil {
		return nil, err
	}
	return c.refer(target, false, c, edits)
}

// IsConference reports whether the other end is a conference focus (RFC 4579 4.2).
func (c *call) IsConference() bool { return c.leg != nil && c.leg.RemoteContact.Params.Has("isfocus") }

var errNoConference = errors.New("the call is not with a conference focus")

// AddParty asks the focus to call a further party (TS 24.147 5.3.1.5.3).
func (c *call) AddParty(party sip.URI, edits ...sip.Edit) (*node.Referral, error) {
	return c.referFocus(referTo(party, sip.INVITE), nil, edits)
}

// RemoveParty asks the focus to hang up on a party (TS 24.147 5.3.1.6.3).
func (c *call) RemoveParty(party sip.URI, edits ...sip.Edit) (*node.Referral, error) {
	return c.referFocus(referTo(party, sip.BYE), nil, edits)
}

// Merge asks the focus to take over another call, and then ends that one (TS 24.605 4.5.2.1.2).
func (c *call) Merge(other node.Call, edits ...sip.Edit) (*node.Referral, error) {
	second, _ := other.(*call)
	target, err := c.replacing(second)
	if err != nil {
		return nil, err
	}
	return c.referFocus(target, second, edits)
}

func (c *call) referFocus(target sip.URI, release *call, edits []sip.Edit) (*node.Referral, error) {
	if err := c.needFocus(); err != nil {
		return nil, err
	}
	return c.refer(target, false, release, edits)
}

func referTo(target sip.URI, method sip.Method) sip.URI {
	target.Params = target.Params.With("method", string(method))
	return target
}

// replacing returns the Refer-To that reaches the party of other in place of that call.
func (c *call) replacing(other *call) (sip.URI, error) {
	if other == nil || other == c || other.ue != c.ue {
		return sip.URI{}, errors.New("the other call must be a second call of the same UE")
	}
	if err := other.need(node.Established); err != nil {
		return sip.URI{}, fmt.Errorf("the other call: %w", err)
	}
	target := other.party.URI
	switch {
	case !target.IsZero():
	case other.Incoming():
		target = other.leg.RemoteContact.URI // all that is known of an anonymous caller
	default:
		target = other.invite.URI
	}
	return referTo(target, sip.INVITE).WithHeader("Replaces", other.leg.ID.Replaces()).WithHeader("Require", "replaces"), nil
}

func (c *call) refer(target sip.URI, blind bool, release *call, edits []sip.Edit) (*node.Referral, error) {
	switch err := c.need(node.Established); {
	case err != nil:
		return nil, err
	case target.IsZero():
		return nil, errNoTarget
	case c.referral != nil && !c.referral.Outcome.Done():
		return nil, errors.New("an earlier REFER is in progress")
	}
	req := c.newRequest(c.leg, sip.REFER)
	req.Add("Refer-To", sip.Address{URI: target}.String())
	req.Add("Referred-By", sip.Address{URI: c.ue.identity.URI.Parsed()}.String())
	req.Add("P-Preferred-Identity", c.ue.identity.String())
	if req.Apply(edits...); privacy.Of(req).Hides() {
		req.Set("Referred-By", sip.Anonymous().String())
	}
	r := &referral{release: release}
	r.limit = c.ue.Background(referExpires, "REFER outcome", func() { r.finish(errors.New("no NOTIFY told the outcome")) })
	c.referral = r
	c.leg.Send(req, func(res *sip.Message, _ *dialog.Dialog) {
		switch {
		case res.IsSuccess() && blind && c.state == node.Established:
			c.ue.Why("TS 24.629 4.5.2.1", "the blind transfer is accepted: leaving the call")
			c.leg.Send(c.newRequest(c.leg, sip.BYE), func(bye *sip.Message, _ *dialog.Dialog) {
				if !bye.IsProvisional() {
					r.Accepted.Conclude(res, nil)
				}
			})
		case res.IsFailure():
			r.Accepted.Conclude(res, nil)
			r.finish(r.Accepted.Err())
		default:
			r.Accepted.Conclude(res, nil)
		}
	})
	return &r.Referral, nil
}

func (r *referral) finish(err error) {
	r.limit.Stop()
	r.Outcome.Finish(err)
}

func (c *call) receiveNotify(in *dialog.Incoming) {
	r := c.referral
	if r == nil || !in.Msg.HasToken("Event", "refer") {
		in.Reject(481, "RFC 6665 4.1.3", "the NOTIFY matches no subscription")
		return
	}
	status, ok := sipfrag.Status(in.Msg)
	over := in.Msg.HasToken("Subscription-State", "terminated")
	if !ok && !over {
		in.Reject(400, "RFC 3515 2.4.5", "the NOTIFY has no sipfrag with a status line")
		return
	}
	in.Reply(200)
	if r.Status >= 200 {
		return
	}
	switch r.Status = status; {
	case status >= 300:
		r.finish(fmt.Errorf("the referred request got %d %s", status, sip.StatusText(status)))
	case status >= 200:
		r.succeed()
	case over:
		r.finish(errors.New("the subscription ended before the outcome was known"))
	}
}

func (r *referral) succeed() {
	old := r.release
	if old == nil || old.state != node.Established {
		r.finish(nil)
		return
	}
	old.ue.Why("TS 24.629 4.5.2.1", "the other party is in its new call: leaving the old one")
	old.leg.Send(old.newRequest(old.leg, sip.BYE), func(res *sip.Message, _ *dialog.Dialog) {
		if !res.IsProvisional() {
			r.finish(nil)
		}
	})
}
