package mmtel_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/sip"
)

const waitingType, waitingTone = "application/vnd.3gpp.cw+xml", "<urn:alert:service:call-waiting>"

// secondCall has carol call bob, who is in a call with alice.
func secondCall(t *testing.T, waiting mmtel.Waiting, rules ...mmtel.DiversionRule) (*script, *imsbox.Sent) {
	s := newScript(t, user("bob", mmtel.Settings{Waiting: waiting, Diversion: mmtel.Diversion{Rules: rules}}))
	s.call(s.alice, s.bob)
	return s, s.carol.Send(sip.INVITE, "bob")
}

// TS 24.615 4.5.5.2.
func TestWhoIsToldThatACallWaits(t *testing.T) {
	for name, c := range map[string]struct {
		waiting                   mmtel.Waiting
		phoneSaysSo, marked, told bool
	}{
		"by the network":           {waiting: mmtel.Waiting{Mode: mmtel.NetworkBased}, marked: true, told: true},
		"by the network, silently": {waiting: mmtel.Waiting{Mode: mmtel.NetworkBased, Silent: true}, phoneSaysSo: true, marked: true},
		"by the phone":             {waiting: mmtel.Waiting{Mode: mmtel.TerminalBased}, phoneSaysSo: true, told: true},
		"by the phone, silently":   {waiting: mmtel.Waiting{Mode: mmtel.TerminalBased, Silent: true}, phoneSaysSo: true},
		"the phone just rings":     {waiting: mmtel.Waiting{Mode: mmtel.TerminalBased}},
		"the server takes no part": {phoneSaysSo: true, told: true},
	} {
		t.Run(name, func(t *testing.T) {
			s, invite := secondCall(t, c.waiting)
			in := s.bob.Expect(sip.INVITE, imsbox.Body(sip.TypeSDP))
			assert.Equal(t, c.marked, in.Part(waitingType) != nil)
			in.Reply(183)
			invite.Expect(183, imsbox.NoHeader("Alert-Info"))
			in.Reply(180, func(m *sip.Message) {
				if c.phoneSaysSo {
					m.Set("Alert-Info", waitingTone)
				}
			})
			assert.Equal(t, c.told, invite.Expect(180).HasToken("Alert-Info", waitingTone))

			s.Wait(2 * time.Minute) // Without T_AS-CW it may wait for as long as it rings.
			in.Reply(200)
			invite.Ack()
			in.ExpectAck(imsbox.NoBody(waitingType))
			s.Release()
		})
	}
}

func TestTheNetworkLetsOneCallWait(t *testing.T) {
	s := newScript(t, user("bob", mmtel.Settings{Waiting: mmtel.Waiting{Mode: mmtel.NetworkBased}}))
	first := s.alice.Send(sip.INVITE, "bob")
	s.bob.Expect(sip.INVITE, imsbox.NoBody(waitingType)).Reply(180)
	first.Expect(180, imsbox.NoHeader("Alert-Info"))
	s.carol.Send(sip.INVITE, "bob")
	s.bob.Expect(sip.INVITE, imsbox.Body(waitingType))
	s.Peer("nni").Send(sip.INVITE, "bob").Expect(486)
	s.Release()
}

func TestAUserWithoutWaitingIsBusyAndTellsOfNoWaiting(t *testing.T) {
	s := newScript(t, user("bob", mmtel.Settings{Waiting: mmtel.Waiting{Mode: mmtel.WaitingOff}}))
	first := s.alice.Send(sip.INVITE, "bob")
	s.bob.Expect(sip.INVITE).Reply(180, sip.With("Alert-Info", waitingTone))
	first.Expect(180, imsbox.NoHeader("Alert-Info"))
	s.carol.Send(sip.INVITE, "bob").Expect(486)
	s.Release()
}

func TestAPhoneThatCannotReadTheMarkIsBusy(t *testing.T) {
	for mode, status := range map[mmtel.WaitingMode]int{mmtel.NetworkBased: 486, mmtel.TerminalBased: 415} {
		s, invite := secondCall(t, mmtel.Waiting{Mode: mode})
		s.bob.Expect(sip.INVITE).Reply(415)
		invite.Expect(status)
		s.Release()
	}
	s, invite := secondCall(t, mmtel.Waiting{Mode: mmtel.NetworkBased}, mmtel.DiversionRule{When: mmtel.Busy, To: "alice"})
	s.bob.Expect(sip.INVITE).Reply(415)
	s.alice.Expect(sip.INVITE, imsbox.Header("History-Info", ";cause=486"), imsbox.NoBody(waitingType)).Reply(603)
	invite.Expect(603)
	s.Release()
}

func TestACallWaitsForTASCWFromItsFirstRinging(t *testing.T) {
	s, invite := secondCall(t, mmtel.Waiting{Mode: mmtel.NetworkBased, Timer: 30 * time.Second})
	in := s.bob.Expect(sip.INVITE)
	in.Reply(180)
	s.Wait(10 * time.Second)
	in.Reply(180)
	s.takes(20*time.Second, func() { in.ExpectCancel(imsbox.Field("Reason", "SIP;cause=408")) })
	invite.Expect(480, imsbox.Field("Reason", "Q.850;cause=19"))
	s.Release()
}

func TestAWaitingCallThatIsAnsweredIsNotDivertedLater(t *testing.T) {
	s, invite := secondCall(t, mmtel.Waiting{Mode: mmtel.NetworkBased, Timer: 30 * time.Second},
		mmtel.DiversionRule{When: mmtel.NoAnswer, To: "alice", Notify: true})
	in := s.bob.Expect(sip.INVITE)
	in.Reply(180)
	s.Wait(time.Second)
	in.Reply(180)
	in.Reply(200)
	invite.Ack()
	s.bob.ExpectNothing(time.Minute)
	s.Release()
}
