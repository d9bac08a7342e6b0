package explain

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/internal/catalogue"
	"github.com/imsbox/imsbox/internal/catalogue/purpose"
	"github.com/imsbox/imsbox/internal/command/runner"
	"github.com/imsbox/imsbox/internal/ims/sms"
	"github.com/imsbox/imsbox/internal/ims/ussd"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/testkit/need"
	"github.com/imsbox/imsbox/internal/view/capture"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

func assertBlameless(t *testing.T, r *recording, how string) {
	t.Helper()
	if len(r.packets) == 0 {
		return
	}
	result := r.explain(t)
	assert.Empty(t, result.Findings, how)
	for _, p := range result.Procedures {
		assert.NotEqual(t, Failed, p.Outcome, "%s: %d. %s: %v", how, p.Number, p.Kind, p.Cause)
	}
}

func TestNobodyIsBlamedForWhatTheCaptureMissed(t *testing.T) {
	t.Parallel()
	whole := record(t, talks, topology.WithMMTel("bob", mmtel.Settings{}))
	for _, p := range whole.explain(t).Procedures {
		require.Equal(t, Succeeded, p.Outcome)
	}
	step := need.Count(5, 1)
	for i := 0; i < len(whole.packets); i += step {
		missed := whole.packets[i]
		assertBlameless(t, whole.without(func(p *trace.Packet) bool { return p == missed }), fmt.Sprint("without packet ", missed.ID))
		cut := whole.without(func(p *trace.Packet) bool { return p.ID > missed.ID })
		cut.end = missed.Sent
		assertBlameless(t, cut, fmt.Sprint("up to packet ", missed.ID))
		assertBlameless(t, whole.without(func(p *trace.Packet) bool { return p.ID < missed.ID }), fmt.Sprint("from packet ", missed.ID))
	}
	for _, node := range []string{"alice", "pcscf", "icscf", "scscf", "mmtel", "bob"} {
		assertBlameless(t, whole.without(func(p *trace.Packet) bool { return p.From != node && p.To != node }), "only at "+node)
		assertBlameless(t, whole.without(func(p *trace.Packet) bool { return p.From != node }), "only from "+node)
		assertBlameless(t, whole.without(func(p *trace.Packet) bool { return p.To != node }), "only to "+node)
		assertBlameless(t, whole.without(func(p *trace.Packet) bool { return p.From == node }), "nothing from "+node)
	}
	random := rand.New(rand.NewPCG(1, 2))
	for i := 0; i < 40; i += step {
		assertBlameless(t, whole.without(func(*trace.Packet) bool { return random.IntN(10) == 0 }), fmt.Sprint("with random losses, round ", i))
	}
}

func TestWhatSIPRecoversFromIsNoFailure(t *testing.T) {
	for _, message := range []string{"REGISTER", "401", "183", "PRACK", "200 PRACK", "180", "200 INVITE", "ACK", "BYE", "200 BYE"} {
		for _, link := range []fault{{To: "alice"}, {From: "alice"}, {From: "scscf"}} {
			link.Message, link.Nth, link.Drop = message, 1, true
			assertBlameless(t, record(t, talks, topology.WithFaults(faults(link))), fmt.Sprintf("%+v", link))
		}
	}
	assertBlameless(t, withSpeech(true)(record(t, talks)), "with speech")
	assertBlameless(t, record(t, registers(none), plantedInRegistration[4].options...), "after a resynchronisation")

	result := withSpeech(false)(record(t, talks)).explain(t)
	assert.Equal(t, Succeeded, last(result.Procedures).Outcome)
	assert.Contains(t, strings.Join(last(result.Procedures).Notes, " "), "one-way")
}

func TestTheLimitsOfACaptureAreNamed(t *testing.T) {
	whole := record(t, talks)
	ringing, _ := whole.first("bob", "180")
	answer, _ := whole.first("bob", "200 OK (INVITE)")
	bye, _ := whole.first("alice", "BYE")
	early := whole.without(func(p *trace.Packet) bool { return p.ID >= answer.ID })
	early.end = ringing.Sent + time.Second
	first, _ := whole.first("alice", "REGISTER")

	hidden := stopsAfterChallenge(record(t, registers(none)).bare()).without(func(p *trace.Packet) bool { return p.From != "alice" && p.To != "alice" })
	hidden.encrypt("alice", "pcscf", 100*time.Millisecond)
	hidden.encrypt("pcscf", "alice", 200*time.Millisecond)

	for want, r := range map[*kind]*recording{
		captureEnded: early, unreadable: hidden,
		beganEarlier:  whole.without(func(p *trace.Packet) bool { return p.ID < bye.ID }),
		captureMissed: whole.without(func(p *trace.Packet) bool { return p != first }),
	} {
		got := last(r.explain(t).Procedures)
		if assert.Equal(t, Incomplete, got.Outcome, want.id) {
			assert.Equal(t, want.id, got.Cause.ID())
			assert.Empty(t, got.Cause.Node, want.id)
			assert.Zero(t, got.Status, want.id)
		}
	}
}

// lawless are the test purposes in which a script breaks a rule on purpose.
var lawless = []string{"core/ue-aka-challenge-without-agreement", "core/pcscf-aka-other-verify", "core/pcscf-aka-other-client", "core/pcscf-forged-via"}

func TestTheCatalogueGivesNoFalseFinding(t *testing.T) {
	t.Parallel()
	tps, err := catalogue.Select()
	require.NoError(t, err)
	broken, err := catalogue.Select(lawless...)
	require.NoError(t, err)
	tps = slices.DeleteFunc(tps, func(tp purpose.TP) bool { return slices.Contains(lawless, tp.ID) })
	jobs := append(need.Sample(t, 6, runner.Jobs(tps)), runner.Jobs(broken)...)
	for o := range (runner.Runner{Network: topology.Default(), Seed: 1}).All(jobs) {
		if o.Trace == nil || len(o.Trace.Packets) == 0 {
			continue
		}
		var file bytes.Buffer
		require.NoError(t, capture.Write(&file, &trace.Trace{Epoch: o.Trace.Epoch, Packets: o.Trace.Packets}))
		result, err := Read(&file, Options{})
		require.NoError(t, err, o.ID)
		assert.Equal(t, slices.Contains(lawless, o.ID), len(result.Findings) > 0, "%s %s: %v", o.ID, o.Variant, result.Findings)
		if strings.HasPrefix(o.ID, "core/") || slices.ContainsFunc(o.Trace.Packets, isTrouble) {
			continue
		}
		for _, p := range result.Procedures {
			assert.Equal(t, Succeeded, p.Outcome, "%s %s: %d. %s: %v", o.ID, o.Variant, p.Number, p.Kind, p.Cause)
		}
	}
}

// isTrouble reports whether a packet shows that a run is not all plain sailing.
func isTrouble(p *trace.Packet) bool {
	m, err := p.SIP()
	if p.Protocol() != trace.SIP || err != nil {
		return p.Lost
	}
	rp, _ := sms.In(m)
	turn, _ := ussd.In(m)
	if rp.Kind == sms.Error || turn.Error != 0 {
		return true
	}
	return p.Lost || p.Fault != "" || m.IsFailure() && !isChallenge(m.Status) || m.Method == sip.BYE && releaseKind(m) != nil
}

// breaches are a way to break each rule in the capture of a sound run.
var breaches = map[string]struct {
	from, summary string
	edit          sip.Edit
}{
	"ue-aka-answers-challenge":             {"alice", "REGISTER", replace("Security-Verify", "port-c=", "port-c=1")},
	"ue-interval-too-brief":                {"alice", "REGISTER", func(m *sip.Message) { m.Set("Contact", "<sip:198.51.100.1>;expires=5") }},
	"ue-local-number-has-context":          {"alice", "INVITE", func(m *sip.Message) { m.URI = sip.MustParseURI("tel:5550102") }},
	"ue-invite-supports-preconditions":     {"alice", "INVITE", sip.WithToken("Require", "precondition")},
	"pcscf-register-path":                  {"pcscf", "REGISTER", sip.Without("Require")},
	"pcscf-register-visited-network":       {"pcscf", "REGISTER", sip.Without("P-Visited-Network-ID")},
	"pcscf-register-charging":              {"pcscf", "REGISTER", sip.Without("P-Charging-Vector")},
	"pcscf-aka-protected":                  {"pcscf", "REGISTER", replace("Authorization", "integrity-protected", "x")},
	"pcscf-aka-security-fields":            {"pcscf", "REGISTER", sip.With("Security-Client", "tls")},
	"pcscf-aka-security-server":            {"pcscf", "401", sip.Without("Security-Server")},
	"pcscf-default-identity":               {"pcscf", "INVITE", sip.Without("P-Asserted-Identity")},
	"pcscf-preferred-identity":             {"pcscf", "INVITE", sip.With("P-Preferred-Identity", "<tel:+1>")},
	"pcscf-invite-charging":                {"pcscf", "INVITE", sip.Without("P-Charging-Vector")},
	"pcscf-hides-charging":                 {"pcscf", "180", sip.With("P-Charging-Vector", "icid-value=1")},
	"scscf-auth-aka-challenge":             {"scscf", "401", replace("WWW-Authenticate", "ik=", "x=")},
	"scscf-register-path-returned":         {"scscf", "200", sip.Without("Path")},
	"scscf-register-service-route":         {"scscf", "200", sip.Without("Service-Route")},
	"scscf-register-associated-identities": {"scscf", "200", sip.Without("P-Associated-URI")},
	"scscf-register-too-brief":             {"scscf", "423", sip.Without("Min-Expires")},
	"scscf-called-party":                   {"scscf", "INVITE", sip.Without("P-Called-Party-ID")},

	"RFC 3261 8.1.1.7, 8.2.6.2":          {"bob", "180", func(m *sip.Message) { m.Set("Via", m.First("Via")) }},
	"RFC 3261 8.1.1.3, 8.2.6.2":          {"bob", "180", replace("To", "tag=", "x=")},
	"RFC 3261 12.2.1.1":                  {"alice", "BYE", sip.With("CSeq", "1 BYE")},
	"RFC 3261 14.1, RFC 3264 4, 6":       {"bob", "183", func(m *sip.Message) { m.Body = append(slices.Clip(m.Body), "m=video 0 RTP/AVP 99\r\n"...) }},
	"RFC 3325 7, TS 24.607, TS 24.608":   {"pcscf", "INVITE", sip.With("Privacy", "id")},
	"TS 24.229 5.2.2.2, TS 33.203 6.1.1": {"pcscf", "401", replace("WWW-Authenticate", "realm=", `ck="00", realm=`)},
}

func TestEachRuleIsFoundBroken(t *testing.T) {
	sound := record(t, talks, handset("alice", func(h *topology.Handset) { h.Expires = 10 * time.Second })...)
	assertBlameless(t, sound, "as it is")
	for name, breach := range breaches {
		r := sound.edited(func(p *trace.Packet, m *sip.Message) {
			if p.From == breach.from && strings.HasPrefix(m.Summary(), breach.summary) {
				breach.edit(m)
			}
		})
		result := r.explain(t)
		assert.True(t, slices.ContainsFunc(result.Findings, func(f Finding) bool {
			return (f.Purpose == "core/"+name || f.Purpose == "" && f.Clause == name) && r.nodeOf(result, f.Node) == breach.from
		}), "%s: %v", name, result.Findings)
	}
	for _, r := range rules {
		assert.Contains(t, breaches, r.purpose)
		if tps, err := catalogue.Select("core/" + r.purpose); assert.NoError(t, err) {
			assert.Contains(t, tps[0].Clause, r.clause, r.purpose)
		}
	}
}
