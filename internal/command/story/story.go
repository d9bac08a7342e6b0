// Package story reads and plays stories: short lists of what users do and what
// should follow, for people who write no Go. A story runs as a test purpose, on
// the API that a user's test has.
//
// story.go reads a story, and folder.go many. parse.go fits each sentence to a form of
// phrases.go, cast.go finds whom it names, and suggest.go helps where none fits. stage.go
// plays the steps, at the pace of pace.go. Each other file holds one kind of step.
package story

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/imsbox/imsbox/internal/catalogue/purpose"
	"github.com/imsbox/imsbox/internal/command/runner"
	"github.com/imsbox/imsbox/internal/diag"
	"github.com/imsbox/imsbox/internal/files/input"
	"github.com/imsbox/imsbox/internal/files/netfile"
	"github.com/imsbox/imsbox/internal/files/yamlfile"
	"github.com/imsbox/imsbox/internal/judge/harness"
	"github.com/imsbox/imsbox/topology"
)

// A File is a story file.
type File struct {
	// Version is the version of the format: 1.
	Version int `yaml:"version" required:"true"`
	// Title says in one line what the story shows. Default: the file's name.
	Title string `yaml:"title"`
	// Topology is a preset, or the path of a topology file. Default: default.
	Topology string `yaml:"topology"`
	// Network changes that topology, with the keys of a topology file.
	Network *yamlfile.Node `yaml:"network"`
	// Steps are sentences such as "alice calls bob" and "expect bob rings".
	Steps []string `yaml:"steps" required:"true"`
}

// maxTraffic bounds the memory that a story's trace can take.
const maxTraffic = 1 << 30

// A Story is ready to be played, by one box at a time.
type Story struct {
	File
	// Net is the network that the story is played on.
	Net topology.Network

	path, id   string
	steps      []step
	maxTraffic int
	// at is the step that is being played, if any.
	at *step
	// run is that of the box which is about to play it.
	run *harness.Run
}

// Is reports whether a YAML document is meant as a story.
func Is(root *yamlfile.Node) bool {
	for _, key := range []string{"steps", "title", "network", "topology", "step"} {
		if root.Get(key) != nil {
			return true
		}
	}
	return false
}

// Read reads a story from a parsed file, to which it reports the problems. A base
// takes the place of the story's own topology. The story is nil after an error.
func Read(f *input.File, root *yamlfile.Node, base string) *Story {
	if !yamlfile.IsVersion(f, root, 1) {
		return nil
	}
	s, places := &Story{maxTraffic: maxTraffic, path: f.Name, id: idOf(filepath.Base(f.Name))}, yamlfile.Places{}
	yamlfile.Decode(f, root, &s.File, places)
	if len(s.Steps) == 0 {
		f.Error(places.Find("steps").Line, "the story has no steps", "add a list such as `steps: [alice calls bob, bob answers]`")
	}

	before := len(f.Problems.Errors())
	s.Net = s.network(f, base, places.Find("topology").Line)
	var known *cast // Without a sound network, only the sentences' form can be checked.
	if len(f.Problems.Errors()) == before {
		if built, err := topology.Build(s.Net); err == nil {
			known = &cast{&built}
		}
	}
	for i, text := range s.Steps {
		if place := places.Find(fmt.Sprintf("steps[%d]", i)); !place.Bad {
			st, err := parse(text, known)
			if err != nil {
				f.Error(place.Line, err.Error(), "")
			}
			st.line = place.Line
			s.steps = append(s.steps, st)
		}
	}
	if f.Problems.Err() != nil {
		return nil
	}
	s.planDeflections(f)
	return s
}

// Parties returns who takes part, in the order of their first mention.
func (s *Story) Parties() (names []string) {
	for _, st := range s.steps {
		for _, p := range append([]party{st.who, st.other}, st.parties...) {
			if (p.subscriber != nil || p.exchange != "" || p.point) && !slices.Contains(names, p.name) {
				names = append(names, p.name)
			}
		}
	}
	return names
}

func (s *Story) network(f *input.File, base string, line int) topology.Network {
	l := netfile.NewLoader(f.Problems)
	l.Simulated = true
	if base != "" {
		l.Open(base)
	} else if own := cmp.Or(s.Topology, "default"); !l.Preset(own) {
		path := netfile.Beside(f.Name, own)
		if _, err := os.Stat(path); err != nil {
			f.Error(line, "there is no topology file or preset "+diag.Quote(own), netfile.Suggest(own, path))
			return topology.Network{}
		}
		l.Open(path)
	}
	if s.Network != nil {
		l.Change(f, s.Network)
	}
	return l.Network()
}

var unfitForID = regexp.MustCompile(`[^\pL\pN_-]+`)

// idOf makes an id of a file's name, short enough to name its capture in full.
func idOf(name string) string {
	fit := []rune(unfitForID.ReplaceAllString(strings.TrimSuffix(name, filepath.Ext(name)), "-"))
	const longest = 54
	return cmp.Or(string(fit[max(len(fit)-longest, 0):]), "story")
}

// Path returns the name of the story's file.
func (s *Story) Path() string { return s.path }

// TP returns the story as a test purpose of the suite "stories".
func (s *Story) TP() purpose.TP {
	return purpose.TP{
		ID:       "stories/" + s.id,
		Title:    cmp.Or(s.Title, strings.TrimSuffix(filepath.Base(s.path), filepath.Ext(s.path))),
		Setup:    strings.Join(s.Steps, "; ") + ".",
		Variants: purpose.Only(s.play),
	}
}

// Job returns the story with its network. Its failure names the step and its line.
func (s *Story) Job() runner.Job {
	tp := s.TP()
	return runner.Job{
		TP: tp, Variant: tp.Variants[0], Network: &s.Net, Seed: cmp.Or(s.Net.Seed, 1),
		Attach: func(run *harness.Run) { s.run, run.TB = run, locator{run.TB, s} },
	}
}

type locator struct {
	harness.TB
	story *Story
}

func (l locator) Fatalf(format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	if st := l.story.at; st != nil {
		text = fmt.Sprintf("%s:%d: %s\n%s", filepath.Base(l.story.path), st.line, st.text, text)
	}
	l.TB.Fatalf("%s", text)
}
