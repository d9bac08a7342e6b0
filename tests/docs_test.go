package tests

import (
	"cmp"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/testkit/need"
)

var (
	shellBlock = regexp.MustCompile("(?s)```sh\n(.*?)```")
	yamlBlock  = regexp.MustCompile("(?s)```yaml\n(.*?)```")
	quotation  = regexp.MustCompile("`([^`]+)`")
	command    = regexp.MustCompile(`(?m)^(?:imsbox|go run \./cmd/imsbox) ([^#>\n]+)`)
	mention    = regexp.MustCompile("`imsbox ([a-z]+)([^`]*)`")
	flagName   = regexp.MustCompile(`--[a-z-]+`)
	labFile    = regexp.MustCompile(` (\w+\.(?:csv|xml))`)

	// Other tests run these in full: tests/interop on ports of its own, and
	// those of each command at a smaller size.
	unbounded      = regexp.MustCompile(`^imsbox (serve|explore|load)|--iut|--core`)
	wholeCatalogue = regexp.MustCompile(`^imsbox run($| --| scc$)`)
	wholeSuite     = regexp.MustCompile(`^imsbox run (core|mcid)( --out out)?$`)
)

// docScripts turns the README and the manual into scripts, and returns their
// paths. Every command must succeed. In a lesson of the course, whatever the
// list of things to look for quotes must be in the command's output, in that order.
func docScripts(t *testing.T) []string {
	t.Helper()
	dir := t.TempDir()
	var paths []string
	add := func(name, script string) {
		paths = append(paths, filepath.Join(dir, name+".txtar"))
		require.NoError(t, os.WriteFile(paths[len(paths)-1], []byte("env COLUMNS=1000\n"+script), 0o644))
	}
	pages, err := fs.Glob(os.DirFS(need.Root(t)), "docs/*/*.md")
	require.NoError(t, err)
	mentions := map[string]string{}
	for _, name := range append(pages, "README.md") {
		page := readPage(t, name)
		addMentions(mentions, name, page)
		if name == "docs/learn/course.md" {
			for i, lesson := range strings.Split(page, "\n## ")[1:] {
				require.NotEmpty(t, commandsIn(lesson), "lesson %d has no command", i+1)
				add(fmt.Sprintf("lesson-%d", i+1), commandsIn(lesson)+lookFor(t, lesson))
			}
		} else if script := commandsIn(page); script != "" {
			add("docs-"+strings.TrimSuffix(path.Base(name), ".md"), script+filesOf(page))
		}
	}
	for _, command := range slices.Sorted(maps.Keys(mentions)) {
		add("mentions-"+command, mentions[command])
	}
	return paths
}

func readPage(t *testing.T, name string) string {
	t.Helper()
	page, err := fs.ReadFile(os.DirFS(need.Root(t)), name)
	require.NoError(t, err)
	return strings.ReplaceAll(string(page), "\r\n", "\n")
}

// commandsIn returns the imsbox commands of the shell blocks, fit for a script.
func commandsIn(markdown string) string {
	var script string
	for _, block := range shellBlock.FindAllStringSubmatch(markdown, -1) {
		for _, m := range command.FindAllStringSubmatch(block[1], -1) {
			line := "imsbox " + labFile.ReplaceAllString(strings.TrimSpace(m[1]), " examples/topologies/lab/$1")
			line = strings.ReplaceAll(line, " examples/", " $ROOT/examples/")
			switch {
			case unbounded.MatchString(line):
				line += " --help" // which still refuses an unknown flag
			case wholeCatalogue.MatchString(line), wholeSuite.MatchString(line) && !need.Thorough():
				line += " --shard 1/20"
			}
			script += line + "\n"
		}
	}
	return script
}

// addMentions checks the names and flags of the commands that a page's prose quotes, in one script for each command.
func addMentions(scripts map[string]string, name, markdown string) {
	for _, m := range mention.FindAllStringSubmatch(markdown, -1) {
		script := cmp.Or(scripts[m[1]], "# "+name+"\nimsbox "+m[1]+" --help\n")
		for _, flag := range flagName.FindAllString(m[2], -1) {
			script += "# " + name + "\nstdout '" + flag + " '\n"
		}
		scripts[m[1]] = script
	}
}

// filesOf gives the page's first YAML example the names by which its commands know it.
func filesOf(markdown string) string {
	example := yamlBlock.FindStringSubmatch(markdown)
	if example == nil {
		return ""
	}
	return "-- net.yaml --\n" + example[1] + "-- story.yaml --\n" + example[1]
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
