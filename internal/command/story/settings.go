package story

import "github.com/imsbox/imsbox/as/mmtel"

// settingsPhrases change a user's services over Ut.
var settingsPhrases = []phrase{
	forwarding("WHO forwards all calls to TARGET", mmtel.Always),
	forwarding("WHO forwards calls to TARGET when busy", mmtel.Busy),
	forwarding("WHO forwards calls to TARGET when there is no answer", mmtel.NoAnswer),
	forwarding("WHO forwards calls to TARGET when not reachable", mmtel.NotReachable),
	forwarding("WHO forwards calls to TARGET when not registered", mmtel.NotRegistered),
	setting("WHO stops forwarding calls", 0, func(m *mmtel.Settings, _ step) {
		for i := range m.Diversion.Rules {
			m.Diversion.Rules[i].If.Deactivated = true
		}
	}),
	barring("WHO bars incoming calls", (*mmtel.Barring).IncomingRule, mmtel.Conditions{}),
	barring("WHO bars anonymous calls", (*mmtel.Barring).IncomingRule, mmtel.Conditions{Anonymous: true}),
	barring("WHO bars outgoing calls", (*mmtel.Barring).OutgoingRule, mmtel.Conditions{}),
	barring("WHO bars international calls", (*mmtel.Barring).OutgoingRule, mmtel.Conditions{International: true}),
	setting("WHO bars calls from TARGET", 0, func(m *mmtel.Settings, st step) {
		m.Barring.Incoming = append(m.Barring.Incoming, mmtel.BarringRule{If: mmtel.Conditions{Parties: []string{st.other.dial}}})
	}),
	setting("WHO lifts all barring", 0, liftBarring),
	setting("WHO tries to lift all barring and is refused", 409, liftBarring),
	setting("WHO hides the number", 0, func(m *mmtel.Settings, _ step) { m.OIR = mmtel.Restricted }),
	setting("WHO shows the number", 0, showNumber),
	setting("WHO tries to show the number and is refused", 409, showNumber),
	setting("WHO switches call waiting on", 0, func(m *mmtel.Settings, _ step) { m.Waiting.Mode = mmtel.TerminalBased }),
	setting("WHO switches call waiting off", 0, func(m *mmtel.Settings, _ step) { m.Waiting.Mode = mmtel.WaitingOff }),
}

// setting makes a step that edits the settings, and that must be refused with the status unless that is zero.
func setting(form string, refusal int, edit func(*mmtel.Settings, step)) phrase {
	return phrase{form: form, act: func(s *stage, st step) {
		s.phone(st.who).ue.Expecting(refusal).ChangeSettings(func(m *mmtel.Settings) { edit(m, st) })
	}}
}

func forwarding(form string, when mmtel.Event) phrase {
	return phrase{form: form, act: func(s *stage, st step) { s.phone(st.who).ue.Divert(when, st.other.dial) }}
}

func barring(form string, rule func(*mmtel.Barring, mmtel.Conditions) *mmtel.BarringRule, on mmtel.Conditions) phrase {
	return setting(form, 0, func(m *mmtel.Settings, _ step) { rule(&m.Barring, on).If.Deactivated = false })
}

func liftBarring(m *mmtel.Settings, _ step) {
	for _, rules := range [][]mmtel.BarringRule{m.Barring.Incoming, m.Barring.Outgoing} {
		for i := range rules {
			rules[i].If.Deactivated = rules[i].If.Deactivated || !rules[i].Allow
		}
	}
}

func showNumber(m *mmtel.Settings, _ step) { m.OIR = mmtel.NotRestricted }
