package ladder

import (
	"strings"

	"github.com/imsbox/imsbox/internal/view/speech"
)

// bandEnds is what a band needs beside its words: an arrowhead, a stroke and a space at each end.
const bandEnds = 6

// drawGroups puts a bracket over the lanes of each side.
func (c *textChart) drawGroups() {
	var l line
	for _, g := range c.groups() {
		if g.title == "" {
			continue
		}
		left, right := c.first+g.first*c.gap-(c.gap-1)/2, c.first+g.last*c.gap+(c.gap-1)/2
		l.put(left, "╭"+strings.Repeat("─", right-left-1)+"╮", faint)
		room := right - left - 1
		title := " " + g.titleIn(room-2) + " "
		if strings.HasSuffix(title, "… ") { // The name matters more than the space around it.
			title = g.titleIn(room)
		}
		if room > 2 {
			l.put(left+(room+2-length(title))/2, title, plain)
		}
	}
	if len(l) > 0 {
		c.emit(l)
	}
}

func (c *textChart) drawSpeech(row Row) {
	if c.speech = row.Paths; len(row.Paths) == 0 {
		l := c.lifelines(row, "│")
		l.put(c.margin+2, row.Label, bold)
		c.emit(l)
	}
	for _, track := range c.tracks(row.Paths) {
		l := c.lifelines(row, "│")
		for _, path := range track {
			c.drawPath(&l, path)
		}
		for _, part := range c.trackLines(track) {
			l.put(c.margin+2, part, bold)
			c.emit(l)
			l = c.lifelines(row, "│")
		}
	}
}

// trackLines fits a track's label beside the lanes. It gives up the codec, and then takes
// more lines, sooner than lose who talks to whom.
func (c *textChart) trackLines(track []Path) []string {
	room := c.Width - c.margin - 2
	if len(track) == 1 && length(track[0].Label) <= room {
		return []string{track[0].Label}
	}
	if named := length(c.trackLabel(track)); len(track) == 1 && named > room && named+bandEnds <= c.bandWidth(track[0]) {
		return []string{string(track[0].State)} // The band itself has the names.
	}
	if room < length(string(speech.Early)+":") {
		return []string{c.trackLabel(track)}
	}
	return Wrap(c.trackLabel(track), room)
}

// trackLabel runs paths together that meet, as in "speech: alice ↔ atcf ↔ bob".
func (c *textChart) trackLabel(track []Path) string {
	var label strings.Builder
	for i, path := range track {
		if i == 0 || path.Left != track[i-1].Right || path.State != track[i-1].State {
			label.WriteString(", " + string(path.State) + ": " + c.Lanes[c.lane(path.Left)].Name)
		}
		label.WriteString(path.sign() + c.Lanes[c.lane(path.Right)].Name)
	}
	return strings.TrimPrefix(label.String(), ", ")
}

func (c *textChart) bandWidth(path Path) int { return c.column(path.Right) - c.column(path.Left) - 1 }

func (c *textChart) drawPath(l *line, path Path) {
	left, right := c.column(path.Left)+1, c.column(path.Right)-1
	room, shaft := c.bandWidth(path), "═"
	if path.State == speech.Held {
		shaft = "┄"
	}
	l.put(left, strings.Repeat(shaft, room), bold)
	for _, word := range []string{path.Label, c.trackLabel([]Path{path}), string(path.State)} {
		if length(word)+bandEnds <= room {
			l.put(left+(room-length(word))/2-1, " "+word+" ", bold)
			break
		}
	}
	if path.Leftward {
		l.put(left, "<", bold)
	}
	if path.Rightward {
		l.put(right, ">", bold)
	}
}
