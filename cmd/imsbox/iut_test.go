package main

import (
	"net"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/internal/catalogue/purpose"
	"github.com/imsbox/imsbox/internal/command/runner"
	"github.com/imsbox/imsbox/topology"
)

// silentProgram returns the address of a socket that answers nothing.
func silentProgram(t *testing.T) string {
	t.Helper()
	conn, err := (&net.ListenConfig{}).ListenPacket(t.Context(), "udp", "127.0.0.1:0")
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, conn.Close()) })
	return "udp:" + conn.LocalAddr().String()
}

func TestPlayingOnACoreSaysThatItHasBegun(t *testing.T) {
	var stdout, stderr strings.Builder
	core := silentProgram(t)
	assert.Equal(t, exitFailed, execute([]string{"play", "../../examples/stories/call.yaml", "--core", core, "--wait", "50ms"}, &stdout, &stderr))
	assert.Equal(t, "Playing in real time on the core at "+core+".\n", stderr.String())
}

func TestAFailureWithoutAPICSFilePointsToOne(t *testing.T) {
	passes := purpose.Only(func(box *imsbox.Box) { box.Begin() })
	fails := purpose.Only(func(box *imsbox.Box) {
		bob := box.UE("bob")
		box.Begin()
		bob.ExpectCall()
	})
	for _, test := range []struct {
		flags    iutFlags
		variants []purpose.Variant
		advises  bool
	}{
		{iutFlags{role: "as"}, fails, true},
		{iutFlags{role: "as"}, passes, false},
		{iutFlags{role: "scscf"}, fails, false},
		{iutFlags{pics: "../../examples/sipgo-as/pics.yaml"}, fails, false},
	} {
		var out strings.Builder
		cmd, outside := runCommand(), batch{Runner: runner.Runner{Network: topology.Default()}}
		cmd.SetOut(&out)
		test.flags.programs.any, test.flags.Listen = silentProgram(t), "127.0.0.1:0"
		require.NoError(t, test.flags.apply(cmd, &outside))
		outside.Close()

		b := batch{Runner: runner.Runner{Network: topology.Default()}, advice: outside.advice}
		err := b.run(cmd, runner.Jobs([]purpose.TP{{ID: "flows/any", Variants: test.variants}}))
		assert.Equal(t, test.advises, strings.Contains(out.String(), "Without --pics"), "%v\n%s", err, &out)
	}
}
