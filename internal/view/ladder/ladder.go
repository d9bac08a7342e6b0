// Package ladder turns a trace into a sequence chart, and draws it. The Ladder
// is the one view model: the terminal, the exports and the HTML report all
// show the same lanes and rows.
//
// rows.go and messages.go make the rows. views.go, fold.go and latest.go choose among them.
// textbook.go lays a call out from left to right, with calls.go, stretches.go, sides.go and
// places.go. text.go, svg.go and export.go draw.
package ladder

import (
	"cmp"
	"slices"
	"time"

	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/sip"
)

// Ladder is a chart: lanes from left to right, rows from top to bottom.
type Ladder struct {
	Lanes []Lane `json:"lanes"`
	Rows  []Row  `json:"rows"`
}

// Lane is the lifeline of one node.
type Lane struct {
	ID   string     `json:"id"` // what rows call it; the name, unless the node has several lanes
	Name string     `json:"name"`
	Role trace.Role `json:"role"`
	Addr string     `json:"addr,omitempty"`
	Side string     `json:"side,omitempty"` // of the IUT, for such a node
	IUT  bool       `json:"iut,omitempty"`

	Group string `json:"group,omitempty"` // in the textbook view, the side of the call that it stands on
}

// Kind says what a Row shows.
type Kind string

// The kinds of Row.
const (
	Message    Kind = "message"
	Note       Kind = "note" // a decision after which the node sent nothing
	TimerStart Kind = "timer-start"
	TimerEnd   Kind = "timer-end"
	Check      Kind = "check"  // a step that failed, or one that judged no message
	Wait       Kind = "wait"   // a long time in which nothing shown happened
	Fold       Kind = "fold"   // rows that are left out
	Speech     Kind = "speech" // where speech flows from here on
)

// Phase is the part of a test that a Row belongs to.
type Phase string

// The phases of a test. A trace without marks is all Body.
const (
	Preamble  Phase = "preamble"
	Body      Phase = "body"
	Postamble Phase = "postamble"
)

// Row is one line of the chart.
type Row struct {
	Kind   Kind          `json:"kind"`
	Phase  Phase         `json:"phase"`
	Seq    int           `json:"seq,omitempty"` // its place in the trace, the same in every view
	At     time.Duration `json:"at"`
	From   string        `json:"from,omitempty"` // the ID of a lane
	To     string        `json:"to,omitempty"`   // set only if the row is an arrow
	Label  string        `json:"label"`
	Detail string        `json:"detail,omitempty"` // the kinds of body, or the gist of a Diameter message
	Point  string        `json:"point,omitempty"`  // the reference point, such as Gm

	Packet   int    `json:"packet,omitempty"` // the message's number
	Frame    int    `json:"frame,omitempty"`  // its frame in a capture that was read; in one that the box writes, that is its number
	Cause    int    `json:"cause,omitempty"`  // the message that set this row off
	Source   int    `json:"source,omitempty"` // the message that the sender received and here passes on
	Dialog   int    `json:"dialog,omitempty"` // numbers Call-IDs and circuits from 1
	Diameter bool   `json:"diameter,omitempty"`
	Response bool   `json:"response,omitempty"`
	Lost     bool   `json:"lost,omitempty"`
	Remark   string `json:"remark,omitempty"` // what is odd about it: a repeat, a fault, a parse error

	Why    []Reason `json:"why,omitempty"`
	Steps  []Step   `json:"steps,omitempty"`
	Timers []string `json:"timers,omitempty"` // the lanes on which a service timer runs on below this row
	Paths  []Path   `json:"paths,omitempty"`  // of a Speech row

	node     string // the name of the lane From, if that is not its ID
	timer    int
	method   sip.Method
	backward bool // it travels toward the side that began its dialog
	short    bool // it carries a short message
}

// Step is an expectation that a test had of a row.
type Step struct {
	Expected string `json:"expected"`
	Failure  string `json:"failure,omitempty"` // what came instead; empty if it passed
}

// Failed reports whether a step on this row failed.
func (r Row) Failed() bool {
	return slices.ContainsFunc(r.Steps, func(s Step) bool { return s.Failure != "" })
}

// networkOrder runs from the handsets, through the core, to other networks.
var networkOrder = []trace.Role{
	trace.UE, trace.MSC, trace.PCSCF, trace.ATCF, trace.ECSCF, trace.PSAP, trace.ICSCF, trace.SCSCF,
	trace.AS, trace.HSS, trace.PCRF, trace.MGCF, trace.PSTN, trace.Peer, "",
}

// New charts a whole trace. iut names the node under test, and may be empty.
func New(t *trace.Trace, iut string) Ladder {
	rows := readRows(t)
	lanes := make([]Lane, 0, len(t.Nodes))
	roles := map[string]trace.Role{}
	add := func(lane Lane) {
		if _, known := roles[lane.Name]; !known && lane.Name != "" {
			lane.ID, lane.IUT, roles[lane.Name] = lane.Name, lane.Name == iut, lane.Role
			lanes = append(lanes, lane)
		}
	}
	for _, node := range t.Nodes {
		add(Lane{Name: node.Name, Role: node.Role, Addr: node.Addr.String()})
	}
	for i, row := range rows {
		// An address that no node has gets a lane too.
		add(Lane{Name: row.From})
		add(Lane{Name: row.To})
		if row.To != "" && !row.Diameter && row.Point == "" {
			rows[i].Point = referencePoint(roles[row.From], roles[row.To])
		}
	}
	slices.SortStableFunc(lanes, func(a, b Lane) int {
		return cmp.Compare(slices.Index(networkOrder, a.Role), slices.Index(networkOrder, b.Role))
	})
	return arrange(lanes, rows)
}

// longWait is below T1, so that a retransmission shows its interval.
const longWait = 400 * time.Millisecond

// arrange makes a chart of the given rows: it puts in the waits, and drops the
// lanes that no row touches.
func arrange(lanes []Lane, rows []Row) Ladder {
	l := Ladder{Rows: make([]Row, 0, len(rows)+4)}
	used := map[string]bool{}
	for _, row := range rows {
		if row.Kind == Wait {
			continue
		}
		if n := len(l.Rows); n > 0 && row.Kind != Fold {
			if last := l.Rows[n-1]; row.At-last.At >= longWait && !endsInFold(l.Rows) {
				l.Rows = append(l.Rows, Row{
					Kind: Wait, Phase: row.Phase, At: last.At, Timers: last.Timers,
					Label: roughly(row.At-last.At) + " later",
				})
			}
		}
		used[row.From], used[row.To] = true, true
		for _, path := range row.Paths {
			used[path.Left], used[path.Right] = true, true
		}
		l.Rows = append(l.Rows, row)
	}
	l.Lanes = slices.DeleteFunc(slices.Clone(lanes), func(lane Lane) bool { return !used[lane.ID] })
	return l
}

// endsInFold looks past the speech that a fold leaves standing.
func endsInFold(rows []Row) bool {
	last := len(rows) - 1
	return rows[last].Kind == Fold || rows[last].Kind == Speech && last > 0 && rows[last-1].Kind == Fold
}

func roughly(d time.Duration) string { return d.Round(100 * time.Millisecond).String() }

// lane returns the place of a lane, or -1.
func (l Ladder) lane(id string) int {
	return slices.IndexFunc(l.Lanes, func(lane Lane) bool { return lane.ID == id })
}

// referencePoint names the interface between two functions (TS 23.002 6a.7).
func referencePoint(a, b trace.Role) string {
	between := func(one trace.Role, others ...trace.Role) bool {
		return a == one && slices.Contains(others, b) || b == one && slices.Contains(others, a)
	}
	cscf := []trace.Role{trace.PCSCF, trace.ICSCF, trace.SCSCF, trace.ATCF, trace.ECSCF}
	switch {
	case a == trace.Peer || b == trace.Peer:
		return "NNI"
	case a == trace.PSAP || b == trace.PSAP:
		return "Mm"
	case between(trace.UE, trace.PCSCF):
		return "Gm"
	case between(trace.AS, trace.SCSCF):
		return "ISC"
	case between(trace.AS, trace.ICSCF):
		return "Ma"
	case between(trace.MGCF, trace.PSTN):
		return "ISUP"
	case between(trace.MGCF, cscf...):
		return "Mg"
	case between(trace.MSC, cscf...):
		return "I2"
	case slices.Contains(cscf, a) && slices.Contains(cscf, b):
		return "Mw"
	}
	return ""
}
