package pcrf

import (
	"net/netip"
	"slices"
	"time"

	"github.com/imsbox/imsbox/internal/ims/cx"
	"github.com/imsbox/imsbox/internal/ims/diameter"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/sip"
)

const (
	// maxSessions is two for each of 131,072 calls.
	maxSessions = 1 << 18
	maxIdentity = 255
)

// Values of Rx.
const (
	controlMedia   = 4 // Media-Type
	eps            = 5 // IP-CAN-Type
	authorizeOnly  = 0 // Re-Auth-Request-Type
	bearerReleased = 0 // Abort-Cause
)

type pcrf struct {
	*diameter.Node
	sessions map[string]*session
	opened   int
}

// session is what a P-CSCF has asked for one UE: the media of a call, or else the path of its signalling.
type session struct {
	id     string
	number int
	pcscf  diameter.Peer
	ue     netip.Addr
	user   string
	// signalling is set while it has no other media, and confirm if the P-CSCF wants to hear of the bearer.
	signalling, confirm bool
	expiry              *engine.Timer
}

// Start runs a PCRF. Only the box can call it.
func Start(config node.PCRFConfig) node.PCRF {
	p := &pcrf{sessions: map[string]*session{}}
	p.Node = diameter.Listen(config.Link, p.serve)
	return p
}

func (p *pcrf) Sessions() int { return len(p.sessions) }

func (p *pcrf) serve(r diameter.Request) error {
	switch {
	case r.Application != diameter.Rx:
		return diameter.Refuse(diameter.ApplicationUnsupported, "a PCRF of the box speaks only Rx")
	case r.Command == diameter.AA:
		return p.authorize(r)
	case r.Command == diameter.SessionTermination:
		return p.terminate(r)
	}
	return r.Unsupported()
}

// authorize answers an AAR. Whatever is asked for is granted.
func (p *pcrf) authorize(r diameter.Request) error {
	const clause = "TS 29.214 4.4.1"
	s, err := p.sessionFor(r)
	if err != nil {
		return err
	}
	for action := range r.Each(diameter.SpecificAction) {
		s.confirm = s.confirm || action.Uint() == diameter.ResourcesAllocated
	}
	for media := range r.Each(diameter.MediaComponentDescription) {
		kind, _ := diameter.Group(media.Data).Uint(diameter.MediaType)
		if s.signalling = kind == controlMedia; !s.signalling {
			break
		}
	}
	if seconds, _ := r.Uint(diameter.AuthorizationLifetime); seconds > 0 {
		s.expiry.Stop()
		s.expiry = p.Host.Background(time.Duration(seconds)*time.Second+time.Minute, "Rx session", func() { p.forget(s) })
	}
	p.Whyf(clause, "the UE at %s may have these media", s.ue)
	r.Answer(diameter.Success, func(b *diameter.Builder) { b.Uint(diameter.IPCANType, eps) })
	if status, _ := r.Uint(diameter.ServiceInfoStatus); s.confirm && status != diameter.Preliminary && r.Has(diameter.MediaComponentDescription) {
		p.Whyf(clause, "the bearer is set up")
		p.Begin(s.pcscf, diameter.Rx, diameter.ReAuth, s.id).
			Uint(diameter.ReAuthRequestType, authorizeOnly).Uint(diameter.SpecificAction, diameter.ResourcesAllocated)
		p.Tell(s.pcscf, nil)
	}
	return nil
}

// sessionFor finds or opens the session of an AAR. A new one is bound to a UE by its address (TS 23.203 6.1.1.2).
func (p *pcrf) sessionFor(r diameter.Request) (*session, error) {
	if s := p.sessions[string(r.Bytes(diameter.SessionID))]; s != nil {
		return s, nil
	}
	address, found := r.Find(diameter.FramedIPAddress)
	if !found {
		address, _ = r.Find(diameter.FramedIPv6Prefix)
	}
	user := r.In(diameter.SubscriptionID).Bytes(diameter.SubscriptionIDData)
	switch {
	case !address.Addr().IsValid():
		return nil, diameter.Refuse(diameter.IPCANSessionNotAvailable, "the request gives no address of a UE")
	case len(p.sessions) >= maxSessions:
		return nil, diameter.Refuse(diameter.ResourcesExceeded, "the PCRF holds at most %d sessions", maxSessions)
	}
	p.opened++
	s := &session{id: r.Text(diameter.SessionID), number: p.opened, pcscf: r.Sender(), ue: address.Addr(), user: string(user[:min(len(user), maxIdentity)])}
	p.sessions[s.id] = s
	return s, nil
}

// terminate answers an STR.
func (p *pcrf) terminate(r diameter.Request) error {
	s := p.sessions[string(r.Bytes(diameter.SessionID))]
	if s == nil {
		return diameter.Refuse(diameter.UnknownSessionID, "the PCRF has no such session")
	}
	p.forget(s)
	p.Whyf("TS 29.214 4.4.4", "the bearer of the UE at %s is released", s.ue)
	r.Answer(diameter.Success, nil)
	return nil
}

func (p *pcrf) forget(s *session) {
	s.expiry.Stop()
	delete(p.sessions, s.id)
}

// LoseBearer aborts the sessions of a UE's calls. An outside P-CSCF knows the UE by an
// address of its own, so its sessions are found by the user.
func (p *pcrf) LoseBearer(user *cx.Profile, ue netip.Addr) {
	var lost []*session
	for _, s := range p.sessions {
		if !s.signalling && (s.ue == ue || s.isOutsideFor(user)) {
			lost = append(lost, s)
		}
	}
	slices.SortFunc(lost, func(a, b *session) int { return a.number - b.number })
	for _, s := range lost {
		p.Whyf("TS 29.214 4.4.6.2", "the access network has lost the bearer of the UE at %s", s.ue)
		p.Begin(s.pcscf, diameter.Rx, diameter.AbortSession, s.id).Uint(diameter.AbortCause, bearerReleased)
		p.Tell(s.pcscf, func(_ diameter.Message, err error) {
			if diameter.Refusal(err) == diameter.UnknownSessionID { // No STR will come.
				p.forget(s)
			}
		})
	}
}

func (s *session) isOutsideFor(user *cx.Profile) bool {
	if s.pcscf.Addr.Port() == diameter.ClientPort {
		return false
	}
	id, _ := sip.ParseURI(s.user)
	return user.Identity(id) != nil
}
