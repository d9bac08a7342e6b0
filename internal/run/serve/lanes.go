package serve

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"github.com/imsbox/imsbox/internal/ims/routing"
	"github.com/imsbox/imsbox/internal/run/live"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/sip/stack"
)

// To the nodes, all phones at one IP address are one host, which is named after that
// address. The page has a lane for each of its ports, or each set of ports that one phone uses.

// lane is one phone's.
type lane struct {
	at   live.Place
	addr netip.Addr
	// user is empty unless exactly one has registered.
	user string
	// names are the places in the trace that get the lane's name.
	names []*string
}

// signature tells a phone by its host and the address in its Via. Two phones in one web page may
// share that, and differ only in their users.
type signature struct {
	host   string
	sentBy live.Place
	user   string
}

// lanesOf returns the lanes of registered phones. Each is also under its signature without the user.
func lanesOf(known []phone) (byPort map[live.Place]*lane, bySignature map[signature]*lane) {
	byPort, bySignature = map[live.Place]*lane{}, map[signature]*lane{}
	for _, p := range known {
		at := live.Place{Host: stack.HostOf(p.at.Addr()), Port: p.at.Port()}
		l, own := &lane{at: at}, signature{at.Host, p.sentBy, p.user}
		if !p.shared {
			l.user = p.user
			l = cmp.Or(bySignature[own], l) // It may only have opened a new connection.
			bySignature[own] = l
		}
		byPort[at], bySignature[signature{host: at.Host, sentBy: p.sentBy}] = l, l
	}
	return byPort, bySignature
}

// giveLanes rewrites a snapshot, so that each phone is a node of its own.
func giveLanes(t *trace.Trace, known []phone) {
	byPort, bySignature := lanesOf(known)
	var lanes []*lane
	taken := map[string]int{}
	place := func(name *string, at netip.AddrPort, sent *trace.Packet) {
		if !routing.IsAddress(*name) {
			taken[*name] = 1
			return
		}
		port := live.Place{Host: *name, Port: at.Port()}
		l := byPort[port]
		if l == nil {
			l = laneOfOtherPort(port, sent, bySignature)
			byPort[port] = l
		}
		if l.addr = at.Addr(); l.names == nil {
			lanes = append(lanes, l)
		}
		l.names = append(l.names, name)
	}
	for _, p := range t.Packets {
		place(&p.From, p.Src, p)
		place(&p.To, p.Dst, nil)
	}
	// A subscriber's simulated handset has the name that its real one now takes.
	unused := func(node trace.Node) bool { return node.Role == trace.UE && taken[node.Name] == 0 }
	t.Nodes = slices.DeleteFunc(t.Nodes, unused)
	t.Nodes = append(nameLanes(lanes, taken), t.Nodes...)
}

// laneOfOtherPort is for a port on which nobody has registered. A phone may open
// one for a long request, and is then known by its Via. sent may be nil.
func laneOfOtherPort(port live.Place, sent *trace.Packet, phones map[signature]*lane) *lane {
	sentBy := port // A security agreement has the phone receive at the port in its Via.
	if sent != nil {
		if m, err := sent.SIP(); err == nil && m.IsRequest() {
			sentBy = sentByOf(m)
		}
	}
	if l := phones[signature{host: port.Host, sentBy: sentBy}]; l != nil {
		return l
	}
	return &lane{at: port}
}

// nameLanes gives each lane the shortest name that no other lane or node has.
func nameLanes(lanes []*lane, taken map[string]int) []trace.Node {
	choices := func(l *lane) []string {
		if l.user == "" {
			return nil
		}
		return []string{l.user, fmt.Sprintf("%s (%d)", l.user, l.at.Port)}
	}
	for _, l := range lanes {
		for _, name := range choices(l) {
			taken[name]++
		}
	}
	nodes := make([]trace.Node, len(lanes))
	for i, l := range lanes {
		nodes[i] = trace.Node{Name: l.at.String(), Role: trace.UE, Addr: l.addr}
		if free := slices.IndexFunc(choices(l), func(name string) bool { return taken[name] == 1 }); free >= 0 {
			nodes[i].Name = choices(l)[free]
		}
		for _, name := range l.names {
			*name = nodes[i].Name
		}
	}
	return nodes
}
