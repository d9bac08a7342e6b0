package tests

import (
	"bytes"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/catalogue"
	"github.com/imsbox/imsbox/internal/command/runner"
	"github.com/imsbox/imsbox/internal/files/capfile"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/testkit/need"
	"github.com/imsbox/imsbox/internal/view/capture"
	"github.com/imsbox/imsbox/internal/view/ladder"
	"github.com/imsbox/imsbox/topology"
)

// textbook is that view of a run, with what the checks look up in it.
type textbook struct {
	ladder.Ladder
	name     string
	places   map[string]int
	messages map[int]ladder.Row
}

func (b textbook) lane(id string) ladder.Lane { return b.Lanes[b.places[id]] }

// checkTextbook checks what holds for the view of any run. TestTheWholeCataloguePasses gives it each variant that it runs.
func checkTextbook(t *testing.T, name string, run *trace.Trace) textbook {
	t.Helper()
	plain := ladder.New(run, "")
	view, err := plain.Textbook(run)
	if !slices.ContainsFunc(plain.Rows, func(row ladder.Row) bool { return row.Label == "INVITE" || strings.HasPrefix(row.Label, "IAM") }) {
		assert.ErrorIs(t, err, ladder.ErrNoCall, name)
		return textbook{}
	}
	require.NoError(t, err, name)
	b := textbook{view, name, map[string]int{}, map[int]ladder.Row{}}
	for i, lane := range b.Lanes {
		b.places[lane.ID] = i
	}
	require.Len(t, b.places, len(b.Lanes), name)
	for _, row := range b.Rows {
		b.messages[row.Packet] = row
	}
	b.hasEveryRowOnce(t, plain)
	b.callsRunRightwards(t)
	b.messagesLeaveWhereTheyCame(t)
	b.speechIsWhereTheRunFoundIt(t)
	return b
}

func (b textbook) hasEveryRowOnce(t *testing.T, plain ladder.Ladder) {
	t.Helper()
	rows := slices.DeleteFunc(slices.Clone(b.Rows), func(row ladder.Row) bool { return row.Kind == ladder.Speech })
	require.Len(t, rows, len(plain.Rows), b.name)
	names := map[string]string{}
	for _, lane := range b.Lanes {
		names[lane.ID] = lane.Name
	}
	for i, row := range rows {
		if want := plain.Rows[i]; row.Seq != want.Seq || row.Label != want.Label || names[row.From] != want.From || names[row.To] != want.To || len(row.Timers) != len(want.Timers) {
			require.Failf(t, "another row", "%s: %+v for %+v", b.name, row, want)
		}
	}
}

// callsRunRightwards follows each INVITE back from the party that it reaches. Only a server sends one
// leftwards: back to its S-CSCF, or as a call of its own to a user who already stands to its left.
func (b textbook) callsRunRightwards(t *testing.T) {
	t.Helper()
	parties := []trace.Role{trace.UE, trace.Peer, trace.MGCF, trace.PSTN, trace.PSAP}
	callers := map[string]bool{}
	for _, last := range b.Rows {
		if last.Label != "INVITE" && !strings.HasPrefix(last.Label, "IAM") {
			continue
		}
		if callers[b.lane(last.From).Group] = true; !slices.Contains(parties, b.lane(last.To).Role) {
			continue
		}
		chain := []ladder.Row{last}
		for chain[0].Source != 0 {
			chain = slices.Insert(chain, 0, b.messages[chain[0].Source])
		}
		if b.lane(chain[0].From).Role == trace.AS && callers[b.lane(last.To).Group] {
			continue
		}
		for _, row := range chain {
			if b.places[row.To] <= b.places[row.From] && b.lane(row.From).Role != trace.AS {
				t.Errorf("%s: message %d runs leftwards, from %s to %s", b.name, row.Packet, row.From, row.To)
			}
		}
	}
}

// messagesLeaveWhereTheyCame holds for a proxy, so that the eye can follow a message through the chart.
func (b textbook) messagesLeaveWhereTheyCame(t *testing.T) {
	t.Helper()
	for _, row := range b.Rows {
		if source := b.messages[row.Source]; row.Source != 0 && source.Dialog == row.Dialog && source.To != row.From {
			t.Errorf("%s: message %d came to %s, and goes on from %s as %d", b.name, source.Packet, source.To, row.From, row.Packet)
		}
	}
}

var speechStep = regexp.MustCompile(`^the speech of (\S+) and (\S+) to reach each other$`)

// speechIsWhereTheRunFoundIt compares with the tests' own check, which asks the nodes
// and not the trace. That check is of addresses, so a held call passes it too.
func (b textbook) speechIsWhereTheRunFoundIt(t *testing.T) {
	t.Helper()
	var paths []ladder.Path
	for _, row := range b.Rows {
		if row.Kind == ladder.Speech {
			paths = row.Paths
		}
		if row.Kind == ladder.Check && strings.HasPrefix(row.Label, "speech flows both ways") {
			assert.True(t, slices.ContainsFunc(paths, func(p ladder.Path) bool { return p.Leftward && p.Rightward }), "%s: %v", b.name, paths)
		}
		users := speechStep.FindStringSubmatch(row.Label)
		if row.Kind != ladder.Check || users == nil {
			continue
		}
		reached := map[string]bool{users[1]: true}
		for _, lane := range b.Lanes { // The user may be on another radio.
			if strings.HasSuffix(lane.Group, ": "+users[1]) && (lane.Role == trace.UE || lane.Role == trace.MSC) {
				reached[lane.ID] = true
			}
		}
		for range paths {
			for _, path := range paths {
				if reached[path.Left] || reached[path.Right] {
					reached[path.Left], reached[path.Right] = true, true
				}
			}
		}
		assert.True(t, slices.ContainsFunc(b.Lanes, func(lane ladder.Lane) bool {
			return reached[lane.ID] && (lane.Name == users[2] || strings.HasSuffix(lane.Group, ": "+users[2]))
		}), "%s: %s, but the view has %v", b.name, row.Label, paths)
	}
}

// sides lists the lanes, as in "[originating: alice] alice pcscf".
func sides(l ladder.Ladder) string {
	var words []string
	for i, lane := range l.Lanes {
		if i == 0 || lane.Group != l.Lanes[i-1].Group {
			words = append(words, "["+lane.Group+"]")
		}
		words = append(words, lane.Name)
	}
	return strings.Join(words, " ")
}

// speechOf lists what flows after each change.
func speechOf(l ladder.Ladder) (changes []string) {
	short := strings.NewReplacer("speech: ", "", " (AMR-WB)", "")
	for _, row := range l.Rows {
		if row.Kind == ladder.Speech {
			var labels []string
			for _, path := range row.Paths {
				labels = append(labels, short.Replace(path.Label))
			}
			changes = append(changes, strings.Join(labels, ", "))
		}
	}
	return changes
}

func runOf(t *testing.T, name string) *trace.Trace {
	t.Helper()
	id, variant, _ := strings.Cut(name, " ")
	tps, err := catalogue.Select(id)
	require.NoError(t, err)
	jobs := runner.Jobs(tps)
	at := slices.IndexFunc(jobs, func(job runner.Job) bool { return variant == "" || job.Variant.Name == variant })
	require.GreaterOrEqual(t, at, 0, name)
	return runner.Runner{Network: topology.Default(), Seed: 1}.Run(jobs[at]).Trace
}

func TestTheSidesOfChosenCalls(t *testing.T) {
	t.Parallel()
	for name, want := range map[string]string{
		"flows/volte-call": "[originating: alice] alice pcscf pcrf scscf [terminating: bob] icscf hss scscf pcrf pcscf bob",
		"flows/cdiv-no-reply": "[originating: alice] alice pcscf scscf [] hss pcrf [terminating: bob] icscf scscf mmtel pcscf bob " +
			"[terminating: carol] icscf scscf pcscf carol",
		"flows/ect-transferee-blind": "[originating: bob] bob pcscf scscf [] hss pcrf [terminating: alice] scscf pcscf alice " +
			"[originating: alice] pcscf scscf [terminating: carol] icscf scscf pcscf carol",
		"flows/cw-network-based accepted": "[originating: alice] alice pcscf scscf [] hss pcrf [originating: carol] carol pcscf scscf " +
			"[terminating: bob] icscf scscf mmtel pcscf bob",
		"flows/ims-to-pstn":            "[originating: bob] bob pcscf pcrf scscf [terminating: pstn] mgcf pstn",
		"flows/pstn-to-ims":            "[originating: pstn] pstn mgcf [terminating: bob] icscf hss scscf pcrf pcscf bob",
		"flows/emergency-unregistered": "[originating: alice+sos] alice+sos pcscf pcrf ecscf [terminating: psap] psap",
		"flows/esrvcc":                 "[originating: alice] alice msc pcscf atcf icscf scscf scc [] hss pcrf [terminating: bob] bob",
		"flows/srvcc-ringing atcf":     "[originating: bob] bob pcscf scscf [] hss pcrf [terminating: alice] icscf scscf scc atcf pcscf msc alice",
	} {
		assert.Equal(t, want, sides(checkTextbook(t, name, runOf(t, name)).Folded()), name)
	}
}

func TestTheSpeechOfChosenCalls(t *testing.T) {
	t.Parallel()
	for name, want := range map[string][]string{
		"flows/volte-call":     {"alice ↔ bob", ""},
		"flows/call-cancelled": nil,
		// The 183 that the MSC server gets for a ringing call brings no tone.
		"scc/TP_ISC_SCCAS_SRA_CAN_01 cause-31-atcf": nil,
		"flows/call-forked":                         {"alice ↔ tablet", ""},
		"flows/hold":                                {"alice ↔ bob", "on hold: alice → bob", "on hold: alice · bob", "on hold: alice ← bob", "alice ↔ bob", ""},
		"flows/ect-transferee-assured answered": {
			"bob ↔ alice", "on hold: bob ← alice", "on hold: bob ← alice, alice ↔ carol", "alice ↔ carol", "",
		},
		"flows/conference remove": {
			"bob ↔ mmtel", "bob ↔ mmtel, mmtel ↔ alice", "bob ↔ mmtel, mmtel ↔ alice, mmtel ↔ carol", "bob ↔ mmtel, mmtel ↔ carol", "bob ↔ mmtel", "",
		},
		"flows/ims-to-pstn preconditions": {
			"early media: mgcf ← pstn", "early media: bob ← mgcf, early media: mgcf ← pstn", "early media: bob ← mgcf, mgcf ↔ pstn",
			"bob ↔ mgcf, mgcf ↔ pstn", "mgcf ↔ pstn", "",
		},
		"flows/esrvcc":                  {"atcf ↔ bob", "alice ↔ atcf, atcf ↔ bob", "atcf ↔ bob", "msc ↔ atcf, atcf ↔ bob", "atcf ↔ bob", ""},
		"flows/srvcc-cancelled no-atcf": {"alice ↔ bob", "", "msc ↔ bob", "", "alice ↔ bob", ""},
	} {
		assert.Equal(t, want, speechOf(checkTextbook(t, name, runOf(t, name)).Ladder), name)
	}
}

// A capture names no node, and does not say what led to a message.
func TestACaptureOfARunHasTheSameTextbook(t *testing.T) {
	t.Parallel()
	shape := func(b textbook) (arrows [][2]int) {
		for _, row := range b.Rows {
			if row.Label == "INVITE" || row.Label == "BYE" {
				arrows = append(arrows, [2]int{b.places[row.From], b.places[row.To]})
			}
			for _, path := range row.Paths {
				arrows = append(arrows, [2]int{b.places[path.Left], b.places[path.Right]})
			}
		}
		return arrows
	}
	for _, name := range []string{"flows/hold", "flows/cdiv-no-reply", "flows/ect-transferee-blind", "flows/ims-to-pstn", "flows/esrvcc"} {
		run := runOf(t, name)
		var file bytes.Buffer
		require.NoError(t, capture.Write(&file, &trace.Trace{Epoch: run.Epoch, Packets: run.Packets}))
		c, err := capfile.Read(&file, capfile.Options{})
		require.NoError(t, err)
		assert.Equal(t, shape(checkTextbook(t, name, run)), shape(checkTextbook(t, name, c.View(nil, false))), name)
	}
}

// Both cores have a media relay at the P-CSCF.
func TestTheTextbookOfOtherCores(t *testing.T) {
	t.Parallel()
	for name, want := range map[string][2]string{
		"open5gs_volte.pcapng":               {"ue2 pcscf scscf icscf scscf pcscf ue1", "ue2 ↔ pcscf, pcscf ↔ pcscf, pcscf ↔ ue1"},
		"open5gs_ipsec_to_ipsec_call.pcapng": {"ue1 pcscf scscf icscf scscf pcscf ue2", "ue1 ↔ pcscf, pcscf ↔ ue2"},
	} {
		file, err := os.ReadFile(filepath.Join(need.Shared(t, "samples/captures"), name))
		require.NoError(t, err)
		c, err := capfile.Read(bytes.NewReader(file), capfile.Options{})
		require.NoError(t, err)
		b := checkTextbook(t, name, c.View(func(m *capfile.Message) bool { return m.Protocol == capfile.SIP }, false))
		assert.Equal(t, want[0], regexp.MustCompile(`\[.*?\] `).ReplaceAllString(sides(b.Ladder), ""), name)
		changes := speechOf(b.Ladder)
		assert.Equal(t, want[1], changes[len(changes)-1], name)
	}
}

func testTextbook(t *testing.T, p page) {
	p.await(".side", "bob")
	assert.Equal(t, []string{"nni", "icscf", "hss", "scscf", "mcid", "pcrf", "pcscf", "bob"}, p.texts(".lane b"))
	assert.Equal(t, []string{"speech: nni ↔ bob (AMR-WB)"}, p.texts(".path .long")[:1])
	assert.Len(t, p.texts(".wait .timer"), 2, "T_MCID-BYE runs through both waits")
	p.click(".row", "ACK")
	p.await(".panel .flowing", "speech: nni ↔ bob")
	assert.Len(t, p.texts(".selected .speaker"), 2)
	selected := p.texts(".panel h2")

	p.click("button", "Textbook")
	assert.Contains(t, evaluate[string](p, "location.hash"), "view=nodes")
	assert.Empty(t, p.texts(".side, .path, .speaker"))
	assert.Equal(t, selected, p.texts(".panel h2"))
	p.click("button", "Textbook")
	assert.NotContains(t, evaluate[string](p, "location.hash"), "view=")

	p.click(".row", "Cx LIA")
	link := evaluate[string](p, "location.hash")
	p.click("button", "Brief")
	assert.Equal(t, []string{"nni", "icscf", "scscf", "mcid", "pcscf", "bob"}, p.texts(".lane b"))
	p.press(kb.Home + kb.ArrowDown)
	assert.Regexp(t, `^\d+\. INVITE$`, p.texts(".panel h2")[0], "the keys skip the 100 and the Cx LIR")
	evaluate[string](p, "location.hash = %q", link)
	p.await(".selected", "Cx LIA") // A link brings back what was left out.
}
