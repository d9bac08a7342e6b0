package live

import (
	"fmt"
	"hash/maphash"
	"time"

	"github.com/imsbox/imsbox/sip"
)

// ledger counts the transactions that outside programs have begun lately, which
// bounds what the nodes hold for them.
type ledger struct {
	// life is how long a node keeps an answered request (RFC 3261 17.2.2).
	life             time.Duration
	seed             maphash.Seed
	known            map[uint64]struct{}
	entries          []entry // oldest first
	total, strangers int
}

type entry struct {
	id       uint64
	ends     time.Duration
	flow     *flow
	weight   int
	stranger bool
}

func newLedger(life time.Duration) ledger {
	return ledger{life: life, seed: maphash.MakeSeed(), known: map[uint64]struct{}{}}
}

// enter counts a request, or names the limit that it would pass. A
// retransmission is not fresh, and always gets in.
func (l *ledger) enter(f *flow, req *sip.Message, size int, now time.Duration, limits Limits) (fresh bool, err error) {
	l.expire(now)
	id := maphash.Comparable(l.seed, [...]string{req.First("Via"), req.CallID(), req.Get("CSeq")})
	if _, again := l.known[id]; again {
		return false, nil
	}
	e := entry{id: id, ends: now + l.life, flow: f, weight: 1 + size/transactionSize, stranger: f.stranger}
	switch {
	case e.stranger && f.transactions+e.weight > limits.FlowTransactions:
		return false, overLimit(limits.FlowTransactions, "transactions from one unregistered address")
	case e.stranger && l.strangers+e.weight > limits.StrangerTransactions:
		return false, overLimit(limits.StrangerTransactions, "transactions from unregistered addresses")
	case l.total+e.weight > limits.Transactions:
		return false, overLimit(limits.Transactions, "transactions")
	}
	l.known[id] = struct{}{}
	l.entries = append(l.entries, e)
	l.count(e, e.weight)
	return true, nil
}

func (l *ledger) expire(now time.Duration) {
	for len(l.entries) > 0 && l.entries[0].ends <= now {
		e := l.entries[0]
		l.entries[0], l.entries = entry{}, l.entries[1:]
		delete(l.known, e.id)
		l.count(e, -e.weight)
	}
}

func (l *ledger) count(e entry, by int) {
	l.total += by
	if e.stranger {
		l.strangers += by
		e.flow.transactions += by
	}
}

func overLimit(limit int, what string) error {
	return fmt.Errorf("over the limit of %d %s", limit, what)
}
