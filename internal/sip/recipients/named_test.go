package recipients

import (
	"bytes"
	"compress/gzip"
	"compress/zlib"
	"errors"
	"io"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/sip"
)

func carrying(parts ...sip.Part) *sip.Message {
	m := sip.NewRequest(sip.INVITE, a)
	m.SetParts(parts...)
	return m
}

// namedIn is Named for a request that can be read in full.
func namedIn(t *testing.T, req *sip.Message) []sip.URI {
	t.Helper()
	named, all := Named(req)
	assert.True(t, all)
	return named
}

func TestNamedSeesWhatAnyServerMight(t *testing.T) {
	text, long := sip.Part{Type: "text/plain", Body: []byte(`<entry uri="sip:c@h"/>`)}, slices.Repeat([]sip.URI{a}, MostEntries+1)
	inner := carrying(text, listOf([]sip.URI{b}))
	history, _ := History([]Entry{{URI: a, Role: To}})
	faulty := sip.Part{Type: Type, Body: []byte(`<?xml version="1.0" encoding="ISO-8859-1"?><r:entry x="sip:c@h" uri=" ` + a.String() + `"><entry uri=""><`)}

	assert.Equal(t, long, namedIn(t, carrying(listOf(long))))
	assert.Equal(t, []sip.URI{a}, namedIn(t, carrying(faulty)))
	assert.Equal(t, []sip.URI{a, b}, namedIn(t, carrying(listOf([]sip.URI{a}), sip.Part{Type: inner.Get("Content-Type"), Body: inner.Body})))
	assert.Empty(t, namedIn(t, carrying(text, history)))
	assert.Empty(t, namedIn(t, carrying(sip.Part{Type: "multipart/mixed", Body: []byte("no boundary")})))
}

func TestAListInAMultipartThatDoesNotSplitIsMissed(t *testing.T) {
	m := carrying(sip.Part{Type: "text/plain", Body: []byte("filler")}, listOf([]sip.URI{a}))
	m.Body = m.Body[:bytes.LastIndex(m.Body, []byte("\r\n--"))]
	_, all := Named(m)
	assert.False(t, all)
}

func FuzzNamed(f *testing.F) {
	f.Add(document(`<entry uri="sip:a@h?X=1&amp;Y=2"/><list><entry uri="tel:+1"/></list>`))
	f.Fuzz(func(t *testing.T, body []byte) {
		named, _ := Named(carrying(sip.Part{Type: Type, Body: body}))
		entries, _ := Parse(body)
		for _, e := range entries {
			require.Contains(t, named, e.URI)
		}
	})
}

func TestAListIsSoughtInEightMultipartsWithinTheBody(t *testing.T) {
	filler := sip.Part{Type: "text/plain", Body: []byte("filler")}
	m := carrying(filler, listOf([]sip.URI{b}))
	for within := 1; within <= 9; within++ {
		m = carrying(filler, sip.Part{Type: m.Get("Content-Type"), Body: m.Body})
		named, all := Named(m)
		assert.Equal(t, within <= 8, named != nil, within)
		assert.Equal(t, within <= 8, all, within)
	}
}

func encoded(t *testing.T, p sip.Part, coding string) sip.Part {
	var packed bytes.Buffer
	var w io.WriteCloser = zlib.NewWriter(&packed)
	switch coding {
	case "GZIP":
		w = gzip.NewWriter(&packed)
	case "x-gzip": // It leaves the text as it is.
		w, _ = gzip.NewWriterLevel(&packed, gzip.NoCompression)
	}
	_, err := w.Write(p.Body)
	require.NoError(t, errors.Join(err, w.Close()))
	return sip.Part{Type: p.Type, Headers: append(slices.Clip(p.Headers), sip.Header{Name: "Content-Encoding", Value: coding}), Body: packed.Bytes()}
}

func TestNamedInflatesWhatIsCompressed(t *testing.T) {
	list, text := listOf([]sip.URI{a}), sip.Part{Type: "text/plain", Body: []byte("filler")}
	both := carrying(text, encoded(t, list, "deflate"))
	whole := sip.Part{Type: both.Get("Content-Type"), Body: both.Body}
	for name, req := range map[string]*sip.Message{
		"the body":           carrying(encoded(t, list, "GZIP")),
		"twice":              carrying(encoded(t, encoded(t, list, "GZIP"), "deflate")),
		"a part":             both,
		"the multipart":      carrying(encoded(t, whole, "GZIP")),
		"a stored multipart": carrying(encoded(t, whole, "x-gzip")),
		"an inner multipart": carrying(text, encoded(t, whole, "deflate")),
		"beside other data":  carrying(encoded(t, text, "br"), list),
	} {
		assert.Equal(t, []sip.URI{a}, namedIn(t, req), name)
	}
}

func TestNamedSaysWhatItCouldNotRead(t *testing.T) {
	list := listOf([]sip.URI{a})
	cut, large := encoded(t, list, "GZIP"), encoded(t, sip.Part{Type: Type, Body: bytes.Repeat([]byte(" "), mostInflated/2+1)}, "GZIP")
	cut.Body = cut.Body[:len(cut.Body)/2]
	for name, req := range map[string]*sip.Message{
		"an unknown coding": carrying(encoded(t, list, "br")),
		"a multipart in it": carrying(encoded(t, sip.Part{Type: "multipart/mixed;boundary=b"}, "br")),
		"a false coding":    carrying(list).Apply(sip.With("Content-Encoding", "gzip")),
		"base64":            carrying(list).Apply(sip.With("Content-Transfer-Encoding", "base64")),
		"UTF-16":            carrying(sip.Part{Type: Type, Body: []byte("\xff\xfe<\x00")}),
		"cut short":         carrying(cut),
		"too much in all":   carrying(large, large),
	} {
		_, all := Named(req)
		assert.False(t, all, name)
	}
	assert.Empty(t, namedIn(t, carrying(large)))
}
