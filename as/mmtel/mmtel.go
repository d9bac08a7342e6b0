package mmtel

import (
	"slices"

	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/ifc"
	"github.com/imsbox/imsbox/internal/ims/asnode"
	"github.com/imsbox/imsbox/internal/sip/refer"
	"github.com/imsbox/imsbox/sip"
)

// server is what outlasts a call.
type server struct {
	config      asnode.Config
	store       store
	calls       map[string][]*call // by served user
	transfers   ledger[string]     // by the user part of the ECT session identifier
	referrals   ledger[referralKey]
	conferences map[string]*conference      // by the user part of the conference URI
	notifiers   map[*as.Leg]*refer.Notifier // of the REFERs on which the server acts
	mixerPorts  uint64                      // how many have been handed out
}

// Start runs the telephony server. The calls of a user who has no settings in the
// store pass untouched. Only the box can call it.
func Start(config asnode.Config, settings store) { as.Start(config, newServer(config, settings).serve) }

func newServer(config asnode.Config, settings store) *server {
	return &server{
		config: config, store: settings, calls: map[string][]*call{}, conferences: map[string]*conference{},
		transfers: ledger[string]{}, referrals: ledger[referralKey]{}, notifiers: map[*as.Leg]*refer.Notifier{},
	}
}

func (srv *server) serve(s *as.Session) {
	if s.Case == "" {
		srv.serveOwnURI(s)
		return
	}
	// What concerns the diverting user was done when the call was diverted.
	if s.Case == ifc.OriginatingCDIV || s.Initial.Method == sip.REGISTER || srv.isWithOperator(s) {
		return
	}
	c := &call{Session: s, srv: srv, settings: srv.store.Settings(s.Served.Name)}
	if c.settings == nil {
		return
	}
	if c.near, c.far = as.Caller, as.Callee; s.Terminating() {
		c.near, c.far = c.far, c.near
	}
	switch {
	case s.Initial.Method != sip.INVITE && s.Originating() && c.serveFactory():
	case s.Initial.Method == sip.REFER:
		c.referOutsideDialog()
	case s.Initial.Method == sip.MESSAGE:
		c.serveMessage()
	case s.Initial.Method != sip.INVITE:
		c.standAlone()
	case s.Terminating():
		c.terminate()
	default:
		c.originate()
	}
}

// serveOwnURI takes a request for one of the URIs that the server has handed out.
func (srv *server) serveOwnURI(s *as.Session) {
	r := s.Initial
	switch conf := srv.conference(s, r.URI); {
	case conf != nil:
		conf.serve(s)
	case r.Method != sip.INVITE:
	case isOwn(s, r.URI, transferPrefix):
		srv.completeTransfer(s)
	case isOwn(s, r.URI, anonymousUser):
		srv.reachHidden(s)
	}
}

// call is one session of a subscriber.
type call struct {
	*as.Session
	srv      *server
	settings *Settings
	// near is the side on which the user is, far that of the other party.
	near, far as.Side
	// other is the message in which the other party was identified: its INVITE or its 2xx.
	other *sip.Message
	// hidden is whether the other party must not learn who the user is.
	hidden bool
	// left is whether the call goes on without the user, whose services then rest.
	left bool
	// loan is set while the server has borrowed the other party, and left with it.
	loan *loan
	// diverted is how the call was diverted, if it was.
	diverted *diversion
	// settled stops the timers that run while the user's phone rings.
	settled []func()
	// replaces is the user's call whose place this one takes (RFC 3891).
	replaces *call
}

// originate runs the caller's services. A step that reports true has answered the INVITE.
func (c *call) originate() {
	c.takePrefix()
	c.followReferral()
	if c.barOutgoing(c.Initial, c.Initial.URI, 603) {
		return
	}
	c.remindOfDiversion()
	if c.serveFactory() || c.restrictCaller() {
		return
	}
	c.track()
	c.presentCallee()
	c.watchForRefer()
}

// terminate runs the callee's services. Barring goes before diversion (TS 24.604
// 4.6.9), and both before OIP, which may remove what they look at.
func (c *call) terminate() {
	c.replaces = c.ownCall(c.Initial.Get("Replaces"))
	// An INVITE with Replaces must not unmask the user of the call that it replaces.
	c.hidden = c.replaces != nil && c.replaces.hidden
	c.restrictCallee()
	if c.barIncoming() {
		return
	}
	c.track()
	c.presentCaller()
	c.watchForRefer()
	switch {
	case c.replaces != nil:
		c.followReplaced()
	case !c.divertAtOnce():
		c.offerOrWait()
		c.awaitDiversion()
	}
}

// standAlone runs the identity services for a request that is no call, such as a MESSAGE.
// It reports whether it has refused the request.
func (c *call) standAlone() bool {
	switch {
	case c.Terminating():
		c.restrictCallee()
		c.presentCaller()
	case c.restrictCaller():
		return true
	default:
		c.presentCallee()
	}
	return false
}

// track lists the call among the user's for as long as it lasts.
func (c *call) track() {
	calls, user := c.srv.calls, c.Served.Name
	calls[user] = append(calls[user], c)
	c.OnRequest(c.whileLent)
	c.OnEnd(func() {
		if calls[user] = slices.DeleteFunc(calls[user], func(other *call) bool { return other == c }); len(calls[user]) == 0 {
			delete(calls, user)
		}
	})
}

// ownCall returns the user's call that a Replaces or Target-Dialog value names, or nil.
func (c *call) ownCall(dialog string) *call {
	if other := c.srv.callOf(legOf(c.Session, dialog)); other != nil && other.Served.Name == c.Served.Name {
		return other
	}
	return nil
}

// callOf returns the subscriber's call that has the leg, or nil.
func (srv *server) callOf(leg *as.Leg) *call {
	if leg == nil {
		return nil
	}
	for _, c := range srv.calls[leg.Session().Served.Name] {
		if c.Session == leg.Session() {
			return c
		}
	}
	return nil
}

// legOf returns the server's leg that a Replaces or Target-Dialog value names, or nil.
func legOf(s *as.Session, dialog string) *as.Leg {
	id, ok := sip.ParseDialogID(dialog)
	if !ok {
		return nil
	}
	return s.Leg(id)
}

// onSendTo edits what the server sends to one side, while the user is in the call.
func (c *call) onSendTo(side as.Side, edit sip.Edit) {
	c.OnSend(func(m *sip.Message, to as.Side) {
		if to == side && (!c.left || c.loan != nil && !m.IsRequest()) { // A response may be the user's still.
			edit(m)
		}
	})
}

// onUserResponse sees each response of the called user to the initial INVITE.
func (c *call) onUserResponse(hook func(*as.Response)) {
	c.OnResponse(func(r *as.Response) {
		if r.Request == c.Initial && !c.left {
			hook(r)
		}
	})
}

// meant returns the URI that the user means by one that may hold a local number.
func (c *call) meant(uri sip.URI) sip.URI {
	return c.srv.config.Normalize(uri, c.Served.Number)
}

// identity returns the user's default public identity.
func (c *call) identity() sip.Address {
	if ids := c.Served.Identities(); len(ids) > 0 {
		return sip.Address{URI: ids[0]}
	}
	return sip.Anonymous()
}
