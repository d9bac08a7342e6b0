package tests

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/run/live"
	"github.com/imsbox/imsbox/internal/run/serve"
	"github.com/imsbox/imsbox/internal/testkit/livetest"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// webPhone opens a WebSocket, and keeps what comes until next() asks for it. It gives the subprotocol, or "refused".
const webPhone = `new Promise((resolve) => {
	const messages = new ReadableStream({ start(queue) {
		window.socket = new WebSocket(%q, "sip");
		socket.onmessage = ({ data }) => queue.enqueue(data);
		socket.onopen = () => resolve(socket.protocol);
		socket.onclose = () => { resolve("refused"); queue.close(); };
	} }).getReader();
	window.next = async () => (await messages.read()).value ?? "";
})`

// throughPage is a connection whose bytes a page sends and receives.
type throughPage struct {
	net.Conn
	page page
}

func (c throughPage) Write(data []byte) (int, error) {
	return len(data), chromedp.Do(c.page.tab, chromedp.Evaluate[chromedp.Void](fmt.Sprintf("socket.send(%q)", data)))
}

func (c throughPage) Read(data []byte) (int, error) {
	ctx, cancel := context.WithTimeout(c.page.tab, browserPatience)
	defer cancel()
	text, err := chromedp.Run(ctx, chromedp.Evaluate[string]("next()", chromedp.EvalAwaitPromise))
	if err == nil && text == "" {
		err = io.EOF
	}
	return copy(data, text), err
}

func TestAPageRegistersOverWebSocketIfItsOriginMay(t *testing.T) {
	t.Parallel()
	site := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "<title>phone</title>") }))
	defer site.Close()
	named := func(host string) string { return strings.Replace(site.URL, "127.0.0.1", host, 1) }
	browser := startBrowser(t, chromedp.IgnoreCertErrors,
		chromedp.Flag("host-resolver-rules", "MAP *.example 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))

	free := []netip.AddrPort{netip.MustParseAddrPort("127.0.0.1:0")}
	box, err := serve.Open(serve.Config{
		Network: topology.Default(), Listen: free, Log: io.Discard,
		Doors: live.Doors{WS: free, Origins: []live.Origin{live.Origin(named("phone.example"))}},
	})
	require.NoError(t, err)
	ended := make(chan error)
	go func() { ended <- box.Run(t.Context()) }()
	t.Cleanup(func() { require.NoError(t, <-ended) })
	door := box.DoorAddrs(live.WS)[0].String()
	bob := livetest.Dial(t, "udp", box.Addrs()[0].String())
	bob.Register("bob")

	tab := page{t, browser}
	connect := func(from, scheme string) string {
		tab.do(chromedp.Navigate(from))
		return evaluate[string](tab, webPhone, scheme+"://"+door)
	}
	assert.Equal(t, "refused", connect(named("other.example"), "ws"))
	assert.Equal(t, "refused", connect("data:text/html,phone", "ws"))
	for _, c := range [][2]string{{site.URL, "ws"}, {named("phone.example"), "wss"}} {
		require.Equal(t, "sip", connect(c[0], c[1]), c)
		idle, _ := net.Pipe()
		alice := livetest.Over(t, throughPage{idle, tab})
		alice.Transport, alice.SentBy = strings.ToUpper(c[1]), c[1]+"4k2v9.invalid"
		alice.Register("alice")
		message := bob.Request(sip.MESSAGE, livetest.URI("bob"), livetest.URI("alice"))
		bob.Send(message)
		alice.Reply(alice.Expect(sip.MESSAGE), 200)
		bob.Response(message, 200)
		alice.Register("alice", sip.With("Expires", "0"))
	}
}
