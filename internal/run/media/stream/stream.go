package stream

import (
	"errors"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/imsbox/imsbox/internal/run/media/sound"
)

// Plan is what an offer and its answer have agreed on, and what the phone is to hear.
// Under the zero value a stream sends nothing.
type Plan struct {
	// RTP and RTCP are the ports that the phone has named. They count until it sends from others.
	RTP, RTCP uint16
	// Speech and Events are the payload numbers of the codec and, with HasEvents, of DTMF.
	Speech, Events Format
	HasEvents      bool
	// Rate is that of the codec's clock.
	Rate int
	// Law is zero unless the codec is G.711. Without it there is only the echo.
	Law sound.Law
	// Sends says that the phone is to get RTP now. RTCP goes on without it (RFC 3264 5.1).
	Sends bool

	// Echo sends each payload back.
	Echo bool
	// Tunes are played together.
	Tunes []sound.Tune
	// Room, if set, has the phone hear all others in the room of that name. They hear it while it Speaks.
	Room   string
	Speaks bool
}

// Format is a payload's number on the way in and on the way out. Each end names those that it receives (RFC 3264 5.1).
type Format struct{ In, Out uint8 }

// Stats count a stream's RTP packets.
type Stats struct {
	Sent, Received int
	// Lost are those missing from the phone's sequence numbers, and LostByPhone those that its RTCP says it has missed.
	Lost, LostByPhone int
	// Dropped are the datagrams that came from elsewhere, were over a limit or could not be read.
	Dropped int
}

// Stream is the audio between the box and one phone. Any goroutine may call its methods.
type Stream struct {
	pool  *Pool
	port  uint16
	phone netip.Addr
	onKey func(string)

	// Only the clock uses these.
	seat  string
	voice sound.Frame

	mu             sync.Mutex
	media, control path
	plan           Plan
	closed         bool
	heardAt        time.Time
	dropped        int
	allowance      allowance
	in             reception
	keys           keypad
	said           *sound.Buffer // nil outside a room
	out            sender
	reports        reporter
	played         int    // frames since the tunes began
	frames         uint16 // ever played
	payload        []byte
}

// path is one socket, and the phone's port for it.
type path struct {
	conn *net.UDPConn
	to   uint16
	// heardAt is when a packet last came from that port, and ssrc whose it was.
	heardAt time.Time
	ssrc    uint32
}

func newStream(pool *Pool, port uint16, phone netip.Addr, onKey func(string)) *Stream {
	now := time.Now()
	return &Stream{pool: pool, port: port, phone: phone, onKey: onKey, heardAt: now, out: newSender(now), reports: newReporter(now)}
}

// Port returns the port for RTP.
func (s *Stream) Port() uint16 { return s.port }

// Follow gives the stream a new plan.
func (s *Stream) Follow(plan Plan) {
	s.mu.Lock()
	defer s.mu.Unlock()
	old := s.plan
	s.plan = plan
	s.media.name(old.RTP, plan.RTP)
	s.control.name(old.RTCP, plan.RTCP)
	if !slices.Equal(old.Tunes, plan.Tunes) {
		s.played = 0
	}
	if old.Sends != plan.Sends || old.Echo != plan.Echo {
		s.out.source = noSource
	}
	if plan.Room != old.Room {
		s.said = new(sound.Buffer)
	}
}

// name takes a port from the phone's SDP. Its first may be older than its first packet, and then that counts.
func (p *path) name(old, port uint16) {
	if port == old || port == 0 || old == 0 && !p.heardAt.IsZero() {
		return
	}
	if p.to, p.heardAt = port, (time.Time{}); port < firstOpenPort {
		p.to = 0 // No phone listens there, and some other service may.
	}
}

// settled is how long a port stays the phone's against packets of another source.
const settled = time.Second

// follow has packets go to the port from which the phone sends, since NAT lets no others
// through (RFC 4961 4). It reports false for a second sender beside the first.
func (p *path) follow(port uint16, ssrc uint32, now time.Time) bool {
	if port != p.to && ssrc != p.ssrc && now.Sub(p.heardAt) < settled {
		return false
	}
	p.to, p.ssrc, p.heardAt = port, ssrc, now
	return true
}

// write is the only way out, and takes nothing but a port from the phone's say.
func (s *Stream) write(p *path, data []byte) bool {
	if s.closed || p.to == 0 {
		return false
	}
	_, err := p.conn.WriteToUDPAddrPort(data, netip.AddrPortFrom(s.phone, p.to))
	return err == nil
}

func (s *Stream) read(p *path) {
	buffer := make([]byte, maxPacket+1)
	for {
		n, from, err := p.conn.ReadFromUDPAddrPort(buffer)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			continue
		}
		if key := s.receive(p, buffer[:n], from, time.Now()); key != "" {
			s.onKey(key)
		}
	}
}

// Stats returns the counts so far.
func (s *Stream) Stats() Stats {
	s.mu.Lock()
	defer s.mu.Unlock()
	return Stats{Sent: s.out.packets, Received: s.in.total, Lost: s.in.lostEver(), LostByPhone: s.reports.lostByPhone, Dropped: s.dropped}
}

// HeardAt returns when anything last came from the phone, or else when the stream was opened.
func (s *Stream) HeardAt() time.Time {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.heardAt
}

// Close says goodbye by RTCP, and frees the ports.
func (s *Stream) Close() {
	s.mu.Lock()
	if s.out.packets > 0 || s.reports.sent { // One that has sent nothing has nothing to end (RFC 3550 6.3.7).
		s.report(time.Now(), true)
	}
	s.closed = true
	s.mu.Unlock()
	_, _ = s.media.conn.Close(), s.control.conn.Close() // Only a second Close fails.
	s.pool.remove(s)
}
