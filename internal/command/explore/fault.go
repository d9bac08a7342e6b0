package explore

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/topology"
)

// The messages that a rule may hit, the commoner ones more than once.
var victims = []string{
	"", "", "", "", "INVITE", "200 INVITE", "200 INVITE", "ACK", "ACK", "BYE", "CANCEL", "487", "180", "183",
	"PRACK", "200 PRACK", "UPDATE", "200 UPDATE", "REFER", "200 REFER", "NOTIFY", "INFO",
}

// disturb injects one fault.
func (s *scenario) disturb(d dice) string {
	switch n := d.IntN(10); {
	case n < 2:
		f := topology.Faults{Loss: pick(d, 0, 3, 10), Duplication: pick(d, 0, 10), Jitter: time.Duration(pick(d, 1, 10, 50)) * time.Millisecond}
		s.Inject(f)
		return fmt.Sprintf("the links lose %d%%, duplicate %d%% and jitter by %v", f.Loss, f.Duplication, f.Jitter)
	case n < 5:
		o := topology.Outage{
			Kind: pick(d, topology.Stop, topology.Partition, topology.Partition, topology.BrokenStreams),
			For:  d.upTo(pick(d, time.Second, 10*time.Second, time.Minute)),
		}
		return s.suffer(o, s.victim(d, func(n trace.Node) bool { return o.Kind != topology.Stop || !isEdge(n) }))
	}
	r := harm(d, topology.FaultRule{Message: pick(d, victims...), Nth: 1 + d.IntN(5)})
	if r.Message == "" {
		r.From = s.victim(d, func(trace.Node) bool { return true })
	}
	s.Inject(topology.Faults{Rules: []topology.FaultRule{r}})
	return r.String()
}

func isEdge(n trace.Node) bool {
	return n.Role == trace.UE || n.Role == trace.MSC || n.Role == trace.PSTN
}

// stopEdge stops a node at which calls end. A phone's second radio stops only with the phone.
func (s *scenario) stopEdge(d dice) string {
	o := topology.Outage{Kind: topology.Stop, For: d.upTo(pick(d, time.Second, 10*time.Second, time.Minute, time.Hour))}
	return s.suffer(o, s.victim(d, func(n trace.Node) bool { return isEdge(n) && !strings.Contains(n.Name, "+") }))
}

func (s *scenario) suffer(o topology.Outage, node string) string {
	o.Nodes = []string{node}
	s.Inject(topology.Faults{Outages: []topology.Outage{o}})
	return fmt.Sprintf("an outage of %s for %v: %s", node, o.For, o.Kind)
}

// cutOff stops a node, or parts it from the others, for up to a minute.
func (s *scenario) cutOff(d dice, node string) string {
	return s.suffer(topology.Outage{Kind: pick(d, topology.Stop, topology.Partition), For: d.upTo(pick(d, time.Second, time.Minute))}, node)
}

// hit harms one of the next few messages of a kind, on any link.
func (s *scenario) hit(d dice, message string, few int) string {
	r := harm(d, topology.FaultRule{Message: message, Nth: 1 + d.IntN(few)})
	s.Inject(topology.Faults{Rules: []topology.FaultRule{r}})
	return r.String()
}

// harm gives a rule its action.
func harm(d dice, r topology.FaultRule) topology.FaultRule {
	switch d.IntN(4) {
	case 0:
		r.Duplicate = true
	case 1:
		r.Delay = d.upTo(pick(d, 20*time.Millisecond, time.Second))
	default:
		r.Drop = true
	}
	return r
}

// victim picks a node that has links. It ranks them by name, so that the choice
// stays the same in a network with fewer.
func (s *scenario) victim(d dice, among func(trace.Node) bool) string {
	salt := d.Uint64()
	rank := func(n trace.Node) uint64 {
		sum := 0
		for _, letter := range n.Name {
			sum = 31*sum + int(letter)
		}
		return newDice(salt, sum).Uint64()
	}
	nodes := slices.DeleteFunc(slices.Clone(s.Trace.Nodes), func(n trace.Node) bool {
		return n.Role.ServesDiameter() || n.Role == trace.Peer || s.isGateway(n.Name) || s.isNotifier(n.Name) || s.servesCodes(n) || isForEmergencies(n) || !among(n)
	})
	return slices.MinFunc(nodes, func(a, b trace.Node) int { return cmp.Compare(rank(a), rank(b)) }).Name
}
