package imsbox

import (
	"errors"
	"fmt"
	"slices"

	"github.com/imsbox/imsbox/internal/ims/registration"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/sip"
)

// phone is a UE, and what it has received that no step has expected yet.
type phone struct {
	box      *Box
	name     string
	node     node.UE
	calls    []node.Call
	messages []*sip.Message
	texts    []SMS
	reports  []node.SMSReport
	turns    []USSD
}

func (b *Box) addPhone(name string) {
	b.run.TB.Helper()
	if b.peers[name] != nil {
		b.run.Misuse(name, "the UE "+name, errors.New("a scripted peer has taken its place"))
	}
	p := &phone{box: b, name: name, node: b.run.UE(name)}
	if p.node == nil {
		b.unknown("UE", name, b.deviceNames())
	}
	p.node.Controls().OnCall = func(c node.Call) { p.calls = append(p.calls, c) }
	p.node.Controls().OnRadio = func(next node.UE) { p.node = next }
	p.node.Controls().OnMessage = func(m *sip.Message) { p.messages = append(p.messages, m) }
	p.node.Controls().OnSMS = func(m node.SMS) { p.texts = append(p.texts, SMS(m)) }
	p.node.Controls().OnSMSReport = func(r node.SMSReport) { p.reports = append(p.reports, r) }
	p.node.Controls().OnUSSD = func(m node.USSD) { p.turns = append(p.turns, USSD(m)) }
	b.run.OnRelease(func() {
		if !p.outside() { // Its calls are ended from their far side.
			p.node.HangUpAll()
		}
	})
	b.run.OnLeave(func() *registration.Client { return p.node.Registration() })
	if b.phones == nil {
		b.phones = map[string]*phone{}
	}
	b.phones[name] = p
}

func (b *Box) deviceNames() []string {
	var names []string
	for _, s := range b.run.Topology.Subscribers {
		names = append(names, s.Name)
		for _, d := range s.Devices {
			names = append(names, d.Name)
		}
	}
	return names
}

// user is the person at a phone. All that a test does to a UE passes through
// perform, and all that it learns from one through observe.
type user struct {
	*phone
	async   bool
	refusal int        // the status with which an action must fail, if any
	call    *callState // the call that the actions are about, if any
}

// perform takes an action, which an outside UE is given as an order, and sees its exchange
// through. start may return no exchange.
func (u user) perform(order Prompt, start func() (*node.Procedure, error)) {
	run := u.box.run
	run.TB.Helper()
	if u.outside() {
		u.order(order)
		return
	}
	expected := u.name + " to " + order.Text
	if u.node.UserAgent().Stopped() {
		run.Misuse(u.name, expected, errors.New("it is stopped"))
	}
	x, err := start()
	if err != nil {
		run.Misuse(u.name, expected, err)
	}
	if x == nil || u.async {
		return
	}
	if !run.AwaitExchange(x.Done) {
		run.Misuse(u.name, expected, errors.New("the exchange did not end"))
	}
	switch res := x.Response(); {
	case u.refusal == 0:
		err = x.Err()
	case res == nil:
		err = errors.New("no response came")
	case res.Status != u.refusal:
		err = errors.New("it was answered " + withWarning(res))
	}
	if u.refusal != 0 {
		expected += fmt.Sprintf(" and be refused with %d", u.refusal)
	}
	if err != nil {
		run.Misuse(u.name, expected, err)
	}
}

// observe is a step about what the user sees. look may run the network.
func (u user) observe(what Prompt, look func() error) {
	u.box.run.TB.Helper()
	if u.outside() {
		u.box.run.Settle()
		u.prompt(PromptConfirm, what)
		return
	}
	u.verify(what.Text, look)
}

// verify is observe for what the UE's link shows too.
func (u user) verify(what string, look func() error, claims ...trace.Claim) {
	u.box.run.TB.Helper()
	if err := look(); err != nil {
		u.box.run.Misuse(u.name, u.name+" to "+what, err)
	}
	u.box.run.Pass(trace.Step{Node: u.name, Expected: u.name + " to " + what, Claims: claims})
}

// expect waits until done reports true.
func (u user) expect(what Prompt, done func() bool, instead func() string) {
	u.box.run.TB.Helper()
	u.observe(what, func() error {
		if !u.box.run.Await(done) {
			return errors.New(instead())
		}
		return nil
	})
}

// expectMessage waits until next has a message, which must pass the checks.
// Of an outside UE it can only ask, and returns nil.
func (u user) expectMessage(what Prompt, checks []Check, next func() *sip.Message, instead func() string) *sip.Message {
	u.box.run.TB.Helper()
	if u.outside() {
		what.Text = withChecks(what.Text, checks)
		u.observe(what, nil)
		return nil
	}
	return u.box.awaitMessage(u.name, what.Text, checks, next, instead)
}

// take removes the first element that matches from a queue and returns it, or nil.
func take[T any](queue *[]T, match func(T) bool) T {
	i := slices.IndexFunc(*queue, match)
	if i < 0 {
		var none T
		return none
	}
	found := (*queue)[i]
	*queue = slices.Delete(*queue, i, i+1)
	return found
}

// edited returns an action's edits. If there are any, the test answers for what
// the UE sends, on whichever radio, and no invariant blames the UE for it.
func (u user) edited(edits []sip.Edit) []sip.Edit {
	if run := u.box.run; len(edits) > 0 {
		for _, host := range []string{u.name, u.name + "+wifi", u.name + "+lte", u.name + "+sos"} {
			run.Script(host)
		}
		for _, o := range run.Topology.Operators {
			if s := run.Subscriber(u.name); s != nil && s.Continuity != "" {
				run.Script(o.MSC) // It speaks for the UE on CS.
			}
		}
	}
	return edits
}
