package flows

import (
	"time"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/internal/catalogue/purpose"
	"github.com/imsbox/imsbox/internal/sip/confinfo"
	"github.com/imsbox/imsbox/internal/sip/recipients"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// rosters returns the scenarios about the state of a conference, and about lists of parties.
func rosters() []purpose.TP {
	bob := topology.WithMMTel("bob", mmtel.Settings{Conference: true})
	return []purpose.TP{{
		ID: "flows/conference-state", Title: "Those in a conference subscribe to its state, and learn who comes and goes", Clause: "RFC 4575 3.6",
		Variants: []purpose.Variant{
			when("come-and-go", partiesComeAndGo, bob),
			when("in-dialog", watchInDialog, bob, served("alice")),
			when("anonymous", anonymousParty, bob, topology.WithMMTel("alice", mmtel.Settings{TIR: mmtel.Permanent})),
			when("refresh", watchRefreshed, bob),
			when("stranger", strangerRefused, bob),
		},
	}, {
		ID: "flows/conference-list", Title: "One request names several parties, whom the focus calls or removes", Clause: "RFC 5366 5",
		Variants: []purpose.Variant{
			when("invite", listInInvite, bob),
			when("refer", listInRefer, bob),
		},
	}}
}

func tells(element, text string) imsbox.Check { return imsbox.XML(confinfo.Type, element, text) }

func inVersion(version string) imsbox.Check { return tells("conference-info@version", version) }

func inState(state confinfo.State) imsbox.Check { return tells("conference-info@state", string(state)) }

func partiesComeAndGo(box *imsbox.Box) {
	p := beginWithPhones(box)
	conference, bob := p.bob.StartConference(), box.Tap("bob")
	conference.WatchConference()
	bob.Sends(sip.SUBSCRIBE, imsbox.Token("Event", "conference")).Answered(200, imsbox.Field("Expires", "3600"))
	bob.Receives(sip.NOTIFY, imsbox.Token("Subscription-State", "active"), inState(confinfo.Full), inVersion("1"), tells("maximum-user-count", "64"))
	conference.ExpectParticipant("bob", imsbox.ParticipantConnected)

	conference.AddParty("alice")
	alice := p.alice.ExpectCall(imsbox.Token("Allow-Events", "conference"))
	conference.ExpectParticipant("alice", imsbox.ParticipantAlerting)
	bob.Receives(sip.NOTIFY, imsbox.Where(imsbox.Token("Event", "conference")), inState(confinfo.Partial), inVersion("2"), tells("status", "dialing-out"))
	alice.Answer()
	conference.ExpectParticipant("alice", imsbox.ParticipantConnected)
	alice.Hold()
	conference.ExpectParticipant("alice", imsbox.ParticipantOnHold)
	alice.HangUp()
	conference.ExpectParticipant("alice", imsbox.ParticipantDisconnected)

	conference.HangUp()
	bob.Receives(sip.NOTIFY, imsbox.Where(imsbox.Token("Event", "conference")), imsbox.Where(imsbox.Token("Subscription-State", "terminated")),
		imsbox.Field("Subscription-State", "terminated;reason=noresource"), inState(confinfo.Deleted))
	box.Release()
}

func watchInDialog(box *imsbox.Box) {
	p := beginWithPhones(box)
	conference := p.bob.StartConference()
	alice := p.add(conference, p.alice)
	alice.WatchConferenceInDialog()
	p.add(conference, p.carol)
	alice.ExpectParticipant("carol", imsbox.ParticipantConnected)

	conference.RemoveParty("alice")
	box.Tap("alice").Receives(sip.NOTIFY, imsbox.Where(imsbox.Token("Subscription-State", "terminated")),
		imsbox.Field("Subscription-State", "terminated;reason=rejected"), tells("disconnection-method", "booted"))
	alice.ExpectHangUp()
	box.Release()
}

func anonymousParty(box *imsbox.Box) {
	const alias = "sip:anonymous3@anonymous.invalid"
	p := beginWithPhones(box)
	conference := p.bob.StartConference()
	carol := p.add(conference, p.carol)
	carol.WatchConference()
	link := box.Tap("carol")
	alice := p.add(conference, p.alice)
	link.Receives(sip.NOTIFY, tells("display-text", "Anonymous3"), p.nameless("alice"))
	carol.ExpectParticipant(alias, imsbox.ParticipantConnected)

	conference.RemoveParty(alias)
	alice.ExpectHangUp()
	carol.ExpectParticipant(alias, imsbox.ParticipantDisconnected)
	box.Release()
}

func watchRefreshed(box *imsbox.Box) {
	p := beginWithPhones(box)
	conference, bob := p.bob.StartConference(), box.Tap("bob")
	conference.WatchConference(sip.With("Expires", "60"))
	first := bob.Receives(sip.NOTIFY, imsbox.Field("Subscription-State", "active;expires=60"))
	bob.Receives(sip.NOTIFY, imsbox.After(first, 30*time.Second), inState(confinfo.Full), inVersion("2"))

	conference.UnwatchConference()
	bob.Receives(sip.NOTIFY, imsbox.Field("Subscription-State", "terminated;reason=timeout"))
	box.Release()
}

func strangerRefused(box *imsbox.Box) {
	bob, carol := box.UE("bob"), box.ScriptedUE("carol")
	box.Begin()
	focus := bob.Async().StartConference().ExpectAnswer().Address("Contact").URI
	carol.Send(sip.SUBSCRIBE, focus.String(), sip.With("Event", "conference")).Expect(403)
	box.Release()
}

func listInInvite(box *imsbox.Box) {
	p := beginWithPhones(box)
	conference := p.bob.StartConferenceWith([]string{"alice", "carol"})
	p.iut.Receives(sip.INVITE, imsbox.Token("Require", recipients.OptionInvite), imsbox.Body(recipients.Type)).Answered(200)
	conference.WatchConference()
	alice := p.alice.ExpectCall(imsbox.Param("Contact", "isfocus"), p.nameless("carol"))
	alice.Answer()
	p.carol.ExpectCall().Reject(486)
	conference.ExpectParticipant("alice", imsbox.ParticipantConnected)
	conference.ExpectParticipant("carol", imsbox.ParticipantDisconnected)
	p.inConference(conference, alice)
	box.Release()
}

func listInRefer(box *imsbox.Box) {
	p := beginWithPhones(box)
	conference := p.bob.StartConference()
	conference.AddParties([]string{"alice", "carol"})
	p.iut.Receives(sip.REFER, imsbox.Token("Require", recipients.OptionRefer), imsbox.Header("Refer-To", "cid:")).
		Answered(200, imsbox.Token("Refer-Sub", "false"))
	alice, carol := p.alice.ExpectCall(), p.carol.ExpectCall()
	alice.Answer()
	carol.Answer()
	p.inConference(conference, alice, carol)

	conference.RemoveParties([]string{"alice", "carol"})
	alice.ExpectHangUp()
	carol.ExpectHangUp()
	box.Release()
}
