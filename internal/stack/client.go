package stack

import (
	"strconv"
	"time"

	"github.com/imsbox/imsbox/internal/engine"
	"github.com/imsbox/imsbox/sip"
)

// ClientTx is an INVITE or non-INVITE client transaction (RFC 3261 17.1).
type ClientTx struct {
	// Request is the request as sent, with this node's Via.
	Request *sip.Message
	// Heard is whether any response has come from the next hop.
	Heard bool
	// From is the flow on which the latest response came.
	From engine.Flow
	// Local is whether the final response was made here: 408 for silence, 503
	// for a hop that cannot be reached, 487 for a CANCEL that led to nothing.
	Local bool

	stack      *Stack
	key        key
	state      state
	sent       Sent // the request, then the ACK for a failure
	repeat     Repeater
	deadline   *engine.Timer
	cancel     *sip.Message
	limited    bool
	onResponse func(*sip.Message)
}

// Send starts a client transaction and takes over req. It never calls
// onResponse before it returns; then it does so with each provisional response,
// with one final response, and with every further 2xx to an INVITE (RFC 6026
// 7.2). Each has this node's Via on top. onResponse may be nil.
func (s *Stack) Send(req *sip.Message, hop Hop, onResponse func(*sip.Message)) *ClientTx {
	tx := s.newClient(req, magicCookie+s.ID(), onResponse)
	var err error
	if tx.sent, err = s.transmit(req, hop, tx.key.branch); err != nil {
		tx.deadline = s.After(0, "transport error", func() { tx.fail(503, "RFC 3261 8.1.3.1", err.Error()) })
		return tx
	}
	tx.start()
	return tx
}

func (s *Stack) newClient(req *sip.Message, branch string, onResponse func(*sip.Message)) *ClientTx {
	tx := &ClientTx{Request: req, stack: s, key: key{branch: branch, method: req.Method}, onResponse: onResponse}
	if s.clients == nil {
		s.clients = map[key]*ClientTx{}
	}
	s.clients[tx.key] = tx
	return tx
}

func (tx *ClientTx) start() {
	timers := tx.stack.Timers()
	repeat, limit, timeout := "E", timers.T2, "F"
	if tx.key.method == sip.INVITE {
		repeat, limit, timeout = "A", timers.Timeout(), "B"
	}
	if !tx.sent.flow.Transport.Reliable() {
		tx.repeat.Start(tx.stack.Host, repeat, limit, tx.sent.Again)
	}
	tx.deadline = tx.stack.After(timers.Timeout(), timeout, func() {
		tx.fail(408, "RFC 3261 17.1", "no final response to the "+string(tx.key.method)+" before timer "+timeout+" fired")
	})
}

// Done reports whether the transaction has had its final response.
func (tx *ClientTx) Done() bool { return tx.state > proceeding }

func (tx *ClientTx) receive(res *sip.Message, from engine.Flow) {
	tx.Heard, tx.From = true, from
	switch {
	case tx.state == accepted && res.IsSuccess():
		tx.deliver(res)
	case tx.state == completed && tx.key.method == sip.INVITE && res.IsFailure():
		tx.sent.Again()
	case tx.Done():
	case res.IsProvisional():
		tx.proceed()
		tx.deliver(res)
	default:
		tx.complete(res)
		tx.deliver(res)
	}
}

func (tx *ClientTx) proceed() {
	if tx.state != trying {
		return
	}
	tx.state = proceeding
	if tx.key.method != sip.INVITE {
		tx.repeat.interval = tx.stack.Timers().T2 // 17.1.2.2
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

func (tx *ClientTx) complete(res *sip.Message) {
	switch {
	case tx.key.method != sip.INVITE:
		tx.sent.data = nil
		tx.linger(completed, "K", tx.stack.Timers().T4)
	case res.IsSuccess():
		tx.linger(accepted, "M", tx.stack.Timers().Timeout())
	default:
		ack := tx.sibling(sip.ACK)
		ack.Set("To", res.Get("To"))
		tx.sent.data = ack.Bytes()
		tx.stack.Aside(tx.sent.Again)
		tx.linger(completed, "D", max(32*time.Second, tx.stack.Timers().Timeout()))
	}
}

// linger stays in a state to absorb retransmissions. A stream brings none but
// further 2xx responses.
func (tx *ClientTx) linger(in state, timer string, d time.Duration) {
	if in != accepted && tx.sent.flow.Transport.Reliable() {
		tx.terminate()
		return
	}
	tx.state = in
	tx.repeat.Stop()
	tx.deadline.Stop()
	if in == accepted {
		tx.sent.data = nil
	} else {
		// Its user hears no more, so a stand-in need not keep it, nor the request.
		tx = &ClientTx{stack: tx.stack, key: tx.key, state: in, sent: tx.sent}
		tx.stack.clients[tx.key] = tx
	}
	tx.deadline = tx.stack.After(d, timer, tx.terminate)
}

func (tx *ClientTx) terminate() {
	tx.state = terminated
	tx.repeat.Stop()
	tx.deadline.Stop()
	tx.sent = Sent{}
	remove(&tx.stack.clients, tx.key)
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
	if tx.key.method != sip.INVITE || tx.Done() || tx.cancel != nil {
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
	if tx.Done() || tx.limited {
		return
	}
	if tx.limited = true; tx.state == proceeding && tx.cancel == nil {
		tx.startLimit()
	}
}

func (tx *ClientTx) startLimit() {
	tx.deadline = tx.stack.After(tx.stack.Timers().Timeout(), "after BYE", func() {
		tx.fail(487, "RFC 3261 15.1.2", "the session ended, and no final response to the INVITE followed")
	})
}

func (tx *ClientTx) sendCancel() {
	tx.deadline.Stop()
	cancel := tx.stack.newClient(tx.cancel, tx.key.branch, nil)
	cancel.sent = Sent{tx.stack.Host, tx.sent.flow, tx.cancel.Bytes()}
	cancel.sent.Again()
	cancel.start()
	tx.deadline = tx.stack.After(tx.stack.Timers().Timeout(), "after CANCEL", func() {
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
