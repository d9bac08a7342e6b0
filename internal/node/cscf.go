package node

import (
	"time"

	"github.com/imsbox/imsbox/internal/ims/cx"
	"github.com/imsbox/imsbox/internal/ims/diameter"
	"github.com/imsbox/imsbox/internal/ims/routing"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/sip"
)

// PCSCFConfig is what a P-CSCF is built from.
type PCSCFConfig struct {
	Host *engine.Host
	// Plan trusts the core of every operator whose users may roam here. All other senders are UEs.
	Plan *routing.Plan
	// ATCF returns the ATCF for a user's registrations and originating requests,
	// or a zero URI. It may be nil.
	ATCF   func(public sip.URI) sip.URI
	PCRF   diameter.Link
	TimerC time.Duration

	Emergency EmergencyAccess
}

// PCSCF is a running P-CSCF.
type PCSCF interface {
	// Registrations counts those that it holds, with those that have just ended.
	Registrations() int
}

// ICSCFConfig is what an I-CSCF is built from.
type ICSCFConfig struct {
	Host *engine.Host
	Plan *routing.Plan
	HSS  diameter.Link
	// SCSCFs are those that it chooses among.
	SCSCFs []cx.SCSCF
	TimerC time.Duration
}

// SCSCFConfig is what an S-CSCF is built from.
type SCSCFConfig struct {
	Host *engine.Host
	Plan *routing.Plan
	HSS  diameter.Link
	// Codes is the server for the service codes that no other takes. It may be zero.
	Codes sip.URI
	// MinExpires and MaxExpires bound a registration.
	MinExpires, MaxExpires time.Duration
	// ServerTimeout is how long an AS may be silent before default handling applies.
	ServerTimeout time.Duration
	TimerC        time.Duration
}

// SCSCF is a running S-CSCF.
type SCSCF interface {
	// Contacts returns a user's registered contacts, oldest first.
	Contacts(public sip.URI) []sip.Address
}
