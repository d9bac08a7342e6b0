package stack_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/sip/stack"
)

// RFC 3261 20.42 and 25.1
func TestAViaIsWrittenBackInItsPlainForm(t *testing.T) {
	for text, want := range map[string]string{
		"SIP/2.0/TCP 192.0.2.9:5069;branch=1":  "SIP/2.0/TCP 192.0.2.9:5069;branch=1",
		"SIP/2.0/UDP 192.0.2.1:0;branch=1":     "SIP/2.0/UDP 192.0.2.1;branch=1",
		"SIP/2.0/UDP 192.0.2.1:1":              "SIP/2.0/UDP 192.0.2.1:1",
		"SIP / 2.0 / tls\th : 65535 ;rport":    "SIP/2.0/TLS h:65535;rport",
		"SIP/2.0/UDP [2001:db8::1]":            "SIP/2.0/UDP [2001:db8::1]",
		`SIP/2.0/UDP [2001:db8::1]:10;x="a;b"`: `SIP/2.0/UDP [2001:db8::1]:10;x="a;b"`,
		"//U h":                                "SIP/2.0/U h",
	} {
		via, err := stack.ParseVia(text)
		require.NoError(t, err, text)
		assert.Equal(t, want, via.String())
	}
}

func TestABadViaIsRefusedWithItsFault(t *testing.T) {
	for text, fault := range map[string]string{
		"SIP/2.0/UDP": "bad Via", "SIP/UDP h": "bad Via", "SIP/2.0/x/UDP h": "bad Via", "SIP/2.0/UDP <h>": "bad Via",
		"SIP/2.0/UDP h:65536": "bad port", "SIP/2.0/UDP 1:65536;a": "bad port", "SIP/2.0/UDP h:a": "bad port", "SIP/2.0/UDP 1:1:;a": "bad port",
		"SIP/2.0/UDP :1;a": "no host", "SIP/2.0/UDP [::1:1": "bad host", "SIP/2.0/UDP ::1]": "bad host", "SIP/2.0/UDP a b": "bad host",
		`SIP/2.0/UDP 1:1;a="b`: "quote is not closed",
	} {
		_, err := stack.ParseVia(text)
		assert.ErrorContains(t, err, fault, text)
	}
}
