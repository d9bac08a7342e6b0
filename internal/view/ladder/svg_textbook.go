package ladder

import (
	"fmt"

	"github.com/imsbox/imsbox/internal/view/speech"
)

const svgGroup = 24 // the height of the sides' names

var svgSpeechColours = map[speech.State]string{speech.Active: "#b5e6c3", speech.Early: "#cfe0fb", speech.Held: "#e2e5ec"}

// drawGroups names the sides above their lanes, and returns the height that it takes.
func (c *svgChart) drawGroups() (height int) {
	for _, g := range c.groups() {
		if g.title != "" {
			left, right := c.x(c.Lanes[g.first].ID)-54, c.x(c.Lanes[g.last].ID)+54
			fmt.Fprintf(&c.back, `<path d="M%d 31v-5H%dv5" stroke="#7a8496"/>`, left, right)
			c.front.WriteString(svgText((left+right)/2, 20, "name", "middle", g.titleIn((right-left)/svgCharacter)) + "\n")
			height = svgGroup
		}
	}
	return height
}

// drawSpeech draws each path as a band, which is pointed where speech comes out.
func (c *svgChart) drawSpeech(row Row) {
	if len(row.Paths) == 0 {
		c.front.WriteString(svgText((svgGutter+c.edge)/2, c.y+22, "faint", "middle", row.Label))
	}
	point := map[bool]int{true: 10}
	for _, track := range c.tracks(row.Paths) {
		for _, path := range track {
			left, right, y := c.x(path.Left)+3, c.x(path.Right)-3, c.y+7
			fmt.Fprintf(&c.front, `<polygon points="%[1]d,%[6]d %[2]d,%[5]d %[3]d,%[5]d %[4]d,%[6]d %[3]d,%[7]d %[2]d,%[7]d" fill="%[8]s"/>`,
				left, left+point[path.Leftward], right-point[path.Rightward], right, y, y+10, y+20, svgSpeechColours[path.State])
			label := path.Label
			if length(label)*svgCharacter > right-left {
				label = string(path.State)
			}
			c.front.WriteString(svgText((left+right)/2, y+14, "name", "middle", label))
		}
		c.y += svgRow - 4
	}
	c.y += 10
}

// drawSpeakers thickens the lanes at which speech ends, down to the next row.
func (c *svgChart) drawSpeakers(top int) {
	for _, lane := range c.Lanes {
		if speaks(c.speech, lane.ID) {
			fmt.Fprintf(&c.back, `<rect x="%d" y="%d" width="6" height="%d" fill="#6cc487"/>`+"\n", c.x(lane.ID)-3, top, c.y-top)
		}
	}
}
