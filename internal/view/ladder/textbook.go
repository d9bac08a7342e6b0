package ladder

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/imsbox/imsbox/internal/sim/trace"
)

// The most that the textbook view draws. More would not be readable.
const (
	MaxSides = 12
	MaxCalls = 200
)

// Why a trace has no textbook view.
var (
	ErrNoCall  = errors.New("no call begins here")
	ErrCrowded = fmt.Errorf("the textbook view holds at most %d calls on %d sides", MaxCalls, MaxSides)
)

// Textbook redraws the ladder that New made of t, so that each call runs from left to right: the
// caller, the nodes that serve the caller, those that serve the callee, and the callee. A node has a
// lane on each side that it serves. The rows stay as they are, and Speech rows are put between them.
// With an error, it returns the ladder unchanged.
func (l Ladder) Textbook(t *trace.Trace) (Ladder, error) {
	switch calls := l.countCalls(); {
	case calls == 0:
		return l, ErrNoCall
	case calls > MaxCalls:
		return l, ErrCrowded
	}
	roles := map[string]trace.Role{}
	for _, lane := range l.Lanes {
		roles[lane.ID] = lane.Role
	}
	rows := slices.Clone(l.Rows)
	wires := readWires(t, rows)
	hops := readCalls(wires, roles)
	if len(hops) == 0 {
		return l, ErrNoCall
	}
	sides := gather(cutIntoStretches(hops))
	if sides == nil {
		return l, ErrCrowded
	}
	shareHandsets(sides, roles)
	seatIdleHandsets(sides, wires, roles)
	p := newPlacer(roles, sides, hops)
	arrows := make([]arrow, len(wires))
	for i, w := range wires {
		arrows[i] = p.place(w)
	}
	lanes, ids := l.lanesOf(p)
	for i, a := range arrows {
		rows[i].node, rows[i].From, rows[i].To = rows[i].From, ids[a.from], ids[a.to]
	}
	setTimers(rows)
	return arrange(lanes, withSpeech(lanes, wires)), nil
}

// countCalls goes by the labels, so that a long trace is refused without being read again.
func (l Ladder) countCalls() (calls int) {
	for _, row := range l.Rows {
		first := row.Kind == Message && row.Source == 0 && !strings.HasPrefix(row.Remark, "repeats")
		if word, _, _ := strings.Cut(row.Label, " "); first && (word == "INVITE" || word == "IAM") {
			calls++
		}
	}
	return calls
}

// lanesOf returns the lanes from left to right, and the ID of each.
func (l Ladder) lanesOf(p *placer) (lanes []Lane, ids map[*place]string) {
	ids = map[*place]string{}
	drawn := map[string]int{}
	add := func(s *side, group string) {
		slices.SortStableFunc(s.places, func(a, b *place) int { return cmp.Compare(a.rank, b.rank) })
		for _, at := range s.places {
			if at.side != s {
				continue
			}
			lane := l.Lanes[l.lane(at.node)]
			if drawn[at.node]++; drawn[at.node] > 1 {
				lane.ID = fmt.Sprintf("%s (%d)", at.node, drawn[at.node])
			}
			lane.Group, ids[at] = group, lane.ID
			lanes = append(lanes, lane)
		}
	}
	for i, s := range leftToRight(p.sides) {
		if add(s, s.title()); i == 0 && p.shared != nil {
			add(p.shared, "")
		}
	}
	add(p.others, "in no call")
	return lanes, ids
}

// group is a run of lanes that stand on one side.
type group struct {
	title       string
	first, last int
}

func (l Ladder) groups() []group {
	var groups []group
	for i, lane := range l.Lanes {
		if i == 0 || lane.Group != l.Lanes[i-1].Group {
			groups = append(groups, group{title: lane.Group, first: i})
		}
		groups[len(groups)-1].last = i
	}
	return groups
}

// titleIn shortens "originating: alice" to "orig: alice", and then to "alice", if that is what fits.
func (g group) titleIn(room int) string {
	short := strings.NewReplacer("originating:", "orig:", "terminating:", "term:").Replace(g.title)
	for _, title := range []string{g.title, short} {
		if length(title) <= room {
			return title
		}
	}
	if _, user, named := strings.Cut(g.title, ": "); named {
		return clip(user, room)
	}
	return clip(g.title, room)
}
