package ue_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/sdp"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

const (
	allowed = "INVITE, ACK, CANCEL, BYE, PRACK, UPDATE, REFER, NOTIFY, SUBSCRIBE, INFO, MESSAGE, OPTIONS"
	mmtel   = `;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mmtel"`
)

// TS 24.229 5.1.3.1
func TestWhatAnInviteSays(t *testing.T) {
	const basic, mtsi = "replaces, tdialog, norefersub", "replaces, tdialog, norefersub, 100rel, precondition, 199, timer, from-change"
	for name, tc := range map[string]struct {
		kind                             node.CallKind
		settings                         topology.Handset
		tags, supported, interval, media string
	}{
		"speech":             {node.Voice, topology.Handset{FeatureTags: []string{"+x"}}, mmtel + ";audio;+x", mtsi, "1800", talking},
		"video":              {node.Video, topology.Handset{SessionExpires: time.Hour}, mmtel + ";audio;video", mtsi, "3600", seeing},
		"a video phone":      {node.Video, topology.Handset{Video: true}, mmtel + ";audio;video", mtsi, "1800", seeing},
		"plain":              {node.Plain, topology.Handset{NoFromChange: true}, "", basic + ", timer", "", talking},
		"plain with a timer": {node.Voice, topology.Handset{Plain: true, SessionExpires: time.Second}, "", basic + ", timer, from-change", "1", talking},
		"no timer":           {node.Plain, topology.Handset{NoSessionTimer: true, SessionExpires: time.Hour}, "", basic + ", from-change", "", talking},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t)
			*b.settings = tc.settings
			c, in := b.dialling(tc.kind)
			m := in.Msg
			assert.Equal(t, []string{"<" + b.Registration().URI().String() + ">" + tc.tags, tc.supported, tc.interval, tc.media},
				[]string{m.Get("Contact"), m.Get("Supported"), m.Get("Session-Expires"), streams(m)})
			assert.Equal(t, []string{allowed, "application/sdp, application/3gpp-ims+xml", "<sip:bob@home.example>"},
				[]string{m.Get("Allow"), m.Get("Accept"), m.Get("P-Preferred-Identity")})
			for name, value := range map[string]string{"P-Preferred-Service": "urn:urn-7:3gpp-service.ims.icsi.mmtel", "Accept-Contact": "*" + mmtel, "P-Early-Media": "supported"} {
				assert.Equal(t, tc.supported == mtsi, m.Get(name) == value, name)
			}
			assert.Equal(t, node.Identity{URI: alice}, c.Party())
			assert.True(t, c.Dialog() == nil && c.Media().Offering() && !c.HasVideo() && !c.IsConference() && !c.Waiting())
		})
	}
}

// TS 24.229 5.1.2A.1.5
func TestALocalNumberIsOneOfTheHomeNetwork(t *testing.T) {
	b := newBench(t)
	for dialled, want := range map[string]string{
		"tel:5":                     "tel:5;phone-context=home.example",
		"sip:555@a;user=phone":      "sip:555;phone-context=home.example@a;user=phone",
		"tel:+555":                  "",
		"sip:555@a":                 "",
		"tel:555;phone-context=+49": "", "sip:555;phone-context=+49@a;user=phone": "",
	} {
		if want == "" {
			want = dialled
		}
		b.do(b.Message(sip.MustParseURI(dialled), "hello"))
		assert.Equal(t, want, b.sent("MESSAGE")[0].URI.String())
	}
	assert.Equal(t, "there is no URI to send to", refusal(b.Message(sip.URI{}, "")))
	assert.Equal(t, "there is no URI to send to", refusal(b.Dial(sip.URI{}, node.Voice)))
}

func TestEachCallHasPortsOfItsOwn(t *testing.T) {
	b := newBench(t)
	for _, port := range []int{50000, 50008} {
		_, in := b.dialling(node.Plain)
		assert.Contains(t, string(in.Msg.SDP()), fmt.Sprintf("m=audio %d RTP/AVP 0 8", port))
	}
}

func TestAnOutgoingCallGoesThroughItsStates(t *testing.T) {
	b := newBench(t)
	c, in := b.dialling(node.Voice)
	var states []node.CallState
	for _, status := range []int{100, 181, 183, 180, 183, 200} {
		b.reply(sip.INVITE, status, answering(in.Msg))
		states = append(states, c.State())
	}
	assert.Equal(t, []node.CallState{node.Starting, node.Starting, node.Starting, node.Ringing, node.Ringing, node.Established}, states)
	assert.Len(t, c.Responses(), 5)
	assert.Equal(t, "the call is established, not ringing", refusal(c.Cancel()))

	b.manually(sip.BYE)
	x := b.do(c.HangUp())
	bye := b.sent("ACK BYE")[1]
	assert.Equal(t, []string{"RELEASE_CAUSE;cause=1", "timer", running}, []string{cause(bye), bye.Get("Supported"), outcome(x)})
	b.reply(sip.BYE, 200)
	assert.Equal(t, done, outcome(x))
	assert.Equal(t, "the call is ended, not established", refusal(c.HangUp()))
	b.idle()
}

func TestACancelledCallLastsUntilItsInviteEnds(t *testing.T) {
	for kind, want := range map[node.CallKind]string{node.Voice: "RELEASE_CAUSE;cause=1", node.Plain: ""} {
		b := newBench(t)
		c, _ := b.dialling(kind)
		b.reply(sip.INVITE, 180)
		x, err := c.HangUp()
		assert.Equal(t, node.Cancelling, c.State())
		assert.Equal(t, done, outcome(b.do(x, err)))
		assert.Equal(t, want, cause(b.sent("CANCEL ACK")[0]))
		assert.False(t, c.End().ByPeer)
		assert.Equal(t, 487, c.End().Cause.Status)
		b.idle()
	}
}

func TestACallerGivesUpAfterFiveMinutes(t *testing.T) {
	b := newBench(t)
	b.dialling(node.Voice)
	b.reply(sip.INVITE, 180)
	assert.Equal(t, "SIP;cause=408", cause(b.after(5*time.Minute, "CANCEL ACK")[0]))

	c, _ := b.calling()
	b.after(10*time.Minute, "")
	assert.Equal(t, node.Established, c.State())
}

// RFC 3261 13.2.2.4
func TestAnAnswerWhoseMediaAreOfNoUseIsHungUp(t *testing.T) {
	for name, tc := range map[string]struct {
		invite, answer sip.Edit
		ack            string
	}{
		"no answer": {func(*sip.Message) {}, noMedia, "no SDP"}, "a bad answer": {func(*sip.Message) {}, media("m=audio 0 RTP/AVP 0"), "no SDP"}, "a bad offer": {noMedia, media(g729), ""},
	} {
		b := newBench(t)
		c, _ := b.dialling(node.Voice, tc.invite)
		b.reply(sip.INVITE, 200, tc.answer)
		sent := b.sent("ACK BYE")
		assert.Equal(t, []string{tc.ack, "SIP;cause=488"}, []string{streams(sent[0]), cause(sent[1])}, name)
		assert.False(t, c.Media().Offering())
	}
}

// fork sends a provisional response in an early dialog of its own.
func (b *bench) fork(in *dialog.Incoming, status int, edits ...sip.Edit) *dialog.Dialog {
	d := b.adopt(in.Fork())
	in.Send(d, in.Response(d, status).Apply(edits...))
	b.tick()
	return d
}

func TestAForkWhoseMediaAreOfNoUseIsDroppedAndTheLastTakesTheCall(t *testing.T) {
	b := newBench(t)
	useless := []sip.Edit{dialog.Reliably, media("m=audio 0 RTP/AVP 0")}
	_, in := b.dialling(node.Voice)
	other := b.fork(in, 180)
	b.fork(in, 183, useless...)
	b.sent("PRACK BYE")
	in.Send(other, in.Response(other, 183).Apply(useless...))
	assert.Equal(t, "SIP;cause=488", cause(b.sent("PRACK CANCEL ACK")[1]))
}

// RFC 6228 4
func TestAfterA199TheUserHearsTheLatestOtherFork(t *testing.T) {
	b := newBench(t)
	c, in := b.dialling(node.Voice)
	shown := func() string { return fmt.Sprint(c.State(), " ", c.Party().URI) }
	end := func(d *dialog.Dialog, edits ...sip.Edit) {
		in.Send(d, in.Response(d, 199).Apply(edits...))
		b.tick()
	}
	first, second, third, fourth := b.fork(in, 183, asserting("tel:+1")), b.fork(in, 180, asserting("tel:+2")), b.fork(in, 180), b.fork(in, 183, asserting("tel:+4"))
	end(third)
	assert.Equal(t, "ringing tel:+4", shown())
	end(fourth)
	assert.Equal(t, "ringing tel:+2", shown())
	end(second, dialog.Reliably)
	assert.Equal(t, "starting tel:+1", shown())
	b.sent("PRACK")
	end(first)
	assert.Equal(t, "starting sip:alice@home.example", shown())
	assert.Nil(t, c.Dialog())
	assert.Equal(t, "the call is starting, and has no dialog", refusal(c.SendInfo()))
}

// withPreconditions sends the 183 of a callee that uses them.
func (b *bench) withPreconditions(in *dialog.Incoming) {
	b.reply(sip.INVITE, 183, dialog.Reliably, sip.WithToken("Require", "precondition"), answerBy(sdp.Config{Preconditions: true}, in.Msg))
}

// TS 24.229 5.1.3.1, RFC 3311 5.1
func TestACallerConfirmsItsBearerOnceThePrackIsAnswered(t *testing.T) {
	b := newBench(t)
	b.settings.BearerDelay = time.Second
	b.manually(sip.PRACK)
	_, in := b.dialling(node.Voice)
	b.withPreconditions(in)
	assert.Equal(t, "timer", b.sent("PRACK")[0].Get("Supported"))
	b.reply(sip.PRACK, 100)
	b.after(2*time.Second, "")
	b.reply(sip.PRACK, 200)
	update := b.after(time.Second, "UPDATE")[0]
	assert.Contains(t, string(update.SDP()), "a=curr:qos local sendrecv")
	assert.Equal(t, []string{"precondition", "timer", ""}, []string{update.Get("Require"), update.Get("Supported"), update.Get("Session-Expires")})

	b.fork(in, 183, dialog.Reliably, answerBy(sdp.Config{Preconditions: true}, in.Msg))
	b.sendIn(in.Dialog, sip.UPDATE)
	b.sent("PRACK 200")
	b.reply(sip.PRACK, 200)
	assert.False(t, b.sent("UPDATE")[0].Has("Require"), "each fork is told, and this one has required nothing")
	b.reply(sip.UPDATE, 488)
	assert.Equal(t, "SIP;cause=580", cause(b.sent("CANCEL ACK")[0]))
}

func TestAConfirmationThatCollidesIsSentOnceMore(t *testing.T) {
	b := newBench(t)
	c, in := b.dialling(node.Voice)
	b.withPreconditions(in)
	b.reply(sip.UPDATE, 500, sip.With("Retry-After", "2"))
	b.sendIn(in.Dialog, sip.UPDATE)
	b.sent("PRACK UPDATE 200")
	update := b.after(2*time.Second, "UPDATE")[0]
	b.reply(sip.UPDATE, 200, answerBy(sdp.Config{Preconditions: true}, update))
	b.after(time.Minute, "")
	assert.False(t, c.Media().Offering())
}

func TestACallThatIsAnsweredAtOnceConfirmsItsBearerAfterwards(t *testing.T) {
	b := newBench(t)
	c, in := b.dialling(node.Voice)
	b.reply(sip.INVITE, 200, answerBy(sdp.Config{Preconditions: true}, in.Msg), sip.With("Allow", "UPDATE"))
	update := b.sent("ACK UPDATE")[1]
	assert.Equal(t, "timer, precondition", update.Get("Supported"))
	assert.Contains(t, string(update.SDP()), "a=curr:qos remote sendrecv", "the answer shows that the callee is ready")
	b.reply(sip.UPDATE, 200, answerBy(sdp.Config{Preconditions: true}, update))
	assert.Equal(t, "timer", b.after(15*time.Minute, "UPDATE")[0].Get("Supported"), "a refresh without an offer")
	b.reply(sip.UPDATE, 200)
	b.do(c.Hold())
	assert.Equal(t, "timer, precondition, 100rel", b.sent("INVITE")[0].Get("Supported"))
}

// TS 24.229 6.1.2
func TestAnAnswerWithSeveralCodecsIsNarrowedOnce(t *testing.T) {
	for allow, want := range map[string]string{"INVITE": "ACK INVITE", "INVITE, UPDATE": "ACK UPDATE"} {
		b := newBench(t)
		b.settings.NoBearer = true
		c, in := b.dialling(node.Voice)
		all, err := sdp.Parse(in.Msg.SDP())
		require.NoError(t, err)
		all.StripPreconditions()
		b.reply(sip.INVITE, 200, sip.WithSDP(all.Bytes()), sip.With("Allow", allow))
		method := b.sent(want)[1].Method
		b.reply(method, 488)
		b.skip()
		b.after(time.Minute, "")
		require.Equal(t, node.Established, c.State())
	}
	b := newBench(t)
	_, in := b.dialling(node.Plain)
	b.reply(sip.INVITE, 200, sip.WithSDP(in.Msg.SDP()))
	b.sent("ACK")
}

// RFC 3261 8.1.3.5, 22.3
func TestARefusalThatSaysHowBringsANewInvite(t *testing.T) {
	b := newBench(t)
	b.settings.FollowRedirects = true
	c, first := b.dialling(node.Voice)
	again := func(status int, edit sip.Edit) *sip.Message {
		b.reply(sip.INVITE, 180, asserting("tel:+1"))
		b.reply(sip.INVITE, status, edit)
		invite := b.sent("ACK INVITE")[1]
		assert.Equal(t, node.Identity{URI: invite.URI}, c.Party())
		assert.True(t, c.State() == node.Starting && c.Dialog() == nil && invite.CallID() == first.Msg.CallID())
		assert.Len(t, invite.Values("Via"), 1)
		return invite
	}
	assert.Equal(t, carol, again(302, sip.With("Contact", "<"+carol.String()+">")).URI)
	assert.Contains(t, again(407, challenge(1)).Get("Proxy-Authorization"), `username="bob"`)
	assert.Equal(t, "2000", again(422, sip.With("Min-SE", "2000")).Get("Session-Expires"))
	last := again(488, media("m=audio 0 RTP/AVP 97", "a=rtpmap:97 AMR/8000"))
	assert.NotContains(t, string(last.SDP()), "AMR-WB")
	assert.Equal(t, 5, last.CSeq())
	b.accept(sip.INVITE)
	assert.Equal(t, node.Established, c.State())
}

func TestARefusalThatThePhoneCannotActOnEndsTheCall(t *testing.T) {
	for name, tc := range map[string]struct {
		kind     node.CallKind
		settings topology.Handset
		dialled  []sip.Edit
		status   int
		edit     sip.Edit
	}{
		"no consent":       {status: 302, edit: sip.With("Contact", "<tel:+1>")},
		"no challenge":     {status: 407, edit: noMedia},
		"no timers":        {settings: topology.Handset{NoSessionTimer: true}, status: 422, edit: sip.With("Min-SE", "2000")},
		"no interval":      {status: 422, edit: noMedia},
		"no list":          {status: 488, edit: noMedia},
		"a plain call":     {kind: node.Plain, status: 488, edit: media("m=audio 0 RTP/AVP 8")},
		"the user's offer": {dialled: []sip.Edit{media(speech)}, status: 488, edit: media("m=audio 0 RTP/AVP 97", "a=rtpmap:97 AMR/8000")},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t)
			*b.settings = tc.settings
			c, _ := b.dialling(tc.kind, tc.dialled...)
			b.reply(sip.INVITE, tc.status, tc.edit)
			b.sent("ACK")
			assert.True(t, c.End().ByPeer)
			assert.Equal(t, tc.status, c.End().Cause.Status)
		})
	}
}

func TestOneRequestIsSentSixteenTimesAtMost(t *testing.T) {
	for name, tc := range map[string]struct {
		method sip.Method
		begin  func(*bench) string
	}{
		"a call":     {sip.INVITE, func(b *bench) string { return refusal(b.Dial(alice, node.Plain)) }},
		"a message":  {sip.MESSAGE, func(b *bench) string { return refusal(b.Message(alice, "hello")) }},
		"a dialogue": {sip.INVITE, func(b *bench) string { return refusal(b.SendUSSD("*100#")) }},
	} {
		b := newBench(t)
		require.Equal(t, "allowed", tc.begin(b))
		for nonce := range 20 {
			b.reply(tc.method, 407, challenge(nonce))
		}
		assert.Len(t, b.requests, 16, name)
		assert.Equal(t, 16, b.latest(tc.method).Msg.CSeq(), name)
		assert.Len(t, b.latest(tc.method).Msg.Values("Via"), 1, name)
	}
}

func TestAMessageIsRedirectedOnlyWithConsent(t *testing.T) {
	for consent, want := range map[bool]string{true: done, false: "302 Moved Temporarily (MESSAGE)"} {
		b := newBench(t)
		b.settings.FollowRedirects = consent
		x := b.do(b.Message(alice, "hello"))
		b.reply(sip.MESSAGE, 302, sip.With("Contact", "<tel:+1>", "<tel:+2>"))
		b.reply(sip.MESSAGE, 200)
		assert.Equal(t, want, outcome(x))
	}
}

// TS 24.608 4.5.2.1, TS 23.003 13.7
func TestWhomACallerIsShown(t *testing.T) {
	for want, edit := range map[node.Identity]sip.Edit{
		{URI: alice}:                     sip.With("Privacy", "none"),
		{Withheld: true}:                 sip.With("Privacy", "id"),
		{}:                               asserting("sip:unavailable@anonymous.invalid"),
		{URI: sip.Tel("+1"), Name: "Al"}: sip.With("P-Asserted-Identity", `"Al" <tel:+1>`),
		{URI: carol}:                     sip.With("P-Asserted-Identity", "<tel:+1>", "<"+carol.String()+">"),
	} {
		c, _ := newBench(t).calling(edit)
		assert.Equal(t, want, c.Party())
	}
}

func TestACallThatIsBeingCancelledIsPastEverythingElse(t *testing.T) {
	b := newBench(t)
	c, in := b.dialling(node.Voice)
	b.reply(sip.INVITE, 180)
	b.send(sip.INVITE, media(speech), sip.With("Replaces", in.Dialog.ID.Replaces()))
	in.Reply(407, challenge(1))
	require.Equal(t, "allowed", refusal(c.Cancel()))
	assert.Equal(t, "the call is being cancelled, and has no dialog", refusal(c.SendInfo()))
	b.sent("CANCEL 603 ACK")
	assert.Equal(t, node.Ended, c.State())
}

// RFC 4028 7.4
func TestACallerWhoseUpdateCrossesTheAnswerRefreshesTheSessionItself(t *testing.T) {
	b := newBench(t)
	_, in := b.dialling(node.Voice)
	b.withPreconditions(in)
	b.reply(sip.INVITE, 200, sip.With("Session-Expires", "100;refresher=uas"))
	b.reply(sip.UPDATE, 200, answerBy(sdp.Config{Preconditions: true}, b.latest(sip.UPDATE).Msg))
	b.sent("PRACK UPDATE ACK")
	b.after(50*time.Second, "INVITE")
}

func TestARequestThatTheUserDidNotAskForGivesItsReason(t *testing.T) {
	b := newBench(t)
	b.Trace, b.settings.FollowRedirects = &trace.Trace{}, true
	var reasons []string
	b.Observe(func(p *trace.Packet) {
		if m, _ := sip.Parse(p.Data); m.IsRequest() && m.Method == sip.INVITE {
			for _, why := range p.Why {
				reasons = append(reasons, why.Clause)
			}
		}
	})
	b.dialling(node.Voice)
	b.reply(sip.INVITE, 302, sip.With("Contact", "<tel:+1>"))
	b.accept(sip.INVITE)
	second, _ := b.ringing()
	b.do(second.Answer())
	assert.Subset(t, reasons, []string{"RFC 3261 8.1.3.4", "TS 24.610 4.5.2.1"})
}
