package serve

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/icholy/digest"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/files/simservs"
	"github.com/imsbox/imsbox/internal/ims/xcap"
	"github.com/imsbox/imsbox/internal/testkit/livetest"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// xcap makes a request with another's HTTP and digest, and returns the status and the body.
func (r running) xcap(login, password, method, identity string, body io.Reader) (int, string) {
	url := fmt.Sprintf("http://%s/simservs.ngn.etsi.org/users/%s/simservs.xml", r.UtAddrs()[0], identity)
	req, err := http.NewRequestWithContext(r.t.Context(), method, url, body)
	require.NoError(r.t, err)
	req.Header.Set("Content-Type", simservs.MediaType)
	res, err := (&digest.Transport{Username: login, Password: password, Transport: &http.Transport{DisableKeepAlives: true}}).RoundTrip(req)
	require.NoError(r.t, err)
	defer res.Body.Close()
	text, err := io.ReadAll(res.Body)
	require.NoError(r.t, err)
	return res.StatusCode, string(text)
}

func TestAChangeOverUtHoldsFromThenOn(t *testing.T) {
	t.Parallel()
	r := start(t, Config{Ut: Ut{Listen: anyPort}, Watched: true})
	barring := `<simservs xmlns="` + simservs.Namespace + `"><outgoing-communication-barring><ruleset xmlns="` + simservs.PolicyNamespace + `">
		<rule id="all"/></ruleset></outgoing-communication-barring><!--` + strings.Repeat("x", 3*smallUtBody) + `--></simservs>`
	alice := r.dial("udp")
	alice.Register("alice")
	r.line()
	status, _ := r.xcap("alice", "alice", "PUT", "tel:+12025550101", strings.NewReader(barring))
	assert.Equal(t, 200, status)
	assert.Equal(t, "ut PUT simservs.xml of tel:+12025550101: 200 OK", r.line())
	_, got := r.xcap("alice", "alice", "GET", "tel:+12025550101", nil)
	assert.Equal(t, barring, got)
	alice.Do(alice.Request(sip.MESSAGE, livetest.URI("alice"), livetest.URI("bob")), 603)

	state, err := r.State()
	require.NoError(t, err)
	messages := 0
	for _, p := range state.Trace.Packets {
		if p.HTTP {
			messages++
			assert.LessOrEqual(t, len(p.Data), smallUtBody)
		}
	}
	assert.Equal(t, 8, messages)
}

func TestUtTakesTheAccountsOfSIP(t *testing.T) {
	t.Parallel()
	const domain = "ims.mnc001.mcc001.3gppnetwork.org"
	r := start(t, Config{Ut: Ut{Listen: anyPort}}, topology.With(func(n *topology.Network) {
		n.Operators = []topology.Operator{{Name: "home"}, {Name: "far", Domain: "far.example"}}
		n.Subscribers = []topology.Subscriber{
			{Name: "alice", Password: "sécret", PrivateID: "private@x", IMSI: "001010000000007", Devices: []topology.Device{{Name: "tablet"}}},
			{Name: "bob"}, {Name: "zoe", Operator: "far"},
		}
	}))
	for _, c := range []struct {
		login, password, identity string
		want                      int
	}{
		{"alice", "sécret", "sip:alice@" + domain, 200},
		{"alice@" + domain, "sécret", "sip:+12025550101@" + domain + ";user=phone", 200},
		{"private@x", "sécret", "sip:001010000000007@" + domain, 200},
		{"zoe", "zoe", "sip:zoe@far.example", 200},
		{"alice", "alice", "sip:alice@" + domain, 401},
		{"tablet", "sécret", "sip:alice@" + domain, 401},
		{"zoe", "zoe", "sip:alice@" + domain, 401},
		{"bob", "bob", "sip:alice@" + domain, 403},
		{"bob", "bob", "sip:nobody@" + domain, 404},
	} {
		status, body := r.xcap(c.login, c.password, "GET", c.identity, nil)
		assert.Equal(t, c.want, status, "%+v: %s", c, body)
	}
}

func (r running) connect(request string) net.Conn {
	conn, err := net.Dial("tcp", r.UtAddrs()[0].String())
	require.NoError(r.t, err)
	r.t.Cleanup(func() { _ = conn.Close() })
	require.NoError(r.t, conn.SetDeadline(time.Now().Add(livetest.Patience)))
	go func() { _, _ = io.WriteString(conn, request) }() // The server need not read it all.
	return conn
}

func statusOn(t *testing.T, conn net.Conn) int {
	res, err := http.ReadResponse(bufio.NewReader(conn), nil)
	require.NoError(t, err)
	defer res.Body.Close()
	return res.StatusCode
}

func TestUtLimitsSizes(t *testing.T) {
	t.Parallel()
	r := start(t, Config{Ut: Ut{Listen: anyPort, Patience: livetest.Patience}})
	const put = "PUT / HTTP/1.1\r\nHost: x\r\n"
	chunked := func(size int) string {
		return fmt.Sprintf("%sTransfer-Encoding: chunked\r\n\r\n%x\r\n%s\r\n0\r\n\r\n", put, size, strings.Repeat("x", size))
	}
	assert.Equal(t, 413, statusOn(t, r.connect(fmt.Sprintf("%sContent-Length: %d\r\n\r\n", put, xcap.MaxSize+1))))
	assert.Equal(t, 413, statusOn(t, r.connect(chunked(xcap.MaxSize+1))))
	assert.Equal(t, 401, statusOn(t, r.connect(chunked(xcap.MaxSize))))
	assert.Equal(t, 431, statusOn(t, r.connect(put+"X: "+strings.Repeat("x", 2*maxUtHeader)+"\r\n\r\n")))
}

func TestUtLimitsConnections(t *testing.T) {
	t.Parallel()
	r := start(t, Config{Ut: Ut{Listen: anyPort, Connections: 1, Patience: livetest.Patience}})
	first := r.connect("GET / HTTP/1.1\r\nHost: x\r\n\r\n")
	assert.Equal(t, 401, statusOn(t, first))
	assert.Equal(t, 503, statusOn(t, r.connect("")))
	require.NoError(t, first.Close())
	assert.Eventually(t, func() bool { return r.ut.open.Load() == 0 }, livetest.Patience, time.Millisecond)
	assert.Equal(t, 401, statusOn(t, r.connect("GET / HTTP/1.1\r\nHost: x\r\n\r\n")))
}

func TestUtDropsAClientThatStalls(t *testing.T) {
	t.Parallel()
	r := start(t, Config{Ut: Ut{Listen: anyPort, Patience: 50 * time.Millisecond}})
	for _, request := range []string{"", "PUT / HTTP/1.1\r\nHost: x\r\nContent-Length: 9\r\n\r\nx"} {
		_, err := io.ReadAll(r.connect(request))
		if timeout, ok := err.(net.Error); ok { //nolint:errorlint // A read does not wrap it.
			assert.False(t, timeout.Timeout())
		}
	}
}
