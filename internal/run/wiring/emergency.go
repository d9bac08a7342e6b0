package wiring

import (
	"cmp"
	"net/netip"
	"slices"
	"strings"

	"github.com/imsbox/imsbox/ecscf"
	"github.com/imsbox/imsbox/internal/ims/emergency"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/sip/kept"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
	"github.com/imsbox/imsbox/ue"
)

// EmergencyBearer ends the name of the host that a UE has for emergencies.
const EmergencyBearer = "+sos"

// addEmergencyHosts comes last, so as to take no address that another node would have.
func (n *Network) addEmergencyHosts() {
	for _, o := range n.operators {
		n.AddHost(o, o.Emergency.ECSCF, trace.ECSCF)
		for _, p := range o.Emergency.AnsweringPoints {
			if p.Name != "" {
				n.AddHost(o, p.Name, trace.PSAP)
			}
		}
		for _, number := range o.Emergency.Numbers {
			o.emergencyNumbers = append(o.emergencyNumbers, emergency.Number{Digits: number.Number, Service: emergency.Service(number.Service)})
		}
	}
}

func (n *Network) startEmergency() error {
	for _, o := range n.operators {
		config := node.ECSCFConfig{Host: n.Host(o.Emergency.ECSCF), Plan: o.Plan, Patience: n.Topology.Timers.AS, TimerC: n.Topology.Timers.C}
		for _, p := range o.Emergency.AnsweringPoints {
			uri := n.URI(cmp.Or(p.Name, p.Peer))
			if config.Points = append(config.Points, node.AnsweringPoint{AnsweringPoint: p, URI: uri}); p.Name != "" {
				uri.User = p.Name
				n.ues.Set(p.Name, ue.Start(node.UEConfig{
					Host: n.Host(p.Name), Identity: kept.Address{Name: "Emergency services", URI: kept.URIOf(uri)}, Entry: o.Entry(),
					Emergency: &node.UEEmergency{CallBackAfter: p.CallBackAfter},
				}))
			}
		}
		n.start(o.Emergency.ECSCF, func() { ecscf.Start(config) })
	}
	return nil
}

// AnsweringPoint returns the simulated one of that name, or nil.
func (n *Network) AnsweringPoint(name string) node.UE {
	if host := n.Host(name); host != nil && host.Role == trace.PSAP {
		return n.ues.Get(name)
	}
	return nil
}

// StopCallingBack has the points that call back by themselves end their calls, and forget those
// that they have planned. It reports whether there is such a point.
func (n *Network) StopCallingBack() (found bool) {
	for _, o := range n.operators {
		for _, p := range o.Emergency.AnsweringPoints {
			if p.CallBackAfter != 0 {
				n.ues.Get(p.Name).HangUpAll()
				found = true
			}
		}
	}
	return found
}

func (n *Network) emergencyAccess(o *Operator) node.EmergencyAccess {
	return node.EmergencyAccess{Policy: o.Emergency.Policy, NoAnonymous: o.Emergency.NoAnonymous, NumbersOf: func(domain string) emergency.Numbers {
		if i := slices.IndexFunc(n.operators, func(home *Operator) bool { return home.Domain == domain }); i >= 0 {
			return n.operators[i].emergencyNumbers
		}
		return nil
	}}
}

// addEmergencyBearer gives a known UE its further address.
func (n *Network) addEmergencyBearer(name string) *engine.Host {
	const emergencyRange = 1 << 22
	number := n.devices.Get(name).number
	addr := n.ueAddress(emergencyRange + number)
	if !n.Topology.IPv6 && number < 255 { // RFC 2544 C.2.2, beyond all that nodes take
		addr = offset("198.19.255.0", number)
	}
	if s := n.Subscriber(name); s.Auth == topology.GIBA {
		subscription := n.Subscription(s.Name)
		subscription.Addresses = append(subscription.Addresses, addr)
	}
	return n.Engine.AddHost(trace.Node{Name: name + EmergencyBearer, Role: trace.UE, Addr: addr}, "")
}

// addressesOf returns those at which a known UE has bearers.
func (n *Network) addressesOf(d Device) []netip.Addr {
	if host := n.Host(d.Host.Name + EmergencyBearer); host != nil {
		return []netip.Addr{d.Host.Addr, host.Addr}
	}
	return []netip.Addr{d.Host.Addr}
}

// IsEmergency reports whether a URI asks for an emergency service in any operator's network, or may in somebody else's.
func (n *Network) IsEmergency(uri sip.URI) bool {
	return slices.ContainsFunc(n.operators, func(o *Operator) bool { return o.emergencyNumbers.Has(uri) }) ||
		spellsService(uri) && !n.hasIdentity(uri)
}

// spellsService reports whether the user part of a SIP URI is an emergency URN or its end,
// as in sip:sos@host. No node of the box takes that for one, but other makes do.
func spellsService(uri sip.URI) bool {
	const namespace = "urn:service:"
	user, _, _ := strings.Cut(uri.Plain().User, ";")
	user = strings.TrimPrefix(strings.ReplaceAll(strings.ToLower(user), "%3a", ":"), namespace)
	_, is := emergency.ServiceOf(sip.URI{Scheme: "urn", User: "service:" + user})
	return is && uri.IsSIP()
}

// hasIdentity reports whether the topology gives a URI to a subscriber or a server.
func (n *Network) hasIdentity(uri sip.URI) bool {
	is := func(identity string) bool {
		own, err := sip.ParseURI(identity)
		return err == nil && own.User == uri.Plain().User && strings.EqualFold(own.Host, uri.Host)
	}
	for i := range n.Topology.Subscribers {
		if slices.ContainsFunc(n.Topology.Subscribers[i].Identities, func(id topology.Identity) bool { return is(id.URI) }) {
			return true
		}
	}
	return slices.ContainsFunc(n.Topology.Servers, func(s topology.Server) bool { return slices.ContainsFunc(s.Identities, is) })
}

// AnswersEmergencies reports whether the topology names that peer as an answering point.
func (n *Network) AnswersEmergencies(peer string) bool {
	return slices.ContainsFunc(n.operators, func(o *Operator) bool {
		return slices.ContainsFunc(o.Emergency.AnsweringPoints, func(p topology.AnsweringPoint) bool { return p.Peer == peer })
	})
}
