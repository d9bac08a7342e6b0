package tests

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/need"
)

var (
	shellBlock = regexp.MustCompile("(?s)```sh\n(.*?)```")
	quotation  = regexp.MustCompile("`([^`]+)`")
)

// docScripts turns pages of the manual into scripts, and returns their paths.
// Every command must succeed. In a lesson of the course, whatever the list of
// things to look for quotes must be in the command's output, in that order.
func docScripts(t *testing.T) []string {
	t.Helper()
	dir := t.TempDir()
	var paths []string
	add := func(name, script string) {
		require.Contains(t, script, "imsbox ", "%s has no command", name)
		paths = append(paths, filepath.Join(dir, name+".txtar"))
		require.NoError(t, os.WriteFile(paths[len(paths)-1], []byte("env COLUMNS=1000\n"+script), 0o644))
	}
	for _, page := range []string{"cli", "report"} {
		add("docs-"+page, commandsIn(readPage(t, page)))
	}
	for i, lesson := range strings.Split(readPage(t, "course"), "\n## ")[1:] {
		add(fmt.Sprintf("lesson-%d", i+1), commandsIn(lesson)+lookFor(t, lesson))
	}
	return paths
}

func readPage(t *testing.T, name string) string {
	t.Helper()
	page, err := os.ReadFile(filepath.Join(need.Root(t), "docs", name+".md"))
	require.NoError(t, err)
	return strings.ReplaceAll(string(page), "\r\n", "\n")
}

func commandsIn(markdown string) string {
	var commands string
	for _, block := range shellBlock.FindAllStringSubmatch(markdown, -1) {
		commands += block[1]
	}
	return commands
}

// lookFor returns an assertion for each quotation with all before it, so
// that a failure names the first that is missing or out of place.
func lookFor(t *testing.T, lesson string) string {
	t.Helper()
	_, list, found := strings.Cut(lesson, "\n1. ")
	require.True(t, found, "a lesson has nothing to look for")
	list, _, _ = strings.Cut(list, "\n\n")
	var assertions, pattern string
	for _, quoted := range quotation.FindAllStringSubmatch(list, -1) {
		words := strings.Fields(regexp.QuoteMeta(quoted[1]))
		pattern += "(?s:.*)" + strings.ReplaceAll(strings.Join(words, ` `), "'", "''")
		assertions += "stdout '" + strings.TrimPrefix(pattern, "(?s:.*)") + "'\n"
	}
	return assertions
}
