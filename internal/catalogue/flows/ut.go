package flows

import (
	"fmt"
	"time"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/internal/catalogue/purpose"
	"github.com/imsbox/imsbox/topology"
)

// usersSettings returns the scenarios in which users change their services over Ut.
func usersSettings() []purpose.TP {
	return purpose.Group(purpose.TP{IUT: "mmtel"}, purpose.TP{
		ID: "flows/ut-diversion", Title: "A user sets a diversion over Ut, and ends it", Clause: "IR.92 2.3.2",
		Variants: purpose.Only(utDiversion, served("bob")),
	}, purpose.TP{
		ID: "flows/ut-attribute", Title: "One attribute switches a service off, and its deletion on again", Clause: "RFC 4825 8.2.4, 8.4",
		Variants: purpose.Only(utAttribute, bars("bob", mmtel.Barring{Incoming: []mmtel.BarringRule{{Changeable: true}}})),
	}, purpose.TP{
		ID: "flows/ut-document", Title: "A user replaces the whole document, and deletes it", Clause: "RFC 4825 8.2.4, 8.4",
		Variants: purpose.Only(utDocument, served("alice")),
	}, purpose.TP{
		ID: "flows/ut-stale-etag", Title: "A change that rests on an outdated copy is refused", Clause: "RFC 4825 8.2.6",
		Variants: purpose.Only(utStale, served("bob")),
	}, purpose.TP{
		ID: "flows/ut-other-user", Title: "A user cannot reach another's document", Clause: "RFC 4825 5.7",
		Variants: purpose.Only(utOtherUser, served("alice"), bobDiverts(mmtel.Always)),
	}, purpose.TP{
		ID: "flows/ut-operator", Title: "A user cannot lift what the operator has set", Clause: "RFC 4825 8.2.5",
		Variants: []purpose.Variant{
			when("barring", utOperatorBarring, bars("alice", mmtel.Barring{Outgoing: []mmtel.BarringRule{{ID: "unpaid-bill"}}})),
			when("permanent-restriction", utOperatorRestriction, topology.WithMMTel("alice", mmtel.Settings{OIR: mmtel.Permanent})),
		},
	})
}

func utDiversion(box *imsbox.Box) {
	p := beginWithPhones(box)
	p.bob.Divert(mmtel.Always, "carol")
	out := p.alice.Call("bob")
	p.reachesCarol(out, 302)
	out.HangUp()
	p.bob.Divert(mmtel.Always, "")
	p.hearEachOther(talk(p.alice, p.bob))
	box.Release()
}

func utAttribute(box *imsbox.Box) {
	const active = "simservs/incoming-communication-barring/@active"
	p := beginWithPhones(box)
	p.bob.XCAP(imsbox.XCAPRequest{Method: "PUT", Selector: active, Body: `"false"`})
	out, in := talk(p.alice, p.bob)
	p.bob.XCAP(imsbox.XCAPRequest{Method: "DELETE", Selector: active})
	p.carol.Call("bob").ExpectResponse(603, imsbox.Header("Warning", "incoming communication barring"))
	p.hearEachOther(out, in)
	box.Release()
}

func utDocument(box *imsbox.Box) {
	const hidden = `<simservs xmlns="http://uri.etsi.org/ngn/params/xml/simservs/xcap">
  <originating-identity-presentation-restriction active="true">
    <default-behaviour>presentation-restricted</default-behaviour>
  </originating-identity-presentation-restriction>
  <extensions><colour xmlns="urn:example:phone">blue</colour></extensions>
</simservs>`
	p := beginWithPhones(box)
	p.alice.XCAP(imsbox.XCAPRequest{Method: "PUT", Body: hidden})
	var err error
	if got := p.alice.XCAP(imsbox.XCAPRequest{}).Body; got != hidden {
		err = fmt.Errorf("it reads %s", got)
	}
	p.Verify("the document reads back as it was written", err)
	p.alice.Call("bob")
	p.bob.ExpectCall(imsbox.NoHeader("P-Asserted-Identity")).Reject(486)
	p.alice.XCAP(imsbox.XCAPRequest{Method: "DELETE"})
	p.alice.Expecting(404).XCAP(imsbox.XCAPRequest{})
	p.alice.Call("carol")
	p.carol.ExpectCall(imsbox.Field("P-Asserted-Identity", p.alice.URI()))
	box.Release()
}

func utStale(box *imsbox.Box) {
	p := beginWithPhones(box)
	old := p.bob.XCAP(imsbox.XCAPRequest{})
	p.bob.Divert(mmtel.Always, "carol")
	p.bob.Expecting(412).XCAP(imsbox.XCAPRequest{Method: "PUT", Header: map[string]string{"If-Match": old.ETag}, Body: old.Body})
	p.reachesCarol(p.alice.Call("bob"), 302)
	box.Release()
}

func utOtherUser(box *imsbox.Box) {
	p := beginWithPhones(box)
	p.alice.Expecting(403).XCAP(imsbox.XCAPRequest{User: "bob"})
	p.alice.Expecting(403).XCAP(imsbox.XCAPRequest{User: "bob", Method: "DELETE"})
	p.reachesCarol(p.alice.Call("bob"), 302)
	box.Release()
}

func utOperatorBarring(box *imsbox.Box) {
	p := beginWithPhones(box)
	p.alice.Expecting(409).ChangeSettings(func(s *mmtel.Settings) { s.Barring.OutgoingRule(mmtel.Conditions{}).If.Deactivated = true })
	p.alice.ChangeSettings(func(s *mmtel.Settings) {
		s.Barring.Outgoing = append(s.Barring.Outgoing, mmtel.BarringRule{Allow: true})
	})
	p.alice.Call("bob").ExpectResponse(603, imsbox.Header("Warning", "outgoing communication barring"))
	p.bob.ExpectNothing(time.Second)
	box.Release()
}

func utOperatorRestriction(box *imsbox.Box) {
	p := beginWithPhones(box)
	p.alice.Expecting(409).ChangeSettings(func(s *mmtel.Settings) { s.OIR = mmtel.NotRestricted })
	p.alice.XCAP(imsbox.XCAPRequest{Method: "DELETE"})
	p.alice.Call("bob")
	p.bob.ExpectCall(imsbox.NoHeader("P-Asserted-Identity"))
	box.Release()
}
