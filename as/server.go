// Package as is the API for writing IMS services.
//
// An application server is a back-to-back user agent. Left alone it passes every
// request and response from one leg of a call to the other. A [Service] changes
// only what it cares about:
//
//	func tag(s *as.Session) {
//		s.Initial.Set("Subject", "screened")
//		s.OnResponse(func(r *as.Response) { r.Del("Server") })
//	}
//
// All of a service runs on the box's one event loop. It must not block, start
// a goroutine or read the wall clock: use [Server.After] and [Server.Now].
// topology.WithService puts it into a network.
package as

import (
	"time"

	"github.com/imsbox/imsbox/internal/ims/asnode"
	"github.com/imsbox/imsbox/internal/ims/charging"
	"github.com/imsbox/imsbox/internal/ims/cx"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/sip"
)

// A Service is called for each request outside a dialog, which is s.Initial. It
// may change, answer or hold that request, and add hooks for what follows. If it
// does not take the request, the request is forwarded.
type Service func(s *Session)

// Chain returns the service that runs the given ones in order, within one
// session. It stops at one that answers or forwards the request, and waits for
// one that holds it.
func Chain(services ...Service) Service {
	return func(s *Session) {
		s.services = append(services[:len(services):len(services)], s.services...)
	}
}

// A Server is the node on which a service runs.
type Server struct {
	agent   *dialog.Agent
	config  asnode.Config
	service Service
	ioi     charging.IOI
	legs    map[sip.DialogID]*Leg
	players uint64 // so far
}

// Start runs a service on a server of the box. Its argument is internal, so another
// module cannot call it: give a service to the topology instead.
func Start(config asnode.Config, service Service) *Server {
	server := &Server{agent: dialog.New(config.Host), config: config, service: service, legs: map[sip.DialogID]*Leg{}}
	self := server.URI("")
	self.Params, server.ioi = ";lr", charging.ServiceIOI(self.Host)
	server.agent.RecordRoute = sip.Address{URI: self}.String()
	server.agent.OnRequest, server.agent.TimerC = server.receive, config.TimerC
	server.agent.Relay = parting
	return server
}

// URI returns a SIP URI that leads to the server. The user part may be empty.
func (s *Server) URI(user string) sip.URI { return s.agent.URI(user) }

// Now returns the box's date and time.
func (s *Server) Now() time.Time { return s.agent.Now() }

// NewID returns a token that is unique in the run, and the same for the same seed.
func (s *Server) NewID() string { return s.agent.ID() }

// Why tells the trace the reason for what the service does next. The clause,
// such as "TS 24.616 4.5.2.5.2", may be empty.
func (s *Server) Why(clause, reason string) { s.agent.Why(clause, reason) }

// A Timer is a running timer. A nil Timer is one that is not running.
type Timer struct{ timer *engine.Timer }

// After calls fn once d has passed. The trace shows the timer under its name.
// One that still runs when a test ends fails that test.
func (s *Server) After(d time.Duration, name string, fn func()) *Timer {
	return &Timer{s.agent.ServiceTimer(d, name, fn)}
}

// Stop cancels the timer, if it is running.
func (t *Timer) Stop() {
	if t != nil {
		t.timer.Stop()
	}
}

// Running reports whether the timer has neither expired nor been stopped.
func (t *Timer) Running() bool { return t != nil && t.timer.Running() }

// Leg returns the server's leg with that id, or nil.
func (s *Server) Leg(id sip.DialogID) *Leg { return s.legs[id] }

// NewRequest returns a request outside any dialog, for [Session.Dial].
func (s *Server) NewRequest(method sip.Method, from, to sip.Address) *sip.Message {
	return s.agent.NewRequest(method, to.URI, from, to)
}

// A User is a subscriber, as the HSS knows them.
type User struct {
	// Name is the name in the topology. It is empty if there is no such user.
	Name string
	// Number is the MSISDN, with its plus.
	Number string
	// Registered is whether any of the user's devices is.
	Registered bool

	profile *cx.Profile
	subscribed
}

// User asks the HSS for the user who has that public identity or number.
func (s *Server) User(id sip.URI) (User, bool) {
	user, err := s.config.Sh.User(id)
	if err != nil {
		return User{}, false
	}
	u := User{Name: user.Name, Number: user.MSISDN, Registered: user.State == cx.Registered, profile: &user.Profile}
	if s.config.Subscription != nil {
		if known := s.config.Subscription(u.Name); known != nil {
			u.subscribed, u.profile = asnode.Subscribe(known), known.Share(u.profile)
		}
	}
	return u, true
}

// Identities returns the user's public identities that are not barred, the default one first.
func (u User) Identities() []sip.URI {
	if u.profile == nil {
		return nil
	}
	var uris []sip.URI
	for _, id := range u.profile.Identities {
		if !id.Barred {
			uris = append(uris, id.URI.Parsed())
		}
	}
	return uris
}

// Owns reports whether the URI is one of the user's identities.
func (u User) Owns(uri sip.URI) bool {
	if u.profile == nil {
		return false
	}
	id := u.profile.Identity(uri)
	return id != nil && !id.Barred
}
