package pcscf_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/testkit/coretest"
	"github.com/imsbox/imsbox/sip"
)

func TestRequestsInACallKeepItsRouteAndItsCharging(t *testing.T) {
	e := registered(t)
	out, in := e.callOut(), e.callIn(sip.With(vector, "icid-value=7;orig-ioi=home"))
	for id, c := range map[string]talk{icid(out.request): out, "7": in} {
		got := c.up(sip.INFO, 200, sip.With("Route", e.own(";lr"), serviceRoute), recorded)
		assert.Equal(t, []string{homeHop}, got.Values("Route"))
		assert.Equal(t, "icid-value="+id+";orig-ioi="+ioi, got.Get(vector))
		assert.False(t, got.Has("Record-Route"))

		sent := e.home.Continue(c.far, sip.UPDATE, recorded)
		e.ue.Reply(sip.UPDATE, 200, sip.With("Record-Route", "<sip:forged;lr>"))
		assert.Equal(t, []string{e.own(";lr"), homeHop}, sent.Last.Values("Record-Route"))
		assert.Equal(t, "icid-value="+id+";term-ioi="+ioi, sent.Last.Get(vector))

		sent = e.ue.Continue(c.near, sip.INFO)
		e.home.Reply(sip.INFO, 200, sip.With("P-Media-Authorization", "00"))
		assert.False(t, sent.Last.Has("P-Media-Authorization"))
		c.hangUp()
	}
}

func TestOnlyARequestWithoutARouteIsAimedAtTheRemoteTarget(t *testing.T) {
	eitherWay(t, func(t *testing.T, c talk) {
		target := c.near.Target
		c.near.Target = sip.MustParseURI(farURI)
		assert.Equal(t, c.near.Target, c.up(sip.INFO, 200, sip.With("Route", serviceRoute)).URI)
		assert.Equal(t, target, c.up(sip.INFO, 200, sip.Without("Route")).URI)
		c.hangUp()
	})
}

func TestARequestMustLeadToTheCore(t *testing.T) {
	e := registered(t)
	sent := e.ue.Start(sip.INVITE, farURI)
	e.home.Respond(e.home.Take(sip.INVITE), 200)
	c := talk{edge: e, near: e.ue.Dialog(sent.Last)}
	assert.False(t, c.forgotten(), "no proxy need have recorded its route")
	for _, target := range []string{"sip:x@nowhere.example", "sip:x@" + e.Phone("bob").Addr.String()} {
		coretest.Status(t, 403, e.ue.Continue(c.near, sip.INFO, func(m *sip.Message) { m.URI = sip.MustParseURI(target) }).Last)
	}
	c.hangUp()
}

func TestWhichResponsesEndADialog(t *testing.T) {
	for _, r := range []struct {
		method sip.Method
		status int
		ends   bool
	}{
		{sip.BYE, 200, true}, {sip.BYE, 500, true}, {sip.BYE, 407, false},
		{sip.INVITE, 481, true}, {sip.INVITE, 488, false}, {sip.INFO, 481, false},
	} {
		for _, send := range []func(talk, sip.Method, int, ...sip.Edit) *sip.Message{talk.up, talk.down} {
			c := registered(t).callOut()
			c.ue.Manual()
			c.home.Manual()
			send(c, r.method, r.status)
			assert.Equal(t, r.ends, c.forgotten(), r)
			c.hangUp()
		}
	}
}

func TestAnAckMayComeAfterTheEndOfItsCall(t *testing.T) {
	e := registered(t)
	c := e.out(sip.INVITE)
	c.down(sip.BYE, 200)
	e.ue.Continue(c.near, sip.ACK)
	assert.Len(t, e.home.Acks, 1)
}

func TestACallWithoutAnAckIsForgottenAfterTwiceTimerH(t *testing.T) {
	e := registered(t)
	ended := e.Overhear("STR")
	hasEnded := func() bool { return len(ended()) > 0 }
	c := e.out(sip.INVITE)
	c.down(sip.INFO, 200)
	e.After(64*time.Second, hasEnded)
	assert.True(t, c.forgotten())

	e.in(sip.INVITE).up(sip.INFO, 200)
	e.After(64*time.Second, hasEnded)

	out, in := e.callOut(), e.callIn()
	e.Engine.RunFor(10 * time.Minute)
	assert.False(t, hasEnded())
	out.hangUp()
	in.hangUp()
}

func TestARefreshRestartsTheSessionTimer(t *testing.T) {
	timer := func(m *sip.Message) {
		m.Set("Supported", "timer")
		m.Set("Session-Expires", "90")
	}
	for _, method := range []sip.Method{sip.INVITE, sip.UPDATE} {
		c := registered(t).callOut(timer)
		c.Engine.RunFor(time.Minute)
		c.up(method, 200, timer)
		c.up(method, 488, sip.With("Session-Expires", "900"))
		c.After(90*time.Second, c.forgotten)
	}
}

func TestEarlyDialogsLastAsLongAsTheirInvite(t *testing.T) {
	e := registered(t)
	sent := e.ue.Start(sip.INVITE, farURI)
	tx := e.home.Take(sip.INVITE)
	early := func(tag, hop string) talk {
		far := e.home.Respond(tx, 180, tagged(tag), func(res *sip.Message) { res.Push("Record-Route", hop) })
		return talk{edge: e, near: e.ue.Dialog(sent.Last), far: far}
	}
	first, second := early("1", homeHop), early("2", serviceRoute)
	e.home.Respond(tx, 183, tagged("1"), sip.Without("Record-Route"))
	assert.Equal(t, homeHop, first.up(sip.PRACK, 200, sip.Without("Route")).Get("Route"))
	assert.Equal(t, serviceRoute, second.up(sip.PRACK, 200, sip.Without("Route")).Get("Route"))
	assert.NotNil(t, first.up(sip.PRACK, 200, tagged("3")), "it may have overtaken its response")

	e.home.Respond(tx, 486)
	assert.True(t, first.forgotten())
}

func TestEachAnswerOfAForkedCallIsADialogOfItsOwn(t *testing.T) {
	e := registered(t)
	sent := e.ue.Start(sip.INVITE, farURI)
	tx := e.home.Take(sip.INVITE)
	accept := func(tag string, edits ...sip.Edit) talk {
		far := e.home.Respond(tx, 200, append(edits, tagged(tag), recorded)...)
		c := talk{edge: e, near: e.ue.Dialog(sent.Last), far: far}
		e.ue.Continue(c.near, sip.ACK)
		return c
	}
	first, second := accept("1"), accept("2")
	accept("2", sip.With("Record-Route", serviceRoute, e.own(";lr")))
	first.hangUp()
	assert.True(t, first.forgotten())
	assert.Equal(t, []string{homeHop}, second.up(sip.BYE, 200).Values("Route"), "a repeated 200 changes no route")

	assert.True(t, accept("1").forgotten(), "nor does it revive a dialog")
	asked := e.Overhear("AAR")
	assert.NotNil(t, accept("3").up(sip.BYE, 200), "a late answer makes a dialog too")
	assert.Len(t, asked(), 1, "with an Rx session of its own")
}

func TestTheCallsOfAnEndedRegistrationStayForTheirByes(t *testing.T) {
	e := registered(t)
	ended := e.Overhear("STR")
	first, second := e.callOut(), e.callIn()
	begun := e.Overhear("AAR")
	for range 8 {
		e.callOut()
	}
	e.deregister()
	assert.NotNil(t, first.down(sip.BYE, 200))
	assert.NotNil(t, second.up(sip.BYE, 200))
	assert.Len(t, ended(), 2)

	e.After(32*time.Second, func() bool { return e.held() == 0 })
	assert.Equal(t, sessions(begun()), sessions(ended()), "the others go oldest first")
	assert.Empty(t, e.home.Inbox)
}

func TestAnOpenCallIsReportedAsALeak(t *testing.T) {
	e := registered(t)
	second, first := e.callOut(sip.With("Call-ID", "b")), e.callIn(sip.With("Call-ID", "a"))
	e.Engine.RunFor(2 * time.Minute)
	leaks := e.Engine.Leaks()
	if assert.Len(t, leaks, 2) {
		assert.Contains(t, leaks[0], "call a of sip:alice@")
		assert.Contains(t, leaks[1], "call b of sip:alice@")
	}
	first.hangUp()
	second.hangUp()
}

func TestWithoutARecordedRouteARequestKeepsItsOwn(t *testing.T) {
	c := registered(t).callIn(sip.Without("Record-Route"))
	assert.Equal(t, homeHop, c.up(sip.BYE, 200, sip.With("Route", homeHop)).Get("Route"))
}
