package ladder

import (
	"slices"

	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/view/speech"
)

// Path is speech between two lanes, with no node between them that ends it.
type Path struct {
	Left      string       `json:"left"` // the ID of a lane
	Right     string       `json:"right"`
	Leftward  bool         `json:"leftward,omitempty"`
	Rightward bool         `json:"rightward,omitempty"`
	State     speech.State `json:"state"`
	Label     string       `json:"label"` // such as "speech: alice ↔ bob (AMR-WB)"
}

// withSpeech returns the rows, with a Speech row after each message that changes where speech flows.
func withSpeech(lanes []Lane, wires []wire) []Row {
	ends := make(map[string]speech.End, len(lanes))
	for i, lane := range lanes {
		ends[lane.ID] = speech.End{Lane: i, Node: lane.Name, Handset: lane.Role == trace.UE}
	}
	tracker, rows := speech.NewTracker(), make([]Row, 0, len(wires)+8)
	var before []speech.Path
	for _, w := range wires {
		rows = append(rows, *w.Row)
		switch {
		case w.Lost:
			continue
		case w.sip != nil:
			tracker.SIP(ends[w.From], ends[w.To], w.sip)
		case w.isup != nil:
			tracker.ISUP(ends[w.From], ends[w.To], *w.isup)
		default:
			continue
		}
		if now := tracker.Paths(); !slices.Equal(now, before) {
			row := Row{Kind: Speech, Phase: w.Phase, At: w.At, Timers: w.Timers}
			for _, p := range now {
				row.Paths = append(row.Paths, newPath(p, lanes[p.Left], lanes[p.Right]))
			}
			if before = now; len(now) == 0 {
				row.Label = "no speech"
			}
			rows = append(rows, row)
		}
	}
	return rows
}

func newPath(p speech.Path, left, right Lane) Path {
	path := Path{Left: left.ID, Right: right.ID, Leftward: p.Leftward, Rightward: p.Rightward, State: p.State}
	if path.Label = string(p.State) + ": " + left.Name + path.sign() + right.Name; p.State == speech.Active {
		path.Label += wrapped(" (", clip(p.Codec, maxLabel/2), ")")
	}
	return path
}

func (p Path) sign() string {
	switch {
	case p.Leftward && p.Rightward:
		return " ↔ "
	case p.Leftward:
		return " ← "
	case p.Rightward:
		return " → "
	}
	return " · "
}

// speaks reports whether speech that is not held flows to or from a lane.
func speaks(paths []Path, lane string) bool {
	return slices.ContainsFunc(paths, func(p Path) bool { return (p.Left == lane || p.Right == lane) && p.State != speech.Held })
}

// tracks packs paths into as few lines as hold them side by side.
func (l Ladder) tracks(paths []Path) [][]Path {
	var tracks [][]Path
	for _, path := range paths {
		i := slices.IndexFunc(tracks, func(track []Path) bool { return l.lane(track[len(track)-1].Right) <= l.lane(path.Left) })
		if i < 0 {
			i, tracks = len(tracks), append(tracks, nil)
		}
		tracks[i] = append(tracks[i], path)
	}
	return tracks
}
