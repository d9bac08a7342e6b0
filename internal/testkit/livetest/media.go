package livetest

import (
	"fmt"
	"math"
	"math/cmplx"
	"net"
	"net/netip"
	"testing"
	"time"

	"github.com/pion/rtp"
	"github.com/stretchr/testify/require"
	"github.com/zaf/g711"

	"github.com/imsbox/imsbox/internal/sip/sdp"
	"github.com/imsbox/imsbox/sip"
)

// Ear is a phone's socket for RTP or RTCP.
type Ear struct {
	*net.UDPConn
	Addr netip.AddrPort
	// To is where it sends.
	To netip.AddrPort

	tb      testing.TB
	control *Ear
	next    rtp.Header
	version int
}

// Listen opens a socket on a loopback address.
func Listen(tb testing.TB, ip string) *Ear {
	tb.Helper()
	addr := netip.MustParseAddr(ip)
	require.True(tb, addr.IsLoopback(), "tests send to loopback only")
	conn, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.AddrPortFrom(addr, 0)))
	if err != nil && ip != "127.0.0.1" {
		tb.Skipf("this system has no address %s: %v", ip, err)
	}
	require.NoError(tb, err)
	tb.Cleanup(func() { _ = conn.Close() })
	at := netip.MustParseAddrPort(conn.LocalAddr().String())
	return &Ear{UDPConn: conn, Addr: at, tb: tb, next: rtp.Header{Version: 2, SSRC: uint32(at.Port())}}
}

// Control returns the socket that the ear's SDP names for RTCP.
func (e *Ear) Control() *Ear {
	if e.control == nil {
		e.control = Listen(e.tb, e.Addr.Addr().String())
	}
	return e.control
}

// SDP is the edit that describes the ear, with those payload numbers and attributes.
func (e *Ear) SDP(formats string, attributes ...string) sip.Edit {
	family := "IP4"
	if e.Addr.Addr().Is6() {
		family = "IP6"
	}
	e.version++
	body := fmt.Sprintf("v=0\r\no=- 1 %d IN %[2]s %[3]s\r\ns=-\r\nc=IN %[2]s %[3]s\r\nt=0 0\r\nm=audio %d RTP/AVP %s\r\na=rtcp:%d\r\n",
		e.version, family, e.Addr.Addr(), e.Addr.Port(), formats, e.Control().Addr.Port())
	for _, a := range attributes {
		body += "a=" + a + "\r\n"
	}
	return sip.WithBody("application/sdp", []byte(body))
}

// Aim has the ear send to where a message's SDP says, which must be on loopback.
func (e *Ear) Aim(m *sip.Message) {
	e.tb.Helper()
	session, err := sdp.Parse(m.SDP())
	require.NoError(e.tb, err)
	audio, ok := session.Stream(sdp.Audio)
	require.True(e.tb, ok && audio.Endpoint().Addr().IsLoopback(), "%s", m)
	e.To = audio.Endpoint()
}

// Say sends the next packet.
func (e *Ear) Say(format uint8, payload []byte) {
	e.next.PayloadType = format
	e.Send(rtp.Packet{Header: e.next, Payload: payload})
	e.Skip()
}

// Skip loses the next packet.
func (e *Ear) Skip() {
	e.next.SequenceNumber++
	e.next.Timestamp += 160
}

// Send sends an RTP or RTCP packet as it is. It may be lost.
func (e *Ear) Send(packet interface{ Marshal() ([]byte, error) }) {
	if data, err := packet.Marshal(); err == nil {
		_, _ = e.WriteToUDPAddrPort(data, e.To)
	}
}

// Next returns the next datagram, or nil if none comes in that time.
func (e *Ear) Next(patience time.Duration) []byte {
	data := make([]byte, 1500)
	require.NoError(e.tb, e.SetReadDeadline(time.Now().Add(patience)))
	n, err := e.Read(data)
	if err != nil {
		return nil
	}
	return data[:n]
}

// Hear waits for an RTP packet.
func (e *Ear) Hear() *rtp.Packet {
	e.tb.Helper()
	packet := new(rtp.Packet)
	require.NoError(e.tb, packet.Unmarshal(e.Next(Patience)), "waiting for RTP")
	return packet
}

// Await listens until 100 ms of G.711 have those frequencies, and none of the others.
func (e *Ear) Await(present []int, absent ...int) {
	e.tb.Helper()
	var samples []int16
	for deadline := time.Now().Add(Patience); len(samples) < 800 || !Sounds(samples, 8000, present, absent); {
		require.True(e.tb, time.Now().Before(deadline), "waiting to hear %v Hz without %v", present, absent)
		packet, decode := e.Hear(), g711.DecodeUlawFrame
		if packet.PayloadType == 8 {
			decode = g711.DecodeAlawFrame
		}
		for _, code := range packet.Payload {
			samples = append(samples, decode(code))
		}
		samples = samples[max(len(samples)-800, 0):]
	}
}

// Sounds reports whether the samples have each frequency of present loudly, and hardly any of absent.
func Sounds(samples []int16, rate int, present, absent []int) bool {
	for _, hz := range present {
		if Level(samples, rate, hz) < 2000 {
			return false
		}
	}
	for _, hz := range absent {
		if Level(samples, rate, hz) > 100 {
			return false
		}
	}
	return true
}

// Level returns the amplitude of one frequency in the samples.
func Level(samples []int16, rate, hz int) float64 {
	var sum complex128
	for i, sample := range samples {
		sum += cmplx.Rect(float64(sample), 2*math.Pi*float64(hz*i)/float64(rate))
	}
	return 2 * cmplx.Abs(sum) / float64(len(samples))
}

// Sine returns that many samples of a tone at 8000 a second, with an amplitude of 6000.
func Sine(hz, length int) []int16 {
	samples := make([]int16, length)
	for i := range samples {
		samples[i] = int16(6000 * math.Sin(2*math.Pi*float64(hz*i)/8000))
	}
	return samples
}

// Hum sends a tone in PCMU (0) or PCMA (8) until the test ends. The frequency is a multiple of 50 Hz.
func (e *Ear) Hum(format uint8, hz int) {
	var payload []byte
	for _, sample := range Sine(hz, 160) {
		if format == 8 {
			payload = append(payload, g711.EncodeAlawFrame(sample))
		} else {
			payload = append(payload, g711.EncodeUlawFrame(sample))
		}
	}
	go func() {
		for next := time.Now(); e.tb.Context().Err() == nil; next = next.Add(20 * time.Millisecond) {
			time.Sleep(time.Until(next))
			e.Say(format, payload)
		}
	}()
}
