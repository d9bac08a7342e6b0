package tests

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"maps"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/testkit/need"
	"github.com/imsbox/imsbox/internal/view/citation"
)

// cited has, for each citation, the first place where it was found.
type cited map[citation.Citation]string

// add notes the citations in a text. To cite a clause is to cite its standard too.
func (c cited) add(text string, place func(offset int) string) {
	for _, m := range citation.Find(text) {
		for _, one := range []citation.Citation{m.Citation, {Standard: m.Standard}} {
			if c[one] == "" {
				c[one] = place(m.Start)
			}
		}
	}
}

func (c cited) addLines(text, file string, firstLine int) {
	c.add(text, func(offset int) string {
		return fmt.Sprintf("%s:%d", file, firstLine+strings.Count(text[:offset], "\n"))
	})
}

// addGo reads comments and strings.
func (c cited) addGo(t *testing.T, name, source string) {
	t.Helper()
	files := token.NewFileSet()
	file, err := parser.ParseFile(files, name, source, parser.ParseComments|parser.SkipObjectResolution)
	require.NoError(t, err)
	ast.Inspect(file, func(node ast.Node) bool {
		text, constant := stringOf(node)
		if constant {
			c.addLines(text, name, files.Position(node.Pos()).Line)
		}
		return !constant
	})
	for _, comment := range file.Comments {
		c.addLines(comment.Text(), name, files.Position(comment.Pos()).Line)
	}
}

// stringOf returns the value of a string literal, or of a sum of them.
func stringOf(node ast.Node) (string, bool) {
	switch node := node.(type) {
	case *ast.BasicLit:
		text, err := strconv.Unquote(node.Value)
		return text, err == nil
	case *ast.BinaryExpr:
		if right, ok := stringOf(node.Y); ok && node.Op == token.ADD {
			left, ok := stringOf(node.X)
			return left + right, ok
		}
	}
	return "", false
}

// addFiles reads the product's source and the manual. A generated page is read at its source.
func (c cited) addFiles(t *testing.T) {
	t.Helper()
	require.NoError(t, fs.WalkDir(os.DirFS(need.Root(t)), ".", func(name string, entry fs.DirEntry, err error) error {
		switch ext := path.Ext(name); {
		case err != nil:
			return err
		case entry.IsDir() && (entry.Name() == "testdata" || name != "." && entry.Name()[0] == '.'):
			return fs.SkipDir
		case ext == ".go" && !strings.HasSuffix(name, "_test.go"):
			c.addGo(t, name, readPage(t, name))
		case ext == ".md" || ext == ".yaml" || strings.HasPrefix(name, "internal/view/report/assets/"):
			if text := readPage(t, name); !strings.Contains(text, "<!-- Generated") {
				c.addLines(text, name, 1)
			}
		}
		return nil
	}))
}

// addCatalogue finds the citations that are put together at run time.
func (c cited) addCatalogue() {
	clauses := surveyed().clauses
	for _, clause := range slices.Sorted(maps.Keys(clauses)) {
		c.add(clause, func(int) string { return "the run of " + clauses[clause] })
	}
}

func TestCitationsAreFoundInCommentsAndStrings(t *testing.T) {
	c := cited{}
	c.addGo(t, "x.go", "package x\n\n// A rule (RFC\n// 3261 8.2).\nvar _ = f(\"TS 24.229 \" +\n\"5.1, 5.2\", 'x')\n")
	assert.Equal(t, cited{
		{Standard: "RFC 3261"}: "x.go:3", {Standard: "RFC 3261", Clause: "8.2"}: "x.go:3",
		{Standard: "TS 24.229"}: "x.go:5", {Standard: "TS 24.229", Clause: "5.1"}: "x.go:5", {Standard: "TS 24.229", Clause: "5.2"}: "x.go:5",
	}, c)
}
