package live

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"time"

	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

func unmap(addr netip.AddrPort) netip.AddrPort {
	return netip.AddrPortFrom(addr.Addr().Unmap(), addr.Port())
}

// socket is one address, open for both UDP and TCP, or else a door.
type socket struct {
	addr netip.AddrPort
	udp  datagrams
	tcp  net.Listener
	dial func(ctx context.Context, from, to netip.AddrPort) (net.Conn, error)
	// line is set if the socket is a handset's.
	line *party
	// door is TLS or WS for a door, which has only tcp.
	door Transport
}

// listen opens the first address, and the others if the system has them. A
// port of zero is the same free one for all.
func listen(addrs []netip.AddrPort) ([]*socket, error) {
	first, err := openSocket(addrs[0])
	// A port that is free for TCP may be taken for UDP.
	for try := 0; err != nil && addrs[0].Port() == 0 && try < 20; try++ {
		first, err = openSocket(addrs[0])
	}
	if err != nil {
		return nil, err
	}
	sockets := []*socket{first}
	for _, addr := range addrs[1:] {
		if s, err := openSocket(netip.AddrPortFrom(addr.Addr(), first.addr.Port())); err == nil {
			sockets = append(sockets, s)
		}
	}
	return sockets, nil
}

// family ends the name of a network, since 0.0.0.0 would otherwise open IPv6 too.
func family(addr netip.AddrPort) string {
	if addr.Addr().Is4() {
		return "4"
	}
	return ""
}

// ListenTCP listens in the version of IP that the address has, so 0.0.0.0 opens nothing in IPv6.
func ListenTCP(addr netip.AddrPort) (*net.TCPListener, error) {
	return net.ListenTCP("tcp"+family(addr), net.TCPAddrFromAddrPort(addr))
}

func openSocket(addr netip.AddrPort) (*socket, error) {
	tcp, err := ListenTCP(addr)
	if err != nil {
		return nil, err
	}
	addr = netip.AddrPortFrom(addr.Addr(), addrOf(tcp.Addr()).Port())
	udp, err := net.ListenUDP("udp"+family(addr), net.UDPAddrFromAddrPort(addr))
	if err != nil {
		return nil, errors.Join(err, tcp.Close())
	}
	_ = udp.SetReadBuffer(socketBuffer) // A smaller one only drops sooner.
	return &socket{addr: addr, udp: datagramsOf(udp), tcp: tcp, dial: dialTCP}, nil
}

func dialTCP(ctx context.Context, from, to netip.AddrPort) (net.Conn, error) {
	return new(net.Dialer).DialTCP(ctx, "tcp", from, to)
}

func addrOf(addr net.Addr) netip.AddrPort {
	ported, _ := addr.(interface{ AddrPort() netip.AddrPort })
	return unmap(ported.AddrPort())
}

// reaches reports whether the socket is of the address's family.
func (s *socket) reaches(to netip.Addr) bool {
	return s.addr.Addr().Is4() == to.Is4() || s.addr.Addr() == netip.IPv6Unspecified()
}

// facing returns the socket's address as a peer sees it on the same network.
func (s *socket) facing(peer netip.AddrPort) netip.AddrPort {
	if !s.addr.Addr().IsUnspecified() {
		return s.addr
	}
	own, err := Towards(peer)
	if err != nil {
		return s.addr
	}
	return netip.AddrPortFrom(own, s.addr.Port())
}

// Towards returns this machine's address on the way to a peer.
func Towards(peer netip.AddrPort) (netip.Addr, error) {
	// Connecting a UDP socket sends nothing, but has the system choose a route.
	probe, err := net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(peer))
	if err != nil {
		return netip.Addr{}, fmt.Errorf("%s cannot be reached: %w", peer, err)
	}
	defer probe.Close()
	return addrOf(probe.LocalAddr()).Addr(), nil
}

// arrival is one message from outside.
type arrival struct {
	from    netip.AddrPort
	socket  *socket
	stream  *stream // nil for a datagram
	size    int
	message *sip.Message
	// malformed says that message is only the part that could be read.
	malformed bool
	// data is kept only for a malformed message, which goes on as it came.
	data []byte
}

// hand gives the loop whatever has the look of SIP, so that noise costs it
// nothing. It does not keep the data, and reports whether they had that look.
func (b *Bridge) hand(a arrival) bool {
	m, err := sip.Parse(a.data)
	if m == nil {
		return false
	}
	a.message, a.size, a.malformed = m, len(a.data), err != nil
	if a.malformed {
		a.data = bytes.Clone(a.data)
	} else {
		a.data = nil
	}
	return b.clock.post(func() { b.receive(a) })
}

func (b *Bridge) readDatagrams(s *socket) {
	buffer := make([]byte, stack.MaxMessage)
	for {
		n, from, err := s.udp.ReadFromUDPAddrPort(buffer)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			continue
		}
		a := arrival{from: unmap(from), socket: s, data: buffer[:n]}
		if answer := answerSTUN(a.data, a.from); answer != nil && s.line == nil {
			write(a, answer)
		} else {
			b.hand(a)
		}
	}
}

func (b *Bridge) accept(s *socket) {
	for {
		conn, err := s.tcp.Accept()
		switch {
		case errors.Is(err, net.ErrClosed):
			return
		case err != nil:
			time.Sleep(50 * time.Millisecond) // Out of descriptors, until one is closed.
		case b.connections.Add(1) > int64(b.limits.Connections):
			b.connections.Add(-1)
			_ = conn.Close()
		default:
			st := b.newStream(s, addrOf(conn.RemoteAddr()))
			b.running.Go(func() {
				st.serve(conn, b.limits.Idle)
				b.connections.Add(-1)
			})
		}
	}
}
