package ue

import (
	"errors"
	"slices"

	"github.com/imsbox/imsbox/internal/node"
)

var (
	errCrashed = errors.New("the UE has stopped")
	errNoCS    = errors.New("the MSC server is stopped")
)

// Crash follows the crash of the handset's hosts. It keeps its settings and its
// USIM. Only the MSC server notices, and releases the calls that it has.
func (u *ue) Crash() {
	u.cleared++
	u.mailbox.crash()
	if u.messaging != nil {
		u.outbox.abandon()
	}
	u.dialogue.abandon()
	for _, a := range u.agents {
		u.wasOn = u.wasOn || a.registration.Registered() || a.registering != nil
		a.stopRegistering(errCrashed)
	}
	for len(u.calls) > 0 { // The end of one may set another going.
		c := u.calls[len(u.calls)-1]
		if c.ue.line != nil {
			c.abort(480, "RFC 3261 21.4.18", "the radio link to the UE is lost")
		}
		c.forget(func(a *ue) bool { return a.line == nil })
		c.close()
	}
	for _, a := range u.agents {
		if a.line == nil {
			a.boot(a.Host, a.registration.Config)
		}
	}
	if u.sos != nil {
		u.sos.registering.Finish(errCrashed)
		u.bootRescuer(u.sos.Host)
	}
	u.first.settle()
}

// Restart switches the handset on again. It registers if it was registered.
func (u *ue) Restart() {
	if u.wasOn {
		u.wasOn = false
		u.first.Why("TS 24.229 5.1.1.2.1", "the UE has started again: registering afresh")
		_, _ = u.first.Register() // nothing is under way
	}
}

// LoseCS follows the crash of the MSC server. The calls there are lost, and a
// handset that is on CS falls back to an IP radio.
func (u *ue) LoseCS() {
	onCS := func(a *ue) bool { return a != nil && a.line != nil }
	i := slices.IndexFunc(u.agents, onCS)
	if i < 0 {
		return
	}
	u.agents[i].stopRegistering(errNoCS)
	for _, c := range slices.Backward(slices.Clone(u.calls)) {
		c.forget(onCS)
		m := c.move
		if m != nil && (onCS(m.to) || onCS(m.bearer)) {
			c.move = nil
			m.limit.Stop()
			m.procedure.Finish(errNoCS)
		}
		// A call that waits to come again over CS has no other leg.
		if onCS(c.ue) || m != nil && m.invite == nil {
			c.end = node.CallEnd{ByPeer: true}
			c.close()
		}
	}
	u.agents = slices.Delete(u.agents, i, i+1)
	if onCS(u.current) {
		registered := slices.IndexFunc(u.agents, func(a *ue) bool { return a.registration.Registered() })
		u.agents[max(registered, 0)].settle()
	}
}

func (u *ue) stopRegistering(err error) {
	x, next := u.registering, u.afterRegistering
	u.registering, u.afterRegistering = nil, nil
	if x.Finish(err); next != nil {
		next()
	}
}

// forget drops the call's other legs on the radios that are gone.
func (c *call) forget(gone func(*ue) bool) {
	c.others = slices.DeleteFunc(slices.Clone(c.others), func(o *otherLeg) bool { return gone(o.ue) })
}
