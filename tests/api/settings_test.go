package api_test

import (
	"bytes"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/internal/judge/harness"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/testkit/boxtest"
	"github.com/imsbox/imsbox/internal/testkit/need"
	"github.com/imsbox/imsbox/internal/view/capture"
	"github.com/imsbox/imsbox/internal/view/ladder"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

func TestAUserWithNoServicesCanSetSome(t *testing.T) {
	box := imsbox.New(t, topology.Default())
	alice, bob, carol := box.UE("alice"), box.UE("bob"), box.UE("carol")
	bob.Divert(mmtel.Always, "carol")
	alice.Call("bob")
	carol.ExpectCall()
	box.Release()
}

func TestSettingsReadBack(t *testing.T) {
	box := imsbox.New(t, topology.Default())
	bob := box.OfflineUE("bob")
	bob.Divert(mmtel.Busy, "+1 303 555 0100")
	bob.Divert(mmtel.Busy, "")
	bob.ChangeSettings(func(s *mmtel.Settings) {
		s.Barring.Incoming = []mmtel.BarringRule{{If: mmtel.Conditions{Parties: []string{"carol", "+1900*", "+13035550100"}, Except: []string{"sip:a@x"}}}}
		s.Barring.Outgoing = []mmtel.BarringRule{{If: mmtel.Conditions{Except: []string{"+13035550100"}}}}
		s.Diversion.Rules[0].If.Parties = []string{"+13035550100"}
	})
	s := bob.Settings()
	number := s.Diversion.Rules[0].If.Parties[0]
	assert.Equal(t, "tel:+13035550100", number)
	assert.Equal(t, mmtel.DiversionRule{ID: "cfb", When: mmtel.Busy, To: number, If: mmtel.Conditions{Deactivated: true}}, *s.Diversion.Rule(mmtel.Busy))
	assert.Equal(t, mmtel.Barring{
		Incoming: []mmtel.BarringRule{{ID: "rule1", Changeable: true, If: mmtel.Conditions{
			Parties: []string{box.OfflineUE("carol").URI(), "tel:+12025550103", "+1900*", number}, Except: []string{"sip:a@x"},
		}}},
		Outgoing: []mmtel.BarringRule{{ID: "rule1", Changeable: true, If: mmtel.Conditions{Except: []string{number}}}},
	}, s.Barring)

	got := bob.XCAP(imsbox.XCAPRequest{User: "+12025550102", Selector: `simservs/*[6]/p:ruleset/*[2]/@id?xmlns(p=urn:ietf:params:xml:ns:common-policy)`})
	assert.Regexp(t, `^"3-\w{8}"$`, got.ETag)
	assert.Equal(t, imsbox.XCAPResponse{Status: 200, ETag: got.ETag, ContentType: "application/xcap-att+xml", Body: `"cfb"`}, got)

	bob.XCAP(imsbox.XCAPRequest{Method: "DELETE"})
	assert.Zero(t, bob.Settings())
	bob.Divert(mmtel.Always, "carol")
	assert.Len(t, bob.Settings().Diversion.Rules, 1)
}

func TestChangesThatRaceAreAllKept(t *testing.T) {
	box := imsbox.New(t, topology.Default(), topology.WithSubscriber("bob", func(s *topology.Subscriber) {
		s.Devices = []topology.Device{{Name: "tablet"}, {Name: "watch"}}
	}))
	box.OfflineUE("tablet").Async().Divert(mmtel.Busy, "carol")
	box.OfflineUE("watch").Async().Divert(mmtel.NoAnswer, "carol")
	bob := box.OfflineUE("bob")
	bob.Divert(mmtel.Always, "carol")
	d := bob.Settings().Diversion
	for _, when := range []mmtel.Event{mmtel.Always, mmtel.Busy, mmtel.NoAnswer} {
		assert.False(t, d.Rule(when).If.Deactivated, when)
	}
}

func TestACallKeepsTheSettingsWithWhichItBegan(t *testing.T) {
	box := imsbox.New(t, topology.Default(), topology.WithMMTel("bob", mmtel.Settings{}))
	alice, bob := box.UE("alice"), box.UE("bob")
	call := alice.Call("bob")
	ringing := bob.ExpectCall()
	bob.Divert(mmtel.Busy, "carol")
	ringing.Reject(486)
	call.ExpectResponse(486)
}

func TestSettingsOutlastACrashOfTheServer(t *testing.T) {
	box := imsbox.New(t, topology.Default(), topology.WithMMTel("bob", mmtel.Settings{}))
	alice, bob, carol := box.UE("alice"), box.UE("bob"), box.UE("carol")
	bob.Divert(mmtel.Always, "carol")
	before := bob.XCAP(imsbox.XCAPRequest{})
	box.Inject(topology.Faults{Outages: []topology.Outage{{Kind: topology.Stop, Nodes: []string{"mmtel"}, For: time.Second}}})
	box.Wait(2 * time.Second)
	assert.Equal(t, before, bob.XCAP(imsbox.XCAPRequest{}))
	alice.Call("bob")
	carol.ExpectCall()
	box.Release()
}

func TestACodeChangesTheSameDocument(t *testing.T) {
	box := imsbox.New(t, topology.Default())
	bob := box.UE("bob")
	before := bob.XCAP(imsbox.XCAPRequest{})
	bob.Call("*21*+12025550103#")
	box.Wait(time.Minute)
	bob.Expecting(412).XCAP(imsbox.XCAPRequest{Header: map[string]string{"If-Match": before.ETag}})
	target := bob.XCAP(imsbox.XCAPRequest{Selector: `simservs/communication-diversion/cp:ruleset/cp:rule[@id="cfu"]/cp:actions/forward-to/target`})
	assert.Equal(t, "<target>tel:+12025550103</target>", target.Body)
}

func TestAUsersBarringAddsToTheOperators(t *testing.T) {
	allowed := mmtel.Barring{Outgoing: []mmtel.BarringRule{{Allow: true}}}
	box := imsbox.New(t, topology.Default(), topology.WithMMTel("alice", mmtel.Settings{Barring: allowed}), topology.WithSMS("alice", "bob"))
	alice := box.UE("alice")
	alice.ChangeSettings(func(s *mmtel.Settings) { s.Barring.OutgoingRule(mmtel.Conditions{}).If.Deactivated = false })
	alice.Call("bob").ExpectResponse(603)
	alice.Expecting(603).SendMessage("bob", "hello", sip.With("Subject", "barred"))
	alice.Expecting(10).SendSMS("bob", "hello")
}

func TestFailuresOnUt(t *testing.T) {
	outage := func(box *imsbox.Box, node string) {
		box.Inject(topology.Faults{Outages: []topology.Outage{{Kind: topology.Stop, Nodes: []string{node}}}})
		box.Wait(time.Second)
	}
	for want, test := range map[string]func(*imsbox.Box, *imsbox.UE){
		"bob to change its settings\nbut it was refused with 409: originating-identity-presentation-restriction: the operator has made it permanent": func(_ *imsbox.Box, bob *imsbox.UE) {
			bob.ChangeSettings(func(s *mmtel.Settings) { s.OIR = mmtel.NotRestricted })
		},
		"read its settings and be refused with 403\nbut it was accepted": func(_ *imsbox.Box, bob *imsbox.UE) { bob.Expecting(403).Settings() },
		"GET none and be refused with 403\nbut it was refused with 404": func(_ *imsbox.Box, bob *imsbox.UE) {
			bob.Expecting(403).XCAP(imsbox.XCAPRequest{Selector: "none"})
		},
		"refused with 415": func(_ *imsbox.Box, bob *imsbox.UE) {
			bob.XCAP(imsbox.XCAPRequest{Method: "PUT", Header: map[string]string{"content-type": "text/xml"}})
		},
		"holds a line end": func(_ *imsbox.Box, bob *imsbox.UE) {
			bob.XCAP(imsbox.XCAPRequest{Header: map[string]string{"A": "b\r\nC: d"}})
		},
		"did you mean `carol`": func(_ *imsbox.Box, bob *imsbox.UE) { bob.Divert(mmtel.Always, "carl") },
		"cannot be reached":    func(box *imsbox.Box, bob *imsbox.UE) { outage(box, "mmtel"); bob.Settings() },
		"it is stopped":        func(box *imsbox.Box, bob *imsbox.UE) { outage(box, "bob"); bob.Settings() },
		"did not answer": func(box *imsbox.Box, bob *imsbox.UE) {
			box.Inject(topology.Faults{Rules: []topology.FaultRule{{Message: "PUT", Drop: true}}})
			bob.Settings()
			bob.Divert(mmtel.Always, "carol")
		},
	} {
		assert.Contains(t, boxtest.Failure(func(box *imsbox.Box) { test(box, box.UE("bob")) }, topology.WithMMTel("bob", mmtel.Settings{OIR: mmtel.Permanent})), want)
	}
	own := topology.With(func(n *topology.Network) {
		n.Servers = append(n.Servers, topology.Server{Name: "mine", Kind: topology.KindMMTel, Service: func(*as.Session) {}})
	})
	assert.Contains(t, boxtest.Failure(func(box *imsbox.Box) { box.UE("bob").Settings() }, own), "mine is not the box's own")
}

type traced struct {
	*testing.T
	trace *trace.Trace
}

func (o *traced) Attach(run *harness.Run) { o.trace = run.Trace }

func traceOfUt(t *testing.T) *trace.Trace {
	o := &traced{T: t}
	bob := imsbox.New(o, topology.Default()).OfflineUE("bob")
	bob.Divert(mmtel.Always, "carol")
	bob.ChangeSettings(func(s *mmtel.Settings) { s.Waiting.Mode = mmtel.WaitingOff })
	bob.Expecting(409).XCAP(imsbox.XCAPRequest{Method: "DELETE", Selector: "simservs"})
	return o.trace
}

func TestTheLadderShowsUt(t *testing.T) {
	var rows []string
	for _, row := range ladder.New(traceOfUt(t), "").Rows {
		if row.Point == "Ut" {
			rows = append(rows, strings.TrimSpace(row.From+" "+row.Label+" "+row.Detail))
		}
	}
	assert.Equal(t, []string{
		"bob GET simservs.xml", "mmtel 401 Unauthorized", "bob GET simservs.xml", "mmtel 200 OK", `bob PUT cp:rule[@id="cfu"]`, "mmtel 200 OK",
		"bob GET simservs.xml", "mmtel 200 OK", "bob PUT @active", "mmtel 200 OK", "bob DELETE simservs", "mmtel 409 Conflict schema-validation-error",
	}, rows)
}

func TestTsharkReadsUtAsHTTP(t *testing.T) {
	tshark := need.Tool(t, "tshark")
	var file bytes.Buffer
	require.NoError(t, capture.Write(&file, traceOfUt(t)))
	cmd := exec.Command(tshark, "-n", "-r", "-", "-Y", "http && !_ws.malformed", "-T", "fields", "-e", "http.request.method", "-e", "http.response.code")
	cmd.Stdin = &file
	out, err := cmd.Output()
	require.NoError(t, err)
	assert.Equal(t, strings.Fields("GET 401 GET 200 PUT 200 GET 200 PUT 200 DELETE 409"), strings.Fields(string(out)))
}

func TestUtRefusesTheTargetsThatACodeWould(t *testing.T) {
	given := mmtel.Settings{Diversion: mmtel.Diversion{Rules: []mmtel.DiversionRule{{When: mmtel.Busy, To: "tel:911"}}}}
	box := imsbox.New(t, topology.Default(), topology.WithMMTel("bob", given))
	bob := box.UE("bob")
	for _, target := range []string{"bob", "+12025550102", "tel:+1-202-555-0102", "tel:112", "sip:112@ims.example;user=phone"} {
		bob.Expecting(409).Divert(mmtel.Always, target)
	}
	bob.Divert(mmtel.Always, "carol") // The topology's own target is no obstacle.
}

func TestCallsCannotBeDivertedToAnOperatorsOwnEmergencyNumber(t *testing.T) {
	failure := boxtest.Failure(func(box *imsbox.Box) { box.UE("bob").Divert(mmtel.Busy, "tel:999") },
		topology.WithEmergency(func(e *topology.Emergency) { e.Numbers = []topology.EmergencyNumber{{Number: "999"}} }))
	assert.Contains(t, failure, "calls cannot be diverted to an emergency number")
}
