package wiring

import (
	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/internal/ims/asnode"
	"github.com/imsbox/imsbox/internal/ims/cx"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/sip"
)

// AddMediaEdge adds the host from which servers are told of the keys in real RTP. It has no node yet.
// From now on the nodes, and the UEs that have a host by now, prefer the codec in which they can be heard.
func (n *Network) AddMediaEdge() *engine.Host {
	n.sound = engine.G711
	for _, host := range n.Engine.Hosts() {
		host.Sound = n.sound
	}
	host := n.addHost(n.freeName("media", "-", n.Operator("").Domain), "", site{role: trace.AS})
	host.Sound = engine.MediaEdge
	return host
}

// AddEchoes gives each operator a server that answers sip:echo@<domain>, unless somebody has that identity.
// It returns the identities that it has added.
func (n *Network) AddEchoes() (added []sip.URI, err error) {
	for _, o := range n.operators {
		identity := sip.URI{Scheme: "sip", User: "echo", Host: o.Domain}
		if o.HSS.Knows(identity) {
			continue
		}
		host := n.AddHost(o, n.freeName("echo", "-", o.Domain), trace.AS)
		host.Sound, added = engine.Echo, append(added, identity)
		as.Start(asnode.Config{
			Host: host, Sh: cx.DialSh(n.link(o, host, n.Host(o.Operator.HSS))), Entry: o.Entry(), TimerC: n.Topology.Timers.C,
			Roaming: n.roaming, Normalize: o.Plan.Normalize,
		}, answerCalls)
		if err := o.HSS.AddService(identity.String(), n.URI(host.Name)); err != nil {
			return nil, err
		}
	}
	return added, nil
}

func answerCalls(s *as.Session) {
	switch s.Initial.Method {
	case sip.INVITE:
		s.Answer(nil)
	case sip.OPTIONS:
		s.Initial.Reply(200)
	default:
		s.Initial.Reject(405, "RFC 3261 8.2.1", "the echo only takes calls", sip.With("Allow", "INVITE, ACK, CANCEL, BYE, OPTIONS"))
	}
}
