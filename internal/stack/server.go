package stack

import (
	"strconv"
	"strings"
	"time"

	"github.com/imsbox/imsbox/internal/engine"
	"github.com/imsbox/imsbox/sip"
)

// ServerTx is an INVITE or non-INVITE server transaction (RFC 3261 17.2).
type ServerTx struct {
	// Request is the request as received, with its top Via marked.
	Request *sip.Message
	// From is the flow on which the request came.
	From engine.Flow
	// ReplyTo is the flow for responses.
	ReplyTo engine.Flow
	// OnCancel is called when an unanswered INVITE is cancelled. The CANCEL has
	// had its 200. If it is nil the INVITE gets 487.
	OnCancel func(cancel *sip.Message)

	stack    *Stack
	key      key
	state    state
	tag      string
	last     Sent
	repeat   Repeater
	deadline *engine.Timer
}

func (s *Stack) receiveRequest(req *sip.Message, via Via, from engine.Flow) {
	k := key{branch: via.Branch(), sentBy: via.sentBy, method: req.Method}
	if !strings.HasPrefix(k.branch, magicCookie) {
		// The branch of an RFC 2543 client need not be unique (RFC 3261 17.2.3).
		k.branch += " " + req.CallID() + " " + req.FromTag() + " " + strconv.Itoa(req.CSeq())
	}
	replyTo := markVia(req, via, from)
	invite := key{k.branch, k.sentBy, sip.INVITE}
	if req.Method == sip.ACK {
		if tx := s.servers[invite]; tx != nil && tx.state != accepted {
			tx.acknowledged()
		} else {
			s.Handler.Ack(req, from)
		}
		return
	}
	if tx := s.servers[k]; tx != nil {
		tx.repeated()
		return
	}
	tx := &ServerTx{Request: req, From: from, ReplyTo: replyTo, stack: s, key: k}
	if s.servers == nil {
		s.servers = map[key]*ServerTx{}
	}
	s.servers[k] = tx
	if req.Method == sip.CANCEL {
		tx.cancel(s.servers[invite])
		return
	}
	if req.Method == sip.INVITE {
		tx.Respond(tx.Response(100))
	}
	s.Handler.Request(tx)
}

// cancel answers a CANCEL, and tells the user of the INVITE (RFC 3261 9.2).
func (tx *ServerTx) cancel(invite *ServerTx) {
	if invite == nil {
		tx.Reject(481, "RFC 3261 9.2", "the CANCEL matches no INVITE")
		return
	}
	tx.tag = invite.Tag()
	tx.Respond(tx.Response(200))
	switch {
	case invite.Done():
	case invite.OnCancel != nil:
		invite.OnCancel(tx.Request)
	default:
		invite.Respond(invite.Response(487))
	}
}

// Tag returns the To tag of the responses that this node makes.
func (tx *ServerTx) Tag() string {
	if tx.tag == "" {
		if tx.tag = tx.Request.ToTag(); tx.tag == "" {
			tx.tag = tx.stack.ID()
		}
	}
	return tx.tag
}

// Response returns a response to the request, with a To tag unless it is a 100.
func (tx *ServerTx) Response(status int) *sip.Message {
	res := sip.NewResponse(tx.Request, status)
	if status > 100 && res.ToTag() == "" {
		res.Set("To", res.Get("To")+";tag="+tx.Tag())
	}
	return res
}

// Reject refuses the request, and says why in the trace and in a Warning.
func (tx *ServerTx) Reject(status int, clause, why string, edits ...sip.Edit) {
	tx.stack.Why(clause, why)
	tx.Respond(tx.Response(status).Apply(tx.stack.Warning(why)).Apply(edits...))
}

// Done reports whether a final response has been sent.
func (tx *ServerTx) Done() bool { return tx.state > proceeding }

// Respond sends a response. After the final one it sends only further 2xx
// responses to an INVITE, which a proxy must always pass on (RFC 3261 16.7).
func (tx *ServerTx) Respond(res *sip.Message) Sent {
	invite := tx.key.method == sip.INVITE
	if tx.Done() && (!invite || !res.IsSuccess()) {
		return Sent{}
	}
	if c := tx.stack.Completer; c != nil {
		c.Complete(res)
	}
	sent := Sent{tx.stack.Host, tx.ReplyTo, res.Bytes()}
	sent.Again()
	if tx.Done() {
		return sent
	}
	tx.last = sent
	switch {
	case res.IsProvisional():
		tx.state = proceeding
	case !invite:
		tx.linger(completed, "J", tx.stack.Timers().Timeout())
	case res.IsSuccess():
		tx.last = Sent{} // repeating a 2xx is the UA's job (RFC 6026 7.1)
		tx.enter(accepted, "L", tx.stack.Timers().Timeout())
	default:
		tx.enter(completed, "H", tx.stack.Timers().Timeout())
		if !tx.ReplyTo.Transport.Reliable() {
			tx.repeat.Start(tx.stack.Host, "G", tx.stack.Timers().T2, sent.Again)
		}
	}
	return sent
}

func (tx *ServerTx) repeated() {
	if tx.last.data != nil {
		tx.stack.Why("RFC 3261 17.2", "the request came again: sent the last response again")
		tx.last.Again()
	}
}

func (tx *ServerTx) acknowledged() {
	if tx.state == completed {
		tx.last = Sent{}
		tx.linger(confirmed, "I", tx.stack.Timers().T4)
	}
}

// linger stays in a state to absorb retransmissions, of which a stream has none.
func (tx *ServerTx) linger(in state, timer string, d time.Duration) {
	if tx.ReplyTo.Transport.Reliable() {
		tx.terminate()
	} else {
		tx.enter(in, timer, d)
	}
}

func (tx *ServerTx) enter(next state, timer string, d time.Duration) {
	tx.state, tx.OnCancel = next, nil
	tx.repeat.Stop()
	tx.deadline.Stop()
	if next != completed || tx.key.method != sip.INVITE {
		// Only repeats are left to absorb, for which a stand-in need not keep the
		// request, nor all that its user hung on it.
		delete(tx.stack.servers, tx.key)
		k := key{strings.Clone(tx.key.branch), strings.Clone(tx.key.sentBy), sip.Method(strings.Clone(string(tx.key.method)))}
		tx = &ServerTx{ReplyTo: tx.ReplyTo, stack: tx.stack, key: k, state: next, tag: strings.Clone(tx.Tag()), last: tx.last}
		tx.stack.servers[k] = tx
	}
	tx.deadline = tx.stack.After(d, timer, tx.terminate)
}

func (tx *ServerTx) terminate() {
	tx.state, tx.last = terminated, Sent{}
	tx.repeat.Stop()
	tx.deadline.Stop()
	remove(&tx.stack.servers, tx.key)
}

// remove lets go of a table that it empties: an idle UE's two would be 2 kB.
func remove[T any](table *map[key]T, k key) {
	if delete(*table, k); len(*table) == 0 {
		*table = nil
	}
}
