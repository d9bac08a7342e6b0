package ipsmgw_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/ifc"
	"github.com/imsbox/imsbox/internal/ims/sms"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

const alicesNumber, bobsNumber, carolsNumber = "+12025550101", "+12025550102", "+12025550103"

// phones returns a box in which the test speaks for alice and bob.
func phones(t *testing.T, options ...topology.Option) (box *imsbox.Box, alice, bob script) {
	box = imsbox.New(t, topology.Default(), append(options, texting)...)
	return box, scripted(t, box, "alice"), scripted(t, box, "bob")
}

// submit sends a message, and returns the gateway's report on it.
func (s script) submit(tp sms.TP) sms.RP {
	s.t.Helper()
	tp.Type = sms.Submit
	s.send(sms.RP{Ref: 77, Centre: "+1", TP: &tp}.Bytes(), 202)
	report := s.receive()
	assert.EqualValues(s.t, 77, report.Ref)
	return report
}

func (s script) acknowledge(rp sms.RP) { s.send(sms.RP{Kind: sms.Ack, Ref: rp.Ref}.Bytes(), 202) }

// after checks, to the second, that the next MESSAGE comes after that long.
func (s script) after(box *imsbox.Box, d time.Duration) *imsbox.Received {
	s.t.Helper()
	due := box.Now().Add(d)
	s.ExpectNothing(d - 500*time.Millisecond)
	m := s.Expect(sip.MESSAGE)
	assert.WithinDuration(s.t, due, box.Now(), 500*time.Millisecond)
	return m
}

// TS 24.341 5.2.1.1 and TS 23.040 9.2.3.2.
func TestAPhoneGetsOneMessageAtATimeAndLearnsIfMoreWait(t *testing.T) {
	box, alice, bob := phones(t)
	box.Wait(time.Second)
	now := box.Now().Truncate(time.Second)
	for ref := range uint8(3) {
		stamp := alice.submit(sms.TP{Ref: ref, Party: bobsNumber}).TP.Stamp
		assert.WithinDuration(t, now.Add(time.Second*time.Duration(ref)), stamp, 0, "no two have the same second")
	}
	refs := map[uint8]bool{}
	for _, more := range []bool{false, true, false} { // The first left before the others came.
		rp := bob.receive()
		refs[rp.Ref] = true
		assert.Equal(t, []any{alicesNumber, more}, []any{rp.TP.Party, rp.TP.More})
		bob.ExpectNothing(time.Second)
		bob.send(sms.RP{Kind: sms.Ack, Ref: rp.Ref + 1}.Bytes(), 488)
		bob.acknowledge(rp)
	}
	assert.Len(t, refs, 3)
	bob.ExpectNothing(2 * time.Minute)
}

func TestThePauseAfterAFailureDoublesFromAMinuteToAnHour(t *testing.T) {
	box, alice, bob := phones(t)
	alice.submit(sms.TP{Ref: 1, Party: bobsNumber})
	alice.submit(sms.TP{Ref: 2, Party: bobsNumber})
	attempt := bob.Expect(sip.MESSAGE, imsbox.Token("Request-Disposition", "no-fork"))
	for _, minutes := range []int{1, 2, 4, 8, 16, 32, 60, 60} {
		attempt.Reply(480)
		attempt = bob.after(box, time.Duration(minutes)*time.Minute)
	}
	attempt.Reply(603) // The next message begins afresh.
	bob.Expect(sip.MESSAGE).Reply(480)
	bob.after(box, time.Minute).Reply(200)

	const tr1n = 40 * time.Second // A quarter more than a transaction may take.
	bob.after(box, tr1n+2*time.Minute).Reply(603)
}

func TestASignOfLifeDuringAnAttemptBringsTheNextAtOnce(t *testing.T) {
	box, alice, bob := phones(t)
	alice.submit(sms.TP{Party: bobsNumber})
	bob.Expect(sip.MESSAGE).Reply(480)
	attempt := bob.after(box, time.Minute)
	bob.send(sms.RP{Kind: sms.MemoryAvailable}.Bytes(), 202)
	assert.Equal(t, sms.Ack, bob.receive().Kind)
	attempt.Reply(480)
	bob.Expect(sip.MESSAGE).Reply(480)
	bob.after(box, time.Minute).Reply(603)
}

func TestAFailureAfterThePhonesReportChangesNothing(t *testing.T) {
	_, alice, bob := phones(t)
	alice.submit(sms.TP{Ref: 1, Party: bobsNumber})
	alice.submit(sms.TP{Ref: 2, Party: bobsNumber})
	first := bob.Expect(sip.MESSAGE)
	rp, err := sms.Parse(first.Body)
	require.NoError(t, err)
	bob.acknowledge(rp)
	second := bob.receive()
	first.Reply(603)
	bob.ExpectNothing(time.Second)
	bob.acknowledge(second)
}

// TS 23.040 9.2.3.15.
func TestTheStatusReportSaysWhatBecameOfTheMessage(t *testing.T) {
	for status, fate := range map[sms.Status]func(bob script){
		sms.Received:    func(bob script) { bob.acknowledge(bob.receive()) },
		sms.Rejected:    func(bob script) { bob.Expect(sip.MESSAGE).Reply(603) },
		sms.RemoteError: func(bob script) { bob.send(sms.RP{Kind: sms.Error, Ref: bob.receive().Ref, Cause: 111}.Bytes(), 202) },
		sms.Expired:     func(bob script) { bob.Expect(sip.MESSAGE).Reply(480); bob.ExpectNothing(5 * time.Second) },
	} {
		box, alice, bob := phones(t, centre(topology.ServiceCentre{Validity: 10 * time.Second}))
		stamp := alice.submit(sms.TP{Ref: 5, Party: bobsNumber, Report: true}).TP.Stamp
		box.Wait(5 * time.Second)
		fate(bob)
		report := alice.receive()
		assert.Equal(t, []any{sms.StatusReport, uint8(5), bobsNumber, status}, []any{report.TP.Type, report.TP.Ref, report.TP.Party, report.TP.Status})
		assert.WithinDuration(t, stamp, report.TP.Stamp, 0)
		assert.WithinDuration(t, box.Now().Truncate(time.Second), report.TP.Done, 0)
		alice.acknowledge(report)
	}
}

// TS 23.040 9.2.3.6.
func TestOnlyAMessageThatComesAgainIsNotStoredAgain(t *testing.T) {
	_, alice, _ := phones(t)
	stampOf := func(tp sms.TP) int64 { return alice.submit(tp).TP.Stamp.Unix() }
	original := sms.TP{Ref: 1, Party: carolsNumber}
	again := original
	again.Repeat = true
	first := stampOf(again)
	assert.Equal(t, first, stampOf(original), "the first try has come after the second")
	assert.NotEqual(t, first, stampOf(sms.TP{Ref: 1, Party: "2025550103", Repeat: true}), "it is addressed otherwise")

	other := sms.TP{Ref: 2, Party: carolsNumber}
	once := stampOf(other)
	assert.NotEqual(t, once, stampOf(other), "neither is marked as a repetition")
	for ref := range uint8(28) {
		stampOf(sms.TP{Ref: 10 + ref, Party: carolsNumber})
	}
	assert.Equal(t, first, stampOf(again), "it is among the last 32")
	stampOf(sms.TP{Ref: 3, Party: carolsNumber})
	assert.NotEqual(t, first, stampOf(again))

}

func TestTheGatewayRefusesANumberWithoutSMSAndASenderWithout(t *testing.T) {
	box := imsbox.New(t, topology.Default(), topology.WithSMS("alice"),
		topology.WithIFC("bob", ifc.Criterion{Priority: 1, Server: "ipsmgw", Trigger: ifc.All(ifc.Point{Method: "MESSAGE"})}))
	alice, bob := scripted(t, box, "alice"), scripted(t, box, "bob")
	assert.Equal(t, sms.UnassignedNumber, alice.submit(sms.TP{Party: bobsNumber}).Cause)
	assert.Equal(t, sms.NotSubscribed, bob.submit(sms.TP{Party: alicesNumber}).Cause)
	bob.send(sms.RP{Kind: sms.Ack}.Bytes(), 488)
	box.ScriptedUE("carol").Send(sip.MESSAGE, "sip:ipsmgw."+box.Topology().Operators[0].Domain, sms.RP{Kind: sms.Ack}.AsBody()).Expect(403)

	bob.Send(sip.MESSAGE, "alice", sip.WithBody("text/plain", []byte("no short message")))
	alice.Expect(sip.MESSAGE).Reply(200)
}

func TestStatusReportsMayFillAMailboxToTwiceItsCapacity(t *testing.T) {
	_, alice, bob := phones(t, centre(topology.ServiceCentre{Capacity: 1}))
	var first sms.RP
	for ref := range uint8(3) {
		alice.submit(sms.TP{Ref: ref, Party: bobsNumber, Report: true})
		if bob.acknowledge(bob.receive()); ref == 0 {
			first = alice.receive()
		}
	}
	alice.acknowledge(first)
	second := alice.receive()
	assert.EqualValues(t, 1, second.TP.Ref)
	assert.False(t, second.TP.Done.Before(second.TP.Stamp), "a stamp may run ahead of the clock")
	alice.acknowledge(second)
	alice.ExpectNothing(time.Second)
}
