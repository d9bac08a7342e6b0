package tests

import (
	"cmp"
	"sync"

	"github.com/imsbox/imsbox/internal/catalogue"
	"github.com/imsbox/imsbox/internal/command/runner"
	"github.com/imsbox/imsbox/internal/view/ladder"
	"github.com/imsbox/imsbox/topology"
)

// survey has the words that a run of the whole catalogue puts before a reader, each
// with the name of a variant that has them.
type survey struct{ clauses, shown map[string]string }

// surveyed runs the catalogue once for all tests that read its words. It keeps no trace.
var surveyed = sync.OnceValue(func() survey {
	s := survey{map[string]string{}, map[string]string{}}
	for o := range (runner.Runner{Network: topology.Default(), Seed: 1}).All(runner.Jobs(catalogue.All())) {
		name := o.Job.Name()
		for _, clause := range clausesIn(o) {
			s.clauses[clause] = cmp.Or(s.clauses[clause], name)
		}
		for _, text := range shownIn(o) {
			s.shown[text] = name
		}
	}
	return s
})

func clausesIn(o runner.Outcome) []string {
	clauses := []string{o.Job.TP.Clause}
	for _, packet := range o.Trace.Packets {
		for _, reason := range packet.Why {
			clauses = append(clauses, reason.Clause)
		}
	}
	for _, event := range o.Trace.Events {
		clauses = append(clauses, event.Clause)
	}
	return clauses
}

// shownIn leaves out the steps of a test: they quote messages, with their random tags and nonces.
func shownIn(o runner.Outcome) []string {
	tp, chart := o.Job.TP, ladder.New(o.Trace, o.IUT)
	shown := []string{tp.Title, tp.Document, tp.Clause, tp.Setup, tp.Reading, tp.Selection, o.Job.Variant.Setup}
	for _, lane := range chart.Lanes {
		shown = append(shown, string(lane.Role))
	}
	for _, row := range chart.Rows {
		if row.Kind != ladder.Check {
			shown = append(shown, row.Label, row.Detail, row.Point, row.Remark)
		}
		for _, reason := range row.Why {
			shown = append(shown, reason.String())
		}
	}
	return shown
}
