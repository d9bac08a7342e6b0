package harness

import (
	"slices"
	"time"

	"github.com/imsbox/imsbox/sip"
)

// awaitOutsiders gives other programs the time to act on what they were sent. No link
// shows that one is still at work, and on a loaded machine a short lull does not prove
// that it is done. So the wait goes by what the program owes, and by its pace so far.
func (r *Run) awaitOutsiders() {
	lull := r.lull
	for _, o := range r.outsiders {
		if r.attached != nil {
			break // The bubble's clock moves only when the programs are idle.
		}
		if last := o.unanswered(); last != nil {
			wait := r.Tolerance
			if last.Msg.IsRequest() && last.Msg.Method != sip.ACK {
				wait = r.Patience
			}
			r.RunUntil(last.At()+wait, func() bool { return o.unanswered() != last })
		}
		lull = max(lull, min(2*o.slowest(r.Tolerance), r.Tolerance))
	}
	r.RunFor(lull)
}

// counts reports whether a message asks for work or ends it, as all SIP but a 100 does.
func counts(c *Crossing) bool { return c.Msg != nil && c.Msg.Status != 100 }

// unanswered returns the latest message to the program if it has sent nothing since, or nil.
func (o *outsider) unanswered() *Crossing {
	for _, c := range slices.Backward(o.link.All()) {
		if counts(c) && c.Outgoing {
			return nil
		} else if counts(c) {
			return c
		}
	}
	return nil
}

// pace is what a program's link has shown so far of how long it takes to act on a message.
type pace struct {
	read    int
	last    *Crossing
	limit   time.Duration
	slowest time.Duration
}

// slowest returns the longest that the program has taken to act on a message. A
// pause beyond the limit is a timer's, or its user's.
func (o *outsider) slowest(limit time.Duration) time.Duration {
	p := &o.pace
	if p.limit != limit {
		*p = pace{limit: limit}
	}
	for _, c := range o.link.All()[p.read:] {
		if p.read++; !counts(c) {
			continue
		}
		if p.last != nil && c.Outgoing && !p.last.Outgoing && c.At()-p.last.At() <= limit {
			p.slowest = max(p.slowest, c.At()-p.last.At())
		}
		p.last = c
	}
	return p.slowest
}
