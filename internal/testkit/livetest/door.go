package livetest

import (
	"context"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"net"
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/coder/websocket"
	"github.com/stretchr/testify/require"
)

// Trusting returns the settings of a phone that trusts one certificate, in PEM, for the default domain.
func Trusting(tb testing.TB, certificate []byte) *tls.Config {
	tb.Helper()
	roots := x509.NewCertPool()
	require.True(tb, roots.AppendCertsFromPEM(certificate))
	return &tls.Config{RootCAs: roots, ServerName: Domain}
}

// DialTLS is Dial over TLS.
func DialTLS(tb testing.TB, addr string, config *tls.Config) *Conn {
	tb.Helper()
	c := Dial(tb, "tcp", addr)
	c.Conn, c.Transport = tls.Client(c.Conn, config), "TLS"
	return c
}

// DialWS is Dial over a WebSocket, which is secure unless config is nil. Like a browser,
// the phone does not know its address, and makes a name up (RFC 7118 B.1).
func DialWS(tb testing.TB, addr string, config *tls.Config) *Conn {
	tb.Helper()
	c := Dial(tb, "tcp", addr)
	if c.Transport, c.SentBy = "WS", strings.ToLower(rand.Text())+".invalid"; config != nil {
		c.Transport = "WSS"
	}
	raw := c.Conn
	dial := func(context.Context, string, string) (net.Conn, error) { return raw, nil }
	ws, _, err := websocket.Dial(tb.Context(), strings.ToLower(c.Transport)+"://"+addr, &websocket.DialOptions{ //nolint:bodyclose // Dial closes it.
		Subprotocols: []string{"sip"}, HTTPClient: &http.Client{Transport: &http.Transport{DialContext: dial, TLSClientConfig: config}},
	})
	require.NoError(tb, err)
	c.Conn, c.WS = addressed{websocket.NetConn(context.Background(), ws, websocket.MessageText), raw}, ws
	return c
}

// addressed gives a WebSocket the addresses of the connection under it, and its error for a deadline.
type addressed struct {
	net.Conn
	raw net.Conn
}

func (a addressed) Read(b []byte) (int, error) {
	n, err := a.Conn.Read(b)
	if errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		err = os.ErrDeadlineExceeded
	}
	return n, err
}

func (a addressed) LocalAddr() net.Addr { return a.raw.LocalAddr() }

func (a addressed) RemoteAddr() net.Addr { return a.raw.RemoteAddr() }
