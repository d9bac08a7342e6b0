package stack_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

// written is a request as a client at the port that raw sends from would write it.
func written(method sip.Method, branch string, edits ...sip.Edit) string {
	return request(method).Apply(sip.With("Via", "SIP/2.0/UDP c:7000;branch="+branch)).Apply(edits...).String()
}

// answerAll leaves no request open.
func (b *bench) answerAll() {
	for _, tx := range b.requests {
		tx.Respond(tx.Response(403))
	}
}

// RFC 3261 8.2.6
func TestA100HasTheTimestampAndEveryOtherResponseTheTag(t *testing.T) {
	b := newBench(t)
	b.send(request(sip.INVITE).Apply(sip.With("Timestamp", "54")))
	b.respond(180)
	tx, trying := b.requests[0], b.latest("SIP/2.0 100")
	assert.Equal(t, []string{"54", ""}, []string{trying.Get("Timestamp"), trying.ToTag()})
	assert.Equal(t, trying.String(), tx.Response(100).String())
	assert.NotEmpty(t, tx.Tag())
	assert.Equal(t, tx.Tag(), b.latest("SIP/2.0 180").ToTag())
	assert.False(t, tx.Done())
	tx.Reject(486, "RFC 3261 21.4.24", "busy", sip.With("Retry-After", "9"))
	refusal := b.latest("SIP/2.0 486")
	assert.Equal(t, []string{tx.Tag(), `399 s.example "busy"`, "9"}, []string{refusal.ToTag(), refusal.Get("Warning"), refusal.Get("Retry-After")})
	assert.True(t, tx.Done())

	b.raw(t, trace.UDP, written(sip.BYE, "z9hG4bK1", sip.With("To", "<sip:b@s>;tag=2")))
	assert.Equal(t, []string{"2", "<sip:b@s>;tag=2"}, []string{b.requests[1].Tag(), b.requests[1].Response(200).Get("To")})
	b.answerAll()
}

// RFC 3261 17.2.1
func TestARepeatedInviteGetsTheLatestResponse(t *testing.T) {
	b := newBench(t)
	again := func() string {
		before := len(b.Trace.Packets)
		b.raw(t, trace.UDP, written(sip.INVITE, "z9hG4bK1"))
		require.Len(t, b.Trace.Packets, before+2)
		return string(b.Trace.Packets[before+1].Data[:11])
	}
	assert.Equal(t, []string{"SIP/2.0 100", "SIP/2.0 100"}, []string{again(), again()})
	b.respond(180)
	b.raw(t, trace.UDP, written(sip.ACK, "z9hG4bK1")) // It acknowledges nothing.
	assert.Equal(t, "SIP/2.0 180", again())
	b.respond(486)
	assert.Equal(t, "SIP/2.0 486", again())
	assert.Len(t, b.requests, 1)
}

// RFC 3261 17.2.1: timers G and H.
func TestARefusalIsRepeatedUpToT2AndForOneTimeout(t *testing.T) {
	b := newBench(t)
	b.raw(t, trace.UDP, written(sip.INVITE, "z9hG4bK1"))
	b.respond(486)
	b.RunFor(time.Hour)
	assert.Equal(t, "0.0 0.5 1.5 3.5 7.5 11.5 15.5 19.5 23.5 27.5 31.5", b.times("SIP/2.0 486"))
}

// RFC 3261 16.7 and 17.2
func TestOnlyA2xxToAnInviteFollowsAFinalResponse(t *testing.T) {
	for _, c := range []struct {
		method        sip.Method
		first, second int
		sent          bool
	}{
		{sip.INVITE, 486, 200, true}, {sip.INVITE, 200, 202, true}, {sip.INVITE, 200, 486, false}, {sip.INVITE, 200, 180, false}, {sip.BYE, 403, 200, false},
	} {
		b := newBench(t)
		b.raw(t, trace.UDP, written(c.method, "z9hG4bK1"))
		b.respond(c.first)
		b.respond(c.second)
		assert.Equal(t, c.sent, b.times(fmt.Sprint("SIP/2.0 ", c.second)) != "", c)
	}
}

// RFC 3261 17.2.1 and RFC 6026 7.1
func TestOnlyTheAckOfA2xxReachesTheUser(t *testing.T) {
	for status, want := range map[int]int{200: 2, 486: 0} {
		b := newBench(t)
		b.raw(t, trace.UDP, written(sip.INVITE, "z9hG4bK1"))
		b.respond(status)
		b.raw(t, trace.UDP, written(sip.ACK, "z9hG4bK1"))
		b.raw(t, trace.UDP, written(sip.ACK, "z9hG4bK1"))
		assert.Equal(t, want, b.acks, status)
	}
}

// RFC 3261 9.2
func TestWhatACancelGets(t *testing.T) {
	b := newBench(t)
	b.raw(t, trace.UDP, written(sip.CANCEL, "z9hG4bK0"))
	assert.Equal(t, "0.0", b.times("SIP/2.0 481"))
	assert.Empty(t, b.times("SIP/2.0 200"))

	for status, told := range map[int]bool{180: true, 200: false, 486: false} {
		b := newBench(t)
		b.raw(t, trace.UDP, written(sip.INVITE, "z9hG4bK1"))
		cancelled := false
		b.requests[0].OnCancel = func(cancel *sip.Message) { cancelled = cancel.Method == sip.CANCEL }
		b.respond(status)
		b.raw(t, trace.UDP, written(sip.CANCEL, "z9hG4bK1"))
		res := b.latest("SIP")
		assert.Equal(t, []string{"200 OK (CANCEL)", b.requests[0].Tag()}, []string{res.Summary(), res.ToTag()}, status)
		assert.Equal(t, told, cancelled, status)
		assert.Len(t, b.requests, 1)
		b.answerAll()
	}
}

// RFC 3261 17.2.3
func TestWhatTellsTwoRequestsApart(t *testing.T) {
	for branch, want := range map[string]int{"z9hG4bK1": 2, "old": 5} {
		b := newBench(t)
		for _, edit := range []sip.Edit{
			sip.With("Subject", "first"), sip.With("Subject", "second"), sip.With("Via", "SIP/2.0/UDP c:7001;branch="+branch),
			sip.With("Call-ID", "y"), sip.With("From", "<sip:a@c>;tag=2"), sip.With("CSeq", "2 INFO"),
		} {
			b.raw(t, trace.UDP, written(sip.INFO, branch, edit))
		}
		assert.Len(t, b.requests, want, branch)
		assert.Empty(t, b.times("SIP"))
		b.answerAll()
	}
}

// RFC 3261 8.2.2.2
func TestARequestIsMergedWhileTheFirstOnesTransactionLasts(t *testing.T) {
	b := newBench(t)
	merged := func(scope string, edits ...sip.Edit) bool {
		b.send(request(sip.MESSAGE).Apply(edits...))
		b.RunFor(time.Millisecond)
		return b.requests[len(b.requests)-1].Merged(scope)
	}
	inDialog := sip.With("To", "<sip:b@s>;tag=2")
	assert.False(t, merged(""))
	assert.False(t, b.requests[0].Merged(""), "not with itself")
	assert.True(t, merged(""))
	assert.False(t, merged("another") || merged("", sip.With("Call-ID", "y")) || merged("", sip.With("CSeq", "2 MESSAGE")) || merged("", inDialog))
	b.answerAll()
	assert.False(t, b.requests[1].Merged(""), "it is answered")
	b.RunFor(timeout - 2*time.Millisecond)
	assert.True(t, merged(""))
	assert.False(t, merged(""), "timer J has fired")
	b.answerAll()

	assert.False(t, merged("stream", overTCP))
	b.answerAll()
	assert.False(t, merged("stream", overTCP), "it has no timer J")
	b.answerAll()
}

type completer sip.Edit

func (c completer) Complete(res *sip.Message) { c(res) }

func TestTheCompleterSeesAResponseLast(t *testing.T) {
	b := newBench(t)
	b.server.Completer = completer(sip.With("Server", "box"))
	b.send(request(sip.BYE))
	b.respond(200)
	assert.Equal(t, "box", b.latest("SIP").Get("Server"))
}

// RFC 3261 19.1.4
func TestTheUserSeesARequestURIWithoutNeedlessEscapes(t *testing.T) {
	b := newBench(t)
	b.raw(t, trace.UDP, written(sip.INFO, "z9hG4bK1", func(m *sip.Message) { m.URI.User = "%62ob" }))
	assert.Equal(t, "bob", b.requests[0].Request.URI.User)
	b.answerAll()
}

// RFC 3261 21.4.1 and 21.5.6
func TestWhatAnUnreadableMessageGets(t *testing.T) {
	broken := sip.Without("Call-ID")
	for name, c := range map[string]struct {
		transport trace.Transport
		text      string
		status    int
		to        string
	}{
		"a request":           {trace.UDP, written(sip.INFO, "1", broken), 400, `^<sip:b@s>;tag=\w+$`},
		"in a dialog":         {trace.UDP, written(sip.INFO, "1", broken, sip.With("To", "<sip:b@s>;tag=2")), 400, `^<sip:b@s>;tag=2$`},
		"without To":          {trace.UDP, written(sip.INFO, "1", sip.Without("To")), 400, `^$`},
		"another version":     {trace.UDP, strings.Replace(written(sip.INFO, "1"), "SIP/2.0", "SIP/3.0", 1), 505, ``},
		"on a stream":         {trace.TCP, strings.Replace(written(sip.INFO, "1"), "Content-Length: 0\r\n", "", 1), 400, ``},
		"an ACK":              {trace.UDP, written(sip.ACK, "1", broken), 0, ``},
		"a response":          {trace.UDP, written(sip.INFO, "1", broken, func(m *sip.Message) { m.Status = 200 }), 0, ``},
		"with a nonsense Via": {trace.UDP, written(sip.INFO, "1", sip.With("Via", "nonsense")), 0, ``},
	} {
		b := newBench(t)
		b.raw(t, c.transport, c.text)
		assert.Empty(t, b.requests, name)
		assert.NotEmpty(t, b.Trace.Packets[0].Problem, name)
		if c.status == 0 {
			assert.Len(t, b.Trace.Packets, 1, name)
			continue
		}
		assert.Equal(t, c.status, b.latest("SIP").Status, name)
		assert.Regexp(t, c.to, b.latest("SIP").Get("To"), name)
	}
}

// RFC 5626 4.4.1, RFC 3261 7.5
func TestOnlyAPingOnAStreamGetsAPong(t *testing.T) {
	b := newBench(t)
	b.raw(t, trace.UDP, "\r\n\r\n")
	b.raw(t, trace.TCP, "\n")
	b.raw(t, trace.TCP, "\r\n\r\n")
	require.Len(t, b.Trace.Packets, 4)
	assert.Equal(t, "\r\n", string(b.Trace.Packets[3].Data))
	for _, p := range b.Trace.Packets {
		assert.Empty(t, p.Problem)
	}
}

func TestTheAuditNamesEachTransactionInAFixedOrder(t *testing.T) {
	b := newBench(t)
	var want []string
	for i := range 10 {
		b.raw(t, trace.UDP, written(sip.INFO, fmt.Sprint("z9hG4bK", 9-i)))
		want = append(want, fmt.Sprint("s: INFO server transaction z9hG4bK", i))
	}
	via, err := stack.ParseVia(b.send(request(sip.BYE)).Request.Get("Via"))
	require.NoError(t, err)
	assert.Equal(t, slices.Concat([]string{"c: BYE client transaction " + via.Branch()}, want, []string{"c: timer E, due in 500ms", "c: timer F, due in 32s"}), b.Leaks())
	b.RunFor(time.Millisecond)
	b.answerAll()
}

func TestARecycledMessageIsUsedOnceAndNeverForATransactionsRequest(t *testing.T) {
	b := newBench(t)
	kept, spare := new(sip.Message), new(sip.Message)
	b.server.Recycle(kept)
	b.client.Recycle(spare)
	var responses []*sip.Message
	b.client.Send(request(sip.INVITE), stack.Hop{}, func(res *sip.Message) { responses = append(responses, res) })
	b.respond(486)
	assert.NotSame(t, kept, b.requests[0].Request)
	b.RunFor(time.Second)
	assert.Same(t, spare, responses[0])
	assert.NotSame(t, spare, responses[1])
	assert.Equal(t, sip.ACK, kept.Method)
}

func TestAPhoneKeepsOneTransactionWhenAnotherEnds(t *testing.T) {
	b := newBench(t)
	b.server.Role = trace.UE
	b.raw(t, trace.UDP, written(sip.INFO, "z9hG4bK1"))
	b.raw(t, trace.UDP, written(sip.INFO, "z9hG4bK2"))
	b.respond(200)
	b.raw(t, trace.UDP, written(sip.INFO, "z9hG4bK2"))
	assert.Len(t, b.requests, 2)
	b.answerAll()
}
