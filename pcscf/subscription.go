package pcscf

import (
	"slices"
	"strings"

	"github.com/imsbox/imsbox/internal/ims/charging"
	"github.com/imsbox/imsbox/internal/sip/kept"
	"github.com/imsbox/imsbox/internal/sip/proxy"
	"github.com/imsbox/imsbox/sip"
)

const (
	// maxSubscriptions bounds those that are followed for one registration. The oldest gives way.
	maxSubscriptions = 256
	// Below fewSubscriptions, those that are over stay too, so that a late request
	// gets the 481 of the other end, which tells its sender to subscribe anew (RFC 6665 4.1.2.2).
	fewSubscriptions = 16
)

// subscription is the dialogs that a SUBSCRIBE or a REFER of or for a UE has made.
type subscription struct {
	callKey
	vector charging.Vector
	// branches has one entry for each notifier that a UE's request has reached, or else just one.
	branches []branch
	over     bool
}

// branch is the route to the far party with that tag.
type branch struct {
	tag   string
	route kept.List
}

// watch starts to follow an initial request. It returns nil unless that subscribes.
func (reg *registration) watch(r *proxy.Request, outgoing bool) *subscription {
	if r.Method != sip.SUBSCRIBE && r.Method != sip.REFER {
		return nil
	}
	s := reg.subscribed(callKey{r.CallID(), r.FromTag(), outgoing}, charging.Of(r.Message).Kept())
	if !outgoing {
		s.learn(r.FromTag(), r.Values("Record-Route"))
	}
	return s
}

func (reg *registration) subscribed(key callKey, vector charging.Vector) *subscription {
	if s := reg.subscriptionOf(key); s != nil {
		s.over = false
		return s
	}
	all := reg.subscriptions
	if i := slices.IndexFunc(all, func(s *subscription) bool { return s.over }); i >= 0 && len(all) >= fewSubscriptions || len(all) == maxSubscriptions {
		all = slices.Delete(all, max(i, 0), max(i, 0)+1)
	}
	s := &subscription{callKey: key, vector: vector}
	kept.Together(&s.callID, &s.callerTag, (*string)(&s.vector))
	all = append(all, s)
	reg.subscriptions = all
	return s
}

func (reg *registration) subscriptionOf(key callKey) *subscription {
	if i := slices.IndexFunc(reg.subscriptions, func(s *subscription) bool { return s.callKey == key }); i >= 0 {
		return reg.subscriptions[i]
	}
	return nil
}

// responded takes in a response to the UE's initial request.
func (s *subscription) responded(res *sip.Message) {
	switch {
	case s == nil:
	case res.IsSuccess():
		s.learn(res.ToTag(), routeOf(res))
	case res.IsFailure():
		s.over = true
	}
}

// learn keeps the first route that is heard of for a tag.
func (s *subscription) learn(tag string, route []string) {
	if len(route) > 0 && len(s.branches) < fewSubscriptions && !slices.ContainsFunc(s.branches, func(b branch) bool { return b.tag == tag }) {
		s.branches = append(s.branches, branch{strings.Clone(tag), kept.ListOf(route...)})
	}
}

// route returns the route to the party with that tag. No other tag gets a route of its own choosing.
func (s *subscription) route(tag string) []string {
	if len(s.branches) == 0 {
		return nil
	}
	return s.branches[max(0, slices.IndexFunc(s.branches, func(b branch) bool { return b.tag == tag }))].route.Strings()
}

// notified takes in a NOTIFY, which may make a dialog before any response does (RFC 6665 4.4.1).
func (s *subscription) notified(notify *proxy.Request, fromUE bool) {
	if !fromUE {
		s.learn(notify.FromTag(), notify.Tx.Request.Values("Record-Route"))
	}
	s.over = notify.HasToken("Subscription-State", "terminated")
}
