package ue_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/topology"
)

func TestALateResponseToAnEarlyUpdateLeavesTheSessionTimerRunning(t *testing.T) {
	box := imsbox.New(t, topology.Default())
	alice, bob := box.UE("alice"), box.UE("bob")
	box.Inject(topology.Faults{Rules: []topology.FaultRule{{To: "alice", Message: "200 UPDATE", Nth: 1, Drop: true}}})
	call := alice.Call("bob")
	bob.ExpectCall().Answer()
	box.Wait(time.Hour)
	assert.True(t, call.Active())
	call.HangUp()
}
