package event

import (
	"errors"
	"fmt"
	"time"

	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

const (
	// The wait before another try doubles from firstWait, up to longestWait.
	firstWait, longestWait = 30 * time.Second, 30 * time.Minute
	// A subscription that did not last for shortLived is not made anew at once, or a
	// notifier that ends each one would keep both ends busy for ever.
	shortLived = time.Second
	// mostAmendments bounds how often a SUBSCRIBE is sent again for a challenge or a 423.
	mostAmendments = 3
)

// ErrNoNotify is the end of a subscription that no NOTIFY has confirmed (RFC 6665 4.1.2.4).
var ErrNoNotify = errors.New("no NOTIFY came")

// A Watcher is the owner of a [Subscriber].
type Watcher interface {
	// NewSubscribe returns a SUBSCRIBE that begins a subscription, and the dialog that it is to
	// share, if any. Whatever counts within one subscription starts afresh.
	NewSubscribe() (*sip.Message, *dialog.Dialog)
	// Challenged reports whether the request, sent again, would answer a challenge in the response.
	Challenged(req, res *sip.Message) bool
	// Notified takes the body of each NOTIFY, which may be nil. An error refuses the NOTIFY.
	Notified(body []byte) error
	// Ended is called once, when the subscriber has stopped for good. refusal is the response
	// that made it, if one did. After an ordinary end, both are nil.
	Ended(refusal *sip.Message, err error)
}

// Subscriber keeps a subscription (RFC 6665 4.1): it refreshes it, and makes a new one
// when that is lost.
type Subscriber struct {
	Agent   *dialog.Agent
	Package *Package
	Watcher Watcher
	// Persist tries again later, after a failure that may pass.
	Persist bool

	current  *attempt
	asks     time.Duration
	failures int
	leaving  bool
	// refresh also waits for the next try. Timer N runs from a SUBSCRIBE to its NOTIFY.
	refresh, expiry, timerN engine.Timer
}

// attempt is one subscription.
type attempt struct {
	dialog     *dialog.Dialog
	began, due time.Duration // due is the time of the refresh, or zero
	confirmed  bool
	timed      bool // a NOTIFY has said how long it lasts since the latest SUBSCRIBE
}

// Start subscribes.
func (s *Subscriber) Start() {
	s.forget()
	req, shared := s.Watcher.NewSubscribe()
	s.current, s.asks = &attempt{dialog: shared, began: s.Agent.Elapsed()}, max(s.asks, s.Package.Default)
	if seconds, ok := req.Int("Expires"); ok {
		s.asks = time.Duration(seconds) * time.Second
	}
	s.leaving = s.asks == 0 // It only fetches the state (RFC 6665 4.4.3).
	s.send(req, true, 0)
}

// Refresh renews the subscription now, which also brings the whole state. If the
// subscriber waits for its next try, that is now.
func (s *Subscriber) Refresh() {
	switch a := s.current; {
	case a == nil && s.refresh.Running():
		s.Start()
	case a != nil && a.confirmed && !s.leaving:
		s.send(a.dialog.NewRequest(sip.SUBSCRIBE), false, 0)
	}
}

// Stop unsubscribes (RFC 6665 4.1.2.3). The last NOTIFY ends the subscriber.
func (s *Subscriber) Stop() {
	switch a := s.current; {
	case s.leaving:
	case a == nil || !a.confirmed: // A NOTIFY that still comes is refused, which ends it there too.
		s.end(nil, nil)
	default:
		s.leaving, s.asks = true, 0
		s.refresh.Stop()
		s.send(a.dialog.NewRequest(sip.SUBSCRIBE), false, 0)
	}
}

// Abandon stops without a word to anybody. A nil Subscriber has stopped.
func (s *Subscriber) Abandon() {
	if s != nil {
		s.forget()
		s.leaving = true
	}
}

func (s *Subscriber) forget() {
	s.current = nil
	s.refresh.Stop()
	s.expiry.Stop()
	s.timerN.Stop()
}

func (s *Subscriber) end(refusal *sip.Message, err error) {
	s.Abandon()
	s.Watcher.Ended(refusal, err)
}

func (s *Subscriber) send(req *sip.Message, first bool, amendments int) {
	a := s.current
	a.timed, a.due = false, 0
	req.Set("Expires", inSeconds(s.asks))
	req.Set("Event", s.Package.Name)
	req.Set("Accept", s.Package.Type)
	s.timerN.Start(s.Agent.Host, s.Agent.Timers().Timeout(), "N", func() { s.unconfirmed(first) })
	receive := func(res *sip.Message, d *dialog.Dialog) {
		if a.dialog == nil && d != nil && !res.IsFailure() {
			a.dialog, d.OnRequest = d, s.Receive
		}
		switch {
		case s.current != a || res.IsProvisional():
		case res.IsSuccess():
			if seconds, _ := res.Int("Expires"); !a.timed {
				s.lasts(time.Duration(seconds) * time.Second)
			}
		case amendments < mostAmendments && s.canAmend(req, res):
			s.send(req.Clone().Apply(stack.InPlaceOf(req)), first, amendments+1)
		default:
			s.refused(res, first)
		}
	}
	if a.dialog != nil {
		a.dialog.Send(req, receive)
	} else {
		s.Agent.Send(req, receive)
	}
}

// canAmend reports whether a refusal says how the request could succeed.
func (s *Subscriber) canAmend(req, res *sip.Message) bool {
	seconds, _ := res.Int("Min-Expires")
	if least := time.Duration(seconds) * time.Second; res.Status == 423 && least > s.asks && !s.leaving {
		s.Agent.Whyf("RFC 6665 4.2.1.1", "the interval was too brief: asking for %d s", seconds)
		s.asks = least
		return true
	}
	return s.Watcher.Challenged(req, res)
}

func (s *Subscriber) refused(res *sip.Message, first bool) {
	err := fmt.Errorf("the SUBSCRIBE got %d %s", res.Status, sip.StatusText(res.Status))
	seconds, _ := res.Int("Retry-After")
	switch passes := res.Status == 408 || res.Status == 480 || res.Status/100 == 5 && res.Status != 501; {
	case first && passes:
		s.later(time.Duration(seconds)*time.Second, res, err)
	case first:
		s.end(res, err)
	case s.leaving:
		s.end(nil, nil)
	case dialog.EndsSubscription(res.Status):
		s.renew("RFC 6665 4.1.2.2", "the notifier has lost the subscription")
	default: // It stands for the time that it has left.
		s.timerN.Stop()
	}
}

// unconfirmed follows timer N (RFC 6665 4.1.2.2, 4.1.2.4).
func (s *Subscriber) unconfirmed(first bool) {
	if s.leaving && !first {
		s.end(nil, nil)
	} else {
		s.later(0, nil, ErrNoNotify)
	}
}

// lasts takes word of how long the subscription has left. Only a SUBSCRIBE puts off
// the refresh, or a stream of NOTIFYs would do so for ever.
func (s *Subscriber) lasts(left time.Duration) {
	if left <= 0 || s.leaving {
		return
	}
	a, host := s.current, s.Agent.Host
	// The notifier's last NOTIFY has time to come first.
	s.expiry.StartBackground(host, left+s.Agent.Timers().T4, "subscription", func() { s.renew("RFC 6665 4.1.2.2", "the subscription has run out") })
	if wait := RefreshAfter(left); a.due == 0 || host.Elapsed()+wait < a.due {
		a.due = host.Elapsed() + wait
		s.refresh.StartRefresh(host, wait, "re-subscription", func() {
			s.Agent.Why("RFC 6665 4.1.2.2", "the subscription nears its end: refreshing it")
			s.Refresh()
		})
	}
}

// renew makes a new subscription in place of one that is lost.
func (s *Subscriber) renew(clause, why string) {
	if s.leaving || s.Agent.Elapsed()-s.current.began < shortLived {
		s.later(0, nil, errors.New(why))
		return
	}
	s.failures = 0
	s.Agent.Why(clause, why+": subscribing anew")
	s.Start()
}

// later tries again after the wait, or without one after a time that doubles with each failure.
func (s *Subscriber) later(wait time.Duration, refusal *sip.Message, err error) {
	if !s.Persist || s.leaving {
		s.end(refusal, err)
		return
	}
	if wait <= 0 {
		wait = min(firstWait<<min(s.failures, 6), longestWait)
	}
	s.failures++
	s.forget()
	s.refresh.StartRefresh(s.Agent.Host, wait, "subscription retry", func() {
		s.Agent.Why("RFC 6665 4.1.2.2", err.Error()+": subscribing anew")
		s.Start()
	})
}

// Receive takes a request in the subscription's dialog. The owner of a shared dialog
// passes it the NOTIFYs of the package. A nil Subscriber has no subscription.
func (s *Subscriber) Receive(in *dialog.Incoming) {
	if s == nil || s.current == nil || s.current.dialog != in.Dialog || in.Msg.Method != sip.NOTIFY {
		in.Reject(481, "RFC 6665 4.1.3", "the request matches no subscription")
		return
	}
	a, state := s.current, StateOf(in.Msg)
	if a.confirmed = true; !s.leaving {
		s.timerN.Stop()
	}
	if err := s.Watcher.Notified(in.Msg.Part(s.Package.Type)); err != nil {
		in.Reject(400, "RFC 6665 4.1.3", err.Error())
	} else {
		in.Reply(200)
	}
	switch why := "the notifier has ended the subscription"; {
	case !state.Terminated:
		a.timed = a.timed || state.Left > 0
		s.lasts(state.Left)
	case s.leaving, state.Reason == Rejected, state.Reason == NoResource, state.Reason == Invariant:
		s.end(nil, nil)
	case state.Reason.InvitesRenewal():
		s.renew("RFC 6665 4.1.3", why)
	default:
		s.later(state.RetryAfter, nil, errors.New(why))
	}
}
