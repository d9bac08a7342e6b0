package install

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/testkit/need"
)

const module = "github.com/imsbox/imsbox"

// A shell runs programs in one folder, with further environment variables.
type shell struct {
	dir string
	env []string
}

func (s shell) run(t *testing.T, program string, args ...string) string {
	t.Helper()
	var stderr strings.Builder
	cmd := exec.Command(program, args...)
	cmd.Dir, cmd.Env, cmd.Stderr = s.dir, append(os.Environ(), s.env...), &stderr
	out, err := cmd.Output()
	require.NoError(t, err, "%s %s\n%s%s", program, strings.Join(args, " "), out, &stderr)
	return strings.TrimSpace(string(out))
}

func TestImportsCompileNothingHeavy(t *testing.T) {
	need.Sources(t)
	checkout := shell{dir: need.Root(t)}
	library := checkout.run(t, "go", "list", "-deps", ".", "./as/...", "./topology", "./sip", "./isup")
	require.Contains(t, library, "github.com/emiago/sipgo/sip\n")
	for _, heavy := range []string{"testcontainers", "cobra", "chromedp", "testify", "yaml"} {
		assert.NotContains(t, library, heavy)
	}
	assert.NotContains(t, library, "text/template", "it makes the linker keep every exported method")
	command := checkout.run(t, "go", "list", "-deps", "./cmd/imsbox", "./tp")
	for _, heavy := range []string{"testcontainers", "chromedp", "testify"} {
		assert.NotContains(t, command, heavy)
	}
}

func TestBuildsForOtherSystems(t *testing.T) {
	need.CI(t, "this compiles the standard library twice")
	need.Sources(t)
	for system, processor := range map[string]string{"darwin": "arm64", "windows": "amd64"} {
		t.Run(system, func(t *testing.T) {
			checkout := shell{need.Root(t), []string{"GOOS=" + system, "GOARCH=" + processor, "CGO_ENABLED=0"}}
			checkout.run(t, "go", "build", "./...")
			checkout.run(t, "go", "build", "-o", filepath.Join(t.TempDir(), "imsbox"), "./cmd/imsbox")
		})
	}
}

func TestAnotherModuleRunsTheManualsExamples(t *testing.T) {
	need.CI(t, "this compiles the module afresh")
	need.Sources(t)
	home := t.TempDir()
	repository := commitCheckout(t, filepath.Join(home, "imsbox"))
	env := isolatedModules(t, filepath.Join(home, "modules"))

	t.Run("from a git URL", func(t *testing.T) {
		project := newProject(t, filepath.Join(home, "by-url"), append([]string{
			"GOPRIVATE=" + module, "GIT_ALLOW_PROTOCOL=file", "GIT_CONFIG_COUNT=1",
			"GIT_CONFIG_KEY_0=url.file://" + filepath.ToSlash(repository) + ".insteadOf", "GIT_CONFIG_VALUE_0=https://" + module,
		}, env...))
		project.run(t, "go", "get", module+"@main")
		assert.Contains(t, project.run(t, "go", "test", "-v", "."), "--- PASS: Test")
	})
	t.Run("from a clone, as the manual says", func(t *testing.T) {
		project := newProject(t, filepath.Join(home, "by-clone"), env)
		for line := range strings.Lines(blocks(t, "docs/howto/testing.md", "sh")[0]) {
			words := strings.Fields(line)
			project.run(t, words[0], words[1:]...)
		}
		assert.Contains(t, project.run(t, "go", "test", "-v", "."), "--- PASS: Test")

		services := strings.Join(blocks(t, "docs/howto/writing-services.md", "go"), "\n")
		require.NoError(t, os.WriteFile(filepath.Join(project.dir, "ims_test.go"), []byte(services), 0o644))
		assert.Equal(t, strings.Count(services, "\nfunc Test"), strings.Count(project.run(t, "go", "test", "-v", "."), "--- PASS: Test"))
	})
}

// commitCheckout makes a repository of the files as they are now, committed or not.
func commitCheckout(t *testing.T, dir string) string {
	t.Helper()
	git := need.Tool(t, "git")
	require.NoError(t, os.Mkdir(dir, 0o755))
	repository := shell{dir, []string{"GIT_CONFIG_GLOBAL=" + os.DevNull, "GIT_CONFIG_NOSYSTEM=1"}}
	repository.run(t, git, "init", "--initial-branch=main")
	repository.run(t, git, "--work-tree", need.Root(t), "add", "--all")
	repository.run(t, git, "-c", "user.name=test", "-c", "user.email=test@example.org", "commit", "--message=test")
	repository.run(t, git, "reset", "--hard")
	return dir
}

// isolatedModules keeps a made-up version of imsbox out of the real module
// cache, which still supplies the dependencies that it has.
func isolatedModules(t *testing.T, dir string) []string {
	t.Helper()
	cache, proxy, _ := strings.Cut(shell{}.run(t, "go", "env", "GOMODCACHE", "GOPROXY"), "\n")
	return []string{
		"GOMODCACHE=" + dir, "GOFLAGS=-modcacherw -trimpath", "GOWORK=off",
		"GOPROXY=file://" + filepath.ToSlash(cache) + "/cache/download," + proxy,
	}
}

// newProject makes a module whose one test is the README's.
func newProject(t *testing.T, dir string, env []string) shell {
	t.Helper()
	sums, err := os.ReadFile(filepath.Join(need.Root(t), "go.sum"))
	require.NoError(t, err)
	require.NoError(t, os.Mkdir(dir, 0o755))
	require.NoError(t, os.WriteFile(filepath.Join(dir, "go.sum"), sums, 0o644)) // spares the checksum database
	require.NoError(t, os.WriteFile(filepath.Join(dir, "ims_test.go"), []byte(blocks(t, "README.md", "go")[0]), 0o644))
	project := shell{dir, env}
	project.run(t, "go", "mod", "init", "example.org/ims")
	return project
}

// blocks returns a page's code in that language.
func blocks(t *testing.T, page, language string) []string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(need.Root(t), page))
	require.NoError(t, err)
	var all []string
	for _, block := range regexp.MustCompile("(?s)```"+language+"\r?\n(.*?)```").FindAllSubmatch(text, -1) {
		all = append(all, string(block[1]))
	}
	require.NotEmpty(t, all, "%s has no %s block", page, language)
	return all
}
