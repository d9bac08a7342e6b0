package scscf_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/internal/testkit/coretest"
	"github.com/imsbox/imsbox/sip"
)

func calleeSide(invite, answer *sip.Message) *stack.Dialog {
	return &stack.Dialog{
		CallID: invite.CallID(), Local: answer.Get("To"), Remote: invite.Get("From"),
		Target: invite.Address("Contact").URI, Route: invite.Values("Record-Route"),
	}
}

func TestADeviceThatLeavesTakesOnlyItsOwnCalls(t *testing.T) {
	core := coretest.Start(t, withTablet)
	alice, tablet, bob := core.Registered("alice"), core.Registered("tablet"), core.Registered("bob")
	call := bob.Start(sip.INVITE, alice.Self.String())
	ringing := tablet.Take(sip.INVITE)
	ringing.Respond(ringing.Response(180))
	core.Settle()
	tablet.Register(leave)
	assert.True(t, ringing.Done())

	alice.Reply(sip.INVITE, 200)
	coretest.Status(t, 200, call.Last)
	tablet.Register()
	tablet.Register(leave)
	assert.Empty(t, bob.Inbox)

	alice.Register(leave)
	for _, party := range []*coretest.End{alice, bob} {
		assert.Contains(t, party.Take(sip.BYE).Request.Get("Reason"), "cause=480")
		assert.Empty(t, party.Inbox)
	}
}

// eitherWay runs a test on a call from the phone a, and on one to it. The phone b has no call.
func eitherWay(t *testing.T, test func(*testing.T, *home, talk)) {
	t.Helper()
	for name, call := range map[string]func(*home, string, ...sip.Edit) talk{"outgoing": (*home).callOut, "incoming": (*home).callIn} {
		t.Run(name, func(t *testing.T) {
			h := with(t, "a", "b")
			test(t, h, call(h, "a"))
		})
	}
}

// releases reports whether the phone's deregistration ends a call, for both parties.
func (h *home) releases(phone string) bool {
	h.t.Helper()
	h.bind(phone, leave)
	released := h.edge.Got()
	assert.Equal(h.t, released, h.far.Got())
	h.edge.Inbox, h.far.Inbox = nil, nil
	return released
}

func TestEachPartyGetsTheByeThatTheOtherWouldHaveSent(t *testing.T) {
	eitherWay(t, func(t *testing.T, h *home, c talk) {
		const nearMoved, farMoved = "<sip:moved@a.example>", "<sip:moved@partner.example>"
		c.near.CSeq, c.far.CSeq = 20, 30
		h.edge.Continue(c.near, sip.INVITE, contacts(nearMoved))
		id := icid(h.far.Reply(sip.INVITE, 200, contacts(farMoved)))
		h.far.Continue(c.far, sip.UPDATE)
		h.edge.Reply(sip.UPDATE, 488)
		h.far.Continue(c.far, sip.UPDATE, contacts())
		h.edge.Reply(sip.UPDATE, 200, contacts())
		h.far.Continue(c.far, sip.INFO, sip.With("CSeq", "1 INFO"))
		h.edge.Reply(sip.INFO, 200)
		assert.False(t, h.releases("b"))

		h.bind("a", leave)
		describe := func(bye *sip.Message) []string {
			return []string{"<" + bye.URI.String() + ">", bye.Get("Route"), bye.CallID(), bye.Get("From"), bye.Get("To"), bye.Get("CSeq"), bye.Get(vector)}
		}
		assert.Equal(t,
			[]string{nearMoved, hop("a"), c.far.CallID, c.far.Local, c.far.Remote, "33 BYE", "icid-value=" + id + ";orig-ioi=" + type1},
			describe(h.edge.Take(sip.BYE).Request))
		assert.Equal(t,
			[]string{farMoved, "", c.near.CallID, c.near.Local, c.near.Remote, "22 BYE", "icid-value=" + id + ";orig-ioi=" + coretest.Domain},
			describe(h.far.Take(sip.BYE).Request))
	})
}

func TestAByeTakesTheRecordedRouteFromThisNodeOn(t *testing.T) {
	const first, second = "<sip:1@partner.example;lr;call=1>", "<sip:2@partner.example;lr>"
	h := with(t, "a")
	h.send("a", sip.INVITE, farURI)
	h.far.Respond(h.far.Take(sip.INVITE), 200, func(res *sip.Message) {
		res.Push("Record-Route", first)
		res.Push("Record-Route", second)
	})
	h.bind("a", leave)
	assert.Equal(t, []string{first, second}, h.far.Take(sip.BYE).Request.Values("Route"))
}

func TestAReleasedCallTakesOnlyAnAckFor32Seconds(t *testing.T) {
	eitherWay(t, func(t *testing.T, h *home, c talk) {
		require.True(t, h.releases("a"))
		h.edge.Continue(c.near, sip.ACK)
		assert.Len(t, h.far.Acks, 1)
		coretest.Status(t, 481, h.far.Continue(c.far, sip.BYE).Last, "has released")
		assert.False(t, h.releases("b"), "nothing was passed on, and nothing is released twice")
		h.After(32*time.Second, func() bool { return h.far.Continue(c.far, sip.BYE).Last.IsSuccess() })
	})
}

func TestWhichExchangesEndACall(t *testing.T) {
	for _, c := range []struct {
		method sip.Method
		status int
		edit   sip.Edit
		ends   bool
	}{
		{sip.BYE, 200, stamp(""), true},
		{sip.BYE, 500, stamp(""), true},
		{sip.BYE, 407, stamp(""), false},
		{sip.BYE, 200, tagged("other"), false},
		{sip.BYE, 200, sip.With("Call-ID", "other"), false},
		{sip.INVITE, 481, stamp(""), true},
		{sip.UPDATE, 481, stamp(""), true},
		{sip.INFO, 481, stamp(""), false},
	} {
		h := with(t, "a")
		call := h.callOut("a")
		h.far.Manual()
		h.edge.Continue(call.near, c.method, c.edit)
		h.far.Reply(c.method, c.status)
		h.far.Handler = h.far
		assert.Equal(t, !c.ends, h.releases("a"), "%s %d", c.method, c.status)
	}
}

func TestAChallengedByeDoesNotReviveTheCallOfAPhoneThatHasLeft(t *testing.T) {
	h := with(t, "a", "b")
	call := h.callOut("a")
	h.far.Manual()
	h.edge.Continue(call.near, sip.BYE)
	h.bind("a", leave)
	h.far.Reply(sip.BYE, 407)
	assert.False(t, h.releases("b"))
}

func TestWhatBecomesOfAnEarlyDialog(t *testing.T) {
	for _, c := range []struct {
		method  sip.Method
		answers string
		status  int
		stands  bool
	}{
		{sip.BYE, "1", 200, false}, {sip.BYE, "2", 200, true}, {sip.UPDATE, "1", 200, true}, {sip.UPDATE, "1", 486, false},
	} {
		h := with(t, "a")
		sent := h.send("a", sip.INVITE, farURI)
		tx := h.far.Take(sip.INVITE)
		h.far.Respond(tx, 180, tagged("1"))
		h.edge.Continue(h.edge.Dialog(sent.Last), c.method)
		if early := h.far.Take(c.method); !early.Done() {
			h.far.Respond(early, 481)
		}
		h.far.Respond(tx, c.status, tagged(c.answers))
		assert.Equal(t, c.stands, h.releases("a"), c)
	}
}

func TestOnlyTheFirstAnswerMakesTheCall(t *testing.T) {
	h := with(t, "a")
	h.send("a", sip.INVITE, farURI)
	tx := h.far.Take(sip.INVITE)
	h.far.Respond(tx, 200, tagged("1"))
	h.far.Respond(tx, 200, tagged("2"))
	h.bind("a", leave)
	assert.Equal(t, "1", h.far.Take(sip.BYE).Request.ToTag())
}

func TestACallThatIsStillRingingIsCancelledAndRefused(t *testing.T) {
	h := with(t, "a")
	sent := h.send("a", sip.INVITE, farURI)
	tx := h.far.Take(sip.INVITE)
	h.far.Respond(tx, 180)
	var reason string
	tx.OnCancel = func(cancel *sip.Message) { reason = cancel.Get("Reason") }
	h.bind("a", leave)
	coretest.Status(t, 480, sent.Last)
	assert.Contains(t, sent.Last.Get("Reason"), "cause=480")
	assert.Contains(t, reason, "cause=480")
	h.far.Respond(tx, 200)
	assert.False(t, h.releases("a"))
}

func TestAPhoneRingsOnWhileItsFlowHasAContact(t *testing.T) {
	h := alone(t)
	h.bind("a", contacts(contactOf("a"), contactOf("spare")))
	h.far.Start(sip.INVITE, aliceURI)
	ringing := slices.Clone(h.edge.Inbox)
	for range ringing {
		h.edge.Respond(h.edge.Take(sip.INVITE), 180)
	}
	h.bind("a", contacts(contactOf("spare")), leave)
	for _, tx := range ringing {
		assert.False(t, tx.Done())
		h.edge.Respond(tx, 486)
	}
}

func TestACallBelongsToItsFlowWithoutTheServiceRoutesHelp(t *testing.T) {
	bare := sip.With("Route", "<sip:orig@scscf."+coretest.Domain+";lr>")
	for name, edit := range map[string]sip.Edit{
		"by the first hop":      sip.With("Record-Route", hop("b"), hop("a")),
		"by the only hop":       contacts(contactOf("b")),
		"by the contact's host": sip.Without("Record-Route"),
	} {
		h := alone(t)
		own := contacts(h.edge.Contact)
		h.bind("a", own)
		h.bind("b")
		h.bind("c")
		h.callOut("a", bare, own, edit)
		assert.False(t, h.releases("b"), name)
		h.bind("a", own, leave)
		assert.Len(t, h.far.Inbox, 1, name)
	}
}

func TestOnlyAUEsInviteIsFollowed(t *testing.T) {
	h := with(t, "a")
	h.callOut("a", sip.With("Route", "<"+scscfURI+";lr;orig>"))
	h.send("a", sip.SUBSCRIBE, farURI)
	h.far.Respond(h.far.Take(sip.SUBSCRIBE), 200)
	assert.False(t, h.releases("a"))
}

func TestAPartyWithoutAContactGetsNoByeAndAGRUUIsResolved(t *testing.T) {
	h := alone(t)
	gruu := h.gruus("a").Value("pub-gruu")
	h.send("a", sip.INVITE, farURI, contacts("<"+gruu+">"))
	h.far.Respond(h.far.Take(sip.INVITE), 200, contacts())
	h.bind("a", leave)
	assert.Equal(t, "sip:a@a.example", h.edge.Take(sip.BYE).Request.URI.String())
	assert.Empty(t, h.far.Inbox)
}

func TestEachEndOfACallBetweenTwoOwnPhonesGetsOneBye(t *testing.T) {
	for _, gone := range []string{contactOf("a"), contactOf("b"), "*"} {
		h := with(t, "a", "b")
		h.send("a", sip.INVITE, aliceURI)
		h.edge.Reply(sip.INVITE, 486)
		h.edge.Respond(h.edge.Take(sip.INVITE), 200, answerAs("b"))
		h.bind("a", contacts(gone), leave)
		var told []string
		for h.edge.Got() {
			told = append(told, h.edge.Take(sip.BYE).Request.URI.User)
		}
		assert.ElementsMatch(t, []string{"a", "b"}, told, gone)
	}
}

func TestEachOfAPhonesCallsIsReleased(t *testing.T) {
	h := with(t, "a")
	ended := h.callOut("a")
	h.callOut("a")
	h.callIn("a")
	h.edge.Continue(ended.near, sip.BYE)
	h.far.Take(sip.BYE)
	h.bind("a", leave)
	assert.Equal(t, []int{2, 2}, []int{len(h.edge.Inbox), len(h.far.Inbox)})
}

func TestACallThatIsOverIsForgottenWhileOthersAreKept(t *testing.T) {
	h := with(t, "a")
	h.callOut("a")
	sent := h.send("a", sip.INVITE, farURI)
	h.far.Reply(sip.INVITE, 486)
	over := h.callOut("a")
	h.edge.Continue(over.near, sip.BYE)
	h.far.Take(sip.BYE)
	h.edge.Continue(over.near, sip.INFO)
	assert.False(t, h.far.Reply(sip.INFO, 481).Has(vector))
	h.bind("a", leave)
	assert.Len(t, h.far.Inbox, 1)

	refused := h.edge.Dialog(sent.Last)
	refused.Route, refused.Target = []string{"<" + scscfURI + ";lr;call=2>"}, sip.MustParseURI(farURI)
	coretest.Status(t, 200, h.edge.Continue(refused, sip.BYE).Last)
}
