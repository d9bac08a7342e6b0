package fault

import (
	"slices"
	"time"

	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/topology"
)

// streamPatience is how long a stream goes on trying before it loses what was written.
const streamPatience = 30 * time.Second

// outage is one that is in force, or is yet to begin.
type outage struct {
	topology.Outage
	begun bool
	ends  time.Duration
	next  *engine.Timer
}

// What the trace says of a node as an outage begins and as it ends.
var notes = map[topology.OutageKind][2]string{
	topology.Stop:          {"fault: the node stops", "the node starts again, and remembers nothing"},
	topology.Partition:     {"fault: a partition cuts the node off", "the partition is over"},
	topology.BrokenStreams: {"fault: the node's streams break", "the node takes streams again"},
}

func (in *Injector) schedule(spec topology.Outage) {
	o := &outage{Outage: spec}
	in.outages = append(in.outages, o)
	if o.After == 0 {
		in.begin(o)
		return
	}
	o.next = in.engine.At(in.engine.Elapsed()+o.After, func() { in.begin(o) })
}

func (in *Injector) begin(o *outage) {
	e := in.engine
	if o.begun = true; o.For > 0 {
		o.ends = e.Elapsed() + o.For
		o.next = e.At(o.ends, func() { in.end(o) })
	}
	for _, node := range o.Nodes {
		if o.Kind == topology.Stop {
			in.nodes.Stop(node, func() { in.onHosts(node, notes[o.Kind][0], (*engine.Host).Crash) })
			continue
		}
		in.onHosts(node, notes[o.Kind][0], func(h *engine.Host) {
			if o.Kind == topology.BrokenStreams {
				h.BreakStreams()
				h.RefusesTCP = true
				if e.Trace != nil {
					e.Trace.StreamsBroken = true
				}
			}
		})
	}
}

func (in *Injector) end(o *outage) {
	o.next.Stop()
	in.outages = slices.DeleteFunc(in.outages, func(other *outage) bool { return other == o })
	for i, node := range o.Nodes {
		overlaps := func(other *outage) bool { return other.begun && other.Kind == o.Kind && among(other.Nodes, node) }
		if !o.begun || slices.Contains(o.Nodes[:i], node) || slices.ContainsFunc(in.outages, overlaps) {
			continue
		}
		if o.Kind == topology.Stop {
			in.onHosts(node, notes[o.Kind][1], (*engine.Host).Revive)
			in.nodes.Restart(node)
			continue
		}
		in.onHosts(node, notes[o.Kind][1], func(h *engine.Host) {
			h.RefusesTCP = h.RefusesTCP && o.Kind != topology.BrokenStreams
		})
	}
}

// onHosts does something to each host of a node, and notes that in the trace.
func (in *Injector) onHosts(node, note string, do func(*engine.Host)) {
	for _, h := range in.engine.Hosts() {
		if is(node, h.Name) {
			if h.Role == trace.HSS && note == notes[topology.Stop][1] {
				note = "the node starts again, with its database"
			}
			in.engine.Record(trace.Event{Kind: trace.Note, Node: h.Name, Reason: trace.Reason{Text: note}})
			do(h)
		}
	}
}

// Stops reports whether a node is stopped, or is yet to be.
func (in *Injector) Stops(node string) bool {
	return slices.ContainsFunc(in.outages, func(o *outage) bool { return o.Kind == topology.Stop && among(o.Nodes, node) })
}

// block keeps a packet from crossing a partition.
func (o *outage) block(p *trace.Packet) {
	if !o.begun || o.Kind != topology.Partition || among(o.Nodes, p.From) == among(o.Nodes, p.To) {
		return
	}
	if p.Transport.Reliable() && o.For > 0 && o.For <= streamPatience {
		delay(p, o.ends-p.Sent)
		return
	}
	lose(p, "lost in a partition")
}
