package serve

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/imsbox/imsbox/internal/ims/ussd"
	"github.com/imsbox/imsbox/internal/run/live"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/internal/view/report"
	"github.com/imsbox/imsbox/sip"
)

// A caller that has vanished ends no call, so the journal follows only so many, and only so long.
const (
	longestRing = 10 * time.Minute
	longestCall = 24 * time.Hour
	maxFollowed = 1 << 16
	// goneShown is how long a call is listed after its caller is known to have gone.
	goneShown = time.Minute
)

// attempt is a call of an outside party.
type attempt struct {
	report.Call
	// began is when it was dialled, and then when it was answered.
	began time.Time
	// calleeTag tells the dialog that answered from those of other forks.
	calleeTag string
	way       *way
}

// way leads to a caller. The calls of one flow share it, so that its end costs no search.
type way struct{ lostAt time.Time }

func (j *journal) wayOf(c live.Crossing) *way {
	if c.Role != trace.UE { // Another network may close a connection between two messages.
		return new(way)
	}
	if j.ways[c.Peer] == nil {
		j.ways[c.Peer] = new(way)
	}
	return j.ways[c.Peer]
}

// cutOff takes the end of a flow.
func (j *journal) cutOff(peer live.Remote) {
	if w := j.ways[peer]; w != nil {
		w.lostAt = time.Now()
		delete(j.ways, peer)
	}
}

// vanished takes the end of a caller's media, which is the only sign of a phone on UDP that has gone.
func (j *journal) vanished(callID string) {
	if call, ok := j.answered[callID]; ok && call.way.lostAt.IsZero() {
		call.way = &way{lostAt: time.Now()}
		j.answered[strings.Clone(callID)] = call
	}
}

// carriedOn takes a final response as it leaves. A success to the caller shows where that is now.
func (j *journal) carriedOn(c live.Crossing) {
	res := c.Message
	if call, ok := j.answered[res.CallID()]; ok && res.IsSuccess() && res.ToTag() == call.calleeTag {
		call.way = j.wayOf(c)
		j.answered[strings.Clone(res.CallID())] = call
	}
}

func (j *journal) dialled(c live.Crossing) {
	invite, now := c.Message, time.Now()
	if now.Sub(j.sweptAt) > time.Minute {
		j.sweptAt = now
		maps.DeleteFunc(j.dialling, func(_ string, a attempt) bool { return now.Sub(a.began) > longestRing })
		maps.DeleteFunc(j.answered, func(_ string, a attempt) bool { return now.Sub(a.began) > longestCall })
	}
	j.dialling[invite.CallID()] = attempt{Call: report.Call{From: nameOf(invite.From().URI), To: nameOf(invite.URI), State: "ringing"}, began: now, way: j.wayOf(c)}
}

func (j *journal) called(c live.Crossing) {
	res, id := c.Message, c.Message.CallID()
	call, ok := j.dialling[id]
	if !ok {
		j.carriedOn(c)
		return
	}
	delete(j.dialling, id)
	if res.IsFailure() {
		j.printf("call %s -> %s: %s", call.From, call.To, failure(res))
		return
	}
	j.printf("call %s -> %s: answered", call.From, call.To)
	if len(j.answered) < maxFollowed {
		call.State, call.began, call.calleeTag = "answered", time.Now(), strings.Clone(res.ToTag())
		j.answered[strings.Clone(id)] = call
	}
}

// hungUp takes a BYE, or the response to one, as it leaves the box. On its way in it could be anybody's.
func (j *journal) hungUp(m *sip.Message) {
	call, ok := j.answered[m.CallID()]
	refused := m.IsProvisional() || m.Status == 400 || m.Status == 403 || stack.Correctable(m.Status)
	if !ok || refused || call.calleeTag != m.ToTag() && call.calleeTag != m.FromTag() {
		return
	}
	delete(j.answered, m.CallID())
	why := ""
	if _, params := sip.SplitParams(m.First("Reason")); params.Value("text") != "" {
		why = " (" + printable(params.Value("text")) + ")"
	} else if ussd.Carries(m) {
		why = " (" + printable(ussd.Gist(m)) + ")"
	}
	j.printf("call %s -> %s: ended after %.0f s%s", call.From, call.To, time.Since(call.began).Seconds(), why)
}

// calls returns the first maxShown of the calls that have not ended. A caller that is still heard has not gone.
func (j *journal) calls(now time.Time, heard func(callID string) bool) []report.Call {
	var calls []report.Call
	for _, group := range [...]map[string]attempt{j.answered, j.dialling} {
		for id, a := range group {
			switch lostAt := a.way.lostAt; {
			case lostAt.IsZero() || heard(id):
			case now.Sub(lostAt) > goneShown:
				continue
			default:
				a.State = "caller lost"
			}
			calls = append(calls, a.Call)
		}
	}
	slices.SortFunc(calls, func(a, b report.Call) int {
		return cmp.Or(cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To), cmp.Compare(a.State, b.State))
	})
	return calls[:min(len(calls), maxShown)]
}
