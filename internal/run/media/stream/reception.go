package stream

import (
	"time"

	"github.com/pion/rtcp"
)

// A sequence number that is further ahead or behind than these begins a new count (RFC 3550 A.1).
const maxDropout, maxMisorder = 3000, 100

// reception keeps the statistics of what comes from the phone.
type reception struct {
	total, lostBefore int
	run
}

// run is the packets of one source whose sequence numbers belong together.
type run struct {
	ssrc uint32
	// first and highest are sequence numbers that do not wrap.
	first, highest int
	received       int
	// The counts at the last report.
	expectedThen, receivedThen int

	jitter    float64
	arrived   time.Time
	timestamp uint32
}

func (r *reception) count(ssrc uint32, sequence uint16) {
	step := int(int16(sequence - uint16(r.highest)))
	if r.received == 0 || ssrc != r.ssrc || step >= maxDropout || step < -maxMisorder {
		r.lostBefore, step = r.lostEver(), 0
		r.run = run{ssrc: ssrc, first: int(sequence), highest: int(sequence)}
	}
	r.highest += max(step, 0)
	r.received++
	r.total++
}

// time updates the jitter (RFC 3550 6.4.1).
func (r *run) time(timestamp uint32, rate int, now time.Time) {
	if !r.arrived.IsZero() && rate > 0 {
		d := now.Sub(r.arrived).Seconds()*float64(rate) - float64(int32(timestamp-r.timestamp))
		r.jitter += (max(d, -d) - r.jitter) / 16
	}
	r.arrived, r.timestamp = now, timestamp
}

func (r *run) expected() int {
	if r.received == 0 {
		return 0
	}
	return r.highest - r.first + 1
}

// lost is never negative, as duplicates would make it.
func (r *run) lost() int { return max(r.expected()-r.received, 0) }

func (r *reception) lostEver() int { return r.lostBefore + r.lost() }

// block returns the report on the source, if it has been heard since the last one (RFC 3550 A.3).
func (r *run) block() (block rtcp.ReceptionReport, ok bool) {
	const mostLost = 1<<23 - 1
	expected, received := r.expected()-r.expectedThen, r.received-r.receivedThen
	r.expectedThen, r.receivedThen = r.expected(), r.received
	block = rtcp.ReceptionReport{
		SSRC: r.ssrc, TotalLost: uint32(min(r.lost(), mostLost)), LastSequenceNumber: uint32(r.highest), Jitter: uint32(r.jitter),
	}
	if received > 0 && expected > received {
		block.FractionLost = uint8((expected - received) << 8 / expected)
	}
	return block, received > 0
}
