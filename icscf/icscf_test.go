package icscf_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/ims/diameter"
	"github.com/imsbox/imsbox/internal/testkit/coretest"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

const aliceURI, bobURI = "sip:alice@" + coretest.Domain, "sip:bob@" + coretest.Domain

var neighbours = topology.With(func(n *topology.Network) {
	n.Peers = append(n.Peers, topology.Peer{Name: "stranger", Prefixes: []topology.Number{"+44", "+13039"}})
	n.Servers = append(n.Servers, topology.Server{Name: "conf", Identities: []string{"sip:room-![0-9]+!@" + coretest.Domain, "tel:+13035550199"}})
})

func TestRegistrationNeedsMatchingIdentities(t *testing.T) {
	alice := coretest.Start(t).Phone("alice")
	alice.Username = "bob"
	coretest.Status(t, 403, alice.Register(), "does not belong to the user bob")
	alice.Self.User = "001010000000009"
	coretest.Status(t, 403, alice.Register(), "unknown user sip:001010000000009@")
	alice.Self.User, alice.Username = "+12025550101", "alice"
	coretest.Status(t, 200, alice.Register())
}

func TestEachUserHasTheirSCSCF(t *testing.T) {
	core := coretest.Start(t, topology.With(func(n *topology.Network) {
		o := &n.Operators[0]
		o.SCSCFs, o.PCSCFs = append(o.SCSCFs, topology.SCSCF{Name: "scscf2"}), append(o.PCSCFs, topology.PCSCF{Name: "pcscf2"})
		n.Subscriber("bob").SCSCF, n.Subscriber("bob").PCSCF = "scscf2", "pcscf2"
	}))
	alice, bob := core.Registered("alice"), core.Registered("bob")
	alice.Start(sip.INVITE, bobURI)
	var route []string
	for _, hop := range bob.Reply(sip.INVITE, 486).Addresses("Record-Route") {
		route = append(route, hop.URI.Host[:len(hop.URI.Host)-len(coretest.Domain)])
	}
	assert.Equal(t, []string{"pcscf2.", "scscf2.", "scscf.", "pcscf."}, route)
}

func TestServicesAndBreakouts(t *testing.T) {
	core := coretest.Start(t, neighbours)
	alice := core.Registered("alice")
	ends := map[string]*coretest.End{}
	for _, c := range [][3]string{
		{"sip:room-7@" + coretest.Domain, "conf", "sip:room-7@" + coretest.Domain},
		{"sip:x@conf." + coretest.Domain, "conf", "sip:x@conf." + coretest.Domain},
		{"tel:+13035550199", "conf", "tel:+13035550199"},
		{"tel:303-555-0100;phone-context=" + coretest.Domain, "mgcf", "tel:+13035550100"},
		{"sip:+13039@" + coretest.Domain + ";user=phone;cause=302", "stranger", "sip:+13039@" + coretest.Domain + ";user=phone;cause=302"},
		{"sip:+12025550102@partner.example;user=phone", "nni", "sip:+12025550102@partner.example;user=phone"},
	} {
		if ends[c[1]] == nil {
			ends[c[1]] = core.Node(c[1], "icscf")
		}
		alice.Start(sip.MESSAGE, c[0])
		assert.Equal(t, c[2], ends[c[1]].Reply(sip.MESSAGE, 200).URI.String())
	}
}

func TestTransitIsForTrustedNeighboursAndNeverTurnsBack(t *testing.T) {
	core := coretest.Start(t, neighbours)
	mgcf, stranger := core.Node("mgcf", "icscf"), core.Node("stranger", "icscf")
	mgcf.Start(sip.MESSAGE, "tel:+4420")
	stranger.Reply(sip.MESSAGE, 200)
	coretest.Status(t, 404, mgcf.Start(sip.MESSAGE, "tel:+13035550100").Last, "unknown user")
	coretest.Status(t, 404, stranger.Start(sip.MESSAGE, "tel:+13035550100").Last, "unknown user")
	coretest.Status(t, 404, stranger.Start(sip.MESSAGE, "sip:x@partner.example").Last)
}

func TestAnUntrustedPeer(t *testing.T) {
	core := coretest.Start(t, neighbours)
	bob, stranger := core.Registered("bob"), core.Node("stranger", "icscf")
	claim := sip.With("P-Asserted-Identity", "<sip:alice@"+coretest.Domain+">")
	sent := stranger.Start(sip.MESSAGE, bobURI, claim)
	assert.False(t, bob.Reply(sip.MESSAGE, 200, sip.With("Privacy", "id")).Has("P-Asserted-Identity"))
	assert.Empty(t, sent.Last.Get("P-Asserted-Identity")+sent.Last.Get("P-Charging-Vector"))

	for _, route := range []string{"<sip:" + coretest.Domain + ";lr;orig>", "<sip:orig@scscf." + coretest.Domain + ";lr>"} {
		coretest.Status(t, 403, stranger.Start(sip.MESSAGE, bobURI, claim, sip.With("Route", route)).Last, "outside the trust domain")
	}
	coretest.Status(t, 403, stranger.Start(sip.REGISTER, "sip:"+coretest.Domain).Last)
	coretest.Status(t, 481, stranger.Start(sip.BYE, bobURI, sip.With("To", "<"+bobURI+">;tag=1")).Last)
	coretest.Status(t, 200, stranger.Start(sip.OPTIONS, "sip:"+coretest.Domain).Last)
}

func TestAServiceIsChargedByType3AndItsAnswerByType2(t *testing.T) {
	core := coretest.Start(t, neighbours)
	conf := core.Node("conf", "icscf")
	sent := core.Node("nni", "icscf").Start(sip.MESSAGE, "tel:+13035550199", sip.With("P-Charging-Vector", "icid-value=1;orig-ioi=far"))
	got := conf.Reply(sip.MESSAGE, 200, sip.With("P-Charging-Vector", `icid-value=1;term-ioi="Type 3 conf"`))
	assert.Equal(t, `icid-value=1;orig-ioi="Type 3 `+coretest.Domain+`"`, got.Get("P-Charging-Vector"))
	assert.Equal(t, "icid-value=1;orig-ioi=far;term-ioi="+coretest.Domain, sent.Last.Get("P-Charging-Vector"))
}

func TestOnlyA305ToAnOwnNodeIsFollowed(t *testing.T) {
	core := coretest.Start(t, neighbours, topology.With(func(n *topology.Network) { n.Servers = append(n.Servers, topology.Server{Name: "spare"}) }))
	caller, conf, spare := core.Node("nni", "icscf"), core.Node("conf", "icscf"), core.Node("spare", "icscf")
	own := "<sip:spare." + coretest.Domain + ">"
	for status, contact := range map[int]string{302: own, 305: "<sip:partner.example>"} {
		sent := caller.Start(sip.INVITE, "tel:+13035550199")
		conf.Reply(sip.INVITE, status, sip.With("Contact", contact))
		coretest.Status(t, status, sent.Last)
	}
	caller.Start(sip.INVITE, "tel:+13035550199")
	conf.Reply(sip.INVITE, 305, sip.With("Contact", own))
	assert.Equal(t, "tel:+13035550199", spare.Reply(sip.INVITE, 486).URI.String())
}

func TestWhatReachesTheCalleesSCSCF(t *testing.T) {
	const number = "sip:+12025550102;x=1@" + coretest.Domain + ";user=phone"
	e, key := withSCSCFs(t, 1), sip.With("P-Profile-Key", "<sip:!.*!@h>")
	for target, want := range map[string]string{
		bobURI: bobURI, "sip:bob@192.0.2.99": bobURI, number: "tel:+12025550102;x=1", "tel:+12025550102;x=1": "tel:+12025550102;x=1",
		number + ";gr=1": number + ";gr=1", number + ";cause=302": number + ";cause=302",
	} {
		sent := e.edge.Start(sip.MESSAGE, target, key)
		got := e.scscfs[0].Reply(sip.MESSAGE, 200, key)
		assert.Equal(t, []string{want, "<sip:scscf." + coretest.Domain + ";lr>"}, []string{got.URI.String(), got.Get("Route")})
		assert.Contains(t, got.Get("P-Charging-Vector"), "icid-value=")
		assert.False(t, got.Has("P-Profile-Key") || sent.Last.Has("P-Profile-Key"))
	}
}

func TestRequestsThatNeedNoHSS(t *testing.T) {
	e := withSCSCFs(t, 1)
	asked, ecscf := e.Overhear("LIR"), e.Node("ecscf", "icscf")
	const scscf = "sip:scscf." + coretest.Domain
	e.edge.Start(sip.MESSAGE, bobURI, sip.With("Route", "<"+scscf+";lr>"))
	e.scscfs[0].Reply(sip.MESSAGE, 200)
	e.edge.Start(sip.INFO, "sip:112@scscf."+coretest.Domain, sip.With("To", "<"+bobURI+">;tag=1"))
	e.scscfs[0].Reply(sip.INFO, 200)
	e.edge.Start(sip.MESSAGE, "tel:112")
	ecscf.Reply(sip.MESSAGE, 200)
	coretest.Status(t, 200, e.edge.Start(sip.OPTIONS, "sip:192.0.2.99").Last)
	assert.Empty(t, asked())

	outsider := e.Phone("alice")
	outsider.Hop = e.edge.Hop
	coretest.Status(t, 404, outsider.Start(sip.MESSAGE, "tel:112").Last)
}

func TestARequestOnBehalfOfAUserOrAService(t *testing.T) {
	e := withSCSCFs(t, 1, neighbours)
	conf, stranger := e.Node("conf", "icscf"), e.Node("stranger", "icscf")
	asked := e.Overhear("LIR")
	const orig = "<sip:" + coretest.Domain + ";lr;orig>"
	onBehalf := func(sender *coretest.End, header, uri string, route ...string) *coretest.Exchange {
		return sender.Start(sip.MESSAGE, "tel:004420", sip.With("Route", append([]string{orig}, route...)...), sip.With(header, "<"+uri+">"))
	}
	coretest.Status(t, 403, onBehalf(conf, "Subject", bobURI).Last, "needs P-Served-User")
	coretest.Status(t, 404, onBehalf(conf, "P-Served-User", "sip:nobody@"+coretest.Domain).Last)
	assert.True(t, asked()[0].Has(diameter.OriginatingRequest))

	sent := onBehalf(conf, "P-Asserted-Identity", bobURI, "<sip:next;lr>")
	got := e.scscfs[0].Reply(sip.MESSAGE, 200, sip.With("P-Profile-Key", "<sip:h>"))
	assert.Equal(t, []string{"<sip:scscf." + coretest.Domain + ";lr;orig>", "<sip:next;lr>"}, got.Values("Route"))
	assert.Equal(t, got.Get("P-Charging-Vector")+`;term-ioi="Type 3 `+coretest.Domain+`"`, sent.Last.Get("P-Charging-Vector"))
	assert.False(t, sent.Last.Has("P-Profile-Key"))

	const room = "sip:room-7@" + coretest.Domain
	onBehalf(e.edge, "P-Served-User", room)
	assert.Equal(t, conf.Domain, conf.Reply(sip.MESSAGE, 200).Address("Route").URI.Host)
	onBehalf(conf, "P-Served-User", room)
	assert.Equal(t, "tel:+4420", stranger.Reply(sip.MESSAGE, 200).URI.String())
}

func TestAnSCSCFs305IsFollowedOnlyForAnInviteAndWithinTheCore(t *testing.T) {
	e := withSCSCFs(t, 2)
	redirect := func(method sip.Method, host string) *coretest.Exchange {
		sent := e.edge.Start(method, bobURI)
		e.scscfs[0].Reply(method, 305, sip.With("Contact", "<sip:"+host+"."+coretest.Domain+">"))
		return sent
	}
	coretest.Status(t, 305, redirect(sip.MESSAGE, "scscf2").Last)
	coretest.Status(t, 305, redirect(sip.INVITE, "pcscf").Last)
	coretest.Status(t, 305, redirect(sip.INVITE, "nowhere").Last)
	redirect(sip.INVITE, "scscf2")
	e.scscfs[1].Reply(sip.INVITE, 486)
}

func TestARequestForAnotherDomainPassesUnlessItCameFromThere(t *testing.T) {
	e := withSCSCFs(t, 1)
	nni := e.Node("nni", "icscf")
	e.edge.Start(sip.MESSAGE, "sip:partner.example")
	nni.Reply(sip.MESSAGE, 200)
	coretest.Status(t, 404, nni.Start(sip.MESSAGE, "sip:x@partner.example").Last, "unknown user")
	coretest.Status(t, 404, nni.Start(sip.MESSAGE, "sip:x@"+coretest.Domain).Last, "unknown user")
}
