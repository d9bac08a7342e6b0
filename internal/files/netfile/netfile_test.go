package netfile

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/txtar"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/internal/diag"
	"github.com/imsbox/imsbox/internal/files/input"
	"github.com/imsbox/imsbox/topology"
)

// load reads net.yaml, which is the text up to the first "-- name --" line, and
// returns the built network and the problems.
func load(t *testing.T, files string) (topology.Network, []string) {
	t.Helper()
	dir := t.TempDir()
	require.NoError(t, txtar.Write(txtar.Parse([]byte("-- net.yaml --\n"+files)), dir))
	n, problems := Load(filepath.Join(dir, "net.yaml"))
	var lines []string
	for _, p := range problems {
		lines = append(lines, strings.ReplaceAll(p.String(), dir+string(os.PathSeparator), ""))
	}
	n, _ = topology.Build(n)
	return n, lines
}

func TestTheDefaultPresetIsTheDefaultNetwork(t *testing.T) {
	want, err := topology.Build(topology.Default())
	require.NoError(t, err)
	got, problems := load(t, "version: 1\npreset: default")
	assert.Empty(t, problems)
	assert.Equal(t, want, got)
}

func TestAFileChangesItsPreset(t *testing.T) {
	n, problems := load(t, "version: 1\npreset: roaming\nlatency: 5ms\nsubscribers:\n- {name: alice, auth: digest}\n- dave")
	require.Empty(t, problems)
	assert.Equal(t, 5*time.Millisecond, n.Latency)
	assert.Len(t, n.Subscribers, 4)
	assert.Equal(t, topology.Digest, n.Subscriber("alice").Auth)
	assert.Equal(t, "visited-pcscf", n.Subscriber("alice").PCSCF)
}

func TestUnquotedNumbersAndJSON(t *testing.T) {
	for _, text := range []string{
		"version: 1\nsubscribers:\n  - name: a\n    imsi: 001010000000007\n    number: +12025550107\n    amf: 0000",
		`{"$schema": "s.json", "version": 1, "subscribers": [{"name": "a", "imsi": "001010000000007", "number": "+1 202 555-0107", "amf": "0000"}]}`,
		"version:\u00a01\nsubscribers:\n\u00a0\u00a0-\u00a0{name: a, IMSI: 001-01-0000000007, amf: 0x0000, identities: [tel:12025550107]}",
	} {
		n, problems := load(t, text)
		require.Empty(t, problems)
		assert.EqualValues(t, "001010000000007", n.Subscribers[0].IMSI)
		assert.EqualValues(t, "+12025550107", n.Subscribers[0].Number)
		assert.Equal(t, topology.Key{0, 0}, n.Subscribers[0].AMF)
	}
}

func TestTheNumbersOfTheSCCASAreReadLikeAnyOther(t *testing.T) {
	n, problems := load(t, "version: 1\nscc: {stn_sr: +1 (201) 555-0197, stn: 0012015550198, psi_dn: 12015550199}\n")
	require.Empty(t, problems)
	assert.Equal(t, []topology.Number{"+12015550197", "+12015550198", "+12015550199"}, []topology.Number{n.SCC.STNSR, n.SCC.STN, n.SCC.PSIDN})
}

func TestEveryErrorHasItsFileAndLine(t *testing.T) {
	_, problems := load(t, `version: 1
subscriber: []
subscribers:
  - {name: user, count: 50, scscf: scsf}
  - name: bob
    imsi: 1.01E+12
    number: +12025550123
    k: 00112233445566778899aabbccddee
  - sims: cards.csv
  - {name: dave, profile: p.xml}
  - {name: erin, profile: q.xml}
timers: {t1: 1h}
links:
  - between: [Bob, pcscf]
-- cards.csv --
IMSI,MSISDN
001010000000501,12025550123
-- p.xml --
<InitialFilterCriteria><TriggerPoint>
<SPT><Group>0</Group><RequestURI>+1</RequestURI></SPT></TriggerPoint>
<ApplicationServer><ServerName>sip:as.example</ServerName></ApplicationServer></InitialFilterCriteria>
`)
	assert.Equal(t, []string{
		"net.yaml:2: unknown key `subscriber`; did you mean `subscribers`?",
		"net.yaml:4: subscribers[0].scscf: there is no home S-CSCF `scsf`; did you mean `scscf`?",
		"net.yaml:6: subscribers[1].imsi: a spreadsheet has rounded this value to 1.01E+12, and its digits are lost; format the column as text and enter it again from the original",
		"net.yaml:8: subscribers[1].k: it has 15 bytes; give 16, as 32 hex digits",
		"net.yaml:11: subscribers[4].profile: there is no file `q.xml`; did you mean `p.xml`?",
		"net.yaml:12: timers.t1: 1h0m0s is out of range; use 10ms to 10s",
		"net.yaml:14: links[0].between[0]: there is no node `Bob`; did you mean `bob`?",
		"cards.csv:2: warning: the SIM lacks a Ki, or an OP or OPc, so the topology's or the default one is used; a real SIM needs its own to register",
		"cards.csv:2: the number `+12025550123` already belongs to bob; change or remove one of the two",
		"p.xml:2: error parsing regexp: missing argument to repetition operator: `+`; put a backslash before a character that stands for itself",
	}, problems)
}

func TestWhatStopsAFileAtOnce(t *testing.T) {
	for text, want := range map[string]string{
		"seed: 2":                "net.yaml:1: the version is missing; add `version: 1`",
		"version: 2\nnovelty: 1": "net.yaml:1: version `2` is not known; this imsbox reads version 1",
		"- alice":                "net.yaml:1: the file holds a list, not keys with values; start it with `version: 1`",
		"version: 1\nsubscribers:\n- name: u\n  count: 999999999": "net.yaml:4: subscribers[0].count: this makes more than 100000 subscribers; give fewer; imsbox load makes its own",
		"version: 1\npreset: roming":                              "net.yaml:2: there is no preset `roming`; did you mean `roaming`?",
	} {
		_, problems := load(t, text)
		assert.Equal(t, []string{want}, problems)
	}
	_, problems := Load("roming")
	assert.EqualError(t, problems, "roming: there is no such file or preset; did you mean `roaming`?")
}

func TestSIMsShareTheirEntry(t *testing.T) {
	n, problems := load(t, `version: 1
subscribers:
  - {sims: lab\cards.csv, profile: lab/p.xml, op: 000102030405060708090a0b0c0d0e0f, auth: digest}
-- lab/cards.csv --
Name,IMSI,Ki
desk,001010000000501,101112131415161718191a1b1c1d1e1f
"Zoë ""Z""",001010000000502,202122232425262728292a2b2c2d2e2f
-- lab/p.xml --
<ServiceProfile><PublicIdentity><Identity>sip:x@y</Identity></PublicIdentity>
<InitialFilterCriteria><ApplicationServer><ServerName>sip:as.example</ServerName></ApplicationServer></InitialFilterCriteria></ServiceProfile>
`)
	require.Len(t, problems, 3)
	assert.Contains(t, problems[1], "p.xml:1: warning: several subscribers share this profile")
	assert.Contains(t, problems[2], "net.yaml:3: warning: subscribers[0]: no server has the host `as.example`")
	assert.Equal(t, "desk", n.Subscribers[0].Name)
	second := n.Subscriber("sim2")
	assert.Equal(t, `Zoë "Z"`, second.DisplayName)
	assert.Equal(t, topology.Digest, second.Auth)
	assert.Equal(t, []byte{0x20, 0x0f}, []byte{second.K[0], second.OP[15]})
	assert.Equal(t, "sip:as.example", second.IFCs[0].Server)
}

func TestTheEntryWinsOverItsSimservs(t *testing.T) {
	n, problems := load(t, `version: 1
subscribers:
  - {name: a, simservs: s.xml, mmtel: {oip: false, diversion: {limit: 2}}}
-- s.xml --
<simservs><originating-identity-presentation/><communication-diversion><NoReplyTimer>9</NoReplyTimer></communication-diversion></simservs>
`)
	require.Empty(t, problems)
	assert.Equal(t, &mmtel.Settings{OIP: mmtel.NotPresented, Diversion: mmtel.Diversion{Limit: 2, NoReply: 9 * time.Second}}, n.Subscribers[0].MMTel)
}

func TestABadTargetIsToldWithItsLine(t *testing.T) {
	_, problems := load(t, `version: 1
subscribers: [{name: a, simservs: s.xml}]
-- s.xml --
<simservs><communication-diversion><ruleset>
<rule><actions><forward-to><target>0301234</target></forward-to></actions></rule></ruleset></communication-diversion></simservs>
`)
	assert.Equal(t, []string{"s.xml:2: `0301234` is no subscriber, URI or international number; write a plus and the country code, or for a short number a URI such as tel:112"}, problems)
}

func FuzzXMLDocuments(f *testing.F) {
	for _, name := range []string{"profile.xml", "simservs.xml"} {
		data, err := os.ReadFile(filepath.Join("..", "..", "..", "examples", "topologies", "lab", name))
		require.NoError(f, err)
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var problems diag.List
		for _, read := range []func(*input.File, *input.Element){
			func(f *input.File, root *input.Element) { ReadProfile(f, root) },
			func(f *input.File, root *input.Element) { ReadSimservs(f, root) },
		} {
			if file := input.New("f", data, &problems); file != nil {
				if root := file.XML(); root != nil {
					read(file, root)
				}
			}
		}
		assert.Error(t, problems.Err(), "no document is of both kinds")
	})
}
