package ue

import (
	"github.com/imsbox/imsbox/internal/sip/confinfo"
	"github.com/imsbox/imsbox/internal/sip/event"
	"github.com/imsbox/imsbox/internal/sip/msgsummary"
	"github.com/imsbox/imsbox/sip"
)

// watch is what the UE's subscriptions have in common.
type watch struct {
	ue *ue
	// subscriber is nil once it has stopped.
	subscriber *event.Subscriber
}

// subscribedEvent returns the package of a NOTIFY, if it is one that a watch may have asked for.
func subscribedEvent(req *sip.Message) *event.Package {
	for _, p := range []*event.Package{confinfo.Event, msgsummary.Event} {
		if req.Method == sip.NOTIFY && p.In(req) {
			return p
		}
	}
	return nil
}

func (w *watch) start(p *event.Package, owner event.Watcher, persist bool) {
	w.subscriber = &event.Subscriber{Agent: w.ue.Agent, Package: p, Watcher: owner, Persist: persist}
	w.subscriber.Start()
}

func (w *watch) abandon() {
	w.subscriber.Abandon()
	w.subscriber = nil
}

func (w *watch) newSubscribe(resource sip.URI) *sip.Message {
	req := w.ue.newRequest(sip.SUBSCRIBE, resource)
	req.Set("Contact", w.ue.contact(w.ue.Settings.Plain))
	return req
}

// Challenged implements event.Watcher.
func (w *watch) Challenged(req, res *sip.Message) bool {
	return w.ue.registration.ProxyChallenged(req, res)
}
