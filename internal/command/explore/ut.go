package explore

import (
	"fmt"

	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/internal/files/simservs"
	"github.com/imsbox/imsbox/internal/ims/ut"
	"github.com/imsbox/imsbox/topology"
)

// Changes over Ut are parts with dice of their own, as short messages are. The first gives the
// users the telephony server, in one scenario of four. Each of the rest comes beside a step.
const (
	utSetting   = 140
	mostUtParts = 6
)

func (s *scenario) usesUt() bool {
	return s.result.keeps(utSetting) && newDice(s.result.Seed, utSetting).IntN(4) == 0
}

func (s *scenario) configureUt(n *topology.Network) {
	if !s.usesUt() {
		return
	}
	for _, user := range users {
		telephony(n.Subscriber(user))
	}
	carol := &n.Subscriber("carol").MMTel.Barring
	carol.Outgoing = append(carol.Outgoing, mmtel.BarringRule{If: mmtel.Conditions{International: true}})
	s.note(utSetting, "everybody has the telephony server, which bars carol's international calls")
}

// changeSettings takes the parts about Ut that come beside that step.
func (s *scenario) changeSettings(step, steps int) {
	for part := utSetting + 1; s.usesUt() && part <= utSetting+mostUtParts; part++ {
		d := newDice(s.result.Seed, part)
		if d.IntN(steps) != step || !s.result.keeps(part) {
			continue
		}
		p := pick(d, s.phones...)
		if client, err := s.Ut(p.name); err == nil && !client.Host.Stopped() {
			s.note(part, fmt.Sprintf("at %v, %s %s over Ut", s.Elapsed(), p.name, s.useUt(d, client, p.user.Name)))
		}
	}
}

// useUt starts an exchange. Whether it may succeed is for the invariants to say.
func (s *scenario) useUt(d dice, client *ut.Client, user string) string {
	change := func(edit func(*mmtel.Settings)) { simservs.Configure(client, edit, func(error) {}) }
	identity := func(name string) string { return s.Subscriber(name).Identities[0].URI }
	switch d.IntN(7) {
	case 0:
		owner := pick(d, users...)
		client.Do(simservs.Request("DELETE", identity(owner), "", ""), func(*ut.Message, error) {})
		return "tries to delete the document of " + owner
	case 1:
		oir, waiting := pick(d, mmtel.Restricted, mmtel.NotRestricted), pick(d, mmtel.TerminalBased, mmtel.WaitingOff)
		change(func(m *mmtel.Settings) { m.OIR = oir })
		change(func(m *mmtel.Settings) { m.Waiting.Mode = waiting })
		return fmt.Sprintf("sets OIR %s and, at the same time, call waiting %s", oir, waiting)
	case 2:
		change(func(m *mmtel.Settings) { m.Barring.IncomingRule(mmtel.Conditions{}).If.Deactivated = false })
		return "bars incoming calls"
	case 3:
		change(func(m *mmtel.Settings) { m.Barring = mmtel.Barring{} })
		return "tries to lift all barring"
	}
	when, target := pick(d, mmtel.Always, mmtel.Busy, mmtel.NoAnswer, mmtel.NotReachable), pick(d, targetsOf(user)...)
	to := "tel:" + target
	if target != pstnNumber {
		to = identity(target)
	}
	change(func(m *mmtel.Settings) {
		rule := m.Diversion.Rule(when)
		rule.To, rule.If.Deactivated = to, false
	})
	return fmt.Sprintf("diverts to %s (%s)", target, when)
}
