package capfile

import (
	"cmp"
	"maps"
	"net/netip"
	"slices"
	"strings"

	"github.com/imsbox/imsbox/internal/ims/diameter"
	"github.com/imsbox/imsbox/internal/ims/secagree"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/sip"
)

// node is a set of ends that are taken to be one program. A node has many ports, and
// a lab has many nodes on one address, so each end begins as a node of its own.
type node struct {
	into *node // the one that it has become part of
	ends []netip.AddrPort
	guess
	pin        *Naming
	speaks     map[Protocol]bool
	peers      map[*node]bool // whom it is known not to be
	registered string         // the first user that it registered
	name       string
}

func (n *node) root() *node {
	for n.into != nil {
		if n.into.into != nil {
			n.into = n.into.into
		}
		n = n.into
	}
	return n
}

// join makes two nodes one, unless the user has named them apart.
func join(a, b *node) {
	if a == nil || b == nil {
		return
	}
	if a, b = a.root(), b.root(); a == b || a.pin != nil && b.pin != nil && a.pin != b.pin {
		return
	}
	if len(a.ends) < len(b.ends) {
		a, b = b, a
	}
	b.into, a.ends, a.pin, a.registered = a, append(a.ends, b.ends...), cmp.Or(a.pin, b.pin), cmp.Or(a.registered, b.registered)
	maps.Copy(a.speaks, b.speaks)
	maps.Copy(a.peers, b.peers)
	a.consider(b.guess)
}

// network is the nodes of a capture.
type network struct {
	*Capture
	byEnd map[netip.AddrPort]*node
	order []*node // as they first appear
	isIMS bool
}

// findLanes sets the lanes, and all that depends on knowing the nodes.
func findLanes(c *Capture, namings []Naming, own map[netip.Addr]trace.Node) error {
	n := newNetwork(c, nil)
	n.name(own, nil)
	if len(namings) > 0 && len(c.Messages) > 0 {
		pins, err := n.resolve(namings)
		if err != nil {
			return err
		}
		guessed := n
		n = newNetwork(c, pins)
		n.name(own, guessed)
	}
	for _, node := range n.nodes() {
		slices.SortFunc(node.ends, netip.AddrPort.Compare)
		c.Lanes = append(c.Lanes, Lane{Name: node.name, Role: node.role, Ends: node.ends, Because: node.because})
		c.Trace.Nodes = append(c.Trace.Nodes, trace.Node{Name: node.name, Role: node.role, Addr: node.address()})
	}
	for _, m := range c.Messages {
		from, to := n.of(m)
		m.From, m.To = from.name, to.name
	}
	return nil
}

func newNetwork(c *Capture, pins map[netip.AddrPort]*Naming) *network {
	n := &network{Capture: c, byEnd: map[netip.AddrPort]*node{}, isIMS: slices.ContainsFunc(c.Messages, isIMS)}
	pinned := map[*Naming]*node{}
	for _, m := range c.Messages {
		for _, end := range m.ends() {
			if n.byEnd[end] == nil {
				added := &node{ends: []netip.AddrPort{end}, pin: pins[end], speaks: map[Protocol]bool{}, peers: map[*node]bool{}}
				n.byEnd[end], n.order = added, append(n.order, added)
				if pin := added.pin; pin != nil {
					added.consider(pin.guess())
					join(pinned[pin], added)
					pinned[pin] = added
				}
			}
			n.at(end).speaks[m.Protocol] = true
		}
	}
	n.joinByMessages()
	n.guessRoles()
	n.joinByAddress()
	joinLegs(c, n.of)
	n.guessOtherRoles()
	return n
}

// ends returns the source and the destination, and then those that a NAT made of them.
func (m *Message) ends() []netip.AddrPort {
	ends := []netip.AddrPort{m.Src, m.Dst}
	for _, p := range m.sightings {
		if p.link != (link{m.Src, m.Dst}) {
			ends = append(ends, p.src, p.dst)
		}
	}
	return ends
}

// at returns the node that has an end, or nil.
func (n *network) at(end netip.AddrPort) *node {
	if node := n.byEnd[end]; node != nil {
		return node.root()
	}
	return nil
}

func (n *network) of(m *Message) (from, to *node) { return n.at(m.Src), n.at(m.Dst) }

func (n *network) nodes() []*node {
	var all []*node
	listed := map[*node]bool{}
	for _, node := range n.order {
		if node = node.root(); !listed[node] {
			all, listed[node] = append(all, node), true
		}
	}
	return all
}

// address is the one to show for a node: not of the loopback, if it has another.
func (n *node) address() netip.Addr {
	return n.ends[max(0, slices.IndexFunc(n.ends, func(end netip.AddrPort) bool { return !end.Addr().IsLoopback() }))].Addr()
}

// joinByMessages joins the ends that the messages themselves show to be one node.
func (n *network) joinByMessages() {
	byVia, byHost := map[sentBy]*node{}, map[string]netip.AddrPort{}
	for _, m := range n.Messages {
		n.joinByHop(m)
		switch {
		case m.Protocol == Diameter && m.relayed == nil:
			n.joinByOrigin(m, byHost)
		case m.Protocol == SIP:
			n.joinProtectedPorts(m)
			n.joinByVia(m, byVia)
		}
	}
}

// joinByHop joins where a message comes from with where the one before it went.
func (n *network) joinByHop(m *Message) {
	from, to := n.of(m)
	for i, end := range m.ends() {
		join([]*node{from, to}[i%2], n.at(end))
	}
	if m.relayed != nil {
		join(n.at(m.relayed.Dst), from)
	}
	if request := n.Message(m.Request); request != nil {
		if request.Dst.Addr() == m.Src.Addr() || request.Dst.Port() == m.Src.Port() && request.Src == m.Dst {
			join(n.at(request.Dst), from)
		}
		if request.Src.Addr() == m.Dst.Addr() {
			join(n.at(request.Src), to)
		}
	}
}

// joinByOrigin goes by Origin-Host. An agent sends in the name of others, so that counts only within one machine.
func (n *network) joinByOrigin(m *Message, byHost map[string]netip.AddrPort) {
	host := m.Decoded.Text(diameter.OriginHost)
	if other, known := byHost[host]; known && (other.Addr() == m.Src.Addr() || other.Addr().IsLoopback() != m.Src.Addr().IsLoopback()) {
		join(n.at(other), n.at(m.Src))
	}
	if host != "" {
		byHost[host] = m.Src
	}
}

// sentBy is what the sender at an address calls itself in Via.
type sentBy struct {
	addr netip.Addr
	host string
	port uint16
}

func (n *network) joinByVia(m *Message, byVia map[sentBy]*node) {
	if !m.Parsed.IsRequest() || m.via.Port == 0 {
		return
	}
	key, from := sentBy{m.Src.Addr(), m.via.Host, m.via.Port}, n.at(m.Src)
	join(byVia[key], from)
	byVia[key] = from
	// Behind a NAT, the port in Via means nothing at the outer address.
	if named := addressOf(m.via.Host); !named.IsValid() || named == m.Src.Addr() {
		join(from, n.at(netip.AddrPortFrom(m.Src.Addr(), m.via.Port)))
	}
}

// joinProtectedPorts reads those that a UE and its P-CSCF tell each other (TS 33.203 7.1).
func (n *network) joinProtectedPorts(m *Message) {
	if m.vias != 1 {
		return
	}
	for _, side := range []struct {
		header string
		end    netip.AddrPort
	}{{secagree.Client, m.Src}, {secagree.Server, m.Src}, {secagree.Verify, m.Dst}} {
		if !m.Parsed.Has(side.header) || m.Parsed.IsRequest() == (side.header == secagree.Server) {
			continue
		}
		list, _ := secagree.Parse(m.Parsed.Lines(side.header)...)
		for _, mechanism := range list {
			join(n.at(side.end), n.at(netip.AddrPortFrom(side.end.Addr(), mechanism.PortC)))
			join(n.at(side.end), n.at(netip.AddrPortFrom(side.end.Addr(), mechanism.PortS)))
		}
	}
}

// joinByAddress takes an address to be one node, unless something speaks against that.
func (n *network) joinByAddress() {
	shared := n.tellApart()
	byAddr := map[netip.Addr][]*node{}
	nodes := n.nodes()
	// SIP tells most of a node, so the other protocols' ends are added to its.
	slices.SortStableFunc(nodes, func(a, b *node) int { return points(b.speaks[SIP], 1) - points(a.speaks[SIP], 1) })
	for _, next := range nodes {
		visited := map[netip.Addr]bool{}
		for _, end := range slices.Clone(next.ends) {
			addr := end.Addr()
			if visited[addr] {
				continue
			}
			visited[addr] = true
			others := byAddr[addr][max(0, len(byAddr[addr])-maxCandidates):]
			fits := func(other *node) bool { return mayBeOne(other.root(), next.root(), shared[addr] || len(others) > 1) }
			if i := slices.IndexFunc(others, fits); i >= 0 {
				join(others[i], next)
			} else {
				byAddr[addr] = append(byAddr[addr], next)
			}
		}
	}
	// A CSCF may speak Diameter from another address, such as the loopback's.
	for _, role := range []trace.Role{trace.PCSCF, trace.ICSCF, trace.SCSCF} {
		same := slices.DeleteFunc(n.nodes(), func(node *node) bool { return node.role != role })
		if len(same) == 2 && same[0].speaks[SIP] != same[1].speaks[SIP] && same[0].speaks[Diameter] != same[1].speaks[Diameter] {
			join(same[0], same[1])
		}
	}
}

// tellApart notes the nodes that talk to each other or call each other, and returns the addresses that they share.
func (n *network) tellApart() map[netip.Addr]bool {
	shared, callers := map[netip.Addr]bool{}, map[string]*Message{}
	apart := func(a, b netip.AddrPort) {
		if one, other := n.at(a), n.at(b); one != other && a.Addr() == b.Addr() {
			one.peers[other], other.peers[one], shared[a.Addr()] = true, true, true
		}
	}
	for _, m := range n.Messages {
		if apart(m.Src, m.Dst); !m.isInitial() || m.Parsed.Method != sip.INVITE {
			continue
		}
		if first := callers[m.Parsed.CallID()]; first != nil && first.vias == 1 {
			apart(first.Src, m.Dst)
		} else if first == nil {
			callers[m.Parsed.CallID()] = m
		}
	}
	return shared
}

// mayBeOne judges two nodes at one address, which is known to have several if it is shared.
func mayBeOne(a, b *node, shared bool) bool {
	for peer := range b.peers {
		if peer.root() == a {
			return false
		}
	}
	alike := a.isSure() && b.isSure() && a.stem == b.stem
	switch {
	case a.pin != nil && b.pin != nil:
		return a.pin == b.pin
	case a.registered != "" && b.registered != "":
		return a.registered == b.registered
	case shared:
		return alike && a.role != trace.UE
	case a.speaks[SIP] != b.speaks[SIP]:
		return !b.isSure() || b.role != "" && b.role != trace.HSS && b.role != trace.PCRF
	}
	return alike || (!a.isSure() || !b.isSure()) && a.pin == nil && b.pin == nil
}

func addressOf(host string) netip.Addr {
	addr, _ := netip.ParseAddr(strings.Trim(host, "[]"))
	return addr.Unmap()
}
