package wiring

import (
	"fmt"
	"slices"

	"github.com/imsbox/imsbox/hss"
	"github.com/imsbox/imsbox/icscf"
	"github.com/imsbox/imsbox/ifc"
	"github.com/imsbox/imsbox/internal/ims/aka"
	"github.com/imsbox/imsbox/internal/ims/charging"
	"github.com/imsbox/imsbox/internal/ims/cx"
	"github.com/imsbox/imsbox/internal/ims/emergency"
	"github.com/imsbox/imsbox/internal/ims/routing"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sip/kept"
	"github.com/imsbox/imsbox/pcrf"
	"github.com/imsbox/imsbox/pcscf"
	"github.com/imsbox/imsbox/scscf"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// Operator is one IMS network, running.
type Operator struct {
	*topology.Operator
	// HSS routes an identity to a node with AddService.
	HSS  node.HSS
	PCRF node.PCRF
	// Plan may be given further breakouts.
	Plan *routing.Plan

	charging charging.Functions
	pcrfHost *engine.Host
	ussdHost *engine.Host
	ussd     node.USSDServer

	emergencyNumbers emergency.Numbers
	// ueEmergency is that of each UE in its network.
	ueEmergency node.UEEmergency
}

// Entry returns the URI of the operator's I-CSCF.
func (o *Operator) Entry() sip.URI { return sip.URI{Scheme: "sip", Host: o.ICSCF + "." + o.Domain} }

func (n *Network) startCore() error {
	for _, o := range n.operators {
		n.startDiameterServers(o)
		o.Plan = &routing.Plan{Domain: o.Domain, Owner: n.owner, Breakouts: n.breakouts(o), Trusts: n.trusts(o), Neighbour: n.neighbour(o)}
		o.Plan.Emergency, o.Plan.ECSCF = o.emergencyNumbers, n.URI(o.Emergency.ECSCF)
		o.ueEmergency = node.UEEmergency{Numbers: o.emergencyNumbers, NewHost: n.addEmergencyBearer}
		n.startCSCFs(o)
	}
	for i := range n.Topology.Subscribers {
		s := &n.Topology.Subscribers[i]
		subscription, err := n.subscription(s)
		if err != nil {
			return fmt.Errorf("subscriber %s: %w", s.Name, err)
		}
		n.Operator(s.Operator).HSS.Add(subscription)
	}
	for _, s := range n.Topology.Servers {
		for _, id := range s.Identities {
			if err := n.Operator(s.Operator).HSS.AddService(id, n.URI(s.Name)); err != nil {
				return fmt.Errorf("server %s: %w", s.Name, err)
			}
		}
	}
	return nil
}

func (n *Network) startDiameterServers(o *Operator) {
	config := node.HSSConfig{Link: n.link(o, n.Host(o.Operator.HSS), nil)}
	for _, s := range o.SCSCFs {
		config.SCSCFs = append(config.SCSCFs, n.Host(s.Name).Domain)
	}
	o.HSS = hss.Start(config)
	n.starters[o.Operator.HSS] = o.HSS.Restart
	n.start(o.pcrfHost.Name, func() { o.PCRF = pcrf.Start(node.PCRFConfig{Link: n.link(o, o.pcrfHost, nil)}) })
}

func (n *Network) startCSCFs(o *Operator) {
	timers := n.Topology.Timers
	host, hss := n.Host(o.ICSCF), n.Host(o.Operator.HSS)
	n.start(o.ICSCF, func() {
		icscf.Start(node.ICSCFConfig{Host: host, Plan: o.Plan, HSS: n.link(o, host, hss), SCSCFs: n.candidates(o), TimerC: timers.C})
	})
	for _, s := range o.SCSCFs {
		host := n.Host(s.Name)
		n.start(s.Name, func() {
			n.scscfs[s.Name] = scscf.Start(node.SCSCFConfig{
				Host: host, Plan: o.Plan, HSS: n.link(o, host, hss), TimerC: timers.C,
				MinExpires: timers.MinExpires, MaxExpires: timers.MaxExpires, ServerTimeout: timers.AS, Codes: n.URI(o.ussdHost.Name),
			})
		})
	}
	access := *o.Plan
	access.Trusts = n.isCore
	for _, p := range o.PCSCFs {
		n.start(p.Name, func() {
			n.pcscfs[p.Name] = pcscf.Start(node.PCSCFConfig{
				Host: n.Host(p.Name), Plan: &access, ATCF: n.atcfOf(o), PCRF: n.link(o, n.Host(p.Name), o.pcrfHost), TimerC: timers.C,
				Emergency: n.emergencyAccess(o),
			})
		})
	}
}

// owner is the ENUM tree that all operators share.
func (n *Network) owner(id sip.URI) string {
	for _, o := range n.operators {
		if o.HSS.Knows(id) {
			return o.Domain
		}
	}
	return ""
}

// breakouts lets an operator's own MGCF win a prefix that a peer has too.
func (n *Network) breakouts(o *Operator) map[string]sip.URI {
	next := map[string]sip.URI{}
	for _, p := range n.Topology.Peers {
		for _, prefix := range p.Prefixes {
			next[string(prefix)] = n.URI(p.Name)
		}
	}
	for _, m := range o.MGCFs {
		for _, prefix := range m.Prefixes {
			next[string(prefix)] = n.URI(m.Name)
		}
	}
	return next
}

// atcfOf gives an operator's P-CSCFs the URI for originating requests of each user's ATCF.
func (n *Network) atcfOf(o *Operator) func(sip.URI) sip.URI {
	return func(public sip.URI) sip.URI {
		for _, home := range n.operators {
			subscription := home.HSS.Subscription(home.Plan.Identity(public))
			if subscription == nil {
				continue
			}
			name := n.Subscriber(subscription.Name).ATCF
			if name != "" && n.sites.Get(n.Host(name).Addr).operator == o {
				return sip.URI{Scheme: "sip", User: "orig", Host: n.Host(name).Domain}
			}
		}
		return sip.URI{}
	}
}

// Keys returns the secrets that a subscriber's USIM shares with the HSS.
func Keys(s *topology.Subscriber) aka.Keys {
	if s.OPc != nil {
		return aka.Keys{K: [16]byte(s.K), OPc: [16]byte(s.OPc)}
	}
	return aka.KeysFromOP([16]byte(s.K), [16]byte(s.OP))
}

func (n *Network) subscription(s *topology.Subscriber) (*node.Subscription, error) {
	identities := make([]cx.Identity, len(s.Identities))
	shared := byPriority(s.IFCs)
	for i, id := range s.Identities {
		uri, err := kept.ParseURI(id.URI)
		if err != nil {
			return nil, err
		}
		identities[i] = cx.Identity{URI: uri, Barred: id.Barred, IFCs: shared}
		if len(id.IFCs) > 0 {
			identities[i].IFCs = byPriority(slices.Concat(s.IFCs, id.IFCs))
		}
	}
	return &node.Subscription{
		Profile: cx.Profile{
			Name: s.Name, DisplayName: s.DisplayName, PrivateID: s.PrivateID, MSISDN: string(s.Number), Identities: identities,
			Services: s.Services, Charging: n.Operator(s.Operator).charging,
		},
		Keys: Keys(s), AMF: [2]byte(s.AMF), SQN: aka.SQNOf(s.SQN), Password: s.Password,
		GIBA: s.Auth == topology.GIBA, SCSCF: n.steer(s), Mandatory: s.Capabilities, Optional: s.OptionalCapabilities,
	}, nil
}

// byPriority sorts a copy, and only if it must: a large network has many lists.
func byPriority(criteria []ifc.Criterion) []ifc.Criterion {
	order := func(a, b ifc.Criterion) int { return a.Priority - b.Priority }
	if slices.IsSortedFunc(criteria, order) {
		return criteria
	}
	return slices.SortedStableFunc(slices.Values(criteria), order)
}
