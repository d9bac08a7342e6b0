package sdp

import "net/netip"

// SpeechAt returns where the author of a description receives speech. The result is
// invalid if that is nowhere, or if the description cannot be read.
func SpeechAt(description []byte) netip.AddrPort {
	if session, err := Parse(description); err == nil {
		if speech, ok := session.Stream(Audio); ok {
			return speech.Endpoint()
		}
	}
	return netip.AddrPort{}
}
