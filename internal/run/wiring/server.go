package wiring

import (
	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/as/mcid"
	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/as/scc"
	"github.com/imsbox/imsbox/internal/ims/asnode"
	"github.com/imsbox/imsbox/internal/ims/cx"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/topology"
)

func (n *Network) startServers() error {
	for i := range n.Topology.Servers {
		n.runServer(&n.Topology.Servers[i])
	}
	return nil
}

func (n *Network) runServer(s *topology.Server) {
	host, o := n.Host(s.Name), n.Operator(s.Operator)
	config := n.serverConfig(o, host)
	n.start(s.Name, func() {
		config.Sh = cx.DialSh(n.link(o, host, n.Host(o.Operator.HSS)))
		n.startServer(s, config)
	})
}

func (n *Network) serverConfig(o *Operator, host *engine.Host) asnode.Config {
	return asnode.Config{
		Host: host, Entry: o.Entry(), TimerC: n.Topology.Timers.C,
		Roaming: n.roaming, Normalize: o.Plan.Normalize, Mailbox: n.Mailbox, AtHome: o.Plan.AtHome, Emergency: o.emergencyNumbers,
	}
}

func (n *Network) startServer(s *topology.Server, config asnode.Config) {
	switch {
	case s.Service != nil:
		config.Subscription, config.RecordMCID, config.Playing = n.subscriptionOf, n.recordMCID, n.Playing
		as.Start(config, s.Service)
	case s.SMS != nil:
		n.startSMSGateway(s, config)
	case s.MWI:
		n.startMWI(s, config)
	case s.Kind == topology.KindMCID:
		mcid.Start(config, n.Topology.MCID, n.mcidMode, func(r mcid.Record) { n.MCIDRecords = append(n.MCIDRecords, r) })
	case s.Kind == topology.KindMMTel:
		mmtel.Start(config, n.Settings)
		n.startUt(s)
	case s.Kind == topology.KindSCC:
		scc.Start(config, n.Topology.SCC)
	default:
		as.Start(config, nil) // It forwards everything.
	}
}

func (n *Network) mcidMode(user string) mcid.Mode {
	if s := n.Subscriber(user); s != nil {
		return s.MCID
	}
	return ""
}

func (n *Network) roaming(user string) bool {
	s := n.Subscriber(user)
	return s.Visiting != "" && s.Visiting != s.Operator
}
