package races

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as/mcid"
	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/internal/catalogue/purpose"
	"github.com/imsbox/imsbox/internal/command/runner"
	"github.com/imsbox/imsbox/internal/judge/harness"
	"github.com/imsbox/imsbox/internal/judge/invariant"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// A script has a line for each trait of a user, as "bob has ect", and then one for each
// step, as "12ms bob joins 0 1": the pause before it, who acts, a deed and its objects.
// A number is one of the user's calls, the oldest first.
type script []string

func parse(text string) script {
	return strings.FieldsFunc(strings.ReplaceAll(text, "\t", ""), func(r rune) bool { return r == '\n' })
}

func (s script) String() string { return strings.Join(s, "\n") }

const pstn = "pstn"

var users = []string{"alice", "bob", "carol"}

func telephony(s *topology.Subscriber) *mmtel.Settings {
	if s.MMTel == nil {
		s.MMTel = &mmtel.Settings{}
	}
	return s.MMTel
}

var traits = map[string]func(*topology.Subscriber){
	"ect":        func(s *topology.Subscriber) { telephony(s).Transfer = mmtel.TransferOn },
	"conference": func(s *topology.Subscriber) { telephony(s).Conference = true },
	"privacy":    func(s *topology.Subscriber) { telephony(s).OIR, s.MMTel.TIR = mmtel.Permanent, mmtel.Permanent },
	"continuity": func(s *topology.Subscriber) { s.Continuity = topology.FullContinuity },
	"atcf":       func(s *topology.Subscriber) { s.Continuity, s.ATCF = topology.FullContinuity, "atcf" },
	"mcid":       func(s *topology.Subscriber) { s.MCID = mcid.Permanent },
	"no-refer":   func(s *topology.Subscriber) { s.Handset.RefuseTransfer = true },
	"plain":      func(s *topology.Subscriber) { s.Handset.Plain = true },
	"autoanswer": func(s *topology.Subscriber) { s.Handset.AutoAnswer = true },
}

// deed is one step of a user, with its objects.
type deed struct {
	node.UE
	calls []node.Call
	party sip.URI
}

func tried[T any](_ T, err error) error { return err }

var deeds = map[string]func(deed) error{
	"calls":     func(d deed) error { return tried(d.Dial(d.party, node.Voice)) },
	"answers":   func(d deed) error { return tried(d.calls[0].Answer()) },
	"ends":      func(d deed) error { return tried(d.calls[0].HangUp()) },
	"holds":     func(d deed) error { return tried(d.calls[0].Hold()) },
	"resumes":   func(d deed) error { return tried(d.calls[0].Resume()) },
	"sends":     func(d deed) error { return tried(d.calls[0].TransferBlind(d.party)) },
	"assures":   func(d deed) error { return tried(d.calls[0].TransferAssured(d.party)) },
	"joins":     func(d deed) error { return tried(d.calls[0].TransferConsultative(d.calls[1])) },
	"adds":      func(d deed) error { return tried(d.calls[0].AddParty(d.party)) },
	"removes":   func(d deed) error { return tried(d.calls[0].RemoveParty(d.party)) },
	"merges":    func(d deed) error { return tried(d.calls[0].Merge(d.calls[1])) },
	"srvcc":     func(d deed) error { return tried(d.HandOverToCS()) },
	"stays":     func(d deed) error { return tried(d.CancelHandOver()) },
	"srvcc-lte": func(d deed) error { return tried(d.HandOverToPS()) },
	"to-cs":     func(d deed) error { return tried(d.MoveTo(node.CS)) },
	"to-wifi":   func(d deed) error { return tried(d.MoveTo(node.WiFi)) },
	"to-lte":    func(d deed) error { return tried(d.MoveTo(node.LTE)) },
}

// stage is a script being played.
type stage struct {
	*harness.Run
	phones map[string]node.UE
	// played has the lines that had an effect, and idle is the pause of those since that had none.
	played script
	idle   time.Duration
}

// result is what became of a script.
type result struct {
	runner.Outcome
	played script
	broken invariant.Rule
}

// play runs a script. Once that is through, more may take further steps.
func play(lines script, more func(*stage)) result {
	s := &stage{phones: map[string]node.UE{}}
	steps := slices.DeleteFunc(slices.Clone(lines), func(line string) bool { return strings.Contains(line, " has ") })
	configure := func(n *topology.Network) {
		for _, line := range lines[:len(lines)-len(steps)] {
			user, trait, _ := strings.Cut(line, " has ")
			traits[trait](n.Subscriber(user))
			s.played = append(s.played, line)
		}
	}
	run := func(*imsbox.Box) {
		s.switchOn()
		for _, line := range steps {
			s.step(line)
		}
		if more != nil {
			more(s)
		}
		s.RunFor(time.Minute)
		s.Faults.Heal()
		s.RunFor(7 * time.Minute) // longer than any ringing
		s.Calm()
		s.Uphold(invariant.Quiet)
		s.Release()
	}
	outcome := runner.Runner{Network: topology.Default(), Attach: func(_ runner.Job, run *harness.Run) { s.Run = run }}.Run(runner.Job{
		TP: purpose.TP{ID: "race"}, Variant: purpose.Variant{Options: []topology.Option{topology.With(configure)}, Run: run},
	})
	return result{outcome, s.played, s.Broken}
}

func (s *stage) switchOn() {
	for _, name := range users {
		phone := s.UE(name)
		s.phones[name] = phone
		phone.Controls().OnRadio = func(next node.UE) { s.phones[name] = next }
		s.OnRelease(func() { s.phones[name].HangUpAll() })
		if x, err := phone.Register(); err != nil || !s.Await(x.Done) {
			s.Misuse(name, name+" to register", err)
		}
	}
	s.Exchange(pstn).OnCall(func(c node.PSTNCall) { _ = c.Answer() }) // it is new
	s.OnRelease(s.Exchange(pstn).Circuits().ReleaseAll)
	s.Begin()
}

// step takes the pause of a line, and then does what it says, if that is possible.
func (s *stage) step(line string) {
	first, rest, _ := strings.Cut(line, " ")
	pause, err := time.ParseDuration(first)
	if err != nil {
		panic(err)
	}
	s.RunFor(pause)
	s.idle += pause
	s.try(rest)
}

// try reports whether an action, such as "bob holds 0", was possible.
func (s *stage) try(action string) bool {
	if words := strings.Fields(action); words[0] == "links" {
		s.disturb(words[1], words[2:])
	} else if d, ok := s.read(words[0], words[2:]); !ok || deeds[words[1]](d) != nil {
		return false
	}
	s.played, s.idle = append(s.played, fmt.Sprint(s.idle, " ", action)), 0
	return true
}

func (s *stage) read(user string, objects []string) (deed, bool) {
	d := deed{UE: s.phones[user]}
	for _, object := range objects {
		switch i, err := strconv.Atoi(object); {
		case err == nil && i >= len(d.Calls()):
			return d, false
		case err == nil:
			d.calls = append(d.calls, d.Calls()[i])
		case object == pstn:
			d.party = sip.Tel("+13035550100")
		case object == "factory":
			d.party = sip.MustParseURI("sip:mmtel@conf-factory." + d.Registration().Domain)
		default:
			d.party = s.Subscription(object).Default().URI.Parsed()
		}
	}
	return d, true
}

// disturb takes "jitter 20" for milliseconds, or "drop 3 200 INVITE" for the third such message.
func (s *stage) disturb(how string, objects []string) {
	n, _ := strconv.Atoi(objects[0])
	if how == "jitter" {
		s.Inject(topology.Faults{Jitter: time.Duration(n) * time.Millisecond})
		return
	}
	s.Inject(topology.Faults{Rules: []topology.FaultRule{{Message: strings.Join(objects[1:], " "), Nth: n, Drop: true}}})
}

// shrink leaves out each line that a failure does not need.
func shrink(failure result) result {
	for i := len(failure.played) - 1; i >= 0; i = min(i, len(failure.played)) - 1 {
		lines := slices.Clone(failure.played)
		if pause, _, _ := strings.Cut(lines[i], " "); strings.Contains(lines[i], " has ") {
			lines = slices.Delete(lines, i, i+1)
		} else {
			lines[i] = pause + " alice ends 99" // Nobody has that call, so only the pause is left.
		}
		if r := play(lines, nil); r.Verdict != runner.Pass && r.broken == failure.broken {
			failure = r
		}
	}
	return failure
}
