package scscf_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/ifc"
	"github.com/imsbox/imsbox/internal/sip/reginfo"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/internal/testkit/coretest"
	"github.com/imsbox/imsbox/sip"
)

func TestRequestsInASubscription(t *testing.T) {
	alice := coretest.Start(t).Registered("alice")
	event := sip.With("Event", "reg ; id=7;x=y")
	coretest.Status(t, 420, alice.Start(sip.SUBSCRIBE, alice.Self.String(), event, sip.With("Require", "teleport")).Last)
	coretest.Status(t, 406, alice.Start(sip.SUBSCRIBE, alice.Self.String(), event, sip.With("Accept", "application/reginfo+xml;q=0")).Last)
	res := alice.Start(sip.SUBSCRIBE, alice.Self.String(), event).Last
	assert.Equal(t, "reg;id=7", alice.Take(sip.NOTIFY).Request.Get("Event"))
	d := &stack.Dialog{
		CallID: res.CallID(), Local: res.Get("From"), Remote: res.Get("To"), CSeq: res.CSeq() + 1,
		Target: res.Address("Contact").URI, Route: res.Values("Record-Route"),
	}
	slices.Reverse(d.Route)

	other := alice.Continue(d, sip.SUBSCRIBE, sip.With("Event", "presence"), leave).Last
	coretest.Status(t, 489, other)
	assert.Equal(t, "reg", other.Get("Allow-Events"))
	coretest.Status(t, 403, alice.Continue(d, sip.SUBSCRIBE, regEvent, leave).Last, "dialog sharing")
	coretest.Status(t, 420, alice.Continue(d, sip.SUBSCRIBE, event, sip.With("Require", "teleport")).Last)
	coretest.Status(t, 405, alice.Continue(d, sip.NOTIFY, event).Last)
	coretest.Status(t, 500, alice.Continue(d, sip.SUBSCRIBE, event, sip.With("CSeq", "1 SUBSCRIBE"), leave).Last)
	assert.Empty(t, alice.Inbox)

	coretest.Status(t, 200, alice.Continue(d, sip.SUBSCRIBE, event, leave).Last)
	assert.Equal(t, "terminated;reason=timeout", state(t, alice)[0])
}

// watch subscribes a phone, and takes the first NOTIFY.
func (h *home) watch(phone string, edits ...sip.Edit) *stack.Dialog {
	h.t.Helper()
	sent := h.send(phone, sip.SUBSCRIBE, aliceURI, append([]sip.Edit{regEvent}, edits...)...)
	h.edge.Take(sip.NOTIFY)
	return h.edge.Dialog(sent.Last)
}

func notified(t *testing.T, e *coretest.End) reginfo.Info {
	t.Helper()
	info, err := reginfo.Parse(e.Take(sip.NOTIFY).Request.Body)
	require.NoError(t, err)
	return info
}

func TestWhatASubscriberGets(t *testing.T) {
	h := alone(t)
	given := h.bind("a", contacts(`"Desk" `+contactOf("a")+";q=0.5;audio"+instance), sip.With("Supported", "gruu"), sip.With("CSeq", "7 REGISTER")).Address("Contact").Params
	h.Engine.RunFor(100 * time.Second)
	res := h.send("a", sip.SUBSCRIBE, aliceURI, regEvent, sip.With("Expires", "600"), sip.With(vector, "icid-value=7")).Last
	notify := h.edge.Inbox[0].Request
	for name, want := range map[string][2]string{
		"Contact": {"<" + scscfURI + ">", "<" + scscfURI + ">"}, "Record-Route": {hop("a"), ""}, "Route": {"", hop("a")},
		"Expires": {"600", ""}, "Subscription-State": {"", "active;expires=600"}, "Event": {"", "reg"}, "Content-Type": {"", reginfo.ContentType},
		vector: {"icid-value=7;term-ioi=" + type1, "icid-value=7;orig-ioi=" + type1},
	} {
		assert.Equal(t, want, [2]string{res.Get(name), notify.Get(name)}, name)
	}
	assert.Equal(t, contactOf("a"), "<"+notify.URI.String()+">")

	all := notified(t, h.edge).Registrations
	got := all[0].Contacts[0]
	assert.Equal(t, []reginfo.State{reginfo.Active, reginfo.Active}, []reginfo.State{all[0].State, all[1].State})
	assert.Equal(t, reginfo.Contact{
		ID: got.ID, State: reginfo.Active, Event: reginfo.Registered, Expires: 3500, Q: "0.5", CallID: "a", CSeq: 7, URI: "sip:a@a.example", DisplayName: "Desk",
		Params:     []reginfo.Param{{Name: "audio"}, {Name: "+sip.instance", Value: strings.TrimPrefix(instance, ";+sip.instance=")}},
		PublicGRUU: reginfo.GRUU{URI: given.Value("pub-gruu")}, TemporaryGRUU: reginfo.GRUU{URI: given.Value("temp-gruu"), FirstCSeq: 7},
	}, got)
	implicit := all[1].Contacts[0]
	assert.Equal(t, reginfo.Created, implicit.Event)
	assert.Equal(t, got.PublicGRUU, implicit.PublicGRUU, "a number has the GRUUs of its SIP alias")
	assert.NotEqual(t, got.ID, implicit.ID)

	h.bind("a", sip.With("CSeq", "8 REGISTER"))
	assert.Equal(t, "active;expires=600", h.edge.Inbox[0].Request.Get("Subscription-State"))
	assert.Equal(t, reginfo.Refreshed, notified(t, h.edge).Registrations[1].Contacts[0].Event)
	h.bind("a", leave, sip.With("CSeq", "9 REGISTER"))
	assert.Equal(t, reginfo.Terminated, notified(t, h.edge).Registrations[0].State)
}

func TestSubscriptionsThatAreRefused(t *testing.T) {
	h := with(t, "a")
	subscribe := func(target string, edits ...sip.Edit) *sip.Message {
		return h.send("a", sip.SUBSCRIBE, target, append([]sip.Edit{regEvent, sip.With(vector, "icid-value=7")}, edits...)...).Last
	}
	coretest.Status(t, 480, subscribe(barredURI))
	coretest.Status(t, 480, subscribe(scscfURI))
	coretest.Status(t, 489, subscribe(scscfURI, sip.With("Event", "presence")))
	coretest.Status(t, 403, subscribe(aliceURI, asserting(barredURI)))
	coretest.Status(t, 400, subscribe(aliceURI, contacts("<"+aliceTel+">")))
	coretest.Status(t, 420, subscribe(aliceURI, sip.With("Require", "teleport")))
	assert.Empty(t, h.edge.Inbox)
	assert.Equal(t, "icid-value=7;term-ioi="+type1, subscribe(aliceURI, asserting()).Get(vector))
	assert.Equal(t, []string{"a"}, h.reached(sip.SUBSCRIBE, aliceURI, 489, sip.With("Event", "presence")), "other events are the phone's")
	subscribe(farURI)
	h.far.Reply(sip.SUBSCRIBE, 489)

	route := h.routes["a"]
	h.bind("a", leave)
	coretest.Status(t, 480, subscribe(aliceURI, sip.With("Route", route)))
}

func TestAPCSCFsSubscriptionEndsWithItsFlowAndAServersWithTheLast(t *testing.T) {
	h := alone(t, withServer("as", "alice", in(1, ifc.OriginatingCDIV)))
	as := h.Node("as", "scscf")
	h.bind("a")
	h.bind("b")
	h.watch("a", sip.Without("Record-Route"), contacts(h.edge.Contact), sip.With("P-Asserted-Identity", hop("a")))
	res := as.Start(sip.SUBSCRIBE, aliceURI, regEvent, asserting(as.Self.String()), sip.With(vector, "icid-value=7")).Last
	assert.Equal(t, "icid-value=7;term-ioi="+type3, res.Get(vector))
	assert.Equal(t, "icid-value=7;orig-ioi="+type3, as.Take(sip.NOTIFY).Request.Get(vector))

	h.bind("a", leave)
	assert.Equal(t, "terminated;reason=noresource", state(t, h.edge)[0])
	assert.Contains(t, state(t, as)[0], "active")
	h.bind("b", leave)
	assert.Equal(t, "terminated;reason=noresource", state(t, as)[0])
	assert.Empty(t, h.edge.Inbox)
}

func TestARequestBelongsToASubscriptionByItsCallIDAndBothTags(t *testing.T) {
	h := with(t, "a")
	d := h.watch("a", sip.With("CSeq", "5 SUBSCRIBE"))
	for _, edit := range []sip.Edit{sip.With("Call-ID", "other"), tagged("other"), sip.With("From", "<"+aliceURI+">;tag=other")} {
		coretest.Status(t, 481, h.edge.Continue(d, sip.SUBSCRIBE, regEvent, edit).Last)
	}
	h.edge.Continue(d, sip.ACK)
	options := func(cseq string) *sip.Message {
		return h.edge.Continue(d, sip.OPTIONS, sip.With("CSeq", cseq+" OPTIONS"), sip.With("Accept", "text/plain")).Last
	}
	coretest.Status(t, 500, options("4"))
	assert.Equal(t, "reg", options("5").Get("Allow-Events"))
	coretest.Status(t, 200, options("7"))
	coretest.Status(t, 500, options("6"))
	assert.Empty(t, h.edge.Inbox)
}

func TestAnswersToANotifyMoveOrEndItsSubscription(t *testing.T) {
	h := with(t, "a")
	h.watch("a")
	h.edge.Manual()
	next := func(status int, contact string) string {
		h.bind("a")
		notify := h.edge.Reply(sip.NOTIFY, status, contacts(contact))
		assert.NotEmpty(t, icid(notify))
		return notify.URI.User
	}
	assert.Equal(t, "a", next(200, contactOf("moved")))
	assert.Equal(t, "moved", next(200, "<"+aliceTel+">"))
	assert.Equal(t, "moved", next(500, contactOf("wrong")))
	assert.Equal(t, "moved", next(481, contactOf("wrong")))
	h.bind("a")
	assert.Empty(t, h.edge.Inbox)
}

func TestTheOldestOf30SubscriptionsGivesWay(t *testing.T) {
	h := with(t, "a")
	oldest := h.watch("a")
	for range 29 {
		h.watch("a")
	}
	assert.Empty(t, h.edge.Inbox)
	h.watch("a")
	last := h.edge.Take(sip.NOTIFY).Request
	assert.Equal(t, []string{oldest.CallID, "terminated;reason=timeout"}, []string{last.CallID(), last.Get("Subscription-State")})
}

func TestWhenASubscriptionRunsOut(t *testing.T) {
	h := with(t, "a")
	h.watch("a", sip.With("Expires", "1"))
	h.After(time.Second, h.edge.Got)
	h.edge.Take(sip.NOTIFY)

	for _, expires := range []string{"0", "2147483647"} {
		h.edge.Continue(h.watch("a", sip.With("Expires", "60")), sip.SUBSCRIBE, regEvent, sip.With("Expires", expires))
		h.edge.Take(sip.NOTIFY)
		h.Engine.RunFor(2 * time.Minute)
		assert.Empty(t, h.edge.Inbox, "the first lifetime no longer counts")
	}
}
