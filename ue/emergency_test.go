package ue_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/ims/emergency"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

var (
	help        = sip.Tel("112")
	somewhere   = &topology.Position{Latitude: 48, Longitude: 11}
	callingBack = sip.With("Priority", "psap-callback")
)

func (b *bench) callForHelp() node.Call {
	b.t.Helper()
	c, err := b.Dial(help, node.Voice)
	b.do(nil, err)
	return c
}

// way says what an INVITE calls, as whom, and from which bearer.
func (b *bench) way(invite *sip.Message) string {
	bearer := "ordinary"
	if invite.Address("Contact").URI.Host != b.Host("bob").Addr.String() {
		bearer = "emergency"
	}
	return invite.URI.Bare().String() + " " + invite.From().URI.User + " " + bearer
}

// TS 24.229 5.1.6.1, 5.1.6.8
func TestTheWaysToCallForHelp(t *testing.T) {
	urn := emergency.General.URN()
	for name, tc := range map[string]struct {
		settings   topology.Handset
		kind       node.CallKind
		dialled    sip.URI
		offline    bool
		sent, want string
	}{
		"by default":            {dialled: help, sent: "REGISTER INVITE", want: "urn:service:sos bob emergency"},
		"ordinary":              {settings: topology.Handset{Emergency: topology.EmergencyOrdinary}, dialled: help, sent: "INVITE", want: "urn:service:sos bob ordinary"},
		"ordinary, but offline": {settings: topology.Handset{Emergency: topology.EmergencyOrdinary}, dialled: help, offline: true, sent: "REGISTER INVITE", want: "urn:service:sos bob emergency"},
		"anonymous":             {settings: topology.Handset{Emergency: topology.EmergencyAnonymous}, dialled: help, sent: "INVITE", want: "urn:service:sos anonymous emergency"},
		"unaware":               {settings: topology.Handset{Emergency: topology.EmergencyUnaware}, dialled: help, sent: "INVITE", want: "tel:112 bob ordinary"},
		"unaware, by the URN":   {settings: topology.Handset{Emergency: topology.EmergencyUnaware}, dialled: urn, sent: "REGISTER INVITE", want: "urn:service:sos bob emergency"},
		"a plain call":          {kind: node.Plain, dialled: help, sent: "INVITE", want: "tel:112 bob ordinary"},
		"a plain phone":         {settings: topology.Handset{Plain: true}, dialled: help, sent: "INVITE", want: "tel:112 bob ordinary"},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t)
			if !tc.offline {
				b.do(b.Register())
				b.skip()
			}
			*b.settings = tc.settings
			b.settings.Position = somewhere
			_, err := b.Dial(tc.dialled, tc.kind)
			require.NoError(t, err)
			b.sent(tc.sent)
			invite := b.latest(sip.INVITE).Msg
			assert.Equal(t, tc.want, b.way(invite))
			assert.Equal(t, invite.URI == urn, invite.Has("Geolocation"))
			assert.True(t, invite.Has("P-Access-Network-Info"))
			assert.Equal(t, name != "anonymous", invite.Has("P-Preferred-Identity"))
			b.accept(sip.INVITE)
			b.sent(map[bool]string{true: "ACK UPDATE", false: "ACK"}[name == "unaware"]) // TS 24.229 5.1.6.10
		})
	}
}

// TS 24.229 5.1.6.2, 5.1.6.4
func TestAnEmergencyRegistrationIsRefreshedOnlyForACall(t *testing.T) {
	b := newBench(t)
	b.manually(sip.REGISTER)
	grant := func() {
		b.reply(sip.REGISTER, 200, sip.With("Expires", "100"), serviceRoute)
	}
	x := b.do(b.RegisterForEmergency())
	assert.Equal(t, "a REGISTER is in progress", refusal(b.RegisterForEmergency()))
	c := b.callForHelp()
	register := b.sent("REGISTER")[0]
	assert.Equal(t, []string{mmtel + ";audio", "600000"}, []string{tags(register), register.Get("Expires")})
	assert.True(t, register.Address("Contact").URI.Params.Has("sos") && register.Has("P-Access-Network-Info"))
	grant()
	invite := b.sent("INVITE")[0]
	assert.Equal(t, done, outcome(x))
	assert.Equal(t, register.Address("Contact").URI.User, invite.Address("Contact").URI.User)
	assert.True(t, invite.Address("Contact").Params.Has("+sip.instance") && invite.Has("P-Access-Network-Info"))
	assert.Len(t, invite.Values("Route"), 2)
	b.accept(sip.INVITE)
	b.sent("ACK")

	b.after(50*time.Second, "REGISTER")
	second := b.callForHelp()
	b.sent("")
	grant()
	b.accept(sip.INVITE)
	third := b.callForHelp()
	b.accept(sip.INVITE)
	b.sent("INVITE ACK INVITE ACK")
	for _, c := range []node.Call{c, second, third} {
		b.do(c.HangUp())
	}
	b.skip()
	b.after(time.Minute, "")
	b.network.Send(b.network.NewRequest(sip.INVITE, register.Address("Contact").URI, sip.Address{URI: alice}, sip.Address{URI: bob}).Apply(media(speech), callingBack), nil)
	b.sent("REGISTER 180")
}

// TS 24.229 5.1.6.1, IR.92 5.2.1
func TestACallWaitsTenSecondsForItsRegistrationAndThenStaysOutsideIt(t *testing.T) {
	b := newBench(t)
	b.manually(sip.REGISTER)
	given := b.callForHelp()
	b.sent("REGISTER")
	b.after(4*time.Second, "")
	b.callForHelp()
	assert.Equal(t, done, outcome(b.do(given.HangUp())))
	assert.Equal(t, node.Ended, given.State())
	assert.Equal(t, "urn:service:sos anonymous emergency", b.way(b.after(6*time.Second, "INVITE")[0]))
	b.reply(sip.REGISTER, 200, serviceRoute)
	b.sent("")

	b.settings.Emergency = topology.EmergencyAnonymous
	b.callForHelp()
	invite := b.sent("INVITE")[0]
	assert.Len(t, invite.Values("Route"), 1)
	assert.NotEqual(t, b.latest(sip.REGISTER).Msg.Address("Contact").URI.User, invite.Address("Contact").URI.User)
}

func TestARefusedEmergencyRegistrationIsNotTriedAgainAndHoldsNoCallUp(t *testing.T) {
	b := registered(t)
	b.manually(sip.REGISTER)
	c := b.callForHelp()
	b.reply(sip.REGISTER, 403)
	b.accept(sip.INVITE)
	b.do(c.HangUp())
	b.sent("REGISTER INVITE ACK BYE")
	b.callForHelp()
	b.reply(sip.REGISTER, 403)
	b.reply(sip.INVITE, 486)
	b.sent("REGISTER INVITE ACK")
	b.idle()
}

func TestACrashEndsTheWaitForAnEmergencyRegistration(t *testing.T) {
	b := newBench(t)
	b.manually(sip.REGISTER)
	x := b.do(b.RegisterForEmergency())
	b.callForHelp()
	b.crash("bob", "sos")
	assert.Equal(t, "the UE has stopped", outcome(x))
	b.restart("bob", "sos")
	b.callForHelp()
	b.sent("REGISTER REGISTER")
}

// TS 24.229 5.1.6.8.1
func TestOnlyTheOwnPCSCFs380TurnsACallIntoAnEmergencyCall(t *testing.T) {
	instead := func(action emergency.Action, by string) []sip.Edit {
		return []sip.Edit{emergency.Alternative{Action: action}.Give, asserting(by), sip.With("Contact", "<urn:service:sos.fire>")}
	}
	b := newBench(t)
	b.settings.Position = somewhere
	for _, tc := range []struct {
		kind   node.CallKind
		status int
		edits  []sip.Edit
	}{
		{node.Voice, 380, instead(emergency.Register, "sip:elsewhere.example")}, {node.Voice, 380, instead("", "sip:"+home)},
		{node.Voice, 403, instead(emergency.Register, "sip:"+home)}, {node.Plain, 380, instead(emergency.Register, "sip:"+home)},
	} {
		b.dialling(tc.kind)
		b.reply(sip.INVITE, tc.status, tc.edits...)
		b.sent("ACK")
	}
	c, _ := b.dialling(node.Voice)
	b.reply(sip.INVITE, 180)
	b.RunFor(time.Minute)
	b.reply(sip.INVITE, 380, instead(emergency.Register, "sip:HOME.example")...)
	invite := b.sent("ACK REGISTER INVITE")[2]
	assert.Equal(t, "urn:service:sos.fire bob emergency", b.way(invite))
	assert.True(t, invite.Has("Geolocation") && streams(invite) == talking && c.State() == node.Starting && len(c.Responses()) == 2)
	assert.Equal(t, []node.Call{c}, b.Calls())
	b.reply(sip.INVITE, 180)
	b.after(5*time.Minute, "CANCEL ACK")

	b.callForHelp()
	b.reply(sip.INVITE, 380, instead(emergency.Register, "sip:"+home)...)
	b.sent("INVITE ACK")
}

func TestNothingButACallBackDisturbsAnEmergencyCall(t *testing.T) {
	b := newBench(t)
	c := b.callForHelp()
	b.accept(sip.INVITE)
	b.skip()
	assert.Equal(t, "the handset does not do that in an emergency call", refusal(c.Hold()))
	assert.Equal(t, "the call is not on hold", refusal(c.Resume()))
	b.send(sip.INVITE, media(speech))
	b.sent("486")
	back, _ := b.ringing(callingBack)
	b.do(back.Answer())
	b.sent("180 200")
	assert.Equal(t, "only an answering point calls back", refusal(b.CallBack(alice)))
}

func asAnsweringPoint(_ *bench, cfg *node.UEConfig) {
	cfg.Entry = sip.MustParseURI("sip:entry@" + home)
}

func TestAnAnsweringPointTakesEveryCallAndNoOrders(t *testing.T) {
	b := newBench(t, asAnsweringPoint)
	assert.Equal(t, "an answering point has no registration", refusal(b.Register()))
	assert.Equal(t, "an answering point has no registration", refusal(b.RegisterForEmergency()))
	for range 2 {
		b.ringing(media(speech, picture), sip.WithPart(sip.Part{Type: "application/unheard-of", Body: []byte("?")}))
		assert.False(t, b.sent("180")[0].Has("Alert-Info"))
		m := b.after(500*time.Millisecond, "200")[0]
		assert.Equal(t, []string{seeing, "1800;refresher=uas"}, []string{streams(m), m.Get("Session-Expires")})
	}
	c, x := b.ringing()
	b.settings.AutoAnswer = false
	b.sent("180")
	b.after(time.Second, "")
	b.do(c.Answer())
	b.sendIn(x.dialog, sip.REFER, toCarol)
	b.sendIn(x.dialog, sip.UPDATE)
	b.sent("200 403 200")
	assert.Same(t, c.Invite(), c.Located())
	b.sendIn(x.dialog, sip.UPDATE, sip.With("Geolocation", "<cid:here>"))
	b.tick()
	assert.Equal(t, sip.UPDATE, c.Located().Method)
}

// RFC 7090 4.1
func TestAnAnsweringPointCallsBackAsOneOfTheTrustDomain(t *testing.T) {
	b := newBench(t, asAnsweringPoint)
	c, err := b.CallBack(help)
	require.NoError(t, err)
	b.accept(sip.INVITE)
	sent := b.sent("INVITE ACK")
	m := sent[0]
	assert.Equal(t, []string{"<sip:entry@home.example;lr>", "psap-callback", "<sip:bob@home.example>"}, []string{m.Get("Route"), m.Get("Priority"), m.Get("P-Asserted-Identity")})
	assert.False(t, m.Has("P-Preferred-Identity") || m.Has("P-Preferred-Service") || m.Has("Accept-Contact") || sent[1].Has("Route"))
	assert.Same(t, c.Invite(), c.Located())
	assert.Equal(t, talking, streams(m))
}

func TestAnAnsweringPointMayHoldACaller(t *testing.T) {
	b := newBench(t, asAnsweringPoint)
	c, _ := b.called(func(m *sip.Message) {
		m.Set("Route", "<"+m.URI.String()+";lr>")
		m.URI = emergency.General.URN()
	})
	assert.Equal(t, "allowed", refusal(c.Hold()))
}
