package wiring

// start starts a node, and keeps the way to do so again after a crash.
func (n *Network) start(name string, start func()) {
	n.starters[name] = start
	start()
}

// stoppable is the network as faults see it. A node of the core is made anew. A UE
// or an exchange has users who hold on to it, and so drops its state in place.
type stoppable struct{ *Network }

func (n stoppable) Stop(name string, crash func()) {
	n.Device(name) // A UE that nobody has used yet has no host.
	crash()
	if u := n.ues.Get(name); u != nil {
		u.Crash()
	}
	if x := n.exchanges[name]; x != nil {
		x.Crash()
	}
	for _, o := range n.operators {
		if o.MSC == name {
			n.loseCS(o)
		}
	}
}

func (n stoppable) Restart(name string) {
	if start := n.starters[name]; start != nil { // An ATCF that nobody uses never ran.
		start()
	}
	if u := n.ues.Get(name); u != nil {
		u.Restart()
	}
	if group := n.circuits[name]; group != nil {
		group.ResetAll()
	}
}

// loseCS tells the UEs in an operator's network that its MSC server is gone.
func (n *Network) loseCS(o *Operator) {
	lose := func(name string) {
		if u := n.ues.Get(name); u != nil {
			u.LoseCS()
		}
	}
	for i := range n.Topology.Subscribers {
		if s := &n.Topology.Subscribers[i]; s.Continuity != "" && n.serving(s) == o {
			lose(s.Name)
			for _, d := range s.Devices {
				lose(d.Name)
			}
		}
	}
}
