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

func TestTheFocusRefusesWhatItCannotDo(t *testing.T) {
	notAlice := mmtel.Barring{Outgoing: []mmtel.BarringRule{{If: mmtel.Conditions{Parties: []string{"alice"}}}}}
	s := newStage(t, user("bob", mmtel.Settings{Conference: true, Barring: notAlice}))
	conference := s.bob.Async().StartConference()
	focus := conference.ExpectAnswer().Address("Contact").URI.String()
	s.Settle()

	nni := s.Peer("nni")
	nni.Send(sip.REFER, focus, sip.With("Refer-To", "<"+s.carol.URI()+">")).Expect(403)
	nni.Send(sip.SUBSCRIBE, focus, sip.With("Event", "conference")).Expect(403)
	nni.Send(sip.MESSAGE, focus).Expect(405)
	nni.Send(sip.INVITE, focus, sip.WithBody(sip.TypeSDP, []byte("v=0"))).Expect(488)

	server := s.Tap("mmtel")
	conference.Async().AddParty("alice")
	server.Receives(sip.REFER).Answered(403, imsbox.Header("Warning", "barring"))
	s.Settle()
	conference.Async().AddParty("carol")
	s.carol.ExpectCall().Reject(486)
	conference.ExpectReferOutcome(486)
	assert.True(t, conference.Established())
	s.Release()
}

func TestACreatorMayOmitTheOfferAndReferOutsideTheDialog(t *testing.T) {
	box := imsbox.New(t, topology.Default(), user("bob", mmtel.Settings{Conference: true}))
	bob, carol := box.ScriptedUE("bob"), box.UE("carol")
	invite := bob.Send(sip.INVITE, "sip:mmtel@conf-factory."+box.Topology().Operators[0].Domain, func(m *sip.Message) { m.SetParts() })
	focus := invite.Expect(200, imsbox.Body(sip.TypeSDP, "AMR-WB", "PCMU")).Address("Contact").URI.String()
	invite.Ack()

	bob.Send(sip.REFER, focus, sip.With("Refer-To", "<"+carol.URI()+">")).Expect(200)
	bob.Expect(sip.NOTIFY, imsbox.Body("message/sipfrag", "100 Trying")).Reply(200)
	in := carol.ExpectCall()
	in.Answer()
	bob.Expect(sip.NOTIFY, imsbox.Body("message/sipfrag", "200 OK"), imsbox.Token("Subscription-State", "terminated")).Reply(200)

	invite.Dialog().Send(sip.REFER).Expect(400)
	invite.Dialog().Send(sip.REFER, sip.With("Refer-To", "<"+carol.URI()+";method=MESSAGE>")).Expect(403)
	invite.Dialog().Send(sip.BYE).Expect(200)
	in.ExpectHangUp()
}

func TestTheFocusChecksEachRequestAsAUserAgentServer(t *testing.T) {
	box := imsbox.New(t, topology.Default(), user("bob", mmtel.Settings{Conference: true}))
	bob := box.ScriptedUE("bob")
	bob.Send(sip.INVITE, factory(box), sip.With("Require", "telepathy")).Expect(420, imsbox.Token("Unsupported", "telepathy"))
	bob.Send(sip.INVITE, factory(box), sip.WithBody("text/plain", []byte("hello"))).Expect(415)
	bob.Send(sip.INVITE, factory(box), sip.With("Require", "precondition"), sip.With("Supported")).Expect(421)

	invite := bob.Send(sip.INVITE, factory(box))
	focus := invite.Expect(200).Address("Contact").URI.String()
	invite.Ack()
	bob.Send(sip.OPTIONS, focus).Expect(200, imsbox.Header("Contact", "isfocus"), imsbox.Token("Allow", "REFER"))
	invite.Dialog().Send(sip.OPTIONS).Expect(200, imsbox.Token("Supported", "precondition"))
	invite.Dialog().Send(sip.UPDATE, sip.With("Require", "telepathy")).Expect(420)
	invite.Dialog().Send(sip.REFER, sip.With("Refer-To", "<tel:+1>", "<tel:+2>")).Expect(400)
	box.Release()
}

func TestTheFocusWaitsForACallersResources(t *testing.T) {
	s := newStage(t, user("bob", mmtel.Settings{Conference: true}), user("alice", mmtel.Settings{Conference: true}),
		topology.WithHandset("bob", func(h *topology.Handset) { h.BearerDelay = 2 * time.Second }),
		topology.WithHandset("alice", func(h *topology.Handset) { h.NoBearer = true }))
	slow := s.bob.Async().StartConference()
	s.Wait(time.Second)
	assert.False(t, slow.Established())
	slow.ExpectAnswer()
	never := s.alice.Async().StartConference()
	s.Wait(20 * time.Second)
	never.ExpectResponse(580)
	s.Release()
}
