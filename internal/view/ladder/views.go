package ladder

import (
	"slices"

	"github.com/imsbox/imsbox/internal/diag"
	"github.com/imsbox/imsbox/internal/sim/trace"
)

// calledSide ends the ID of the second lane of a node that has two.
const calledSide = " (called side)"

// OnlyIUT keeps what happens at the node under test. An AS meets the same
// S-CSCF on both legs; as in the charts of the test specifications, that
// neighbour gets a lane on the calling side and one on the called side, and
// the AS's queries to the HSS are left out.
func (l Ladder) OnlyIUT() Ladder {
	at := slices.IndexFunc(l.Lanes, func(lane Lane) bool { return lane.IUT })
	if at < 0 {
		return l
	}
	iut := l.Lanes[at]
	var rows []Row
	for _, row := range l.Rows {
		atIUT := row.From == iut.ID || row.To == iut.ID
		if atIUT && (!row.Diameter || iut.Role != trace.AS) || row.Kind == Check && row.Failed() {
			rows = append(rows, row)
		}
	}
	if iut.Role != trace.AS {
		return arrange(l.Lanes, rows)
	}

	for i, row := range rows {
		switch {
		case row.From == iut.ID && row.To != "" && !row.backward:
			rows[i].To += calledSide
		case row.To == iut.ID && row.backward:
			rows[i].From += calledSide
		}
	}
	neighbours := slices.Delete(slices.Clone(l.Lanes), at, at+1)
	var left, right []Lane
	for _, lane := range neighbours {
		lane.Side = "calling side"
		left = append(left, lane)
		lane.ID, lane.Side = lane.ID+calledSide, "called side"
		right = append(right, lane)
	}
	return arrange(slices.Concat(left, []Lane{iut}, right), rows)
}

// Folded puts one row in the place of the preamble, and one in that of the
// postamble. A phase in which a step failed stays.
func (l Ladder) Folded() Ladder {
	var rows []Row
	for _, phase := range []Phase{Preamble, Body, Postamble} {
		part := slices.DeleteFunc(slices.Clone(l.Rows), func(row Row) bool { return row.Phase != phase })
		if phase != Body && len(part) > 0 && !slices.ContainsFunc(part, Row.Failed) {
			part = fold(string(phase), part)
		}
		rows = append(rows, part...)
	}
	return arrange(l.Lanes, rows)
}

// Tail keeps the last n rows, and folds the rest.
func (l Ladder) Tail(n int) Ladder {
	if len(l.Rows) <= n {
		return l
	}
	cut := len(l.Rows) - n
	return arrange(l.Lanes, append(fold("earlier", l.Rows[:cut]), l.Rows[cut:]...))
}

// fold returns the row that stands for rows, and the speech that they leave flowing.
// It returns none if they hold no message.
func fold(name string, rows []Row) []Row {
	messages := 0
	for _, row := range rows {
		if row.Kind == Message {
			messages++
		}
	}
	if messages == 0 {
		return nil
	}
	label := name + ": " + diag.Count(messages, "message")
	last := rows[len(rows)-1]
	folded := []Row{{Kind: Fold, Phase: last.Phase, At: last.At, Label: label, Timers: last.Timers}}
	for _, row := range slices.Backward(rows) {
		if row.Kind == Speech {
			if row.At, row.Timers = last.At, last.Timers; len(row.Paths) > 0 && last.Phase != Postamble {
				folded = append(folded, row)
			}
			break
		}
	}
	return folded
}
