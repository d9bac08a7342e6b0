package stack

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/sip"
)

// remnant is a transaction that has only repeats left to deal with. It keeps nothing of
// the request but what further holds.
type remnant struct {
	// origin is as in the server transaction.
	key, origin key
	// again is what a repeat gets: a server's last response, or a client's ACK.
	again Sent
	// tag is the To tag of an INVITE's server, for a late CANCEL.
	tag string
	// accepted marks an INVITE that had a 2xx.
	accepted bool
	// further takes each further 2xx at the client.
	further func(res *sip.Message, from engine.Flow)

	ends time.Duration
	next *remnant
}

// remnants stay for up to 32 s, so a busy node has a hundred thousand. Their end sends
// nothing, and so needs no timer of its own: each look-up first drops those that are
// due, and one timer does so for a node that is not asked.
type remnants struct {
	byKey map[key]*remnant
	// queues has one entry for each length of stay, so each is in order of time.
	queues []*remnantQueue
	timer  engine.Timer
}

// remnantQueue lays its remnants and their texts side by side in blocks, which they leave
// in the order in which they came. Scattered among the garbage, they would be most of
// the collector's work.
type remnantQueue struct {
	stay        time.Duration
	first, last *remnant
	block       []remnant
	texts       strings.Builder
}

// Blocks start small, for the sake of the many idle UEs, and double up to these sizes.
const (
	remnantsInBlock = 128
	textsInBlock    = 16 << 10
)

// sweepEvery is how long the timer lets remnants that are due pile up.
const sweepEvery = time.Second

func (q *remnantQueue) add(r remnant) *remnant {
	if len(q.block) == cap(q.block) {
		q.block = make([]remnant, 0, min(max(2*cap(q.block), 1), remnantsInBlock))
	}
	r.key, r.origin, r.tag = key(q.keep(string(r.key))), key(q.keep(string(r.origin))), q.keep(r.tag)
	q.block = append(q.block, r)
	added := &q.block[len(q.block)-1]
	if q.first == nil {
		q.first = added
	} else {
		q.last.next = added
	}
	q.last = added
	return added
}

func (q *remnantQueue) keep(text string) string {
	if text == "" {
		return ""
	}
	if size := q.texts.Cap(); size-q.texts.Len() < len(text) {
		q.texts.Reset()
		q.texts.Grow(max(min(2*size, textsInBlock), len(text)))
	}
	q.texts.WriteString(text)
	return q.texts.String()[q.texts.Len()-len(text):]
}

// leave keeps a remnant for as long as the timer of its state would run.
func (s *Stack) leave(r remnant, stay time.Duration) {
	if s.remnants == nil {
		s.remnants = &remnants{byKey: map[key]*remnant{}}
		s.sweepIn(stay)
	}
	all := s.remnants
	i := slices.IndexFunc(all.queues, func(q *remnantQueue) bool { return q.stay == stay })
	if i < 0 {
		i, all.queues = len(all.queues), append(all.queues, &remnantQueue{stay: stay})
	}
	r.ends = s.Elapsed() + stay
	kept := all.queues[i].add(r)
	if all.byKey[kept.key] = kept; kept.origin != "" {
		s.origins.put(kept.origin, &struct{}{})
	}
}

// remnant returns nil if there is none with that key.
func (s *Stack) remnant(k []byte) *remnant {
	if s.dropDue(); s.remnants == nil {
		return nil
	}
	return s.remnants.byKey[key(k)]
}

func (s *Stack) dropDue() {
	if s.remnants == nil {
		return
	}
	for _, q := range s.remnants.queues {
		for r := q.first; r != nil && r.ends <= s.Elapsed(); r = q.first {
			delete(s.remnants.byKey, r.key)
			s.forgetOrigin(r.origin)
			q.first, *r = r.next, remnant{}
		}
	}
}

// sweep runs last when the last remnant ends, so the node is busy for just as long as it has any.
func (s *Stack) sweep() {
	s.dropDue()
	var first, last time.Duration
	for _, q := range s.remnants.queues {
		if q.first != nil {
			first, last = min(cmp.Or(first, q.first.ends), q.first.ends), max(last, q.last.ends)
		}
	}
	if now := s.Elapsed(); last > now {
		s.sweepIn(min(max(first, now+sweepEvery), last) - now)
	} else {
		s.remnants = nil
	}
}

func (s *Stack) sweepIn(d time.Duration) { s.remnants.timer.Start(s.Host, d, "for repeats", s.sweep) }
