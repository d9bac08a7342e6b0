package live

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"net/netip"
	"os"
	"slices"
	"syscall"
	"time"

	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

// stream is a TCP connection, with or without TLS and WebSocket. It has a goroutine
// for each direction, so that the loop never waits for a peer.
type stream struct {
	bridge *Bridge
	socket *socket
	remote netip.AddrPort
	// transport and dialled, the box's address in a WebSocket's URL, are set by the handshake.
	transport Transport
	dialled   Place
	queue     chan []byte
	ctx       context.Context
	close     context.CancelCauseFunc
}

// carrier reads and writes a stream's messages.
type carrier interface {
	// read hands on what comes, and returns why that ended. Unless patience is zero,
	// the first message must begin within it; from then on the flow's timer watches.
	read(patience time.Duration) error
	write(data []byte) error
}

func (b *Bridge) newStream(s *socket, remote netip.AddrPort) *stream {
	ctx, cancel := context.WithCancelCause(b.ctx)
	return &stream{bridge: b, socket: s, remote: remote, transport: TCP, queue: make(chan []byte, backlog), ctx: ctx, close: cancel}
}

// send queues a message. A peer that lets the queue fill up is cut off.
func (s *stream) send(data []byte) {
	select {
	case s.queue <- data:
	default:
		s.close(overLimit(backlog, "unread messages"))
	}
}

// dial connects to a configured peer, and serves the connection.
func (s *stream) dial() {
	ctx, cancel := context.WithTimeout(s.ctx, s.bridge.limits.Slow)
	from := netip.AddrPortFrom(s.socket.facing(s.remote).Addr(), 0)
	conn, err := s.socket.dial(ctx, from, s.remote)
	cancel()
	if err != nil {
		s.end(err)
		return
	}
	s.serve(conn, 0)
}

// serve runs the connection to its end.
func (s *stream) serve(conn net.Conn, patience time.Duration) {
	defer context.AfterFunc(s.ctx, func() { _ = conn.Close() })()
	c, err := s.greet(conn)
	if err == nil {
		s.bridge.running.Go(func() { s.drain(c) })
		err = c.read(patience)
	} else {
		s.turnAway(err)
	}
	s.close(explain(err))
	_ = conn.Close()
	s.end(nil)
}

var (
	errHungUp = errors.New("the other end closed it")
	errSlow   = errors.New("a message took too long to cross it")
	errNoSIP  = errors.New("what came over it was not SIP")
)

// explain puts the usual ends of a connection into words.
func explain(err error) error {
	switch {
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, syscall.ECONNRESET), errors.Is(err, syscall.EPIPE):
		return errHungUp
	case errors.Is(err, os.ErrDeadlineExceeded):
		return errSlow
	}
	return err
}

func (s *stream) end(err error) {
	s.close(err)
	s.bridge.clock.post(func() { s.bridge.streamEnded(s, err) })
}

func (s *stream) drain(c carrier) {
	for {
		select {
		case <-s.ctx.Done():
			return
		case data := <-s.queue:
			if err := c.write(data); err != nil {
				s.close(explain(err))
			}
		}
	}
}

// hurry bounds one write. Between two there is no deadline, since TLS and WebSocket write by themselves too.
func (s *stream) hurry(conn net.Conn) (done func()) {
	_ = conn.SetWriteDeadline(time.Now().Add(s.bridge.limits.Slow)) // The write reports a dead connection.
	return func() { _ = conn.SetWriteDeadline(time.Time{}) }
}

func (s *stream) hand(data []byte) bool {
	return s.bridge.hand(arrival{from: s.remote, socket: s.socket, stream: s, data: data})
}

func (s *stream) keptAlive() bool {
	return s.bridge.clock.post(func() { s.bridge.keptAlive(arrival{from: s.remote, stream: s}) })
}

// byteStream carries messages one after the other, each with its Content-Length (RFC 3261 18.3).
type byteStream struct {
	*stream
	conn net.Conn
}

func (s byteStream) write(data []byte) error {
	defer s.hurry(s.conn)()
	_, err := s.conn.Write(data)
	return err
}

func (s byteStream) read(patience time.Duration) error {
	conn := s.conn
	var buffer []byte
	var idleBy, wholeBy time.Time
	if patience > 0 {
		idleBy = time.Now().Add(patience)
	}
	for {
		n, err := stack.Frame(buffer)
		switch {
		case s.transport == TCP && len(buffer) > 0 && buffer[0] == handshakeRecord:
			s.turnAway(errNoDoor)
			return errNoDoor
		case err != nil:
			refuseData(s, buffer, err)
			return err
		case n > 0 && stack.IsBlank(buffer[:n]):
			if stack.IsPing(buffer[:n]) {
				s.send(stack.Pong())
				s.keptAlive()
			}
			buffer = buffer[n:]
			continue
		case n > 0:
			if !s.hand(buffer[:n]) {
				return errNoSIP
			}
			buffer, idleBy, wholeBy = buffer[n:], time.Time{}, time.Time{}
			continue
		case stack.IsBlank(buffer):
			_ = conn.SetReadDeadline(idleBy) // The read reports a dead connection.
		case wholeBy.IsZero():
			wholeBy = time.Now().Add(s.bridge.limits.Slow)
			_ = conn.SetReadDeadline(wholeBy)
		}
		buffer = slices.Grow(buffer, 4<<10)
		if n, err = conn.Read(buffer[len(buffer):cap(buffer)]); err != nil {
			return err
		}
		buffer = buffer[:len(buffer)+n]
	}
}

// refuseData tells the peer why its stream cannot be read on.
func refuseData(c carrier, data []byte, cause error) {
	status := 400
	if errors.Is(cause, stack.ErrTooLong) {
		status = 513
	}
	head, _, _ := bytes.Cut(data, []byte("\r\n\r\n"))
	req, _ := sip.Parse(append(head[:min(len(head), 8<<10)], "\r\n\r\n"...))
	if res := because(status, cause.Error()).answer(req, keptOutTag); res != nil {
		_ = c.write(res.Bytes()) // The connection closes either way.
	}
}
