package stack

import (
	"strconv"
	"time"

	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/sip"
)

// ClientTx is an INVITE or non-INVITE client transaction (RFC 3261 17.1).
type ClientTx struct {
	// Request is the request as sent, with this node's Via.
	Request *sip.Message
	// From is the flow on which the latest response came.
	From engine.Flow
	// Local is whether the final response was made here: 408 for silence, 503
	// for a hop that cannot be reached, 487 for a CANCEL that led to nothing.
	Local bool

	invite     bool
	limited    bool
	state      state
	stack      *Stack
	key        key
	sent       Sent
	repeat     *Repeater
	deadline   engine.Timer
	cancel     *sip.Message
	onResponse func(*sip.Message)
}

// Send starts a client transaction and takes over req. It never calls
// onResponse before it returns; then it does so with each provisional response,
// with one final response, and with every further 2xx to an INVITE (RFC 6026
// 7.2). Each has this node's Via on top. onResponse may be nil.
func (s *Stack) Send(req *sip.Message, hop Hop, onResponse func(*sip.Message)) *ClientTx {
	tx := s.newClient(req, magicCookie+s.ID(), onResponse)
	var err error
	if tx.sent, err = s.transmit(req, hop, tx.branch()); err != nil {
		why := err.Error()
		tx.deadline.Start(s.Host, 0, "transport error", func() { tx.fail(503, "RFC 3261 8.1.3.1", why) })
		return tx
	}
	tx.start()
	return tx
}

func (s *Stack) newClient(req *sip.Message, branch string, onResponse func(*sip.Message)) *ClientTx {
	var room keyRoom
	tx := &ClientTx{Request: req, stack: s, key: key(room.write("", req.Method, branch)), invite: req.Method == sip.INVITE, onResponse: onResponse}
	s.clients.put(tx.key, tx)
	return tx
}

func (tx *ClientTx) branch() string {
	_, _, branch := tx.key.parts()
	return branch
}

func (tx *ClientTx) start() {
	timers := tx.stack.Timers()
	repeat, limit := "E", timers.T2
	if tx.invite {
		repeat, limit = "A", timers.Timeout()
	}
	if !tx.sent.flow.Transport.Reliable() {
		tx.repeat = tx.sent.Repeat(repeat, limit)
	}
	tx.deadline.Start(tx.stack.Host, timers.Timeout(), tx.timeoutName(), func() {
		tx.fail(408, "RFC 3261 17.1", "no final response to the "+string(tx.Request.Method)+" before timer "+tx.timeoutName()+" fired")
	})
}

func (tx *ClientTx) timeoutName() string {
	if tx.invite {
		return "B"
	}
	return "F"
}

// Wire returns the request as it was written to the link, until the final response.
func (tx *ClientTx) Wire() []byte { return tx.sent.data }

// Done reports whether the transaction has had its final response.
func (tx *ClientTx) Done() bool { return tx.state > proceeding }

func (s *Stack) receiveResponse(res *sip.Message, via Via, from engine.Flow) {
	var room keyRoom
	k := room.write("", res.Method, via.Branch())
	if tx := s.clients[key(k)]; tx != nil {
		if res.IsProvisional() {
			tx.proceed()
		} else {
			tx.complete(res)
		}
		tx.receive(res, from)
		return
	}
	switch r := s.find(k); {
	case !r.exists():
		s.Why("RFC 6026 7.2", "dropped a response that matches no transaction")
	case r.accepted && res.IsSuccess():
		r.accepting().further(res, from)
	case res.IsFailure():
		r.again().Again()
	}
}

func (tx *ClientTx) receive(res *sip.Message, from engine.Flow) {
	tx.From = from
	tx.deliver(res)
}

// Further has each later 2xx of an INVITE that has had one go to take instead of
// onResponse, so that the transaction and its user need not stay for Timer M.
func (tx *ClientTx) Further(take func(res *sip.Message, from engine.Flow)) {
	var room keyRoom
	if d := tx.stack.find(append(room[:0], tx.key...)).accepting(); d != nil {
		d.further = take
	}
}

func (tx *ClientTx) proceed() {
	if tx.state != trying {
		return
	}
	tx.state = proceeding
	if !tx.invite {
		if tx.repeat != nil {
			tx.repeat.interval = tx.stack.Timers().T2 // 17.1.2.2
		}
		return
	}
	tx.repeat.Stop()
	tx.deadline.Stop()
	if tx.cancel != nil {
		tx.sendCancel()
	} else if tx.limited {
		tx.startLimit()
	}
}

// complete leaves a remnant to absorb retransmissions. A stream brings none but
// further 2xx responses.
func (tx *ClientTx) complete(res *sip.Message) {
	s, flow, timers := tx.stack, tx.sent.flow, tx.stack.Timers()
	tx.terminate()
	switch {
	case tx.invite && res.IsSuccess():
		s.leave(tx.key, leaving{accepted: true, duty: duty{further: tx.receive}}, timers.Timeout()) // Timer M
	case tx.invite:
		ack := tx.sibling(sip.ACK)
		ack.Set("To", res.Get("To"))
		sent := Sent{s.Host, flow, ack.Bytes()}
		if s.Aside(sent.Again); !flow.Transport.Reliable() {
			s.leave(tx.key, leaving{duty: duty{again: sent}}, max(32*time.Second, timers.Timeout())) // Timer D
		}
	case !flow.Transport.Reliable():
		s.leave(tx.key, leaving{}, timers.T4) // Timer K
	}
}

func (tx *ClientTx) terminate() {
	tx.state = terminated
	tx.repeat.Stop()
	tx.deadline.Stop()
	tx.sent, tx.repeat = Sent{}, nil
	tx.stack.clients.remove(tx.key, tx.stack)
}

func (tx *ClientTx) fail(status int, clause, why string) {
	tx.terminate()
	tx.Local = true
	tx.stack.Why(clause, why)
	tx.deliver(tx.stack.LocalResponse(tx.Request, status, why))
}

// LocalResponse returns a final response to a request of this node's own that nobody else will answer.
func (s *Stack) LocalResponse(req *sip.Message, status int, why string) *sip.Message {
	res := sip.NewResponse(req, status).Apply(s.Warning(why))
	if res.ToTag() == "" {
		res.Set("To", res.Get("To")+";tag="+s.ID())
	}
	return res
}

func (tx *ClientTx) deliver(res *sip.Message) {
	if tx.onResponse != nil {
		tx.onResponse(res)
	}
}

// Cancel cancels an INVITE that has no final response yet. The CANCEL waits
// for a provisional response (RFC 3261 9.1).
func (tx *ClientTx) Cancel(edits ...sip.Edit) {
	if !tx.invite || tx.Done() || tx.cancel != nil {
		return
	}
	tx.cancel = tx.sibling(sip.CANCEL).Apply(edits...)
	if tx.state == proceeding {
		tx.sendCancel()
	}
}

// Abandon gives up on a next hop that is silent: the request is not repeated,
// and is cancelled should the hop wake up. Responses are still passed on.
func (tx *ClientTx) Abandon() {
	tx.repeat.Stop()
	tx.Cancel()
}

// Limit ends the wait for an INVITE's final response, which is otherwise without
// bound, one timeout from now. It is for a re-INVITE whose session has ended.
func (tx *ClientTx) Limit() {
	if !tx.invite || tx.Done() || tx.limited {
		return
	}
	if tx.limited = true; tx.state == proceeding && tx.cancel == nil {
		tx.startLimit()
	}
}

func (tx *ClientTx) startLimit() {
	tx.deadline.Start(tx.stack.Host, tx.stack.Timers().Timeout(), "after BYE", func() {
		tx.fail(487, "RFC 3261 15.1.2", "the session ended, and no final response to the INVITE followed")
	})
}

func (tx *ClientTx) sendCancel() {
	cancel := tx.stack.newClient(tx.cancel, tx.branch(), nil)
	cancel.sent = Sent{tx.stack.Host, tx.sent.flow, tx.cancel.Bytes()}
	cancel.sent.Again()
	cancel.start()
	tx.deadline.Start(tx.stack.Host, tx.stack.Timers().Timeout(), "after CANCEL", func() {
		tx.fail(487, "RFC 3261 9.1", "no final response followed the CANCEL")
	})
}

// sibling builds the CANCEL or ACK that shares the INVITE's branch (RFC 3261 9.1, 17.1.1.3).
func (tx *ClientTx) sibling(method sip.Method) *sip.Message {
	invite := tx.Request
	m := sip.NewRequest(method, invite.URI)
	m.Add("Via", invite.First("Via"))
	m.Add("Max-Forwards", "70")
	for _, name := range [...]string{"Route", "From", "To", "Call-ID"} {
		m.Set(name, invite.Lines(name)...)
	}
	m.Add("CSeq", strconv.Itoa(invite.CSeq())+" "+string(method))
	return m
}

// Correctable reports whether a status refuses a request for its form alone, so that
// it has had no effect and may come again in another (RFC 3261 8.1.3.5).
func Correctable(status int) bool {
	switch status {
	case 401, 407, 413, 415, 416, 420:
		return true
	}
	return false
}
