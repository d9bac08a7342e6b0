package invariant

import (
	"slices"
	"time"

	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/sip"
)

// Supervision is how long a disturbed run must go on for session timers to end the
// calls that have lost a party. It is twice the interval that RFC 4028 4 recommends.
const Supervision = time.Hour

// Disturbed reports whether a node has crashed, or a fault has broken its streams or hit a packet.
func Disturbed(t *trace.Trace) bool {
	return len(t.Crashes) > 0 || t.StreamsBroken || slices.ContainsFunc(t.Packets, func(p *trace.Packet) bool { return p.Fault != "" })
}

// servers are the roles that must supervise every call, since no user will hang up for them.
var servers = []trace.Role{trace.AS, trace.ATCF, trace.MSC, trace.MGCF}

// stranded reports whether a dialog has lost one end, by a crash or by a BYE that did
// not get through, and nobody has the duty to notice in time.
func (c *checker) stranded() bool {
	for _, l := range c.lives {
		for _, e := range l.dialogs {
			if (l.crashed && e.up() || e.bye != nil && e.bye.out && c.unheard(e.bye.tx)) && !c.supervised(e) {
				return true
			}
		}
	}
	return false
}

// unheard reports whether a BYE failed to get through. SIP has no second try.
func (c *checker) unheard(bye *transaction) bool {
	final, done := bye.final()
	// Without a crash, a 481 is from somebody who knows.
	return !done || final.IsFailure() && (final.Status != 481 || len(c.Trace.Crashes) > 0)
}

// supervised reports whether the nodes beyond a lost end must let go of its dialog within Supervision.
func (c *checker) supervised(lost *end) bool {
	for _, l := range c.lives {
		other := l.ends[lost.id.Reverse()]
		switch {
		case other == nil:
		case c.Scripted[l.node] || other.interval > Supervision/2:
			return false
		case slices.Contains(servers, c.roles[l.node]) && !l.crashed:
			return true
		default:
			return other.interval > 0 && lost.interval > 0
		}
	}
	return false
}

// followTimer notes the session interval in a 2xx (RFC 4028 7.2, 9).
func (e *end) followTimer(x crossing) {
	if x.IsSuccess() && (x.Method == sip.INVITE || x.Method == sip.UPDATE) {
		e.interval = 0
		if seconds, ok := x.Int("Session-Expires"); ok {
			e.interval = time.Duration(seconds) * time.Second
		}
	}
}
