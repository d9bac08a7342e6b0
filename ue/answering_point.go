package ue

import (
	"errors"
	"time"

	"github.com/imsbox/imsbox/internal/ims/emergency"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sip/proxy"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// pointAnswersAfter is how long a call rings at an answering point that nobody attends.
const pointAnswersAfter = 500 * time.Millisecond

// pointSettings make a user agent the desk of an answering point. It takes no order to call
// anybody, since a caller may be anonymous and the network trusts the point.
var pointSettings = topology.Handset{Video: true, AutoAnswer: true, AnswerAfter: pointAnswersAfter, NoAutoHold: true, RefuseTransfer: true}

// prepareAtPoint sends initial requests to the I-CSCF. A point lies inside the trust domain, with no P-CSCF and no registration.
func (u *ue) prepareAtPoint(req *sip.Message) stack.Hop {
	if req.ToTag() == "" && !req.Has("Route") {
		req.Set("Route", proxy.Loose(*u.entry))
	}
	return stack.Hop{}
}

func (u *ue) isPoint() bool { return u.entry != nil }

var (
	errPoint    = errors.New("an answering point has no registration")
	errNotPoint = errors.New("only an answering point calls back")
)

// CallBack calls a user who has made an emergency call, and marks the call as such (RFC 7090 4.1).
func (u *ue) CallBack(to sip.URI, edits ...sip.Edit) (node.Call, error) {
	if !u.isPoint() {
		return nil, errNotPoint
	}
	mark := func(invite *sip.Message) {
		invite.Del("P-Preferred-Identity", "P-Preferred-Service", "Accept-Contact")
		invite.Set("P-Asserted-Identity", u.identity.String())
		invite.Set("Priority", emergency.CallBack)
	}
	return u.Dial(to, node.Voice, append([]sip.Edit{mark}, edits...)...)
}

// planCallBack follows the end of an incoming call, at a point that calls back by itself.
func (c *call) planCallBack() {
	u := c.ue
	if u.emergency.CallBackAfter == 0 || !c.end.ByPeer || emergency.IsCallBack(c.invite) || !c.invite.Has("P-Asserted-Identity") {
		return
	}
	cleared := u.cleared
	u.Background(u.emergency.CallBackAfter, "call back", func() {
		if u.cleared != cleared {
			return
		}
		u.Why("RFC 7090 4.1", "the caller has hung up: calling back")
		_, _ = u.CallBack(c.invite.Address("P-Asserted-Identity").URI) // An identity that cannot be read cannot be called.
	})
}
