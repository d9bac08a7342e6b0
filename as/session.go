package as

import (
	"github.com/imsbox/imsbox/ifc"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/sessiontimer"
	"github.com/imsbox/imsbox/internal/sip/sips"
	"github.com/imsbox/imsbox/internal/sip/uas"
	"github.com/imsbox/imsbox/sip"
)

// A Side is one of the two halves of a session.
type Side uint8

const (
	// Caller is where the initial request came from.
	Caller Side = iota
	// Callee is wherever the server sends requests of its own.
	Callee
)

// A Session is one initial request and all that follows from it.
//
// Hooks run in the order added. A hook may change the message. If it takes the
// message, by answering, forwarding, holding or dropping it, the later hooks and
// the default are left out.
type Session struct {
	*Server
	// Initial is the request that began the session.
	Initial *Request
	// Case says on whose behalf the S-CSCF sent the request. It is empty for
	// one that is addressed to the server itself, such as a third-party REGISTER.
	Case ifc.SessionCase
	// Served is the user for whom the service runs, if there is one.
	Served User

	services   []Service
	onRequest  []func(*Request)
	onResponse []func(*Response)
	onSend     []func(*sip.Message, Side)
	onEnd      []func()
	legs       []*Leg
	attempts   []*attempt
	hooked     *Response // what the OnResponse hooks are looking at
	ended      bool
}

func (s *Server) begin(in *dialog.Incoming) {
	// The server is a different one to each user whom it serves, in each role.
	if !uas.UnmergedWithin(in.Tx, in.Msg.URI.String()+in.Msg.Get("P-Served-User")) || !sessiontimer.Admit(in) {
		return
	}
	session := &Session{Server: s, services: []Service{s.service}}
	session.Initial = session.newRequest(in, session.newLeg(in.Dialog, Caller))
	r := session.Initial
	if r.Leg != nil {
		r.Leg.invite = r
		in.HeedExpires(func() bool { return len(r.attempts) > 0 })
	}
	if s.agent.Owns(r.Address("Route").URI) {
		r.Pop("Route")
	}
	if served := r.Address("P-Served-User"); !served.URI.IsZero() && r.Has("Route") {
		session.Case = caseOf(served.Params)
		session.Served, _ = s.User(served.URI)
	} else if r.Method == sip.REGISTER {
		session.Served, _ = s.User(r.To().URI)
	}
	r.Resume()
}

// caseOf reads the parameters of P-Served-User (RFC 5502 6, RFC 8498 6).
func caseOf(params sip.Params) ifc.SessionCase {
	originating, unregistered := params.Value("sescase") == "orig", params.Value("regstate") == "unreg"
	switch {
	case params.Has("orig-cdiv"):
		return ifc.OriginatingCDIV
	case originating && unregistered:
		return ifc.OriginatingUnregistered
	case originating:
		return ifc.Originating
	case unregistered:
		return ifc.TerminatingUnregistered
	default:
		return ifc.Terminating
	}
}

// Originating reports whether the served user is the caller, or the one who diverted the call.
func (s *Session) Originating() bool { return s.Case != "" && !s.Terminating() }

// Terminating reports whether the served user is the callee.
func (s *Session) Terminating() bool {
	return s.Case == ifc.Terminating || s.Case == ifc.TerminatingUnregistered
}

// OnRequest adds a hook for each later request on any leg of the session. That
// includes the ACK for a 2xx, and a CANCEL, which has had its 200. Its INVITE has had
// its 487, but for a forwarded re-INVITE, which waits for the far end's response.
func (s *Session) OnRequest(hook func(*Request)) { s.onRequest = append(s.onRequest, hook) }

// OnResponse adds a hook for each response to a forwarded request, but 100.
func (s *Session) OnResponse(hook func(*Response)) { s.onResponse = append(s.onResponse, hook) }

// OnSend adds a hook that has the last word on each message that the server
// sends in the session, relayed or its own, but 100 and CANCEL.
func (s *Session) OnSend(hook func(m *sip.Message, to Side)) { s.onSend = append(s.onSend, hook) }

// OnEnd adds a hook that is called once, when no call of the session is left.
func (s *Session) OnEnd(hook func()) { s.onEnd = append(s.onEnd, hook) }

// Legs returns the session's legs on that side that are early or confirmed, oldest first.
func (s *Session) Legs(side Side) []*Leg {
	var legs []*Leg
	for _, leg := range s.legs {
		if leg.Side == side && leg.Alive() {
			legs = append(legs, leg)
		}
	}
	return legs
}

// Dial sends a request of the service's own outside any dialog. Its responses go
// to onResponse, which may be nil, and not to the hooks; the legs that they make
// are on the Callee side. The function returned cancels an INVITE.
func (s *Session) Dial(req *sip.Message, onResponse func(*Response)) (cancel func(...sip.Edit)) {
	a := &attempt{session: s, onResponse: onResponse}
	if s.Initial != nil {
		req.Apply(sips.Inherit(s.Initial.Received()))
	}
	a.start(req)
	return a.withdraw
}

// Release ends every call of the session.
func (s *Session) Release(edits ...sip.Edit) {
	for _, a := range append([]*attempt(nil), s.attempts...) {
		a.withdraw(edits...)
	}
	for _, leg := range s.legs {
		leg.Release(edits...)
	}
}

func (s *Session) beforeSend(m *sip.Message, to Side) {
	for _, hook := range s.onSend {
		hook(m, to)
	}
}

// checkEnd runs the OnEnd hooks if nothing is left.
func (s *Session) checkEnd() {
	if s.ended || s.Initial != nil && !s.Initial.in.Answered() || len(s.attempts) > 0 {
		return
	}
	for _, leg := range s.legs {
		if leg.Alive() {
			return
		}
	}
	s.ended = true
	for _, hook := range s.onEnd {
		hook()
	}
}
