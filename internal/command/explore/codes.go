package explore

import (
	"strings"

	"github.com/imsbox/imsbox/internal/ims/ussd"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/topology"
)

// The theme of codes and USSD gives the network a menu, in one scenario of three.
const (
	codesSetting   = 60
	mostCodesParts = 8
	menuCode       = "*100#"
)

// The codes that users dial. A number follows one that does not end with a hash.
var dialledCodes = []string{
	menuCode, menuCode, menuCode, "*100*1#", "*#100#", "*999#",
	"*21*", "*67*", "*61*", "*004*", "##002#", "*#002#", "*43#", "#43#", "*33#", "*35#", "#330#", "*31#", "*77#",
}

func (s *scenario) configureCodes(n *topology.Network) {
	if s.dialling = s.result.keeps(codesSetting) && newDice(s.result.Seed, codesSetting).IntN(3) == 0; s.dialling {
		n.USSD = []topology.USSD{{Code: menuCode, Text: "1 or 2?"}, {Code: "*100*1#", Text: "One."}, {Code: "*100*2#", Text: "Sure?"}, {Code: "*100*2*?#", Text: "Two."}}
		s.note(codesSetting, "the network has a USSD menu at "+menuCode)
	}
}

// dialCodes takes one part about codes.
func (s *scenario) dialCodes(d dice) string {
	if d.chance(20) {
		return s.disturbCodes(d)
	}
	return s.useCode(d)
}

// useCode has a user go on with their dialogue, or else begin something.
func (s *scenario) useCode(d dice) string {
	user, number := pick(d, users...), string(s.Subscriber(pick(d, users...)).Number)
	code, reply, way := pick(d, dialledCodes...), pick(d, "1", "2", "2", "3"), d.IntN(10)
	if !strings.HasSuffix(code, "#") {
		code += number + "#"
	}
	for _, p := range shuffled(d, s.phones) {
		if p.UserAgent().Stopped() {
			continue
		}
		domain := p.Registration().Domain
		switch {
		case way == 0 && only(p.CancelUSSD()) == nil:
			return p.name + " leaves the USSD dialogue"
		case way < 7 && only(p.ReplyUSSD(reply)) == nil:
			return p.name + " replies " + reply + " by USSD"
		case p.user.Name != user:
		case way < 5 && only(p.SendUSSD(code)) == nil:
			return p.name + " sends " + code + " by USSD"
		case way < 8 && only(p.Dial(ussd.URI(code, domain), node.Voice)) == nil:
			return p.name + " dials " + code
		case way == 8 && only(p.Dial(ussd.URI(ussd.Hide+number, domain), node.Voice)) == nil:
			return p.name + " calls " + ussd.Hide + number
		case s.PushUSSD(user, menuCode) == nil:
			return "the network begins " + menuCode + " with " + user
		}
	}
	return ""
}

// disturbCodes hits the first operator's server for codes, or an INFO anywhere.
func (s *scenario) disturbCodes(d dice) string {
	if d.chance(40) {
		return s.cutOff(d, s.Topology.USSDServerName(""))
	}
	return s.hit(d, pick(d, "INFO", "INFO", "200 INFO"), 6)
}

// servesCodes reports whether a node is a server for codes, which most scenarios never reach.
func (s *scenario) servesCodes(n trace.Node) bool {
	return n.Role == trace.AS && n.Name == s.Topology.USSDServerName(s.OperatorOf(n.Name).Name)
}
