package invariant

import (
	"math"
	"slices"
	"time"

	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// never is the time of what did not happen, with room to add to it.
const never = time.Duration(math.MaxInt64 / 2)

// first returns the time of the first crossing that matches.
func first(crossings []crossing, match func(crossing) bool) time.Duration {
	if i := slices.IndexFunc(crossings, match); i >= 0 {
		return crossings[i].at()
	}
	return never
}

func anything(crossing) bool { return true }

// checkDuties finds what a node should have sent, and did not.
func (c *checker) checkDuties(l *life) {
	if l.crashed {
		return
	}
	for _, tx := range l.transactions {
		if tx.request().out {
			c.checkClient(l, tx)
		} else {
			c.checkServer(l, tx)
		}
	}
}

func (c *checker) checkClient(l *life, tx *transaction) {
	req := tx.request()
	if req.Method != sip.INVITE {
		c.checkRepeats(l, tx.requests, first(tx.responses, crossing.isFinal), len(tx.responses) > 0)
		return
	}
	c.checkRepeats(l, tx.requests, first(tx.responses, anything), false)
	final, _ := tx.final()
	for _, res := range tx.responses {
		acks := tx.acks
		switch {
		case !res.isFinal() || res.IsSuccess() != final.IsSuccess() || res.at() >= c.givesUp(l, tx):
			continue
		case res.IsSuccess() && tx.proxied:
			continue
		case res.IsSuccess():
			acks = l.acks[res.ackKey(true)]
		}
		if len(acks) == 0 {
			c.reportLack(Acknowledgement, l.node, "sent no ACK for", res.message)
		} else if acks[0].seq() < res.seq() && !res.Transport.Reliable() && !sentAt(acks, res.at()) {
			c.reportLack(Retransmission, l.node, "did not repeat its ACK for", res.message)
		}
	}
}

// givesUp returns when a client stops listening for responses to an INVITE.
func (c *checker) givesUp(l *life, tx *transaction) time.Duration {
	req := tx.request()
	from := first(tx.responses, crossing.isFinal)
	if first(tx.responses, anything) >= req.at()+c.timeout() {
		from = req.at()
	}
	cancel := req.key
	if cancel.method = sip.CANCEL; l.clients[cancel] != nil {
		from = min(from, l.clients[cancel].request().at())
	}
	return min(from, l.endOf(req)) + c.timeout()
}

func (c *checker) checkServer(l *life, tx *transaction) {
	req := tx.request()
	final, done := tx.final()
	if !done {
		if c.Stage == Over {
			c.reportLack(OneFinal, l.node, "never answered", req.message)
		}
		return
	}
	acked := first(tx.acks, anything)
	for _, again := range tx.requests[1:] {
		owed := again.seq() > final.seq() && again.at() < acked && (req.Method != sip.INVITE || final.IsFailure())
		if owed && !sentAt(tx.responses, again.at()) {
			c.reportLack(Retransmission, l.node, "did not repeat its response to", again.message)
		}
	}
	if req.Method != sip.INVITE {
		return
	}
	for i, res := range tx.responses {
		if slices.ContainsFunc(tx.responses[:i], res.repeats) {
			continue
		}
		var heard time.Duration
		switch {
		case res.IsFailure():
			heard = acked
		case tx.proxied:
		case res.IsSuccess():
			heard = min(first(l.acks[res.ackKey(false)], anything), l.endOf(res))
		case res.isReliable():
			heard = min(l.prackFor(res), final.at(), l.endOf(res))
		}
		if heard > res.at()+c.Topology.Timers.T1 {
			c.checkRepeats(l, slices.DeleteFunc(slices.Clone(tx.responses), func(other crossing) bool { return !other.repeats(res) }), heard, false)
		}
	}
}

func (l *life) prackFor(res crossing) time.Duration {
	return first(l.pracks[res.dialog()], func(x crossing) bool { return dialog.Acknowledges(x.Message, res.Message) })
}

func sentAt(crossings []crossing, at time.Duration) bool {
	return slices.ContainsFunc(crossings, func(x crossing) bool { return x.out && x.at() == at })
}

// checkRepeats finds a message whose copies stopped before it was heard, or its time was up.
func (c *checker) checkRepeats(l *life, copies []crossing, heard time.Duration, slowed bool) {
	timers, m := c.Topology.Timers, copies[0]
	if m.Transport.Reliable() {
		return
	}
	heard = min(heard, m.at()+c.timeout())
	if role := c.roles[l.node]; (role == trace.SCSCF || role == trace.ECSCF) && m.IsRequest() && m.toTag == "" {
		heard = min(heard, m.at()+timers.AS) // default handling (TS 24.229 5.4.3.2), or the next answering point
	}
	hasSpare := func(o topology.Operator) bool { return o.ICSCF == l.node && len(o.SCSCFs) > 1 }
	if m.IsRequest() && m.toTag == "" && slices.ContainsFunc(c.Topology.Operators, hasSpare) {
		heard = min(heard, m.at()+min(2*timers.Diameter, c.timeout()/3)) // reselection (TS 24.229 5.3.1.3)
	}
	interval := timers.T1 << min(len(copies)-1, 6)
	if doubles := m.Method == sip.INVITE && !m.isFinal(); slowed || !doubles && interval > timers.T2 {
		interval = timers.T2
	}
	if last := copies[len(copies)-1]; last.at()+interval < heard {
		c.reportLack(Retransmission, l.node, "heard nothing, and yet did not repeat", last.message)
	}
}
