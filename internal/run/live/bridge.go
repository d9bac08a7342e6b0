package live

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/imsbox/imsbox/internal/ims/secagree"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// Config says where a bridge listens and whom it lets in.
type Config struct {
	// Listen holds the addresses for UDP and TCP. Only the first must exist.
	Listen []netip.AddrPort
	// Advertise is the address at which peers reach the box, if not the socket's own.
	Advertise Place
	Limits    Limits
	// Slack is how late a timer may fire, so that many share one wake-up.
	Slack time.Duration
	// Gate returns the P-CSCF for a request from a phone. Nil lets no phone in.
	Gate func(req *sip.Message) *engine.Host
	// Flush, if set, runs before a message leaves and before the loop sleeps.
	Flush func()
	// Watch, if set, sees each message that crosses, in the form it has inside.
	Watch func(Crossing)
	// Media, if set, sees each that is not refused, and may edit the SDP of one that leaves.
	Media func(Crossing)
	// Closed, if set, is told of each flow that ends while the box runs.
	Closed func(Closing)
}

// Crossing is a message on its way in or out.
type Crossing struct {
	// Message may be overwritten once the hook has returned. Its texts and its body are not.
	Message *sip.Message
	Peer    Remote
	// Role is that of the peer's stand-in.
	Role    trace.Role
	Inbound bool
	// Fresh marks an inbound request that begins a transaction.
	Fresh bool
	// Refused is the limit that kept an inbound request out.
	Refused error

	flow *flow
}

// Bridge joins an engine to real sockets. Like the engine it belongs to the
// goroutine that runs the loop; only Do may be called from another.
type Bridge struct {
	config  Config
	limits  Limits
	engine  *engine.Engine
	clock   *clock
	sockets []*socket
	// lines are the handsets' sockets, which another opens.
	lines   []*socket
	another func(netip.Addr) (*socket, error)
	// doors are the sockets for TLS and WebSocket.
	doors   []*socket
	tls     *tls.Config
	origins []Origin
	ledger  ledger
	markers markers
	// leaving is the message on its way out. Each takes the room of the last.
	leaving sip.Message

	peers            []*party
	untrusted        []*engine.Host
	emergencies      Emergencies
	phones           map[netip.Addr]*party
	flows, strangers int
	// protected holds the ports that the P-CSCFs offer in a security agreement.
	protected secagree.Mechanism

	ctx         context.Context
	stop        context.CancelFunc
	running     sync.WaitGroup
	connections atomic.Int64
}

// Open starts to listen, and puts the engine on the wall clock.
func Open(e *engine.Engine, config Config) (*Bridge, error) {
	sockets, err := listen(config.Listen)
	if err != nil {
		return nil, fmt.Errorf("cannot listen on %s: %w", config.Listen[0], err)
	}
	return open(e, config, sockets), nil
}

func open(e *engine.Engine, config Config, sockets []*socket) *Bridge {
	if config.Flush == nil {
		config.Flush = func() {}
	}
	if config.Media == nil {
		config.Media = func(Crossing) {}
	}
	if config.Watch == nil {
		config.Watch = func(Crossing) {}
	}
	if config.Closed == nil {
		config.Closed = func(Closing) {}
	}
	ctx, stop := context.WithCancel(context.Background())
	b := &Bridge{
		ctx: ctx, stop: stop, another: anotherSocket,
		config: config, limits: config.Limits.withDefaults(), engine: e, sockets: sockets, markers: newMarkers(),
		clock: newClock(ctx.Done(), e.Elapsed(), config.Slack, config.Flush), ledger: newLedger(e.Timers.Timeout()), phones: map[netip.Addr]*party{},
	}
	e.Driver, e.Epoch = b.clock, b.clock.zero
	if e.Trace != nil {
		e.Trace.Epoch = e.Epoch
	}
	for _, s := range sockets {
		b.serve(s)
	}
	return b
}

func (b *Bridge) serve(s *socket) {
	b.running.Go(func() { b.readDatagrams(s) })
	b.running.Go(func() { b.accept(s) })
}

// Addrs returns the addresses that the bridge listens on.
func (b *Bridge) Addrs() []netip.AddrPort {
	addrs := make([]netip.AddrPort, len(b.sockets))
	for i, s := range b.sockets {
		addrs[i] = s.addr
	}
	return addrs
}

// Close closes every socket, and returns the engine to its virtual clock.
func (b *Bridge) Close() error {
	b.stop()
	var errs []error
	for _, s := range slices.Concat(b.sockets, b.lines) {
		errs = append(errs, s.udp.Close(), s.tcp.Close())
	}
	for _, s := range b.doors {
		errs = append(errs, s.tcp.Close())
	}
	b.running.Wait()
	b.engine.Driver = nil
	return errors.Join(errs...)
}

// Attach has the program at an endpoint take the place of the node on a host.
// Its requests go to the node that they are routed to, or else to gate. A UE's
// always go to gate.
func (b *Bridge) Attach(host *engine.Host, at topology.Endpoint, gate *engine.Host) error {
	at.Addr = unmap(at.Addr)
	var via *socket
	for _, s := range b.sockets {
		if s.addr == at.Addr {
			return fmt.Errorf("%s cannot be at %s, where the box itself listens", host.Name, at.Addr)
		}
		if via == nil && s.reaches(at.Addr.Addr()) {
			via = s
		}
	}
	switch ip := at.Addr.Addr(); {
	case ip.IsUnspecified() || ip.IsMulticast():
		return fmt.Errorf("%s cannot be at %s, which is no single host", host.Name, ip)
	case via == nil:
		return fmt.Errorf("%s at %s cannot be reached from %s: listen on an address of its IP version", host.Name, at.Addr, b.sockets[0].addr)
	case via.addr.Addr().IsLoopback() && !ip.IsLoopback():
		return fmt.Errorf("%s at %s cannot be reached from loopback: listen on an address of its network", host.Name, at.Addr)
	}
	for _, other := range b.peers {
		if other.at.Addr == at.Addr {
			return fmt.Errorf("%s and %s cannot both be at %s: give each a port of its own", other.host.Name, host.Name, at.Addr)
		}
	}
	b.addPeer(host, at, via, gate)
	return nil
}

func (b *Bridge) addPeer(host *engine.Host, at topology.Endpoint, via *socket, gate *engine.Host) *party {
	host.Reset()
	p := b.newParty(host)
	p.at, p.socket, p.gate, p.key = at, via, gate, newKey()
	if p.place = b.config.Advertise; p.place.Host == "" {
		p.place = placeOf(via.facing(at.Addr))
	}
	if p.isProxy() {
		p.front, p.lines = p, map[*engine.Host]*party{}
	}
	host.PrefersTCP = at.TCP
	b.peers = append(b.peers, p)
	return p
}

// Facing returns the address that an attached node is given for the box.
func (b *Bridge) Facing(node string) Place {
	for _, p := range b.peers {
		if p.host.Name == node {
			return p.place
		}
	}
	return b.config.Advertise
}

// Silence says why a node that was attached counts as absent, or returns "" if
// it has been heard from.
func (b *Bridge) Silence(node string) string {
	for _, p := range b.peers {
		switch whole := p.program(); {
		case p.host.Name != node || whole.heard:
		case whole.unreachable != nil:
			return fmt.Sprintf("%s cannot be reached: %v", p.at, whole.unreachable)
		default:
			return fmt.Sprintf("nothing has come from %s", p.at)
		}
	}
	return ""
}
