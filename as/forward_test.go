package as_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/sip"
)

// RFC 7332 5.
func TestTheServerCountsAsAHop(t *testing.T) {
	withHops := func(hops ...string) *rig {
		r := newRig(t, func(s *as.Session) { s.Initial.Set("Max-Forwards", hops...) })
		r.invite = r.nni.Send(sip.INVITE, "bob")
		t.Cleanup(r.Release)
		return r
	}
	withHops("1").app.Sends(sip.INVITE, imsbox.Field("Max-Forwards", "0"))
	withHops().app.Sends(sip.INVITE, imsbox.Field("Max-Forwards", "70"))
	withHops("0").invite.Expect(483)
}

func TestAReasonPhraseIsRelayedWithItsOwnStatusOnly(t *testing.T) {
	r := newRig(t, func(s *as.Session) {
		s.OnResponse(func(r *as.Response) {
			if r.IsFailure() {
				r.Hold()
				s.Initial.ReplyFrom(r, func(m *sip.Message) { m.Status = 603 })
			}
		})
	}).dial()
	phrase := func(m *sip.Message) { m.Reason = "Just So"; m.Set("Subject", "kept") }
	r.in.Reply(180, phrase)
	assert.Equal(t, "Just So", r.invite.Expect(180).Reason)
	r.in.Reply(486, phrase)
	assert.Equal(t, "Decline", r.invite.Expect(603, imsbox.Header("Subject", "kept")).Reason)
}

// RFC 3262 3.
func TestTheServerAcknowledgesForACallerWithoutReliableResponses(t *testing.T) {
	r := newRig(t, func(s *as.Session) { s.Initial.Apply(takesReliable) }).dial(sip.Without("Supported"))
	r.in.Reply(183, reliably)
	r.invite.Expect(183, imsbox.NoToken("Require", "100rel"), imsbox.NoHeader("RSeq"))
	r.app.Sends(sip.PRACK).Answered(200)
	r.Release()
}

func TestAPrackAndAnAckCarryWhatTheCallerPutInThem(t *testing.T) {
	r := newRig(t, nil)
	r.nni.AnswerAutomatically()
	r.bob.AnswerAutomatically()
	r.dial(takesReliable).in.Reply(183, reliably)
	r.invite.Expect(183)
	r.bob.ExpectNothing(100 * time.Millisecond)
	prack := r.invite.Prack(sip.With("Subject", "prack"))
	r.bob.Expect(sip.PRACK, imsbox.Header("Subject", "prack")).Reply(200, sip.With("Subject", "its answer"))
	prack.Expect(200, imsbox.Header("Subject", "its answer"))
	r.in.Reply(200)
	r.invite.Ack(sip.With("Subject", "ack"))
	r.in.ExpectAck(imsbox.Header("Subject", "ack"))
	r.Release()
}

func TestAnOfferInAPrackThatTheServerHasSentAlreadyGoesInAnUpdate(t *testing.T) {
	r := newRig(t, func(s *as.Session) {
		s.OnResponse(func(r *as.Response) {
			if r.Status == 183 {
				r.Acknowledge()
			}
		})
	})
	r.nni.AnswerAutomatically()
	r.dial(takesReliable, description("1 1", audio)).in.Reply(183, reliably, description("2 1", audio))
	r.invite.Expect(183)
	r.Wait(100 * time.Millisecond)
	prack := r.invite.Prack(description("1 2", otherAudio))
	r.bob.Expect(sip.UPDATE, imsbox.SDP("m=audio 5000")).Reply(200, description("2 2", otherAudio))
	prack.Expect(200, imsbox.SDP("m=audio 5000"))
	r.Release()
}

// RFC 3311 5.2.
func TestTheServersOwnEarlyMediaDoNotChange(t *testing.T) {
	r := newRig(t, func(s *as.Session) { s.Initial.Hold(); s.Initial.Reply(183, reliably, description("9 1", otherAudio)) })
	r.nni.AnswerAutomatically()
	invite := r.nni.Send(sip.INVITE, "bob", takesReliable, description("1 1", audio))
	invite.Prack(description("1 2", audio, video)).Expect(200, imsbox.SDP("m=audio 5000", "m=video 0"))
	early := invite.Dialog()
	early.Send(sip.UPDATE).Expect(200, imsbox.NoBody(sip.TypeSDP))
	early.Send(sip.UPDATE, description("1 3", audio, video)).Expect(200, imsbox.SDP("m=audio 5000"))
	early.Send(sip.UPDATE, description("1 4", audio, video, video)).Expect(488)
	early.Send(sip.UPDATE, sip.With("Require", "telepathy")).Expect(420)
	early.Send(sip.INFO).Expect(480)
	r.Release()
}

func TestOfSeveralTargetsTheFirstToAnswerHasTheCall(t *testing.T) {
	r := newRig(t, func(s *as.Session) {
		if !s.Terminating() {
			return
		}
		for _, user := range []string{"bob", "alice", "carol"} {
			s.Initial.URI.User = user
			s.Initial.Forward()
		}
	})
	alice, carol := r.ScriptedUE("alice"), r.ScriptedUE("carol")
	r.dial(sip.With("Supported", "199")).in.Reply(180)
	tag := r.invite.Expect(180).ToTag()
	r.in.Reply(486)
	assert.Equal(t, tag, r.invite.Expect(199, imsbox.Field("Reason", "SIP;cause=486")).ToTag())
	ringing, answering := alice.Expect(sip.INVITE), carol.Expect(sip.INVITE)
	ringing.Reply(180)
	answering.Reply(200)
	r.invite.Expect(200)
	r.invite.Ack()
	ringing.ExpectCancel()
	r.Release()
}

// RFC 3261 13.2.2.4.
func TestAnAnswerThatCrossesTheCancelIsHungUp(t *testing.T) {
	r := newRig(t, nil).dial()
	r.in.Reply(180)
	r.invite.Expect(180)
	r.session.After(0, "withdrawal", func() { r.session.Initial.Withdraw() })
	r.in.Reply(200)
	r.in.ExpectAck()
	r.in.Dialog().Expect(sip.BYE).Reply(200)
	assert.False(t, r.session.Initial.Answered())
	r.Release()
}

func TestAnAnswerForACallerWhoHasBeenRefusedIsHungUp(t *testing.T) {
	r := newRig(t, nil).dial()
	r.do(func(s *as.Session) { s.Initial.Reply(603) })
	r.invite.Expect(603)
	assert.Zero(t, r.ends)
	r.in.Reply(200)
	r.in.ExpectAck()
	r.in.Dialog().Expect(sip.BYE).Reply(200)
}

// RFC 4916.
func TestAChangedFromIsRelayed(t *testing.T) {
	r := newRig(t, func(s *as.Session) {
		s.OnRequest(func(r *as.Request) {
			if r.Method == sip.INFO {
				r.Set("From", sip.Address{Name: "Edited", URI: r.From().URI}.WithTag(r.FromTag()).String())
			}
		})
	})
	caller, callee := r.dial().answer()
	caller.Send(sip.UPDATE, sip.With("From", "<sip:other@partner.example>;tag="+caller.ID().LocalTag))
	callee.Expect(sip.UPDATE, imsbox.Header("From", "sip:other@")).Reply(200)
	callee.Send(sip.INFO)
	caller.Expect(sip.INFO, imsbox.Header("From", "Edited")).Reply(200)
	r.Release()
}

// RFC 3891 3 and RFC 4538.
func TestAReferenceToADialogNamesItAsTheNextLegKnowsIt(t *testing.T) {
	r := newRig(t, nil)
	caller, callee := r.dial().answer()
	caller.Send(sip.INFO, sip.With("Target-Dialog", caller.ID().TargetDialog()))
	callee.Expect(sip.INFO, imsbox.Field("Target-Dialog", callee.ID().Reverse().TargetDialog())).Reply(200)

	r.dial(sip.With("Replaces", caller.ID().Replaces()))
	assert.Equal(t, callee.ID().Reverse().Replaces(), r.in.Get("Replaces"))
	const unknown = "x;to-tag=1;from-tag=2"
	assert.Equal(t, unknown, r.dial(sip.With("Replaces", unknown)).in.Get("Replaces"))
	r.Release()
}

func TestACallerWhoLeavesBeforeItsAckIsAcknowledgedFor(t *testing.T) {
	r := newRig(t, nil).dial(noOffer)
	r.in.Reply(200)
	r.invite.Expect(200)
	r.invite.Dialog().Send(sip.BYE)
	r.in.Dialog().Expect(sip.BYE).Reply(200)
	r.in.ExpectAck()
	r.Release()
}

// RFC 3261 13.2.1.
func TestA200GetsNoAnswerThatTheCallerHasHad(t *testing.T) {
	r := newRig(t, nil).dial(takesReliable)
	r.in.Reply(183, reliably)
	r.invite.Expect(183, imsbox.Body(sip.TypeSDP))
	r.Settle()
	r.in.Reply(200)
	r.invite.Expect(200, imsbox.NoBody(sip.TypeSDP))
	r.Release()
}

func TestACalleeMayLeaveWhileAServiceHoldsItsAnswer(t *testing.T) {
	r := newRig(t, func(s *as.Session) {
		s.OnResponse(func(r *as.Response) {
			if r.IsSuccess() {
				r.Hold()
			}
		})
	}).dial()
	r.in.Reply(180)
	r.in.Reply(200)
	r.in.ExpectAck()
	r.in.Dialog().Send(sip.BYE).Expect(200)
	r.Release()
}

func TestAServiceHearsNoMoreOfAnInviteThatItHasCancelled(t *testing.T) {
	var statuses []int
	var cancel func(...sip.Edit)
	r := newRig(t, func(s *as.Session) {
		s.Initial.Hold()
		invite := s.NewRequest(sip.INVITE, s.Initial.From(), sip.Address{URI: sip.Tel("+12025550103")})
		cancel = s.Dial(invite, func(r *as.Response) { statuses = append(statuses, r.Status) })
	})
	carol := r.ScriptedUE("carol")
	r.nni.Send(sip.INVITE, "bob")
	ringing := carol.Expect(sip.INVITE)
	ringing.Reply(180)
	r.Settle()
	r.do(func(*as.Session) { cancel() })
	ringing.ExpectCancel()
	r.Release()
	assert.Equal(t, []int{180}, statuses)
}

// RFC 3261 13.2.1.
func TestTheServicesOwnAnswerDoesNotOverwriteTheCallees(t *testing.T) {
	r := newRig(t, nil).dial(description("1 1", audio))
	r.in.Reply(183, description("2 1", audio))
	callees := r.invite.Expect(183).ToTag()
	r.do(func(s *as.Session) { s.Initial.Withdraw(); s.Initial.Reply(200, description("9 1", otherAudio)) })
	assert.NotEqual(t, callees, r.invite.Expect(200, imsbox.SDP("m=audio 5000")).ToTag())
	r.Release()
}
