package story

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/internal/judge/harness"
	"github.com/imsbox/imsbox/internal/sim/trace"
)

// A stage is a story being played.
type stage struct {
	box *imsbox.Box
	run *harness.Run
	// phones are in the order of their first mention.
	phones []*phone
	// traffic is the bytes of the packets that have been counted.
	counted, traffic, maxTraffic int
}

// A phone is a UE or a telephone in the PSTN, and the calls that it has had.
type phone struct {
	party
	ue   *imsbox.UE
	pstn *imsbox.Exchange
	// links are those of a UE, one for each radio, since the first step.
	links []*harness.Watch
	// calls has the one that the user dealt with last at its end.
	calls []*call
	// told is what the network said to the latest code that the user dialled.
	told string
}

// A call is one phone's side of a call. Either ue or pstn is set.
type call struct {
	state
	ue       *imsbox.Call
	pstn     *imsbox.ExchangeCall
	incoming bool
}

type state interface {
	Established() bool
	Ended() bool
	Party() imsbox.Party
}

func (c *call) live() bool    { return !c.Ended() }
func (c *call) ringing() bool { return c.incoming && !c.Ended() && !c.Established() }

func (c *call) String() string {
	switch {
	case c.Established():
		return "a call with " + c.Party().String()
	case c.incoming:
		return "a ringing call from " + c.Party().String()
	}
	return "an unanswered call to " + c.Party().String()
}

// play switches on the phones that the story mentions, then takes its steps.
func (s *Story) play(box *imsbox.Box) {
	stage := &stage{box: box, run: s.run, maxTraffic: s.maxTraffic}
	s.run = nil // A run of many stories must not keep their traces.
	for _, st := range s.steps {
		stage.enter(st.who)
		stage.enter(st.other)
		for _, p := range st.parties {
			stage.enter(p)
		}
	}
	stage.leavePointsAlone(s.steps)
	box.Begin()
	for _, p := range stage.phones {
		for _, radio := range []string{"", "+wifi", "+lte"} {
			p.links = append(p.links, stage.run.Watch(p.name+radio))
		}
	}
	for i := range s.steps {
		s.at = &s.steps[i]
		stage.rest(s.steps[i])
		stage.take(s.steps[i])
	}
	s.at = nil
	box.Release()
}

func (s *stage) enter(p party) {
	switch {
	case s.phone(p) != nil:
	case p.subscriber != nil || p.point:
		s.phones = append(s.phones, &phone{party: p, ue: s.box.UE(p.name)})
	case p.exchange != "":
		s.phones = append(s.phones, &phone{party: p, pstn: s.box.Exchange(p.exchange)})
	}
}

func (s *stage) phone(p party) *phone {
	if i := slices.IndexFunc(s.phones, func(ph *phone) bool { return ph.name == p.name }); i >= 0 {
		return s.phones[i]
	}
	return nil
}

func (st step) expectation() string { return "that" + st.text[len("expect"):] }

func (s *stage) take(st step) {
	s.until(st.after, func() bool { return false })
	if st.check != nil {
		var err error
		if st.during > 0 {
			s.until(st.during, func() bool { err = st.check(s, st); return err != nil })
		} else {
			s.until(st.patience(), func() bool { err = st.check(s, st); return err == nil })
		}
		switch {
		case st.isExpectation() && err == nil:
			s.run.Pass(trace.Step{Node: cmp.Or(st.who.exchange, st.who.name), Expected: st.expectation()})
		case st.isExpectation():
			s.box.Verify(st.expectation(), err)
		case err != nil:
			s.box.Verify("a call for which that can be done", err)
		}
	}
	if st.act != nil {
		st.act(s, st)
	}
	s.box.Settle()
	s.notice()
}

// notice has every phone take note of its new calls. One in the PSTN then rings,
// as a UE has done by itself.
func (s *stage) notice() {
	s.boundTraffic()
	for _, p := range s.phones {
		for p.ue != nil {
			c := p.ue.NextCall()
			if c == nil {
				break
			}
			p.addCall(c)
		}
		for p.pstn != nil {
			c := p.pstn.NextCall(p.name)
			if c == nil {
				break
			}
			if p.calls = append(p.calls, &call{state: c, pstn: c, incoming: true}); !c.Ended() {
				c.Ring()
			}
		}
	}
}

func (p *phone) addCall(c *imsbox.Call) {
	p.calls = append(p.calls, &call{state: c, ue: c, incoming: c.Incoming()})
}

// latest returns the call that the user dealt with last among those that match, or nil.
func (p *phone) latest(match func(*call) bool) *call {
	for _, c := range slices.Backward(p.calls) {
		if match(c) {
			return c
		}
	}
	return nil
}

// situation says what calls the phone has, when a step wanted others.
func (p *phone) situation() error {
	var live []string
	for _, c := range p.calls {
		if c.live() {
			live = append(live, c.String())
		}
	}
	switch {
	case live != nil:
		return errors.New(p.name + " has " + strings.Join(live, " and "))
	case p.subscriber != nil && !p.ue.Registered():
		return errors.New(p.name + " is not registered")
	}
	return errors.New(p.name + " has no call")
}

func (s *stage) boundTraffic() {
	for _, p := range s.run.Trace.Packets[s.counted:] {
		s.counted, s.traffic = s.counted+1, s.traffic+len(p.Data)
	}
	if s.traffic > s.maxTraffic {
		s.box.Verify(fmt.Sprintf("a story of at most %d MiB of messages", s.maxTraffic>>20), errors.New("this one has more; split it, or use imsbox load for traffic"))
	}
}
