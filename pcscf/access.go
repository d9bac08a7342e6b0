package pcscf

import (
	"cmp"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sip/proxy"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

// access is how a UE and the P-CSCF reach each other.
type access struct {
	sources sources
	hop     stack.Hop
	// natted is the host that a UE behind a NAT writes in its Via.
	natted string
	// agreed is zero for a UE without a security agreement, and protected is set if it uses the agreed ports.
	agreed    seal
	protected bool
	// latest is the last connection, besides the registered one, on which the UE was heard.
	latest netip.AddrPort
}

// sources are the ports at one address from which a UE may send: that of its REGISTER, and up to two that it names.
type sources struct {
	addr  netip.Addr
	ports [3]uint16
	count uint8
}

func (s *sources) has(source netip.AddrPort) bool {
	return source.Addr() == s.addr && slices.Contains(s.ports[:s.count], source.Port())
}

func (s *sources) add(port uint16) netip.AddrPort {
	source := netip.AddrPortFrom(s.addr, port)
	if !s.has(source) {
		s.ports[s.count] = port
		s.count++
	}
	return source
}

func (s *sources) all(yield func(netip.AddrPort) bool) {
	for _, port := range s.ports[:s.count] {
		if !yield(netip.AddrPortFrom(s.addr, port)) {
			return
		}
	}
}

// accessOf returns the access on which a REGISTER came.
func accessOf(r *attempt) access {
	source := r.Source.Remote
	a := access{sources: sources{addr: source.Addr()}, hop: stack.Hop{Flow: r.Tx.ReplyTo}, agreed: r.agreed}
	a.sources.add(source.Port())
	host, listens := sentBy(r.Request)
	switch {
	case r.answered != nil && r.Source.LocalPort == serverPort: // TS 33.203 7.1
		a.sources.add(r.answered.ue.PortC)
		a.protected = true
		a.hop.Remote, a.hop.LocalPort, a.hop.ViaPort = a.sources.add(r.answered.ue.PortS), clientPort, serverPort
	case sameHost(host, source.Addr()):
		a.sources.add(listens.Port())
	default:
		a.natted, a.hop.Remote = host, source
	}
	return a
}

func sameHost(host string, addr netip.Addr) bool {
	named, err := netip.ParseAddr(strings.Trim(host, "[]"))
	return err == nil && named == addr
}

// brought reports whether a request came over the access. A UE may open a
// stream from any port, and is then known by its Via (TS 24.229 5.2.2.3).
func (a *access) brought(r *proxy.Request) bool {
	source := r.Source.Remote
	if a.sources.has(source) {
		return true
	}
	if !r.Source.Transport.Reliable() || source.Addr() != a.hop.Remote.Addr() {
		return false
	}
	host, listens := sentBy(r)
	if a.natted != "" {
		return host == a.natted
	}
	return a.sources.has(listens)
}

// sentBy returns the host in a request's Via, and its port at the source address.
func sentBy(r *proxy.Request) (string, netip.AddrPort) {
	via, _ := stack.ParseVia(r.First("Via")) // The stack has checked it.
	return via.Host, netip.AddrPortFrom(r.Source.Remote.Addr(), cmp.Or(via.Port, stack.Port))
}

// otherStream returns the source of a request if that is a new connection of a UE that registered over one.
func (a *access) otherStream(source engine.Flow) netip.AddrPort {
	registered := source.Remote == a.hop.Remote || a.protected && a.sources.has(source.Remote)
	if registered || !source.Transport.Reliable() || !a.hop.Transport.Reliable() {
		return netip.AddrPort{}
	}
	return source.Remote
}

func (a *access) heardOn(source engine.Flow) { a.latest = cmp.Or(a.otherStream(source), a.latest) }

// over returns the hop to the UE on another of its connections.
func (a *access) over(stream netip.AddrPort) stack.Hop {
	hop := a.hop
	hop.Remote = stream
	return hop
}

// flowTo returns the wanted way to a UE, or another if that connection has closed.
// A later connection never takes requests away from one that is open.
func (p *pcscf) flowTo(reg *registration, wanted stack.Hop) (hop stack.Hop, open bool) {
	for _, hop := range [...]stack.Hop{wanted, reg.hop, reg.over(reg.latest)} {
		if p.Reaches(hop.Flow) {
			return hop, true
		}
	}
	return stack.Hop{}, false
}

// followUE has the responses to a request find a UE whose connection has closed since (RFC 3261 18.2.2).
func (p *pcscf) followUE(r *proxy.Request, reg *registration) {
	if p.Reaches(r.Tx.ReplyTo) {
		return
	}
	if hop, open := p.flowTo(reg, reg.hop); open && hop.Transport.Reliable() {
		r.Tx.ReplyTo = hop.Flow
	}
}

// refuseClosed answers a request for a UE that has no connection left. Only a
// registrar that knows of flows is told that one has failed.
func (p *pcscf) refuseClosed(r *proxy.Request, outbound bool) {
	status := 480
	if outbound {
		status = 430
	}
	r.Reject(status, "RFC 5626 5.3.1", "the UE's connection has closed, and it has not opened another")
}

func editVia(m *sip.Message, edit func(*stack.Via)) {
	if via, err := stack.ParseVia(m.First("Via")); err == nil {
		before := via.Params
		if edit(&via); via.Params != before {
			m.Pop("Via")
			m.Push("Via", via.String())
		}
	}
}

// answerAtSource sends the responses for a UE behind a NAT to its source port,
// as if it had asked for that (TS 24.229 5.2.2.3, 5.2.6.3.1).
func answerAtSource(r *proxy.Request) {
	if r.Tx == nil || r.Source.Transport.Reliable() {
		return
	}
	editVia(r.Message, func(via *stack.Via) {
		if via.Params.Has("received") && !via.Params.Has("rport") {
			if r.Source.LocalPort != serverPort { // or else the Via names the UE's protected server port
				r.Tx.ReplyTo.Remote = r.Source.Remote
			}
			via.Params = via.Params.With("rport", strconv.Itoa(int(r.Tx.ReplyTo.Remote.Port())))
		}
	})
}

// acceptKeepAlives tells a UE behind a NAT, if it asks, how many seconds may pass
// between its keep-alives (RFC 6223 4.4). The times are those of RFC 5626 4.4.
func (a *access) acceptKeepAlives(res *sip.Message) {
	if a.natted == "" {
		return
	}
	editVia(res, func(via *stack.Via) {
		switch {
		case !via.Params.Has("keep"):
		case a.hop.Transport.Reliable():
			via.Params = via.Params.With("keep", "120")
		default:
			via.Params = via.Params.With("keep", "29")
		}
	})
}
