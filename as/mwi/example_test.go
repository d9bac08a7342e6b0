package mwi_test

import (
	"fmt"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/internal/testkit/boxtest"
	"github.com/imsbox/imsbox/topology"
)

// t stands in for the *testing.T of a test.
var t = &boxtest.T{}

// A message in the mailbox lights the lamp on its user's phone.
func Example() {
	box := imsbox.New(t, topology.Default(), topology.WithMailbox("bob"))
	bob := box.UE("bob")

	box.SetMessageSummary("bob", as.MessageSummary{New: 1})
	bob.ExpectMessageSummary(as.MessageSummary{New: 1})

	_, lit := bob.MessageSummary()
	fmt.Println("the lamp is lit:", lit)
	// Output: the lamp is lit: true
}
