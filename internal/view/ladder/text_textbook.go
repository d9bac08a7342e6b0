package ladder

import (
	"strings"

	"github.com/imsbox/imsbox/internal/view/speech"
)

// drawGroups puts a bracket over the lanes of each side.
func (c *textChart) drawGroups() {
	var l line
	for _, g := range c.groups() {
		if g.title == "" {
			continue
		}
		left, right := c.first+g.first*c.gap-(c.gap-1)/2, c.first+g.last*c.gap+(c.gap-1)/2
		l.put(left, "╭"+strings.Repeat("─", right-left-1)+"╮", faint)
		if room := right - left - 3; room > 2 {
			title := " " + g.titleIn(room) + " "
			l.put(left+(right-left+1-length(title))/2, title, plain)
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
		l.put(c.margin+2, c.trackLabel(track), bold)
		c.emit(l)
	}
}

// trackLabel runs paths together that meet, as in "speech: alice ↔ atcf ↔ bob".
func (c *textChart) trackLabel(track []Path) string {
	if len(track) == 1 {
		return track[0].Label
	}
	var label strings.Builder
	for i, path := range track {
		if i == 0 || path.Left != track[i-1].Right || path.State != track[i-1].State {
			label.WriteString(", " + string(path.State) + ": " + c.Lanes[c.lane(path.Left)].Name)
		}
		label.WriteString(path.sign() + c.Lanes[c.lane(path.Right)].Name)
	}
	return strings.TrimPrefix(label.String(), ", ")
}

func (c *textChart) drawPath(l *line, path Path) {
	left, right := c.column(path.Left)+1, c.column(path.Right)-1
	room, shaft := right-left+1, "═"
	if path.State == speech.Held {
		shaft = "┄"
	}
	l.put(left, strings.Repeat(shaft, room), bold)
	for _, word := range []string{path.Label, string(path.State)} {
		if word = " " + word + " "; length(word)+4 <= room {
			l.put(left+(room-length(word))/2, word, bold)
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
