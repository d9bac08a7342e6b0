package story

import (
	"slices"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

var (
	continuity = &service{"service continuity", "continuity: full", func(s *topology.Subscriber) bool { return s.Continuity != "" }}
	mcid       = &service{"MCID", "mcid: temporary", func(s *topology.Subscriber) bool { return s.MCID != "" }}
	conference = &service{"conference service", "mmtel: {conference: true}", func(s *topology.Subscriber) bool {
		return s.MMTel != nil && s.MMTel.Conference
	}}
)

// phrases is the language of stories. The first form that fits is taken.
var phrases = slices.Concat(expectations, actions, smsPhrases, settingsPhrases, codePhrases, emergencyPhrases, subscriptionPhrases)

var actions = []phrase{
	{form: "WHO calls TARGET", pstn: true, act: dial(false)},
	{form: "WHO calls TARGET anonymously", pstn: true, act: dial(true)},
	{form: "WHO calls TARGET with video", act: func(s *stage, st step) {
		p := s.phone(st.who)
		p.addCall(p.ue.CallVideo(st.other.dial, st.edits()...))
	}},
	onCall("WHO answers", ringing, answer).inPSTN(),
	onCall("WHO is busy", ringing, refuse(486, causeBusy)).inPSTN(),
	onCall("WHO declines", ringing, refuse(603, causeRejected)).inPSTN(),
	onCall("WHO hangs up", live, hangUp).inPSTN(),
	onCall("WHO hangs up on TARGET", liveWithOther, hangUp).inPSTN(),
	onCall("WHO holds", talking, func(c *call, st step) { c.ue.Hold(st.edits()...) }),
	onCall("WHO resumes", holding, func(c *call, st step) { c.ue.Resume(st.edits()...) }),
	onCall("WHO presses KEYS", active, func(c *call, st step) { c.ue.SendDTMF(st.quoted, st.edits()...) }),
	{form: deflects, check: selector(ringing).check, act: deflect},
	onCall("WHO transfers the call to TARGET", active, func(c *call, st step) { c.ue.TransferBlind(st.other.dial, st.edits()...) }),
	{form: "WHO connects the two calls", check: hasTwoCalls, act: connect},
	{form: "WHO starts a conference", needs: conference, act: func(s *stage, st step) {
		p := s.phone(st.who)
		p.addCall(p.ue.StartConference(st.edits()...))
	}},
	onCall("WHO adds TARGET to the conference", active, func(c *call, st step) { c.ue.AddParty(st.other.dial, st.edits()...) }),
	onCall("WHO marks the call as malicious", received, func(c *call, st step) { c.ue.InvokeMCID(st.edits()...) }).needing(mcid),
	{form: `WHO texts TARGET "TEXT"`, act: func(s *stage, st step) {
		s.phone(st.who).ue.SendMessage(st.other.dial, st.quoted, st.edits()...)
	}},
	{form: `WHO texts TARGET "TEXT" and is refused with STATUS`, act: func(s *stage, st step) {
		s.phone(st.who).ue.Expecting(st.status).SendMessage(st.other.dial, st.quoted, st.edits()...)
	}},
	onUE("WHO registers", (*imsbox.UE).Register),
	onUE("WHO deregisters", (*imsbox.UE).Deregister),
	onUE("WHO hands over to CS", (*imsbox.UE).HandOverToCS).needing(continuity),
	onUE("WHO hands over to LTE", (*imsbox.UE).HandOverToPS).needing(continuity),
	onUE("WHO moves to CS", (*imsbox.UE).MoveToCS).needing(continuity),
	onUE("WHO moves to LTE", (*imsbox.UE).MoveToLTE).needing(continuity),
	onUE("WHO moves to Wi-Fi", (*imsbox.UE).MoveToWiFi).needing(continuity),
}

// The causes of ITU-T Q.850 with which a telephone refuses a call.
const (
	causeBusy     = 17
	causeRejected = 21
)

func (p phrase) inPSTN() phrase {
	p.pstn = true
	return p
}

func (p phrase) needing(s *service) phrase {
	p.needs = s
	return p
}

// A selector picks the calls that a step can be about.
type selector func(*call, step) bool

func ringing(c *call, _ step) bool        { return c.ringing() }
func live(c *call, _ step) bool           { return c.live() }
func active(c *call, _ step) bool         { return c.Established() }
func received(c *call, _ step) bool       { return c.incoming && c.live() }
func dialled(c *call, _ step) bool        { return !c.incoming }
func liveWithOther(c *call, st step) bool { return c.live() && st.other.is(c.Party().URI) }

// Who holds a call still sends, as for music, and receives nothing (TS 24.610 4.5.2.1).
func talking(c *call, _ step) bool { return c.Established() && c.ue.Media().Receives }
func holding(c *call, _ step) bool { return c.Established() && !c.ue.Media().Receives }
func held(c *call, _ step) bool    { return c.Established() && !c.ue.Media().Sends }

func (sel selector) pick(s *stage, st step) *call {
	return s.phone(st.who).latest(func(c *call) bool { return sel(c, st) })
}

// check holds if WHO has such a call.
func (sel selector) check(s *stage, st step) error {
	if sel.pick(s, st) == nil {
		return s.phone(st.who).situation()
	}
	return nil
}

// onCall makes a step that waits for a fitting call, and does something with the latest.
func onCall(form string, sel selector, do func(*call, step)) phrase {
	return phrase{form: form, check: sel.check, act: func(s *stage, st step) {
		p, c := s.phone(st.who), sel.pick(s, st)
		p.calls = append(slices.DeleteFunc(p.calls, func(other *call) bool { return other == c }), c)
		do(c, st)
	}}
}

func onUE(form string, do func(*imsbox.UE, ...sip.Edit)) phrase {
	return phrase{form: form, act: func(s *stage, st step) { do(s.phone(st.who).ue, st.edits()...) }}
}

func dial(anonymously bool) func(*stage, step) {
	return func(s *stage, st step) {
		switch p := s.phone(st.who); {
		case p.pstn != nil:
			start := p.pstn.Call
			if anonymously {
				start = p.pstn.CallWithheld
			}
			c := start(p.name, st.other.dial)
			p.calls = append(p.calls, &call{state: c, pstn: c})
		case anonymously:
			p.addCall(p.ue.Call(st.other.dial, append(st.edits(), sip.WithToken("Privacy", "id"))...))
		default:
			p.addCall(p.ue.Call(st.other.dial, st.edits()...))
		}
	}
}

func answer(c *call, st step) {
	if c.pstn != nil {
		c.pstn.Answer()
	} else {
		c.ue.Answer(st.edits()...)
	}
}

func refuse(status int, cause uint8) func(*call, step) {
	return func(c *call, st step) {
		if c.pstn != nil {
			c.pstn.Release(cause)
		} else {
			c.ue.Reject(status, st.edits()...)
		}
	}
}

func hangUp(c *call, st step) {
	if c.pstn != nil {
		c.pstn.HangUp()
	} else {
		c.ue.HangUp(st.edits()...)
	}
}

func activeCalls(p *phone) []*call {
	return slices.DeleteFunc(slices.Clone(p.calls), func(c *call) bool { return !c.Established() })
}

func hasTwoCalls(s *stage, st step) error {
	if p := s.phone(st.who); len(activeCalls(p)) != 2 {
		return p.situation()
	}
	return nil
}

// connect is a consultative transfer.
func connect(s *stage, st step) {
	calls := activeCalls(s.phone(st.who))
	calls[0].ue.TransferConsultative(calls[1].ue, st.edits()...)
	calls[0].ue.ExpectReferOutcome(200)
}
