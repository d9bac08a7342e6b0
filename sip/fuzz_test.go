package sip_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/sip"
)

func FuzzURI(f *testing.F) {
	f.Add("sip:+1-555;isub=7@[2001:db8::1]:5060;user=phone?Replaces=a%40b&x=y", "a b&c")
	f.Add("tel:+1555;phone-context=x", "")
	f.Add("sips:host?to=a@b", "%")
	f.Fuzz(func(t *testing.T, text, value string) {
		uri, err := sip.ParseURI(text)
		if err != nil {
			return
		}
		require.True(t, uri.Same(uri))
		again, err := sip.ParseURI(uri.String())
		require.NoError(t, err)
		require.Equal(t, uri, again)

		carrier, err := sip.ParseURI(uri.WithHeader("Subject", value).String())
		require.NoError(t, err)
		require.Equal(t, value, carrier.Header("Subject"))
		require.Equal(t, uri.Bare(), carrier.Bare())
	})
}

func FuzzAddress(f *testing.F) {
	f.Add(`"A \"b\", <c>;" <sip:a@h;lr>;tag=1;+sip.instance="<urn:x;y>"`, `\"`)
	f.Add(`<sip:a@h>;x="open`, "")
	f.Add("sip:a@h;tag=1", "Zoë, <sip:x@y>")
	f.Fuzz(func(t *testing.T, text, name string) {
		address, err := sip.ParseAddress(text)
		if err != nil || strings.ContainsAny(text+name, "\r\n") { // They become spaces.
			return
		}
		for _, address.Name = range []string{address.Name, name} {
			again, err := sip.ParseAddress(address.String())
			require.NoError(t, err)
			require.Equal(t, address, again)
		}
		require.Equal(t, "t", address.WithTag("t").Tag())
	})
}

func FuzzParts(f *testing.F) {
	f.Add("multipart/mixed; boundary=\"b\"", []byte("--b\r\nContent-Type: application/sdp\r\nContent-ID: <1>\r\n\r\nv=0\r\n--b\r\n\r\n--boundary1\r\n--b--"))
	f.Add("text/\x18", []byte("a control character in the type"))
	f.Add("text/plain", []byte("--boundary1--\r\n"))
	f.Fuzz(func(t *testing.T, contentType string, body []byte) {
		m := &sip.Message{Headers: []sip.Header{{Name: "Content-Type", Value: contentType}}, Body: body}
		parts := append(m.Parts(), sip.Part{Type: "text/plain", Body: body}, sip.Part{Type: "text/plain", Body: []byte("last")})
		m.SetParts(parts...)
		again := m.Parts()
		require.Len(t, again, len(parts))
		for i, part := range parts {
			require.Equal(t, string(part.Body), string(again[i].Body))
		}
	})
}

func FuzzDialogID(f *testing.F) {
	f.Add("a@b;to-tag=1;from-tag=2;early-only")
	f.Add("a ; local-tag=1 ; remote-tag=2")
	f.Fuzz(func(t *testing.T, text string) {
		id, ok := sip.ParseDialogID(text)
		if !ok {
			return
		}
		for _, written := range []string{id.Reverse().Replaces(), id.Reverse().TargetDialog()} {
			again, _ := sip.ParseDialogID(written)
			require.Equal(t, id, again)
		}
	})
}
