package imsbox_test

import (
	"fmt"
	"log"
	"time"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as/mcid"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// t stands in for the *testing.T of a test.
var t exampleT

type exampleT struct{}

func (exampleT) Helper()                           {}
func (exampleT) Name() string                      { return "example" }
func (exampleT) Failed() bool                      { return false }
func (exampleT) Cleanup(func())                    {}
func (exampleT) Fatalf(format string, args ...any) { log.Panicf(format, args...) }

// Bob has MCID. When alice hangs up, the network keeps his side of the call for
// thirty seconds, in which he can still have her identity recorded.
func Example() {
	box := imsbox.New(t, topology.Default(), topology.WithMCID("bob", mcid.Temporary))
	alice, bob := box.UE("alice"), box.UE("bob")

	call := alice.Call("bob")
	in := bob.ExpectCall()
	in.Answer()
	call.HangUp()

	bob.ExpectNothing(29 * time.Second) // costs microseconds
	in.InvokeMCID()
	in.ExpectHangUp()

	fmt.Println(box.MCIDRecords()[0].AssertedIdentity)
	// Output: [<sip:alice@ims.mnc001.mcc001.3gppnetwork.org> <tel:+12025550101>]
}

// A tap judges one node by its links: here, that the P-CSCF replaces an identity
// that a UE asserts for itself.
func ExampleTap() {
	box := imsbox.New(t, topology.Default())
	alice, bob := box.UE("alice"), box.UE("bob")
	pcscf := box.Tap("pcscf")

	alice.Call("bob", sip.With("P-Asserted-Identity", "<sip:boss@example.com>"))
	pcscf.Receives(sip.INVITE, imsbox.Header("P-Asserted-Identity", "boss"))
	onward := pcscf.Sends(sip.INVITE, imsbox.NoHeader("P-Asserted-Identity", "boss"))
	bob.ExpectCall().Reject(486)
	onward.Answered(486)

	fmt.Println(onward.Address("P-Asserted-Identity").URI.User)
	// Output: alice
}

// A scripted peer plays another network, message by message.
func ExamplePeer() {
	box := imsbox.New(t, topology.Default())
	nni, bob := box.Peer("nni"), box.UE("bob")

	invite := nni.Send(sip.INVITE, "bob", sip.With("Subject", "lunch"))
	invite.Expect(180)
	bob.ExpectCall(imsbox.Header("Subject", "lunch")).Async().Answer()
	answer := invite.Expect(200)
	invite.Ack()
	invite.Dialog().Send(sip.BYE).Expect(200)

	fmt.Println(answer.Summary())
	// Output: 200 OK (INVITE)
}
