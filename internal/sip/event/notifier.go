package event

import (
	"slices"
	"time"

	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sip/uas"
	"github.com/imsbox/imsbox/sip"
)

const (
	// A state that a subscriber has refused for the moment is sent again, after
	// repeatAfter and at most mostRepeats times.
	repeatAfter = 5 * time.Second
	mostRepeats = 3
)

// A Responder answers a request. The requests of a dialog are such, and those of a service.
type Responder interface {
	Reply(status int, edits ...sip.Edit)
	Reject(status int, clause, why string, edits ...sip.Edit)
}

// A Sender sends a NOTIFY in a subscription's dialog, and gives answered its responses.
type Sender func(edit sip.Edit, answered func(*sip.Message))

// A View returns the state as one subscriber may see it. Unless the whole is asked for, it
// may return only what has changed since it was last called, and no body if nothing has.
type View func(whole bool) sip.Part

// Subscription is the notifier's end of one subscription (RFC 6665 4.2).
type Subscription struct {
	Host    *engine.Host
	Package *Package
	// ID is the id of the Event, if the NOTIFYs have one.
	ID   string
	Send Sender
	View View
	// OnEnd is called once, however the subscription ends.
	OnEnd func()

	dialog       sip.DialogID
	expires, due time.Duration // when it ends, and when the pace allows a NOTIFY
	expiry, held engine.Timer
	unanswered   int  // NOTIFYs
	refused      int  // NOTIFYs in a row, so the subscriber lacks something
	changed      bool // since the latest NOTIFY
}

// Active reports whether the subscription has begun and not ended.
func (s *Subscription) Active() bool { return s.expiry.Running() }

// Grant accepts a SUBSCRIBE, the first or a later one, for no longer than it asks (RFC 6665
// 4.2.1.1, 4.2.1.4). With Expires: 0 it gets the state once more, and that is all.
func (s *Subscription) Grant(req *sip.Message, in Responder) {
	granted := s.Package.Default
	if asked, ok := req.Int("Expires"); ok {
		granted = time.Duration(min(asked, int(s.Package.Longest/time.Second))) * time.Second
	}
	in.Reply(200, sip.With("Expires", inSeconds(granted)))
	s.Begin(granted, nil)
}

// Begin lets the subscription last for d from now, and sends the whole state (RFC 6665
// 4.2.1.2). It calls then, if set, once that has been answered.
func (s *Subscription) Begin(d time.Duration, then func()) {
	if d <= 0 {
		s.terminate(Timeout, s.View(true))
		return
	}
	s.expires = s.Host.Elapsed() + d
	s.expiry.StartBackground(s.Host, d, "subscription to "+s.Package.Name, func() {
		s.Host.Why("RFC 6665 4.2.1.4", "the subscription was not refreshed in time")
		s.terminate(Timeout, s.View(true))
	})
	s.notify(State{Left: d}, s.View(true), then)
}

// Changed tells the subscriber of a new state. While a NOTIFY has no answer, or the pace allows
// none, changes add up to one. So none overtakes another, and the last one is always sent.
func (s *Subscription) Changed() {
	s.changed = true
	switch now := s.Host.Elapsed(); {
	case !s.Active() || s.unanswered > 0 || s.held.Running():
	case now < s.due:
		s.held.Start(s.Host, s.due-now, "next NOTIFY", s.Changed)
	default:
		s.changed = false
		if body := s.View(s.refused > 0); body.Body != nil {
			s.Host.Why("RFC 6665 4.2.2", "the state has changed: telling the subscriber")
			s.notify(State{Left: s.expires - now}, body, nil)
		}
	}
}

// End ends an active subscription, with a last NOTIFY.
func (s *Subscription) End(why Reason) {
	if s.Active() {
		s.terminate(why, s.View(s.refused > 0))
	}
}

func (s *Subscription) terminate(why Reason, body sip.Part) {
	s.remove()
	s.notify(State{Terminated: true, Reason: why}, body, nil)
}

func (s *Subscription) remove() {
	s.expiry.Stop()
	s.held.Stop()
	s.OnEnd()
}

func (s *Subscription) notify(state State, body sip.Part, then func()) {
	event := s.Package.Name
	if s.ID != "" {
		event += ";id=" + s.ID // RFC 6665 4.5.2
	}
	s.held.Stop()
	s.unanswered++
	s.changed, s.due = false, s.Host.Elapsed()+s.Package.Pace
	s.Send(func(m *sip.Message) {
		if m.Apply(sip.With("Event", event), sip.With("Subscription-State", state.String())); body.Body != nil {
			m.SetPart(body)
		}
	}, func(res *sip.Message) {
		if res.IsProvisional() {
			return
		}
		if s.answered(res); then != nil {
			then()
		}
	})
}

func (s *Subscription) answered(res *sip.Message) {
	switch s.unanswered--; {
	case !s.Active():
		return
	case Removes(res.Status):
		s.remove()
	case res.IsSuccess():
		s.refused = 0
	default:
		if s.refused++; s.refused <= mostRepeats {
			s.held.StartBackground(s.Host, repeatAfter, "next NOTIFY", s.Changed)
		}
	}
	if s.changed {
		s.Changed()
	}
}

// Notifier has the subscriptions that one party may have to one resource.
type Notifier struct {
	Host    *engine.Host
	Package *Package
	// Most is how many there may be. A phone that has lost its memory leaves one
	// behind, so it is the oldest that gives way.
	Most int

	all []*Subscription
}

// Subscribe takes a SUBSCRIBE whose sender may see the state. It came in that dialog, or
// makes it. send and view are used if the subscription is a new one.
func (n *Notifier) Subscribe(req *sip.Message, in Responder, dialog sip.DialogID, send Sender, view View) {
	if mediaType := n.Package.Type; !uas.Accepts(req, mediaType) {
		in.Reject(406, "RFC 6665 4.1.2.1", "Accept lacks "+mediaType, sip.With("Accept", mediaType))
		return
	}
	i := slices.IndexFunc(n.all, func(s *Subscription) bool { return s.dialog == dialog && s.ID == ID(req) })
	if i < 0 {
		s := &Subscription{Host: n.Host, Package: n.Package, ID: ID(req), Send: send, View: view, dialog: dialog}
		s.OnEnd = func() { n.all = slices.DeleteFunc(n.all, func(other *Subscription) bool { return other == s }) }
		i, n.all = len(n.all), append(n.all, s)
	}
	if n.all[i].Grant(req, in); len(n.all) > n.Most {
		n.Host.Whyf("RFC 6665 4.2.2", "there may be %d subscriptions: ending the oldest", n.Most)
		n.all[0].End(Rejected)
	}
}

// Changed tells each subscriber of a new state.
func (n *Notifier) Changed() {
	for _, s := range n.all {
		s.Changed()
	}
}

// End ends every subscription, and gives the trace the reason.
func (n *Notifier) End(reason Reason, clause, why string) {
	for _, s := range slices.Clone(n.all) {
		n.Host.Why(clause, why)
		s.End(reason)
	}
}
