package imsbox

import (
	"errors"
	"fmt"
	"time"

	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/internal/judge/harness"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sip/msgsummary"
	"github.com/imsbox/imsbox/sip"
)

// ExpectMessage waits for a MESSAGE, which has had its 200.
func (u *UE) ExpectMessage(checks ...Check) *sip.Message {
	u.box.run.TB.Helper()
	return u.expectMessage(asks("ExpectMessage", "receive a MESSAGE"), checks, func() *sip.Message {
		return take(&u.messages, func(m *sip.Message) bool { return selects(checks, m) })
	}, noneCame)
}

// ExpectCall waits until an incoming call rings, and checks its INVITE. One that
// replaces another call does not ring: the UE has answered it.
func (u *UE) ExpectCall(checks ...Check) *Call {
	u.box.run.TB.Helper()
	return u.expectCall("be called", true, checks)
}

// ExpectReferredCall waits until the UE, as a transferee, calls the target of a
// REFER, and checks its INVITE.
func (u *UE) ExpectReferredCall(checks ...Check) *Call {
	u.box.run.TB.Helper()
	return u.expectCall("make the call that a REFER asks for", false, checks)
}

func (u *UE) expectCall(what string, incoming bool, checks []Check) *Call {
	u.box.run.TB.Helper()
	c := u.newCall()
	u.box.awaitMessage(u.name, what, checks, func() *sip.Message {
		if u.outside() {
			c.invite = u.nextInvite(incoming, checks)
			return c.invite
		}
		if c.node == nil {
			c.node = take(&u.calls, func(call node.Call) bool { return call.Incoming() == incoming && selects(checks, call.Invite()) })
		}
		if c.node == nil {
			return nil
		}
		if incoming {
			return c.node.Invite()
		}
		return u.box.onWire(u.name, c.node.Invite())
	}, u.noCall)
	return c
}

// noCall says why no call rang.
func (u *UE) noCall() string {
	for _, c := range u.node.Calls() {
		if c.Incoming() && c.State() == node.Starting && !c.Media().Ready() {
			return "a call's preconditions were not met"
		}
	}
	if !u.Registered() && !u.outside() {
		return "it is not registered"
	}
	return noneCame()
}

// ExpectNothing fails if a call, a MESSAGE, an SMS or USSD waits to be expected, or if any message
// but an ACK or a 100 reaches the UE within d.
func (u *UE) ExpectNothing(d time.Duration) {
	run := u.box.run
	run.TB.Helper()
	u.verify(fmt.Sprintf("receive nothing for %v", d), func() error {
		if len(u.calls) > 0 {
			return errors.New("it has a call that no step has expected")
		}
		if len(u.messages) > 0 {
			return errors.New("it has a MESSAGE that no step has expected")
		}
		if len(u.texts) > 0 {
			return errors.New("it has an SMS that no step has expected")
		}
		if len(u.turns) > 0 {
			return errors.New("it shows " + u.turns[0].String() + ", which no step has expected")
		}
		start := run.Elapsed()
		found := run.Watch(u.name).Find(false, start+d, func(c *harness.Crossing) bool {
			return c.Msg != nil && c.Msg.Method != sip.ACK && c.Msg.Status != 100
		})
		if found != nil {
			return fmt.Errorf("%s came after %v", withWarning(found.Msg), found.At()-start)
		}
		return nil
	}, u.box.noRequest(d))
}

// MessageSummary returns what the UE has last been told of its user's mailbox (RFC 3842), and
// whether its lamp is lit. It does not wait.
func (u *UE) MessageSummary() (summary as.MessageSummary, lit bool) {
	if s := u.node.MessageSummary(); s != nil {
		return as.MessageSummary(s.Voice), s.Waiting
	}
	return summary, false
}

// ExpectMessageSummary waits until the UE shows these counts, with its lamp lit if a message is new
// and dark if none is. The user needs [topology.WithMailbox].
func (u *UE) ExpectMessageSummary(want as.MessageSummary) {
	u.box.run.TB.Helper()
	u.expect(asks("ExpectMessageSummary", fmt.Sprintf("show the voice messages %s", msgsummary.Counts(want))), func() bool {
		got, lit := u.MessageSummary()
		return u.node.MessageSummary() != nil && got == want && lit == (want.New > 0)
	}, func() string {
		if s := u.node.MessageSummary(); s != nil {
			return fmt.Sprintf("it shows %s, and Messages-Waiting is %t", s.Voice, s.Waiting)
		}
		if u.box.run.Mailbox(u.name) == nil {
			return "its user has no mailbox; give them one with topology.WithMailbox"
		}
		return "no summary has come"
	})
}

// NextCall is [UE.ExpectCall] and [UE.ExpectReferredCall] for a test that takes
// calls as they come. It does not wait, and returns nil if no call does.
func (u *UE) NextCall() *Call {
	c := u.newCall()
	if c.node = take(&u.calls, func(node.Call) bool { return true }); c.node == nil {
		return nil
	}
	return c
}
