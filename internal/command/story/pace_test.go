package story

import (
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/command/runner"
	"github.com/imsbox/imsbox/internal/judge/harness"
	"github.com/imsbox/imsbox/internal/sim/engine"
)

// storyOf reads steps that are joined by semicolons.
func storyOf(t *testing.T, steps string) *Story {
	t.Helper()
	s, problems := read("version: 1\nsteps:\n- " + strings.ReplaceAll(steps, "; ", "\n- "))
	require.Empty(t, problems)
	return s
}

var fiveCalls = strings.Repeat("alice calls bob; expect alice hears ringing; bob answers; expect alice talks to bob; alice hangs up; ", 5)

func TestAWaitLooksOnlyAfterEvents(t *testing.T) {
	s, looks := storyOf(t, "alice calls bob; bob answers; expect alice talks to bob for 2h"), 0
	s.steps[2].check = func(s *stage, st step) error { looks++; return talks(s, st) }
	long, short := play(s), play(storyOf(t, "alice calls bob; bob answers; expect alice talks to bob for 1s"))
	require.Equal(t, runner.Pass, long.Verdict, long.Reason)
	assert.EqualValues(t, 7199_000, long.VirtualMS-short.VirtualMS)
	assert.Less(t, looks, 200) // of 144,000 strides
}

func TestAWaitEndsInTheStrideOfWhatItWaitsFor(t *testing.T) {
	o := play(storyOf(t, "alice calls bob; expect bob rings; expect bob has no call within 10m"))
	require.Equal(t, runner.Pass, o.Verdict, o.Reason)
	for _, p := range o.Trace.Packets {
		if p.From == "bob" && strings.HasPrefix(string(p.Data), "SIP/2.0 4") {
			assert.Greater(t, p.Sent, time.Minute)
			assert.InDelta(t, stride/2, o.Trace.Steps[len(o.Trace.Steps)-1].At-p.Sent, float64(stride/2))
			return
		}
	}
	t.Error("bob never stopped ringing")
}

func TestAStoryInInstalmentsRunsAsAWholeOne(t *testing.T) {
	s := storyOf(t, fiveCalls+"expect bob receives BYE")
	whole, parts := play(s), runner.Runner{Instalment: 150}.Run(s.Job())
	require.Equal(t, runner.Pass, parts.Verdict, parts.Reason)
	assert.Equal(t, whole.Result, parts.Result)
	assert.Zero(t, whole.Trace.Forgotten)
	assert.Greater(t, parts.Trace.Forgotten, len(parts.Trace.Packets))
	assert.Equal(t, whole.Trace.Packets[parts.Trace.Forgotten:], parts.Trace.Packets)
}

func TestAStoryKeepsItsWholeTraceWhereThatCounts(t *testing.T) {
	garbage := func(_ runner.Job, run *harness.Run) {
		_ = run.Engine.Host("pcscf").Send(engine.Flow{Remote: netip.AddrPortFrom(run.Engine.Host("scscf").Addr, 5060)}, []byte("garbage"))
	}
	for name, c := range map[string]struct {
		steps   string
		attach  func(runner.Job, *harness.Run)
		verdict runner.Verdict
	}{
		"a late step fails":         {fiveCalls + "expect bob rings", nil, runner.Fail},
		"an early invariant breaks": {fiveCalls + "wait 1s", garbage, runner.Fail},
		"a text is sent":            {`alice texts bob "hi"; ` + fiveCalls + "wait 1s", nil, runner.Pass},
		"a message is edited":       {`alice calls bob with Subject "x"; alice hangs up; ` + fiveCalls + "wait 1s", nil, runner.Pass},
		"a call stays up":           {"alice calls carol; carol answers; " + fiveCalls + "wait 1s", nil, runner.Pass},
	} {
		o := runner.Runner{Instalment: 150, Attach: c.attach}.Run(storyOf(t, c.steps).Job())
		assert.Equal(t, c.verdict, o.Verdict, "%s: %s", name, o.Reason)
		assert.Zero(t, o.Trace.Forgotten, name)
	}
}
