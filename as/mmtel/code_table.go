package mmtel

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/imsbox/imsbox/internal/ims/asnode"
	"github.com/imsbox/imsbox/sip"
)

// A serviceCode is what the digits of a code stand for.
type serviceCode struct {
	procedures []procedure
	args       []argument
	switches   []setting
}

// A setting is one service that a code can switch.
type setting struct {
	name string
	// state words how it stands, such as "on".
	state func(*Settings) string
	// set reports false if the service cannot be activated, for lack of a number.
	set func(*Settings, command) bool
}

var (
	onAndOff = []procedure{activate, deactivate, interrogate}
	// Barrings that would hide each other are not activated together.
	onlyOff = []procedure{deactivate, interrogate}

	cfu  = diverting("Diversion of all calls", Always)
	cfb  = diverting("Diversion when busy", Busy)
	cfnr = diverting("Diversion on no reply", NoAnswer)
	// A user of CS knows only one of these two (GSMA IR.92 2.3.8).
	cfnrc = diverting("Diversion when not reachable", NotReachable, NotRegistered)

	baoc       = barring("Barring of outgoing calls", (*Barring).OutgoingRule, Conditions{})
	boic       = barring("Barring of international calls", (*Barring).OutgoingRule, Conditions{International: true})
	baic       = barring("Barring of incoming calls", (*Barring).IncomingRule, Conditions{})
	bicRoaming = barring("Barring of incoming calls when roaming", (*Barring).IncomingRule, Conditions{Roaming: true})
	acr        = barring("Barring of anonymous calls", (*Barring).IncomingRule, Conditions{Anonymous: true})
)

// serviceCodes are those of TS 22.030 annex B, by their digits.
var serviceCodes = map[string]serviceCode{
	"21":  diversionCode(nil, cfu),
	"67":  diversionCode(nil, cfb),
	"61":  diversionCode([]argument{secondsArg}, cfnr),
	"62":  diversionCode(nil, cfnrc),
	"002": diversionCode([]argument{secondsArg}, cfu, cfb, cfnr, cfnrc),
	"004": diversionCode([]argument{secondsArg}, cfb, cfnr, cfnrc),

	"33":  barringCode(onAndOff, baoc),
	"331": barringCode(onAndOff, boic),
	"332": barringCode(onAndOff, boic), // To the box, no number of the home country is international.
	"35":  barringCode(onAndOff, baic),
	"351": barringCode(onAndOff, bicRoaming),
	"157": barringCode(onAndOff, acr),
	"330": barringCode(onlyOff, baoc, boic, baic, bicRoaming),
	"333": barringCode(onlyOff, baoc, boic),
	"353": barringCode(onlyOff, baic, bicRoaming),

	"43": {onAndOff, []argument{groupArg}, []setting{toggle("Call waiting",
		func(s *Settings) *WaitingMode { return &s.Waiting.Mode }, TerminalBased, WaitingOff, "", NetworkBased)}},
	"30": identityCode(toggle("Showing who calls you", func(s *Settings) *Presentation { return &s.OIP }, Presented, NotPresented, "", Override)),
	"31": identityCode(toggle("Hiding your number when you call", func(s *Settings) *Restriction { return &s.OIR }, Restricted, NotRestricted, Permanent)),
	"76": identityCode(toggle("Showing who answers you", func(s *Settings) *Presentation { return &s.TIP }, Presented, NotPresented, "", Override)),
	"77": identityCode(toggle("Hiding your number when you answer", func(s *Settings) *Restriction { return &s.TIR }, Restricted, NotRestricted, Permanent)),
}

func diversionCode(more []argument, switches ...setting) serviceCode {
	return serviceCode{[]procedure{register, activate, deactivate, erase, interrogate}, append([]argument{targetArg, groupArg}, more...), switches}
}

func barringCode(procedures []procedure, switches ...setting) serviceCode {
	return serviceCode{procedures, []argument{passwordArg, groupArg}, switches}
}

func identityCode(one setting) serviceCode { return serviceCode{onAndOff, nil, []setting{one}} }

// apply switches each of the code's services. It fails if none could be.
func (code serviceCode) apply(s *Settings, cmd command) error {
	done := false
	for _, one := range code.switches {
		done = one.set(s, cmd) || done
	}
	if !done {
		return errors.New("no number to divert to is registered")
	}
	return nil
}

// describe has a line for each of the code's services.
func (code serviceCode) describe(s *Settings) string {
	lines := make([]string, len(code.switches))
	for i, one := range code.switches {
		lines[i] = one.name + " is " + one.state(s) + "."
	}
	return strings.Join(lines, "\n")
}

func onOrOff(on bool) string {
	if on {
		return "on"
	}
	return "off"
}

// toggle is a service with a value for on and one for off. alsoOn are the operator's other ways to have it on.
func toggle[T comparable](name string, field func(*Settings) *T, on, off T, alsoOn ...T) setting {
	isOn := func(s *Settings) bool { return *field(s) == on || slices.Contains(alsoOn, *field(s)) }
	return setting{name, func(s *Settings) string { return onOrOff(isOn(s)) }, func(s *Settings, cmd command) bool {
		switch wanted := cmd.procedure == activate; {
		case wanted == isOn(s):
		case wanted:
			*field(s) = on
		default:
			*field(s) = off
		}
		return true
	}}
}

func barring(name string, rule func(*Barring, Conditions) *BarringRule, on Conditions) setting {
	return toggle(name, func(s *Settings) *bool { return &rule(&s.Barring, on).If.Deactivated }, false, true)
}

// diverting is the diversion on the events, which is reported by the first.
func diverting(name string, events ...Event) setting {
	return setting{name, func(s *Settings) string { return s.Diversion.state(events[0]) }, func(s *Settings, cmd command) bool {
		done := false
		for _, event := range events {
			done = s.Diversion.set(event, cmd) || done
		}
		return done
	}}
}

// set follows a command. Deactivation keeps the number for the next activation, and erasure does not.
func (d *Diversion) set(event Event, cmd command) bool {
	rule := d.Rule(event)
	switch {
	case cmd.procedure == erase:
		rule.To, rule.If.Deactivated = "", true
	case cmd.procedure == deactivate:
		rule.If.Deactivated = true
	case cmd.target.IsZero() && rule.To == "":
		return false
	default:
		rule.To, rule.If.Deactivated = cmp.Or(cmd.target.String(), rule.To), false
		if event == NoAnswer {
			d.NoReply = cmp.Or(cmd.noReply, d.NoReply)
		}
	}
	return true
}

func (d *Diversion) state(event Event) string {
	rule := d.Rule(event)
	target, _ := sip.ParseURI(rule.To)
	switch to := cmp.Or(target.Number(), rule.To); {
	case to == "":
		return "off"
	case rule.If.Deactivated:
		return "off, and would go to " + to
	case event == NoAnswer:
		return fmt.Sprintf("on, to %s after %.0f s", to, cmp.Or(d.NoReply, asnode.DefaultNoReply).Seconds())
	default:
		return "on, to " + to
	}
}
