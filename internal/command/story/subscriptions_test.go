package story

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/command/runner"
)

func TestStoriesAboutSubscriptions(t *testing.T) {
	const both = "bob invites alice, +1 202 555 0103 to a conference; bob watches the conference; "
	for steps, failure := range map[string]string{
		both + "expect bob lists alice as ringing; alice answers; expect bob lists alice in the conference; alice holds; " +
			"expect bob lists alice as on hold; bob removes alice from the conference; expect bob lists alice as gone": "",
		"bob invites alice to a conference; bob adds carol, and +13035550100 to the conference; +13035550100 answers; carol answers": "",
		both + `alice answers with Privacy "id"; expect bob lists an anonymous party in the conference`:                              "",

		both + "alice answers; expect bob lists an anonymous party in the conference": "bob lists sip:bob@",
		both + "expect bob lists alice in the conference":                             "as alerting",
		"bob starts a conference; expect bob lists bob in the conference":             "add the step `bob watches the conference`",
		"expect bob lists alice as gone":                                              "bob has no call",
		"bob gets a voice message; expect bob has no new voice message":               "bob's phone shows 1",
		"bob deregisters; expect bob has 1 new voice message":                         "bob is not registered",
	} {
		o := tell(t, "mailbox: {}, mmtel: {conference: true}", steps)
		assert.Equal(t, failure == "", o.Verdict == runner.Pass, "%s\n%s", steps, o.Reason)
		assert.Contains(t, o.Reason, failure, steps)
	}
}

func TestBadStepsAboutSubscriptions(t *testing.T) {
	for step, cause := range map[string]string{
		"alice gets a voice message":                  "mailbox: {}",
		`bob gets a voice message with Subject "x"`:   "no phone sends anything",
		"bob adds alice and carlo to the conference":  "carol",
		"alice invites bob and carol to a conference": "conference: true",
	} {
		_, problems := read("version: 1\nnetwork: {subscribers: [{name: bob, mailbox: {}}]}\nsteps:\n- " + step)
		assert.ErrorContains(t, problems.Err(), cause, step)
	}
}
