package ue_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/sipfrag"
	"github.com/imsbox/imsbox/sip"
)

// refer lets a REFER that must be allowed go out.
func (b *bench) refer(r *node.Referral, err error) *node.Referral {
	b.t.Helper()
	b.do(nil, err)
	return r
}

// report sends a NOTIFY about the latest REFER. Without a status it has no body.
func (b *bench) report(d *dialog.Dialog, state string, status int) {
	b.sendIn(d, sip.NOTIFY, sip.With("Event", "refer"), sip.With("Subscription-State", state), func(m *sip.Message) {
		if status != 0 {
			m.SetPart(sipfrag.Part(status))
		}
	})
	b.tick()
}

func progress(r *node.Referral) string {
	return fmt.Sprint(outcome(&r.Accepted), ", ", r.Status, ", ", outcome(&r.Outcome))
}

// TS 24.629 4.5.2.1
func TestABlindTransferorLeavesOnceTheReferIsAccepted(t *testing.T) {
	b := newBench(t)
	b.manually(sip.BYE)
	c, d := b.calling()
	assert.Nil(t, c.Referral())
	r := b.refer(c.TransferBlind(carol))
	assert.Same(t, r, c.Referral())
	m := b.sent("REFER")[0]
	assert.Equal(t, []string{"<sip:carol@home.example;method=INVITE>", "<sip:bob@home.example>", "<sip:bob@home.example>"},
		[]string{m.Get("Refer-To"), m.Get("Referred-By"), m.Get("P-Preferred-Identity")})
	assert.Equal(t, "an earlier REFER is in progress", refusal(c.TransferAssured(carol)))
	b.reply(sip.REFER, 202)
	b.reply(sip.BYE, 100)
	assert.Equal(t, "running, 0, running", progress(r))
	b.reply(sip.BYE, 200)
	b.report(d, "terminated", 200)
	assert.Equal(t, "done, 200, done", progress(r))
	assert.Equal(t, "the call is ended, not established", refusal(c.TransferBlind(carol)))
	b.sent("BYE 200")
	b.idle()
}

// RFC 3515 2.4.5
func TestWhatANotifyTellsAnAssuredTransferor(t *testing.T) {
	for _, tc := range []struct {
		state      string
		status     int
		sent, want string
	}{
		{"active", 199, "200", "199, running"}, {"active", 0, "400", "0, running"},
		{"terminated", 200, "200 BYE", "200, done"}, {"active", 299, "200 BYE", "299, done"},
		{"terminated", 300, "200", "300, the referred request got 300 Multiple Choices"},
		{"terminated", 0, "200", "0, the subscription ended before the outcome was known"},
	} {
		b := newBench(t)
		c, d := b.calling()
		r := b.refer(c.TransferAssured(carol))
		b.reply(sip.REFER, 200)
		b.sent("REFER")
		b.report(d, tc.state, tc.status)
		b.sent(tc.sent)
		assert.Equal(t, "done, "+tc.want, progress(r))
		b.report(d, "terminated", 0)
	}
}

func TestTheFirstOutcomeOfAReferStands(t *testing.T) {
	b := newBench(t)
	b.manually(sip.BYE)
	c, d := b.calling()
	r := b.refer(c.TransferAssured(carol))
	b.reply(sip.REFER, 200)
	b.report(d, "active", 200)
	b.reply(sip.BYE, 100)
	b.report(d, "terminated", 486)
	assert.Equal(t, "done, 200, running", progress(r))
	b.reply(sip.BYE, 200)
	assert.Equal(t, done, outcome(&r.Outcome))
}

func TestATransferorWaitsSixMinutesForTheOutcome(t *testing.T) {
	b := newBench(t)
	c, _ := b.calling()
	r := b.refer(c.TransferAssured(carol))
	b.reply(sip.REFER, 200)
	b.RunFor(6*time.Minute - 1)
	assert.Equal(t, running, outcome(&r.Outcome))
	b.RunFor(1)
	assert.Equal(t, "no NOTIFY told the outcome", outcome(&r.Outcome))
}

func TestAConsultationIsNamedByWhatIsKnownOfItsParty(t *testing.T) {
	for want, consult := range map[string]func(*bench) (node.Call, *dialog.Dialog){
		"tel:+1":                 func(b *bench) (node.Call, *dialog.Dialog) { return b.calling(asserting("tel:+1")) },
		"sip:alice@home.example": func(b *bench) (node.Call, *dialog.Dialog) { return b.calling(sip.With("Privacy", "id")) },
		"sip:x@home.example": func(b *bench) (node.Call, *dialog.Dialog) {
			return b.called(sip.With("Privacy", "id"), sip.With("Contact", "<sip:x@home.example>"))
		},
	} {
		b := newBench(t)
		second, d := consult(b)
		c, _ := b.calling()
		b.refer(c.TransferConsultative(second))
		b.reply(sip.REFER, 200)
		target := b.sent("REFER")[0].Address("Refer-To").URI
		named, _ := sip.ParseDialogID(target.Header("Replaces"))
		assert.Equal(t, want, target.Bare().String())
		assert.Equal(t, d.ID, named)
		assert.Equal(t, "replaces", target.Header("Require"))
	}
}

func TestAConsultationIsASecondEstablishedCallOfTheSamePhone(t *testing.T) {
	b := newBench(t)
	c, _ := b.calling()
	foreign, _ := newBench(t).calling()
	for _, other := range []node.Call{nil, c, foreign} {
		assert.Equal(t, "the other call must be a second call of the same UE", refusal(c.TransferConsultative(other)))
	}
	early, _ := b.dialling(node.Voice)
	assert.Equal(t, "the other call: the call is starting, not established", refusal(c.Merge(early)))
}

func TestATransferNeedsATarget(t *testing.T) {
	c, _ := newBench(t).calling()
	assert.Equal(t, "there is no URI to send to", refusal(c.TransferBlind(sip.URI{})))
}

var asFocus = sip.With("Contact", "<sip:focus@home.example>;isfocus")

// TS 24.147 5.3.1.5.3, 5.3.1.6.3, TS 24.605 4.5.2.1.2
func TestWhatAPhoneAsksOfAFocus(t *testing.T) {
	b := newBench(t)
	other, _ := b.calling()
	c, d := b.calling(asFocus)
	assert.Equal(t, "the call is not with a conference focus", refusal(other.ReferList(sip.INVITE, nil)))
	succeed := func(r *node.Referral, err error) {
		b.refer(r, err)
		b.reply(sip.REFER, 200)
		b.report(d, "terminated", 200)
		assert.Equal(t, "done, 200, done", progress(r))
	}
	succeed(c.AddParty(carol))
	assert.Equal(t, "<sip:carol@home.example;method=INVITE>", b.sent("REFER 200")[0].Get("Refer-To"))
	succeed(c.RemoveParty(carol))
	assert.Equal(t, "<sip:carol@home.example;method=BYE>", b.sent("REFER 200")[0].Get("Refer-To"))
	succeed(c.Merge(other))
	assert.Equal(t, other.Invite().CallID(), b.sent("REFER 200 BYE")[2].CallID())

	x := b.do(c.ReferList(sip.BYE, []sip.URI{carol, sip.Tel("555")}))
	b.reply(sip.REFER, 200, sip.With("Refer-Sub", "false"))
	assert.Regexp(t, `(?s)carol@home.example;method=BYE.*tel:555;phone-context=home.example;method=BYE`, string(b.sent("REFER")[0].Body))
	assert.Equal(t, done, outcome(x))
}

func referringTo(uri string) sip.Edit { return sip.With("Refer-To", "<"+uri+">") }

var toCarol = referringTo(carol.String())

// reported is the status in a NOTIFY.
func reported(notify *sip.Message) int {
	status, _ := sipfrag.Status(notify)
	return status
}

// TS 24.629 4.5.2.5
func TestATransfereeHoldsTheCallTriesTheTargetAndReports(t *testing.T) {
	b := newBench(t)
	b.manually(sip.NOTIFY)
	b.dialling(node.Plain, sip.With("Privacy", "id"))
	d := b.accept(sip.INVITE)
	b.sendIn(d, sip.REFER, referringTo("tel:+1;method=invite?Subject=hello&From=x"), sip.With("Referred-By", "<tel:+2>"))
	assert.Equal(t, "active;expires=360", b.sent("ACK 200 NOTIFY")[2].Get("Subscription-State"))
	b.reply(sip.NOTIFY, 100)
	b.sendIn(d, sip.REFER, toCarol)
	b.sent("491")
	b.reply(sip.NOTIFY, 200)
	assert.Equal(t, holding, streams(b.sent("INVITE")[0]))
	b.accept(sip.INVITE)
	m := b.sent("ACK INVITE")[1]
	assert.Equal(t, []string{"tel:+1", "hello", "<tel:+2>", "id", ""}, []string{m.URI.String(), m.Get("Subject"), m.Get("Referred-By"), m.Get("Privacy"), m.Get("Accept-Contact")})
	assert.Len(t, m.Lines("From"), 1)
	require.Len(t, b.offered, 1)
	b.accept(sip.INVITE)
	assert.Equal(t, 200, reported(b.sent("ACK NOTIFY")[1]))
}

func TestAFailedTransferResumesOnlyTheHoldThatItHasMade(t *testing.T) {
	b := newBench(t)
	c, d := b.calling()
	b.do(c.Hold())
	b.accept(sip.INVITE)
	b.sendIn(d, sip.REFER, referringTo("urn:service:counseling?Referred-By=%3Ctel:+3%3E"))
	m := b.sent("INVITE ACK 200 NOTIFY INVITE")[4]
	assert.Equal(t, []string{"<tel:+3>", "*" + mmtel}, []string{m.Get("Referred-By"), m.Get("Accept-Contact")})
	assert.True(t, streams(m) == talking && !m.Has("Privacy"))
	b.reply(sip.INVITE, 486)
	assert.Equal(t, 486, reported(b.sent("ACK NOTIFY")[1]))
}

func TestAUserWhoHasEndedAllCallsIsNotTransferred(t *testing.T) {
	b := newBench(t)
	_, d := b.calling()
	b.sendIn(d, sip.REFER, toCarol)
	b.sent("200 NOTIFY INVITE")
	b.HangUpAll()
	assert.Equal(t, 487, reported(b.sent("BYE NOTIFY ACK")[1]))
}

func TestWhichRefersATransfereeRefuses(t *testing.T) {
	b := newBench(t)
	c, x := b.ringing()
	b.sendIn(x.dialog, sip.REFER, toCarol)
	b.sent("180 403")
	b.do(c.Answer())
	b.sendIn(x.dialog, sip.REFER)
	b.sendIn(x.dialog, sip.REFER, referringTo("sip:carol@home.example;method=BYE"))
	b.sendIn(x.dialog, sip.REFER, referringTo("http://home.example"))
	b.send(sip.REFER, toCarol, sip.With("Target-Dialog", "x;local-tag=1;remote-tag=2"))
	b.sendIn(x.dialog, sip.SUBSCRIBE, sip.With("Event", "refer"))
	b.send(sip.SUBSCRIBE, sip.With("Event", "refer"))
	b.sent("200 400 403 403 403 403 403")
}

// RFC 4538 4, RFC 3515 2.4.4
func TestAReferFromOutsideThatNamesTheCallHasADialogOfItsOwn(t *testing.T) {
	b := newBench(t)
	_, d := b.calling()
	x := b.send(sip.REFER, toCarol, sip.With("Target-Dialog", d.ID.TargetDialog()))
	sent := b.sent("200 NOTIFY INVITE")
	assert.Contains(t, sent[0].Get("Contact"), mmtel)
	assert.Equal(t, x.Msg.CallID(), sent[1].CallID())
	b.sendIn(x.dialog, sip.MESSAGE)
	b.sendIn(x.dialog, sip.SUBSCRIBE, sip.With("Event", "refer"), sip.With("Expires", "0"))
	assert.Contains(t, b.sent("405 200 NOTIFY")[2].Get("Subscription-State"), "terminated")
}

// RFC 3891 3
func TestWhichCallsCanBeReplaced(t *testing.T) {
	b := newBench(t)
	replace := func(values ...string) *exchange {
		return b.send(sip.INVITE, media(speech), sip.With("Replaces", values...))
	}
	b.settings.NoCallWaiting = true
	ringing, x := b.ringing()
	replace(x.dialog.ID.Replaces())
	b.sent("180 481")
	b.do(ringing.Answer())
	replace(x.dialog.ID.Replaces(), x.dialog.ID.Replaces())
	replace(x.dialog.ID.Replaces() + ";early-only")
	b.sent("200 400 486")
	replace(x.dialog.ID.Replaces())
	b.sent("200 BYE")

	out, in := b.dialling(node.Voice)
	b.reply(sip.INVITE, 180)
	replace(in.Dialog.ID.Replaces() + ";early-only")
	b.sent("200 CANCEL ACK")
	assert.Equal(t, node.Ended, out.State())
}

// RFC 4575 4.6
func TestAConferencesStateAndAReferShareTheCall(t *testing.T) {
	b := newBench(t)
	c, d := b.calling(asFocus)
	b.do(c.WatchConference(true))
	b.notify("active", listing("partial", 2, "tel:+1"))
	b.sent("SUBSCRIBE 200 SUBSCRIBE") // The first document is not the whole state.
	r := b.refer(c.AddParty(carol))
	b.reply(sip.REFER, 200)
	b.report(d, "terminated", 200)
	assert.Equal(t, "done, 200, done", progress(r))
}
