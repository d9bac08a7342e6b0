package mmtel

import (
	"slices"

	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/internal/sip/privacy"
	"github.com/imsbox/imsbox/internal/sip/sips"
	"github.com/imsbox/imsbox/sip"
)

const (
	clauseTransferor = "TS 24.629 4.5.2.4.1"
	clauseTransfer   = "TS 24.629 4.5.2.4.2"
	// transferPrefix starts the user part of an ECT session identifier.
	transferPrefix = "ect-"
)

func (c *call) watchForRefer() {
	c.OnRequest(func(r *as.Request) {
		switch {
		case r.Method != sip.REFER || c.left:
		case r.Leg.Side == c.near:
			c.transfer(r)
		default:
			c.noteReferral(r)
		}
	})
	if c.Terminating() {
		c.other = c.Initial.Received()
	} else if c.settings.Transfer == TransferOn || c.settings.Conference {
		c.OnResponse(func(r *as.Response) {
			if r.Request == c.Initial && r.IsSuccess() {
				c.other = r.Message
			}
		})
	}
}

// referOutsideDialog treats a REFER like one in the call that its Target-Dialog names (RFC 4538).
func (c *call) referOutsideDialog() {
	if tied := c.ownCall(c.Initial.Get("Target-Dialog")); tied != nil {
		c.hidden = tied.hidden
	}
	if c.Terminating() {
		c.noteReferral(c.Initial)
		c.standAlone()
	} else if !c.standAlone() {
		c.transfer(c.Initial)
	}
}

// transfer is the transferor's AS.
func (c *call) transfer(refer *as.Request) {
	target, consultation := c.mapReplaces(refer.Address("Refer-To").URI)
	c.vouchForReferrer(refer, consultation)
	switch {
	case c.settings.Transfer == "" || target.IsZero():
	case methodOf(target) != sip.INVITE:
		c.Why(clauseTransferor, "the REFER asks for no INVITE, so it is no transfer")
	case isFocus(refer.Leg.Peer()) || c.leadsToFocus(refer.URI) || c.leadsToFocus(target):
		c.Why("TS 24.629 4.6.6", "the REFER concerns a conference, so it is no transfer")
	case c.settings.Transfer == TransferOff:
		refer.Reject(403, clauseTransferor, "the user may not transfer calls")
	case !c.barOutgoing(refer, requestURI(target), 403):
		c.srv.disguise(c.Session, refer, referral{target: c.meant(target), replaced: consultation})
		c.standBy(refer, c.meant(target), consultation)
	}
}

// vouchForReferrer sees that Referred-By names the user, or nobody if the user is
// hidden from the transferee or from the target.
func (c *call) vouchForReferrer(refer *as.Request, consultation *call) {
	switch {
	case c.hidden || consultation != nil && consultation.hidden || hides(c.settings.OIR, refer.Message):
		c.Why("TS 24.629 4.6.5", "the referrer is hidden: Referred-By is removed")
		refer.Del("Referred-By")
		privacy.Add(refer.Message, privacy.User|privacy.ID)
	case c.settings.Transfer == TransferOn && !c.Served.Owns(refer.Address("Referred-By").URI):
		c.Why(clauseTransferor, "Referred-By is missing or not the user's: the user's identity takes its place")
		refer.Set("Referred-By", c.identity().String())
	}
}

func isFocus(leg *as.Leg) bool { return leg != nil && leg.Contact().Params.Has("isfocus") }

// leadsToFocus reports whether the URI is a conference of this server, or one that the user is in.
func (c *call) leadsToFocus(uri sip.URI) bool {
	isIt := func(leg *as.Leg) bool { return isFocus(leg) && leg.Contact().URI.Same(uri) }
	return c.srv.conference(c.Session, uri) != nil || slices.ContainsFunc(c.srv.calls[c.Served.Name], func(other *call) bool {
		return slices.ContainsFunc(other.Legs(other.far), isIt)
	})
}

// disguise puts an ECT session identifier in place of the target. The transferee
// does not learn the target from it, and its INVITE comes through this server.
func (srv *server) disguise(s *as.Session, refer *as.Request, transfer referral) {
	id := transferPrefix + s.NewID()
	transfer.by, transfer.secure = refer.Get("Referred-By"), sips.Demanded(refer.Message)
	srv.transfers.put(s.Now(), id, transfer)
	onFailure(s, refer, func() { delete(srv.transfers, id) })

	s.Why(clauseTransferor, "transfer to "+requestURI(transfer.target).String()+": Refer-To gets an ECT session identifier instead")
	uri := s.URI(id)
	uri.Params = uri.Params.With("method", string(sip.INVITE))
	refer.Set("Refer-To", sip.Address{URI: uri}.String())
}

// completeTransfer sends the transferee's INVITE on to the real target.
func (srv *server) completeTransfer(s *as.Session) {
	invite, id := s.Initial, s.Initial.URI.User
	transfer, ok := srv.transfers.get(s.Now(), id)
	if !ok {
		invite.Reject(404, clauseTransfer, "the ECT session identifier is unknown, used or expired")
		return
	}
	if aim(invite.Message, transfer.target); transfer.secure {
		sips.Demand(invite.Message) // Whatever the transferee has dialled.
	}
	s.Why(clauseTransfer, "the ECT session identifier stands for "+requestURI(transfer.target).String())
	if invite.Del("Referred-By"); transfer.by != "" {
		invite.Set("Referred-By", transfer.by)
	}
	// It is kept after a failure, since the transferee may try again, as after a 422.
	s.OnSend(func(m *sip.Message, to as.Side) {
		if m.IsSuccess() && m.Method == sip.INVITE && to == as.Caller {
			delete(srv.transfers, id)
		}
	})
	s.OnResponse(func(r *as.Response) {
		if r.Request == invite && transfer.replaced.missedReplaces(r.Status) {
			r.Hold()
			transfer.replaced.moveTo(invite, asksPrivacy(r.Message))
		}
	})
	s.OnRequest(func(r *as.Request) { srv.transferAgain(s, r) })
	switch {
	case srv.unmask(s, invite.Message):
	case transfer.replaced.farLeg() != nil:
		transfer.replaced.moveTo(invite, true) // The party is anonymous.
	default:
		invite.Reject(481, clauseReplaces, "the call with the transfer target has ended")
	}
}

// transferAgain keeps the server in the path when a transferred call is transferred once more.
func (srv *server) transferAgain(s *as.Session, r *as.Request) {
	if r.Method != sip.REFER {
		return
	}
	target := r.Address("Refer-To").URI
	if target.IsZero() || methodOf(target) != sip.INVITE || isOwn(s, target, transferPrefix) ||
		isFocus(r.Leg.Peer()) || srv.conference(s, target) != nil {
		return
	}
	s.Why("TS 24.629 4.6.10", "the transferred call is transferred again: this server stays in its path")
	srv.disguise(s, r, referral{target: target})
}
