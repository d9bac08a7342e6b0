package tests

import (
	"errors"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/testkit/need"
)

var update = flag.Bool("update", false, "rewrite golden files with what the product gives now")

// TestScripts runs each file of testdata/scripts, and the commands in the manual,
// against the built command. Beside testscript's own commands a script has
//
//	imsbox ARG...            run imsbox, which must exit with status 0
//	status N imsbox ARG...   run a program, which must exit with status N
//
// and $ROOT names the checkout.
func TestScripts(t *testing.T) {
	t.Parallel()
	params := scriptParams(t)
	scripts, err := filepath.Glob(filepath.Join("testdata", "scripts", "*.txtar"))
	require.NoError(t, err)
	params.Files = slices.Concat(scripts, docScripts(t))
	testscript.Run(t, params)
}

func scriptParams(t *testing.T) testscript.Params {
	t.Helper()
	bin, root := filepath.Dir(need.Binary(t)), need.Root(t)
	stories, err := os.ReadDir(filepath.Join(root, "examples", "stories"))
	require.NoError(t, err)
	return testscript.Params{
		UpdateScripts: *update,
		Setup: func(env *testscript.Env) error {
			env.Setenv("PATH", bin+string(os.PathListSeparator)+env.Getenv("PATH"))
			env.Setenv("ROOT", root)
			env.Setenv("STORIES", strconv.Itoa(len(stories)))
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"status": expectStatus,
			"imsbox": func(ts *testscript.TestScript, negated bool, args []string) {
				expectStatus(ts, negated, append([]string{"0", "imsbox"}, args...))
			},
		},
	}
}

func expectStatus(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) < 2 {
		ts.Fatalf("usage: status N PROGRAM ARG...")
	}
	want, err := strconv.Atoi(args[0])
	ts.Check(err)

	got := 0
	var exit *exec.ExitError
	if err := ts.Exec(args[1], args[2:]...); errors.As(err, &exit) {
		got = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if got != want {
		ts.Fatalf("exit status %d, want %d", got, want)
	}
}
