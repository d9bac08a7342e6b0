package explore

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/internal/catalogue/purpose"
	"github.com/imsbox/imsbox/internal/command/runner"
	"github.com/imsbox/imsbox/internal/judge/harness"
	"github.com/imsbox/imsbox/internal/judge/invariant"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sim/trace"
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
	for i := range steps {
		part, step := mostSettings+1+i, s.act
		if plot.chance(faultiness) {
			step = s.disturb
		}
		if s.result.keeps(part) {
			if text := step(newDice(s.result.Seed, part)); text != "" {
				s.note(part, fmt.Sprintf("at %v, %s", s.Elapsed(), text))
			}
		}
		s.text(i, steps)
		s.subscribe(i, steps)
		s.changeSettings(i, steps)
		s.dialCodes(i, steps)
		s.alarm(i, steps)
		// Most pauses are shorter than an exchange, so that the next step races it.
		const ms = time.Millisecond
		s.RunFor(plot.upTo(pick(plot, 5*ms, 20*ms, 50*ms, 150*ms, 500*ms, 500*ms, time.Second, 10*time.Second)))
		if i == stopAfter && s.result.keeps(edgeStop) {
			s.note(edgeStop, fmt.Sprintf("at %v, %s", s.Elapsed(), s.stopEdge(fate)))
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

// The messages that a rule may hit, the commoner ones more than once.
var victims = []string{
	"", "", "", "", "INVITE", "200 INVITE", "200 INVITE", "ACK", "ACK", "BYE", "CANCEL", "487", "180", "183",
	"PRACK", "200 PRACK", "UPDATE", "200 UPDATE", "REFER", "200 REFER", "NOTIFY", "INFO",
}

// disturb injects one fault.
func (s *scenario) disturb(d dice) string {
	switch n := d.IntN(10); {
	case n < 2:
		f := topology.Faults{Loss: pick(d, 0, 3, 10), Duplication: pick(d, 0, 10), Jitter: time.Duration(pick(d, 1, 10, 50)) * time.Millisecond}
		s.Inject(f)
		return fmt.Sprintf("the links lose %d%%, duplicate %d%% and jitter by %v", f.Loss, f.Duplication, f.Jitter)
	case n < 5:
		o := topology.Outage{
			Kind: pick(d, topology.Stop, topology.Partition, topology.Partition, topology.BrokenStreams),
			For:  d.upTo(pick(d, time.Second, 10*time.Second, time.Minute)),
		}
		return s.suffer(o, s.victim(d, func(n trace.Node) bool { return o.Kind != topology.Stop || !isEdge(n) }))
	}
	r := harm(d, topology.FaultRule{Message: pick(d, victims...), Nth: 1 + d.IntN(5)})
	if r.Message == "" {
		r.From = s.victim(d, func(trace.Node) bool { return true })
	}
	s.Inject(topology.Faults{Rules: []topology.FaultRule{r}})
	return r.String()
}

func isEdge(n trace.Node) bool {
	return n.Role == trace.UE || n.Role == trace.MSC || n.Role == trace.PSTN
}

// stopEdge stops a node at which calls end. A phone's second radio stops only with the phone.
func (s *scenario) stopEdge(d dice) string {
	o := topology.Outage{Kind: topology.Stop, For: d.upTo(pick(d, time.Second, 10*time.Second, time.Minute, time.Hour))}
	return s.suffer(o, s.victim(d, func(n trace.Node) bool { return isEdge(n) && !strings.Contains(n.Name, "+") }))
}

func (s *scenario) suffer(o topology.Outage, node string) string {
	o.Nodes = []string{node}
	s.Inject(topology.Faults{Outages: []topology.Outage{o}})
	return fmt.Sprintf("an outage of %s for %v: %s", node, o.For, o.Kind)
}

// harm gives a rule its action.
func harm(d dice, r topology.FaultRule) topology.FaultRule {
	switch d.IntN(4) {
	case 0:
		r.Duplicate = true
	case 1:
		r.Delay = d.upTo(pick(d, 20*time.Millisecond, time.Second))
	default:
		r.Drop = true
	}
	return r
}

// victim picks a node that has links. It ranks them by name, so that the choice
// stays the same in a network with fewer.
func (s *scenario) victim(d dice, among func(trace.Node) bool) string {
	salt := d.Uint64()
	rank := func(n trace.Node) uint64 {
		sum := 0
		for _, letter := range n.Name {
			sum = 31*sum + int(letter)
		}
		return newDice(salt, sum).Uint64()
	}
	nodes := slices.DeleteFunc(slices.Clone(s.Trace.Nodes), func(n trace.Node) bool {
		return n.Role.ServesDiameter() || n.Role == trace.Peer || s.isGateway(n.Name) || s.isNotifier(n.Name) || s.servesCodes(n) || isForEmergencies(n) || !among(n)
	})
	return slices.MinFunc(nodes, func(a, b trace.Node) int { return cmp.Compare(rank(a), rank(b)) }).Name
}
