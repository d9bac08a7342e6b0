package released

import (
	"archive/zip"
	"bytes"
	"flag"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/testkit/need"
)

var update = flag.Bool("update", false, "make the archive of a release that has none")

// files are texts by their paths, with slashes.
type files map[string]string

func eachRelease(t *testing.T, test func(*testing.T, release)) {
	t.Helper()
	for _, r := range releases {
		t.Run(r.name, func(t *testing.T) { test(t, r) })
	}
}

func TestEachArchiveIsAsReleased(t *testing.T) {
	eachRelease(t, func(t *testing.T, r release) {
		released := r.fromHistory(t)
		if _, err := os.Stat(r.archive()); err != nil && *update {
			require.NoError(t, os.WriteFile(r.archive(), released, 0o644))
		}
		want, got := unzip(t, released), r.files(t)
		require.Equal(t, slices.Sorted(maps.Keys(want)), slices.Sorted(maps.Keys(got)))
		for name, text := range want {
			assert.Equal(t, text, got[name], name)
		}
	})
}

// fromHistory returns the archive that git makes of the release now.
func (r release) fromHistory(t *testing.T) []byte {
	t.Helper()
	program := need.Tool(t, "git")
	git := func(args ...string) ([]byte, error) {
		cmd := exec.CommandContext(t.Context(), program, append([]string{"-c", "core.autocrlf=false"}, args...)...)
		cmd.Dir, cmd.Stderr = need.Root(t), t.Output()
		return cmd.Output()
	}
	if _, err := git("cat-file", "-e", r.commit); err != nil {
		if shallow, _ := git("rev-parse", "--is-shallow-repository"); string(bytes.TrimSpace(shallow)) == "true" {
			t.Skip("this shallow clone lacks the release's commit")
		}
		need.Missing(t, "the checkout has no git history with the release's commit")
	}
	archive, err := git(append([]string{"archive", "--format=zip", "-9", r.commit, "--"}, r.paths...)...)
	require.NoError(t, err)
	return archive
}

func (r release) archive() string { return filepath.Join("testdata", r.name+".zip") }

func (r release) files(t *testing.T) files {
	t.Helper()
	archive, err := os.ReadFile(r.archive())
	require.NoError(t, err)
	return unzip(t, archive)
}

func unzip(t *testing.T, archive []byte) files {
	t.Helper()
	tree, err := zip.NewReader(bytes.NewReader(archive), int64(len(archive)))
	require.NoError(t, err)
	return readAll(t, tree)
}

func readAll(t *testing.T, tree fs.FS) files {
	t.Helper()
	all := files{}
	require.NoError(t, fs.WalkDir(tree, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		text, err := fs.ReadFile(tree, name)
		all[name] = string(text)
		return err
	}))
	return all
}

// write puts the files in a new folder, and returns that.
func (f files) write(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	for name, text := range f {
		path := filepath.Join(dir, filepath.FromSlash(name))
		require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o755))
		require.NoError(t, os.WriteFile(path, []byte(text), 0o644))
	}
	return dir
}
