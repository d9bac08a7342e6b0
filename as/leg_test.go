package as_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/sip"
)

// TS 24.229 5.7.5.1.
func TestALegWithoutAPeerIsAnsweredByTheServer(t *testing.T) {
	r := newRig(t, nil)
	caller, callee := r.dial().answer()
	r.leg(as.Caller).Detach()
	for _, party := range []*imsbox.Dialog{caller, callee} {
		party.Send(sip.OPTIONS).Expect(200, imsbox.Token("Allow", "PRACK"))
		party.Send(sip.OPTIONS, sip.With("Require", "telepathy")).Expect(420)
		party.Send(sip.UPDATE).Expect(480)
		party.Send(sip.BYE).Expect(200)
	}
}

func TestHowALegThatIsNotAnsweredIsReleased(t *testing.T) {
	why := sip.With("Reason", "SIP;cause=200")
	ringing := func() *rig {
		r := newRig(t, nil).dial()
		r.in.Reply(180)
		r.invite.Expect(180)
		return r
	}
	r := ringing()
	r.do(func(*as.Session) { r.leg(as.Callee).Release(why) })
	r.in.ExpectCancel(imsbox.Header("Reason", "cause=200"))
	r.Settle()
	assert.Nil(t, r.leg(as.Caller).Peer())
	r.do(func(*as.Session) { r.leg(as.Caller).Release(why); (*as.Leg)(nil).Release() })
	r.invite.Expect(480, imsbox.Header("Reason", "cause=200"))
	assert.Equal(t, 1, r.ends)

	r = newRig(t, nil).dial()
	r.in.Reply(100)
	r.do(func(s *as.Session) { s.Release(why) })
	r.in.ExpectCancel(imsbox.Header("Reason", "cause=200"))
	r.invite.Expect(480)
}

// RFC 3261 14.1.
func TestARequestOfTheServersOwnIsTriedFiveTimesAfterGlare(t *testing.T) {
	for refusals, want := range map[int]int{4: 200, 5: 491} {
		r := newRig(t, nil)
		caller, _ := r.dial().answer()
		var statuses []int
		r.do(func(*as.Session) {
			r.leg(as.Caller).Send(sip.UPDATE, func(r *as.Response) { statuses = append(statuses, r.Status) })
		})
		for range refusals {
			caller.Expect(sip.UPDATE).Reply(491)
		}
		if want == 200 {
			caller.Expect(sip.UPDATE).Reply(200)
		}
		r.nni.ExpectNothing(5 * time.Second)
		assert.Equal(t, []int{want}, statuses)
		r.Release()
	}
}

func TestGlareBetweenThePartiesIsTheirsToResolve(t *testing.T) {
	r := newRig(t, nil)
	caller, callee := r.dial().answer()
	hold := caller.Hold()
	callee.Expect(sip.INVITE).Reply(491)
	hold.Expect(491)
	r.bob.ExpectNothing(5 * time.Second)
	r.Release()
}

// RFC 3264 8.
func TestEachLegSeesOneSessionWhoeverDescribesIt(t *testing.T) {
	r := newRig(t, nil).dial(description("1 7", audio, video))
	r.in.Reply(200, description("2 1", audio, video))
	r.invite.Ack()
	r.in.ExpectAck()
	caller, callee := r.invite.Dialog(), r.in.Dialog()

	caller.Send(sip.UPDATE, description("1 20", audio, video))
	callee.Expect(sip.UPDATE, imsbox.SDP("o=- 1 20")).Reply(200, description("2 1", audio, video))
	r.Settle()

	r.do(func(*as.Session) { r.leg(as.Callee).Send(sip.UPDATE, nil, description("9 1", otherAudio)) })
	callee.Expect(sip.UPDATE, imsbox.SDP("o=- 1 21", "m=audio 5000", "m=video 0")).Reply(200, description("2 2", audio, "video 0 RTP/AVP 34"))
	r.Settle()

	caller.Send(sip.UPDATE, description("1 21", audio, video))
	callee.Expect(sip.UPDATE, imsbox.SDP("o=- 1 22", "m=audio 4000", "m=video 4002")).Reply(200, description("2 3", audio, video))
	r.Release()
}

func TestAnAnswerOfTheServicesOwnIsFittedToTheOffer(t *testing.T) {
	r := newRig(t, func(s *as.Session) {
		s.OnRequest(func(r *as.Request) {
			switch {
			case r.Has("Subject"):
				r.Reply(488, description("9 1", otherAudio))
			case r.Method == sip.UPDATE:
				r.Reply(200, description("9 1", otherAudio))
			}
		})
	}).dial(description("1 1", audio))
	r.in.Reply(200, description("2 5", audio))
	r.invite.Ack()
	r.in.ExpectAck()
	caller := r.invite.Dialog()
	caller.Send(sip.UPDATE, description("1 2", audio), sip.With("Subject", "refuse")).Expect(488, imsbox.SDP("o=- 9 1"))
	caller.Send(sip.UPDATE, description("1 3", audio)).Expect(200, imsbox.SDP("o=- 2 6", "m=audio 5000"))
	caller.Send(sip.UPDATE, description("1 4", audio, video)).Expect(200, imsbox.SDP("o=- 2 7", "m=audio 5000", "m=video 0"))
	r.Release()
}

func TestAJoinedCallerGetsTheResponsesToAPendingInvite(t *testing.T) {
	var first *as.Session
	r := newRig(t, func(s *as.Session) {
		if first == nil {
			first = s
			return
		}
		s.Initial.Hold()
		fork := s.Fork()
		as.Join(fork, first.Legs(as.Callee)[0])
		fork.Reply(183)
		first.Initial.Reply(480)
	}).dial()
	r.in.Reply(180)
	r.invite.Expect(180)
	second := r.nni.Send(sip.INVITE, "bob")
	tag := second.Expect(183).ToTag()
	r.invite.Expect(480)
	r.in.Reply(200)
	assert.Equal(t, tag, second.Expect(200).ToTag())
	second.Ack()
	r.in.ExpectAck()
	r.Release()
}

// RFC 3261 13.2.1.
func TestEachAnswerOfTheServiceIsInAnEarlyDialogApartFromTheCallees(t *testing.T) {
	r := newRig(t, nil).dial(description("1 1", audio))
	r.in.Reply(183, description("2 1", audio))
	callees := r.invite.Expect(183).ToTag()
	tagOf := func(status int, edits ...sip.Edit) string {
		r.do(func(s *as.Session) { s.Initial.Reply(status, edits...) })
		return r.invite.Expect(status).ToTag()
	}
	assert.Equal(t, callees, tagOf(181), "it has no answer")
	assert.Equal(t, callees, tagOf(183, description("2 1", audio)), "it is the callee's own answer")
	own := tagOf(183, description("9 1", otherAudio))
	assert.NotEqual(t, callees, own)
	assert.Equal(t, own, tagOf(182, description("9 1", otherAudio)))
	assert.Equal(t, callees, tagOf(300, description("9 1", otherAudio)), "a refusal answers nothing")
	r.do(func(s *as.Session) { s.Release() })
}

// RFC 4028 8.1.
func TestTheServerRefusesASessionIntervalThatIsTooShort(t *testing.T) {
	r := newRig(t, func(s *as.Session) { s.Answer(nil) })
	invite := r.nni.Send(sip.INVITE, "bob")
	invite.Ack()
	invite.Dialog().Send(sip.UPDATE, sip.With("Supported", "timer"), sip.With("Session-Expires", "89")).Expect(422)
	r.Release()
}

// RFC 3262 3: a 2xx waits for the PRACK of a response with SDP.
func TestALegWhoseAnswerWaitsForAPrackIsRefusedInstead(t *testing.T) {
	r := newRig(t, hold)
	r.nni.AnswerAutomatically()
	invite := r.nni.Send(sip.INVITE, "bob", takesReliable, description("1 1", audio))
	r.Settle()
	r.do(func(s *as.Session) {
		s.Initial.Reply(183, reliably, description("9 1", audio))
		s.Initial.Reply(200)
		s.Initial.Leg.Release(sip.With("Reason", "Q.850;cause=31"))
	})
	invite.Expect(480, imsbox.Field("Reason", "Q.850;cause=31"))
}

// RFC 3261 13.2.1.
func TestAJoinedLegCanOnlyRepeatItsAnswer(t *testing.T) {
	r := newRig(t, nil).dial(takesReliable, description("1 1", audio))
	r.in.Reply(183, reliably, description("2 1", audio))
	answer := r.invite.Expect(183).SDP()
	r.Settle()
	r.do(func(s *as.Session) {
		as.Join(r.leg(as.Caller), r.leg(as.Callee))
		s.Initial.Reply(180, description("9 1", otherAudio))
	})
	assert.Equal(t, string(answer), string(r.invite.Expect(180).SDP()))
	r.Release()
}

// RFC 3264 6.
func TestAnAnswerInAPrackOrAnAckHasTheStreamsOfItsOffer(t *testing.T) {
	for status, method := range map[int]sip.Method{183: sip.PRACK, 200: sip.ACK} {
		r := newRig(t, func(s *as.Session) {
			s.OnResponse(func(r *as.Response) { r.Hold(); r.Acknowledge(description("9 1", audio)) })
		}).dial(takesReliable, noOffer)
		edits := []sip.Edit{description("2 1", audio, video)}
		if method == sip.PRACK {
			edits = append(edits, reliably)
		}
		r.in.Reply(status, edits...)
		r.app.Sends(method, imsbox.SDP("m=audio 4000", "m=video 0"))
		r.do(func(s *as.Session) { s.Release() })
		r.Release()
	}
}
