package circuit_test

import (
	"fmt"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/ss7/circuit"
	"github.com/imsbox/imsbox/internal/ss7/m3ua"
	"github.com/imsbox/imsbox/isup"
)

// end is one end of a link, with the calls that it has had and how they ended.
type end struct {
	*circuit.Group
	calls []*circuit.Call
	ends  []circuit.End
	heard []isup.Message
}

func (e *end) keep(call *circuit.Call) {
	e.calls = append(e.calls, call)
	call.OnMessage = func(m isup.Message) { e.heard = append(e.heard, m) }
	call.OnEnd = func(how circuit.End) { e.ends = append(e.ends, how) }
}

func (e *end) dial(cic uint16) error {
	iam := isup.New(isup.IAM, isup.ConnectionIndicators(0), isup.ForwardIndicators(0),
		isup.Category(10), isup.Medium(0), isup.CalledNumber(isup.E164("1")))
	iam.CIC = cic
	call, err := e.Dial(iam)
	if err == nil {
		e.keep(call)
	}
	return err
}

// link joins a and b; b has the higher point code.
type link struct {
	*engine.Engine
	a, b  end
	hosts []*engine.Host
	seen  int
}

func newLink(circuits int) *link {
	l := &link{Engine: engine.New(1)}
	addrs := []netip.Addr{netip.MustParseAddr("198.18.195.1"), netip.MustParseAddr("198.18.195.2")}
	for i, e := range []*end{&l.a, &l.b} {
		l.hosts = append(l.hosts, l.AddHost(trace.Node{Name: "ab"[i : i+1], Addr: addrs[i]}, ""))
		e.Group = circuit.New(l.hosts[i], circuit.Config{
			Peer: addrs[1-i], Circuits: circuits,
			T1: 70 * time.Second, T5: 5 * time.Minute, T7: 20 * time.Second, T9: 90 * time.Second,
		}, e.keep)
	}
	return l
}

// run lets d pass and returns what was sent since the last call, as "a:IAM/1".
func (l *link) run(d time.Duration) []string {
	l.RunFor(d)
	var sent []string
	for _, p := range l.Trace.Packets[l.seen:] {
		m, _ := m3ua.DecodeISUP(p.Data)
		sent = append(sent, fmt.Sprintf("%s:%s/%d", p.From, m.Type, m.CIC))
	}
	l.seen = len(l.Trace.Packets)
	return sent
}

const moment = 10 * time.Millisecond

func answeredCall(t *testing.T) *link {
	t.Helper()
	l := newLink(2)
	require.NoError(t, l.a.dial(0))
	l.run(moment)
	require.NoError(t, l.b.calls[0].Alert(0))
	require.NoError(t, l.b.calls[0].Answer(0))
	require.Equal(t, []string{"b:ACM/1", "b:ANM/1"}, l.run(time.Hour))
	require.Equal(t, []string{"a: circuit 1 is in a call", "b: circuit 1 is in a call"}, l.Leaks())
	return l
}

func ended(by circuit.Ending, cause uint8) []circuit.End {
	return []circuit.End{{By: by, Cause: isup.Cause{Value: cause}}}
}

func TestRelease(t *testing.T) {
	l := answeredCall(t)
	l.b.calls[0].Release(isup.Cause{Value: 16})
	assert.Equal(t, []string{"b:REL/1", "a:RLC/1"}, l.run(moment))
	assert.Equal(t, ended(circuit.Released, 16), l.a.ends)
	assert.Empty(t, l.b.ends)
	assert.Empty(t, l.Leaks())
	assert.ErrorIs(t, l.a.calls[0].Answer(0), circuit.ErrEnded)
}

func TestReleasesCross(t *testing.T) {
	l := answeredCall(t)
	l.a.calls[0].Release(isup.Cause{Value: 16})
	l.b.calls[0].Release(isup.Cause{Value: 16})
	assert.Equal(t, []string{"a:REL/1", "b:REL/1", "b:RLC/1", "a:RLC/1"}, l.run(time.Hour))
	assert.Empty(t, l.Leaks())
}

func TestEndsHuntFromOppositeSidesUntilNoneIsLeft(t *testing.T) {
	l := newLink(3)
	require.NoError(t, l.a.dial(0))
	require.NoError(t, l.b.dial(0))
	require.NoError(t, l.a.dial(0))
	assert.Equal(t, []string{"a:IAM/1", "b:IAM/3", "a:IAM/2"}, l.run(moment))
	assert.ErrorIs(t, l.b.dial(0), circuit.ErrCongested)
	assert.EqualError(t, l.b.dial(3), "circuit 3 is seized")
	assert.EqualError(t, l.b.dial(4), "there is no circuit 4: the CICs are 1 to 3")
}

func TestDualSeizure(t *testing.T) {
	for cic, repeat := range map[uint16]string{1: "b:IAM/3", 2: "a:IAM/1"} {
		l := newLink(3)
		require.NoError(t, l.a.dial(cic))
		require.NoError(t, l.b.dial(cic))
		assert.Equal(t, []string{repeat}, l.run(moment)[2:], "the end that does not control CIC %d moves, without a REL", cic)
		assert.Len(t, l.a.calls, 2)
		assert.Len(t, l.b.calls, 2)
		assert.Empty(t, slices.Concat(l.a.ends, l.b.ends))
	}

	l := newLink(1)
	require.NoError(t, l.a.dial(0))
	require.NoError(t, l.b.dial(0))
	l.run(moment)
	assert.Equal(t, ended(circuit.Failed, 34), l.b.ends, "there is nowhere to move to")
}

func TestT7AndT9(t *testing.T) {
	l := newLink(1)
	require.NoError(t, l.a.dial(0))
	assert.Equal(t, []string{"a:IAM/1"}, l.run(20*time.Second-1))
	assert.Equal(t, []string{"a:REL/1", "b:RLC/1"}, l.run(moment))
	assert.Equal(t, ended(circuit.T7Expiry, 102), l.a.ends)

	require.NoError(t, l.a.dial(0))
	l.run(moment)
	require.NoError(t, l.b.calls[1].Alert(0))
	assert.Equal(t, []string{"b:ACM/1"}, l.run(90*time.Second))
	assert.Equal(t, []string{"a:REL/1", "b:RLC/1"}, l.run(moment))
	assert.Equal(t, ended(circuit.T9Expiry, 19), l.a.ends[1:])
	assert.Empty(t, l.Leaks())
}

func TestUnconfirmedReleaseIsRepeatedThenReset(t *testing.T) {
	l := answeredCall(t)
	l.Fault = func(p *trace.Packet) { p.Lost = true }
	l.a.calls[0].Release(isup.Cause{Value: 16})
	assert.Equal(t, []string{"a:REL/1"}, l.run(70*time.Second-1))
	assert.Equal(t, []string{"a:REL/1"}, l.run(1), "T1")
	assert.Equal(t, slices.Repeat([]string{"a:REL/1"}, 3), l.run(230*time.Second-1))
	assert.Equal(t, []string{"a:RSC/1"}, l.run(1), "T5")
	assert.Empty(t, l.run(5*time.Minute-1))
	assert.EqualError(t, l.a.dial(1), "circuit 1 is being reset")
	l.Fault = nil
	assert.Equal(t, []string{"a:RSC/1", "b:RLC/1"}, l.run(moment), "T17")
	assert.Equal(t, ended(circuit.Reset, 41), l.b.ends)
	assert.Empty(t, l.Leaks())
}

func TestResetBeforeAnyReplyIsRetriedOnce(t *testing.T) {
	l := newLink(2)
	require.NoError(t, l.a.dial(0))
	l.run(moment)
	require.NoError(t, l.b.Send(isup.Message{CIC: 1, Type: isup.RSC}))
	assert.Equal(t, []string{"b:RSC/1", "a:RLC/1", "a:IAM/2"}, l.run(moment))
	require.NoError(t, l.b.Send(isup.Message{CIC: 2, Type: isup.RSC}))
	assert.Equal(t, []string{"b:RSC/2", "a:RLC/2"}, l.run(moment))
	assert.Equal(t, ended(circuit.Reset, 41), l.a.ends)
	assert.Empty(t, l.Leaks())
}

// Circuit 1 is in a call and circuit 2 is idle.
func TestMessagesThatDoNotFit(t *testing.T) {
	for name, c := range map[string]struct {
		data    []byte
		replies []string
		problem string
		ends    bool
	}{
		"REL when idle":        {data: []byte{2, 0, 0x0c, 2, 0, 2, 0x80, 0x90}, replies: []string{"a:RLC/2"}},
		"RLC when idle":        {data: []byte{2, 0, 0x10, 0}},
		"ANM when idle":        {data: []byte{2, 0, 0x09, 0}, replies: []string{"a:RSC/2", "b:RLC/2"}},
		"ANM twice":            {data: []byte{1, 0, 0x09, 0}},
		"RLC without REL":      {data: []byte{1, 0, 0x10, 0}, replies: []string{"a:REL/1", "b:RLC/1"}, ends: true},
		"no such circuit":      {data: []byte{9, 0, 0x12}, problem: "there is no circuit 9"},
		"no header":            {data: []byte{1}, problem: "truncated"},
		"truncated IAM":        {data: []byte{2, 0, 0x01, 0}, problem: "truncated"},
		"truncated REL":        {data: []byte{1, 0, 0x0c, 2}, problem: "truncated", replies: []string{"a:RLC/1", "b:REL/1", "a:RLC/1"}, ends: true},
		"unknown":              {data: []byte{1, 0, 0xf0}, problem: "unknown message type 0xf0", replies: []string{"a:CFN/1"}},
		"unknown, discard":     {data: []byte{1, 0, 0xf0, 1, 0x38, 1, 0x98, 0}, problem: "unknown"},
		"unknown, release":     {data: []byte{1, 0, 0xf0, 1, 0x38, 1, 0x82, 0}, problem: "unknown", replies: []string{"a:REL/1", "b:RLC/1"}, ends: true},
		"unknown, idle":        {data: []byte{2, 0, 0xf0, 1, 0x38, 1, 0x82, 0}, problem: "unknown"},
		"unknown, pass or end": {data: []byte{1, 0, 0xf0, 1, 0x38, 1, 0x80, 0}, problem: "unknown", replies: []string{"a:REL/1", "b:RLC/1"}, ends: true},
	} {
		t.Run(name, func(t *testing.T) {
			l := answeredCall(t)
			l.b.SendBytes(c.data)
			packet := l.Trace.Packets[l.seen]
			assert.Equal(t, c.replies, append([]string(nil), l.run(time.Hour)[1:]...))
			assert.Contains(t, packet.Problem, c.problem)
			assert.Equal(t, c.problem == "", packet.Problem == "")
			assert.Equal(t, c.ends, l.a.calls[0].Ended())
			l.a.calls[0].Release(isup.Cause{Value: 16})
			l.run(moment)
			assert.Empty(t, l.Leaks())
		})
	}
}

// Whatever the two ends do, and whatever is lost or cut short meanwhile, every
// circuit is idle some time after both have released their calls.
func TestNoCircuitStaysBusy(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		l := newLink(2)
		l.Fault = func(p *trace.Packet) {
			switch d, _ := m3ua.Decode(p.Data); rapid.IntRange(0, 9).Draw(t, "fault") {
			case 8:
				p.Lost = true
			case 9:
				d.ISUP = d.ISUP[:len(d.ISUP)-1]
				p.Data = d.Encode()
			}
		}
		messages := []isup.Message{
			isup.New(isup.ACM, isup.SubscriberFree), isup.New(isup.ANM), isup.New(isup.CPG, isup.Alerting),
			isup.New(isup.REL, isup.Cause{Value: 16}), isup.New(isup.RLC), isup.New(isup.RSC),
			isup.New(isup.IDR), isup.New(isup.SUS, isup.ByNetwork), isup.New(0xf0),
		}
		for range rapid.IntRange(1, 30).Draw(t, "steps") {
			e := []*end{&l.a, &l.b}[rapid.IntRange(0, 1).Draw(t, "end")]
			m := rapid.SampledFrom(messages).Draw(t, "message")
			if m.CIC = rapid.Uint16Range(0, 2).Draw(t, "CIC"); m.CIC == 0 {
				_ = e.dial(0) // congestion is one of the cases
			} else {
				require.NoError(t, e.Send(m))
			}
			l.RunFor(rapid.SampledFrom([]time.Duration{0, time.Millisecond, time.Second, time.Minute}).Draw(t, "pause"))
		}
		l.Fault = nil
		l.RunFor(moment)
		for _, call := range slices.Concat(l.a.calls, l.b.calls) {
			call.Release(isup.Cause{Value: 16})
		}
		l.RunFor(time.Hour)
		require.Empty(t, l.Leaks())
	})
}
