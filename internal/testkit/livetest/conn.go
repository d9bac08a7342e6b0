// Package livetest is a SIP phone for tests of real sockets. It shares no
// transaction or dialog code with the nodes, and writes to one address only.
package livetest

import (
	"cmp"
	"crypto/rand"
	"net"
	"net/netip"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

// Patience bounds every wait. Only a failing test takes that long.
const Patience = 20 * time.Second

// Conn is a socket that is connected to a box.
type Conn struct {
	net.Conn
	// Transport is that of its Via.
	Transport string
	// SentBy is the address in its Via and Contact.
	SentBy string
	// Scheme is that of its Contact, if not sip.
	Scheme string
	// WS is set for a WebSocket.
	WS *websocket.Conn

	tb     testing.TB
	buffer []byte
	chunk  [stack.MaxMessage]byte
}

// Dial connects over "udp" or "tcp" to an address, which must be on loopback.
func Dial(tb testing.TB, network, addr string) *Conn {
	tb.Helper()
	require.True(tb, netip.MustParseAddrPort(addr).Addr().IsLoopback(), "tests send to loopback only")
	conn, err := net.Dial(network, addr)
	require.NoError(tb, err)
	return Over(tb, conn)
}

// Over wraps a connection, and closes it when the test ends.
func Over(tb testing.TB, conn net.Conn) *Conn {
	tb.Cleanup(func() { _ = conn.Close() })
	local := conn.LocalAddr()
	return &Conn{Conn: conn, Transport: strings.ToUpper(local.Network()), SentBy: local.String(), tb: tb}
}

// Request returns a request outside a dialog.
func (c *Conn) Request(method sip.Method, from, to string, edits ...sip.Edit) *sip.Message {
	req := sip.NewRequest(method, sip.MustParseURI(to))
	req.Add("Via", c.via())
	req.Add("Max-Forwards", "70")
	req.Add("From", "<"+from+">;tag="+rand.Text())
	req.Add("To", "<"+to+">")
	req.Add("Call-ID", rand.Text())
	req.Add("CSeq", "1 "+string(method))
	req.Add("Contact", c.contact(sip.MustParseURI(from).User))
	return req.Apply(edits...)
}

func (c *Conn) via() string {
	return "SIP/2.0/" + c.Transport + " " + c.SentBy + ";branch=z9hG4bK" + rand.Text()
}

func (c *Conn) contact(user string) string {
	transport := strings.Replace(c.Transport, "WSS", "WS", 1)
	return "<" + cmp.Or(c.Scheme, "sip") + ":" + user + "@" + c.SentBy + ";transport=" + strings.ToLower(transport) + ">"
}

// Send writes a message.
func (c *Conn) Send(m *sip.Message) {
	c.tb.Helper()
	_, err := c.Write(m.Bytes())
	require.NoError(c.tb, err)
}

// Next returns the next message, or the error with which the wait ended.
func (c *Conn) Next(patience time.Duration) (*sip.Message, error) {
	if err := c.SetReadDeadline(time.Now().Add(patience)); err != nil {
		return nil, err
	}
	for {
		n, err := stack.Frame(c.buffer)
		if err != nil {
			return nil, err
		}
		if n > 0 {
			data := c.buffer[:n]
			c.buffer = c.buffer[n:]
			return sip.Parse(data)
		}
		if n, err = c.Read(c.chunk[:]); err != nil {
			return nil, err
		}
		c.buffer = append(c.buffer, c.chunk[:n]...)
	}
}

// Until passes over messages until one matches.
func (c *Conn) Until(what string, match func(*sip.Message) bool) *sip.Message {
	c.tb.Helper()
	for deadline := time.Now().Add(Patience); ; {
		m, err := c.Next(time.Until(deadline))
		require.NoError(c.tb, err, "waiting for %s", what)
		if match(m) {
			return m
		}
	}
}

// Expect waits for a request.
func (c *Conn) Expect(method sip.Method) *sip.Message {
	c.tb.Helper()
	return c.Until(string(method), func(m *sip.Message) bool { return m.IsRequest() && m.Method == method })
}

// Response waits for the final response to a request, or for a provisional one with that status.
func (c *Conn) Response(req *sip.Message, status int) *sip.Message {
	c.tb.Helper()
	res := c.Until("a response to the "+string(req.Method), func(m *sip.Message) bool {
		return m.CallID() == req.CallID() && m.Get("CSeq") == req.Get("CSeq") && (m.Status >= 200 || m.Status == status)
	})
	require.Equal(c.tb, status, res.Status, "%s", res)
	return res
}

// Do sends a request, and returns its response, which must have that status.
func (c *Conn) Do(req *sip.Message, status int) *sip.Message {
	c.tb.Helper()
	c.Send(req)
	return c.Response(req, status)
}

// Reply answers a request.
func (c *Conn) Reply(req *sip.Message, status int, edits ...sip.Edit) *sip.Message {
	c.tb.Helper()
	res := sip.NewResponse(req, status)
	if res.ToTag() == "" {
		res.Set("To", res.Get("To")+";tag=callee")
		res.Set("Record-Route", req.Lines("Record-Route")...)
		res.Set("Contact", c.contact("callee"))
	}
	c.Send(res.Apply(edits...))
	return res
}

// ExpectClose waits for the box to end the connection.
func (c *Conn) ExpectClose() {
	c.tb.Helper()
	m, err := c.Next(Patience)
	require.Error(c.tb, err, "%v", m)
	require.NotErrorIs(c.tb, err, os.ErrDeadlineExceeded, "the connection is still open")
}
