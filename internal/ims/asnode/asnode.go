// Package asnode describes an application server's place in the network. Starting
// a server takes its Config, so only this module can start one.
package asnode

import (
	"net/netip"
	"slices"
	"time"

	"github.com/imsbox/imsbox/internal/ims/cx"
	"github.com/imsbox/imsbox/internal/ims/emergency"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/sip"
)

// Config is an application server's place in the network.
type Config struct {
	Host *engine.Host
	// Sh is the link to the operator's HSS.
	Sh *cx.Sh
	// Entry is the operator's I-CSCF, for requests that have no route.
	Entry sip.URI
	// TimerC is that of the operator's proxies.
	TimerC time.Duration
	// Roaming reports whether a user is in another operator's network.
	Roaming func(user string) bool
	// Normalize returns what a user with that number means by a URI: any telephone
	// number in international form.
	Normalize func(uri sip.URI, number string) sip.URI
	// AtHome reports whether what is dialled in a URI is for this operator to read.
	AtHome func(uri sip.URI) bool
	// Emergency holds the operator's emergency numbers.
	Emergency emergency.Numbers
	// Mailbox returns a user's mailbox, or nil.
	Mailbox func(user string) *Mailbox

	// Subscription returns what the topology says of a user, at the same address each time, or
	// nil for a stranger. It is nil for a built-in service.
	Subscription func(user string) *Subscription
	// RecordMCID stores the record of an INVITE.
	RecordMCID func(user string, invite *sip.Message, at time.Time)
	// Playing stands in for RTP: it names the announcement that comes from each media address just now.
	Playing map[netip.AddrPort]string
}

// Subscription is what a service knows of a user without asking the HSS.
type Subscription struct {
	MCID string
	Data map[string]string

	profile *cx.Profile
}

// Share returns one profile for all that have the same identities. Each server has a copy of its
// own from Sh, and two values of as.User for one user must yet be equal, as keys of a map.
func (s *Subscription) Share(p *cx.Profile) *cx.Profile {
	same := func(a, b cx.Identity) bool { return a.URI == b.URI && a.Barred == b.Barred }
	if s.profile == nil || !slices.EqualFunc(s.profile.Identities, p.Identities, same) {
		s.profile = p
	}
	return s.profile
}

// Subscribed is embedded in as.User. Through it a service's package reads the
// user's Subscription, in that package's own types, which as cannot import.
type Subscribed struct{ to *Subscription }

// Subscribe wraps a Subscription.
func Subscribe(to *Subscription) Subscribed { return Subscribed{to} }

func (s Subscribed) subscription() *Subscription { return s.to }

// SubscriptionOf returns the Subscription of an as.User, which is zero if they have none.
func SubscriptionOf(user interface{ subscription() *Subscription }) Subscription {
	if s := user.subscription(); s != nil {
		return *s
	}
	return Subscription{}
}
