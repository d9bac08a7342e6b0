package live

import (
	"bufio"
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strings"
	"time"
)

// Doors are the ports for phones that speak SIP over TLS or WebSocket. Their connections
// count against the same limits as those of the TCP port. The box opens none itself.
type Doors struct {
	// TLS and WS each hold addresses, of which only the first must exist. WS is for both ws: and wss:.
	TLS, WS []netip.AddrPort
	// Certificate is what both show.
	Certificate tls.Certificate
	// Origins are the web pages that may use WS, besides those on loopback.
	Origins []Origin
}

// OpenDoors starts to listen. If it fails, Close still closes those that it has opened.
func (b *Bridge) OpenDoors(doors Doors) error {
	b.tls = &tls.Config{Certificates: []tls.Certificate{doors.Certificate}, MinVersion: tls.VersionTLS12}
	b.origins = doors.Origins
	if err := b.openDoor(TLS, doors.TLS); err != nil {
		return err
	}
	return b.openDoor(WS, doors.WS)
}

func (b *Bridge) openDoor(transport Transport, addrs []netip.AddrPort) error {
	var port uint16
	for i, addr := range addrs {
		tcp, err := ListenTCP(netip.AddrPortFrom(addr.Addr(), cmp.Or(port, addr.Port())))
		if err != nil && i == 0 {
			return fmt.Errorf("cannot listen for %s on %s: %w", transport, addr, err)
		}
		if err != nil {
			continue
		}
		port = addrOf(tcp.Addr()).Port()
		s := &socket{addr: netip.AddrPortFrom(addr.Addr(), port), tcp: tcp, door: transport}
		b.doors = append(b.doors, s)
		b.running.Go(func() { b.accept(s) })
	}
	return nil
}

func (s *socket) isDoor() bool { return s.door == TLS || s.door == WS }

// DoorAddrs returns the addresses that the bridge listens on for TLS or for WS.
func (b *Bridge) DoorAddrs(transport Transport) (addrs []netip.AddrPort) {
	for _, s := range b.doors {
		if s.door == transport {
			addrs = append(addrs, s.addr)
		}
	}
	return addrs
}

// doorPlace returns the box's address for a phone that came through a door. Of the
// advertised one only the host applies, since its port is that of UDP and TCP.
func (b *Bridge) doorPlace(a arrival) Place {
	if a.stream.dialled.Host != "" {
		return a.stream.dialled
	}
	own := placeOf(a.socket.facing(a.from))
	return Place{cmp.Or(b.config.Advertise.Host, own.Host), own.Port}
}

// handshakeRecord is the first byte of every TLS connection (RFC 8446 5.1).
const handshakeRecord = 22

var (
	errNoTLS         = errors.New("it does not speak TLS")
	errNoDoor        = errors.New("it speaks TLS, and this port is for plain SIP; --tls opens one for TLS")
	errSlowHandshake = errors.New("its handshake took too long")
	// errUnused is the end of a connection that said nothing, as a probe of the port does.
	errUnused = errors.New("it closed before its handshake")
)

// greet makes the handshakes that the stream's port asks for, in the time that one message may take.
func (s *stream) greet(conn net.Conn) (carrier, error) {
	if !s.socket.isDoor() {
		return byteStream{s, conn}, nil
	}
	s.transport = s.socket.door
	_ = conn.SetDeadline(time.Now().Add(s.bridge.limits.Slow)) // A read reports a dead connection.
	defer func() { _ = conn.SetDeadline(time.Time{}) }()
	peeked := peekedConn{conn, bufio.NewReaderSize(conn, 0)}
	first, err := peeked.reader.Peek(1)
	switch {
	case errors.Is(explain(err), errHungUp):
		return nil, errUnused
	case err != nil:
		return nil, err
	case first[0] != handshakeRecord && s.transport == TLS:
		return nil, errNoTLS
	case first[0] != handshakeRecord:
		return s.upgrade(peeked)
	case s.transport == WS:
		s.transport = WSS
	}
	secured := tls.Server(peeked, s.bridge.tls)
	if err := secured.Handshake(); err != nil {
		return nil, handshakeFailure(err)
	}
	if s.transport == WSS {
		return s.upgrade(secured)
	}
	return byteStream{s, secured}, nil
}

// handshakeFailure sees through OpenSSL, which under TLS 1.3 refuses a certificate in an alert that it does not encrypt.
func handshakeFailure(err error) error {
	if strings.HasSuffix(err.Error(), "bad record MAC") { // The alert's type is not exported.
		return fmt.Errorf("the TLS handshake failed, probably since the other end does not trust the certificate: %w", err)
	}
	return fmt.Errorf("the TLS handshake failed: %w", explain(err))
}

// turnAway reports a handshake that failed, which its phone would hardly explain.
func (s *stream) turnAway(cause error) {
	if errors.Is(cause, errUnused) {
		return
	}
	if cause = explain(cause); errors.Is(cause, errSlow) {
		cause = errSlowHandshake
	}
	s.bridge.clock.post(func() {
		s.bridge.config.Closed(Closing{Peer: Remote{s.transport, s.remote}, Cause: cause, Refused: true})
	})
}

// peekedConn is a connection whose first bytes have been looked at.
type peekedConn struct {
	net.Conn
	reader *bufio.Reader
}

func (c peekedConn) Read(b []byte) (int, error) { return c.reader.Read(b) }

// hasOtherStream reports whether a connection from the same port is open to another of the
// box's. The nodes could not tell the two apart, and the newer may not take the older one's place.
func (p *party) hasOtherStream(a arrival) bool {
	old := p.flows[a.port()]
	return old != nil && old.stream != nil && old.stream.ctx.Err() == nil && old.socket.door != a.socket.door
}
