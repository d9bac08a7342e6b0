// Package explain says what happened in a capture, and why it failed.
//
// hop.go sorts the messages into transactions, and procedure.go sorts those into
// registrations, calls, messages and subscriptions. verdict.go decides how each ended
// and follows a failure to the node where it began. That node refused (refusal.go,
// auth.go, sim.go, agreement.go, diameter.go) or fell silent (silence.go, early.go), or the call broke
// after its answer (answered.go, media.go). causes.go has the words for each Cause (cause.go).
// circuit.go, emergency.go, sms.go and ussd.go add what is special to their procedures.
//
// findings.go and rules.go list the rules that a node broke, whether or not anything failed.
// text.go, json.go and view.go present the result.
//
// A capture may have missed any packet. So an absence counts only where something else
// bears it out, such as a retransmission or a timeout, and is then still only likely.
package explain

import (
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/imsbox/imsbox/internal/files/capfile"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/view/ladder"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// Options is what the user knows beyond the capture.
type Options struct {
	// Subscribers hold the keys with which authentication is recomputed.
	Subscribers []topology.Subscriber
	// Lanes corrects the names and roles of nodes.
	Lanes []capfile.Naming
	// Progress is told how many bytes have been read. It may be nil.
	Progress func(bytes int64)
}

// Result is a capture, explained.
type Result struct {
	Capture    *capfile.Capture
	Procedures []*Procedure // in the order in which they began
	Findings   []Finding
}

// Read reads a capture and explains it.
func Read(r io.Reader, o Options) (*Result, error) {
	cards := newWallet(o.Subscribers)
	c, err := capfile.Read(r, capfile.Options{Progress: o.Progress, Lanes: o.Lanes, Keys: cards.sessionKeys})
	if err != nil {
		return nil, err
	}
	a := &analysis{Capture: c, cards: cards, roles: map[string]trace.Role{}}
	for _, lane := range c.Lanes {
		a.roles[lane.Name] = lane.Role
	}
	a.readHops()
	a.readDiameter()
	a.readMedia()
	procedures := a.procedures()
	for _, p := range procedures {
		a.judge(p)
	}
	procedures = append(procedures, a.circuitCalls(procedures)...)
	slices.SortStableFunc(procedures, func(p, q *Procedure) int { return p.Frame - q.Frame })
	for i, p := range procedures {
		p.Number = i + 1
	}
	return &Result{Capture: c, Procedures: procedures, Findings: a.findings()}, nil
}

// analysis is a capture, and the indexes through which it is judged.
type analysis struct {
	*capfile.Capture
	cards wallet
	roles map[string]trace.Role

	hops []*hop // in the order in which they began
	// calls holds the messages of each [capfile.Message.Call].
	calls map[int][]*message
	// forwards holds the lanes that were seen to pass a request on.
	forwards map[string]bool
	// latest holds the last message of each method that one lane sent to another.
	latest map[[2]string]map[sip.Method]*message
	// rpErrors holds the refusals of short messages, by the Call-ID that they reply to.
	rpErrors map[string]*hop
	// protected holds the lanes that were seen to use IPsec.
	protected map[string]bool
	// registers holds the REGISTERs that each lane sent.
	registers map[string][]*hop
	// served holds when each lane last had a request other than REGISTER accepted.
	served map[string]time.Duration

	// caused holds the queries of the IMS, by the ID of the message that set them off.
	caused map[int][]*query
	// turnedAway holds the capabilities exchanges that failed.
	turnedAway []*query
	media      mediaIndex
}

type message = capfile.Message

// The times of RFC 3261 17, at their defaults.
const (
	t1      = 500 * time.Millisecond
	t2      = 4 * time.Second
	timeout = 64 * t1
)

// outlasts reports whether the capture goes on for so long after a message.
func (a *analysis) outlasts(m *message, d time.Duration) bool { return a.Duration-m.Sent >= d }

func frame(m *message) int { return m.Frames[0] }

// safe makes text from the capture fit to stand in a sentence.
func safe(text string) string { return clip(text, 160) }

func clip(text string, most int) string {
	runes := []rune(ladder.Printable(capfile.HideKeys(text)))
	if len(runes) > most {
		return string(runes[:most]) + "…"
	}
	return string(runes)
}

// name names a SIP message in a sentence: "INVITE", "403 Forbidden".
func name(m *message) string {
	switch {
	case m.Parsed.IsRequest():
		return safe(string(m.Parsed.Method))
	case m.Parsed.Reason == "":
		return fmt.Sprint(m.Parsed.Status)
	}
	return fmt.Sprint(m.Parsed.Status, " ", safe(m.Parsed.Reason))
}

func seconds(d time.Duration) string {
	if d < 10*time.Second {
		return fmt.Sprintf("%.3f s", d.Seconds())
	}
	return fmt.Sprintf("%.1f s", d.Seconds())
}

func times(n int) string {
	switch n {
	case 1:
		return "once"
	case 2:
		return "twice"
	}
	return fmt.Sprint(n, " times")
}

func last[T any](list []T) T { return list[len(list)-1] }

// find returns the first element that matches, or nil.
func find[T any](list []*T, match func(*T) bool) *T {
	if i := slices.IndexFunc(list, match); i >= 0 {
		return list[i]
	}
	return nil
}
