package fault

import (
	"slices"
	"time"

	"github.com/imsbox/imsbox/internal/engine"
	"github.com/imsbox/imsbox/internal/trace"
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
	for _, h := range in.hosts(o) {
		e.Record(trace.Event{Kind: trace.Note, Node: h.Name, Reason: trace.Reason{Text: notes[o.Kind][0]}})
		switch o.Kind {
		case topology.Stop:
			h.Crash()
		case topology.BrokenStreams:
			h.BreakStreams()
			h.RefusesTCP = true
		default:
		}
	}
}

func (in *Injector) end(o *outage) {
	o.next.Stop()
	in.outages = slices.DeleteFunc(in.outages, func(other *outage) bool { return other == o })
	for _, h := range in.hosts(o) {
		overlaps := func(other *outage) bool { return other.begun && other.Kind == o.Kind && among(other.Nodes, h.Name) }
		if !o.begun || slices.ContainsFunc(in.outages, overlaps) {
			continue
		}
		in.engine.Record(trace.Event{Kind: trace.Note, Node: h.Name, Reason: trace.Reason{Text: notes[o.Kind][1]}})
		switch o.Kind {
		case topology.Stop:
			in.restart(h.Name)
		case topology.BrokenStreams:
			h.RefusesTCP = false
		default:
		}
	}
}

func (in *Injector) hosts(o *outage) []*engine.Host {
	return slices.DeleteFunc(slices.Clone(in.engine.Hosts()), func(h *engine.Host) bool { return !among(o.Nodes, h.Name) })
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
