package tests

import (
	"net/http/httptest"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/internal/catalogue"
	"github.com/imsbox/imsbox/internal/catalogue/purpose"
	"github.com/imsbox/imsbox/internal/command/runner"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/testkit/need"
	"github.com/imsbox/imsbox/internal/view/citation"
	"github.com/imsbox/imsbox/internal/view/glossary"
	"github.com/imsbox/imsbox/internal/view/report"
	"github.com/imsbox/imsbox/topology"
)

const markup = `</script><img src=x onerror=alert(1)>`

// breakout has a caller with markup for a name ring a number in the PSTN.
var breakout = purpose.TP{
	ID: "flows/markup", Title: lookalikes + markup, Clause: "TS 24.999 1.2" + markup, Setup: "RES has two senses.", IUT: "mgcf",
	Variants: purpose.Only(func(box *imsbox.Box) {
		alice := box.UE("alice")
		box.Begin()
		alice.CallPlain("tel:+13035550100")
		box.Release()
	}, topology.WithSubscriber("alice", func(s *topology.Subscriber) { s.DisplayName = markup })),
}

// sampleReport writes a report with a failure, a skip and ISUP, and returns its URL.
func sampleReport(t *testing.T) string {
	tps, err := catalogue.Select("mcid/MCID_N01_00[1-3]")
	require.NoError(t, err)
	jobs := runner.Jobs(append(tps, breakout))
	jobs[1].Variant.Options = append(slices.Clone(jobs[1].Variant.Options), topology.WithService("mcid", func(*as.Session) {}))
	return reportOf(t, jobs)
}

func reportOf(t *testing.T, jobs []runner.Job) string {
	dir := t.TempDir()
	output, err := runner.NewOutput(dir, 1)
	require.NoError(t, err)
	skip := func(job runner.Job) string { return map[string]string{"mcid/MCID_N01_001": "deselected"}[job.TP.ID] }
	for outcome := range (runner.Runner{Network: topology.Default(), Seed: 1, Skip: skip, Keep: output.Keep}).All(jobs) {
		require.NoError(t, output.Add(outcome, ""))
	}
	require.NoError(t, output.Close())
	return "file://" + filepath.ToSlash(filepath.Join(dir, "index.html"))
}

func TestReportInABrowser(t *testing.T) {
	t.Parallel()
	browser, url := startBrowser(t), sampleReport(t)
	for _, test := range []struct {
		name, place string
		run         func(*testing.T, page)
	}{
		{"overview", "", testOverview},
		{"ladder", "#id=mcid/MCID_N01_003", testLadder},
		{"textbook", "#id=mcid/MCID_N01_003", testTextbook},
		{"message", "#id=mcid/MCID_N01_003&variant=rel10", testMessage},
		{"link into the preamble", "#id=mcid/MCID_N01_003&view=iut&message=2", testLink},
		{"failure", "#id=mcid/MCID_N01_002", testFailure},
		{"markup and ISUP", "#id=flows/markup", testMarkupAndISUP},
		{"terms by pointer", "#id=mcid/MCID_N01_003", testTermsByPointer},
		{"terms by keyboard", "#id=mcid/MCID_N01_003&message=2", testTermsByKeyboard},
		{"terms in a text", "", testTermsInAText},
		{"senses of a term", "#id=flows/markup", testSenses},
		{"citations", "#id=mcid/MCID_N01_003", testCitations},
		{"a user's own citation", "#id=flows/markup", testOwnCitation},
		{"glossary", "#id=mcid/MCID_N01_003&message=2", testGlossaryView},
		{"terms by touch", "#id=mcid/MCID_N01_003", testTermsByTouch},
	} {
		t.Run(test.name, func(t *testing.T) { test.run(t, open(browser, t, url+test.place)) })
	}
	t.Run("steps of the preamble", func(t *testing.T) {
		tps, err := catalogue.Select("flows/volte-call")
		require.NoError(t, err)
		p := open(browser, t, reportOf(t, runner.Jobs(tps)))
		p.await(".panel details:not([open]) summary", "steps in the preamble")
		assert.Contains(t, p.texts(".panel > .steps li")[0], "alice to send INVITE")
		assert.True(t, evaluate[bool](p, `(a => a.clientHeight < a.scrollHeight)(document.querySelector(".panel > .steps a"))`), "it is cut short")
		p.click(".panel summary", "preamble")
		p.click(".panel details a", "alice to send REGISTER")
		p.await(".selected", "REGISTER")
	})
	t.Run("capture", func(t *testing.T) {
		testCaptureReport(t, func(url string) page { return open(browser, t, url) })
	})
	t.Run("live", func(t *testing.T) {
		var state atomic.Pointer[report.State]
		state.Store(&report.State{Trace: &trace.Trace{}})
		server := httptest.NewServer(report.Live(func() (report.State, error) { return *state.Load(), nil }))
		t.Cleanup(server.Close)
		p := open(browser, t, server.URL)
		p.await(".badge", "live")

		state.Store(&report.State{
			Trace:         runner.Runner{Network: topology.Default()}.Run(runner.Jobs([]purpose.TP{breakout})[0]).Trace,
			Registrations: []report.Registration{{User: "alice", Contact: "sip:alice@192.0.2.9"}},
			Calls:         []report.Call{{From: markup, To: "bob", State: "ringing"}},
		})
		p.await(".row", "INVITE")
		assert.Equal(t, []string{"alice", "sip:alice@192.0.2.9", markup, "bob", "ringing"}, p.texts(".panel td"))
		counted := *state.Load() // The chart stays the same.
		counted.Streams = []report.Stream{{User: "alice", Hears: markup, Codec: "PCMU", Sent: 50, Received: 48, Lost: 2, LostByPhone: 1, Dropped: 3}}
		state.Store(&counted)
		p.await(".panel td", "48, 2 lost, 3 dropped")
		assert.Equal(t, []string{"alice", markup + " (PCMU)", "50, 1 lost", "48, 2 lost, 3 dropped"}, p.texts(".panel td")[5:])
		p.click(".row", "INVITE")
		p.await(".panel .line", "INVITE tel:+13035550100")
		p.hover(".lane .term", "MGCF")
		p.await(".tip", "Media Gateway Control Function")
		p.click("button", "Glossary")
		p.await(".glossary dt", "MGCF")
	})
}

func testOverview(t *testing.T, p page) {
	p.await("h2", "Failures")
	assert.Equal(t, []string{"Failures", "mcid1 fail, 2 pass, 1 skipped", "flows1 pass"}, p.texts("h2"))
	assert.Equal(t, []string{"mcid/MCID_N01_002 rel12"}, p.texts(".failures .result > a"))

	p.click("button", "1 skipped")
	assert.Equal(t, []string{"deselected"}, p.texts(".result .reason"))
	p.click(".result > a", "MCID_N01_001")
	p.await(".panel .failure", "deselected")
	p.click("a", "All results")
	p.click(`button[aria-pressed="true"]`, "1 skipped")

	p.click("input", "")
	p.press("INVOCATION bye")
	assert.Equal(t, []string{"MCID_N01_003"}, p.texts(".result > a"))
	p.click(".result a", "rel10")
	p.await("option:checked", "rel10")
	p.click("a", "All results")
	p.await("h2", "mcid")
	assert.Equal(t, []string{"MCID_N01_003"}, p.texts(".result > a"), "the search is kept")
}

func testLadder(t *testing.T, p page) {
	p.await(".panel", "bob has MCID in temporary mode")
	p.click("button", "Textbook")
	assert.Equal(t, []string{"bob", "pcscf", "icscf", "scscf", "mcid", "hss", "pcrf", "nni"}, p.texts(".lane b"))
	assert.NotContains(t, p.texts(".label"), "REGISTER")
	assert.Equal(t, []string{"10s later", "20s later"}, p.texts(".wait .label"))
	assert.Len(t, p.texts(".wait .timer"), 2, "T_MCID-BYE runs through both waits")

	p.click("button", "Only the IUT")
	assert.Equal(t, []string{"scscf", "mcid", "scscf"}, p.texts(".lane b"))
	p.press(kb.ArrowDown + kb.ArrowRight + kb.ArrowDown + kb.ArrowUp)
	assert.Equal(t, []string{"✓ 100 Trying"}, p.texts(".selected .label"))
	assert.Regexp(t, `^#id=mcid/MCID_N01_003&view=iut&message=\d+$`, evaluate[string](p, "location.hash"))

	p.click("button", "Only the IUT")
	p.click(".fold", "Preamble")
	assert.Contains(t, p.texts(".label"), "REGISTER")
	p.press(kb.End)
	assert.True(t, evaluate[bool](p, `[".selected", ".lane"].every((selector) => {
		const box = document.querySelector(selector).getBoundingClientRect();
		return box.top >= 0 && box.bottom <= innerHeight;
	})`), "the last row and the names of the lanes are both in view")

	assert.Empty(t, p.texts(".prose.why"))
	p.click("button", "Reasons")
	assert.NotEmpty(t, p.texts(".prose.why"))
	p.press(kb.Escape)
	p.await(".panel h3", "MCID records")
	p.click("button", "Panel")
	assert.Empty(t, p.texts(".panel"))
}

func testMessage(t *testing.T, p page) {
	p.click(".row.pass", "INVITE") // from the S-CSCF to the AS
	p.await(".panel h3", "What scscf changed")
	assert.Regexp(t, `^iFC 200 .* TS 29\.228`, p.texts(".reasons li")[0])
	assert.Contains(t, p.texts(".diff .added"), "Route: <sip:mcid.ims.mnc001.mcc001.3gppnetwork.org;lr>")
	assert.Contains(t, p.texts(".diff .gloss"), "Tells an AS whose services to run, and whether that user is calling or called. (RFC 5502)")
	assert.NotRegexp(t, "Call-ID|Via", p.texts(".diff .line"), "what is the same, or changes at every hop, is not listed")
	p.click("summary", "Max-Forwards")
	assert.Equal(t, []string{"69", "68"}, p.texts("details mark"))

	p.click(".row", "re-INVITE")
	assert.Empty(t, p.texts(".diff"), "a handset passes nothing on")
	assert.Contains(t, evaluate[[]string](p, `[...document.querySelectorAll(".text .line")].map((e) => e.textContent)`),
		"    <McidRequestIndicator>1</McidRequestIndicator>")
}

func testLink(t *testing.T, p page) {
	p.await(".selected", "REGISTER")
	assert.Equal(t, []string{"2. REGISTER"}, p.texts(".panel h2"))
	assert.Regexp(t, "Path: <sip:", p.texts(".diff .added"))
}

func testFailure(t *testing.T, p page) {
	p.await(".selected.fail", "Expected")
	sides := p.texts(".versus > div")
	require.Len(t, sides, 2)
	assert.Regexp(t, "^Expected.*CANCEL", sides[0])
	assert.Regexp(t, "^Actual.+", sides[1])
	assert.Regexp(t, `^\d+\. CANCEL$`, p.texts(".panel h2")[0], "the message that came too soon is shown")
}

func testMarkupAndISUP(t *testing.T, p page) {
	p.click(".row", "INVITE")
	p.await(".text .line", `From: "`+markup+`"`)
	assert.Equal(t, []string{breakout.Title}, p.texts(".title"))
	assert.Zero(t, evaluate[int](p, "document.images.length"))

	p.click(".row", "IAM")
	assert.Contains(t, p.texts(".panel dt"), "Called party number")
	p.await(".panel dd", "3035550100")
	p.await(".panel p", "Initial address")

	// Every row of every phase has a panel that draws without an error.
	p.click(".fold", "Preamble")
	p.click(".fold", "Postamble")
	p.press(kb.Home)
	visited := evaluate[int](p, `{
		const seen = new Set();
		while (!seen.has(location.hash)) {
			seen.add(location.hash);
			document.body.dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowDown", bubbles: true }));
		}
		seen.size;
	}`)
	assert.Len(t, p.texts(".row[data-seq]"), visited)
}

func testTermsByPointer(t *testing.T, p page) {
	for _, term := range []struct{ where, name, tip string }{
		{".lane", "S-CSCF", "Serving Call Session Control Function"},
		{".gutter", "ISC", "S-CSCF ↔ AS"},
		{".diameter .label", "LIR", "Location-Info-Request"},
		{".timer-start", "T_MCID-BYE", "after the caller has gone"},
		{".panel", "MCID", "Malicious Communication Identification"},
	} {
		p.hover(term.where+" .term", term.name)
		p.await(".tip:not([hidden])", term.tip)
		assert.True(t, evaluate[bool](p, `{
			const box = document.querySelector(".tip").getBoundingClientRect();
			box.left >= 0 && box.top >= 0 && box.right <= innerWidth && box.bottom <= innerHeight;
		}`), "the tip of %s is in view", term.name)
	}
	p.hover("h1", "")
	assert.Empty(t, p.texts(".tip"))
	assert.Zero(t, evaluate[int](p, `[...document.querySelectorAll(".row .term")]
		.filter((e) => e.tabIndex >= 0 || getComputedStyle(e).textDecorationLine !== "none").length`), "the rows stay plain")

	p.click("button", "Reasons")
	p.click(".why .term", "iFC")
	p.await(".tip:not([hidden])", "Initial Filter Criteria")
	p.await(".panel .reasons .term", "iFC") // the click selects the row too
}

func testTermsByKeyboard(t *testing.T, p page) {
	p.await(".selected", "REGISTER")
	evaluate[chromedp.Void](p, `document.querySelector(".panel [name=close]").focus()`)
	p.press(kb.Tab)
	assert.Equal(t, []string{"Mw"}, p.texts(`:focus[aria-describedby="tip"]`))
	assert.Regexp(t, "^Mw CSCF ↔ CSCF", p.texts(".tip")[0])

	p.press(kb.Escape)
	assert.Empty(t, p.texts(".tip"))
	assert.NotEmpty(t, p.texts(".selected"), "the first Esc closes only the tip")
	p.press(kb.Escape)
	assert.Empty(t, p.texts(".selected"))
}

func testTermsByTouch(t *testing.T, p page) {
	p.tap(".gutter .term", "Gm")
	p.await(".selected", "Gm")
	p.await(".tip:not([hidden])", "UE ↔ P-CSCF")
	p.tap("h1", "")
	p.await(".tip[hidden]", "")
	assert.NotEmpty(t, p.texts(".selected"), "a tap elsewhere closes only the tip")
}

// lookalikes has terms where they are terms, and where they are parts of something else.
const lookalikes = "ATU-STIs, SCC AS and Ti/w2; not sip:UE@AS.example, MCID_N01 or ASK"

func testTermsInAText(t *testing.T, p page) {
	p.await(".result", breakout.Title)
	assert.Equal(t, []string{"ATU-STIs", "SCC AS", "Ti/w2"}, p.texts(`[data-suite="flows"] .term`))
	p.hover(".result .term", "ATU-STIs")
	p.await(".tip:not([hidden])", "Access Transfer Update")
}

func testSenses(t *testing.T, p page) {
	p.hover(".panel .term", "RES")
	p.await(".tip:not([hidden])", "RES")
	assert.Equal(t, []string{"Response", "Resume message"}, p.texts(".tip .faint"))

	// No flow suspends a call, so an IAM's arrow stands in for that of a RES.
	evaluate[string](p, `[...document.querySelectorAll(".label .term")].find((e) => e.textContent === "IAM").textContent = "RES"`)
	p.hover(".label .term", "RES")
	p.await(`.label [aria-describedby="tip"]`, "RES")
	assert.Equal(t, []string{"Resume message"}, p.texts(".tip .faint"))

	p.click(".fold", "Preamble")
	p.click(".row", "Cx UAR")
	p.await(".panel p", "User-Authorization-Request")
}

func testCitations(t *testing.T, p page) {
	p.hover(".panel .citation", "TS 24.616 4.5.2.5.2†")
	p.await(".tip:not([hidden])", "in temporary mode")
	assert.Equal(t, []string{citation.Legend}, p.texts(".panel .legend"))

	p.click("button", "Reasons")
	p.await(".why .citation", "TS 24.616 4.5.2.5.2†")
	assert.Equal(t, []string{citation.Legend}, p.texts(".ladder .legend"))
	assert.Contains(t, p.texts(".why .citation"), "TS 29.228 B.2.2", "a checked citation has no mark")
	p.hover(".why .citation", "TS 29.228 B.2.2")
	p.await(".tip:not([hidden])", "filter criterion")
	assert.NotContains(t, p.texts(".tip")[0], citation.Sign)
}

func testOwnCitation(t *testing.T, p page) {
	p.await(".panel p", breakout.Clause)
	assert.Empty(t, p.texts(".panel .citation, .panel .legend"))
}

func testGlossaryView(t *testing.T, p page) {
	var names []string
	for _, group := range glossary.Groups() {
		for _, term := range group.Terms {
			names = append(names, strings.Join(term.Spellings(), ", "))
		}
	}
	p.click("button", "Glossary")
	assert.Equal(t, names, p.texts(".glossary dt"))

	p.press("hss")
	assert.Equal(t, "HSS", p.texts(".glossary dt")[0], "the term of that name comes first")
	assert.Contains(t, p.texts(".glossary dt"), "Cx")
	assert.NotContains(t, p.texts(".glossary dt"), "Gm")
	p.press(markup)
	assert.Equal(t, []string{"Nothing matches."}, p.texts(".glossary .terms"))

	p.press(kb.Tab + kb.ArrowDown + kb.Escape)
	assert.Empty(t, p.texts(".glossary"))
	assert.Equal(t, []string{"2. REGISTER"}, p.texts(".panel h2"), "the keys did not reach the ladder")
}

// BenchmarkOpenReport opens the report of the whole catalogue, up to its first ladder.
func BenchmarkOpenReport(b *testing.B) {
	whole := runCommand(b, need.Binary(b), nil)
	p := open(startBrowser(b), b, "about:blank")
	for b.Loop() {
		p.do(chromedp.Navigate("about:blank"), chromedp.Navigate("file://"+filepath.ToSlash(whole.dir)+"/index.html"))
		p.click(".result > a", "MCID_N01_003")
		p.await(".row", "INVITE")
	}
	b.ReportMetric(float64(len(whole.read(b, "index.html")))/1e6, "MB")
	b.ReportMetric(float64(len(whole.Results.Results)), "variants")
}
