package explore

import (
	"fmt"
	"strings"

	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/run/wiring"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// The theme of emergencies says how phones and the network go about them, in one scenario of four.
const (
	emergencySetting   = 112
	mostEmergencyParts = 5
)

func (s *scenario) hasEmergencies() bool {
	return newDice(s.result.Seed, emergencySetting).IntN(4) == 0
}

func (s *scenario) configureEmergencies(n *topology.Network) {
	if !s.hasEmergencies() || !s.result.keeps(emergencySetting) {
		return
	}
	d := newDice(s.result.Seed, -emergencySetting)
	mode := pick(d, topology.EmergencyRegistered, topology.EmergencyRegistered, topology.EmergencyOrdinary, topology.EmergencyAnonymous, topology.EmergencyUnaware)
	for _, user := range users {
		h := &n.Subscriber(user).Handset
		h.Emergency, h.Position = mode, &topology.Position{Latitude: 38.9, Longitude: -77}
	}
	e := &n.Operators[0].Emergency
	e.Policy = pick(d, topology.AcceptEmergency, topology.AcceptEmergency, topology.RegisterForEmergency)
	e.AnsweringPoints = []topology.AnsweringPoint{{Name: "police", Services: []string{"police"}}}
	s.note(emergencySetting, fmt.Sprintf("the police have an answering point, the policy for emergencies is %s, and the handsets' way is %s", e.Policy, mode))
}

// alarm takes one part about emergencies.
func (s *scenario) alarm(d dice) string {
	return pick(d, s.callForHelp, s.callForHelp, s.callForHelp, s.callBack, s.dismiss, s.disturbEmergency)(d)
}

func (s *scenario) callForHelp(d dice) string {
	user, target := pick(d, users...), sip.MustParseURI(pick(d, "tel:112", "tel:911", "urn:service:sos.police"))
	for _, p := range shuffled(d, s.phones) {
		if p.user.Name == user && !p.UserAgent().Stopped() && only(p.Dial(target, node.Voice)) == nil {
			return fmt.Sprintf("%s calls %s", p.name, target)
		}
	}
	return ""
}

func (s *scenario) callBack(d dice) string {
	user, point := pick(d, users...), s.AnsweringPoint("psap")
	if point.UserAgent().Stopped() || only(point.CallBack(sip.Tel(string(s.Subscriber(user).Number)))) != nil {
		return ""
	}
	s.OnRelease(point.HangUpAll)
	return "the answering point calls " + user + " back"
}

func (s *scenario) dismiss(dice) string {
	point := s.AnsweringPoint("psap")
	if len(point.Calls()) == 0 {
		return ""
	}
	point.HangUpAll()
	return "the answering point hangs up"
}

// disturbEmergency hits the first operator's E-CSCF or an answering point, or a REGISTER anywhere.
func (s *scenario) disturbEmergency(d dice) string {
	if name := pick(d, "ecscf", "psap", "police", ""); s.Network.Host(name) != nil {
		return s.cutOff(d, name)
	}
	return s.hit(d, pick(d, "REGISTER", "401", "200 REGISTER"), 4)
}

// isForEmergencies reports whether a node is there only for emergency calls.
func isForEmergencies(n trace.Node) bool {
	return n.Role == trace.ECSCF || n.Role == trace.PSAP || strings.HasSuffix(n.Name, wiring.EmergencyBearer)
}
