// Package mcidas is the server of Malicious Communication Identification
// (TS 24.616). Package mcid has its settings and its records.
package mcidas

import (
	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/as/mcid"
	"github.com/imsbox/imsbox/sip"
)

// New returns the service. It asks modeOf for each called user's subscription,
// and hands each record to store, once the caller's identity is settled.
// The settings have their defaults filled in.
func New(settings mcid.Settings, modeOf func(user string) mcid.Mode, store func(mcid.Record)) as.Service {
	return func(s *as.Session) {
		if s.Initial.Method != sip.INVITE || !s.Terminating() {
			return
		}
		if mode := modeOf(s.Served.Name); mode != "" {
			(&call{Session: s, settings: &settings, store: store}).begin(mode)
		}
	}
}
