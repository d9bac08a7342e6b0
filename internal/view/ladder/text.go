package ladder

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/imsbox/imsbox/internal/view/citation"
)

// TextOptions says how to draw a ladder as text.
type TextOptions struct {
	Width  int  // in columns; zero means DefaultWidth
	Colour bool // use ANSI colours
	Why    bool // print the reasons that the nodes gave
	Legend bool // explain the mark on a citation even if no reason has one, since a heading does
}

// Widths in columns: that of a log or a pipe, and the least that is drawn in.
const (
	DefaultWidth = 120
	MinWidth     = 40
)

const (
	pointWidth  = 3
	labelWidth  = 28 // what the lanes leave for the labels, if they can
	reasonWidth = 72 // and for the reasons
	minGap      = 3
	wordGap     = 9 // holds "INVITE" and an arrowhead
	maxGap      = 14
	namesEvery  = 50 // rows
)

// textChart draws the lanes on the left and one label for each row on the
// right, so that a label need not fit between two lanes.
type textChart struct {
	Ladder
	TextOptions
	out    strings.Builder
	stamp  int  // the width of the number and the time
	points bool // there is room for the reference points
	first  int  // the column of the first lane
	gap    int
	margin int    // the column of the labels
	speech []Path // as it flows at the row that is being drawn
}

// Text draws the ladder for a terminal or a log. No line is wider than o.Width.
func (l Ladder) Text(o TextOptions) string {
	if len(l.Rows) == 0 {
		return "(no messages)\n"
	}
	o.Width = max(cmp.Or(o.Width, DefaultWidth), MinWidth)
	c := &textChart{Ladder: l, TextOptions: o}
	for _, row := range l.Rows {
		c.stamp = max(c.stamp, len(stamp(row, 0)))
	}
	c.first = c.stamp + 3
	gaps := max(len(l.Lanes)-1, 1)
	if c.points = c.first+pointWidth+gaps*minGap+labelWidth <= o.Width; c.points {
		c.first += pointWidth
	}
	c.gap = min(max((o.Width-c.first-3-labelWidth)/gaps, minGap), maxGap)
	if o.Why {
		c.gap = min(c.gap, max((o.Width-c.first-3-reasonWidth)/gaps, wordGap))
	}
	c.margin = c.first + gaps*c.gap + 3

	for i, row := range l.Rows {
		if i%namesEvery == 0 && (i == 0 || len(l.Rows)-i > namesEvery/5) {
			c.drawNames()
		}
		c.draw(row)
	}
	if o.Legend || o.Why && l.needsLegend() {
		for _, part := range Wrap(citation.Legend, o.Width) {
			var legend line
			legend.put(0, part, faint)
			c.emit(legend)
		}
	}
	return c.out.String()
}

// stamp gives a message's number and a row's time, in at least width columns.
func stamp(row Row, width int) string {
	number := ""
	if row.Packet != 0 {
		number = fmt.Sprint(cmp.Or(row.Frame, row.Packet))
	}
	seconds := fmt.Sprintf("%.3f", row.At.Seconds())
	return fmt.Sprintf("%-4s%*s", number, max(width-max(len(number), 4), len(seconds)+len(number)/4), seconds)
}

func (c *textChart) column(id string) int { return c.first + c.lane(id)*c.gap }

func (c *textChart) emit(l line) { l.writeTo(&c.out, c.Width, c.Colour) }

// drawNames puts the roles under the names, or where the lanes are too close
// for that, staggers the names over as many lines as they need.
func (c *textChart) drawNames() {
	c.drawGroups()
	longest := 0
	for _, lane := range c.Lanes {
		longest = max(longest, length(lane.Name))
	}
	lines := make([]line, min(longest/c.gap+1, 3))
	var roles line
	for i, lane := range c.Lanes {
		centre := func(l *line, text string, room int, s style) {
			text = clipName(text, room)
			l.put(max(c.column(lane.ID)-length(text)/2, 0), text, s)
		}
		centre(&lines[i%len(lines)], lane.Name, len(lines)*c.gap-1, bold)
		role := cmp.Or(lane.Side, string(lane.Role))
		if lane.IUT {
			role = "IUT"
		}
		if role, _, _ = strings.Cut(role, " "); length(role) < c.gap {
			centre(&roles, role, c.gap, faint)
		}
	}
	if len(lines) == 1 {
		lines = append(lines, roles)
	}
	for _, l := range lines {
		c.emit(l)
	}
}

// clipName keeps the end of a name such as "visited-pcscf", which tells it from the operator's other nodes.
func clipName(name string, room int) string {
	at := strings.LastIndex(name, "-")
	if node := name[at+1:]; at > 0 && length(name) > room && length(node) < room {
		return clip(name, room-length(node)) + node
	}
	return clip(name, room)
}

func (c *textChart) lifelines(row Row, char string) line {
	var l line
	for _, lane := range c.Lanes {
		switch {
		case slices.Contains(row.Timers, lane.ID):
			l.put(c.column(lane.ID), "┃", yellow)
		case speaks(c.speech, lane.ID):
			l.put(c.column(lane.ID), "║", plain)
		default:
			l.put(c.column(lane.ID), char, faint)
		}
	}
	return l
}

func (c *textChart) draw(row Row) {
	switch row.Kind {
	case Speech:
		c.drawSpeech(row)
		return
	case Fold:
		c.speech = nil
	}
	if row.Kind == Wait || row.Kind == Fold {
		l := c.lifelines(row, "┊")
		l.put(c.margin+2, row.Label, faint)
		c.emit(l)
		return
	}
	if row.Kind == Note && !c.Why {
		return
	}
	l := c.lifelines(row, "│")
	l.put(0, stamp(row, c.stamp), faint)
	if c.points {
		l.put(c.stamp+1, row.Point, faint)
	}
	switch row.Kind {
	case Message:
		c.drawArrow(l, row)
	case TimerStart, TimerEnd:
		l.put(c.column(row.From), map[Kind]string{TimerStart: "┳", TimerEnd: "┻"}[row.Kind], yellow)
		l.put(c.margin+2, row.Label, yellow)
		c.emit(l)
	case Check:
		if step := row.Steps[0]; step.Failure == "" {
			c.drawProse(l, row, "✓", "expected "+step.Expected, green)
		} else {
			c.drawProse(l, row, "✗", "expected "+step.Expected, red)
			c.drawProse(nil, row, " ", "but "+step.Failure, red)
		}
	default:
		c.drawProse(l, row, "•", row.remarks()[0], faint)
	}
}

func (c *textChart) drawArrow(l line, row Row) {
	s := plain
	if row.Dialog > 0 {
		s = dialogStyles[(row.Dialog-1)%len(dialogStyles)]
	}
	c.drawShaft(&l, row, s)
	if row.Failed() {
		l.put(c.margin, "✗", red)
	} else if len(row.Steps) > 0 {
		l.put(c.margin, "✓", green)
	}
	x := l.put(c.margin+2, row.Label, s)
	// What follows the label is left out where it does not fit.
	var cramped bool
	for _, extra := range []string{wrapped("[", row.Remark, "]"), row.detail()} {
		if cramped = x+1+length(extra) > c.Width; extra != "" && row.Kind == Message && !cramped {
			x = l.put(x+1, extra, faint)
		}
	}
	c.emit(l)
	if row.short && row.Source == 0 && cramped { // A text is worth a line, at its first hop.
		c.drawProse(nil, row, "+", row.Detail, faint)
	}

	if c.Why {
		for _, remark := range row.remarks() {
			c.drawProse(nil, row, "•", remark, faint)
		}
	}
}

func (c *textChart) drawShaft(l *line, row Row, s style) {
	from, to := c.column(row.From), c.column(row.To)
	left, right := min(from, to)+1, max(from, to)-1
	room := right - left + 1
	if from == to {
		l.put(left, "<╯", s)
		return
	}
	shaft, label := "─", strings.TrimPrefix(row.Label, "re-")
	if row.Diameter {
		shaft, label = "╌", strings.TrimPrefix(row.Label, row.Point+" ")
	}
	l.put(left, strings.Repeat(shaft, room), s)
	if word, _, _ := strings.Cut(label, " "); length(word)+2 <= room {
		l.put(left+(room-length(word))/2, word, s)
	}
	head, at := ">", right
	if to < from {
		head, at = "<", left
	}
	if row.Lost {
		head = "x"
	}
	l.put(at, head, s)
}

// drawProse writes a sentence beside the lanes, or across them where there is
// no room. first is the line to begin on; nil means a fresh one.
func (c *textChart) drawProse(first line, row Row, bullet, text string, s style) {
	x := c.margin
	if c.Width-x < labelWidth+12 {
		x = c.first + 2
	}
	var parts []string
	for sentence := range strings.Lines(text) {
		parts = append(parts, Wrap(sentence, c.Width-x-2)...)
	}
	for _, part := range parts {
		if first == nil {
			first = c.lifelines(row, "│")
		}
		first = first[:min(len(first), x)]
		first.put(x, bullet+" "+part, s)
		c.emit(first)
		first, bullet = nil, " "
	}
}

func wrapped(before, text, after string) string {
	if text == "" {
		return ""
	}
	return before + text + after
}
