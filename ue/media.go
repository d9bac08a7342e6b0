package ue

import (
	"errors"

	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/sdp"
	"github.com/imsbox/imsbox/sip"
)

// Hold puts the call on hold (TS 24.610 4.5.2.1).
func (c *call) Hold(edits ...sip.Edit) (*node.Procedure, error) { return c.setHold(true, edits) }

// Resume takes the call off hold.
func (c *call) Resume(edits ...sip.Edit) (*node.Procedure, error) { return c.setHold(false, edits) }

func (c *call) setHold(on bool, edits []sip.Edit) (*node.Procedure, error) {
	switch err := c.need(node.Established); {
	case err != nil:
		return nil, err
	case on && c.isEmergency():
		return nil, errEmergency
	case on && c.changes.hold:
		return nil, errors.New("the call is on hold already")
	case !on && !c.changes.hold:
		return nil, errors.New("the call is not on hold")
	}
	ch := c.holdChange(on)
	ch.edits = edits
	return c.change(ch), nil
}

func (c *call) holdChange(on bool) *change {
	c.changes.hold = on
	var was bool
	return &change{
		method: sip.INVITE, clause: "TS 24.610 4.5.2.1",
		offer: func(media *sdp.Agent) []byte {
			was = media.Holding()
			media.SetHold(on)
			return media.Offer()
		},
		undo: func(media *sdp.Agent) { media.SetHold(was) },
		then: func(res *sip.Message) {
			if res.IsFailure() && c.changes.hold == on {
				c.changes.hold = was
			}
		},
	}
}

// SetVideo adds video to the call, or removes it.
func (c *call) SetVideo(on bool, edits ...sip.Edit) (*node.Procedure, error) {
	if err := c.need(node.Established); err != nil {
		return nil, err
	}
	return c.change(&change{
		method: sip.INVITE, edits: edits,
		offer: func(media *sdp.Agent) []byte {
			media.SetVideo(on)
			return media.Offer()
		},
		undo: func(media *sdp.Agent) {
			_, had := media.Local().Stream(sdp.Video)
			media.SetVideo(had)
		},
	}), nil
}

// narrowCodecs names one codec, once, if the answer to an MTSI call kept several (TS 24.229 6.1.2).
func (c *call) narrowCodecs() {
	l := c.leg
	if c.state != node.Established || c.plain || c.Incoming() || l.narrowed || len(c.changes.queue) > 0 || !l.media.MustNarrow() {
		return
	}
	l.narrowed = true
	ch := &change{method: sip.INVITE, offer: (*sdp.Agent).Offer, clause: "TS 24.229 6.1.2", why: "the answer has several codecs: offering only the first"}
	if c.party.takesUpdate {
		ch.method = sip.UPDATE
	}
	c.change(ch)
}

// receiveChange takes a re-INVITE or an UPDATE.
func (c *call) receiveChange(l *leg, in *dialog.Incoming) {
	req := in.Msg
	if req.Method == sip.INVITE && l.State() == dialog.Early {
		receiveEarlyReinvite(l, in)
		return
	}
	if !c.ue.admitsInterval(in) || !c.admitsPreconditions(l, in) {
		return
	}
	res := in.Response(l.Dialog, 200)
	switch offer := req.SDP(); {
	case offer != nil:
		answer, err := c.answerOffer(l, offer)
		if err != nil {
			in.Reject(l.media.Refusal(err))
			return
		}
		res.SetSDP(answer)
	case req.Method == sip.INVITE:
		res.SetSDP(l.media.OfferAll())
	}
	if res.Apply(l.echoPreconditions(req)); c.callee != nil && req.Has("Geolocation") {
		c.callee.located = req
	}
	if c.privacy != "" {
		res.Add("Privacy", c.privacy)
	}
	if l == c.leg {
		c.party.follow(req, l.Remote)
	}
	if c.state == node.Established && l == c.leg {
		c.timeFromRequest(req, res)
	}
	in.OnAck = func(ack *sip.Message) { c.changeAcknowledged(l, req, ack) }
	in.Send(l.Dialog, res)
	c.advance()
}

// answerOffer accepts video that the settings allow, even if the call has gone without.
func (c *call) answerOffer(l *leg, offer []byte) ([]byte, error) {
	_, had := l.media.Local().Stream(sdp.Video)
	l.media.SetVideo(had || c.ue.Settings.Video)
	answer, err := l.media.Answer(offer)
	_, has := l.media.Local().Stream(sdp.Video)
	l.media.SetVideo(has)
	return answer, err
}

func (c *call) changeAcknowledged(l *leg, invite, ack *sip.Message) {
	var err error
	if invite.SDP() == nil && ack.SDP() == nil {
		l.media.Rollback() // the session stays as it was
	} else if invite.SDP() == nil {
		err = l.takeAnswer()
	}
	if err != nil {
		c.abort(488, "RFC 3261 14.2", err.Error())
	}
	c.advance()
}
