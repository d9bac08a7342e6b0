package scscf

import (
	"strings"

	"github.com/imsbox/imsbox/ifc"
	"github.com/imsbox/imsbox/internal/ims/cx"
	"github.com/imsbox/imsbox/internal/ims/emergency"
	"github.com/imsbox/imsbox/internal/sip/proxy"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

// The user parts of this node's Route entries: the Service-Route, and the start
// of an original dialog identifier (TS 24.229 5.4.3.4).
const (
	originatingUser = "orig"
	visitPrefix     = "odi-"
)

const (
	originatingClause = "TS 24.229 5.4.3.2"
	terminatingClause = "TS 24.229 5.4.3.3"
)

// session is how far an initial request has come through a user's filter criteria.
type session struct {
	user        *user
	identity    *cx.Identity
	sessionCase ifc.SessionCase
	next        int
}

func (n session) terminating() bool {
	return n.sessionCase == ifc.Terminating || n.sessionCase == ifc.TerminatingUnregistered
}

func (n session) clause() string {
	if n.terminating() {
		return terminatingClause
	}
	return originatingClause
}

// servedUser is the value of P-Served-User (RFC 5502, RFC 8498).
func (n session) servedUser() string {
	sessionCase, state := ";sescase=orig", ";regstate=unreg"
	if n.terminating() {
		sessionCase = ";sescase=term"
	} else if n.sessionCase == ifc.OriginatingCDIV {
		sessionCase = ";orig-cdiv"
	}
	if n.user.registered() {
		state = ";regstate=reg"
	}
	return "<" + string(n.identity.URI) + ">" + sessionCase + state
}

// visit is a request's stay at an application server. Its identifier in Route
// lets the request go on from there, even under another Call-ID.
type visit struct {
	session
	failover proxy.Failover
	// tx is the request's, until that is known to be answered.
	tx *stack.ServerTx
}

func (s *scscf) initial(r *proxy.Request) {
	served := r.Address("P-Served-User").URI
	r.Del("P-Served-User")
	switch {
	case strings.HasPrefix(r.Own.User, visitPrefix):
		s.returned(r)
	case s.plan.Rescues(s.Proxy, r):
	case r.Own.User == originatingUser || r.Own.Params.Has("orig"):
		s.originate(r, served)
	default:
		s.terminate(r)
	}
}

// originate starts on a request from a UE or, with the parameter orig, from a
// server on a user's behalf.
func (s *scscf) originate(r *proxy.Request, served sip.URI) {
	asserted := r.Address("P-Asserted-Identity").URI
	if served.IsZero() {
		served = asserted
	}
	if served.IsZero() {
		r.Reject(403, originatingClause, "an originating request needs P-Asserted-Identity or P-Served-User")
		return
	}
	u := s.users.Get(cx.KeyOf(served))
	if !r.Own.Params.Has("orig") && (u == nil || !u.registered()) {
		r.Reject(403, originatingClause, served.String()+" is not registered")
		return
	}
	s.serve(r, served, func(u *user) { s.originateFor(r, served, u) })
}

func (s *scscf) originateFor(r *proxy.Request, served sip.URI, u *user) {
	if u == nil {
		s.Whyf(originatingClause, "the I-CSCF is to find who serves %s", served)
		r.Add("P-Served-User", sip.Address{URI: served}.String())
		r.Push("Route", proxy.Loose(sip.URI{Scheme: "sip", Host: s.plan.Domain, Params: ";lr;orig"}))
		r.Forward()
		return
	}
	n := session{user: u, identity: u.Identity(served), sessionCase: ifc.Originating}
	if n.identity.Barred {
		r.Reject(403, originatingClause, served.String()+" is barred")
		return
	}
	if r.Own.User == originatingUser && !s.admitSender(r, u) {
		return
	}
	if !u.registered() {
		n.sessionCase = ifc.OriginatingUnregistered
	}
	s.screenIdentities(r.Message, n)
	s.assertAlias(r.Message, n)
	s.assertService(r.Message, n)
	s.trackOutgoing(r, u)
	s.proceed(r, n)
}

func (s *scscf) terminate(r *proxy.Request) {
	r.URI = s.plan.Normalize(r.URI, "")
	if s.admitGRUU(r) {
		s.serve(r, r.URI, func(u *user) { s.terminateFor(r, u) })
	}
}

func (s *scscf) terminateFor(r *proxy.Request, u *user) {
	if u == nil {
		s.Why(terminatingClause, "the target is not a user of this S-CSCF")
		s.leave(r, "")
		return
	}
	n := session{user: u, identity: u.Identity(r.URI), sessionCase: ifc.Terminating}
	if n.identity.Barred {
		r.Reject(404, terminatingClause, r.URI.Bare().String()+" is barred")
		return
	}
	if emergency.IsCallBack(r.Message) {
		s.callBack(r, u)
		return
	}
	if !u.registered() {
		n.sessionCase = ifc.TerminatingUnregistered
	}
	s.proceed(r, n)
}

// returned goes on with a request that a server has sent back.
func (s *scscf) returned(r *proxy.Request) {
	v := s.visits[r.Own.User]
	if v == nil {
		r.Reject(481, "TS 24.229 5.4.3.4", "the original dialog identifier is unknown, or the S-CSCF has stopped waiting for the server")
		return
	}
	v.failover.Alive()
	r.Passes503 = true // To the server it may mean a lost bearer (TS 24.237 10.3.6).
	if s.plan.Rescues(s.Proxy, r) {
		return
	}
	n := v.session
	if n.terminating() && !n.user.answersTo(s.plan.Normalize(r.URI, n.user.MSISDN)) {
		s.Whyf(terminatingClause, "the server has retargeted the request to %s: the other terminating criteria are skipped", r.URI)
		n.sessionCase, n.next = ifc.OriginatingCDIV, 0
	}
	if !n.terminating() && !r.Has(assertedService) {
		s.assertService(r.Message, n)
	}
	s.proceed(r, n)
}

// proceed sends the request to the next server whose criterion matches, or else onward.
func (s *scscf) proceed(r *proxy.Request, n session) {
	if n.terminating() {
		s.screenService(r.Message, n)
	}
	n.user.Charging.Insert(r.Message)
	r.OnResponse = func(res *sip.Message) { s.complete(res, n) }
	f := facts{request: r.Message, sessionCase: n.sessionCase, registered: n.user.registered()}
	for n.next < len(n.identity.IFCs) {
		c := n.identity.IFCs[n.next]
		n.next++
		if s.matches(c, f) {
			s.visit(r, n, c)
			return
		}
	}
	switch {
	case s.serveCode(r, n):
	case !n.terminating():
		s.leave(r, n.user.MSISDN)
	case r.Has("Route") && n.user.registered():
		s.Why(terminatingClause, "the request has a Route left, and follows it in place of the user's contacts")
		r.Forward()
	default:
		s.deliver(r, n)
	}
}

// complete adds to a response what the S-CSCF knows of the served user.
func (s *scscf) complete(res *sip.Message, n session) {
	if n.terminating() {
		s.assertAlias(res, n)
	}
	if !res.IsFailure() {
		n.user.Charging.Insert(res)
	}
	if res.Status == 430 {
		s.Why("RFC 5626 11.5", "no flow to the user is left, and a 430 is not for a caller: sending 480")
		res.Status, res.Reason = 480, ""
	}
}

func (s *scscf) visit(r *proxy.Request, n session, c ifc.Criterion) {
	id := visitPrefix + s.ID()
	v := &visit{session: n, tx: r.Tx}
	v.failover = proxy.Failover{Patience: s.config.ServerTimeout, Down: func(res *sip.Message) bool {
		delete(s.visits, id)
		what := "was silent for " + s.config.ServerTimeout.String()
		if res != nil {
			what = "failed with " + res.Summary()
		}
		if c.Handling == ifc.Terminate {
			s.Whyf(n.clause(), "%s %s, and its default handling is to terminate", c.Server, what)
			return false
		}
		s.Whyf(n.clause(), "%s %s, and its default handling is to continue", c.Server, what)
		s.proceed(r, n)
		return true
	}}
	s.visits[id] = v
	s.expireVisit(id, v)
	r.OnResponse = func(res *sip.Message) {
		if s.complete(res, n); !res.IsProvisional() {
			v.failover.Alive()               // An earlier server may have answered after all.
			v.tx, v.failover.Down = nil, nil // The identifier outlasts the request, and need not keep it.
		}
	}

	req := r.Clone()
	req.Push("Route", proxy.Loose(s.URI(id)))
	req.Push("Route", proxy.Loose(serverOf(c)))
	req.Add("P-Served-User", n.servedUser())
	r.Fork(proxy.Target{Message: req, Failover: &v.failover})
}

// expireVisit keeps an identifier for as long as the request is open, since a
// server may use it again to divert a call, and at least for one transaction's time.
func (s *scscf) expireVisit(id string, v *visit) {
	s.Background(s.Timers().Timeout(), "original dialog identifier", func() {
		if v.tx == nil || v.tx.Done() {
			delete(s.visits, id)
		} else {
			s.expireVisit(id, v)
		}
	})
}

// leave sends a request on from the originating side. The caller's number helps to read the callee's.
func (s *scscf) leave(r *proxy.Request, caller string) {
	r.Recurse = s.useProxy
	if r.Has("Route") {
		s.Why(originatingClause, "the request has a Route left, and follows it")
		r.Forward()
		return
	}
	if uri := s.plan.Normalize(r.URI, caller); uri != r.URI {
		s.Whyf(originatingClause, "read %s as %s", r.URI, uri)
		r.URI = uri
	}
	s.plan.Onward(s.Proxy, r)
}

// useProxy follows a 305 to a proxy in the trust domain. No other 3xx is the S-CSCF's to follow (TS 24.229 5.4.3.2).
func (s *scscf) useProxy(status int, contact sip.URI, req *sip.Message) bool {
	if status != 305 {
		return false
	}
	flow, err := s.Locate(contact)
	if err != nil || !s.plan.Trusts(flow.Remote.Addr()) {
		return false
	}
	req.Set("Route", proxy.Loose(contact))
	return true
}

// deliver forks the request to the user's contacts.
func (s *scscf) deliver(r *proxy.Request, n session) {
	if !n.user.registered() {
		r.Reject(480, terminatingClause, n.user.Name+" is not registered")
		return
	}
	r.Del("P-User-Database")
	r.URI.Params = r.URI.Params.Without("rn").Without("npdi") // They served to find the user (RFC 4694).
	r.Sequential = r.HasToken("Request-Disposition", "sequential")
	bindings := s.choose(n.user.bindings, r.Message)
	if len(bindings) == 0 {
		r.Reject(480, "RFC 3841 7.2.4", "no contact of "+n.user.Name+" is one that the caller asks for")
		return
	}
	r.Set("P-Called-Party-ID", sip.Address{URI: r.URI}.String())
	s.track(r, n.user)
	targets := targetsOf(r.Message, bindings)
	s.Whyf(terminatingClause, "sent to the registered contacts of %s: %d of %d", n.user.Name, len(targets), len(n.user.bindings))
	r.Fork(targets...)
}
