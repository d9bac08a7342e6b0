package promises

import (
	"fmt"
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

// sealed matches a function whose first parameter is an internal struct. Another
// module cannot write one, whereas it could pass nil for a pointer or an interface.
var sealed = regexp.MustCompile(`^func\((node\.\w+|asnode\.)Config[,)]`)

// promises returns the exports that another module can use.
func (s *source) promises() []export {
	return slices.DeleteFunc(s.exports(), func(e export) bool { return sealed.MatchString(e.shape) })
}

func TestAFunctionExportsOnlyItsSealedStart(t *testing.T) {
	for _, dir := range functions {
		s := sources(t)[dir]
		assert.Empty(t, s.promises(), "another module could use these names of %s", dir)
		assert.Len(t, s.exports(), 1, dir)
	}
}

// The compiler is the judge of what the other tests only read: each export that
// the record of the API leaves out is tried from another module.
func TestAnotherModuleCannotCallWhatIsSealed(t *testing.T) {
	dir := otherModule(t)
	write(t, dir, "control/control.go", "package control\nimport \""+module+"/as\"\nvar _ = as.Chain(nil)\n")
	var attempts []string
	for _, s := range sources(t) {
		for _, e := range s.exports() {
			if s.public() && sealed.MatchString(e.shape) {
				attempts = append(attempts, writeCalls(t, dir, s, e)...)
			}
		}
	}
	require.Greater(t, len(attempts), len(functions))

	out := build(t, dir, "./...")
	assert.NotContains(t, out, "control", "what is promised compiles")
	for _, place := range attempts {
		assert.Regexp(t, regexp.QuoteMeta(filepath.FromSlash(place))+`\d+: cannot use .* as (as)?node\.\w*Config value`, out)
	}

	for _, internal := range []string{"internal/node", "internal/ims/asnode"} {
		write(t, dir, "named/named.go", "package named\nimport _ \""+module+"/"+internal+"\"\n")
		assert.Contains(t, build(t, dir, "./named"), "use of internal package "+module+"/"+internal+" not allowed")
	}
}

// writeCalls writes a package that calls e with each value that needs no type's
// name, and returns the places of the calls.
func writeCalls(t *testing.T, dir string, s *source, e export) []string {
	t.Helper()
	name := path.Join(s.dir, e.name, "call.go")
	parameters := strings.Count(regexp.MustCompile(`func\([^()]*\)[^,]*`).ReplaceAllString(e.shape[len("func"):], "f"), ",") + 1
	text := fmt.Sprintf("package p\nimport p %q\nfunc _() {\n", module+"/"+s.dir)
	var places []string
	for _, value := range []string{"nil", "struct{}{}"} {
		places = append(places, fmt.Sprintf("%s:%d:", name, strings.Count(text, "\n")+1))
		text += "p." + e.name + "(" + value + strings.Repeat(", nil", parameters-1) + ")\n"
	}
	write(t, dir, name, text+"}\n")
	return places
}

// otherModule returns a module in a workspace with this checkout. Had it replaced its imsbox
// with the checkout, then under -trimpath the go command would compile all of that again.
func otherModule(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	version := regexp.MustCompile(`(?m)^go .*\n`).FindString(read(t, "go.mod"))
	write(t, dir, "go.mod", "module example.org/other\n"+version)
	write(t, dir, "go.work", fmt.Sprintf("%suse .\nuse %q\n", version, need.Root(t)))
	return dir
}

func write(t *testing.T, dir, name, text string) {
	t.Helper()
	require.NoError(t, os.MkdirAll(filepath.Join(dir, path.Dir(name)), 0o755))
	require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644))
}

// build returns the complaints of a build that must fail.
func build(t *testing.T, dir, pattern string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "go", "build", pattern)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "GOWORK="+filepath.Join(dir, "go.work"))
	out, err := cmd.CombinedOutput()
	require.ErrorAs(t, err, new(*exec.ExitError))
	return string(out)
}
