package imsbox

import (
	"context"
	"errors"
	"net"
	"net/netip"

	"github.com/imsbox/imsbox/internal/judge/harness"
	"github.com/imsbox/imsbox/internal/run/bubble"
	"github.com/imsbox/imsbox/internal/run/memnet"
)

// Attach gives the place of a server, a peer, a CSCF, an ATCF or a subscriber's UE to a
// program in the test's own process, and returns the connection on which that program
// reads and writes SIP as it would on a UDP socket. It sends to [Box.Addr]. No socket opens.
//
// The test must run inside [testing/synctest.Test]. The box then shares the
// bubble's clock with the program, so that the program's timers cost no time either.
// Any number of programs may be attached, each before the first step that involves
// its node. Taps, faults, invariants and the ladder treat each as they would the node.
// The connection is closed when the test ends.
//
// A program that waits on a real socket stops the bubble's clock. After five seconds
// of that the test binary panics, with the stack of the goroutine that waits.
func (b *Box) Attach(node string) net.PacketConn {
	b.run.TB.Helper()
	network, addr := b.attach(node, false)
	return network.ListenPacket(addr)
}

// AttachStream is [Box.Attach] for a program that speaks TCP. The box connects to the
// listener, and the program connects to [Box.Addr] with dial, which has the form of
// [net.Dialer.DialContext].
func (b *Box) AttachStream(node string) (listener net.Listener, dial func(ctx context.Context, network, address string) (net.Conn, error)) {
	b.run.TB.Helper()
	network, addr := b.attach(node, true)
	return network.Listen(addr), func(ctx context.Context, _, address string) (net.Conn, error) {
		to, err := netip.ParseAddrPort(address)
		if err != nil {
			return nil, &net.AddrError{Err: "an attached program can dial only Box.Addr", Addr: address}
		}
		return network.Dial(ctx, netip.AddrPortFrom(addr.Addr(), 0), to)
	}
}

func (b *Box) attach(node string, stream bool) (*memnet.Network, netip.AddrPort) {
	b.run.TB.Helper()
	expected := "to attach a program as " + node
	if b.phones[node] != nil || b.peers[node] != nil {
		b.run.Misuse(node, expected, errors.New("the test has used that node already; attach first"))
	}
	network, addr, err := b.run.AttachProgram(node, stream)
	if err != nil {
		b.run.Misuse(node, expected, err)
	}
	return network, addr
}

// Addr returns the IP address and port to which an attached or outside program sends:
// its outbound proxy. Outside a bubble, call it after [Box.Replace].
func (b *Box) Addr() string {
	b.run.TB.Helper()
	if outsiders := b.run.Outsiders(); len(outsiders) > 0 {
		return b.run.Reached(outsiders[0])
	}
	if !bubble.Inside() {
		b.run.Misuse("", "the box's address", errors.New("it has none before Box.Replace, except in a synctest bubble for Box.Attach"))
	}
	return harness.AttachedBox.String()
}

// Do is a step that an attached or outside program takes, such as a phone's blocking
// call to register. The network runs only during a step, so such a call would wait in
// vain on the test's own goroutine. Do runs action on another, and fails the test if it
// returns an error. expected names the step, as in "alice to register". The action
// must not use the box.
func (b *Box) Do(expected string, action func() error) {
	b.run.TB.Helper()
	b.Verify(expected, b.run.While(action))
}

// OnPrompt sets the hook of the attached programs, which is as that of an [Outside].
// With it, the actions of an attached [UE] reach the program, and a TP can have it
// confirm what no link shows. Without it, the test drives its programs by itself.
func (b *Box) OnPrompt(hook func(Prompt) error) { b.hook = hook }

func (b *Box) askAttached(p Prompt) error {
	switch {
	case b.hook != nil:
		return b.hook(p)
	case p.Kind == PromptConfirm:
		return errors.ErrUnsupported
	}
	return nil
}
