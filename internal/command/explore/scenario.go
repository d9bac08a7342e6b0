package explore

import (
	"fmt"
	"time"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/internal/catalogue/purpose"
	"github.com/imsbox/imsbox/internal/command/runner"
	"github.com/imsbox/imsbox/internal/judge/harness"
	"github.com/imsbox/imsbox/internal/judge/invariant"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/topology"
)

const (
	// The first parts of a scenario are its settings, and the rest its steps.
	mostSettings, mostSteps = 8, 14
	// edgeStop is the part that stops a phone, an MSC server or an exchange, beside one of the steps.
	edgeStop = mostSettings + mostSteps + 1
	// longestRinging outlasts a call that nobody answers, and a transfer that comes to nothing.
	longestRinging = 7 * time.Minute
)

// scenario is a case being played.
type scenario struct {
	*harness.Run
	result   *Result
	phones   []*phone
	exchange node.Exchange
	// lines are the calls of the exchange's subscribers.
	lines []node.PSTNCall
	// texting is whether the users have SMS.
	texting bool
	// host is who starts conferences, in a scenario with subscriptions.
	host string
	// dialling is whether they dial codes.
	dialling bool
}

// phone is a handset, on the radio that it has now.
type phone struct {
	node.UE
	name string
	user *topology.Subscriber
}

func runScenario(c Case) Result {
	s := &scenario{result: &Result{Case: c}}
	job := runner.Job{
		TP:      purpose.TP{ID: "explore"},
		Variant: purpose.Variant{Options: []topology.Option{topology.With(s.configure)}, Run: func(*imsbox.Box) { s.play() }},
	}
	s.result.play(job, func(run *harness.Run) { s.Run = run })
	return *s.result
}

func (s *scenario) note(part int, text string) {
	s.result.Parts = append(s.result.Parts, Part{part, text})
}

// noteNow notes what a part has just done, unless that is nothing.
func (s *scenario) noteNow(part int, text string) {
	if text != "" {
		s.note(part, fmt.Sprintf("at %v, %s", s.Elapsed(), text))
	}
}

func (s *scenario) configure(n *topology.Network) {
	seed := s.result.Seed
	for part := range 1 + newDice(seed, -1).IntN(mostSettings) {
		if part++; s.result.keeps(part) {
			d := newDice(seed, part)
			s.note(part, pick(d, settings...)(d, n, n.Subscriber(pick(d, users...))))
		}
	}
	s.configureSMS(n)
	s.configureSubscriptions(n)
	s.configureCodes(n)
	s.configureUt(n)
	s.configureEmergencies(n)
	settle(n)
}

func (s *scenario) play() {
	s.switchOn()
	s.Begin()
	plot := newDice(s.result.Seed, 0)
	faultiness := pick(plot, 0, 15, 30)
	steps := mostSteps/2 + plot.IntN(mostSteps/2+1)
	fate := newDice(s.result.Seed, edgeStop)
	stopAfter := fate.IntN(3 * steps) // so in one scenario of three
	themes := s.themes()
	for i := range steps {
		part, step := mostSettings+1+i, s.act
		if plot.chance(faultiness) {
			step = s.disturb
		}
		if s.result.keeps(part) {
			s.noteNow(part, step(newDice(s.result.Seed, part)))
		}
		for _, t := range themes {
			s.beside(t, i, steps)
		}
		// Most pauses are shorter than an exchange, so that the next step races it.
		const ms = time.Millisecond
		s.RunFor(plot.upTo(pick(plot, 5*ms, 20*ms, 50*ms, 150*ms, 500*ms, 500*ms, time.Second, 10*time.Second)))
		if i == stopAfter && s.result.keeps(edgeStop) {
			s.noteNow(edgeStop, s.stopEdge(fate))
		}
	}
	s.RunFor(plot.upTo(pick(plot, time.Second, time.Minute)))
	s.Faults.Heal()
	s.RunFor(longestRinging)
	if invariant.Disturbed(s.Trace) {
		s.Outlast()
	}
	s.Calm()
	s.Uphold(invariant.Quiet)
	s.Release()
}

// switchOn registers every handset, and has Release end all calls.
func (s *scenario) switchOn() {
	for i := range s.Topology.Subscribers {
		user := &s.Topology.Subscribers[i]
		s.addPhone(user.Name, user)
		for _, device := range user.Devices {
			s.addPhone(device.Name, user)
		}
	}
	s.exchange = s.Exchange("pstn")
	s.exchange.OnCall(func(c node.PSTNCall) {
		s.lines = append(s.lines, c)
		_ = c.Ring() // it is new
	})
	s.OnRelease(s.exchange.Circuits().ReleaseAll)
}

func (s *scenario) addPhone(name string, user *topology.Subscriber) {
	p := &phone{UE: s.UE(name), name: name, user: user}
	p.Controls().OnRadio = func(next node.UE) { p.UE = next }
	s.phones = append(s.phones, p)
	s.OnRelease(func() { p.HangUpAll() })
	x, err := p.Register()
	if err == nil && s.Await(x.Done) {
		err = x.Err()
	}
	if err != nil {
		s.Misuse(name, name+" to register", err)
	}
}
