package pcscf_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/sip/reginfo"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/internal/testkit/coretest"
	"github.com/imsbox/imsbox/sip"
)

func (e *edge) notify(state string, edits ...sip.Edit) *sip.Message {
	req := e.watch.Request
	d := &stack.Dialog{CallID: req.CallID(), Local: req.To().WithTag(e.watch.Tag()).String(), Remote: req.Get("From"), Target: req.Address("Contact").URI}
	return e.home.Continue(d, sip.NOTIFY, append([]sip.Edit{sip.With("Event", "reg"), sip.With("Subscription-State", state)}, edits...)...).Last
}

func saying(registrations ...reginfo.Registration) sip.Edit {
	return sip.WithBody(reginfo.ContentType, reginfo.Info{Registrations: registrations}.Bytes())
}

func binds(identity string, contacts ...reginfo.Contact) reginfo.Registration {
	return reginfo.Registration{AOR: strings.Trim(identity, "<>"), State: reginfo.Active, Contacts: contacts}
}

func (e *edge) contact(state reginfo.State, params ...reginfo.Param) reginfo.Contact {
	return reginfo.Contact{URI: strings.Trim(e.ue.Contact, "<>"), State: state, Params: params}
}

// asserts returns who the UE is said to be, when it prefers these identities.
func (e *edge) asserts(preferred ...string) []string {
	return e.passes(sip.With("P-Preferred-Identity", preferred...)).Values("P-Asserted-Identity")
}

func TestThePCSCFSubscribesOnceInItsOwnName(t *testing.T) {
	e := registered(t)
	first := e.watch
	got := first.Request
	assert.Equal(t, aliceSIP, "<"+got.URI.String()+">")
	for name, want := range map[string]string{
		"To": aliceSIP, "Contact": e.own(""), "P-Asserted-Identity": e.own(""), "CSeq": "1 SUBSCRIBE",
		"Event": "reg", "Accept": reginfo.ContentType, "Expires": "2147483647", vector: "icid-value=" + icid(got) + ";orig-ioi=" + ioi,
	} {
		assert.Equal(t, want, got.Get(name), name)
	}
	e.register()
	assert.Same(t, first, e.watch)
	e.refresh(sip.With("Service-Route", homeHop))
	assert.NotEqual(t, got.CallID(), e.watch.Request.CallID(), "a new Service-Route is a new registration")
}

func TestARefusedSubscriptionIsTriedAgainAtTheNextRegister(t *testing.T) {
	e := alone(t)
	accept := func(route string) *stack.ServerTx {
		_, tx := e.ask()
		e.home.Respond(tx, 200, sip.With("Contact", e.ue.Contact+";expires=600"), sip.With("P-Associated-URI", aliceSIP), sip.With("Service-Route", route))
		return e.home.Take(sip.SUBSCRIBE)
	}
	e.home.Respond(accept(homeHop), 403)
	overtaken := accept(homeHop)
	e.register()
	e.home.Respond(overtaken, 403)
	coretest.Status(t, 200, e.notify("active"))
}

func TestRequestsForThePCSCFItself(t *testing.T) {
	e := registered(t)
	assert.Equal(t, "icid-value="+icid(e.watch.Request)+";term-ioi="+ioi, e.notify("active").Get(vector))
	coretest.Status(t, 481, e.notify("active", sip.With("Call-ID", "other")))
	coretest.Status(t, 481, e.notify("active", tagged("other")))
	coretest.Status(t, 481, e.notify("active", func(m *sip.Message) { m.URI.User = "other" }))
	coretest.Status(t, 489, e.notify("active", sip.With("Event", "presence")))
	self := strings.Trim(e.own(""), "<>")
	coretest.Status(t, 200, e.home.Start(sip.OPTIONS, self).Last)
	coretest.Status(t, 405, e.home.Start(sip.MESSAGE, self).Last)
	e.home.Continue(&stack.Dialog{CallID: "stray", Local: homeHop + ";tag=1", Remote: e.own("") + ";tag=2", Target: sip.MustParseURI(self), CSeq: 1}, sip.ACK)
	assert.Empty(t, e.ue.Acks)
}

func TestWhichEndsOfTheSubscriptionEndTheRegistration(t *testing.T) {
	for reason, ends := range map[string]bool{"noresource": true, "rejected": true, "deactivated": true, "timeout": false} {
		e := registered(t)
		coretest.Status(t, 200, e.notify("terminated;reason="+reason))
		assert.Equal(t, ends, e.refusesUE(), reason)
		coretest.Status(t, 481, e.notify("active"))
	}
}

func TestTheIdentitiesFollowTheStateOfTheOwnContact(t *testing.T) {
	const work = "<sip:work@" + coretest.Domain + ">"
	e := registered(t)
	active, gone := e.contact(reginfo.Active), e.contact(reginfo.Terminated)
	others := reginfo.Contact{URI: "sip:tablet@h", State: reginfo.Active}

	e.notify("active", saying(binds("sip:", active), binds(work, others), binds(aliceTel, others), binds(bobSIP, gone)))
	assert.Equal(t, []string{aliceSIP}, e.asserts(work, bobSIP))
	assert.Equal(t, []string{aliceTel}, e.asserts(aliceTel), "a state that is silent on the contact changes nothing")

	e.notify("active", saying(binds(aliceSIP, active, gone), binds(work, gone, active)))
	assert.Equal(t, []string{work}, e.asserts(work))
	assert.Equal(t, []string{aliceSIP}, e.asserts())

	e.notify("active", saying(binds(aliceSIP, gone, others)))
	assert.Equal(t, []string{aliceTel}, e.asserts(aliceSIP))
	e.notify("active", saying(binds(aliceTel, gone)))
	assert.Equal(t, []string{work}, e.asserts(aliceTel))
	e.notify("active", saying(binds(work, gone)))
	assert.True(t, e.refusesUE())
}

func TestAStateThatWasOvertakenIsIgnored(t *testing.T) {
	e := registered(t)
	e.notify("active", sip.With("CSeq", "5 NOTIFY"))
	coretest.Status(t, 200, e.notify("terminated;reason=rejected", sip.With("CSeq", "4 NOTIFY")))
	assert.False(t, e.refusesUE())
	e.notify("terminated;reason=rejected", sip.With("CSeq", "5 NOTIFY"))
	assert.True(t, e.refusesUE())
}

func TestTheEndOfAnotherFlowCountsOnlyWithoutOutbound(t *testing.T) {
	for _, c := range []struct {
		require, regID string
		ends           bool
	}{{"outbound", "2", false}, {"outbound", "1", true}, {"path", "2", true}} {
		e := alone(t)
		_, tx := e.ask(onFlow(e.ue, "1"))
		e.grant(tx, sip.With("Require", c.require))
		gone := e.contact(reginfo.Terminated, reginfo.Param{Name: "audio"}, reginfo.Param{Name: "reg-id", Value: c.regID})
		e.notify("active", saying(binds(aliceSIP, gone), binds(aliceTel, gone)))
		assert.Equal(t, c.ends, e.refusesUE(), c)
	}
}

func TestTheSubscriptionIsRefreshed600SecondsEarlyOrHalfWay(t *testing.T) {
	for expires, due := range map[string]time.Duration{"100": 50 * time.Second, "2000": 1400 * time.Second} {
		e := registered(t)
		e.notify("active;expires=60")
		e.notify("active;expires="+expires, recorded)
		e.After(due, e.home.Got)
		got := e.home.Reply(sip.SUBSCRIBE, 200)
		assert.Equal(t,
			[]string{e.watch.Request.CallID(), e.watch.Tag(), "2 SUBSCRIBE", homeHop, e.home.Contact},
			[]string{got.CallID(), got.ToTag(), got.Get("CSeq"), got.Get("Route"), "<" + got.URI.String() + ">"})
		e.notify("active;expires="+expires, sip.With("CSeq", "2 NOTIFY"))
		e.deregister()
	}
}

func TestASubscriptionWithoutAUsableEndIsNotRefreshed(t *testing.T) {
	const tenYears = 10 * 365 * 24 * time.Hour
	for state, refreshed := range map[string]bool{
		"active": false, "active;expires=0": false, "active;expires=4294967296": false, "active;expires=315360001": false, "active;expires=315360000": true,
	} {
		e := alone(t)
		e.refresh(sip.With("Expires", "400000000"))
		e.notify(state)
		e.Engine.RunFor(tenYears - 600*time.Second)
		if assert.Equal(t, refreshed, e.home.Got(), state) && refreshed {
			e.home.Reply(sip.SUBSCRIBE, 200)
		}
	}
}

func TestALostSubscriptionIsMadeAnew(t *testing.T) {
	due := func() *edge {
		e := registered(t)
		e.notify("active;expires=100")
		e.Engine.RunFor(50 * time.Second)
		return e
	}
	e := due()
	e.home.Reply(sip.SUBSCRIBE, 481)
	assert.Empty(t, e.home.Reply(sip.SUBSCRIBE, 200).ToTag(), "at once after a 481")

	e = due()
	e.home.Reply(sip.SUBSCRIBE, 500)
	e.After(50*time.Second, e.home.Got)
	assert.Empty(t, e.home.Reply(sip.SUBSCRIBE, 200).ToTag(), "at its end after another failure")

	e = due()
	late := e.home.Take(sip.SUBSCRIBE)
	e.refresh(sip.With("Service-Route", homeHop))
	e.home.Respond(late, 481)
	assert.Empty(t, e.home.Inbox, "not if there is a new one already")

	e = due()
	late = e.home.Take(sip.SUBSCRIBE)
	e.deregister()
	e.home.Respond(late, 481)
	assert.Empty(t, e.home.Inbox, "nor once the UE has left")
}

func TestASubscriptionIsNotRefreshedAfterItsEndOrItsRegistrations(t *testing.T) {
	for _, end := range []func(*edge){(*edge).deregister, func(e *edge) { e.notify("terminated;reason=timeout") }} {
		e := registered(t)
		e.notify("active;expires=100")
		end(e)
		e.Engine.RunFor(2 * time.Minute)
		assert.Empty(t, e.home.Inbox)
	}
}
