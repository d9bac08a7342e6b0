package sessiontimer_test

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/sip/sessiontimer"
	"github.com/imsbox/imsbox/sip"
)

// message has a header field for each "name: value".
func message(method sip.Method, status int, fields ...string) *sip.Message {
	m := &sip.Message{Method: method, Status: status}
	return m.Apply(with(fields...))
}

func with(fields ...string) sip.Edit {
	return func(m *sip.Message) {
		for _, field := range fields {
			name, value, _ := strings.Cut(field, ": ")
			m.Set(name, value)
		}
	}
}

// timing returns what a message says of the timer.
func timing(m *sip.Message) string {
	var said []string
	for _, name := range []string{"Session-Expires", "Min-SE", "Require"} {
		said = append(said, m.Lines(name)...)
	}
	return strings.Join(said, " ")
}

const supported = "Supported: timer"

func addHost(e *engine.Engine, name string) *engine.Host {
	return e.AddHost(trace.Node{Name: name, Addr: netip.AddrFrom4([4]byte{192, 0, 2, byte(len(e.Hosts()) + 1)})}, name)
}

// end is a Timer whose owner notes when it is told to act, and does no more unless it is given a refusal.
type end struct {
	*engine.Engine
	sessiontimer.Timer
	refusal *sip.Message
	acts    []string
}

func newEnd(policy sessiontimer.Policy) *end {
	e := &end{Engine: engine.New(1)}
	note := func(act string) { e.acts = append(e.acts, fmt.Sprint(act, " ", e.Elapsed().Seconds())) }
	e.Timer = sessiontimer.Timer{Host: addHost(e.Engine, "a"), Policy: policy, Expire: func() { note("BYE") }, Refresh: func() {
		if note(string(e.Method(true))); e.refusal != nil {
			e.Failed(e.refusal)
		}
	}}
	return e
}

// refreshing has been told to refresh a session of 200 s.
func refreshing() *end {
	e := newEnd(sessiontimer.Follow)
	e.Accepted(message(sip.INVITE, 0), message(sip.INVITE, 200, "Session-Expires: 200;refresher=uac"))
	return e
}

// future lists what the owner is told, and at which second.
func (e *end) future() string {
	e.RunFor(2 * time.Hour)
	return strings.Join(e.acts, ", ")
}

func (e *end) asks(method sip.Method) string { return timing(message(method, 0).Apply(e.Ask)) }

// RFC 4028 7.1
func TestAnInviteAsksForThePreferredInterval(t *testing.T) {
	for preferred, want := range map[time.Duration]string{0: "1800", 2 * time.Minute: "120"} {
		invite := message(sip.INVITE, 0).Apply((&sessiontimer.Timer{Preferred: preferred}).Open)
		assert.Equal(t, []string{want, "timer"}, []string{timing(invite), invite.Get("Supported")})
	}
	assert.False(t, message(sip.ACK, 0).Apply(sessiontimer.Support).Has("Supported"))
}

// RFC 4028 9 and 10
func TestWhatTheUASAnswersAndThenDoes(t *testing.T) {
	for name, c := range map[string]struct {
		policy       sessiontimer.Policy
		fields       []string
		answer, then string
	}{
		"nobody asks":             {sessiontimer.Follow, []string{supported}, "", ""},
		"a proposal":              {sessiontimer.Propose, []string{supported}, "1800;refresher=uac timer", "BYE 1768"},
		"none to a plain UAC":     {sessiontimer.Propose, nil, "", ""},
		"unless it insists":       {sessiontimer.Insist, nil, "1800;refresher=uas", "UPDATE 900, BYE 1768"},
		"the UAC has chosen":      {sessiontimer.Follow, []string{supported, "Session-Expires: 200;refresher=UAS"}, "200;refresher=uas timer", "UPDATE 100, BYE 168"},
		"a proxy asks too little": {sessiontimer.Follow, []string{"Session-Expires: 10;refresher=uac"}, "90;refresher=uas", "UPDATE 45, BYE 60"},
		"Min-SE is longer":        {sessiontimer.Propose, []string{supported, "Min-SE: 2000"}, "2000;refresher=uac timer", "BYE 1968"},
	} {
		e, res := newEnd(c.policy), message(sip.INVITE, 200)
		e.Answer(message(sip.INVITE, 0, c.fields...), res)
		assert.Equal(t, []string{c.answer, c.then}, []string{timing(res), e.future()}, name)
	}
}

// RFC 4028 7.4
func TestLaterRequestsKeepTheIntervalAndTheRefresher(t *testing.T) {
	for first, want := range map[string][2]string{"uac": {"200;refresher=uas 90", "200;refresher=uac timer"}, "uas": {"200;refresher=uac 90", "200;refresher=uas timer"}} {
		e := newEnd(sessiontimer.Follow)
		assert.Empty(t, e.asks(sip.UPDATE))
		e.Answer(message(sip.INVITE, 0, supported, "Session-Expires: 200;refresher="+first, "Min-SE: 1"), message(sip.INVITE, 200))
		assert.Equal(t, want[0], e.asks(sip.UPDATE))
		assert.Empty(t, e.asks(sip.INFO))
		res := message(sip.UPDATE, 200)
		e.Answer(message(sip.UPDATE, 0, supported), res)
		assert.Equal(t, want[1], timing(res))
	}
}

// RFC 4028 7.2
func TestWhatTheUACMakesOfA2xx(t *testing.T) {
	for _, c := range []struct {
		policy               sessiontimer.Policy
		asked, granted, then string
	}{
		{sessiontimer.Follow, "300", "400;refresher=uas", "BYE 368"},
		{sessiontimer.Follow, "300", "400", "UPDATE 200, BYE 368"},
		{sessiontimer.Follow, "300", "1;refresher=uas", "BYE 60"},
		{sessiontimer.Follow, "300", "", "UPDATE 150, BYE 268"},
		{sessiontimer.Follow, "1", "", "UPDATE 45, BYE 60"},
		{sessiontimer.Propose, "", "", ""},
		{sessiontimer.Insist, "", "", "UPDATE 900, BYE 1768"},
	} {
		e := refreshing()
		e.Policy = c.policy
		e.Accepted(message(sip.UPDATE, 0, "Session-Expires: "+c.asked), message(sip.UPDATE, 200, "Session-Expires: "+c.granted))
		assert.Equal(t, c.then, e.future(), c)
	}
}

// RFC 4028 10
func TestWhenAFailedRefreshIsTriedAgain(t *testing.T) {
	for want, refusal := range map[string]*sip.Message{
		"UPDATE 100, UPDATE 134, UPDATE 151, UPDATE 159.5, BYE 168": message(sip.UPDATE, 500, "Min-SE: 300"),
		"UPDATE 100, UPDATE 100, UPDATE 134, UPDATE 151, BYE 168":   message(sip.UPDATE, 422, "Min-SE: 300"),
		"UPDATE 100, UPDATE 130, UPDATE 160, BYE 168":               message(sip.INVITE, 405, "Retry-After: 30"),
		"UPDATE 100, UPDATE 134, BYE 168":                           message(sip.UPDATE, 503, "Retry-After: 34"),
	} {
		e := refreshing()
		e.refusal = refusal
		assert.Equal(t, want, e.future())
	}
}

// RFC 4028 7.4 and 10. After a 408 or 481 the dialog hangs up.
func TestWhichRefusalsOfAnUpdateEndItsUse(t *testing.T) {
	const byInvite, never = "UPDATE 100, INVITE 100, INVITE 100, INVITE 100, BYE 168", "UPDATE 100, BYE 168"
	for status, want := range map[int]string{405: byInvite, 501: byInvite, 408: never, 481: never} {
		e := refreshing()
		e.refusal = message(sip.UPDATE, status)
		assert.Equal(t, want, e.future(), status)
	}
}

func TestAFailureThatIsOutOfDateBringsNoRefresh(t *testing.T) {
	for want, meanwhile := range map[string]func(e *end){
		"UPDATE 100": func(e *end) { e.Stop() },
		"UPDATE 100, BYE 268": func(e *end) {
			e.Accepted(message(sip.INVITE, 0), message(sip.INVITE, 200, "Session-Expires: 200;refresher=uas"))
		},
		"UPDATE 100, UPDATE 200, BYE 268": func(e *end) { e.Policy = sessiontimer.Insist; e.Assume() },
	} {
		e := refreshing()
		e.RunFor(100 * time.Second)
		meanwhile(e)
		e.Failed(message(sip.UPDATE, 500))
		assert.Equal(t, want, e.future())
	}
}

// RFC 4028 7.3
func TestA422InTheDialogLengthensTheNextRequest(t *testing.T) {
	tooShort := message(sip.UPDATE, 422, "Min-SE: 300")
	assert.False(t, newEnd(sessiontimer.Follow).Lengthen(tooShort), "there is no timer")
	e := refreshing()
	assert.Equal(t, "200;refresher=uac", e.asks(sip.INVITE))
	assert.Equal(t, []bool{true, false}, []bool{e.Lengthen(tooShort), e.Lengthen(tooShort)})
	assert.Equal(t, "300;refresher=uac 300", e.asks(sip.INVITE))
}

// RFC 4028 7.3
func TestTheInviteThatFollowsA422(t *testing.T) {
	invite := message(sip.INVITE, 0, "Via: v", "CSeq: 1 INVITE", "Session-Expires: 60;refresher=uac", "Min-SE: 50")
	assert.Equal(t, message(sip.INVITE, 0, "CSeq: 2 INVITE", "Session-Expires: 90;refresher=uac", "Min-SE: 90"),
		sessiontimer.Lengthened(invite, message(sip.INVITE, 422, "Min-SE: 51")))
	assert.Nil(t, sessiontimer.Lengthened(invite, message(sip.INVITE, 422, "Min-SE: 50")))
	assert.Nil(t, sessiontimer.Lengthened(invite, message(sip.INVITE, 500, "Min-SE: 51")))
}

func TestTheTraceTellsARefreshFromAnotherTry(t *testing.T) {
	e := refreshing()
	e.refusal = message(sip.UPDATE, 500)
	e.RunFor(100 * time.Second)
	assert.Contains(t, e.Why(), "half the session interval")
	e.RunFor(34 * time.Second)
	assert.Contains(t, e.Why(), "the refresh failed")
}

// RFC 4028 8.2 and 8.3
func TestWhenAProxyForgetsACall(t *testing.T) {
	asking := []string{supported, "Session-Expires: 300"}
	for name, c := range map[string]struct {
		asked     []string
		res       *sip.Message
		passed    string
		forgotten []float64
	}{
		"the UAS has answered":   {asking, message(sip.UPDATE, 200, "Session-Expires: 200"), "200", []float64{200}},
		"too short":              {asking, message(sip.UPDATE, 200, "Session-Expires: 1"), "1", []float64{90}},
		"only the UAC knows it":  {asking, message(sip.INVITE, 200), "300;refresher=uac timer", []float64{300}},
		"neither end knows it":   {asking[1:], message(sip.INVITE, 200), "", nil},
		"nobody asks any longer": {asking[:1], message(sip.INVITE, 200), "", nil},
		"a refusal":              {asking, message(sip.INVITE, 488), "", []float64{100}},
		"no refresh":             {asking, message(sip.INFO, 200), "", []float64{100}},
	} {
		var w sessiontimer.Watch
		var forgotten []float64
		e := engine.New(1)
		host, forget := addHost(e, "proxy"), func() { forgotten = append(forgotten, e.Elapsed().Seconds()) }
		w.See(host, message(sip.INVITE, 0), message(sip.INVITE, 200, "Session-Expires: 100"), forget)
		w.See(host, message(c.res.Method, 0, c.asked...), c.res, forget)
		e.RunFor(time.Hour)
		assert.Equal(t, c.passed, timing(c.res), name)
		assert.Equal(t, c.forgotten, forgotten, name)
	}
}
