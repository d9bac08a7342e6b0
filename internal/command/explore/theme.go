package explore

import "slices"

// A theme is a feature that only some scenarios have. Its parts have numbers of their own, so they take
// nothing from the others' dice. The first sets the network up, and each of the rest comes beside a step.
type theme struct {
	on bool
	// setting is the number of the first part, and most is how many follow it.
	setting, most int
	// act takes one part, and returns what it did or "".
	act func(dice) string
}

// themes returns those that the scenario has. A replay depends on their order.
func (s *scenario) themes() []theme {
	return slices.DeleteFunc([]theme{
		{s.texting, smsSetting, mostSMSParts, s.text},
		{s.host != "", subscriptionSetting, mostSubscriptionParts, s.subscribe},
		{s.usesUt(), utSetting, mostUtParts, s.changeSettings},
		{s.dialling, codesSetting, mostCodesParts, s.dialCodes},
		{s.hasEmergencies(), emergencySetting, mostEmergencyParts, s.alarm},
	}, func(t theme) bool { return !t.on })
}

// beside takes the parts of a theme that come beside that step.
func (s *scenario) beside(t theme, step, steps int) {
	for part := t.setting + 1; part <= t.setting+t.most; part++ {
		if d := newDice(s.result.Seed, part); d.IntN(steps) == step && s.result.keeps(part) {
			s.noteNow(part, t.act(d))
		}
	}
}
