package stack_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/sip"
)

// answerMany has that many MESSAGEs answered, one every 10 ms, and returns when the first was.
func (b *bench) answerMany(n int) (first time.Duration) {
	for i := range n {
		b.send(request(sip.MESSAGE))
		b.RunFor(10 * time.Millisecond)
		b.requests[i].Respond(b.requests[i].Response(200))
	}
	return 10 * time.Millisecond
}

// RFC 3261 17.2.2. No timer fires for the one in the middle, and yet it ends on the dot.
func TestEachOfManyRemnantsEndsAtItsTimerJ(t *testing.T) {
	const many, middle = 300, 150
	for early, absorbed := range map[time.Duration]bool{1: true, 0: false} {
		b := newBench(t)
		answered := b.answerMany(many) + middle*10*time.Millisecond
		sent := *b.Trace.Packets[2*middle]
		require.True(t, strings.HasPrefix(string(sent.Data), "MESSAGE"))

		b.RunUntil(answered+32*time.Second-engine.DefaultLatency-early, nil)
		b.Inject(sent)
		b.RunFor(time.Second)
		if absorbed {
			assert.Len(t, b.requests, many)
			assert.Equal(t, b.Trace.Packets[2*middle+1].Data, b.Trace.Packets[2*many+1].Data)
		} else if assert.Len(t, b.requests, many+1) {
			b.requests[many].Respond(b.requests[many].Response(200))
		}
	}
}

func TestANodeIsBusyUntilItsLastRemnantEnds(t *testing.T) {
	b := newBench(t)
	b.answerMany(3)
	open := func() (clients, servers int) {
		all := strings.Join(b.Leaks(), "\n")
		return strings.Count(all, "client transaction"), strings.Count(all, "server transaction")
	}
	for _, want := range []struct {
		at               time.Duration
		clients, servers int
	}{
		{5010 * time.Millisecond, 3, 3}, {5021 * time.Millisecond, 1, 3}, {5031 * time.Millisecond, 0, 3}, // Timer K
		{32009 * time.Millisecond, 0, 3}, {32020 * time.Millisecond, 0, 1},
	} {
		b.RunUntil(want.at, nil)
		clients, servers := open()
		assert.Equal(t, [2]int{want.clients, want.servers}, [2]int{clients, servers}, want.at)
	}
	b.Settle(time.Minute, time.Hour)
	assert.Equal(t, 32030*time.Millisecond, b.Elapsed())
}

func TestAShortStayDoesNotWaitForALongerOne(t *testing.T) {
	b := newBench(t)
	b.answerMany(1)
	b.send(request(sip.INVITE))
	b.RunFor(time.Second)
	b.answerAll()
	b.RunFor(6 * time.Second)
	assert.Equal(t, 1, b.open("server"), "timer I has fired, and timer J has not")
}
