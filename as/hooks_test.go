package as_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/sip"
)

func TestHooksRunInOrderAndWaitForOneThatHolds(t *testing.T) {
	var seen []string
	var resume func()
	r := newRig(t, func(s *as.Session) {
		for _, name := range []string{"first", "second", "third"} {
			visit := func(m *sip.Message, hold, goOn func()) {
				if m.Method == sip.INFO {
					if seen = append(seen, name); name == "second" {
						hold()
						resume = goOn
					}
				}
			}
			s.OnRequest(func(r *as.Request) { visit(r.Message, r.Hold, r.Resume) })
			s.OnResponse(func(r *as.Response) { visit(r.Message, r.Hold, r.Resume) })
		}
	})
	caller, callee := r.dial().answer()
	passes := func() {
		r.Settle()
		assert.Equal(t, []string{"first", "second"}, seen)
		r.do(func(*as.Session) { resume() })
		assert.Equal(t, []string{"first", "second", "third"}, seen)
		seen = nil
	}
	info := caller.Send(sip.INFO)
	passes()
	callee.Expect(sip.INFO).Reply(200)
	passes()
	info.Expect(200)
	r.Release()
}

func TestOnlyAFinalResponseTakesARequest(t *testing.T) {
	var later []sip.Method
	r := newRig(t, func(s *as.Session) {
		s.Initial.Reply(181)
		s.OnRequest(func(r *as.Request) {
			switch r.Method {
			case sip.INFO:
				r.Reply(200)
				r.Reply(500) // It is too late.
			case sip.ACK:
				r.Reply(180)
			default:
			}
		})
		s.OnRequest(func(r *as.Request) { later = append(later, r.Method) })
	})
	caller, _ := r.dial().answer()
	caller.Send(sip.INFO).Expect(200)
	r.bob.ExpectNothing(time.Second)
	assert.Equal(t, []sip.Method{sip.ACK}, later)
	r.Release()
}

func TestOnSendSeesEachMessageWithItsSide(t *testing.T) {
	var sent []string
	r := newRig(t, func(s *as.Session) {
		s.OnSend(func(m *sip.Message, to as.Side) {
			sent = append(sent, fmt.Sprint(m.Status, " ", m.Method, " to the ", map[as.Side]string{as.Caller: "caller", as.Callee: "callee"}[to]))
		})
	})
	caller, callee := r.dial().answer()
	bye := callee.Send(sip.BYE)
	caller.Expect(sip.BYE).Reply(200)
	bye.Expect(200)
	assert.Equal(t, []string{"0 INVITE to the callee", "200 INVITE to the caller", "0 ACK to the callee", "0 BYE to the caller", "200 BYE to the callee"}, sent)
}

func TestOnEndRunsOnceWhenTheLastCallHasGone(t *testing.T) {
	r := newRig(t, nil)
	caller, callee := r.dial().answer()
	near, far, legEnds := r.leg(as.Caller), r.leg(as.Callee), 0
	near.OnEnd(func() { legEnds++ })
	assert.Same(t, near, r.session.Leg(caller.ID().Reverse()))
	assert.Same(t, far, r.session.Leg(far.ID()))
	assert.Same(t, far, near.Peer())

	r.do(func(*as.Session) { near.Release(sip.With("Subject", "enough")) })
	caller.Expect(sip.BYE, imsbox.Header("Subject", "enough")).Reply(200)
	r.bob.ExpectNothing(time.Second)
	assert.Equal(t, []int{1, 0}, []int{legEnds, r.ends})
	assert.Empty(t, r.session.Legs(as.Caller))

	callee.Send(sip.BYE).Expect(200)
	r.Wait(time.Minute)
	assert.Equal(t, []int{1, 1}, []int{legEnds, r.ends})
	assert.Nil(t, r.session.Leg(near.ID()))
	assert.Nil(t, r.session.Leg(far.ID()))
}

func TestASessionLastsUntilTheRequestsOfItsOwnAreAnswered(t *testing.T) {
	var statuses []int
	r := newRig(t, func(s *as.Session) {
		if s.Initial.Method == sip.INVITE {
			s.Dial(s.NewRequest(sip.MESSAGE, s.Initial.From(), sip.Address{URI: sip.Tel("+12025550103")}), func(r *as.Response) { statuses = append(statuses, r.Status) })
			s.Initial.Reply(603)
		}
	})
	carol := r.ScriptedUE("carol")
	r.nni.Send(sip.INVITE, "bob").Expect(603)
	message := carol.Expect(sip.MESSAGE)
	r.do(func(s *as.Session) { s.Release() }) // A MESSAGE cannot be cancelled.
	assert.Zero(t, r.ends)
	message.Reply(200)
	r.Settle()
	assert.Equal(t, []int{200}, statuses)
	assert.Equal(t, 1, r.ends)
}

func TestAHookTellsAChangeOfTheSessionFromARepetition(t *testing.T) {
	var modifies []bool
	r := newRig(t, func(s *as.Session) {
		s.OnRequest(func(r *as.Request) {
			if r.Method == sip.UPDATE {
				modifies = append(modifies, r.ModifiesSession())
				r.Reply(488)
			}
		})
	})
	r.dial(description("1 1", audio)).in.Reply(180)
	r.invite.Expect(180)
	assert.False(t, r.leg(as.Caller).Negotiated() || (*as.Leg)(nil).Negotiated())
	caller, _ := r.answer()
	assert.True(t, r.leg(as.Caller).Negotiated())
	for _, offer := range []sip.Edit{noOffer, description("1 1", audio), description("1 2", audio), description("1 3", otherAudio)} {
		caller.Send(sip.UPDATE, offer).Expect(488)
	}
	assert.Equal(t, []bool{false, false, false, true}, modifies)
	r.Release()
}
