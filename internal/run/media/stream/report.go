package stream

import (
	"crypto/rand"
	mathrand "math/rand/v2"
	"time"

	"github.com/pion/rtcp"
)

// reportEvery is the least interval of RFC 3550 6.2, which two parties never need more than.
const reportEvery = 5 * time.Second

// reporter is a stream's RTCP.
type reporter struct {
	name string
	due  time.Time
	sent bool
	// packetsThen is how many had been sent at the last report, and at the one before.
	packetsThen [2]int

	// The phone's latest sender report: the middle of its time, and when it came.
	theirTime   uint32
	theirsCame  time.Time
	lostByPhone int
}

func newReporter(now time.Time) reporter {
	return reporter{name: rand.Text()[:16], due: now.Add(around(reportEvery / 2))}
}

// around keeps streams from reporting in step (RFC 3550 6.3.1).
func around(d time.Duration) time.Duration { return d/2 + mathrand.N(d) }

func (s *Stream) reportIfDue(now time.Time) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if now.After(s.reports.due) {
		s.report(now, false)
	}
}

// report sends a compound packet (RFC 3550 6.1).
func (s *Stream) report(now time.Time, last bool) {
	r, o := &s.reports, &s.out
	if r.due = now.Add(around(reportEvery)); s.plan.RTCP == 0 {
		return
	}
	var blocks []rtcp.ReceptionReport
	if block, ok := s.in.block(); ok {
		if !r.theirsCame.IsZero() {
			block.LastSenderReport, block.Delay = r.theirTime, uint32(now.Sub(r.theirsCame).Seconds()*(1<<16))
		}
		blocks = append(blocks, block)
	}
	packets := []rtcp.Packet{&rtcp.ReceiverReport{SSRC: o.ssrc, Reports: blocks}, rtcp.NewCNAMESourceDescription(o.ssrc, r.name)}
	if o.packets > r.packetsThen[1] { // RFC 3550 6.4
		packets[0] = &rtcp.SenderReport{
			SSRC: o.ssrc, NTPTime: ntp(now), RTPTime: o.timestampAt(now, s.plan.Rate),
			PacketCount: uint32(o.packets), OctetCount: uint32(o.octets), Reports: blocks,
		}
	}
	r.packetsThen = [2]int{o.packets, r.packetsThen[0]}
	if last {
		packets = append(packets, &rtcp.Goodbye{Sources: []uint32{o.ssrc}})
	}
	if data, err := rtcp.Marshal(packets); err == nil && s.write(&s.control, data) {
		r.sent = true
	}
}

// ntp returns the seconds since 1900, with 32 bits after the point (RFC 3550 4).
func ntp(t time.Time) uint64 {
	const until1970 = 2_208_988_800
	return uint64(t.Unix()+until1970)<<32 | uint64(t.Nanosecond())<<32/uint64(time.Second)
}

// receiveReport reads the report with which a compound packet begins, and tells whether there was one.
// What follows it is of no use here, and so cannot spoil it.
func (s *Stream) receiveReport(p *path, data []byte, port uint16, now time.Time) bool {
	var header rtcp.Header
	if header.Unmarshal(data) != nil || 4*(int(header.Length)+1) > len(data) {
		return false
	}
	data = data[:4*(int(header.Length)+1)]
	var theirs rtcp.SenderReport
	if plain := new(rtcp.ReceiverReport); plain.Unmarshal(data) == nil {
		theirs.SSRC, theirs.Reports = plain.SSRC, plain.Reports
	} else if theirs.Unmarshal(data) != nil {
		return false
	}
	if theirs.SSRC == s.out.ssrc || p == &s.control && !p.follow(port, theirs.SSRC, now) {
		return false
	}
	r := &s.reports
	if header.Type == rtcp.TypeSenderReport {
		r.theirTime, r.theirsCame = uint32(theirs.NTPTime>>16), now
	}
	for _, block := range theirs.Reports {
		if block.SSRC == s.out.ssrc {
			r.lostByPhone = max(int(int32(block.TotalLost<<8)>>8), 0) // It has 24 bits and a sign.
		}
	}
	return true
}
