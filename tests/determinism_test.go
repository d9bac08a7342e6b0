package tests

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/testkit/need"
)

// simulated lists the folders whose code runs on the engine. The linter keeps
// the wall clock, global randomness and sockets out of the same folders.
var simulated = []string{
	"pcscf/", "icscf/", "scscf/", "ecscf/", "hss/", "pcrf/", "mgcf/", "atcf/", "ue/", "cs/", "as/",
	"internal/node/", "internal/run/script/", "internal/ims/", "internal/ss7/", "internal/sip/", "internal/sim/engine/",
}

func TestNodesAreSingleThreaded(t *testing.T) {
	t.Parallel()
	checkout := os.DirFS(need.Root(t))
	err := fs.WalkDir(checkout, ".", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !isSimulated(path) {
			return err
		}
		source, err := fs.ReadFile(checkout, path)
		assert.Empty(t, concurrency(t, path, source), "goroutines and channels make the order of events depend on the scheduler")
		return err
	})
	require.NoError(t, err)
}

func TestConcurrencyIsFound(t *testing.T) {
	t.Parallel()
	const source = "package p\nfunc f() {\n\tgo f()\n\tvar c chan int\n}"
	assert.Equal(t, []string{"p.go:3:2", "p.go:4:8"}, concurrency(t, "p.go", []byte(source)))
}

func isSimulated(path string) bool {
	if !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
		return false
	}
	for _, folder := range simulated {
		if strings.HasPrefix(path, folder) {
			return true
		}
	}
	return false
}

// concurrency returns the positions of go statements and channel types.
func concurrency(t *testing.T, name string, source []byte) []string {
	t.Helper()
	files := token.NewFileSet()
	file, err := parser.ParseFile(files, name, source, parser.SkipObjectResolution)
	require.NoError(t, err)
	var found []string
	for node := range ast.Preorder(file) {
		switch node.(type) {
		case *ast.GoStmt, *ast.ChanType:
			found = append(found, files.Position(node.Pos()).String())
		}
	}
	return found
}
