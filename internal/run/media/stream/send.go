package stream

import (
	"math/rand/v2"
	"time"

	"github.com/pion/rtp"
)

// The sources of a packet, besides the SSRCs of the phone.
const noSource, ownSource = -1, -2

// packet is a payload with the numbers that its source has given it.
type packet struct {
	source    int64
	sequence  uint16
	timestamp uint32
	format    uint8
	marker    bool
	payload   []byte
}

// sender makes one run of RTP out of whatever sources follow each other. It shifts
// their numbers and does not replace them, so an echo shows what was lost on the way in.
type sender struct {
	ssrc           uint32
	source         int64
	sequenceShift  uint16
	timestampShift uint32
	// These are of the newest packet.
	sequence  uint16
	timestamp uint32
	sentAt    time.Time

	packets, octets int
	buffer          [maxPacket]byte
}

// newSender starts with random numbers (RFC 3550 5.1).
func newSender(now time.Time) sender {
	return sender{ssrc: rand.Uint32(), source: noSource, sequence: uint16(rand.Uint32()), timestamp: rand.Uint32(), sentAt: now}
}

// timestampAt returns what the stream's clock shows at a time.
func (o *sender) timestampAt(now time.Time, rate int) uint32 {
	return o.timestamp + uint32(int64(now.Sub(o.sentAt).Seconds()*float64(rate)))
}

func (s *Stream) send(p packet, now time.Time) {
	o := &s.out
	if p.source != o.source {
		// A packet's worth at the least, so that the new audio does not overlap the old.
		start := o.timestampAt(now, s.plan.Rate) + uint32(s.plan.Rate/50)
		o.source, o.sequenceShift, o.timestampShift = p.source, o.sequence+1-p.sequence, start-p.timestamp
		p.marker = true // RFC 3551 4.1
	}
	out := rtp.Packet{Payload: p.payload, Header: rtp.Header{
		Version: version, Marker: p.marker, PayloadType: p.format, SSRC: o.ssrc,
		SequenceNumber: p.sequence + o.sequenceShift, Timestamp: p.timestamp + o.timestampShift,
	}}
	if step := int16(out.SequenceNumber - o.sequence); step > 0 || step < -maxMisorder {
		o.sequence, o.timestamp, o.sentAt = out.SequenceNumber, out.Timestamp, now
	}
	if n, err := out.MarshalTo(o.buffer[:]); err == nil && s.write(&s.media, o.buffer[:n]) {
		o.packets++
		o.octets += len(p.payload)
	}
}
