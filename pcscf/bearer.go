package pcscf

import (
	"slices"
	"strings"

	"github.com/imsbox/imsbox/internal/ims/diameter"
	"github.com/imsbox/imsbox/sip"
)

// Values of Rx.
const (
	sipURI         = 2 // Subscription-Id-Type
	logout         = 1 // Termination-Cause
	initialRequest = 0 // Rx-Request-Type
	updateRequest  = 1
)

// bearer is a call's session with the PCRF. No SIP message waits for it, so without a
// PCRF a call goes on with whatever bearer the UE has.
type bearer struct {
	// session is empty while there is none.
	session string
	// near is the UE's latest description of the media, and far the other party's.
	near, far []stream
	// changed is set while the PCRF has not been told of them.
	changed bool
}

// sawSDP takes the media of a message in a call. An answer is what makes them the call's.
func (c *call) sawSDP(m *sip.Message, fromUE bool) {
	if len(m.Body) == 0 || m.IsFailure() || m.IsRequest() && m.Method != sip.INVITE && m.Method != sip.UPDATE && m.Method != sip.PRACK && m.Method != sip.ACK {
		return
	}
	b, side := &c.bearer, &c.bearer.far
	if fromUE {
		side = &b.near
	}
	if streams := readStreams(m.SDP()); len(streams) > 0 && !slices.Equal(*side, streams) {
		*side, b.changed = streams, true
	}
	if answers := !m.IsRequest() || m.Method == sip.ACK || m.Method == sip.PRACK; answers && b.changed && b.session != "" && len(b.near) == len(b.far) {
		b.changed = false
		c.node.rx.Whyf("TS 29.214 4.4.2", "the parties have agreed on the media")
		c.authorize(updateRequest)
	}
}

// openBearer tells the PCRF of a new call, with the media that are on offer.
func (c *call) openBearer() {
	if p := c.node; c.bearer.session == "" {
		c.bearer.session = p.rx.NewSession()
		p.bearers[c.bearer.session] = c
		p.rx.Whyf("TS 29.214 4.4.1", "a call begins, and will need a bearer")
		c.authorize(initialRequest)
	}
}

// authorize sends an AAR. Each says all, so that a PCRF that has restarted can use it.
func (c *call) authorize(kind uint32) {
	p, session := c.node, c.bearer.session
	b := p.rx.Begin(p.rx.Server, diameter.Rx, diameter.AA, session).Uint(diameter.RxRequestType, kind).
		OptionalText(diameter.AFChargingIdentifier, c.vector.ICID()).FramedAddress(c.reg.hop.Remote.Addr())
	if c.reg.standing != unregistered {
		b.Group(diameter.SubscriptionID, func() { b.Uint(diameter.SubscriptionIDType, sipURI).Text(diameter.SubscriptionIDData, c.reg.user()) })
	}
	if kind == initialRequest && c.emergency && c.outgoing && c.invite != nil { // The bearer is to have priority.
		b.Text(diameter.ServiceURN, strings.TrimPrefix(c.invite.URI.User, "service:"))
	}
	if kind == initialRequest {
		b.Uint(diameter.ServiceInfoStatus, diameter.Preliminary)
	}
	writeMedia(b, c.bearer.near, c.bearer.far)
	for _, action := range [...]uint32{diameter.BearerLost, diameter.BearerReleased, diameter.ResourcesAllocated, diameter.AllocationFailed} {
		b.Uint(diameter.SpecificAction, action)
	}
	p.rx.Tell(p.rx.Server, func(_ diameter.Message, err error) {
		if c := p.bearers[session]; c != nil && diameter.Refusal(err) == diameter.RequestedServiceNotAuthorized {
			p.release(c, "the PCRF does not allow the media")
		}
	})
}

// closeBearer ends the session, if there is one.
func (c *call) closeBearer() {
	p, session := c.node, c.bearer.session
	if session == "" {
		return
	}
	delete(p.bearers, session)
	c.bearer = bearer{}
	p.rx.Whyf("TS 29.214 4.4.4", "the call is over")
	p.rx.Begin(p.rx.Server, diameter.Rx, diameter.SessionTermination, session).Uint(diameter.TerminationCause, logout)
	p.rx.Tell(p.rx.Server, nil)
}

// fromPCRF takes an ASR or an RAR, and releases a call whose bearer is gone.
func (p *pcscf) fromPCRF(r diameter.Request) error {
	if r.Application != diameter.Rx || r.Command != diameter.AbortSession && r.Command != diameter.ReAuth {
		return r.Unsupported()
	}
	c := p.bearers[string(r.Bytes(diameter.SessionID))]
	if c == nil {
		return diameter.Refuse(diameter.UnknownSessionID, "the P-CSCF has no such session")
	}
	r.Answer(diameter.Success, nil)
	lost := r.Command == diameter.AbortSession
	for a := range r.Each(diameter.SpecificAction) {
		lost = lost || a.Uint() == diameter.BearerLost || a.Uint() == diameter.BearerReleased || a.Uint() == diameter.AllocationFailed
	}
	if lost {
		p.release(c, bearerLost)
	}
	return nil
}
