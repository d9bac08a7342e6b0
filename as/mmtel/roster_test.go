package mmtel_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/internal/sip/confinfo"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

var host = user("bob", mmtel.Settings{Conference: true})

// roster returns what a call lists, as "user status, …".
func roster(box *imsbox.Box, call *imsbox.Call) string {
	box.Settle()
	var words []string
	for _, p := range call.Participants() {
		words = append(words, p.URI.User+" "+string(p.Status))
	}
	return strings.Join(words, ", ")
}

func invited(conference *imsbox.Call, party *imsbox.UE, edits ...sip.Edit) *imsbox.Call {
	conference.AddParty(party.Name())
	in := party.ExpectCall()
	in.Answer(edits...)
	conference.ExpectReferOutcome(200)
	return in
}

// focusOf returns the URI of a conference that the UE starts.
func focusOf(creator *imsbox.UE) (*imsbox.Call, string) {
	conference := creator.Async().StartConference()
	return conference, conference.ExpectAnswer().Address("Contact").URI.String()
}

// watcher is a scripted creator of a conference.
type watcher struct {
	*imsbox.Peer
	*imsbox.Box
	t     *testing.T
	call  *imsbox.Dialog
	focus string
}

func newWatcher(t *testing.T, options ...topology.Option) watcher {
	box := imsbox.New(t, topology.Default(), append([]topology.Option{host}, options...)...)
	bob := box.ScriptedUE("bob")
	invite := bob.Send(sip.INVITE, factory(box))
	focus := invite.Expect(200, imsbox.Token("Allow-Events", "conference")).Address("Contact").URI.String()
	invite.Ack()
	return watcher{bob, box, t, invite.Dialog(), focus}
}

func (w watcher) subscribe(edits ...sip.Edit) *imsbox.Sent {
	return w.Send(sip.SUBSCRIBE, w.focus, append([]sip.Edit{sip.With("Event", "conference")}, edits...)...)
}

// told takes the next NOTIFY, and returns its document.
func (w watcher) told(status int, state string) confinfo.Info {
	w.t.Helper()
	notify := w.Expect(sip.NOTIFY, imsbox.Header("Subscription-State", state))
	notify.Reply(status)
	doc, _ := confinfo.Parse(notify.Body)
	return doc
}

func (w watcher) end() {
	w.AnswerAutomatically(sip.NOTIFY)
	w.Release()
}

func TestOnlyTheCreatorLearnsOfPartiesThatHaveNotJoined(t *testing.T) {
	s := newStage(t, host, topology.WithHandset("carol", func(h *topology.Handset) { h.ManualRing = true }))
	conference := s.bob.StartConference()
	conference.WatchConference()
	alice := invited(conference, s.alice)
	alice.WatchConference()

	conference.AddParty("carol")
	carol := s.carol.ExpectCall()
	assert.Equal(t, "bob connected, alice connected, carol dialing-out", roster(s.Box, conference))
	carol.Ring()
	assert.Equal(t, "bob connected, alice connected, carol alerting", roster(s.Box, conference))
	carol.Reject(603)
	assert.Equal(t, "bob connected, alice connected, carol disconnected", roster(s.Box, conference))
	assert.Equal(t, "bob connected, alice connected", roster(s.Box, alice))

	alice.Hold()
	assert.Contains(t, roster(s.Box, conference), "alice on-hold")
	alice.Resume()
	assert.Contains(t, roster(s.Box, conference), "alice connected")
	conference.HangUp()
	assert.Empty(t, roster(s.Box, alice))
	s.Release()
}

func TestTheRosterSaysHowEachPartyCameAndWent(t *testing.T) {
	w := newWatcher(t, topology.WithNewSubscribers("dave", "erin"),
		topology.WithSubscriber("alice", func(s *topology.Subscriber) { s.DisplayName = "A <&> B" }),
		topology.WithSubscriber("dave", func(s *topology.Subscriber) { s.DisplayName = strings.Repeat("d", 129) }))
	alice, carol, dave, erin := w.UE("alice"), w.UE("carol"), w.UE("dave"), w.UE("erin")
	refer := func(target string) {
		w.call.Send(sip.REFER, sip.With("Refer-To", "<"+target+">"), sip.With("Refer-Sub", "false")).Expect(200)
	}
	first := alice.Call(w.focus)
	first.ExpectAnswer()
	first.HangUp()
	alice.Call(w.focus).ExpectAnswer()
	refer("tel:+12025550103")
	carol.ExpectCall().Reject(486)
	refer(dave.URI())
	dave.ExpectCall().Answer()
	refer(dave.URI() + ";method=BYE")
	refer(erin.URI())
	erin.ExpectCall().Reject(480)
	w.Settle()

	w.subscribe(sip.With("Expires", "0")).Expect(200, imsbox.Token("Expires", "0"))
	doc := w.told(200, "terminated;reason=timeout")
	assert.Equal(t, w.focus, doc.Entity)
	assert.Equal(t, 2, doc.Overall.UserCount)
	var lines []string
	for _, u := range doc.Roster() {
		lines = append(lines, strings.ReplaceAll(fmt.Sprint(u), "@"+w.Topology().Operators[0].Domain, ""))
	}
	assert.Equal(t, []string{
		"{sip:bob  sip:bob [{sip:bob;endpoint=1  connected dialed-in }]}",
		"{sip:alice  A <&> B [{sip:alice;endpoint=3  connected dialed-in } {sip:alice;endpoint=2  disconnected dialed-in departed}]}",
		"{tel:+12025550103  tel:+12025550103 [{tel:+12025550103;endpoint=4  disconnected dialed-out busy}]}",
		"{sip:dave  sip:dave [{sip:dave;endpoint=5  disconnected dialed-out booted}]}",
		"{sip:erin  sip:erin [{sip:erin;endpoint=6  disconnected dialed-out failed}]}",
	}, lines)
	w.end()
}

func TestAPartyIsListedAsDialledIfThatIsWhoAnswers(t *testing.T) {
	s := newStage(t, host, user("alice", mmtel.Settings{Diversion: mmtel.Diversion{Rules: []mmtel.DiversionRule{{To: "zelda"}}}}))
	conference := s.bob.StartConference()
	conference.WatchConference()
	conference.AddParties([]string{"+12025550103", "alice"})
	s.carol.ExpectCall().Answer()
	s.zelda.ExpectCall().Answer()
	assert.Equal(t, "bob connected, +12025550103 connected, zelda connected", roster(s.Box, conference))
	conference.ExpectParticipant("carol", imsbox.ParticipantConnected)
	conference.RemoveParties([]string{"+12025550103", "alice"})
	assert.Equal(t, "bob connected, +12025550103 disconnected, zelda disconnected", roster(s.Box, conference))
	s.Release()
}

func TestAHiddenPartyIsAnonymousHoweverItCame(t *testing.T) {
	hide := sip.With("Privacy", "id")
	merge := func(_ *stage, conference, call *imsbox.Call) *imsbox.Call {
		call.Hold()
		conference.Merge(call)
		conference.ExpectReferOutcome(200)
		return nil
	}
	for name, join := range map[string]func(s *stage, conference *imsbox.Call, focus string) *imsbox.Call{
		"calls in": func(s *stage, conference *imsbox.Call, focus string) *imsbox.Call {
			call := s.zelda.Call(focus, hide)
			call.ExpectAnswer()
			conference.Expecting(404).RemoveParty("zelda") // A guess gets no answer.
			return call
		},
		"answers": func(s *stage, conference *imsbox.Call, _ string) *imsbox.Call {
			return invited(conference, s.zelda, hide)
		},
		"had called the creator": func(s *stage, conference *imsbox.Call, _ string) *imsbox.Call {
			s.zelda.Call("bob", hide)
			call := s.bob.ExpectCall()
			call.Answer()
			return merge(s, conference, call)
		},
		"had answered the creator": func(s *stage, conference *imsbox.Call, _ string) *imsbox.Call {
			call := s.bob.Call("zelda")
			s.zelda.ExpectCall().Answer(hide)
			call.ExpectAnswer()
			return merge(s, conference, call)
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := newStage(t, host, user("zelda", mmtel.Settings{}))
			conference, focus := focusOf(s.bob)
			alice := invited(conference, s.alice)
			alice.WatchConference()
			if zelda := join(s, conference, focus); zelda != nil {
				zelda.WatchConference()
			}
			assert.Contains(t, roster(s.Box, alice), "alice connected, anonymous3 connected")
			assert.Equal(t, "Anonymous3", alice.Participants()[2].Name)
			assert.True(t, alice.Participants()[2].Withheld)
			assert.False(t, alice.Participants()[1].Withheld)
			assert.Empty(t, s.leaks("alice", "nobody"))
			s.Release()
		})
	}
}

func TestAHiddenCreatorIsAnonymousAndMaySubscribe(t *testing.T) {
	s := newStage(t, user("zelda", mmtel.Settings{Conference: true, OIR: mmtel.Permanent}))
	conference := s.zelda.StartConference()
	conference.WatchConference()
	alice := invited(conference, s.alice)
	alice.WatchConference()
	assert.Equal(t, "anonymous1 connected, alice connected", roster(s.Box, alice))
	assert.Empty(t, s.leaks("alice", "nobody"))
	s.Release()
}

func TestTheTermsOfASubscription(t *testing.T) {
	w := newWatcher(t)
	w.subscribe(sip.With("Accept", "text/plain")).Expect(406, imsbox.Token("Accept", confinfo.Type))
	w.subscribe(sip.With("Event", "presence")).Expect(489, imsbox.Token("Allow-Events", "conference"))
	w.subscribe(sip.With("Event", "refer")).Expect(403)

	first := w.subscribe()
	first.Expect(200, imsbox.Token("Expires", "3600"), imsbox.Param("Contact", "isfocus"))
	assert.EqualValues(t, 1, w.told(200, "active;expires=3600").Version)
	first.Dialog().Send(sip.OPTIONS).Expect(200, imsbox.Param("Contact", "isfocus"), imsbox.Token("Allow", "REFER"))
	subscribe(first.Dialog(), "conference", 86401).Expect(200, imsbox.Token("Expires", "86400"))
	assert.EqualValues(t, 2, w.told(200, "active;expires=86400").Version)

	subscribe(first.Dialog(), "conference", 10).Expect(200, imsbox.Token("Expires", "10"))
	w.told(200, "active;expires=10")
	w.ExpectNothing(9900 * time.Millisecond)
	assert.Equal(t, confinfo.Full, w.told(200, "terminated;reason=timeout").State)
	first.Dialog().Force(sip.SUBSCRIBE, sip.With("Event", "conference")).Expect(481)
	w.end()
}

func TestSubscriptionsInTheCallAreToldApartAndTheOldestOfTooManyGivesWay(t *testing.T) {
	w := newWatcher(t)
	for id := range 5 {
		event := fmt.Sprint("conference;id=", id)
		subscribe(w.call, event, 60).Expect(200)
		w.Expect(sip.NOTIFY, imsbox.Header("Event", event), imsbox.Body(confinfo.Type, `version="1"`)).Reply(200)
	}
	w.Expect(sip.NOTIFY, imsbox.Header("Event", "id=0"), imsbox.Header("Subscription-State", "reason=rejected"), imsbox.NoHeader("Content-Type")).Reply(200)
	w.ExpectNothing(time.Second)
	w.end()
}

func TestChangesWaitForTheAnswerToANotify(t *testing.T) {
	w := newWatcher(t)
	alice, carol := w.UE("alice"), w.UE("carol")
	w.subscribe().Expect(200)
	unanswered := w.Expect(sip.NOTIFY)
	alice.Call(w.focus).ExpectAnswer()
	carol.Call(w.focus).ExpectAnswer()
	unanswered.Reply(200)
	doc := w.told(200, "active;expires=3599")
	assert.Equal(t, confinfo.Partial, doc.State)
	assert.Len(t, doc.Roster(), 2)
	assert.Equal(t, 3, doc.Overall.UserCount)
	w.ExpectNothing(time.Second)
	w.end()
}

func TestARefusedStateIsSentAgainWholeUnlessTheRefusalEndsTheSubscription(t *testing.T) {
	w := newWatcher(t)
	alice := w.UE("alice")
	w.subscribe().Expect(200)
	w.told(500, "active")
	for range 3 {
		w.ExpectNothing(4900 * time.Millisecond)
		require.Equal(t, confinfo.Full, w.told(500, "active").State)
	}
	w.ExpectNothing(time.Minute)

	call := alice.CallPlain(w.focus)
	require.Equal(t, confinfo.Full, w.told(200, "active").State)
	call.ExpectAnswer()
	call.Hold()
	require.Equal(t, confinfo.Partial, w.told(481, "active").State)
	call.HangUp()
	w.ExpectNothing(10 * time.Second)
	w.end()
}

func TestASubscriptionBelongsToThePhoneThatMadeIt(t *testing.T) {
	s := newStage(t, host, topology.WithDevice("alice", "tablet"))
	conference, focus := focusOf(s.bob)
	var calls []*imsbox.Call
	for _, phone := range []*imsbox.UE{s.alice, s.UE("tablet")} {
		call := phone.Call(focus)
		call.ExpectAnswer()
		call.WatchConference()
		calls = append(calls, call)
	}
	calls[0].HangUp()
	invited(conference, s.carol)
	assert.Equal(t, "bob connected, alice connected", roster(s.Box, calls[0]))
	assert.Equal(t, "bob connected, alice connected, carol connected", roster(s.Box, calls[1]))
	s.Release()
}

func TestTheRosterKeepsOnlyTheLatestWhoHaveGone(t *testing.T) {
	s := newStage(t, host)
	conference := s.bob.StartConference()
	conference.WatchConference()
	for i := range 17 {
		conference.AddParties([]string{fmt.Sprintf("sip:nobody%d@%s", i, s.Topology().Operators[0].Domain)})
		s.Settle()
	}
	require.Len(t, conference.Participants(), 17)
	assert.Equal(t, "nobody1", conference.Participants()[1].URI.User)
	s.Release()
}
