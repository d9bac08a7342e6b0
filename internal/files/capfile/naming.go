package capfile

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/imsbox/imsbox/internal/sim/trace"
)

// Naming is the user's word on a lane.
type Naming struct {
	Target string     // an address, an address with a port, or the name that a lane was given
	Role   trace.Role // empty leaves the guess
	Name   string     // empty leaves it to the role; namings with one name make one lane
}

var (
	laneName = regexp.MustCompile(`^\pL[\pL\pN._+-]*$`)
	// ownNode is a line of the comment with which the box begins a capture.
	ownNode = regexp.MustCompile(`(?m)^(\S+) (\S+) \((.*)\)$`)
)

// isLaneName counts outside the expression, which would take a megabyte at every start if it did.
func isLaneName(name string) bool {
	return utf8.RuneCountInString(name) <= 32 && laneName.MatchString(name)
}

// ParseNaming reads TARGET=ROLE, TARGET=NAME or TARGET=ROLE:NAME, such as "10.0.0.5:6060=S-CSCF:home".
func ParseNaming(text string) (Naming, error) {
	target, value, _ := strings.Cut(text, "=")
	role, name, both := strings.Cut(value, ":")
	n := Naming{Target: target, Role: roleNamed(role), Name: name}
	switch {
	case target == "" || value == "":
		return n, fmt.Errorf("%q: want ADDRESS=ROLE, ADDRESS:PORT=ROLE:NAME or LANE=NAME, such as 10.0.0.5=P-CSCF", text)
	case both && n.Role == "":
		return n, fmt.Errorf("%q: %q is not one of the roles %q", text, role, slices.Sorted(maps.Keys(stems)))
	case n.Role == "":
		n.Name = value
	}
	if (both || n.Name != "") && !isLaneName(n.Name) {
		return n, fmt.Errorf("%q: a name begins with a letter, and has at most 32 letters, digits, dots, hyphens, underscores and plus signs", text)
	}
	return n, nil
}

// roleNamed accepts "P-CSCF" and "pcscf" alike.
func roleNamed(text string) trace.Role {
	for role, stem := range stems {
		if strings.EqualFold(text, string(role)) || strings.EqualFold(text, stem) {
			return role
		}
	}
	return ""
}

func (n *Naming) guess() guess {
	if n.Role == "" {
		return guess{}
	}
	return guess{n.Role, stems[n.Role], told, "you said so"}
}

// resolve finds the ends that each naming is about. One with a port outranks the others.
func (n *network) resolve(namings []Naming) (map[netip.AddrPort]*Naming, error) {
	pins, byName := map[netip.AddrPort]*Naming{}, map[string]*Naming{}
	namings = slices.Clone(namings)
	hasPort := func(naming Naming) int {
		_, err := netip.ParseAddrPort(naming.Target)
		return points(err == nil, 1)
	}
	slices.SortStableFunc(namings, func(a, b Naming) int { return hasPort(a) - hasPort(b) })
	for i := range namings {
		naming := &namings[i]
		ends := n.endsOf(naming.Target)
		if len(ends) == 0 {
			return nil, fmt.Errorf("no lane is named %q or has that address; the lanes are %s", naming.Target, n.list())
		}
		if same := byName[naming.Name]; same != nil {
			same.Role, naming = cmp.Or(naming.Role, same.Role), same
		} else if naming.Name != "" {
			byName[naming.Name] = naming
			// To take the name of another lane is to become part of it, unless that is renamed too.
			for _, end := range n.endsOf(naming.Name) {
				pins[end] = cmp.Or(pins[end], naming)
			}
		}
		for _, end := range ends {
			pins[end] = naming
		}
	}
	return pins, nil
}

func (n *network) endsOf(target string) (ends []netip.AddrPort) {
	for _, node := range n.nodes() {
		for _, end := range node.ends {
			if named, _ := netip.ParseAddrPort(target); named == end || addressOf(target) == end.Addr() || target == node.name {
				ends = append(ends, end)
			}
		}
	}
	return ends
}

func (n *network) list() string {
	const most = 12
	var lanes []string
	for _, node := range n.nodes() {
		if len(lanes) == most {
			return strings.Join(lanes, ", ") + " and more"
		}
		lanes = append(lanes, fmt.Sprintf("%s (%s)", node.name, slices.MinFunc(node.ends, netip.AddrPort.Compare)))
	}
	return strings.Join(lanes, ", ")
}

// name gives each node a name of its own: the user's, the box's, the one that it had
// before the user's corrections, or one from its role.
func (n *network) name(own map[netip.Addr]trace.Node, before *network) {
	nodes, taken, count := n.nodes(), map[string]bool{"": true}, map[string]int{}
	give := func(node *node, name string) {
		if node.name == "" && !taken[name] {
			node.name, taken[name] = name, true
		}
	}
	for _, node := range nodes {
		if node.pin != nil {
			give(node, node.pin.Name)
		}
	}
	for _, node := range nodes {
		if listed, ok := own[node.address()]; ok && node.weight < told {
			node.guess = guess{listed.Role, stems[listed.Role], certain, "the capture's comment says so"}
			give(node, listed.Name)
		}
		if before != nil && before.at(node.ends[0]).stem == node.stem {
			give(node, before.at(node.ends[0]).name)
		}
		count[node.stem]++
	}
	numbers := map[string]int{}
	for _, node := range nodes {
		if count[node.stem] == 1 && node.role != trace.UE {
			give(node, node.stem)
		}
		for node.name == "" {
			numbers[node.stem]++
			give(node, cmp.Or(node.stem, "node")+strconv.Itoa(numbers[node.stem]))
		}
	}
}

// ownNames reads the nodes that the box lists in a capture of its own. An address that several have tells nothing.
func ownNames(application, comment string) map[netip.Addr]trace.Node {
	if application != "imsbox" {
		return nil
	}
	nodes, seen := map[netip.Addr]trace.Node{}, map[netip.Addr]bool{}
	for _, line := range ownNode.FindAllStringSubmatch(comment, -1) {
		node := trace.Node{Addr: addressOf(line[1]), Name: line[2], Role: roleNamed(line[3])}
		if delete(nodes, node.Addr); !seen[node.Addr] && node.Role != "" && isLaneName(node.Name) {
			nodes[node.Addr] = node
		}
		seen[node.Addr] = true
	}
	return nodes
}
