package scscf_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/ifc"
	"github.com/imsbox/imsbox/internal/testkit/coretest"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

const aliceURI, bobURI, carolURI = "sip:alice@" + coretest.Domain, "sip:bob@" + coretest.Domain, "sip:carol@" + coretest.Domain

func in(priority int, sessionCase ifc.SessionCase) ifc.Criterion {
	return ifc.Criterion{Priority: priority, Trigger: ifc.All(ifc.Point{Method: "REGISTER", Not: true}, ifc.Point{Case: sessionCase})}
}

func stamp(text string) sip.Edit { return func(m *sip.Message) { m.Add("X-Via", text) } }

func TestServersAreVisitedByPriority(t *testing.T) {
	core := coretest.Start(t,
		withServer("late", "alice", in(20, ifc.Originating)), withServer("early", "alice", in(10, ifc.Originating)),
		withServer("never", "alice", in(15, ifc.Terminating)), withServer("callee", "bob", in(1, ifc.Terminating)),
		withServer("marked", "alice", ifc.Criterion{Priority: 30, Trigger: ifc.All(ifc.Point{Header: "X-Via", Content: "late"})}))
	seen := map[string]*[]*sip.Message{}
	for _, name := range []string{"late", "early", "never", "callee", "marked"} {
		seen[name] = core.Relay(name, stamp(name))
	}
	alice, bob := core.Registered("alice"), core.Registered("bob")
	alice.Start(sip.MESSAGE, bobURI)
	got := bob.Reply(sip.MESSAGE, 200)
	assert.Equal(t, []string{"early", "late", "marked", "callee"}, got.Values("X-Via"))
	assert.False(t, got.Has("P-Served-User"))
	assert.Equal(t, "<"+aliceURI+">;sescase=orig;regstate=reg", (*seen["early"])[0].Get("P-Served-User"))
	assert.Equal(t, "<"+bobURI+">;sescase=term;regstate=reg", (*seen["callee"])[0].Get("P-Served-User"))
}

func TestTheChainSurvivesANewCallID(t *testing.T) {
	core := coretest.Start(t, withServer("b2bua", "bob", in(1, ifc.Terminating)), withServer("next", "bob", in(2, ifc.Terminating)))
	b2bua := core.Node("b2bua", "scscf")
	core.Relay("next", stamp("next"))
	alice, bob := core.Registered("alice"), core.Registered("bob")
	alice.Start(sip.MESSAGE, bobURI)
	back := sip.With("Route", b2bua.Reply(sip.MESSAGE, 202).Values("Route")[1])

	b2bua.Start(sip.MESSAGE, bobURI, back)
	assert.Equal(t, "next", bob.Reply(sip.MESSAGE, 200).Get("X-Via"))
	core.Engine.RunFor(time.Minute)
	coretest.Status(t, 481, b2bua.Start(sip.MESSAGE, bobURI, back).Last, "original dialog identifier")
}

func TestRetargeting(t *testing.T) {
	for target, want := range map[string][]string{carolURI: {"cdiv"}, "tel:+12025550102": {"rest"}} {
		core := coretest.Start(t, withServer("divert", "bob", in(2, ifc.Terminating)), withServer("rest", "bob", in(3, ifc.Terminating)),
			withServer("cdiv", "bob", in(1, ifc.OriginatingCDIV)), withServer("orig", "bob", in(1, ifc.Originating)))
		core.Relay("divert", func(m *sip.Message) { m.URI = sip.MustParseURI(target) })
		core.Relay("rest", stamp("rest"))
		core.Relay("orig", stamp("orig"))
		diverted := core.Relay("cdiv", stamp("cdiv"))
		alice, callee, carol := core.Registered("alice"), core.Registered("bob"), core.Registered("carol")
		alice.Start(sip.MESSAGE, bobURI)
		if target == carolURI {
			callee = carol
			assert.Equal(t, "<"+bobURI+">;orig-cdiv;regstate=reg", (*diverted)[0].Get("P-Served-User"))
		}
		assert.Equal(t, want, callee.Reply(sip.MESSAGE, 200).Values("X-Via"))
	}
}

func TestUnregisteredServices(t *testing.T) {
	core := coretest.Start(t, withServer("voicemail", "bob", in(1, ifc.TerminatingUnregistered)))
	alice, voicemail := core.Registered("alice"), core.Node("voicemail", "scscf")
	sent := alice.Start(sip.MESSAGE, bobURI)
	assert.Equal(t, "<"+bobURI+">;sescase=term;regstate=unreg", voicemail.Reply(sip.MESSAGE, 202).Get("P-Served-User"))
	coretest.Status(t, 202, sent.Last)

	bob := core.Registered("bob")
	alice.Start(sip.MESSAGE, bobURI)
	bob.Reply(sip.MESSAGE, 200)

	bob.Register(leave)
	core.Relay("voicemail")
	coretest.Status(t, 480, alice.Start(sip.MESSAGE, bobURI).Last, "bob is not registered")
}

func TestAServerOriginatesForAUser(t *testing.T) {
	second := topology.With(func(n *topology.Network) {
		n.Operators[0].SCSCFs = append(n.Operators[0].SCSCFs, topology.SCSCF{Name: "scscf2"})
	})
	for _, entry := range []string{"scscf", "scscf2", "icscf"} {
		core := coretest.Start(t, second, withServer("app", "alice"), withServer("orig", "alice", in(1, ifc.OriginatingUnregistered)))
		seen, app, bob := core.Relay("orig"), core.Node("app", entry), core.Registered("bob")
		as := func(user string) *coretest.Exchange {
			return app.Start(sip.MESSAGE, bobURI, sip.With("Route", "<sip:"+entry+"."+coretest.Domain+";lr;orig>"), sip.With("P-Asserted-Identity", "<"+user+">"))
		}
		as(aliceURI)
		assert.Equal(t, []string{"<" + aliceURI + ">", "<tel:+12025550101>"}, bob.Reply(sip.MESSAGE, 200).Values("P-Asserted-Identity"))
		require.Len(t, *seen, 1, entry)
		assert.Equal(t, "<"+aliceURI+">;sescase=orig;regstate=unreg", (*seen)[0].Get("P-Served-User"))
		coretest.Status(t, 403, as("sip:"+privateID).Last, "is barred")
		coretest.Status(t, 404, as("sip:nobody@"+coretest.Domain).Last, "unknown user")
	}
}

func TestAServerThatFailsOrIsMissing(t *testing.T) {
	missing := func(handling ifc.Handling) topology.Option {
		c := in(1, ifc.Originating)
		c.Server, c.Handling = "sip:gone.example", handling
		return topology.WithIFC("alice", c)
	}
	core := coretest.Start(t, missing(ifc.Continue), withServer("broken", "alice", in(2, ifc.Originating)))
	alice, bob, broken := core.Registered("alice"), core.Registered("bob"), core.Node("broken", "scscf")
	alice.Start(sip.MESSAGE, bobURI)
	broken.Reply(sip.MESSAGE, 500)
	bob.Reply(sip.MESSAGE, 200)

	coretest.Status(t, 500, coretest.Start(t, missing(ifc.Terminate)).Registered("alice").Start(sip.MESSAGE, bobURI).Last, "gone.example")
}

func TestAServerThatWakesUpLateCannotDoubleTheRequest(t *testing.T) {
	core := coretest.Start(t, withServer("slow", "alice", in(1, ifc.Originating)))
	alice, bob, slow := core.Registered("alice"), core.Registered("bob"), core.Node("slow", "scscf")
	sent := alice.Start(sip.MESSAGE, bobURI)
	core.Engine.RunFor(4 * time.Second)
	coretest.Status(t, 481, slow.Start(sip.MESSAGE, bobURI, sip.With("Route", slow.Reply(sip.MESSAGE, 403).Values("Route")[1])).Last)
	bob.Reply(sip.MESSAGE, 200)
	coretest.Status(t, 200, sent.Last)
	assert.Empty(t, bob.Inbox)
}

func TestContactSelection(t *testing.T) {
	core := coretest.Start(t, withTablet)
	phone, tablet, bob := core.Phone("alice"), core.Phone("tablet"), core.Registered("bob")
	phone.Register(sip.With("Contact", phone.Contact+";audio"))
	res := tablet.Register(sip.With("Contact", tablet.Contact+`;video;+sip.instance="<urn:uuid:7>"`), sip.With("Supported", "gruu"))
	gruu := res.Addresses("Contact")[1].Params.Value("pub-gruu")
	require.Equal(t, aliceURI+";gr=urn:uuid:7", gruu)

	reached := func(target string, edits ...sip.Edit) (names []string) {
		bob.Start(sip.MESSAGE, target, edits...)
		for _, e := range []*coretest.End{phone, tablet} {
			if len(e.Inbox) > 0 {
				e.Reply(sip.MESSAGE, 200)
				names = append(names, e.Name)
			}
		}
		return names
	}
	assert.Equal(t, []string{"alice", "tablet"}, reached(aliceURI, sip.With("Accept-Contact", "*;audio")))
	assert.Equal(t, []string{"alice"}, reached(aliceURI, sip.With("Accept-Contact", "*;audio;explicit;require")))
	assert.Equal(t, []string{"tablet"}, reached(gruu))
	assert.Equal(t, []string{"tablet"}, reached(aliceURI, sip.With("Request-Disposition", "no-fork")))
	coretest.Status(t, 480, bob.Start(sip.MESSAGE, aliceURI, sip.With("Accept-Contact", "*;text;explicit;require")).Last, "no contact of alice")
}

func TestDeadEnds(t *testing.T) {
	core := coretest.Start(t)
	alice := core.Registered("alice")
	for target, why := range map[string]string{
		"sip:" + privateID:       "is barred",
		"sip:x@nowhere.example":  "no network has the domain",
		"tel:+4420":              "no prefix leads to it",
		"urn:service:counseling": "nothing here serves",
	} {
		coretest.Status(t, 404, alice.Start(sip.MESSAGE, target).Last, why)
	}
	alice.Hop.Flow, _ = alice.Locate(core.URI("scscf"))
	coretest.Status(t, 403, alice.Start(sip.MESSAGE, bobURI).Last, "outside the trust domain")
	coretest.Status(t, 403, alice.Register(), "outside the trust domain")
}

func TestALateAnswerFromOneServerEndsTheWaitForTheNext(t *testing.T) {
	core := coretest.Start(t, withServer("slow", "alice", in(1, ifc.Originating)), withServer("next", "alice", in(2, ifc.Originating)))
	alice, bob := core.Registered("alice"), core.Registered("bob")
	slow, next := core.Node("slow", "scscf"), core.Node("next", "scscf")
	sent := alice.Start(sip.MESSAGE, bobURI)
	core.Engine.RunFor(5 * time.Second)
	slow.Reply(sip.MESSAGE, 202)
	coretest.Status(t, 202, sent.Last)

	core.Engine.RunFor(5 * time.Second)
	next.Reply(sip.MESSAGE, 500)
	assert.Empty(t, bob.Inbox, "a request that has been answered goes no further")
}
