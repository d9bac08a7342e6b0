package live

import (
	"bufio"
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/run/certificate"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/internal/testkit/livetest"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// doorRig is a rig with both doors open.
type doorRig struct {
	*rig
	tlsAddr, wsAddr string
	trust           *tls.Config
	closed          chan Closing
}

func startDoors(t *testing.T, config Config, options ...topology.Option) doorRig {
	t.Helper()
	cert, err := certificate.Make([]string{livetest.Domain}, nil)
	require.NoError(t, err)
	closed := make(chan Closing, 100)
	config.Closed = func(c Closing) { closed <- c }
	r, free := start(t, config, options...), []netip.AddrPort{netip.AddrPortFrom(loopback4, 0)}
	require.NoError(t, r.Do(func() {
		err = r.OpenDoors(Doors{TLS: free, WS: free, Certificate: cert, Origins: []Origin{"https://phone.example"}})
	}))
	require.NoError(t, err)
	return doorRig{r, r.DoorAddrs(TLS)[0].String(), r.DoorAddrs(WS)[0].String(), livetest.Trusting(t, certificate.PEM(cert)), closed}
}

func (r doorRig) over(transport Transport) *livetest.Conn {
	switch transport {
	case TLS:
		return livetest.DialTLS(r.t, r.tlsAddr, r.trust)
	case WS:
		return livetest.DialWS(r.t, r.wsAddr, nil)
	case WSS:
		return livetest.DialWS(r.t, r.wsAddr, r.trust)
	}
	return r.dial(strings.ToLower(transport.String()))
}

// ended returns why the next connection ended.
func (r doorRig) ended() Closing {
	select {
	case c := <-r.closed:
		return c
	case <-time.After(livetest.Patience):
		require.FailNow(r.t, "no connection has ended")
		return Closing{}
	}
}

// byeFrom returns the BYE of a callee who has given that answer.
func byeFrom(callee *livetest.Conn, offer, answer *sip.Message) *sip.Message {
	return callee.Request(sip.BYE, livetest.URI("bob"), offer.Address("Contact").URI.String(), sip.With("Call-ID", offer.CallID()), sip.With("Contact"),
		sip.With("From", answer.Get("To")), sip.With("To", offer.Get("From")), sip.With("Route", offer.Values("Record-Route")...))
}

func TestCallsGoBothWaysBetweenAnyTwoTransports(t *testing.T) {
	t.Parallel()
	r := startDoors(t, Config{})
	at := map[Transport]string{UDP: r.addr, TCP: r.addr, TLS: r.tlsAddr, WS: r.wsAddr, WSS: r.wsAddr}
	param := map[Transport]string{TCP: "tcp", TLS: "tls", WS: "ws", WSS: "ws"}
	leadsToBox := func(transport Transport, route string) {
		address, err := sip.ParseAddress(route)
		require.NoError(t, err)
		assert.Equal(t, "sip "+at[transport]+" "+param[transport],
			fmt.Sprintf("%s %s:%d %s", address.URI.Scheme, address.URI.Host, address.URI.Port, address.URI.Params.Value("transport")))
	}
	for from := range at {
		alice := r.over(from)
		alice.Register("alice")
		for to := range at {
			bob := r.over(to)
			bob.Register("bob")
			offer, dialog := call(alice, bob)
			assert.Contains(t, offer.URI.String(), "sip:bob@"+bob.SentBy)
			assert.True(t, strings.HasPrefix(offer.First("Via"), "SIP/2.0/"+to.String()+" "+at[to]+";"), offer.First("Via"))
			leadsToBox(to, offer.First("Record-Route"))
			route := dialog.Answer.Values("Record-Route")
			leadsToBox(from, route[len(route)-1])
			hangUp(alice, bob, dialog)

			offer, dialog = call(alice, bob)
			bye := byeFrom(bob, offer, dialog.Answer)
			bob.Send(bye)
			alice.Reply(alice.Expect(sip.BYE), 200)
			bob.Response(bye, 200)
			bob.Register("bob", sip.With("Expires", "0"))
		}
		alice.Register("alice", sip.With("Expires", "0"))
	}
}

func TestADoorHasItsOwnPortAtTheAdvertisedHost(t *testing.T) {
	t.Parallel()
	r := startDoors(t, Config{Advertise: Place{"box.example", 15060}})
	_, port, _ := strings.Cut(r.tlsAddr, ":")
	assert.Contains(t, r.over(TLS).Register("alice").Get("Path"), "@box.example:"+port+";")
	assert.Contains(t, r.over(TLS).Register("alice", sip.With("Route", "<sips:mapped.example:15061;lr>")).Get("Path"), "@mapped.example:15061;")
	assert.Contains(t, r.over(TLS).Register("alice", sip.With("Route", "<sips:mapped.example;lr>")).Get("Path"), "@mapped.example:"+port+";")
	assert.Contains(t, r.over(WS).Register("alice", sip.With("Route", "<sip:127.0.0.1;lr>")).Get("Path"), "@"+r.wsAddr+";")
}

const opening = "GET / HTTP/1.1\r\nHost: box.example\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n" +
	"Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Protocol: chat, sip\r\n"

// knock sends text to a door, and returns the connection.
func (r doorRig) knock(addr, text string) net.Conn {
	conn := livetest.Dial(r.t, "tcp", addr).Conn
	require.NoError(r.t, conn.SetDeadline(time.Now().Add(livetest.Patience)))
	_, err := io.WriteString(conn, text)
	require.NoError(r.t, err)
	return conn
}

func TestHandshakeOfAWebSocket(t *testing.T) {
	t.Parallel()
	r := startDoors(t, Config{})
	padded := func(size int) string {
		return opening + "X: " + strings.Repeat("x", size-len(opening)-len("X: \r\n")) + "\r\n"
	}
	for _, c := range []struct {
		request string
		status  int
		why     string
	}{
		{opening + "\r\n", 101, ""},
		{opening + "Origin: http://localhost:3000\r\n\r\n", 101, ""},
		{opening + "Origin: https://phone.example\r\n\r\n", 101, ""},
		{padded(stack.MaxMessage-2) + "\r\n", 101, ""},
		{padded(stack.MaxMessage), 431, "over the limit of 65535 bytes"},
		{opening + "Origin: http://box.example\r\n\r\n", 403, "`http://box.example` is not allowed"},
		{strings.Replace(opening, ", sip", ", sips", 1) + "\r\n", 400, "subprotocol"},
		{strings.Replace(opening, "Version: 13", "Version: 8", 1) + "\r\n", 400, "version"},
		{"GET / HTTP/1.1\r\nHost: box.example\r\n\r\n", 426, "for SIP over WebSocket"},
		{"OPTIONS sip:box SIP/2.0\r\n\r\n", 400, "not HTTP"},
	} {
		res, err := http.ReadResponse(bufio.NewReader(r.knock(r.wsAddr, c.request)), nil)
		require.NoError(t, err)
		require.NoError(t, res.Body.Close())
		require.Equal(t, c.status, res.StatusCode, c.why)
		if c.status == 101 {
			assert.Equal(t, "sip", res.Header.Get("Sec-WebSocket-Protocol"))
			continue
		}
		ended := r.ended()
		assert.True(t, ended.Refused)
		assert.Equal(t, WS, ended.Peer.Transport)
		assert.ErrorContains(t, ended.Cause, c.why)
	}
}

func TestOrigins(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]Origin{
		"HTTPS://Phone.Example:443/": "https://phone.example", "http://a:80": "http://a", "http://a:443": "http://a:443", "https://a:80": "https://a:80",
		"app://a:80": "app://a:80", "http://[::2]:80": "http://[::2]", "file://": "null", "null": "null", "*": "*",
		"phone.example": "", "https://a/page": "", "https://*.example": "", "https://me@a": "", "https://a?x": "", "https://": "", "": "",
	} {
		got, err := ParseOrigin(text)
		assert.Equal(t, want, got, text)
		assert.Equal(t, want == "", err != nil, text)
	}
	for origin, allowed := range map[string]bool{
		"http://127.0.0.2:8000": true, "https://[::1]": true, "http://app.localhost": true, "https://phone.example": true,
		"http://phone.example": false, "https://phone.example:8443": false, "http://localhost.example": false, "http://mylocalhost": false,
		"http://127.0.0.1.example": false, "null": false, "file://": false, "*": false, "": false,
	} {
		assert.Equal(t, allowed, checkOrigin([]string{origin}, []Origin{"https://phone.example"}) == nil, origin)
		assert.NoError(t, checkOrigin([]string{origin}, []Origin{"*"}))
	}
	assert.NoError(t, checkOrigin([]string{"file://"}, []Origin{"null"}))
}

func TestAFailedTLSHandshakeSaysWhy(t *testing.T) {
	t.Parallel()
	r := startDoors(t, Config{})
	require.NoError(t, r.knock(r.tlsAddr, "").Close()) // A probe is not worth a word.
	r.knock(r.tlsAddr, "OPTIONS")
	assert.ErrorIs(t, r.ended().Cause, errNoTLS)

	other, old := r.trust.Clone(), r.trust.Clone()
	other.ServerName, old.MinVersion, old.MaxVersion = "other.example", tls.VersionTLS10, tls.VersionTLS11
	require.Error(t, tls.Client(r.knock(r.wsAddr, ""), other).Handshake())
	ended := r.ended()
	assert.ErrorContains(t, ended.Cause, "the TLS handshake failed")
	assert.Equal(t, WSS, ended.Peer.Transport)
	require.Error(t, tls.Client(r.knock(r.tlsAddr, ""), old).Handshake())
	assert.ErrorContains(t, r.ended().Cause, "unsupported versions")
}

func TestTLSAtThePlainPortIsRefusedAtOnce(t *testing.T) {
	t.Parallel()
	r := startDoors(t, Config{Limits: Limits{Slow: time.Hour}})
	require.Error(t, tls.Client(r.knock(r.addr, ""), r.trust).Handshake())
	ended := r.ended()
	assert.ErrorIs(t, ended.Cause, errNoDoor)
	assert.True(t, ended.Refused)
}

// alertsInClear answers the server's certificate as OpenSSL does when it does not trust it.
type alertsInClear struct {
	net.Conn
	greeted bool
}

func (c *alertsInClear) Write(b []byte) (int, error) {
	if c.greeted {
		b = []byte{21, 3, 3, 0, 2, 2, 48}
	}
	c.greeted = true
	return c.Conn.Write(b)
}

func TestAnAlertInClearIsTakenForDistrust(t *testing.T) {
	t.Parallel()
	r := startDoors(t, Config{})
	_ = tls.Client(&alertsInClear{Conn: r.knock(r.tlsAddr, "")}, r.trust).Handshake() // The client's own part ends well.
	assert.ErrorContains(t, r.ended().Cause, "does not trust the certificate")
}

func TestHandshakesCountAsConnections(t *testing.T) {
	t.Parallel()
	r := startDoors(t, Config{Limits: Limits{Connections: 2, Slow: time.Hour}})
	first := r.knock(r.tlsAddr, "\x16")
	r.knock(r.wsAddr, "GET")
	r.eventually("both are taken", func() bool { return r.connections.Load() == 2 })
	for _, addr := range []string{r.addr, r.tlsAddr, r.wsAddr} {
		livetest.Dial(t, "tcp", addr).ExpectClose()
	}
	require.NoError(t, first.Close())
	r.eventually("one is given back", func() bool { return r.connections.Load() == 1 })
	r.over(WSS).Register("alice")
}

func TestSlowHandshakesAndMessagesAreCutOff(t *testing.T) {
	t.Parallel()
	r := startDoors(t, Config{Limits: Limits{Slow: 50 * time.Millisecond, Idle: time.Hour}})
	for _, c := range [][2]string{{r.tlsAddr, ""}, {r.tlsAddr, "\x16\x03"}, {r.wsAddr, ""}, {r.wsAddr, "\x16"}, {r.wsAddr, opening}} {
		conn := r.knock(c[0], c[1])
		assert.ErrorIs(t, r.ended().Cause, errSlowHandshake, "%q", c[1])
		_, err := io.ReadAll(conn)
		assert.NotErrorIs(t, err, os.ErrDeadlineExceeded)
	}
	_, err := io.ReadAll(r.knock(r.wsAddr, opening+"\r\n\x81\x85\x00\x00\x00\x00OPT")) // three bytes of five
	assert.NotErrorIs(t, err, os.ErrDeadlineExceeded)
}

func TestASilentStrangerLosesItsWebSocket(t *testing.T) {
	t.Parallel()
	r := startDoors(t, Config{Limits: Limits{Idle: 50 * time.Millisecond}})
	r.over(WS).ExpectClose()
	r.over(TLS).ExpectClose()
}

func TestMessagesOfAWebSocket(t *testing.T) {
	t.Parallel()
	r := startDoors(t, Config{})
	alice, bob := r.over(WS), r.over(WS)
	alice.Register("alice")
	bob.Register("bob")
	send := func(kind websocket.MessageType, text string) {
		require.NoError(t, alice.WS.Write(t.Context(), kind, []byte(text)))
	}
	message := func(body string) *sip.Message {
		return alice.Request(sip.MESSAGE, livetest.URI("alice"), livetest.URI("bob"), sip.WithBody("text/plain", []byte(body)))
	}

	send(websocket.MessageText, "\r\n\r\n")
	_, pong, err := alice.WS.Read(t.Context())
	require.NoError(t, err)
	assert.Equal(t, "\r\n", string(pong))

	short := message("short")
	send(websocket.MessageText, strings.Replace(short.String(), "Content-Length: 5", "Content-Length: 500", 1))
	alice.Response(short, 400)

	for body, kind := range map[string]websocket.MessageType{"grüß": websocket.MessageText, "\xff\xfe": websocket.MessageBinary} {
		req := message(body)
		send(websocket.MessageBinary, strings.Replace(req.String(), fmt.Sprintf("Content-Length: %d\r\n", len(body)), "", 1))
		got, data, err := bob.WS.Read(t.Context())
		require.NoError(t, err)
		assert.Equal(t, kind, got)
		assert.True(t, strings.HasSuffix(string(data), "\r\n\r\n"+body), "%q", data)
	}

	send(websocket.MessageText, "no SIP")
	_, _, err = alice.WS.Read(t.Context())
	assert.Equal(t, websocket.StatusUnsupportedData, websocket.CloseStatus(err))
	assert.ErrorIs(t, r.ended().Cause, errNoSIP)
	require.NoError(t, bob.Close())
	assert.ErrorIs(t, r.ended().Cause, errHungUp)
}

func TestADoorTakesNoLongerMessageThanTCP(t *testing.T) {
	t.Parallel()
	r := startDoors(t, Config{})
	for _, transport := range []Transport{TLS, WS, WSS} {
		c := r.over(transport)
		sized := func(size int) *sip.Message {
			req := ping(c, sip.With("Subject", "x"))
			return req.Apply(sip.With("Subject", strings.Repeat("x", size-req.Len()+1)))
		}
		c.Do(sized(stack.MaxMessage), 200)
		long := sized(stack.MaxMessage + 1)
		_, _ = c.Write(long.Bytes()) // The box may hang up before the end.
		c.Response(long, 513)
		c.ExpectClose()
	}
}

func FuzzHandshake(f *testing.F) {
	f.Add([]byte(opening + "Origin: http://[::1]:80\r\n\r\n\x81\x84\x00\x00\x00\x00\r\n\r\n\x89\x80\x00\x00\x00\x00"))
	f.Add([]byte(opening + "\r\n\x82\x99\x00\x00\x00\x00OPTIONS sip:a SIP/2.0\r\n\r\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		work := make(chan func(), len(data)+1)
		b := &Bridge{ctx: t.Context(), limits: Limits{}.withDefaults(), clock: &clock{work: work}, tls: &tls.Config{}}
		c, err := b.newStream(&socket{door: WS}, netip.AddrPort{}).greet(recorded{Reader: strings.NewReader(string(data))})
		if err == nil {
			assert.Error(t, c.read(time.Hour))
		}
	})
}

// recorded is a connection that has been heard out already.
type recorded struct {
	net.Conn
	io.Reader
}

func (r recorded) Read(b []byte) (int, error)     { return r.Reader.Read(b) }
func (recorded) Write(b []byte) (int, error)      { return len(b), nil }
func (recorded) Close() error                     { return nil }
func (recorded) SetDeadline(time.Time) error      { return nil }
func (recorded) SetReadDeadline(time.Time) error  { return nil }
func (recorded) SetWriteDeadline(time.Time) error { return nil }
