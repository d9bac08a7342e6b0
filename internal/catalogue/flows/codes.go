package flows

import (
	"fmt"
	"time"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/internal/catalogue/purpose"
	"github.com/imsbox/imsbox/internal/ims/ussd"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

const mainMenu = "1 Credit\n2 Top up"

var creditMenu = topology.With(func(n *topology.Network) {
	n.USSD = append(n.USSD,
		topology.USSD{Code: "*100#", Text: mainMenu}, topology.USSD{Code: "*100*1#", Text: "You have 5 €."},
		topology.USSD{Code: "*100*2#", Text: "Your voucher?"}, topology.USSD{Code: "*100*2*?#", Text: "The voucher {reply} is yours."},
	)
})

// codes returns the scenarios of USSD and of dialled codes.
func codes() []purpose.TP {
	return purpose.Group(purpose.TP{IUT: "ussd"}, purpose.TP{
		ID: "flows/ussd", Title: "A USSD code gets its answer in the BYE", Clause: "TS 24.390 4.5.4.2",
		Variants: purpose.Only(ussdAnswered, creditMenu),
	}, purpose.TP{
		ID: "flows/ussd-menu", Title: "The network and the user take turns in a USSD menu", Clause: "TS 24.390 4.5.4.2",
		Variants: []purpose.Variant{when("completed", ussdMenu, creditMenu), when("left", ussdLeft, creditMenu), when("no-reply", ussdTimesOut, creditMenu)},
	}, purpose.TP{
		ID: "flows/ussd-unknown-code", Title: "A USSD code that no service has gets 404", Clause: "TS 24.390 4.5.4.1",
		Variants: purpose.Only(ussdUnknown),
	}, purpose.TP{
		ID: "flows/ussd-from-network", Title: "The network begins a USSD dialogue", Clause: "TS 24.390 4.5.5.1",
		Variants: purpose.Only(ussdPushed, creditMenu),
	}, purpose.TP{
		ID: "flows/code-diversion", Title: "A user diverts their calls by a code, and ends that by another", Clause: "TS 22.030 6.5.2",
		Variants: purpose.Only(codeDiverts),
	}, purpose.TP{
		ID: "flows/code-barring", Title: "A code lifts the user's own barring, and not the operator's", Clause: "TS 22.030 6.5.2",
		Variants: []purpose.Variant{
			when("own", codeBars), when("operator", codeMeetsLock, bars("alice", mmtel.Barring{Outgoing: []mmtel.BarringRule{{}}})),
		},
	}, purpose.TP{
		ID: "flows/code-hidden-call", Title: "A prefix hides the caller for one call", Clause: "TS 22.030 annex B",
		Variants: purpose.Only(prefixHides),
	})
}

// beginDialling registers alice as the preamble.
func beginDialling(box *imsbox.Box) (alice *imsbox.UE, server *imsbox.Tap) {
	alice, server = box.UE("alice"), box.Tap("ussd")
	box.Begin()
	return alice, server
}

func says(text string) imsbox.Check { return imsbox.XML(ussd.Type, "ussd-string", text) }

var (
	inPackage    = imsbox.Token("Info-Package", ussd.Package)
	takesPackage = imsbox.Token("Recv-Info", ussd.Package)
)

func ussdAnswered(box *imsbox.Box) {
	alice, server := beginDialling(box)
	alice.SendUSSD("*100*1#")
	server.Receives(sip.INVITE, says("*100*1#"), takesPackage).Answered(200, takesPackage, imsbox.Body(sip.TypeSDP, "m=audio 0 "))
	server.Sends(sip.BYE, says("You have 5 €.")).Answered(200)
	alice.ExpectUSSD("You have 5 €.")
	box.Release()
}

func ussdMenu(box *imsbox.Box) {
	alice, server := beginDialling(box)
	alice.SendUSSD("*100#")
	alice.ExpectUSSD(mainMenu)
	alice.ReplyUSSD("2")
	server.Sends(sip.INFO, inPackage).Answered(200)
	server.Receives(sip.INFO, inPackage, says("2")).Answered(200)
	server.Sends(sip.INFO, inPackage, says("Your voucher?")).Answered(200)
	alice.ExpectUSSD("Your voucher?")
	alice.ReplyUSSD("4711")
	alice.ExpectUSSD("The voucher 4711 is yours.")
	box.Release()
}

func ussdLeft(box *imsbox.Box) {
	alice, server := beginDialling(box)
	alice.SendUSSD("*100#")
	alice.ExpectUSSD(mainMenu)
	alice.CancelUSSD()
	server.Receives(sip.BYE).Answered(200)
	server.SendsNo(sip.BYE, 2*time.Minute)
	box.Release()
}

func ussdTimesOut(box *imsbox.Box) {
	alice, server := beginDialling(box)
	alice.SendUSSD("*100#")
	question := server.Sends(sip.INFO)
	alice.ExpectUSSD(mainMenu)
	server.Sends(sip.BYE, imsbox.After(question, time.Minute), imsbox.XML(ussd.Type, "error-code", "1"))
	alice.ExpectUSSDError()
	box.Release()
}

func ussdUnknown(box *imsbox.Box) {
	alice, server := beginDialling(box)
	alice.Expecting(404).SendUSSD("*999#")
	server.Receives(sip.INVITE, says("*999#")).Answered(404)
	box.Release()
}

func ussdPushed(box *imsbox.Box) {
	alice, server := beginDialling(box)
	box.PushUSSD("alice", "*100#")
	server.Sends(sip.INVITE, takesPackage, imsbox.Body(ussd.Type, "UnstructuredSS-Request")).Answered(200, takesPackage)
	alice.ExpectUSSD(mainMenu)
	alice.ReplyUSSD("1")
	server.Sends(sip.INFO, says("You have 5 €."), imsbox.Body(ussd.Type, "UnstructuredSS-Notify")).Answered(200)
	server.Sends(sip.BYE).Answered(200)
	alice.ExpectUSSD("You have 5 €.")
	box.Release()
}

// dialCode wants the network to say that.
func dialCode(box *imsbox.Box, user *imsbox.UE, code, outcome string) {
	var err error
	if said := user.DialCode(code); said != outcome {
		err = fmt.Errorf("it says %q", said)
	}
	box.Verify(fmt.Sprintf("the network to answer %s with %q", code, outcome), err)
}

// rings has a call ring at the callee, and then ends it.
func rings(call *imsbox.Call, callee *imsbox.UE, checks ...imsbox.Check) {
	callee.ExpectCall(checks...)
	call.ExpectRinging()
	call.Cancel()
}

func codeDiverts(box *imsbox.Box) {
	bob, carol := box.UE("bob"), box.UE("carol")
	alice, _ := beginDialling(box)
	carolsNumber := string(box.Topology().Subscriber("carol").Number)
	dialCode(box, alice, "*21*"+carolsNumber+"#", "Diversion of all calls is on, to "+carolsNumber+".")
	rings(bob.Call("alice"), carol, imsbox.Header("History-Info", "cause=302"))
	dialCode(box, alice, "##21#", "Diversion of all calls is off.")
	rings(bob.Call("alice"), alice)
	box.Release()
}

func codeBars(box *imsbox.Box) {
	bob := box.UE("bob")
	alice, _ := beginDialling(box)
	dialCode(box, alice, "*33#", "Barring of outgoing calls is on.")
	alice.Expecting(603).Call("bob")
	dialCode(box, alice, "#33#", "Barring of outgoing calls is off.")
	rings(alice.Call("bob"), bob)
	box.Release()
}

func codeMeetsLock(box *imsbox.Box) {
	alice, _ := beginDialling(box)
	alice.Expecting(403).DialCode("#33#")
	alice.Expecting(603).Call("bob")
	box.Release()
}

func prefixHides(box *imsbox.Box) {
	bob := box.UE("bob")
	alice, _ := beginDialling(box)
	number := string(box.Topology().Subscriber("bob").Number)
	rings(alice.Call("#31#"+number), bob, imsbox.NoHeader("P-Asserted-Identity"), imsbox.Field("From", "sip:*@anonymous.invalid"))
	rings(alice.Call(number), bob, imsbox.Field("P-Asserted-Identity", alice.URI()))
	box.Release()
}
