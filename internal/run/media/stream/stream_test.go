package stream

import (
	"math/rand/v2"
	"net"
	"net/netip"
	"testing"
	"time"

	"github.com/pion/rtcp"
	"github.com/pion/rtp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/run/media/sound"
	"github.com/imsbox/imsbox/internal/testkit/livetest"
)

var loopback = netip.MustParseAddr("127.0.0.1")

func TestParsePorts(t *testing.T) {
	for text, streams := range map[string]int{"none": 0, "1024-1025": 1, "2001-2004": 1, "2001-2005": 2, "65534-65535": 1, "2000-5999": 2000} {
		ports, err := ParsePorts(text)
		require.NoError(t, err, text)
		assert.Equal(t, streams, ports.Streams(), text)
	}
	for text, cause := range map[string]string{
		"": "not a range", "2000": "not a range", "2000-70000": "not a range", "1023-2000": "below port 1024",
		"2001-2002": "no room", "3000-2000": "no room", "65535-65535": "no room", "2000-6001": "limit of 2000 streams",
	} {
		_, err := ParsePorts(text)
		assert.ErrorContains(t, err, cause, text)
	}
}

// rig is a stream whose packets the test hands in, at times of its own choice.
type rig struct {
	*Stream
	ear *livetest.Ear
	now time.Time
}

func newPool(tb testing.TB, streams int) *Pool {
	first := uint16(10000 + 2*rand.N(2000))
	pool := NewPool(Ports{first, first + uint16(2*streams-1)})
	tb.Cleanup(pool.Close)
	return pool
}

var echo = Plan{Speech: Format{96, 97}, Events: Format{101, 102}, HasEvents: true, Rate: 8000, Sends: true, Echo: true}

func newRig(tb testing.TB, plan Plan) *rig {
	s, err := newPool(tb, 10).Open(loopback, loopback, func(string) {})
	require.NoError(tb, err)
	r := &rig{s, livetest.Listen(tb, "127.0.0.1"), time.Now()}
	plan.RTP, plan.RTCP = r.ear.Addr.Port(), r.ear.Control().Addr.Port()
	s.mu.Lock()
	s.reports.due = r.now.Add(time.Hour)
	s.mu.Unlock()
	s.Follow(plan)
	return r
}

func encode(header rtp.Header, payload ...byte) []byte {
	header.Version = version
	data, _ := rtp.Packet{Header: header, Payload: payload}.Marshal()
	return data
}

func (r *rig) hand(header rtp.Header, payload ...byte) string {
	return r.receive(&r.media, encode(header, payload...), r.ear.Addr, r.now)
}

func (r *rig) nextReport(t *testing.T) []rtcp.Packet {
	r.mu.Lock()
	r.report(r.now, false)
	r.mu.Unlock()
	packets, err := rtcp.Unmarshal(r.ear.Control().Next(livetest.Patience))
	require.NoError(t, err)
	require.NoError(t, rtcp.CompoundPacket(packets).Validate())
	return packets
}

func TestEchoKeepsPayloadsGapsAndOrder(t *testing.T) {
	r := newRig(t, echo)
	r.hand(rtp.Header{SSRC: 7, SequenceNumber: 65535, Timestamp: 1000, PayloadType: 96}, 'a')
	r.hand(rtp.Header{SSRC: 7, SequenceNumber: 2, Timestamp: 1480, PayloadType: 101}, 'd')
	r.hand(rtp.Header{SSRC: 7, SequenceNumber: 0, Timestamp: 1160, PayloadType: 13}, 'b')
	r.hand(rtp.Header{SSRC: 8, SequenceNumber: 500, PayloadType: 96}, 'e')
	first := r.ear.Hear()
	assert.Equal(t, []any{true, uint8(97), "a"}, []any{first.Marker, first.PayloadType, string(first.Payload)})
	assert.NotEqual(t, uint32(7), first.SSRC)
	for _, want := range []rtp.Header{
		{SequenceNumber: 3, Timestamp: 480, PayloadType: 102}, {SequenceNumber: 1, Timestamp: 160, PayloadType: 13},
		{SequenceNumber: 4, Timestamp: 640, PayloadType: 97, Marker: true},
	} {
		got := r.ear.Hear()
		assert.Equal(t, want, rtp.Header{
			SequenceNumber: got.SequenceNumber - first.SequenceNumber, Timestamp: got.Timestamp - first.Timestamp,
			PayloadType: got.PayloadType, Marker: got.Marker, SSRC: got.SSRC - first.SSRC,
		})
	}
	assert.Equal(t, Stats{Sent: 4, Received: 4, Lost: 1}, r.Stats())
}

func TestOnlyThePhonesAddressIsHeardAndItsPortFollowed(t *testing.T) {
	r := newRig(t, echo)
	behindNAT, second := livetest.Listen(t, "127.0.0.1"), livetest.Listen(t, "127.0.0.1")
	from := func(at netip.AddrPort, ssrc uint32, name byte) {
		r.receive(&r.media, encode(rtp.Header{SSRC: ssrc}, name), at, r.now)
	}
	from(netip.MustParseAddrPort("127.0.0.2:4000"), 1, 'a')
	from(behindNAT.Addr, r.out.ssrc, 'b')
	from(behindNAT.Addr, 1, 'c')
	assert.Equal(t, "c", string(behindNAT.Hear().Payload))

	r.now = r.now.Add(settled - 1)
	from(second.Addr, 2, 'd')
	from(second.Addr, 1, 'e')
	assert.Equal(t, "e", string(second.Hear().Payload), "the same source may move at once")
	r.now = r.now.Add(settled)
	from(behindNAT.Addr, 2, 'f')
	assert.Equal(t, "f", string(behindNAT.Hear().Payload), "and another once the first is quiet")
	assert.Equal(t, Stats{Sent: 3, Received: 3, Dropped: 3}, r.Stats())
}

func TestNamedPortCountsUntilThePhoneSends(t *testing.T) {
	var p path
	p.name(0, firstOpenPort-1)
	assert.Zero(t, p.to)
	p.name(firstOpenPort-1, firstOpenPort)
	assert.EqualValues(t, firstOpenPort, p.to)
	p.follow(5000, 1, time.Now())
	p.name(firstOpenPort, firstOpenPort)
	p.name(0, 4000)
	assert.EqualValues(t, 5000, p.to)
	p.name(4000, 4002)
	assert.EqualValues(t, 4002, p.to)
}

func TestLimitsOnRateAndSize(t *testing.T) {
	r := newRig(t, Plan{})
	for i := range 201 {
		r.hand(rtp.Header{SequenceNumber: uint16(i)})
	}
	assert.Equal(t, Stats{Received: 200, Dropped: 1}, r.Stats())
	r.now = r.now.Add(5 * time.Millisecond)
	r.hand(rtp.Header{SequenceNumber: 200}, make([]byte, 1489)...)
	r.hand(rtp.Header{SequenceNumber: 200}, make([]byte, 1488)...)
	r.hand(rtp.Header{SequenceNumber: 201})
	assert.Equal(t, Stats{Received: 201, Dropped: 3}, r.Stats())
}

func TestEachPressIsOneKey(t *testing.T) {
	r := newRig(t, echo)
	event := func(code byte, start uint32, marker bool) string {
		return r.hand(rtp.Header{PayloadType: 101, Timestamp: start, Marker: marker}, code, 10, 0, 160)
	}
	assert.Equal(t, []string{"5", "", "5", "", "#", "", "", "D", ""}, []string{
		event(5, 0, true), event(5, 0, false), event(5, 800, false), event(5, 0, false),
		event(11, 1600, true), event(11, 1600+0xffff, false), event(16, 2400, true), event(15, 3200, true),
		r.hand(rtp.Header{PayloadType: 101, Timestamp: 4000}, 1, 10, 0),
	})
	keys := ""
	for i := range uint32(30) {
		keys += event(10, 5000+i, true)
	}
	assert.Len(t, keys, keyRate-4)
}

func TestReports(t *testing.T) {
	r := newRig(t, echo)
	require.IsType(t, &rtcp.ReceiverReport{}, r.nextReport(t)[0])
	for _, n := range []uint32{0, 1, 3} {
		r.hand(rtp.Header{SSRC: 7, SequenceNumber: uint16(65534 + n), Timestamp: 160 * n}, 1, 2, 3)
	}
	theirs, err := rtcp.SenderReport{SSRC: 7, NTPTime: 0x1111222233334444, Reports: []rtcp.ReceptionReport{{SSRC: r.out.ssrc, TotalLost: 9}, {TotalLost: 5}}}.Marshal()
	require.NoError(t, err)
	r.receive(&r.control, append(theirs, "not RTCP"...), r.ear.Control().Addr, r.now)
	r.now = r.now.Add(time.Second / 2)

	report := r.nextReport(t)[0].(*rtcp.SenderReport)
	assert.Equal(t, []rtcp.ReceptionReport{{
		SSRC: 7, FractionLost: 64, TotalLost: 1, LastSequenceNumber: 65537, Jitter: 29, LastSenderReport: 0x22223333, Delay: 1 << 15,
	}}, report.Reports)
	assert.Equal(t, []uint32{3, 9, r.ear.Hear().Timestamp + 480 + 4000}, []uint32{report.PacketCount, report.OctetCount, report.RTPTime})
	assert.Equal(t, 9, r.Stats().LostByPhone)
	assert.Equal(t, uint64(2_208_988_801<<32|1<<31), ntp(time.Unix(1, 5e8)))

	assert.Empty(t, r.nextReport(t)[0].(*rtcp.SenderReport).Reports)
	assert.IsType(t, &rtcp.ReceiverReport{}, r.nextReport(t)[0], "it has sent nothing for two reports")
	r.Close()
	last, err := rtcp.Unmarshal(r.ear.Control().Next(livetest.Patience))
	require.NoError(t, err)
	assert.Equal(t, &rtcp.Goodbye{Sources: []uint32{r.out.ssrc}}, last[2])
}

func TestLossIsKeptOverALeapAndNeverNegative(t *testing.T) {
	var r reception
	for _, sequence := range []uint16{10, 12, 3012, 3012, 3012, 2911, 2914} {
		r.count(1, sequence)
	}
	assert.Equal(t, 3, r.lostEver())
}

func TestPoolPassesOverTakenPortsAndTakesItsOwnBack(t *testing.T) {
	pool := newPool(t, 3)
	taken, err := net.ListenUDP("udp4", net.UDPAddrFromAddrPort(netip.AddrPortFrom(loopback, pool.ports.First+1)))
	require.NoError(t, err)
	open := func(offset uint16) *Stream {
		s, err := pool.Open(loopback, loopback, nil)
		require.NoError(t, err)
		require.Equal(t, pool.ports.First+offset, s.Port())
		return s
	}
	second := open(2)
	open(4)
	_, err = pool.Open(loopback, loopback, nil)
	assert.ErrorContains(t, err, "none of the ports "+pool.ports.String()+" can be opened: listen")
	require.NoError(t, taken.Close())
	open(0)
	_, err = pool.Open(loopback, loopback, nil)
	assert.ErrorContains(t, err, "over the limit of 3 streams")
	second.Close()
	open(2)
}

func TestToneComesInEvenPackets(t *testing.T) {
	plan := Plan{Speech: Format{8, 8}, Rate: 8000, Law: sound.ALaw, Sends: true, Tunes: []sound.Tune{sound.Tone(500)}}
	r := newRig(t, plan)
	first, second := r.ear.Hear(), r.ear.Hear()
	assert.Equal(t, []any{true, false, first.SequenceNumber + 1, 160}, []any{first.Marker, second.Marker, second.SequenceNumber, len(second.Payload)})
	assert.Zero(t, (second.Timestamp-first.Timestamp)%160)
	r.ear.Await([]int{500}, 600)
}

func FuzzReceive(f *testing.F) {
	report, _ := rtcp.SenderReport{Reports: []rtcp.ReceptionReport{{}}}.Marshal()
	f.Add(report)
	f.Add(encode(rtp.Header{PayloadType: 101}, 1, 2, 3, 4))
	f.Add(encode(rtp.Header{CSRC: []uint32{1}}, make([]byte, 160)...))
	plan := echo
	plan.Room, plan.Speaks = "room", true
	r := newRig(f, plan)
	f.Fuzz(func(t *testing.T, data []byte) {
		r.now = r.now.Add(time.Second)
		assert.Contains(t, keys, r.receive(&r.media, data, r.ear.Addr, r.now))
		assert.Empty(t, r.receive(&r.control, data, r.ear.Control().Addr, r.now))
	})
}
