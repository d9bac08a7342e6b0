package wiring

import (
	"encoding/binary"
	"net/netip"
	"slices"
	"strconv"

	"github.com/imsbox/imsbox/internal/ims/charging"
	"github.com/imsbox/imsbox/internal/ims/routing"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/sip"
)

// firstNumber is where the addresses of a role start, so that adding a node of
// one kind seldom moves those of another.
var firstNumber = map[trace.Role]uint32{
	trace.PCSCF: 1, trace.ICSCF: 6, trace.SCSCF: 10, trace.HSS: 16, trace.AS: 20,
	trace.ATCF: 40, trace.MSC: 45, trace.MGCF: 50, trace.PSTN: 60, trace.Peer: 70, trace.PCRF: 240,
	trace.ECSCF: 220, trace.PSAP: 225,
}

// site is whose a host is, which decides who trusts it.
type site struct {
	role trace.Role
	// operator is nil for a peer.
	operator *Operator
	// trusted and diversion are a peer's settings.
	trusted, diversion bool
}

func (n *Network) addHosts() {
	for i := range n.Topology.Operators {
		o := &Operator{Operator: &n.Topology.Operators[i]}
		o.charging = charging.FunctionsOf(o.Domain)
		n.operators = append(n.operators, o)
		for _, p := range o.PCSCFs {
			n.AddHost(o, p.Name, trace.PCSCF)
		}
		entry := n.AddHost(o, o.ICSCF, trace.ICSCF)
		n.Engine.AddName(o.Domain, netip.AddrPortFrom(entry.Addr, 0))
		for _, s := range o.SCSCFs {
			n.AddHost(o, s.Name, trace.SCSCF)
		}
		n.AddHost(o, o.Operator.HSS, trace.HSS)
		for _, a := range o.ATCFs {
			n.AddHost(o, a.Name, trace.ATCF)
		}
		for _, m := range o.MGCFs {
			n.AddHost(o, m.Name, trace.MGCF)
			n.addHost(m.Exchange, "", site{role: trace.PSTN})
		}
	}
	for _, s := range n.Topology.Servers {
		n.addHost(s.Name, s.Host, site{role: trace.AS, operator: n.Operator(s.Operator)})
	}
	for _, p := range n.Topology.Peers {
		n.addHost(p.Name, p.Domain, site{role: trace.Peer, trusted: p.Trusted, diversion: p.Diversion})
	}
	for _, o := range n.operators { // They come last and have no domain, so as to take nothing that another node would have.
		o.pcrfHost = n.addHost(n.Topology.PCRFName(o.Name), "", site{role: trace.PCRF})
	}
	for _, o := range n.operators {
		o.ussdHost = n.AddHost(o, n.Topology.USSDServerName(o.Name), trace.AS)
	}
	n.addEmergencyHosts()
}

// AddHost adds the host <name>.<domain> to an operator's trust domain.
func (n *Network) AddHost(o *Operator, name string, role trace.Role) *engine.Host {
	return n.addHost(name, name+"."+o.Domain, site{role: role, operator: o})
}

// freeName returns the wanted name, with the separator and a number after it if a node or a
// user has it, or if it is the name of a host in the domain, which may be empty.
func (n *Network) freeName(wanted, separator, domain string) string {
	for name, i := wanted, 2; ; name, i = wanted+separator+strconv.Itoa(i), i+1 {
		if _, resolves := n.operators[0].pcrfHost.Resolve(name + "." + domain); !resolves && n.Host(name) == nil && n.Subscriber(name) == nil {
			return name
		}
	}
}

func (n *Network) addHost(name, domain string, s site) *engine.Host {
	number := max(firstNumber[s.role], n.lastNumber[s.role])
	for n.sites.Get(n.nodeAddress(number)).role != "" {
		number++
	}
	addr := n.nodeAddress(number)
	n.sites.Set(addr, s)
	n.lastNumber[s.role] = number
	host := n.Engine.AddHost(trace.Node{Name: name, Role: s.role, Addr: addr}, domain)
	host.Sound = n.sound
	return host
}

// nodeAddress is in a range for documentation (RFC 5737, RFC 3849) or, once
// that is full, for benchmarks (RFC 2544).
func (n *Network) nodeAddress(number uint32) netip.Addr {
	switch {
	case n.Topology.IPv6:
		return offset("2001:db8::", number)
	case number < 255:
		return offset("192.0.2.0", number)
	}
	return offset("198.18.0.0", number)
}

// ueAddress keeps clear of the private ranges, where real phones are, for as long as it can.
func (n *Network) ueAddress(number uint32) netip.Addr {
	switch {
	case n.Topology.IPv6:
		return offset("2001:db8:1::", number)
	case number < 255:
		return offset("198.51.100.0", number)
	}
	return offset("10.0.0.0", number)
}

func offset(base string, by uint32) netip.Addr {
	b := netip.MustParseAddr(base).AsSlice()
	low := b[len(b)-4:]
	binary.BigEndian.PutUint32(low, binary.BigEndian.Uint32(low)+by)
	addr, _ := netip.AddrFromSlice(b)
	return addr
}

// OperatorOf returns the operator that runs a node, or nil.
func (n *Network) OperatorOf(name string) *Operator {
	if host := n.Host(name); host != nil {
		return n.sites.Get(host.Addr).operator
	}
	return nil
}

// URI returns the SIP URI of the node with that name.
func (n *Network) URI(name string) sip.URI { return sip.URI{Scheme: "sip", Host: n.Host(name).Domain} }

// trusts is the trust domain of an operator's I- and S-CSCFs. Every operator's
// users may roam anywhere, so it takes in the access nodes of all.
func (n *Network) trusts(o *Operator) func(netip.Addr) bool {
	return func(addr netip.Addr) bool {
		s := n.sites.Get(addr)
		if s.operator == nil {
			return s.trusted
		}
		return s.operator == o || slices.Contains(o.Trusts, s.operator.Name) || s.access()
	}
}

func (s site) access() bool {
	return s.role == trace.PCSCF || s.role == trace.ATCF || s.role == trace.MSC
}

func (n *Network) neighbour(o *Operator) func(netip.Addr) routing.Neighbour {
	return func(addr netip.Addr) routing.Neighbour {
		s := n.sites.Get(addr)
		return routing.Neighbour{Home: s.operator == o, Access: s.access(), Server: s.role == trace.AS, Peer: s.role == trace.Peer, Diversion: s.diversion}
	}
}

// isCore is the trust domain of a P-CSCF, which serves the users of all operators.
func (n *Network) isCore(addr netip.Addr) bool { return n.sites.Get(addr).operator != nil }
