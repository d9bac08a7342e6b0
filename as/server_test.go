package as_test

import (
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/as/mcid"
	"github.com/imsbox/imsbox/ifc"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

func TestWhatAServiceKnowsOfAUser(t *testing.T) {
	r := newRig(t, nil, topology.WithData("bob", "plan", "gold"), topology.WithMCID("carol", mcid.Temporary))
	r.dial().do(func(s *as.Session) {
		bob, number := s.Served, sip.Tel("+12025550102")
		assert.Equal(t, []any{"bob", "+12025550102", true, mcid.Mode(""), "gold"}, []any{bob.Name, bob.Number, bob.Registered, mcid.ModeOf(bob), bob.Data("plan")})
		assert.Equal(t, []sip.URI{sip.MustParseURI(r.bob.URI()), number}, bob.Identities())
		assert.True(t, bob.Owns(number))
		assert.False(t, bob.Owns(sip.Tel("+12025550103")))
		for _, id := range r.Topology().Subscriber("bob").Identities {
			assert.Equal(t, !id.Barred, bob.Owns(sip.MustParseURI(id.URI)), id.URI)
		}

		carol, known := s.User(sip.Tel("+12025550103"))
		assert.Equal(t, []any{true, "carol", false, mcid.Temporary}, []any{known, carol.Name, carol.Registered, mcid.ModeOf(carol)})

		nobody, known := s.User(sip.Tel("+19"))
		assert.False(t, known || nobody.Owns(number))
		assert.Empty(t, nobody.Identities())
		assert.Empty(t, nobody.Data("plan"))
	})
	r.Release()
}

func TestAUserIsTheSameKeyInEverySessionAndServer(t *testing.T) {
	sessions := map[as.User]int{}
	count := func(s *as.Session) { sessions[s.Served]++ }
	box := imsbox.New(t, topology.Default(), topology.WithService("one", count, "bob"), topology.WithService("two", count, "bob"))
	alice, bob := box.UE("alice"), box.UE("bob")
	for range 2 {
		alice.Call("bob")
		bob.ExpectCall().Reject(486)
		box.SetIFCs("bob", box.Topology().Subscriber("bob").IFCs...)
	}
	assert.Equal(t, []int{4}, slices.Collect(maps.Values(sessions)))
}

func TestATimerRunsUntilItExpiresOrIsStopped(t *testing.T) {
	var none, stopped, left *as.Timer
	var fired []string
	r := newRig(t, func(s *as.Session) {
		stopped = s.After(time.Second, "stopped", func() { fired = append(fired, "stopped") })
		left = s.After(time.Second, "left", func() { fired = append(fired, "left") })
		none.Stop()
		stopped.Stop()
	}).dial()
	assert.Equal(t, []bool{false, false, true}, []bool{none.Running(), stopped.Running(), left.Running()})
	r.Wait(time.Second)
	assert.Equal(t, []string{"left"}, fired)
	assert.False(t, left.Running())
	r.Release()
}

func TestEachSessionCaseHasItsDirection(t *testing.T) {
	for sessionCase, want := range map[ifc.SessionCase][2]bool{
		"": {}, ifc.Originating: {true, false}, ifc.OriginatingUnregistered: {true, false}, ifc.OriginatingCDIV: {true, false},
		ifc.Terminating: {false, true}, ifc.TerminatingUnregistered: {false, true},
	} {
		s := &as.Session{Case: sessionCase}
		assert.Equal(t, want, [2]bool{s.Originating(), s.Terminating()}, sessionCase)
	}
}

// TS 24.229 5.7.1.1 and RFC 3261 8.2.
func TestWhatTheServerAnswersAtItsOwnAddress(t *testing.T) {
	r := newRig(t, nil)
	alice, host := r.ScriptedUE("alice"), "app."+r.Topology().Operators[0].Domain
	alice.Send(sip.OPTIONS, "sip:"+host).Expect(200, imsbox.Token("Allow", "REGISTER"))
	assert.Empty(t, r.session.Case)
	assert.Empty(t, r.session.Served.Name)
	alice.Send(sip.MESSAGE, "sip:"+host).Expect(405)
	alice.Send(sip.OPTIONS, "sip:nobody@"+host).Expect(404)
	assert.Equal(t, 3, r.ends)
}

// TS 24.229 5.7.1.1.
func TestAThirdPartyRegistrationNamesItsUserAndIsAccepted(t *testing.T) {
	var served []string
	box := imsbox.New(t, topology.Default(), topology.WithService("app", func(s *as.Session) { served = append(served, s.Served.Name+string(s.Case)) }),
		topology.WithIFC("bob", ifc.Criterion{Priority: 1, Server: "app", Trigger: ifc.All(ifc.Point{Method: "REGISTER"})}))
	app := box.Tap("app")
	box.UE("bob")
	register := app.Receives(sip.REGISTER)
	register.Answered(200, imsbox.Header("Expires", register.Get("Expires")), imsbox.Header("Contact", register.Get("Contact")))
	assert.Equal(t, []string{"bob"}, served)
}

func TestAMessageOfTheServersOwnReportsItsFinalResponse(t *testing.T) {
	r := newRig(t, hold)
	r.nni.Send(sip.INVITE, "bob")
	r.Settle()
	carol := r.ScriptedUE("carol")
	var statuses []int
	r.do(func(s *as.Session) {
		s.SendMessage(sip.Address{URI: s.URI("news")}, sip.Address{URI: sip.Tel("+12025550103")},
			func(res *sip.Message) { statuses = append(statuses, res.Status) }, sip.With("Subject", "hello"))
	})
	r.app.Sends(sip.MESSAGE, imsbox.OnLink("icscf"), imsbox.Header("Route", ";lr"), imsbox.Header("P-Charging-Vector", "icid-value=", `orig-ioi="Type 3 app`))
	message := carol.Expect(sip.MESSAGE, imsbox.Header("Subject", "hello"))
	r.Wait(10 * time.Second) // Long enough for a 100 (RFC 4320 4.1).
	message.Reply(486)
	r.Settle()
	assert.Equal(t, []int{486}, statuses)
	r.Release()
}

// TS 24.229 5.7.5.1.
func TestAChargingVectorOfTheServicesOwnMakingStays(t *testing.T) {
	const own = `icid-value=mine;orig-ioi="mine"`
	r := newRig(t, func(s *as.Session) { s.Initial.Set("P-Charging-Vector", own) }).dial()
	assert.Equal(t, own, r.app.Sends(sip.INVITE).Get("P-Charging-Vector"))
	r.answer()
	r.do(func(s *as.Session) { s.Release() })
	r.app.Sends(sip.BYE, imsbox.Where(imsbox.Header("P-Charging-Vector", "icid-value=mine")))
	r.Release()
}

func TestTheKeyOfAnInfo(t *testing.T) {
	const relay, plain = "application/dtmf-relay", "application/dtmf"
	for _, c := range []struct {
		method               sip.Method
		mediaType, body, key string
	}{
		{sip.INFO, relay, "Duration=160\r\n signal = a \r\n", "A"}, {sip.INFO, relay, "Duration=5\r\n", ""},
		{sip.INFO, plain, "10", "*"}, {sip.INFO, plain, "11", "#"}, {sip.INFO, plain, "0\r\n", "0"},
		{sip.INFO, plain, "12", ""}, {sip.INFO, plain, "E", ""}, {sip.MESSAGE, plain, "1", ""},
	} {
		r := &as.Request{Message: sip.NewRequest(c.method, sip.Tel("+1")).Apply(sip.WithBody(c.mediaType, []byte(c.body)))}
		assert.Equal(t, c.key, r.DTMF(), "%+v", c)
	}
}

// TS 24.229 5.7.2.
func TestAResponseInADialogIsChargedUnderTheDialogsICID(t *testing.T) {
	r := newRig(t, nil)
	caller, _ := r.dial().answer()
	r.leg(as.Caller).Detach()
	caller.Send(sip.OPTIONS, sip.Without("P-Charging-Vector"))
	icid := func(m *imsbox.Seen) string { return sip.Params(m.Get("P-Charging-Vector")).Value("icid-value") }
	assert.Equal(t, icid(r.app.Receives(sip.INVITE)), icid(r.app.Receives(sip.OPTIONS).Answered(200)))
	r.Release()
}
