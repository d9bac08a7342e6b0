package explore

import (
	"fmt"
	"strings"
	"time"

	"github.com/imsbox/imsbox/internal/ims/ussd"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/topology"
)

// Codes and USSD are parts with dice of their own, as short messages are. The first gives the
// network a menu, in one scenario of three. Each of the rest comes beside a step.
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

// dialCodes takes the parts about codes that come beside that step.
func (s *scenario) dialCodes(step, steps int) {
	for part := codesSetting + 1; s.dialling && part <= codesSetting+mostCodesParts; part++ {
		d := newDice(s.result.Seed, part)
		if d.IntN(steps) != step || !s.result.keeps(part) {
			continue
		}
		do := s.useCode
		if d.chance(20) {
			do = s.disturbCodes
		}
		if text := do(d); text != "" {
			s.note(part, fmt.Sprintf("at %v, %s", s.Elapsed(), text))
		}
	}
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
		return s.suffer(topology.Outage{Kind: pick(d, topology.Stop, topology.Partition), For: d.upTo(pick(d, time.Second, time.Minute))}, s.Topology.USSDServerName(""))
	}
	r := harm(d, topology.FaultRule{Message: pick(d, "INFO", "INFO", "200 INFO"), Nth: 1 + d.IntN(6)})
	s.Inject(topology.Faults{Rules: []topology.FaultRule{r}})
	return r.String()
}

// servesCodes reports whether a node is a server for codes, which most scenarios never reach.
func (s *scenario) servesCodes(n trace.Node) bool {
	return n.Role == trace.AS && n.Name == s.Topology.USSDServerName(s.OperatorOf(n.Name).Name)
}
