package scscf

import (
	"slices"
	"strings"
	"time"

	"github.com/imsbox/imsbox/ifc"
	"github.com/imsbox/imsbox/internal/ims/charging"
	"github.com/imsbox/imsbox/internal/ims/cx"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sip/event"
	"github.com/imsbox/imsbox/internal/sip/kept"
	"github.com/imsbox/imsbox/internal/sip/proxy"
	"github.com/imsbox/imsbox/internal/sip/reginfo"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/internal/sip/uas"
	"github.com/imsbox/imsbox/sip"
)

const (
	// defaultWatch is how long a subscription lasts that does not say (RFC 3680 4.4).
	defaultWatch = 3761 * time.Second
	// endless subscriptions of a flow need no timer: they end with its registration.
	endless = 50 * 365 * 24 * time.Hour
	// maxWatchers leaves room for each contact's UE and P-CSCF, and for servers.
	maxWatchers = 3 * maxBindings
)

var notifierCapabilities = &uas.Capabilities{
	Name: "the S-CSCF", Methods: []sip.Method{sip.SUBSCRIBE, sip.OPTIONS}, Events: []string{reginfo.EventPackage},
}

// watcher is a subscription to a user's registration state (TS 24.229 5.4.2.1).
type watcher struct {
	kept.Dialog
	user *user
	// id is that of the Event, if it has one.
	id string
	// flow is the registration that the subscription ends with. It is empty for a server.
	flow                string
	vector              charging.Vector
	server              bool
	version, remoteCSeq int
	expires             time.Duration
	timer               engine.Timer
}

// subscription is a request to the notifier.
type subscription struct {
	*proxy.Request
	// charge completes each response to it (TS 24.229 5.4.2.1.1).
	charge sip.Edit
}

func (r subscription) Reject(status int, clause, why string, edits ...sip.Edit) {
	r.Request.Reject(status, clause, why, append(edits, r.charge)...)
}

// admit takes the steps of any user agent server, and reads Accept.
func (r subscription) admit() bool {
	if !uas.Unmerged(r.Tx, false) || !notifierCapabilities.Inspect(r.Message, r) {
		return false
	}
	if r.Method == sip.SUBSCRIBE && r.Has("Accept") && !uas.Accepts(r.Message, reginfo.ContentType) {
		r.Reject(406, "RFC 3680 4.5", "Accept lacks "+reginfo.ContentType, sip.With("Accept", reginfo.ContentType))
		return false
	}
	return true
}

// ioiFor returns this network's name towards a subscriber.
func (s *scscf) ioiFor(server bool) charging.IOI {
	if server {
		return s.border.service
	}
	return s.border.visited
}

// subscribe handles the request if it subscribes to the state of a user here, or to the S-CSCF itself.
func (s *scscf) subscribe(req *proxy.Request) (handled bool) {
	const clause = "TS 24.229 5.4.2.1.1"
	if req.Method != sip.SUBSCRIBE {
		return false
	}
	target := s.plan.Normalize(req.URI, "")
	u := s.users.Get(cx.KeyOf(target))
	toNode := !req.Has("Route") && req.URI.User == "" && s.Owns(req.URI)
	if !toNode && (u == nil || !req.HasToken("Event", reginfo.EventPackage)) {
		return false
	}
	w := &watcher{user: u}
	allowed := u != nil && w.authorise(req.Message)
	r := subscription{req, s.ioiFor(w.server).Terminate(req.Message)}
	switch {
	case !r.admit():
	case u == nil || !u.registered() || u.Identity(target).Barred:
		r.Reject(480, clause, target.Bare().String()+" is not registered")
	case !allowed:
		r.Reject(403, clause, "only the user, their P-CSCFs and their servers may see the registration state")
	case !r.Address("Contact").URI.IsSIP():
		r.Reject(400, "RFC 3261 8.1.1.8", "a SUBSCRIBE needs a Contact")
	default:
		charging.Begin(s.Host, r.Message)
		w.id, w.vector = event.ID(r.Message), charging.Of(r.Message).Kept()
		w.Dialog = kept.DialogOf(stack.Dialog{
			CallID: r.CallID(), Local: r.To().WithTag(r.Tx.Tag()).String(), Remote: r.Get("From"),
			Target: r.Address("Contact").URI, Route: r.Values("Record-Route"),
		}, &w.id, (*string)(&w.vector))
		u.watchers = append(u.watchers, w)
		s.grant(w, r)
		if len(u.watchers) > maxWatchers {
			s.notify(u.watchers[0], nil, "timeout")
		}
	}
	return true
}

// authorise reports whether the sender may subscribe, and notes what kind of subscriber it is.
func (w *watcher) authorise(req *sip.Message) bool {
	u := w.user
	if route := req.Values("Record-Route"); len(route) > 0 {
		w.flow = u.ownFlow(flowOf(route[len(route)-1]))
	}
	for _, asserted := range req.Addresses("P-Asserted-Identity") {
		if id := u.Identity(asserted.URI); id != nil && !id.Barred {
			return true
		}
		node := asserted.URI.Bare().String()
		for _, b := range u.bindings {
			if slices.ContainsFunc(b.path.Strings(), func(hop string) bool { return flowOf(hop) == node }) {
				w.flow = b.flow
				return true
			}
		}
		if w.server = u.hasServer(asserted.URI); w.server {
			return true
		}
	}
	return false
}

func (u *user) hasServer(uri sip.URI) bool {
	return slices.ContainsFunc(u.Identities, func(id cx.Identity) bool {
		return slices.ContainsFunc(id.IFCs, func(c ifc.Criterion) bool { return cx.KeyOf(serverOf(c)) == cx.KeyOf(uri) })
	})
}

// resubscribe handles a request within a dialog that ends at this node.
func (s *scscf) resubscribe(req *proxy.Request) {
	w := s.watcherOf(req.Message)
	if w == nil || req.Tx == nil {
		req.Reject(481, "RFC 3261 12.2.2", "the S-CSCF has no such subscription, and ends no other dialog")
		return
	}
	r := subscription{req, s.ioiFor(w.server).Terminate(req.Message)}
	if r.CSeq() < w.remoteCSeq {
		r.Reject(500, "RFC 3261 12.2.2", "a later request of this dialog has been handled already")
		return
	}
	w.remoteCSeq = r.CSeq()
	switch {
	case !r.admit():
	case r.Method == sip.OPTIONS:
		s.Why("RFC 3261 11.2", "the OPTIONS asks about this node itself")
		r.Tx.Respond(r.Tx.Response(200).Apply(notifierCapabilities.Describe, r.charge))
	case event.ID(r.Message) != w.id:
		r.Reject(403, "RFC 6665 4.5.2", "another id asks for a second subscription, and dialog sharing is not supported")
	default:
		s.grant(w, r)
	}
}

func (s *scscf) watcherOf(req *sip.Message) *watcher {
	if u := s.users.Get(cx.KeyOf(s.plan.Normalize(req.To().URI, ""))); u != nil {
		for _, w := range u.watchers {
			if w.CallID() != req.CallID() {
				continue
			}
			d := w.Parsed()
			remote, _ := sip.ParseAddress(d.Remote)
			if strings.HasSuffix(d.Local, ";tag="+req.ToTag()) && remote.Tag() == req.FromTag() {
				return w
			}
		}
	}
	return nil
}

// grant accepts a SUBSCRIBE, and sends the state. With Expires: 0 that is all (RFC 6665 4.4.3).
func (s *scscf) grant(w *watcher, r subscription) {
	lifetime := expiresOr(r.Get("Expires"), defaultWatch)
	if contact := r.Address("Contact").URI; contact.IsSIP() {
		w.Retarget(contact)
	}
	w.remoteCSeq = r.CSeq()
	res := r.Tx.Response(200).Apply(r.charge)
	res.Set("Record-Route", r.Lines("Record-Route")...)
	res.Add("Contact", sip.Address{URI: s.URI("")}.String())
	res.Add("Expires", seconds(lifetime))
	s.Whyf("TS 24.229 5.4.2.1.1", "the subscriber may see the registration state of %s", w.user.Name)
	r.Tx.Respond(res)
	if lifetime == 0 {
		s.notify(w, nil, "timeout")
		return
	}
	w.expires = s.Elapsed() + lifetime
	w.timer.Stop()
	if lifetime < endless || w.flow == "" {
		w.timer.StartBackground(s.Host, lifetime, "reg subscription", func() { s.notify(w, nil, "timeout") })
	}
	s.notify(w, nil, "")
}

// notifyAll sends the new state. A subscription ends with the registration that it belongs to.
func (s *scscf) notifyAll(u *user, gone []*binding) {
	for _, w := range slices.Clone(u.watchers) {
		reason := ""
		if u.lost(w.flow) {
			reason = "noresource"
			if len(gone) > 0 && (gone[0].event == reginfo.Deactivated || gone[0].event == reginfo.Rejected) {
				reason = string(gone[0].event) // RFC 6665 4.1.3 gives them the same meaning.
			}
		}
		s.notify(w, gone, reason)
	}
}

// notify sends the full state. A reason terminates the subscription.
func (s *scscf) notify(w *watcher, gone []*binding, reason string) {
	state, name := "active;expires="+seconds(w.expires-s.Elapsed()), reginfo.EventPackage
	if reason != "" {
		state = "terminated;reason=" + reason
		w.forget()
	}
	if w.id != "" {
		name += ";id=" + w.id
	}
	req := w.Next(sip.NOTIFY).Apply(w.vector.Restore, s.ioiFor(w.server).Originate, s.aimAtContact)
	req.Add("Contact", sip.Address{URI: s.URI("")}.String())
	req.Add("Event", name)
	req.Add("Subscription-State", state)
	req.Add("Content-Type", reginfo.ContentType)
	req.Body = reginfo.Info{Version: w.version, Registrations: s.describe(w.user, gone)}.Bytes()
	w.version++
	s.Whyf("TS 24.229 5.4.2.1.2", "the contacts of %s: %d active, %d just removed", w.user.Name, len(w.user.bindings), len(gone))
	s.Send(req, stack.Hop{}, func(res *sip.Message) {
		if event.Removes(res.Status) {
			w.forget()
		} else if contact := res.Address("Contact").URI; res.IsSuccess() && contact.IsSIP() {
			w.Retarget(contact) // NOTIFY refreshes the target (RFC 6665 3.2).
		}
	})
}

func (w *watcher) forget() {
	w.timer.Stop()
	w.user.watchers = slices.DeleteFunc(w.user.watchers, func(other *watcher) bool { return other == w })
}
