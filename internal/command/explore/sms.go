package explore

import (
	"fmt"
	"strings"

	"github.com/imsbox/imsbox/topology"
)

// The theme of short messages gives the users SMS, in one scenario of three.
const (
	smsSetting   = edgeStop + 1
	mostSMSParts = 5
)

func (s *scenario) configureSMS(n *topology.Network) {
	if s.texting = s.result.keeps(smsSetting) && newDice(s.result.Seed, smsSetting).IntN(3) == 0; s.texting {
		for _, user := range users {
			n.Subscriber(user).SMS = true
		}
		s.note(smsSetting, "everybody has SMS")
	}
}

// text takes one part about short messages.
func (s *scenario) text(d dice) string {
	if d.chance(30) {
		return s.disturbSMS(d)
	}
	return s.sendSMS(d)
}

func (s *scenario) sendSMS(d dice) string {
	from, to, report := pick(d, users...), pick(d, users...), d.chance(50)
	word, times := pick(d, "hello ", "привет 😀 "), pick(d, 1, 1, 30)
	for _, p := range shuffled(d, s.phones) {
		if p.user.Name != from || p.UserAgent().Stopped() {
			continue
		}
		if only(p.SendSMS(string(s.Subscriber(to).Number), strings.Repeat(word, times), report)) == nil {
			return fmt.Sprintf("%s sends %s an SMS of %d times %q (report: %t)", p.name, to, times, word, report)
		}
	}
	return ""
}

// disturbSMS hits the first operator's gateway, or a MESSAGE anywhere.
func (s *scenario) disturbSMS(d dice) string {
	if gateway := s.Topology.Server("ipsmgw"); d.chance(40) && gateway != nil {
		return s.cutOff(d, gateway.Name)
	}
	return s.hit(d, pick(d, "MESSAGE", "MESSAGE", "200 MESSAGE", "202"), 12)
}

// isGateway reports whether a node is there only for short messages.
func (s *scenario) isGateway(name string) bool {
	server := s.Topology.Server(name)
	return server != nil && server.SMS != nil
}
