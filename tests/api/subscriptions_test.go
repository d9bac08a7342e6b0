package api_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/internal/testkit/boxtest"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

func TestAStepAboutASubscriptionSaysWhyItFails(t *testing.T) {
	type scene struct {
		*imsbox.Box
		alice, bob *imsbox.UE
		conference *imsbox.Call
	}
	call := func(s scene) *imsbox.Call {
		out := s.alice.Call("bob")
		s.bob.ExpectCall().Answer()
		out.ExpectAnswer()
		return out
	}
	watched := func(s scene) *imsbox.Call { s.conference.WatchConference(); return s.conference }
	for want, step := range map[string]func(scene){
		"a UE learns of the parties by WatchConference": func(s scene) { s.conference.ExpectParticipant("bob", imsbox.ParticipantConnected) },
		"org as connected":              func(s scene) { watched(s).ExpectParticipant("alice", imsbox.ParticipantConnected) },
		"as on-hold\nbut it lists":      func(s scene) { watched(s).ExpectParticipant("bob", imsbox.ParticipantOnHold) },
		"to the conference already":     func(s scene) { watched(s).WatchConference() },
		"has no subscription":           func(s scene) { s.conference.UnwatchConference() },
		"not with a conference focus":   func(s scene) { call(s).WatchConference() },
		"the call is ended":             func(s scene) { s.conference.HangUp(); s.conference.AddParties([]string{"alice"}) },
		"names nobody":                  func(s scene) { s.conference.AddParties(nil) },
		"did you mean `bob`":            func(s scene) { s.SetMessageSummary("bop", as.MessageSummary{}) },
		"the user has no mailbox":       func(s scene) { s.SetMessageSummary("alice", as.MessageSummary{}) },
		"more urgent messages":          func(s scene) { s.SetMessageSummary("bob", as.MessageSummary{OldUrgent: 1}) },
		"its user has no mailbox":       func(s scene) { s.alice.ExpectMessageSummary(as.MessageSummary{}) },
		"it shows 0/0 (0/0), and Messa": func(s scene) { s.bob.ExpectMessageSummary(as.MessageSummary{Old: 1}) },
	} {
		assert.Contains(t, boxtest.Failure(func(box *imsbox.Box) {
			s := scene{Box: box, alice: box.UE("alice"), bob: box.UE("bob")}
			s.conference = s.bob.StartConference()
			step(s)
		}, topology.WithMailbox("bob"), topology.WithMMTel("bob", mmtel.Settings{Conference: true})), want)
	}
}

func TestAPartyOfAnotherOperatorSeesWhoIsInTheConference(t *testing.T) {
	for _, trusts := range [][2][]string{{{"other"}, {"home"}}, {}} {
		box := imsbox.New(t, topology.Network{
			Operators: []topology.Operator{{Name: "home", Trusts: trusts[0]}, {Name: "other", Trusts: trusts[1]}},
			Subscribers: []topology.Subscriber{
				{Name: "alice", Operator: "other", Mailbox: &as.MessageSummary{New: 1}}, {Name: "bob", MMTel: &mmtel.Settings{Conference: true}},
			},
		})
		alice := box.UE("alice")
		box.UE("bob").StartConferenceWith([]string{"alice"})
		in := alice.ExpectCall()
		in.Answer()
		in.WatchConference()
		in.ExpectParticipant("bob", imsbox.ParticipantConnected)
		in.ExpectParticipant("alice", imsbox.ParticipantConnected)
		alice.ExpectMessageSummary(as.MessageSummary{New: 1})
		box.Release()
	}
}

func TestTheLampFollowsThePhoneFromRadioToRadio(t *testing.T) {
	box := imsbox.New(t, topology.Default(), topology.WithMailbox("bob"), topology.WithContinuity("bob"))
	bob, mwi := box.UE("bob"), box.Tap("mwi")
	for i, move := range []func(...sip.Edit){bob.MoveToWiFi, bob.MoveToLTE, bob.MoveToWiFi, bob.MoveToCS, bob.MoveToLTE} {
		move()
		box.Wait(time.Second)
		box.SetMessageSummary("bob", as.MessageSummary{New: i + 1})
		bob.ExpectMessageSummary(as.MessageSummary{New: i + 1})
	}
	mwi.Receives(sip.SUBSCRIBE, imsbox.Where(imsbox.Token("Expires", "0"))).Answered(200)
}

func TestTheListOfParticipantsFollowsTheCallToWiFi(t *testing.T) {
	for _, watch := range []func(*imsbox.Call, ...sip.Edit){(*imsbox.Call).WatchConference, (*imsbox.Call).WatchConferenceInDialog} {
		box := imsbox.New(t, topology.Default(), topology.WithContinuity("alice"), topology.WithMMTel("alice", mmtel.Settings{Conference: true}))
		alice, bob := box.UE("alice"), box.UE("bob")
		conference := alice.StartConferenceWith([]string{"bob"})
		in := bob.ExpectCall()
		in.Answer()
		watch(conference)
		alice.MoveToWiFi()
		box.Wait(time.Minute)
		in.Hold()
		conference.ExpectParticipant("bob", imsbox.ParticipantOnHold)
		alice.MoveToLTE()
		in.HangUp()
		conference.ExpectParticipant("bob", imsbox.ParticipantDisconnected)
		box.Release()
	}
}
