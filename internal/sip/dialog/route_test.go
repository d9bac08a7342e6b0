package dialog_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/sip"
)

const p1, p2, p3 = "<sip:p1;lr>", "<sip:p2;lr>", "<sip:p3;lr>"

func routeOf(d *dialog.Dialog) []string { return d.NewRequest(sip.INFO).Values("Route") }

// RFC 3261 12.1.1, 12.1.2 and 12.2.1.1
func TestBothEndsBuildTheirRequestsFromTheFirstExchange(t *testing.T) {
	c := newPair(t).direct().start(sip.INVITE, sip.With("Record-Route", p2, p1), sip.With("CSeq", "7 INVITE"))
	c.accept(sip.With("Contact", "<sip:desk@b?Subject=x>"))
	assert.Equal(t, "7 ACK", c.latest("ACK").Get("CSeq"))
	assert.Equal(t, []string{p1, p2}, routeOf(c.caller))
	assert.Equal(t, []string{p2, p1}, routeOf(c.callee))
	assert.Equal(t, []bool{true, false}, []bool{c.caller.Outgoing, c.callee.Outgoing})

	send(c.callee, sip.INFO)
	c.answer(200)
	info := c.latest("INFO")
	assert.Equal(t, []string{"sip:192.0.2.1", "1 INFO", c.last.Get("To"), c.last.Get("From"), ""},
		[]string{info.URI.String(), info.Get("CSeq"), info.Get("From"), info.Get("To"), info.Get("Contact")})
	assert.False(t, c.latest("SIP/2.0 200").Has("Contact"))
	c.hangUp()
	assert.Equal(t, []string{"sip:desk@b", "8 BYE"}, []string{c.latest("BYE").URI.String(), c.latest("BYE").Get("CSeq")})
}

// RFC 3261 12.2.1.2 and 13.2.2.4
func TestOnlyThe2xxToTheFirstInviteChangesARouteSet(t *testing.T) {
	c := newPair(t).direct().start(sip.INVITE)
	c.reply(180, sip.With("Record-Route", p1)).reply(183, sip.With("Record-Route", p2))
	assert.Equal(t, []string{p1}, routeOf(c.caller))
	c.accept(sip.With("Record-Route", p3))
	assert.Equal(t, []string{p3}, routeOf(c.caller))
	out, _ := send(c.caller, sip.INVITE)
	c.answer(200, sip.With("Record-Route", p1))
	out.Ack(c.caller)
	assert.Equal(t, []string{p3}, routeOf(c.caller))
	c.hangUp()
}

// TS 24.229 5.7.5.1
func TestAnAgentThatRecordsItsRouteLeavesItselfOutOfItsOwn(t *testing.T) {
	c := newPair(t).direct()
	c.a.RecordRoute, c.b.RecordRoute = p1, p2
	c.start(sip.INVITE).reply(180, sip.Without("Record-Route")).reply(183, sip.With("Record-Route", p1))
	assert.Empty(t, routeOf(c.caller))
	c.accept()
	assert.Equal(t, []string{p2, p1}, c.last.Values("Record-Route"))
	assert.Equal(t, [][]string{{p2}, {p1}}, [][]string{routeOf(c.caller), routeOf(c.callee)})

	send(c.caller, sip.UPDATE)
	c.answer(200)
	assert.False(t, c.latest("SIP/2.0 200").Has("Record-Route"), "the route set is made")
	assert.False(t, c.callee.NewRequest(sip.NOTIFY).Has("Record-Route"))
	c.hangUp()
}

// RFC 6665 4.4.1
func TestASubscriberTakesItsRouteFromTheFirstNotify(t *testing.T) {
	c := newPair(t).direct()
	c.b.RecordRoute = p3
	c.start(sip.SUBSCRIBE, sip.With("Event", "reg"), sip.With("Record-Route", p1)).reply(200)
	assert.Equal(t, []string{p1, p3}, routeOf(c.caller))
	assert.False(t, c.callee.NewRequest(sip.SUBSCRIBE).Has("Record-Route"))
	assert.False(t, c.caller.NewRequest(sip.NOTIFY).Has("Record-Route"))
	c.notify("reg", "active")
	assert.Equal(t, [][]string{{p3}, {p1}}, [][]string{routeOf(c.caller), routeOf(c.callee)})
	c.notify("reg", "active", sip.With("Record-Route", p2))
	assert.Equal(t, []string{p3}, routeOf(c.caller))
}

func TestANotifyLeavesARouteThatItCannotBetter(t *testing.T) {
	c := newPair(t).direct().start(sip.SUBSCRIBE, sip.With("Event", "reg"), sip.With("Record-Route", p1)).reply(200)
	c.notify("reg", "active")
	assert.Equal(t, []string{p1}, routeOf(c.caller), "it has no Record-Route")

	c = newPair(t).direct().start(sip.INVITE, sip.With("Record-Route", p1)).accept()
	send(c.caller, sip.REFER)
	c.answer(202)
	c.notify("refer", "terminated", sip.With("Record-Route", p2))
	assert.Equal(t, []string{p1}, routeOf(c.caller), "an INVITE made the dialog")
	c.hangUp()
}

// RFC 6141 4.7 and 4.9
func TestAnUnreliableResponseGivesTheFirstTargetOnly(t *testing.T) {
	c := newPair(t).direct().start(sip.INVITE)
	for _, step := range []struct {
		status int
		edit   sip.Edit
		want   string
	}{
		{180, sip.Without("Contact"), "sip:b@192.0.2.2"},
		{180, sip.With("Contact", "<sip:first>"), "sip:first"},
		{180, sip.With("Contact", "<sip:second>"), "sip:first"},
		{183, func(m *sip.Message) { m.Apply(dialog.Reliably).Del("Contact") }, "sip:first"},
		{180, sip.With("Contact", "<sip:third>"), "sip:first"},
		{200, sip.With("Contact", "<sip:last>"), "sip:last"},
	} {
		assert.Equal(t, step.want, c.reply(step.status, step.edit).caller.RemoteContact.URI.String())
	}
	assert.Equal(t, "<sip:last>", c.callee.Contact)
	c.hangUp()
}

// RFC 6141 4.6
func TestARefusalTakesBackANewTargetUnlessItWasUsed(t *testing.T) {
	for name, c := range map[string]struct {
		meanwhile func(c *call)
		want      string
	}{
		"nothing":                       {func(*call) {}, "<sip:192.0.2.1>"},
		"another request is answered":   {func(c *call) { send(c.caller, sip.INFO); c.answer(200) }, "<sip:192.0.2.1>"},
		"a request is sent to it":       {func(c *call) { send(c.callee, sip.INFO); c.answer(200) }, "<sip:moved>"},
		"another request names it, too": {func(c *call) { send(c.caller, sip.UPDATE); c.answer(403) }, "<sip:moved>"},
	} {
		call := established(t).direct()
		send(call.caller, sip.INVITE, sip.With("Contact", "<sip:moved>"))
		call.tick()
		c.meanwhile(call)
		call.requests[0].Reply(488, sip.With("Contact", "<sip:elsewhere>"))
		call.tick()
		assert.Equal(t, c.want, call.callee.RemoteContact.String(), name)
		assert.Equal(t, []string{"<sip:192.0.2.2>", "<sip:192.0.2.2>"}, []string{call.callee.Contact, call.caller.RemoteContact.String()})
		call.hangUp()
	}
}

// RFC 4916 4.4
func TestOnlyAnAcceptedInviteOrUpdateChangesAnIdentity(t *testing.T) {
	for _, c := range []struct {
		method sip.Method
		status int
		want   string
	}{{sip.INVITE, 200, "<tel:+1>"}, {sip.UPDATE, 200, "<tel:+1>"}, {sip.UPDATE, 403, "<sip:a@192.0.2.1>"}, {sip.INFO, 200, "<sip:a@192.0.2.1>"}} {
		call := established(t)
		send(call.caller, c.method, sip.With("From", "<tel:+1>;tag="+call.caller.ID.LocalTag))
		call.answer(c.status)
		assert.Equal(t, []string{c.want, c.want}, []string{call.caller.Local.String(), call.callee.Remote.String()}, c)
		call.hangUp()
	}
}

func TestAPresumedDialogGoesBackTheWayThatItsRequestCame(t *testing.T) {
	c := newCall(t)
	info := c.callee.NewRequest(sip.INFO).Apply(sip.With("Via", "SIP/2.0/UDP p1:5070", "junk", "SIP/2.0/UDP p2;received=2001:db8::2"))
	assert.False(t, c.out.Precedes(info.Clone().Apply(sip.With("Call-ID", "other"))))
	assert.False(t, c.out.Precedes(info.Clone().Apply(sip.With("To", "<sip:a@a>;tag=other"))))
	require.True(t, c.out.Precedes(info))

	d := c.out.Presume(info)
	assert.Equal(t, c.callee.ID.Reverse(), d.ID)
	assert.Equal(t, []string{"<sip:p1:5070;lr>", "<sip:[2001:db8::2];lr>"}, routeOf(d))
	assert.False(t, c.out.Precedes(info), "the dialog is there")
	assert.False(t, c.reply(486).out.Precedes(info), "the INVITE is over")

	c = newPair(t).start(sip.REFER)
	assert.False(t, c.out.Precedes(c.callee.NewRequest(sip.INFO)), "only an INVITE has early dialogs")
	c.reply(403)
}
