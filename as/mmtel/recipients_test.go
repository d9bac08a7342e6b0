package mmtel_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/internal/sip/recipients"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// entries puts a list of a test's own writing in place of the phone's.
func entries(xml string) sip.Edit {
	return func(m *sip.Message) {
		parts := m.Parts()
		parts[len(parts)-1].Body = []byte(`<resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists" xmlns:cp="urn:ietf:params:xml:ns:copycontrol"><list>` +
			xml + `</list></resource-lists>`)
		m.SetParts(parts...)
	}
}

func entry(uri, attributes string) string { return `<entry uri="` + uri + `" ` + attributes + `/>` }

func TestAListIsTakenWholeOrNotAtAll(t *testing.T) {
	notAlice := mmtel.Barring{Outgoing: []mmtel.BarringRule{{If: mmtel.Conditions{Parties: []string{"alice"}}}}}
	s := newStage(t, user("bob", mmtel.Settings{Conference: true, Barring: notAlice}))
	carol, tooMany := []string{"carol"}, slices.Repeat([]string{"carol"}, 33)
	and := func(uri string) sip.Edit { return entries(entry(s.carol.URI(), "") + entry(uri, "")) }

	s.bob.Expecting(413).StartConferenceWith(tooMany)
	s.bob.Expecting(400).StartConferenceWith(nil)
	s.bob.Expecting(603).StartConferenceWith([]string{"carol", "alice"})
	s.bob.Expecting(403).StartConferenceWith(carol, and("tel:+1;method=BYE"))
	s.bob.Expecting(400).StartConference(sip.WithToken("Require", recipients.OptionInvite))
	s.bob.Expecting(400).StartConference(sip.WithPart(sip.Part{Type: recipients.Type, Body: []byte("no disposition")}))

	conference := s.bob.StartConference()
	conference.Expecting(413).AddParties(tooMany)
	conference.Expecting(400).AddParties(carol, and("mailto:a@b"))
	conference.Expecting(400).AddParties(carol, sip.With("Content-ID", "<other@list>"))
	conference.Expecting(403).AddParties([]string{"carol", "alice"})
	conference.Expecting(403).AddParties(carol, and("tel:+1;method=MESSAGE"))
	conference.Expecting(404).AddParties(carol, and(s.bob.URI()+"?method=BYE"))
	conference.Expecting(420).Hold(recipients.Invite([]sip.URI{sip.Tel("+12025550103")}))
	s.carol.ExpectNothing(time.Second)

	invited(conference, s.zelda).Expecting(403).AddParties(carol)
	s.Release()
}

func TestRecipientsLearnOfEachOtherAsTheListAllows(t *testing.T) {
	s := newStage(t, host)
	conference := s.bob.StartConferenceWith(nil, entries(entry("tel:+12025550101?Subject=secret", `cp:copyControl="cc"`)+
		entry(s.zelda.URI(), `cp:copyControl="to" cp:anonymize="true"`)+entry(s.carol.URI(), "")+entry("tel:+1-202-555-0101", "")))
	history := []imsbox.Check{
		imsbox.Body(recipients.Type, `"tel:+12025550101" cp:copyControl="cc"`, `anonymous.invalid" cp:copyControl="to" cp:count="1"`),
		imsbox.NoBody(recipients.Type, "carol"), imsbox.Field("Referred-By", s.bob.URI()),
	}
	alice := s.alice.ExpectCall(history...)
	alice.Answer()
	s.carol.ExpectCall(history...).Answer()
	s.zelda.ExpectCall(history...).Answer()
	alice.WatchConference()
	assert.Equal(t, "bob connected, +12025550101 connected, anonymous3 connected, carol connected", roster(s.Box, alice))
	assert.Empty(t, s.leaks("alice", "nobody"))
	assert.Nil(t, s.alice.NextCall(), "she is in the list twice")

	conference.AddParties(nil, entries(entry(s.carol.URI()+"?method=BYE", "")+entry("tel:+12025550103;method=BYE", "")))
	alice.ExpectParticipant("carol", imsbox.ParticipantDisconnected)
	s.Release()
}

func TestNobodyOfTheListIsCalledBeforeTheCreatorIsIn(t *testing.T) {
	s := newStage(t, host, topology.WithHandset("bob", func(h *topology.Handset) { h.BearerDelay = 2 * time.Second }))
	s.bob.Async().StartConferenceWith([]string{"alice"})
	s.alice.ExpectNothing(time.Second)
	s.alice.ExpectCall(imsbox.NoBody(recipients.Type))
	s.Release()
}

func TestOnlyTheFactoryOffersToTakeAListInAnInvite(t *testing.T) {
	w := newWatcher(t)
	w.Send(sip.OPTIONS, factory(w.Box)).Expect(200, imsbox.Token("Supported", recipients.OptionInvite))
	w.Send(sip.OPTIONS, w.focus).Expect(200, imsbox.Token("Supported", recipients.OptionRefer), imsbox.NoToken("Supported", recipients.OptionInvite))
	w.end()
}

func TestAListOutsideTheDialogIsNoTransfer(t *testing.T) {
	w := newWatcher(t, user("bob", mmtel.Settings{Conference: true, Transfer: mmtel.TransferOn}))
	alice := w.UE("alice")
	w.Send(sip.REFER, w.focus, recipients.Refer([]sip.URI{sip.MustParseURI(alice.URI())}, "1@h"), sip.With("Refer-Sub")).
		Expect(200, imsbox.Token("Refer-Sub", "false"))
	alice.ExpectCall()
	w.ExpectNothing(time.Second)
	w.end()
}

func TestAConferenceHasRoomFor64(t *testing.T) {
	box := imsbox.New(t, topology.Default(), host, topology.With(func(n *topology.Network) {
		n.Subscribers = append(n.Subscribers, topology.Subscriber{Name: "guest", Count: 63, Handset: topology.Handset{AutoAnswer: true, Plain: true}})
	}))
	var guests []string
	for i := range 63 {
		guests = append(guests, box.UE(fmt.Sprint("guest", i+1)).Name())
	}
	alice := box.UE("alice")
	conference, focus := focusOf(box.UE("bob"))
	conference.AddParties(guests[:32])
	conference.Expecting(403).AddParties(append(guests[32:], "alice"))
	conference.AddParties(guests[32:])
	conference.Expecting(403).AddParty("alice")
	alice.Call(focus).ExpectResponse(486)
	conference.WatchConference()
	assert.Len(t, conference.Participants(), 64)

	conference.AddParties(nil, entries(entry(alice.URI(), "")+entry(box.UE("guest1").URI()+";method=BYE", "")))
	alice.ExpectCall()
	box.Release()
}

func TestThePartiesOfAListAreInTheRosterBeforeTheyRing(t *testing.T) {
	s := newStage(t, host)
	conference := s.bob.StartConference()
	conference.WatchConference()
	conference.AddParties([]string{s.Peer("nni").URI()})
	assert.Equal(t, "bob connected, caller dialing-out", roster(s.Box, conference))
	s.Release()
}
