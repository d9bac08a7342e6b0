package engine

import (
	"fmt"
	"hash/fnv"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/imsbox/imsbox/internal/sim/trace"
)

// Host is a node's whole view of the world: its address, its links, the clock
// and its own stream of seeded randomness.
type Host struct {
	trace.Node
	// Domain is the host's name in the resolver. Empty means that it has none.
	Domain string
	// RefusesTCP makes every attempt to open a stream to the host fail.
	RefusesTCP bool
	// AcceptsTCP, if set, says on which ports a stream can be opened.
	AcceptsTCP func(port uint16) bool
	// PrefersTCP is what a NAPTR record would say (RFC 3263 4.1).
	PrefersTCP bool
	// Sound is what a real phone gets at the host's media addresses.
	Sound Sound

	engine    *Engine
	random    rand.PCG
	receivers [trace.SCTP + 1]func(*trace.Packet)
	diameter  DiameterListener
	http      func(*trace.Packet)
	divert    func(*trace.Packet) bool
	serial    uint32
	audits    []func() []string
	stopped   bool
}

// AddHost adds a host, and enters its domain name, if any, in the resolver. It
// panics if the name or the address is taken, which validation rules out.
func (e *Engine) AddHost(node trace.Node, domain string) *Host {
	if e.byName.Get(node.Name) != nil || e.byAddr.Get(node.Addr) != nil {
		panic(fmt.Sprintf("engine: host %s at %s exists already", node.Name, node.Addr))
	}
	h := &Host{Node: node, Domain: domain, engine: e}
	// A stream of its own keeps one host's ids the same whatever the others do.
	name := fnv.New64a()
	_, _ = name.Write([]byte(node.Name))
	h.random.Seed(e.seed, name.Sum64())

	e.hosts = append(e.hosts, h)
	e.byName.Set(node.Name, h)
	e.byAddr.Set(node.Addr, h)
	if domain != "" {
		e.AddName(domain, netip.AddrPortFrom(node.Addr, 0))
	}
	if e.Trace != nil {
		e.Trace.Nodes = append(e.Trace.Nodes, node)
	}
	return h
}

// RemoveHost takes a host off the network and stops its timers.
func (e *Engine) RemoveHost(h *Host) {
	h.Reset()
	e.byName.Delete(h.Name)
	e.byAddr.Delete(h.Addr)
	e.hosts = slices.DeleteFunc(e.hosts, func(other *Host) bool { return other == h })
}

// Reset forgets the node on the host, as a crash would: its timers, receivers and audits.
func (h *Host) Reset() {
	for _, due := range h.engine.queue.sorted(func(t *Timer) bool { return t.host == h && t.packet == nil }) {
		h.engine.queue.remove(due.timer)
	}
	clear(h.receivers[:])
	h.diameter, h.http, h.audits = nil, nil, nil
}

// Host returns the host of that name, or nil.
func (e *Engine) Host(name string) *Host { return e.byName.Get(name) }

// HostAt returns the host with that address, or nil.
func (e *Engine) HostAt(addr netip.Addr) *Host { return e.byAddr.Get(addr) }

// WantsTCP reports whether the host at an address prefers TCP.
func (h *Host) WantsTCP(addr netip.Addr) bool {
	to := h.engine.byAddr.Get(addr)
	return to != nil && to.PrefersTCP
}

// Hosts returns all hosts, oldest first.
func (e *Engine) Hosts() []*Host { return e.hosts }

// AddName enters a domain name in the resolver. Port zero means the protocol's default.
func (e *Engine) AddName(domain string, addr netip.AddrPort) {
	e.names[strings.ToLower(domain)] = addr
}

// Resolve turns a domain name or an address literal into an address, whose port
// is zero unless the resolver holds one. It never asks the real world.
func (h *Host) Resolve(name string) (netip.AddrPort, bool) {
	if addr, ok := h.engine.names[name]; ok {
		return addr, true
	}
	if addr, ok := h.engine.names[strings.ToLower(name)]; ok {
		return addr, true
	}
	addr, err := netip.ParseAddr(strings.Trim(name, "[]"))
	return netip.AddrPortFrom(addr, 0), err == nil
}

// Now returns the date and time.
func (h *Host) Now() time.Time { return h.engine.Epoch.Add(h.engine.now) }

// Elapsed returns the time since the run began.
func (h *Host) Elapsed() time.Duration { return h.engine.now }

// Timers returns the SIP base timers.
func (h *Host) Timers() Timers { return h.engine.Timers }

// Uint64 returns the next number of the host's seeded stream.
func (h *Host) Uint64() uint64 { return h.random.Uint64() }

// IntN returns a seeded number from 0 to n-1.
func (h *Host) IntN(n int) int { return int(h.Uint64() % uint64(n)) }

// Fill fills b with seeded bytes.
func (h *Host) Fill(b []byte) {
	for i := range b {
		b[i] = byte(h.Uint64())
	}
}

// ID returns a fresh token of 12 letters and digits, for a tag, a branch or a Call-ID.
func (h *Host) ID() string {
	id := h.id()
	return string(id[:]) // Where this is inlined, a token that is only copied needs no allocation.
}

func (h *Host) id() (id [12]byte) {
	const alphabet = "0123456789abcdefghijklmnopqrstuv"
	bits := h.Uint64()
	for i := range id {
		id[i] = alphabet[bits&31]
		bits >>= 5
	}
	return id
}

// Audit adds a function that describes, in a fixed order, whatever the node
// still holds open. The leak check calls it.
func (h *Host) Audit(open func() []string) { h.audits = append(h.audits, open) }
