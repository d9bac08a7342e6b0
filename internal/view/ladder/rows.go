package ladder

import (
	"cmp"
	"slices"

	"github.com/imsbox/imsbox/internal/sim/trace"
)

// readRows merges the packets, events and steps of a trace into one sequence.
func readRows(t *trace.Trace) []Row {
	rows := readMessages(t)
	for _, step := range t.Steps {
		judged := Step{Expected: step.Expected, Failure: step.Failure}
		i, found := slices.BinarySearchFunc(t.Packets, step.Packet, byID)
		if found {
			rows[i].Steps = append(rows[i].Steps, judged)
		}
		if !found || step.Failure != "" {
			rows = append(rows, Row{
				Kind: Check, Seq: step.Seq, At: step.At, From: step.Node,
				Label: step.Expected, Cause: step.Packet, Steps: []Step{judged},
			})
		}
	}
	for _, event := range t.Events {
		if event.Kind != trace.Mark {
			rows = append(rows, eventRow(event))
		}
	}
	slices.SortFunc(rows, func(a, b Row) int { return cmp.Compare(a.Seq, b.Seq) })
	setPhases(rows, t.Events)
	setTimers(rows)
	numberDialogs(rows)
	return rows
}

func byID(p *trace.Packet, id int) int { return cmp.Compare(p.ID, id) }

func eventRow(e trace.Event) Row {
	row := Row{Seq: e.Seq, At: e.At, From: e.Node, Cause: e.Cause, timer: e.Timer}
	switch e.Kind {
	case trace.TimerStarted:
		row.Kind, row.Label = TimerStart, e.Name+" starts: "+e.Text
	case trace.TimerStopped:
		row.Kind, row.Label = TimerEnd, e.Name+" stops"
	case trace.TimerExpired:
		row.Kind, row.Label = TimerEnd, e.Name+" expires"
	default:
		row.Kind, row.Label, row.Why = Note, abridge(e.Text), []Reason{newReason(e.Reason)}
	}
	return row
}

// setPhases goes by the last mark of each kind: a test that has a preamble of
// its own marks its body a second time.
func setPhases(rows []Row, events []trace.Event) {
	marks := map[string]int{}
	for _, event := range events {
		if event.Kind == trace.Mark {
			marks[event.Name] = event.Seq
		}
	}
	end, ended := marks[trace.MarkPostamble]
	for i, row := range rows {
		switch {
		case row.Seq < marks[trace.MarkBody]:
			rows[i].Phase = Preamble
		case ended && row.Seq > end:
			rows[i].Phase = Postamble
		default:
			rows[i].Phase = Body
		}
	}
}

func setTimers(rows []Row) {
	var running []string // a lane for each timer; rows share it, so it is never changed in place
	for i, row := range rows {
		if row.Kind == TimerStart {
			running = append(slices.Clone(running), row.From)
		} else if at := slices.Index(running, row.From); row.Kind == TimerEnd && at >= 0 {
			running = slices.Delete(slices.Clone(running), at, at+1)
		}
		rows[i].Timers = running
	}
}

// numberDialogs numbers the dialogs after the preamble first, so that they get
// the most distinct colours.
func numberDialogs(rows []Row) {
	numbers := map[int]int{}
	start := max(0, slices.IndexFunc(rows, func(row Row) bool { return row.Phase != Preamble }))
	for i := range rows {
		row := &rows[(start+i)%len(rows)]
		if row.Dialog != 0 && numbers[row.Dialog] == 0 {
			numbers[row.Dialog] = len(numbers) + 1
		}
		row.Dialog = numbers[row.Dialog]
	}
}
