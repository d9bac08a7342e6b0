package stack_test

import (
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

// timeout is 64 times T1.
const timeout = 32 * time.Second

// overTCP is the edit that has a request go on a stream.
var overTCP = sip.With("Route", "<sip:s.example;transport=TCP;lr>")

// latest returns the last message that starts so, or an empty one.
func (b *bench) latest(prefix string) *sip.Message {
	for _, p := range slices.Backward(b.Trace.Packets) {
		if strings.HasPrefix(string(p.Data), prefix) {
			m, _ := sip.Parse(p.Data)
			return m
		}
	}
	return &sip.Message{}
}

// open counts the transactions of a kind: "client" or "server".
func (b *bench) open(kind string) int {
	return strings.Count(strings.Join(b.Leaks(), "\n"), kind+" transaction")
}

// RFC 3261 17 and RFC 6026 7: timers M and L, D and I, K and J.
func TestHowLongATransactionStaysAfterItsFinalResponse(t *testing.T) {
	const t4 = 5 * time.Second
	for _, c := range []struct {
		method         sip.Method
		status         int
		stream         bool
		client, server time.Duration
	}{
		{sip.INVITE, 200, false, timeout, timeout}, {sip.INVITE, 200, true, timeout, timeout},
		{sip.INVITE, 486, false, timeout, t4}, {sip.INVITE, 486, true, 0, 0},
		{sip.BYE, 200, false, t4, timeout}, {sip.BYE, 200, true, 0, 0},
	} {
		for kind, stay := range map[string]time.Duration{"client": c.client, "server": c.server} {
			b, req := newBench(t), request(c.method)
			if c.stream {
				overTCP(req)
			}
			b.send(req)
			if b.respond(c.status); stay > 0 {
				b.RunFor(stay - 1)
				assert.Equal(t, 1, b.open(kind), "%s %v", kind, c)
			}
			b.RunFor(5 * time.Millisecond)
			assert.Zero(t, b.open(kind), "%s %v", kind, c)
			assert.NotRegexp(t, `timer [A-H],`, b.Leaks())
		}
	}
}

// RFC 3261 17.1.1.2
func TestTimerDIsNoLessThan32Seconds(t *testing.T) {
	b := newBench(t)
	b.Timers.T1 = 100 * time.Millisecond
	b.send(request(sip.INVITE))
	b.respond(486)
	b.RunFor(32 * time.Second)
	assert.Equal(t, 1, b.open("client"))
	b.RunFor(5 * time.Millisecond)
	assert.Zero(t, b.open("client"))
}

// RFC 3261 17.1.1.2 and 17.1.2.2
func TestAProvisionalResponseStopsAnInviteAndSlowsAnyOtherRequest(t *testing.T) {
	b := newBench(t)
	tx := b.send(request(sip.INVITE))
	b.RunFor(time.Hour)
	assert.Equal(t, "0.0", b.times("INVITE"))
	assert.False(t, tx.Done())
	assert.Equal(t, b.Trace.Packets[0].Data, tx.Wire())
	b.respond(486)
	b.RunFor(time.Second)
	assert.Equal(t, []bool{true, false}, []bool{tx.Done(), tx.Local})
	assert.Equal(t, netip.AddrPortFrom(b.server.Addr, 5060), tx.From.Remote)
	assert.Nil(t, tx.Wire())

	b = newBench(t)
	b.send(request(sip.MESSAGE))
	b.respond(100)
	b.RunFor(timeout)
	assert.Equal(t, "0.0 0.5 4.5 8.5 12.5 16.5 20.5 24.5 28.5", b.times("MESSAGE"))
	assert.Equal(t, b.times("MESSAGE"), b.times("SIP/2.0 100"))
	assert.Equal(t, 408, b.statuses[len(b.statuses)-1])
	b.respond(200)
}

func TestNothingIsRepeatedOnAStream(t *testing.T) {
	b := newBench(t)
	b.send(request(sip.MESSAGE).Apply(overTCP))
	b.respond(100)
	b.RunFor(timeout)
	assert.Equal(t, "0.0", b.times("MESSAGE"))
	assert.Equal(t, []int{100, 408}, b.statuses)
	b.respond(200)

	b = newBench(t)
	b.lose("ACK")
	b.send(request(sip.INVITE).Apply(overTCP))
	b.respond(486)
	b.RunFor(time.Minute)
	assert.Equal(t, "0.0", b.times("SIP/2.0 486"))
}

// RFC 3261 9.1 and 17.1.1.3
func TestACancelAndTheAckOfARefusalAreMadeFromTheInvite(t *testing.T) {
	b := newBench(t)
	tx := b.send(request(sip.INVITE).Apply(sip.With("Route", "<sip:s.example;lr>"), sip.With("Via", "SIP/2.0/UDP earlier"), sip.With("Subject", "x")))
	b.RunFor(time.Second)
	tx.Cancel(sip.With("Reason", "first"))
	tx.Cancel(sip.With("Reason", "second"))
	b.RunFor(time.Minute)
	want := func(method, to, more string) string {
		return method + " sip:s.example SIP/2.0\r\nVia: " + tx.Request.First("Via") + "\r\nMax-Forwards: 70\r\nRoute: <sip:s.example;lr>\r\n" +
			"From: <sip:a@c>;tag=1\r\nTo: " + to + "\r\nCall-ID: x\r\nCSeq: 1 " + method + "\r\n" + more + "Content-Length: 0\r\n\r\n"
	}
	assert.Equal(t, "1.0", b.times("CANCEL"))
	assert.Equal(t, want("CANCEL", "<sip:b@s>", "Reason: first\r\n"), b.latest("CANCEL").String())
	assert.Equal(t, want("ACK", "<sip:b@s>;tag="+b.requests[0].Tag(), ""), b.latest("ACK").String())
	assert.Equal(t, b.requests[0].Tag(), b.latest("SIP/2.0 200").ToTag(), "RFC 3261 9.2")
}

func TestOnlyAnOpenInviteIsCancelledOrLimited(t *testing.T) {
	for method, status := range map[sip.Method]int{sip.MESSAGE: 100, sip.INVITE: 486} {
		b := newBench(t)
		tx := b.send(request(method))
		b.respond(status)
		b.RunFor(time.Second)
		tx.Limit()
		tx.Cancel()
		b.RunFor(time.Minute)
		assert.Empty(t, b.times("CANCEL"))
		assert.NotContains(t, b.statuses, 487)
		b.respond(200)
	}
}

// RFC 3261 9.1 and 15.1.2
func TestTheWaitForAFinalResponseEndsOneTimeoutAfterACancelOrALimit(t *testing.T) {
	cancel, limit, nothing := (*stack.ClientTx).Abandon, (*stack.ClientTx).Limit, func(*stack.ClientTx) {}
	for name, c := range map[string]struct {
		first, later func(*stack.ClientTx)
		early        bool
	}{
		"a CANCEL": {cancel, nothing, false}, "a CANCEL and then a limit": {cancel, limit, false},
		"a limit": {limit, nothing, false}, "two limits": {limit, limit, false}, "a limit before the 100": {limit, nothing, true},
	} {
		b := newBench(t)
		b.lose("CANCEL")
		tx := b.send(request(sip.INVITE))
		if !c.early {
			b.RunFor(time.Second)
		}
		c.first(tx)
		b.RunFor(10 * time.Second)
		c.later(tx)
		b.respond(180)
		b.RunFor(22*time.Second - 20*time.Millisecond)
		assert.Equal(t, []int{100, 180}, b.statuses, name)
		b.RunFor(20 * time.Millisecond)
		assert.Equal(t, []int{100, 180, 487}, b.statuses, name)
		b.respond(200)
	}
}

func TestALostCancelIsRepeatedAsAnyOtherRequest(t *testing.T) {
	b := newBench(t)
	b.lose("CANCEL")
	b.send(request(sip.INVITE)).Cancel()
	b.RunFor(2 * time.Second)
	assert.Equal(t, "0.0 0.5 1.5", b.times("CANCEL"))
	b.Fault = nil
}

func TestAnAbandonedInviteIsNotRepeated(t *testing.T) {
	b := newBench(t)
	b.lose("")
	b.send(request(sip.INVITE)).Abandon()
	b.RunFor(time.Minute)
	assert.Equal(t, "0.0", b.times(""))
	assert.Equal(t, []int{408}, b.statuses)
}

// RFC 6026 7.2
func TestWhatFollowsAFinalResponse(t *testing.T) {
	for first, want := range map[int][]int{200: {200}, 486: nil} {
		b := newBench(t)
		tx := b.send(request(sip.INVITE))
		var further []int
		take := func(res *sip.Message, _ engine.Flow) { further = append(further, res.Status) }
		tx.Further(take) // too early to count
		b.respond(first)
		b.RunFor(time.Second)
		tx.Further(take)
		for _, status := range []int{180, 200} {
			b.server.Relay(b.requests[0].Response(status), b.requests[0].ReplyTo)
		}
		b.RunFor(time.Second)
		assert.Equal(t, want, further)
		assert.Equal(t, []int{100, first}, b.statuses)
		assert.NotContains(t, b.times("ACK"), "1.0")
	}
}

func TestALocalResponseHasATagAndSaysWhy(t *testing.T) {
	b := newBench(t)
	res := b.client.LocalResponse(request(sip.BYE), 408, "silence")
	assert.NotEmpty(t, res.ToTag())
	assert.Equal(t, `399 [2001:db8::1] "silence"`, res.Get("Warning"))
	assert.Equal(t, "<sip:b@s>;tag=2", b.client.LocalResponse(request(sip.BYE).Apply(sip.With("To", "<sip:b@s>;tag=2")), 408, "").Get("To"))
}

// RFC 3261 8.1.3.5
func TestWhichRefusalsAreForTheFormAlone(t *testing.T) {
	var correctable []int
	for status := 100; status < 700; status++ {
		if stack.Correctable(status) {
			correctable = append(correctable, status)
		}
	}
	assert.Equal(t, []int{401, 407, 413, 415, 416, 420}, correctable)
}

// RFC 3261 12.2.1.1
func TestTheNextRequestOfADialog(t *testing.T) {
	d := stack.Dialog{CallID: "x", Local: "<sip:a@c>;tag=1", Remote: "<sip:b@s>;tag=2", Target: sip.MustParseURI("sip:s"), Route: []string{"<sip:p;lr>"}, CSeq: 4}
	assert.Equal(t, "BYE sip:s SIP/2.0\r\nMax-Forwards: 70\r\nRoute: <sip:p;lr>\r\nFrom: <sip:a@c>;tag=1\r\nTo: <sip:b@s>;tag=2\r\n"+
		"Call-ID: x\r\nCSeq: 5 BYE\r\nContent-Length: 0\r\n\r\n", d.Next(sip.BYE).String())
}
