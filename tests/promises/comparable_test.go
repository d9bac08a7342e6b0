package promises

import (
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"path"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/testkit/need"
	"github.com/imsbox/imsbox/internal/testkit/record"
)

// A new field, even an unexported one, can stop a user's == or map key from compiling,
// and the record of the API would not show it.
func TestTheComparableTypesAreAsRecorded(t *testing.T) {
	var lines []string
	for dir, p := range compiled(t) {
		for _, name := range p.Scope().Names() {
			if object, ok := p.Scope().Lookup(name).(*types.TypeName); ok && object.Exported() && types.Comparable(object.Type()) {
				lines = append(lines, path.Join("imsbox", dir)+"."+name)
			}
		}
	}
	record.Compare(t, "testdata/comparable.txt", lines, *update)
}

// compiled returns, by their folders, the packages that promise something, as the compiler has understood them.
func compiled(t *testing.T) map[string]*types.Package {
	t.Helper()
	need.Sources(t)
	list := exec.CommandContext(t.Context(), "go", "list", "-export", "-f", "{{.ImportPath}} {{.Export}}")
	list.Dir, list.Stderr = need.Root(t), t.Output()
	var dirs []string
	for dir, s := range sources(t) {
		if s.public() && len(s.promises()) > 0 {
			dirs, list.Args = append(dirs, dir), append(list.Args, path.Join(module, dir))
		}
	}
	out, err := list.Output()
	require.NoError(t, err)
	files := map[string]string{}
	for line := range strings.Lines(string(out)) {
		name, file, _ := strings.Cut(strings.TrimSpace(line), " ")
		files[name] = file
	}

	compiler := importer.ForCompiler(token.NewFileSet(), "gc", func(name string) (io.ReadCloser, error) { return os.Open(files[name]) })
	packages := map[string]*types.Package{}
	for _, dir := range dirs {
		packages[dir], err = compiler.Import(path.Join(module, dir))
		require.NoError(t, err)
	}
	return packages
}
