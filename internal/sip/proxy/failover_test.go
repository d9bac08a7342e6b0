package proxy

import (
	"cmp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/sip"
)

// watched forwards to b under a Failover that finds no other hop, and notes the statuses that it is asked about: 0 for silence.
func watched(t *testing.T, declines func(int) bool) (r *rig, asked *[]int) {
	r, asked = newRig(t), new([]int)
	r.proxy.Route = func(req *Request) {
		req.Fork(Target{Failover: &Failover{Patience: time.Second, Declines: declines, Down: func(res *sip.Message) bool {
			*asked = append(*asked, cmp.Or(res, &sip.Message{}).Status)
			return false
		}}})
	}
	return r, asked
}

func TestWhichFirstResponsesShowThatAHopIsDown(t *testing.T) {
	for status, want := range map[int][]int{200: nil, 408: {408}, 480: {480}, 486: nil, 500: {500}, 599: {599}, 600: nil} {
		r, asked := watched(t, func(status int) bool { return status == 480 })
		r.send(sip.MESSAGE)
		r.answer(r.b, status)
		r.RunFor(time.Minute)
		assert.Equal(t, want, *asked, status)
		assert.Equal(t, []int{status}, r.statuses())
	}
}

func TestAnyProvisionalResponseShowsThatAHopIsAlive(t *testing.T) {
	r, asked := watched(t, nil)
	r.send(sip.MESSAGE)
	r.answer(r.b, 182)
	r.RunFor(2 * time.Second)
	r.answer(r.b, 500)
	assert.Empty(t, *asked)
}

func TestASilentHopIsGivenUpAndCancelledShouldItWake(t *testing.T) {
	r, asked := watched(t, nil)
	r.Fault = func(p *trace.Packet) { p.Lost = p.From == "b" }
	r.send(sip.INVITE)
	r.RunFor(time.Second)
	assert.Equal(t, []int{0}, *asked)
	assert.Equal(t, []int{408}, r.statuses())
	r.Fault = nil
	r.answer(r.b, 180)
	assert.Len(t, r.b.cancels, 1)
	assert.Equal(t, []int{408}, r.statuses())
}

func TestNoOtherHopIsSoughtForACancelledRequest(t *testing.T) {
	for _, wakes := range []bool{false, true} {
		r, asked := watched(t, nil)
		r.Fault = func(p *trace.Packet) { p.Lost = p.From == "b" && strings.HasPrefix(string(p.Data), "SIP/2.0 100") }
		r.send(sip.INVITE).Cancel()
		want := 487
		if r.RunFor(time.Second / 4); wakes {
			want = 500
			r.answer(r.b, want)
		}
		r.RunFor(time.Second)
		assert.Empty(t, *asked)
		assert.Equal(t, []int{want}, r.statuses())
		r.answer(r.b, 486)
	}
}

func TestAHopThatWasReplacedIsNotHeardAgain(t *testing.T) {
	r := newRig(t)
	r.proxy.Route = func(req *Request) {
		req.Fork(Target{Message: req.Clone(), Failover: &Failover{Patience: time.Second, Down: func(*sip.Message) bool {
			req.Fork(Target{Message: req.Clone().Apply(to("sip:c"))})
			return true
		}}})
	}
	r.send(sip.MESSAGE)
	r.RunFor(time.Second)
	r.answer(r.b, 182)
	r.answer(r.b, 603)
	r.answer(r.c, 486)
	assert.Equal(t, []int{486}, r.statuses())
}

// RFC 3261 16.7 step 5
func TestNoOtherHopIsSoughtForAnInviteThatWasDeclined(t *testing.T) {
	r := newRig(t)
	r.proxy.Route = func(req *Request) {
		req.Fork(Target{Message: req.Clone()}, Target{Message: req.Clone().Apply(to("sip:mute")), Failover: &Failover{
			Patience: time.Second, Down: func(*sip.Message) bool { return assert.Fail(t, "the search has ended") },
		}})
	}
	r.send(sip.INVITE)
	r.answer(r.b, 603)
	r.RunFor(time.Second)
	assert.Equal(t, []int{603}, r.statuses())
}
