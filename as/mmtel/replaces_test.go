package mmtel_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// miss is a consultative transfer of alice to carol, whose phone has refused the INVITE with Replaces.
type miss struct {
	*script
	consulting, consulted end
	invite                *imsbox.Sent
}

func newMiss(t *testing.T, status int, inInvite, inRefusal sip.Edit) miss {
	m := miss{script: newScript(t, user("bob", transfers))}
	_, transferor := m.call(m.alice, m.bob)
	m.consulting, m.consulted = m.call(m.bob, m.carol)
	refer := m.referred(transferor, referTo(replacing(m.carol.URI(), m.consulting.Dialog)))
	refer.Reply(202)
	m.invite = m.alice.Send(sip.INVITE, identifierIn(refer), inInvite)
	m.carol.Expect(sip.INVITE, imsbox.Field("Replaces", m.consulted.ID().Reverse().Replaces())).Reply(status, inRefusal)
	return m
}

func asItIs(*sip.Message) {}

func TestATargetThatFindsNoDialogOrKnowsNoReplacesIsMovedByReinvite(t *testing.T) {
	for status, edit := range map[int]sip.Edit{481: askID, 420: sip.With("Unsupported", "replaces")} {
		m := newMiss(t, status, asItIs, edit)
		move := m.consulted.Expect(sip.INVITE, imsbox.NoHeader("Privacy"))
		assert.Equal(t, m.speechIn(m.invite.Request()), m.speechIn(move.Message))
		move.Reply(183)
		m.Settle()
		move.Reply(200)
		answer := m.invite.Expect(200)
		assert.Equal(t, m.consulted.speech, m.speechIn(answer))
		assert.Equal(t, status == 481, answer.HasToken("Privacy", "id"), "the privacy of the refusal holds")
		m.invite.Ack()
		m.consulting.Expect(sip.BYE).Reply(200)
		m.joined(m.invite.Dialog(), m.consulted.Dialog)
		m.Release()
	}
}

func TestAConsultationThatIsNotMovedGoesOn(t *testing.T) {
	for name, fail := range map[string]func(*testing.T) miss{
		"the target is busy": func(t *testing.T) miss {
			m := newMiss(t, 486, asItIs, asItIs)
			m.invite.Expect(486)
			return m
		},
		"the transferee has made no offer": func(t *testing.T) miss {
			m := newMiss(t, 481, noOffer, asItIs)
			m.invite.Expect(488)
			return m
		},
		"the target refuses the offer": func(t *testing.T) miss {
			m := newMiss(t, 481, asItIs, asItIs)
			m.consulted.Expect(sip.INVITE).Reply(488)
			m.invite.Expect(480)
			return m
		},
	} {
		t.Run(name, func(t *testing.T) {
			m := fail(t)
			m.joined(m.consulting.Dialog, m.consulted.Dialog)
			m.Release()
		})
	}
}

func TestATargetThatWasMovedToATransfereeWhoHasGoneIsReleased(t *testing.T) {
	m := newMiss(t, 481, asItIs, asItIs)
	move := m.consulted.Expect(sip.INVITE)
	m.invite.Cancel()
	m.invite.Expect(487)
	m.Settle()
	move.Reply(200)
	m.consulted.Expect(sip.BYE).Reply(200)
	m.consulting.Expect(sip.BYE).Reply(200)
	m.Release()
}

func TestReplacesDoesNotHelpACallerPastAnotherUsersServices(t *testing.T) {
	s := newScript(t, user("alice", mmtel.Settings{}), user("bob", mmtel.Settings{Waiting: mmtel.Waiting{Mode: mmtel.WaitingOff}}))
	ofAlice, _ := s.call(s.alice, s.carol)
	s.call(s.carol, s.bob)
	s.carol.Send(sip.INVITE, "bob", sip.With("Replaces", ofAlice.ID().Replaces())).Expect(486)
	s.Release()
}

func TestACallThatReplacesADivertedOneFollowsItUnannounced(t *testing.T) {
	s := newScript(t, user("bob", diverts(mmtel.DiversionRule{When: mmtel.Busy, To: "carol", Notify: true})))
	first := s.alice.Send(sip.INVITE, "bob")
	s.bob.Expect(sip.INVITE).Reply(486)
	s.bob.Expect(sip.MESSAGE).Reply(200)
	s.carol.Expect(sip.INVITE).Reply(200)
	first.Ack()
	s.Settle()
	s.Begin()
	s.alice.Send(sip.INVITE, "bob", sip.With("Replaces", first.Dialog().ID().Replaces()))
	s.carol.Expect(sip.INVITE, imsbox.Header("Replaces"))
	s.server.Receives(sip.INVITE).NotAnswered(181, time.Second)
	s.bob.ExpectNothing(time.Second)
	s.Release()
}

// No server stands in for a caller who hides without the service, so the user knows only the phone's Contact.
func TestACallerWhoHidesWithoutAServerIsMovedByReinvite(t *testing.T) {
	start := func(t *testing.T) (*imsbox.Box, *imsbox.UE) {
		box := imsbox.New(t, topology.Default(), user("bob", mmtel.Settings{Conference: true, Transfer: mmtel.TransferOn}))
		return box, box.UE("bob")
	}
	called := func(box *imsbox.Box) (out, in *imsbox.Call) {
		out = box.UE("alice").Call("bob", sip.With("Privacy", "id"), func(m *sip.Message) {
			m.Set("From", sip.Anonymous().WithTag(m.FromTag()).String())
		})
		in = box.UE("bob").ExpectCall()
		in.Answer()
		out.ExpectAnswer()
		return out, in
	}
	t.Run("into a conference", func(t *testing.T) {
		box, bob := start(t)
		conference, _ := focusOf(bob)
		out, in := called(box)
		conference.Merge(in)
		conference.ExpectReferOutcome(200)
		conference.WatchConference()
		assert.Equal(t, "bob on-hold, anonymous2 connected", roster(box, conference), "to answer, bob has held the conference")
		assert.True(t, in.Ended())
		assert.False(t, out.Ended())
		box.Release()
	})
	t.Run("to a transferee", func(t *testing.T) {
		box, bob := start(t)
		carol := box.UE("carol")
		first := bob.Call("carol")
		carol.ExpectCall().Answer()
		first.ExpectAnswer()
		first.Hold()
		out, in := called(box)
		first.TransferConsultative(in)
		first.ExpectReferOutcome(200)
		box.Settle()
		assert.True(t, in.Ended())
		assert.False(t, out.Ended())
		box.Release()
	})
}

func TestAConferenceIsNotMergedIntoItself(t *testing.T) {
	box := imsbox.New(t, topology.Default(), host)
	bob := box.UE("bob")
	conference, focus := focusOf(bob)
	again := bob.Call(focus)
	again.ExpectAnswer()
	conference.Merge(again)
	conference.ExpectReferOutcome(404)
	assert.False(t, again.Ended())
	box.Release()
}
