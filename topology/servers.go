package topology

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/imsbox/imsbox/ifc"
	"github.com/imsbox/imsbox/internal/diag"
	"github.com/imsbox/imsbox/internal/value"
)

var kinds = []ServerKind{KindForward, KindMCID, KindMMTel, KindSCC}

func (n *Network) completeServer(s *Server) {
	o := n.home(s.Operator)
	s.Operator = cmp.Or(s.Operator, o.Name)
	s.Host = strings.ToLower(cmp.Or(s.Host, s.Name+"."+o.Domain))
	if s.Kind == "" && slices.Contains(kinds, ServerKind(s.Name)) {
		s.Kind = ServerKind(s.Name)
	}
	s.Kind = cmp.Or(s.Kind, KindForward)
}

// serverFor returns the home operator's first server of a kind, adding one if
// there is none. The pointer is good until the next server is added.
func (n *Network) serverFor(s *Subscriber, kind ServerKind) *Server {
	o := n.home(s.Operator)
	name := n.nodeName(o, string(kind))
	for i := range n.Servers {
		if server := &n.Servers[i]; server.Operator == o.Name && (server.Kind == kind || server.Name == name) {
			return server
		}
	}
	server := Server{Name: name, Kind: kind, Operator: o.Name}
	n.completeServer(&server)
	n.Servers = append(n.Servers, server)
	return &n.Servers[len(n.Servers)-1]
}

// route gives the subscriber the criteria of a built-in service and fills in
// their Server. Where the subscriber's own criteria or chain already lead to a
// server of that kind, they stand as they are.
func (n *Network) route(s *Subscriber, kind ServerKind, criteria ...ifc.Criterion) {
	server := n.serverFor(s, kind)
	for _, own := range s.IFCs {
		if to := n.target(s, own.Server); to != nil && (to.Kind == kind || to.Name == server.Name) {
			return
		}
	}
	// Subscribers share the triggers. Build copies its input, so nobody changes them in place.
	for _, criterion := range criteria {
		criterion.Server = "sip:" + server.Host
		s.IFCs = append(s.IFCs, criterion)
	}
}

// target returns the server that a criterion means by a name, kind or URI.
func (n *Network) target(s *Subscriber, ref string) *Server {
	if host, ok := value.SIPHost(ref); ok {
		for i := range n.Servers {
			if strings.EqualFold(n.Servers[i].Host, host) {
				return &n.Servers[i]
			}
		}
		return nil
	}
	if slices.Contains(kinds, ServerKind(ref)) {
		if named := n.Server(ref); named == nil || named.Operator != s.Operator {
			return n.serverFor(s, ServerKind(ref))
		}
	}
	return n.Server(ref)
}

// serverURI turns a reference into a URI. A URI whose host no server has is
// let through: that server is unreachable, and default handling applies.
func (n *Network) serverURI(c *checker, path string, s *Subscriber, ref string) string {
	if _, ok := value.SIPHost(ref); ok {
		c.uri(path, ref)
		return ref
	}
	if server := n.target(s, ref); server != nil {
		return "sip:" + server.Host
	}
	known := append(namesOf(n.Servers, func(s Server) string { return s.Name }), "mcid", "mmtel", "scc")
	slices.Sort(known)
	c.add(path, "there is no server "+diag.Quote(ref), diag.Suggest(ref, slices.Compact(known)))
	return "sip:unknown.invalid"
}

// chains turns each subscriber's chain into criteria.
func chains(n *Network, c *checker) {
	allButRegister := ifc.All(ifc.Point{Method: "REGISTER", Not: true})
	for i := range n.Subscribers {
		s := &n.Subscribers[i]
		for j, name := range s.Chain {
			s.IFCs = append(s.IFCs, ifc.Criterion{
				Priority: priorityChain + j,
				Server:   n.serverURI(c, s.path(fmt.Sprintf("chain[%d]", j)), s, name),
				Trigger:  allButRegister,
			})
		}
		s.Chain = nil
	}
}

// linkCriteria checks every criterion and makes it name its server by URI.
func (n *Network) linkCriteria(c *checker) {
	link := func(s *Subscriber, key string, criteria []ifc.Criterion) {
		for i := range criteria {
			path := s.path(fmt.Sprintf("%s[%d]", key, i))
			criteria[i].Server = n.serverURI(c, path+".server", s, criteria[i].Server)
			c.criterion(path, criteria[i])
		}
	}
	for i := range n.Subscribers {
		s := &n.Subscribers[i]
		link(s, "ifcs", s.IFCs)
		for j, id := range s.Identities {
			if len(id.IFCs) > 0 {
				link(s, fmt.Sprintf("identities[%d].ifcs", j), id.IFCs)
			}
		}
	}
}

// operatorsServer returns the operator's first server that fits. If there is none, it adds the spare under a free name.
func (n *Network) operatorsServer(o *Operator, name string, spare Server, fits func(Server) bool) *Server {
	if i := slices.IndexFunc(n.Servers, func(s Server) bool { return s.Operator == o.Name && fits(s) }); i >= 0 {
		return &n.Servers[i]
	}
	spare.Name, spare.Operator = n.freeServerName(o, n.nodeName(o, name)), o.Name
	n.completeServer(&spare)
	n.Servers = append(n.Servers, spare)
	return &n.Servers[len(n.Servers)-1]
}
