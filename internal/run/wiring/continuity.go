package wiring

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/imsbox/imsbox/atcf"
	"github.com/imsbox/imsbox/cs/msc"
	"github.com/imsbox/imsbox/internal/ims/continuity"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// continuityNodes are the ATCFs and MSC servers.
type continuityNodes struct {
	atcfs []node.ATCF
	mscs  map[*Operator]node.MSC
	// aliases are the identities that another make of SCC AS has asserted as its own.
	aliases []sip.URI
}

// startContinuity starts the ATCFs and MSC servers that subscribers need, and
// routes the transfer numbers.
func (n *Network) startContinuity() error {
	var servers []sip.URI
	for _, s := range n.Topology.Servers {
		if s.Kind != topology.KindSCC {
			continue
		}
		uri, numbers := n.URI(s.Name), n.Topology.SCC
		servers = append(servers, uri)
		for _, id := range []string{"tel:" + string(numbers.STNSR), "tel:" + string(numbers.STN), "tel:" + string(numbers.PSIDN), "sip:!.*!@" + uri.Host} {
			if err := n.Operator(s.Operator).HSS.AddService(id, uri); err != nil {
				return fmt.Errorf("server %s: %w", s.Name, err)
			}
		}
	}
	n.mscs = map[*Operator]node.MSC{}
	for i := range n.Topology.Subscribers {
		s := &n.Topology.Subscribers[i]
		if o := n.serving(s); s.Continuity != "" && n.mscs[o] == nil {
			host := n.AddHost(o, o.MSC, trace.MSC)
			n.start(o.MSC, func() { n.mscs[o] = msc.Start(node.MSCConfig{Host: host}) })
		}
		if s.Continuity != "" {
			n.Subscription(s.Name).STNSR = string(n.Topology.SCC.STNSR)
		}
	}
	for _, o := range n.operators {
		for _, a := range o.ATCFs {
			if err := n.startATCF(o, a, servers); err != nil {
				return fmt.Errorf("ATCF %s: %w", a.Name, err)
			}
		}
	}
	return nil
}

func (n *Network) startATCF(o *Operator, a topology.ATCF, servers []sip.URI) error {
	if !slices.ContainsFunc(n.Topology.Subscribers, func(s topology.Subscriber) bool { return s.ATCF == a.Name }) {
		return nil
	}
	plan := *o.Plan
	plan.Trusts = n.isCore
	i := len(n.atcfs)
	n.atcfs = append(n.atcfs, nil)
	n.start(a.Name, func() {
		n.atcfs[i] = atcf.Start(node.ATCFConfig{
			Host: n.Host(a.Name), Plan: &plan, STNSR: string(a.STNSR), IsServer: n.isOneOf(servers...), Anchors: !a.NoAnchoring,
			Hold: n.Topology.SCC.RemoteHold, TimerC: n.Topology.Timers.C,
		})
	})
	return o.HSS.AddService("tel:"+string(a.STNSR), n.URI(a.Name))
}

// isOneOf returns the test of whether an identity is that of one of these SCC ASs.
func (n *Network) isOneOf(servers ...sip.URI) func(sip.URI) bool {
	return func(id sip.URI) bool {
		return slices.ContainsFunc(servers, id.Same) || slices.ContainsFunc(n.aliases, id.Same)
	}
}

// LearnIdentities does for another make of SCC AS what its operator would. The server
// chooses its own identity, its ATU-STIs and the URI at which a second call is taken
// over, so the network is provisioned with each as the server announces it.
func (n *Network) LearnIdentities(server string) {
	hss := n.Operator(n.Topology.Server(server).Operator).HSS
	route := func(text string) {
		if uri, err := sip.ParseURI(text); err == nil && !strings.Contains(text, "!") {
			_ = hss.AddService(uri.String(), n.URI(server)) // It parses, and is no wildcard.
		}
	}
	n.Engine.Observe(func(p *trace.Packet) {
		if p.From != server {
			return
		}
		switch m, err := p.SIP(); {
		case err != nil:
		case m.IsRequest() && continuity.IsOffer(m):
			route(m.Address("Refer-To").URI.Bare().String())
		case m.IsRequest() && m.Method == sip.MESSAGE && m.ToTag() == "":
			if id := m.Address("P-Asserted-Identity").URI; !id.IsZero() && !slices.ContainsFunc(n.aliases, id.Same) {
				n.aliases = append(n.aliases, id)
			}
			infos, _ := continuity.Read[continuity.SRVCCInfos](m) // The ATCF refuses a bad one.
			for _, info := range infos.Paths {
				if route(info.ATUSTI); info.ToPS != nil {
					route(info.ToPS.ATUSTI)
				}
			}
		}
	})
}

// serving returns the operator whose access network a subscriber is in.
func (n *Network) serving(s *topology.Subscriber) *Operator {
	if s.Visiting != "" {
		return n.Operator(s.Visiting)
	}
	return n.Operator(s.Operator)
}

// Reaches returns where speech that is sent to an endpoint ends up, once it has
// passed through any ATGWs.
func (n *Network) Reaches(endpoint netip.AddrPort) netip.AddrPort {
	for range 4 { // An ATGW at each end, and room to spare.
		for _, a := range n.atcfs {
			if next := a.Relay(endpoint); next.IsValid() {
				endpoint = next
			}
		}
	}
	return endpoint
}

// continuity returns what a device needs to change radio, or nil if its subscriber may not.
func (n *Network) continuity(d Device) *node.Continuity {
	s := d.Subscriber
	i := slices.IndexFunc(n.Topology.Servers, func(server topology.Server) bool {
		return server.Kind == topology.KindSCC && server.Operator == s.Operator
	})
	if s.Continuity == "" || i < 0 {
		return nil
	}
	server := n.URI(n.Topology.Servers[i].Name)
	return &node.Continuity{
		Basic:     s.Continuity == topology.BasicContinuity,
		StaticSTI: continuity.STI(n.Topology.SCC.StaticSTI, continuity.StaticSTI, server),
		PSToPSSTI: continuity.STI(n.Topology.SCC.PSToPSSTI, continuity.PSToPSSTI, server),
		STN:       sip.Tel(string(n.Topology.SCC.STN)), PSIDN: sip.Tel(string(n.Topology.SCC.PSIDN)),
		NewHost: func(radio node.Radio) *engine.Host { return n.secondHost(d, radio) },
		HasCS:   func() bool { return !n.mscs[n.serving(s)].Stopped() },
		NewLine: func() node.Line {
			entry := d.Home.Entry()
			if s.ATCF != "" {
				entry = n.serving(s).Entry()
			}
			return n.mscs[n.serving(s)].NewLine(node.CSSubscriber{
				Domain: d.Home.Domain, PublicID: n.Registration(d).PublicID.Parsed(), PrivateID: s.PrivateID, CMSISDN: sip.Tel(string(s.Number)),
				STNSR: func() string { return n.Subscription(s.Name).STNSR }, Entry: entry,
				Server: server, IsServer: n.isOneOf(server),
			})
		},
	}
}

// secondHost gives a device an address on its other IP radio. No name in a
// topology can have the plus of its name.
func (n *Network) secondHost(d Device, radio node.Radio) *engine.Host {
	const secondRange = 1 << 23
	name, number := d.Host.Name+"+"+strings.ToLower(strings.ReplaceAll(radio.String(), "-", "")), n.devices.Get(d.Host.Name).number
	addr := n.ueAddress(secondRange + number)
	if !n.Topology.IPv6 && number < 255 {
		addr = offset("203.0.113.0", number)
	}
	if d.Subscriber.Auth == topology.GIBA {
		subscription := n.Subscription(d.Subscriber.Name)
		subscription.Addresses = append(subscription.Addresses, addr)
	}
	return n.Engine.AddHost(trace.Node{Name: name, Role: trace.UE, Addr: addr}, "")
}
