package harness

import (
	"errors"
	"net/netip"
	"slices"
	"time"

	"github.com/imsbox/imsbox/internal/ims/registration"
	"github.com/imsbox/imsbox/internal/run/live"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/topology"
)

// core is a whole core that another program plays.
type core struct {
	// access and network are its stand-ins: the first P-CSCF and the first S-CSCF.
	access, network string
	// gm is its link to the handsets.
	gm *Watch
	// wait is how long it may stay silent before it counts as absent.
	wait time.Duration
}

// Facing gives a box that has no Listen a free port on the network that leads to the program.
func (o Outside) Facing() (Outside, error) {
	if o.Listen != "" {
		return o, nil
	}
	at, err := live.ParseEndpoint(o.At, nil)
	if err != nil {
		return o, err
	}
	own, err := live.Towards(at.Addr)
	o.At, o.Listen = at.String(), netip.AddrPortFrom(own, 0).String()
	return o, err
}

// ReplaceCore hands all CSCFs of the first operator to an outside program. It returns
// the name of the P-CSCF, under which that program goes.
func (r *Run) ReplaceCore(o Outside) (string, error) {
	home := r.Operator("")
	c := &core{access: home.PCSCFs[0].Name, network: home.SCSCFs[0].Name, wait: o.Wait}
	inner := r.cscfs()
	for name := range inner {
		if err := r.vacant(name); err != nil {
			return "", err
		}
	}
	if r.bridge == nil {
		var err error
		if o, err = o.Facing(); err != nil {
			return "", err
		}
	}
	at, err := r.listen(o)
	if err != nil {
		return "", err
	}
	var breakout *engine.Host
	if len(r.Topology.Peers) > 0 {
		breakout = r.Network.Host(r.Topology.Peers[0].Name)
	}
	access, network := r.Network.Host(c.access), r.Network.Host(c.network)
	r.bridge.Confine(r.Network)
	if err := r.bridge.AttachCore(access, network, at, breakout); err != nil {
		return "", err
	}
	r.AddName(home.Domain, netip.AddrPortFrom(network.Addr, 0))
	for name, role := range inner {
		standIn := network
		if role == trace.PCSCF {
			standIn = access
		}
		r.AddName(r.Network.Host(name).Domain, netip.AddrPortFrom(standIn.Addr, 0))
	}
	whole := r.Watch(c.access)
	whole.also, c.gm = c.network, r.Watch(c.access)
	r.outsiders = append(r.outsiders, &outsider{node: c.access, link: whole}, &outsider{node: c.network, link: whole})
	r.core, r.Agreement, r.Patience = c, registration.NoAgreement, max(r.Patience, o.Wait)
	r.DigestUser = r.digestUser
	home.HSS.AvoidZeroRES()
	return c.access, nil
}

// digestUser is what a UE calls itself to an outside registrar. An S-CSCF that asks an HSS needs
// a private identity, which has a realm (TS 24.229 5.1.1.2.3); any other is used to a bare name.
func (r *Run) digestUser(s *topology.Subscriber) string {
	switch domain := r.Operator(s.Operator).Domain; {
	case s.PrivateID != string(s.IMSI)+"@"+domain: // The topology has given one.
		return s.PrivateID
	case r.hssAt != "":
		return s.Name + "@" + domain
	}
	return s.Name
}

// cscfs returns the role of each node that a whole core takes in.
func (r *Run) cscfs() map[string]trace.Role {
	home := r.Operator("")
	nodes := map[string]trace.Role{home.ICSCF: trace.ICSCF}
	for _, p := range home.PCSCFs {
		nodes[p.Name] = trace.PCSCF
	}
	for _, s := range home.SCSCFs {
		nodes[s.Name] = trace.SCSCF
	}
	return nodes
}

// InCore reports whether a node is one of those that a whole core takes in.
func (r *Run) InCore(node string) bool { return r.cscfs()[node] != "" }

// HasOutsideCore reports whether another program plays the whole core.
func (r *Run) HasOutsideCore() bool { return r.core != nil }

// vacant says why a node's place cannot be given away, if so.
func (r *Run) vacant(node string) error {
	switch {
	case r.IsOutside(node) || r.core != nil && r.InCore(node):
		return errors.New("another program has its place already")
	case r.Faults.Stops(node):
		return errors.New("an outage stops " + node + ", and another program cannot be started again")
	}
	return nil
}

// vacateProxy is vacate for a CSCF or an ATCF. It returns nil for any other node.
func (r *Run) vacateProxy(node string) (gate *engine.Host) {
	host, home := r.Network.Host(node), r.OperatorOf(node)
	if home == nil {
		return nil
	}
	switch host.Role {
	case trace.ICSCF:
		return r.Network.Host(home.SCSCFs[0].Name)
	case trace.PCSCF:
		r.Agreement = registration.Offered
	case trace.SCSCF:
		r.DigestUser = r.digestUser
		home.HSS.AvoidZeroRES()
	case trace.ATCF:
	default:
		return nil
	}
	return r.Network.Host(home.ICSCF)
}

// AwaitExchange runs the network until a handset's exchange is done. That may take its retransmissions
// or a second try after glare, but an outside core that has never answered is not waited for so long.
func (r *Run) AwaitExchange(done func() bool) bool {
	deadline := r.Elapsed() + r.Timers.Timeout() + r.Patience
	if r.core != nil && !r.RunUntil(r.Elapsed()+r.core.wait, done) && r.bridge.Silence(r.core.access) != "" {
		return false
	}
	return r.RunUntil(deadline, done)
}

// OnLeave adds a registration that must end with the test if another program holds it.
func (r *Run) OnLeave(client func() *registration.Client) { r.clients = append(r.clients, client) }

// leave ends the registrations that an outside CSCF would keep, so that no later call forks to a closed port.
func (r *Run) leave() {
	keeps := false
	for _, o := range r.outsiders {
		role := r.Network.Host(o.node).Role
		keeps = keeps || role == trace.PCSCF || role == trace.SCSCF || role == trace.ATCF
	}
	if !keeps {
		return
	}
	for _, current := range r.clients {
		_ = current().Deregister() // It may not be registered.
	}
	r.Await(func() bool {
		return !slices.ContainsFunc(r.clients, func(current func() *registration.Client) bool { return current().Busy() })
	})
	for _, s := range r.Topology.Subscribers {
		if r.hssAt != "" { // A script may have registered further contacts.
			r.Deregister(s.Name, true)
		}
	}
	r.Settle()
}

// Entry is a test's reach into a node by another way than SIP.
type Entry struct {
	Node string
	// OverCx is set if the HSS can do it to an outside node too.
	OverCx bool
}

// Enter notes an entry, and ends the test if another program has that place and there is no way in.
func (r *Run) Enter(e Entry, action string) {
	r.TB.Helper()
	switch r.Entered = append(r.Entered, e); {
	case !r.IsOutside(e.Node) && (r.core == nil || !r.InCore(e.Node)), e.OverCx && r.hssAt != "":
	case e.OverCx:
		r.GiveUp(e.Node, e.Node+" to "+action, "another program has its place, and does not use the box's HSS")
	default:
		r.GiveUp(e.Node, e.Node+" to "+action, "another program has its place, and the box has no way to ask that of it")
	}
}

// MayRelay reports whether speech may pass through a gateway of another program.
func (r *Run) MayRelay() bool {
	return slices.ContainsFunc(r.outsiders, func(o *outsider) bool {
		role := r.Network.Host(o.node).Role
		return role == trace.PCSCF || role == trace.ATCF
	})
}
