package mmtel

import (
	"slices"

	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/sip"
)

const (
	clauseInvite = "TS 24.147 5.3.2.5.2"
	clauseRemove = "TS 24.147 5.3.2.6.2"
)

// refer takes a REFER to the focus, which adds or removes a party.
func (conf *conference) refer(r *as.Request, byCreator bool) {
	switch target := r.Address("Refer-To").URI; {
	case !byCreator:
		r.Reject(403, clauseInvite, "only the creator may add or remove parties")
	case target.IsZero():
		r.Reject(400, "RFC 3515 2.4.2", "the REFER has no usable Refer-To")
	case methodOf(target) == sip.BYE:
		conf.remove(r, target)
	case methodOf(target) != sip.INVITE:
		r.Reject(403, "RFC 3515 2.4.2", "the focus can be referred only to an INVITE or a BYE")
	case !conf.creator.barOutgoing(r, requestURI(target), 403):
		conf.invite(r, target)
	}
}

// invite calls a party into the conference. With Replaces, the creator's call with that party moves here.
func (conf *conference) invite(refer *as.Request, target sip.URI) {
	c, focus := conf.creator, sip.Address{URI: conf.uri}
	target, replaced := c.mapReplaces(c.meant(target))
	invite := c.NewRequest(sip.INVITE, focus, focus)
	if aim(invite, target); !c.srv.unmask(c.Session, invite) {
		refer.Reject(481, "RFC 3891 3", "the call to be moved into the conference has ended")
		return
	}
	if !c.hidden && (replaced == nil || !replaced.hidden) && !asksPrivacy(refer.Message) {
		invite.Set("Referred-By", c.identity().String())
	}
	m := conf.newMember()
	m.ids = []sip.URI{requestURI(target)}
	conf.members = append(conf.members, m)
	referrer := accept(refer)

	c.Why(clauseInvite, "the creator adds "+requestURI(target).String()+" to the conference")
	cancel := c.Dial(invite.Apply(sip.WithBody(sip.TypeSDP, m.media.Offer())), func(r *as.Response) {
		if !r.IsProvisional() {
			referrer.report(conf.answered(m, r))
		}
	})
	m.giveUp = func() {
		cancel()
		referrer.report(487)
	}
}

// answered takes the final response of a party that was called, and returns the outcome.
func (conf *conference) answered(m *member, r *as.Response) int {
	m.leg, m.giveUp = r.Leg, nil
	if r.IsFailure() {
		conf.forget(m)
		return r.Status
	}
	r.Acknowledge()
	if err := m.media.Accept(r.Leg.RemoteSDP()); err != nil {
		conf.creator.Why("RFC 3261 13.2.2.4", "the party's answer is of no use ("+err.Error()+"): hanging up")
		conf.drop(m)
		return 488
	}
	if !asksPrivacy(r.Message) {
		for _, address := range r.Addresses(asserted) {
			m.ids = append(m.ids, address.URI)
		}
	}
	return r.Status
}

func (conf *conference) remove(refer *as.Request, target sip.URI) {
	i := slices.IndexFunc(conf.members, func(m *member) bool {
		return m.leg != conf.creator.Initial.Leg && slices.ContainsFunc(m.ids, target.Same)
	})
	if i < 0 {
		refer.Reject(404, clauseRemove, "no other party of the conference has that identity")
		return
	}
	referrer := accept(refer)
	conf.creator.Why(clauseRemove, "the creator removes "+requestURI(target).String()+" from the conference")
	conf.drop(conf.members[i])
	referrer.report(200)
}
