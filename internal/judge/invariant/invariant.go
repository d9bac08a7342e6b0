// Package invariant holds what must be true of every run, whatever its scenario.
// The checkers read the trace, and share no state machine with the nodes.
//
// A node is judged by what it had sent and received at the time, so loss and
// reordering put nobody in the wrong. Once a test has broken a rule of SIP itself,
// by a script, an edit or a rewritten packet, what follows is not judged by those rules.
//
// wire.go sorts the trace into what each node saw, and dialog.go follows the dialogs in it.
// supervision.go says which calls a fault has stranded, and watch.go judges somebody else's
// capture. Each other file holds one family of rules.
package invariant

import (
	"cmp"
	"fmt"
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/imsbox/imsbox/as/mcid"
	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/internal/ims/asnode"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/topology"
)

// Stage is how far a run has come, which decides what can be asked of it.
type Stage uint8

const (
	// Running may have anything under way.
	Running Stage = iota
	// Quiet has been healed and left alone until only answered calls remain.
	Quiet
	// Over is Quiet with no call left.
	Over
)

// Run is what the checkers are given.
type Run struct {
	Trace    *trace.Trace
	Topology *topology.Network
	Stage    Stage
	// Scripted holds the nodes whose messages the test has written or edited.
	Scripted map[string]bool
	// Outside holds the nodes that other programs play. Their clocks and their past are unknown.
	Outside []string
	// Records is what the MCID servers have stored.
	Records []mcid.Record
	// Shown is what the UEs have shown of short messages, and HoldsSMS tells what still waits.
	Shown    []Shown
	HoldsSMS func(number string, stamp time.Time) bool
	// OIRSwitched has the times at which a user switched OIR by default on or off, in order.
	OIRSwitched map[string][]time.Duration
	// Settings returns the telephony services that are in force for a user now.
	Settings func(user string) *mmtel.Settings
	// Mailbox returns a user's mailbox, or nil.
	Mailbox func(user string) *asnode.Mailbox
	// Elapsed is how long the run has lasted.
	Elapsed time.Duration
	// Open is what the nodes still hold.
	Open []string
	// Reaches follows speech through the gateways of ATCFs.
	Reaches func(netip.AddrPort) netip.AddrPort
}

// Rule is one invariant, worded as what is expected.
type Rule string

// The invariants.
const (
	Syntax          Rule = "every SIP message to parse (RFC 3261 25)"
	Via             Rule = "a request to have a branch of its own, and its responses its Via (RFC 3261 8.1.1.7, 8.2.6.2)"
	Tags            Rule = "requests and responses to have the tags of their dialog (RFC 3261 8.1.1.3, 8.2.6.2)"
	CSeq            Rule = "CSeq to rise in a dialog, and an ACK to have that of its INVITE (RFC 3261 12.2.1.1)"
	OneFinal        Rule = "each request to get one final response (RFC 3261 17.2)"
	Acknowledgement Rule = "each final response to an INVITE to be acknowledged (RFC 3261 13.2.2.4, 17.1.1.3)"
	Retransmission  Rule = "a message over UDP to be sent again until it is heard (RFC 3261 17, 13.3.1.4, RFC 3262 3)"
	OfferAnswer     Rule = "one INVITE and one offer at a time, and an answer to each offer (RFC 3261 14.1, RFC 3264 4, 6)"
	Agreement       Rule = "both ends to agree on whether a call is up"
	NothingLeft     Rule = "nothing to be left open at the end (Box.Release ends all calls)"
	Privacy         Rule = "no restricted identity to reach a UE that may not see it (RFC 3325 7, TS 24.607, TS 24.608)"
	Secrecy         Rule = "no key to reach a UE (TS 24.229 5.2.2.2, TS 33.203 6.1.1)"
	Recording       Rule = "each invocation of MCID to leave a record (TS 24.616 4.5.2.5)"
	Emergency       Rule = "an emergency call and its call back to pass by every service, and to lose nothing on the way (TS 24.229 5.11.2, IR.92 5.2.2)"
	Notifications   Rule = "a subscriber to be told the whole state, and then each change in order (RFC 6665 4.2, RFC 4575 5.2, RFC 3842 3.8)"
	ShortMessages   Rule = "no short message to be lost, or shown twice (TS 24.341 5.3.3.4, TS 23.040 9.2.3.6)"
	USSDTurns       Rule = "the ends of a USSD dialogue to take turns, and to use no media (TS 24.390 4.5.2, 5.1.2.1)"
)

// Violation is one breach of a rule.
type Violation struct {
	Rule Rule
	// Node is who is to blame, and Packet the ID of the evidence. Either may be zero.
	Node   string
	Packet int
	// Found says what happened instead.
	Found string

	seq int
}

// atEnd is the place in the trace of a violation that only the end reveals.
const atEnd = math.MaxInt

// checker is a run, and what has been read from its trace.
type checker struct {
	Run
	wire
	found []Violation
	// watched is set for a capture, which may have missed any packet.
	watched bool
}

// A Checker checks one run at several stages, and parses each packet once.
type Checker struct{ messages []*message }

// Check returns the violations in a run, the earliest first.
func (k *Checker) Check(run Run) []Violation {
	c := &checker{Run: run}
	c.read(k.messages)
	k.messages = c.messages
	for _, l := range c.lives {
		c.checkMessages(l)
		c.followDialogs(l)
		c.checkNotifier(l)
		c.checkUSSD(l)
	}
	if run.Stage >= Quiet {
		c.checkAgreement()
		c.checkLeaks()
		c.checkRecords()
		for _, l := range c.lives {
			c.checkDuties(l)
		}
	}
	c.checkAnnouncements()
	c.checkPrivacy()
	c.checkKeys()
	c.checkShortMessages()
	c.checkSettings()
	c.checkEmergencies()
	return c.blame()
}

// report notes that a node broke a rule with a message.
func (c *checker) report(rule Rule, m *message, format string, args ...any) {
	where := c.place(m)
	if !c.watched {
		where += fmt.Sprintf(", at %v", m.Sent)
	}
	found := fmt.Sprintf("%s sent %s (%s) ", m.Packet.From, m.summary(), where) + fmt.Sprintf(format, args...)
	c.found = append(c.found, Violation{Rule: rule, Node: m.Packet.From, Packet: m.ID, Found: found, seq: m.Seq})
}

// reportLack notes that a node did not do what a message called for.
func (c *checker) reportLack(rule Rule, node, lack string, m *message) {
	if !c.Scripted[node] {
		found := fmt.Sprintf("%s %s %s (message %d, at %v)", node, lack, m.summary(), m.ID, m.Sent)
		c.found = append(c.found, Violation{Rule: rule, Node: node, Packet: m.ID, Found: found, seq: atEnd})
	}
}

// blame drops the violations that are the test's own doing, or may follow from it.
func (c *checker) blame() []Violation {
	slices.SortStableFunc(c.found, func(a, b Violation) int { return cmp.Compare(a.seq, b.seq) })
	misled := false
	return slices.DeleteFunc(c.found, func(v Violation) bool {
		misled = misled || c.Scripted[v.Node]
		forged := c.forged != 0 && v.seq >= c.forged
		switch v.Rule {
		case NothingLeft:
			return false
		case Privacy, Secrecy, Recording, Emergency:
			return forged || c.Scripted[v.Node]
		default:
			return forged || misled
		}
	})
}
