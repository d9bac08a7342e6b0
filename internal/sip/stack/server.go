package stack

import (
	"strconv"
	"strings"
	"time"

	"github.com/imsbox/imsbox/internal/sim/engine"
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
	origin   key // see Merged
	invite   bool
	state    state
	tag      string
	last     Sent
	repeat   *Repeater
	deadline *engine.Timer
}

func (s *Stack) receiveRequest(req *sip.Message, via Via, from engine.Flow) {
	branch := via.Branch()
	if !strings.HasPrefix(branch, magicCookie) {
		// The branch of an RFC 2543 client need not be unique (RFC 3261 17.2.3).
		branch += " " + req.CallID() + " " + req.FromTag() + " " + strconv.Itoa(req.CSeq())
	}
	replyTo := markVia(req, via, from)
	var room keyRoom
	if req.Method == sip.ACK {
		invite := room.write(via.sentBy, sip.INVITE, branch)
		if tx := s.servers[key(invite)]; tx != nil {
			tx.acknowledged()
		} else if r := s.find(invite); !r.exists() || r.accepted {
			s.Handler.Ack(req, from)
		}
		return
	}
	k := room.write(via.sentBy, req.Method, branch)
	if tx := s.servers[key(k)]; tx != nil {
		s.repeated(tx.last)
		return
	}
	if r := s.find(k); r.exists() {
		s.repeated(r.again())
		return
	}
	tx := &ServerTx{Request: req, From: from, ReplyTo: replyTo, stack: s, key: key(k), invite: req.Method == sip.INVITE}
	s.servers.put(tx.key, tx)
	if req.Method == sip.CANCEL {
		tx.cancel(room.write(via.sentBy, sip.INVITE, branch))
		return
	}
	if tx.invite {
		tx.last, tx.state = Sent{s.Host, replyTo, tryingFor(req)}, proceeding
		tx.last.Again()
	}
	s.Handler.Request(tx)
}

// tryingFor encodes what Response(100) returns, and leaves no message behind for the garbage collector.
func tryingFor(invite *sip.Message) []byte {
	res := *sip.NewResponse(invite, 100)
	for _, stamp := range invite.Lines("Timestamp") {
		res.Headers = append(res.Headers, sip.Header{Name: "Timestamp", Value: stamp})
	}
	return res.Bytes()
}

func (s *Stack) repeated(last Sent) {
	if last.data != nil {
		s.Why("RFC 3261 17.2", "the request came again: sent the last response again")
		last.Again()
	}
}

// cancel answers a CANCEL, and tells the user of the INVITE (RFC 3261 9.2).
func (tx *ServerTx) cancel(k []byte) {
	invite, answered := tx.stack.servers[key(k)], tx.stack.find(k)
	switch {
	case invite != nil:
		tx.tag = invite.Tag()
	case answered.exists():
		tx.tag = answered.tag()
	default:
		tx.Reject(481, "RFC 3261 9.2", "the CANCEL matches no INVITE")
		return
	}
	tx.Respond(tx.Response(200))
	switch {
	case invite == nil || invite.Done():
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
	if status == 100 {
		res.Set("Timestamp", tx.Request.Lines("Timestamp")...) // RFC 3261 8.2.6.1
	} else if res.ToTag() == "" {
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
	if tx.Done() && (!tx.invite || !res.IsSuccess()) {
		return Sent{}
	}
	sent := tx.stack.Relay(res, tx.ReplyTo)
	if tx.Done() {
		return sent
	}
	timers, reliable := tx.stack.Timers(), tx.ReplyTo.Transport.Reliable()
	switch {
	case res.IsProvisional():
		tx.last, tx.state = sent, proceeding
	case !tx.invite:
		if tx.terminate(); !reliable { // a stream brings no repeats
			tx.linger(leaving{duty: duty{again: sent}}, timers.Timeout()) // Timer J
		}
	case res.IsSuccess():
		tx.terminate()
		tx.linger(leaving{accepted: true}, timers.Timeout()) // Timer L; repeating a 2xx is the UA's job (RFC 6026 7.1)
	default:
		tx.last, tx.state, tx.OnCancel = sent, completed, nil
		if tx.deadline = tx.stack.After(timers.Timeout(), "H", tx.terminate); !reliable {
			tx.repeat = sent.Repeat("G", timers.T2)
		}
	}
	return sent
}

// Relay sends a response outside any transaction, as a proxy does with a further 2xx.
func (s *Stack) Relay(res *sip.Message, to engine.Flow) Sent {
	if s.Completer != nil {
		s.Completer.Complete(res)
	}
	sent := Sent{s.Host, to, res.Bytes()}
	sent.Again()
	return sent
}

func (tx *ServerTx) acknowledged() {
	if tx.state != completed {
		return
	}
	if tx.terminate(); !tx.ReplyTo.Transport.Reliable() {
		tx.linger(leaving{}, tx.stack.Timers().T4) // Timer I
	}
}

// linger leaves a remnant to absorb retransmissions.
func (tx *ServerTx) linger(l leaving, stay time.Duration) {
	if tag := tx.Tag(); tx.invite {
		l.tag = tag
	}
	if tx.stack.leave(tx.key, l, stay); tx.origin != "" {
		tx.stack.leave(tx.origin, leaving{}, stay)
	}
}

func (tx *ServerTx) terminate() {
	tx.state, tx.last, tx.OnCancel = terminated, Sent{}, nil
	tx.repeat.Stop()
	tx.deadline.Stop()
	tx.stack.servers.remove(tx.key, tx.stack)
	tx.stack.forgetOrigin(tx.origin)
}
