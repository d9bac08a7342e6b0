package speech

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/isup"
	"github.com/imsbox/imsbox/sip"
)

// Each letter is a lane. a, b and c are phones, and P is a second lane of node p.
const letters = "apPgbc"

func end(letter byte) End {
	return End{Lane: strings.IndexByte(letters, letter), Node: strings.ToLower(string(letter)), Handset: letter >= 'a' && letter <= 'c'}
}

// step is a message such as "a>b INVITE 1 @1 sendonly": the link, the method or status/method, the
// CSeq, and then the last byte of an address in SDP, its attributes, header fields, and the
// words #fork, !call and "back", for a transaction that the callee began.
func step(t *testing.T, tracker *Tracker, text string) {
	t.Helper()
	words := strings.Fields(text)
	start, method := words[1]+" sip:b@h SIP/2.0", words[1]
	if status, answered, ok := strings.Cut(words[1], "/"); ok {
		start, method = "SIP/2.0 "+status+" x", answered
	}
	tags, call, headers, body := [2]string{";tag=caller", ";tag=1"}, "call", "", ""
	if words[1] == "INVITE" && words[2] == "1" {
		tags[1] = ""
	}
	for _, word := range words[3:] {
		switch {
		case word == "back":
			tags = [2]string{";tag=1", tags[0]}
		case word[0] == '#':
			tags[1] = ";tag=" + word[1:]
		case word[0] == '!':
			call = word
		case word[0] == '@':
			address := strings.Replace("192.0.2."+word[1:], "192.0.2.0", "0.0.0.0", 1)
			body = "v=0\r\no=- 1 1 IN IP4 h\r\ns=-\r\nc=IN IP4 " + address + "\r\nt=0 0\r\nm=audio 4000 RTP/AVP 8\r\n"
			headers += "Content-Type: application/sdp\r\n"
		case word == "met", word == "unmet":
			now := map[string]string{"met": "sendrecv", "unmet": "none"}[word]
			body += "a=curr:qos local " + now + "\r\na=des:qos mandatory local sendrecv\r\n"
		case strings.Contains(word, ":"):
			headers += strings.Replace(word, "PEM", "P-Early-Media", 1) + "\r\n"
		default:
			body += "a=" + word + "\r\n"
		}
	}
	msg, err := sip.Parse(fmt.Appendf(nil, "%s\r\nVia: SIP/2.0/UDP h\r\nFrom: <sip:a@h>%s\r\nTo: <sip:b@h>%s\r\nCall-ID: %s\r\nCSeq: %s %s\r\n%sContent-Length: %d\r\n\r\n%s",
		start, tags[0], tags[1], call, words[2], method, headers, len(body), body))
	require.NoError(t, err, text)
	tracker.SIP(end(text[0]), end(text[2]), msg)
}

// flows writes paths as in "a<>b", "a<-b early media".
func flows(tracker *Tracker) string {
	var all []string
	for _, p := range tracker.Paths() {
		text := letters[p.Left:p.Left+1] + map[bool]string{true: "<", false: "-"}[p.Leftward] + map[bool]string{true: ">", false: "-"}[p.Rightward] + letters[p.Right:p.Right+1]
		all = append(all, strings.TrimSuffix(text+" "+string(p.State), " speech"))
	}
	return strings.Join(all, ", ")
}

func TestWhereSpeechFlows(t *testing.T) {
	const call = "a>b INVITE 1 @1; b>a 200/INVITE 1 @2 = a<>b; "
	const relayed = "a>g INVITE 1 @1; g>b INVITE 1 @8; b>g 200/INVITE 1 @2 = g<>b; g>a 200/INVITE 1 @9 = a<>g, g<>b; "
	// What flows is stated after an equals sign, and must not change at any other step.
	for name, script := range map[string]string{
		"BYE":                   call + "a>b ACK 1; b>a BYE 1 back =",
		"481":                   call + "a>b UPDATE 2; b>a 481/UPDATE 2 =",
		"offer in the 200":      "a>b INVITE 1; b>a 200/INVITE 1 @2; a>b ACK 1 @1 = a<>b",
		"offer in a 183":        "a>b INVITE 1; b>a 183/INVITE 1 RSeq:1 @2 PEM:sendonly; a>b PRACK 2 @1 = a<-b early media; b>a 200/INVITE 1 = a<>b",
		"SDP in a needless ACK": call + "a>b ACK 1 @3 inactive",
		"hold and resume":       call + "a>b INVITE 2 @1 sendonly; b>a 200/INVITE 2 @2 recvonly = a->b on hold; a>b UPDATE 3 @1; b>a 200/UPDATE 3 @2 = a<>b",
		"the callee holds":      call + "b>a INVITE 1 back @2 sendonly; a>b 200/INVITE 1 back @1 recvonly = a<-b on hold",
		"both hold":             call + "a>b INVITE 2 @1 inactive; b>a 200/INVITE 2 @2 inactive = a--b on hold",
		"hold by 0.0.0.0":       call + "a>b INVITE 2 @0; b>a 200/INVITE 2 @2 = a->b on hold",
		"a refused hold":        call + "a>b INVITE 2 @1 sendonly; b>a 488/INVITE 2 @2 recvonly",
		"capabilities":          call + "a>b OPTIONS 2; b>a 200/OPTIONS 2 @2 inactive",
		"a rejected stream":     "a>b INVITE 1 @1; b>a 200/INVITE 1 @nowhere",
		"begun before":          "a>b INVITE 7 @1; b>a 200/INVITE 7 @2 = a<>b",

		"a plain 183":                 "a>b INVITE 1 @1; b>a 183/INVITE 1 @2 = a<-b early media; b>a 486/INVITE 1 =",
		"a plain 180":                 "a>b INVITE 1 @1; b>a 180/INVITE 1 @2; b>a 200/INVITE 1 = a<>b",
		"a 183 that is not let in":    "a>b INVITE 1 @1 PEM:supported; b>a 183/INVITE 1 @2; b>a 183/INVITE 1 PEM:gated; b>a 183/INVITE 1 PEM:sendrecv,inactive = a<>b early media",
		"early media are taken back":  "a>b INVITE 1 @1; b>a 183/INVITE 1 @2 PEM:recvonly = a->b early media; b>a 180/INVITE 1; b>a 183/INVITE 1 PEM:inactive =",
		"a 183 for preconditions":     "a>b INVITE 1 @1; b>a 183/INVITE 1 @2 met",
		"preconditions are awaited":   "a>b INVITE 1 @1; b>a 183/INVITE 1 RSeq:1 @2 unmet PEM:sendonly; a>b UPDATE 2 @1; b>a 200/UPDATE 2 @2 met = a<-b early media",
		"ringing shows that they are": "a>b INVITE 1 @1; b>a 183/INVITE 1 RSeq:1 @2 unmet PEM:sendonly; b>a 180/INVITE 1 = a<-b early media",
		"a proxy drops the header":    "a>p INVITE 1 @1 PEM:supported; p>b INVITE 1 @1; b>p 180/INVITE 1 @2 PEM:sendonly; p>a 180/INVITE 1 @2 = a<-b early media",
		"SDP after the answer":        "a>b INVITE 1 @1; b>a 180/INVITE 1 RSeq:1 @2; b>a 200/INVITE 1 @2 inactive = a<>b",
		"SDP after a preview":         "a>b INVITE 1 @1; b>a 180/INVITE 1 @2; b>a 200/INVITE 1 @2 inactive = a--b on hold",
		"a server's own 183":          "a>p INVITE 1 @1; p>b INVITE 1 !2 @1; b>p 183/INVITE 1 !2 @2 met; p>a 183/INVITE 1 @2",
		"a 183 through a server":      "a>p INVITE 1 @1; p>b INVITE 1 !2 @1 PEM:supported; b>p 183/INVITE 1 !2 @2; p>a 183/INVITE 1 @2 = a<-b early media",
		"a 183 for an answer":         "a>p INVITE 1 @1; p>b INVITE 1 !2 @1; b>p 200/INVITE 1 !2 @2; p>a 183/INVITE 1 @2 = a<-b early media",
		"a relay passes on a server's own 183": "a>g INVITE 1 @1; g>p INVITE 1 @8; p>b INVITE 1 !2 @8; b>p 180/INVITE 1 !2 @2; p>g 183/INVITE 1 @2; " +
			"g>a 183/INVITE 1 @9; p>g 487/INVITE 1",
		"a relay passes on the callee's 183": "a>g INVITE 1 @1; g>b INVITE 1 @8; b>g 183/INVITE 1 @2 = g<-b early media; g>a 183/INVITE 1 @9 = a<-g early media, g<-b early media",
		"199":                                "a>b INVITE 1 @1; b>a 183/INVITE 1 @2 = a<-b early media; b>a 199/INVITE 1 =",
		"forks": "a>p INVITE 1 @1; p>b INVITE 1 @1; p>c INVITE 1 @1; b>p 183/INVITE 1 @2; p>a 183/INVITE 1 @2 = a<-b early media; " +
			"c>p 200/INVITE 1 @3 #2; p>a 200/INVITE 1 @3 #2 = a<>c",

		"a proxy leaves the dialog": "a>p INVITE 1 @1; p>b INVITE 1 @1; b>p 200/INVITE 1 @2; p>a 200/INVITE 1 @2 = a<>b; a>b BYE 2 =",
		"one port for two calls":    call + "a>c INVITE 1 !2 @1; c>a 200/INVITE 1 !2 @3 = a<>b, a<>c",
		"a gateway switches over":   relayed + "p>g INVITE 1 !2 @5; g>p 200/INVITE 1 !2 @9 = p<>g, g<>b; p>g BYE 2 !2 = g<>b",
		"one relay at two lanes": "a>p INVITE 1 @1; p>P INVITE 1 @8; P>b INVITE 1 @8; b>P 200/INVITE 1 @2; " +
			"P>p 200/INVITE 1 @9 = p<>P, P<>b; p>a 200/INVITE 1 @9 = a<>p, p<>P, P<>b",
		"a server passes on its own announcement": "a>p INVITE 1 @1; p>P INVITE 1 @1; P>p 200/INVITE 1 @9; p>a 200/INVITE 1 @9 = a<>P",
	} {
		t.Run(name, func(t *testing.T) {
			tracker, want := NewTracker(), ""
			for text := range strings.SplitSeq(script, "; ") {
				if before, after, changes := strings.Cut(text, "="); changes {
					text, want = before, strings.TrimSpace(after)
				}
				step(t, tracker, text)
				require.Equal(t, want, flows(tracker), text)
			}
		})
	}
}

func TestTheCodecIsTheAnswers(t *testing.T) {
	tracker := NewTracker()
	step(t, tracker, "a>b INVITE 1 @1")
	step(t, tracker, "b>a 200/INVITE 1 @2")
	assert.Equal(t, []Path{{Left: 0, Right: 4, Leftward: true, Rightward: true, State: Active, Codec: "PCMA"}}, tracker.Paths())
}

func TestSpeechOnACircuit(t *testing.T) {
	tracker := NewTracker()
	for _, s := range []struct {
		link    string
		kind    isup.Type
		circuit uint16
		want    string
	}{
		{"g>p", isup.IAM, 1, ""},
		{"p>g", isup.ACM, 2, ""},
		{"b>g", isup.ACM, 1, ""},
		{"p>g", isup.ACM, 1, "p->g early media"},
		{"p>g", isup.ANM, 1, "p<>g"},
		{"g>p", isup.REL, 1, ""},
		{"p>g", isup.ANM, 1, ""},
		{"p>g", isup.IAM, 1, ""},
		{"g>p", isup.CON, 1, "p<>g"},
		{"g>p", isup.RSC, 1, ""},
	} {
		tracker.ISUP(end(s.link[0]), end(s.link[2]), isup.Message{Type: s.kind, CIC: s.circuit})
		require.Equal(t, s.want, flows(tracker), "%+v", s)
	}
}
