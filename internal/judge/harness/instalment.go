package harness

import (
	"bytes"
	"slices"

	"github.com/imsbox/imsbox/internal/judge/invariant"
	"github.com/imsbox/imsbox/internal/sim/trace"
)

// InstalmentDue reports whether the trace has grown long enough for Forget, and no packet is in flight.
func (r *Run) InstalmentDue() bool {
	return r.Instalment > 0 && len(r.Trace.Packets) >= r.Instalment && r.Quiet()
}

// Forget lets a long run be judged in instalments, so that its memory does not grow with its
// length. Its caller knows that no call is up. If all invariants hold of the trace
// so far, Forget empties the trace, and reports true.
//
// Otherwise it keeps all from here on, and leaves the verdict to the end of the run. So it
// does where a later invariant would miss what it drops: a fault, an edit, a text or a record.
func (r *Run) Forget() bool {
	t := r.Trace
	closed := r.bridge == nil && len(r.scripted) == 0 && len(r.MCIDRecords) == 0 && !invariant.Disturbed(t) &&
		!slices.ContainsFunc(t.Packets, func(p *trace.Packet) bool { return bytes.HasPrefix(p.Data, []byte("MESSAGE ")) }) &&
		len(new(invariant.Checker).Check(r.forInvariants(invariant.Over, nil))) == 0
	if !closed {
		r.Instalment = 0
		return false
	}
	t.Forgotten, t.Packets, t.Steps = t.Forgotten+len(t.Packets), nil, nil
	t.Events = slices.DeleteFunc(t.Events, func(e trace.Event) bool { return e.Kind != trace.Mark })
	r.arrivals, r.diameter, r.checker = nil, nil, invariant.Checker{}
	return true
}

// catchUp has a watch forget what the run has.
func (w *Watch) catchUp() {
	if forgotten := w.run.Trace.Forgotten; w.forgotten != forgotten {
		w.forgotten, w.next, w.crossed = forgotten, 0, nil
		clear(w.distinct)
	}
}
