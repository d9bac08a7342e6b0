package pcscf

import (
	"slices"

	"github.com/imsbox/imsbox/internal/sip/kept"
	"github.com/imsbox/imsbox/internal/sip/proxy"
	"github.com/imsbox/imsbox/internal/sip/reason"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

// maxReleased bounds the calls that a registration remembers having released.
const maxReleased = 16

const bearerLost = "the UE has lost its bearer"

// release ends a call that has no bearer (TS 24.229 5.2.8.1). The registration stays.
func (p *pcscf) release(c *call, why string) {
	give := reason.Cause{Protocol: reason.SIP, Code: 503, Text: why}.Give
	if r := c.invite; r != nil {
		const clause = "TS 24.229 5.2.8.1.1"
		if !c.outgoing {
			r.Reject(500, clause, why, give, p.ioi.Terminate(r.Tx.Request))
			c.invite = nil
		}
		p.Why(clause, why)
		r.Cancel(give)
	}
	for _, d := range c.dialogs {
		if !d.established() || d.leaving {
			continue
		}
		d.ended = true
		d.session.Stop()
		c.reg.noteReleased(c.callKey)
		if !d.toFar.Target.IsZero() { // or else that party gave no Contact
			p.Why("TS 24.229 5.2.8.1.2", why)
			p.Send(d.toFar.Next(sip.BYE).Apply(give, c.vector.Restore, p.ioi.Originate), stack.Hop{}, nil)
		}
	}
	c.file()
}

func (reg *registration) noteReleased(key callKey) {
	kept.Together(&key.callID, &key.callerTag)
	reg.released = append(reg.released[max(0, len(reg.released)+1-maxReleased):], key)
}

// refuseReleased answers a request in a call that this node has released, and reports whether it was one.
func (p *pcscf) refuseReleased(r *proxy.Request, reg *registration, fromUE bool) bool {
	if len(reg.released) == 0 || r.Method == sip.ACK {
		return false
	}
	bySender, byReceiver := keysOf(r, fromUE)
	if !slices.Contains(reg.released, bySender) && !slices.Contains(reg.released, byReceiver) {
		return false
	}
	r.Reject(481, "TS 24.229 5.2.8.1.3", "the P-CSCF has released this call")
	return true
}
