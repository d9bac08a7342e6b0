package atcf

import (
	"slices"

	"github.com/imsbox/imsbox/internal/ims/continuity"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/reason"
	"github.com/imsbox/imsbox/internal/sip/sdp"
	"github.com/imsbox/imsbox/internal/sip/sessiontimer"
	"github.com/imsbox/imsbox/sip"
)

// bridge is a call that the gateway has switched by itself. The ATCF is then a
// back-to-back user agent, between the new access and the SCC AS.
type bridge struct {
	*call
	source *call
	clause string
	legs   [2]*dialog.Dialog
	timers [2]*sessiontimer.Keeper
	sent   [2]sdp.Sequence
	// waiting has the access's requests that came before the SCC AS answered.
	waiting []*dialog.Incoming
}

// sharesCodec reports whether an offer has the speech codec that the call uses.
func (c *call) sharesCodec(offer *sip.Message) bool {
	_, offered, ok := speechOf(offer)
	inUse, found := c.said[c.caller.other()].Stream(sdp.Audio)
	return ok && found && len(inUse.Codecs()) > 0 && slices.ContainsFunc(offered.Codecs(), inUse.Codecs()[0].Is)
}

// bridge answers a handover at once, and then tells the SCC AS.
func (a *atcf) bridge(h handover) {
	a.agent.OnRequest = func(in *dialog.Incoming) {
		b := &bridge{call: a.newCall(h.path, h.toCS, access), source: h.source, clause: h.clause}
		b.party, b.said, b.confirmed = h.source.party, h.source.said, true
		b.accessID = in.Dialog.ID.Reverse()
		b.use(h.source.media)
		if h.source.superseded = true; h.source.hold.Running() {
			h.source.end()
		}
		report := b.newReport(h, in.Msg)
		b.answer(in)
		a.Why(h.clause, "telling the SCC AS of the new access leg; the media that the far end knows are unchanged")
		var out *dialog.Outgoing
		out = a.agent.Send(report, func(res *sip.Message, d *dialog.Dialog) { b.reported(out, res, d) })
	}
	a.agent.Request(h.request.Tx)
}

// answer turns the gateway to the new access, and accepts its offer as the far end would.
func (b *bridge) answer(in *dialog.Incoming) {
	offer, speech, _ := speechOf(in.Msg)
	moved := b.said[access].Clone() // But for the endpoint, what the core was told of the access stands.
	if st, ok := moved.Stream(sdp.Audio); ok {
		st.SetEndpoint(speech.Endpoint())
	}
	b.hear(moved, access)
	answer := b.throughGateway(b.said[core], access)
	answer.Align(offer)
	answer.StripPreconditions()
	if st, ok := answer.Stream(sdp.Audio); ok {
		st.SetDirection(st.Direction() & speech.Direction().Reverse())
	}
	b.join(access, in.Dialog)
	b.atcf.Why(b.clause, "the gateway has switched the active call's speech to the new access")
	caps := continuity.Caps(b.party).OfCall()
	in.Reply(200, sip.WithSDP(b.sent[access].Stamp(answer)), caps.Announce, caps.Understand, func(res *sip.Message) {
		for _, name := range [...]string{"Contact", "P-Asserted-Identity", "Privacy"} {
			res.Set(name, b.party.Lines(name)...)
		}
		b.timers[access].Responding(in.Msg, res)
	})
}

// throughGateway returns the speech of a description, and no other media, as a side is to see it.
func (b *bridge) throughGateway(session *sdp.Session, to side) *sdp.Session {
	session = session.Clone()
	for _, st := range session.Streams() {
		if st.Kind() != sdp.Audio {
			st.Disable()
		}
	}
	if speech, ok := session.Stream(sdp.Audio); ok {
		speech.SetEndpoint(b.media.local[to])
	}
	return session
}

// newReport returns the INVITE due to ATU-STI, which offers the speech that the core already has.
func (b *bridge) newReport(h handover, invite *sip.Message) *sip.Message {
	offer := b.throughGateway(b.source.said[access], core)
	req := b.atcf.agent.NewRequest(sip.INVITE, h.atuSTI, invite.From(), sip.Address{URI: h.atuSTI})
	dialog.CarryOver(req, invite)
	h.retarget(req)
	req.DelToken("Supported", "100rel")
	return req.Apply(continuity.Naming(b.source.id.TargetDialog()), sip.WithSDP(b.sent[core].Stamp(offer)))
}

func (b *bridge) join(s side, d *dialog.Dialog) {
	b.legs[s] = d
	b.timers[s] = sessiontimer.KeepLeg(b.atcf.agent, d, func() *sessiontimer.Keeper { return b.timers[s.other()] })
	d.OnRequest = func(in *dialog.Incoming) { b.relay(in, s) }
	d.OnEnd = func() {
		b.timers[s].Stop()
		if len(b.waiting) > 0 {
			return // Its BYE is yet to be passed on.
		}
		if other := b.legs[s.other()]; other != nil && other.Alive() {
			b.atcf.Why(b.clause, "one side of the call was lost: releasing the other")
			other.Bye()
		}
		b.end()
	}
}

// reported takes the SCC AS's response.
func (b *bridge) reported(out *dialog.Outgoing, res *sip.Message, d *dialog.Dialog) {
	if res.IsProvisional() {
		return
	}
	waiting := b.waiting
	b.waiting = nil
	if res.IsSuccess() {
		b.id, b.party = d.ID, res
		b.pass(res.Clone(), core)
		b.join(core, d)
		b.timers[core].Responded(out.Msg, res)
		out.Ack(d)
	} else {
		b.source.superseded, b.media.owner = false, b.source
		b.source.hear(b.source.said[access], access)
		b.atcf.Why(b.clause, "the SCC AS has refused the transfer: the gateway turns back, and the new leg is released")
		b.legs[access].Bye(reason.Cause{Protocol: reason.SIP, Code: 480}.Give)
	}
	for _, in := range waiting {
		switch {
		case res.IsSuccess():
			b.relay(in, access)
		case in.Msg.Method == sip.BYE:
			in.Reply(200)
		default:
			in.Reject(481, b.clause, "the transfer has failed, and the leg is released")
		}
	}
	if !b.legs[access].Alive() {
		if res.IsSuccess() { // A failure has ended its early dialog.
			d.Bye()
		}
		b.end()
	}
}

// relay passes a request to the other side, and its responses back.
func (b *bridge) relay(in *dialog.Incoming, from side) {
	to := b.legs[from.other()]
	if to == nil {
		b.waiting = append(b.waiting, in)
		return
	}
	req := to.NewRequest(in.Msg.Method)
	dialog.CarryOver(req, in.Msg)
	req.DelToken("Supported", "100rel") // so that no PRACK need be matched up
	b.timers[from.other()].Requesting(req)
	passResponse := b.exchange(req, from)
	out := to.Send(b.stamp(req, from.other()), func(res *sip.Message, _ *dialog.Dialog) {
		if res.Status == 100 {
			return
		}
		b.timers[from.other()].Responded(req, res)
		reply := in.Response(in.Dialog, res.Status)
		dialog.CarryOver(reply, res)
		passResponse(reply)
		b.timers[from].Responding(in.Msg, reply)
		in.Send(in.Dialog, b.stamp(reply, from))
	})
	in.OnCancel = func(*sip.Message) { out.Cancel() }
	in.OnAck = func(ack *sip.Message) {
		out.Ack(to, func(onward *sip.Message) {
			dialog.CarryOver(onward, ack)
			b.pass(onward, from)
			b.stamp(onward, from.other())
		})
	}
}

// stamp keeps the descriptions sent to a side continuous with the first, which the ATCF made.
func (b *bridge) stamp(m *sip.Message, to side) *sip.Message {
	session, _, _ := speechOf(m)
	if session == nil || m.IsFailure() {
		return m
	}
	if d := b.legs[to]; d.OwesAnswer() {
		if offer, err := sdp.Parse(d.RemoteSDP()); err == nil {
			session.Align(offer)
		}
		return m.Apply(sip.WithSDP(b.sent[to].Stamp(session)))
	}
	return m.Apply(sip.WithSDP(b.sent[to].Next(session)))
}
