package promises

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"
)

const module = "github.com/imsbox/imsbox"

var checkout = os.DirFS("../..")

// A source is one package without its tests.
type source struct {
	dir, name string
	files     []*ast.File
}

// public reports whether another module can import the package.
func (s *source) public() bool { return s.name != "main" && !strings.HasPrefix(s.dir, "internal/") }

// parseSources reads syntax alone. Type-checking would need every dependency compiled.
var parseSources = sync.OnceValues(func() (map[string]*source, error) {
	sources, positions := map[string]*source{}, token.NewFileSet()
	err := fs.WalkDir(checkout, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && name != "." && (entry.Name() == "testdata" || entry.Name()[0] == '.'):
			return fs.SkipDir
		case !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go"):
			return nil
		}
		text, err := fs.ReadFile(checkout, name)
		if err != nil {
			return err
		}
		file, err := parser.ParseFile(positions, name, text, parser.SkipObjectResolution)
		if err != nil {
			return err
		}
		dir := path.Dir(name)
		if sources[dir] == nil {
			sources[dir] = &source{dir: dir, name: file.Name.Name}
		}
		sources[dir].files = append(sources[dir].files, file)
		return nil
	})
	return sources, err
})

// sources returns the packages by their folders.
func sources(t *testing.T) map[string]*source {
	t.Helper()
	all, err := parseSources()
	require.NoError(t, err)
	return all
}

func read(t *testing.T, name string) string {
	t.Helper()
	text, err := fs.ReadFile(checkout, name)
	require.NoError(t, err)
	return strings.ReplaceAll(string(text), "\r\n", "\n")
}
