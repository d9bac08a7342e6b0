package scscf

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/imsbox/imsbox/internal/ims/charging"
	"github.com/imsbox/imsbox/internal/sip/kept"
	"github.com/imsbox/imsbox/internal/sip/proxy"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

// callParam, in this node's Record-Route, has the number of a call. A request may
// pass here many times, and the number marks the pass next to the user's UE.
const callParam = "call"

// call is an INVITE from or to a UE, and then the dialog of its first 2xx; a caller
// hangs up any other. It holds only what the S-CSCF needs to release it (TS 24.229
// 5.4.5), and as text, which takes less room.
type call struct {
	number   int
	user     *user
	outgoing bool
	// invite is nil once it has had its final response.
	invite *proxy.Request
	callID string
	// left is the tag of an early dialog that a BYE has ended. A 2xx may cross it (RFC 5407 3.1.3).
	left           string
	vector         charging.Vector
	caller, callee party
}

// party is one end of a dialog, as seen from here.
type party struct {
	// address is its From or To, with the tag, and route the way to it.
	address, contact, route string
	// flow is set for the user's own end.
	flow string
	// cseq is the highest that it has sent.
	cseq int
}

func (p *party) tag() string {
	a, _ := sip.ParseAddress(p.address) // The stack has checked it.
	return a.Tag()
}

func (p *party) retarget(m *sip.Message) {
	if contact := m.Address("Contact").URI; !contact.IsZero() {
		p.contact = contact.String()
	}
}

// trackOutgoing starts to follow an INVITE that has come by the Service-Route of a registration.
func (s *scscf) trackOutgoing(r *proxy.Request, u *user) {
	if r.Own.User != originatingUser {
		return
	}
	if c := s.track(r, u); c != nil {
		c.outgoing = true
		if b := u.sender(r); b != nil {
			c.caller.flow = b.flow
		} else {
			c.caller.flow = u.flowAt(r.Values("Record-Route")[1:], r.Message)
		}
	}
}

// track starts to follow an INVITE that this node has just record-routed, and
// returns nil for any other request. It must come before the request is copied.
func (s *scscf) track(r *proxy.Request, u *user) *call {
	if r.Method != sip.INVITE {
		return nil
	}
	s.lastCall++
	c := &call{number: s.lastCall, user: u, invite: r, callID: r.CallID(), vector: charging.Of(r.Message).Kept()}
	own := r.Address("Record-Route")
	own.URI.Params = own.URI.Params.With(callParam, strconv.Itoa(c.number))
	r.Pop("Record-Route")
	c.caller = party{address: r.Get("From"), cseq: r.CSeq(), route: strings.Join(r.Values("Record-Route"), ", ")}
	c.caller.retarget(r.Message)
	r.Push("Record-Route", own.String())
	s.file(c)
	r.Watch = func(res *sip.Message) { s.answered(c, res) }
	return c
}

// answered takes in a response to the INVITE.
func (s *scscf) answered(c *call, res *sip.Message) {
	switch {
	case res.IsProvisional() || c.invite == nil:
	case res.IsSuccess() && (c.left == "" || c.left != res.ToTag()):
		s.confirm(c, res)
	default:
		s.forget(c)
	}
}

func (s *scscf) confirm(c *call, res *sip.Message) {
	number := strconv.Itoa(c.number)
	route := res.Values("Record-Route")
	route = route[:max(0, slices.IndexFunc(route, func(value string) bool {
		a, _ := sip.ParseAddress(value)
		return a.URI.Params.Value(callParam) == number && s.Owns(a.URI)
	}))]
	slices.Reverse(route)
	caller, callee := &c.caller, &c.callee
	c.invite, callee.address, callee.route = nil, res.Get("To"), strings.Join(route, ", ")
	callee.retarget(res)
	kept.Together(&c.callID, (*string)(&c.vector), &caller.address, &caller.contact, &caller.route, &callee.address, &callee.contact, &callee.route)
	if !c.outgoing {
		callee.flow = c.user.flowAt(route, res)
	}
}

// flowAt returns the flow of the user's UE that lies at the end of the route and sent the
// message, or "". An MSC server records no route, and is known by its contact.
func (u *user) flowAt(route []string, m *sip.Message) string {
	if len(route) > 0 {
		return u.ownFlow(flowOf(route[len(route)-1]))
	}
	host := m.Address("Contact").URI.Host
	if i := slices.IndexFunc(u.bindings, func(b *binding) bool { return strings.EqualFold(b.contact.URI.Parsed().Host, host) }); i >= 0 {
		return u.bindings[i].flow
	}
	return ""
}

// follow keeps up with a request within a dialog, and reports whether it may go
// on. If not, it has been refused.
func (s *scscf) follow(r *proxy.Request) bool {
	s.aimAtContact(r.Message)
	number, _ := strconv.Atoi(cmp.Or(r.Own.Params.Value(callParam), "0")) // An error would be allocated.
	if s.released[number] == r.CallID() && r.Method != sip.ACK {
		r.Reject(481, "TS 24.229 5.4.5.1.3", "the S-CSCF has released the session")
		return false
	}
	c := s.calls[number]
	if c == nil || c.callID != r.CallID() {
		return true
	}
	c.vector.Restore(r.Message)
	sender, receiver := &c.caller, &c.callee
	calleeTag := r.ToTag()
	if r.FromTag() != c.caller.tag() {
		sender, receiver, calleeTag = receiver, sender, r.FromTag()
	}
	confirmed := c.invite == nil
	if confirmed && calleeTag != c.callee.tag() {
		return true // It belongs to another fork.
	}
	sender.cseq = max(sender.cseq, r.CSeq())
	switch {
	case r.Method == sip.BYE && confirmed: // Its sender has ended the session, response or not (RFC 3261 15.1.1).
		s.forget(c)
		r.Watch = func(res *sip.Message) {
			if stack.Correctable(res.Status) && !c.lost() { // The other end has not.
				s.file(c)
			}
		}
	case r.Method == sip.BYE:
		c.left = calleeTag
	case r.Method == sip.INVITE || r.Method == sip.UPDATE:
		request := r.Tx.Request
		r.Watch = func(res *sip.Message) {
			if res.IsSuccess() { // RFC 3261 12.2
				sender.retarget(request)
				receiver.retarget(res)
			} else if res.Status == 481 && confirmed {
				s.forget(c)
			}
		}
	}
	return true
}

func (s *scscf) file(c *call) { s.calls[c.number], c.user.calls = c, append(c.user.calls, c) }

// forget drops a call that is over (TS 24.229 5.4.5.2).
func (s *scscf) forget(c *call) {
	u := c.user
	c.invite = nil
	delete(s.calls, c.number)
	if u.calls = slices.DeleteFunc(u.calls, func(other *call) bool { return other == c }); len(u.calls) == 0 {
		u.calls = nil
	}
}
