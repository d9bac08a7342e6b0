package live

import (
	"github.com/imsbox/imsbox/internal/run/wiring"
)

// AttachExternal attaches each server and peer that the topology marks as external.
func (b *Bridge) AttachExternal(n *wiring.Network) error {
	b.Confine(n)
	for _, s := range n.Topology.Servers {
		if s.External.Addr.IsValid() {
			if err := b.Attach(n.Host(s.Name), s.External, n.Host(n.Operator(s.Operator).SCSCFs[0].Name)); err != nil {
				return err
			}
		}
	}
	for _, p := range n.Topology.Peers {
		if p.External.Addr.IsValid() {
			if err := b.Attach(n.Host(p.Name), p.External, n.Host(n.Operator("").ICSCF)); err != nil {
				return err
			}
		}
	}
	return nil
}
