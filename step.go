package imsbox

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/imsbox/imsbox/internal/judge/harness"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/sip/match"
	"github.com/imsbox/imsbox/isup"
	"github.com/imsbox/imsbox/sip"
)

// Aside takes steps that a test needs but is not about. One that fails still ends
// the test, but a catalogue TP is then inconclusive, as it is before [Box.Begin].
func (b *Box) Aside(steps func()) {
	b.run.TB.Helper()
	defer func(was bool) { b.run.Aside = was }(b.run.Aside)
	b.run.Aside = true
	steps()
}

// awaitMessage runs the network until next has a message of a party, which must pass
// the checks. what follows "to", and instead says why there was none.
func (b *Box) awaitMessage(party, what string, checks []Check, next func() *sip.Message, instead func() string) (m *sip.Message) {
	run := b.run
	run.TB.Helper()
	expected := party + " to " + withChecks(what, checks)
	if slices.ContainsFunc(checks, func(c Check) bool { return c.test == nil && c.after == nil }) {
		run.Misuse(party, expected, errors.New("that check needs a Tap"))
	}
	if err := flawOf(checks); err != nil {
		run.Misuse(party, expected, err)
	}
	if !run.RunUntil(b.deadline(checks), func() bool { m = next(); return m != nil }) {
		run.Misuse(party, expected, errors.New(instead()))
	}
	crossing := b.latest(party, holding(m))
	step := stepOn(party, expected, crossing, checks)
	if err := cmp.Or(b.judge(m, checks), b.judgeTime(crossing, checks)); err != nil {
		step.Failure = err.Error()
		run.Fail(step)
	}
	run.Pass(step)
	return m
}

// deadline is when a step with these checks gives up.
func (b *Box) deadline(checks []Check) time.Duration {
	due := b.run.Elapsed()
	for _, check := range checks {
		if check.timed || check.bounded {
			due = max(due, check.after.At()+check.delay)
		}
	}
	return due + b.run.Patience
}

// judgeTime applies After and Following to a message. One that a party's own stack
// made, such as a 408, crossed no link, and c is nil.
func (b *Box) judgeTime(c *harness.Crossing, checks []Check) error {
	for _, check := range checks {
		if check.after == nil {
			continue
		}
		if c == nil {
			return errors.New("it did not cross the link, so it has no time")
		}
		if took := c.At() - check.after.At(); check.timed && (took-check.delay).Abs() > b.run.Tolerance || check.bounded && took > check.delay {
			return fmt.Errorf("it came after %v", took.Round(time.Millisecond))
		}
		if c.Before(check.after) {
			return errors.New("it came before the " + check.after.Summary())
		}
	}
	return nil
}

// When returns the moment at which a UE or a [Peer] received a message, or else sent it.
// It lets [After] and [Following] count from what a party's step has returned.
func (b *Box) When(m *sip.Message) Crossed {
	b.run.TB.Helper()
	var parties []string
	if m != nil {
		parties = slices.Concat(slices.Sorted(maps.Keys(b.phones)), slices.Sorted(maps.Keys(b.peers)))
	}
	var found *harness.Crossing
	for _, party := range parties {
		c := b.latest(party, holding(m))
		// A request that has forked differs at each party by its topmost Via.
		if c != nil && (found == nil || found.Msg.First("Via") != m.First("Via") && (!c.Outgoing || c.Msg.First("Via") == m.First("Via"))) {
			found = c
		}
	}
	if found == nil {
		b.run.Misuse("", "the time of a message", errors.New("no simulated party has received or sent it; use a Tap"))
	}
	return moment{found}
}

type moment struct{ crossing *harness.Crossing }

func (m moment) crossed() *harness.Crossing { return m.crossing }

func withChecks(what string, checks []Check) string {
	for _, check := range checks {
		what += ", " + check.text
	}
	return what
}

func noneCame() string { return "none came" }

// selects reports whether a message gets past the filters among the checks.
func selects(checks []Check, m *sip.Message) bool {
	return !slices.ContainsFunc(checks, func(c Check) bool { return c.selects && c.test != nil && c.test(m) != nil })
}

// judge applies checks on the content to a message that a party has.
func (b *Box) judge(m *sip.Message, checks []Check) error {
	defer b.run.Catch()
	for _, check := range checks {
		if check.test == nil {
			continue
		}
		if err := check.test(m); err != nil {
			return check.blamed(err, checks)
		}
	}
	return b.tryCounterexamples(m, checks)
}

// blamed adds to a check's error which check it is, if the step has too many to tell at a glance.
func (check Check) blamed(err error, among []Check) error {
	const few = 3
	if len(among) <= few {
		return err
	}
	return fmt.Errorf("%s\nthe check that failed: %s", strings.TrimRight(err.Error(), "\r\n"), check.text)
}

// tryCounterexamples reports a check made with That which accepts what it must not.
func (b *Box) tryCounterexamples(m *sip.Message, checks []Check) error {
	if len(b.run.Outsiders()) > 0 {
		return nil // A flaw in the test must not count against an outside program.
	}
	for _, check := range checks {
		for i, claim := range check.claims {
			if claim.Spoil == nil {
				continue
			}
			if spoilt := m.Clone().Apply(claim.Spoil); check.test(spoilt) == nil && !match.Equal(spoilt, m) {
				return fmt.Errorf("the check %q accepts its counterexample %d too", check.text, i+1)
			}
		}
	}
	return nil
}

func claimsOf(checks []Check) []trace.Claim {
	var claims []trace.Claim
	for _, check := range checks {
		claims = append(claims, check.claims...)
	}
	return claims
}

// stepOn returns the step that judged a message which a party has, tied to the
// packet that carried it. A response that the party's own stack made has none.
func stepOn(node, expected string, c *harness.Crossing, checks []Check) trace.Step {
	step := trace.Step{Node: node, Expected: expected, Claims: claimsOf(checks)}
	if c != nil {
		step.Packet, step.Outgoing = c.Packet.ID, c.Outgoing
	}
	return step
}

// onWire returns a message of a node as its link shows it, or nil if it has not crossed.
func (b *Box) onWire(node string, m *sip.Message) *sip.Message {
	if c := b.latest(node, holding(m)); c != nil {
		return c.Msg
	}
	return nil
}

// holding picks a message, whatever a stack has changed in it on its way, such as Via.
func holding(want *sip.Message) picker {
	return pickSIP(func(m *sip.Message) bool {
		return m.Status == want.Status && m.Method == want.Method && m.CSeq() == want.CSeq() && m.CallID() == want.CallID() &&
			m.FromTag() == want.FromTag() && m.ToTag() == want.ToTag() && m.Get("RSeq") == want.Get("RSeq")
	})
}

// arrivalOfISUP returns the crossing that brought m to a node, or nil.
func (b *Box) arrivalOfISUP(node string, m isup.Message) *harness.Crossing {
	return b.latest(node, func(c *harness.Crossing) bool { return !c.Outgoing && reflect.DeepEqual(c.ISUP, &m) })
}

func (b *Box) latest(node string, match picker) *harness.Crossing {
	if b.histories == nil {
		b.histories = map[string]*harness.Watch{}
	}
	if b.histories[node] == nil {
		b.histories[node] = b.run.History(node)
	}
	for _, c := range slices.Backward(b.histories[node].All()) {
		if match(c) {
			return c
		}
	}
	return nil
}

// noRequest claims that no request comes within d from now.
func (b *Box) noRequest(d time.Duration) trace.Claim {
	return trace.Claim{Kind: trace.Absent, From: b.run.Elapsed(), To: b.run.Elapsed() + d}
}

// noISUP is noRequest for one type of ISUP message.
func (b *Box) noISUP(kind isup.Type, d time.Duration) trace.Claim {
	claim := b.noRequest(d)
	claim.Kind, claim.Name, claim.Value = trace.AbsentISUP, kind.String(), strconv.Itoa(int(kind))
	return claim
}
