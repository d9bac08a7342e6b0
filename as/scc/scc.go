package scc

import (
	"slices"

	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/ifc"
	"github.com/imsbox/imsbox/internal/ims/asnode"
	"github.com/imsbox/imsbox/internal/ims/continuity"
	"github.com/imsbox/imsbox/internal/ims/ussd"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

type service struct {
	*as.Server
	topology.SCC
	// These are the settings of those names, parsed.
	staticSTI, psToPSSTI sip.URI
	users                map[string]*user
	// clock orders the moments at which calls became active.
	clock int
}

// user is a served user who is registered or has a call.
type user struct {
	as.User
	contacts []*contact
	calls    []*call
	// bearer is the transfer that waits for the user to dial the PSI DN.
	bearer *bearerWait
}

// Start runs the SCC AS. The settings have their defaults filled in. Only the box can call it.
func Start(config asnode.Config, settings topology.SCC) {
	as.Start(config, (&service{SCC: settings, users: map[string]*user{}}).begin)
}

func (v *service) begin(s *as.Session) {
	if v.Server == nil {
		v.staticSTI = continuity.STI(v.StaticSTI, continuity.StaticSTI, s.URI(""))
		v.psToPSSTI = continuity.STI(v.PSToPSSTI, continuity.PSToPSSTI, s.URI(""))
	}
	v.Server = s.Server
	switch r := s.Initial; r.Method {
	case sip.REGISTER:
		v.register(s)
	case sip.OPTIONS:
		if v.procedureAt(r.URI) == srvcc && capabilities.Inspect(r.Received(), r) {
			v.describe(s)
		}
	case sip.INVITE:
		v.invite(s)
	default:
	}
}

// invite tells the requests for a transfer from the calls to anchor (TS 24.237 9.3.1).
func (v *service) invite(s *as.Session) {
	p := v.procedureAt(s.Initial.URI)
	switch {
	case ussd.Begins(s.Initial.Message):
		// It has no media to transfer.
	case s.Terminating() && s.Served.Name != "":
		v.anchor(s, continuity.Receiver)
	case isNumber(s.Initial.URI, v.PSIDN):
		v.bearerCame(s)
	case p != nil:
		v.request(s, p)
	case s.Served.Name == "" || s.Case == ifc.OriginatingCDIV:
		// The served user is no party to a call that is being diverted.
	case v.users[s.Served.Name].named(s.Initial.Message) != nil:
		v.request(s, psToPS)
	default:
		v.anchor(s, continuity.Initiator)
	}
}

func isNumber(uri sip.URI, number topology.Number) bool { return uri.Number() == string(number) }

// userOf returns the record of a served user, which may be new.
func (v *service) userOf(served as.User) *user {
	if v.users[served.Name] == nil {
		v.users[served.Name] = &user{User: served}
	}
	return v.users[served.Name]
}

// requester returns the user on whose behalf a request is sent, or nil if the
// server holds nothing of theirs. An MSC server asserts the C-MSISDN.
func (v *service) requester(s *as.Session) *user {
	if s.Served.Name != "" {
		return v.users[s.Served.Name]
	}
	for _, id := range s.Initial.Addresses("P-Asserted-Identity") {
		if known, ok := s.User(id.URI); ok {
			return v.users[known.Name]
		}
	}
	return nil
}

// tidy forgets a user of whom nothing is left.
func (v *service) tidy(u *user) {
	if len(u.contacts)+len(u.calls) == 0 {
		delete(v.users, u.Name)
	}
}

func (u *user) cMSISDN() sip.URI { return sip.Tel(u.Number) }

func without[T comparable](list []T, item T) []T {
	return slices.DeleteFunc(slices.Clone(list), func(other T) bool { return other == item })
}
