package mwi_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/internal/sip/msgsummary"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

var (
	bobHasOne = topology.WithMailbox("bob")
	event     = sip.With("Event", "message-summary")
)

func TestOnlyAUserWithAMailboxSubscribes(t *testing.T) {
	assert.Nil(t, imsbox.New(t, topology.Default()).Topology().Server("mwi"))
	box := imsbox.New(t, topology.Default(), bobHasOne)
	alice := box.Tap("alice")
	_, lit := box.UE("alice").MessageSummary()
	assert.False(t, lit)
	alice.SendsNo(sip.SUBSCRIBE, time.Second, imsbox.Where(imsbox.Token("Event", "message-summary")))
}

func TestEveryPhoneOfTheUserIsToldWhateverElseTheUserHas(t *testing.T) {
	full := as.MessageSummary{New: 4, Old: 3, NewUrgent: 2, OldUrgent: 1}
	box := imsbox.New(t, topology.Default(), topology.WithDevice("bob", "tablet"), topology.WithMMTel("bob", mmtel.Settings{OIR: mmtel.Permanent}),
		topology.WithSubscriber("bob", func(s *topology.Subscriber) { s.Mailbox, s.Auth = &full, topology.Digest }))
	phones := []*imsbox.UE{box.UE("bob"), box.UE("tablet")}
	for _, want := range []as.MessageSummary{full, {Old: 7}} {
		for _, phone := range phones {
			phone.ExpectMessageSummary(want)
		}
		box.SetMessageSummary("bob", as.MessageSummary{Old: 7})
	}
	phones[0].ExpectNothing(2 * time.Second) // The last change changed nothing.
}

func TestTheTermsOfASubscription(t *testing.T) {
	box := imsbox.New(t, topology.Default(), topology.WithMailbox("bob", "carol"))
	bob := box.ScriptedUE("bob")
	bob.AnswerAutomatically(sip.NOTIFY)
	bob.Send(sip.SUBSCRIBE, "carol", event).Expect(403, imsbox.Header("Warning", "only its user"))
	bob.Send(sip.SUBSCRIBE, "bob", event, sip.With("Accept", "text/plain")).Expect(406)
	bob.Send(sip.SUBSCRIBE, "bob", event, sip.With("Require", "eventlist")).Expect(420)
	bob.Send(sip.SUBSCRIBE, "+12025550102", event, sip.With("Expires", "604801")).Expect(200, imsbox.Token("Expires", "604800"))

	subscribe := bob.Send(sip.SUBSCRIBE, "bob", event)
	subscribe.Expect(200, imsbox.Token("Expires", "3600"))
	subscribe.Dialog().Send(sip.OPTIONS).Expect(200, imsbox.Token("Allow-Events", "message-summary"))
	subscribe.Dialog().Send(sip.SUBSCRIBE, sip.With("Event", "presence")).Expect(489)
}

func TestTheOldestOfTooManySubscriptionsGivesWay(t *testing.T) {
	box := imsbox.New(t, topology.Default(), bobHasOne)
	bob := box.ScriptedUE("bob")
	var sent []*imsbox.Sent
	for range 17 {
		bob.ExpectNothing(10 * time.Millisecond)
		sent = append(sent, bob.Send(sip.SUBSCRIBE, "bob", event))
		bob.Expect(sip.NOTIFY, imsbox.Token("Subscription-State", "active")).Reply(200)
	}
	bob.Expect(sip.NOTIFY, imsbox.Header("Call-ID", sent[0].Request().CallID()), imsbox.Header("Subscription-State", "reason=rejected")).Reply(200)
}

func TestAServiceReadsAndSetsTheSummary(t *testing.T) {
	service := func(s *as.Session) {
		alice, _ := s.User(s.Initial.From().URI)
		_, has := s.MessageSummary(alice)
		assert.False(t, has)
		require.ErrorContains(t, s.SetMessageSummary(alice, as.MessageSummary{}), "no mailbox")
		require.ErrorContains(t, s.SetMessageSummary(as.User{}, as.MessageSummary{}), "no mailbox")
		require.NoError(t, s.SetMessageSummary(s.Served, as.MessageSummary{New: 2}))
		require.ErrorContains(t, s.SetMessageSummary(s.Served, as.MessageSummary{New: -1}), "from 0 to")
		summary, has := s.MessageSummary(s.Served)
		assert.True(t, has)
		assert.Equal(t, 2, summary.New)
	}
	box := imsbox.New(t, topology.Default(), bobHasOne, topology.WithService("own", service, "bob"))
	bob := box.UE("bob")
	box.UE("alice").SendMessage("bob", "hi")
	bob.ExpectMessageSummary(as.MessageSummary{New: 2})
}

func stop(box *imsbox.Box, node string, d time.Duration) {
	box.Inject(topology.Faults{Outages: []topology.Outage{{Kind: topology.Stop, Nodes: []string{node}, For: d}}})
}

func TestTheMailboxOutlivesItsServer(t *testing.T) {
	box := imsbox.New(t, topology.Default(), bobHasOne)
	bob := box.UE("bob")
	stop(box, "mwi", time.Second)
	box.Wait(2 * time.Second)
	box.SetMessageSummary("bob", as.MessageSummary{New: 1})
	bob.ExpectNothing(49 * time.Minute)
	box.Wait(time.Minute) // The refresh gets 481.
	bob.ExpectMessageSummary(as.MessageSummary{New: 1})
}

func TestAPhoneThatStartsAgainSubscribesAgain(t *testing.T) {
	box := imsbox.New(t, topology.Default(), bobHasOne)
	bob := box.UE("bob")
	box.SetMessageSummary("bob", as.MessageSummary{New: 1})
	bob.ExpectMessageSummary(as.MessageSummary{New: 1})
	stop(box, "bob", 10*time.Second)
	box.Wait(time.Second)
	_, lit := bob.MessageSummary()
	assert.False(t, lit)
	box.SetMessageSummary("bob", as.MessageSummary{New: 2})
	box.Wait(10 * time.Second)
	bob.ExpectMessageSummary(as.MessageSummary{New: 2})
}

func TestTheLampWorksAfterTheNetworkHasMadeThePhoneRegisterAfresh(t *testing.T) {
	box := imsbox.New(t, topology.Default(), bobHasOne)
	bob := box.UE("bob")
	box.Deactivate("bob")
	box.Wait(2 * time.Second)
	box.SetMessageSummary("bob", as.MessageSummary{New: 1})
	bob.ExpectMessageSummary(as.MessageSummary{New: 1})
}

func TestTheServerGivesWayToAUsersOwnNames(t *testing.T) {
	box := imsbox.New(t, topology.Default(), bobHasOne, topology.WithService("mwi", func(*as.Session) {}))
	server := box.Tap("mwi2")
	box.UE("bob")
	server.Sends(sip.NOTIFY, imsbox.Body(msgsummary.Type))
}

func TestABadMailboxOrServerIsRefused(t *testing.T) {
	for cause, n := range map[string]topology.Network{
		"subscribers[0].mailbox: there are more urgent": {Subscribers: []topology.Subscriber{{Name: "a", Mailbox: &as.MessageSummary{NewUrgent: 1}}}},
		"servers[0].mwi: a server that runs another":    {Servers: []topology.Server{{Name: "mmtel", MWI: true}}},
		"servers[1].mwi": {Servers: []topology.Server{{Name: "a", MWI: true}, {Name: "b", MWI: true}}},
	} {
		_, err := topology.Build(n)
		require.ErrorContains(t, err, cause)
	}
}

// RFC 3842 3.5.
func TestTheAccountIsTheUsersDefaultIdentityHoweverTheyAskedForIt(t *testing.T) {
	box := imsbox.New(t, topology.Default(), bobHasOne)
	bob := box.ScriptedUE("bob")
	bob.Send(sip.SUBSCRIBE, "+12025550102", event, sip.With("Expires", "0"))
	bob.Expect(sip.NOTIFY, imsbox.Body("application/simple-message-summary", "Message-Account: "+bob.URI())).Reply(200)
}
