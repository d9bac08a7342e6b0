package proxy

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/sip"
)

// forking changes the request before the rig forks it.
func (r *rig) forking(change func(*Request)) *rig {
	route := r.proxy.Route
	r.proxy.Route = func(req *Request) {
		change(req)
		route(req)
	}
	return r
}

// users lists whom an end has had requests for.
func (e *end) users() (users []string) {
	for _, tx := range e.txs {
		users = append(users, tx.Request.URI.User)
	}
	return users
}

// answerLatest is answer for the end's latest request.
func (r *rig) answerLatest(e *end, status int, edits ...sip.Edit) {
	tx := e.txs[len(e.txs)-1]
	tx.Respond(tx.Response(status).Apply(edits...))
	r.RunFor(time.Second / 4)
}

// RFC 3261 16.7 step 6
func TestTheOrderOfFailures(t *testing.T) {
	ranks := [][]int{{600, 699}, {300, 399}, {401, 407, 415, 420, 484}, {400, 404, 486, 499}, {408, 430, 487}, {500, 504, 599}, {503}}
	for i, better := range ranks {
		for _, status := range better {
			assert.Equal(t, rank(better[0]), rank(status), status)
			if i > 0 {
				assert.Less(t, rank(ranks[i-1][0]), rank(status), status)
			}
		}
	}
}

// RFC 3261 16.7 step 7
func TestOnlyAChallengeGathersAndGivesChallenges(t *testing.T) {
	gathered := func(statuses ...int) []string {
		var failures []*sip.Message
		for _, status := range statuses {
			failures = append(failures, (&sip.Message{Status: status}).Apply(sip.With("WWW-Authenticate", fmt.Sprint(status))))
		}
		return best(failures).Lines("WWW-Authenticate")
	}
	assert.Equal(t, []string{"407", "401", "407"}, gathered(403, 407, 401, 407))
	assert.Equal(t, []string{"302"}, gathered(401, 302))
}

// RFC 3261 16.7 step 6
func TestA503BecomesA500UnlessTheNodePassesIt(t *testing.T) {
	for passes, want := range map[bool][2]string{false: {"500 Server Internal Error (MESSAGE)", ""}, true: {"503 Service Unavailable (MESSAGE)", "9"}} {
		r := newRig(t).forking(func(req *Request) { req.Passes503 = passes })
		r.send(sip.MESSAGE)
		r.answer(r.b, 503, sip.With("Retry-After", "9"))
		assert.Equal(t, want, [2]string{r.responses[0].Summary(), r.responses[0].Get("Retry-After")})
		r.send(sip.MESSAGE, to("sip:nowhere"))
		assert.Equal(t, 500, r.responses[1].Status, "never one of its own")
	}
}

// RFC 3261 16.5
func TestNoTargetAtAllGets480(t *testing.T) {
	r := newRig(t)
	r.proxy.Route = func(req *Request) { req.Fork() }
	r.send(sip.INVITE)
	assert.Equal(t, []int{480}, r.statuses())
}

func TestATargetThatCannotBeTriedGivesWayAtOnce(t *testing.T) {
	r := newRig(t)
	r.proxy.Route = func(req *Request) {
		req.Fork(Target{}, Target{Message: req.Clone().Apply(to("sips:c"), sip.With("Route", "<sip:c;lr>")), Q: 1})
	}
	r.send(sip.MESSAGE)
	r.answer(r.b, 200)
	assert.Empty(t, r.c.txs)
	assert.Equal(t, []int{200}, r.statuses())
}

// RFC 3261 16.6, RFC 3841 9.1
func TestALowerQWaitsForEveryHigherOne(t *testing.T) {
	r := newRig(t, "b;q=0.5", "c", "c")
	r.send(sip.MESSAGE)
	require.Len(t, r.c.txs, 2)
	r.answer(r.c, 486)
	assert.Empty(t, r.b.txs)
	r.answerLatest(r.c, 486)
	r.answer(r.b, 200)

	r = newRig(t, "b", "c").forking(func(req *Request) { req.Sequential = true })
	r.send(sip.MESSAGE)
	assert.Empty(t, r.c.txs)
	r.answer(r.b, 486)
	r.answer(r.c, 200)
}

// RFC 5393 5.3.3
func TestAFailedBranchLeavesItsBreadthToTheNext(t *testing.T) {
	r := newRig(t, "b", "c", "b", "c")
	r.send(sip.MESSAGE, sip.With("Max-Breadth", "2"))
	r.answer(r.b, 486)
	assert.Equal(t, []int{2, 1}, []int{len(r.b.txs), len(r.c.txs)})
	r.answerLatest(r.b, 486)
	r.answer(r.c, 486)
	r.answerLatest(r.c, 200)
	assert.Equal(t, []int{200}, r.statuses())
}

// RFC 3261 16.6 step 11 and 16.8
func TestHowLongATargetMayRing(t *testing.T) {
	for name, c := range map[string]struct {
		hosts         []string
		timerC, rings time.Duration
	}{
		"alone":                     {[]string{"b"}, 0, 181 * time.Second},
		"alone, by the node's rule": {[]string{"b"}, 40 * time.Second, 40 * time.Second},
		"while another waits":       {[]string{"b", "c;q=0"}, 0, 30 * time.Second},
		"with a short timer C":      {[]string{"b", "c;q=0"}, 40 * time.Second, 20 * time.Second},
	} {
		r := newRig(t, c.hosts...)
		r.proxy.TimerC = c.timerC
		r.send(sip.INVITE)
		r.RunFor(c.rings - time.Second/2)
		assert.Empty(t, r.b.cancels, name)
		r.RunFor(time.Second / 2)
		require.Len(t, r.b.cancels, 1, name)
		assert.Equal(t, "SIP;cause=408", r.b.cancels[0].Get("Reason"))
		if len(r.c.txs) > 0 {
			r.answer(r.c, 500)
		}
		assert.Equal(t, []int{408}, r.statuses(), name)
	}
}

func TestWhatATargetThatHasRungOutEndsIn(t *testing.T) {
	for _, c := range []struct {
		status    int
		cancelled bool
		want      int
	}{{487, false, 408}, {486, false, 486}, {487, true, 487}} {
		r := newRig(t)
		tx := r.send(sip.INVITE)
		r.b.txs[0].OnCancel = func(*sip.Message) {}
		if r.RunFor(DefaultTimerC); c.cancelled {
			tx.Cancel()
		}
		r.answer(r.b, 180)
		r.answer(r.b, c.status)
		assert.Equal(t, []int{180, c.want}, r.statuses())
		assert.Equal(t, c.want == 408, r.responses[1].Has("Warning"))
	}
}

func TestCancelWhereLeavesTheOtherTargets(t *testing.T) {
	var req *Request
	r := newRig(t, "b", "c", "b;q=0.5").forking(func(got *Request) { req = got })
	r.send(sip.INVITE)
	req.CancelWhere(func(m *sip.Message) bool { return m.URI.Host == "b" }, sip.With("Reason", "gone"))
	r.RunFor(time.Minute)
	require.Len(t, r.b.cancels, 1)
	assert.Equal(t, "gone", r.b.cancels[0].Get("Reason"))
	assert.Empty(t, r.c.cancels, "nobody waits for its turn to end")
	r.answer(r.c, 486)
	assert.Len(t, r.b.txs, 1)
	assert.Equal(t, []int{486}, r.statuses())
}

// RFC 3261 16.7 step 5, RFC 3326 2
func TestTheSearchEndsAt600(t *testing.T) {
	r := newRig(t, "b", "c")
	r.send(sip.INVITE)
	r.answer(r.b, 600)
	assert.Equal(t, `SIP;cause=600;text="Busy Everywhere"`, r.c.cancels[0].Get("Reason"))

	r = newRig(t, "b", "c")
	r.send(sip.INVITE)
	r.answer(r.b, 599)
	assert.Empty(t, r.c.cancels)
	r.answer(r.c, 200)
}

// RFC 5626 7
func TestWhenASpareFlowIsTried(t *testing.T) {
	sparing := func() *rig {
		r := newRig(t)
		r.proxy.Route = func(req *Request) {
			copyTo := func(user string) *sip.Message { return req.Clone().Apply(to("sip:" + user + "@b")) }
			req.Fork(Target{Message: copyTo("1"), Spares: []*sip.Message{copyTo("2"), copyTo("3")}, Q: 1}, Target{Message: copyTo("other")})
		}
		return r
	}
	r := sparing()
	r.send(sip.MESSAGE)
	for _, status := range []int{408, 430, 430, 200} {
		r.answerLatest(r.b, status)
	}
	assert.Equal(t, []string{"1", "2", "3", "other"}, r.b.users())

	r = sparing()
	r.send(sip.MESSAGE)
	r.answerLatest(r.b, 486)
	r.answerLatest(r.b, 200)
	assert.Equal(t, []string{"1", "other"}, r.b.users())

	r = sparing()
	tx := r.send(sip.INVITE)
	r.b.txs[0].OnCancel = func(*sip.Message) {}
	tx.Cancel()
	r.RunFor(time.Second)
	r.answer(r.b, 430)
	assert.Equal(t, []string{"1"}, r.b.users())
}

// RFC 3261 16.5 and 16.7 step 4, RFC 3841 9.1
func TestWhichContactsAreFollowed(t *testing.T) {
	for name, c := range map[string]struct {
		status   int
		contacts string
		edit     sip.Edit
		want     []string
	}{
		"each once":            {300, "<sip:x@b>, <sip:x@b>, <sip:y@b>", unchanged, []string{"u", "x", "y"}},
		"the best, if no-fork": {302, "<sip:x@b>;q=0.1, <sip:y@b>", sip.With("Request-Disposition", "no-fork"), []string{"u", "y"}},
		"a 305's to itself":    {305, "<sip:u@b>", unchanged, []string{"u", "u"}},
		"not a 380's":          {380, "<sip:x@b>", unchanged, []string{"u"}},
		"not a 4xx's":          {400, "<sip:x@b>", unchanged, []string{"u"}},
	} {
		r := recursing(t)
		r.send(sip.MESSAGE, c.edit)
		r.answer(r.b, c.status, sip.With("Contact", c.contacts))
		for _, tx := range r.b.txs {
			tx.Respond(tx.Response(486))
		}
		assert.Equal(t, c.want, r.b.users(), name)
	}
}

func TestARedirectionThatLeadsNowhereGoesUpstreamAsItCame(t *testing.T) {
	const contacts = "<mailto:x@b>;q=0.1,<mailto:y@b>"
	for _, r := range []*rig{recursing(t), newRig(t)} {
		r.send(sip.MESSAGE)
		r.answer(r.b, 302, sip.With("Contact", contacts))
		assert.Equal(t, contacts, r.responses[0].Get("Contact"))
	}
}

func TestSixteenRedirectionsAreFollowedAtMost(t *testing.T) {
	r := recursing(t)
	r.send(sip.MESSAGE)
	for i := range 17 {
		r.answerLatest(r.b, 302, sip.With("Contact", fmt.Sprintf("<sip:%d@b>", i)))
	}
	assert.Len(t, r.b.txs, 17)
	assert.Equal(t, []int{302}, r.statuses())
}

func TestNoRedirectionIsFollowedAfterAnAnswer(t *testing.T) {
	r := newRig(t, "b", "c").forking(func(req *Request) { req.Recurse = func(int, sip.URI, *sip.Message) bool { return true } })
	r.send(sip.MESSAGE)
	r.answer(r.b, 200)
	r.answer(r.c, 302, sip.With("Contact", "<sip:x@c>"))
	assert.Len(t, r.c.txs, 1)
}

// RFC 6228 6
func TestEachEarlyDialogGetsOne199WhileTheSearchGoesOn(t *testing.T) {
	r := recursing(t)
	r.send(sip.INVITE, sip.With("Supported", "199"))
	for _, tag := range []string{";tag=1", ";tag=1", "", ";tag=2", ";tag=3"} {
		r.answer(r.b, 180, sip.With("To", "<sip:b@b>"+tag))
	}
	r.answer(r.b, 199, sip.With("To", "<sip:b@b>;tag=2"))
	r.responses = nil
	r.answer(r.b, 302, sip.With("Contact", "<sip:x@c>"))
	r.answer(r.c, 180)
	r.answer(r.c, 486)
	require.Equal(t, []int{199, 199, 180, 486}, r.statuses())
	assert.Equal(t, []string{"1", "3"}, []string{r.responses[0].ToTag(), r.responses[1].ToTag()})
}

// RFC 6228 6
func TestWhoGetsNo199(t *testing.T) {
	for name, c := range map[string]struct {
		method sip.Method
		edit   sip.Edit
	}{
		"a MESSAGE": {sip.MESSAGE, unchanged}, "a re-INVITE": {sip.INVITE, inDialog}, "one who wants it reliably": {sip.INVITE, sip.With("Proxy-Require", "100rel")},
	} {
		r := newRig(t, "b", "c")
		r.proxy.Extensions = []string{"100rel"}
		r.send(c.method, sip.With("Supported", "199"), c.edit)
		r.answer(r.b, 180)
		r.answer(r.b, 486)
		r.answer(r.c, 486)
		assert.Equal(t, []int{180, 486}, slices.Compact(r.statuses()), name)
	}
}

// RFC 3261 16.7 step 3
func TestAProvisionalResponseThatHasLostItsViaIsDropped(t *testing.T) {
	r := newRig(t)
	r.send(sip.INVITE)
	r.answer(r.b, 180, sip.With("Via", r.b.txs[0].Request.First("Via")))
	r.answer(r.b, 200)
	assert.Equal(t, []int{200}, r.statuses())
}

func TestTheFailureOfAReplacedFlowIsForgotten(t *testing.T) {
	for spare, want := range map[string]int{"sip:c": 500, "sips:c": 480} {
		r := newRig(t)
		r.proxy.Route = func(req *Request) { req.Fork(Target{Spares: []*sip.Message{req.Clone().Apply(to(spare))}}) }
		r.send(sip.MESSAGE)
		if r.answer(r.b, 430); len(r.c.txs) > 0 {
			r.answer(r.c, 500)
		}
		assert.Equal(t, []int{want}, r.statuses())
	}
}

func TestTheLastTargetHasNoTurnToKeepTo(t *testing.T) {
	r := newRig(t, "b", "c;q=0.5")
	r.send(sip.INVITE)
	assert.Regexp(t, "next target", r.Leaks())
	r.answer(r.b, 486)
	assert.NotRegexp(t, "next target", r.Leaks())
	r.answer(r.c, 486)
}
