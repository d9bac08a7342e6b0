package explore

import (
	"fmt"

	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sip/msgsummary"
	"github.com/imsbox/imsbox/internal/sip/recipients"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// The theme of subscriptions gives the users mailboxes, and one of them conferences, in one scenario of three.
const (
	subscriptionSetting   = 200
	mostSubscriptionParts = 10
)

func (s *scenario) configureSubscriptions(n *topology.Network) {
	d := newDice(s.result.Seed, subscriptionSetting)
	if !s.result.keeps(subscriptionSetting) || d.IntN(3) != 0 {
		return
	}
	for _, user := range users {
		n.Subscriber(user).Mailbox = new(as.MessageSummary)
	}
	s.host = pick(d, users...)
	telephony(n.Subscriber(s.host)).Conference = true
	s.note(subscriptionSetting, "everybody has a mailbox, and "+s.host+" may start conferences")
}

// subscribe takes one part about subscriptions.
func (s *scenario) subscribe(d dice) string {
	return pick(d, s.confer, s.confer, s.confer, s.confer, s.fillMailbox, s.disturbSubscription)(d)
}

// confer has somebody in a conference subscribe or send a list, or else has the host start one.
func (s *scenario) confer(d dice) string {
	first, second, roll := pick(d, users...), pick(d, users...), d.IntN(10)
	list := []sip.URI{s.Subscription(first).Default().URI.Parsed(), sip.Tel(string(s.Subscriber(second).Number))}
	names := first + " and " + second
	moves := s.moves(d)
	for _, m := range moves {
		switch method := pick(d, sip.INVITE, sip.INVITE, sip.BYE); {
		case m.call == nil || !m.call.IsConference():
		case only(m.call.WatchConference(roll%2 == 0)) == nil:
			return fmt.Sprintf("%s subscribes to the conference (in the call: %t)", m.name, roll%2 == 0)
		case roll < 2 && only(m.call.UnwatchConference()) == nil:
			return m.name + " unsubscribes from the conference"
		case roll < 6 && only(m.call.ReferList(method, list)) == nil:
			return fmt.Sprintf("%s asks the focus to send %s to %s", m.name, method, names)
		}
	}
	for _, m := range moves {
		if m.user.Name != s.host || len(m.Calls()) > 1 {
			continue
		}
		if only(m.Dial(sip.MustParseURI("sip:mmtel@conf-factory."+m.Registration().Domain), node.Voice, recipients.Invite(list))) == nil {
			return m.name + " starts a conference with " + names
		}
	}
	return ""
}

func (s *scenario) fillMailbox(d dice) string {
	user, counts := pick(d, users...), msgsummary.Counts{New: d.IntN(3), Old: d.IntN(3)}
	if s.Mailbox(user).Set(counts) != nil {
		return ""
	}
	return fmt.Sprintf("the mailbox of %s holds %s", user, counts)
}

// disturbSubscription hits the first operator's MWI server, or a subscription's message anywhere.
func (s *scenario) disturbSubscription(d dice) string {
	if server := s.Topology.Server("mwi"); d.chance(40) && server != nil {
		return s.cutOff(d, server.Name)
	}
	return s.hit(d, pick(d, "SUBSCRIBE", "200 SUBSCRIBE", "NOTIFY", "NOTIFY", "200 NOTIFY"), 12)
}

// isNotifier reports whether a node is there only for mailboxes.
func (s *scenario) isNotifier(name string) bool {
	server := s.Topology.Server(name)
	return server != nil && server.MWI
}
