package registration

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/imsbox/imsbox/internal/ims/secagree"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sip/event"
	"github.com/imsbox/imsbox/internal/sip/kept"
	"github.com/imsbox/imsbox/internal/sip/reginfo"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/internal/sip/uas"
	"github.com/imsbox/imsbox/sip"
)

// subscription is the subscription to the user's own registration state (TS
// 24.229 5.1.1.3). Every idle UE holds one, so it does without a dialog of the
// agent's, which is several times the size.
type subscription struct {
	kept.Dialog
	// notified is the CSeq of the latest NOTIFY.
	notified int
	// left is how long the subscription outlasts its next refresh.
	left       time.Duration
	timed      bool // a NOTIFY has said how long it lasts since the latest SUBSCRIBE
	challenges uint8
	first      *engine.Timer // runs until the first NOTIFY
	refresh    engine.Timer
}

var subscriber = &uas.Capabilities{
	Name: "the subscriber", Methods: []sip.Method{sip.NOTIFY}, Tolerated: []string{secagree.OptionTag},
	Bodies: []uas.Body{{Type: reginfo.ContentType}},
}

// notifications takes the client's NOTIFYs before the agent sees them.
type notifications struct{ client *Client }

func (n notifications) Ack(ack *sip.Message, from engine.Flow) { n.client.behind.Ack(ack, from) }

func (n notifications) Request(tx *stack.ServerTx) {
	// The Call-ID of each subscription starts with the From tag of the REGISTERs.
	if strings.HasPrefix(tx.Request.CallID(), n.client.tag) {
		n.client.notified(tx)
	} else {
		n.client.behind.Request(tx)
	}
}

func (c *Client) stopEvents() {
	if s := c.events; s != nil {
		s.first.Stop()
		s.refresh.Stop()
	}
	c.events = nil
}

func (c *Client) subscribe() {
	if c.NoSubscribe || c.events != nil {
		return
	}
	if c.behind == nil {
		c.behind, c.agent.Handler = c.agent.Handler, notifications{c}
	}
	self := sip.Address{URI: c.Default().Parsed()}
	c.events = &subscription{
		Dialog: kept.DialogOf(stack.Dialog{
			CallID: c.tag + "-" + c.agent.ID(), Local: self.WithTag(c.agent.ID()).String(), Remote: self.String(), Target: self.URI,
		}),
		first: c.agent.After(c.agent.Timers().Timeout(), "first NOTIFY", c.unsubscribed),
	}
	c.agent.Why("TS 24.229 5.1.1.3", "registered: subscribing to the registration's state")
	c.sendSubscribe(c.events)
}

func (c *Client) sendSubscribe(s *subscription) {
	req := s.Next(sip.SUBSCRIBE)
	req.Add("Contact", sip.Address{URI: c.URI()}.String())
	req.Add("Event", reginfo.EventPackage)
	req.Add("Accept", reginfo.ContentType)
	req.Add("Expires", strconv.Itoa(int(DefaultExpires/time.Second)))
	s.timed = false
	c.agent.Stack.Send(req, c.agent.Prepare(req), func(res *sip.Message) { c.subscribed(s, req, res) })
}

// subscribed takes a response to any SUBSCRIBE of a subscription.
func (c *Client) subscribed(s *subscription, req, res *sip.Message) {
	seconds, _ := res.Int("Expires")
	switch initial := req.ToTag() == ""; {
	case c.events != s || res.IsProvisional():
	case s.challenges < 2 && c.ProxyChallenged(req, res):
		s.challenges++
		c.sendSubscribe(s)
	case res.IsFailure() && initial:
		c.unsubscribed()
	case res.Status == 481:
		c.resubscribe("the network has lost the subscription")
	case res.IsFailure(): // It stands for the time that it has left.
		s.refresh.StartRefresh(c.agent.Host, s.left, "re-subscription", func() { c.resubscribe("the subscription has run out") })
	default:
		if initial && len(s.Parsed().Route) == 0 { // RFC 3261 12.1.2
			route := res.Values("Record-Route")
			slices.Reverse(route)
			s.establish(res.Get("To"), route)
		}
		s.challenges = 0
		s.retarget(res)
		if seconds > 0 && !s.timed {
			c.refreshEvents(s, time.Duration(seconds)*time.Second)
		}
	}
}

func (s *subscription) establish(remote string, route []string) {
	d := s.Parsed()
	d.Remote, d.Route = remote, route
	s.Dialog = kept.DialogOf(d)
}

func (s *subscription) retarget(m *sip.Message) {
	if contact := m.Address("Contact"); !contact.URI.IsZero() {
		s.Retarget(contact.URI)
	}
}

func (c *Client) refreshEvents(s *subscription, left time.Duration) {
	s.left = left - event.RefreshAfter(left)
	s.refresh.StartRefresh(c.agent.Host, event.RefreshAfter(left), "re-subscription", func() {
		c.agent.Why("TS 24.229 5.1.1.3", "the subscription nears its end: refreshing it")
		c.sendSubscribe(s)
	})
}

func (c *Client) resubscribe(why string) {
	c.agent.Why("TS 24.229 5.1.1.3", why)
	c.stopEvents()
	c.subscribe()
}

// unsubscribed does without the subscription until the next REGISTER.
func (c *Client) unsubscribed() {
	c.stopEvents()
	c.changed()
}

func (c *Client) notified(tx *stack.ServerTx) {
	req, s := tx.Request, c.events
	if req.Method != sip.NOTIFY || !req.HasToken("Event", reginfo.EventPackage) {
		tx.Reject(489, "RFC 6665 4.1.3", "this dialog carries only the reg event")
		return
	}
	if !subscriber.Admit(tx) {
		return
	}
	var info reginfo.Info
	if body := req.Part(reginfo.ContentType); body != nil {
		var err error
		if info, err = reginfo.Parse(body); err != nil {
			tx.Reject(400, "RFC 3680 5", err.Error())
			return
		}
	}
	tx.Respond(tx.Response(200).Apply(sip.With("Contact", sip.Address{URI: c.URI()}.String())))
	if s == nil || s.CallID() != req.CallID() || req.CSeq() < s.notified {
		return // the end of an earlier registration, or a state that has been overtaken
	}
	established := s.first == nil
	s.first.Stop()
	s.first, s.notified = nil, req.CSeq()
	if route := req.Values("Record-Route"); !established && route != nil { // RFC 6665 4.4.1
		s.establish(req.Get("From"), route)
	}
	s.retarget(req)
	state := event.StateOf(req)
	if state.Terminated {
		c.stopEvents()
	} else if state.Left > 0 {
		s.timed = true // TS 24.229 5.1.2.1
		c.refreshEvents(s, state.Left)
	}
	own, listed := c.ownContact(info)
	if listed && c.attempt == nil {
		c.follow(own)
	}
	if c.registered && own.State == reginfo.Active {
		c.learn(info)
	}
	if established && c.events == nil && c.registered && c.attempt == nil && state.Reason.InvitesRenewal() {
		c.resubscribe("the network has ended the subscription, but not the registration") // RFC 6665 4.1.3
	}
	c.changed()
}

// ownContact finds this client's binding: an active one if any identity still has it.
func (c *Client) ownContact(info reginfo.Info) (own reginfo.Contact, found bool) {
	self := c.URI()
	for _, r := range info.Registrations {
		for _, contact := range r.Contacts {
			if uri, err := sip.ParseURI(contact.URI); err != nil || !uri.Same(self) {
				continue
			}
			if own, found = contact, true; own.State == reginfo.Active {
				return own, true
			}
		}
	}
	return own, found
}

func (c *Client) follow(own reginfo.Contact) {
	switch {
	case own.State == reginfo.Active && own.Event == reginfo.Shortened:
		c.agent.Whyf("TS 24.229 5.1.1.5A", "the network shortened the registration to %d s", own.Expires)
		c.refreshWithin(time.Duration(own.Expires) * time.Second)
	case own.State == reginfo.Active:
	case own.Event == reginfo.Deactivated:
		c.agent.Why("TS 24.229 5.1.1.7", "the network deactivated the registration: registering afresh")
		c.restart()
	default:
		if own.Event == reginfo.Rejected && c.OnRejected != nil {
			c.OnRejected()
		}
		c.forget()
		c.err = fmt.Errorf("the network ended the registration: %s", own.Event)
	}
}
