package container

import (
	"context"
	"fmt"
	"io"
	"net/netip"
	"strconv"

	"github.com/moby/moby/api/types/network"
	"github.com/testcontainers/testcontainers-go"

	"github.com/imsbox/imsbox/internal/run/freeport"
	"github.com/imsbox/imsbox/internal/run/live"
	"github.com/imsbox/imsbox/internal/run/serve"
)

// The ports inside the container that Docker may map as it likes.
const wsPort, diameterPort, utPort = 8088, 3868, 8081

// maxStreams bounds WithMedia, since Docker starts a process for each published port.
const maxStreams = 250

var loopback = netip.AddrFrom4([4]byte{127, 0, 0, 1})

// An Option opens further ports of the box, which [Run] publishes on loopback.
type Option struct{ apply func(*ports) error }

// Customize makes an Option a [testcontainers.ContainerCustomizer]. It does nothing, as [Run] applies it.
func (Option) Customize(*testcontainers.GenericContainerRequest) error { return nil }

// ports is what a container opens and publishes.
type ports struct {
	flags    []string
	bindings network.PortMap
	tls      uint16
}

// publish maps a port of the container to one on loopback, or with zero to any.
func (p *ports) publish(protocol string, inside, outside uint16) {
	binding := network.PortBinding{HostIP: loopback, HostPort: strconv.Itoa(int(outside))}
	p.bindings[portOf(protocol, inside)] = []network.PortBinding{binding}
}

func portOf(protocol string, number uint16) network.Port {
	return network.MustParsePort(fmt.Sprintf("%d/%s", number, protocol))
}

func (p *ports) listen(flag string, inside, outside uint16) {
	p.flags = append(p.flags, flag, fmt.Sprintf("0.0.0.0:%d", inside))
	p.publish("tcp", inside, outside)
}

// WithTLS has the box take SIP over TLS, at [Container.TLSAddress].
func WithTLS() Option {
	return Option{func(p *ports) error {
		// The box names this port in its messages, so it has the same number on both sides.
		addr, err := freeport.Loopback()
		if err != nil {
			return fmt.Errorf("find a port for TLS: %w", err)
		}
		p.tls = addr.Port()
		p.listen("--tls", p.tls, p.tls)
		return nil
	}}
}

// WithWebSocket has the box take SIP over WebSocket, plain and secure, at [Container.WebSocketAddress].
// Pages from loopback may connect, and those from the origins, such as "https://phone.example".
func WithWebSocket(origins ...string) Option {
	return Option{func(p *ports) error {
		for _, origin := range origins {
			if _, err := live.ParseOrigin(origin); err != nil {
				return err
			}
			p.flags = append(p.flags, "--ws-origin", origin)
		}
		p.listen("--ws", wsPort, 0)
		return nil
	}}
}

// WithDiameter offers the HSS and the PCRF at [Container.DiameterAddress]. They hand out keys to
// whoever reaches the container, since a connection from this machine does not come from loopback there.
func WithDiameter() Option {
	return Option{func(p *ports) error {
		p.listen("--diameter", diameterPort, 0)
		p.flags = append(p.flags, "--diameter-peer", "0.0.0.0/0")
		return nil
	}}
}

// WithUt offers XCAP at [Container.UtAddress].
func WithUt() Option {
	return Option{func(p *ports) error {
		p.listen("--ut", utPort, 0)
		return nil
	}}
}

// WithMedia lets that many calls at once, from 1 to 250, have audio with the box. Without it none has.
func WithMedia(streams int) Option {
	return Option{func(p *ports) error {
		if streams < 1 || streams > maxStreams {
			return fmt.Errorf("WithMedia takes from 1 to %d streams, not %d", maxStreams, streams)
		}
		// SDP names these ports, so they too have the same numbers on both sides.
		count := uint16(2 * streams)
		first, err := freeport.UDPRange(count)
		if err != nil {
			return fmt.Errorf("find ports for RTP: %w", err)
		}
		p.flags = append(p.flags, "--media-ports", fmt.Sprintf("%d-%d", first, first+count-1))
		for i := range count {
			p.publish("udp", first+i, first+i)
		}
		return nil
	}}
}

// learnAddresses asks Docker where it has published the TCP ports of the options.
func (c *Container) learnAddresses(ctx context.Context, p *ports) error {
	for number, address := range map[uint16]*string{p.tls: &c.tls, wsPort: &c.webSocket, diameterPort: &c.diameter, utPort: &c.ut} {
		port := portOf("tcp", number)
		if p.bindings[port] == nil {
			continue
		}
		mapped, err := c.MappedPort(ctx, port.String())
		if err != nil {
			return fmt.Errorf("find where port %s is published: %w", port, err)
		}
		*address = netip.AddrPortFrom(loopback, mapped.Num()).String()
	}
	return nil
}

// TLSAddress returns the IP address and port for SIP over TLS, or "" without [WithTLS].
func (c *Container) TLSAddress() string { return c.tls }

// WebSocketAddress returns the IP address and port for both ws: and wss:, or "" without [WithWebSocket].
func (c *Container) WebSocketAddress() string { return c.webSocket }

// DiameterAddress returns the IP address and TCP port for Cx, Sh and Rx, or "" without [WithDiameter].
func (c *Container) DiameterAddress() string { return c.diameter }

// UtAddress returns the IP address and port for XCAP over HTTP, or "" without [WithUt].
func (c *Container) UtAddress() string { return c.ut }

// Certificate returns, in PEM, the certificate that the box has made for TLS and wss:, for a client to trust.
func (c *Container) Certificate(ctx context.Context) ([]byte, error) {
	file, err := c.CopyFileFromContainer(ctx, outDir+serve.CertificateFile)
	if err != nil {
		return nil, fmt.Errorf("read the certificate, which only WithTLS or WithWebSocket has the box make: %w", err)
	}
	defer file.Close()
	return io.ReadAll(file)
}
