package topology

import (
	"cmp"
	"time"

	"github.com/imsbox/imsbox/as/mcid"
	"github.com/imsbox/imsbox/ifc"
)

const priorityMCID = 200

// WithMCID subscribes a user to Malicious Communication Identification.
func WithMCID(subscriber string, mode mcid.Mode) Option {
	return WithSubscriber(subscriber, func(s *Subscriber) { s.MCID = mode })
}

func maliciousCalls(n *Network, c *checker) {
	m := &n.MCID // The standard gives the timers ranges, but no defaults.
	m.ByeTimer = cmp.Or(m.ByeTimer, new(30*time.Second))
	m.IdentityTimer = cmp.Or(m.IdentityTimer, 10*time.Second)
	c.between("mcid.bye_timer", *m.ByeTimer, 0, 120*time.Second)
	c.between("mcid.identity_timer", m.IdentityTimer, 4*time.Second, 15*time.Second)
	oneOf(c, "mcid.ask", "way to ask", m.Ask, mcid.AskWhileAlerting, mcid.AskFirst, mcid.AskNever)

	incoming := ifc.Criterion{Priority: priorityMCID, Trigger: ifc.Trigger{CNF: true, Groups: [][]ifc.Point{
		{{Method: "INVITE"}},
		{{Case: ifc.Terminating}, {Case: ifc.TerminatingUnregistered}},
	}}}
	for i := range n.Subscribers {
		if s := &n.Subscribers[i]; s.MCID != "" {
			oneOf(c, s.path("mcid"), "MCID mode", s.MCID, mcid.Permanent, mcid.Temporary)
			n.route(s, KindMCID, incoming)
		}
	}
}
