package ladder

import (
	"slices"

	"github.com/imsbox/imsbox/internal/sim/trace"
)

// Latest returns the end of a trace, from its nth last packet on. Unlike [Ladder.Tail],
// it spares a long run the reading of all its messages.
func Latest(t *trace.Trace, n int) *trace.Trace {
	if len(t.Packets) <= n {
		return t
	}
	end := *t
	end.Packets, end.Forgotten = t.Packets[len(t.Packets)-n:], t.Forgotten+len(t.Packets)-n
	from := end.Packets[0].Seq
	end.Events = slices.DeleteFunc(slices.Clone(t.Events), func(e trace.Event) bool { return e.Seq < from && e.Kind != trace.Mark })
	end.Steps = slices.DeleteFunc(slices.Clone(t.Steps), func(s trace.Step) bool { return s.Seq < from })
	return &end
}
