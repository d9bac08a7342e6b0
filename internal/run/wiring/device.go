package wiring

import (
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// place is where the topology describes a UE.
type place struct {
	subscriber *topology.Subscriber
	// device counts from 1; zero is the subscriber's own UE.
	device int32
	number uint32
}

// listDevices numbers the UEs, so that an address does not depend on who is used first.
func (n *Network) listDevices() {
	subscribers := n.Topology.Subscribers
	for i := range subscribers {
		n.devices.Set(subscribers[i].Name, place{subscriber: &subscribers[i], number: uint32(i + 1)})
	}
	for i := range subscribers {
		for j, d := range subscribers[i].Devices {
			n.devices.Set(d.Name, place{subscriber: &subscribers[i], device: int32(j + 1), number: uint32(n.devices.Len() + 1)})
		}
	}
}

// Device is a UE's place in the network.
type Device struct {
	Host       *engine.Host
	Subscriber *topology.Subscriber
	Home       *Operator
	// PCSCF is the name of its P-CSCF.
	PCSCF string
}

// Device returns the UE with the name of a subscriber or of one of their
// devices. The first call makes its host, with no node on it.
func (n *Network) Device(name string) (Device, bool) {
	at := n.devices.Get(name)
	if at.subscriber == nil {
		return Device{}, false
	}
	s := at.subscriber
	d := Device{Host: n.Host(name), Subscriber: s, Home: n.Operator(s.Operator), PCSCF: s.PCSCF}
	if at.device > 0 {
		d.PCSCF = s.Devices[at.device-1].PCSCF
	}
	if d.Host == nil {
		d.Host = n.Engine.AddHost(trace.Node{Name: name, Role: trace.UE, Addr: n.ueAddress(at.number)}, "")
		if s.Auth == topology.GIBA { // The packet core tells the HSS (TS 33.203 T.4).
			subscription := n.Subscription(name)
			subscription.Addresses = append(subscription.Addresses, d.Host.Addr)
		}
	}
	return d, true
}

// Subscriber returns the subscriber with that name, or who has that device, or nil.
func (n *Network) Subscriber(name string) *topology.Subscriber { return n.devices.Get(name).subscriber }

// Subscription returns what the HSS holds on a subscriber, or nil. The name is as for Subscriber.
func (n *Network) Subscription(name string) *node.Subscription {
	s := n.Subscriber(name)
	if s == nil {
		return nil
	}
	return n.Operator(s.Operator).HSS.Subscription(sip.MustParseURI(s.Identities[0].URI))
}

// Contacts returns the contacts that a known subscriber has registered.
func (n *Network) Contacts(name string) []sip.Address {
	s, subscription := n.Subscriber(name), n.Subscription(name)
	serving := s.SCSCF
	for _, other := range n.Operator(s.Operator).SCSCFs {
		if subscription.Server == n.URI(other.Name).String() {
			serving = other.Name
		}
	}
	return n.SCSCF(serving).Contacts(subscription.Default().URI.Parsed())
}

// Provision gives a known subscriber the filter criteria of s, which differs in nothing else.
func (n *Network) Provision(s *topology.Subscriber) error {
	changed, err := n.subscription(n.withSelfSet(s))
	if err == nil {
		n.provisioned[s.Name] = s
		n.Operator(s.Operator).HSS.SetIdentities(n.Subscription(s.Name), changed.Identities)
	}
	return err
}

// Deregister has the HSS end all registrations of a known subscriber. Unless it
// is for good, the UEs are asked to register again.
func (n *Network) Deregister(name string, forGood bool) {
	n.Operator(n.Subscriber(name).Operator).HSS.Deregister(n.Subscription(name), forGood)
}

// LoseBearer tells the PCRF that a known UE's bearer is gone, so that its P-CSCF releases the UE's calls.
func (n *Network) LoseBearer(name string) {
	d, _ := n.Device(name)
	for _, addr := range n.addressesOf(d) {
		n.serving(d.Subscriber).PCRF.LoseBearer(&n.Subscription(name).Profile, addr)
	}
}
