package scc

import (
	"slices"
	"time"

	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/internal/ims/continuity"
	"github.com/imsbox/imsbox/internal/sip/reason"
	"github.com/imsbox/imsbox/internal/sip/sdp"
	"github.com/imsbox/imsbox/internal/ss7/interwork"
	"github.com/imsbox/imsbox/sip"
)

// accesses returns every access that the call has anything to do with.
func (c *call) accesses() []*access {
	var all []*access
	for _, s := range slices.Concat(c.shares, c.sources) {
		all = append(all, s.access)
	}
	if c.transfer != nil {
		all = append(all, c.transfer.targets...)
	}
	return all
}

// untouched reports whether the call is on its first access and no other, where
// passing a release on is all there is to do.
func (c *call) untouched() bool { return c.movedBy == nil && c.transfer == nil && !c.main().gone }

// end releases whatever is left of the call.
func (c *call) end(edits ...sip.Edit) {
	if c.over {
		return
	}
	c.over = true
	c.cleanUp.Stop()
	c.deadline.Stop()
	c.stopAwaitingBearer()
	c.user.calls = without(c.user.calls, c)
	c.tidy(c.user)
	for _, a := range c.accesses() {
		a.release(edits...)
	}
	c.session.Release(edits...)
}

// remoteLeft takes the remote party's BYE or CANCEL.
func (c *call) remoteLeft(r *as.Request) {
	if !c.untouched() {
		c.Why("TS 24.237 12.3.11", "the remote party has left: releasing every access leg")
		c.main().gone = true
		r.Forward()
		c.end(reason.From(r.Message))
	}
}

// remoteRefused passes the failure of an outgoing call to every access that waits for it.
func (c *call) remoteRefused(r *as.Response) {
	if c.untouched() {
		return
	}
	r.Hold()
	c.Why("TS 24.237 12.3.11", "the call has failed: telling every access leg")
	for _, a := range c.accesses() {
		a.gone = true
		a.session.Initial.ReplyFrom(r)
	}
	c.end()
}

// accessLeft takes a BYE or CANCEL from the user's side. Its cause tells a
// change of access from the end of the call.
func (c *call) accessLeft(a *access, r *as.Request) {
	if len(a.legs()) > 0 && r.Method == sip.BYE {
		return // It ends one early dialog of several.
	}
	absorb := func() {
		a.gone = true
		r.Hold()
		r.Reply(200)
	}
	lost := continuity.BearerLost.In(r.Message) || continuity.ContactGone.In(r.Message)
	failed := continuity.HandoverFailed.In(r.Message) || c.WaitAfterCancel && r.Method == sip.CANCEL && c.role == continuity.Initiator
	switch {
	case !c.carries(a):
		c.Why("TS 24.237 12.3.3.2", "this leg does not carry the call, which goes on")
		absorb()
		c.dropTarget(a)
	case failed && a.procedure == srvcc && c.canRevert():
		absorb()
		c.awaitReturn()
	case c.isSplit() && (lost || !a.circuit):
		absorb()
		c.dropShare(a)
	case lost && a.domain == ps && c.remote() != nil:
		absorb()
		c.awaitTransfer(r.Message, func() { c.end(reason.From(r.Message)) })
	case c.untouched():
	case c.role == continuity.Receiver && !c.answered():
		absorb()
		c.Why("TS 29.292 5.4.8.1", "the user has turned the call down on the new access: the cause gives the response")
		c.session.Initial.Reply(interwork.Status(interwork.Cause(r.Message)), reason.From(r.Message))
		c.end(reason.From(r.Message))
	default:
		c.Why("TS 24.237 12.3.3.4", "the user has left the call: releasing all its legs")
		a.gone = true
		r.Apply(withoutTransferFields)
		r.Forward()
		c.end(reason.From(r.Message))
	}
}

// withoutTransferFields removes what a BYE may repeat of the INVITE that moved the
// call. The remote party knows neither that dialog nor the C-MSISDN, and would
// refuse the BYE if it lacked tdialog.
func withoutTransferFields(m *sip.Message) {
	m.Del("Target-Dialog", "P-Asserted-Identity")
	m.DelToken("Require", "tdialog")
	m.DelPart(sip.TypeSDP)
}

// vanished takes the end of a target access that no BYE or CANCEL announced.
func (c *call) vanished(a *access) {
	if !a.gone && c.carries(a) {
		c.Why("TS 24.237 12.3.11", "the access leg was lost: releasing the call")
		c.end()
	}
}

// accessRefused takes the failure of an incoming call on its first access.
func (c *call) accessRefused(a *access, r *as.Response) {
	switch {
	case r.Status == 488 && r.SDP() == nil && a.domain == ps && c.user.contact((*contact).isMSC) != nil && c.transfer == nil:
		r.Hold()
		c.deliverOverCS()
	case (r.Status == 503 || continuity.BearerLost.In(r.Message) || continuity.ContactGone.In(r.Message)) && c.remote() != nil:
		r.Hold()
		a.gone = true
		c.awaitTransfer(r.Message, r.Resume)
	}
}

// awaitTransfer keeps the remote leg of a call that has lost its access (TS 24.237 10.3.4, 10.3.6, 12.3.3.2).
func (c *call) awaitTransfer(loss *sip.Message, giveUp func()) {
	clause := "10.3.6"
	switch {
	case !c.answered():
	case continuity.BearerLost.In(loss):
		clause = "12.3.3.2"
	default:
		clause = "10.3.4"
	}
	c.Why(cite(clause), "the network has released the access leg, not the user: the call waits for a transfer")
	c.expire(c.RemoteHold, "remote leg hold", func() {
		c.Why(cite(clause), "no transfer came in time: releasing the remote leg")
		giveUp()
	})
}

func (c *call) expire(d time.Duration, name string, then func()) {
	c.deadline.Stop()
	c.deadline = c.After(d, name, then)
}

// canRevert reports whether the access from before the last transfer could take the call again.
func (c *call) canRevert() bool {
	if c.sources == nil || c.transfer != nil {
		return false
	}
	source := c.sources[0]
	return !source.gone && source.confirmed() == c.answered()
}

// revert puts the call back on the accesses from before the last transfer.
func (c *call) revert() {
	c.cleanUp.Stop()
	c.shares, c.sources = c.sources, nil
	c.main().rejoin()
}

// awaitReturn gives a UE whose handover has failed the time to say that it is
// still on its old access (TS 24.237 12.3.3.4, 12.3.3.5).
func (c *call) awaitReturn() {
	clause, wait := "12.3.3.5", c.SourceRelease
	if c.answered() {
		clause = "12.3.3.4"
	}
	if c.cleanUp.Running() {
		wait = c.cleanAt.Sub(c.Now())
	}
	c.revert()
	c.Why(cite(clause), "the cause is taken to mean that the handover failed: the call waits for the UE on the source leg")
	c.expire(wait, "source leg release", func() {
		c.Why(cite(clause), "the UE has not come back: releasing the call")
		c.end()
	})
}

// comeBack takes the offer by which a UE says that it has not left (TS 24.237 12.3.3.1).
func (c *call) comeBack(a *access, r *as.Request) {
	const clause = "TS 24.237 12.3.3.1"
	if target := c.main(); a != target && c.canRevert() && c.sources[0].access == a {
		c.revert()
		c.Why(clause, "the UE has stayed on the source leg: releasing the target leg")
		target.release()
	}
	if a == c.main() {
		c.deadline.Stop()
		r.Del("Reason")
		c.Why(clause, "the handover is off: the remote party's media go to the source leg")
	}
}

// returnRefused gives a UE the time to try again. After that, a remote party whose
// speech still goes to the target leg has lost the call.
func (c *call) returnRefused(r *as.Response) {
	if c.over || r.Leg == nil {
		return
	}
	remote, source := r.Leg, r.Request.Leg
	c.expire(c.SourceRelease, "return to the source leg", func() {
		if c.transfer == nil && remote.Alive() && remote.Peer() == source && sdp.SpeechAt(remote.LocalSDP()) != sdp.SpeechAt(source.RemoteSDP()) {
			c.Why("TS 24.237 12.3.3.1", "the remote party has not taken the source leg's media back: releasing the call")
			c.end()
		}
	})
}
