package ue

import (
	"errors"
	"slices"

	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/msgsummary"
	"github.com/imsbox/imsbox/sip"
)

var errInterrupted = errors.New("the registration changed while the UE was unsubscribing")

// mailbox is the handset's subscription to its user's message summary (RFC 3842). A
// handset whose user has no mailbox has a nil one, which does nothing.
type mailbox struct {
	watch
	// summary is the latest that has come, or nil.
	summary *msgsummary.Summary
	// next is the deregistration that waits for the subscription to end, until limit.
	next  func()
	limit *engine.Timer
}

// MessageSummary returns the latest summary of the user's mailbox, or nil.
func (u *ue) MessageSummary() *msgsummary.Summary {
	if u.mailbox == nil {
		return nil
	}
	return u.mailbox.summary
}

// follow keeps a subscription for as long as the handset is registered on an IP radio. With renew, the
// user has just registered, and the notifier may have lost it meanwhile (RFC 3842 3.6).
func (m *mailbox) follow(u *ue, renew bool) {
	if m == nil || m.next != nil {
		return
	}
	if !m.ue.registration.Registered() {
		m.abandon()
		i := slices.IndexFunc(u.agents, func(a *ue) bool { return a.line == nil && a.registration.Registered() })
		if i < 0 {
			return
		}
		m.ue, u = u.agents[i], u.agents[i]
	}
	switch {
	case m.ue != u || u.registration.Busy():
	case m.subscriber == nil:
		u.Why("RFC 3842 3.6", "registered: subscribing to the summary of the mailbox")
		m.start(msgsummary.Event, m, true)
	case renew:
		u.Why("RFC 3842 3.6", "registered again: renewing the subscription to the mailbox")
		m.subscriber.Refresh()
	}
}

func (m *mailbox) subscribed(u *ue) bool { return m != nil && m.ue == u && m.subscriber != nil }

// leaving reports whether a deregistration of the user agent waits for the subscription to end.
func (m *mailbox) leaving(u *ue) bool { return m != nil && m.ue == u && m.next != nil }

// leave unsubscribes and then deregisters, since afterwards the last NOTIFY could not get through.
func (m *mailbox) leave(edits []sip.Edit) *node.Procedure {
	u, x := m.ue, new(node.Procedure)
	u.registering, m.next = x, func() {
		m.next = nil
		m.limit.Stop()
		if m.abandon(); u.registration.Deregister(edits...) != nil {
			u.stopRegistering(errInterrupted)
		}
	}
	m.limit = u.After(u.Timers().T2, "last message summary", m.next)
	u.Why("RFC 3842 3.6", "about to deregister: ending the subscription to the mailbox")
	m.subscriber.Stop()
	return x
}

// crash drops the subscription, and what it has told.
func (m *mailbox) crash() {
	if m != nil {
		m.abandon()
		m.summary, m.next = nil, nil
	}
}

// NewSubscribe implements event.Watcher.
func (m *mailbox) NewSubscribe() (*sip.Message, *dialog.Dialog) {
	return m.newSubscribe(m.ue.identity.URI.Parsed()), nil
}

// Notified implements event.Watcher.
func (m *mailbox) Notified(body []byte) error {
	if body == nil {
		return nil
	}
	summary, err := msgsummary.Parse(body)
	if err == nil {
		m.summary = &summary
	}
	return err
}

// Ended implements event.Watcher. The next change of the registration brings another try.
func (m *mailbox) Ended(*sip.Message, error) {
	if m.subscriber = nil; m.next != nil {
		m.next()
	}
}
