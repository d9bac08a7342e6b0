package wiring

import (
	"time"

	"github.com/imsbox/imsbox/as/mcid"
	"github.com/imsbox/imsbox/internal/ims/asnode"
	"github.com/imsbox/imsbox/sip"
)

// subscriptionOf returns what the topology tells a user's own service of a subscriber.
func (n *Network) subscriptionOf(user string) *asnode.Subscription {
	if s := n.Subscriber(user); s != nil && n.subscriptions[user] == nil {
		n.subscriptions[user] = &asnode.Subscription{MCID: string(s.MCID), Data: s.Data}
	}
	return n.subscriptions[user]
}

func (n *Network) recordMCID(user string, invite *sip.Message, at time.Time) {
	n.MCIDRecords = append(n.MCIDRecords, mcid.Record{
		User: user, Mode: n.mcidMode(user), Time: at, RequestURI: invite.URI.String(),
		AssertedIdentity: invite.Values("P-Asserted-Identity"),
		HistoryInfo:      invite.Values("History-Info"), ReferredBy: invite.Get("Referred-By"),
		Contact: invite.Get("Contact"), To: invite.Get("To"), From: invite.Get("From"),
	})
}
