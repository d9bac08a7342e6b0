package mmtel_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/internal/ims/sms"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// TS 24.611 4.9.1.2.
func TestWhichBarringRuleOutweighsWhich(t *testing.T) {
	type rules = []mmtel.BarringRule
	var (
		bar, allow           = mmtel.BarringRule{}, mmtel.BarringRule{Allow: true}
		usersBar, usersAllow = mmtel.BarringRule{Changeable: true}, mmtel.BarringRule{Allow: true, Changeable: true}
		anonymous            = mmtel.BarringRule{If: mmtel.Conditions{Anonymous: true}}
		others               = mmtel.BarringRule{If: mmtel.Conditions{OtherParty: true}}
		namedInVain          = mmtel.BarringRule{If: mmtel.Conditions{Parties: []string{"*"}, Deactivated: true}}
	)
	for name, c := range map[string]struct {
		rules  rules
		status int
	}{
		"an allowance after a bar":         {rules{bar, allow}, 180},
		"the user's own allowance":         {rules{usersBar, usersAllow}, 180},
		"the user against the operator":    {rules{usersAllow, bar}, 603},
		"the operator against the user":    {rules{allow, usersBar}, 603},
		"the first bar gives the status":   {rules{anonymous, bar}, 433},
		"whichever that is":                {rules{bar, anonymous}, 603},
		"the operator's before the user's": {rules{usersBar, anonymous}, 433},
		"a deactivated rule names nobody":  {rules{others, namedInVain}, 603},
	} {
		t.Run(name, func(t *testing.T) {
			box := imsbox.New(t, topology.Default(), user("bob", mmtel.Settings{Barring: mmtel.Barring{Incoming: c.rules}}))
			box.UE("bob")
			box.Peer("nni").Send(sip.INVITE, "bob", askID).Expect(c.status)
			box.Release()
		})
	}
}

// TS 24.611 4.5.2.6.2.
func TestWhoIsNotAnonymousToACR(t *testing.T) {
	acr := mmtel.Barring{Anonymous: true}
	s := newStage(t, user("bob", mmtel.Settings{Barring: acr}), user("carol", mmtel.Settings{Barring: acr, OIP: mmtel.Override}))
	nni := s.Peer("nni")
	nni.Send(sip.INVITE, "bob", askID).Expect(433)
	nni.Send(sip.MESSAGE, "bob", askID).Expect(433)
	nni.Send(sip.INVITE, "bob", askID, sip.Without("P-Asserted-Identity")).Expect(180)
	nni.Send(sip.INVITE, "carol", askID).Expect(180)
	s.Release()
}

func TestABarredCallHasNoOtherEffect(t *testing.T) {
	settings := diverts(mmtel.DiversionRule{To: "carol", Notify: true, Remind: true})
	settings.Barring = mmtel.Barring{Incoming: []mmtel.BarringRule{{}}, Outgoing: []mmtel.BarringRule{{If: mmtel.Conditions{Parties: []string{"alice"}}}}}
	s := newScript(t, user("bob", settings))
	s.alice.Send(sip.INVITE, "bob").Expect(603)
	s.alice.Send(sip.INVITE, "bob", askID).Expect(603)
	s.bob.Send(sip.INVITE, "alice").Expect(603)
	s.bob.Send(sip.MESSAGE, "alice").Expect(603)
	s.bob.ExpectNothing(time.Second)
	s.carol.ExpectNothing(time.Second)
}

func TestShortMessagesAreBarredByTheNumberWithin(t *testing.T) {
	alice := []mmtel.BarringRule{{If: mmtel.Conditions{Parties: []string{"+12025550101"}}}}
	s := newStage(t, topology.WithSMS("alice", "bob", "carol"), user("bob", mmtel.Settings{Barring: mmtel.Barring{Incoming: alice, Outgoing: alice}}))
	s.bob.Expecting(int(sms.Barred)).SendSMS("alice", "barred")
	s.alice.SendSMSWithReport("bob", "barred")
	s.alice.ExpectSMSReport("bob", false)
	s.bob.SendSMS("carol", "out")
	s.carol.ExpectSMS("bob", "out")
	s.carol.SendSMS("bob", "in")
	s.bob.ExpectSMS("carol", "in")
}

func TestTheRuleOfAServiceIsTheOneInForceOrANewOne(t *testing.T) {
	off, abroad := mmtel.Conditions{Deactivated: true}, mmtel.Conditions{Roaming: true}
	d := mmtel.Diversion{Rules: []mmtel.DiversionRule{{ID: "kept", If: off}, {ID: "narrow", If: abroad}, {ID: "active"}, {ID: "busy", When: mmtel.Busy, If: off}}}
	assert.Equal(t, "active", d.Rule("").ID)
	assert.Same(t, &d.Rules[3], d.Rule(mmtel.Busy))
	assert.Equal(t, &mmtel.DiversionRule{When: mmtel.NoAnswer, If: off}, d.Rule(mmtel.NoAnswer))
	assert.Len(t, d.Rules, 5)

	b := mmtel.Barring{Incoming: []mmtel.BarringRule{{ID: "abroad", If: abroad}, {Allow: true}}}
	assert.Same(t, &b.Incoming[0], b.IncomingRule(abroad))
	assert.Equal(t, &mmtel.BarringRule{If: off, Changeable: true}, b.IncomingRule(mmtel.Conditions{}))
	b.OutgoingRule(abroad).If.Deactivated = false
	assert.Equal(t, []mmtel.BarringRule{{If: abroad, Changeable: true}}, b.Outgoing)
}

func TestOnlyAServerSendsWhatAcknowledgesAShortMessage(t *testing.T) {
	s := newScript(t, user("bob", mmtel.Settings{Barring: mmtel.Barring{Incoming: []mmtel.BarringRule{{}}}}))
	ack := sms.RP{Kind: sms.Ack, ToPhone: true}.AsBody()
	s.Peer("nni").Send(sip.MESSAGE, "bob", ack, asserting(s.alice.URI())).Expect(603)
}
