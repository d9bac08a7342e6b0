package pcscf_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/internal/testkit/coretest"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

var helpAtPeer = topology.WithEmergency(func(e *topology.Emergency) { e.AnsweringPoints = []topology.AnsweringPoint{{Peer: "nni"}} })

func TestAnUnregisteredUEMayAskOnlyForHelpAndAssertsNothing(t *testing.T) {
	core := coretest.Start(t, helpAtPeer)
	stranger, psap := core.Phone("alice"), core.Node("nni", "icscf")
	stranger.Start(sip.MESSAGE, "tel:112", sip.With("P-Asserted-Identity", bobTel), sip.With("P-Preferred-Identity", aliceSIP),
		sip.With("Route", "<sip:pcscf."+coretest.Domain+";lr>", "<sip:mgcf."+coretest.Domain+";lr>"))
	got := psap.Reply(sip.MESSAGE, 200)
	assert.False(t, got.Has("P-Asserted-Identity"))
	assert.Equal(t, aliceSIP, got.Get("P-Preferred-Identity"))
	coretest.Status(t, 403, stranger.Start(sip.MESSAGE, "tel:+12025550102").Last, "no UE is registered")
	coretest.Status(t, 403, stranger.Start(sip.MESSAGE, "tel:112", sip.With("To", "<tel:112>;tag=1")).Last, "no UE is registered")
}

func TestTwoPreferredIdentitiesGetNoThird(t *testing.T) {
	core := coretest.Start(t, helpAtPeer)
	alice, psap := core.Registered("alice"), core.Node("nni", "icscf")
	for _, preferred := range [][]string{{aliceTel}, {aliceTel, aliceSIP}} {
		alice.Start(sip.MESSAGE, "tel:112", sip.With("P-Preferred-Identity", preferred...))
		got := psap.Reply(sip.MESSAGE, 200)
		assert.Equal(t, []string{aliceTel, aliceSIP}, got.Values("P-Asserted-Identity"))
		assert.False(t, got.Has("P-Preferred-Identity"))
	}
}

func TestCallersWithoutARegistrationAreBoundedAndThenForgotten(t *testing.T) {
	core := coretest.Start(t)
	stranger, bob := core.Phone("alice"), core.Registered("bob")
	for range 999 {
		d := stack.Dialog{CallID: stranger.ID(), Local: aliceSIP + ";tag=1", Remote: "<tel:112>", Target: sip.Tel("112")}
		stranger.Send(d.Next(sip.MESSAGE), stranger.Hop, nil)
	}
	coretest.Status(t, 200, stranger.Start(sip.MESSAGE, "tel:112").Last)
	assert.Equal(t, 1001, core.PCSCF("pcscf").Registrations())
	coretest.Status(t, 380, stranger.Start(sip.MESSAGE, "tel:112").Last, "too many")
	coretest.Status(t, 200, bob.Start(sip.MESSAGE, "tel:112").Last)
	core.Engine.RunFor(33 * time.Second)
	assert.Equal(t, 1, core.PCSCF("pcscf").Registrations())
	coretest.Status(t, 200, stranger.Start(sip.MESSAGE, "tel:112").Last)
}
