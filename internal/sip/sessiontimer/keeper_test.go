package sessiontimer_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/sessiontimer"
	"github.com/imsbox/imsbox/sip"
)

// leg is a call from a party that does what the test says to a node with a Keeper. Its links take no time.
type leg struct {
	*engine.Engine
	keeper      *sessiontimer.Keeper
	party, node *dialog.Dialog
	invite      *dialog.Incoming
	out         *dialog.Outgoing
	last        *sip.Message       // the latest response to the INVITE
	requests    []*dialog.Incoming // at the party
}

// call sends the INVITE. The node ends the call if it has no peer, and is a B2BUA otherwise.
func call(e *engine.Engine, peer func() *sessiontimer.Keeper, fields ...string) *leg {
	l, name := &leg{Engine: e}, fmt.Sprint(len(e.Hosts()))
	e.Latency = func(_, _ *engine.Host) time.Duration { return 0 }
	party, node := dialog.New(addHost(e, "party"+name)), dialog.New(addHost(e, "node"+name))
	node.OnRequest = func(in *dialog.Incoming) {
		if !sessiontimer.Admit(in) {
			return
		}
		if l.invite, l.node, l.keeper = in, in.Dialog, sessiontimer.Keep(node, in.Dialog); peer != nil {
			l.keeper = sessiontimer.KeepLeg(node, in.Dialog, peer)
		}
	}
	to := sip.Address{URI: node.URI("")}
	l.out = party.Send(party.NewRequest(sip.INVITE, to.URI, sip.Address{URI: party.URI("")}, to).Apply(with(fields...), sip.WithSDP([]byte("offer"))),
		func(res *sip.Message, d *dialog.Dialog) {
			if l.last = res; d != nil {
				l.party, d.OnRequest = d, func(in *dialog.Incoming) { l.requests = append(l.requests, in) }
			}
		})
	e.RunFor(0)
	return l
}

func alone() *sessiontimer.Keeper { return nil }

// respond answers the INVITE through the Keeper.
func (l *leg) respond(status int, fields ...string) *leg {
	l.invite.Reply(status, with(fields...), sip.WithSDP([]byte("answer")), func(res *sip.Message) { l.keeper.Responding(l.invite.Msg, res) })
	l.RunFor(0)
	l.out.Ack(l.party)
	l.RunFor(0)
	return l
}

// next waits for a request from the node, and says what it is and at which second it came.
func (l *leg) next() string {
	before := len(l.requests)
	if !l.RunUntil(l.Elapsed()+time.Hour, func() bool { return len(l.requests) > before }) {
		return "none"
	}
	req := l.requests[before].Msg
	return strings.TrimSpace(fmt.Sprint(req.Method, " ", l.Elapsed().Seconds(), " ", timing(req)))
}

func (l *leg) reply(status int, fields ...string) *leg {
	l.requests[len(l.requests)-1].Reply(status, with(fields...))
	return l
}

// RFC 4028 4 and 9
func TestWhichIntervalsAreAdmitted(t *testing.T) {
	for want, cases := range map[string][][]string{
		"100 ":   {{supported}, {supported, "Session-Expires: 90"}, {"Session-Expires: 89"}},
		"422 90": {{supported, "Session-Expires: 89"}},
		"400 ":   {{"Session-Expires: soon"}, {"Min-SE: soon"}},
	} {
		for _, fields := range cases {
			l := call(engine.New(1), nil, fields...)
			assert.Equal(t, want, fmt.Sprint(l.last.Status, " ", timing(l.last)), fields)
			assert.Equal(t, l.last.Status == 100, l.invite != nil, fields)
		}
	}
	assert.True(t, sessiontimer.Admit(&dialog.Incoming{Msg: message(sip.INFO, 0, "Session-Expires: soon")}))
}

// RFC 4028 7.4 and 10
func TestAKeeperRefreshesByReinviteUntilItHearsThatUpdateIsAllowed(t *testing.T) {
	l := call(engine.New(1), nil).respond(180)
	assert.Empty(t, timing(l.last))
	l.respond(200)
	l.keeper.Finish = sip.With("Subject", "finished")
	assert.Equal(t, "INVITE 900 1800;refresher=uac", l.next())
	reinvite := l.requests[0]
	assert.Equal(t, "answer finished", string(reinvite.Msg.SDP())+" "+reinvite.Msg.Get("Subject"))
	assert.Equal(t, "PRACK 900", l.reply(183, "Require: 100rel").next())
	l.reply(200)
	var ack *sip.Message
	reinvite.OnAck = func(m *sip.Message) { ack = m }
	reinvite.Reply(200, with("Session-Expires: 200;refresher=uac", "Allow: UPDATE"))

	assert.Equal(t, "UPDATE 1000 200;refresher=uac", l.next())
	assert.Equal(t, "finished", ack.Get("Subject"))
	assert.Empty(t, l.requests[2].Msg.Body)
	assert.Equal(t, "UPDATE 1100 200;refresher=uac", l.reply(200).next())
	assert.Equal(t, "UPDATE 1134 200;refresher=uac", l.reply(500).next())
	assert.Equal(t, "BYE 1302", l.reply(200, "Session-Expires: 200;refresher=uas").next())
	assert.Equal(t, `SIP;cause=408;text="the session was not refreshed"`, l.requests[5].Msg.Get("Reason"))
}

// RFC 3261 14.1
func TestARefreshThatMeetsGlareIsSentAgainSoon(t *testing.T) {
	l := call(engine.New(1), nil, "Allow: UPDATE").respond(200)
	l.next()
	assert.Regexp(t, `^UPDATE 90[012]`, l.reply(491).next())
}

func TestAKeeperIsSilentOnceItsSessionHasEnded(t *testing.T) {
	l := call(engine.New(1), nil).respond(200)
	l.keeper.Stop()
	assert.Equal(t, "none", l.next())

	l = call(engine.New(1), nil).respond(200)
	l.party.Bye()
	assert.Equal(t, "none", l.next())
	res := message(sip.INVITE, 200)
	l.keeper.Responding(l.invite.Msg, res)
	assert.Empty(t, timing(res))
}

func TestOnlyARefreshOfAConfirmedSessionOrTheFirstInviteSetsTheTimer(t *testing.T) {
	l := call(engine.New(1), nil).respond(180)
	answer := func(method sip.Method) string {
		res := message(method, 200)
		l.keeper.Responding(l.party.NewRequest(method), res)
		return timing(res)
	}
	assert.Empty(t, answer(sip.UPDATE))
	l.respond(200)
	assert.Equal(t, []string{"", "1800;refresher=uas"}, []string{answer(sip.INFO), answer(sip.UPDATE)})
}

func TestTheNodesOtherRequestsKeepTheTimerOn(t *testing.T) {
	l := call(engine.New(1), nil).respond(200)
	asks := func(fields ...string) string {
		return timing(message(sip.UPDATE, 0, fields...).Apply(l.keeper.Requesting))
	}
	assert.Equal(t, "600", asks("Session-Expires: 600"))
	l.keeper.Responded(message(sip.UPDATE, 0), message(sip.UPDATE, 500, "Min-SE: 2000"))
	assert.Equal(t, "1800;refresher=uac", asks())
	l.keeper.Responded(message(sip.UPDATE, 0), message(sip.UPDATE, 422, "Min-SE: 2000"))
	assert.Equal(t, "2000;refresher=uac 2000", asks())
}

// A B2BUA refreshes halfway between the far party's time and the BYE, and hangs up 16 s before the end.
func TestWhatALegOfAB2BUAPassesOnAndThenDoes(t *testing.T) {
	asking, granted := []string{supported, "Session-Expires: 200", "Min-SE: 100"}, []string{"Session-Expires: 400;refresher=uas", "Require: timer"}
	for name, c := range map[string]struct {
		asked, granted []string
		passed, then   string
	}{
		"the far party refreshes": {asking, granted, "400;refresher=uas timer", "INVITE 284 400;refresher=uac 100"},
		"this party refreshes":    {asking, []string{"Session-Expires: 400;refresher=uac"}, "400;refresher=uac", "BYE 384"},
		"the far party is plain":  {asking, nil, "200;refresher=uac timer", "BYE 184"},
		"only a proxy has asked":  {asking[1:2], granted, "200;refresher=uas", "INVITE 134 200;refresher=uac"},
		"nobody here has asked":   {nil, granted, "", "INVITE 1334 1800;refresher=uac"},
		"nobody at all has":       {asking[:1], nil, "", "INVITE 1334 1800;refresher=uac"},
	} {
		l := call(engine.New(1), alone, c.asked...).respond(200, c.granted...)
		assert.Equal(t, []string{c.passed, c.then}, []string{timing(l.last), l.next()}, name)
	}
}

func TestALegIsNotRefreshedIfTheFarPartyMustDoSoInTime(t *testing.T) {
	for granted, want := range map[string]string{
		"400;refresher=uac": "BYE 384", "401;refresher=uac": "INVITE 284", "400;refresher=uas": "INVITE 284", "100;refresher=uac": "INVITE 284",
	} {
		far := call(engine.New(1), alone, supported).respond(200, "Session-Expires: "+granted)
		l := call(far.Engine, func() *sessiontimer.Keeper { return far.keeper }, supported).respond(200, "Session-Expires: 400;refresher=uas")
		assert.Contains(t, l.next(), want, granted)
	}
}
