package ue_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/ims/sms"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/sip"
)

const centre = "+1999"

var twoParts = strings.Repeat("x", 161)

func withSMS(_ *bench, cfg *node.UEConfig) { cfg.ServiceCentre = centre }

func submitted(m *sip.Message) sms.RP {
	rp, _ := sms.In(m)
	return rp
}

// confirm accepts the latest part, and sends its submit report: an RP-ERROR if there is a cause.
func (b *bench) confirm(cause sms.Cause) *sms.TP {
	in := b.latest(sip.MESSAGE)
	in.Reply(202)
	part := submitted(in.Msg)
	report := sms.RP{Kind: sms.Ack, ToPhone: true, Ref: part.Ref, Cause: cause}
	if cause != 0 {
		report.Kind = sms.Error
	}
	b.send(sip.MESSAGE, report.AsBody(), sip.With("In-Reply-To", in.Msg.CallID()))
	b.tick()
	return part.TP
}

// deliver sends the phone a TP, and returns its delivery report.
func (b *bench) deliver(tp sms.TP, edits ...sip.Edit) *sip.Message {
	b.t.Helper()
	b.skip()
	tp.Stamp, tp.Done = b.Epoch, b.Epoch
	b.send(sip.MESSAGE, append(edits, sms.RP{ToPhone: true, Ref: 7, Centre: centre, TP: &tp}.AsBody())...)
	report := b.sent("200 MESSAGE")[1]
	b.reply(sip.MESSAGE, 202)
	return report
}

// TS 24.341 5.2.1.1, 5.3.1.2
func TestThePartsOfTextsGoOneAtATimeAndCountUp(t *testing.T) {
	b := newBench(t, withSMS)
	first, second := b.do(b.SendSMS("+1", twoParts, true)), b.do(b.SendSMS("2", twoParts, false))
	m := b.sent("MESSAGE")[0]
	assert.Equal(t, []string{"tel:" + centre, centre}, []string{m.URI.String(), submitted(m).Centre})
	start := submitted(m).TP
	var got []string
	for range 4 {
		tp := b.confirm(0)
		got = append(got, fmt.Sprint(tp.Party, " part ", tp.Ref-start.Ref, " of text ", uint8(tp.Data.Part().Ref-start.Data.Part().Ref), " ", tp.Report, tp.Repeat, " ", outcome(first), " ", outcome(second)))
	}
	assert.Equal(t, []string{
		"+1 part 0 of text 0 true false running running", "+1 part 1 of text 0 true false done running",
		"2 part 2 of text 1 false false done running", "2 part 3 of text 1 false false done done",
	}, got)
	b.sent("200 MESSAGE 200 MESSAGE 200 MESSAGE 200")
	b.idle()
}

func TestWhatCannotBeSentAsAShortMessage(t *testing.T) {
	assert.Contains(t, refusal(newBench(t).SendSMS("+1", "hello", false)), "has no SMS")
	b := newBench(t, withSMS)
	assert.Contains(t, refusal(b.SendSMS("alice", "hello", false)), `"alice" is no number`)
	assert.NotEqual(t, "allowed", refusal(b.SendSMS("+1", strings.Repeat(twoParts, 255), false)))
	b.sent("")
}

// TS 23.040 9.2.3.6
func TestAPartThatMayNotHaveArrivedIsRepeatedTwice(t *testing.T) {
	for want, fail := range map[string]func(*bench){
		"no submit report came":             func(b *bench) { b.reply(sip.MESSAGE, 202); b.RunFor(40 * time.Second) },
		"408 Request Timeout (MESSAGE)":     func(b *bench) { b.reply(sip.MESSAGE, 408) },
		"504 Server Time-out (MESSAGE)":     func(b *bench) { b.reply(sip.MESSAGE, 504) },
		sms.RefusedError{Cause: 41}.Error(): func(b *bench) { b.confirm(41) },
	} {
		b := newBench(t, withSMS)
		x := b.do(b.SendSMS("+1", twoParts, false))
		for try := range 3 {
			assert.Equal(t, try > 0, submitted(b.latest(sip.MESSAGE).Msg).TP.Repeat)
			fail(b)
		}
		assert.Equal(t, want, outcome(x))
		assert.Len(t, b.requests, 3)
		b.skip()
		b.idle()
	}
}

func TestARefusalEndsItsWholeTextAndTheNextGoes(t *testing.T) {
	b := newBench(t, withSMS)
	first, second, third := b.do(b.SendSMS("+1", twoParts, false)), b.do(b.SendSMS("+2", twoParts, false)), b.do(b.SendSMS("+3", "hello", false))
	b.reply(sip.MESSAGE, 403)
	assert.Equal(t, "+2", b.confirm(sms.Barred).Party)
	assert.Equal(t, 403, first.Response().Status)
	assert.Equal(t, []string{"403 Forbidden (MESSAGE)", "the service centre refused it with cause 10, barred", running}, []string{outcome(first), outcome(second), outcome(third)})

	last := b.latest(sip.MESSAGE)
	report := sms.RP{Kind: sms.Ack, ToPhone: true, Ref: submitted(last.Msg).Ref}
	other := report
	other.Ref++
	b.skip()
	b.send(sip.MESSAGE, other.AsBody())
	b.send(sip.MESSAGE, report.AsBody(), sip.With("In-Reply-To", "another"))
	b.send(sip.MESSAGE, report.AsBody())
	b.send(sip.MESSAGE, report.AsBody())
	b.sent("488 488 200 488")
	last.Reply(500)
	b.sent("")
	assert.Equal(t, done, outcome(third), "a report counts though it overtakes a refusal")
}

// TS 23.040 9.2.3.15
func TestTheUserIsToldOnceWhatHasBecomeOfAText(t *testing.T) {
	b := newBench(t, withSMS)
	var told []node.SMSReport
	b.Controls().OnSMSReport = func(r node.SMSReport) { told = append(told, r) }
	send := func(number string, wanted bool, last sms.Cause) (first, second *sms.TP) {
		b.do(b.SendSMS(number, twoParts, wanted))
		b.confirm(sms.TemporaryFailure)
		return b.confirm(0), b.confirm(last)
	}
	status := func(part *sms.TP, status sms.Status) {
		b.deliver(sms.TP{Type: sms.StatusReport, Ref: part.Ref, Party: part.Party, Status: status})
	}
	a1, a2 := send("+1", true, 0)
	b1, b2 := send("+2", true, 0)
	unasked, _ := send("+3", false, 0)
	refused, _ := send("+4", true, sms.Barred)
	status(a1, sms.Received)
	status(a1, 0x01)
	status(a2, 0x20)
	status(&sms.TP{Ref: a2.Ref, Party: "+2"}, sms.Expired)
	status(unasked, sms.Expired)
	status(refused, sms.Expired)
	assert.Empty(t, told)
	status(b2, sms.Expired)
	status(b1, sms.Rejected)
	status(a2, sms.Received)
	assert.Equal(t, []node.SMSReport{{To: "+2", Status: sms.Expired}, {To: "+1", Status: sms.Received}}, told)
}

func textFrom(number, words string) sms.TP {
	parts, _ := sms.Split(words, 0)
	return sms.TP{Party: number, Data: parts[0]}
}

// TS 24.341 5.3.2.3, 5.3.2.4
func TestATextIsAcknowledgedAndShownWhenItIsWhole(t *testing.T) {
	var witnessed, shown []string
	b := newBench(t, withSMS, func(_ *bench, cfg *node.UEConfig) {
		cfg.Witness = func(m node.SMS) { witnessed = append(witnessed, m.Text) }
	})
	b.Controls().OnSMS = func(m node.SMS) {
		assert.True(t, m.From == "+1" && m.Sent.Equal(b.Epoch))
		shown = append(shown, m.Text)
	}
	report := b.deliver(textFrom("+1", "hello"), asserting("sip:gateway@home.example"), sip.With("Call-ID", "first"))
	assert.Equal(t, []string{"sip:gateway@home.example", "first"}, []string{report.URI.String(), report.Get("In-Reply-To")})
	assert.Equal(t, sms.RP{Kind: sms.Ack, Ref: 7, TP: &sms.TP{Type: sms.DeliverReport}}, submitted(report))

	silent := textFrom("+1", "are you there")
	silent.Protocol = sms.Silent
	assert.Equal(t, "tel:"+centre, b.deliver(silent).URI.String())
	parts, err := sms.Split(twoParts, 1)
	require.NoError(t, err)
	b.deliver(sms.TP{Party: "+1", Data: parts[1]})
	b.deliver(sms.TP{Party: "+1", Data: parts[0]})
	assert.Equal(t, []string{"hello", twoParts}, shown)
	assert.Equal(t, shown, witnessed)
}

func TestARepeatOfOneOfTheLast32MessagesIsNotShown(t *testing.T) {
	b := newBench(t, withSMS)
	var shown []string
	b.Controls().OnSMS = func(m node.SMS) { shown = append(shown, m.Text) }
	for i := range 33 {
		b.deliver(textFrom("+1", fmt.Sprint(i)))
	}
	for _, words := range []string{"1", "0"} {
		again := textFrom("+1", words)
		again.More = true
		b.deliver(again)
	}
	assert.Equal(t, []string{"32", "0"}, shown[32:])
}

// TS 24.011 6.3.4, 8.2.2
func TestAShortMessageThatCannotBeRead(t *testing.T) {
	b := newBench(t, withSMS)
	for _, body := range [][]byte{{1}, {2, 7}, {5, 7}} { // no reference, the wrong direction, an error without a cause
		b.send(sip.MESSAGE, sip.WithBody(sms.ContentType, body))
		b.sent("400")
	}
	b.send(sip.MESSAGE, sip.WithBody(sms.ContentType, []byte{1, 7}))
	assert.Equal(t, sms.RP{Kind: sms.Error, Ref: 7, Cause: 96}, submitted(b.sent("200 MESSAGE")[1]))
	b.send(sip.MESSAGE, sip.WithBody("text/plain", []byte{1}))
	b.sent("200")

	b = newBench(t)
	b.send(sip.MESSAGE, sip.WithBody(sms.ContentType, []byte{1, 7}))
	b.sent("200")
}

func TestTwoPhonesOfAUserDoNotCountInStep(t *testing.T) {
	references := map[uint8]bool{}
	for _, name := range []string{"phone", "tablet", "watch"} {
		b := newBench(t, withSMS, func(b *bench, cfg *node.UEConfig) { cfg.Host = b.host(name) })
		b.do(b.SendSMS("+1", "hello", false))
		references[b.confirm(0).Ref] = true
	}
	assert.Greater(t, len(references), 1)
}
