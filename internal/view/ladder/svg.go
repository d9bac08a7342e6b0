package ladder

import (
	"fmt"
	"html"
	"slices"
	"strings"
)

// The picture's measures, in pixels.
const (
	svgGutter     = 104 // time and reference point
	svgHead       = 58
	svgRow        = 28
	svgProseLine  = 16
	svgCharacter  = 7 // a generous width for one, as fonts differ
	svgNarrowLane = 124
	svgLanes      = 540 // what few lanes are spread over
	svgMargin     = 400 // for reasons and checks
	svgMarginText = 62  // the characters that fit in it
)

// The picture brings its own background, to be readable on a dark page too.
const svgStyle = `text{font:13px system-ui,"Segoe UI",Helvetica,Arial,sans-serif;fill:#1c2330;paint-order:stroke;stroke:#fff;stroke-width:4px}` +
	`.name{font-weight:600;stroke:none}.role{font-size:11px;fill:#5b6577;stroke:none}.faint{font-size:11.5px;fill:#5b6577}` +
	`.pass{fill:#17753a}.fail{fill:#c0262d}.timer{fill:#8a5a00}path{fill:none;stroke-width:1.5}`

var svgDialogColours = []string{"#1f62d0", "#c2530a", "#8a3fc7", "#0a7f86", "#c22f7e", "#667000"}

type svgChart struct {
	Ladder
	why         bool
	back, front strings.Builder
	gap, edge   int // between two lanes; the right end of the last
	width       int
	y           int    // the top of the next row
	speech      []Path // as it flows there
}

// SVG draws the ladder as a picture, with the nodes' reasons if why is set.
func (l Ladder) SVG(why bool) string {
	c := &svgChart{Ladder: l, why: why, y: svgHead, gap: max(svgLanes/max(len(l.Lanes), 1), svgNarrowLane)}
	c.edge = svgGutter + max(len(l.Lanes), 1)*c.gap
	c.width = c.edge + 12
	if why || slices.ContainsFunc(l.Rows, func(row Row) bool { return row.Kind == Check }) {
		c.width += svgMargin
	}
	top := c.drawGroups()
	c.y += top
	var running []string
	for _, row := range l.withLegend(why).Rows {
		if row.Kind != Note || why {
			c.draw(row, running)
			running = row.Timers
		}
	}

	var out strings.Builder
	height := c.y + 12
	fmt.Fprintf(&out, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" role="img">`+"\n", c.width, height)
	fmt.Fprintf(&out, "<style>%s</style>\n"+`<rect width="100%%" height="100%%" rx="8" fill="#fff"/>`+"\n", svgStyle)
	for _, lane := range l.Lanes {
		x, fill := c.x(lane.ID), "#eef1f6"
		if lane.IUT {
			fill = "#dbe8ff"
		}
		fmt.Fprintf(&out, `<path d="M%d %dV%d" stroke="#d3d9e3"/><rect x="%d" y="%d" width="108" height="38" rx="6" fill="%s"/>`, x, top+48, c.y, x-54, top+10, fill)
		out.WriteString(svgText(x, top+27, "name", "middle", clip(lane.Name, 14)) + svgText(x, top+41, "role", "middle", lane.title()) + "\n")
	}
	return out.String() + c.back.String() + c.front.String() + "</svg>\n"
}

func svgText(x, y int, class, anchor, text string) string {
	return fmt.Sprintf(`<text x="%d" y="%d"%s text-anchor="%s">%s</text>`,
		x, y, wrapped(` class="`, class, `"`), anchor, html.EscapeString(Printable(text)))
}

func (c *svgChart) x(lane string) int { return svgGutter + max(c.lane(lane), 0)*c.gap + c.gap/2 }

// label centres a row's caption on x, as far as the ends of the lanes allow.
func (c *svgChart) label(x, y int, row Row) {
	half := length(row.caption()) * svgCharacter / 2
	text := svgText(max(min(x, c.edge-half), svgGutter+half), y, "", "middle", row.caption())
	c.front.WriteString(strings.NewReplacer(">✓", `><tspan class="pass">✓</tspan>`, ">✗", `><tspan class="fail">✗</tspan>`).Replace(text))
}

func (c *svgChart) draw(row Row, running []string) {
	top, middle := c.y, c.y+svgRow*2/3
	if row.Kind == Speech || row.Kind == Fold {
		c.speech = row.Paths
	}
	if row.Kind != Wait && row.Kind != Fold {
		c.front.WriteString(svgText(62, middle+4, "faint", "end", fmt.Sprintf("%.3f", row.At.Seconds())))
	}
	class, prose := "faint", []string(nil)
	if c.why {
		prose = row.remarks()
	}
	switch row.Kind {
	case Message:
		c.drawArrow(row, middle)
	case Speech:
		c.drawSpeech(row)
	case Wait, Fold:
		fmt.Fprintf(&c.back, `<rect x="%d" y="%d" width="%d" height="20" rx="4" fill="#f3f5f9"/>`+"\n", svgGutter, top+5, c.edge-svgGutter)
		c.front.WriteString(svgText(svgGutter+10, top+19, "role", "start", row.Label))
	case TimerStart, TimerEnd:
		x, anchor := c.x(row.From)+10, "start"
		if x+length(row.Label)*svgCharacter > c.width {
			x, anchor = x-20, "end"
		}
		c.front.WriteString(svgText(x, middle+4, "timer", anchor, row.Label))
	case Check:
		class, prose = "faint pass", []string{row.caption()}
		if row.Failed() {
			class = "faint fail"
		}
	}
	c.y = max(c.y, top+svgRow, c.drawProse(middle, class, prose))
	if row.Kind != Wait {
		c.drawSpeakers(top)
	}
	for _, lane := range c.Lanes {
		from, to := middle, middle
		if slices.Contains(running, lane.ID) {
			from = top
		}
		if slices.Contains(row.Timers, lane.ID) {
			to = c.y
		}
		if to > from {
			fmt.Fprintf(&c.back, `<rect x="%d" y="%d" width="8" height="%d" fill="#f0b429"/>`+"\n", c.x(lane.ID)-4, from, to-from)
		}
	}
	c.front.WriteByte('\n')
}

func (c *svgChart) drawArrow(row Row, y int) {
	colour, dashes := "#7a8496", ""
	if row.Dialog > 0 {
		colour = svgDialogColours[(row.Dialog-1)%len(svgDialogColours)]
	}
	if row.Response {
		dashes = ` stroke-dasharray="5 3"`
	}
	from, to, back := c.x(row.From), c.x(row.To), -7
	if to <= from {
		back = 7
	}
	shaft, middle := fmt.Sprintf("M%d %dH%d", from, y, to), (from+to)/2
	if from == to {
		shaft, middle = fmt.Sprintf("M%d %dh18a5 5 0 0 1 0 10h-18", from, y-10), from+28+length(row.caption())*svgCharacter/2
	}
	head := fmt.Sprintf("M%d %dl%d 4l%d 4", to+back, y-4, -back, back)
	if row.Lost {
		to += 2 * back
		head = fmt.Sprintf("M%d %dl8 8m0 -8l-8 8", to-4, y-4)
	}
	c.label(middle, y-6, row)
	c.front.WriteString(svgText(70, y+4, "faint", "start", row.Point))
	fmt.Fprintf(&c.front, `<path d="%s" stroke="%s"%s/><path d="%s" stroke="%[2]s"/>`, shaft, colour, dashes, head)
}

// drawProse writes in the margin from y on, and returns where it ends.
func (c *svgChart) drawProse(y int, class string, paragraphs []string) int {
	for _, text := range paragraphs {
		for _, line := range Wrap(text, svgMarginText) {
			c.front.WriteString(svgText(c.edge+8, y+2, class, "start", line))
			y += svgProseLine
		}
	}
	return y - svgProseLine/2
}
