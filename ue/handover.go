package ue

import (
	"errors"
	"fmt"
	"slices"

	"github.com/imsbox/imsbox/internal/ims/continuity"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sip/sdp"
	"github.com/imsbox/imsbox/sip"
)

// canLeave returns an error unless the handset is free to go to a radio.
func (u *ue) canLeave(to node.Radio) error {
	switch {
	case u.continuity == nil:
		return errNoContinuity
	case slices.ContainsFunc(u.calls, (*call).isUnanchored):
		return errors.New("an emergency call or its call back is anchored nowhere, and cannot be moved")
	case to == node.CS && !u.continuity.HasCS():
		return errNoCS
	case u.current.Radio() == to && !slices.ContainsFunc(u.calls, func(c *call) bool { return c.ue != u.current }):
		return fmt.Errorf("the UE is on %s already", to)
	case slices.ContainsFunc(u.calls, func(c *call) bool { return c.move != nil }):
		return errors.New("a call is being moved already")
	}
	return nil
}

// noteActivity keeps track of which call became active last.
func (c *call) noteActivity() {
	rank := c.rank()
	if rank != c.ranked && rank != continuity.OnHold {
		c.ue.clock++
		c.rankedAt = c.ue.clock
	}
	c.ranked = rank
}

func (c *call) rank() continuity.Rank {
	switch {
	case c.state > node.Established || c.isUnanchored():
		return continuity.Unmovable
	case c.early():
		return continuity.Unanswered
	case c.leg.media.Holding():
		return continuity.OnHold
	}
	return continuity.Active
}

// firstCall returns the call that the network will move first to a radio, or nil.
func (u *ue) firstCall(to *ue) *call {
	var best *call
	for _, c := range u.calls {
		if c.noteActivity(); c.ue == to || c.ranked == continuity.Unmovable {
			continue
		}
		if best == nil || c.ranked > best.ranked || c.ranked == best.ranked && c.rankedAt > best.rankedAt {
			best = c
		}
	}
	return best
}

// HandOverToCS is PS to CS SRVCC (TS 24.237 12.2). The UE sends nothing: the MSC
// server calls the STN-SR. The edits apply to that INVITE.
func (u *ue) HandOverToCS(edits ...sip.Edit) (*node.Procedure, error) {
	if err := u.canLeave(node.CS); err != nil {
		return nil, err
	}
	if u.current.Radio() != node.LTE {
		return nil, fmt.Errorf("SRVCC starts from LTE, and the UE is on %s", u.current.Radio())
	}
	cs := u.on(node.CS)
	c := u.firstCall(cs)
	if c == nil {
		return u.MoveTo(node.CS)
	}
	handOver, err := cs.line.HandOver()
	if err != nil {
		return nil, err
	}
	x := new(node.Procedure)
	c.startMove(&move{to: cs, edits: slices.Concat([]sip.Edit{handOver}, edits), procedure: x, then: func() {
		cs.settle()
		if !cs.registration.Registered() {
			_, _ = cs.Register() // one that is under way will do
		}
	}})
	return x, nil
}

// HandOverToPS is CS to PS SRVCC (TS 24.237 12.2B): the UE calls its ATCF's STI-rSR.
func (u *ue) HandOverToPS(edits ...sip.Edit) (*node.Procedure, error) {
	if err := u.canLeave(node.LTE); err != nil {
		return nil, err
	}
	if u.current.Radio() != node.CS {
		return nil, fmt.Errorf("CS to PS SRVCC starts from CS, and the UE is on %s", u.current.Radio())
	}
	lte := u.on(node.LTE)
	c := u.firstCall(lte)
	if c == nil {
		return u.MoveTo(node.LTE)
	}
	x := new(node.Procedure)
	return x, lte.whenRegistered(x, func() {
		stiRSR := continuity.Caps(lte.registration.Response()).URI(continuity.ToPS)
		if stiRSR.IsZero() {
			x.Finish(errors.New("CS to PS SRVCC needs a registration through an ATCF; see topology.WithATCF"))
			return
		}
		if c.leg != nil { // This stands in for the MSC server's word to the ATCF on which call comes first.
			edits = slices.Concat([]sip.Edit{continuity.Naming(c.leg.ID.TargetDialog())}, edits)
		}
		lte.Why("TS 24.237 12.2B.2", "the UE has been handed over to LTE: calling the STI-rSR")
		c.startMove(&move{to: lte, target: stiRSR, edits: edits, procedure: x, then: lte.settle})
	})
}

// CancelHandOver has an SRVCC fail after the network has done its part (TS 24.237
// 12.2.4, 12.4.3). The UE takes each call back on its source leg, and the MSC
// server lets go. The edits apply to the UE's offers.
func (u *ue) CancelHandOver(edits ...sip.Edit) (*node.Procedure, error) {
	if u.continuity == nil {
		return nil, errNoContinuity
	}
	if slices.ContainsFunc(u.calls, func(c *call) bool { return c.move != nil && c.move.to.line == nil }) {
		return nil, errors.New("a call is being moved back to PS already")
	}
	var x *node.Procedure
	for _, c := range slices.Clone(u.calls) {
		// A call that was left behind has not moved, and must be claimed all the same.
		if u.current.line == nil || c.leg == nil || c.isUnanchored() || c.ue.line != nil && !c.retreat() {
			continue
		}
		method := sip.UPDATE
		if c.state == node.Established {
			method = sip.INVITE
		}
		x = c.change(&change{
			method: method, offer: (*sdp.Agent).Offer, edits: slices.Concat([]sip.Edit{continuity.Abandoned.Give}, edits),
			clause: "TS 24.237 12.2.4", why: "the handover has failed: taking the call back on the source leg",
		})
	}
	if x == nil {
		return nil, errors.New("no call has a source leg to go back to")
	}
	u.on(node.LTE).settle()
	return x, nil
}

// MoveTo takes the calls to another radio while the old one still works: by the
// STN to CS (TS 24.237 9.2.1), by the static STI from CS (9.2.2), and otherwise by
// Replaces (10.2.1). Without calls it only changes radio. The edits apply to each INVITE.
func (u *ue) MoveTo(radio node.Radio, edits ...sip.Edit) (*node.Procedure, error) {
	if err := u.canLeave(radio); err != nil {
		return nil, err
	}
	x, to := new(node.Procedure), u.on(radio)
	err := to.whenRegistered(x, func() {
		first := u.firstCall(to)
		if first != nil && (radio == node.CS || first.ue.line != nil) {
			first, edits = u.amongEarly(first, to, edits)
		}
		switch {
		case first == nil:
			to.settle()
			x.Finish(nil)
		case radio == node.CS && first.Incoming() && first.early() && first.takenOver == nil:
			first.awaitRedelivery(&move{to: to, procedure: x, then: to.settle})
		case radio == node.CS:
			to.Why("TS 24.237 9.2.1", "the UE has dialled the STN over CS")
			first.startMove(&move{to: to, target: u.continuity.STN, edits: edits, procedure: x, then: to.settle})
		case first.ue.line != nil:
			to.Why("TS 24.237 9.2.2", "calling the static STI to take the CS call to PS")
			m := &move{to: to, target: u.continuity.StaticSTI, edits: edits, procedure: x, then: to.settle}
			if video := first.videoLeg(); video != nil { // 11.2.2
				m.video, m.edits = true, slices.Concat([]sip.Edit{replacing(video.leg)}, edits)
			}
			first.startMove(m)
		default:
			u.replaceAll(to, edits, x)
		}
	})
	if err != nil {
		return nil, err
	}
	return x, nil
}

// amongEarly settles which of several unanswered calls moves to or from CS. The
// network may rank them otherwise, so the INVITE names the one that is meant.
func (u *ue) amongEarly(first *call, to *ue, edits []sip.Edit) (*call, []sip.Edit) {
	early := slices.DeleteFunc(slices.Clone(u.calls), func(c *call) bool { return c.ue == to || !c.early() || c.isUnanchored() })
	// A call that has no dialog here cannot be named, but the network may have one for it.
	several := len(early) > 1
	early = slices.DeleteFunc(early, func(c *call) bool { return c.leg == nil })
	if !first.early() || !several || len(early) == 0 {
		return first, edits
	}
	// An incoming call cannot leave CS before it rings (TS 24.237 9.3.7).
	if !slices.Contains(early, first) || to.line == nil && first.Incoming() && first.state == node.Starting {
		first = early[0]
	}
	return first, slices.Concat([]sip.Edit{continuity.Naming(first.leg.ID.TargetDialog())}, edits)
}

func replacing(l *leg) sip.Edit {
	return func(m *sip.Message) {
		m.Set("Replaces", l.ID.Replaces())
		m.AddToken("Require", "replaces")
	}
}

// replaceAll moves each call to the other IP radio, one after the other.
func (u *ue) replaceAll(to *ue, edits []sip.Edit, x *node.Procedure) {
	c := u.firstCall(to)
	switch {
	case c == nil:
		x.Finish(nil)
		return
	case c.leg == nil:
		x.Finish(errors.New("a call has no dialog yet that could be replaced"))
		return
	}
	to.Why("TS 24.237 10.2.1", "replacing the call's dialog with one on the new access")
	c.startMove(&move{
		to: to, target: u.continuity.PSToPSSTI, video: c.HasVideo(),
		edits: slices.Concat([]sip.Edit{replacing(c.leg)}, edits), procedure: x, continues: true,
		then: func() {
			to.settle()
			u.replaceAll(to, edits, x)
		},
	})
}

// MoveVideo takes the call's video to the other IP radio. Its speech stays where it
// is (TS 24.237 10.2.2) or, with speechToCS, goes to a CS bearer (11.2.1).
func (c *call) MoveVideo(speechToCS bool, edits ...sip.Edit) (*node.Procedure, error) {
	u := c.ue
	radio := node.WiFi
	if u.Radio() == node.WiFi {
		radio = node.LTE
	}
	switch err := errors.Join(u.canLeave(radio), c.need(node.Established)); {
	case err != nil:
		return nil, err
	case speechToCS && !u.continuity.HasCS():
		return nil, errNoCS
	case u.line != nil || !c.leg.hasVideo():
		return nil, errors.New("the call has no video beside its speech")
	}
	x, to := new(node.Procedure), u.on(radio)
	m := &move{to: to, target: u.continuity.PSToPSSTI, video: true, aside: true, procedure: x}
	start := func() {
		to.Why("TS 24.237 10.2.2", "taking the call's video, and not its speech, to the new access")
		c.startMove(m)
	}
	if !speechToCS {
		m.edits = slices.Concat([]sip.Edit{continuity.Naming(c.leg.ID.TargetDialog()), editSpeech(sdp.Stream.Disable)}, edits)
		return x, to.whenRegistered(x, start)
	}
	m.bearer = u.on(node.CS)
	m.edits = slices.Concat([]sip.Edit{replacing(c.leg), editSpeech(func(st sdp.Stream) { st.SetCircuit("") })}, edits)
	return x, m.bearer.whenRegistered(x, func() {
		if err := to.whenRegistered(x, start); err != nil {
			x.Finish(err)
		}
	})
}

func editSpeech(edit func(sdp.Stream)) sip.Edit {
	return func(m *sip.Message) {
		offer, _ := sdp.Parse(m.SDP()) // the UE's own
		if speech, ok := offer.Stream(sdp.Audio); ok {
			edit(speech)
			m.SetSDP(offer.Bytes())
		}
	}
}
