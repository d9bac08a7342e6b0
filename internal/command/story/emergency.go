package story

import (
	"fmt"
	"slices"
	"strings"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/topology"
)

var emergencyPhrases = []phrase{
	{form: "WHO makes an emergency call", needs: subscription, act: callForHelp},
	{form: `WHO makes an emergency call for "TEXT"`, needs: subscription, act: callForHelp},
	onUE("WHO registers for emergencies", (*imsbox.UE).RegisterForEmergency).needing(subscription),
	{form: "WHO calls TARGET back", point: true, act: func(s *stage, st step) {
		s.phone(st.who).addCall(s.box.AnsweringPoint(st.who.name).CallBack(st.other.dial, st.edits()...))
	}},
	{form: `expect WHO locates the caller at "TEXT"`, point: true, check: locates(func(at imsbox.Location) string {
		if at.Position == nil {
			return at.Address
		}
		return fmt.Sprint(at.Position.Latitude, ", ", at.Position.Longitude)
	})},
	{form: `expect WHO locates the caller in the cell "TEXT"`, point: true, check: locates(func(at imsbox.Location) string { return at.Cell })},
}

// subscription is what every subscriber has, and no answering point.
var subscription = &service{name: "subscription", has: func(*topology.Subscriber) bool { return true }}

func callForHelp(s *stage, st step) {
	p := s.phone(st.who)
	p.addCall(p.ue.CallEmergency(st.quoted, st.edits()...))
}

// locates holds if that part of the location in WHO's latest call reads as the step says, blanks and case aside.
func locates(part func(imsbox.Location) string) func(*stage, step) error {
	bare := func(text string) string { return strings.Join(strings.Fields(strings.ToLower(text)), "") }
	return func(s *stage, st step) error {
		c := selector(received).pick(s, st)
		if c == nil {
			return s.phone(st.who).situation()
		}
		switch shown := part(c.ue.Location()); {
		case shown == "":
			return fmt.Errorf("the call does not tell %s that", st.who.name)
		case bare(shown) != bare(st.quoted):
			return fmt.Errorf("the call says %q", shown)
		}
		return nil
	}
}

// answeringPoint returns the simulated one of that name, if there is one.
func (c cast) answeringPoint(word string) (party, bool) {
	for _, o := range c.Operators {
		for _, p := range o.Emergency.AnsweringPoints {
			if strings.EqualFold(p.Name, word) {
				uri := "sip:" + p.Name + "@" + p.Name + "." + o.Domain
				return party{name: p.Name, point: true, dial: uri}, true
			}
		}
	}
	return party{}, false
}

// answeringPoints returns the names of the simulated ones.
func (c cast) answeringPoints() (names []string) {
	for _, o := range c.Operators {
		for _, p := range o.Emergency.AnsweringPoints {
			if p.Name != "" {
				names = append(names, p.Name)
			}
		}
	}
	return names
}

// leavePointsAlone lets each answering point answer by itself, unless the story says what it does with a call.
func (s *stage) leavePointsAlone(steps []step) {
	for _, p := range s.phones {
		decides := func(st step) bool {
			return st.who.name == p.name && slices.Contains([]string{"WHO answers", "WHO is busy", "WHO declines"}, st.form)
		}
		if p.point && !slices.ContainsFunc(steps, decides) {
			s.run.AnsweringPoint(p.name).Controls().Settings.AutoAnswer = true
		}
	}
}
