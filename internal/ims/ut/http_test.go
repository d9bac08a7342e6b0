package ut

import (
	"errors"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/ims/xcap"
	"github.com/imsbox/imsbox/sip"
)

// RFC 9110 8.6
func TestALengthIsGivenWhereThereMayBeABody(t *testing.T) {
	for text, m := range map[string]*Message{
		"GET / HTTP/1.1\r\nA: b\r\n\r\n":                 {Method: "GET", Target: "/", Headers: []sip.Header{{Name: "A", Value: "b"}}},
		"PUT / HTTP/1.1\r\nContent-Length: 0\r\n\r\n":    {Method: "PUT", Target: "/"},
		"POST / HTTP/1.1\r\nContent-Length: 2\r\n\r\nab": {Method: "POST", Target: "/", Body: "ab"},
		"HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n":   {Status: 200},
		"HTTP/1.1 304 Not Modified\r\n\r\n":              {Status: 304},
	} {
		assert.Equal(t, text, string(m.Bytes()))
		got, err := Parse([]byte(text))
		require.NoError(t, err)
		assert.Equal(t, m, got)
	}
}

func TestAnErrorQuotesTheLineAtFault(t *testing.T) {
	_, err := Parse([]byte("hello\r\nA: b\r\n\r\n"))
	assert.EqualError(t, err, `"hello" starts no HTTP message`)
}

func TestSetReplacesEveryFieldOfThatName(t *testing.T) {
	m := new(Message).Add("a", "1").Add("B", "2").Add("A", "3").Add("C", "")
	assert.Equal(t, "1, 3", m.Get("A"))
	assert.Equal(t, []sip.Header{{Name: "B", Value: "2"}, {Name: "A", Value: "4"}}, m.Set("A", "4").Headers)
}

func TestAMessageInAFewWords(t *testing.T) {
	for want, m := range map[[2]string]*Message{
		{"GET", "doc"}:                {Method: "GET", Target: own},
		{"PUT", "top"}:                {Method: "PUT", Target: own + "/~~/top"},
		{"DELETE", "a[1]"}:            {Method: "DELETE", Target: own + "/~~/top/a%5B1%5D"},
		{"HEAD", "top"}:               {Method: "HEAD", Target: "~~/top"},
		{"200 OK", ""}:                {Status: 200},
		{"500", ""}:                   {Status: 500},
		{"409 Conflict", "no-parent"}: refuse(xcap.Conflict(xcap.NoParent, "gone")),
	} {
		assert.Equal(t, want, [2]string{m.Label(), m.Gist()})
	}
}

func TestTheOutcomeOfAnExchange(t *testing.T) {
	conflict, bad, lost := xcap.Conflict(xcap.NoParent, "gone"), xcap.Refusal(400, "bad"), errors.New("lost")
	require.NoError(t, Outcome(&Message{Status: 399}, nil))
	assert.Equal(t, lost, Outcome(nil, lost))
	assert.Equal(t, conflict, Outcome(refuse(conflict), nil))
	assert.Equal(t, bad, Outcome(refuse(bad), nil))
	assert.Equal(t, xcap.Refusal(409, "no report"), Outcome(&Message{Status: 409, Body: "no report"}, nil))
	assert.Equal(t, 500, (&Message{Status: 500, Body: conflict.Report()}).Refusal().Status, "only a 409 is a conflict")
}

// RFC 4825 6.2
func TestADocumentIsInTheGlobalTreeOrInAUsers(t *testing.T) {
	for target, want := range map[string]Target{
		"/app/global/doc":                  {AUID: "app", File: "doc"},
		"/app/users/u/doc":                 {AUID: "app", User: "u", File: "doc"},
		"/app/global/doc/~~/a[@b='x://y']": {AUID: "app", File: "doc", Selector: "a[@b='x://y']"},
	} {
		got, err := ParseTarget(target)
		require.NoError(t, err, target)
		assert.Equal(t, want, got)
	}
	assert.Equal(t, own, Target{AUID: "app", User: "sip:ann@x", File: "doc"}.String())
	for _, target := range []string{"", "~~", "x/app/global/doc", "x/app/users/u/doc", "/app/users/doc", "/app/users//doc", "/app/global/u/doc", "/app/users/u/doc/more"} {
		_, err := ParseTarget(target)
		assert.Equal(t, xcap.Refusal(404, "the path is not that of an XCAP document"), err, target)
	}
}
