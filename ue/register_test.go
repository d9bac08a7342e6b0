package ue_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sip/msgsummary"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// registered returns a bench whose phone has registered.
func registered(t *testing.T, options ...func(*bench, *node.UEConfig)) *bench {
	b := newBench(t, options...)
	b.do(b.Register())
	b.skip()
	return b
}

func withUSSD(_ *bench, cfg *node.UEConfig)    { cfg.USSD = true }
func withMailbox(_ *bench, cfg *node.UEConfig) { cfg.Mailbox = true }

// tags returns the parameters of a Contact that follow the instance id.
func tags(m *sip.Message) string {
	_, after, _ := strings.Cut(m.Get("Contact"), `-0>"`)
	return after
}

// TS 24.229 5.1.1.2.1
func TestARegisterNamesTheDeviceAndEachOfItsFeaturesOnce(t *testing.T) {
	b := newBench(t, withSMS, withUSSD)
	b.settings.Expires = time.Hour
	b.do(b.Register())
	m := b.sent("REGISTER")[0]
	assert.Regexp(t, `;\+sip.instance="<urn:gsma:imei:0010\d{4}-\d{6}-0>"`, m.Get("Contact"))
	assert.Equal(t, []string{mmtel + ";audio;+g.3gpp.smsip;+g.3gpp.nw-init-ussi", "3600"}, []string{tags(m), m.Get("Expires")})
	b.settings.Plain, b.settings.FeatureTags = true, []string{"+g.3gpp.nw-init-ussi", "+g.3gpp.smsip"}
	b.do(b.Register())
	assert.Equal(t, ";+g.3gpp.nw-init-ussi;+g.3gpp.smsip", tags(b.sent("REGISTER")[0]))

	b = newBench(t)
	b.do(b.Register())
	assert.Equal(t, mmtel+";audio", tags(b.sent("REGISTER")[0]))
}

// TS 24.229 7.2A.4.3
func TestAPhoneSaysWhereItIsInTheFormOfItsAccess(t *testing.T) {
	for want, settings := range map[string]topology.Handset{
		"3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=0010100010000001": {},
		"3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=abc":              {Cell: "abc"},
		"3GPP-NR-TDD;utran-cell-id-3gpp=00101000001000000001":  {Access: "3GPP-NR-TDD"},
		"IEEE-802.11n;i-wlan-node-id=00005e005301":             {Access: "IEEE-802.11n"},
		"ADSL": {Access: "ADSL", Cell: "abc"},
	} {
		b := newBench(t)
		*b.settings = settings
		b.do(b.Register())
		assert.Equal(t, want, b.Registration().Access)
	}
}

func TestOneRegistrationIsUnderWayAtATimeAndNamesTheDefaultIdentity(t *testing.T) {
	b := newBench(t)
	b.manually(sip.REGISTER)
	assert.Equal(t, "not registered", refusal(b.Deregister()))
	x := b.do(b.Register())
	assert.Equal(t, "a REGISTER is in progress", refusal(b.Register()))
	assert.Equal(t, "a REGISTER is in progress", refusal(b.Deregister()))
	b.reply(sip.REGISTER, 200, sip.With("P-Associated-URI", "<tel:+1>, <tel:+2>"))
	assert.Equal(t, done, outcome(x))
	assert.Equal(t, 200, x.Response().Status)
	assert.Equal(t, sip.Tel("+1"), b.Identity().URI)
	assert.Nil(t, b.MessageSummary())
}

func TestAFailedRegistrationEndsNoCallAndIsTriedAgainUnlessTheUserSaysNot(t *testing.T) {
	for noRefresh, want := range map[bool]string{false: "REGISTER", true: ""} {
		b := newBench(t)
		b.manually(sip.REGISTER)
		b.settings.NoRefresh = noRefresh
		b.calling()
		x := b.do(b.Register())
		b.reply(sip.REGISTER, 480, sip.With("Retry-After", "5"))
		assert.Equal(t, "480 Temporarily Unavailable (REGISTER)", outcome(x))
		b.sent("REGISTER")
		b.after(5*time.Second, want)
	}
}

// TS 24.229 5.1.1.6.1, 5.1.1.7
func TestNoOrdinaryCallOutlastsTheRegistration(t *testing.T) {
	b := registered(t)
	b.calling()
	b.Registration().OnRejected()
	assert.Equal(t, "SIP;cause=480", cause(b.sent("BYE")[0]))

	b.manually(sip.REGISTER)
	b.calling()
	b.ringing()
	b.do(b.Deregister())
	b.sent("180 486 BYE REGISTER")
	b.ringing()
	b.ringing(callingBack)
	b.reply(sip.REGISTER, 200)
	b.sent("180 180 480")
}

// crash stops the phone's hosts and then the phone, as the box does.
func (b *bench) crash(hosts ...string) {
	for _, name := range hosts {
		b.Host(name).Crash()
	}
	b.Crash()
	b.tick()
}

func (b *bench) restart(hosts ...string) {
	for _, name := range hosts {
		b.Host(name).Revive()
	}
	b.Restart()
}

func TestACrashEndsEverythingInSilence(t *testing.T) {
	b := registered(t, withSMS)
	c, d := b.calling()
	text, dialogue := b.do(b.SendSMS("+1", "hello", false)), b.do(b.SendUSSD("*100#"))
	b.sendIn(d, sip.REFER, toCarol)
	b.skip()
	b.crash("bob")
	assert.Equal(t, node.Ended, c.State())
	assert.Equal(t, []string{"the UE has stopped", "the UE has stopped"}, []string{outcome(text), outcome(dialogue)})
	assert.False(t, b.Registration().Registered())
	b.restart("bob")
	b.sent("REGISTER")
	b.restart()
	b.do(b.SendSMS("+1", "again", false))
	b.do(b.SendUSSD("*100#"))
	assert.False(t, submitted(b.sent("MESSAGE INVITE")[0]).TP.Repeat)
}

func TestAPhoneRegistersAfterACrashOnlyIfItHadMeantTo(t *testing.T) {
	b := newBench(t)
	b.manually(sip.REGISTER)
	b.crash("bob")
	b.restart("bob")
	b.sent("")
	x := b.do(b.Register())
	b.crash("bob")
	b.crash("bob")
	assert.Equal(t, "the UE has stopped", outcome(x))
	b.restart("bob")
	b.sent("REGISTER REGISTER")
}

// notify answers the latest SUBSCRIBE, if that is still to do, and sends a NOTIFY in its dialog.
func (b *bench) notify(state string, edits ...sip.Edit) {
	in := b.latest(sip.SUBSCRIBE)
	in.Reply(200, sip.With("Expires", in.Msg.Get("Expires")))
	b.sendIn(in.Dialog, sip.NOTIFY, append(edits, sip.With("Event", in.Msg.Get("Event")), sip.With("Subscription-State", state))...)
	b.tick()
}

// RFC 3842 3.6
func TestTheMailboxIsWatchedForAsLongAsThePhoneIsRegistered(t *testing.T) {
	b := newBench(t, withMailbox)
	b.do(b.Register())
	b.reply(sip.SUBSCRIBE, 407, challenge(1))
	assert.Contains(t, b.sent("REGISTER SUBSCRIBE SUBSCRIBE")[2].Get("Contact"), mmtel)
	b.notify("active", summary("Messages-Waiting: yes\r\n"))
	b.notify("active", summary("rubbish"))
	b.notify("active")
	b.sent("200 400 200")
	assert.Equal(t, &msgsummary.Summary{Waiting: true}, b.MessageSummary())
	b.do(b.Register())
	b.notify("active")
	b.sent("REGISTER SUBSCRIBE 200")

	x := b.do(b.Deregister(sip.With("Subject", "bye")))
	assert.Equal(t, "0", b.sent("SUBSCRIBE")[0].Get("Expires"))
	assert.Equal(t, "a REGISTER is in progress", refusal(b.Deregister()))
	b.notify("terminated")
	assert.Equal(t, "bye", b.sent("200 REGISTER")[1].Get("Subject"))
	assert.Equal(t, done, outcome(x))
	b.do(b.Register())
	b.notify("active")
	b.sent("REGISTER SUBSCRIBE 200")
	b.after(5*time.Second, "")

	b.do(b.Deregister())
	b.crash("bob")
	assert.Nil(t, b.MessageSummary())
	b.restart("bob")
	b.sent("SUBSCRIBE REGISTER SUBSCRIBE")
}

func TestARefreshByItselfLeavesTheSubscriptionAloneAndAFailedOneDropsIt(t *testing.T) {
	b := newBench(t, withMailbox)
	b.settings.Expires, b.settings.NoRefresh = 100*time.Second, true
	b.do(b.Register())
	b.notify("active")
	b.skip()
	b.after(50*time.Second, "REGISTER")
	b.manually(sip.REGISTER)
	b.after(50*time.Second, "REGISTER")
	b.reply(sip.REGISTER, 404)
	b.after(2*time.Hour, "")
	b.do(b.Register())
	b.reply(sip.REGISTER, 200)
	assert.Empty(t, b.sent("REGISTER SUBSCRIBE")[1].ToTag())
}

func TestADeregistrationThatARefreshInterruptsFails(t *testing.T) {
	b := newBench(t, withMailbox)
	b.settings.Expires = 100 * time.Second
	b.do(b.Register())
	b.notify("active")
	b.RunFor(49 * time.Second)
	b.manually(sip.REGISTER)
	x := b.do(b.Deregister())
	b.RunFor(4 * time.Second)
	assert.Equal(t, "the registration changed while the UE was unsubscribing", outcome(x))
}

// RFC 4575 3, IR.92 2.3.3
func TestAConferenceIsWatchedFromItsFirstNotifyToItsLast(t *testing.T) {
	b := newBench(t)
	const none = "the UE has no subscription to the conference"
	c, _ := b.dialling(node.Voice, sip.With("Privacy", "id"))
	assert.Equal(t, "the call is starting, not established", refusal(c.WatchConference(false)))
	b.accept(sip.INVITE, asFocus)
	assert.Equal(t, none, refusal(c.UnwatchConference()))
	assert.Nil(t, c.Roster())

	x := b.do(c.WatchConference(false))
	m := b.sent("ACK SUBSCRIBE")[1]
	assert.Equal(t, []string{"sip:focus@home.example", "id", "anonymous"}, []string{m.URI.String(), m.Get("Privacy"), m.From().URI.User})
	assert.Equal(t, "the UE has subscribed to the conference already", refusal(c.WatchConference(true)))
	assert.Equal(t, running, outcome(x))
	b.notify("pending")
	assert.Equal(t, done, outcome(x))
	x = b.do(c.UnwatchConference())
	assert.Equal(t, []string{running, none}, []string{outcome(x), refusal(c.UnwatchConference())})
	b.notify("terminated")
	assert.Equal(t, done, outcome(x))
	assert.Equal(t, none, refusal(c.UnwatchConference()))

	x = b.do(c.WatchConference(true))
	b.notify("terminated;reason=rejected", listing("full", 1, "tel:+1"))
	assert.Equal(t, done, outcome(x))
	x = b.do(c.WatchConference(false))
	b.reply(sip.SUBSCRIBE, 404)
	assert.Equal(t, 404, x.Response().Status)
	x = b.do(c.WatchConference(false))
	b.reply(sip.SUBSCRIBE, 403)
	b.reply(sip.SUBSCRIBE, 500)
	assert.Equal(t, "500 Server Internal Error (SUBSCRIBE)", outcome(x), "the try in the call is the last")
	x = b.do(c.WatchConference(false))
	b.do(c.UnwatchConference())
	assert.Equal(t, none, outcome(x))

	x = b.do(c.WatchConference(false))
	b.do(c.HangUp())
	b.skip()
	b.reply(sip.SUBSCRIBE, 403)
	b.after(time.Minute, "")
	assert.Equal(t, 403, x.Response().Status, "there is no call to try it in")
}
