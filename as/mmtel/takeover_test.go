package mmtel_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/sip"
)

// takeover is a transfer by bob of alice, who has refused the REFER, to carol.
type takeover struct {
	*script
	transferee, transferor end
	// consulting and consulted are the ends of bob's call with carol, if he has one.
	consulting, consulted end
	// target is the INVITE that asks carol for an offer.
	target *imsbox.Received
}

func newTakeover(t *testing.T, consultative bool, edits ...sip.Edit) *takeover {
	k := &takeover{script: newScript(t, user("bob", transfers))}
	k.transferee, k.transferor = k.call(k.alice, k.bob, edits...)
	target := k.carol.URI()
	if consultative {
		k.consulting, k.consulted = k.call(k.bob, k.carol)
		target = replacing(target, k.consulting.Dialog)
	}
	refer := k.transferor.Send(sip.REFER, referTo(target))
	k.alice.Expect(sip.REFER).Reply(405)
	accepted(k.transferor.Dialog, refer)
	k.target = k.carol.Expect(sip.INVITE, imsbox.NoBody(sip.TypeSDP))
	return k
}

// offered has carol answer, and returns the re-INVITE that brings alice her offer.
func (k *takeover) offered() *imsbox.Received {
	k.target.Reply(180)
	k.Settle()
	k.target.Reply(200)
	return k.transferee.Expect(sip.INVITE)
}

// TS 24.628 4.7.2.9.7.
func TestWhichRefusalsOfAReferMakeTheServerTakeOver(t *testing.T) {
	for status, takesOver := range map[int]bool{403: true, 405: true, 501: true, 404: false, 603: false} {
		s := newScript(t, user("bob", transfers))
		_, in := s.call(s.alice, s.bob)
		refer := in.Send(sip.REFER, referTo(s.carol.URI()))
		got, info := s.alice.Expect(sip.REFER), in.Send(sip.INFO)
		s.alice.Expect(sip.INFO).Reply(403)
		info.Expect(403)
		if got.Reply(status); takesOver {
			accepted(in.Dialog, refer)
			s.carol.Expect(sip.INVITE)
		} else {
			refer.Expect(status)
			s.carol.ExpectNothing(time.Second)
		}
		s.Release()
	}
}

func TestTheServerCallsTheTargetInTheTransfereesName(t *testing.T) {
	k := newTakeover(t, false)
	assert.Equal(t, k.alice.URI(), k.target.From().URI.String())
	assert.Equal(t, k.alice.URI(), k.target.Address("P-Asserted-Identity").URI.String())
	assert.Equal(t, k.bob.URI(), k.target.Address("Referred-By").URI.String())
	assert.False(t, k.target.Has("Privacy"))
	k.Release()

	k = newTakeover(t, false, askID)
	assert.Equal(t, sip.Anonymous().URI, k.target.From().URI)
	assert.Equal(t, "id", k.target.Get("Privacy"))
	k.Release()
}

func TestATransfereeWhoWasCalledIsNamedAsTheNetworkAssertedThem(t *testing.T) {
	s := newScript(t, user("bob", transfers))
	out, _ := s.call(s.bob, s.alice)
	info := out.Send(sip.INFO)
	s.alice.Expect(sip.INFO).Reply(200)
	info.Expect(200)
	s.referred(out, referTo(s.carol.URI())).Reply(501)
	s.carol.Expect(sip.INVITE, imsbox.Header("From", s.alice.URI()), imsbox.Header("P-Asserted-Identity", s.alice.URI()))
	s.Release()
}

// RFC 3725 4.1.
func TestTheServerJoinsTheTransfereeToTheTarget(t *testing.T) {
	for name, consultative := range map[string]bool{"blind": false, "consultative": true} {
		t.Run(name, func(t *testing.T) {
			k := newTakeover(t, consultative)
			move := k.offered()
			assert.NotEqual(t, k.transferor.speech.Addr(), k.speechIn(move.Message).Addr())
			move.Reply(183)
			k.Settle()
			move.Reply(200)
			assert.Equal(t, k.transferee.speech, k.speechIn(k.target.ExpectAck()))
			outcome(k.transferor.Dialog, 200)
			if consultative {
				k.consulting.Expect(sip.BYE).Reply(200)
			}
			k.takes(64*time.Second, func() { k.transferor.Expect(sip.BYE).Reply(200) })

			k.transferee.Send(sip.UPDATE)
			k.carol.Expect(sip.UPDATE).Reply(200)
			k.target.Dialog().Send(sip.UPDATE)
			k.alice.Expect(sip.UPDATE).Reply(200)
			k.joined(k.transferee.Dialog, k.target.Dialog())
			k.bob.ExpectNothing(time.Second)
		})
	}
}

func TestNoTimerWaitsForATransferorWhoHasLeft(t *testing.T) {
	for _, early := range []bool{true, false} {
		k := newTakeover(t, false)
		k.bob.AnswerAutomatically(sip.NOTIFY)
		if early {
			k.transferor.Send(sip.BYE).Expect(200)
		}
		k.offered().Reply(200)
		if k.target.ExpectAck(); !early {
			k.transferor.Send(sip.BYE).Expect(200)
		}
		k.joined(k.transferee.Dialog, k.target.Dialog())
	}
}

// RFC 3261 14.2.
func TestNeitherPartyChangesACallWhileTheServerMovesIt(t *testing.T) {
	k := newTakeover(t, false)
	for _, party := range []end{k.transferor, k.transferee} {
		for _, method := range []sip.Method{sip.INVITE, sip.UPDATE, sip.REFER} {
			party.Send(method, referTo("tel:+13035550100")).Expect(491)
		}
		party.Send(sip.OPTIONS).Expect(200)
	}
	k.Release()
}

func TestAFailedTransferLeavesBothCallsAsTheyWere(t *testing.T) {
	for name, c := range map[string]struct {
		fail   func(*takeover)
		status int
	}{
		"the target refuses":        {func(k *takeover) { k.target.Reply(486) }, 486},
		"the target makes no offer": {func(k *takeover) { k.target.Reply(200, sip.WithBody("text/plain", []byte("no"))); k.target.ExpectAck() }, 488},
		"the transferee refuses":    {func(k *takeover) { k.offered().Reply(606); k.target.ExpectAck(imsbox.Body(sip.TypeSDP)) }, 606},
	} {
		t.Run(name, func(t *testing.T) {
			k := newTakeover(t, true)
			c.fail(k)
			outcome(k.transferor.Dialog, c.status)
			k.joined(k.consulting.Dialog, k.consulted.Dialog)

			k.transferor.Send(sip.REFER, referTo(k.carol.URI()))
			k.alice.Expect(sip.REFER, imsbox.Header("Refer-To", "sip:ect-")).Reply(603)
			k.joined(k.transferor.Dialog, k.transferee.Dialog)
		})
	}
}

func TestATargetThatLeavesTooSoonCostsTheCall(t *testing.T) {
	k := newTakeover(t, true)
	move := k.offered()
	k.consulted.Send(sip.BYE).Expect(200)
	move.Reply(200)
	outcome(k.transferor.Dialog, 487)
	for _, left := range []end{k.transferor, k.transferee, k.consulting} {
		left.Expect(sip.BYE).Reply(200)
	}
}

func TestAConsultationThatHasEndedCannotBeJoined(t *testing.T) {
	s := newScript(t, user("bob", transfers))
	transferee, transferor := s.call(s.alice, s.bob)
	consulting, consulted := s.call(s.bob, s.carol)
	refer := transferor.Send(sip.REFER, referTo(replacing(s.carol.URI(), consulting.Dialog)))
	got := s.alice.Expect(sip.REFER)
	s.joined(consulted.Dialog, consulting.Dialog)
	got.Reply(405)
	accepted(transferor.Dialog, refer)
	outcome(transferor.Dialog, 481)
	s.joined(transferor.Dialog, transferee.Dialog)
}

func TestOnlyTheTransferorSubscribesToTheServersTransfer(t *testing.T) {
	k := newTakeover(t, false)
	k.transferee.Send(sip.SUBSCRIBE, sip.With("Event", "refer")).Expect(480)
	k.transferor.Send(sip.SUBSCRIBE, sip.With("Event", "dialog")).Expect(480)
	k.transferor.Send(sip.INFO, sip.With("Event", "refer")).Expect(480)
	k.Release()
}

func TestATransfereeWhoLeavesDuringTheReinviteEndsTheTargetsCall(t *testing.T) {
	k := newTakeover(t, false)
	k.offered()
	bye := k.transferee.Send(sip.BYE)
	k.target.Dialog().Expect(sip.BYE).Reply(200)
	k.transferor.Expect(sip.BYE).Reply(200)
	bye.Expect(200)
	k.Release()
}

func TestTheServerDoesNotTakeOverACallThatHasEnded(t *testing.T) {
	s := newScript(t, user("bob", transfers))
	out, in := s.call(s.alice, s.bob)
	refer := in.Send(sip.REFER, referTo(s.carol.URI()))
	got := s.alice.Expect(sip.REFER)
	s.joined(out.Dialog, in.Dialog)
	got.Reply(405)
	refer.Expect(405)
	s.carol.ExpectNothing(time.Second)
}
