package mcid

import (
	"time"

	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/internal/ims/asnode"
)

// Mode is a user's subscription. The empty Mode is none.
type Mode string

// The modes of subscription.
const (
	// Permanent records every incoming call (4.5.2.5.1).
	Permanent Mode = "permanent"
	// Temporary records a call only if the user invokes the service (4.5.2.5.2).
	Temporary Mode = "temporary"
)

// ModeOf returns a user's subscription, for a service of your own that takes this one's place.
func ModeOf(user as.User) Mode { return Mode(asnode.SubscriptionOf(user).MCID) }

// Ask says what happens to an INVITE that has no asserted identity (4.5.2.5.3).
type Ask string

// The ways to deal with a missing identity.
const (
	// AskWhileAlerting asks the caller's side by INFO and forwards the INVITE at
	// once, but keeps the ringing from the caller until the answer or T_O-ID.
	AskWhileAlerting Ask = "while-alerting"
	// AskFirst keeps the INVITE itself until then.
	AskFirst Ask = "first"
	// AskNever does not ask.
	AskNever Ask = "never"
)

// Settings are the operator's choices. The zero value has the defaults.
type Settings struct {
	// ByeTimer is T_MCID-BYE: how long the called user's side of a call stays up
	// after the caller has gone, in temporary mode. 0 to 120 s; default 30 s.
	ByeTimer *time.Duration `yaml:"bye_timer"`
	// IdentityTimer is T_O-ID: how long to wait for a missing identity. 4 to 15 s; default 10 s.
	IdentityTimer time.Duration `yaml:"identity_timer"`
	// Ask defaults to AskWhileAlerting.
	Ask Ask `yaml:"ask" enum:"while-alerting,first,never"`
	// RequestHolding also asks the caller's network to hold the connection.
	RequestHolding bool `yaml:"request_holding"`
	// Release10 leaves HoldingIndicator out of requests, as that release's test purposes do.
	Release10 bool `yaml:"release10"`
	// RelayInvocation passes an invoking re-INVITE that has no mcid body on to
	// the caller, instead of answering it.
	RelayInvocation bool `yaml:"relay_invocation"`
	// ReleaseOnInvocation cuts T_MCID-BYE short once the call is recorded, as TS 183 016 does.
	ReleaseOnInvocation bool `yaml:"release_on_invocation"`
	// RecordUnanswered records each call that ends unanswered, invoked or not (4.1).
	RecordUnanswered bool `yaml:"record_unanswered"`
}
