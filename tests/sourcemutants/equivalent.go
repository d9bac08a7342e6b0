package main

import (
	"embed"
	"io/fs"
	"strings"
	"sync"
)

// equivalentFiles list the mutants that do what the source does, as far as anything outside
// a node can tell. Each is followed by a line with the reason. They are model-labelled.
//
//go:embed equivalent/*.txt
var equivalentFiles embed.FS

var equivalents = sync.OnceValue(func() string {
	names, _ := fs.Glob(equivalentFiles, "equivalent/*.txt") // What is embedded can be read.
	var all strings.Builder
	for _, name := range names {
		text, _ := equivalentFiles.ReadFile(name)
		all.Write(text)
	}
	return all.String()
})

// isEquivalent reports whether the lists have the mutant, which they name without its line.
func isEquivalent(m *mutant) bool { return strings.Contains("\n"+equivalents(), "\n"+m.name()+"\n") }
