package runner

import (
	"fmt"
	"path"
	"runtime"
	"strings"

	"github.com/imsbox/imsbox/internal/judge/harness"
	"github.com/imsbox/imsbox/internal/sim/trace"
)

// test stands in for testing.T.
type test struct {
	job      Job
	attach   func(Job, *harness.Run)
	run      *harness.Run // nil until the box has started
	cleanups []func()
	// instalment is as in the Runner.
	instalment int

	skipped  string
	failure  string
	panicked bool
}

// fatal is the panic with which Fatalf leaves a test.
type fatal string

func (t *test) Helper()          {}
func (t *test) Name() string     { return t.job.Name() }
func (t *test) Failed() bool     { return t.failure != "" }
func (t *test) Cleanup(f func()) { t.cleanups = append(t.cleanups, f) }

func (t *test) Fatalf(format string, args ...any) { panic(fatal(fmt.Sprintf(format, args...))) }

func (t *test) Attach(run *harness.Run) {
	t.run, run.Instalment = run, t.instalment
	if t.job.Attach != nil {
		t.job.Attach(run)
	}
	if t.attach != nil {
		t.attach(t.job, run)
	}
}

// do runs a part of the test and keeps its first failure. A panic fails this
// test alone.
func (t *test) do(part func()) {
	defer func() {
		cause := recover()
		if cause == nil || t.Failed() {
			return
		}
		if text, ok := cause.(fatal); ok {
			t.failure = string(text)
			return
		}
		t.failure, t.panicked = fmt.Sprintf("panic: %v%s", cause, callers()), true
	}()
	part()
}

func (t *test) cleanUp() {
	for len(t.cleanups) > 0 {
		last := t.cleanups[len(t.cleanups)-1]
		t.cleanups = t.cleanups[:len(t.cleanups)-1]
		t.do(last)
	}
}

// callers says where a panic came from, without the addresses and paths that
// differ from run to run.
func callers() string {
	const depth = 12
	counters := make([]uintptr, depth)
	frames := runtime.CallersFrames(counters[:runtime.Callers(3, counters)])
	var text strings.Builder
	for more := true; more; {
		var frame runtime.Frame
		if frame, more = frames.Next(); !strings.HasPrefix(frame.Function, "runtime.") {
			fmt.Fprintf(&text, "\n  in %s, %s:%d", path.Base(frame.Function), path.Base(frame.File), frame.Line)
		}
	}
	return text.String()
}

func (t *test) outcome() Outcome {
	tp := t.job.TP
	o := Outcome{Job: t.job, Result: Result{
		ID: tp.ID, Variant: t.job.Variant.Name, Verdict: Pass, Reason: t.failure,
		Title: tp.Title, Interpreted: tp.Reading != "",
	}}
	switch {
	case t.skipped != "":
		o.Verdict, o.Reason = Skipped, t.skipped
	case t.beside() != "":
		o.Verdict, o.Reason = Inconclusive, t.beside()+": "+t.failure
	case t.panicked, t.Failed() && t.run != nil && t.judges() && !t.run.Undecided:
		o.Verdict = Fail
	case t.Failed():
		o.Verdict = Inconclusive
	}
	if t.run != nil {
		o.Trace, o.MCIDRecords, o.VirtualMS = t.run.Trace, t.run.MCIDRecords, t.run.Ended.Milliseconds()
		o.IUT = iutAddress(o.Trace, tp.IUT)
	}
	return o
}

// judges reports whether a failure now is the IUT's. To a story on an outside core, registering is no preamble.
func (t *test) judges() bool { return t.run.Begun || t.job.TP.IUT == "" && t.run.HasOutsideCore() }

// beside says why a failure after the preamble is of nothing that the TP's document
// asks of the IUT, or returns "". Our own suites and stories ask for every step.
func (t *test) beside() string {
	tp, run := t.job.TP, t.run
	if !t.Failed() || t.panicked || run == nil || !run.Begun || run.Undecided || len(run.Trace.Steps) == 0 ||
		tp.Document == "" || strings.HasPrefix(tp.ID, "core/") {
		return ""
	}
	switch step := run.Trace.Steps[len(run.Trace.Steps)-1]; {
	case step.Failure == "":
	case run.Broken != "" && run.IsOutside(tp.IUT):
		return "all that the document prints held, but a rule that every run must keep did not"
	case run.Broken != "":
	case step.Aside:
		return "a step that the document does not print went wrong"
	case step.Incoming, step.Node != "" && step.Node != tp.IUT && !tp.EndToEnd:
		return "a step of the test equipment went wrong"
	}
	return ""
}

// iutAddress takes the first S-CSCF for the IUT of a story, which names none
// and tests the core as a whole.
func iutAddress(t *trace.Trace, name string) string {
	for _, node := range t.Nodes {
		if node.Name == name || name == "" && node.Role == trace.SCSCF {
			return node.Addr.String()
		}
	}
	return ""
}
