package wiring

import (
	"slices"

	"github.com/imsbox/imsbox/internal/run/script"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

func (n *Network) startPeers() error {
	n.peers = map[string]*script.Node{}
	for _, p := range n.Topology.Peers {
		node := script.New(dialog.New(n.Host(p.Name)))
		node.Prepare = func(req *sip.Message) stack.Hop {
			if req.Has("Route") || req.ToTag() != "" {
				return stack.Hop{}
			}
			flow, _ := node.Locate(n.entryFor(req.URI)) // an I-CSCF always resolves
			return stack.Hop{Flow: flow}
		}
		n.peers[p.Name] = node
	}
	return nil
}

// entryFor returns the I-CSCF of the operator that has the identity, or else of the first.
func (n *Network) entryFor(id sip.URI) sip.URI {
	for _, o := range n.operators {
		if o.HSS.Knows(id) || o.Domain == id.Host {
			return o.Entry()
		}
	}
	return n.operators[0].Entry()
}

// Peer returns the scripted peer of that name, or nil.
func (n *Network) Peer(name string) *script.Node { return n.peers[name] }

// Names returns the name of every node and UE, started or not.
func (n *Network) Names() []string {
	var names []string
	for name := range n.devices.All() {
		names = append(names, name)
	}
	for _, h := range n.Engine.Hosts() {
		names = append(names, h.Name)
	}
	slices.Sort(names)
	return slices.Compact(names)
}
