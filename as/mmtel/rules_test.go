package mmtel_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

func TestConditionsOnTheCaller(t *testing.T) {
	type cond = mmtel.Conditions
	year := func(y int) time.Time { return time.Date(y, 1, 1, 0, 0, 0, 0, time.UTC) }
	abroad := topology.With(func(n *topology.Network) {
		n.Operators[0].Trusts = []string{"visited"}
		n.Operators = append(n.Operators, topology.Operator{Name: "visited", Trusts: []string{"home"}})
		n.Subscriber("bob").Visiting = "visited"
	})
	diverted := sip.With("History-Info", "<sip:x@h>;index=1, <sip:y@h;cause=302>;index=1.1")
	for name, c := range map[string]struct {
		cond   cond
		edit   sip.Edit
		option topology.Option
		status int
	}{
		"none":                    {status: 603},
		"deactivated":             {cond: cond{Deactivated: true}, status: 180},
		"named":                   {cond: cond{Parties: []string{"carol", "sip:caller@partner.example"}}, status: 603},
		"not named":               {cond: cond{Parties: []string{"carol"}}, status: 180},
		"named by a forged From":  {cond: cond{Except: []string{"sip:friend@h"}}, edit: sip.With("From", "<sip:friend@h>;tag=1"), status: 603},
		"named by From alone":     {cond: cond{Parties: []string{"sip:caller@partner.example"}}, edit: sip.Without("P-Asserted-Identity"), status: 603},
		"domain":                  {cond: cond{Parties: []string{"*@Partner.example"}}, status: 603},
		"anybody but the domain":  {cond: cond{Parties: []string{"*"}, Except: []string{"*@partner.example"}}, status: 180},
		"prefix":                  {cond: cond{Parties: []string{"+1900*"}}, edit: asserting("tel:+1-900-555-0100"), status: 603},
		"other prefix":            {cond: cond{Parties: []string{"+1900*"}}, edit: asserting("tel:+18005550100"), status: 180},
		"number in another form":  {cond: cond{Parties: []string{"+18005550100"}}, edit: asserting("sip:+18005550100@h;user=phone"), status: 603},
		"international":           {cond: cond{International: true}, edit: asserting("tel:+442079460000"), status: 603},
		"national":                {cond: cond{International: true}, edit: asserting("tel:+18005550100"), status: 180},
		"anonymous":               {cond: cond{Anonymous: true}, edit: sip.With("Privacy", "user"), status: 433},
		"not anonymous":           {cond: cond{Anonymous: true}, edit: sip.With("Privacy", "none"), status: 180},
		"diverted":                {cond: cond{Diverted: true}, edit: diverted, status: 603},
		"not diverted":            {cond: cond{Diverted: true}, status: 180},
		"audio":                   {cond: cond{Media: []string{"audio"}}, status: 603},
		"audio and video":         {cond: cond{Media: []string{"audio", "video"}}, status: 180},
		"roaming":                 {cond: cond{Roaming: true}, option: abroad, status: 603},
		"at home":                 {cond: cond{Roaming: true}, status: 180},
		"during":                  {cond: cond{During: []mmtel.Period{{Until: year(1990)}, {From: year(1995)}}}, status: 603},
		"after its only period":   {cond: cond{During: []mmtel.Period{{Until: year(1990)}}}, status: 180},
		"before and after":        {cond: cond{During: []mmtel.Period{{Until: year(1990)}, {From: year(2990)}}}, status: 180},
		"one of two does not fit": {cond: cond{Media: []string{"audio"}, Diverted: true}, status: 180},
	} {
		t.Run(name, func(t *testing.T) {
			opts := options(user("bob", mmtel.Settings{Barring: mmtel.Barring{Incoming: []mmtel.BarringRule{{If: c.cond}}}}))
			if c.option != nil {
				opts = append(opts, c.option)
			}
			var edits []sip.Edit
			if c.edit != nil {
				edits = append(edits, c.edit)
			}
			box := imsbox.New(t, topology.Default(), opts...)
			box.UE("bob")
			box.Peer("nni").Send(sip.INVITE, "bob", edits...).Expect(c.status)
			box.Release()
		})
	}
}

func asserting(uri string) sip.Edit { return sip.With("P-Asserted-Identity", "<"+uri+">") }

func TestTheFirstMatchingRuleDecides(t *testing.T) {
	s := newStage(t, user("bob", mmtel.Settings{Diversion: mmtel.Diversion{Rules: []mmtel.DiversionRule{
		{If: mmtel.Conditions{OtherParty: true}, To: "carol"},
		{If: mmtel.Conditions{Parties: []string{"alice"}}},
		{When: mmtel.Busy, To: "carol"},
	}}}))
	out := s.alice.Call("bob")
	s.bob.ExpectCall().Reject(486)
	out.ExpectResponse(486)

	s.zelda.Call("bob")
	s.carol.ExpectCall().ExpectParty("zelda")
	s.Release()
}

func TestEmergencyCallsAreNeverBarred(t *testing.T) {
	s := newStage(t, user("alice", mmtel.Settings{Barring: mmtel.Barring{Outgoing: []mmtel.BarringRule{{}}}}))
	for _, target := range []string{"tel:112", "tel:911", "urn:service:sos.police", "#31#112"} {
		call := s.alice.CallPlain(target)
		call.ExpectAnswer()
		call.HangUp()
	}
	s.alice.Call("tel:1120").ExpectResponse(603)
	s.Release()
}

func TestTheDivertingUsersBarringAppliesToTheTarget(t *testing.T) {
	s := newStage(t, user("bob", mmtel.Settings{
		Diversion: mmtel.Diversion{Deflection: true},
		Barring:   mmtel.Barring{Outgoing: []mmtel.BarringRule{{If: mmtel.Conditions{International: true}}}},
	}))
	out := s.alice.Call("bob")
	s.bob.ExpectCall().Deflect("tel:011442079460000")
	out.ExpectResponse(603)
}

func TestASilentPhoneIsNotReachable(t *testing.T) {
	s := newStage(t, user("bob", mmtel.Settings{Diversion: forwardTo("carol", mmtel.NotReachable)}))
	s.run.Engine.Host("bob").Reset()
	s.alice.Call("bob")
	s.carol.ExpectNothing(31 * time.Second)
	s.carol.ExpectCall(imsbox.Header("History-Info", "cause%3D408", ";cause=503"))
	s.Release()
}

func TestWhatIsNoReasonToDivert(t *testing.T) {
	rules := []mmtel.DiversionRule{{When: mmtel.Busy, To: "carol"}, {When: mmtel.NoAnswer, To: "carol"}, {When: mmtel.NotReachable, To: "carol"}}
	for name, end := range map[string]func(out, in *imsbox.Call){
		"declined":             func(out, in *imsbox.Call) { in.Reject(603); out.ExpectResponse(603) },
		"failed while ringing": func(out, in *imsbox.Call) { in.Reject(500); out.ExpectResponse(500) },
		"cancelled":            func(out, in *imsbox.Call) { out.Cancel(); in.ExpectHangUp() },
	} {
		t.Run(name, func(t *testing.T) {
			s := newStage(t, user("bob", mmtel.Settings{Diversion: mmtel.Diversion{Rules: rules}}))
			out := s.alice.Call("bob")
			end(out, s.bob.ExpectCall())
			s.carol.ExpectNothing(time.Minute)
		})
	}
}

func TestADivertedCallIsDivertedOnlyOnceByTheSameUser(t *testing.T) {
	rules := []mmtel.DiversionRule{{When: mmtel.Busy, To: "carol"}, {When: mmtel.NoAnswer, To: "zelda"}}
	s := newStage(t, user("bob", mmtel.Settings{Diversion: mmtel.Diversion{Rules: rules}}))
	out := s.alice.Call("bob")
	s.bob.ExpectCall().Reject(486)
	in := s.carol.ExpectCall()
	s.zelda.ExpectNothing(time.Minute)
	in.Reject(486)
	out.ExpectResponse(486)
}

func TestTheLimitGivesBusyForBusy(t *testing.T) {
	limited := forwardTo("zelda", mmtel.Busy)
	limited.Limit = 1
	s := newStage(t, user("bob", mmtel.Settings{Diversion: forwardTo("carol", mmtel.Always)}), user("carol", mmtel.Settings{Diversion: limited}))
	out := s.alice.Call("bob")
	s.carol.ExpectCall().Reject(486)
	out.ExpectResponse(486, imsbox.Header("Warning", "Too many diversions"))
}

func TestTheHighestLimitIsReachedBeforeMaxForwards(t *testing.T) {
	loop := func(to string) mmtel.Settings {
		d := forwardTo(to, mmtel.Always)
		d.Limit = 10
		return mmtel.Settings{Diversion: d}
	}
	s := newStage(t, user("bob", loop("carol")), user("carol", loop("bob")))
	s.alice.Call("bob").ExpectResponse(480, imsbox.Header("Warning", "Too many diversions"))
}

func TestAWaitingCallThatTimesOutIsDivertedAsUnanswered(t *testing.T) {
	diversion := forwardTo("carol", mmtel.NoAnswer)
	diversion.NoReply = time.Minute
	s := newStage(t, user("bob", mmtel.Settings{Diversion: diversion, Waiting: mmtel.Waiting{Mode: mmtel.NetworkBased, Timer: 30 * time.Second}}))
	connect(s.alice, s.bob, "bob")
	s.zelda.Call("bob")
	s.bob.ExpectCall().ExpectWaiting()
	s.Wait(30 * time.Second)
	in := s.carol.ExpectCall(imsbox.Header("History-Info", ";cause=408"), imsbox.NoBody("application/vnd.3gpp.cw+xml"))
	s.Wait(time.Minute)
	assert.False(t, in.Ended(), "the no-reply timer outlived the diversion")
	s.Release()
}

func TestACallThatWasDivertedDoesNotMakeTheUserBusy(t *testing.T) {
	rules := []mmtel.DiversionRule{{If: mmtel.Conditions{Parties: []string{"alice"}}, To: "carol"}}
	s := newStage(t, user("bob", mmtel.Settings{Diversion: mmtel.Diversion{Rules: rules}, Waiting: mmtel.Waiting{Mode: mmtel.WaitingOff}}))
	connect(s.alice, s.carol, "bob")
	out, _ := connect(s.zelda, s.bob, "bob")
	s.alice.Call("zelda")
	s.carol.Call("bob").ExpectResponse(486)
	out.HangUp()
	s.carol.Call("bob").ExpectRinging()
	s.Release()
}

func TestAPhoneThatGivesUpRingingCountsAsNoAnswer(t *testing.T) {
	s := newStage(t, user("bob", mmtel.Settings{Diversion: forwardTo("carol", mmtel.NoAnswer)}))
	out := s.alice.Call("bob")
	s.bob.ExpectCall().Reject(480)
	out.ExpectResponse(480)

	s.alice.Call("bob")
	s.bob.ExpectCall().Reject(480, sip.With("Reason", `q.850 ; cause=19 ; text="No answer"`))
	s.carol.ExpectCall(imsbox.Header("History-Info", "cause%3D480", ";cause=408"))
	s.Release()
}
