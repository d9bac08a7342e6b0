//go:build unix

package interop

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

var (
	utLine      = `Ut is at http://([^/]+)/`
	curlExample = regexp.MustCompile("(?s)```sh\n([^`]*curl[^`]*)```\n\n```text\n(.*?)```")
)

// testCurl runs the manual's examples in one shell, and expects what the manual prints.
func (b binary) testCurl(t *testing.T) {
	need.Tool(t, "curl")
	page, err := os.ReadFile(filepath.Join(need.Root(t), "docs", "howto", "ut.md"))
	require.NoError(t, err)
	box, _ := b.serve(t, "--ut", "127.0.0.1:0")
	addr := box.await(utLine)

	examples := curlExample.FindAllStringSubmatch(string(page), -1)
	require.NotEmpty(t, examples)
	var script string
	var want []string
	for _, example := range examples {
		script += strings.ReplaceAll(example[1], "127.0.0.1:8081", addr) + "echo ===\n"
		want = append(want, strings.TrimSpace(example[2]))
	}
	require.Equal(t, strings.Count(string(page), "curl -s"), strings.Count(script, "curl -s"))
	shell := exec.CommandContext(t.Context(), "sh", "-ec", script)
	shell.Dir = t.TempDir()
	shell.Env = []string{"PATH=" + os.Getenv("PATH"), "CURL_HOME=" + shell.Dir, "HOME=" + shell.Dir} // no proxy, and no .curlrc
	out, err := shell.CombinedOutput()
	require.NoError(t, err, "%s", out)
	for i, got := range strings.Split(string(out), "===\n")[:len(want)] {
		assert.Equal(t, want[i], strings.TrimSpace(got))
	}
	box.await(`(ut DELETE cp:rule\[@id="cfu"\] of tel:\+12025550102: 200 OK)`)
}
