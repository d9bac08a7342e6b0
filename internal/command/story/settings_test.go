package story

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/command/runner"
)

func TestEachChangeOfSettingsHasItsEffect(t *testing.T) {
	const call = "alice calls bob; "
	for _, c := range []struct{ bob, steps string }{
		{"", "bob forwards calls to carol when busy; " + call + "expect bob rings; bob is busy; expect carol rings"},
		{"", "bob forwards calls to carol when there is no answer; " + call + "expect carol does not ring for 19s; expect carol rings"},
		{"", "bob forwards calls to +13035550100 when not registered; bob deregisters; " + call + "+13035550100 answers"},
		{"", "bob forwards calls to carol when not reachable; " + call + "bob is busy; expect alice hears busy"},
		{"", "bob bars incoming calls; " + call + "expect alice is refused with 603; bob lifts all barring; " + call + "expect bob rings"},
		{"", "bob bars anonymous calls; alice calls bob anonymously; expect alice is refused with 433; " + call + "expect bob rings"},
		{"", "bob bars calls from carol; carol calls bob; expect carol is refused with 603; " + call + "expect bob rings"},
		{"", "bob bars outgoing calls; bob calls alice; expect bob is refused with 603; bob lifts all barring; bob calls alice; expect alice rings"},
		{"", "bob bars international calls; bob calls +4930123456; expect bob is refused with 603; bob calls alice; expect alice rings"},
		{"", "bob hides the number; bob calls alice; expect alice sees anonymous; bob hangs up; bob shows the number; bob calls carol; expect carol sees bob"},
		{"mmtel: {oir: restricted}", "bob shows the number; bob calls alice; expect alice sees bob"},
		{"mmtel: {oir: permanent}", "bob tries to show the number and is refused; bob calls alice; expect alice sees anonymous"},
		{"", "bob switches call waiting off; " + call + "bob answers; carol calls bob; expect carol hears busy; " +
			"bob switches call waiting on; carol calls bob; expect carol hears that the call is waiting"},
	} {
		o := tell(t, c.bob, c.steps)
		assert.Equal(t, runner.Pass, o.Verdict, "%s\n%s", c.steps, o.Reason)
	}
	assert.Contains(t, tell(t, "", "bob tries to lift all barring and is refused").Reason, "it was accepted")
	assert.Contains(t, tell(t, "mmtel: {oir: permanent}", "bob shows the number").Reason, "the operator has made it permanent")
}

func TestAChangeOfSettingsTakesNoHeaderFields(t *testing.T) {
	_, problems := read("version: 1\nsteps:\n- bob hides the number with Subject \"x\"")
	assert.ErrorContains(t, problems.Err(), "this step is HTTP")
}
