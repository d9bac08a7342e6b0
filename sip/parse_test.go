package sip_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/sip"
)

func TestParseNamesAFaultInTheStartLineOrAMandatoryField(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{"INVITE tel", "INV(TE tel", "not a method"},
		{"tel:+1-202-555-0102", "tel:;a", "bad Request-URI"},
		{"f: \"A", "f: <\"A", "bad From"},
		{"7 INVITE", "7", "not a number and a method"},
	} {
		_, err := sip.Parse([]byte(strings.Replace(invite, c.old, c.new, 1)))
		assert.ErrorContains(t, err, c.want)
	}
}

func TestWhatIsLeftOfAMessageThatDoesNotParse(t *testing.T) {
	for text, left := range map[string]bool{
		"noise": false, "a b c\r\n": false, "BYE sip:h SIP/2.0\r\n\r\n": true, "SIP/2.0 200 OK\r\n\r\n": true,
		" sip:h SIP/2.0\r\n\r\n": false, " sip:h SIP/2.0\r\nVia: v\r\n\r\n": true,
	} {
		m, err := sip.Parse([]byte(text))
		require.Error(t, err)
		assert.Equal(t, left, m != nil, text)
	}
}

// RFC 3261 7.3.3 and 7.5
func TestAResponseIsReadWithItsMethodAndItsLongNames(t *testing.T) {
	m := parse(t, "\r\nSIP/2.0 180 Tuut\r\nV: v\r\nF: <sip:a>\r\nT: <sip:b>\r\nI: c\r\nCSeq: 1\tINVITE\r\nz: unknown\r\nto-be: x\r\nl: 2\r\n\r\nhi")
	want := fields("Via: v", "From: <sip:a>", "To: <sip:b>", "Call-ID: c", "CSeq: 1\tINVITE", "z: unknown", "to-be: x")
	want.Method, want.Status, want.Reason, want.Body = sip.INVITE, 180, "Tuut", []byte("hi")
	assert.Equal(t, want, m)
	assert.Equal(t, "sip:b", m.To().URI.String())
}
