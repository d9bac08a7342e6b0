package ue

import (
	"errors"
	"slices"
	"strings"

	"github.com/imsbox/imsbox/internal/ims/continuity"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/sip"
)

var errNoContinuity = errors.New("the subscriber has no service continuity; see topology.WithContinuity")

var fullContinuity = continuity.SetOf(
	continuity.MidCall, continuity.Alerting, continuity.OrigPreAlerting, continuity.TermPreAlerting,
	continuity.ToPSAlerting, continuity.DualAlerting, continuity.DualPreAlerting,
	continuity.DualToPSAlerting, continuity.DualToPSPreAlerting)

// Radio returns the radio that this UE is the handset's user agent for.
func (u *ue) Radio() node.Radio {
	switch {
	case u.line != nil:
		return node.CS
	case u.first != u && u.first.Radio() == node.LTE, u.first == u && strings.HasPrefix(u.Settings.Access, "IEEE-802.11"):
		return node.WiFi
	}
	return node.LTE
}

// on returns the handset's user agent for a radio, which the first call starts.
func (u *ue) on(radio node.Radio) *ue {
	if i := slices.IndexFunc(u.agents, func(other *ue) bool { return other.Radio() == radio }); i >= 0 {
		return u.agents[i]
	}
	next := &ue{handset: u.handset}
	if radio == node.CS {
		next.line = u.continuity.NewLine()
		next.Agent, next.registration = next.line.UserAgent(), next.line.Registration()
		next.TimerC, next.Capabilities = ringLimit, next.capabilities(next.Settings.Plain)
		next.registration.OnChange, next.OnRequest = next.registrationChanged, next.receive
	} else {
		next.boot(u.continuity.NewHost(radio), u.first.registration.Config)
	}
	u.agents = append(u.agents, next)
	return next
}

// settle makes this the radio on which the handset makes and takes calls.
func (u *ue) settle() {
	if u.current != u {
		u.current = u
		if u.OnRadio != nil {
			u.OnRadio(u)
		}
	}
	u.leaveIdle()
}

// continuityTags returns what the user agent says in a call's Contact of its transfers.
func (u *ue) continuityTags() continuity.Set {
	switch {
	case u.line != nil:
		return u.line.Tags()
	case u.continuity == nil || u.continuity.Basic:
		return ""
	}
	return fullContinuity
}

// registrationTags returns what only a REGISTER says. With a reg-id of its own,
// each radio's contact stands beside the other's (RFC 5626 4.2).
func (u *ue) registrationTags() sip.Params {
	if u.continuity == nil {
		return ""
	}
	tags := continuity.SetOf(continuity.PSToPS)
	if !u.continuity.Basic {
		tags = tags.With(continuity.ToPS)
	}
	if u != u.first {
		tags += ";reg-id=2"
	}
	return sip.Params(tags)
}

// understandContinuity is the edit by which an INVITE offers to take part in transfers.
func (u *ue) understandContinuity(invite *sip.Message) {
	if tags := u.continuityTags(); tags != "" {
		tags.Understand(invite)
	}
}

// whenRegistered calls next once the user agent is registered, or else fails x.
func (u *ue) whenRegistered(x *node.Procedure, next func()) error {
	if u.registering == nil && u.registration.Registered() {
		next()
		return nil
	}
	if u.registering == nil {
		if _, err := u.Register(); err != nil {
			return err
		}
	}
	pending := u.registering // It may be a deregistration.
	u.afterRegistering = func() {
		err := pending.Err()
		if err == nil {
			err = u.whenRegistered(x, next)
		}
		if err != nil {
			x.SetResponse(pending.Response())
			x.Finish(err)
		}
	}
	return nil
}

// isAway refuses a call or a MESSAGE on a radio that the handset has left.
func (u *ue) isAway(in *dialog.Incoming) bool {
	switch isCall := in.Msg.Method == sip.INVITE; {
	case u.first.Stopped():
		in.Reject(480, "RFC 3261 21.4.18", "the UE does not answer the paging")
	case u == u.current || u.isRescuer() || isCall && (u.line != nil || in.Msg.Has("Replaces")):
		return false
	case isCall && u.current.line != nil:
		in.Reject(488, "TS 24.292 10.2.4", "the UE is on CS, and is to be called there")
	default:
		// A proxy prefers any other failure to this one, so the user's own response counts (RFC 3261 16.7).
		in.Reject(408, "RFC 3261 21.4.9", "the UE has left this access, and is reached on another")
	}
	return true
}

// leaveIdle ends the registration of an IP radio that the handset has left for
// the other, once no dialog is on it.
func (u *ue) leaveIdle() {
	for _, other := range u.agents {
		r := other.registration
		if other.line == nil && other != u.current && u.current.line == nil && r.Registered() && !r.Busy() && !u.mailbox.leaving(other) &&
			!slices.ContainsFunc(u.calls, other.carries) {
			other.Why("TS 24.237 10.2.1", "no call is left on this access: deregistering its contact")
			_, _ = other.leave(nil) // its state was just checked
		}
	}
}

// carries reports whether a call has, or is about to have, a dialog on this radio.
func (u *ue) carries(c *call) bool {
	return c.ue == u || c.move != nil && c.move.to == u ||
		slices.ContainsFunc(c.others, func(o *otherLeg) bool { return o.ue == u && o.Alive() })
}
