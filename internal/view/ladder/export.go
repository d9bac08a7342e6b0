package ladder

import (
	"cmp"
	"fmt"
	"strings"
)

// caption is a row in one line, for the formats that have no side panel.
func (r Row) caption() string {
	text := r.Label
	switch {
	case r.Kind == Check && r.Failed():
		return "✗ expected " + text + ", but " + r.Steps[0].Failure
	case r.Kind == Check:
		return "✓ expected " + text
	case r.Failed():
		text = "✗ " + text
	case len(r.Steps) > 0:
		text = "✓ " + text
	}
	if r.Kind == Message {
		text += wrapped(" ", r.detail(), "") + wrapped(" [", r.Remark, "]")
	}
	return text
}

// detail is the kinds of body after a plus, or the gist of a Diameter message in brackets.
func (r Row) detail() string {
	if r.Diameter {
		return wrapped("(", r.Detail, ")")
	}
	return wrapped("+", r.Detail, "")
}

// remarks returns what goes under a row when the reasons are asked for.
func (r Row) remarks() []string {
	var all []string
	for _, why := range r.Why {
		all = append(all, cmp.Or(r.node, strings.TrimSuffix(r.From, calledSide))+": "+why.String())
	}
	return all
}

// syntax is a language for sequence diagrams. Each format takes lanes, then text.
type syntax struct {
	begin, end                  string
	lane, note, pause           string
	request, response, lost     string
	timer, activate, deactivate string
	group, endGroup, speech     string
	lineBreak                   string
	escape                      func(rune) string
}

var mermaid = syntax{
	begin: "sequenceDiagram\n",
	lane:  "  participant %s as %s\n", note: "  Note over %s: %s\n", pause: "  Note over %s,%s: %s\n",
	request: "  %s->>%s: %s\n", response: "  %s-->>%s: %s\n", lost: "  %s-x%s: %s\n",
	timer: "  Note over %s: %s\n", activate: "  activate %s\n", deactivate: "  deactivate %s\n",
	group: "  box transparent %s\n", endGroup: "  end\n", speech: "  Note over %s,%s: %s\n",
	lineBreak: "<br>",
	escape:    func(char rune) string { return fmt.Sprintf("#%d;", char) },
}

var plantUML = syntax{
	begin: "@startuml\nhide footbox\n", end: "@enduml\n",
	lane: "participant \"%[2]s\" as %[1]s\n", note: "note over %s : %s\n", pause: "... %[3]s ...\n",
	request: "%s -> %s : %s\n", response: "%s --> %s : %s\n", lost: "%s ->x %s : %s\n",
	// PlantUML starts and ends a bar only at a message.
	timer: "%[1]s -> %[1]s : %[2]s\n", activate: "activate %s #Gold\n", deactivate: "deactivate %s\n",
	group: "box \"%s\"\n", endGroup: "end box\n", speech: "note over %s, %s #PaleGreen : %s\n",
	lineBreak: `\n`,
	escape:    func(char rune) string { return fmt.Sprintf("<U+%04X>", char) },
}

// Mermaid writes the ladder as a Mermaid sequence diagram, with the nodes' reasons if why is set.
func (l Ladder) Mermaid(why bool) string { return l.diagram(mermaid, why) }

// PlantUML writes the ladder as a PlantUML sequence diagram, with the nodes' reasons if why is set.
func (l Ladder) PlantUML(why bool) string { return l.diagram(plantUML, why) }

// text wraps and escapes, so that nothing from the wire is read as markup.
func (s syntax) text(text string) string {
	const noteWidth = 60
	lines := Wrap(Printable(text), noteWidth)
	for i, line := range lines {
		var b strings.Builder
		previous := ' '
		for _, char := range line {
			// PlantUML takes a doubled sign for bold, italics, a link and the like.
			if strings.ContainsRune("#;<>&\"%$\\`~*", char) || char == previous && strings.ContainsRune("-_/[.=", char) {
				b.WriteString(s.escape(char))
			} else {
				b.WriteRune(char)
			}
			previous = char
		}
		lines[i] = b.String()
	}
	return strings.Join(lines, s.lineBreak)
}

func (l Ladder) diagram(s syntax, why bool) string {
	if len(l.Lanes) == 0 {
		return s.begin + s.end
	}
	var out strings.Builder
	alias := func(id string) string { return fmt.Sprintf("n%d", max(l.lane(id), 0)+1) }
	out.WriteString(s.begin)
	for _, g := range l.groups() {
		var lanes strings.Builder
		for _, lane := range l.Lanes[g.first : g.last+1] {
			fmt.Fprintf(&lanes, s.lane, alias(lane.ID), s.text(lane.Name)+s.lineBreak+s.text(lane.title()))
		}
		if g.title == "" {
			out.WriteString(lanes.String())
		} else {
			out.WriteString(fmt.Sprintf(s.group, s.text(clip(g.title, maxLabel))) + lanes.String() + s.endGroup)
		}
	}
	active := map[string]int{}
	for _, row := range l.withLegend(why).Rows {
		from, text := alias(row.From), s.text(row.caption())
		switch row.Kind {
		case Message:
			fmt.Fprintf(&out, s.arrow(row), from, alias(row.To), text)
		case Wait, Fold:
			fmt.Fprintf(&out, s.pause, "n1", fmt.Sprintf("n%d", len(l.Lanes)), text)
		case Speech:
			out.WriteString(s.paths(row, alias, len(l.Lanes)))
		case TimerStart, TimerEnd:
			fmt.Fprintf(&out, s.timer, from, text)
		case Check:
			fmt.Fprintf(&out, s.note, from, text)
		}
		if row.Kind == TimerStart {
			active[from]++
			fmt.Fprintf(&out, s.activate, from)
		} else if row.Kind == TimerEnd && active[from] > 0 { // its start may be folded away
			active[from]--
			fmt.Fprintf(&out, s.deactivate, from)
		}
		if why {
			for _, remark := range row.remarks() {
				fmt.Fprintf(&out, s.note, from, s.text(remark))
			}
		}
	}
	return out.String() + s.end
}

func (s syntax) paths(row Row, alias func(string) string, lanes int) string {
	if len(row.Paths) == 0 {
		return fmt.Sprintf(s.pause, "n1", fmt.Sprintf("n%d", lanes), row.Label)
	}
	var out strings.Builder
	for _, path := range row.Paths {
		fmt.Fprintf(&out, s.speech, alias(path.Left), alias(path.Right), s.text(path.Label))
	}
	return out.String()
}

func (s syntax) arrow(row Row) string {
	switch {
	case row.Lost:
		return s.lost
	case row.Response:
		return s.response
	}
	return s.request
}

// title is what stands under a lane's name.
func (l Lane) title() string {
	if l.IUT {
		return string(l.Role) + ", IUT"
	}
	return cmp.Or(l.Side, string(l.Role))
}
