package container_test

import (
	"io"
	"net/http"
	"testing"

	"github.com/icholy/digest"
	docker "github.com/moby/moby/api/types/container"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/testcontainers/testcontainers-go"
	"github.com/testcontainers/testcontainers-go/wait"

	"github.com/imsbox/imsbox/container"
	"github.com/imsbox/imsbox/internal/ims/diameter"
	"github.com/imsbox/imsbox/internal/testkit/livetest"
)

func testPorts(t *testing.T, image string) {
	box, err := container.Run(t.Context(), image,
		container.WithTLS(), container.WithWebSocket("https://phone.example"), container.WithDiameter(), container.WithUt(), container.WithMedia(2))
	testcontainers.CleanupContainer(t, box)
	require.NoError(t, err)
	assertPublished(t, box, 2+4+2*2)

	certificate, err := box.Certificate(t.Context())
	require.NoError(t, err)
	trust := livetest.Trusting(t, certificate)
	trust.ServerName = "127.0.0.1"
	for _, phone := range []*livetest.Conn{
		livetest.Dial(t, "udp", box.SIPAddress()), livetest.DialTLS(t, box.TLSAddress(), trust),
		livetest.DialWS(t, box.WebSocketAddress(), nil), livetest.DialWS(t, box.WebSocketAddress(), trust),
	} {
		phone.Register("alice")
		ear := livetest.Listen(t, "127.0.0.1")
		call := phone.Connect(phone.Invite("alice", livetest.URI("echo"), ear.SDP("0")))
		route := call.Answer.Values("Record-Route")
		assert.Contains(t, route[len(route)-1], "@"+phone.RemoteAddr().String()+";")
		ear.Aim(call.Answer)
		ear.Say(0, []byte("through Docker and back"))
		assert.Equal(t, "through Docker and back", string(ear.Hear().Payload))
		call.HangUp()
	}

	result := livetest.DialDiameter(t, box.DiameterAddress(), "as").Greet(diameter.Sh).Result()
	assert.Equal(t, diameter.Success, result)

	client := &http.Client{Transport: &digest.Transport{Username: "alice", Password: "alice", Transport: &http.Transport{DisableKeepAlives: true}}}
	res, err := client.Get("http://" + box.UtAddress() + "/simservs.ngn.etsi.org/users/" + livetest.URI("alice") + "/simservs.xml")
	require.NoError(t, err)
	defer res.Body.Close()
	document, err := io.ReadAll(res.Body)
	require.NoError(t, err)
	assert.Equal(t, http.StatusOK, res.StatusCode)
	assert.Contains(t, string(document), "<simservs")
}

// testOwnCommand runs the image as docker run does, here with no network at all.
func testOwnCommand(t *testing.T, image string) {
	const banner = `(?s)TLS is on 0.0.0.0:5061.*WebSocket is on 0.0.0.0:8088`
	box, err := testcontainers.Run(t.Context(), image,
		testcontainers.WithHostConfigModifier(func(config *docker.HostConfig) { config.NetworkMode = "none" }),
		testcontainers.WithWaitStrategy(wait.ForLog(banner).AsRegexp(), wait.ForLog("UDP ports 16384-16403")))
	testcontainers.CleanupContainer(t, box)
	require.NoError(t, err)
}

func TestBadOptionsAreRefusedBeforeAnythingStarts(t *testing.T) {
	for want, option := range map[string]container.Option{
		"from 1 to 250 streams, not 0":   container.WithMedia(0),
		"from 1 to 250 streams, not 251": container.WithMedia(251),
		"is not an origin":               container.WithWebSocket("phone.example"),
	} {
		box, err := container.Run(t.Context(), "none", option)
		assert.Nil(t, box)
		assert.ErrorContains(t, err, want)
	}
}
