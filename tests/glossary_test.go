package tests

import (
	"fmt"
	"io/fs"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/testkit/need"
	"github.com/imsbox/imsbox/internal/view/glossary"
)

const glossaryIntro = `# Glossary

<!-- Generated from internal/view/glossary: go test ./tests -run Glossary -update -->

The IMS is spoken of in abbreviations. This page explains those that you meet in the manual, in
ladders and in [the report](../howto/report.md), which shows the same explanations when you point at
a term. If the IMS is new to you, read [Nodes](#nodes) and [Reference points](#reference-points), and
then take [the course](../learn/course.md). Some terms name things that imsbox does not have.

`

func TestTheGlossaryPageIsCurrent(t *testing.T) {
	assertGenerated(t, "glossary.md", "Glossary", glossaryPage())
}

func glossaryPage() string {
	var contents []string
	var sections strings.Builder
	for _, group := range glossary.Groups() {
		contents = append(contents, fmt.Sprintf("[%s](#%s)", group.Title, strings.ReplaceAll(strings.ToLower(group.Title), " ", "-")))
		column := "In full"
		if group.Terms[0].Joins != nil {
			column = "Between"
		}
		fmt.Fprintf(&sections, "\n## %s\n\n%s\n\n| Term | %s | What it is for |\n|---|---|---|\n", group.Title, group.Intro, column)
		for _, term := range group.Terms {
			name, full := "**"+strings.Join(term.Spellings(), "**, **")+"**", term.Expansion
			if term.Joins != nil {
				if full != "" {
					name += " (" + full + ")"
				}
				full = term.Joins[0] + " ↔ " + term.Joins[1]
			}
			fmt.Fprintf(&sections, "| %s | %s | %s |\n", name, cell(full), cell(term.Meaning))
		}
	}
	return glossaryIntro + strings.Join(contents, " ·\n") + "\n" + sections.String()
}

func TestEveryGlossaryTermIsWhole(t *testing.T) {
	for _, group := range glossary.Groups() {
		seen := map[string]bool{}
		for _, term := range group.Terms {
			assert.True(t, term.Expansion != "" || term.Joins != nil, "%s has no expansion", term.Name)
			assert.Equal(t, group.ID == "points", term.Joins != nil, "%s: reference points, and only they, join two nodes", term.Name)
			assert.Regexp(t, `^[A-Z].*\.$`, term.Meaning, "the meaning of %s", term.Name)
			assert.LessOrEqual(t, strings.Count(term.Meaning, ". "), 1, "%s takes more than two sentences", term.Name)
			for _, name := range term.Spellings() {
				assert.False(t, seen[name], "%s is twice in %s", name, group.Title)
				seen[name] = true
			}
		}
	}
}

// noJargon lists, by kind, the words that look like abbreviations and need no entry.
var noJargon = []string{
	// SIP's methods and its one reason phrase in capitals.
	"ACK BYE CANCEL INFO INVITE MESSAGE NOTIFY OPTIONS PUBLISH REFER REGISTER SUBSCRIBE UPDATE OK",
	// HTTP's methods.
	"GET PUT DELETE",
	// Everyday computing.
	"API ASCII CI CLI CPU CR CRLF CSV DNS HTML HTTP ID IP IPv4 IPv6 JSON LF OS SVG TCP TLB TLS UDP URL UTF WWW XML YAML",
	"KiB MiB GiB MB GB Hz 2G 3G 4G 5G README SIGINT SIGKILL SIGTERM Wi Fi",
	// Links and tunnels, which mean something only to those who have them.
	"ERSPAN GRE HDLC MPLS NFLOG PPP PPPoE TZSP VLAN VXLAN",
	// Names of products.
	"AMD EPYC JUnit macOS SIPp srsRAN UERANSIM Open5GS PlantUML PyHSS",
	// English, where a document or a usage line prints it in capitals or a sentence starts with it.
	"AND OR NOT CASE DATA OTHER PARTIES TARGET WHO",
	"Am An As At Be By Do Go He If In Is It Me My No Of On Or So To Up Us We",
}

var (
	// Code, comments and the targets of links are not prose.
	notProse = regexp.MustCompile("(?s)```.*?```|`[^`]*`|<!--.*?-->|\\]\\([^)]*\\)")
	// Nor are the ids of test purposes, or the numbers of clauses such as 5.4.1.2.3A and of their steps.
	identifier = regexp.MustCompile(`\b[A-Z]\w*_\d+\b|\bTP\d+|\(steps? [^)]*\)|\b\d+[A-Z]?(?:\.\d+[A-Z]?)+\b`)
	compound   = regexp.MustCompile(`\w+(?:-\w+)*`)
	// Two capitals (HSS, QoS), a capital beside a digit (T1), or the shape of a reference point (Gm).
	abbreviated = regexp.MustCompile(`[A-Z][a-z]?[A-Z]|^[A-Z][a-z]?\d|\d[A-Z]|^[A-Z][a-z]$`)
	// A word that is joined to an abbreviation, as in re-INVITE and Request-URI, is no part of it.
	plainWord = regexp.MustCompile(`^(?:[a-z]+|[A-Z][a-z]{2,}|\d+)$`)
)

// vocabulary is what a reader knows or can look up.
type vocabulary struct {
	words   map[string]bool
	phrases *strings.Replacer // blanks the terms that are more than a compound, such as Ti/w2
}

func newVocabulary() vocabulary {
	names := strings.Fields(strings.Join(noJargon, " "))
	for _, group := range glossary.Groups() {
		for _, term := range group.Terms {
			names = append(names, term.Spellings()...)
		}
	}
	words := map[string]bool{}
	var phrases []string
	for _, name := range names {
		words[name], words[name+"s"] = true, true
		if compound.FindString(name) != name {
			phrases = append(phrases, name, " ")
		}
	}
	return vocabulary{words, strings.NewReplacer(phrases...)}
}

// lacks returns the abbreviations of a text that are not in the vocabulary.
func (v vocabulary) lacks(text string) []string {
	var lacking []string
	for _, word := range compound.FindAllString(identifier.ReplaceAllString(v.phrases.Replace(text), " "), -1) {
		if v.words[word] {
			continue
		}
		for _, run := range runsOf(word) {
			name := strings.Join(run, "-")
			unknown := func(part string) bool { return !v.words[part] }
			if slices.ContainsFunc(run, abbreviated.MatchString) && unknown(name) && slices.ContainsFunc(run, unknown) {
				lacking = append(lacking, name)
			}
		}
	}
	return lacking
}

// runsOf splits a compound at its plain words: "non-STN-SR" has the run STN, SR.
func runsOf(word string) [][]string {
	runs := [][]string{nil}
	for part := range strings.SplitSeq(word, "-") {
		if plainWord.MatchString(part) {
			runs = append(runs, nil)
		} else {
			runs[len(runs)-1] = append(runs[len(runs)-1], part)
		}
	}
	return runs
}

func TestWhatCountsAsMissingFromTheGlossary(t *testing.T) {
	v := newVocabulary()
	assert.Empty(t, v.lacks("An S-CSCF's re-INVITE, two ATU-STIs, PS-CS, P-Asserted-Identity, Ti/w2, UTF-8, WebSocket, CPT_INV_07, 6A.4.3A"))
	assert.Equal(t, []string{"XYZ", "Z-CSCF", "Zq", "T99", "ZoZ", "9ZZ", "T_Z-ID"}, v.lacks("An XYZ-based Z-CSCF on Zq: T99, ZoZ, 9ZZ, T_Z-ID."))
}

// checkExplained fails once for each abbreviation that the texts use and the
// glossary lacks. texts maps each text to where it was found.
func checkExplained(t *testing.T, texts map[string]string) {
	t.Helper()
	require.NotEmpty(t, texts)
	v, told := newVocabulary(), map[string]bool{}
	for _, text := range slices.Sorted(maps.Keys(texts)) {
		for _, name := range v.lacks(text) {
			if !told[name] {
				t.Errorf("%s uses %q, which the glossary lacks: %q", texts[text], name, text)
			}
			told[name] = true
		}
	}
	if len(told) > 0 {
		t.Fatal("Add each term to its group in internal/view/glossary, and run go test ./tests -run Glossary -update. " +
			"Put code in backquotes, and an everyday word in noJargon in tests/glossary_test.go.")
	}
}

func TestTheGlossaryExplainsTheManual(t *testing.T) {
	root := os.DirFS(need.Root(t))
	texts := map[string]string{}
	for _, pattern := range []string{"README.md", "CONTRIBUTING.md", "docs/*/*.md"} {
		pages, err := fs.Glob(root, pattern)
		require.NoError(t, err)
		for _, name := range pages {
			for line := range strings.Lines(notProse.ReplaceAllString(readPage(t, name), " ")) {
				texts[strings.TrimSpace(line)] = name
			}
		}
	}
	checkExplained(t, texts)
}

func TestTheGlossaryExplainsTheCatalogue(t *testing.T) {
	t.Parallel()
	checkExplained(t, surveyed().shown)
}
