package livetest

import (
	"errors"
	"math/rand/v2"
	"net"
	"net/netip"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"
)

// These ports lie below those that a system hands out by itself, so no socket
// of a parallel test is given one before its owner listens there. They lie below the media ports too.
const lowestPort, portCount = 10000, 6000

// portStep leaves room for the ports that SIPp takes above the one that it is given.
const portStep = 4

var (
	firstPort  = rand.Uint32N(portCount) // to keep test processes apart
	portsTaken atomic.Uint32
)

// FreeAddr returns a loopback address whose port is free for UDP and TCP, and another at each call.
func FreeAddr(tb testing.TB) (addr netip.AddrPort) {
	tb.Helper()
	var err error
	for range 100 {
		port := lowestPort + (firstPort+portsTaken.Add(1))*portStep%portCount
		addr = netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, 1}), uint16(port))
		if err = probe(addr); err == nil {
			break
		}
	}
	require.NoError(tb, err)
	return addr
}

func probe(addr netip.AddrPort) error {
	tcp, err := net.Listen("tcp4", addr.String())
	if err != nil {
		return err
	}
	udp, err := net.ListenPacket("udp4", addr.String())
	if err == nil {
		err = udp.Close()
	}
	return errors.Join(err, tcp.Close())
}
