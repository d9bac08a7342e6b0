package sip

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func FuzzShortCutAgreesWithSipgo(f *testing.F) {
	const fields = "Via: SIP/2.0/UDP h\r\nFrom: <sip:a@h>;tag=1\r\nTo:\tsip:b@h \r\nCall-ID: 1\r\nCSeq: 1 INFO\r\nSubject:\r\n"
	for _, seed := range []string{
		"INFO sip:b@h:5060;lr SIP/2.0\r\n" + fields + "Content-Length: 2\r\n\r\nhi",
		"SIP/2.0 200 Very well\r\n" + fields + "Content-Length: 0\r\n\r\n",
	} {
		require.True(f, new(Message).readPlain(seed))
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		quick := &Message{}
		if !quick.readPlain(string(data)) || quick.checkMandatory() != nil {
			return
		}
		thorough, err := parseAny(data)
		if err != nil && quick.IsRequest() {
			return // sipgo has its own view of what a Request-URI may hold
		}
		require.NoError(t, err)
		require.Equal(t, thorough, quick)
	})
}

// The search skips ahead, and must find what a walk over every byte finds.
func TestIndexOutsideIsThatOfAPlainWalk(t *testing.T) {
	walk := func(s string, sep byte) int {
		for i := 0; i < len(s); i++ {
			switch s[i] {
			case sep:
				return i
			case '"':
				i = closingQuote(s, i)
			case '<':
				i += max(strings.IndexByte(s[i:], '>'), 0)
			}
		}
		return -1
	}
	const signs = `a;"<>\`
	var try func(s string)
	try = func(s string) {
		for _, sep := range []byte(";<") {
			if got, want := indexOutside(s, sep), walk(s, sep); got != want {
				t.Fatalf("%c in %s: got %d, want %d", sep, s, got, want)
			}
		}
		for i := 0; i < len(signs) && len(s) < 7; i++ {
			try(s + signs[i:i+1])
		}
	}
	try("")
}

func TestDecodeLeavesNothingOfTheLastMessage(t *testing.T) {
	const fields = "Via: SIP/2.0/UDP h\r\nFrom: <sip:a@h>\r\nTo: <sip:b@h>\r\nCall-ID: c\r\nCSeq: 1 INFO\r\n"
	var m Message
	for _, text := range []string{
		"INFO sip:b@h:5;lr SIP/2.0\r\nSubject: s\r\n" + fields + "Content-Length: 2\r\n\r\nhi",
		"SIP/2.0 200 Fine\r\n" + fields + "Content-Length: 0\r\n\r\n",
		"INFO tel:1 SIP/2.0\r\n" + fields + "l: 0\r\n\r\n",
	} {
		want, err := Parse([]byte(text))
		require.NoError(t, err)
		require.NoError(t, m.Decode(text))
		require.Equal(t, want, &m)
		require.Len(t, m.Bytes(), m.Len())
	}
	require.Error(t, m.Decode("noise"))
	require.Zero(t, m)
}
