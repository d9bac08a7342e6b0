package story

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/internal/sip/msgsummary"
	"github.com/imsbox/imsbox/topology"
)

var mailbox = &service{"mailbox", "mailbox: {}", func(s *topology.Subscriber) bool { return s.Mailbox != nil }}

// subscriptionPhrases are about what a phone learns by subscribing: who is in a conference,
// and whether messages are waiting.
var subscriptionPhrases = []phrase{
	{form: "WHO invites PARTIES to a conference", needs: conference, act: func(s *stage, st step) {
		p := s.phone(st.who)
		p.addCall(p.ue.StartConferenceWith(st.dialled(), st.edits()...))
	}},
	{form: "WHO invites TARGET to a conference", needs: conference, act: func(s *stage, st step) {
		p := s.phone(st.who)
		p.addCall(p.ue.StartConferenceWith([]string{st.other.dial}, st.edits()...))
	}},
	onCall("WHO adds PARTIES to the conference", active, func(c *call, st step) { c.ue.AddParties(st.dialled(), st.edits()...) }),
	onCall("WHO removes TARGET from the conference", active, func(c *call, st step) { c.ue.RemoveParty(st.other.dial, st.edits()...) }),
	onCall("WHO watches the conference", active, func(c *call, st step) { c.ue.WatchConference(st.edits()...) }),
	lists("expect WHO lists an anonymous party in the conference", imsbox.ParticipantConnected),
	lists("expect WHO lists TARGET in the conference", imsbox.ParticipantConnected),
	lists("expect WHO lists TARGET as ringing", imsbox.ParticipantAlerting),
	lists("expect WHO lists TARGET as on hold", imsbox.ParticipantOnHold),
	lists("expect WHO lists TARGET as gone", imsbox.ParticipantDisconnected),

	{form: "WHO gets a voice message", needs: mailbox, silent: true, act: changeMailbox(func(m *as.MessageSummary) { m.New++ })},
	{form: "WHO listens to the voice messages", needs: mailbox, silent: true, act: changeMailbox(func(m *as.MessageSummary) {
		*m = as.MessageSummary{Old: m.Old + m.New, OldUrgent: m.OldUrgent + m.NewUrgent}
	})},
	{form: "expect WHO has COUNT new voice message", needs: mailbox, check: hasVoiceMessages},
	{form: "expect WHO has COUNT new voice messages", needs: mailbox, check: hasVoiceMessages},
	{form: "expect WHO has no new voice message", needs: mailbox, check: hasVoiceMessages},
}

// targets returns the parties of a list such as "bob, carol and dave".
func (c cast) targets(list string) (parties []party, err error) {
	words := strings.Join(strings.Fields(list), " ")
	for word := range strings.SplitSeq(strings.NewReplacer(", and ", ",", " and ", ",", " AND ", ",", " And ", ",").Replace(words), ",") {
		p, err := c.target(strings.TrimSpace(word))
		if err != nil {
			return nil, err
		}
		parties = append(parties, p)
	}
	return parties, nil
}

func (st *step) dialled() (targets []string) {
	for _, p := range st.parties {
		targets = append(targets, p.dial)
	}
	return targets
}

// lists holds if WHO's latest call lists the party with that status. A step that names none means an anonymous one.
func lists(form string, status imsbox.ParticipantStatus) phrase {
	return phrase{form: form, check: func(s *stage, st step) error {
		c := selector(active).pick(s, st)
		if c == nil {
			return s.phone(st.who).situation()
		}
		all := c.ue.Participants()
		if slices.ContainsFunc(all, func(p imsbox.Participant) bool {
			return p.Status == status && (st.other.is(p.URI) || st.other.name == "" && p.Withheld)
		}) {
			return nil
		}
		var listed []string
		for _, p := range all {
			listed = append(listed, fmt.Sprintf("%s as %s", p.URI, p.Status))
		}
		return errors.New(st.who.name + " lists " + cmp.Or(strings.Join(listed, ", "), "nobody; add the step `"+st.who.name+" watches the conference`"))
	}}
}

func changeMailbox(change func(*as.MessageSummary)) func(*stage, step) {
	return func(s *stage, st step) {
		summary := as.MessageSummary(s.run.Mailbox(st.who.name).Counts())
		change(&summary)
		s.box.SetMessageSummary(st.who.name, summary)
		// The server may hold the news back for that long, and the next step must not see the old counts.
		s.until(msgsummary.Event.Pace, func() bool { return false })
	}
}

func hasVoiceMessages(s *stage, st step) error {
	ue := s.phone(st.who).ue
	switch summary, lit := ue.MessageSummary(); {
	case summary.New == st.status && lit == (st.status > 0):
		return nil
	case !ue.Registered():
		return errors.New(st.who.name + " is not registered")
	default:
		return fmt.Errorf("%s's phone shows %d", st.who.name, summary.New)
	}
}
