package load_test

import (
	"math"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/run/load"
	"github.com/imsbox/imsbox/internal/testkit/boxtest"
)

// A call crosses ten links: P-CSCF, S-CSCF and the AS on each side, and the I-CSCF between.
func TestEveryCallCrossesTheWholeCore(t *testing.T) {
	n, err := load.Start(7, 1)
	require.NoError(t, err)
	before := n.Result().Messages
	n.Call(20, load.DefaultPace(7))

	const invite, inDialog = 4 * 10, 3 * 9 // INVITE, 100, 180, 200; then ACK, BYE, 200 without the I-CSCF
	result := n.Result()
	assert.Equal(t, 20, result.Calls)
	assert.Zero(t, result.Failed)
	assert.Equal(t, 20*(invite+inDialog), result.Messages-before)
	assert.Empty(t, n.Leaks())
}

func TestCallsStartAtTheRate(t *testing.T) {
	for _, c := range []struct {
		rate        float64
		subscribers int
	}{{0.5, 2}, {3, 2}, {4, 4}, {20, 14}} {
		pace, err := load.PaceOf(c.rate, c.subscribers)
		require.NoError(t, err)
		took := func(calls int) int64 {
			n, err := load.Start(c.subscribers, 1)
			require.NoError(t, err)
			n.Call(calls, pace)
			require.Equal(t, calls, n.Result().Calls)
			require.Zero(t, n.Result().Failed)
			require.Empty(t, n.Leaks())
			return n.Result().VirtualMS
		}
		assert.InDelta(t, 12_000/c.rate, took(14)-took(2), 1, "%v calls a second", c.rate)
	}
}

func TestARateNeedsItsSubscribers(t *testing.T) {
	_, err := load.PaceOf(300, 198)
	require.NoError(t, err)
	_, err = load.PaceOf(300, 197)
	require.EqualError(t, err, "a call takes two subscribers for 330ms, so that rate needs 198 subscribers, not 197")
	for rate, ok := range map[float64]bool{0.01: true, 10_000: true, 0.009: false, 10_001: false, 0: false, -1: false, math.NaN(): false} {
		_, err := load.PaceOf(rate, 100_000)
		assert.Equal(t, ok, err == nil, rate)
	}
}

// One packet that a node holds on to for each subscriber would add a kilobyte.
func TestASubscriberTakesLittleMemory(t *testing.T) {
	heapWith := func(subscribers int) float64 {
		n, err := load.Start(subscribers, 1)
		require.NoError(t, err)
		defer runtime.KeepAlive(n)
		return boxtest.LiveHeap()
	}
	few := heapWith(100)
	assert.Less(t, (heapWith(500)-few)/400, 9000.0)
}

func BenchmarkCall(b *testing.B) {
	n, err := load.Start(1000, 1)
	require.NoError(b, err)
	b.ReportAllocs()
	b.ResetTimer()
	n.Call(b.N, load.DefaultPace(1000))
	require.Zero(b, n.Result().Failed)
}

func BenchmarkMemoryPerSubscriber(b *testing.B) {
	const subscribers = 20_000
	for b.Loop() {
		before := boxtest.LiveHeap()
		n, err := load.Start(subscribers, 1)
		require.NoError(b, err)
		b.ReportMetric((boxtest.LiveHeap()-before)/subscribers, "B/subscriber")
		runtime.KeepAlive(n)
	}
}
