package ue_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/cs/msc"
	"github.com/imsbox/imsbox/internal/ims/continuity"
	"github.com/imsbox/imsbox/internal/ims/sms"
	"github.com/imsbox/imsbox/internal/ims/ussd"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// The addresses at which the network takes a transfer.
const (
	stnSR, stn, psiDN    = "tel:+1000", "tel:+1001", "tel:+1002"
	staticSTI, psToPSSTI = "sip:sti@" + home, "sip:pstops@" + home
)

// withContinuity gives the phone a second IP radio, on the host wifi, and a line on the host msc.
func withContinuity(b *bench, cfg *node.UEConfig) {
	server, uri := msc.Start(node.MSCConfig{Host: b.host("msc")}), sip.MustParseURI
	cfg.Continuity = &node.Continuity{
		StaticSTI: uri(staticSTI), PSToPSSTI: uri(psToPSSTI), STN: uri(stn), PSIDN: uri(psiDN),
		NewHost: func(node.Radio) *engine.Host { return b.host("wifi") },
		HasCS:   func() bool { return !server.Stopped() },
		NewLine: func() node.Line {
			return server.NewLine(node.CSSubscriber{Domain: home, PublicID: bob, CMSISDN: sip.Tel("+1202"), STNSR: func() string { return uri(stnSR).User }, Entry: uri("sip:" + home)})
		},
	}
}

// on returns a bench whose phone has registered on LTE, and has then gone to that radio.
func on(t *testing.T, radio node.Radio, options ...func(*bench, *node.UEConfig)) *bench {
	b := registered(t, append(options, withContinuity)...)
	if radio != node.LTE {
		b.do(b.MoveTo(radio))
		b.skip()
	}
	return b
}

func (b *bench) loseCS() {
	b.Host("msc").Crash()
	b.LoseCS()
}

func TestWhenAPhoneCannotChangeRadio(t *testing.T) {
	b := newBench(t)
	c, _ := b.calling()
	for _, why := range []string{refusal(b.HandOverToCS()), refusal(b.HandOverToPS()), refusal(b.CancelHandOver()), refusal(b.MoveTo(node.WiFi)), refusal(c.MoveVideo(false))} {
		assert.Contains(t, why, "has no service continuity")
	}

	assert.Equal(t, "the UE is on CS already", refusal(on(t, node.CS).HandOverToCS()))

	b = on(t, node.WiFi)
	b.calling()
	assert.Equal(t, "the UE is on Wi-Fi already", refusal(b.MoveTo(node.WiFi)))
	assert.Equal(t, "SRVCC starts from LTE, and the UE is on Wi-Fi", refusal(b.HandOverToCS()))
	assert.Equal(t, "CS to PS SRVCC starts from CS, and the UE is on Wi-Fi", refusal(b.HandOverToPS()))
	assert.Equal(t, "no call has a source leg to go back to", refusal(b.CancelHandOver()))
	b.loseCS()
	assert.Equal(t, "the MSC server is stopped", refusal(b.MoveTo(node.CS)))
	b.ringing(callingBack)
	assert.Contains(t, refusal(b.MoveTo(node.LTE)), "anchored nowhere")
}

// TS 24.237 10.2.1, RFC 5626 4.2
func TestAnIdlePhoneRegistersOnTheNewRadioAndThenLeavesTheOld(t *testing.T) {
	b := newBench(t, withContinuity)
	b.settings.Cell = "abc"
	lte := b.UE
	b.do(b.Register())
	first := continuity.Tags(b.sent("REGISTER")[0])
	assert.True(t, first.Has(continuity.PSToPS) && first.Has(continuity.ToPS) && first.Has(continuity.MidCall) && !sip.Params(first).Has("reg-id"))
	assert.Equal(t, done, outcome(b.do(b.MoveTo(node.WiFi))))
	sent := b.sent("REGISTER@wifi REGISTER")
	assert.Equal(t, []string{"2", "0"}, []string{sent[0].Address("Contact").Params.Value("reg-id"), sent[1].Get("Expires")})
	assert.Equal(t, "IEEE-802.11;i-wlan-node-id=00005e005301", b.Registration().Access)

	b.sendTo(lte, sip.INVITE, media(speech))
	b.sendTo(lte, sip.MESSAGE)
	b.sendTo(lte, sip.INVITE, ussd.Body{Operation: ussd.Notify}.Put)
	b.sendTo(lte, sip.INVITE, media(speech), sip.With("Replaces", "x;to-tag=1;from-tag=2"))
	b.sendTo(lte, sip.MESSAGE, sip.With("Replaces", "x;to-tag=1;from-tag=2"))
	b.sent("408 408 408 481 408")
	b.do(b.MoveTo(node.LTE))
	b.sent("REGISTER REGISTER@wifi")
	assert.Same(t, lte, b.UE)
}

func TestABasicPhoneThatBeginsOnWiFi(t *testing.T) {
	b := newBench(t, withContinuity, func(_ *bench, cfg *node.UEConfig) {
		cfg.Continuity.Basic, cfg.Settings = true, &topology.Handset{Access: "IEEE-802.11n"}
	})
	b.do(b.MoveTo(node.LTE))
	assert.Equal(t, mmtel+";audio;+g.3gpp.pstops-sti;reg-id=2", tags(b.sent("REGISTER@wifi")[0]))
	assert.Equal(t, "3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=0010100010000001", b.Registration().Access)
	_, in := b.dialling(node.Voice)
	assert.False(t, in.Msg.Has("Recv-Info"))
}

func TestAPhoneStaysWhereItIsIfItCannotRegisterOnTheNewRadio(t *testing.T) {
	b := on(t, node.LTE)
	b.manually(sip.REGISTER)
	lte, x := b.UE, b.do(b.MoveTo(node.WiFi))
	b.reply(sip.REGISTER, 403)
	assert.Equal(t, "403 Forbidden (REGISTER)", outcome(x))
	assert.Equal(t, 403, x.Response().Status)
	assert.Same(t, lte, b.UE)
	b.sent("REGISTER@wifi")
	b.idle()
}

func TestAPhoneReturnsToARadioThatItIsStillLeaving(t *testing.T) {
	b := on(t, node.LTE)
	b.manually(sip.REGISTER)
	b.do(b.MoveTo(node.WiFi))
	b.reply(sip.REGISTER, 200)
	x := b.do(b.MoveTo(node.LTE))
	b.sent("REGISTER@wifi REGISTER")
	b.reply(sip.REGISTER, 200)
	assert.Equal(t, "600000", b.sent("REGISTER")[0].Get("Expires"))
	b.reply(sip.REGISTER, 200)
	assert.Equal(t, done, outcome(x))
}

// TS 24.292 10.2.4
func TestAPhoneOnCSKeepsItsIPRegistrationButTakesNothingThere(t *testing.T) {
	b := on(t, node.LTE, withSMS)
	lte := b.UE
	first, second := b.do(b.SendSMS("+1", "hello", false)), b.do(b.SendSMS("+1", "again", false))
	assert.Equal(t, done, outcome(b.do(b.HandOverToCS())))
	b.reply(sip.MESSAGE, 403)
	b.sent("MESSAGE REGISTER@msc")
	const noSMS = "the UE is on CS, where the box has no SMS"
	assert.Equal(t, []string{"403 Forbidden (MESSAGE)", noSMS, noSMS}, []string{outcome(first), outcome(second), refusal(b.SendSMS("+1", "hello", false))})
	assert.Equal(t, "the UE is on CS, where the box has no USSD", refusal(b.SendUSSD("*100#")))
	b.sendTo(lte, sip.INVITE, media(speech))
	b.sendTo(lte, sip.MESSAGE)
	b.sendTo(lte, sip.INVITE, ussd.Body{Operation: ussd.Notify}.Put)
	b.sendTo(lte, sip.MESSAGE, sip.WithBody(sms.ContentType, []byte{1, 7}))
	b.sent("488 408 480 480")

	cs := b.UE
	assert.Equal(t, done, outcome(b.do(b.HandOverToPS())))
	b.sendTo(cs, sip.INVITE, ussd.Body{Operation: ussd.Notify}.Put)
	b.sendTo(cs, sip.MESSAGE, sip.WithBody(sms.ContentType, []byte{1, 7}))
	b.sendTo(cs, sip.MESSAGE)
	b.sendTo(cs, sip.INVITE, media(speech))
	b.sent("480@msc 480@msc 408@msc 180@msc")
}

func TestOnCSACallIsTheMSCServers(t *testing.T) {
	b := on(t, node.CS)
	b.settings.Video, b.settings.NoSessionTimer, b.settings.Position = true, true, somewhere
	c, err := b.Dial(help, node.Video)
	b.do(nil, err)
	m := b.sent("INVITE@msc")[0]
	assert.Equal(t, []string{"112", talking, "1800"}, []string{m.URI.User, streams(m), m.Get("Session-Expires")})
	assert.True(t, continuity.Tags(m).FromMSC() && !m.Address("Contact").Params.Has("video"))
	assert.Contains(t, string(m.SDP()), "m=audio 30004 ")
	b.accept(sip.INVITE, asserting("tel:+1"), sip.With("Privacy", "id"), asFocus)
	assert.Equal(t, node.Identity{Withheld: true}, c.Party())
	assert.Equal(t, "a phone on CS cannot subscribe", refusal(c.WatchConference(false)))
	b.do(c.HangUp())
	assert.False(t, b.sent("ACK@msc BYE@msc")[1].Has("Reason"))

	b.send(sip.INVITE, media(speech), sip.With("Require", "teleport"))
	b.sent("420@msc")
	_, x := b.ringing()
	assert.Equal(t, bob, b.sent("180@msc")[0].Address("P-Asserted-Identity").URI)
	b.crash("bob")
	b.send(sip.INVITE, media(speech))
	b.sent("480@msc")
	b.restart("bob")
	assert.Equal(t, 480, x.last.Status, "the server notices that the phone has gone")
	assert.Same(t, b.Host("bob"), b.UserAgent().Host)
}

func TestTheMSCServerRefusesCallsWhileThePhoneIsDown(t *testing.T) {
	b := on(t, node.CS)
	cs := b.UE
	b.crash("bob")
	b.sendTo(cs, sip.INVITE, media(speech))
	b.sent("480@msc")
}

func TestWithTheMSCServerGoOnlyTheCallsThatAreThere(t *testing.T) {
	b := on(t, node.LTE)
	c, _ := b.calling()
	x := b.do(b.HandOverToCS())
	b.loseCS()
	assert.Equal(t, "the MSC server is stopped", outcome(x))
	assert.Equal(t, node.Established, c.State())
	assert.Equal(t, "allowed", refusal(b.MoveTo(node.WiFi)))

	b = on(t, node.WiFi)
	wifi := b.UE
	b.do(b.MoveTo(node.CS))
	c, _ = b.called()
	b.loseCS()
	assert.Equal(t, node.CallEnd{ByPeer: true}, c.End())
	assert.Empty(t, b.Calls())
	assert.Same(t, wifi, b.UE, "the radio on which it is registered")

	b = newBench(t, withContinuity)
	lte := b.UE
	b.do(b.MoveTo(node.CS))
	b.manually(sip.REGISTER)
	x = b.do(b.Register())
	b.loseCS()
	assert.Equal(t, "the MSC server is stopped", outcome(x))
	assert.Same(t, lte, b.UE)
	b.LoseCS()
	b.skip()
	b.after(time.Minute, "")
}

func TestAMoveThatWaitsForItsRegistrationFailsWithTheMSCServer(t *testing.T) {
	b := on(t, node.LTE)
	b.manually(sip.REGISTER)
	x := b.do(b.MoveTo(node.CS))
	b.loseCS()
	assert.Equal(t, "the MSC server is stopped", outcome(x))
}
