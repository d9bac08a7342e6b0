package stack

import (
	"hash/maphash"
	"time"

	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/sip"
)

// remnantQueue holds the remnants that stay equally long, which therefore leave in the order
// in which they came. A busy node has a hundred thousand. As objects in a map they would be
// most of the collector's work, so they lie in rings, and all but the duties have no pointers.
type remnantQueue struct {
	stay     time.Duration
	remnants ring[remnant]
	texts    ring[byte]
	duties   ring[duty]
	// newest has, for each hash of a key, the number of the latest remnant plus one. The older
	// ones follow in a chain, so one that leaves need not be unlinked: the chain ends before it.
	newest []int64
}

// remnant is a transaction that has only repeats left to deal with.
type remnant struct {
	ends time.Duration
	// older is as in newest. text and duty are numbers in the other rings.
	older, text, duty int64
	hash              uint32
	// Its text is the key, and for an INVITE's server the To tag that a late CANCEL gets.
	keyLength, tagLength uint32
	// accepted marks an INVITE that had a 2xx.
	accepted, hasDuty bool
}

// duty is what some remnants have to do for a repeat.
type duty struct {
	// again is a server's last response, or a client's ACK.
	again Sent
	// further takes each further 2xx at the client.
	further func(res *sip.Message, from engine.Flow)
}

// hashSeed decides only where a remnant lies, as a map's seed does.
var hashSeed = maphash.MakeSeed()

func hashOf(k []byte) uint32 { return uint32(maphash.Bytes(hashSeed, k)) }

func newRemnantQueue(stay time.Duration) *remnantQueue {
	q := &remnantQueue{stay: stay}
	q.texts.grow(128) // enough for a UE's call
	q.remnants.grow(2)
	return q
}

func (q *remnantQueue) add(k key, l leaving, now time.Duration) {
	var room keyRoom
	text := append(append(room[:0], k...), l.tag...)
	r := remnant{
		ends: now + q.stay, text: q.texts.push(text...), hash: hashOf(text[:len(k)]),
		keyLength: uint32(len(k)), tagLength: uint32(len(l.tag)), accepted: l.accepted,
	}
	if r.hasDuty = l.again.host != nil || l.further != nil; r.hasDuty {
		r.duty = q.duties.push(l.duty)
	}
	unlinked := q.remnants.push(r)
	if size := 2 * len(q.remnants.slots); len(q.newest) != size {
		q.newest, unlinked = make([]int64, size), q.remnants.first
	}
	for n := unlinked; n < q.remnants.end; n++ {
		r := q.remnants.at(n)
		chain := q.chain(r.hash)
		r.older, *chain = *chain, n+1
	}
}

func (q *remnantQueue) chain(hash uint32) *int64 { return &q.newest[hash&uint32(len(q.newest)-1)] }

// find returns nil if there is none with that key.
func (q *remnantQueue) find(k []byte, hash uint32) *remnant {
	for n := *q.chain(hash); n > q.remnants.first; {
		r := q.remnants.at(n - 1)
		if r.hash == hash && q.keyOf(r) == key(k) {
			return r
		}
		n = r.older
	}
	return nil
}

func (q *remnantQueue) keyOf(r *remnant) key { return key(q.textAt(r.text, r.keyLength)) }

func (q *remnantQueue) textAt(n int64, length uint32) string {
	var room keyRoom
	return string(q.texts.appendTo(room[:0], n, n+int64(length)))
}

func (q *remnantQueue) dropDue(now time.Duration) {
	for ; !q.empty(); q.remnants.first++ {
		r := q.remnants.at(q.remnants.first)
		if r.ends > now {
			return
		}
		if q.texts.first += int64(r.keyLength + r.tagLength); r.hasDuty {
			*q.duties.at(r.duty), q.duties.first = duty{}, r.duty+1
		}
	}
}

func (q *remnantQueue) empty() bool { return q.remnants.first == q.remnants.end }
