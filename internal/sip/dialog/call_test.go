package dialog_test

import (
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

// timeout is 64 times T1.
const timeout = 32 * time.Second

// call is a request from a to b that may make a dialog, and what comes of it.
type call struct {
	*engine.Engine
	a, b           *dialog.Agent
	out            *dialog.Outgoing
	in             *dialog.Incoming
	caller, callee *dialog.Dialog
	last           *sip.Message       // the latest response to the request
	statuses       []int              // of all its responses but 100
	requests       []*dialog.Incoming // in the dialog, at either end
	listed         int                // how many packets sent has told of
}

func sdp(text string) sip.Edit { return sip.WithBody(sip.TypeSDP, []byte(text)) }

// newPair has sent nothing yet. It checks at the end that nothing is left.
func newPair(t *testing.T) *call {
	c := &call{Engine: engine.New(1)}
	c.a = dialog.New(c.AddHost(trace.Node{Name: "a", Addr: netip.MustParseAddr("192.0.2.1")}, ""))
	c.b = dialog.New(c.AddHost(trace.Node{Name: "b", Addr: netip.MustParseAddr("192.0.2.2")}, ""))
	c.b.OnRequest = func(in *dialog.Incoming) {
		if c.in, c.callee = in, in.Dialog; in.Dialog != nil {
			in.Dialog.OnRequest = c.keep
		}
	}
	t.Cleanup(func() {
		c.Settle(time.Minute, time.Hour)
		assert.Empty(t, c.Leaks())
	})
	return c
}

func (c *call) keep(in *dialog.Incoming) { c.requests = append(c.requests, in) }

// direct has each end send to the other, whatever route or target a request names.
func (c *call) direct() *call {
	for from, to := range map[*dialog.Agent]*dialog.Agent{c.a: c.b, c.b: c.a} {
		from.Prepare = func(*sip.Message) stack.Hop {
			return stack.Hop{Flow: engine.Flow{Remote: netip.AddrPortFrom(to.Addr, stack.Port)}}
		}
	}
	return c
}

// start sends the first request, and lets it arrive.
func (c *call) start(method sip.Method, edits ...sip.Edit) *call {
	req := c.a.NewRequest(method, c.b.URI("b"), sip.Address{URI: c.a.URI("a")}, sip.Address{URI: c.b.URI("b")})
	c.out = c.a.Send(req.Apply(edits...), func(res *sip.Message, d *dialog.Dialog) {
		if c.last = res; d != nil {
			c.caller, d.OnRequest = d, c.keep
		}
		if res.Status != 100 {
			c.statuses = append(c.statuses, res.Status)
		}
	})
	c.sent()
	return c
}

// newCall is an INVITE that has arrived and has no response but the 100.
func newCall(t *testing.T, edits ...sip.Edit) *call { return newPair(t).start(sip.INVITE, edits...) }

// ringing is an early dialog in which offer and answer are complete.
func ringing(t *testing.T) *call {
	c := newCall(t, sdp("a1"))
	c.b.TimerC = time.Hour
	c.reply(183, dialog.Reliably, sdp("b1")).prack()
	c.answer(200)
	c.requests = nil
	c.sent()
	return c
}

func established(t *testing.T) *call { return newCall(t, sdp("a1")).accept(sdp("b1")) }

// accept answers the INVITE, and acknowledges that.
func (c *call) accept(edits ...sip.Edit) *call {
	c.reply(200, edits...).out.Ack(c.caller)
	c.sent()
	return c
}

func (c *call) tick() { c.RunFor(5 * time.Millisecond) }

// reply responds to the first request.
func (c *call) reply(status int, edits ...sip.Edit) *call {
	c.in.Reply(status, edits...)
	c.tick()
	return c
}

// fork responds to it in a further dialog, and returns the callee's end of that.
func (c *call) fork(status int, edits ...sip.Edit) *dialog.Dialog {
	d := c.in.Fork()
	c.in.Send(d, c.in.Response(d, status).Apply(edits...))
	c.tick()
	return d
}

// stray responds to it as another branch would, past the rules of the callee's agent.
func (c *call) stray(tag string, status int, edits ...sip.Edit) {
	res := c.in.Tx.Response(status).Apply(sip.With("To", c.in.Msg.To().WithTag(tag).String())).Apply(edits...)
	c.b.Stack.Relay(res, c.in.Tx.ReplyTo)
	c.tick()
}

// prack acknowledges the latest response, and returns where the final status will be.
func (c *call) prack(edits ...sip.Edit) *int {
	_, status := send(c.caller, sip.PRACK, append([]sip.Edit{sip.With("RAck", c.caller.NewPrack(c.last).Get("RAck"))}, edits...)...)
	c.tick()
	return status
}

// answer replies to the latest request in the dialog.
func (c *call) answer(status int, edits ...sip.Edit) {
	c.tick()
	c.requests[len(c.requests)-1].Reply(status, edits...)
	c.tick()
}

func (c *call) hangUp() {
	c.caller.Bye()
	c.answer(200)
}

// send returns where the final status will be.
func send(d *dialog.Dialog, method sip.Method, edits ...sip.Edit) (*dialog.Outgoing, *int) {
	status := new(int)
	return d.Send(d.NewRequest(method).Apply(edits...), func(res *sip.Message, _ *dialog.Dialog) { *status = res.Status }), status
}

func (c *call) count(prefix string) (n int) {
	for _, p := range c.Trace.Packets {
		if strings.HasPrefix(string(p.Data), prefix) {
			n++
		}
	}
	return n
}

// sent lets a moment pass, and lists all but 100 that was sent since it was last asked: "a:BYE b:200".
func (c *call) sent() string {
	c.tick()
	var list []string
	for _, p := range c.Trace.Packets[c.listed:] {
		switch m, _ := sip.Parse(p.Data); {
		case m.IsRequest():
			list = append(list, p.From+":"+string(m.Method))
		case m.Status != 100:
			list = append(list, p.From+":"+strconv.Itoa(m.Status))
		}
	}
	c.listed = len(c.Trace.Packets)
	return strings.Join(list, " ")
}

// latest returns the last message that starts so, or an empty one.
func (c *call) latest(start string) *sip.Message {
	for _, p := range slices.Backward(c.Trace.Packets) {
		if strings.HasPrefix(string(p.Data), start) {
			m, _ := sip.Parse(p.Data)
			return m
		}
	}
	return &sip.Message{}
}

// after checks that something comes true when d has passed, give or take the links' delays.
func (c *call) after(t *testing.T, d time.Duration, happened func() bool) {
	t.Helper()
	const leeway = 100 * time.Millisecond
	c.RunFor(d - leeway)
	assert.False(t, happened(), "before %s", d)
	c.RunFor(leeway + 5*time.Millisecond)
	assert.True(t, happened(), "after %s", d)
}

// gone reports whether both ends have forgotten the dialog.
func (c *call) gone() bool { return c.a.Find(c.caller.ID) == nil && c.b.Find(c.callee.ID) == nil }
