package scc_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/internal/catalogue/purpose"
	"github.com/imsbox/imsbox/internal/testkit/need"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// Each event is tried all through a handover.
func TestRacesWithAHandoverEndWell(t *testing.T) {
	for name, race := range map[string]struct {
		incoming, answered bool
		event              func(mine, theirs *imsbox.Call)
		ends               bool
	}{
		"far end answers":  {event: func(_, theirs *imsbox.Call) { theirs.Async().Answer() }},
		"user answers":     {incoming: true, event: func(mine, _ *imsbox.Call) { mine.Async().Answer() }},
		"far end holds":    {answered: true, event: func(_, theirs *imsbox.Call) { theirs.Async().Hold() }},
		"user holds":       {answered: true, event: func(mine, _ *imsbox.Call) { mine.Async().Hold() }},
		"far end rejects":  {ends: true, event: func(_, theirs *imsbox.Call) { theirs.Async().HangUp() }},
		"far end cancels":  {incoming: true, ends: true, event: func(_, theirs *imsbox.Call) { theirs.Async().HangUp() }},
		"far end hangs up": {answered: true, ends: true, event: func(_, theirs *imsbox.Call) { theirs.Async().HangUp() }},
		"user rejects":     {incoming: true, ends: true, event: func(mine, _ *imsbox.Call) { mine.Async().HangUp() }},
		"user cancels":     {ends: true, event: func(mine, _ *imsbox.Call) { mine.Async().HangUp() }},
		"user hangs up":    {answered: true, ends: true, event: func(mine, _ *imsbox.Call) { mine.Async().HangUp() }},
	} {
		for network, option := range map[string]topology.Option{"direct": topology.WithContinuity("alice"), "atcf": topology.WithATCF("alice")} {
			for offset := -6 * time.Millisecond; offset <= 18*time.Millisecond; offset += step() {
				t.Run(name+"/"+network+"/"+offset.String(), func(t *testing.T) {
					box, alice := start(t, option)
					mine, theirs := ring(box, race.incoming)
					if race.answered {
						theirs.Answer()
					}
					box.Settle()
					if offset < 0 {
						race.event(mine, theirs)
						if box.Wait(-offset); !mine.Ended() {
							alice.Async().HandOverToCS()
						}
					} else {
						alice.Async().HandOverToCS()
						box.Wait(offset)
						race.event(mine, theirs)
					}
					box.Wait(time.Minute)
					if race.ends {
						assert.True(t, mine.Ended() && theirs.Ended(), "both ends have left")
						return
					}
					assert.True(t, mine.Established() && theirs.Established(), "both ends are in the call")
					mine.ExpectSpeechWith(theirs)
					box.Release()
				})
			}
		}
	}
}

func step() time.Duration {
	if need.Thorough() {
		return 2 * time.Millisecond
	}
	return 8 * time.Millisecond
}

// ring has a call between alice and bob ring.
func ring(box *imsbox.Box, incoming bool) (mine, theirs *imsbox.Call) {
	alice, bob := box.UE("alice"), box.UE("bob")
	if incoming {
		theirs = bob.Call("alice")
		return alice.ExpectCall(), theirs
	}
	mine = alice.Call("bob")
	return mine, bob.ExpectCall()
}

func TestBothEndsCanBeHandedOverAtOnce(t *testing.T) {
	box, alice := start(t, topology.WithContinuity("bob"))
	out, in := purpose.InCall(box, "alice", "bob")
	alice.Async().HandOverToCS()
	box.UE("bob").Async().HandOverToCS()
	box.Wait(time.Minute)
	out.ExpectSpeechWith(in)
	assert.Equal(t, out.Media().Local.Addr(), in.Media().Local.Addr(), "both are at the MSC server")
	box.Release()
}

func TestEachForkOfAnOutgoingCallIsMoved(t *testing.T) {
	for _, answers := range []string{"bob", "tablet"} {
		t.Run(answers, func(t *testing.T) {
			box, alice := start(t, topology.WithDevice("bob", "tablet"))
			phones := map[string]*imsbox.UE{"bob": box.UE("bob"), "tablet": box.UE("tablet")}
			out := alice.Call("bob")
			in := phones[answers].ExpectCall()
			box.Settle()
			alice.HandOverToCS()
			in.Answer()
			out.ExpectSpeechWith(in)
			box.Release()
		})
	}
}

func TestAForkThatHasTheNewMediaCannotGetTheOldOnesBack(t *testing.T) {
	box, alice := start(t, topology.WithDevice("bob", "tablet"))
	bob, tablet := box.ScriptedUE("bob"), box.UE("tablet")
	bob.AnswerAutomatically(sip.PRACK, sip.UPDATE)
	tap := box.Tap("bob")
	out := alice.Call("bob")
	invite := bob.Expect(sip.INVITE)
	invite.Reply(183, sip.WithToken("Require", "100rel"))
	offer := sip.WithSDP(tap.Receives(sip.INVITE).Answered(183).SDP())
	tablet.ExpectCall()
	box.Settle()
	source := out.Media().Local

	box.Inject(topology.Faults{Rules: []topology.FaultRule{{To: "tablet", Message: "UPDATE", Delay: 300 * time.Millisecond}}})
	alice.Async().HandOverToCS()
	box.Wait(100 * time.Millisecond)
	invite.Dialog().Send(sip.UPDATE).Expect(200)
	invite.Dialog().Send(sip.UPDATE, offer).Expect(491)
	box.Wait(time.Second)
	answer := invite.Dialog().Send(sip.UPDATE, offer).Expect(200)
	assert.NotEqual(t, source, out.Media().Local)
	assert.Contains(t, string(answer.SDP()), "c=IN IP4 "+out.Media().Local.Addr().String())
	box.Release()
}

func TestAForkThatMissedTheHandoverIsUpdatedWhenItAnswers(t *testing.T) {
	box, alice := start(t, topology.WithDevice("bob", "tablet"))
	box.UE("bob")
	tablet := box.UE("tablet")
	tablet.Configure(func(h *topology.Handset) { h.Plain = true }) // It answers the offer only in its 200.
	out := alice.Call("bob")
	in := tablet.ExpectCall()
	box.Settle()
	alice.HandOverToCS()
	in.Answer()
	out.ExpectAnswer()
	out.ExpectSpeechWith(in)
	box.Release()
}

func TestAnotherUEOfTheUserCanAnswerAfterTheHandover(t *testing.T) {
	box, alice := start(t, topology.WithDevice("alice", "tablet"))
	tablet := box.UE("tablet")
	mine, theirs := ring(box, true)
	other := tablet.ExpectCall()
	box.Settle()
	alice.HandOverToCS()
	other.Answer()
	other.ExpectSpeechWith(theirs)
	box.Settle()
	assert.True(t, mine.Ended())
	box.Release()
}

func TestACancelledHandoverWorksInEitherOrder(t *testing.T) {
	for name, option := range map[string]topology.Option{
		"the UE is first":         slow("msc", "scc", 50*time.Millisecond),
		"the MSC server is first": slow("alice", "pcscf", 50*time.Millisecond),
	} {
		for state, setUp := range map[string]func(*imsbox.Box) (mine, theirs *imsbox.Call){
			"active":   func(box *imsbox.Box) (mine, theirs *imsbox.Call) { return purpose.InCall(box, "alice", "bob") },
			"outgoing": func(box *imsbox.Box) (mine, theirs *imsbox.Call) { return ring(box, false) },
			"incoming": func(box *imsbox.Box) (mine, theirs *imsbox.Call) { return ring(box, true) },
		} {
			t.Run(name+"/"+state, func(t *testing.T) {
				box, alice := start(t, option, slow("msc", "icscf", 20*time.Millisecond))
				mine, theirs := setUp(box)
				box.Settle()
				before := mine.Media().Local
				alice.HandOverToCS()
				alice.CancelHandOver()
				box.Wait(20 * time.Second)
				if callee := map[string]*imsbox.Call{"outgoing": theirs, "incoming": mine}[state]; callee != nil {
					callee.Answer()
				}
				mine.ExpectSpeechWith(theirs)
				assert.Equal(t, before, mine.Media().Local)

				alice.HandOverToCS() // A second try succeeds.
				box.Wait(time.Minute)
				mine.ExpectSpeechWith(theirs)
				box.Release()
			})
		}
	}
}
