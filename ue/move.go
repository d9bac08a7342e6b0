package ue

import (
	"slices"
	"strings"
	"time"

	"github.com/imsbox/imsbox/internal/ims/continuity"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/sdp"
	"github.com/imsbox/imsbox/internal/sip/sessiontimer"
	"github.com/imsbox/imsbox/sip"
)

// mobility is the part of a call that changes of radio need.
type mobility struct {
	// move is the transfer that the network has not accepted yet.
	move *move
	// takenOver is the INVITE by which an incoming call was moved before it was answered.
	takenOver *dialog.Outgoing
	// others are the legs that the call has left, and any that has only its video.
	others []*otherLeg
	// grace is how much longer than usual the network may take to release them.
	grace    time.Duration
	ranked   continuity.Rank
	rankedAt int
}

// otherLeg is a dialog of a call beside the one that has its speech.
type otherLeg struct {
	*leg
	ue *ue
	// caller is how an outgoing call was made on this leg.
	caller *caller
	// video is set if the leg is still in use for that.
	video bool
	limit *engine.Timer
}

// move is one INVITE that takes a call, or its video, to another radio.
type move struct {
	to     *ue
	target sip.URI
	edits  []sip.Edit
	video  bool
	// aside leaves the speech out. With bearer, that goes to CS in a second INVITE.
	aside  bool
	bearer *ue
	// then is called once the network has accepted. It ends the procedure itself if continues is set.
	then      func()
	continues bool
	procedure *node.Procedure

	invite *dialog.Outgoing
	media  *sdp.Agent
	leg    *leg
	limit  *engine.Timer
}

func (l *leg) hasVideo() bool {
	_, local := l.media.Local().Stream(sdp.Video)
	_, remote := l.media.Remote().Stream(sdp.Video)
	return local && remote
}

// videoLeg returns the leg that has the call's video apart from its speech, or nil.
func (c *call) videoLeg() *otherLeg {
	if i := slices.IndexFunc(c.others, func(o *otherLeg) bool { return o.video && o.Alive() && o.hasVideo() }); i >= 0 {
		return c.others[i]
	}
	return nil
}

// HasVideo reports whether any of the call's legs has a video stream.
func (c *call) HasVideo() bool { return c.leg != nil && c.leg.hasVideo() || c.videoLeg() != nil }

// startMove sends the INVITE of a move.
func (c *call) startMove(m *move) {
	u := m.to
	if c.state > node.Established {
		m.procedure.Finish(errEnded)
		return
	}
	m.media = u.newMedia(c.plain, m.video, false)
	m.media.SetHold(c.changes.hold)
	invite := u.newRequest(sip.INVITE, m.target)
	invite.Set("Contact", u.contact(c.plain))
	invite.Add("Allow", allow)
	invite.Add("Supported", strings.Join([]string{option100rel, "replaces", "tdialog", "norefersub"}, ", "))
	invite.Apply(u.understandContinuity, sip.WithSDP(m.media.Offer())).Apply(m.edits...)
	if c.move == nil {
		c.move = m
	}
	m.invite = u.Send(invite, func(res *sip.Message, d *dialog.Dialog) { c.moveResponse(m, res, d) })
}

func (c *call) moveResponse(m *move, res *sip.Message, d *dialog.Dialog) {
	switch {
	case res.IsFailure():
		if c.move == m {
			c.move = nil
		}
		m.procedure.Conclude(res, nil)
		c.advance()
	case d == nil:
	case c.state > node.Established:
		m.invite.Cancel()
		m.invite.Ack(d)
		d.Bye()
	case c.early() && !c.Incoming():
		c.takeOverOutgoing(m, res, d)
	default:
		c.takeOver(m, res, d)
	}
}

// takeOver follows the one dialog of a move for a call that is answered, or an incoming one.
func (c *call) takeOver(m *move, res *sip.Message, d *dialog.Dialog) {
	first := m.leg == nil
	if first {
		m.leg = c.join(d, m.media)
	}
	l := m.leg
	var err error
	if res.IsSuccess() || dialog.NeedsPrack(res) {
		err = l.takeAnswer()
	}
	if dialog.NeedsPrack(res) {
		l.Send(l.NewPrack(res), nil)
	}
	m.invite.Ack(d)
	switch {
	case err != nil:
		m.to.Why("RFC 3264 6", err.Error())
		m.procedure.Finish(err)
		c.move = nil
		d.Bye()
	case m.bearer != nil && first:
		c.dialBearer(m, res)
	case m.aside && res.IsSuccess():
		c.keep(&otherLeg{leg: l, ue: m.to, video: true})
		if m.bearer == nil {
			c.finishMove(m, res)
		}
	case res.IsSuccess() || c.early():
		c.switchTo(m, l)
		if c.callee != nil && c.early() {
			c.takenOver = m.invite
			m.invite.OnResponse = c.takenOverResponse
		}
		c.finishMove(m, res)
	}
}

// dialBearer calls the number that the network has named for a call's speech.
func (c *call) dialBearer(control *move, res *sip.Message) {
	number := c.ue.continuity.PSIDN
	if answer, err := sdp.Parse(res.SDP()); err == nil {
		if speech, ok := answer.Stream(sdp.Audio); ok && speech.CircuitNumber() != "" {
			number = sip.Tel(speech.CircuitNumber())
		}
	}
	control.bearer.Why("TS 24.292 7.2.2", "the UE has dialled the PSI DN over CS")
	c.move = nil
	c.startMove(&move{to: control.bearer, target: number, procedure: control.procedure, then: control.bearer.settle})
}

// takeOverOutgoing makes the INVITE of a move the one that an unanswered call waits on.
func (c *call) takeOverOutgoing(m *move, res *sip.Message, d *dialog.Dialog) {
	old, source := c.caller, c.ue
	c.switchTo(m, nil)
	old.invite.OnResponse = func(_ *sip.Message, d *dialog.Dialog) {
		if d != nil && d.State() == dialog.Confirmed {
			c.answeredBehind(source, old, d)
		}
	}
	c.caller = &caller{invite: m.invite, media: m.media, responses: old.responses}
	m.invite.OnResponse = c.receiveResponse
	c.receiveResponse(res, d)
	c.finishMove(m, res)
}

// answeredBehind takes the 2xx to the INVITE that a call has left. Its dialog may be
// new, and the network may have moved another call and so never release it.
func (c *call) answeredBehind(source *ue, old *caller, d *dialog.Dialog) {
	old.invite.Ack(d)
	switch {
	case slices.ContainsFunc(c.others, func(o *otherLeg) bool { return o.Dialog == d }):
	case c.state == node.Ended:
		source.Why("RFC 3261 15", "the call has ended on another access: hanging up its late answer")
		d.Bye()
	default:
		c.keep(&otherLeg{leg: c.join(d, old.media.Fork()), ue: source, caller: old})
	}
}

// switchTo makes l the call's leg. The network is to release the old one.
func (c *call) switchTo(m *move, l *leg) {
	if old := c.leg; old != nil && old.Alive() {
		c.keep(&otherLeg{leg: old, ue: c.ue, caller: c.caller, video: !m.video && old.hasVideo()})
	}
	c.ue, c.leg = m.to, l
	c.assumeTimer()
}

// keep holds on to a leg beside the call's own, until that ends.
func (c *call) keep(o *otherLeg) {
	c.others = append(c.others, o)
	if !o.video {
		// Nobody refreshes the leg, so its session expires if the network's release is lost (RFC 4028 10).
		o.limit = o.ue.Background(sessiontimer.Recommended, "session of the source leg", func() { c.abandon(o) })
	}
	ended := o.OnEnd
	o.OnEnd = func() {
		o.limit.Stop()
		ended()
		c.others = slices.DeleteFunc(slices.Clone(c.others), func(other *otherLeg) bool { return other == o })
		o.ue.After(0, "leave the old access", o.ue.leaveIdle)
	}
}

func (c *call) finishMove(m *move, res *sip.Message) {
	c.move = nil
	m.procedure.SetResponse(res)
	if !m.continues {
		m.procedure.Finish(nil)
	}
	c.watch.follow()
	if m.then != nil {
		m.then()
	}
	c.advance()
}

// retreat puts a call back on the leg that it has left, if that is still there.
func (c *call) retreat() bool {
	i := slices.IndexFunc(c.others, func(o *otherLeg) bool { return o.Alive() && o.ue.line == nil })
	if i < 0 || c.state > node.Established || (c.others[i].State() == dialog.Confirmed) != (c.state == node.Established) {
		return false
	}
	source, target, invite := c.others[i], c.leg, c.takenOver
	if c.caller != nil && c.early() {
		invite, source.caller.responses = c.caller.invite, c.caller.responses
		c.caller = source.caller
		c.caller.invite.OnResponse = c.receiveResponse
	}
	c.ue.Why("TS 24.237 12.4.3", "the UE has not arrived: releasing the leg with cause 31")
	c.ue, c.leg, c.takenOver, c.others = source.ue, source.leg, nil, slices.Delete(c.others, i, i+1)
	source.limit.Stop()
	c.leg.media.SetHold(c.changes.hold)
	if c.early() && !target.confirmed() {
		invite.OnResponse = nil
		invite.Cancel(continuity.HandoverFailed.Give)
	} else {
		target.Bye(continuity.HandoverFailed.Give)
	}
	return true
}

// confirmed reports whether the leg, which may be nil, has had its 2xx. That of a
// ringing call has, if the network has moved an established call in its place.
func (l *leg) confirmed() bool { return l != nil && l.State() == dialog.Confirmed }

// closeMobility lets go of what an ended call has on other radios.
func (c *call) closeMobility() {
	if m := c.move; m != nil {
		m.limit.Stop()
		m.procedure.Finish(errEnded)
		if m.invite != nil {
			m.invite.Cancel()
		}
	}
	if c.takenOver != nil {
		c.takenOver.Cancel()
	}
	for _, o := range c.others {
		switch o.limit.Stop(); {
		case !o.Alive():
		case o.video && !c.end.ByPeer:
			o.Bye()
		default:
			// The network's release may never come, if the leg's bearer was lost.
			o.limit = o.ue.After(c.grace+o.ue.Timers().Timeout(), "release of the source leg", func() { c.abandon(o) })
		}
	}
}

// noteCause is the last edit of the request that ends a call. After cause 31 or a
// CANCEL the SCC AS may hold back the source leg's release, which the UE must not cut short.
func (c *call) noteCause(m *sip.Message) {
	if continuity.HandoverFailed.In(m) || m.Method == sip.CANCEL && c.ue.line != nil {
		c.grace = continuity.LongestWait
	}
}

func (c *call) abandon(o *otherLeg) {
	o.ue.Why("TS 24.237 12.2.3", "the network has not released the leg that the call left: releasing it")
	switch {
	case o.State() == dialog.Confirmed:
		o.Bye()
	case o.caller != nil:
		o.caller.invite.Cancel()
	default:
		c.callee.invite.Reply(480)
	}
}
