package harness

import (
	"github.com/imsbox/imsbox/internal/judge/invariant"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sim/trace"
)

// Script notes that the test writes or edits a node's messages, and so answers for them.
func (r *Run) Script(node string) {
	if r.scripted == nil {
		r.scripted = map[string]bool{}
	}
	r.scripted[node] = true
}

// noteShown keeps a text that a UE has shown.
func (r *Run) noteShown(ue string, m node.SMS) {
	r.shown = append(r.shown, invariant.Shown{UE: ue, From: m.From, Text: m.Text})
}

// checkInvariants ends every test that has come to its end.
func (r *Run) checkInvariants() {
	r.TB.Helper()
	if r.cutShort() || r.upheld {
		return
	}
	stage := invariant.Running // How a program on a socket cleans up is not on trial.
	if r.bridge == nil || r.attached != nil {
		ended := r.Elapsed()
		defer func() { r.Ended = ended }()
		if invariant.Disturbed(r.Trace) && len(r.Leaks()) > 0 {
			r.Outlast()
		}
		r.Calm()
		stage = invariant.Over
	}
	r.Uphold(stage)
}

// Outlast heals the network, and waits for session timers to end the calls that have lost a party.
func (r *Run) Outlast() {
	r.Faults.Heal()
	r.RunFor(invariant.Supervision)
}

// Uphold fails the test if the run, which has come to that stage, has broken an invariant.
func (r *Run) Uphold(stage invariant.Stage) {
	r.TB.Helper()
	found := r.checker.Check(r.forInvariants(stage, r.Leaks()))
	if len(found) > 0 {
		v := found[0]
		r.Broken = v.Rule
		r.Fail(trace.Step{Node: v.Node, Packet: v.Packet, Expected: string(v.Rule), Failure: v.Found})
	}
}

func (r *Run) forInvariants(stage invariant.Stage, open []string) invariant.Run {
	return invariant.Run{
		OIRSwitched: r.OIRSwitched, Settings: r.Settings.Settings,
		Trace: r.Trace, Topology: r.Topology, Stage: stage, Scripted: r.scripted, Outside: r.Outsiders(),
		Records: r.MCIDRecords, Open: open, Reaches: r.Reaches, Mailbox: r.Mailbox,
		Shown: r.shown, HoldsSMS: r.HoldsSMS, Elapsed: r.Elapsed(),
	}
}
