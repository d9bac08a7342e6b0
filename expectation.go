package imsbox

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/imsbox/imsbox/internal/harness"
	"github.com/imsbox/imsbox/internal/trace"
	"github.com/imsbox/imsbox/sip"
)

// expectation describes the message that a step is about.
type expectation struct {
	outgoing    bool
	what, where string
	// scope picks the leg or the transaction, and match the message within it.
	scope, match func(*sip.Message) bool
	// rulesOut, if set, picks the messages in scope after which no match can come.
	rulesOut  func(*sip.Message) bool
	previous  *Seen
	leg       *Leg
	forbidden trace.Claim
}

func (t *Tap) step(e expectation, negation string, checks []Check) trace.Step {
	verb := " to receive "
	if e.outgoing {
		verb = " to send "
	}
	step := trace.Step{Node: t.watch.Node, Outgoing: e.outgoing, Expected: t.watch.Node + verb + negation + e.what + e.where}
	for _, check := range checks {
		step.Expected += ", " + check.text
	}
	return step
}

// fits reports whether a crossing is in scope and gets past the filters among the checks.
func (e expectation) fits(c *harness.Crossing, checks []Check, allFilter bool) bool {
	if c.Msg == nil || !e.scope(c.Msg) || !e.match(c.Msg) {
		return false
	}
	return !slices.ContainsFunc(checks, func(check Check) bool {
		return check.link != "" && check.link != c.Peer() ||
			check.test != nil && (check.selects || allFilter) && check.test(c.Msg) != nil ||
			check.after != nil && (check.selects || allFilter) && c.Before(check.after.crossing)
	})
}

func (t *Tap) expect(e expectation, checks []Check) *Seen {
	run := t.box.run
	run.TB.Helper()
	step := t.step(e, "", checks)
	deadline := run.Elapsed()
	for _, check := range checks {
		step.Claims = append(step.Claims, check.claims...)
		if check.timed {
			due := check.after.crossing.At() + check.delay
			deadline = max(deadline, due)
			step.Claims = append(step.Claims, trace.Claim{Kind: trace.Timed, From: due, To: due, Related: check.after.crossing.Packet.ID})
		}
	}
	found := t.watch.Find(e.outgoing, deadline+run.Patience, func(c *harness.Crossing) bool {
		return e.fits(c, checks, false) || c.Msg != nil && e.rulesOut != nil && e.scope(c.Msg) && e.rulesOut(c.Msg) && !e.match(c.Msg)
	})
	if found == nil {
		step.Failure = t.insteadOf(e)
		run.Fail(step)
		return nil
	}
	step.Packet = found.Packet.ID
	if err := t.judge(e, found, checks); err != nil {
		step.Failure = err.Error()
		run.Fail(step)
	}
	run.Pass(step)
	return &Seen{Message: found.Msg, tap: t, crossing: found, leg: e.leg}
}

func (t *Tap) judge(e expectation, c *harness.Crossing, checks []Check) error {
	if !e.match(c.Msg) {
		return errors.New("it was " + withWarning(c.Msg))
	}
	if e.previous != nil && c.Before(e.previous.crossing) {
		return errors.New("it came before the " + e.previous.Summary())
	}
	for _, check := range checks {
		if check.test != nil {
			if err := check.test(c.Msg); err != nil {
				return err
			}
		}
		if check.after == nil {
			continue
		}
		took := c.At() - check.after.crossing.At()
		if check.timed && (took-check.delay).Abs() > t.box.run.Tolerance {
			return fmt.Errorf("it came after %v", took.Round(time.Millisecond))
		}
		if c.Before(check.after.crossing) {
			return errors.New("it came before the " + check.after.Summary())
		}
	}
	return nil
}

// insteadOf says what crossed in the place of a message that did not.
func (t *Tap) insteadOf(e expectation) string {
	var others []string
	for _, c := range t.watch.Open(e.outgoing) {
		switch {
		case c.Packet.Problem != "":
			others = append(others, "a message that does not parse ("+c.Packet.Problem+")")
		case c.Msg != nil && e.scope(c.Msg):
			others = append(others, withWarning(c.Msg))
		}
	}
	text := fmt.Sprintf("none came by %v", t.box.run.Elapsed().Round(time.Millisecond))
	if len(others) > 0 {
		text += "; there was only " + strings.Join(others, ", ")
	}
	return text
}

func withWarning(m *sip.Message) string {
	if warning := m.Get("Warning"); warning != "" {
		return m.Summary() + " [" + warning + "]"
	}
	return m.Summary()
}

func (t *Tap) forbid(e expectation, d time.Duration, checks []Check) {
	run := t.box.run
	run.TB.Helper()
	step := t.step(e, "no ", checks)
	if d > 0 {
		step.Expected += fmt.Sprintf(", for %v", d)
	}
	claim := e.forbidden
	claim.Kind, claim.From, claim.To = trace.Absent, run.Elapsed(), run.Elapsed()+d
	step.Claims = []trace.Claim{claim}
	for _, check := range checks {
		step.Claims = append(step.Claims, check.claims...)
	}
	fits := func(c *harness.Crossing) bool { return c.At() <= claim.To && e.fits(c, checks, true) }
	found := t.watch.Find(e.outgoing, claim.To, fits)
	if found == nil {
		// What the node sent at the last moment is still on the link.
		run.Await(func() bool { return !run.InFlightFrom(t.watch.Node, claim.To) })
		found = t.watch.Find(e.outgoing, run.Elapsed(), fits)
	}
	if found != nil {
		step.Packet = found.Packet.ID
		step.Failure = fmt.Sprintf("%s came at %v", withWarning(found.Msg), found.At().Round(time.Millisecond))
		run.Fail(step)
	}
	run.Pass(step)
}
