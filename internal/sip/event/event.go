// Package event has the rules of RFC 6665 that every event package shares: how a notifier
// grants, refreshes and ends a subscription, and how a subscriber keeps one. The dialog
// layer keeps a dialog for as long as a subscription in it lives. What a NOTIFY says is
// left to the package.
package event

import (
	"strconv"
	"strings"
	"time"

	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/sip"
)

// Package is an event package, and the terms on which this box offers it.
type Package struct {
	// Name is the value of Event, and Type the media type of the state.
	Name, Type string
	// Default is granted to a SUBSCRIBE without Expires, and nothing longer than Longest to any.
	Default, Longest time.Duration
	// Pace is the least time from one NOTIFY to the next one that a change brings about.
	Pace time.Duration
}

// In reports whether a SUBSCRIBE or a NOTIFY is about the package.
func (p *Package) In(m *sip.Message) bool { return m.HasToken("Event", p.Name) }

// ID returns what tells a subscription from others of its package in a dialog (RFC 6665 8.2.1).
func ID(m *sip.Message) string {
	_, params := sip.SplitParams(m.Get("Event"))
	return params.Value("id")
}

// A Reason is why a subscription has ended (RFC 6665 4.1.3).
type Reason string

// The reasons that decide what a subscriber does next.
const (
	Deactivated Reason = "deactivated"
	Timeout     Reason = "timeout"
	Rejected    Reason = "rejected"
	NoResource  Reason = "noresource"
	Invariant   Reason = "invariant"
)

// InvitesRenewal reports whether the subscriber may subscribe anew at once.
func (r Reason) InvitesRenewal() bool { return r == Deactivated || r == Timeout }

// State is a Subscription-State. One that is pending counts as active.
type State struct {
	Terminated bool
	// Left is how long an active subscription lasts, or zero if that is not said.
	Left time.Duration
	// Reason and RetryAfter are for one that is terminated.
	Reason     Reason
	RetryAfter time.Duration
}

// StateOf reads the Subscription-State of a NOTIFY.
func StateOf(notify *sip.Message) State {
	value, params := sip.SplitParams(notify.Get("Subscription-State"))
	seconds := func(name string) time.Duration {
		n, _ := strconv.ParseUint(params.Value(name), 10, 31) // too large a number is the largest
		return time.Duration(n) * time.Second
	}
	if !strings.EqualFold(value, "terminated") {
		return State{Left: seconds("expires")}
	}
	return State{Terminated: true, Reason: Reason(strings.ToLower(params.Value("reason"))), RetryAfter: seconds("retry-after")}
}

func (s State) String() string {
	if s.Terminated {
		return "terminated;reason=" + string(s.Reason)
	}
	return "active;expires=" + inSeconds(s.Left)
}

func inSeconds(d time.Duration) string { return strconv.Itoa(int(d / time.Second)) }

// Removes reports whether the response to a NOTIFY removes its subscription. A 408
// stands for none at all (RFC 6665 4.2.2).
func Removes(status int) bool { return dialog.EndsSubscription(status) || status == 408 }

// RefreshAfter is when to refresh what has that long left: the rule of TS 24.229 5.1.1.4.1,
// for registrations and subscriptions alike.
func RefreshAfter(left time.Duration) time.Duration {
	if left > 1200*time.Second {
		return left - 600*time.Second
	}
	return left / 2
}
