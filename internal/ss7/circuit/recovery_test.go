package circuit_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/ss7/circuit"
	"github.com/imsbox/imsbox/isup"
)

func TestUnconfirmedResetIsRepeatedFastAndThenSlowly(t *testing.T) {
	l := newLink(1)
	l.Fault = func(p *trace.Packet) { p.Lost = true }
	require.NoError(t, l.a.Send(onFirstCircuit(isup.RSC)))
	assert.Equal(t, []string{"a:RSC/1"}, l.run(70*time.Second-1))
	assert.Equal(t, []string{"a:RSC/1"}, l.run(1), "T16")
	assert.Equal(t, slices.Repeat([]string{"a:RSC/1"}, 3), l.run(230*time.Second-1))
	assert.Equal(t, []string{"a:RSC/1"}, l.run(1), "T17")
	assert.Empty(t, l.run(5*time.Minute-1))
	assert.Equal(t, []string{"a:RSC/1"}, l.run(1), "T17 again")
}

func TestAReplyThatDoesNotFitTheIAMResetsTheCircuitAndIsRetriedOnce(t *testing.T) {
	l, _, _ := offeredCall(t)
	require.NoError(t, l.b.calls[0].Send(isup.New(isup.SUS, isup.ByNetwork)))
	assert.Equal(t, []string{"b:SUS/1", "a:RSC/1", "a:IAM/2", "b:RLC/1"}, l.run(moment))
	require.NoError(t, l.b.calls[1].Send(isup.New(isup.SUS, isup.ByNetwork)))
	assert.Equal(t, []string{"b:SUS/2", "a:RSC/2", "b:RLC/2"}, l.run(moment))
	assert.Equal(t, ended(circuit.Reset, 41), l.a.ends)
	assert.Empty(t, l.Leaks())
}

func TestACallThatLosesTwoDualSeizuresFails(t *testing.T) {
	l := newLink(4) // b controls the even circuits
	require.NoError(t, l.a.dial(1))
	require.NoError(t, l.a.dial(3))
	l.run(moment)
	l.Fault = func(p *trace.Packet) { p.Lost = p.From == "a" }
	require.NoError(t, l.a.dial(2))
	require.NoError(t, l.b.dial(2))
	assert.Equal(t, []string{"a:IAM/2", "b:IAM/2", "a:IAM/4"}, l.run(moment))
	l.b.calls[0].Release(isup.Cause{Value: 16}) // This leaves a circuit to move to.
	require.NoError(t, l.b.dial(4))
	assert.Equal(t, []string{"b:REL/1", "b:IAM/4", "a:RLC/1"}, l.run(moment))
	assert.Equal(t, ended(circuit.Failed, 41), l.a.ends[1:])
}

func TestHowAStrayMessageEndsACall(t *testing.T) {
	unknown := []circuit.End{{By: circuit.Failed, Cause: isup.Cause{Value: 97, Diagnostic: []byte{0xf0}}}}
	for name, c := range map[string]struct {
		data []byte
		want []circuit.End
	}{
		"an RLC without a REL":               {[]byte{1, 0, 0x10, 0}, ended(circuit.Failed, 111)},
		"a truncated RLC without a REL":      {[]byte{1, 0, 0x10}, ended(circuit.Failed, 111)},
		"a REL without a cause":              {[]byte{1, 0, 0x0c, 2}, ended(circuit.Released, 31)},
		"a REL cut short after its cause":    {[]byte{1, 0, 0x0c, 2, 4, 2, 0x80, 0x91}, ended(circuit.Released, 17)},
		"an RSC that is too long":            {append([]byte{1, 0, 0x12}, make([]byte, 300)...), ended(circuit.Reset, 41)},
		"unknown, asking for release":        {[]byte{1, 0, 0xf0, 1, 0x38, 1, 0x9a, 0}, unknown},
		"unknown, to be passed on or to end": {[]byte{1, 0, 0xf0, 1, 0x38, 1, 0x81, 0}, unknown},
		"unknown, to be discarded":           {[]byte{1, 0, 0xf0, 1, 0x38, 1, 0x89, 0}, nil},
		"unknown, to be passed on or not":    {[]byte{1, 0, 0xf0, 1, 0x38, 1, 0x91, 0}, nil},
	} {
		l := answeredCall(t)
		l.b.SendBytes(c.data)
		assert.NotContains(t, l.run(moment), "a:CFN/1", name)
		assert.Equal(t, c.want, l.a.ends, name)
	}
}

func TestTheSenderOfAnUnknownMessageLearnsItsType(t *testing.T) {
	l := answeredCall(t)
	require.NoError(t, l.a.calls[0].Send(isup.New(0xf0)))
	l.a.heard = nil
	assert.Equal(t, []string{"a:ISUP 0xf0/1", "b:CFN/1"}, l.run(moment))
	assert.Equal(t, []isup.Message{onFirstCircuit(isup.CFN, isup.Cause{Value: 97, Diagnostic: []byte{0xf0}})}, l.a.heard)
}

func TestReleaseAllLeavesIdleCircuitsAlone(t *testing.T) {
	l := answeredCall(t)
	l.a.ReleaseAll()
	assert.Equal(t, []string{"a:REL/1", "b:RLC/1"}, l.run(moment))
	assert.Equal(t, ended(circuit.Released, 16), l.b.ends)
}

func TestAfterACrashTheOtherEndLearnsOfItByReset(t *testing.T) {
	l := answeredCall(t)
	l.hosts[0].Reset()
	l.a.Crash()
	assert.Empty(t, l.run(moment))
	assert.Equal(t, ended(circuit.Failed, 41), l.a.ends)
	assert.Equal(t, []string{"b: circuit 1 is in a call"}, l.Leaks())

	l.a.ResetAll()
	assert.Equal(t, []string{"a:RSC/1", "a:RSC/2", "b:RLC/1", "b:RLC/2"}, l.run(time.Hour))
	assert.Equal(t, ended(circuit.Reset, 41), l.b.ends)
	assert.Empty(t, l.Leaks())
}
