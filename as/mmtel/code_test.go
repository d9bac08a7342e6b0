package mmtel_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/ifc"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// dialling is a box in which alice dials codes.
type dialling struct {
	*imsbox.Box
	t                 *testing.T
	alice, bob, carol *imsbox.UE
}

func newDialling(t *testing.T, options ...topology.Option) dialling {
	t.Helper()
	box := imsbox.New(t, topology.Default(), options...)
	return dialling{box, t, box.UE("alice"), box.UE("bob"), box.UE("carol")}
}

// numbered writes B and C out as the numbers of bob and carol.
var numbered = strings.NewReplacer("*B", "*+12025550102", "*C", "*+12025550103", " B.", " +12025550102.", " C.", " +12025550103.", " C ", " +12025550103 ").Replace

// says dials each code, and wants the text that follows it.
func (d dialling) says(pairs ...string) {
	d.t.Helper()
	for i := 0; i < len(pairs); i += 2 {
		alice := d.alice
		if strings.HasPrefix(pairs[i+1], "Not done") {
			alice = alice.Expecting(403)
		}
		assert.Equal(d.t, numbered(pairs[i+1]), alice.DialCode(numbered(pairs[i])), pairs[i])
	}
}

func (d dialling) rings(call *imsbox.Call, callee *imsbox.UE, checks ...imsbox.Check) *imsbox.Call {
	d.t.Helper()
	incoming := callee.ExpectCall(checks...)
	call.Cancel()
	d.Settle()
	return incoming
}

func TestTheFiveProceduresOfADiversion(t *testing.T) {
	d := newDialling(t)
	const none = "Not done: no number to divert to is registered."
	d.says("*#21#", "Diversion of all calls is off.", "*21#", none)
	assert.Nil(t, d.Topology().Server("mmtel"), "nothing has changed yet")
	d.says("**21*B*11#", "Diversion of all calls is on, to B.", "*21*2025550103*10#", "Diversion of all calls is on, to C.")
	d.rings(d.bob.Call("alice"), d.carol)
	d.says("#21#", "Diversion of all calls is off, and would go to C.")
	d.rings(d.bob.Call("alice"), d.alice)
	d.says("*21#", "Diversion of all calls is on, to C.", "*#21#", "Diversion of all calls is on, to C.", "##21#", "Diversion of all calls is off.", "*21#", none)
	d.rings(d.bob.Call("alice"), d.alice)
}

func TestEachDiversionTakesEffect(t *testing.T) {
	d := newDialling(t)
	cause := func(n string) imsbox.Check { return imsbox.Header("History-Info", "cause="+n) }
	d.says("*67*C#", "Diversion when busy is on, to C.")
	call := d.bob.Call("alice")
	d.alice.ExpectCall().Reject(486)
	d.rings(call, d.carol, cause("486"))

	d.says("*61*C#", "Diversion on no reply is on, to C after 20 s.", "*61*C**180#", "Diversion on no reply is on, to C after 180 s.",
		"**61*C*11*5#", "Diversion on no reply is on, to C after 5 s.", "*61#", "Diversion on no reply is on, to C after 5 s.")
	call = d.bob.Call("alice")
	d.alice.ExpectCall()
	d.carol.ExpectNothing(4900 * time.Millisecond)
	d.Wait(200 * time.Millisecond)
	assert.NotNil(t, d.carol.NextCall())
	call.Cancel()

	d.says("*62*C#", "Diversion when not reachable is on, to C.")
	d.alice.Deregister()
	d.rings(d.bob.Call("alice"), d.carol, cause("404"))
}

func TestTheCodesForSeveralDiversions(t *testing.T) {
	newDialling(t).says(
		"*004#", "Not done: no number to divert to is registered.",
		"**004*C**15#", "Diversion when busy is on, to C. Diversion on no reply is on, to C after 15 s. Diversion when not reachable is on, to C.",
		"##62#", "Diversion when not reachable is off.",
		"#004#", "Diversion when busy is off, and would go to C. Diversion on no reply is off, and would go to C. Diversion when not reachable is off.",
		"*002#", "Diversion of all calls is off. Diversion when busy is on, to C. Diversion on no reply is on, to C after 15 s. Diversion when not reachable is off.",
		"##002#", "Diversion of all calls is off. Diversion when busy is off. Diversion on no reply is off. Diversion when not reachable is off.",
	)
}

func TestABadCodeChangesNothingAndSaysWhy(t *testing.T) {
	d := newDialling(t)
	for code, why := range map[string]string{
		"**21#":                      "the number to divert to is missing",
		"*21*1+2#":                   "1+2 is no telephone number",
		"*21*+#":                     "+ is no telephone number",
		"*21*123456789012345678901#": "123456789012345678901 is no telephone number",
		"*21*112#":                   "calls cannot be diverted to an emergency number",
		"*21*2025550101#":            "calls cannot be diverted to your own number",
		"*21*C*13#":                  "the basic service group 13 has no settings of its own",
		"*21*C*11*20#":               "the code has 3 arguments, and this service takes at most 2",
		"*61*C**4#":                  "a call may ring for 5 to 180 seconds, and not for 4",
		"*61*C**181#":                "a call may ring for 5 to 180 seconds, and not for 181",
		"*33*123#":                   "a barring password has 4 digits",
		"*33*+123#":                  "a barring password has 4 digits",
		"*330#":                      "a code for this service does not begin with *",
		"##43#":                      "a code for this service does not begin with ##",
		"#*21#":                      "a code for this service does not begin with #*",
		"*31*1#":                     "the code has 1 arguments, and this service takes at most 0",
	} {
		d.says(code, "Not done: "+why+".")
	}
	assert.Nil(t, d.Topology().Server("mmtel"))
	d.says("*21*+12345678901234567890#", "Diversion of all calls is on, to +12345678901234567890.")
}

func TestEachBarringTakesEffect(t *testing.T) {
	d := newDialling(t, topology.WithSMS("alice", "bob"))
	d.says("*331*0000*11#", "Barring of international calls is on.", "*#332#", "Barring of international calls is on.")
	d.alice.Expecting(603).Call("+441632960001")
	d.rings(d.alice.Call("bob"), d.bob)
	d.says("*33#", "Barring of outgoing calls is on.")
	d.alice.Expecting(603).Call("#31#+12025550102")
	d.alice.Expecting(10).SendSMS("bob", "barred")
	d.says("#333#", "Barring of outgoing calls is off. Barring of international calls is off.",
		"*351#", "Barring of incoming calls when roaming is on.", "*157#", "Barring of anonymous calls is on.")
	d.rings(d.bob.Call("alice"), d.alice)
	d.bob.Expecting(433).Call("#31#+12025550101")

	call := d.alice.CallPlain("*35#")
	assert.Equal(t, "Barring of incoming calls is on.", string(d.alice.ExpectMessage().Body), "the outcome is not barred")
	call.ExpectAnswer()
	call.ExpectHangUp()
	d.bob.Expecting(603).Call("alice")
	d.says("*#353#", "Barring of incoming calls is on. Barring of incoming calls when roaming is on.",
		"#330*1234#", "Barring of outgoing calls is off. Barring of international calls is off. Barring of incoming calls is off. Barring of incoming calls when roaming is off.")
	d.rings(d.bob.Call("alice"), d.alice)
}

func TestNoSubscriberPassesForTheOperator(t *testing.T) {
	d := newDialling(t, topology.WithNewSubscribers("ussd"))
	d.says("*35#", "Barring of incoming calls is on.")
	d.UE("ussd").Expecting(603).SendMessage("alice", "Hello")
	d.Peer("nni").Send(sip.MESSAGE, "alice").Expect(603)
}

func TestWaitingIsSwitched(t *testing.T) {
	d := newDialling(t)
	d.says("*#43#", "Call waiting is on.", "#43*11#", "Call waiting is off.")
	d.alice.Call("carol")
	d.carol.ExpectCall().Answer()
	d.bob.Expecting(486).Call("alice")
	d.says("*43#", "Call waiting is on.")
	d.rings(d.bob.Call("alice"), d.alice)
	d.Release()
}

func TestTheIdentityServicesAreSwitched(t *testing.T) {
	d := newDialling(t)
	hidden := func(call *imsbox.Call, callee *imsbox.UE) bool { return d.rings(call, callee).Party().Withheld }
	d.says("*#31#", "Hiding your number when you call is off.", "*31#", "Hiding your number when you call is on.")
	assert.True(t, hidden(d.alice.Call("bob"), d.bob))
	assert.False(t, hidden(d.alice.Call("*31#2025550102"), d.bob))
	d.says("#31#", "Hiding your number when you call is off.", "*#30#", "Showing who calls you is on.", "#30#", "Showing who calls you is off.")
	assert.False(t, hidden(d.alice.Call("bob"), d.bob))
	assert.True(t, hidden(d.alice.Call("#31#2025550102"), d.bob))
	assert.True(t, hidden(d.bob.Call("alice"), d.alice))

	answered := func(caller, callee *imsbox.UE) *sip.Message {
		call := caller.Call(callee.Name())
		callee.ExpectCall().Answer()
		defer call.HangUp()
		return call.ExpectAnswer()
	}
	d.says("*#77#", "Hiding your number when you answer is off.", "*77#", "Hiding your number when you answer is on.",
		"*#76#", "Showing who answers you is on.", "#76#", "Showing who answers you is off.")
	assert.False(t, answered(d.bob, d.alice).Has("P-Asserted-Identity"))
	assert.False(t, answered(d.alice, d.bob).Has("P-Asserted-Identity"))
}

func TestAUserLiftsTheRestrictionThatTheyStartedWith(t *testing.T) {
	d := newDialling(t, topology.WithMMTel("alice", mmtel.Settings{OIR: mmtel.Restricted}))
	d.says("#31#", "Hiding your number when you call is off.")
	assert.False(t, d.rings(d.alice.Call("bob"), d.bob).Party().Withheld)
}

func TestAPrefixLeavesNoTraceAtTheCallee(t *testing.T) {
	d := newDialling(t)
	for _, target := range []string{"#31#2025550102", "sip:%2331%23+12025550102@" + d.Topology().Operators[0].Domain} {
		invite := d.rings(d.alice.CallPlain(target), d.bob).Invite().String()
		assert.NotContains(t, invite, "alice")
		assert.NotContains(t, invite, "31%23")
	}
}

func TestTheOperatorsLocksHold(t *testing.T) {
	d := newDialling(t, topology.WithMMTel("alice", mmtel.Settings{
		OIR: mmtel.Permanent, TIR: mmtel.RestrictionOff, OIP: mmtel.Override, TIP: mmtel.NotPresented, Waiting: mmtel.Waiting{Mode: mmtel.NetworkBased},
		Barring: mmtel.Barring{Outgoing: []mmtel.BarringRule{{If: mmtel.Conditions{International: true}}}},
	}))
	for _, code := range []string{"#31#", "*77#", "#30#", "*76#", "#331#", "#330#"} {
		assert.Contains(t, d.alice.Expecting(403).DialCode(code), "the operator", code)
	}
	d.says("*31#", "Hiding your number when you call is on.", "#77#", "Hiding your number when you answer is off.",
		"*30#", "Showing who calls you is on.", "*43#", "Call waiting is on.", "*#331#", "Barring of international calls is on.")
	assert.True(t, d.rings(d.alice.Call("*31#2025550102"), d.bob).Party().Withheld)
}

func TestAUsersChangeAndTheOperatorsCriteriaKeepEachOther(t *testing.T) {
	d := newDialling(t, topology.WithService("own", nil), topology.WithNewSubscribers("mmtel"))
	own := d.Tap("own")
	d.SetIFCs("alice", ifc.Criterion{Server: "own", Trigger: ifc.All(ifc.Point{Case: ifc.Terminating}, ifc.Point{Method: "INVITE"})})
	d.says("*21*C#", "Diversion of all calls is on, to C.")
	d.rings(d.bob.Call("alice"), d.carol)
	own.Receives(sip.INVITE)
	d.SetIFCs("alice")
	d.rings(d.bob.Call("alice"), d.carol)
	assert.Equal(t, topology.KindMMTel, d.Topology().Server("mmtel2").Kind)
}

func TestNoCallOfAHiddenUserGoesRoundAStoppedServer(t *testing.T) {
	for _, options := range [][]topology.Option{nil, {topology.WithMMTel("alice", mmtel.Settings{})}} {
		d := newDialling(t, options...)
		d.says("#43#", "Call waiting is off.", "*31#", "Hiding your number when you call is on.")
		d.Inject(topology.Faults{Outages: []topology.Outage{{Kind: topology.Stop, Nodes: []string{"mmtel"}}}})
		d.alice.Call("bob")
		d.bob.ExpectNothing(10 * time.Second)
	}
}

func TestCodesAreNotOfferedForATelephonyServerOfTheTopologysOwn(t *testing.T) {
	d := newDialling(t, topology.WithMMTel("alice", mmtel.Settings{}), topology.WithService("mmtel", func(*as.Session) {}))
	d.alice.Expecting(404).DialCode("*33#")
}

func TestCodesAndUtShowEachOthersChanges(t *testing.T) {
	d := newDialling(t)
	d.says("**61*C**15#", "Diversion on no reply is on, to C after 15 s.", "*35#", "Barring of incoming calls is on.")
	settings := d.alice.Settings()
	assert.Equal(t, 15*time.Second, settings.Diversion.NoReply)
	assert.Equal(t, "tel:+12025550103", settings.Diversion.Rule(mmtel.NoAnswer).To)
	assert.False(t, settings.Barring.IncomingRule(mmtel.Conditions{}).If.Deactivated)

	d.alice.Divert(mmtel.Busy, "bob")
	d.says("*#67#", "Diversion when busy is on, to "+d.bob.URI()+".")
}

func TestAPrefixHidesNoEmergencyCall(t *testing.T) {
	d := newDialling(t, topology.WithNewSubscribers("dave"))
	phone, point := d.ScriptedUE("dave"), d.Tap("psap")
	phone.Send(sip.INVITE, "#31#112")
	point.Receives(sip.INVITE, imsbox.Header("From", "dave"), imsbox.NoHeader("Privacy"))
	d.Release()
}
