package invariant

import (
	"bytes"
	"slices"
	"time"

	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/internal/sip/confinfo"
	"github.com/imsbox/imsbox/internal/sip/event"
	"github.com/imsbox/imsbox/internal/sip/msgsummary"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// subscription names one at its notifier.
type subscription struct {
	dialog    sip.DialogID
	event, id string
}

// notified is the latest NOTIFY of a subscription, and the version of its latest conference document.
type notified struct {
	crossing
	version uint32
}

// checkNotifier follows the subscriptions to conferences and mailboxes that a node has accepted. A
// node that relays one is not judged, since what it passes on may have been lost or reordered before.
func (c *checker) checkNotifier(l *life) {
	latest := map[subscription]*notified{}
	var all []*notified
	for _, x := range l.log {
		if x.Method != sip.NOTIFY || !x.IsRequest() || !x.out || !confinfo.Event.In(x.Message) && !msgsummary.Event.In(x.Message) {
			continue
		}
		name, _ := sip.SplitParams(x.Get("Event"))
		s := subscription{x.dialog(), name, event.ID(x.Message)}
		n, cause := latest[s], c.causeOf(x.message)
		if cause != nil && cause.Method == sip.SUBSCRIBE && cause.IsRequest() && event.ID(cause.Message) == s.id {
			if n == nil {
				n = new(notified)
				latest[s], all = n, append(all, n)
			}
			c.checkFirstNotify(n, x, cause)
		} else if n != nil {
			c.checkLaterNotify(n, x)
		}
	}
	for _, n := range all {
		if c.Stage >= Quiet && !l.crashed && msgsummary.Event.In(n.Message) {
			c.checkSummary(n.crossing)
		}
	}
}

// checkFirstNotify judges the NOTIFY that answers a SUBSCRIBE.
func (c *checker) checkFirstNotify(n *notified, x crossing, subscribe *message) {
	if asked, ok := subscribe.Int("Expires"); ok && event.StateOf(x.Message).Left > time.Duration(asked)*time.Second {
		c.report(Notifications, x.message, "with more time than the %d s that were asked for", asked)
	}
	doc, _ := confinfo.Parse(x.Part(confinfo.Type))
	if doc.State == confinfo.Partial {
		c.report(Notifications, x.message, "with a part of the state in answer to a SUBSCRIBE")
	}
	*n = notified{x, doc.Version}
}

func (c *checker) checkLaterNotify(n *notified, x crossing) {
	doc, err := confinfo.Parse(x.Part(confinfo.Type))
	switch {
	case bytes.Equal(x.Body, n.Body) && x.Get("Subscription-State") == n.Get("Subscription-State"): // It was overtaken, and goes again.
	case event.StateOf(n.Message).Terminated:
		c.report(Notifications, x.message, "in a subscription that it had ended")
	case err != nil:
	case doc.Version <= n.version || doc.State == confinfo.Partial && doc.Version != n.version+1:
		c.report(Notifications, x.message, "with version %d after %d", doc.Version, n.version)
	}
	n.crossing, n.version = x, max(n.version, doc.Version)
}

// checkSummary judges the last NOTIFY about a mailbox. If the subscriber took it, and the subscription
// goes on, nothing has changed since.
func (c *checker) checkSummary(x crossing) {
	summary, err := msgsummary.Parse(x.Part(msgsummary.Type))
	account, _ := sip.ParseURI(summary.Account)
	user := c.owner(account)
	if final, done := x.tx.final(); err != nil || !done || !final.IsSuccess() || event.StateOf(x.Message).Terminated || user == nil || c.Mailbox == nil {
		return
	}
	if server := c.Topology.Server(x.Packet.From); server == nil || !server.MWI || server.Service != nil {
		return
	}
	if holds := c.Mailbox(user.Name).Counts(); holds != summary.Voice || summary.Waiting != (holds.New > 0) {
		c.report(Notifications, x.message, "as its last word, though the mailbox of %s holds %s", user.Name, holds)
	}
}

// checkRoster looks in a message to a UE for a party of a conference whom the network always hides.
func (c *checker) checkRoster(m *message) {
	if m.Method != sip.NOTIFY || !m.IsRequest() || !confinfo.Event.In(m.Message) {
		return
	}
	doc, _ := confinfo.Parse(m.Part(confinfo.Type))
	for _, u := range doc.Roster() {
		uri, _ := sip.ParseURI(u.Entity)
		if s := c.owner(uri); s != nil && slices.ContainsFunc(u.Endpoints, func(e confinfo.Endpoint) bool { return c.mustHide(s, e) }) {
			c.report(Privacy, m, "to %s, and its list of participants names %s", m.Packet.To, s.Name)
		}
	}
}

// mustHide reports whether a user's services hide that call with the focus. Until a party answers,
// the roster only repeats whom the creator asked for, as it may if somebody else answers. And
// a party may have been moved there from a call in which it was the caller, and shown.
func (c *checker) mustHide(s *topology.Subscriber, e confinfo.Endpoint) bool {
	services := c.services(s)
	if e.Joining == confinfo.DialedIn {
		return services.OIR == mmtel.Permanent
	}
	return e.Status == confinfo.Connected && services.TIR == mmtel.Permanent && len(services.Diversion.Rules) == 0 &&
		!slices.ContainsFunc(c.messages, func(m *message) bool {
			return m != nil && m.Method == sip.INVITE && m.IsRequest() && m.toTag == "" && c.owner(m.Address(asserted).URI) == s
		})
}
