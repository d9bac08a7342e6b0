package ipsmgw_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/internal/ims/sms"
	"github.com/imsbox/imsbox/internal/testkit/boxtest"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

var (
	texting = topology.WithSMS("alice", "bob", "carol")
	long    = strings.Repeat("0123456789", 20)
)

func open(t *testing.T, options ...topology.Option) (box *imsbox.Box, alice *imsbox.UE) {
	t.Helper()
	box = imsbox.New(t, topology.Default(), append(options, texting)...)
	return box, box.UE("alice")
}

func centre(settings topology.ServiceCentre) topology.Option {
	return topology.With(func(n *topology.Network) {
		n.Servers = append(n.Servers, topology.Server{Name: "smsc", SMS: &settings})
	})
}

func texts(ue *imsbox.UE) (all []string) {
	for _, m := range ue.UnreadSMS() {
		all = append(all, m.Text)
	}
	return all
}

func TestATextArrivesInEveryKindOfNetwork(t *testing.T) {
	abroad := func(change func(*topology.Subscriber)) topology.Option {
		return topology.With(func(n *topology.Network) {
			n.Operators = append(n.Operators, topology.Operator{Name: "other"})
			change(n.Subscriber("bob"))
		})
	}
	hidden := mmtel.Settings{OIR: mmtel.Permanent, OIP: mmtel.NotPresented, Barring: mmtel.Barring{Anonymous: true}}
	for name, options := range map[string][]topology.Option{
		"an untrusted operator": {abroad(func(s *topology.Subscriber) { s.Operator = "other" })},
		"roaming":               {abroad(func(s *topology.Subscriber) { s.Visiting = "other" })},
		"identity services":     {topology.WithMMTel("alice", hidden), topology.WithMMTel("bob", hidden)},
		"a chain":               {topology.WithService("own", nil, "alice", "bob")},
		"continuity":            {topology.WithATCF("alice"), topology.WithATCF("bob")},
		"a plain phone":         {topology.WithHandset("bob", func(h *topology.Handset) { h.Plain = true })},
		"the name is taken":     {topology.WithNewSubscribers("ipsmgw")},
	} {
		t.Run(name, func(t *testing.T) {
			box, alice := open(t, options...)
			alice.SendSMSWithReport("bob", long)
			box.Wait(time.Second)
			bob := box.UE("bob")
			bob.ExpectSMS("alice", long)
			alice.ExpectSMSReport("bob", true)
			bob.SendSMS("2025550101", "")
			alice.ExpectSMS("bob", "")
		})
	}
}

func TestTheSameTextTwiceIsShownTwice(t *testing.T) {
	box, alice := open(t)
	for range 300 { // The references come round.
		alice.SendSMSWithReport("alice", "hi")
		alice.ExpectSMSReport("alice", true)
	}
	box.Settle()
	assert.Len(t, alice.UnreadSMS(), 300)
}

func TestTheLongestTextWaitsWhole(t *testing.T) {
	box, alice := open(t)
	text := strings.Repeat("x", 39015)
	alice.SendSMSWithReport("bob", text)
	bob := box.UE("bob")
	box.Wait(time.Minute)
	bob.ExpectSMS("alice", text)
	alice.ExpectSMSReport("bob", true)
}

// Each outage falls on another moment of the exchange, and outlasts every retransmission.
func TestAnOutageAtAnyMomentNeitherLosesNorDoublesAText(t *testing.T) {
	for _, node := range []string{"ipsmgw", "alice", "bob"} {
		for _, kind := range []topology.OutageKind{topology.Stop, topology.Partition} {
			for ms := 0; ms < 24; ms += 2 {
				if node == "alice" && kind == topology.Stop {
					continue // Her text may die with her phone.
				}
				t.Run(fmt.Sprint(node, " ", kind, " ", ms), func(t *testing.T) {
					box, alice := open(t)
					bob := box.UE("bob")
					lasts := 35 * time.Second
					if node == "ipsmgw" {
						lasts = 7 * time.Second // The S-CSCF gives up sooner, and so the phone's tries run out sooner.
					}
					box.Inject(topology.Faults{Outages: []topology.Outage{{
						Kind: kind, Nodes: []string{node}, After: time.Duration(ms)*time.Millisecond + time.Microsecond, For: lasts,
					}}})
					alice.SendSMSWithReport("bob", long)
					box.Wait(10 * time.Minute)
					assert.Equal(t, []string{long}, texts(bob))
					alice.ExpectSMSReport("bob", true)
				})
			}
		}
	}
}

func TestAUserWithTwoDevicesGetsOneCopy(t *testing.T) {
	box, alice := open(t, topology.WithDevice("alice", "tablet"))
	tablet, bob := box.UE("tablet"), box.UE("bob")
	alice.SendSMS("bob", "hi")
	bob.SendSMS("alice", "ho")
	box.Wait(time.Hour)
	assert.Equal(t, []string{"hi"}, texts(bob))
	assert.Equal(t, []string{"ho"}, texts(tablet))
	assert.Empty(t, texts(alice))
}

func TestAPhoneOnWiFiHasSMS(t *testing.T) {
	box, alice := open(t, topology.WithContinuity("alice"))
	bob := box.UE("bob")
	alice.Call("bob")
	bob.ExpectCall().Answer()
	alice.MoveToWiFi()
	alice.SendSMS("bob", "hi")
	bob.SendSMS("alice", "ho")
	bob.ExpectSMS("alice", "hi")
	alice.ExpectSMS("bob", "ho")
	box.Release()
}

func TestTheStoreHasItsLimits(t *testing.T) {
	box, alice := open(t, centre(topology.ServiceCentre{Capacity: 2, Validity: 90 * time.Minute}))
	alice.SendSMSWithReport("bob", "old")
	box.Wait(time.Hour)
	alice.SendSMS("bob", "new")
	alice.Expecting(42).SendSMS("bob", "too many")
	box.Wait(29 * time.Minute)
	alice.ExpectNothing(50 * time.Second)
	box.Wait(10 * time.Second)
	alice.ExpectSMSReport("bob", false)
	assert.Equal(t, []string{"new"}, texts(box.UE("bob")))
}

func TestAUserWhoBarsEverythingStillHasAcknowledgements(t *testing.T) {
	all := []mmtel.BarringRule{{}}
	box, alice := open(t, topology.WithMMTel("alice", mmtel.Settings{Barring: mmtel.Barring{Incoming: all}}),
		topology.WithMMTel("bob", mmtel.Settings{Barring: mmtel.Barring{Outgoing: all}}))
	bob := box.UE("bob")
	alice.SendSMSWithReport("bob", "hi")
	bob.ExpectSMS("alice", "hi")
	alice.ExpectSMSReport("bob", true)
	bob.Expecting(10).SendSMS("alice", "ho")
}

// script is a phone whose every octet the test writes.
type script struct {
	*imsbox.Peer
	t *testing.T
}

func scripted(t *testing.T, box *imsbox.Box, name string) script {
	t.Helper()
	return script{box.ScriptedUE(name), t}
}

func (s script) send(body []byte, status int) {
	s.t.Helper()
	s.Send(sip.MESSAGE, "+15550000", sip.WithBody(sms.ContentType, body)).Expect(status)
}

func (s script) receive() sms.RP {
	s.t.Helper()
	m := s.Expect(sip.MESSAGE)
	m.Reply(200)
	rp, err := sms.Parse(m.Body)
	require.NoError(s.t, err)
	return rp
}

func TestWhatAPhoneGetsWrongIsRefused(t *testing.T) {
	box, _ := open(t)
	bob := scripted(t, box, "bob")
	for body, cause := range map[string]sms.Cause{
		"\x00\x07\x00":                     sms.InvalidContent,
		"\x00\x07\x00\x02\x91\xf1\x01\x02": sms.NotImplemented,
		"\x03\x07":                         sms.UnknownType,
	} {
		bob.send([]byte(body), 202)
		assert.Equal(t, sms.RP{Kind: sms.Error, ToPhone: true, Ref: 7, Cause: cause}, bob.receive())
	}
	bob.send([]byte{0}, 400)
	bob.send(sms.RP{Kind: sms.Ack, Ref: 1}.Bytes(), 488)
}

func TestAFullPhoneGetsTheTextWhenItHasRoom(t *testing.T) {
	box, alice := open(t)
	bob := scripted(t, box, "bob")
	alice.SendSMSWithReport("bob", "hi")
	bob.send(sms.RP{Kind: sms.Error, Ref: bob.receive().Ref, Cause: sms.MemoryFull}.Bytes(), 202)
	bob.ExpectNothing(30 * time.Second)
	bob.send(sms.RP{Kind: sms.MemoryAvailable, Ref: 9}.Bytes(), 202)
	assert.Equal(t, sms.RP{Kind: sms.Ack, ToPhone: true, Ref: 9}, bob.receive())
	again := bob.receive()
	assert.Equal(t, "hi", again.TP.Data.Text())
	bob.send(sms.RP{Kind: sms.Error, Ref: again.Ref, Cause: 111}.Bytes(), 202)
	alice.ExpectSMSReport("bob", false)
}

func TestTheSendersValidityAndASilentMessage(t *testing.T) {
	box, alice := open(t)
	bob := scripted(t, box, "bob")
	for _, tp := range []sms.TP{
		{Ref: 1, Party: "+12025550101", Protocol: sms.Silent},
		{Ref: 2, Party: "+12025550103", Report: true, Validity: 5 * time.Minute},
	} {
		tp.Type = sms.Submit
		bob.send(sms.RP{Centre: "+1", TP: &tp}.Bytes(), 202)
		assert.Equal(t, sms.Ack, bob.receive().Kind)
	}
	bob.ExpectNothing(299 * time.Second)
	box.Wait(time.Second)
	report := bob.receive()
	assert.Equal(t, sms.Expired, report.TP.Status)
	bob.send(sms.RP{Kind: sms.Ack, Ref: report.Ref}.Bytes(), 202)
	assert.Empty(t, texts(alice))
}

func TestAFailedStepSaysWhy(t *testing.T) {
	for want, step := range map[string]func(*imsbox.Box){
		"add topology.WithSMS":       func(b *imsbox.Box) { b.UE("carol").SendSMS("bob", "hi") },
		"cause 1, unassigned number": func(b *imsbox.Box) { b.UE("alice").SendSMS("carol", "hi") },
		"more than 255 parts":        func(b *imsbox.Box) { b.UE("alice").SendSMS("bob", strings.Repeat("я", 17086)) },
		"is neither":                 func(b *imsbox.Box) { b.UE("alice").SendSMS("sip:x@example.org", "hi") },
		"the service centre took it": func(b *imsbox.Box) { b.UE("alice").Expecting(10).SendSMS("bob", "hi") },
		`it shows "hi" from +1202`:   func(b *imsbox.Box) { b.UE("alice").SendSMS("bob", "hi"); b.UE("bob").ExpectSMS("carol", "hi") },
		`it shows "ho"`:              func(b *imsbox.Box) { b.UE("alice").SendSMS("bob", "ho"); b.UE("bob").ExpectSMS("", "hi") },
		"the report says: delivered": func(b *imsbox.Box) {
			b.UE("bob").SendSMSWithReport("bob", "hi")
			b.UE("bob").ExpectSMSReport("bob", false)
		},
	} {
		assert.Contains(t, boxtest.Failure(step, topology.WithSMS("alice", "bob")), want)
	}
}

func TestTheTopologyOfAGateway(t *testing.T) {
	n, err := topology.Build(topology.Default(), texting, topology.WithService("ipsmgw", nil), topology.WithServerNumber("ipsmgw", "+12015550190"))
	require.NoError(t, err)
	assert.Nil(t, n.Server("ipsmgw").SMS)
	assert.Equal(t, topology.ServiceCentre{Number: "+12015550191", Validity: 72 * time.Hour, Capacity: 500}, *n.Server("ipsmgw2").SMS)
	again, err := topology.Build(n)
	require.NoError(t, err)
	assert.Equal(t, n.Subscribers, again.Subscribers)
	assert.Len(t, again.Servers, 2)

	_, err = topology.Build(topology.Default(), centre(topology.ServiceCentre{Number: "+12025550102"}))
	assert.ErrorContains(t, err, "+12025550102 is the number of bob")
	_, err = topology.Build(n, centre(topology.ServiceCentre{Capacity: -1, Validity: time.Millisecond}))
	for _, want := range []string{"sms.capacity", "sms.validity", "service centre of the operator"} {
		assert.ErrorContains(t, err, want)
	}
}
