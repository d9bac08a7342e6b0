package scc_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/ims/continuity"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/sip"
)

func TestTheCallerIsGrantedWhatItSupportsOfAnOutgoingCall(t *testing.T) {
	const always = "*;+g.3gpp.srvcc;+g.3gpp.remote-leg-info"
	for tags, want := range map[string]string{
		"":                                 always,
		srvccTags:                          always + ";+g.3gpp.mid-call;+g.3gpp.srvcc-alerting;+g.3gpp.ps2cs-srvcc-orig-pre-alerting",
		";+g.3gpp.drvcc-orig-pre-alerting": always + ";+g.3gpp.cs2ps-drvcc-orig-pre-alerting",
	} {
		r := newRig(t)
		r.ue.Tags = tags
		r.dial(r.far).Causes("far:INVITE")
		r.far.Reply(180).Causes("ue:180")
		accept(r.far).Causes("ue:200 far:ACK")
		assert.Equal(t, want, r.ue.Got("180").Get("Feature-Caps"))
		assert.Equal(t, want, r.ue.Got("200").Get("Feature-Caps"))
		assert.Empty(t, r.ue.Got("180").Values("Supported"))
		assert.Equal(t, []string{"tdialog", "replaces"}, r.ue.Got("200").Values("Supported"))
	}
}

func TestOnlyWhatRefreshesTheTargetRepeatsTheIndicators(t *testing.T) {
	r := newRig(t)
	r.dial(r.far)
	r.far.Reply(183, r.far.SDP("audio"), dialog.Reliably)
	assert.False(t, r.ue.Got("200").Has("Feature-Caps"), "the 200 for a PRACK")
	r.far.Send(sip.UPDATE).Causes("ue:UPDATE")
	assert.True(t, r.ue.Got("UPDATE").Has("Feature-Caps"))
	assert.False(t, r.ue.Got("UPDATE").HasToken("Supported", "replaces"))
	r.ue.Reply(200)
	r.far.Reply(486).Causes("far:ACK ue:486")
	assert.False(t, r.ue.Got("486").Has("Feature-Caps"))
}

func TestADivertedCallIsNotAnchored(t *testing.T) {
	r := newRig(t)
	r.invite(r.ue, r.far, "orig-cdiv").Causes("far:INVITE")
	accept(r.far).Causes("ue:200 far:ACK")
	assert.False(t, r.ue.Got("200").Has("Feature-Caps"))
}

func TestACallOfAnUnknownUserIsNotAnchored(t *testing.T) {
	r := newRig(t)
	r.deliver(r.far, sip.With("P-Served-User", "<sip:nobody@example>")).Causes("ue:INVITE")
	assert.False(t, r.ue.Got("INVITE").Has("Feature-Caps"))
}

func TestTheServersUserPartsMeanNothingAtAnotherHost(t *testing.T) {
	r := newRig(t)
	r.dial(r.far, func(m *sip.Message) { m.URI.User = "atu-sti" }).Causes("far:INVITE")
}

func TestTheFarEndMayNotSpeakOfTransfers(t *testing.T) {
	r := newRig(t)
	r.talk(r.far, "audio")
	r.far.Send(sip.REFER, continuity.Offer{Target: r.far.URI("next"), Dialog: "id"}.Refer).Causes("far:403")
	r.far.Send(sip.INFO, event(continuity.CallAccepted)).Causes("far:469")
	r.far.Send(sip.INFO).Causes("ue:INFO far:200")
	r.ue.Send(sip.INFO).Causes("far:INFO ue:200")
}

func TestTheServerForgetsAUserWithNoCallAndNoContact(t *testing.T) {
	r := newRig(t)
	refusal := func() string {
		r.ask(r.msc, stnSR).Causes("msc:480")
		return r.msc.Got("480").Get("Warning")
	}
	const unknown, idle = "the asserted identity has no call here", "alice has no call that can be moved"
	r.talk(r.far, "audio")
	r.ue.Send(sip.BYE).Causes("far:BYE ue:200")
	assert.Contains(t, refusal(), unknown)

	r.register(r.ue)
	r.talk(r.far, "audio")
	r.far.Send(sip.BYE).Causes("ue:BYE far:200")
	assert.Contains(t, refusal(), idle)

	r.talk(r.far, "video")
	r.thirdParty(sip.With("Expires", "0"))
	assert.Contains(t, refusal(), idle)
	r.register(r.ue)
	r.ue.Send(sip.BYE)
	r.thirdParty(sip.With("Expires", "0"))
	assert.Contains(t, refusal(), unknown)
}
