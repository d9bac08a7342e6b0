package imsbox

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/imsbox/imsbox/internal/judge/harness"
	"github.com/imsbox/imsbox/topology"
)

// Outside describes another program: an application server, a peer, a UE, a CSCF, an ATCF or a whole core.
type Outside struct {
	// At is where it listens, such as "udp:127.0.0.1:5070" or "tcp:[::1]:5070". Here
	// and in Listen a host name is resolved once, at the start.
	At string
	// Listen is the box's own address and port, for UDP and TCP. The default
	// is a free port on loopback, which a server learns from its Route.
	Listen string
	// Advertise is the host and port at which the program reaches Listen, if NAT
	// or a port mapping lies between.
	Advertise string
	// Diameter is the address and port at which the box offers its HSS and PCRF over TCP, to
	// loopback and to the machine of At. The test then begins once an I-CSCF, an S-CSCF or a
	// whole core has connected, which may take four times Wait. The default is no such port.
	Diameter string
	// Tolerance is how far a timed message may be off. Default: 500 ms.
	Tolerance time.Duration
	// Wait is how long a step waits for a UE, whose user may be slow, or for a whole core. Default: 10 s.
	Wait time.Duration
	// Hook is given each prompt, on another goroutine while the network runs on.
	// The default prints to standard error, and confirms nothing.
	Hook func(Prompt) error
}

// A Prompt asks for what only the operator of an outside or attached program can do.
// Its Text is for a person, and may be reworded; a hook goes by the other fields.
type Prompt struct {
	// Kind says what to do with the text.
	Kind PromptKind
	// Test is the test's name, and Node that of the node whose place the program has.
	Test, Node string
	// Text says what to set, do or see, such as "answer the call".
	Text string
	// Action says what to do or to confirm. It is empty for PromptConfigure.
	Action Action
	// Target is the URI to call, write to or display, if the action has one.
	Target string
	// Body is the text of a message to send.
	Body string
	// Status is the SIP status to reject with, or to have received.
	Status int
	// CallID is that of the call which the action is about, once its INVITE has crossed the link.
	CallID string
	// Addr is where the program reaches the box, as [Box.Addr] gives it.
	Addr string
	// Network has the users, services and timers that the test presumes. Do not change it.
	Network *topology.Network
}

// An Action is the name of the method of [UE], [Call] or [Box] that caused a [Prompt],
// such as "Answer", "InvokeMCID" or "ExpectWithheld". [Call.ExpectRinging] and
// [Call.ExpectAnswer] give "ExpectResponse".
type Action string

// The actions that any phone has.
const (
	ActionRegister    Action = "Register"
	ActionDeregister  Action = "Deregister"
	ActionCall        Action = "Call"
	ActionRing        Action = "Ring"
	ActionAnswer      Action = "Answer"
	ActionReject      Action = "Reject"
	ActionCancel      Action = "Cancel"
	ActionHangUp      Action = "HangUp"
	ActionHold        Action = "Hold"
	ActionResume      Action = "Resume"
	ActionSendMessage Action = "SendMessage"
)

// PromptKind says what a hook is to do with a [Prompt].
type PromptKind string

// The kinds of [Prompt]. An error from the hook leaves the test inconclusive,
// except where it denies a PromptConfirm.
const (
	// PromptConfigure comes first, and says how the program must be set up.
	PromptConfigure PromptKind = "configure"
	// PromptAct orders a UE's user to do something.
	PromptAct PromptKind = "act"
	// PromptConfirm asks whether something was seen that no link shows. The hook
	// returns nil for yes, [errors.ErrUnsupported] if it cannot tell, and any
	// other error to fail the test.
	PromptConfirm PromptKind = "confirm"
)

// Replace has an outside program take the place of a server, a peer, a subscriber's UE, a CSCF
// or an ATCF, and puts the box on the wall clock. Call it before any other step, once for
// each program; the first one's Listen and Advertise hold for all.
// setup says how the test needs the program to be configured, and may be empty.
//
// Taps judge the program as they would the node. The actions of a replaced [UE]
// become prompts, without their edits, and it cannot be asked for its state.
func (b *Box) Replace(node, setup string, program Outside) {
	b.run.TB.Helper()
	if err := b.run.Replace(node, program.inside()); err != nil {
		b.run.Misuse(node, "an outside program as "+node, err)
	}
	b.configure(node, setup, program)
}

// ReplaceCore is [Box.Replace] for a whole core, which takes the place of all CSCFs of the
// first operator. The box's handsets then register and call there, each from a socket of its
// own, and send to the address At alone. They use AKA without IPsec, or digest. A step that
// fails says what the likely cause is, and the handsets deregister when the test ends.
//
// Without a Listen, the box takes a free port on the network that leads to the core.
func (b *Box) ReplaceCore(setup string, core Outside) {
	b.run.TB.Helper()
	err := errors.New("the test has used a UE already; replace the core first")
	var node string
	if len(b.phones) == 0 {
		node, err = b.run.ReplaceCore(core.inside())
	}
	if err != nil {
		b.run.Misuse("", "an outside program as the core", err)
	}
	b.configure(node, setup, core)
}

func (o Outside) inside() harness.Outside {
	return harness.Outside{
		At: o.At, Listen: o.Listen, Advertise: o.Advertise, Diameter: o.Diameter,
		Tolerance: cmp.Or(o.Tolerance, 500*time.Millisecond), Wait: cmp.Or(o.Wait, 10*time.Second),
	}
}

func (b *Box) configure(node, setup string, program Outside) {
	b.run.TB.Helper()
	if b.hooks == nil {
		b.hooks = map[string]func(Prompt) error{}
	}
	if b.hooks[node] = program.Hook; program.Hook == nil {
		b.hooks[node] = printPrompt
	}
	text := strings.TrimSpace(setup + " " + b.run.Particulars(node))
	if hss := b.run.HSSAddr(); hss != "" {
		text += " The HSS is at " + hss + ", over TCP."
	} else if b.run.NeedsHSS(node) {
		text += " The box offers no Diameter, so the HSS must be another with the same users."
	}
	b.prompt(node, PromptConfigure, Prompt{Text: text})
	b.run.AwaitDiameter(node, program.inside().Wait)
}

// VerifyInside is [Box.Verify] for what a node holds and no link shows. what
// follows "to", as in "have stored a record". If the node is an outside program,
// err means nothing, and the hook is asked to confirm instead.
func (b *Box) VerifyInside(node, what string, err error) {
	b.run.TB.Helper()
	if b.run.IsOutside(node) {
		b.Settle()
		b.prompt(node, PromptConfirm, asks("VerifyInside", what))
		err = nil
	}
	b.Verify(node+" to "+what, err)
}

func printPrompt(p Prompt) error {
	fmt.Fprintf(os.Stderr, "%s: %s %s: %s\n", p.Test, p.Kind, p.Node, p.Text)
	if p.Kind == PromptConfirm {
		return errors.ErrUnsupported
	}
	return nil
}

// prompt is a step that the hook takes.
func (b *Box) prompt(node string, kind PromptKind, p Prompt) {
	run := b.run
	run.TB.Helper()
	p.Kind, p.Test, p.Node, p.Addr, p.Network = kind, run.TB.Name(), node, run.Reached(node), b.Topology()
	hook := b.hooks[node]
	if hook == nil {
		hook = b.askAttached
	}
	err := run.Prompt(node, kind == PromptAct, func() error { return hook(p) })
	expected := node + " to " + p.Text
	switch {
	case err == nil:
	case kind == PromptConfigure:
		run.GiveUp(node, node+" to be configured", err.Error())
	case kind == PromptAct:
		run.GiveUp(node, expected, err.Error())
	case errors.Is(err, errors.ErrUnsupported):
		run.GiveUp(node, expected, "no link shows that, and nobody has confirmed it")
	default:
		run.Misuse(node, expected, err)
	}
}
