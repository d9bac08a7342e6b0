package ladder

import (
	"flag"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/ims/diameter"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/ss7/m3ua"
)

var update = flag.Bool("update", false, "rewrite the golden files")

// script builds a trace by hand.
type script struct {
	trace.Trace
	now time.Duration
}

// send adds a message of dialog callID, whose From tag is tag, and returns its number.
func (s *script) send(from, to, start, callID, tag string, cause int) int {
	method, _, _ := strings.Cut(start, " ")
	if status, answered, ok := strings.Cut(start, "/"); ok {
		start, method = "SIP/2.0 "+status, answered
	} else {
		start += " sip:bob@example.org SIP/2.0"
	}
	s.now += time.Millisecond
	id := len(s.Packets) + 1
	s.Packets = append(s.Packets, &trace.Packet{
		ID: id, Seq: s.Next(), Sent: s.now, From: from, To: to, Cause: cause,
		Data: fmt.Appendf(nil, "%s\r\nVia: SIP/2.0/UDP h\r\nFrom: <sip:a@b>;tag=%s\r\nTo: <sip:c@d>\r\nCall-ID: %s\r\nCSeq: 1 %s\r\nContent-Length: 0\r\n\r\n",
			start, tag, callID, method),
	})
	return id
}

func (s *script) event(e trace.Event) {
	e.Seq, e.At = s.Next(), s.now
	s.Events = append(s.Events, e)
}

func (s *script) step(step trace.Step) {
	step.Seq, step.At, step.Node = s.Next(), s.now, "mcid"
	s.Steps = append(s.Steps, step)
}

// heldCall has a row of every kind: an AS holds a BYE back, and then a step fails.
func heldCall() *script {
	s := &script{}
	for i, node := range []trace.Node{
		{Name: "hss", Role: trace.HSS}, {Name: "mcid", Role: trace.AS}, {Name: "scscf", Role: trace.SCSCF},
		{Name: "pcscf", Role: trace.PCSCF}, {Name: "mgcf", Role: trace.MGCF}, {Name: "alice", Role: trace.UE}, {Name: "carol", Role: trace.UE},
	} {
		node.Addr = netip.AddrFrom4([4]byte{192, 0, 2, byte(i + 1)})
		s.Nodes = append(s.Nodes, node)
	}
	s.send("carol", "pcscf", "REGISTER", "r", "c", 0)
	s.event(trace.Event{Kind: trace.Mark, Name: trace.MarkBody})
	n := s.send("alice", "pcscf", "INVITE", "one", "a", 0)
	n = s.send("pcscf", "scscf", "INVITE", "one", "a", n)
	s.Packets = append(s.Packets, &trace.Packet{
		ID: n + 1, Seq: s.Next(), Sent: s.now, From: "scscf", To: "hss", Cause: n, Diameter: true,
		Data: new(diameter.Builder).Begin(diameter.Header{Flags: diameter.FlagRequest, Command: diameter.ServerAssignment, Application: diameter.Cx}).
			Uint(diameter.ServerAssignmentType, 3).End(),
	})
	n = s.send("scscf", "mcid", "INVITE", "one", "a", n)
	s.Packets[n-1].Why = []trace.Reason{{Clause: "TS 24.229 5.4.3.3", Text: "iFC 20 matched: INVITE, terminating"}}
	s.step(trace.Step{Packet: n, Expected: "mcid to receive INVITE"})
	n = s.send("mcid", "scscf", "INFO", "one", "m", n)
	n = s.send("scscf", "mcid", "200 OK/INFO", "one", "m", n)
	n = s.send("mcid", "scscf", "INVITE", "two", "x", n)
	n = s.send("scscf", "mcid", "200 OK/INVITE", "two", "x", n)
	s.send("mcid", "scscf", "200 OK/INVITE", "one", "a", n)
	n = s.send("scscf", "mcid", "BYE", "one", "a", 0)
	s.event(trace.Event{Kind: trace.TimerStarted, Node: "mcid", Name: "T_MCID-BYE", Reason: trace.Reason{Text: "30s"}})
	s.event(trace.Event{Kind: trace.Note, Node: "mcid", Reason: trace.Reason{Text: "holds the BYE back"}})
	s.now += 30 * time.Second
	s.step(trace.Step{Expected: "mcid to send no BYE for 30s"})
	s.event(trace.Event{Kind: trace.TimerExpired, Node: "mcid", Name: "T_MCID-BYE"})
	lost := s.send("mcid", "scscf", "BYE", "two", "x", n)
	s.Packets[lost-1].Lost = true
	s.now += 500 * time.Millisecond
	n = s.send("mcid", "scscf", "BYE", "two", "x", n)
	s.step(trace.Step{Packet: n, Expected: "mcid to send BYE with Reason", Failure: "it has no Reason"})
	s.send("scscf", "scscf", "BYE", "two", "x", n)
	s.event(trace.Event{Kind: trace.Mark, Name: trace.MarkPostamble})
	s.send("scscf", "mcid", "200 OK/BYE", "two", "x", n)
	return s
}

func golden(t *testing.T, name, got string) {
	t.Helper()
	path := filepath.Join("testdata", name)
	if *update {
		require.NoError(t, os.WriteFile(path, []byte(got), 0o644))
	}
	want, err := os.ReadFile(path)
	require.NoError(t, err)
	assert.Equal(t, string(want), got)
}

func TestText(t *testing.T) {
	l := New(&heldCall().Trace, "mcid")
	golden(t, "whole.txt", l.Text(TextOptions{Why: true}))
	golden(t, "iut.txt", l.OnlyIUT().Folded().Text(TextOptions{Width: 80}))
	golden(t, "narrow.txt", l.Tail(12).Text(TextOptions{Width: 48, Why: true}))
}

func TestTextFitsAnyWidth(t *testing.T) {
	l := New(&heldCall().Trace, "mcid")
	for width := MinWidth; width < 200; width++ {
		for line := range strings.Lines(l.Text(TextOptions{Width: width, Why: true})) {
			require.LessOrEqual(t, length(line)-1, width, line)
		}
	}
}

func TestTextFromTheWireCannotSteerTheTerminal(t *testing.T) {
	s := heldCall()
	s.send("scscf", "mcid", "486 \x1b[2JBusy\a/INVITE", "one", "a", 0)
	l := New(&s.Trace, "")
	assert.Contains(t, l.Text(TextOptions{}), "486 �[2JBusy�")
	assert.NotContains(t, l.Text(TextOptions{}), "\x1b")
	assert.Contains(t, l.Text(TextOptions{Colour: true}), "\x1b[0;1;31m✗")
}

func TestSourceIsTheMessagePassedOn(t *testing.T) {
	sources := map[int]int{}
	for _, row := range New(&heldCall().Trace, "").Rows {
		if row.Source != 0 {
			sources[row.Packet] = row.Source
		}
	}
	// 8 is the INVITE that waited for an INFO; 12 and 13 are the BYE that waited for a timer.
	assert.Equal(t, map[int]int{3: 2, 5: 3, 8: 5, 10: 9, 12: 11, 13: 11, 14: 13}, sources)
}

func TestWhatIsNotSIPStillGetsARow(t *testing.T) {
	stranger := netip.MustParseAddrPort("192.0.2.99:5060")
	var labels []string
	l := New(&trace.Trace{Packets: []*trace.Packet{
		{ID: 1, Seq: 1, From: "a", Dst: stranger, Data: []byte("\x00\x01")},
		{ID: 2, Seq: 2, From: "a", To: "b", Data: []byte("\r\n\r\n")},
		{ID: 3, Seq: 3, From: "a", To: "b", Transport: trace.SCTP, Data: []byte("x")},
		{ID: 4, Seq: 4, From: "a", To: "b", Transport: trace.SCTP, Data: m3ua.Data{ISUP: []byte{1, 0, 0x10, 0}}.Encode()},
	}}, "")
	for _, row := range l.Rows {
		labels = append(labels, row.To+" "+row.Label)
	}
	assert.Equal(t, []string{"192.0.2.99 not SIP", "b keep-alive", "b not ISUP", "b RLC"}, labels)
	assert.Len(t, l.Lanes, 3)
}

func TestEachLineOfAFailureBeginsALine(t *testing.T) {
	s := heldCall()
	s.step(trace.Step{Expected: "alice to register", Failure: "none came\nlikely cause: nobody listens"})
	assert.Regexp(t, `but none came\n.* likely cause: nobody listens\n`, New(&s.Trace, "").Text(TextOptions{}))
}
