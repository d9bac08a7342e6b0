// Package container starts imsbox in Docker, as a module for testcontainers-go.
// It is for tests of programs that need real sockets; a test in Go that does
// not is far quicker with package imsbox.
//
// The image is not published: `make image` builds it from a checkout.
package container

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/netip"

	docker "github.com/moby/moby/api/types/container"
	"github.com/moby/moby/api/types/network"
	"github.com/testcontainers/testcontainers-go"
	"github.com/testcontainers/testcontainers-go/wait"

	"github.com/imsbox/imsbox/as/mcid"
	"github.com/imsbox/imsbox/internal/files/netfile"
	"github.com/imsbox/imsbox/internal/run/freeport"
	"github.com/imsbox/imsbox/internal/run/serve"
)

// What the image has, and where things are put in it.
const (
	sipPort      = 5060
	outDir       = "/out/"
	topologyPath = "/topology.yaml"
)

// Container is a running box.
type Container struct {
	testcontainers.Container

	addr netip.AddrPort
	// The addresses on this machine of the ports that options have opened. A map would
	// make the type incomparable.
	tls, webSocket, diameter, ut string
}

// Run starts the image, and returns once the box is ready. Its ports are published
// on loopback, so the Docker engine must be on this machine. As with any module, a
// container that comes with an error still needs terminating.
func Run(ctx context.Context, image string, options ...testcontainers.ContainerCustomizer) (*Container, error) {
	// Docker would choose one port for UDP and another for TCP, and too late for
	// the box to name it in its messages.
	addr, err := freeport.Loopback()
	if err != nil {
		return nil, fmt.Errorf("find a port for imsbox: %w", err)
	}
	p := &ports{flags: []string{"--media-ports", "none"}, bindings: network.PortMap{}} // Unpublished, they would be another program's.
	p.publish("udp", sipPort, addr.Port())
	p.listen("--listen", sipPort, addr.Port())
	for _, option := range options {
		if own, ok := option.(Option); ok && own.apply != nil {
			if err := own.apply(p); err != nil {
				return nil, fmt.Errorf("run imsbox: %w", err)
			}
		}
	}
	var exposed []string
	for port := range p.bindings {
		exposed = append(exposed, port.String())
	}
	started, err := testcontainers.Run(ctx, image, append([]testcontainers.ContainerCustomizer{
		testcontainers.WithCmd(append([]string{"serve", "--advertise", addr.String(), "--out", outDir}, p.flags...)...),
		testcontainers.WithExposedPorts(exposed...),
		testcontainers.WithHostConfigModifier(func(config *docker.HostConfig) { config.PortBindings = p.bindings }),
		testcontainers.WithWaitStrategy(wait.ForLog(`(?m)^ready `).AsRegexp()),
	}, options...)...)
	var c *Container
	if started != nil {
		c = &Container{Container: started, addr: addr}
	}
	if err == nil {
		err = c.learnAddresses(ctx, p)
	}
	if err != nil {
		return c, fmt.Errorf("run imsbox: %w", err)
	}
	return c, nil
}

// WithTopology has the box serve a topology file, or a preset. The file is
// checked first. One that names other files needs them copied, with
// [testcontainers.WithFiles], to the same relative paths under "/".
func WithTopology(pathOrPreset string) testcontainers.CustomizeRequestOption {
	return func(req *testcontainers.GenericContainerRequest) error {
		if _, problems := netfile.Load(pathOrPreset); problems.Err() != nil {
			return problems.Err()
		}
		if netfile.IsPreset(pathOrPreset) {
			req.Cmd = append(req.Cmd, "--topology", pathOrPreset)
			return nil
		}
		req.Cmd = append(req.Cmd, "--topology", topologyPath)
		req.Files = append(req.Files, testcontainers.ContainerFile{HostFilePath: pathOrPreset, ContainerFilePath: topologyPath, FileMode: 0o444})
		return nil
	}
}

// SIPAddress returns the IP address and port at which the box takes SIP, over both UDP and TCP.
func (c *Container) SIPAddress() string { return c.addr.String() }

// Capture returns the pcapng of every message so far. The caller closes it.
func (c *Container) Capture(ctx context.Context) (io.ReadCloser, error) {
	return c.CopyFileFromContainer(ctx, outDir+serve.CaptureFile)
}

// MCIDRecords returns what the MCID service has stored, oldest first.
func (c *Container) MCIDRecords(ctx context.Context) ([]mcid.Record, error) {
	file, err := c.CopyFileFromContainer(ctx, outDir+serve.RecordsFile)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	var records []mcid.Record
	for decoder := json.NewDecoder(file); ; {
		var record mcid.Record
		if err := decoder.Decode(&record); errors.Is(err, io.EOF) {
			return records, nil
		} else if err != nil {
			return records, err
		}
		records = append(records, record)
	}
}
