package ussi_test

import (
	"fmt"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/internal/testkit/boxtest"
	"github.com/imsbox/imsbox/topology"
)

// t stands in for the *testing.T of a test.
var t = &boxtest.T{}

// Alice diverts her calls by a code, and asks by USSD whether that has worked.
func Example() {
	box := imsbox.New(t, topology.Default())
	alice := box.UE("alice")
	fmt.Println(alice.DialCode("*67*+12025550103#"))

	alice.SendUSSD("*#67#")
	box.Settle()
	fmt.Println(alice.UnreadUSSD()[0].Text)
	// Output:
	// Diversion when busy is on, to +12025550103.
	// Diversion when busy is on, to +12025550103.
}
