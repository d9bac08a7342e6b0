package story

import (
	"errors"
	"fmt"
	"strings"

	"github.com/imsbox/imsbox"
)

var codePhrases = []phrase{
	{form: "WHO dials CODE", act: func(s *stage, st step) {
		p := s.phone(st.who)
		p.told = p.ue.DialCode(st.quoted, st.edits()...)
	}},
	{form: "WHO dials CODE and is refused with STATUS", act: func(s *stage, st step) {
		p := s.phone(st.who)
		p.told = p.ue.Expecting(st.status).DialCode(st.quoted, st.edits()...)
	}},
	{form: `expect WHO is told "TEXT"`, act: func(s *stage, st step) {
		s.box.Verify(fmt.Sprintf("%s to have been told %q", st.who.name, st.quoted), contains(s.phone(st.who).told, st.quoted))
	}},
	{form: "WHO sends the USSD CODE", act: func(s *stage, st step) { s.phone(st.who).ue.SendUSSD(st.quoted, st.edits()...) }},
	{form: "WHO sends the USSD CODE and is refused with STATUS", act: func(s *stage, st step) {
		s.phone(st.who).ue.Expecting(st.status).SendUSSD(st.quoted, st.edits()...)
	}},
	{form: "the network sends WHO the USSD CODE", act: func(s *stage, st step) { s.box.PushUSSD(st.who.name, st.quoted) }},
	{form: `WHO replies "TEXT"`, act: func(s *stage, st step) { s.phone(st.who).ue.ReplyUSSD(st.quoted, st.edits()...) }},
	onUE("WHO leaves the USSD", (*imsbox.UE).CancelUSSD),
	{form: `expect WHO reads the USSD "TEXT"`, check: hasUSSD, act: func(s *stage, st step) {
		ue := s.phone(st.who).ue
		text := st.quoted
		if shown := ue.UnreadUSSD()[0].Text; contains(shown, text) == nil {
			text = shown
		}
		ue.ExpectUSSD(text)
	}},
	{form: "expect WHO gets a USSD error", check: hasUSSD, act: func(s *stage, st step) { s.phone(st.who).ue.ExpectUSSDError() }},
}

func hasUSSD(s *stage, st step) error {
	if len(s.phone(st.who).ue.UnreadUSSD()) == 0 {
		return errors.New(st.who.name + " has no USSD to read")
	}
	return nil
}

// contains lets a sentence quote a part of a text, and write a line break as a space.
func contains(text, part string) error {
	flat := func(s string) string { return strings.Join(strings.Fields(s), " ") }
	switch {
	case text == "":
		return errors.New("the network has said nothing")
	case !strings.Contains(flat(text), flat(part)):
		return fmt.Errorf("the network has said %q", text)
	}
	return nil
}
