package wiring

import (
	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/as/mcid"
	"github.com/imsbox/imsbox/internal/asnode"
	"github.com/imsbox/imsbox/internal/node/mcidas"
	"github.com/imsbox/imsbox/internal/node/sccas"
	"github.com/imsbox/imsbox/topology"
)

func (n *Network) startServers() error {
	start := asnode.Start.(func(asnode.Config, as.Service))
	for i := range n.Topology.Servers {
		s := &n.Topology.Servers[i]
		host, o := n.Host(s.Name), n.Operator(s.Operator)
		config := asnode.Config{Host: host, Sh: o.HSS.Client(host), Entry: o.Entry(), TimerC: n.Topology.Timers.C}
		n.start(s.Name, func() { start(config, n.service(s)) })
	}
	return nil
}

// service returns what a server runs. Nil forwards everything.
func (n *Network) service(s *topology.Server) as.Service {
	switch {
	case s.Service != nil:
		return s.Service
	case s.Kind == topology.KindMCID:
		return mcidas.New(n.Topology.MCID, n.mcidMode, func(r mcid.Record) { n.MCIDRecords = append(n.MCIDRecords, r) })
	case s.Kind == topology.KindMMTel:
		return n.telephony(s)
	case s.Kind == topology.KindSCC:
		return sccas.New(n.Topology.SCC)
	default:
		return nil
	}
}

func (n *Network) mcidMode(user string) mcid.Mode {
	if s := n.Subscriber(user); s != nil {
		return s.MCID
	}
	return ""
}
