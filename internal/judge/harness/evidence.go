package harness

import (
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/imsbox/imsbox/internal/ims/sms"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/ss7/m3ua"
	"github.com/imsbox/imsbox/internal/view/capture"
	"github.com/imsbox/imsbox/internal/view/ladder"
)

// How much of the ladder and of a message a failure prints.
const (
	ladderRows                 = 25
	messageLines, messageWidth = 80, 500
)

var unfitForFileName = regexp.MustCompile(`[^\pL\pN_.-]+`)

// evidence returns what a reader needs to understand a failure and to repeat it.
func (r *Run) evidence() string {
	chart := ladder.New(r.Trace, "").Folded()
	// A step that misses a message of the registration needs to show it.
	if step := failedStep(r.Trace); step == nil || !strings.Contains(step.Expected, "REGISTER") {
		chart = chart.FoldedMessages("registration", r.registrations)
	}
	path, err := r.saveCapture()
	if err != nil {
		path = "not saved: " + err.Error()
	}
	return fmt.Sprintf("%s%s\nseed: %d\ncapture: %s", Offending(r.Trace), chart.Tail(ladderRows).Text(ladder.TextOptions{Why: true}), r.Seed(), path)
}

// Routinely has a party register only because the test needs it to. A failure folds away
// what that party then sends unprompted, and all that follows from it.
func (r *Run) Routinely(party string, register func()) {
	r.TB.Helper()
	before := len(r.Trace.Packets)
	register()
	if r.registrations == nil {
		r.registrations = map[int]bool{}
	}
	for _, p := range r.Trace.Packets[before:] {
		if p.From == party && p.Cause == 0 || r.registrations[p.Cause] {
			r.registrations[p.ID] = true
		}
	}
}

func failedStep(t *trace.Trace) *trace.Step {
	if i := slices.IndexFunc(t.Steps, func(s trace.Step) bool { return s.Failure != "" }); i >= 0 {
		return &t.Steps[i]
	}
	return nil
}

// Offending returns the message over which a step failed, and an empty line; or else "".
func Offending(t *trace.Trace) string {
	step := failedStep(t)
	if step == nil {
		return ""
	}
	for _, p := range slices.Backward(t.Packets) {
		if p.ID == step.Packet || step.Packet == 0 && isNamed(p, step) {
			return fmt.Sprintf("message %d, from %s to %s at %.3f s:\n%s\n", p.ID, p.From, p.To, p.Sent.Seconds(), indented(textOf(p)))
		}
	}
	return ""
}

// isNamed reports whether a step that judged no message names this one as what came instead.
func isNamed(p *trace.Packet, step *trace.Step) bool {
	if step.Node == "" || p.Protocol() != trace.SIP || step.Outgoing && p.From != step.Node || !step.Outgoing && p.To != step.Node {
		return false
	}
	m, err := p.SIP()
	return err == nil && m.Status != 100 && strings.Contains(step.Failure, m.Summary())
}

func textOf(p *trace.Packet) string {
	switch p.Protocol() {
	case trace.SIP:
		return strings.TrimSpace(sms.Legible(p.Data))
	case trace.HTTP:
		return strings.TrimSpace(string(p.Data))
	case trace.ISUP:
		m, _ := m3ua.DecodeISUP(p.Data) // as much as can be read
		text := fmt.Sprintf("%s, circuit %d", m.Type, m.CIC)
		for _, field := range m.Fields() {
			text += "\n" + field.Name + ": " + field.Value
		}
		return text
	default:
		return p.Protocol().String() + ", which the capture shows"
	}
}

func indented(text string) string {
	var b strings.Builder
	lines := strings.Split(text, "\n")
	for _, line := range lines[:min(len(lines), messageLines)] {
		shown := []rune(ladder.Printable(strings.TrimSuffix(line, "\r")))
		if len(shown) > messageWidth {
			shown = append(shown[:messageWidth], '…')
		}
		b.WriteString(strings.TrimRight("    "+string(shown), " ") + "\n")
	}
	if len(lines) > messageLines {
		fmt.Fprintf(&b, "    and %d more lines\n", len(lines)-messageLines)
	}
	return b.String()
}

func (r *Run) fileName() string {
	return fmt.Sprintf("%.60s", unfitForFileName.ReplaceAllString(r.TB.Name(), "_"))
}

func (r *Run) saveCapture() (string, error) {
	file, err := os.CreateTemp("", "imsbox-"+r.fileName()+"-*.pcapng")
	if err != nil {
		return "", err
	}
	return file.Name(), errors.Join(capture.Write(file, r.Trace), file.Close())
}
