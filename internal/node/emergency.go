package node

import (
	"time"

	"github.com/imsbox/imsbox/internal/ims/emergency"
	"github.com/imsbox/imsbox/internal/ims/routing"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// ECSCFConfig is what an E-CSCF is built from.
type ECSCFConfig struct {
	Host   *engine.Host
	Plan   *routing.Plan
	Points []AnsweringPoint
	// Patience is how long an answering point may be silent before the next is tried.
	Patience time.Duration
	TimerC   time.Duration
}

// AnsweringPoint is one that an E-CSCF may choose, and the way there.
type AnsweringPoint struct {
	topology.AnsweringPoint
	URI sip.URI
}

// EmergencyAccess is how a P-CSCF treats emergency calls.
type EmergencyAccess struct {
	Policy      topology.EmergencyPolicy
	NoAnonymous bool
	// NumbersOf returns the emergency numbers of the operator with that domain, for its users who roam here.
	NumbersOf func(domain string) emergency.Numbers
}

// UEEmergency is what a handset, or an answering point, needs for emergency calls.
type UEEmergency struct {
	// Numbers are those that the serving network has told it.
	Numbers emergency.Numbers
	// NewHost gives the UE of that name the address of its emergency bearer.
	NewHost func(ue string) *engine.Host
	// CallBackAfter, if set, has an answering point call back a caller who has hung up.
	CallBackAfter time.Duration
}
