package promises

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// layers gives each package its row in the table of docs/architecture.md, from 1.
func layers(t *testing.T) map[string]int {
	t.Helper()
	_, section, found := strings.Cut(read(t, "docs/architecture.md"), "\n## Layers\n")
	require.True(t, found)
	section, _, _ = strings.Cut(section, "\n## ")

	rows := map[string]int{}
	for i, line := range strings.Split(section, "\n| ")[1:] {
		packages, _, _ := strings.Cut(line, " |")
		for _, quoted := range quotation.FindAllStringSubmatch(packages, -1) {
			name, named := quoted[1], 0
			for dir := range sources(t) {
				if standsFor(name, dir) {
					rows[dir] = i + 1
					named++
				}
			}
			assert.NotZero(t, named, "the table names %s, which is no package", name)
		}
	}
	return rows
}

func standsFor(name, dir string) bool {
	if parent, isTree := strings.CutSuffix(name, "…"); isTree {
		return strings.HasPrefix(dir, "internal/"+parent)
	}
	return dir == name || dir == "internal/"+name || dir == "." && name == "imsbox"
}

func TestImportsPointDownTheTableOfLayers(t *testing.T) {
	rows := layers(t)
	for dir, s := range sources(t) {
		if s.holdsTests() || strings.HasPrefix(dir, "examples/") || s.servesTests() {
			continue
		}
		if !assert.NotZero(t, rows[dir], "the table lacks %s", dir) {
			continue
		}
		for _, imported := range s.imports() {
			assert.GreaterOrEqual(t, rows[imported], rows[dir], "%s imports %s", dir, imported)
			if strings.HasPrefix(dir, "internal/node/") {
				assert.NotContains(t, imported, "internal/node/", "%s imports another node", dir)
			}
		}
	}
}

// servesTests reports whether only tests are meant to import the package.
func (s *source) servesTests() bool {
	return strings.HasSuffix(s.name, "test") || s.name == "need" || s.name == "record"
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
