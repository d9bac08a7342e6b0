package stream

import (
	"slices"
	"time"

	"github.com/pion/rtp"
)

const (
	// keys are those of the events 0 to 15 (RFC 4733 3.2).
	keys = "0123456789*#ABCD"
	// keyRate is how many count in a second.
	keyRate = 20
	// longestSegment is where the duration of a key that is held down runs out (RFC 4733 2.5.1.3).
	longestSegment = 0xffff
)

// keypad finds the presses in telephone events. Each comes in many packets, which
// share the timestamp of its start (RFC 4733 2.5.1.2), and any of which may be lost or late.
type keypad struct {
	recent    [4]press
	allowance allowance
}

type press struct {
	key         string
	ssrc, start uint32
}

// press returns the key if the packet is the first to tell of it.
func (k *keypad) press(in *rtp.Packet, now time.Time) string {
	if len(in.Payload) < 4 || int(in.Payload[0]) >= len(keys) {
		return ""
	}
	p := press{keys[in.Payload[0]:][:1], in.SSRC, in.Timestamp}
	if slices.Contains(k.recent[:], p) {
		return ""
	}
	goesOn := !in.Marker && k.recent[0] == press{p.key, p.ssrc, p.start - longestSegment}
	copy(k.recent[1:], k.recent[:])
	if k.recent[0] = p; goesOn || !k.allowance.take(keyRate, now) {
		return ""
	}
	return p.key
}
