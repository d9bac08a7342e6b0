package sip_test

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/sip"
)

// RFC 3261 19.1.1, RFC 3966 3
func TestThePartsOfAURI(t *testing.T) {
	for text, want := range map[string]sip.URI{
		"SIPS:a@h:1;lr?x=y": {Scheme: "sips", User: "a", Host: "h", Port: 1, Params: ";lr", Headers: "x=y"},
		"sip:a?b;c@h;d?e=f": {Scheme: "sip", User: "a?b;c", Host: "h", Params: ";d", Headers: "e=f"},
		"sip:?a@h:65535":    {Scheme: "sip", User: "?a", Host: "h", Port: 65535},
		"sip:@h:10":         {Scheme: "sip", Host: "h", Port: 10},
		"sip:a=b:c@h":       {Scheme: "sip", User: "a=b:c", Host: "h"},
		"sip:h?to=a@b":      {Scheme: "sip", Host: "h", Headers: "to=a@b"},
		"tel:1":             {Scheme: "tel", User: "1"},
		"x:a;b@c?d":         {Scheme: "x", User: "a", Params: ";b@c", Headers: "d"},
	} {
		got, err := sip.ParseURI(text)
		require.NoError(t, err, text)
		assert.Equal(t, want, got)
	}
	for text, fault := range map[string]string{
		":a": "not a URI", "tel:": "not a URI", "tel:;a": "is empty", "tel:?a": "is empty", "sip:h:a": "bad port", "sip::1": "no usable host", "sip:?a=b@h": "no usable host",
	} {
		_, err := sip.ParseURI(text)
		assert.ErrorContains(t, err, fault, text)
		assert.Panics(t, func() { sip.MustParseURI(text) })
	}
}

func TestAURIIsTextInJSON(t *testing.T) {
	for text, want := range map[string]sip.URI{`"tel:+1"`: sip.Tel("+1"), `""`: {}} {
		uri := sip.Tel("earlier")
		require.NoError(t, json.Unmarshal([]byte(text), &uri))
		assert.Equal(t, want, uri)
		again, err := json.Marshal(uri)
		require.NoError(t, err)
		assert.Equal(t, text, string(again))
	}
	assert.Error(t, json.Unmarshal([]byte(`"x"`), new(sip.URI)))
}

// RFC 3966 5.1.1
func TestANumberHasNoSeparators(t *testing.T) {
	for text, want := range map[string]string{"tel:+1-(2).3%204": "+1234", "sip:%2B1;isub=2@h;user=Phone": "+1", "sip:+1@h": "", "tel:%zz": "%zz"} {
		assert.Equal(t, want, sip.MustParseURI(text).Number())
	}
}

// RFC 3261 19.1.4
func TestWhichURIsNameTheSameParty(t *testing.T) {
	uri := sip.MustParseURI("sip:bob@h:1;lr?x=y")
	assert.Equal(t, "sip:bob@h:1", uri.Bare().String())
	for other, want := range map[string]bool{"sip:%62ob@H:1": true, "sips:bob@h:1": false, "sip:Bob@h:1": false, "sip:bob@i:1": false, "sip:bob@h": false} {
		assert.Equal(t, want, uri.Same(sip.MustParseURI(other)), other)
	}
	assert.False(t, sip.Tel("+1").Same(sip.Tel("+2")))
}

// RFC 3261 19.1.5
func TestTheHeaderFieldsOfAURI(t *testing.T) {
	uri := sip.MustParseURI("sip:h?%53ubject=old&junk&To=a%40b").WithHeader("subject", "a b+c")
	assert.Equal(t, "To=a%40b&subject=a%20b%2Bc", uri.Headers)
	assert.Equal(t, []sip.Header{{Name: "To", Value: "a@b"}, {Name: "subject", Value: "a b+c"}}, uri.HeaderFields())
	assert.Empty(t, uri.Bare().HeaderFields())
}
