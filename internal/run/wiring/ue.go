package wiring

import (
	"github.com/imsbox/imsbox/internal/ims/aka"
	"github.com/imsbox/imsbox/internal/ims/registration"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sip/kept"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
	"github.com/imsbox/imsbox/ue"
)

// UE returns the simulated UE with the name of a subscriber or of one of their
// devices, or nil. The first call starts it, not registered.
func (n *Network) UE(name string) node.UE {
	if u := n.ues.Get(name); u != nil {
		return u
	}
	d, ok := n.Device(name)
	if !ok {
		return nil
	}
	s := d.Subscriber
	u := ue.Start(node.UEConfig{
		Host: d.Host, Registration: n.Registration(d),
		Identity:   kept.Address{Name: s.DisplayName, URI: n.Subscription(name).Default().URI},
		PLMN:       n.serving(s).PLMN,
		Settings:   &s.Handset,
		Continuity: n.continuity(d),
		Emergency:  &n.OperatorOf(d.PCSCF).ueEmergency,

		ServiceCentre: n.serviceCentre(s), Witness: n.witness(name), Mailbox: s.Mailbox != nil, USSD: len(n.Topology.USSD) > 0,
	})
	n.ues.Set(name, u)
	return u
}

// Registration returns what a device needs to register in its subscriber's way.
func (n *Network) Registration(d Device) registration.Config {
	s := d.Subscriber
	cfg := registration.Config{Domain: d.Home.Domain, Proxy: n.Host(d.PCSCF).Domain, PublicID: n.Subscription(s.Name).Default().URI}
	cfg.NoRefresh, cfg.Agreement = s.Handset.NoRefresh, n.Agreement
	if s.Auth == topology.Digest {
		if cfg.Username, cfg.Password = s.Name, s.Password; n.DigestUser != nil {
			cfg.Username = n.DigestUser(s)
		}
		return cfg
	}
	// A UE with a USIM but no ISIM knows only the identity that it derives from the IMSI (TS 23.003 13.4B).
	temporary := sip.URI{Scheme: "sip", User: string(s.IMSI), Host: d.Home.Domain}
	if d.Home.HSS.Subscription(temporary) == n.Subscription(s.Name) {
		cfg.PublicID = kept.URIOf(temporary)
		if id := n.Subscription(s.Name).Identity(temporary); id != nil && id.URI == cfg.PublicID {
			cfg.PublicID = id.URI // The topology's copy will do.
		}
	}
	if s.Auth != topology.GIBA {
		sqn := s.SQN
		if len(s.Handset.SQN) > 0 {
			sqn = s.Handset.SQN
		}
		cfg.Username, cfg.USIM = s.PrivateID, &aka.USIM{Keys: Keys(s), SQN: aka.SQNOf(sqn)}
	}
	return cfg
}
