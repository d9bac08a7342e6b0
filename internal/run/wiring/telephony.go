package wiring

import (
	"errors"
	"slices"
	"strings"

	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/ifc"
	"github.com/imsbox/imsbox/internal/ims/emergency"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/value"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// A subscriber for whom the topology names no telephony services can still set some, by a code
// or over Ut. Their calls go through the telephony server from their first change on. Until
// then the network has the nodes and the criteria that the topology gives it, and no more.

// telephonySettings returns what a user starts with. It is nil if no change of theirs could take
// effect: the topology has given the server's place away, or leads them there without settings.
func (n *Network) telephonySettings(user string) *mmtel.Settings {
	s := n.Subscriber(user)
	if s == nil {
		return nil
	}
	if s.MMTel != nil {
		return s.MMTel
	}
	if server := n.telephonyServer(s.Operator); server != nil && (!isBuiltIn(server) || slices.ContainsFunc(s.IFCs, leadsTo(server))) {
		return nil
	}
	return &mmtel.Settings{}
}

// telephonyServer returns an operator's, or nil.
func (n *Network) telephonyServer(operator string) *topology.Server {
	for i := range n.Topology.Servers {
		if s := &n.Topology.Servers[i]; s.Kind == topology.KindMMTel && s.Operator == operator {
			return s
		}
	}
	return nil
}

func isBuiltIn(s *topology.Server) bool { return s.Service == nil && s.External == topology.Endpoint{} }

func leadsTo(server *topology.Server) func(ifc.Criterion) bool {
	return func(c ifc.Criterion) bool {
		host, _ := value.SIPHost(c.Server)
		return strings.EqualFold(host, server.Host)
	}
}

// checkDiversion refuses a target that no user may choose for their calls.
func (n *Network) checkDiversion(user, target string) error {
	s := n.Subscriber(user)
	uri, _ := sip.ParseURI(target) // The store has checked it.
	bare := uri.Bare().String()
	switch {
	case emergency.Universal.Has(uri), n.Operator(s.Operator).emergencyNumbers.Has(uri):
		return errors.New("calls cannot be diverted to an emergency number")
	case uri.Number() == string(s.Number), slices.ContainsFunc(s.Identities, func(id topology.Identity) bool { return id.URI == bare }):
		return errors.New("calls cannot be diverted to your own number")
	}
	return nil
}

// settingsChanged gives a user the criterion that a topology with those settings would.
func (n *Network) settingsChanged(user string, now *mmtel.Settings) {
	s := n.Subscriber(user)
	atFirst, switched := s.MMTel != nil && s.MMTel.OIR == mmtel.Restricted, n.OIRSwitched[s.Name]
	if was := atFirst == (len(switched)%2 == 0); was != (now.OIR == mmtel.Restricted) {
		n.OIRSwitched[s.Name] = append(switched, n.Engine.Elapsed())
	}
	server := n.telephonyServer(s.Operator)
	if server == nil {
		server = n.addTelephonyServer(n.Operator(s.Operator))
	}
	criterion := n.telephonyCriterion(now, server)
	was, known := n.selfSet[s.Name]
	if !known && s.MMTel != nil {
		was, known = n.telephonyCriterion(s.MMTel, server), true
	}
	if known && was.Handling == criterion.Handling {
		return
	}
	n.selfSet[s.Name] = criterion
	if latest := n.provisioned[s.Name]; latest != nil {
		s = latest
	}
	_ = n.Provision(s) // Its identities have been parsed before.
}

// restrictions are all of a user's settings that their criterion depends on.
type restrictions struct{ oir, tir mmtel.Restriction }

// telephonyCriterion learns from a model topology, once, what criterion such settings get.
func (n *Network) telephonyCriterion(settings *mmtel.Settings, server *topology.Server) ifc.Criterion {
	r := restrictions{settings.OIR, settings.TIR}
	criterion, known := n.criteria[r]
	if !known {
		user := topology.Subscriber{Name: "user", MMTel: &mmtel.Settings{OIR: r.oir, TIR: r.tir}}
		model, _ := topology.Build(topology.Network{Subscribers: []topology.Subscriber{user}}) // The store has checked them.
		criterion = model.Subscribers[0].IFCs[0]
		n.criteria[r] = criterion
	}
	criterion.Server = "sip:" + server.Host
	return criterion
}

// withSelfSet returns s with the criterion that the user's own changes have brought about, in
// place of the topology's usual one. Criteria of the topology's own making stand as they are.
func (n *Network) withSelfSet(s *topology.Subscriber) *topology.Subscriber {
	criterion, ok := n.selfSet[s.Name]
	if !ok {
		return s
	}
	changed := *s
	changed.IFCs = slices.Clone(s.IFCs)
	switch i := slices.IndexFunc(s.IFCs, leadsTo(n.telephonyServer(s.Operator))); {
	case i < 0:
		changed.IFCs = append(changed.IFCs, criterion)
	case s.IFCs[i].Priority == criterion.Priority:
		changed.IFCs[i].Handling = criterion.Handling
	}
	return &changed
}

// addTelephonyServer starts one in a running network, under a name that nothing else has.
func (n *Network) addTelephonyServer(o *Operator) *topology.Server {
	base := string(topology.KindMMTel)
	if o != n.operators[0] {
		base = o.Name + "-" + base
	}
	name := n.freeName(base, "", o.Domain)
	server := topology.Server{Name: name, Host: strings.ToLower(name) + "." + o.Domain, Kind: topology.KindMMTel, Operator: o.Name}
	n.Topology.Servers = append(slices.Clip(n.Topology.Servers), server)
	n.addHost(server.Name, server.Host, site{role: trace.AS, operator: o})
	n.runServer(&server)
	return &server
}
