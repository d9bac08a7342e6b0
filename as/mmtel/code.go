package mmtel

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/internal/ims/asnode"
	"github.com/imsbox/imsbox/internal/ims/ussd"
	"github.com/imsbox/imsbox/internal/value"
	"github.com/imsbox/imsbox/sip"
)

const clauseCodes = "TS 22.030 6.5.2"

// A procedure is what a code asks for. It is written as the keys with which the code begins.
type procedure string

const (
	register    procedure = "**"
	activate    procedure = "*"
	deactivate  procedure = "#"
	erase       procedure = "##"
	interrogate procedure = "*#"
)

// A command is a code, read.
type command struct {
	procedure procedure
	// target and noReply are set if a code for diversion has them.
	target  sip.URI
	noReply time.Duration
}

// Codes returns the service that takes the codes for a user's settings, and the prefixes of a call
// that no telephony server has seen. Only the box can call it.
func Codes(config asnode.Config, settings store) as.Service {
	srv := newServer(config, settings)
	return func(s *as.Session) {
		c := &call{Session: s, srv: srv, near: as.Caller, far: as.Callee}
		if c.settings = settings.Settings(s.Served.Name); c.settings == nil {
			c.settings = &Settings{}
		}
		switch code := ussd.Asked(s.Initial.Message); {
		case s.Case == "":
			srv.serveOwnURI(s)
		case ussd.IsCode(code):
			c.takeCode(code)
		case s.Initial.Method == sip.INVITE && c.takePrefix():
			c.originate()
		}
	}
}

// takeCode begins the dialogue for a code of the supplementary services. Any other passes.
func (c *call) takeCode(code string) {
	path := ussd.Path(code)
	digits := strings.TrimLeft(path[0], "*#")
	service, known := serviceCodes[digits]
	if !known {
		return
	}
	as.USSD(code, func(d *as.Dialogue) {
		text, err := c.obey(service, procedure(strings.TrimSuffix(path[0], digits)), path[1:])
		if err != nil {
			c.Why(clauseCodes, code+" is refused: "+err.Error())
			d.Fail("Not done: " + err.Error() + ".")
			return
		}
		c.Why(clauseCodes, code+": "+text)
		d.End(text)
	})(c.Session)
}

// obey carries out a code, and returns how its services stand after that.
func (c *call) obey(service serviceCode, p procedure, args []string) (string, error) {
	if c.Served.Name == "" {
		return "", errors.New("the HSS has not said who you are")
	}
	cmd, err := c.readCommand(service, p, args)
	if err != nil {
		return "", err
	}
	if p != interrogate {
		var lack error
		err = c.srv.store.Change(c.Served.Name, func(s *Settings) { lack = service.apply(s, cmd) })
		if err = cmp.Or(lack, err); err != nil {
			return "", err
		}
	}
	var text string
	err = c.srv.store.Change(c.Served.Name, func(s *Settings) { text = service.describe(s) }) // It changes nothing.
	return text, err
}

// readCommand reads the arguments, whose meaning depends on the service (TS 22.030 annex B).
func (c *call) readCommand(service serviceCode, p procedure, args []string) (command, error) {
	cmd := command{procedure: p}
	switch {
	case !slices.Contains(service.procedures, p):
		return cmd, fmt.Errorf("a code for this service does not begin with %s", p)
	case len(args) > len(service.args):
		return cmd, fmt.Errorf("the code has %d arguments, and this service takes at most %d", len(args), len(service.args))
	}
	for i, text := range args {
		if text == "" {
			continue
		}
		if err := c.readArgument(&cmd, service.args[i], text); err != nil {
			return cmd, err
		}
	}
	if p == register && cmd.target.IsZero() {
		return cmd, errors.New("the number to divert to is missing")
	}
	return cmd, nil
}

// An argument is one place after the digits of a code.
type argument uint8

const (
	targetArg argument = iota
	groupArg
	secondsArg
	passwordArg
)

func (c *call) readArgument(cmd *command, kind argument, text string) error {
	const longestNumber, passwordDigits, leastSeconds, mostSeconds = 20, 4, 5, 180
	switch kind {
	case targetArg:
		digits := strings.TrimPrefix(text, "+")
		cmd.target = c.meant(sip.Tel(text))
		switch {
		case !value.IsDigits(digits) || len(digits) > longestNumber:
			return fmt.Errorf("%s is no telephone number", text)
		case c.srv.isEmergency(sip.Tel(text)):
			return errors.New("calls cannot be diverted to an emergency number")
		case cmd.target.Number() == c.Served.Number:
			return errors.New("calls cannot be diverted to your own number")
		}
	case groupArg:
		if text != "10" && text != "11" { // All teleservices, and telephony (TS 22.030 annex C).
			return fmt.Errorf("the basic service group %s has no settings of its own", text)
		}
	case secondsArg:
		seconds, _ := strconv.Atoi(text)
		if seconds < leastSeconds || seconds > mostSeconds {
			return fmt.Errorf("a call may ring for %d to %d seconds, and not for %s", leastSeconds, mostSeconds, text)
		}
		cmd.noReply = time.Duration(seconds) * time.Second
	case passwordArg:
		if !value.IsDigits(text) || len(text) != passwordDigits {
			return fmt.Errorf("a barring password has %d digits", passwordDigits)
		}
	}
	return nil
}
