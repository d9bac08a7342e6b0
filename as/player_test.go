package as_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// RFC 5009 and RFC 3262 3.
func TestAnEarlyAnnouncementBeginsWhenTheCallerCanHearIt(t *testing.T) {
	announce := func(s *as.Session) { s.Play("hello", 3*time.Second, s.Initial.Resume) }
	early := []imsbox.Check{imsbox.Header("P-Early-Media", "sendonly"), imsbox.Body(sip.TypeSDP), imsbox.Token("Allow", "INFO"), imsbox.NoToken("Require", "precondition")}

	r := newRig(t, announce)
	r.nni.Send(sip.INVITE, "bob", sip.Without("Supported")).Expect(183, append(early, imsbox.NoHeader("RSeq"))...)
	r.takes(3*time.Second, func() { r.bob.Expect(sip.INVITE) })

	r.nni.AnswerAutomatically()
	invite := r.nni.Send(sip.INVITE, "bob", takesReliable)
	invite.Expect(183, append(early, imsbox.Token("Require", "100rel"))...)
	r.bob.ExpectNothing(5 * time.Second)
	invite.Prack().Expect(200)
	r.takes(3*time.Second, func() { r.bob.Expect(sip.INVITE) })

	r.Begin()
	r.nni.Send(sip.INVITE, "bob", sip.Without("Supported"), noOffer) // This one never can.
	r.takes(0, func() { r.bob.Expect(sip.INVITE) })
	r.app.Receives(sip.INVITE).NotAnswered(183, time.Second)
	r.Release()
}

// RFC 3261 13.2.1.
func TestThe200RepeatsOnlyAnAnswerThatWasNotReliable(t *testing.T) {
	r := newRig(t, func(s *as.Session) { s.Play("hello", time.Second, func() { s.Answer(nil) }) })
	r.nni.Send(sip.INVITE, "bob", takesReliable).Expect(200, imsbox.NoBody(sip.TypeSDP), imsbox.Token("Allow", "INFO"))
	invite := r.nni.Send(sip.INVITE, "bob", sip.Without("Supported"))
	early, final := invite.Expect(183), invite.Expect(200)
	assert.Equal(t, string(early.SDP()), string(final.SDP()))
	assert.Equal(t, early.ToTag(), final.ToTag())
	r.Release()
}

func TestAnAnnouncementTakesThePlaceOfTheOneBefore(t *testing.T) {
	var ended []string
	play := func(name string) as.Service {
		return func(s *as.Session) { s.Play(name, 2*time.Second, func() { ended = append(ended, name) }) }
	}
	r := newRig(t, play("first"))
	invite := r.nni.Send(sip.INVITE, "bob")
	invite.Expect(183)
	r.Wait(time.Second)
	r.do(play("second"))
	r.Wait(5 * time.Second)
	assert.Equal(t, []string{"second"}, ended)
	r.Release()
}

func TestAnswerStopsTheRingingAndGoesOnAfterTheAck(t *testing.T) {
	up := 0
	answer := func(s *as.Session) { s.Answer(func() { up++ }) }
	r := newRig(t, nil).dial()
	r.in.Reply(180)
	r.do(answer)
	r.in.ExpectCancel()
	r.invite.Expect(200)
	r.Wait(time.Second)
	assert.Zero(t, up)
	r.invite.Ack()
	r.Settle()
	r.do(answer)
	assert.Equal(t, 1, up)

	call := r.invite.Dialog()
	call.Send(sip.OPTIONS).Expect(200, imsbox.Token("Allow", "INFO"))
	call.Send(sip.INFO, sip.With("Info-Package", "x")).Expect(469, imsbox.Header("Recv-Info"))
	call.Send(sip.UPDATE, description("1 9", unknownAudio)).Expect(488)
	call.Send(sip.MESSAGE).Expect(405)
	call.Send(sip.BYE).Expect(200)
}

func TestACallThatTheServerCannotTakeIsRefused(t *testing.T) {
	r := newRig(t, func(s *as.Session) { s.Answer(nil) })
	r.nni.Send(sip.INVITE, "bob", sip.With("Require", "telepathy")).Expect(420)
	r.nni.Send(sip.INVITE, "bob", description("1 1", unknownAudio)).Expect(488)

	invite := r.nni.Send(sip.INVITE, "bob", noOffer)
	invite.Expect(200, imsbox.Body(sip.TypeSDP))
	invite.Ack(description("1 1", unknownAudio))
	invite.Dialog().Expect(sip.BYE).Reply(200)

	r.nni.Send(sip.MESSAGE, "bob")
	r.bob.Expect(sip.MESSAGE).Reply(200)
}

func TestARefusalForTheMediaAlsoEndsWhatWasForwarded(t *testing.T) {
	r := newRig(t, nil).dial(description("1 1", unknownAudio))
	r.in.Reply(180)
	r.do(func(s *as.Session) { s.Play("music", time.Second, nil) })
	r.invite.Expect(488)
	r.in.ExpectCancel()
}

// RFC 3312 6 and 8.
func TestTheServerWaitsTwentySecondsForACallersResources(t *testing.T) {
	const unmet = audio + "\r\na=curr:qos local none\r\na=curr:qos remote none\r\na=des:qos mandatory local sendrecv\r\na=des:qos optional remote sendrecv"
	edits := []sip.Edit{sip.With("Supported", "100rel, precondition"), description("1 1", unmet)}
	r := newRig(t, nil).dial(edits...)
	r.in.Reply(180)
	r.do(func(s *as.Session) { s.Play("music", time.Second, nil) })
	r.invite.Expect(183, imsbox.Token("Require", "precondition"))
	r.takes(20*time.Second, func() { r.invite.Expect(580) })
	r.in.ExpectCancel()

	r.dial(edits...).do(func(s *as.Session) { s.Answer(nil); s.Answer(nil) })
	r.invite.Expect(183, imsbox.Token("Require", "precondition"))
	r.Wait(19 * time.Second)
	r.invite.Dialog().Send(sip.UPDATE, description("1 2", strings.Replace(unmet, "local none", "local sendrecv", 1))).Expect(200)
	r.invite.Expect(200)
	r.invite.Ack()
	r.nni.ExpectNothing(time.Minute)
	r.Release()
}

// RFC 3264 8.
func TestTheCallersMediaAreBorrowedForAnAnnouncementAndGivenBack(t *testing.T) {
	borrowed := func(t *testing.T) (r *rig, caller *imsbox.Dialog, borrowing *imsbox.Received, played *bool) {
		r, played = newRig(t, nil).dial(description("1 1", audio)), new(bool)
		r.in.Reply(200, description("2 1", audio))
		r.invite.Ack()
		r.in.ExpectAck()
		r.do(func(s *as.Session) { s.Play("warning", 2*time.Second, func() { *played = true }) })
		t.Cleanup(r.Release)
		return r, r.invite.Dialog(), r.invite.Dialog().Expect(sip.INVITE, imsbox.NoSDP("m=audio 4000")), played
	}
	for name, moves := range map[string]bool{"the caller stays": false, "the caller moves": true} {
		t.Run(name, func(t *testing.T) {
			r, caller, borrowing, _ := borrowed(t)
			borrowing.Reply(183)
			r.nni.ExpectNothing(3 * time.Second)
			borrowing.Reply(200, description("1 2", audio))
			var back *imsbox.Received
			r.takes(2*time.Second, func() { back = caller.Expect(sip.INVITE, imsbox.SDP("m=audio 4000")) })
			if moves {
				back.Reply(200, description("1 3", otherAudio))
				r.bob.Expect(sip.INVITE, imsbox.SDP("m=audio 5000"))
			} else {
				back.Reply(200, description("1 3", audio))
				r.bob.ExpectNothing(time.Second)
			}
		})
	}
	t.Run("the caller refuses", func(t *testing.T) {
		r, _, borrowing, played := borrowed(t)
		borrowing.Reply(488)
		r.nni.ExpectNothing(3 * time.Second)
		assert.True(t, *played)
	})
	t.Run("the caller's answer is of no use", func(t *testing.T) {
		_, caller, borrowing, _ := borrowed(t)
		borrowing.Reply(200, description("1 2", unknownAudio))
		caller.Expect(sip.INVITE, imsbox.SDP("m=audio 4000"))
	})
	t.Run("another announcement follows", func(t *testing.T) {
		r, caller, borrowing, played := borrowed(t)
		borrowing.Reply(200, description("1 2", audio))
		r.Wait(time.Second)
		r.do(func(s *as.Session) { s.Play("second", time.Second, func() { s.Play("third", 3*time.Second, nil) }) })
		r.takes(4*time.Second, func() { caller.Expect(sip.INVITE, imsbox.SDP("m=audio 4000")) })
		assert.False(t, *played)
	})
	t.Run("a later one borrows them again", func(t *testing.T) {
		r, caller, borrowing, _ := borrowed(t)
		borrowing.Reply(200, description("1 2", audio))
		caller.Expect(sip.INVITE).Reply(200, description("1 3", audio))
		r.Settle()
		r.do(func(s *as.Session) { s.Play("later", time.Second, nil) })
		caller.Expect(sip.INVITE, imsbox.NoSDP("m=audio 4000"))
	})
	t.Run("the call ends", func(t *testing.T) {
		r, caller, borrowing, played := borrowed(t)
		borrowing.Reply(200, description("1 2", audio))
		r.Settle()
		caller.Send(sip.BYE)
		r.bob.Expect(sip.BYE).Reply(200)
		r.nni.ExpectNothing(3 * time.Second)
		assert.False(t, *played)
	})
}

// RFC 6228 5.
func TestAnAnnouncementAfterARefusalEndsTheCalleesEarlyDialog(t *testing.T) {
	r := newRig(t, func(s *as.Session) {
		s.OnResponse(func(r *as.Response) {
			if r.IsFailure() {
				s.Play("busy", time.Second, r.Resume)
			}
		})
	}).dial(sip.With("Supported", "199"))
	r.in.Reply(180)
	ringing := r.invite.Expect(180).ToTag()
	r.in.Reply(486)
	assert.NotEqual(t, ringing, r.invite.Expect(183).ToTag())
	assert.Equal(t, ringing, r.invite.Expect(199, imsbox.Field("Reason", "SIP;cause=486")).ToTag())
	r.invite.Expect(486)
}

func TestWhatFollowsAnAnswerRunsOnce(t *testing.T) {
	up := 0
	r := newRig(t, func(s *as.Session) { s.Answer(func() { up++ }) })
	invite := r.nni.Send(sip.INVITE, "bob", noOffer)
	invite.Expect(200, imsbox.NoSDP("a=des:qos")) // The caller has asked for no preconditions.
	invite.Ack()
	invite.Dialog().Send(sip.INFO).Expect(200)
	assert.Equal(t, 1, up)
	r.Release()
}

func TestAServerThatIsCalledAssertsTheIdentityThatWasCalled(t *testing.T) {
	box := imsbox.New(t, topology.Default(), topology.WithService("robot", func(s *as.Session) { s.Answer(nil) }), topology.WithServerNumber("robot", "+18005550100"))
	robot := box.Tap("robot")
	box.Peer("nni").Send(sip.INVITE, "robot").Expect(200)
	robot.Receives(sip.INVITE).Answered(200, imsbox.Header("P-Asserted-Identity", "+18005550100"))
	box.Release()
}

func TestAnAnnouncementThatIsAskedForBeforeTheAckWaitsForIt(t *testing.T) {
	t.Run("the server has answered", func(t *testing.T) {
		var events []string
		note := func(event string) func() { return func() { events = append(events, event) } }
		r := newRig(t, func(s *as.Session) {
			s.Answer(note("up"))
			s.Play("hello", time.Second, note("played"))
		})
		invite := r.nni.Send(sip.INVITE, "bob")
		invite.Expect(200)
		r.Wait(2 * time.Second)
		assert.Empty(t, events)
		invite.Ack()
		r.Wait(2 * time.Second)
		assert.Equal(t, []string{"up", "played"}, events)
		r.Release()
	})
	t.Run("the callee has answered", func(t *testing.T) {
		played := false
		r := newRig(t, nil).dial(description("1 1", audio))
		r.in.Reply(200, description("2 1", audio))
		r.invite.Expect(200)
		r.do(func(s *as.Session) { s.Play("hello", time.Second, func() { played = true }) })
		r.invite.Ack()
		r.in.ExpectAck()
		caller := r.invite.Dialog()
		caller.Expect(sip.INVITE, imsbox.NoSDP("m=audio 4000")).Reply(200, description("1 2", audio))
		caller.Expect(sip.INVITE, imsbox.SDP("m=audio 4000")).Reply(200, description("1 3", audio))
		assert.True(t, played)
		r.Release()
	})
}
