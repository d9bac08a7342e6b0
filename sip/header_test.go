package sip_test

import (
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/sip"
)

// fields returns a message with a line for each "name: value".
func fields(lines ...string) *sip.Message {
	m := &sip.Message{Headers: []sip.Header{}}
	for _, line := range lines {
		name, value, _ := strings.Cut(line, ": ")
		m.Headers = append(m.Headers, sip.Header{Name: name, Value: value})
	}
	return m
}

func TestAnEditLeavesEveryOtherLineWhereItWas(t *testing.T) {
	for want, edit := range map[string]sip.Edit{
		"A: 0|A: 1|B: 2|a: 3|C: 4":      func(m *sip.Message) { m.Push("A", "0") },
		"A: 1|B: 0|B: 2|a: 3|C: 4":      func(m *sip.Message) { m.Push("B", "0") },
		"A: 1|B: 2|a: 3|C: 4|D: 0":      func(m *sip.Message) { m.Push("D", "0") },
		"via: 0|A: 1|B: 2|a: 3|C: 4":    func(m *sip.Message) { m.Push("via", "0") },
		"A: 1|B: 2|a: 3|A: 0|C: 4":      func(m *sip.Message) { m.Add("A", "0") },
		"A: 1|B: 2|a: 3|C: 4|E: 0":      func(m *sip.Message) { m.Add("E", "0") },
		"B: 2|a: 3|C: 4":                func(m *sip.Message) { m.Pop("A") },
		"A: 1|B: 2|a: 3|C: 4":           func(m *sip.Message) { m.Pop("D"); m.Set("D"); m.Del("D"); m.DelToken("A", "2"); m.AddToken("A", "3") },
		"A: 0|B: 2|C: 4":                sip.With("A", "0"),
		"A: 1|b: 0|a: 3|C: 4":           sip.With("b", "0"),
		"A: 1|B: 8|B: 9|a: 3|C: 4":      sip.With("B", "8", "9"),
		"A: 1|B: 2|a: 3|C: 4|D: 8|D: 9": sip.With("D", "8", "9"),
		"B: 2|C: 4":                     sip.With("A"),
		"A: 1|a: 3|C: 4":                sip.Without("B"),
		"B: 2":                          func(m *sip.Message) { m.Del("c", "A", "Longer") },
		"A: 1, 3, 5|B: 2|C: 4":          sip.WithToken("A", "5"),
		"A: 3|B: 2|C: 4":                sip.Without("A", "1"),
	} {
		assert.Equal(t, fields(strings.Split(want, "|")...), fields("A: 1", "B: 2", "a: 3", "C: 4").Apply(edit))
	}
	assert.Equal(t, fields("A: 0"), fields("A: 1", "A: 2").Apply(sip.With("A", "0")))
	long := strings.Repeat("x", 64)
	assert.Equal(t, fields(), fields(long+": 1").Apply(sip.Without(long)))
}

func TestAnEditKeepsItsOwnTokens(t *testing.T) {
	tokens := []string{"a"}
	edit := sip.Without("Supported", tokens...)
	tokens[0] = "b"
	assert.Equal(t, "b", fields("Supported: a, b").Apply(edit).Get("Supported"))
}

// RFC 3261 7.3.1
func TestAListIsReadOverAllItsLines(t *testing.T) {
	m := fields("Accept: a/b;q=1,,C ,d", "accept: e", ": nameless", `Contact: "x,y" <sip:a,b@h>,junk, <sip:c>`, "Empty: ")
	assert.Equal(t, []string{"a/b;q=1,,C ,d", "e"}, m.Lines("ACCEPT"))
	assert.Equal(t, []string{"a/b;q=1", "C", "d", "e"}, m.Values("Accept"))
	assert.Equal(t, []string{"a/b;q=1", "nameless", ""}, []string{m.First("Accept"), m.Get(""), m.Pop("Absent")})
	for token, want := range map[string]bool{"A/B": true, "c": true, "e": true, "a": false, "ee": false, "": false} {
		assert.Equal(t, want, m.HasToken("Accept", token), token)
	}
	assert.True(t, m.Has("Accept") && m.Has("Empty"))
	assert.Nil(t, m.Lines("Absent"))
	assert.Nil(t, m.Values("Empty"))
	assert.Equal(t, []sip.Address{{Name: "x,y", URI: sip.MustParseURI("sip:a,b@h")}, {URI: sip.MustParseURI("sip:c")}}, m.Addresses("Contact"))
	assert.Zero(t, fields(`Contact: <sip:a>;x="`).Address("Contact"))
}

func TestANumberAtTheStartOfAField(t *testing.T) {
	for value, want := range map[string]int{"0": 0, "1 INVITE": 1, "09\tx": 9, "1800;refresher=uac": 1800, "18(busy)": 18, "4294967295": min(math.MaxUint32, math.MaxInt)} {
		n, ok := fields("N: " + value).Int("N")
		assert.True(t, ok, value)
		assert.Equal(t, want, n)
	}
	for value, want := range map[string]int{"": 0, ";1": 0, "-1": 0, "1/": 0, "1:": 0, "4294967296": min(math.MaxUint32, math.MaxInt)} {
		n, ok := fields("N: " + value).Int("N")
		assert.False(t, ok, value)
		assert.Equal(t, want, n)
	}
}

// RFC 3261 8.2.6.2
func TestAResponseEchoesFiveFields(t *testing.T) {
	req := fields("Via: 1", "Route: r", "via: 2", "From: f", "To: t", "Call-ID: c", "CSeq: 1 BYE", "Max-Forwards: 70")
	req.Method = sip.BYE
	res := sip.NewResponse(req, 200)
	assert.Equal(t, "SIP/2.0 200 OK\r\nVia: 1\r\nvia: 2\r\nFrom: f\r\nTo: t\r\nCall-ID: c\r\nCSeq: 1 BYE\r\nContent-Length: 0\r\n\r\n", res.String())
	odd := res.Clone()
	odd.Set("To", "other")
	assert.Equal(t, "t", res.Get("To"), "a clone has its own lines")
	assert.Equal(t, []string{"BYE", "200 OK (BYE)", "299 Unknown (BYE)"}, []string{req.Summary(), res.Summary(), sip.NewResponse(req, 299).Summary()})
}

func TestEitherHalfOfALineBreakBecomesASpace(t *testing.T) {
	for _, value := range []string{"a\rb", "a\nb"} {
		assert.Contains(t, fields("Subject: "+value).String(), "\r\nSubject: a b\r\n")
	}
	res := fields("A: 1")
	res.Status, res.Reason = 200, "Fine\r\nB: 2"
	assert.Equal(t, "SIP/2.0 200 Fine  B: 2\r\nA: 1\r\nContent-Length: 0\r\n\r\n", res.String())
}

// RFC 3261 21, and the RFCs that add to it.
func TestTheUsualReasonPhrases(t *testing.T) {
	const phrases = `100 Trying, 180 Ringing, 181 Call Is Being Forwarded, 182 Queued, 183 Session Progress, 199 Early Dialog Terminated,
		200 OK, 202 Accepted, 300 Multiple Choices, 301 Moved Permanently, 302 Moved Temporarily, 305 Use Proxy, 380 Alternative Service,
		400 Bad Request, 401 Unauthorized, 403 Forbidden, 404 Not Found, 405 Method Not Allowed, 406 Not Acceptable,
		407 Proxy Authentication Required, 408 Request Timeout, 410 Gone, 413 Request Entity Too Large, 414 Request-URI Too Long,
		415 Unsupported Media Type, 416 Unsupported URI Scheme, 417 Unknown Resource-Priority, 420 Bad Extension, 421 Extension Required,
		422 Session Interval Too Small, 423 Interval Too Brief, 430 Flow Failed, 433 Anonymity Disallowed, 440 Max-Breadth Exceeded,
		469 Bad Info Package, 480 Temporarily Unavailable, 481 Call/Transaction Does Not Exist, 482 Loop Detected, 483 Too Many Hops,
		484 Address Incomplete, 485 Ambiguous, 486 Busy Here, 487 Request Terminated, 488 Not Acceptable Here, 489 Bad Event,
		491 Request Pending, 494 Security Agreement Required, 500 Server Internal Error, 501 Not Implemented, 502 Bad Gateway,
		503 Service Unavailable, 504 Server Time-out, 505 Version Not Supported, 513 Message Too Large, 580 Precondition Failure,
		600 Busy Everywhere, 603 Decline, 604 Does Not Exist Anywhere, 606 Not Acceptable`
	for item := range strings.SplitSeq(phrases, ",") {
		code, phrase, _ := strings.Cut(strings.TrimSpace(item), " ")
		status, _ := strconv.Atoi(code)
		assert.Equal(t, phrase, sip.StatusText(status))
	}
}
