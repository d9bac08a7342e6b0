// Package stream sends and receives the RTP and RTCP (RFC 3550) of calls between the box and
// real phones. It knows nothing of SIP: a [Plan] says what a [Stream] is to do.
//
// Each socket has a goroutine that reads it, and answers at once for the echo. One more
// goroutine, in clock.go, sends all that the box itself plays or mixes, and the reports.
package stream

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"sync"
)

// Ports is a range of UDP ports. Each stream takes an even one for RTP, and the next
// for RTCP (RFC 3550 11). The zero value has none.
type Ports struct{ First, Last uint16 }

// firstOpenPort is the lowest that is not kept for a system's own services.
const firstOpenPort = 1024

// maxStreams bounds the work of one tick of the clock.
const maxStreams = 2000

// ParsePorts reads FIRST-LAST, or "none".
func ParsePorts(text string) (Ports, error) {
	if text == "none" {
		return Ports{}, nil
	}
	from, to, _ := strings.Cut(text, "-")
	first, errFirst := strconv.ParseUint(from, 10, 16)
	last, errLast := strconv.ParseUint(to, 10, 16)
	switch ports := (Ports{uint16(first), uint16(last)}); {
	case errFirst != nil || errLast != nil:
		return Ports{}, fmt.Errorf("%q is not a range of ports; write it like 16384-16883, or none", text)
	case first < firstOpenPort:
		return Ports{}, fmt.Errorf("%s starts below port %d", text, firstOpenPort)
	case ports.Streams() == 0:
		return Ports{}, fmt.Errorf("%s has no room for a stream, which takes an even port and the one after it", text)
	case ports.Streams() > maxStreams:
		return Ports{}, fmt.Errorf("%s is over the limit of %d streams, which take %d ports", text, maxStreams, 2*maxStreams)
	default:
		return ports, nil
	}
}

func (p Ports) String() string { return fmt.Sprintf("%d-%d", p.First, p.Last) }

// Streams returns how many streams the range has room for.
func (p Ports) Streams() int { return max(int(p.Last)+1-p.firstEven(), 0) / 2 }

func (p Ports) firstEven() int { return (int(p.First) + 1) &^ 1 }

// Pool opens streams on a range of ports, and keeps their time.
type Pool struct {
	ports   Ports
	running sync.WaitGroup

	mu sync.Mutex
	// streams is replaced and never edited, so the clock can use it without the lock.
	streams []*Stream
	// turn goes round the range, so that a call's late packets do not meet the next call.
	turn    int
	ticking bool
}

// NewPool returns a pool that has opened nothing yet.
func NewPool(ports Ports) *Pool { return &Pool{ports: ports} }

// Open returns a stream on the local address, which may be unspecified. It exchanges packets
// with the phone's address and no other. onKey is given each DTMF key, on the stream's goroutine.
func (p *Pool) Open(local, phone netip.Addr, onKey func(key string)) (*Stream, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	room := p.ports.Streams()
	if len(p.streams) == room {
		return nil, fmt.Errorf("over the limit of %d streams on the ports %s", room, p.ports)
	}
	held := map[uint16]bool{}
	for _, s := range p.streams {
		held[s.port] = true
	}
	var err error
	for range room {
		port := uint16(p.ports.firstEven() + 2*p.turn)
		if p.turn = (p.turn + 1) % room; held[port] {
			continue
		}
		s := newStream(p, port, phone, onKey)
		if err = s.listen(local); err == nil {
			p.start(s)
			return s, nil
		}
	}
	return nil, fmt.Errorf("none of the ports %s can be opened: %w", p.ports, err)
}

func (s *Stream) listen(local netip.Addr) (err error) {
	network := "udp6"
	if s.phone.Is4() {
		network = "udp4"
	}
	at := func(port uint16) *net.UDPAddr {
		if local.IsUnspecified() {
			return &net.UDPAddr{Port: int(port)}
		}
		return net.UDPAddrFromAddrPort(netip.AddrPortFrom(local, port))
	}
	if s.media.conn, err = net.ListenUDP(network, at(s.port)); err != nil {
		return err
	}
	if s.control.conn, err = net.ListenUDP(network, at(s.port+1)); err != nil {
		return errors.Join(err, s.media.conn.Close())
	}
	return nil
}

func (p *Pool) start(s *Stream) {
	p.streams = append(slices.Clip(p.streams), s)
	p.running.Go(func() { s.read(&s.media) })
	p.running.Go(func() { s.read(&s.control) })
	if !p.ticking {
		p.ticking = true
		p.running.Go(p.tick)
	}
}

func (p *Pool) remove(s *Stream) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.streams = slices.DeleteFunc(slices.Clone(p.streams), func(other *Stream) bool { return other == s })
}

// Close closes every stream, and waits for the goroutines.
func (p *Pool) Close() {
	p.mu.Lock()
	streams := p.streams
	p.mu.Unlock()
	for _, s := range streams {
		s.Close()
	}
	p.running.Wait()
}
