package mcid

import (
	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/internal/ims/asnode"
	"github.com/imsbox/imsbox/internal/ims/ussd"
	"github.com/imsbox/imsbox/sip"
)

// Start runs the MCID server. It asks modeOf for each called user's subscription,
// and hands each record to store, once the caller's identity is settled. The
// settings have their defaults filled in. Only the box can call it.
func Start(config asnode.Config, settings Settings, modeOf func(user string) Mode, store func(Record)) {
	as.Start(config, func(s *as.Session) {
		if s.Initial.Method != sip.INVITE || !s.Terminating() || ussd.IsPushed(s.Initial.Message) {
			return
		}
		if mode := modeOf(s.Served.Name); mode != "" {
			(&call{Session: s, settings: &settings, store: store}).begin(mode)
		}
	})
}
