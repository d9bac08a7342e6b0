package report

import "github.com/imsbox/imsbox/internal/view/ladder"

// textbook is that view of a chart, as what differs from the chart's rows: it has
// the same ones in the same order, on other lanes, with speech between them.
type textbook struct {
	Lanes []ladder.Lane `json:"lanes"`
	// Ends has two numbers for each row of the chart: its lanes, counted from 1, or 0 for none.
	Ends []int `json:"ends"`
	// These are by the index of a row of the chart, and hold from that row on.
	Timers map[int][]string   `json:"timers"`
	Speech map[int]ladder.Row `json:"speech"`
}

func newTextbook(l ladder.Ladder) *textbook {
	t := &textbook{Lanes: l.Lanes, Ends: make([]int, 0, 2*len(l.Rows)), Timers: map[int][]string{}, Speech: map[int]ladder.Row{}}
	numbers := map[string]int{}
	for i, lane := range l.Lanes {
		numbers[lane.ID] = i + 1
	}
	for _, row := range l.Rows {
		next := len(t.Ends) / 2
		switch row.Kind {
		case ladder.Speech:
			t.Speech[next-1] = row
			continue
		case ladder.TimerStart, ladder.TimerEnd:
			t.Timers[next] = append([]string{}, row.Timers...)
		}
		t.Ends = append(t.Ends, numbers[row.From], numbers[row.To])
	}
	return t
}
