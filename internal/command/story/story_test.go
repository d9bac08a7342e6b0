package story

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/command/runner"
	"github.com/imsbox/imsbox/internal/diag"
	"github.com/imsbox/imsbox/internal/files/input"
	"github.com/imsbox/imsbox/internal/files/yamlfile"
	"github.com/imsbox/imsbox/internal/testkit/need"
)

func read(text string) (*Story, diag.List) {
	var problems diag.List
	f := input.New("s.yaml", []byte(text), &problems)
	if f == nil {
		return nil, problems
	}
	root := yamlfile.Parse(f)
	if root == nil {
		return nil, problems
	}
	return Read(f, root, ""), problems.Sorted()
}

func play(s *Story) runner.Outcome { return runner.Runner{}.Run(s.Job()) }

// tell plays steps that are joined by semicolons, the first on line 4.
func tell(t *testing.T, bob, steps string) runner.Outcome {
	t.Helper()
	s, problems := read("version: 1\nnetwork: {subscribers: [{name: bob, " + bob + "}]}\nsteps:\n- " + strings.ReplaceAll(steps, "; ", "\n- "))
	require.Empty(t, problems)
	return play(s)
}

func TestShippedStoriesPass(t *testing.T) {
	folder := filepath.Join(need.Root(t), "examples", "stories")
	files, err := os.ReadDir(folder)
	require.NoError(t, err)
	require.NotEmpty(t, files)
	manual, err := os.ReadFile(filepath.Join(need.Root(t), "docs", "howto", "stories.md"))
	require.NoError(t, err)
	for _, f := range files {
		assert.Contains(t, string(manual), "\n| `"+strings.TrimSuffix(f.Name(), ".yaml")+"` |")
	}
	stories, others, problems := LoadAll([]string{folder}, "")
	require.Empty(t, problems)
	assert.Empty(t, others)
	assert.Len(t, stories, len(files))
	for _, s := range stories {
		o := play(s)
		assert.Equal(t, runner.Pass, o.Verdict, o.Reason)
	}
}

func TestStepsThatNoShippedStoryTakes(t *testing.T) {
	const call = "alice calls bob; bob answers; "
	for _, c := range []struct{ bob, steps string }{
		{"", "Alice  CALLS +1 202 555-0102.; wait 2 seconds; bob is busy; Expect alice hears busy"},
		{"", "alice calls bob; bob declines; expect alice is refused with 603"},
		{"", "alice calls bob; alice hangs up; expect bob has no call"},
		{"", "alice calls bob; expect bob rings"},
		{"", "alice calls +13035550100; expect alice hears ringing; +13035550100 is busy; expect alice hears busy"},
		{"", "+13035550100 calls bob; expect +13035550100 hears ringing; bob answers; expect bob sees +13035550100; +13035550100 hangs up; expect bob has no call"},
		{"", "bob deregisters; alice calls bob; expect alice is refused with 480; bob registers; alice calls bob; expect bob rings"},
		{"", call + "bob transfers the call to carol; carol answers; expect alice talks to carol"},
		{"", "alice texts bob “wait 2s, Zoë”; expect bob reads 'wait 2s, Zoë'"},
		{"display_name: Bob B", `bob calls alice; expect alice sees "Bob B"`},
		{"devices: [tablet]", "alice calls bob; expect bob rings; tablet answers; expect bob has no call; expect alice talks to tablet"},
		{"handset: {video: true}", "alice calls bob with video; bob answers; expect alice talks to bob"},
		{"handset: {auto_answer: true}", "alice calls bob; expect alice talks to bob"},
		{"mmtel: {diversion: {deflection: true}}", "alice calls bob; bob deflects the call to carol; expect carol sees alice"},
		{"mcid: temporary", call + "alice hangs up"},
		{"continuity: full", call + "bob moves to Wi-Fi; bob moves to LTE; bob moves to CS; expect alice talks to bob"},
		{"continuity: full, atcf: atcf", call + "bob hands over to CS; bob hands over to LTE after 20s; expect alice talks to bob"},
	} {
		o := tell(t, c.bob, c.steps)
		assert.Equal(t, runner.Pass, o.Verdict, "%s\n%s", c.steps, o.Reason)
	}
}

func TestEveryExpectationCanFail(t *testing.T) {
	const call = "alice calls bob; bob answers; "
	failed := map[string]bool{}
	for steps, want := range map[string]string{
		"bob answers": "s.yaml:4: bob answers\nexpected a call for which that can be done\nbut bob has no call",
		"alice calls bob; expect carol rings within 1m":                                           "s.yaml:5: expect carol rings within 1m\nexpected that carol rings within 1m\nbut carol has no call",
		"alice calls bob; expect bob does not ring":                                               "bob has a ringing call from sip:alice@",
		"alice calls bob; expect alice is in a call":                                              "alice has an unanswered call",
		"alice calls bob; expect bob rings for 4m":                                                "bob has no call",
		"alice calls bob; expect bob sees anonymous":                                              "bob sees sip:alice@",
		"alice calls bob; expect bob sees carol":                                                  "bob sees sip:alice@",
		`alice calls bob; expect bob sees "Alice"`:                                                "bob sees sip:alice@",
		"alice calls bob anonymously; expect bob sees alice":                                      "bob sees withheld",
		"alice calls +1999; expect alice hears ringing":                                           "404",
		"expect alice receives BYE":                                                               "none has come",
		"expect alice hears ringing":                                                              "no step has made one",
		call + "expect alice hears busy":                                                          "486",
		call + "expect alice is refused with 603":                                                 "603",
		call + "expect alice hears that the call is forwarded":                                    "181",
		call + "expect alice hears that the call is waiting":                                      "Alert-Info",
		call + "expect alice has no call":                                                         "alice has a call with",
		call + "alice holds; expect alice is on hold":                                             "alice has a call with",
		call + "alice holds; expect alice talks to bob":                                           "alice's call is on hold",
		call + "expect MCID has recorded alice":                                                   "no caller",
		call + "bob marks the call as malicious; expect MCID has recorded carol":                  "it has recorded <sip:alice@",
		call + "bob marks the call as malicious; expect MCID has no record":                       "it has recorded a call to bob",
		call + "carol calls +13035550100; +13035550100 answers; expect carol talks to bob":        "speech",
		call + "carol calls +13035550100; +13035550100 answers; expect bob talks to +13035550100": "one of the two to see the other",
		`alice texts bob "hi there"; expect bob reads "hi"`:                                       `it says "hi there"`,
	} {
		o := tell(t, "mcid: temporary", steps)
		assert.Equal(t, runner.Fail, o.Verdict, steps)
		assert.Contains(t, o.Reason, want, steps)
		all := strings.Split(steps, "; ")
		last, _ := parse(all[len(all)-1], nil)
		assert.Contains(t, o.Reason, ": "+last.text+"\n")
		failed[last.form] = true
	}
	for _, p := range expectations {
		assert.True(t, failed[p.form], "no case makes `%s` fail", p.form)
	}
}

func TestAllErrorsAtOnce(t *testing.T) {
	_, problems := read(`version: 1
titel: x
steps:
  - alice cals bob
  - alice calls bop
  - bob rings
  - bob answers after 2
  - bob answers within 2s
  - alice hands over to CS
  - +13035550100 holds
  - +4930123 answers
  - alice: calls bob
  - wait 25h
  - everybody dances
`)
	assert.Equal(t, []string{
		"s.yaml:2: unknown key `titel`; did you mean `title`?",
		"s.yaml:4: no step reads like `alice cals bob`; did you mean `WHO calls TARGET`?",
		"s.yaml:5: there is no subscriber `bop`; did you mean `bob`?",
		"s.yaml:6: no step reads like `bob rings`; did you mean `expect WHO rings`?",
		"s.yaml:7: `2` has no unit; write 2s or 2ms",
		"s.yaml:8: `within` does not go with this step; use `after`",
		"s.yaml:9: alice has no service continuity; add `network: {subscribers: [{name: alice, continuity: full}]}`",
		"s.yaml:10: this step is not for a telephone in the PSTN, as +13035550100 is; name a subscriber",
		"s.yaml:11: `+4930123` is no telephone of this network; name a subscriber, or a number that an MGCF leads to",
		"s.yaml:12: steps[8]: it takes a single value, not keys with values; put text that holds a colon or a bracket in quotes",
		"s.yaml:13: 25h0m0s is out of range; use more than 0s and at most 24h",
		"s.yaml:14: no step reads like `everybody dances`; `imsbox play --help` lists the steps",
	}, strings.Split(problems.Error(), "\n"))
}

func TestErrorsInTheNetworkHaveTheStorysLines(t *testing.T) {
	for text, want := range map[string]string{
		"network:\n  timers: {t1: 1h}": "s.yaml:4: timers.t1: 1h0m0s is out of range; use 10ms to 10s",
		"topology: roming":             "s.yaml:3: there is no topology file or preset `roming`; did you mean `roaming`?",
	} {
		_, problems := read("version: 1\nsteps: [nobody calls bob]\n" + text)
		assert.EqualError(t, problems, want)
	}
}

func TestTheManualListsEveryStep(t *testing.T) {
	manual, err := os.ReadFile(filepath.Join(need.Root(t), "docs", "howto", "stories.md"))
	require.NoError(t, err)
	for _, form := range Forms() {
		assert.Contains(t, string(manual), "`"+form+"`")
	}
}

func FuzzRead(f *testing.F) {
	f.Add("version: 1\nnetwork: {latency: 2ms}\nsteps:\n- alice calls +1 303 555\n- expect bob sees \"x\" for 2s\n- wait 1s")
	f.Fuzz(func(t *testing.T, text string) {
		if strings.Contains(strings.ToLower(text), "count") {
			t.Skip("a large range is slow, not wrong")
		}
		s, problems := read(text)
		assert.Equal(t, s == nil, problems.Err() != nil)
	})
}
