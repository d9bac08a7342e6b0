// Package refer is the part of a REFER that every recipient shares: it accepts the
// request, and is the notifier of the subscription that this makes (RFC 3515 2.4,
// RFC 6665 4.2, RFC 7647).
package refer

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sip/event"
	"github.com/imsbox/imsbox/internal/sip/sipfrag"
	"github.com/imsbox/imsbox/sip"
)

// Event is the name of the event package.
const Event = "refer"

// Target returns the URI of a REFER's Refer-To. If that is not exactly one, it refuses the request.
func Target(req *sip.Message, in event.Responder) (sip.URI, bool) {
	targets := req.Addresses("Refer-To")
	if len(targets) != 1 || len(req.Values("Refer-To")) != 1 || targets[0].URI.IsZero() {
		in.Reject(400, "RFC 3515 2.4.2", "a REFER needs exactly one Refer-To")
		return sip.URI{}, false
	}
	return targets[0].URI, true
}

// StandsFor reports whether a response counts as another status that is wanted: 200 has
// taken the place of 202 for a REFER, and they mean the same (RFC 7647 5).
func StandsFor(res *sip.Message, wanted int) bool {
	return res.Method == sip.REFER && res.Status == 200 && wanted == 202
}

// Notifier has the subscriptions of the REFERs in one dialog.
type Notifier struct {
	Host *engine.Host
	// Life is the longest that a subscription is granted. It should outlast any ringing.
	Life   time.Duration
	Notify event.Sender

	used    bool
	current []*Subscription
}

// Subscription is how the sender of one REFER learns what comes of it. When it
// ends, the request that it tells of goes on.
type Subscription struct {
	usage event.Subscription
	// id is the REFER's CSeq.
	id     string
	status int
}

// Accept answers a REFER, and sends the NOTIFY that must follow (RFC 3515 2.4.4). It
// calls then, if set, once that has been answered.
func (n *Notifier) Accept(req *sip.Message, in event.Responder, then func()) *Subscription {
	s := &Subscription{id: strconv.Itoa(req.CSeq()), status: 100}
	s.usage = event.Subscription{
		Host: n.Host, Package: &event.Package{Name: Event, Type: sipfrag.Type, Default: n.Life, Longest: n.Life}, Send: n.Notify,
		View:  func(bool) sip.Part { return sipfrag.Part(s.status) },
		OnEnd: func() { n.current = slices.DeleteFunc(n.current, func(other *Subscription) bool { return other == s }) },
	}
	if n.used { // The NOTIFYs of a dialog's first REFER leave the id out (RFC 3515 2.4.6).
		s.usage.ID = s.id
	}
	n.used = true
	if wish, _ := sip.SplitParams(req.Get("Refer-Sub")); strings.EqualFold(wish, "false") {
		in.Reply(200, sip.With("Refer-Sub", "false")) // RFC 4488 4
		if then != nil {
			n.Host.After(0, "referred request", then)
		}
		return s
	}
	in.Reply(200) // RFC 7647 5
	n.current = append(n.current, s)
	s.usage.Begin(n.Life, then)
	return s
}

// Subscribe takes a SUBSCRIBE to the event, which can only refresh or end a
// subscription (RFC 3515 2.4.4). A nil Notifier has none.
func (n *Notifier) Subscribe(req *sip.Message, in event.Responder) {
	if s := n.find(event.ID(req)); s != nil {
		s.usage.Grant(req, in)
	} else {
		in.Reject(403, "RFC 3515 2.4.4", "there is no REFER to subscribe to")
	}
}

func (n *Notifier) find(id string) *Subscription {
	if n == nil {
		return nil
	}
	if i := slices.IndexFunc(n.current, func(s *Subscription) bool { return s.id == id || s.usage.ID == id }); i >= 0 {
		return n.current[i]
	}
	return nil
}

// Pending reports whether the referred request has no outcome yet. A nil Subscription has no request.
func (s *Subscription) Pending() bool { return s != nil && s.status < 200 }

// Report gives the final status of the referred request, which ends the subscription
// (RFC 3515 2.4.7). Only the first counts.
func (s *Subscription) Report(status int) {
	if s.Pending() {
		s.status = status
		s.usage.End(event.NoResource)
	}
}
