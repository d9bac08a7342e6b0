// Package freeport finds a port for a program that cannot be handed a socket.
package freeport

import (
	"errors"
	"math/rand/v2"
	"net"
	"net/netip"
)

// Loopback returns an IPv4 loopback address whose port is free for UDP and TCP, for now.
func Loopback() (addr netip.AddrPort, err error) {
	// A port that is free for TCP may be taken for UDP.
	for range 20 {
		if addr, err = try(); err == nil {
			break
		}
	}
	return addr, err
}

func try() (netip.AddrPort, error) {
	tcp, err := net.Listen("tcp4", "127.0.0.1:0")
	if err != nil {
		return netip.AddrPort{}, err
	}
	udp, err := net.ListenPacket("udp4", tcp.Addr().String())
	if err == nil {
		err = udp.Close()
	}
	return netip.MustParseAddrPort(tcp.Addr().String()), errors.Join(err, tcp.Close())
}

// UDPRange returns the first of count UDP ports in a row that are free on IPv4 loopback, for now.
// It is even, and they lie below those that systems hand out by themselves.
func UDPRange(count uint16) (first uint16, err error) {
	const lowest, end = 20000, 32768
	for range 20 {
		first = (lowest + rand.N(end-lowest-count)) &^ 1
		if err = tryRange(first, count); err == nil {
			break
		}
	}
	return first, err
}

func tryRange(first, count uint16) error {
	for i := range count {
		udp, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1), Port: int(first + i)})
		if err != nil {
			return err
		}
		if err := udp.Close(); err != nil {
			return err
		}
	}
	return nil
}
