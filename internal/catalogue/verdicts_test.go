package catalogue_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/internal/catalogue"
	"github.com/imsbox/imsbox/internal/catalogue/purpose"
	"github.com/imsbox/imsbox/internal/command/pics"
	"github.com/imsbox/imsbox/internal/command/runner"
	"github.com/imsbox/imsbox/internal/ims/continuity"
	"github.com/imsbox/imsbox/internal/judge/harness"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/testkit/need"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// A maker turns one of our nodes into another make, by what it changes on that node's links.
type maker struct {
	options []topology.Option
	// sends and gets change a message of the IUT, and one to it.
	sends, gets sip.Edit
	// late says how much later the IUT sends a message, and never that it does not.
	late func(*sip.Message) time.Duration
}

const never = -1

func (k maker) attach(job runner.Job, run *harness.Run) {
	if job.TP.IUT == "scc" {
		run.LearnIdentities("scc")
	}
	run.Script(job.TP.IUT)
	if k.sends == nil && k.gets == nil && k.late == nil {
		return
	}
	run.Fault = func(p *trace.Packet) {
		m, err := p.SIP()
		edit := map[string]sip.Edit{p.From: k.sends, p.To: k.gets}[job.TP.IUT]
		if err != nil {
			return
		}
		if edit != nil {
			p.Data, p.Forged = m.Apply(edit).Bytes(), true
		}
		if k.late != nil && p.From == job.TP.IUT {
			p.Delay, p.Lost = max(k.late(m), 0), k.late(m) == never
		}
	}
}

// gives runs the TPs that the patterns match, and wants one verdict for all.
func (k maker) gives(t *testing.T, want runner.Verdict, reason string, patterns ...string) {
	t.Helper()
	tps, err := catalogue.Select(patterns...)
	require.NoError(t, err)
	jobs := runner.Jobs(tps)
	if slices.Equal(patterns, []string{"scc"}) { // It is by far the largest suite.
		jobs = need.Sample(t, 4, jobs)
	}
	require.NotEmpty(t, jobs)
	for o := range (runner.Runner{Network: topology.Default(), Options: k.options, Attach: k.attach}).All(jobs) {
		if assert.Equal(t, want, o.Verdict, "%s: %s", o.Job.Name(), o.Reason) {
			assert.Contains(t, o.Reason, reason, o.Job.Name())
		}
	}
}

// respell replaces texts all through a message.
func respell(oldnew ...string) sip.Edit {
	replace := strings.NewReplacer(oldnew...).Replace
	return func(m *sip.Message) {
		if m.IsRequest() {
			m.URI = sip.MustParseURI(replace(m.URI.String()))
		}
		for i := range m.Headers {
			m.Headers[i].Value = replace(m.Headers[i].Value)
		}
		if m.Body != nil {
			m.Body = []byte(replace(string(m.Body)))
		}
	}
}

func lateBy(d time.Duration, method sip.Method, status int) func(*sip.Message) time.Duration {
	return func(m *sip.Message) time.Duration {
		if m.Method == method && m.Status == status {
			return d
		}
		return 0
	}
}

var (
	network, _ = topology.Build(topology.Default(), topology.WithContinuity("alice"))
	domain     = network.Operators[0].Domain
	sccHost    = network.Server("scc").Host
)

func TestAUserMayBeNamedByTheirNumber(t *testing.T) {
	t.Parallel()
	byNumber := func(m *sip.Message) {
		for _, name := range []string{"alice", "bob", "carol"} {
			uri, number := "sip:"+name+"@"+domain, "tel:"+string(network.Subscriber(name).Number)
			m.Apply(purpose.Replace("P-Asserted-Identity", uri, number), purpose.Replace("Referred-By", uri, number))
			if m.IsRequest() && (m.ToTag() == "" || m.Method == sip.UPDATE) {
				m.Apply(purpose.Replace("From", uri, number), purpose.Replace("To", uri, number))
			}
			m.Apply(purpose.EditAddress("Refer-To", func(a *sip.Address) {
				for _, h := range a.URI.HeaderFields() {
					a.URI = a.URI.WithHeader(h.Name, strings.ReplaceAll(h.Value, uri, number))
				}
			}), purpose.Replace("Refer-To", uri, number))
		}
	}
	maker{sends: byNumber}.gives(t, runner.Pass, "", "scc")
	maker{sends: byNumber}.gives(t, runner.Pass, "", "tip/TIP_N02_006", "tip/TIP_U02_002", "ect")
}

func TestSpellingDoesNotCount(t *testing.T) {
	t.Parallel()
	maker{sends: respell(";tag=", " ; Tag = ", "Type 1", "type 1", "@"+domain, "@"+strings.ToUpper(domain))}.
		gives(t, runner.Pass, "", "*MED_BYE_01", "*ORI_INV_01", "*RSC_REG_0[46]", "*GEN_INV_0[13]", "tip/TIP_N02_00[67]")
}

func TestWhereNoTimeIsPrintedNoneIsRequired(t *testing.T) {
	t.Parallel()
	maker{late: lateBy(time.Second, sip.BYE, 0)}.gives(t, runner.Pass, "", "*MED_BYE_01", "*CPT_ACK_01", "*SRA_BYE_03")
	maker{late: lateBy(time.Second, sip.BYE, 200)}.gives(t, runner.Pass, "", "*SRA_BYE_02", "mcid/MCID_N01_001")
	maker{late: lateBy(time.Second, sip.INVITE, 200)}.gives(t, runner.Pass, "", "*CPT_RIN_01")
	maker{late: lateBy(time.Second, sip.ACK, 0)}.gives(t, runner.Pass, "", "*PPT_RES_01")
	maker{late: lateBy(time.Second, sip.INVITE, 180)}.gives(t, runner.Pass, "", "mcid/MCID_N01_009", "mcid/MCID_N01_010")
	maker{late: lateBy(8*time.Second, sip.INVITE, 480)}.gives(t, runner.Pass, "", "*MED_RES_01")
	maker{late: lateBy(8*time.Second, sip.REFER, 0)}.gives(t, runner.Pass, "", "*PCT_REF_01")
}

func TestWhatTakesThePlaceOfAnExpiryMustComeBeforeIt(t *testing.T) {
	t.Parallel()
	soon := topology.With(func(n *topology.Network) { n.MCID.IdentityTimer, n.SCC.SourceRelease = 4*time.Second, 2*time.Second })
	maker{options: []topology.Option{soon}, late: lateBy(2*time.Second, sip.BYE, 0)}.gives(t, runner.Fail, "but it came after 2", "*SRA_BYE_03")
	maker{options: []topology.Option{soon}, late: lateBy(3*time.Second, sip.INVITE, 180)}.fails(t, "mcid/MCID_N01_009", "rel12-temporary-case-a", "but it came after 4.")
}

// fails is gives for one variant that must fail.
func (k maker) fails(t *testing.T, id, variant, reason string) {
	t.Helper()
	o := runner.Runner{Network: topology.Default(), Options: k.options, Attach: k.attach}.Run(jobOf(t, id, variant))
	assert.Equal(t, runner.Fail, o.Verdict, o.Reason)
	assert.Contains(t, o.Reason, reason)
}

func jobOf(t *testing.T, pattern, variant string) runner.Job {
	t.Helper()
	tps, err := catalogue.Select(pattern)
	require.NoError(t, err)
	jobs := slices.DeleteFunc(runner.Jobs(tps), func(j runner.Job) bool { return j.Variant.Name != variant })
	require.Len(t, jobs, 1)
	return jobs[0]
}

func TestTheDelayedAnswerThatIsPrintedPasses(t *testing.T) {
	t.Parallel()
	maker{late: lateBy(8*time.Second, sip.CANCEL, 200)}.gives(t, runner.Pass, "", "*PPT_CAN_01")
	maker{late: lateBy(8*time.Second, sip.BYE, 200)}.gives(t, runner.Pass, "", "*PPT_BYE_0[12]")
	maker{late: lateBy(6*time.Second, sip.CANCEL, 200)}.gives(t, runner.Fail, "but it came after 6s", "*PPT_CAN_01")
}

func TestAnSCCASChoosesItsOwnAddresses(t *testing.T) {
	t.Parallel()
	given := pics.Statement{Addresses: pics.Addresses{
		STNSR: "+12015550190", STN: "+12015550191", PSIDN: "+12015550192", StaticSTI: "sip:back@vendor.example", PSToPSSTI: "tel:+12015550193",
	}}
	ours := []string{"sip:" + continuity.ATUSTI + "@" + sccHost, "sip:" + continuity.ToPSATUSTI + "@" + sccHost}
	theirs := []string{"sip:handover@vendor.example", "sip:+12015550199@" + domain + ";user=phone"}
	announces := func(m *sip.Message) {
		if m.IsRequest() && m.Method == sip.MESSAGE {
			m.Apply(respell(ours[0], theirs[0], ours[1], theirs[1]), sip.With("P-Asserted-Identity", "<sip:scc@vendor.example>"))
		}
	}
	understands := func(m *sip.Message) {
		if i := slices.IndexFunc(theirs, func(uri string) bool { return m.URI.Same(sip.MustParseURI(uri)) }); i >= 0 && m.Method == sip.INVITE {
			m.URI = sip.MustParseURI(ours[i])
		}
	}
	maker{options: []topology.Option{given.Option()}}.gives(t, runner.Pass, "", "scc")
	maker{sends: announces, gets: understands}.gives(t, runner.Pass, "", "*RSC_REG_0[46]")
}

func TestTheTargetLegMayGetAnUnreliable18x(t *testing.T) {
	t.Parallel()
	ignores100rel := func(m *sip.Message) {
		if m.IsRequest() && (m.URI.Host == sccHost || strings.HasPrefix(m.URI.Number(), "+120155501")) {
			m.DelToken("Supported", "100rel")
		}
	}
	maker{gets: ignores100rel}.gives(t, runner.Pass, "", "scc")
}

func TestAnSCCASMayChooseCSAtOnce(t *testing.T) {
	t.Parallel()
	toCS := func(m *sip.Message) {
		if avoided := m.Get("Reject-Contact"); avoided != "" {
			m.Apply(sip.Without("Reject-Contact"), sip.With("Accept-Contact", avoided+";explicit;require"))
		}
	}
	maker{sends: toCS}.gives(t, runner.Pass, "", "*CPT_INV_06", "*CPT_INV_1[024]", "*PCT_INV_04")
}

func TestAnUnprintedStepThatGoesWrongIsInconclusive(t *testing.T) {
	t.Parallel()
	const aside = "a step that the document does not print went wrong: expected "
	maker{late: lateBy(never, sip.INFO, 0)}.gives(t, runner.Inconclusive, aside+"scc to send INFO", "*PCT_INV_06", "*CPT_INV_10")
	maker{late: lateBy(never, sip.BYE, 0)}.gives(t, runner.Inconclusive, aside+"scc to send BYE", "*CPT_INV_01", "*PPT_RIN_01")
	maker{late: lateBy(never, sip.BYE, 0)}.gives(t, runner.Fail, "expected scc to send BYE", "*MED_BYE_01", "*CPT_ACK_01")
	maker{sends: sip.With("Privacy", "id")}.gives(t, runner.Inconclusive, aside+"mmtel to send that ", "tip/TIP_N01_001")
}

func TestTheTestEquipmentsOwnLossDoesNotBlameTheIUT(t *testing.T) {
	t.Parallel()
	lost := topology.WithFaults(topology.Faults{Rules: []topology.FaultRule{{From: "nni", Message: "BYE", Drop: true}}})
	maker{options: []topology.Option{lost}}.gives(t, runner.Inconclusive, "a step of the test equipment went wrong: expected mcid to receive BYE", "mcid/MCID_N01_001")
}

func TestAFailureNamesTheFirstFault(t *testing.T) {
	t.Parallel()
	proxy := maker{options: []topology.Option{topology.WithService("mcid", func(*as.Session) {})}}
	proxy.gives(t, runner.Fail, "expected mcid to send no BYE", "mcid/MCID_N01_00[134]", "mcid-tispan/MCID_N02_00[56]")
	proxy.gives(t, runner.Fail, "expected mcid to send no CANCEL", "mcid/MCID_N01_00[278]")
	proxy.gives(t, runner.Fail, "expected mcid to send no INVITE", "mcid/MCID_N01_005", "mcid-tispan/MCID_N02_00[34]")
	proxy.fails(t, "mcid/MCID_N02_001", "rel12", "expected mcid to send no INVITE")
}

func TestAFailureSaysWhichOfManyChecksItWas(t *testing.T) {
	t.Parallel()
	maker{sends: respell("remote-leg-info", "other")}.
		gives(t, runner.Fail, "the check that failed: with +g.3gpp.remote-leg-info in Feature-Caps", "*GEN_INV_0[12]")
}

func TestAServerMaySendProvisionalResponsesOfItsOwn(t *testing.T) {
	t.Parallel()
	for _, status := range []int{180, 183} {
		announces := topology.WithService("mmtel", func(s *as.Session) {
			s.Initial.Hold()
			s.Initial.Reply(status, sip.Without("P-Asserted-Identity"))
			s.Initial.Resume()
		})
		maker{options: []topology.Option{announces}}.gives(t, runner.Pass, "", "tip/TIP_N01_001", "tip/TIP_N02_004")
	}
}

func TestAHoldMayReachTheCallerAsInactive(t *testing.T) {
	t.Parallel()
	inactive := func(m *sip.Message) {
		if m.IsRequest() {
			m.Apply(respell("a=sendonly", "a=inactive"))
		} else {
			m.Apply(respell("a=inactive", "a=recvonly"))
		}
	}
	o := runner.Runner{Network: topology.Default(), Attach: maker{sends: inactive}.attach}.Run(jobOf(t, "mcid/MCID_N02_001", "rel12"))
	assert.Equal(t, runner.Pass, o.Verdict, o.Reason)
}

func TestAnSCCASThatAlwaysSendsItsOwnContactFails(t *testing.T) {
	t.Parallel()
	own := maker{sends: purpose.EditAddress("Contact", func(a *sip.Address) { a.URI = sip.URI{Scheme: "sip", Host: sccHost} })}
	own.gives(t, runner.Fail, "but its Contact is: <sip:"+sccHost, "*PCT_UPD_01", "*PCT_RES_01", "*CPT_INV_0[56]")
	own.gives(t, runner.Pass, "", "*PPT_RIN_0[12]", "*PCT_INV_05", "*SRA_INV_02")
}

func TestADivertedToUserIsRecognisedInAnySpelling(t *testing.T) {
	t.Parallel()
	leaks := func(m *sip.Message) {
		if m.Status == 181 {
			m.Add("History-Info", "<sip:%63arol@"+strings.ToUpper(domain)+">;index=1.1")
		}
	}
	maker{sends: leaks}.gives(t, runner.Fail, "but its History-Info is", "tip/TIP_N03_001")
}

func TestTwinsSendDifferentMessages(t *testing.T) {
	t.Parallel()
	wire := func(pattern, variant string) (text string) {
		for _, p := range (runner.Runner{Network: topology.Default()}).Run(jobOf(t, pattern, variant)).Trace.Packets {
			text += string(p.Data)
		}
		return text
	}
	assert.NotEqual(t, wire("*CPT_INV_01", "default"), wire("*CPT_RIN_01", "default"))
	assert.NotEqual(t, wire("*CPT_INV_11", "default"), wire("*CPT_INV_12", "default"))
	for _, run := range [][2]string{{"mcid/MCID_U01_003", ""}, {"mcid/MCID_U01_004", ""}, {"mcid/MCID_N01_009", "-temporary-case-a"}} {
		assert.Contains(t, wire(run[0], "rel12"+run[1]), "HoldingIndicator")
		assert.NotContains(t, wire(run[0], "rel10"+run[1]), "HoldingIndicator")
	}
}
