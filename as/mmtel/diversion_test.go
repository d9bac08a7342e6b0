package mmtel_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

func diverts(rules ...mmtel.DiversionRule) mmtel.Settings {
	return mmtel.Settings{Diversion: mmtel.Diversion{Rules: rules}}
}

// TS 24.604 4.5.2.6.3, with the causes of RFC 4458.
func TestTheUsersResponsesDecideTheKindOfDiversion(t *testing.T) {
	settings := diverts(mmtel.DiversionRule{When: mmtel.Busy, To: "carol"},
		mmtel.DiversionRule{When: mmtel.NoAnswer, To: "carol"}, mmtel.DiversionRule{When: mmtel.NotReachable, To: "carol"})
	settings.Diversion.Deflection = true
	const notDiverted = 0
	for _, c := range []struct{ provisional, final, cause int }{
		{100, 486, 486}, {180, 600, 486},
		{100, 408, 503}, {100, 500, 503}, {100, 503, 503},
		{180, 408, 408}, {183, 408, notDiverted}, {183, 500, notDiverted}, {180, 404, notDiverted}, {100, 404, notDiverted},
		{100, 302, 480}, {183, 302, 480}, {180, 302, 487}, {100, 301, notDiverted},
	} {
		t.Run(fmt.Sprint(c.provisional, " then ", c.final), func(t *testing.T) {
			s := newScript(t, user("bob", settings))
			invite := s.alice.Send(sip.INVITE, "bob")
			in := s.bob.Expect(sip.INVITE)
			in.Reply(c.provisional)
			s.Settle()
			if in.Reply(c.final, func(m *sip.Message) {
				if c.final < 400 {
					m.Set("Contact", "<"+s.carol.URI()+"?Subject=x>")
				}
			}); c.cause == notDiverted {
				invite.Expect(c.final)
				return
			}
			diverted := s.carol.Expect(sip.INVITE)
			status := s.server.Sends(sip.INVITE).Answered(c.final / 100).Status // A proxy may have turned 503 into 500.
			want := fmt.Sprintf("<sip:bob@home?Reason=SIP%%3Bcause%%3D%d>;index=1, <sip:carol@home;cause=%d>;index=1.1;mp=1", status, c.cause)
			assert.Equal(t, want, s.history(diverted.Message))
			diverted.Reply(603)
			invite.Expect(603)
		})
	}
}

func TestADeflectionNeedsTheServiceAndATarget(t *testing.T) {
	s := newScript(t, user("bob", diverts(mmtel.DiversionRule{When: mmtel.Busy, To: "alice"})),
		user("carol", mmtel.Settings{Diversion: mmtel.Diversion{Deflection: true}}))
	invite := s.alice.Send(sip.INVITE, "bob")
	s.bob.Expect(sip.INVITE).Reply(302, sip.With("Contact", "<"+s.carol.URI()+">"))
	invite.Expect(302, imsbox.Header("Contact", "carol"))

	invite = s.alice.Send(sip.INVITE, "carol")
	s.carol.Expect(sip.INVITE).Reply(302, sip.Without("Contact"))
	invite.Expect(302)
}

func TestTheNoReplyTimerRunsFromTheFirstRinging(t *testing.T) {
	for set, want := range map[time.Duration]time.Duration{0: 20 * time.Second, 7 * time.Second: 7 * time.Second} {
		settings := diverts(mmtel.DiversionRule{When: mmtel.NoAnswer, To: "carol"})
		settings.Diversion.NoReply = set
		s := newScript(t, user("bob", settings))
		invite := s.alice.Send(sip.INVITE, "bob", sip.With("Supported", "100rel"))
		in := s.bob.Expect(sip.INVITE)
		in.Reply(183, sip.With("Require", "100rel"))
		s.carol.ExpectNothing(30 * time.Second)
		in.Reply(180)
		s.Wait(2 * time.Second)
		in.Reply(180)
		update := invite.Dialog().Send(sip.UPDATE)
		s.bob.Expect(sip.UPDATE).Reply(200)
		update.Expect(200)
		s.takes(want-2*time.Second, func() { in.ExpectCancel(imsbox.Field("Reason", "SIP;cause=408")) })
		assert.Equal(t, "<sip:bob@home?Reason=SIP%3Bcause%3D408>;index=1, <sip:carol@home;cause=408>;index=1.1;mp=1", s.history(s.carol.Expect(sip.INVITE).Message))
		s.carol.ExpectNothing(time.Minute)
		s.Release()
	}
}

func TestAnAnswerStopsTheNoReplyTimer(t *testing.T) {
	s := newScript(t, user("bob", diverts(mmtel.DiversionRule{When: mmtel.NoAnswer, To: "carol", Notify: true})))
	invite := s.alice.Send(sip.INVITE, "bob")
	in := s.bob.Expect(sip.INVITE)
	in.Reply(180)
	s.Wait(19 * time.Second)
	in.Reply(200)
	invite.Ack()
	s.bob.ExpectNothing(time.Minute)
	s.joined(invite.Dialog(), in.Dialog())
}

func TestAUserWhoIsNotRegisteredIsDivertedAndNotWrittenTo(t *testing.T) {
	box := imsbox.New(t, topology.Default(), user("bob", diverts(mmtel.DiversionRule{When: mmtel.NotRegistered, To: "carol", Notify: true})))
	carol, server := box.ScriptedUE("carol"), box.Tap("mmtel")
	box.Peer("nni").Send(sip.INVITE, "bob")
	carol.Expect(sip.INVITE, imsbox.Header("History-Info", ";cause=404"), imsbox.NoHeader("History-Info", "Reason"))
	server.SendsNo(sip.MESSAGE, time.Second)
	box.Release()
}

func TestACallIsDivertedFiveTimesAtMost(t *testing.T) {
	s := newScript(t, user("bob", diverts(mmtel.DiversionRule{To: "carol"})))
	after := func(diversions int) *imsbox.Sent {
		entries := []string{"<sip:x@h>;index=1"}
		for i := range diversions {
			entries = append(entries, "<sip:x@h;cause=302>;index=1"+strings.Repeat(".1", i+1))
		}
		return s.Peer("nni").Send(sip.INVITE, "bob", sip.With("History-Info", entries...))
	}
	after(5).Expect(480)
	after(4).Expect(181)
	s.carol.Expect(sip.INVITE)
	s.Release()
}

// TS 24.604 4.5.2.6.2 and 4.5.2.6.4.
func TestWhatTheCallerAndTheTargetLearnOfADiversion(t *testing.T) {
	const (
		bob, askingBob, hiddenBob = "<sip:bob@home>;index=1, ", "<sip:bob@home?Privacy=history>;index=1, ", "<sip:anonymous@anonymous.invalid>;index=1, "
		carol, hiddenCarol        = "<sip:carol@home;cause=302>;index=1.1;mp=1", "<sip:anonymous@anonymous.invalid;cause=302>;index=1.1;mp=1"
	)
	type rule = mmtel.DiversionRule
	for name, c := range map[string]struct {
		rule       rule
		bob, carol mmtel.Settings
		// The History-Info that the server sends in each message.
		in181, inInvite, in200 string
	}{
		"nothing hidden":           {in181: bob + hiddenCarol, inInvite: bob + carol, in200: bob + carol},
		"silent":                   {rule: rule{Silent: true}, inInvite: bob + carol},
		"target hidden":            {rule: rule{HideTarget: true}, in181: bob + hiddenCarol, inInvite: bob + carol, in200: bob + hiddenCarol},
		"target with TIR":          {carol: tir, in181: bob + hiddenCarol, inInvite: bob + carol, in200: bob + hiddenCarol},
		"hidden from the caller":   {rule: rule{HideFromCaller: true}, in181: hiddenBob + hiddenCarol, inInvite: bob + carol, in200: hiddenBob + carol},
		"user with TIR":            {bob: tir, in181: hiddenBob + hiddenCarol, inInvite: bob + carol, in200: hiddenBob + carol},
		"hidden from the target":   {rule: rule{HideFromTarget: true}, in181: bob + hiddenCarol, inInvite: askingBob + carol, in200: bob + carol},
		"user with permanent OIR":  {bob: oir, in181: bob + hiddenCarol, inInvite: askingBob + carol, in200: bob + carol},
		"user with OIR by default": {bob: mmtel.Settings{OIR: mmtel.Restricted}, in181: bob + hiddenCarol, inInvite: askingBob + carol, in200: bob + carol},
	} {
		t.Run(name, func(t *testing.T) {
			c.rule.To = "carol"
			c.bob.Diversion.Rules = []rule{c.rule}
			s := newScript(t, user("bob", c.bob), user("carol", c.carol))
			invite := s.alice.Send(sip.INVITE, "bob")
			s.carol.Expect(sip.INVITE).Reply(200)
			invite.Ack()
			received, sent := s.server.Receives(sip.INVITE), s.server.Sends(sip.INVITE)
			assert.Equal(t, c.inInvite, s.history(sent.Message))
			assert.Equal(t, c.inInvite == askingBob+carol, sent.To().URI.User == "carol", "To names the target")
			if c.rule.Silent {
				received.NotAnswered(181, time.Second)
			} else {
				notice := received.Answered(181, imsbox.Header("P-Asserted-Identity", "sip:bob@"))
				assert.Equal(t, c.in181, s.history(notice.Message))
				assert.Equal(t, strings.HasPrefix(c.in181, hiddenBob), notice.HasToken("Privacy", "id"), "Privacy in the 181")
			}
			answer := received.Answered(200)
			assert.Equal(t, c.in200, s.history(answer.Message))
			assert.Equal(t, !strings.HasSuffix(c.in200, carol), answer.HasToken("Privacy", "id"), "Privacy in the 200")
			s.Release()
		})
	}
}

func TestTheCauseOfAnEarlierDiversionIsNotPartOfTheUsersIdentity(t *testing.T) {
	s := newScript(t, user("bob", diverts(mmtel.DiversionRule{To: "carol"})))
	s.Peer("nni").Send(sip.INVITE, s.bob.URI()+";cause=486").Expect(181, imsbox.NoHeader("P-Asserted-Identity", "cause"))
	s.Release()
}

// TS 24.604 4.5.2.6.5.
func TestAUserIsToldOfDiversionsOnlyOnRequest(t *testing.T) {
	s := newScript(t, user("bob", diverts(
		mmtel.DiversionRule{If: mmtel.Conditions{Parties: []string{"alice"}}, To: "carol", Notify: true},
		mmtel.DiversionRule{If: mmtel.Conditions{Deactivated: true}, To: "carol", Remind: true},
		mmtel.DiversionRule{When: mmtel.NoAnswer, Remind: true},
		mmtel.DiversionRule{When: mmtel.Busy, To: "alice", Remind: true},
		mmtel.DiversionRule{To: "carol", Remind: true})))
	told := func(text string) {
		message := s.bob.Expect(sip.MESSAGE, imsbox.Header("From", "sip:diversion@"), imsbox.Header("P-Asserted-Identity", "sip:diversion@"))
		assert.Equal(t, text, string(message.Body))
		message.Reply(200)
		s.bob.ExpectNothing(time.Second)
	}
	s.alice.Send(sip.INVITE, "bob", sip.With("Privacy", "user"))
	s.carol.Expect(sip.INVITE).Reply(603)
	told("A call was diverted to " + s.carol.URI() + ".")

	s.Peer("nni").Send(sip.INVITE, "bob")
	s.carol.Expect(sip.INVITE).Reply(603)
	s.bob.ExpectNothing(time.Second)

	s.call(s.bob, s.carol)
	told("Diversion to " + s.alice.URI() + " is active (busy).")
	s.Release()
}

func TestTheServicesOfAUserWhoHasDivertedACallRest(t *testing.T) {
	settings := diverts(mmtel.DiversionRule{To: "carol"})
	settings.OIP, settings.Transfer = mmtel.NotPresented, mmtel.TransferOff
	s := newScript(t, user("bob", settings))
	s.alice.Send(sip.INVITE, "bob").Expect(181)
	in := s.carol.Expect(sip.INVITE, imsbox.Header("P-Asserted-Identity", "alice"))
	in.Reply(200)
	s.Settle()
	in.Dialog().Send(sip.REFER, referTo("tel:+13035550100"), sip.With("From", "<"+s.carol.URI()+">;tag="+in.Dialog().ID().LocalTag))
	s.alice.Expect(sip.REFER, imsbox.Header("Refer-To", "tel:+13035550100"), imsbox.Header("From", "carol")).Reply(603)
	s.Release()
}
