package topology

import (
	"cmp"
	"fmt"
	"regexp/syntax"

	"github.com/imsbox/imsbox/internal/value"
)

// These limits bound the memory that a short description can ask for.
const (
	maxSubscribers = 1_000_000
	// maxSettings is for the bytes of all subscribers' settings, once ranges are expanded.
	maxSettings = 2 << 30
	// maxNodes is for operators' nodes, servers and peers. Their addresses must fit into 198.18.0.0/15.
	maxNodes = 100_000
	// maxRoutes is for the peers' prefixes, counted for each operator, who has a table of them.
	maxRoutes = 5_000_000
	// maxProblems is more than a file has values, so only those that copies repeat go untold.
	maxProblems = 250_000
	// maxInherited is for the subscribers' criteria, counted for each identity that has some of its own too.
	maxInherited = 1_000_000
	// maxHost is the longest name in the DNS.
	maxHost = 253
	// maxInstructions is for all regular expressions, compiled. x{1000} takes a thousand.
	maxInstructions = 1_000_000
)

// checkCopies refuses subscribers whose copies would exhaust memory, before any is made.
func (n *Network) checkCopies(by cloner, c *checker) bool {
	scale := value.Scale{Limit: maxSettings}
	if by.triggers != nil {
		scale.Shared = triggerGroups
	}
	for i := range n.Subscribers {
		s, copies := &n.Subscribers[i], 1
		if s.Count > 1 && s.Count <= maxSubscribers { // A greater count is refused for itself.
			copies = s.Count
		}
		scale.Add(s, copies)
		if scale.AddBytes(value.BytesPerLink*len(s.Chain), copies); scale.Over() {
			c.add(item("subscribers", cmp.Or(s.entry, i+1)-1),
				fmt.Sprintf("with ranges written out, the subscribers' settings would take more than %d GiB", maxSettings>>30),
				"give fewer subscribers, or fewer criteria and rules to each")
			return false
		}
	}
	return true
}

// checkSizes refuses too many nodes or routes, and the overlong among the texts that go into the
// defaults of every subscriber, before they do.
func (n *Network) checkSizes(c *checker) bool {
	before := len(c.problems)
	check := func(path, text string) {
		if len(text) > maxHost {
			c.add(path, fmt.Sprintf("it has %d bytes", len(text)), fmt.Sprintf("a host name may have %d, and a node's name 63", maxHost))
		}
	}
	nodes := len(n.Servers) + len(n.Peers)
	for i, o := range n.Operators {
		const single = 5 // the HSS, the I-CSCF, the MSC server, the E-CSCF and an answering point
		nodes += single + len(o.PCSCFs) + len(o.SCSCFs) + len(o.ATCFs) + 2*len(o.MGCFs) + len(o.Emergency.AnsweringPoints)
		check(item("operators", i)+".name", o.Name)
		check(item("operators", i)+".plmn", o.PLMN)
		check(item("operators", i)+".domain", o.Domain)
	}
	for i, s := range n.Servers {
		check(item("servers", i)+".name", s.Name)
		check(item("servers", i)+".host", s.Host)
	}
	if nodes > maxNodes {
		c.add("", fmt.Sprintf("the network has %d nodes, servers and peers", nodes), fmt.Sprintf("use at most %d", maxNodes))
	}
	prefixes := 0
	for _, p := range n.Peers {
		prefixes += len(p.Prefixes)
	}
	if prefixes > maxRoutes/len(n.Operators) {
		c.add("peers", fmt.Sprintf("%d prefixes for each of %d operators make more than %d routes", prefixes, len(n.Operators), maxRoutes),
			"give the peers fewer and shorter prefixes")
	}
	return len(c.problems) == before
}

// checkInherited bounds the criteria that are copied to identities, to stand beside their own.
func (n *Network) checkInherited(c *checker) {
	copies := 0
	for i := range n.Subscribers {
		s := &n.Subscribers[i]
		for _, id := range s.Identities {
			if len(id.IFCs) > 0 {
				copies += len(s.IFCs)
			}
		}
		if copies > maxInherited {
			c.add(s.path("identities"), fmt.Sprintf("identities with criteria of their own inherit more than %d from their subscribers", maxInherited),
				"give fewer identities criteria of their own")
			return
		}
	}
}

// expression checks a regular expression, and compiles each only once.
func (c *checker) expression(path, expr, fix string) {
	err, seen := c.expressions[expr]
	if !seen && c.instructions <= maxInstructions {
		var parsed *syntax.Regexp
		if parsed, err = syntax.Parse(expr, syntax.Perl); err == nil {
			program, _ := syntax.Compile(parsed.Simplify()) // It never fails.
			if c.instructions += len(program.Inst); c.instructions > maxInstructions {
				c.add(path, fmt.Sprintf("with their repeats written out, the regular expressions are longer than %d characters", maxInstructions),
					"write + or * in the place of large counts")
			}
		}
		if c.expressions == nil {
			c.expressions = map[string]error{}
		}
		c.expressions[expr] = err
	}
	if err != nil {
		c.add(path, err.Error(), fix)
	}
}
