package wiring

import (
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/imsbox/imsbox/internal/ims/cx"
	"github.com/imsbox/imsbox/internal/ims/diameter"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/topology"
)

// link returns a node's end of Diameter. A client has the host of its server, and a server nil.
func (n *Network) link(o *Operator, host, server *engine.Host) diameter.Link {
	link := diameter.Link{Host: host, Self: o.Identity(host), Timeout: n.Topology.Timers.Diameter}
	if server != nil {
		link.Server = diameter.Peer{Realm: o.Domain, Addr: o.Identity(server).Addr}
	}
	return link
}

// Identity returns what one of the operator's nodes is to Diameter.
func (o *Operator) Identity(host *engine.Host) diameter.Peer {
	port := uint16(diameter.ClientPort)
	if host.Role.ServesDiameter() {
		port = diameter.Port
	}
	return diameter.Peer{Host: strings.ToLower(host.Name) + "." + o.Domain, Realm: o.Domain, Addr: netip.AddrPortFrom(host.Addr, port)}
}

// DiameterServer returns the HSS or the PCRF that serves an application in a realm, or nil.
// A PCRF also answers for the realm of its operator's packet core (TS 23.003 19.2).
func (n *Network) DiameterServer(app diameter.Application, realm string) *engine.Host {
	realm = strings.ToLower(realm)
	for _, o := range n.operators {
		switch {
		case app != diameter.Rx && realm == o.Domain:
			return n.Host(o.Operator.HSS)
		case app == diameter.Rx && (realm == o.Domain || realm == "epc."+strings.TrimPrefix(o.Domain, "ims.")):
			return o.pcrfHost
		}
	}
	return nil
}

// AddDiameterPeer adds a host for an outside program that speaks only Diameter. Its name begins as given.
func (n *Network) AddDiameterPeer(name string) *engine.Host {
	return n.addHost(n.freeName(name, "-", ""), "", site{role: trace.Peer})
}

// candidates lists an operator's S-CSCFs for its I-CSCF.
func (n *Network) candidates(o *Operator) []cx.SCSCF {
	list := make([]cx.SCSCF, len(o.SCSCFs))
	for i, s := range o.SCSCFs {
		list[i].Host = n.Host(s.Name).Domain
		for _, c := range o.Capabilities {
			if slices.Contains(c.SCSCFs, s.Name) {
				list[i].Capabilities = append(list[i].Capabilities, c.Number)
			}
		}
	}
	return list
}

// steer returns the S-CSCF that the HSS names for a subscriber, or "" if the capabilities lead there anyway.
func (n *Network) steer(s *topology.Subscriber) string {
	host, needs := n.Host(s.SCSCF).Domain, cx.Capabilities{Mandatory: s.Capabilities, Optional: s.OptionalCapabilities}
	if len(needs.Mandatory)+len(needs.Optional) > 0 && needs.Choose(n.candidates(n.Operator(s.Operator))) == host {
		return ""
	}
	return host
}

// diameterLatencies gives a delay only to the links that the topology lists. The rest
// take no time, so that SIP's timing does not depend on how often a node asks.
func diameterLatencies(network *topology.Network) func(from, to *engine.Host) time.Duration {
	if len(network.Links) == 0 {
		return nil
	}
	return latencies(&topology.Network{Links: network.Links})
}
