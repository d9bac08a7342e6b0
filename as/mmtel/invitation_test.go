package mmtel_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/internal/sip/confinfo"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// meeting is a conference that bob has created.
type meeting struct {
	*script
	creator *imsbox.Dialog
	uri     string
}

func newMeeting(t *testing.T, edits ...sip.Edit) meeting {
	s := newScript(t, host)
	invite := s.bob.Send(sip.INVITE, factory(s.Box), edits...)
	answer := invite.Expect(200, imsbox.Param("Contact", "isfocus"))
	invite.Ack()
	assert.Equal(t, answer.Address("Contact").URI, answer.Address("P-Asserted-Identity").URI)
	return meeting{s, invite.Dialog(), answer.Address("Contact").URI.String()}
}

func (m meeting) refer(target string, edits ...sip.Edit) {
	accepted(m.creator, m.creator.Send(sip.REFER, append(edits, referTo(target))...))
}

// add brings a party into the conference, and returns its call.
func (m meeting) add(party *imsbox.Peer) *imsbox.Dialog {
	m.refer(party.URI())
	in := party.Expect(sip.INVITE)
	in.Reply(200)
	in.ExpectAck()
	outcome(m.creator, 200)
	return in.Dialog()
}

// lacks checks that the conference does not have a party, by asking the focus to remove it.
func (m meeting) lacks(party *imsbox.Peer) {
	m.creator.Send(sip.REFER, referTo(party.URI()+";method=BYE")).Expect(404)
}

// TS 24.147 5.3.2.3.1.
func TestTheFactoryServesOnlyItsOwnSubscribers(t *testing.T) {
	s := newScript(t, host, user("alice", mmtel.Settings{}))
	s.alice.Send(sip.INVITE, factory(s.Box)).Expect(403)
	s.bob.Send(sip.OPTIONS, strings.ToUpper(factory(s.Box))).Expect(200, imsbox.Token("Allow", "REFER"))
	s.bob.Send(sip.REFER, factory(s.Box), referTo(s.carol.URI())).Expect(403)
	s.Begin()
	s.bob.Send(sip.OPTIONS, "sip:mmtel@conf-factory.partner.example")
	s.server.Sends(sip.OPTIONS, imsbox.RequestURI("partner.example"))
	s.Release()
}

// TS 24.147 5.3.2.5.2.
func TestTheFocusNamesTheCreatorToAPartyUnlessHidden(t *testing.T) {
	for name, c := range map[string]struct {
		inInvite, inRefer sip.Edit
		referrer          string
	}{"shown": {asItIs, asItIs, "bob"}, "hidden from the start": {askID, asItIs, ""}, "hidden for this party": {asItIs, askID, ""}} {
		t.Run(name, func(t *testing.T) {
			m := newMeeting(t, c.inInvite)
			m.refer(m.carol.URI(), c.inRefer)
			in := m.carol.Expect(sip.INVITE, imsbox.Header("From", m.uri), imsbox.Header("Contact", m.uri, "isfocus"), imsbox.Header("To", m.carol.URI()))
			assert.Equal(t, c.referrer, in.Address("Referred-By").URI.User)
			m.Release()
		})
	}
}

// TS 24.147 5.3.2.6.2.
func TestOnlyTheCreatorRemovesParties(t *testing.T) {
	m := newMeeting(t)
	alice, carol := m.add(m.alice), m.add(m.carol)
	alice.Send(sip.REFER, referTo(m.carol.URI()+";method=BYE")).Expect(403)
	m.lacks(m.bob)
	m.refer("tel:+12025550103;method=BYE")
	carol.Expect(sip.BYE).Reply(200)
	outcome(m.creator, 200)
	m.lacks(m.carol)
	alice.Send(sip.BYE).Expect(200)
	m.lacks(m.alice)
	m.creator.Send(sip.BYE).Expect(200)
}

// TS 24.147 5.3.2.7.
func TestTheEndOfAConferenceReachesThoseWhoAreInItAndThoseWhoAreCalled(t *testing.T) {
	m := newMeeting(t)
	alice := m.add(m.alice)
	m.refer(m.carol.URI())
	ringing := m.carol.Expect(sip.INVITE)
	ringing.Reply(180)
	m.creator.Send(sip.BYE).Expect(200)
	alice.Expect(sip.BYE).Reply(200)
	ringing.ExpectCancel()
	outcome(m.creator, 487)
	m.carol.Send(sip.INVITE, m.uri).Expect(404)
}

// RFC 3261 13.2.2.4.
func TestTheFocusHangsUpOnAnAnswerOfNoUse(t *testing.T) {
	useless := sip.WithSDP([]byte("v=0\r\no=- 1 1 IN IP4 192.0.2.1\r\ns=-\r\nc=IN IP4 192.0.2.1\r\nt=0 0\r\nm=audio 4000 RTP/AVP 3\r\n"))
	m := newMeeting(t)
	m.refer(m.carol.URI())
	in := m.carol.Expect(sip.INVITE)
	in.Reply(200, useless)
	in.ExpectAck()
	in.Dialog().Expect(sip.BYE).Reply(200)
	outcome(m.creator, 488)
	m.lacks(m.carol)

	invite := m.alice.Send(sip.INVITE, m.uri, noOffer)
	invite.Expect(200, imsbox.Body(sip.TypeSDP))
	invite.Ack(useless)
	invite.Dialog().Expect(sip.BYE).Reply(200)

	m.alice.Send(sip.INVITE, m.uri, useless).Expect(488)
	m.lacks(m.alice)
	m.Release()
}

func TestEachPartyHasAPortOfItsOwnAtTheMixer(t *testing.T) {
	m := newMeeting(t)
	first, second := m.alice.Send(sip.INVITE, m.uri).Expect(200), m.carol.Send(sip.INVITE, m.uri).Expect(200)
	assert.NotEqual(t, m.speechIn(first), m.speechIn(second))
	m.Release()
}

// RFC 3261 12.2.2.
func TestTheFocusKnowsNoRequestOfACallOutsideOne(t *testing.T) {
	m := newMeeting(t)
	m.alice.Send(sip.UPDATE, m.uri).Expect(481)
	m.creator.Send(sip.UPDATE).Expect(200)
	m.Release()
}

// merging has bob merge his call with carol, whose phone finds no dialog for Replaces.
func merging(t *testing.T) (m meeting, withCarol, carol end, move *imsbox.Received) {
	m = newMeeting(t)
	withCarol, carol = m.call(m.bob, m.carol)
	m.refer(replacing(m.carol.URI(), withCarol.Dialog))
	m.carol.Expect(sip.INVITE, imsbox.Header("Replaces")).Reply(481)
	return m, withCarol, carol, carol.Expect(sip.INVITE, imsbox.Header("Contact", m.uri, "isfocus"))
}

func TestACallThatReplacesDoesNotFindIsMovedIntoTheConference(t *testing.T) {
	m, withCarol, carol, move := merging(t)
	move.Reply(183)
	m.Settle()
	move.Reply(200)
	outcome(m.creator, 200)
	withCarol.Expect(sip.BYE).Reply(200)
	carol.Send(sip.UPDATE).Expect(200, imsbox.Header("Contact", "isfocus"))
	carol.Send(sip.BYE).Expect(200)
	m.lacks(m.carol)
	m.Release()
}

func TestACallThatCannotBeMovedIntoTheConferenceGoesOn(t *testing.T) {
	m, withCarol, carol, move := merging(t)
	move.Reply(488)
	outcome(m.creator, 488)
	m.lacks(m.carol)
	m.joined(withCarol.Dialog, carol.Dialog)
	m.Release()
}

func TestACallThatIsMovedIntoAConferenceThatHasEndedIsReleased(t *testing.T) {
	m, withCarol, carol, move := merging(t)
	m.creator.Send(sip.BYE).Expect(200)
	move.Reply(200)
	outcome(m.creator, 487)
	withCarol.Expect(sip.BYE).Reply(200)
	carol.Expect(sip.BYE).Reply(200)
}

func TestTheStandInForAHiddenUserIsNobodyToInvite(t *testing.T) {
	m := newMeeting(t)
	m.refer("sip:anonymous@" + sip.MustParseURI(m.uri).Host)
	outcome(m.creator, 481)
	m.Release()
}

func TestACreatorWhoWasHiddenInACallIsNotNamedWhenItIsMerged(t *testing.T) {
	m := newMeeting(t)
	withCarol, _ := m.call(m.bob, m.carol, askID)
	m.refer(replacing(m.carol.URI(), withCarol.Dialog))
	m.carol.Expect(sip.INVITE, imsbox.Header("Replaces"), imsbox.NoHeader("Referred-By"))
	m.Release()
}

func TestACreatorsCallWithTheFocusHasNoPartyToMerge(t *testing.T) {
	m := newMeeting(t)
	m.refer(replacing(m.carol.URI(), m.creator))
	m.carol.Expect(sip.INVITE).Reply(481)
	outcome(m.creator, 481)
	m.Release()
}

func TestAPartyThatWaitsForItsResourcesIsDialingIn(t *testing.T) {
	s := newStage(t, host, topology.WithHandset("alice", func(h *topology.Handset) { h.BearerDelay = 5 * time.Second }))
	conference, focus := focusOf(s.bob)
	conference.WatchConference()
	impatient := s.alice.Call(focus)
	assert.Equal(t, "bob connected, alice dialing-in", roster(s.Box, conference))
	impatient.Cancel()
	assert.Equal(t, "bob connected, alice disconnected", roster(s.Box, conference))

	patient := s.alice.Call(focus)
	s.Wait(5 * time.Second)
	patient.ExpectAnswer()
	assert.Equal(t, "bob connected, alice connected", roster(s.Box, conference))
	s.Release()
}

func TestAConferenceThatIsRefusedIsNotOneOfTheUsersCalls(t *testing.T) {
	s := newScript(t, user("bob", mmtel.Settings{Conference: true, Waiting: mmtel.Waiting{Mode: mmtel.WaitingOff}}))
	s.bob.Send(sip.INVITE, factory(s.Box), sip.WithSDP([]byte("v=0"))).Expect(488)
	s.alice.Send(sip.INVITE, "bob")
	s.bob.Expect(sip.INVITE).Reply(603)
	s.bob.Send(sip.INVITE, factory(s.Box)).Expect(200)
	s.alice.Send(sip.INVITE, "bob").Expect(486)
	s.Release()
}

func TestAPartyWhoWasHiddenInACallStaysSoWhenItIsMerged(t *testing.T) {
	m := newMeeting(t)
	_, withCarol := m.call(m.carol, m.bob, askID)
	m.refer(replacing(m.carol.URI(), withCarol.Dialog))
	m.carol.Expect(sip.INVITE).Reply(200)
	outcome(m.creator, 200)
	subscribe(m.creator, "conference", 0).Expect(200)
	m.creator.Expect(sip.NOTIFY, imsbox.Body(confinfo.Type, "anonymous2"), imsbox.NoBody(confinfo.Type, "carol")).Reply(200)
	m.Release()
}
