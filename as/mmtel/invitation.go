package mmtel

import (
	"slices"

	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/internal/sip/confinfo"
	"github.com/imsbox/imsbox/internal/sip/recipients"
	"github.com/imsbox/imsbox/internal/sip/refer"
	"github.com/imsbox/imsbox/internal/sip/sips"
	"github.com/imsbox/imsbox/sip"
)

const (
	clauseInvite = "TS 24.147 5.3.2.5.2"
	clauseRemove = "TS 24.147 5.3.2.6.2"

	whyNoOtherMethod = "the focus can be referred only to an INVITE or a BYE"
)

// refer takes a REFER to the focus, which adds or removes a party.
func (conf *conference) refer(r *as.Request, byCreator bool) {
	if !byCreator {
		r.Reject(403, clauseInvite, "only the creator may add or remove parties")
		return
	}
	switch target, ok := refer.Target(r.Message, r); {
	case !ok:
	case target.Scheme == "cid":
		conf.referList(r, target)
	case methodOf(target) == sip.BYE:
		conf.remove(r, target)
	case methodOf(target) != sip.INVITE:
		r.Reject(403, "RFC 3515 2.4.2", whyNoOtherMethod)
	case !conf.creator.barOutgoing(r, requestURI(target), 403) && conf.hasRoom(r, 1, 403):
		conf.invite(recipients.Entry{URI: target}, r.Message, conf.creator.srv.accept(r))
		conf.changed()
	}
}

// invitation is the attempt to call a party into the conference.
type invitation struct {
	*conference
	member   *member
	referrer *refer.Subscription // nil for a party of a list
	// replaced is the creator's call with the party, which moves here, or nil.
	replaced *call
}

// invite calls a party that a request of the creator has named.
func (conf *conference) invite(party recipients.Entry, request *sip.Message, referrer *refer.Subscription, edits ...sip.Edit) {
	c, self, m := conf.creator, sip.Address{URI: conf.uri}, conf.newMember(confinfo.DialedOut, false)
	m.dialled = requestURI(c.meant(party.URI))
	conf.members = append(conf.members, m)
	c.Why(clauseInvite, "the creator adds "+requestURI(party.URI).String()+" to the conference")

	target, replaced := c.mapReplaces(party.URI)
	i := &invitation{conference: conf, member: m, referrer: referrer, replaced: replaced}
	// Whoever was hidden from the creator in the call that moves here stays so.
	m.who.URI, m.hidden = m.dialled, party.Anonymize || replaced != nil && replaced.other != nil && asksPrivacy(replaced.other)
	invite := c.NewRequest(sip.INVITE, self, self).Apply(focus.Allow, focus.AllowEvents, sip.WithSDP(m.media.Offer())).Apply(edits...)
	if !c.hidden && (replaced == nil || !replaced.hidden) && !asksPrivacy(request) {
		invite.Set("Referred-By", c.identity().String())
	}
	if aim(invite, c.meant(target)); !c.srv.unmask(c.Session, invite) {
		i.failed(481, invite.SDP())
		return
	}
	cancel := c.Dial(invite.Apply(sips.Inherit(request)), func(r *as.Response) {
		switch {
		case r.IsFailure():
			i.failed(r.Status, invite.SDP())
		case r.IsSuccess():
			i.referrer.Report(conf.answered(m, r))
		case r.Status == 180:
			m.alerted = true
			conf.changed()
		}
	})
	i.member.giveUp = func() {
		cancel()
		i.referrer.Report(487)
	}
}

// failed ends the invitation, unless the creator's call with the party can be moved by re-INVITE.
func (i *invitation) failed(status int, offer []byte) {
	if i.member.giveUp = nil; !i.replaced.missedReplaces(status) {
		i.forget(i.member, partingOf(status))
		i.referrer.Report(status)
		return
	}
	i.creator.Why(clauseReplaces, "Replaces does not reach the party's dialog: the server moves the call by re-INVITE")
	l := i.replaced.borrow()
	giveBack := func(status int) {
		i.forget(i.member, partingOf(status))
		i.referrer.Report(status)
		l.giveBack()
	}
	i.member.giveUp = func() {} // A re-INVITE is left to its end.
	l.party.Send(sip.INVITE, func(r *as.Response) {
		switch {
		case r.IsProvisional():
		case r.IsFailure():
			giveBack(r.Status)
		case !l.party.Confirmed() || !slices.Contains(i.members, i.member):
			giveBack(487)
		default:
			l.keep()
			i.present(i.replaced.Session)
			i.referrer.Report(i.answered(i.member, r))
			l.user.Release()
		}
	}, sip.WithSDP(offer), i.speak)
}

// answered takes the final response of a party that was called, and returns the outcome.
func (conf *conference) answered(m *member, r *as.Response) int {
	m.leg, m.giveUp = r.Leg, nil
	if r.IsFailure() {
		conf.drop(m, partingOf(r.Status))
		return r.Status
	}
	r.Acknowledge()
	m.leg.OnEnd(func() { conf.forget(m, confinfo.Failed) })
	if err := m.media.Accept(r.Leg.RemoteSDP()); err != nil {
		conf.creator.Why("RFC 3261 13.2.2.4", "the party's answer is of no use ("+err.Error()+"): hanging up")
		conf.drop(m, confinfo.Failed)
		return 488
	}
	m.identify(r.Message)
	m.join()
	conf.changed()
	return r.Status
}

// partingOf returns what the roster says of a party that has refused with the status (RFC 4575 5.7.6).
func partingOf(status int) confinfo.Parting {
	if status == 486 {
		return confinfo.Busy
	}
	return confinfo.Failed
}

// other returns the party that the creator means by an identity, or nil. It is never the creator.
func (conf *conference) other(target sip.URI) *member {
	id := conf.creator.meant(requestURI(target))
	if i := slices.IndexFunc(conf.members, func(m *member) bool { return !conf.isCreator(m) && m.goesBy(id) }); i >= 0 {
		return conf.members[i]
	}
	return nil
}

func (conf *conference) remove(r *as.Request, target sip.URI) {
	m := conf.other(target)
	if m == nil {
		r.Reject(404, clauseRemove, "no other party of the conference has that identity")
		return
	}
	referrer := conf.creator.srv.accept(r)
	conf.eject(m)
	referrer.Report(200)
}

func (conf *conference) eject(m *member) {
	conf.creator.Why(clauseRemove, "the creator removes "+m.shown().URI.String()+" from the conference")
	conf.drop(m, confinfo.Booted)
}
