package registration_test

import (
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/ims/registration"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/reginfo"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

// tell sends a NOTIFY, and returns its response.
func (n *network) tell(d *dialog.Dialog, state string, edits ...sip.Edit) (res *sip.Message) {
	n.told++
	req := d.NewRequest(sip.NOTIFY).Apply(sip.With("CSeq", strconv.Itoa(n.told)+" NOTIFY"), sip.With("Event", "reg"), sip.With("Subscription-State", state)).Apply(edits...)
	n.registrar.Stack.Send(req, stack.Hop{Flow: n.flow()}, func(m *sip.Message) { res = m })
	n.tick()
	return res
}

func (n *network) flow() engine.Flow {
	flow, _ := n.registrar.Locate(n.URI())
	return flow
}

func saying(registrations ...reginfo.Registration) sip.Edit {
	return sip.WithBody(reginfo.ContentType, reginfo.Info{Registrations: registrations}.Bytes())
}

// binds says what has become of the client's contact for an identity.
func (n *network) binds(aor string, event reginfo.Event) reginfo.Registration {
	own := reginfo.Contact{URI: n.URI().String(), State: reginfo.Terminated, Event: event}
	if event == reginfo.Registered {
		own.State = reginfo.Active
	}
	return reginfo.Registration{AOR: aor, State: reginfo.Active, Contacts: []reginfo.Contact{{URI: "sip:"}, own}}
}

// subscribing registers a client, and returns its SUBSCRIBE.
func subscribing(t *testing.T) (*network, *dialog.Incoming) {
	n := start(t, registration.Config{Password: "secret"})
	n.reply(200, sip.With("P-Associated-URI", "<sip:a@example>", "<sip:b@example>"))
	n.registrar.Handler = refreshes{n.registrar.Handler, n}
	return n, n.next(sip.SUBSCRIBE)
}

// refreshes hands the test each request within a dialog, whatever the registrar's agent thinks of it.
type refreshes struct {
	stack.Handler
	n *network
}

func (r refreshes) Request(tx *stack.ServerTx) {
	if tx.Request.ToTag() == "" {
		r.Handler.Request(tx)
		return
	}
	r.n.keep(&dialog.Incoming{Msg: tx.Request, Tx: tx})
}

func TestTheClientSubscribesOnceForItsDefaultIdentity(t *testing.T) {
	n, subscribe := subscribing(t)
	for name, want := range map[string]string{
		"To": "<sip:a@example>", "Contact": "<" + n.URI().String() + ">", "Event": "reg", "Accept": reginfo.ContentType, "Expires": "600000",
	} {
		assert.Equal(t, want, subscribe.Msg.Get(name), name)
	}
	subscribe.Reply(200)
	changes := n.changes()
	n.Access = "3GPP-NR"
	res := n.tell(subscribe.Dialog, "active")
	assert.Equal(t, []string{"<" + n.URI().String() + ">", n.Access}, []string{res.Get("Contact"), res.Get("P-Access-Network-Info")})
	assert.Equal(t, 1, *changes)
	require.NoError(t, n.Register())
	n.reply(200)
	n.RunFor(time.Minute)
	assert.Empty(t, n.inbox)
	assert.Equal(t, 2, *changes)
}

func TestWithoutAFirstNotifyTheClientDoesWithoutUntilItsNextRegister(t *testing.T) {
	n, subscribe := subscribing(t)
	changes := n.changes()
	subscribe.Reply(200, sip.With("Expires", "100"))
	n.after(32*time.Second, func() bool { return !n.Busy() })
	n.RunFor(time.Hour)
	assert.Empty(t, n.inbox)

	require.NoError(t, n.Register())
	n.reply(200)
	n.next(sip.SUBSCRIBE).Reply(403)
	n.RunFor(time.Minute)
	assert.Equal(t, 3, *changes)
}

func TestANotifyOutweighsThe200OnTheLifetimeAndTheRoute(t *testing.T) {
	const near, far = "<sip:near@pcscf.example;lr>", "<sip:far@pcscf.example;lr>"
	refresh := func(n *network, due time.Duration, edits ...sip.Edit) []string {
		n.after(due, n.got)
		in := n.next(sip.SUBSCRIBE)
		in.Reply(200, edits...)
		n.tick()
		return append(in.Msg.Values("Route"), in.Msg.URI.User)
	}
	accept := func(in *dialog.Incoming) {
		in.Reply(200, sip.With("Expires", "100"), sip.With("Record-Route", far, near), sip.With("Contact", "<sip:answer@pcscf.example>"))
	}
	bare := sip.Without("Contact")

	n, subscribe := subscribing(t)
	accept(subscribe)
	n.tell(subscribe.Dialog, "active", bare)
	assert.Equal(t, []string{near, far, "answer"}, refresh(n, 50*time.Second, sip.With("Expires", "1"), sip.With("Record-Route", far), bare))
	refresh(n, time.Second/2, sip.With("Expires", "0"))
	n.RunFor(time.Minute)
	assert.Empty(t, n.inbox)

	n, subscribe = subscribing(t)
	n.tell(subscribe.Dialog, "active;expires=20", sip.With("Record-Route", near))
	accept(subscribe)
	n.tell(subscribe.Dialog, "active", sip.With("Record-Route", far), sip.With("Contact", "<sip:notify@pcscf.example>"))
	assert.Equal(t, []string{near, "notify"}, refresh(n, 10*time.Second, sip.With("Expires", "60")))
	refresh(n, 30*time.Second)
}

func TestASubscriptionWhoseRefreshFailsIsMadeAnewAtItsEnd(t *testing.T) {
	n, d := subscribed(t)
	n.RunFor(3000 * time.Second)
	in := n.next(sip.SUBSCRIBE)
	in.Reply(100)
	n.tick()
	in.Reply(500)
	n.after(600*time.Second, n.got)
	fresh := n.next(sip.SUBSCRIBE)
	assert.NotEqual(t, d.ID.CallID, fresh.Msg.CallID())
	fresh.Reply(403)
}

func TestASubscribeAnswersTwoChallengesInARow(t *testing.T) {
	n, in := subscribing(t)
	challenge := func(in *dialog.Incoming) {
		in.Reply(407, sip.With("Proxy-Authenticate", `Digest realm="example", nonce="`+n.registrar.ID()+`"`))
	}
	challenge(in)
	challenge(n.next(sip.SUBSCRIBE))
	in = n.next(sip.SUBSCRIBE)
	in.Reply(200)
	n.tell(in.Dialog, "active;expires=20")
	n.RunFor(10 * time.Second)
	for range 3 {
		challenge(n.next(sip.SUBSCRIBE))
	}
	n.RunFor(time.Second)
	assert.Empty(t, n.inbox)
	require.NoError(t, n.Deregister())
	n.reply(200)
}

func TestWhatBelongsToAnEarlierSubscriptionChangesNothing(t *testing.T) {
	n, old := subscribing(t)
	require.NoError(t, n.Deregister())
	n.reply(200)
	rejected := saying(n.binds("sip:u@example", reginfo.Rejected))
	assert.Equal(t, 200, n.tell(old.Dialog, "terminated", rejected).Status)

	require.NoError(t, n.Register())
	n.reply(200)
	current := n.next(sip.SUBSCRIBE)
	current.Reply(200)
	n.tell(old.Dialog, "terminated", rejected)
	old.Reply(403)
	n.tick()
	assert.True(t, n.Busy(), "it still waits for its first NOTIFY")

	n.tell(current.Dialog, "active", sip.With("CSeq", "5 NOTIFY"))
	n.tell(current.Dialog, "active", sip.With("CSeq", "4 NOTIFY"), rejected)
	assert.True(t, n.Registered())
	n.tell(current.Dialog, "active", sip.With("CSeq", "5 NOTIFY"), rejected)
	assert.False(t, n.Registered())
}

func TestRequestsThatTheSubscriptionRefuses(t *testing.T) {
	n, d := subscribed(t)
	for status, edits := range map[int][]sip.Edit{
		489: {sip.With("Event", "presence"), func(m *sip.Message) { m.Method = sip.INFO; m.Set("CSeq", "9 INFO") }},
		420: {sip.With("Require", "teleport")},
		400: {sip.WithBody(reginfo.ContentType, []byte("<"))},
		481: {sip.With("Call-ID", "other")},
	} {
		for _, edit := range edits {
			assert.Equal(t, status, n.tell(d, "terminated;reason=timeout", edit).Status)
		}
	}
	assert.Empty(t, n.inbox)
}

func TestWhenAnEndedSubscriptionIsRenewed(t *testing.T) {
	n, d := subscribed(t)
	n.tell(d, "terminated;reason=timeout")
	renewed := n.next(sip.SUBSCRIBE)
	renewed.Reply(200)
	n.tell(renewed.Dialog, "terminated;reason=timeout")
	assert.Empty(t, n.inbox, "not if it ends at once, or it would never stop")

	for state, edit := range map[string]func(*network) sip.Edit{
		"terminated;reason=rejected": func(*network) sip.Edit { return saying() },
		"active;reason=timeout":      func(*network) sip.Edit { return saying() },
		"terminated;reason=timeout":  func(n *network) sip.Edit { return saying(n.binds("sip:u@example", reginfo.Expired)) },
	} {
		n, d = subscribed(t)
		n.tell(d, state, edit(n))
		n.tick()
		assert.Empty(t, n.inbox, state)
	}
}

func TestWhatTheEndOfItsContactMeansForTheClient(t *testing.T) {
	for event, want := range map[reginfo.Event][2]bool{reginfo.Rejected: {true, false}, reginfo.Expired: {}, reginfo.Deactivated: {false, true}} {
		n, d := subscribed(t)
		told := false
		n.OnRejected = func() { told = n.Registered() }
		n.tell(d, "terminated;reason=deactivated", saying(n.binds("sip:u@example", event)))
		assert.Equal(t, want, [2]bool{told, n.got()}, event)
		assert.False(t, n.Registered())
		if n.got() {
			n.reply(403)
		}
		assert.Empty(t, n.inbox)
	}
}

func TestANotifyThatCrossesARegisterLeavesTheOutcomeToIt(t *testing.T) {
	n, d := subscribed(t)
	require.NoError(t, n.Deregister())
	n.tell(d, "terminated;reason=deactivated", saying(n.binds("sip:u@example", reginfo.Deactivated)))
	n.reply(200)
	assert.Empty(t, n.inbox)
	require.NoError(t, n.Err())
}

func TestTheIdentitiesFollowTheNotifications(t *testing.T) {
	n, subscribe := subscribing(t)
	subscribe.Reply(200)
	const a, b, c = "sip:a@example", "sip:b@example", "sip:c@example"
	learns := func(registrations ...reginfo.Registration) (names string) {
		n.tell(subscribe.Dialog, "active", saying(registrations...))
		for _, id := range n.Identities() {
			names += id.User
		}
		return names
	}
	on, off := reginfo.Registered, reginfo.Unregistered
	assert.Equal(t, "ab", learns(reginfo.Registration{AOR: b, State: reginfo.Terminated}), "it is silent on this contact")
	assert.Equal(t, "ab", learns(n.binds(a, on), n.binds("sip:", on), n.binds(c, off), reginfo.Registration{AOR: b, State: reginfo.Active}))
	assert.Equal(t, "abc", learns(n.binds(c, on)))
	assert.Equal(t, "bc", learns(n.binds(a, off), n.binds(b, on)))
	assert.Equal(t, "b", learns(n.binds(b, on), reginfo.Registration{AOR: c, State: reginfo.Terminated}))
	assert.Equal(t, "b", learns(n.binds("sip:", on), n.binds(b, off)), "the last one stays")
	assert.True(t, n.Registered())
}

func TestTheEndOfAnotherContactIsNoneOfTheClientsBusiness(t *testing.T) {
	n, d := subscribed(t)
	other := reginfo.Contact{URI: "sip:other@192.0.2.9", State: reginfo.Terminated, Event: reginfo.Rejected}
	n.tell(d, "active;expires=1", saying(reginfo.Registration{Contacts: []reginfo.Contact{other}}))
	assert.True(t, n.Registered())
	n.after(time.Second/2, n.got)
	n.next(sip.SUBSCRIBE).Reply(200)
}
