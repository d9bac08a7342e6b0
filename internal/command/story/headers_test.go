package story

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/command/runner"
)

func TestHeadersAreSetAndChecked(t *testing.T) {
	const call = `alice calls bob with Subject "lunch, cause=160" and X-Tag 'say "hi"' without P-Early-Media after 1s; `
	for steps, want := range map[string]string{
		`expect bob receives INVITE with subject "lunch" and X-Tag '"hi"' and Contact without P-Early-Media and Reason`: "",
		`bob answers with X-Mood "good"; expect alice receives 200 with X-Mood “good” within 1s`:                        "",
		`bob answers; bob holds with X-Why "tea"; expect alice receives an INVITE with X-Why "tea"`:                     "",
		`bob answers; alice presses 1#; expect bob receives INFO with Content-Type "dtmf"`:                              "",
		`alice texts bob "come with me" with Subject "s"; expect bob receives MESSAGE with Subject "s"`:                 "",
		`alice calls *999*123#; expect alice is refused with 404`:                                                       "",
		`expect bob receives INVITE with Subject "cause=16"`:                                                            "but its Subject is: lunch, cause=160",
		`expect bob receives INVITE without Subject`:                                                                    "but its Subject is: lunch",
		`expect bob receives INVITE without Subject "lunch"`:                                                            "but its Subject is: lunch",
		`expect bob receives INVITE with Reason`:                                                                        "but it has no Reason",
		`expect bob receives NOTIFY without Reason`:                                                                     "but none has come",
	} {
		o := tell(t, "", call+steps)
		assert.Equal(t, want == "", o.Verdict == runner.Pass, "%s\n%s", steps, o.Reason)
		assert.Contains(t, o.Reason, want)
	}
}

func TestAStepThatCannotWorkSaysWhatWould(t *testing.T) {
	for sentence, want := range map[string]string{
		`expect carol is ringing`:                 "did you mean `expect WHO rings`?",
		`expect carol isn't ringing`:              "did you mean `expect WHO does not ring`?",
		`Bob doesn't answer`:                      "did you mean `wait DURATION`?",
		`carol picks up`:                          "did you mean `WHO answers`?",
		`alice puts carol on hold`:                "did you mean `WHO holds`?",
		`expect call ended`:                       "did you mean `expect WHO has no call`?",
		`bob deflects to carol`:                   "did you mean `WHO deflects the call to TARGET`?",
		`bob deflects the call to carol`:          "warning: bob has no deflection service",
		`alice calls bob with Subject`:            "write `with Subject \"TEXT\"`",
		`alice calls bob with Via "x"`:            "a story cannot change Via",
		`expect bob rings with Subject "x"`:       "use `expect WHO receives MESSAGE",
		`+13035550100 calls bob with Subject "x"`: "sends no header fields",
		`"alice calls bob with A 'x\nB: y'"`:      "write it on one line",
	} {
		_, problems := read("version: 1\nsteps:\n- " + sentence)
		assert.Contains(t, problems.Error(), want, sentence)
	}
}

func TestOnlyItsFileLimitsTheStepsOfAStory(t *testing.T) {
	_, problems := read("version: 1\nsteps:\n" + strings.Repeat("- wait 1s\n", 15_000))
	assert.Empty(t, problems)
}

func TestErrorsCountItemsAsTheFileDoes(t *testing.T) {
	for network, want := range map[string]string{
		"[{name: grandma, mcid: true}]":                       "subscribers[0].mcid: ",
		"[dave, null, {name: alice, chain: [mcid, nothing]}]": "subscribers[2].chain[1]: ",
		"[{name: carol, sims: none.csv}]":                     "subscribers[0].sims: ",
	} {
		_, problems := read("version: 1\nsteps: [wait 1s]\nnetwork: {subscribers: " + network + "}")
		assert.ErrorContains(t, problems, "s.yaml:3: "+want)
	}
}

func TestAStoryStopsAtItsLimitOfTraffic(t *testing.T) {
	s, _ := read("version: 1\nsteps:\n" + strings.Repeat("- alice calls bob\n- bob is busy\n", 100))
	s.maxTraffic = 1 << 20
	assert.Contains(t, play(s).Reason, "at most 1 MiB of messages")
}
