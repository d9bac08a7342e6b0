// Package need lets a test state what it needs beyond Go. A test whose need is
// not met skips with the reason; with CI=true it fails, so that nothing goes
// untested there.
package need

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Tool returns the path of a program on PATH. Under -short the test skips.
func Tool(tb testing.TB, name string) string {
	tb.Helper()
	if testing.Short() {
		Missing(tb, "-short leaves out tests that run "+name)
	}
	path, err := exec.LookPath(name)
	if err != nil {
		Missing(tb, name+" is not installed")
	}
	return path
}

// Shared returns the path of a file in the folder "shared" beside the
// checkout, which holds documents and samples that are not ours to ship.
func Shared(tb testing.TB, name string) string {
	tb.Helper()
	path := filepath.Join(Root(tb), "..", "shared", filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		Missing(tb, "../shared/"+name+" is not beside the checkout")
	}
	return path
}

// Root returns the top folder of the checkout.
func Root(tb testing.TB) string {
	tb.Helper()
	dir, err := os.Getwd()
	if err != nil {
		tb.Fatal(err)
	}
	for {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
		parent := filepath.Dir(dir)
		if parent == dir {
			tb.Fatal("no go.mod above the working directory")
		}
		dir = parent
	}
}

// Missing skips the test for the given reason, or fails it in CI.
func Missing(tb testing.TB, reason string) {
	tb.Helper()
	if Thorough() {
		tb.Fatalf("%s, and CI may not skip", reason)
	}
	tb.Skip(reason)
}
