package promises

import (
	"io/fs"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// functions are the packages of the network functions.
var functions = []string{"pcscf", "icscf", "scscf", "ecscf", "hss", "pcrf", "mgcf", "atcf", "ue", "cs/msc", "cs/pstn", "as/scc", "as/ipsmgw", "as/mwi", "as/ussi"}

// layers lists folders from the top down. Imports point down, or stay in their row.
var layers = [][]string{
	{"cmd", "tp", "sipgobox", "container"},
	{"internal/command"}, {"internal/catalogue"}, {"."}, {"internal/judge"}, {"internal/run"},
	{"topology/topofile", "internal/files"}, {"internal/view"},
	functions,
	{"internal/node"}, {"topology"}, {"as"},
	{"internal/ims"}, {"internal/ss7"}, {"internal/sip"}, {"internal/sim"},
	{"sip", "isup", "ifc", "internal/value", "internal/diag"},
}

// layerOf returns the row of the first folder that holds dir, or -1.
func layerOf(dir string) int {
	return slices.IndexFunc(layers, func(row []string) bool { return within(dir, row...) })
}

func within(dir string, folders ...string) bool {
	return slices.ContainsFunc(folders, func(folder string) bool { return strings.HasPrefix(dir+"/", folder+"/") })
}

func TestImportsPointDown(t *testing.T) {
	for dir, s := range sources(t) {
		if within(dir, "tests", "examples", "internal/testkit", "cs") && !slices.Contains(functions, dir) {
			continue
		}
		assert.NotEqual(t, -1, layerOf(dir), "%s is in no layer", dir)
		for _, imported := range s.imports() {
			assert.GreaterOrEqual(t, layerOf(imported), layerOf(dir), "%s imports %s", dir, imported)
			assert.False(t, within(dir, functions...) && within(imported, functions...), "%s imports %s; functions meet on the wire", dir, imported)
		}
	}
}

func TestTheTopLevelCanBeTakenInAtAGlance(t *testing.T) {
	files, err := fs.Glob(checkout, "*.go")
	require.NoError(t, err)
	assert.LessOrEqual(t, len(files), 26, "Go files in the root")

	wings, err := fs.ReadDir(checkout, "internal")
	require.NoError(t, err)
	assert.LessOrEqual(t, len(wings), 15, "folders in internal/")
	for _, wing := range wings {
		assert.True(t, exists("internal/"+wing.Name()+"/doc.go"), "internal/%s has no doc.go to say what belongs in it", wing.Name())
	}
}

// imports returns the folders of the module's own packages that s imports.
func (s *source) imports() []string {
	var dirs []string
	for _, file := range s.files {
		for _, spec := range file.Imports {
			if rest, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), module); ours {
				dirs = append(dirs, strings.TrimPrefix("."+rest, "./"))
			}
		}
	}
	return dirs
}
