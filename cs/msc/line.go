package msc

import (
	"errors"
	"net/netip"
	"strings"

	"github.com/imsbox/imsbox/internal/ims/aka"
	"github.com/imsbox/imsbox/internal/ims/charging"
	"github.com/imsbox/imsbox/internal/ims/continuity"
	"github.com/imsbox/imsbox/internal/ims/registration"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/kept"
	"github.com/imsbox/imsbox/internal/sip/privacy"
	"github.com/imsbox/imsbox/internal/sip/proxy"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

// features are what the server supports.
var features = continuity.Set(";"+continuity.ICS+`="server"`).With(
	continuity.MidCall, continuity.Alerting, continuity.OrigPreAlerting, continuity.TermPreAlerting)

// line is the server's user agent for one user.
type line struct {
	*dialog.Agent
	server       *server
	subscriber   node.CSSubscriber
	registration *registration.Client
	// atcf is the management URI of the ATCF that can take the user's calls to PS, or zero.
	atcf sip.URI
}

// NewLine returns the line of a user, who is not registered yet.
func (s *server) NewLine(subscriber node.CSSubscriber) node.Line {
	l := &line{Agent: dialog.Attach(s.Stack), server: s, subscriber: subscriber}
	l.registration = registration.New(l.Agent, registration.Config{
		Domain: subscriber.Domain, Proxy: subscriber.Domain, PublicID: kept.URIOf(subscriber.PublicID),
		Tags:   sip.Params(features.With(continuity.ToPS).WithURI(continuity.MSCPath, s.URI(terminating))),
		Access: "3GPP-UTRAN-FDD", NoSubscribe: true,
	})
	l.Prepare = l.prepare
	s.lines[l.registration.URI().User] = l
	return l
}

// UserAgent returns the agent on which the user's calls run.
func (l *line) UserAgent() *dialog.Agent { return l.Agent }

// Registration returns the state of the user's registration by the server.
func (l *line) Registration() *registration.Client { return l.registration }

// Tags returns the parameters of the Contact in the user's calls.
func (l *line) Tags() continuity.Set { return features }

// NewEndpoint returns where the media gateway receives a new call's speech.
func (l *line) NewEndpoint() netip.AddrPort { return l.server.newEndpoint() }

// Attach registers a user whom the CS domain has authenticated (TS 24.292 6.3.2).
func (l *line) Attach(edits ...sip.Edit) error {
	s := l.subscriber
	vouch := aka.Credentials{Username: s.PrivateID, Realm: s.Domain, URI: "sip:" + s.Domain, IntegrityProtected: aka.AuthDone}
	l.Why("TS 24.292 6.3.2", "the user is attached over CS: registering on their behalf")
	return l.registration.Register(append([]sip.Edit{
		sip.With("Authorization", vouch.String()),
		sip.With("Path", proxy.Loose(l.URI(terminating))),
		sip.With("Require", "path"),
	}, edits...)...)
}

// HandOver returns the edit that makes an INVITE the one due to STN-SR (TS 24.237 12.4.0.2).
func (l *line) HandOver() (sip.Edit, error) {
	s := l.subscriber
	stnSR := s.STNSR()
	if stnSR == "" {
		return nil, errors.New("the HSS has no STN-SR for the user")
	}
	l.Why("TS 24.237 12.4.0.2", "the MME has asked for a handover: calling the STN-SR with the C-MSISDN")
	return func(invite *sip.Message) {
		invite.URI = sip.Tel(stnSR)
		invite.Set("To", sip.Address{URI: invite.URI}.String())
		invite.Set("From", sip.Address{URI: s.CMSISDN}.WithTag(invite.FromTag()).String())
		invite.Set("P-Asserted-Identity", sip.Address{URI: s.CMSISDN}.String())
		invite.Set("Route", proxy.Loose(s.Entry))
	}, nil
}

// Screen takes from a message an identity that the user may not see. The server is
// in the trust domain, so no node before it has (TS 29.292 5.6.1, 5.6.2).
func (l *line) Screen(m *sip.Message) {
	if wish := privacy.Of(m); wish.Hides() && m.Has("P-Asserted-Identity") {
		l.Why("RFC 3325 7", "Privacy is "+wish.String()+": the user is not shown the asserted identity")
		m.Del("P-Asserted-Identity")
	}
}

// prepare does for a line's request what a P-CSCF does for a UE's (TS 24.292 7.3).
func (l *line) prepare(req *sip.Message) stack.Hop {
	preferred := req.Get("P-Preferred-Identity")
	req.Del("P-Preferred-Identity")
	if req.ToTag() != "" {
		return stack.Hop{}
	}
	if !req.Has("P-Asserted-Identity") {
		req.Set("P-Asserted-Identity", preferred, sip.Address{URI: l.subscriber.CMSISDN}.String())
	}
	req.Set("P-Access-Network-Info", l.registration.Access+";network-provided")
	charging.Begin(l.Host, req)
	if req.Has("Route") {
		return stack.Hop{}
	}
	route := l.registration.Route()
	if l.registration.Registered() {
		route = route[1:] // The Service-Route needs no I-CSCF before it.
	} else if !strings.EqualFold(req.URI.Host, l.subscriber.Server.Host) {
		// The user's services apply to a call without a registration too (TS 24.229 5.3.2.1A).
		route = []string{proxy.Loose(sip.URI{Scheme: "sip", Host: l.subscriber.Domain, Params: ";orig"})}
	}
	req.Set("Route", route...)
	if req.Method == sip.INVITE && !l.atcf.IsZero() {
		l.viaATCF(req, true)
	}
	return stack.Hop{}
}

// viaATCF has the user's ATCF anchor a call (TS 24.237 7.6).
func (l *line) viaATCF(invite *sip.Message, outgoing bool) {
	setup := &continuity.Setup{CMSISDN: l.subscriber.CMSISDN, Role: continuity.Receiver}
	if outgoing {
		setup.Role = continuity.Initiator
	}
	l.Why("TS 24.237 7.6", "the call may return to PS: sending it through the user's ATCF")
	invite.Push("Route", proxy.Loose(l.atcf))
	invite.Apply(continuity.With(continuity.Ext{Setup: setup}))
}

// takeRegistrationInfo reports whether a MESSAGE is the SCC AS's about the
// user's PS registration, and if so answers it (TS 24.237 6.4).
func (l *line) takeRegistrationInfo(tx *stack.ServerTx) bool {
	const clause = "TS 24.237 6.4"
	ext, err := continuity.Read[continuity.Ext](tx.Request)
	switch {
	case errors.Is(err, continuity.ErrNoBody):
		return false
	case !l.subscriber.IsServer(tx.Request.Address("P-Asserted-Identity").URI):
		tx.Reject(403, clause, "the asserted identity is not that of the user's SCC AS")
	case err != nil:
		tx.Reject(400, clause, err.Error())
	case ext.Registration == nil:
		tx.Reject(400, clause, "the srvcc-ext body has no PS-reg-info")
	default:
		l.atcf, _ = sip.ParseURI(ext.Registration.Management) // none withdraws it
		l.Why(clause, "noted which ATCF, if any, the user's calls are to go through")
		tx.Respond(tx.Response(200))
	}
	return true
}
