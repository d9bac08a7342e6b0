package sip

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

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

// sipgo refuses some of these, which must not keep it from reading the rest.
func TestARequestURIIsJudgedByParseURIAlone(t *testing.T) {
	const rest = " SIP/2.0\r\nv: SIP/2.0/UDP h\r\nf: <sip:a@h>\r\nt: <sip:b@h>\r\ni: c\r\nCSeq: 1 INFO\r\n\r\n"
	for _, uri := range []string{"urn:service:sos", "tel:7;phone-context=+1", "sip:[2001:db8::1]:5", "x-lab.bus://h/a", "h323:bob@h"} {
		m, err := Parse([]byte("INFO " + uri + rest))
		require.NoError(t, err, uri)
		require.Equal(t, uri, m.URI.String())
		require.Equal(t, "c", m.CallID())
	}
	_, err := Parse([]byte("INFO sip:h:port" + rest))
	require.Error(t, err)
}

func FuzzPlainURIIsReadAsAnyOther(f *testing.F) {
	for _, plain := range []string{"sip:h", "sip:+1@ims.example;user=phone;lr", "sip:@h", "sip:h:1", "sip:a@h:065535;lr"} {
		require.True(f, new(URI).parsePlain(plain), plain)
		f.Add(plain)
	}
	for _, other := range []string{"sip:", "sip:a@", "sip:h:", "sip:h:65536", "sip:h:1x", "sip:a:1@h", "sip:h:1:2", "sip::1", "sip:a;b@h", "sip:h;a?b=c", "sip:h=", "sip:a@b@c", "sip:h;<"} {
		f.Add(other)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var quick, thorough URI
		if quick.parsePlain(text) {
			require.NoError(t, thorough.parseAny(text))
		}
		require.Equal(t, thorough, quick)
	})
}

// Get and elements look ahead, and must find what cutting a list into all its parts finds.
func FuzzListsAreReadAsCutReadsThem(f *testing.F) {
	f.Add(`;a=1; Tag = "x;\"" ;tags=2;lr`, "tag")
	f.Add("tags;;ta; tag", "tag")
	f.Add("a ;  b;<c;d>", "d>")
	f.Fuzz(func(t *testing.T, list, name string) {
		var parts []string
		for rest := list; rest != ""; {
			var part string
			if part, rest = cut(rest, ';'); part != "" {
				parts = append(parts, part)
			}
		}
		require.Equal(t, parts, slices.Collect(elements(list, ';')))
		if !isName(name) {
			return
		}
		got, found := Params(list).Get(name)
		for n, value := range Params(list).All() {
			if (Header{Name: n}).is(name) {
				require.True(t, found)
				require.Equal(t, unquote(value), got)
				return
			}
		}
		require.False(t, found)
	})
}

func TestTrimIsTrimSpace(t *testing.T) {
	for _, s := range []string{"", "!~", " a", "a\t", "\u2000a", "a\u2000"} {
		require.Equal(t, strings.TrimSpace(s), trim(s))
	}
}
