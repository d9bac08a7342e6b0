package ecscf_test

import (
	"fmt"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/internal/testkit/boxtest"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// t stands in for the *testing.T of a test.
var t = &boxtest.T{}

// The fire brigade has an answering point of its own. Every other call goes to the default one.
func Example() {
	box := imsbox.New(t, topology.Default(), topology.WithEmergency(func(e *topology.Emergency) {
		e.AnsweringPoints = []topology.AnsweringPoint{{Name: "brigade", Services: []string{"fire"}}}
	}))
	alice, ecscf := box.UE("alice"), box.Tap("ecscf")

	for _, service := range []string{"fire", "police"} {
		call := alice.CallEmergency(service)
		invite := ecscf.Sends(sip.INVITE)
		fmt.Println(invite.URI, "goes to", invite.Address("Route").URI.Host)
		call.ExpectAnswer()
		call.HangUp()
	}
	// Output:
	// urn:service:sos.fire goes to brigade.ims.mnc001.mcc001.3gppnetwork.org
	// urn:service:sos.police goes to psap.ims.mnc001.mcc001.3gppnetwork.org
}
