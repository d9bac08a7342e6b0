package scscf_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/ifc"
	"github.com/imsbox/imsbox/internal/ims/aka"
	"github.com/imsbox/imsbox/internal/testkit/coretest"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

func TestWhatThe200OfARegisterSays(t *testing.T) {
	h := alone(t, topology.WithSubscriber("alice", func(s *topology.Subscriber) { s.DisplayName = "Alice" }))
	now := h.edge.Now()
	res := h.bind("a", sip.With(vector, "icid-value=7;orig-ioi=visited"), sip.With("Path", "<sip:atcf;lr>", hop("a")), sip.With("Supported", "outbound"))
	assert.Equal(t, []string{contactOf("a") + ";expires=3600"}, res.Values("Contact"))
	assert.Equal(t, []string{"<sip:atcf;lr>", hop("a")}, res.Values("Path"))
	assert.Equal(t, []string{`"Alice" <` + aliceURI + ">", `"Alice" <` + aliceTel + ">"}, res.Values("P-Associated-URI"))
	assert.Equal(t, "icid-value=7;orig-ioi=visited;term-ioi="+type1, res.Get(vector))
	assert.Equal(t, now.UTC().Format("Mon, 02 Jan 2006 15:04:05 GMT"), res.Get("Date"))
	assert.False(t, res.Has("Require") || res.Has("Authentication-Info"))

	route := res.Get("Service-Route")
	assert.Regexp(t, `^<sip:orig@scscf\.`, route)
	assert.NotEqual(t, route, h.bind("b").Get("Service-Route"))
	assert.Equal(t, route, h.bind("a").Get("Service-Route"))

	for visited, told := range map[string]bool{"": true, `"` + coretest.Domain + `";x=1`: true, `"abroad"`: false} {
		assert.Equal(t, told, h.bind("a", sip.With("P-Visited-Network-ID", visited)).Has(functions), visited)
	}
}

func TestTheLimitsOfARegister(t *testing.T) {
	h := alone(t)
	many := func(n int, params string) (all []string) {
		for i := range n {
			all = append(all, contactOf(fmt.Sprint("n", i))+params)
		}
		return all
	}
	for want, edits := range map[int][]sip.Edit{
		200: {
			sip.With("Expires", "60"), contacts("<sip:a@h>;q=0"), contacts("<sip:a@h>;q=1"),
			contacts(many(10, "")...), contacts(append(many(10, ";expires=0"), "<sip:a@h>")...),
			contacts(append(many(2, ""), "<sip:a@h>"+instance+";reg-id=1;expires=0")...),
			contacts("<" + bobURI + ">" + instance), contacts("<sip:a@h;gr>" + instance), contacts("<" + aliceTel + ">"),
		},
		400: {
			contacts("<sip:a@h>;q=-0.1"), contacts("<sip:a@h>;q=1.1"), contacts("<sip:a@h>;q=x"), contacts(many(11, "")...), sip.With("Path", "<sip:"),
			func(m *sip.Message) { m.Apply(leave, contacts("*", "<sip:a@h>")) }, sip.With("Authorization", "Digest realm"),
		},
		403: {contacts("<sip:a@h>" + instance + ";reg-id=1"), contacts("<" + bobURI + ";gr=1>" + instance)},
		423: {sip.With("Expires", "1")},
	} {
		for _, edit := range edits {
			res := h.bind("a", edit, sip.With(vector, "icid-value=7"))
			assert.Equal(t, want, res.Status, new(sip.Message).Apply(edit).Headers)
			assert.Equal(t, "icid-value=7;term-ioi="+type1, res.Get(vector))
		}
	}
}

func TestARefusedRegisterChangesNothing(t *testing.T) {
	h := alone(t)
	coretest.Status(t, 403, h.bind("a", contacts("<"+aliceURI+">"+instance)))
	coretest.Status(t, 400, h.bind("a", contacts("<sip:a@h;sos>", "<sip:b@h>")))
	coretest.Status(t, 400, h.bind("a", contacts(slices.Repeat([]string{"<sip:a@h>"}, 11)...)), "at most 10 contacts")
	assert.Empty(t, h.bound())
	coretest.Status(t, 480, h.far.Start(sip.INVITE, aliceURI, callBack).Last)
}

func TestHowExpiresIsRead(t *testing.T) {
	h := alone(t)
	for asked, want := range map[string]string{"100": "100", "soon": "3600", "4294967296": "600000"} {
		assert.Equal(t, want, h.bind("a", sip.With("Expires", asked)).Address("Contact").Params.Value("expires"))
	}
}

func TestADeregistrationListsWhatHasGoneExceptToASoftphone(t *testing.T) {
	h := alone(t)
	assigned := h.Overhear("SAR")
	coretest.Status(t, 481, h.bind("a", leave))
	coretest.Status(t, 200, h.bind("a", contacts()))
	coretest.Status(t, 200, h.edge.Register(by("a"), leave))
	assert.Empty(t, assigned())

	h.bind("a")
	h.bind("b")
	coretest.Status(t, 481, h.bind("c", leave))
	res := h.bind("a", leave)
	assert.Equal(t, []string{contactOf("b") + ";expires=3600", contactOf("a") + ";expires=0"}, res.Values("Contact"))
	assert.False(t, res.Has("Service-Route"))
	assert.False(t, h.edge.Register(by("b"), leave).Has("Contact"))
}

func TestARegisterWithTheSameCSeqIsOutOfOrder(t *testing.T) {
	h := alone(t)
	h.bind("a", sip.With("CSeq", "5 REGISTER"))
	coretest.Status(t, 500, h.bind("a", sip.With("CSeq", "5 REGISTER")))
	coretest.Status(t, 200, h.bind("a", sip.With("CSeq", "6 REGISTER")))
}

func TestTheOldestContactThatIsNotRefreshedGivesWay(t *testing.T) {
	h := with(t, strings.Split("abcdefghij", "")...)
	h.bind("a", contacts(contactOf("a"), contactOf("k")))
	assert.Equal(t, "acdefghijk", strings.Join(h.bound(), ""))
}

func TestAFlowIsKnownByItsInstanceAndRegID(t *testing.T) {
	h := alone(t)
	first := h.bindFlow("a", "1")
	assert.Equal(t, "outbound", first.Get("Require"))
	assert.Len(t, h.bindFlow("b", "2").Values("Contact"), 2, "although the URI is the same")
	assert.Equal(t, first.Get("Service-Route"), h.bindFlow("a", "1").Get("Service-Route"))
	moved := h.bindFlow("c", "1", sip.Without("Supported"))
	assert.NotEqual(t, first.Get("Service-Route"), moved.Get("Service-Route"))
	assert.False(t, moved.Has("Require"))
	assert.Equal(t, []string{"c", "b"}, h.reached(sip.MESSAGE, aliceURI, 430), "the newest first, and the other if that has failed")

	sent := h.far.Start(sip.MESSAGE, aliceURI)
	h.edge.Reply(sip.MESSAGE, 430)
	h.edge.Reply(sip.MESSAGE, 430)
	coretest.Status(t, 480, sent.Last)

	h.bindFlow("b", "2")
	assert.Equal(t, []string{"b"}, h.reached(sip.MESSAGE, aliceURI, 486))
	h.bindFlow("b", "2", leave)
	assert.Equal(t, []string{"c"}, h.reached(sip.MESSAGE, aliceURI, 430))
}

func TestAContactWithoutOutboundKeepsItsRegistrationOnANewFlow(t *testing.T) {
	h := with(t, "a")
	route := h.routes["a"]
	assert.Equal(t, route, h.bind("b", contacts(contactOf("a"))).Get("Service-Route"))
	assert.Equal(t, []string{"b"}, h.reached(sip.MESSAGE, aliceURI, 486))
}

func TestAProtectedPhoneMayLeaveFromANewPort(t *testing.T) {
	h, protected := alone(t), marked(aka.Protected)
	const moved = "<sip:a@h:2>" + instance
	h.bind("a", contacts("<sip:a@h:1>"+instance))
	h.bind("b")
	coretest.Status(t, 481, h.bind("a", contacts(moved), leave))
	coretest.Status(t, 481, h.bind("b", protected, contacts(moved), leave))
	coretest.Status(t, 481, h.bind("a", protected, contacts("<sip:a@h:2>"), leave))
	coretest.Status(t, 401, h.bind("a", protected, contacts(moved)))
	coretest.Status(t, 200, h.bind("a", protected, contacts(moved), leave))
	assert.Equal(t, []string{"b"}, h.bound())
}

func TestARemovedContactDoesNotExpireLater(t *testing.T) {
	h := alone(t, withServer("as", "alice", ifc.Criterion{Trigger: onRegister(ifc.Removal)}))
	as := h.Node("as", "scscf")
	h.bind("a", sip.With("Expires", "60"))
	h.bind("a", leave)
	as.Reply(sip.REGISTER, 200)
	h.Engine.RunFor(time.Minute)
	assert.Empty(t, as.Inbox)
}
