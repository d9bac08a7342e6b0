package container_test

import (
	"crypto/rand"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/testcontainers/testcontainers-go"

	"github.com/imsbox/imsbox/container"
	"github.com/imsbox/imsbox/internal/testkit/livetest"
	"github.com/imsbox/imsbox/internal/testkit/need"
)

// buildImage runs `make image`, with a tag that is this test's alone.
func buildImage(t *testing.T) string {
	docker := need.Tool(t, "docker")
	if exec.Command(docker, "info").Run() != nil {
		need.Missing(t, "no Docker engine answers")
	}
	image := "imsbox-test:" + strings.ToLower(rand.Text())
	build := exec.Command(need.Tool(t, "make"), "image", "IMAGE="+image)
	build.Dir = need.Root(t)
	out, err := build.CombinedOutput()
	require.NoError(t, err, "%s", out)
	t.Cleanup(func() { assert.NoError(t, exec.Command(docker, "rmi", image).Run()) })
	return image
}

func TestImage(t *testing.T) {
	t.Setenv("TESTCONTAINERS_RYUK_DISABLED", "true") // The reaper's image would need a registry.
	image := buildImage(t)
	t.Run("a client outside registers and calls", func(t *testing.T) { testCalls(t, image) })
	t.Run("every port is offered", func(t *testing.T) { testPorts(t, image) })
	t.Run("its own command takes TLS and WebSocket", func(t *testing.T) { testOwnCommand(t, image) })
}

func testCalls(t *testing.T, image string) {
	topology := filepath.Join(t.TempDir(), "mcid.yaml")
	require.NoError(t, os.WriteFile(topology, []byte("version: 1\npreset: default\nsubscribers:\n- {name: carol, mcid: permanent}\n"), 0o600))
	box, err := container.Run(t.Context(), image, container.WithTopology(topology))
	testcontainers.CleanupContainer(t, box)
	require.NoError(t, err)

	for network, user := range map[string]string{"udp": "alice", "tcp": "bob"} {
		phone := livetest.Dial(t, network, box.SIPAddress())
		phone.Register(user)
		call := phone.Connect(phone.Invite(user, livetest.URI("carol")))
		route := call.Answer.Values("Record-Route")
		assert.Contains(t, route[len(route)-1], "@"+box.SIPAddress()+";")
		assert.Contains(t, string(call.Answer.Body), "c=IN IP4 0.0.0.0", "no media goes to a port that is not published")
		call.HangUp()
	}

	capture, err := box.Capture(t.Context())
	require.NoError(t, err)
	defer capture.Close()
	messages := livetest.Captured(t, capture)
	assert.Equal(t, "200 OK (BYE)", messages[len(messages)-1].Summary())
	records, err := box.MCIDRecords(t.Context())
	require.NoError(t, err)
	assert.Len(t, records, 2)

	assertPublished(t, box, 2)
	assert.Empty(t, box.TLSAddress()+box.WebSocketAddress()+box.DiameterAddress()+box.UtAddress())
	_, err = box.Certificate(t.Context())
	assert.ErrorContains(t, err, "WithTLS")
}

// assertPublished checks how many ports are published, and that all are on loopback.
func assertPublished(t *testing.T, box *container.Container, want int) {
	t.Helper()
	details, err := box.Inspect(t.Context())
	require.NoError(t, err)
	assert.Equal(t, "65532:65532", details.Config.User)
	published := 0
	for port, bindings := range details.NetworkSettings.Ports {
		for _, binding := range bindings {
			published++
			assert.True(t, binding.HostIP.IsLoopback(), port)
		}
	}
	assert.Equal(t, want, published)
}

func TestBadTopologyIsRefusedBeforeAnythingStarts(t *testing.T) {
	err := container.WithTopology("roamin")(&testcontainers.GenericContainerRequest{})
	assert.ErrorContains(t, err, "did you mean `roaming`")
}

func TestOnlyThisPackageCompilesTestcontainers(t *testing.T) {
	list := exec.Command("go", "list", "-deps", ".", "./tp", "./cmd/imsbox")
	list.Dir = need.Root(t)
	out, err := list.Output()
	require.NoError(t, err)
	assert.Contains(t, string(out), "internal/run/live")
	assert.NotContains(t, string(out), "testcontainers")
}
