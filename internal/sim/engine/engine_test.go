package engine_test

import (
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
)

func pair(seed uint64) (e *engine.Engine, a, b *engine.Host) {
	e = engine.New(seed)
	a = e.AddHost(trace.Node{Name: "a", Addr: netip.MustParseAddr("192.0.2.1")}, "a.example")
	b = e.AddHost(trace.Node{Name: "b", Addr: netip.MustParseAddr("192.0.2.2")}, "b.example")
	return e, a, b
}

func flowTo(h *engine.Host, transport trace.Transport) engine.Flow {
	return engine.Flow{Transport: transport, LocalPort: 5060, Remote: netip.AddrPortFrom(h.Addr, 5060)}
}

func TestEventsRunByTimeThenInsertion(t *testing.T) {
	e, a, _ := pair(1)
	var order string
	a.After(2*time.Second, "c", func() { order += "c" })
	a.After(time.Second, "a", func() { order += "a" })
	stopped := a.After(time.Second, "x", func() { order += "x" })
	a.After(time.Second, "b", func() { order += "b" })
	stopped.Stop()

	e.RunFor(time.Second)
	assert.Equal(t, "ab", order)
	e.RunFor(time.Hour)
	assert.Equal(t, "abc", order)
	assert.Equal(t, time.Hour+time.Second, e.Elapsed())
}

func TestQueueKeepsOrderWhateverIsStopped(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		e, a, _ := pair(1)
		delays := rapid.SliceOfN(rapid.SampledFrom([]int{0, 1, 2, 3, 5, 999, 1000, 1001, 32_000, 299_999, 300_000, 600_000}), 0, 200).Draw(t, "delays")
		var timers []*engine.Timer
		var got, want []int
		for i, delay := range delays {
			timers = append(timers, a.After(time.Duration(delay)*time.Millisecond, "", func() { got = append(got, i) }))
			if rapid.Bool().Draw(t, "stop one") {
				timers[rapid.IntRange(0, i).Draw(t, "which")].Stop()
			}
		}
		for i, timer := range timers {
			if timer.Running() {
				want = append(want, i)
			}
		}
		slices.SortStableFunc(want, func(i, j int) int { return delays[i] - delays[j] })
		e.RunFor(time.Hour)
		assert.Equal(t, want, got)
	})
}

func TestTimersThatMeetRunInTheOrderSet(t *testing.T) {
	e, a, _ := pair(1)
	var got []time.Duration
	want := []time.Duration{time.Hour, time.Minute, time.Millisecond}
	for _, d := range want {
		e.RunUntil(time.Hour-d, nil)
		a.After(d, "", func() { got = append(got, d) })
	}
	e.RunFor(time.Second)
	assert.Equal(t, want, got)
}

func TestIDsDependOnSeedAndHostAlone(t *testing.T) {
	_, a1, b1 := pair(1)
	_, a2, _ := pair(1)
	_, a3, _ := pair(2)
	other, id := b1.ID(), a1.ID()
	assert.Equal(t, id, a2.ID())
	assert.NotEqual(t, id, a3.ID())
	assert.NotEqual(t, id, other)
}

func TestDelayReordersDatagramsButNotStreams(t *testing.T) {
	for transport, want := range map[trace.Transport]string{trace.UDP: "21", trace.TCP: "12"} {
		e, a, b := pair(1)
		var got string
		b.Listen(transport, func(p *trace.Packet) { got += string(p.Data) })
		e.Fault = func(p *trace.Packet) {
			if p.ID == 1 {
				p.Delay = time.Second
			}
		}
		require.NoError(t, a.Send(flowTo(b, transport), []byte("1")))
		require.NoError(t, a.Send(flowTo(b, transport), []byte("2")))
		e.RunFor(time.Minute)
		assert.Equal(t, want, got, transport)
	}
}

func TestNobodyListening(t *testing.T) {
	e, a, b := pair(1)
	require.ErrorIs(t, a.Send(flowTo(b, trace.TCP), nil), engine.ErrRefused)
	require.NoError(t, a.Send(flowTo(b, trace.UDP), nil))
	e.RunFor(time.Second)
	assert.True(t, e.Trace.Packets[0].Lost)
}

func TestReasonsGoWithTheNextPacket(t *testing.T) {
	e, a, b := pair(1)
	b.Listen(trace.UDP, func(*trace.Packet) {
		b.Why("1.2", "for the second")
		b.Aside(func() { _ = b.Send(flowTo(a, trace.UDP), nil) })
		_ = b.Send(flowTo(a, trace.UDP), nil)
		b.Why("", "for no packet")
	})
	require.NoError(t, a.Send(flowTo(b, trace.UDP), nil))
	e.RunFor(time.Second)

	assert.Empty(t, e.Trace.Packets[1].Why)
	assert.Equal(t, []trace.Reason{{Clause: "1.2", Text: "for the second"}}, e.Trace.Packets[2].Why)
	assert.Equal(t, 1, e.Trace.Packets[2].Cause)
	require.Len(t, e.Trace.Events, 1)
	assert.Equal(t, "for no packet", e.Trace.Events[0].Text)
}

func TestLeaksAreWhatSettlingLeaves(t *testing.T) {
	e, a, _ := pair(1)
	a.After(time.Second, "short", func() {})
	a.After(time.Hour, "long", func() {})
	a.Background(time.Hour, "idle", func() {})
	a.Audit(func() []string { return []string{"dialog 7"} })
	e.Settle(time.Minute, time.Hour)
	assert.Equal(t, []string{"a: dialog 7", "a: timer long, due in 59m0s"}, e.Leaks())
}

func TestNextEventIsTheSoonestOfAnyKind(t *testing.T) {
	e, a, _ := pair(1)
	_, found := e.NextEvent()
	assert.False(t, found)
	a.After(time.Hour, "late", func() {})
	a.Background(time.Minute, "soon", func() {})
	at, found := e.NextEvent()
	assert.True(t, found)
	assert.Equal(t, time.Minute, at)
}

func TestByAddrKeepsAllKindsOfAddressApart(t *testing.T) {
	var m engine.ByAddr[int]
	addrs := []netip.Addr{{}, netip.MustParseAddr("0.0.0.0"), netip.MustParseAddr("192.0.2.1"), netip.MustParseAddr("::ffff:192.0.2.1")}
	for i, addr := range addrs {
		assert.Zero(t, m.Get(addr))
		m.Set(addr, i+1)
	}
	for i, addr := range addrs {
		assert.Equal(t, i+1, m.Get(addr))
		m.Delete(addr)
		assert.Zero(t, m.Get(addr))
	}
}
