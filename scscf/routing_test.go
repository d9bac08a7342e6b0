package scscf_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/ifc"
	"github.com/imsbox/imsbox/internal/ims/aka"
	"github.com/imsbox/imsbox/internal/ims/diameter"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/testkit/coretest"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

func TestRequestsForTheSCSCFItself(t *testing.T) {
	h := with(t, "a")
	coretest.Status(t, 200, h.far.Start(sip.OPTIONS, scscfURI).Last)
	coretest.Status(t, 200, h.edge.SendRegister(by("a"), marked(aka.AuthDone), tagged("1")))
	h.send("a", sip.OPTIONS, "sip:partner.example")
	h.far.Reply(sip.OPTIONS, 200)
	for _, method := range []sip.Method{sip.OPTIONS, sip.SUBSCRIBE} {
		h.edge.Start(method, scscfURI, sip.With("Route", "<sip:partner.example;lr>"))
		h.far.Reply(method, 200)
	}
}

func TestAStrangerGetsOnlyAlongARecordedRoute(t *testing.T) {
	h := with(t, "a")
	c, stranger := h.callOut("a"), h.Phone("bob")
	stranger.Hop = h.far.Hop
	coretest.Status(t, 481, stranger.Continue(c.near, sip.BYE, sip.Without("Route")).Last, "no such dialog")
	res := stranger.Continue(c.near, sip.BYE).Last
	coretest.Status(t, 200, res)
	assert.False(t, res.Has(vector))
}

func TestOnlyATargetRefreshIsRecordRoutedAgainAndOnce(t *testing.T) {
	h := with(t, "a")
	c := h.callOut("a", sip.With(vector, "icid-value=7"))
	for method, want := range map[sip.Method][]string{sip.UPDATE: c.near.Route, sip.INFO: nil, sip.NOTIFY: c.near.Route} {
		sent := h.edge.Continue(c.near, method, sip.With(vector, "icid-value=7;orig-ioi=visited"))
		tx := h.far.Take(method)
		if !tx.Done() {
			h.far.Respond(tx, 200)
		}
		assert.Equal(t, want, tx.Request.Values("Record-Route"), method)
		assert.Equal(t, "icid-value=7;orig-ioi=visited;term-ioi="+type1, sent.Last.Get(vector))
	}
	h.edge.Continue(c.near, sip.UPDATE, sip.Without("Route"))
	assert.False(t, h.far.Reply(sip.UPDATE, 200).Has("Record-Route"))
}

func TestWhoMayOriginate(t *testing.T) {
	h := with(t, "a")
	refused := func(why string, edits ...sip.Edit) {
		coretest.Status(t, 403, h.send("a", sip.MESSAGE, farURI, edits...).Last, why)
	}
	refused("needs P-Asserted-Identity", asserting())
	refused("is barred", asserting(barredURI))
	refused("is not registered", asserting(bobURI))
	assert.False(t, h.leaves("a", asserting(bobURI), sip.With("P-Served-User", "<"+aliceURI+">")).Has("P-Served-User"))
	route := h.routes["a"]
	h.bind("a", leave)
	refused("is not registered", sip.With("Route", route))
}

func TestWhichIdentitiesLeaveWithARequest(t *testing.T) {
	const aliceNumber = "sip:+12025550101@" + coretest.Domain + ";user=phone"
	h := with(t, "a")
	for _, c := range [][2][]string{
		{{aliceURI}, {aliceURI, aliceTel}},
		{{aliceTel}, {aliceTel, aliceNumber}},
		{{aliceTel, aliceURI}, {aliceTel, aliceURI}},
		{{aliceURI, barredURI}, {aliceURI, aliceTel}},
		{{aliceURI, "tel:+12025550102"}, {aliceURI, aliceTel}},
		{{bobURI, "tel:+12025550102"}, {bobURI, "tel:+12025550102"}},
		{{"tel:+12025550102"}, {"tel:+12025550102"}},
	} {
		got := h.leaves("a", asserting(c[0]...), sip.With("P-Served-User", "<"+aliceURI+">"))
		assert.Equal(t, new(sip.Message).Apply(asserting(c[1]...)).Values("P-Asserted-Identity"), got.Values("P-Asserted-Identity"))
	}
}

func TestEachLinkHasItsOwnChargingFields(t *testing.T) {
	h := alone(t, withServer("as", "alice", in(1, ifc.Originating)))
	seen := h.Relay("as")
	h.bind("a")
	sent := h.send("a", sip.MESSAGE, farURI, sip.With(vector, "icid-value=7;pdngw=x;orig-ioi=visited"), sip.With("Relayed-Charge", "x"))
	out, served := h.far.Reply(sip.MESSAGE, 200), (*seen)[0]
	fields := func(m *sip.Message) []string {
		return []string{m.Get(vector), m.Get("Relayed-Charge"), m.Get(functions)}
	}
	const collector = "ccf=cdf." + coretest.Domain
	assert.Equal(t, []string{"icid-value=7;pdngw=x;orig-ioi=" + type3, "x", collector}, fields(served))
	assert.Equal(t, []string{"icid-value=7;orig-ioi=" + coretest.Domain, "", ""}, fields(out))
	h.far.Start(sip.MESSAGE, aliceURI, sip.With(vector, "icid-value=7;pdngw=x"), sip.With("Relayed-Charge", "x"))
	assert.Equal(t, []string{"icid-value=7;orig-ioi=" + type1, "", collector}, fields(h.edge.Reply(sip.MESSAGE, 200)))
	assert.Equal(t, []string{"icid-value=7;orig-ioi=visited;term-ioi=" + type1, "", collector}, fields(sent.Last))

	sent = h.send("a", sip.MESSAGE, farURI)
	assert.NotEmpty(t, icid(h.far.Reply(sip.MESSAGE, 486)))
	assert.False(t, sent.Last.Has(functions))
}

func TestWhatIsDelivered(t *testing.T) {
	h := with(t, "a")
	sent := h.far.Start(sip.MESSAGE, aliceTel+";rn=+1202;npdi", sip.With("P-User-Database", "<aaa://hss>"), sip.With("P-Asserted-Service", "urn:x"))
	got := h.edge.Reply(sip.MESSAGE, 200, asserting(aliceURI))
	assert.Equal(t, []string{"sip:a@a.example", hop("a"), "<" + aliceTel + ">"}, []string{got.URI.String(), got.Get("Route"), got.Get("P-Called-Party-ID")})
	assert.Empty(t, got.Get("P-User-Database")+got.Get("P-Asserted-Service"))
	assert.Equal(t, []string{"<" + aliceURI + ">", "<" + aliceTel + ">"}, sent.Last.Values("P-Asserted-Identity"))

	assert.Equal(t, []string{"a"}, h.reached(sip.MESSAGE, "sip:alice@192.0.2.99", 200))
	coretest.Status(t, 404, h.far.Start(sip.MESSAGE, barredURI).Last, "is barred")
}

func TestARouteThatIsLeftIsFollowed(t *testing.T) {
	h := with(t, "a")
	onward := sip.With("Route", hop("other"))
	assert.Equal(t, []string{"other"}, h.reached(sip.MESSAGE, aliceURI, 200, onward))
	coretest.Status(t, 480, h.far.Start(sip.MESSAGE, bobURI, onward).Last, "not registered")
	h.send("a", sip.MESSAGE, "tel:2025550102", sip.With("Route", h.routes["a"], hop("other")))
	assert.Equal(t, "tel:2025550102", h.edge.Reply(sip.MESSAGE, 200).URI.String())
}

func TestAnEmergencyRequestPassesAllServersBy(t *testing.T) {
	h := alone(t, withServer("first", "alice", in(1, ifc.Originating)), withServer("second", "alice", in(2, ifc.Originating)))
	ecscf := h.Node("ecscf", "scscf")
	first, second := h.Relay("first", func(m *sip.Message) { m.URI = sip.Tel("112") }), h.Relay("second")
	h.bind("a")
	for _, target := range []string{"tel:911", farURI} {
		h.send("a", sip.MESSAGE, target)
		assert.Equal(t, "urn:service:sos", ecscf.Reply(sip.MESSAGE, 200).URI.String())
	}
	assert.Equal(t, []int{1, 0}, []int{len(*first), len(*second)})
}

func TestOnlyAnInviteForACodeAtHomeGoesToTheServerForCodes(t *testing.T) {
	const code = "tel:*135%23;phone-context=" + coretest.Domain
	h := with(t, "a")
	seen := h.Relay("ussd")
	visits := func(method sip.Method, target string, edits ...sip.Edit) int {
		*seen = nil
		for h.send("a", method, target, edits...); h.far.Got(); {
			h.far.Reply(method, 404)
		}
		return len(*seen)
	}
	assert.Equal(t, 1, visits(sip.INVITE, code))
	assert.Equal(t, 1, visits(sip.INVITE, "tel:%2331%234420;phone-context="+coretest.Domain))
	assert.Zero(t, visits(sip.INVITE, "tel:+4420"))
	assert.Zero(t, visits(sip.MESSAGE, code))
	assert.Zero(t, visits(sip.INVITE, "sip:*135%23@partner.example;user=dialstring"))
	assert.Zero(t, visits(sip.INVITE, code, sip.With("Route", h.routes["a"], "<sip:partner.example;lr>")))
}

func TestAServerMayUseItsIdentifierWhileTheRequestIsOpen(t *testing.T) {
	h := alone(t, withServer("as", "alice", in(1, ifc.Originating)))
	as := h.Node("as", "scscf")
	h.bind("a")
	h.send("a", sip.INVITE, farURI)
	tx := as.Take(sip.INVITE)
	as.Respond(tx, 180)
	back := func(edits ...sip.Edit) *coretest.Exchange {
		return as.Start(sip.MESSAGE, farURI, append(edits, sip.With("Route", tx.Request.Values("Route")[1]))...)
	}
	h.Engine.RunFor(70 * time.Second)
	const mmtel = "urn:urn-7:3gpp-service.ims.icsi.mmtel"
	sent := back(sip.With("P-Preferred-Service", mmtel))
	assert.Equal(t, mmtel, h.far.Reply(sip.MESSAGE, 503).Get("P-Asserted-Service"))
	coretest.Status(t, 503, sent.Last)
	back(sip.With("P-Asserted-Service", "urn:x"))
	assert.Equal(t, "urn:x", h.far.Reply(sip.MESSAGE, 200).Get("P-Asserted-Service"), "a server is believed")

	as.Respond(tx, 486)
	h.Engine.RunFor(32 * time.Second)
	coretest.Status(t, 481, back().Last)
}

func TestAServerThatHasSentTheRequestBackIsNotTimedOut(t *testing.T) {
	h := alone(t, withServer("as", "alice", in(1, ifc.Originating)))
	as := h.Node("as", "scscf")
	h.bind("a")
	h.send("a", sip.MESSAGE, farURI)
	tx := as.Take(sip.MESSAGE)
	as.Start(sip.MESSAGE, farURI, sip.With("Route", tx.Request.Values("Route")[1]))
	h.far.Reply(sip.MESSAGE, 200)
	h.Engine.RunFor(10 * time.Second)
	assert.Empty(t, h.far.Inbox)
	as.Respond(tx, 200)
}

func TestAnInviteRingsUntilTimerC(t *testing.T) {
	h := alone(t, topology.With(func(n *topology.Network) { n.Timers.C = 200 * time.Second }))
	h.bind("a")
	h.far.Start(sip.INVITE, aliceURI)
	tx := h.edge.Take(sip.INVITE)
	h.edge.Respond(tx, 180)
	h.After(200*time.Second, tx.Done)
}

func TestNumbersAreReadAsTheCallerMeansThem(t *testing.T) {
	h := with(t, "a")
	mgcf := h.Node("mgcf", "scscf")
	h.send("a", sip.MESSAGE, "tel:3035550100")
	assert.Equal(t, "tel:+13035550100", mgcf.Reply(sip.MESSAGE, 200).URI.String())
	h.far.Start(sip.MESSAGE, "tel:12025550101")
	assert.Len(t, h.edge.Reply(sip.MESSAGE, 200).Values("Via"), 2, "the user is found here, without the I-CSCF")
}

func TestARedirectionOtherThan305IsTheCallersToFollow(t *testing.T) {
	h := with(t, "a")
	sent := h.send("a", sip.MESSAGE, farURI)
	h.far.Reply(sip.MESSAGE, 302)
	coretest.Status(t, 302, sent.Last)
}

func TestARequestOnBehalfOfAnotherSCSCFsUserNamesThemToTheICSCF(t *testing.T) {
	h := alone(t)
	icscf := h.Node("icscf", "scscf")
	h.Overrule("SAA", diameter.IdentityAlreadyRegistered)
	h.edge.Start(sip.MESSAGE, farURI, sip.With("Route", "<"+scscfURI+";lr;orig>"), sip.With("P-Served-User", "<"+bobURI+">"))
	assert.Equal(t, "<"+bobURI+">", icscf.Reply(sip.MESSAGE, 200).Get("P-Served-User"))
}

func TestTheTraceSaysHowAServerHasFailed(t *testing.T) {
	h := alone(t, withServer("as", "alice", in(1, ifc.Terminating)))
	as := h.Node("as", "scscf")
	h.bind("a")
	sent := h.far.Start(sip.MESSAGE, aliceURI)
	as.Reply(sip.MESSAGE, 500)
	reasons := h.Engine.Trace.Packets[len(h.Engine.Trace.Packets)-1].Why
	assert.Contains(t, reasons, trace.Reason{
		Clause: "TS 24.229 5.4.3.3", Text: as.Self.String() + " failed with 500 Server Internal Error (MESSAGE), and its default handling is to continue",
	})
	h.edge.Reply(sip.MESSAGE, 486)
	coretest.Status(t, 486, sent.Last)
}
