package explain

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/imsbox/imsbox/internal/diag"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/view/report"
)

// Pick returns the result for only those procedures that have a number or a Call-ID.
func (r *Result) Pick(which string) (*Result, error) {
	number, err := strconv.Atoi(which)
	byNumber := err == nil && number >= 1 && number <= len(r.Procedures)
	picked, frames := &Result{Capture: r.Capture}, map[int]bool{}
	for _, p := range r.Procedures {
		if byNumber && p.Number == number || !byNumber && (p.CallID == which || slices.Contains(p.Legs, which)) {
			picked.Procedures = append(picked.Procedures, p)
			for id := range p.messages() {
				frames[frame(r.Capture.Message(id))] = true
			}
		}
	}
	if len(picked.Procedures) == 0 {
		return nil, fmt.Errorf("the capture has no procedure %s; it has %s, and --call takes a number from the list or a whole Call-ID",
			diag.Quote(which), diag.Count(len(r.Procedures), "procedure"))
	}
	for _, f := range r.Findings {
		if slices.ContainsFunc(f.Frames, func(n int) bool { return frames[n] }) {
			picked.Findings = append(picked.Findings, f)
		}
	}
	return picked, nil
}

// Trace returns the messages of a procedure, with the cause of its failure beside the evidence.
func (r *Result) Trace(p *Procedure, showKeys bool) *trace.Trace {
	own := p.messages()
	t := r.Capture.View(func(m *message) bool { return own[m.ID] }, showKeys)
	if c := p.Cause; c != nil && p.Outcome == Failed {
		if marked := find(t.Packets, func(packet *trace.Packet) bool { return packet.Frame == c.Frame }); marked != nil {
			marked.Why = append(slices.Clip(marked.Why), trace.Reason{Text: c.Why()})
		}
	}
	return t
}

// charted is how many procedures of a report get a ladder: first those that did not succeed.
const charted = 2000

// WriteReport writes index.html and explain.json into a folder.
func (r *Result) WriteReport(dir, title string, showKeys bool) error {
	spare := charted
	for _, p := range r.Procedures {
		if p.Cause != nil {
			spare--
		}
	}
	var entries []report.Entry
	drawn := 0
	for _, p := range r.Procedures {
		entry := report.Entry{
			ID: fmt.Sprintf("%s/%d", p.Kind, p.Number), Variant: p.who(), Verdict: string(p.Outcome), VirtualMS: p.SetUp.Milliseconds(),
			Title: p.From + " → " + p.To, Reason: strings.Join(p.story(), "\n"),
			Records: [][]report.Field{{{Name: "Call-ID", Value: safe(p.CallID)}, {Name: "First frame", Value: strconv.Itoa(p.Frame)}}},
		}
		if p.Cause == nil {
			spare--
		}
		if drawn < charted && (p.Cause != nil || spare >= 0) {
			var err error
			if entry.Chart, err = report.Pack(r.Trace(p, showKeys), ""); err != nil {
				return err
			}
			drawn++
		}
		entries = append(entries, entry)
	}
	whole := report.Capture{Name: title, Notes: slices.Clone(r.Capture.Warnings)}
	for _, f := range r.Findings {
		whole.Notes = append(whole.Notes, f.observation()+" "+f.expectation())
	}
	err := errors.Join(
		writeFile(filepath.Join(dir, "explain.json"), r.WriteJSON),
		writeFile(filepath.Join(dir, "index.html"), func(w io.Writer) error { return report.WriteCapture(w, whole, entries) }))
	if err != nil {
		return fmt.Errorf("cannot write the output: %w", err)
	}
	return nil
}

func writeFile(path string, content func(io.Writer) error) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	buffer := bufio.NewWriter(file)
	return errors.Join(content(buffer), buffer.Flush(), file.Close())
}
