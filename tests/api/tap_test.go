package api_test

import (
	"errors"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/internal/testkit/boxtest"
	"github.com/imsbox/imsbox/sip"
)

// judge runs steps on a tap at the I-CSCF after a MESSAGE has been answered 480.
func judge(steps func(*imsbox.Tap)) string {
	return boxtest.Failure(func(box *imsbox.Box) {
		tap := box.Tap("icscf")
		box.Peer("nni").Send(sip.MESSAGE, "bob",
			sip.With("Supported", "timer, from-change"),
			sip.With("Feature-Caps", "*;+g.3gpp.srvcc-alerting"),
			sip.WithBody("text/xml", []byte(`<a xmlns:x="u"><b><x:c> 1 </x:c></b></a>`)))
		steps(tap)
	})
}

func hasTimer(m *sip.Message) error {
	if !m.HasToken("Supported", "timer") {
		return errors.New("it has none")
	}
	return nil
}

func TestChecksHoldAndFail(t *testing.T) {
	for _, c := range []struct {
		holds, fails imsbox.Check
		why          string
	}{
		{imsbox.Header("supported", "timer"), imsbox.Header("Supported", "100rel"), "its Supported is: timer, from-change"},
		{imsbox.RequestURI("mnc001"), imsbox.RequestURI("mnc00"), "its Request-URI is"},
		{imsbox.RequestURI("001.3gpp"), imsbox.RequestURI("01.3gpp"), "its Request-URI is"},
		{
			imsbox.That("with timer", hasTimer, sip.Without("Supported", "timer"), sip.Without("Require")),
			imsbox.That("with timer", hasTimer, sip.Without("Supported", "from-change")),
			`the check "with timer" accepts its counterexample 1 too`,
		},
		{imsbox.Header("Supported"), imsbox.Header("Require"), "it has no Require"},
		{imsbox.NoHeader("Require"), imsbox.NoHeader("Supported"), "its Supported is"},
		{imsbox.NoHeader("Supported", "100rel"), imsbox.NoHeader("Supported", "100rel", "timer"), "its Supported is"},
		{imsbox.Token("Supported", "from-change"), imsbox.Token("Supported", "from"), "its Supported is"},
		{imsbox.NoToken("Supported", "time"), imsbox.NoToken("Supported", "timer"), "its Supported is"},
		{imsbox.Param("Feature-Caps", "+g.3gpp.srvcc-alerting"), imsbox.Param("Feature-Caps", "+g.3gpp.srvcc"), "its Feature-Caps is"},
		{imsbox.NoParam("Feature-Caps", "+g.3gpp.srvcc"), imsbox.NoParam("Feature-Caps", "+g.3gpp.srvcc-alerting"), "its Feature-Caps is"},
		{imsbox.RequestURI("bob@"), imsbox.RequestURI("carol@"), "its Request-URI is: sip:bob@"},
		{imsbox.Body("text/xml", "<b>"), imsbox.Body(sip.TypeSDP), "it has no application/sdp"},
		{imsbox.NoBody(sip.TypeSDP), imsbox.NoBody("text/xml"), "its text/xml is"},
		{imsbox.XML("text/xml", "c", "1"), imsbox.XML("text/xml", "c", "0"), `its c is "1"`},
		{imsbox.XML("text/xml", "b", ""), imsbox.XML("text/xml", "d", ""), "it has no element d"},
		{imsbox.OnLink("nni"), imsbox.OnLink("scscf"), "none came"},
		{imsbox.Where(imsbox.Header("Supported")), imsbox.Where(imsbox.Header("Require")), "none came by 3.1s; there was only MESSAGE"},
		{
			imsbox.That("fine", func(*sip.Message) error { return nil }),
			imsbox.That("fine", func(*sip.Message) error { return errors.New("not so") }), "not so",
		},
	} {
		assert.Empty(t, judge(func(tap *imsbox.Tap) { tap.Receives(sip.MESSAGE, c.holds) }))
		assert.Contains(t, judge(func(tap *imsbox.Tap) { tap.Receives(sip.MESSAGE, c.fails) }), "\nbut "+c.why)
	}
}

func TestExpectationsFail(t *testing.T) {
	for why, steps := range map[string]func(*imsbox.Tap){
		"none came":  func(tap *imsbox.Tap) { tap.Receives(sip.MESSAGE); tap.Receives(sip.MESSAGE) },
		"it was 480": func(tap *imsbox.Tap) { tap.Receives(sip.MESSAGE).Answered(200) },
		"480 Tempor": func(tap *imsbox.Tap) { tap.Receives(sip.MESSAGE).NotAnswered(0, time.Second) },
		"it came after": func(tap *imsbox.Tap) {
			message := tap.Receives(sip.MESSAGE)
			message.Answered(4, imsbox.After(message, time.Second))
		},
	} {
		assert.Contains(t, judge(steps), "\nbut "+why)
	}
}

// A proxy's two legs share Call-ID and tags, and still are told apart.
func TestLegsOfAProxy(t *testing.T) {
	run := func(steps func(caller, callee *imsbox.Leg)) string {
		return boxtest.Failure(func(box *imsbox.Box) {
			nni, bob, tap := box.Peer("nni"), box.ScriptedUE("bob"), box.Tap("pcscf")
			invite := nni.Send(sip.INVITE, "bob")
			in := bob.Expect(sip.INVITE)
			in.Reply(200)
			invite.Ack()
			in.ExpectAck()
			in.Dialog().Send(sip.BYE)
			nni.Expect(sip.BYE).Reply(200)
			caller, callee := tap.Receives(sip.INVITE).Leg(), tap.Sends(sip.INVITE).Leg()
			assert.Equal(t, in.Dialog().ID().Reverse(), callee.ID())
			steps(caller, callee)
		})
	}
	assert.Empty(t, run(func(caller, callee *imsbox.Leg) {
		callee.Sends(sip.ACK)
		callee.Receives(sip.BYE).Answered(200)
		caller.Sends(sip.BYE).Answered(200)
		callee.SendsNothing(time.Minute)
	}))
	assert.Contains(t, run(func(_, callee *imsbox.Leg) { callee.Sends(sip.BYE) }), "none came")
	assert.Contains(t, run(func(caller, _ *imsbox.Leg) { caller.SendsNo(sip.BYE, 0) }), "BYE came at")
	assert.Contains(t, run(func(_, callee *imsbox.Leg) { callee.Receives(sip.BYE); callee.Sends(sip.ACK) }), "it came before the BYE")
}

func TestBeginHidesThePreamble(t *testing.T) {
	assert.Contains(t, boxtest.Failure(func(box *imsbox.Box) {
		tap := box.Tap("pcscf")
		box.UE("alice")
		box.Begin()
		tap.Receives(sip.REGISTER)
	}), "none came")
}

func TestBodyAndNoBodyBothLookInNestedParts(t *testing.T) {
	inner := new(sip.Message)
	inner.SetParts(sip.Part{Type: "text/plain", Body: []byte("hello")}, sip.Part{Type: "text/html", Body: []byte("<p>hello")})
	judge := func(check imsbox.Check) string {
		return boxtest.Failure(func(box *imsbox.Box) {
			tap := box.Tap("icscf")
			box.Peer("nni").Send(sip.MESSAGE, "bob", sip.WithBody("text/xml", []byte("<a/>")),
				sip.WithPart(sip.Part{Type: inner.Get("Content-Type"), Body: inner.Body}))
			tap.Receives(sip.MESSAGE, check)
		})
	}
	assert.Empty(t, judge(imsbox.Body("text/plain", "hello")))
	assert.Contains(t, judge(imsbox.NoBody("text/plain")), "its text/plain is: hello")
}
