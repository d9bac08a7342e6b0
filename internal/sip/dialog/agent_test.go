package dialog_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/uas"
	"github.com/imsbox/imsbox/sip"
)

// RFC 3261 8.1.1
func TestARequestOutsideADialog(t *testing.T) {
	c := newPair(t)
	from, to := sip.Address{URI: c.a.URI("a")}, sip.Address{URI: c.b.URI("b"), Params: ";tag=old"}
	for method, contact := range map[sip.Method]string{
		sip.INVITE: "<sip:192.0.2.1>", sip.SUBSCRIBE: "<sip:192.0.2.1>", sip.REFER: "<sip:192.0.2.1>", sip.MESSAGE: "", sip.OPTIONS: "",
	} {
		req := c.a.NewRequest(method, to.URI, from, to)
		assert.Equal(t, []string{"70", "<sip:b@192.0.2.2>", "1 " + string(method), contact},
			[]string{req.Get("Max-Forwards"), req.Get("To"), req.Get("CSeq"), req.Get("Contact")})
		assert.NotEmpty(t, req.FromTag())
	}
}

func TestWhichMethodsRefreshTheTarget(t *testing.T) {
	for method, want := range map[sip.Method]bool{
		sip.INVITE: true, sip.UPDATE: true, sip.SUBSCRIBE: true, sip.NOTIFY: true, sip.REFER: true,
		sip.ACK: false, sip.BYE: false, sip.PRACK: false, sip.INFO: false, sip.MESSAGE: false,
	} {
		assert.Equal(t, want, dialog.RefreshesTarget(method), method)
	}
}

// RFC 3261 8.1.1.8, 8.2.1 and 12.2.2
func TestRequestsThatNoOwnerSees(t *testing.T) {
	for _, method := range []sip.Method{sip.BYE, sip.PRACK, sip.UPDATE, sip.INFO, sip.NOTIFY} {
		assert.Equal(t, []int{481}, newPair(t).start(method).statuses, "%s outside a dialog", method)
		assert.Equal(t, []int{481}, newPair(t).start(method, sip.With("To", "<sip:b@b>;tag=x")).statuses, "%s in an unknown one", method)
	}
	assert.Equal(t, []int{400}, newCall(t, sip.Without("Contact")).statuses)

	c := newPair(t)
	c.b.OnRequest = nil
	assert.Equal(t, []int{405}, c.start(sip.MESSAGE).statuses)
	assert.True(t, c.last.Has("Allow"))

	c = newPair(t)
	c.b.Capabilities = &uas.Capabilities{Methods: []sip.Method{sip.MESSAGE}}
	assert.Equal(t, []int{420}, c.start(sip.MESSAGE, sip.With("Require", "magic")).statuses)
	assert.Nil(t, c.in)
}

func TestARequestThatStandsAloneMakesNoDialog(t *testing.T) {
	c := newPair(t)
	c.a.RecordRoute = "<sip:a;lr>"
	c.start(sip.MESSAGE)
	assert.False(t, c.in.Msg.Has("Record-Route"))
	assert.False(t, c.in.Executed())
	assert.False(t, c.out.Done())
	c.in.Reject(403, "RFC 3261 21.4.4", "not today", sip.With("Retry-After", "9"))
	c.tick()
	assert.True(t, c.out.Done())
	assert.Equal(t, []string{`399 192.0.2.2 "not today"`, "9"}, []string{c.last.Get("Warning"), c.last.Get("Retry-After")})
	assert.NotEmpty(t, c.last.ToTag())
	assert.Nil(t, c.caller)
	assert.Nil(t, c.callee)
}

func TestTheAuditNamesSessionsAndTransfersButNoOtherSubscription(t *testing.T) {
	c := newCall(t).reply(180)
	open := func() []string {
		return slices.DeleteFunc(c.Leaks(), func(leak string) bool { return !strings.HasPrefix(leak, "a: ") || !strings.Contains(leak, "dialog") })
	}
	id := c.caller.ID.CallID
	assert.Equal(t, []string{"a: early dialog " + id + " with sip:b@192.0.2.2"}, open())
	c.accept()
	assert.Equal(t, []string{"a: confirmed dialog " + id + " with sip:b@192.0.2.2"}, open())

	send(c.caller, sip.SUBSCRIBE, sip.With("Event", "dialog"))
	c.answer(200)
	send(c.caller, sip.REFER)
	c.answer(202)
	c.hangUp()
	assert.Equal(t, []string{"a: subscription of a REFER in dialog " + id}, open())
	c.notify("refer", "active")
	assert.Empty(t, open(), "nobody has promised an end")
	c.notify("refer", "active;expires=60")
	assert.Len(t, open(), 1)
	c.notify("refer", "terminated")
	assert.Empty(t, open())
}

func TestTheAuditIsInAFixedOrder(t *testing.T) {
	c := newCall(t)
	for range 12 {
		c.fork(180)
		c.start(sip.INVITE)
	}
	open := slices.DeleteFunc(c.Leaks(), func(leak string) bool { return !strings.HasPrefix(leak, "a: early") })
	assert.Len(t, open, 12)
	assert.IsNonDecreasing(t, open)
	c.a.Reset()
	c.b.Reset()
}
