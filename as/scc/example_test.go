package scc_test

import (
	"fmt"
	"time"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as/scc"
	"github.com/imsbox/imsbox/internal/boxtest"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// t stands in for the *testing.T of a test.
var t = &boxtest.T{}

// After a handover, the SCC AS keeps the old leg for as long as SourceRelease says.
func ExampleSettings() {
	box := imsbox.New(t, topology.Default(), topology.WithContinuity("alice"),
		topology.With(func(n *topology.Network) { n.SCC = scc.Settings{SourceRelease: 2 * time.Second} }))
	alice, bob, server := box.UE("alice"), box.UE("bob"), box.Tap("scc")
	call := alice.Call("bob")
	in := bob.ExpectCall()
	in.Answer()
	old := server.Receives(sip.INVITE).Leg()

	alice.HandOverToCS()
	moved := box.Now()
	call.ExpectSpeechWith(in)

	fmt.Println(old.Sends(sip.BYE).Time().Sub(moved).Round(time.Second))
	// Output: 2s
}
