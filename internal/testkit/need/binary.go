package need

import (
	"io/fs"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

// Binary builds the imsbox command and returns its path. Linking takes a second
// or so: call it once, and share the result among subtests.
func Binary(tb testing.TB) string {
	tb.Helper()
	root := Root(tb)
	Sources(tb)
	path := filepath.Join(tb.TempDir(), "imsbox")
	if runtime.GOOS == "windows" {
		path += ".exe"
	}
	build := exec.Command("go", "build", "-ldflags=-s", "-o", path, "./cmd/imsbox")
	build.Dir = root
	if out, err := build.CombinedOutput(); err != nil {
		tb.Fatalf("go build: %v\n%s", err, out)
	}
	return path
}

// Sources lists every source folder, for a test that runs the go command. The
// cache of go test sees what the test process opens but not what its children
// do, and would otherwise keep a pass after the code has changed.
func Sources(tb testing.TB) {
	tb.Helper()
	root := Root(tb)
	err := filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && path != root && strings.HasPrefix(entry.Name(), ".") {
			return filepath.SkipDir
		}
		return err
	})
	if err != nil {
		tb.Fatal(err)
	}
}
