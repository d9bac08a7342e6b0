package circuit_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/ss7/circuit"
	"github.com/imsbox/imsbox/internal/ss7/m3ua"
	"github.com/imsbox/imsbox/isup"
)

const charged = isup.BackwardIndicators(2)

// offeredCall has a call from a reach b, on circuit 1 of 2.
func offeredCall(t *testing.T) (l *link, caller, callee *circuit.Call) {
	t.Helper()
	l = newLink(2)
	require.NoError(t, l.a.dial(0))
	require.Equal(t, []string{"a:IAM/1"}, l.run(moment))
	return l, l.a.calls[0], l.b.calls[0]
}

func onFirstCircuit(t isup.Type, params ...isup.Parameter) isup.Message {
	return isup.Message{CIC: 1, Type: t, Params: params}
}

func TestTheLabelHasTheLow14BitsOfEachAddress(t *testing.T) {
	l, _, _ := offeredCall(t)
	packet := l.Trace.Packets[0]
	data, err := m3ua.Decode(packet.Data)
	require.NoError(t, err)
	assert.Equal(t, []uint32{0x0301, 0x0302}, []uint32{data.OPC, data.DPC})
	assert.Equal(t, []uint16{2905, 2905}, []uint16{packet.Src.Port(), packet.Dst.Port()})
	assert.Subset(t, l.Leaks(), []string{"a: circuit 1 is seized", "b: circuit 1 is in call set-up"})
}

func TestOnlyTheFirstAlertIsAnACM(t *testing.T) {
	l, caller, callee := offeredCall(t)
	require.NoError(t, callee.Alert(charged))
	require.NoError(t, callee.Alert(charged))
	l.run(moment)
	assert.Equal(t, []isup.Message{onFirstCircuit(isup.ACM, charged|isup.SubscriberFree), onFirstCircuit(isup.CPG, isup.Alerting)}, l.a.heard)
	assert.True(t, caller.AddressComplete())
	assert.False(t, caller.Answered())
	assert.Subset(t, l.Leaks(), []string{"a: circuit 1 is in call set-up", "b: circuit 1 is in call set-up"})
}

func TestAnAnswerWithoutAnACMIsACON(t *testing.T) {
	l, caller, callee := offeredCall(t)
	require.NoError(t, callee.Answer(charged, isup.InBandAvailable))
	assert.Equal(t, []string{"b:CON/1"}, l.run(time.Hour))
	assert.Equal(t, []isup.Message{onFirstCircuit(isup.CON, charged, isup.InBandAvailable)}, l.a.heard)
	for _, call := range []*circuit.Call{caller, callee} {
		assert.True(t, call.AddressComplete())
		assert.True(t, call.Answered())
	}
}

func TestACallHasOneIAM(t *testing.T) {
	l, caller, _ := offeredCall(t)
	assert.EqualError(t, caller.Send(caller.IAM), "an IAM starts a call: seize a circuit with it")
	assert.Empty(t, l.run(moment))
}

func TestWhatSaysThatTheCalleeIsAlerted(t *testing.T) {
	const restricted, connectWhenFree = 0x80, isup.BackwardIndicators(8)
	for _, m := range []isup.Message{
		isup.New(isup.ACM, isup.SubscriberFree), isup.New(isup.ACM, isup.SubscriberFree|0x0101),
		isup.New(isup.CPG, isup.Alerting), isup.New(isup.CPG, isup.Alerting|restricted), isup.New(isup.CPG, isup.Progress, isup.SubscriberFree),
	} {
		assert.True(t, circuit.Alerts(m), "%#v", m)
	}
	for _, m := range []isup.Message{
		isup.New(isup.ACM, charged), isup.New(isup.ACM, connectWhenFree), isup.New(isup.CPG, isup.Progress), isup.New(isup.CON, isup.SubscriberFree),
	} {
		assert.False(t, circuit.Alerts(m), "%#v", m)
	}
}

func TestWhichMessagesFitEachEndOfACall(t *testing.T) {
	progress := isup.New(isup.CPG, isup.Progress)
	for name, c := range map[string]struct {
		reply          isup.Message // the callee's first
		caller, callee []isup.Type
	}{
		"proceeding": {progress, []isup.Type{isup.ACM, isup.CON, isup.ANM, isup.CPG, isup.IDR}, []isup.Type{isup.IRS}},
		"alerting":   {isup.New(isup.ACM, charged), []isup.Type{isup.ANM, isup.CPG, isup.IDR}, []isup.Type{isup.IRS}},
		"answered": {
			isup.New(isup.CON, charged), []isup.Type{isup.CPG, isup.SUS, isup.RES, isup.IDR}, []isup.Type{isup.CPG, isup.SUS, isup.RES, isup.IRS},
		},
	} {
		for _, m := range []isup.Message{
			onFirstCircuit(isup.ACM, charged), onFirstCircuit(isup.CON, charged), onFirstCircuit(isup.ANM), onFirstCircuit(isup.CPG, isup.Progress),
			onFirstCircuit(isup.SUS, isup.ByNetwork), onFirstCircuit(isup.RES, isup.ByNetwork), onFirstCircuit(isup.IDR), onFirstCircuit(isup.IRS),
		} {
			l, _, callee := offeredCall(t)
			require.NoError(t, callee.Send(c.reply))
			l.run(moment)
			l.a.heard = nil
			data, err := m.Encode()
			require.NoError(t, err)
			l.a.SendBytes(data)
			l.b.SendBytes(data)
			assert.Len(t, l.run(moment), 2, "what does not fit is only discarded")
			assert.Equal(t, slices.Contains(c.caller, m.Type), l.a.heard != nil, "%s to the caller, %s", m.Type, name)
			assert.Equal(t, slices.Contains(c.callee, m.Type), l.b.heard != nil, "%s to the callee, %s", m.Type, name)
		}
	}
}

func TestASecondIAMIsDiscarded(t *testing.T) {
	l, caller, _ := offeredCall(t)
	data, err := caller.IAM.Encode()
	require.NoError(t, err)
	l.a.SendBytes(data)
	assert.Equal(t, []string{"a:IAM/1"}, l.run(moment))
	assert.Len(t, l.b.calls, 1)
	assert.Empty(t, l.b.heard)
}

func TestATimerThatACallOwnsEndsWithIt(t *testing.T) {
	l, caller, _ := offeredCall(t)
	timer := caller.Own(l.hosts[0].After(time.Minute, "own", func() {}))
	caller.Release(isup.Cause{Value: 16})
	assert.False(t, timer.Running())
	assert.Contains(t, l.Leaks(), "a: circuit 1 is being released")
}
