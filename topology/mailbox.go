package topology

import (
	"slices"

	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/ifc"
	"github.com/imsbox/imsbox/internal/sip/msgsummary"
)

// priorityMWI comes before the telephony server, which would only relay the subscription.
const priorityMWI = 60

// WithMailbox gives each of the subscribers an empty mailbox, to whose summary their phones
// subscribe (RFC 3842). A service fills it with [as.Server.SetMessageSummary].
func WithMailbox(subscribers ...string) Option {
	return func(n *Network) error {
		for _, name := range subscribers {
			if err := WithSubscriber(name, func(s *Subscriber) { s.Mailbox = new(as.MessageSummary) })(n); err != nil {
				return err
			}
		}
		return nil
	}
}

func mailboxes(n *Network, c *checker) {
	var trigger ifc.Trigger
	for i := range n.Subscribers {
		s := &n.Subscribers[i]
		if s.Mailbox == nil {
			continue
		}
		if err := msgsummary.Counts(*s.Mailbox).Check(); err != nil {
			c.add(s.path("mailbox"), err.Error(), "new and old count all messages, and new_urgent and old_urgent some of them")
		}
		if trigger.Groups == nil {
			trigger = ifc.All(ifc.Point{Method: "SUBSCRIBE"}, ifc.Point{Header: "Event", Content: "^message-summary *(;|$)"})
		}
		notifier := *n.notifierFor(n.home(s.Operator))
		if !slices.ContainsFunc(s.IFCs, func(own ifc.Criterion) bool {
			to := n.target(s, own.Server)
			return to != nil && to.Name == notifier.Name
		}) {
			// A SUBSCRIBE that went round a silent server would reach the user's own phone.
			s.IFCs = append(s.IFCs, ifc.Criterion{Priority: priorityMWI, Server: "sip:" + notifier.Host, Handling: ifc.Terminate, Trigger: trigger})
		}
	}
	owned := owners{}
	for i := range n.Servers {
		if s := &n.Servers[i]; s.MWI {
			path := item("servers", i) + ".mwi"
			owned.claim(c, path, "MWI server of the operator", s.Operator, s.Name)
			if s.Kind != KindForward || s.SMS != nil {
				c.add(path, "a server that runs another built-in service cannot be the MWI server too", "give mwi to a server of its own")
			}
		}
	}
}

// notifierFor returns the operator's MWI server.
func (n *Network) notifierFor(o *Operator) *Server {
	return n.operatorsServer(o, "mwi", Server{MWI: true}, func(s Server) bool { return s.MWI })
}
