package sip

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func FuzzShortCutAgreesWithSipgo(f *testing.F) {
	const fields = "Via: SIP/2.0/UDP h\r\nFrom: <sip:a@h>;tag=1\r\nTo:\tsip:b@h \r\nCall-ID: 1\r\nCSeq: 1 INFO\r\nSubject:\r\n"
	for _, seed := range []string{
		"INFO sip:b@h:5060;lr SIP/2.0\r\n" + fields + "Content-Length: 2\r\n\r\nhi",
		"SIP/2.0 200 Very well\r\n" + fields + "Content-Length: 0\r\n\r\n",
	} {
		require.NotNil(f, parsePlain([]byte(seed)))
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		quick := parsePlain(data)
		if quick == nil || quick.checkMandatory() != nil {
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
