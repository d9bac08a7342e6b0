package released

import (
	"maps"
	"path"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/testkit/clitest"
	"github.com/imsbox/imsbox/internal/testkit/need"
)

const scriptsDir = "tests/testdata/scripts"

func TestScriptsStoriesAndTopologies(t *testing.T) {
	binary := need.Binary(t)
	eachRelease(t, func(t *testing.T, r release) {
		all := r.files(t)
		r.amendScripts(t, all)
		if !need.Thorough() { // Today's scripts try most of the same commands.
			maps.DeleteFunc(all, func(name, _ string) bool { return path.Dir(name) == scriptsDir })
		}
		addScripts(t, all, "examples/stories", "story", "imsbox play FILE\nstdout '^pass '\n! stderr .\n")
		addScripts(t, all, "examples/topologies", "topology", "imsbox check FILE\nstdout ': topology$'\n")

		root := all.write(t)
		params := clitest.Params(binary, map[string]string{"ROOT": root})
		params.Dir = filepath.Join(root, filepath.FromSlash(scriptsDir))
		testscript.Run(t, params)
	})
}

// amendScripts negates each excepted line. So the line must fail, and the rest of its script still runs.
func (r release) amendScripts(t *testing.T, all files) {
	t.Helper()
	for name, text := range all {
		if path.Dir(name) == scriptsDir {
			all[name] = strings.NewReplacer(r.hosts...).Replace(text)
		}
	}
	for _, e := range r.scripts {
		name, line := path.Join(scriptsDir, e.in+".txtar"), "\n"+e.check+"\n"
		require.Equal(t, 1, strings.Count(all[name], line), "%s must have this line once: %s", name, e.check)
		all[name] = strings.Replace(all[name], line, "\n# This must fail, since "+e.why+"\n! "+e.check+"\n", 1)
	}
}

// addScripts adds a script for each YAML file of a folder, whose path takes the place of FILE.
func addScripts(t *testing.T, all files, dir, kind, script string) {
	t.Helper()
	before := len(all)
	for name := range all {
		if base, ok := strings.CutSuffix(path.Base(name), ".yaml"); ok && path.Dir(name) == dir {
			all[path.Join(scriptsDir, kind+"-"+base+".txtar")] = strings.ReplaceAll(script, "FILE", "$ROOT/"+name)
		}
	}
	require.Greater(t, len(all), before, "%s is empty", dir)
}
