package stream

import (
	"net/netip"
	"time"

	"github.com/pion/rtp"

	"github.com/imsbox/imsbox/internal/run/media/sound"
)

const (
	// maxPacket is the size of the largest datagram that is taken.
	maxPacket = 1500
	// packetRate is how many a phone may send in a second: twice that of packets of 10 ms.
	packetRate = 200
	version    = 2
)

// The payload numbers that need no a=rtpmap (RFC 3551 6).
const pcmu, pcma = 0, 8

// allowance lets a number of things pass each second, and as many at once.
type allowance struct{ spentUntil time.Time }

func (a *allowance) take(perSecond int, now time.Time) bool {
	if a.spentUntil.Before(now) {
		a.spentUntil = now
	}
	if a.spentUntil.Sub(now) >= time.Second {
		return false
	}
	a.spentUntil = a.spentUntil.Add(time.Second / time.Duration(perSecond))
	return true
}

// receive takes a datagram, and returns the key that the phone's user has pressed with it, if any.
func (s *Stream) receive(p *path, data []byte, from netip.AddrPort, now time.Time) (key string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if from.Addr().Unmap() != s.phone || len(data) > maxPacket || !s.allowance.take(packetRate, now) {
		s.dropped++
		return ""
	}
	var in rtp.Packet
	switch {
	case len(data) < 2 || data[0]>>6 != version: // It may keep a NAT's binding open.
	case isRTCP(data):
		if !s.receiveReport(p, data, from.Port(), now) {
			s.dropped++
			return ""
		}
	// Our own packets come back if the phone has named our port as its own (RFC 3550 8.2).
	case p != &s.media || in.Unmarshal(data) != nil || in.SSRC == s.out.ssrc || !p.follow(from.Port(), in.SSRC, now):
		s.dropped++
		return ""
	default:
		key = s.receiveMedia(&in, now)
	}
	s.heardAt = now
	return key
}

// isRTCP goes by the packet's type (RFC 5761 4).
func isRTCP(data []byte) bool { return data[1] >= 192 && data[1] <= 223 }

func (s *Stream) receiveMedia(in *rtp.Packet, now time.Time) (key string) {
	plan, format := &s.plan, in.PayloadType
	s.in.count(in.SSRC, in.SequenceNumber)
	if plan.HasEvents && format == plan.Events.In {
		key, format = s.keys.press(in, now), plan.Events.Out
	} else {
		s.in.time(in.Timestamp, plan.Rate, now) // An event keeps the timestamp of its start, which would pass for jitter.
		if law := plan.lawOf(format); law != 0 && plan.Room != "" && plan.Speaks {
			s.said.Put(in.Timestamp, law, in.Payload)
		}
		if format == plan.Speech.In {
			format = plan.Speech.Out
		}
	}
	if plan.Echo && plan.Sends {
		s.send(packet{
			source: int64(in.SSRC), sequence: in.SequenceNumber, timestamp: in.Timestamp, format: format, marker: in.Marker, payload: in.Payload,
		}, now)
	}
	return key
}

// lawOf allows for a phone that has answered with both laws, and may then send either.
func (p *Plan) lawOf(format uint8) sound.Law {
	switch format {
	case p.Speech.In:
		return p.Law
	case pcmu:
		return sound.MuLaw
	case pcma:
		return sound.ALaw
	}
	return 0
}
