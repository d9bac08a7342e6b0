package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"go/ast"
	"go/token"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// The rewritten source imports package active by a name that no variable has.
const (
	activePath = "github.com/imsbox/imsbox/internal/testkit/active"
	activeName = "_active"
)

// build compiles the tests of the packages, with all of the sample in them.
func build(root, work string, sample []*mutant, patterns []string, only *regexp.Regexp) ([]*suite, error) {
	overlay, err := writeOverlay(work, sample)
	if err != nil {
		return nil, err
	}
	packages, err := list(root, patterns...)
	if err != nil {
		return nil, err
	}
	var suites []*suite
	for i, p := range packages {
		if len(p.TestGoFiles)+len(p.XTestGoFiles) == 0 || !only.MatchString(p.ImportPath) {
			continue
		}
		s := &suite{dir: p.Dir, binary: filepath.Join(work, strconv.Itoa(i)+".test"), work: work}
		if _, err := goTool(root, "test", "-c", "-vet=off", "-ldflags=-s -w", "-overlay", overlay, "-o", s.binary, p.ImportPath); err != nil {
			return nil, err
		}
		suites = append(suites, s)
	}
	return suites, nil
}

func writeOverlay(work string, sample []*mutant) (path string, err error) {
	bySource := map[*source][]*mutant{}
	for _, m := range sample {
		bySource[m.source] = append(bySource[m.source], m)
	}
	replace := map[string]string{}
	for s, mutants := range bySource {
		replace[s.path] = filepath.Join(work, strconv.Itoa(mutants[0].number)+".go")
		if err := os.WriteFile(replace[s.path], []byte(rewrite(s, mutants)), 0o600); err != nil {
			return "", err
		}
	}
	data, err := json.Marshal(map[string]any{"Replace": replace})
	if err != nil {
		return "", err
	}
	path = filepath.Join(work, "overlay.json")
	return path, os.WriteFile(path, data, 0o600)
}

// edit puts a text in the place of some bytes, which may be none.
type edit struct {
	at, length int
	text       string
	// rank orders the edits at one place, so that the mutants nest as their nodes do.
	rank int
}

// rewrite returns a file with the mutants in it, each on the line that it had. They come outermost first.
func rewrite(s *source, mutants []*mutant) string {
	edits := []edit{{at: s.positions.Offset(s.syntax.Name.End()), text: fmt.Sprintf("; import %s %q", activeName, activePath)}}
	for _, m := range mutants {
		add := func(at token.Pos, length int, text string, rank int) {
			text = strings.NewReplacer("#", strconv.Itoa(m.number), "active.", activeName+".").Replace(text)
			edits = append(edits, edit{s.positions.Offset(at), length, text, rank})
		}
		add(m.node.Pos(), 0, m.before, m.number)
		add(m.node.End(), 0, m.after, -m.number)
		if binary, ok := m.node.(*ast.BinaryExpr); ok && m.infix != "" {
			add(binary.OpPos, len(binary.Op.String()), m.infix, 0)
		}
	}
	slices.SortFunc(edits, func(a, b edit) int { return cmp.Or(cmp.Compare(a.at, b.at), cmp.Compare(a.rank, b.rank)) })
	var text strings.Builder
	copied := 0
	for _, e := range edits {
		text.Write(s.text[copied:e.at])
		text.WriteString(e.text)
		copied = e.at + e.length
	}
	return text.String() + string(s.text[copied:])
}
