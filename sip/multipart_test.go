package sip_test

import (
	"bytes"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/sip"
)

func nested() *sip.Message {
	const body = "--a\r\nContent-Type: application/sdp\r\nContent-Disposition: early-session\r\n\r\nearly\r\n" +
		"--a\r\nContent-Type: multipart/alternative;boundary=\"b b\"\r\n\r\n" +
		"--b b\r\nContent-Type: application/sdp\r\n\r\nsession\r\n" +
		"--b b\r\nContent-Type: application/x-new\r\n\r\nnew\r\n--b b--\r\n\r\n--a--\r\n"
	return new(sip.Message).Apply(sip.WithBody("multipart/mixed;boundary=a", []byte(body)))
}

// RFC 5621 4.2.
func TestNestedPartsAreFound(t *testing.T) {
	assert.Equal(t, "session", string(nested().SDP()))
	assert.Equal(t, "new", string(nested().Part("application/x-new")))
}

func TestANestedPartIsChangedWhereItLies(t *testing.T) {
	m := nested()
	m.SetSDP([]byte("other"))
	parts := m.Parts()
	require.Len(t, parts, 2)
	assert.Equal(t, "early", string(parts[0].Body))
	assert.True(t, parts[1].Is("multipart/alternative"))
	assert.Equal(t, "other", string(m.SDP()))

	m.DelPart(sip.TypeSDP)
	assert.Nil(t, m.Part(sip.TypeSDP))
	assert.Equal(t, "new", string(m.Part("application/x-new")))

	m.SetPart(sip.Part{Type: "text/plain", Body: []byte("hi")})
	assert.True(t, m.Parts()[0].Is("multipart/alternative"), "a further part is no alternative to the others")
}

func textPart(mediaType, text string, headers ...sip.Header) sip.Part {
	return sip.Part{Type: mediaType, Headers: headers, Body: []byte(text)}
}

// RFC 2046 5.1.1
func TestHowPartsAreWrittenAndReadBack(t *testing.T) {
	m := new(sip.Message)
	assert.Nil(t, m.Parts())
	m.SetParts(textPart("a/b", "1", sip.Header{Name: "Content-Length", Value: "1"}, sip.Header{Name: "Subject", Value: "x\x00y"}), textPart("c/d", "2"))
	assert.Equal(t, "multipart/mixed;boundary=boundary1", m.Get("Content-Type"))
	assert.Equal(t, "--boundary1\r\nContent-Type: a/b\r\nContent-Length: 1\r\nSubject: x y\r\n\r\n1\r\n--boundary1\r\nContent-Type: c/d\r\n\r\n2\r\n--boundary1--\r\n", string(m.Body))
	assert.Equal(t, []sip.Part{textPart("a/b", "1", sip.Header{Name: "Subject", Value: "x y"}), textPart("c/d", "2")}, m.Parts())
}

func TestABodyThatIsNoSoundMultipartIsOnePart(t *testing.T) {
	const start = "--b\r\nContent-Type: a/b\r\n\r\n1"
	for _, whole := range []sip.Part{
		textPart("text/plainly;boundary=b", start+"\r\n--b--\r\n"), textPart("multipart/mixed;boundary=b", start), textPart("multipart/mixed;boundary=b", "--b--\r\n"),
		textPart("multipart/mixed;boundary=b", start+"\r\n--b\r\nno field\r\n\r\n2\r\n--b--\r\n"),
	} {
		assert.Equal(t, []sip.Part{whole}, new(sip.Message).Apply(sip.WithPart(whole)).Parts())
	}
}

func TestAnEmptyBodyHasNoPart(t *testing.T) {
	m := new(sip.Message).Apply(sip.WithBody(sip.TypeSDP, []byte{}))
	assert.Nil(t, m.SDP())
	assert.Nil(t, m.Part(sip.TypeSDP))
	m.DelPart(sip.TypeSDP)
	assert.True(t, m.Has("Content-Type"))
}

// RFC 3261 20.11 and 20.12
func TestOnlyPlainSDPDescribesTheSession(t *testing.T) {
	for field, want := range map[sip.Header]string{
		{Name: "Content-Disposition", Value: "Session;handling=required"}: "v=0", {Name: "Content-Disposition", Value: "early-session"}: "",
		{Name: "Content-Encoding", Value: "identity"}: "v=0", {Name: "Content-Encoding", Value: "gzip"}: "", {Name: "Content-Language", Value: "en"}: "v=0",
	} {
		assert.Equal(t, want, string(new(sip.Message).Apply(sip.WithPart(textPart(sip.TypeSDP, "v=0", field))).SDP()), field)
	}
}

func TestAPartTakesThePlaceOfTheFirstOfItsTypeOrComesLast(t *testing.T) {
	m := new(sip.Message)
	m.SetParts(textPart("a/b", "1"), textPart("a/b", "2"))
	m.Apply(sip.WithPart(textPart("a/b;x=y", "3")), sip.WithPart(textPart("c/d", "4")))
	assert.Equal(t, []sip.Part{textPart("a/b;x=y", "3"), textPart("a/b", "2"), textPart("c/d", "4")}, m.Parts())

	m.Set("Content-Disposition", "render;handling=optional")
	m.SetPart(textPart("e/f", "5"))
	assert.Len(t, m.Parts(), 2, "the disposition is not that of the new part")
	for _, mediaType := range []string{"a/b", "c/d"} {
		m.DelPart(mediaType)
	}
	assert.Equal(t, new(sip.Message).Apply(sip.WithBody("e/f", []byte("5"))), m, "an emptied multipart goes")
}

func TestAPartIsSoughtEightDeep(t *testing.T) {
	m := new(sip.Message).Apply(sip.WithSDP([]byte("v=0")))
	for depth := 1; depth <= 9; depth++ {
		m.SetParts(sip.Part{Type: m.Get("Content-Type"), Body: m.Body}, textPart("a/b", "filler"))
		without := m.Clone()
		without.DelPart(sip.TypeSDP)
		assert.Equal(t, depth <= 8, m.SDP() != nil, depth)
		assert.Equal(t, depth > 8, bytes.Contains(without.Body, []byte("v=0")), depth)
	}
}
