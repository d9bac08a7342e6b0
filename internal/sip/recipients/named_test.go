package recipients

import (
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

func TestNamedSeesWhatAnyServerMight(t *testing.T) {
	text, long := sip.Part{Type: "text/plain", Body: []byte(`<entry uri="sip:c@h"/>`)}, slices.Repeat([]sip.URI{a}, MostEntries+1)
	inner := carrying(text, listOf([]sip.URI{b}))
	history, _ := History([]Entry{{URI: a, Role: To}})
	faulty := sip.Part{Type: Type, Body: []byte(`<?xml version="1.0" encoding="ISO-8859-1"?><r:entry x="sip:c@h" uri=" ` + a.String() + `"><entry uri=""><`)}

	assert.Equal(t, long, Named(carrying(listOf(long))))
	assert.Equal(t, []sip.URI{a}, Named(carrying(faulty)))
	assert.Equal(t, []sip.URI{a, b}, Named(carrying(listOf([]sip.URI{a}), sip.Part{Type: inner.Get("Content-Type"), Body: inner.Body})))
	assert.Empty(t, Named(carrying(text, history)))
	assert.Empty(t, Named(carrying(sip.Part{Type: "multipart/mixed", Body: []byte("no boundary")})))
}

func FuzzNamed(f *testing.F) {
	f.Add(document(`<entry uri="sip:a@h?X=1&amp;Y=2"/><list><entry uri="tel:+1"/></list>`))
	f.Fuzz(func(t *testing.T, body []byte) {
		named := Named(carrying(sip.Part{Type: Type, Body: body}))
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
		assert.Equal(t, within <= 8, Named(m) != nil, within)
	}
}
