package ownsip

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/sip"
)

const (
	fields   = "Via: SIP/2.0/UDP h\r\nFrom: <sip:a@h>;tag=1\r\nTo: sip:b@h \r\nCall-ID: 1\r\nCSeq: 1 INFO\r\nSubject: \r\n"
	request  = "INFO sip:b@h:5060;lr SIP/2.0\r\n" + fields + "Content-Length: 2\r\n\r\nhi"
	response = "SIP/2.0 200 Very well\r\n" + fields + "Content-Length: 0\r\n\r\n"
)

func FuzzShortCutAgreesWithSipgo(f *testing.F) {
	for _, seed := range []string{request, response, strings.Replace(request, "sip:b@h:5060;lr", "h323:bob@h", 1)} {
		require.True(f, read(new(sip.Message), seed))
		f.Add([]byte(seed))
	}
	for old, other := range map[string]string{
		"Via:": "via: x\r\nVia:", "From:": "From: \r\nFrom:", "To:": "TO: <\r\nTo:", "CSeq: 1": "CSeq: x",
		"Subject:": "content-length: 1\r\nSubject:", "Call-ID:": "i: 2\r\nCall-ID:", "Length: 2": "Length: 1",
	} {
		f.Add([]byte(strings.Replace(request, old, other, 1)))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		quick := new(sip.Message)
		if !read(quick, string(data)) {
			return
		}
		thorough, err := sip.Parse(data)
		require.NoError(t, err)
		require.Equal(t, thorough, quick)
	})
}

func TestWhatAnEditSpoiltGetsTheUsualError(t *testing.T) {
	for _, name := range []string{"Via", "From", "To", "Call-ID", "CSeq"} {
		text := strings.Replace(request, name+":", "X-"+name+":", 1)
		_, err := Parse([]byte(text))
		assert.EqualError(t, err, name+" is missing")
		assert.False(t, Read(new(sip.Message), text), name)
	}
}

func TestReadLeavesNothingOfTheLastMessage(t *testing.T) {
	var m sip.Message
	for _, text := range []string{request, response, request} {
		want, err := sip.Parse([]byte(text))
		require.NoError(t, err)
		require.True(t, Read(&m, text))
		assert.Equal(t, want, &m)
	}
}
