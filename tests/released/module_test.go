package released

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/testkit/need"
)

const module, usersModule = "github.com/imsbox/imsbox", "example.org/user"

var (
	goBlock  = regexp.MustCompile("(?s)```go\n(package .*?)```")
	testFunc = regexp.MustCompile(`(?m)^func ((?:Test|Fuzz)\w+)\(\w+ \*testing\.[TF]\)`)
	// message is how package testing starts what a test says.
	message = regexp.MustCompile(`(?m)^ +\w+\.go:\d+: `)
)

func TestGoTestsAndExamples(t *testing.T) {
	need.CI(t, "this compiles another module")
	eachRelease(t, func(t *testing.T, r release) {
		all := r.asModule(t)
		cmd := goCommand(t, all.write(t), "test", "-json", "-count=1", "./...")
		// A box that fails leaves its capture in TMPDIR.
		cmd.Env = append(cmd.Env, "SHARED="+need.Shared(t, ""), "TMPDIR="+t.TempDir())
		out, _ := cmd.Output() // The exceptions fail.
		results := readResults(t, out)
		if complaints := results.complaints(declared(all), r.tests); complaints != "" {
			t.Error(complaints)
		}
		t.Logf("%d tests, subtests and packages", len(results))
	})
}

func TestTheExampleServerPassesItsTestPurposes(t *testing.T) {
	need.CI(t, "this compiles another module, and runs in real time")
	binary := need.Binary(t)
	eachRelease(t, func(t *testing.T, r release) {
		dir, program := r.asModule(t).write(t), filepath.Join(t.TempDir(), "server.exe")
		require.NoError(t, goCommand(t, dir, "build", "-o", program, "./examples/sipgo-as").Run())

		server := exec.CommandContext(t.Context(), program, "-listen", "127.0.0.1:0")
		stdout, err := server.StdoutPipe()
		require.NoError(t, err)
		require.NoError(t, server.Start())
		t.Cleanup(func() { _ = server.Wait() }) // The end of the context has killed it.
		ready, err := bufio.NewReader(stdout).ReadString('\n')
		require.NoError(t, err)

		address := strings.TrimSpace(strings.TrimPrefix(ready, "ready on"))
		run := exec.CommandContext(t.Context(), binary, "run", "tip", "--iut", "udp:"+address, "--pics", "examples/sipgo-as/pics.yaml")
		run.Dir = dir
		out, err := run.CombinedOutput()
		require.NoError(t, err, "%s", out)
		assert.Regexp(t, `(?m)^[1-9]\d* passed, 0 failed, \d+ skipped$`, string(out))
	})
}

// asModule returns the release's files as a user's module that has this checkout as its imsbox.
// All that changes in them is the path by which they import internal helpers.
func (r release) asModule(t *testing.T) files {
	t.Helper()
	all := r.files(t)
	for name, text := range all {
		if strings.HasSuffix(name, ".go") {
			all[name] = strings.ReplaceAll(text, `"`+module+"/internal/", `"`+usersModule+"/internal/")
		}
	}
	maps.Copy(all, readAll(t, os.DirFS(filepath.Join("testdata", r.name))))
	example := goBlock.FindStringSubmatch(all["README.md"])
	require.NotNil(t, example, "the README has no example")
	all["readme/readme_test.go"] = example[1]

	// The checkout's own requirements are those that are at hand without a network.
	for _, name := range []string{"go.mod", "go.sum"} {
		text, err := os.ReadFile(filepath.Join(need.Root(t), name))
		require.NoError(t, err)
		all[name] = string(text)
	}
	all["go.mod"] = strings.Replace(all["go.mod"], "module "+module, "module "+usersModule, 1) +
		fmt.Sprintf("\nrequire %s v0.0.0\nreplace %[1]s => %q\n", module, need.Root(t))
	return all
}

func goCommand(t *testing.T, dir string, args ...string) *exec.Cmd {
	t.Helper()
	need.Sources(t)
	cmd := exec.CommandContext(t.Context(), "go", args...)
	cmd.Dir, cmd.Env, cmd.Stderr = dir, append(os.Environ(), "GOWORK=off", "GOPROXY=off"), t.Output()
	return cmd
}

// declared names the module's tests as results does.
func declared(all files) []string {
	var names []string
	for name, text := range all {
		if strings.HasSuffix(name, "_test.go") {
			for _, test := range testFunc.FindAllStringSubmatch(text, -1) {
				names = append(names, path.Dir(name)+" "+test[1])
			}
		}
	}
	return names
}

// results are those of go test, under a folder and a test's name, or a folder and a space for the whole package.
type results map[string]result

type result struct{ verdict, output string }

func readResults(t *testing.T, out []byte) results {
	t.Helper()
	all := results{}
	for decoder := json.NewDecoder(bytes.NewReader(out)); decoder.More(); {
		var event struct{ Action, Package, Test, Output string }
		require.NoError(t, decoder.Decode(&event))
		if event.Package == "" { // The compiler speaks.
			fmt.Fprint(t.Output(), event.Output)
			continue
		}
		name := path.Clean("."+strings.TrimPrefix(event.Package, usersModule)) + " " + event.Test
		r := all[name]
		r.output += event.Output
		if slices.Contains([]string{"pass", "fail", "skip"}, event.Action) {
			r.verdict = event.Action
		}
		all[name] = r
	}
	return all
}

// complaints is empty if each declared test has run, each exception has failed as it says, and all else has passed.
func (all results) complaints(declared []string, exceptions []exception) string {
	var text strings.Builder
	for _, name := range declared {
		if all[name].verdict == "" {
			fmt.Fprintf(&text, "%s did not run to its end\n", name)
		}
	}
	for _, e := range exceptions {
		if r := all[e.in]; r.verdict != "fail" || !strings.Contains(r.output, e.check) || len(message.FindAllString(r.output, -1)) > 1 {
			fmt.Fprintf(&text, "%s must fail with %q alone, since %s\n%s\n", e.in, e.check, e.why, r.output)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(all)) {
		r, isPackage := all[name], strings.HasSuffix(name, " ")
		excepted := slices.ContainsFunc(exceptions, func(e exception) bool { return e.in == name })
		if r.verdict == "skip" && !isPackage || r.verdict == "fail" && !excepted && !all.failsWithin(name) {
			fmt.Fprintf(&text, "%s: %s\n%s\n", name, r.verdict, r.output)
		}
	}
	return text.String()
}

// failsWithin reports whether a test of a package, or a subtest of a test, has failed and so speaks for it.
func (all results) failsWithin(parent string) bool {
	if !strings.HasSuffix(parent, " ") {
		parent += "/"
	}
	for name, r := range all {
		if r.verdict == "fail" && name != parent && strings.HasPrefix(name, parent) {
			return true
		}
	}
	return false
}

func TestOnlyTheListedFailuresAreAccepted(t *testing.T) {
	complaints := func(change results) string {
		all := results{
			"as ": {"fail", ""}, "as TestKept": {"pass", ""}, "as TestChanged": {"fail", ""}, "as TestChanged/busy": {"fail", "but got 403"},
			"internal/need ": {"skip", "no test files"},
		}
		maps.Copy(all, change)
		return all.complaints([]string{"as TestKept", "as TestChanged"}, []exception{{in: "as TestChanged/busy", check: "got 403"}})
	}
	assert.Empty(t, complaints(nil))
	for _, c := range []struct {
		change results
		want   string
	}{
		{results{"as TestKept": {"fail", ""}}, "as TestKept: fail"},
		{results{"as TestKept": {"skip", ""}}, "as TestKept: skip"},
		{results{"as TestKept": {}}, "as TestKept did not run"},
		{results{"as TestChanged/idle": {"fail", ""}}, "as TestChanged/idle: fail"},
		{results{"as TestChanged/busy": {"pass", "but got 403"}}, "as TestChanged/busy must fail"},
		{results{"as TestChanged/busy": {"fail", "but got 500"}}, "as TestChanged/busy must fail"},
		{results{"as TestChanged/busy": {"fail", "  a.go:1: but got 403\n  a.go:2: and more"}}, "as TestChanged/busy must fail"},
		{results{"container ": {"fail", "build failed"}}, "container : fail"},
	} {
		assert.Contains(t, complaints(c.change), c.want)
	}
}
