package wiring

import (
	"github.com/imsbox/imsbox/as/mwi"
	"github.com/imsbox/imsbox/internal/ims/asnode"
	"github.com/imsbox/imsbox/internal/sip/msgsummary"
	"github.com/imsbox/imsbox/topology"
)

// Mailbox returns a subscriber's mailbox, or nil if they have none.
func (n *Network) Mailbox(user string) *asnode.Mailbox {
	s := n.Subscriber(user)
	if s == nil || s.Mailbox == nil {
		return nil
	}
	if n.mailboxes[s.Name] == nil {
		if n.mailboxes == nil {
			n.mailboxes = map[string]*asnode.Mailbox{}
		}
		n.mailboxes[s.Name] = new(asnode.Mailbox)
		_ = n.mailboxes[s.Name].Set(msgsummary.Counts(*s.Mailbox)) // the topology has checked them
	}
	return n.mailboxes[s.Name]
}

// startMWI starts an operator's notifier. What an earlier life of it had subscribed hears no more.
func (n *Network) startMWI(s *topology.Server, config asnode.Config) {
	for user, mailbox := range n.mailboxes {
		if n.Subscriber(user).Operator == s.Operator {
			mailbox.OnChange = nil
		}
	}
	mwi.Start(config)
}
