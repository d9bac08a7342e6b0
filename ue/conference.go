package ue

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sip/confinfo"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/recipients"
	"github.com/imsbox/imsbox/sip"
)

// focusGrace is how long the UE leaves the focus to end the subscription of a call that is over.
const focusGrace = 5 * time.Second

var errNotWatching = errors.New("the UE has no subscription to the conference")

// conferenceWatch is a call's subscription to the state of its conference (RFC 4575).
type conferenceWatch struct {
	watch
	call   *call
	focus  sip.URI
	inCall bool // it shares the call's dialog
	edits  []sip.Edit
	state  confinfo.Copy
	behind bool // it has asked for the whole state again
	// starting lasts until the first NOTIFY, and stopping until the last.
	starting, stopping *node.Procedure
}

func (c *call) needFocus() error {
	if c.state == node.Established && !c.IsConference() {
		return errNoConference
	}
	return c.need(node.Established)
}

// ReferList asks the focus to invite or to remove several parties (RFC 5368 7).
func (c *call) ReferList(method sip.Method, parties []sip.URI, edits ...sip.Edit) (*node.Procedure, error) {
	if err := c.needFocus(); err != nil {
		return nil, err
	}
	targets := make([]sip.URI, len(parties))
	for i, party := range parties {
		targets[i] = referTo(c.ue.inContext(party), method)
	}
	req := c.newRequest(c.leg, sip.REFER).Apply(recipients.Refer(targets, c.ue.ID()+"@"+c.ue.registration.Domain))
	x := new(node.Procedure)
	c.leg.Send(req.Apply(edits...), x.Conclude)
	return x, nil
}

// WatchConference subscribes to the state of the conference. The procedure lasts until the first NOTIFY.
func (c *call) WatchConference(inCall bool, edits ...sip.Edit) (*node.Procedure, error) {
	switch err := c.needFocus(); {
	case err != nil:
		return nil, err
	case c.watch != nil && c.watch.subscriber != nil:
		return nil, errors.New("the UE has subscribed to the conference already")
	case c.ue.line != nil:
		return nil, errors.New("a phone on CS cannot subscribe")
	}
	c.watch = &conferenceWatch{watch: watch{ue: c.ue}, call: c, focus: c.leg.RemoteContact.URI, inCall: inCall, edits: slices.Clone(edits), starting: new(node.Procedure)}
	c.watch.start(confinfo.Event, c.watch, false)
	return c.watch.starting, nil
}

// UnwatchConference ends the subscription. The procedure lasts until the last NOTIFY.
func (c *call) UnwatchConference() (*node.Procedure, error) {
	w := c.watch
	if w == nil || w.subscriber == nil || w.stopping != nil {
		return nil, errNotWatching
	}
	w.stopping = new(node.Procedure)
	w.subscriber.Stop()
	return w.stopping, nil
}

// Roster returns who is in the conference, as far as a subscription has told.
func (c *call) Roster() []confinfo.User {
	if c.watch == nil {
		return nil
	}
	return c.watch.state.Users
}

// NewSubscribe implements event.Watcher.
func (w *conferenceWatch) NewSubscribe() (*sip.Message, *dialog.Dialog) {
	c := w.call
	w.state.Restart()
	if w.behind = false; w.inCall {
		return c.newRequest(c.leg, sip.SUBSCRIBE).Apply(w.edits...), c.leg.Dialog
	}
	req := w.newSubscribe(w.focus)
	if c.privacy != "" {
		req.Add("Privacy", c.privacy)
	}
	return withholdIfAsked(req.Apply(w.edits...)), nil
}

// Notified implements event.Watcher.
func (w *conferenceWatch) Notified(body []byte) error {
	if body == nil {
		w.starting.Finish(nil)
		return nil
	}
	doc, err := confinfo.Parse(body)
	if w.starting.Finish(err); err != nil {
		return err
	}
	missed := !w.state.Apply(doc)
	switch {
	case missed && !w.behind:
		w.afterReply("a document is missing: asking for the whole state", func() { w.subscriber.Refresh() })
	case w.state.Over:
		w.afterReply("the conference has ceased to exist: unsubscribing", func() { w.subscriber.Stop() })
	}
	w.behind = missed
	return nil
}

// afterReply acts on a NOTIFY once that is answered, unless it has ended the subscription.
func (w *conferenceWatch) afterReply(why string, act func()) {
	w.ue.After(0, "conference state", func() {
		if w.subscriber != nil {
			w.ue.Why("RFC 4575 4.6", why)
			act()
		}
	})
}

// Ended implements event.Watcher.
func (w *conferenceWatch) Ended(refusal *sip.Message, err error) {
	w.subscriber = nil
	if c := w.call; refusal != nil && refusal.Status == 403 && !w.inCall && c.state == node.Established && c.ue == w.ue {
		w.ue.Why("IR.92 2.3.3", "the focus refuses a SUBSCRIBE outside the call: sending one in it")
		w.inCall = true
		w.start(confinfo.Event, w, false)
		return
	}
	if refusal != nil {
		w.starting.Conclude(refusal, nil)
	}
	w.starting.Finish(cmp.Or(err, errNotWatching))
	w.stopping.Finish(nil)
}

// takes deals with a NOTIFY in the call if it is about the conference, and reports whether it is.
func (w *conferenceWatch) takes(in *dialog.Incoming) bool {
	ours := w != nil && confinfo.Event.In(in.Msg)
	if ours {
		w.subscriber.Receive(in)
	}
	return ours
}

// follow subscribes anew if the call has moved to the other IP radio, since the old contact is about to go.
func (w *conferenceWatch) follow() {
	if w == nil || w.subscriber == nil || w.stopping != nil || w.call.ue == w.ue || w.call.ue.line != nil {
		return
	}
	w.abandon()
	w.ue = w.call.ue
	w.ue.Why("RFC 6665 4.1.2.2", "the call has moved to another access: subscribing to the conference there")
	w.start(confinfo.Event, w, false)
}

// callEnded sees that the subscription ends too, which a BYE does not (RFC 4579 3.4).
func (w *conferenceWatch) callEnded() {
	if w == nil || w.subscriber == nil {
		return
	}
	w.ue.Background(focusGrace, "end of the conference subscription", func() {
		if w.subscriber != nil {
			w.ue.Why("RFC 6665 4.1.2.3", "the call is over, and the focus has not ended the subscription: unsubscribing")
			w.subscriber.Stop()
		}
	})
}
