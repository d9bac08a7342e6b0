package ladder

import (
	"encoding/xml"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/sim/trace"
)

// proxies builds a trace as a capture would give it: the messages are tied by Via alone.
type proxies struct {
	trace.Trace
	roleless bool
}

// node goes by the name's first letter.
func (p *proxies) node(name string) {
	role := map[byte]trace.Role{'u': trace.UE, 'p': trace.PCSCF, 'i': trace.ICSCF, 's': trace.SCSCF, 'a': trace.AS, 'm': trace.MSC, 'h': trace.HSS, 'n': trace.Peer}[name[0]]
	if p.roleless {
		role = ""
	}
	if !slices.ContainsFunc(p.Nodes, func(n trace.Node) bool { return n.Name == name }) {
		p.Nodes = append(p.Nodes, trace.Node{Name: name, Role: role})
	}
}

func (p *proxies) add(from, to, start string, vias []string, rest string) {
	p.node(from)
	p.node(to)
	id := len(p.Packets) + 1
	p.Packets = append(p.Packets, &trace.Packet{
		ID: id, Frame: id, Seq: p.Next(), Sent: time.Duration(id) * time.Millisecond, From: from, To: to,
		Data: fmt.Appendf(nil, "%s\r\nVia: %s\r\n%s", start, strings.Join(vias, ", "), rest),
	})
}

// exchange sends a request along a path, and a 200 back. media has the two ends' last bytes and directions, if it has any.
func (p *proxies) exchange(callID, method string, number int, path, headers string, media ...string) {
	rest := func(tag string, party int) string {
		kind, body := "", ""
		if len(media) > 0 {
			last, direction, _ := strings.Cut(media[party], " ")
			kind = "Content-Type: application/sdp\r\n"
			body = "v=0\r\no=- 1 1 IN IP4 h\r\ns=-\r\nc=IN IP4 192.0.2." + last + "\r\nt=0 0\r\nm=audio 4000 RTP/AVP 0\r\na=" + direction + "\r\n"
		}
		return fmt.Sprintf("From: <sip:a@h>;tag=a\r\nTo: <sip:b@h>%s\r\nCall-ID: %s\r\nCSeq: %d %s\r\n%s%sContent-Length: %d\r\n\r\n%s",
			tag, callID, number, method, headers, kind, len(body), body)
	}
	nodes, vias := strings.Fields(path), []string{}
	for i := range nodes[1:] {
		vias = slices.Insert(vias, 0, fmt.Sprintf("SIP/2.0/UDP h;branch=z9hG4bK%d", len(p.Packets)))
		p.add(nodes[i], nodes[i+1], method+" sip:"+nodes[len(nodes)-1]+"@h SIP/2.0", vias, rest(map[bool]string{true: ";tag=b"}[number > 1], 0))
	}
	for i := len(nodes) - 1; i > 0; i-- {
		p.add(nodes[i], nodes[i-1], "SIP/2.0 200 OK", vias, rest(";tag=b", 1))
		vias = vias[1:]
	}
}

func (p *proxies) textbook() (Ladder, error) { return New(&p.Trace, "").Textbook(&p.Trace) }

// answeredCall is a call that is answered in the preamble, and held and ended in the body.
func answeredCall() *proxies {
	p := &proxies{}
	p.exchange("one", "INVITE", 1, "ue1 p s i s p ue2", "", "1 sendrecv", "2 sendrecv")
	p.Events = append(p.Events, trace.Event{Kind: trace.Mark, Name: trace.MarkBody, Seq: p.Next()})
	p.exchange("one", "INVITE", 2, "ue1 p s s p ue2", "", "1 sendonly", "2 recvonly")
	p.exchange("one", "BYE", 3, "ue1 p s s p ue2", "")
	return p
}

func TestTheTextbookInEveryFormat(t *testing.T) {
	l, err := answeredCall().textbook()
	require.NoError(t, err)
	l = l.Folded()
	golden(t, "textbook.txt", l.Text(TextOptions{}))
	golden(t, "textbook.mmd", l.Mermaid(false))
	golden(t, "textbook.puml", l.PlantUML(false))
	golden(t, "textbook.svg", l.SVG(false))
	for width := MinWidth; width < 200; width++ {
		for line := range strings.Lines(l.Text(TextOptions{Width: width})) {
			require.LessOrEqual(t, length(line)-1, width, line)
		}
	}
}

func TestANarrowTextbookStillNamesEverybody(t *testing.T) {
	p := &proxies{}
	p.exchange("one", "INVITE", 1, "ue1 partner-p1 partner-p2 s as s i s as s p ue2", "", "1 sendrecv", "2 sendrecv")
	p.exchange("two", "INVITE", 1, "ue1 partner-p1 partner-p2 s n1 nni", "", "1 sendrecv", "3 sendrecv")
	l, err := p.textbook()
	require.NoError(t, err)
	for width, wants := range map[int][]string{
		80: {" partn…p1 ", " partn…p2 ", "═ speech: ue1 ↔ ue2 ═", " speech: ue1 ↔ ue2 (PCMU)\n"},
		70: {" speech: ue1 ↔ ue2\n"},
		64: {"═ speech: ue1 ↔ ue2 ═", "│    speech\n"},
	} {
		for _, want := range wants {
			assert.Contains(t, l.Text(TextOptions{Width: width}), want, width)
		}
	}

	p = &proxies{}
	p.exchange("one", "INVITE", 1, "ue1 p user", "", "1 sendonly", "2 recvonly")
	l, err = p.textbook()
	require.NoError(t, err)
	assert.Regexp(t, ` on hold: ue1 →\n.*│ +user\n`, l.Text(TextOptions{Width: MinWidth}))
	assert.Contains(t, l.Text(TextOptions{Width: MinWidth}), "╭user╮")
}

func TestTheSidesOfOtherCores(t *testing.T) {
	for _, test := range []struct {
		name, calls, headers, want string
		roleless                   bool
	}{
		{name: "no I-CSCF", calls: "ue1 p s p ue2", want: "ue1 p s | s p ue2"},
		{name: "only the phones' links", calls: "ue1 p ue2", want: "ue1 p | p ue2"},
		{name: "two S-CSCFs", calls: "ue1 p1 s1 s2 p2 ue2", want: "ue1 p1 s1 | s2 p2 ue2"},
		{name: "a server for the caller", calls: "ue1 p s as s p ue2", headers: "P-Served-User: <sip:a@h>;sescase=orig\r\n", want: "ue1 p s as | s p ue2"},
		{name: "a server for the callee", calls: "ue1 p s as s p ue2", headers: "P-Served-User: <sip:b@h>;sescase=term\r\n", want: "ue1 p s | s as p ue2"},
		{name: "an I-CSCF for the caller", calls: "ue1 p i s i s p ue2", want: "ue1 p i s | i s p ue2"},
		{name: "border controllers", calls: "ue1 x p s i s p x ue2", want: "ue1 x p s | i s p x ue2"},
		{name: "two P-CSCFs in a row", calls: "ue1 p1 p2 s nni", want: "ue1 p1 p2 s | nni"},
		{name: "no roles", calls: "a b c b d", roleless: true, want: "a b c | b d"},
		{name: "a call to oneself", calls: "ue1 p ue1", want: "ue1 p | p ue1"},
		{name: "the same call again", calls: "ue1 p ue2, ue1 p ue2", want: "ue1 p | p ue2"},
		{name: "the callee calls on", calls: "ue1 p ue2, ue2 p ue3", want: "ue1 p | p ue2 | p | p ue3"},
		{name: "the caller is called", calls: "ue1 p ue2, ue3 p ue1", want: "ue3 p | p ue1 | p | p ue2"},
		{name: "the callee calls back", calls: "ue1 p ue2, ue2 p ue1", want: "ue1 p | p ue2 | p | p ue1"},
		{name: "a handover of the callee", calls: "ue1 p s i s as s p ue2, msc i as", want: "ue1 p s | i s as p msc ue2"},
	} {
		p := &proxies{roleless: test.roleless}
		for i, path := range strings.Split(test.calls, ",") {
			p.exchange(fmt.Sprint(i), "INVITE", 1, path, test.headers)
		}
		l, err := p.textbook()
		require.NoError(t, err, test.name)
		var groups []string
		for _, g := range l.groups() {
			var names []string
			for _, lane := range l.Lanes[g.first : g.last+1] {
				names = append(names, lane.Name)
			}
			groups = append(groups, strings.Join(names, " "))
		}
		assert.Equal(t, test.want, strings.Join(groups, " | "), test.name)
	}
}

func TestTheLimitsOfTheTextbook(t *testing.T) {
	calls := func(n int, path func(int) string) error {
		p := &proxies{}
		for i := range n {
			p.exchange(fmt.Sprint(i), "INVITE", 1, path(i), "")
		}
		l, err := p.textbook()
		if err != nil {
			assert.Equal(t, New(&p.Trace, ""), l)
		}
		return err
	}
	same, others := func(int) string { return "ue1 ue2" }, func(i int) string { return fmt.Sprint("ue ue", i) }
	for _, test := range []struct {
		calls int
		path  func(int) string
		want  error
	}{{0, same, ErrNoCall}, {MaxCalls, same, nil}, {MaxCalls + 1, same, ErrCrowded}, {MaxSides - 1, others, nil}, {MaxSides, others, ErrCrowded}} {
		assert.Equal(t, test.want, calls(test.calls, test.path), test.calls)
	}
}

func TestALostAnswerBringsNoSpeech(t *testing.T) {
	p := &proxies{}
	p.exchange("one", "INVITE", 1, "ue1 ue2", "", "1 sendrecv", "2 sendrecv")
	for lost, rows := range map[bool]int{false: 3, true: 2} {
		p.Packets[1].Lost = lost
		l, err := p.textbook()
		require.NoError(t, err)
		assert.Len(t, l.Rows, rows)
	}
}

func TestAUsersNameOverASideStaysText(t *testing.T) {
	p := &proxies{roleless: true}
	p.exchange("one", "INVITE", 1, "a b", "P-Asserted-Identity: <sip:x&y;z%22@h>\r\n")
	l, err := p.textbook()
	require.NoError(t, err)
	assert.Contains(t, l.Mermaid(false), "box transparent originating: x#38;y#59;z#37;22\n")
	assert.Contains(t, l.PlantUML(false), `box "originating: x<U+0026>y<U+003B>z<U+0025>22"`)
	var picture struct {
		Texts []string `xml:"text"`
	}
	require.NoError(t, xml.Unmarshal([]byte(l.SVG(false)), &picture))
	assert.Contains(t, picture.Texts, "originating: x&y;z%22")
}

// FuzzTextbook makes calls along any paths, and spoils them as a bad capture does.
func FuzzTextbook(f *testing.F) {
	f.Add([]byte{0, 2, 4, 3, 4, 5, 4, 2, 1, 255, 6, 3, 5, 255, 1, 2, 4, 7}, []byte{3, 0, 9, 1, 12, 2, 20, 3}, []byte("Contact: <sip:as@h>"))
	names := []string{"ue1", "ue2", "p", "i", "s", "as", "msc", "nni", "x", "hss"}
	f.Fuzz(func(t *testing.T, paths, faults, header []byte) {
		p := &proxies{}
		for i, path := range strings.Split(string(paths[:min(len(paths), 40)]), "\xff") {
			var nodes []string
			for _, b := range []byte(path) {
				nodes = append(nodes, names[int(b)%len(names)])
			}
			if len(nodes) > 1 {
				p.exchange(fmt.Sprint(i), "INVITE", 1, strings.Join(nodes, " "), string(header)+"\r\n", "1 sendrecv", "2 sendrecv")
				p.exchange(fmt.Sprint(i), "BYE", 2, strings.Join(nodes, " "), "")
			}
		}
		for i := 0; i+1 < len(faults) && len(p.Packets) > 0; i += 2 {
			at := int(faults[i]) % len(p.Packets)
			switch packet := p.Packets[at]; faults[i+1] % 4 {
			case 0:
				p.Packets = slices.Delete(p.Packets, at, at+1)
			case 1:
				packet.Data = packet.Data[:len(packet.Data)*int(faults[i+1])/256]
			case 2:
				packet.Cause, packet.Source = int(faults[i+1])/4, int(faults[i+1])/4
			case 3:
				packet.From, packet.To = packet.To, packet.From
			}
		}
		l, _ := p.textbook()
		messages := slices.DeleteFunc(slices.Clone(l.Rows), func(row Row) bool { return row.Kind != Message })
		require.Len(t, messages, len(p.Packets))
		for i, row := range messages {
			require.Equal(t, [2]string{p.Packets[i].From, p.Packets[i].To}, [2]string{l.Lanes[l.lane(row.From)].Name, l.Lanes[l.lane(row.To)].Name})
		}
		_, _ = l.Text(TextOptions{Width: MinWidth}), l.SVG(false)
	})
}
