// Package clitest runs scripts against the built command. Beside testscript's own commands a script has
//
//	imsbox ARG...            run imsbox, which must exit with status 0
//	status N imsbox ARG...   run a program, which must exit with status N
package clitest

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"

	"github.com/rogpeppe/go-internal/testscript"
)

// Params returns the parameters for scripts in which imsbox is that binary, with further environment variables.
func Params(binary string, variables map[string]string) testscript.Params {
	return testscript.Params{
		Setup: func(env *testscript.Env) error {
			env.Setenv("PATH", filepath.Dir(binary)+string(os.PathListSeparator)+env.Getenv("PATH"))
			for name, value := range variables {
				env.Setenv(name, value)
			}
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
