package ipsmgw_test

import (
	"testing"
	"time"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/internal/ims/sms"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

func TestTheMediaTypeMayHaveAnyCase(t *testing.T) {
	box, alice := open(t)
	bob := box.UE("bob")
	alice.SendSMS("bob", "hello", sip.With("Content-Type", "Application/VND.3GPP.SMS"))
	bob.ExpectSMS("alice", "hello")
}

func TestAPhoneThatTakesSMSGoesBeforeANewerOneThatSaysNothing(t *testing.T) {
	box, alice := open(t, topology.WithSubscriber("bob", func(s *topology.Subscriber) { s.Devices = []topology.Device{{Name: "desk"}} }))
	bob := box.UE("bob")
	desk := box.ScriptedUE("desk", func(m *sip.Message) { m.Set("Contact", sip.Address{URI: m.Address("Contact").URI}.String()) })
	alice.SendSMS("bob", "hello")
	bob.ExpectSMS("alice", "hello")
	desk.ExpectNothing(time.Second)
}

func TestAShortMessageInItsBodyTakesNoMessagePastBarring(t *testing.T) {
	only := func(party string) []mmtel.BarringRule {
		return []mmtel.BarringRule{{If: mmtel.Conditions{Parties: []string{party}}}}
	}
	box := imsbox.New(t, topology.Default(), topology.WithSMS("bob"),
		topology.WithMMTel("alice", mmtel.Settings{Barring: mmtel.Barring{Outgoing: only("carol")}}),
		topology.WithMMTel("bob", mmtel.Settings{Barring: mmtel.Barring{Incoming: append(only("alice"), only("*@partner.example")...)}}))
	alice, bob, carol := box.UE("alice"), box.UE("bob"), box.UE("carol")
	beside := func(rp sms.RP) sip.Edit {
		return func(m *sip.Message) { m.SetPart(sip.Part{Type: sms.ContentType, Body: rp.Bytes()}) }
	}
	forged := sms.RP{ToPhone: true, Centre: "+1", TP: &sms.TP{Type: sms.Deliver, Party: "+12025550103"}}
	alice.Expecting(603).SendMessage("carol", "hello", beside(sms.RP{Kind: sms.Ack}))
	alice.Expecting(603).SendMessage("carol", "", forged.AsBody())
	alice.Expecting(603).SendMessage("bob", "", forged.AsBody())
	box.Peer("nni").Send(sip.MESSAGE, "bob", sip.WithBody("text/plain", []byte("hello")), beside(sms.RP{Kind: sms.Ack, ToPhone: true})).Expect(603)
	bob.ExpectNothing(time.Second)
	carol.ExpectNothing(time.Second)
}

func TestASubmissionThatMeetsTheTelephonyServerFirstIsBarredByTheNumberWithinIt(t *testing.T) {
	barring := mmtel.Barring{Outgoing: []mmtel.BarringRule{{If: mmtel.Conditions{Parties: []string{"carol"}}}}}
	box := imsbox.New(t, topology.Default(), topology.WithMMTel("alice", mmtel.Settings{Barring: barring}))
	alice, centre := box.UE("alice"), box.UE("bob")
	submission := func(number string) sip.Edit {
		return sms.RP{Centre: "+1", TP: &sms.TP{Type: sms.Submit, Party: number}}.AsBody()
	}
	alice.Expecting(603).SendMessage("bob", "", submission("+12025550103"))
	centre.ExpectNothing(time.Second)
}
