package live

import (
	"context"
	"errors"
	"maps"
	"net/netip"
	"time"

	"github.com/imsbox/imsbox/internal/ims/emergency"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sip/contactparam"
	"github.com/imsbox/imsbox/sip"
)

// flow is a connection, or the datagrams to and from one address.
type flow struct {
	party  *party
	remote netip.AddrPort
	socket *socket
	stream *stream // nil for UDP
	// local is the box's address as this peer knows it.
	local Place
	gate  *engine.Host
	// serverPort is the protected port that the latest REGISTER named.
	serverPort uint16
	// sipsInvites holds the branches of the latest INVITEs for a sips URI that left on it.
	sipsInvites []string

	// stranger marks a phone that has no registration on this flow.
	stranger     bool
	transactions int // begun as a stranger, and still in the ledger
	// vouched holds when each user's registration on the flow ends.
	vouched   map[string]time.Duration
	keepUntil time.Duration
	timer     *engine.Timer
}

func (a arrival) port() port { return port{transportOf(a.stream != nil), a.from.Port()} }

func (f *flow) port() port { return port{transportOf(f.stream != nil), f.remote.Port()} }

func (f *flow) endpoint() Remote { return Remote{f.stream.carries(), f.remote} }

// flowOf returns the flow on which a message came, if it is known.
func (p *party) flowOf(a arrival) *flow {
	if p == nil {
		return nil
	}
	if f := p.flows[a.port()]; f != nil && f.remote == a.from && f.stream == a.stream {
		return f
	}
	return nil
}

func (p *party) open(a arrival) *flow {
	b := p.bridge
	f := &flow{party: p, remote: a.from, socket: a.socket, stream: a.stream, gate: p.gate, local: b.config.Advertise}
	switch {
	case p.isProxy():
		f.local = p.place
	case a.socket.isDoor():
		f.local = b.doorPlace(a)
	case f.local.Host == "":
		f.local = placeOf(a.socket.facing(a.from))
	}
	old := p.flows[a.port()]
	p.flows[a.port()] = f
	if old != nil {
		old.close(errReplaced)
	}
	b.flows++
	f.setStranger(!p.configured())
	f.keep(b.limits.Idle)
	f.timer = b.engine.At(f.keepUntil, f.review)
	return f
}

func (f *flow) setStranger(stranger bool) {
	switch {
	case stranger && !f.stranger:
		f.party.bridge.strangers++
	case !stranger && f.stranger:
		f.party.bridge.strangers--
	}
	f.stranger = stranger
}

// keep has the flow last for at least d from now.
func (f *flow) keep(d time.Duration) { f.keepUntil = max(f.keepUntil, f.party.host.Elapsed()+d) }

// review closes a flow that has been idle and holds no registration.
func (f *flow) review() {
	b, now := f.party.bridge, f.party.host.Elapsed()
	maps.DeleteFunc(f.vouched, func(_ string, until time.Duration) bool { return until <= now })
	if len(f.vouched) > 0 || f.party.configured() && f.remote == f.party.at.Addr {
		f.keep(b.limits.Idle)
	}
	if f.keepUntil <= now {
		f.close(nil)
		return
	}
	f.setStranger(len(f.vouched) == 0 && !f.party.configured())
	f.timer = b.engine.At(f.keepUntil, f.review)
}

var errReplaced = errors.New("another has come from its port")

func (f *flow) close(cause error) {
	p, b := f.party, f.party.bridge
	f.timer.Stop()
	f.setStranger(false)
	b.flows--
	b.config.Closed(Closing{Peer: f.endpoint(), Cause: cause})
	if f.stream != nil {
		f.stream.close(cause)
	}
	if p.flows[f.port()] == f {
		delete(p.flows, f.port())
	}
	maps.DeleteFunc(p.serverPorts, func(_ uint16, other *flow) bool { return other == f })
	if len(p.flows) == 0 && !p.configured() {
		delete(b.phones, p.ip)
		b.engine.RemoveHost(p.host)
	}
}

func (b *Bridge) streamEnded(s *stream, unreachable error) {
	a := arrival{from: s.remote, stream: s}
	for _, p := range append([]*party{b.phones[s.remote.Addr()], s.socket.line}, b.peers...) {
		if f := p.flowOf(a); f != nil {
			p.program().unreachable = unreachable
			f.close(context.Cause(s.ctx))
		}
	}
}

// note learns from a response that the network knows who is on the flow.
func (f *flow) note(res *sip.Message) {
	switch {
	case res.Method == sip.INVITE && res.IsSuccess() && f.stream != nil:
		f.vouch("call", callTime) // The far party's BYE needs this connection, however quiet the call is.
	case res.Method == sip.INVITE && res.Status > 100 && !res.IsFailure():
		f.vouch("", ringingTime) // A phone may call over another flow than it registered on.
	case res.Method == sip.REGISTER && res.IsSuccess():
		user := res.To().URI.Bare()
		if emergency.Registers(res) { // It stands beside the ordinary registration, and is over sooner.
			user.Params = ";" + emergency.Param
		}
		f.vouch(user.String(), Granted(res))
		if f.serverPort != 0 {
			f.party.serverPorts[f.serverPort] = f
		}
	}
}

func (f *flow) vouch(user string, lasts time.Duration) {
	if f.vouched == nil {
		f.vouched = map[string]time.Duration{}
	}
	f.vouched[user] = f.party.host.Elapsed() + lasts
	f.setStranger(false)
}

// Granted returns the longest life of a binding in the 200 to a REGISTER.
func Granted(res *sip.Message) time.Duration {
	longest := 0
	for _, contact := range res.Addresses("Contact") {
		seconds, _ := contactparam.Expires(contact.Params, res)
		longest = max(longest, seconds)
	}
	return time.Duration(longest) * time.Second
}

func (f *flow) write(data []byte) {
	write(arrival{from: f.remote, socket: f.socket, stream: f.stream}, data)
}

// write sends data back the way that a message came.
func write(to arrival, data []byte) {
	if to.stream != nil {
		to.stream.send(data)
		return
	}
	_, _ = to.socket.udp.WriteToUDPAddrPort(data, to.from) // A datagram may be lost.
}
