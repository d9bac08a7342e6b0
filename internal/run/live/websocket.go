package live

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/coder/websocket"

	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

// subprotocol is what both ends of a handshake must name (RFC 7118 4.1).
const subprotocol = "sip"

var (
	errNoWebSocket   = errors.New("this port is for SIP over WebSocket, and the request asks for no upgrade")
	errNoSubprotocol = errors.New(`the handshake does not offer the subprotocol "` + subprotocol + `"`)
)

// upgrade answers the opening handshake of a WebSocket.
func (s *stream) upgrade(conn net.Conn) (carrier, error) {
	limited := &io.LimitedReader{R: conn, N: stack.MaxMessage}
	w := &handshake{conn: conn, buffers: bufio.NewReadWriter(bufio.NewReader(limited), bufio.NewWriter(conn)), header: http.Header{}}
	defer func() { _ = w.buffers.Flush() }() // A refused connection closes either way.
	req, err := http.ReadRequest(w.buffers.Reader)
	switch {
	case err != nil && limited.N == 0:
		return nil, w.refuse(http.StatusRequestHeaderFieldsTooLarge, overLimit(stack.MaxMessage, "bytes in a handshake"))
	case err != nil:
		return nil, w.refuse(http.StatusBadRequest, fmt.Errorf("its handshake is not HTTP: %w", explain(err)))
	case req.Header.Get("Upgrade") == "":
		w.header.Set("Upgrade", "websocket")
		return nil, w.refuse(http.StatusUpgradeRequired, errNoWebSocket)
	}
	if err := checkOrigin(req.Header.Values("Origin"), s.bridge.origins); err != nil {
		return nil, w.refuse(http.StatusForbidden, err)
	}
	offered := strings.Split(strings.Join(req.Header.Values("Sec-WebSocket-Protocol"), ","), ",")
	if !slices.ContainsFunc(offered, func(name string) bool { return strings.EqualFold(strings.TrimSpace(name), subprotocol) }) {
		return nil, w.refuse(http.StatusBadRequest, errNoSubprotocol)
	}
	// Host says how the phone got here, through NAT or a port mapping. A bad one says nothing.
	if s.dialled, err = ParsePlace(req.Host); err != nil {
		s.dialled, _ = ParsePlace(req.Host + ":" + webPort(s.transport == WSS))
	}
	ws, err := websocket.Accept(w, req, &websocket.AcceptOptions{
		Subprotocols: []string{subprotocol}, InsecureSkipVerify: true, // The origin has been checked.
		OnPingReceived: func(context.Context, []byte) bool { return s.keptAlive() },
	})
	if err != nil {
		return nil, err
	}
	ws.SetReadLimit(-1) // read has its own, with an answer in SIP.
	return webSocket{s, conn, ws}, nil
}

// handshake is the http.ResponseWriter for a connection's one request. An http.Server
// would keep connections, deadlines and limits of its own beside the bridge's.
type handshake struct {
	conn    net.Conn
	buffers *bufio.ReadWriter
	header  http.Header
}

func (h *handshake) Header() http.Header { return h.header }

func (h *handshake) Write(body []byte) (int, error) { return h.buffers.Write(body) }

func (h *handshake) WriteHeader(status int) {
	if status != http.StatusSwitchingProtocols {
		h.header.Add("Connection", "close")
	}
	fmt.Fprintf(h.buffers, "HTTP/1.1 %d %s\r\n", status, http.StatusText(status))
	_ = h.header.Write(h.buffers) // Flush reports a dead connection.
	fmt.Fprint(h.buffers, "\r\n")
}

func (h *handshake) Hijack() (net.Conn, *bufio.ReadWriter, error) {
	return h.conn, h.buffers, h.buffers.Flush()
}

func (h *handshake) refuse(status int, why error) error {
	http.Error(h, why.Error(), status)
	return why
}

// webSocket carries one SIP message in each of its own (RFC 7118 5).
type webSocket struct {
	*stream
	// conn lies under ws, and has the deadlines.
	conn net.Conn
	ws   *websocket.Conn
}

func (w webSocket) write(data []byte) error {
	kind := websocket.MessageText
	if !utf8.Valid(data) { // RFC 7118 4.2
		kind = websocket.MessageBinary
	}
	defer w.hurry(w.conn)()
	return w.ws.Write(context.Background(), kind, data)
}

func (w webSocket) read(patience time.Duration) error {
	defer func() { _ = w.ws.CloseNow() }() // It has failed already.
	idleBy := time.Now().Add(patience)
	for {
		data, err := w.next(idleBy)
		switch {
		case websocket.CloseStatus(err) >= 0:
			return errHungUp
		case err != nil:
			return err
		case len(data) > stack.MaxMessage:
			refuseData(w, data, stack.ErrTooLong)
			_ = w.ws.Close(websocket.StatusMessageTooBig, stack.ErrTooLong.Error()) // It closes either way.
			return stack.ErrTooLong
		case stack.IsPing(data): // RFC 7118 6
			w.send(stack.Pong())
			w.keptAlive()
		case stack.IsBlank(data):
		case w.take(data):
			idleBy = time.Time{}
		default:
			_ = w.ws.Close(websocket.StatusUnsupportedData, errNoSIP.Error()) // It closes either way.
			return errNoSIP
		}
	}
}

// next returns a message, or one byte more of it than any may have.
func (w webSocket) next(idleBy time.Time) ([]byte, error) {
	_ = w.conn.SetReadDeadline(idleBy) // The read reports a dead connection.
	_, message, err := w.ws.Reader(context.Background())
	if err != nil {
		return nil, err
	}
	_ = w.conn.SetReadDeadline(time.Now().Add(w.bridge.limits.Slow))
	return io.ReadAll(io.LimitReader(message, stack.MaxMessage+1))
}

// take hands on a message, and reports whether it had the look of SIP. One that does not parse
// goes to the nodes as it is, but not if it would there be a part of a stream's next one.
func (w webSocket) take(data []byte) bool {
	data = bytes.TrimLeft(data, "\r\n")
	if n, _ := stack.Frame(data); n != len(data) {
		if m, err := sip.Parse(data); m != nil && err != nil {
			if res := because(400, err.Error()).answer(m, keptOutTag); res != nil {
				w.send(res.Bytes())
			}
			return true
		}
	}
	return w.hand(data)
}
