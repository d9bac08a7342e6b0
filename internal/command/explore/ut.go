package explore

import (
	"fmt"

	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/internal/files/simservs"
	"github.com/imsbox/imsbox/internal/ims/ut"
	"github.com/imsbox/imsbox/topology"
)

// The theme of Ut gives the users the telephony server, in one scenario of four.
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

// changeSettings takes one part about Ut.
func (s *scenario) changeSettings(d dice) string {
	p := pick(d, s.phones...)
	client, err := s.Ut(p.name)
	if err != nil || client.Host.Stopped() {
		return ""
	}
	return p.name + " " + s.useUt(d, client, p.user.Name) + " over Ut"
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
