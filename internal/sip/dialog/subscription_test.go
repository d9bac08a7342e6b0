package dialog_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/uas"
	"github.com/imsbox/imsbox/sip"
)

// notify has the callee send a NOTIFY, which the caller's owner accepts if it sees it.
func (c *call) notify(event, state string, edits ...sip.Edit) int {
	_, status := send(c.callee, sip.NOTIFY, append([]sip.Edit{sip.With("Event", event), sip.With("Subscription-State", state)}, edits...)...)
	if c.tick(); *status == 0 {
		c.answer(200)
	}
	return *status
}

func subscribing(t *testing.T) *call {
	c := newPair(t)
	c.a.Capabilities = &uas.Capabilities{Methods: []sip.Method{sip.NOTIFY}}
	return c.start(sip.SUBSCRIBE, sip.With("Event", "reg"))
}

// RFC 6665 4.1.2.2 and 4.2.2
func TestWhichResponsesEndASubscription(t *testing.T) {
	var ending []int
	for status := 100; status < 700; status++ {
		if dialog.EndsSubscription(status) {
			ending = append(ending, status)
		}
	}
	assert.Equal(t, []int{404, 405, 410, 416, 480, 481, 482, 483, 484, 485, 489, 501, 604}, ending)

	for _, c := range []struct {
		method sip.Method
		status int
		ends   bool
	}{
		{sip.NOTIFY, 481, true}, {sip.NOTIFY, 408, true}, {sip.NOTIFY, 500, false},
		{sip.SUBSCRIBE, 481, true}, {sip.SUBSCRIBE, 408, false}, {sip.MESSAGE, 481, false},
	} {
		call := subscribing(t).reply(200)
		call.notify("reg", "active;expires=600")
		from := call.caller
		if c.method == sip.NOTIFY {
			from = call.callee
		}
		send(from, c.method, sip.With("Event", "reg"), sip.With("Subscription-State", "active"))
		call.answer(c.status)
		assert.Equal(t, c.ends, call.gone(), c)
	}
}

// RFC 6665 4.1.2.4. A dialog stays one timeout longer than its subscription, for the last NOTIFY.
func TestHowLongASubscriptionKeepsItsDialog(t *testing.T) {
	refresh := func(c *call, status int, expires ...string) {
		send(c.caller, sip.SUBSCRIBE, sip.With("Event", "REG"))
		c.answer(status, sip.With("Expires", expires...))
	}
	for name, c := range map[string]struct {
		granted []string
		then    func(c *call)
		seconds int
	}{
		"no NOTIFY":             {[]string{"100"}, func(*call) {}, 0},
		"the 2xx says":          {[]string{"1"}, func(c *call) { c.notify("reg", "active") }, 1},
		"the NOTIFY says":       {[]string{"100"}, func(c *call) { c.notify("reg", "active;expires=50") }, 50},
		"nobody says":           {nil, func(c *call) { c.notify("reg", "active") }, 600},
		"it says too much":      {nil, func(c *call) { c.notify("reg", "active;expires=2147483648") }, 600},
		"a later one is silent": {[]string{"100"}, func(c *call) { c.notify("reg", "active;expires=50"); c.notify("reg", "active") }, 50},
		"a refresh":             {[]string{"10"}, func(c *call) { c.notify("reg", "active"); refresh(c, 200, "70") }, 70},
		"a silent refresh":      {[]string{"10"}, func(c *call) { c.notify("reg", "active"); refresh(c, 200) }, 10},
		"a failed refresh":      {[]string{"10"}, func(c *call) { c.notify("reg", "active"); refresh(c, 500, "70") }, 10},
	} {
		t.Run(name, func(t *testing.T) {
			call := subscribing(t).reply(200, sip.With("Expires", c.granted...))
			c.then(call)
			told := watch(call.callee)
			call.after(t, time.Duration(c.seconds)*time.Second+timeout, func() bool { return call.a.Find(call.caller.ID) == nil || len(*told) > 0 })
			assert.True(t, call.gone())
		})
	}
}

// RFC 6665 4.1.2.4 and 5.4.9
func TestANotifyThatOvertakesThe2xxMakesTheDialog(t *testing.T) {
	c := newPair(t).direct().start(sip.SUBSCRIBE, sip.With("Event", "reg"))
	for name, edit := range map[string]sip.Edit{
		"Call-ID": sip.With("Call-ID", "other"), "event": sip.With("Event", "other"), "method": func(m *sip.Message) { m.Method = sip.INFO },
	} {
		_, status := force(c.callee, sip.NOTIFY, sip.With("Event", "reg"), edit)
		c.tick()
		assert.Equal(t, 481, *status, "another %s", name)
	}
	owner := c.out.OnResponse
	c.out.OnResponse = func(res *sip.Message, d *dialog.Dialog) {
		assert.Equal(t, []string{"<sip:notifier>", p1}, append([]string{d.RemoteContact.String()}, routeOf(d)...), "at the %d", res.Status)
		owner(res, d)
	}
	assert.Equal(t, 200, c.notify("reg", "active;expires=60", sip.With("Record-Route", p1), sip.With("Contact", "<sip:notifier>")))
	assert.Equal(t, 100, c.last.Status)
	first := c.caller

	_, status := force(c.callee, sip.NOTIFY, sip.With("Event", "reg"), sip.With("From", "<sip:b@b>;tag=second"))
	c.tick()
	assert.Equal(t, 481, *status, "a second notifier")
	c.stray("second", 200, sip.With("Contact", "<sip:second>"))
	assert.Same(t, first, c.caller)
	c.reply(200)
}

func TestARefusedSubscriptionTakesNoNotify(t *testing.T) {
	c := subscribing(t).reply(403)
	_, status := force(c.callee, sip.NOTIFY, sip.With("Event", "reg"), sip.With("Subscription-State", "active"))
	c.tick()
	assert.Equal(t, 481, *status)
	assert.Nil(t, c.b.Find(c.callee.ID))
}

// RFC 6665 4.1.3, RFC 3515 2.4.6
func TestANotifyThatTheSubscriberRefuses(t *testing.T) {
	c := subscribing(t).reply(200)
	assert.Equal(t, 400, c.notify("reg", "", sip.Without("Subscription-State")))
	assert.Equal(t, 481, c.notify("refer", "active"))
	c.b.Capabilities = c.a.Capabilities
	send(c.caller, sip.NOTIFY, sip.With("Event", "reg"), sip.With("Subscription-State", "active"))
	assert.Contains(t, c.sent(), "a:NOTIFY b:481", "nor does the notifier take one")
	assert.Empty(t, c.requests)

	c = newPair(t)
	c.a.Capabilities = &uas.Capabilities{Methods: []sip.Method{sip.NOTIFY}}
	c.start(sip.REFER).reply(202)
	assert.Equal(t, []int{481, 200, 200}, []int{c.notify("refer;id=2", "active"), c.notify("refer;id=1", "active"), c.notify("refer", "Terminated")})
	assert.True(t, c.gone())
}

// RFC 4488 4
func TestAReferWithoutASubscriptionLeavesNoDialog(t *testing.T) {
	assert.True(t, newPair(t).start(sip.REFER).reply(202, sip.With("Refer-Sub", "false")).gone())

	c := established(t)
	send(c.caller, sip.REFER)
	c.answer(403)
	c.hangUp()
	assert.True(t, c.gone())
}

func TestAnInviteIsNoSubscription(t *testing.T) {
	c := newCall(t)
	force(c.callee, sip.NOTIFY)
	assert.Equal(t, "b:NOTIFY a:481", c.sent())
	c.reply(486)
}
