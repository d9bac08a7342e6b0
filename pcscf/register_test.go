package pcscf_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/ims/aka"
	"github.com/imsbox/imsbox/internal/ims/secagree"
	"github.com/imsbox/imsbox/internal/sip/reginfo"
	"github.com/imsbox/imsbox/internal/testkit/coretest"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

func signed(cred aka.Credentials) sip.Edit {
	cred.Username, cred.Realm = privateID, coretest.Domain
	return sip.With("Authorization", cred.String())
}

var digest = signed(aka.Credentials{Nonce: "n", Response: "00", Algorithm: aka.MD5})

// mark returns what the P-CSCF says of the protection of a REGISTER, which the home network then refuses.
func (e *edge) mark(edits ...sip.Edit) aka.Protection {
	e.t.Helper()
	_, tx := e.ask(edits...)
	e.home.Respond(tx, 403)
	cred, err := aka.ParseCredentials(tx.Request.Get("Authorization"))
	require.NoError(e.t, err)
	return cred.IntegrityProtected
}

func TestWhatARegisterCarriesToTheHomeNetwork(t *testing.T) {
	e := alone(t)
	sent, tx := e.ask(sip.With("Route", "<sip:pcscf."+coretest.Domain+";lr>", homeHop), sip.With("Path", homeHop), sip.With("Service-Route", homeHop))
	got := tx.Request
	assert.Equal(t, []string{e.own(";lr;ob")}, got.Values("Path"))
	assert.Equal(t, "path", got.Get("Require"))
	assert.Equal(t, `"`+coretest.Domain+`"`, got.Get("P-Visited-Network-ID"))
	assert.Regexp(t, `^icid-value=\w+;orig-ioi=`+ioi+`$`, got.Get(vector))
	assert.Empty(t, got.Get("Route")+got.Get("Service-Route")+got.Get("Authorization"))
	assert.False(t, viaParams(got, 1).Has("received"))

	e.grant(tx, sip.With("P-Media-Authorization", "00"))
	assert.False(t, sent.Last.Has("P-Media-Authorization"))
}

func TestRegistersThatGoNoFurther(t *testing.T) {
	e := alone(t)
	coretest.Status(t, 400, e.ue.SendRegister(sip.With("Authorization", "Digest realm")), "bad Authorization")
	coretest.Status(t, 400, e.ue.SendRegister(sip.With(secagree.Verify, "ipsec-3gpp;spi-c=x")), "spi-c=x")
	for _, header := range []string{"Require", "Proxy-Require"} {
		coretest.Status(t, 494, e.ue.SendRegister(sip.With(header, secagree.OptionTag)), "sec-agree is required")
	}
	e.ue.Self.Host = "pcscf." + coretest.Domain
	coretest.Status(t, 403, e.ue.SendRegister(), "no network here")
	assert.Empty(t, e.home.Inbox)
}

func TestHowARegisterWithoutAnAgreementIsMarked(t *testing.T) {
	e, offers := alone(t), sip.With(secagree.Client, offer)
	assert.Empty(t, e.mark(signed(aka.Credentials{IntegrityProtected: aka.Protected})))
	assert.Equal(t, aka.IPAssocPending, e.mark(digest))
	assert.Equal(t, aka.IPAssocPending, e.mark(digest, offers))
	assert.Equal(t, aka.Unprotected, e.mark(offers, signed(aka.Credentials{Algorithm: aka.MD5})))
	assert.Equal(t, aka.Unprotected, e.mark(offers, signed(aka.Credentials{Response: "00", Algorithm: aka.AKAv1MD5})))
	assert.Equal(t, aka.Unprotected, e.mark(offers, signed(aka.Credentials{Response: "00", Algorithm: aka.MD5, AUTS: "AA=="})))

	e.register()
	assert.Equal(t, aka.IPAssocYes, e.mark(digest))
	other := aka.Credentials{Username: "guest", Realm: "hotel.example", IntegrityProtected: aka.Protected}
	assert.Empty(t, e.mark(digest, func(m *sip.Message) { m.Push("Authorization", other.String()) }), "another user's credentials")
	e.ue.Hop.LocalPort = 5070
	assert.Equal(t, aka.IPAssocPending, e.mark(digest), "from another port")
}

func TestAFailureOfTheHomeNetworkEndsTheIPAssociation(t *testing.T) {
	for status, want := range map[int]struct {
		status int
		mark   aka.Protection
	}{
		302: {504, aka.IPAssocPending}, 480: {504, aka.IPAssocPending}, 500: {500, aka.IPAssocPending}, 504: {504, aka.IPAssocPending},
		403: {403, aka.IPAssocYes}, 423: {423, aka.IPAssocYes},
	} {
		e := registered(t)
		sent, tx := e.ask()
		e.home.Respond(tx, status)
		coretest.Status(t, want.status, sent.Last)
		assert.Equal(t, want.status == status, sent.Last.Has("Contact"), "no redirection reaches the UE")
		assert.Equal(t, want.mark, e.mark(digest), status)
		e.register()
		assert.Equal(t, aka.IPAssocYes, e.mark(digest), status)
	}
}

func TestAFailedRegisterFromElsewhereLeavesTheAssociationAlone(t *testing.T) {
	e := registered(t)
	usual := e.ue.Hop
	e.ue.Hop.LocalPort = 5070
	_, tx := e.ask()
	e.home.Respond(tx, 500)
	e.ue.Hop = usual
	assert.Equal(t, aka.IPAssocYes, e.mark(digest))
}

func TestASilentHomeNetworkMeans504JustBeforeTimerF(t *testing.T) {
	e := registered(t)
	sent, tx := e.ask()
	e.Engine.RunFor(31*time.Second + 750*time.Millisecond)
	assert.False(t, sent.Answered())
	e.Engine.RunFor(40 * time.Millisecond)
	coretest.Status(t, 504, sent.Last)
	e.home.Respond(tx, 408)
	assert.Equal(t, aka.IPAssocPending, e.mark(digest))
}

func TestARegistrationLastsAsLongAsItsLongestContact(t *testing.T) {
	e := alone(t)
	_, tx := e.ask(sip.With("Contact", "<sip:a@h>", "<sip:b@h>", "<sip:c@h>"))
	e.grant(tx, sip.With("Contact", "<sip:other@h>;expires=900", "<sip:a@h>;expires=1", "<sip:b@h>", "<sip:c@h>;expires=50"), sip.With("Expires", "70"))
	e.After(70*time.Second, e.refusesUE)
	e.After(32*time.Second, func() bool { return e.held() == 0 })

	e.refresh(sip.With("Expires", "1"))
	e.After(time.Second, e.refusesUE)
}

func TestWhichAnswersEndARegistration(t *testing.T) {
	for name, edit := range map[string]sip.Edit{
		"no time":         sip.With("Expires", "0"),
		"another contact": sip.With("Contact", "<sip:other@h>"),
		"no identity":     sip.Without("P-Associated-URI"),
	} {
		e := alone(t)
		e.refresh(edit)
		assert.Zero(t, e.held(), name)
		e.register()
		e.refresh(edit)
		assert.True(t, e.refusesUE(), name)
		coretest.Status(t, 480, e.toUE(sip.MESSAGE).Last, "no UE that is registered")
	}
}

func TestARegistrationOutlastsAQueryAndTheRemovalOfAnotherContact(t *testing.T) {
	e := registered(t)
	e.register(sip.Without("Contact"))
	assert.False(t, e.refusesUE())
	_, tx := e.ask(sip.With("Contact", "<sip:old@h>;expires=0"))
	e.grant(tx, sip.With("Contact", e.ue.Contact))
	assert.False(t, e.refusesUE())
}

func TestARefreshThatCrossesTheExpiryRevivesTheRegistration(t *testing.T) {
	e := alone(t)
	e.refresh(sip.With("Expires", "1"))
	_, tx := e.ask()
	e.Engine.RunFor(2 * time.Second)
	require.True(t, e.refusesUE())
	e.grant(tx)
	assert.False(t, e.refusesUE())
}

func TestARegistrationIsKnownByItsSourceOrItsCallID(t *testing.T) {
	e := registered(t)
	first, usual := e.path, e.ue.Hop
	e.register(sip.With("Call-ID", "second"))
	assert.Equal(t, first, e.path)

	e.ue.Hop.LocalPort = 5070
	e.register(sip.With("Call-ID", "second"))
	assert.Equal(t, first, e.path)
	e.ue.Hop = usual
	assert.True(t, e.refusesUE(), "the old port no longer counts")

	e.register(sip.With("Call-ID", "third"))
	assert.NotEqual(t, first, e.path)
	assert.Equal(t, 2, e.held())
}

func TestOnlyTwoDifferentRegIDsMakeTwoFlows(t *testing.T) {
	e := registered(t)
	e.register(onFlow(e.ue, "1"))
	e.register()
	e.register(onFlow(e.ue, "1"))
	assert.Equal(t, 1, e.held())
	e.register(onFlow(e.ue, "2"))
	assert.Equal(t, 2, e.held())
}

func TestAnATCFThatHeadsTheServiceRouteIsVisitedOnce(t *testing.T) {
	e := alone(t, topology.WithSubscriber("alice", func(s *topology.Subscriber) { s.ATCF = "atcf" }))
	seen := e.Relay("atcf")
	e.register()
	const atcf = "<sip:mine@atcf." + coretest.Domain + ";lr>"
	e.refresh(sip.With("Service-Route", atcf, serviceRoute))
	e.passes()
	last := func(i int) *sip.Message { return (*seen)[len(*seen)-i] }
	assert.Equal(t, []string{atcf, serviceRoute}, last(1).Values("Route"))
	assert.Equal(t, sip.REGISTER, last(2).Method)

	*seen = nil
	e.register(sip.With("Contact", "<sip:a@h;sos>"))
	assert.Empty(t, *seen, "an emergency registration passes it by")
}

func TestANewRegistrationAfterTheEndOfOneHasANewToken(t *testing.T) {
	e := registered(t)
	first := e.path
	e.deregister()
	e.register()
	assert.NotEqual(t, first, e.path)
}

func TestAContactWithNoTimeLeftIsNoLongerTheFlows(t *testing.T) {
	e := registered(t)
	_, tx := e.ask(sip.With("Contact", "<sip:new@h>"))
	e.grant(tx, sip.With("Contact", "<sip:new@h>", e.ue.Contact+";expires=0"))
	gone := e.contact(reginfo.Terminated)
	e.notify("active", saying(binds(aliceSIP, gone), binds(aliceTel, gone)))
	assert.False(t, e.refusesUE())
}
