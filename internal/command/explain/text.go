package explain

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/imsbox/imsbox/internal/diag"
	"github.com/imsbox/imsbox/internal/view/citation"
	"github.com/imsbox/imsbox/internal/view/ladder"
)

// Page is a terminal or a log to print on.
type Page struct {
	io.Writer
	Width  int
	Colour bool
}

// paragraph prints wrapped text behind a lead, under which the later lines are indented.
func (pg Page) paragraph(lead, text string) {
	indent := len([]rune(lead))
	for _, line := range ladder.Wrap(ladder.Printable(text), max(pg.Width-indent, 20)) {
		fmt.Fprintln(pg, lead+line)
		lead = strings.Repeat(" ", indent)
	}
}

var colours = map[Outcome]string{Succeeded: "0;32", Failed: "1;31", Cancelled: "0;33", Incomplete: "0;33", "outcome": "0;39"}

// tinted returns the word in its colour. Each colour has as many bytes, which keeps a table aligned.
func (pg Page) tinted(o Outcome) string {
	if !pg.Colour {
		return string(o)
	}
	return "\x1b[" + colours[o] + "m" + string(o) + "\x1b[0m"
}

// Print prints the list of procedures, the causes of their failures, the findings and the lanes.
func (r *Result) Print(pg Page) {
	pg.paragraph("", r.tally())
	if len(r.Procedures) > 0 {
		fmt.Fprintln(pg)
		r.printList(pg)
	}
	r.printCauses(pg)
	r.PrintFindings(pg)
	if len(r.Capture.Lanes) > 0 {
		fmt.Fprintln(pg, "\nLanes (--lane corrects them)")
	}
	r.printLanes(pg)
}

func (r *Result) tally() string {
	text := fmt.Sprintf("%s in %s hold %s", diag.Count(r.Capture.Frames, "frame"), seconds(r.Capture.Duration), diag.Count(len(r.Capture.Messages), "message"))
	if len(r.Procedures) == 0 {
		return text + ", and no registration, call, SIP message or subscription."
	}
	var parts []string
	for _, o := range []Outcome{Succeeded, Failed, Cancelled, Incomplete} {
		if n := len(slices.DeleteFunc(slices.Clone(r.Procedures), func(p *Procedure) bool { return p.Outcome != o })); n > 0 {
			parts = append(parts, fmt.Sprint(n, " ", o))
		}
	}
	return fmt.Sprintf("%s and %s: %s.", text, diag.Count(len(r.Procedures), "procedure"), strings.Join(parts, ", "))
}

// listed is how many procedures the list has before it leaves out those that succeeded, and then the rest.
const listed = 100

func (r *Result) printList(pg Page) {
	shown := r.Procedures
	if len(shown) > listed {
		if troubled := slices.DeleteFunc(slices.Clone(shown), func(p *Procedure) bool { return p.Cause == nil }); len(troubled) > 0 {
			shown = troubled
		}
		shown = shown[:min(len(shown), listed)]
	}
	table := tabwriter.NewWriter(pg, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "#\tframe\tat\tkind\t%s\tstatus\tset-up\twho\n", pg.tinted("outcome"))
	for _, p := range shown {
		status := "-"
		if p.Status != 0 {
			status = fmt.Sprint(p.Status)
		}
		fmt.Fprintf(table, "%d\t%d\t%s\t%s\t%s\t%s\t%s\t%s\n", p.Number, p.Frame, seconds(p.Start), p.label(), pg.tinted(p.Outcome), status, seconds(p.SetUp), p.who())
	}
	table.Flush()
	if left := len(r.Procedures) - len(shown); left > 0 {
		fmt.Fprintf(pg, "… and %d more, which --json and --out list.\n", left)
	}
}

// label is the kind for a reader, to whom a USSD dialogue is no call.
func (p *Procedure) label() string {
	if p.Kind == Call && p.Detail == forUSSD {
		return forUSSD
	}
	return string(p.Kind)
}

var asDialled = strings.NewReplacer("%23", "#", "%2B", "+", "%2b", "+", "%2A", "*", "%2a", "*")

// who names the parties briefly, by their users where they have any.
func (p *Procedure) who() string {
	short := func(party string) string {
		if end := strings.IndexAny(party, "@;"); end >= 0 {
			party = party[:end]
		}
		party = asDialled.Replace(party)
		return clip(strings.TrimPrefix(strings.TrimPrefix(party, "sip:"), "tel:"), 40)
	}
	text := short(p.From) + " → " + short(p.To)
	if p.Kind == Registration && p.Detail != "third-party" {
		text = short(p.From)
	}
	var details []string
	if p.Detail != "" && p.Detail != p.label() {
		details = append(details, p.Detail)
	}
	if p.Talk > 0 {
		details = append(details, "lasted "+seconds(p.Talk))
	}
	if len(details) > 0 {
		text += " (" + strings.Join(details, ", ") + ")"
	}
	return text
}

// printCauses tells each story once, since a phone that fails tries again and again.
func (r *Result) printCauses(pg Page) {
	var groups [][]*Procedure
	place := map[[6]string]int{}
	for _, p := range r.Procedures {
		if p.Cause == nil && len(p.Notes) == 0 {
			continue
		}
		key := [6]string{fmt.Sprint(p.Number)}
		if c := p.Cause; c != nil {
			key = [6]string{string(p.Kind), fmt.Sprint(p.Status, p.Detail), p.From, p.To, c.Node, c.Why()}
		}
		if _, known := place[key]; !known {
			place[key], groups = len(groups), append(groups, nil)
		}
		groups[place[key]] = append(groups[place[key]], p)
	}
	for _, group := range groups[:min(len(groups), listed)] {
		fmt.Fprintln(pg)
		group[0].Print(pg)
		var others []int
		for _, p := range group[1:] {
			others = append(others, p.Number)
		}
		if len(others) > 0 {
			pg.paragraph("   ", "The same goes for "+numbers(others)+".")
		}
	}
}

func numbers(list []int) string {
	const most = 8
	text := strings.Trim(strings.ReplaceAll(fmt.Sprint(list[:min(len(list), most)]), " ", ", "), "[]")
	if len(list) > most {
		text += fmt.Sprintf(" and %d more", len(list)-most)
	}
	return text
}

// Print prints how the procedure ended, and why.
func (p *Procedure) Print(pg Page) {
	where := ""
	if c := p.Cause; c != nil && c.Node != "" {
		where = fmt.Sprintf(" at %s, frame %d", c.Node, c.Frame)
	}
	fmt.Fprintf(pg, "%d. %s %s: %s%s\n", p.Number, p.label(), p.who(), pg.tinted(p.Outcome), ladder.Printable(where))
	for _, line := range p.story() {
		if evidence, ok := strings.CutPrefix(line, "• "); ok {
			pg.paragraph("   • ", evidence)
		} else {
			pg.paragraph("   ", line)
		}
	}
}

// story returns what there is to say of a procedure, in paragraphs.
func (p *Procedure) story() (lines []string) {
	if c := p.Cause; c != nil {
		lines = append(lines, c.What)
		for _, evidence := range c.Evidence {
			lines = append(lines, "• "+evidence)
		}
		lines = append(lines, c.Why(), "Check: "+c.Check())
	}
	for _, note := range p.Notes {
		lines = append(lines, "Note: "+note)
	}
	return lines
}

func (f Finding) expectation() string {
	return fmt.Sprintf("Expected %s (%s).", f.Rule, citation.Ours().Mark(f.Clause))
}

func (f Finding) observation() string {
	if len(f.Frames) == 1 {
		return f.Found
	}
	return f.Found + " Again in " + numbers(f.Frames[1:]) + "."
}

// PrintFindings prints the rules that were broken.
func (r *Result) PrintFindings(pg Page) {
	if len(r.Findings) == 0 {
		fmt.Fprintln(pg, "\nNo findings.")
		return
	}
	fmt.Fprintln(pg, "\nFindings (rules that were broken, whether or not it did harm)")
	marked := false
	for _, f := range r.Findings {
		pg.paragraph(" • ", f.observation()+" "+f.expectation())
		marked = marked || strings.Contains(f.expectation(), citation.Sign)
	}
	if marked {
		fmt.Fprintln(pg, citation.Legend)
	}
}

func (r *Result) printLanes(pg Page) {
	const mostLanes, mostEnds = 30, 2
	lanes := r.Capture.Lanes
	table := tabwriter.NewWriter(pg, 0, 0, 2, ' ', 0)
	for _, lane := range lanes[:min(len(lanes), mostLanes)] {
		var ends []string
		for _, end := range lane.Ends[:min(len(lane.Ends), mostEnds)] {
			ends = append(ends, end.String())
		}
		if len(lane.Ends) > mostEnds {
			ends = append(ends, "…")
		}
		fmt.Fprintf(table, " %s\t%s\t%s\t%s\n", safe(lane.Name), cmp.Or(lane.Role, "?"), strings.Join(ends, " "), safe(lane.Because))
	}
	table.Flush()
	if len(lanes) > mostLanes {
		fmt.Fprintf(pg, " … and %d more, which --json lists.\n", len(lanes)-mostLanes)
	}
}
