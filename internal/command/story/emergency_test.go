package story

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/command/runner"
)

func TestStepsAboutEmergencies(t *testing.T) {
	const located = "handset: {cell: 00101ABC, position: {latitude: 1.5, longitude: -2}}"
	for steps, failure := range map[string]string{
		"bob calls 911; expect bob is in a call":                                           "",
		"bob makes an emergency call; expect bob talks to psap":                            "",
		`bob makes an emergency call for "fire"; psap is busy; expect bob hears busy`:      "",
		"bob registers for emergencies; bob deregisters; psap calls bob back; bob answers": "",
		`bob calls 112; expect psap locates the caller in the cell "00101abc"`:             "",
		`bob calls 112; expect psap locates the caller at "1.5,-2"`:                        "",
		`bob calls 112; expect psap locates the caller at "1.5, 2"`:                        `the call says "1.5, -2"`,
		`alice calls 112; expect psap locates the caller at "1.5, -2"`:                     "the call does not tell psap that",
		`expect psap locates the caller at "1.5, -2"`:                                      "psap has no call",
		"bob calls 112; wait 5s; expect bob is in a call; psap answers":                    "an unanswered call",
	} {
		o := tell(t, located, steps)
		assert.Equal(t, failure == "", o.Verdict == runner.Pass, "%s\n%s", steps, o.Reason)
		assert.Contains(t, o.Reason, failure)
	}
	for step, want := range map[string]string{
		"pasp answers":                 "did you mean `psap`?",
		"alice calls bob back":         "this step is for an answering point",
		"psap makes an emergency call": "psap is an answering point, and has no subscription",
	} {
		_, problems := read("version: 1\nsteps:\n- " + step)
		assert.ErrorContains(t, problems.Err(), want)
	}
}
