package registration

import (
	"fmt"
	"strconv"
	"time"

	"github.com/imsbox/imsbox/internal/dialog"
	"github.com/imsbox/imsbox/internal/engine"
	"github.com/imsbox/imsbox/internal/reginfo"
	"github.com/imsbox/imsbox/sip"
)

// subscription is the subscription to the user's own registration state (TS 24.229 5.1.1.3).
type subscription struct {
	request *dialog.Outgoing // the SUBSCRIBE that opened it; nil if there is none
	first   *engine.Timer    // runs until the first NOTIFY
	refresh *engine.Timer
}

func (s *subscription) stop() {
	s.first.Stop()
	s.refresh.Stop()
	*s = subscription{}
}

func (c *Client) subscribe() {
	if c.NoSubscribe || c.events.request != nil {
		return
	}
	self := sip.Address{URI: c.identities[0]}
	req := c.agent.NewRequest(sip.SUBSCRIBE, self.URI, self, self)
	req.Set("Contact", sip.Address{URI: c.URI()}.String())
	c.agent.Why("TS 24.229 5.1.1.3", "registered: subscribing to the registration's state")
	out := c.agent.Send(req.Apply(forRegEvent), nil)
	out.OnResponse = func(res *sip.Message, d *dialog.Dialog) {
		if d != nil {
			d.OnRequest = func(in *dialog.Incoming) { c.notified(out, in) }
		}
		c.subscribed(out, res, d)
	}
	c.events = subscription{request: out, first: c.agent.After(c.agent.Timers().Timeout(), "first NOTIFY", c.unsubscribed)}
}

func forRegEvent(req *sip.Message) {
	req.Add("Event", reginfo.EventPackage)
	req.Add("Accept", reginfo.ContentType)
	req.Add("Expires", strconv.Itoa(int(DefaultExpires/time.Second)))
}

// subscribed takes a response to any SUBSCRIBE of the subscription that opener began.
func (c *Client) subscribed(opener *dialog.Outgoing, res *sip.Message, d *dialog.Dialog) {
	seconds, _ := res.Int("Expires")
	switch {
	case c.events.request != opener || res.IsProvisional():
	case res.Status == 481 && d != nil:
		c.events.stop()
		c.subscribe()
	case res.IsFailure():
		c.unsubscribed()
	case seconds > 0:
		c.events.refresh.Stop()
		c.events.refresh = c.agent.Refresh(refreshAfter(time.Duration(seconds)*time.Second), "re-subscription", func() {
			c.agent.Why("TS 24.229 5.1.1.3", "the subscription nears its end: refreshing it")
			d.Send(d.NewRequest(sip.SUBSCRIBE).Apply(forRegEvent), func(res *sip.Message, _ *dialog.Dialog) {
				c.subscribed(opener, res, d)
			})
		})
	}
}

// unsubscribed does without the subscription until the next REGISTER.
func (c *Client) unsubscribed() {
	c.events.stop()
	c.changed()
}

func (c *Client) notified(opener *dialog.Outgoing, in *dialog.Incoming) {
	if in.Msg.Method != sip.NOTIFY || !in.Msg.HasToken("Event", reginfo.EventPackage) {
		in.Reject(489, "RFC 6665 4.1.3", "this dialog carries only the reg event")
		return
	}
	var info reginfo.Info
	if body := in.Msg.Part(reginfo.ContentType); body != nil {
		var err error
		if info, err = reginfo.Parse(body); err != nil {
			in.Reject(400, "RFC 3680 5", err.Error())
			return
		}
	}
	in.Reply(200)
	if c.events.request != opener {
		return // the end of an earlier registration
	}
	c.events.first.Stop()
	if in.Msg.HasToken("Subscription-State", "terminated") {
		c.events.stop()
	}
	if own, ok := c.ownContact(info); ok && c.attempt == nil {
		c.follow(own)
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
		c.forget()
		c.err = fmt.Errorf("the network ended the registration: %s", own.Event)
	}
}
