package tests

import (
	"flag"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/testkit/clitest"
	"github.com/imsbox/imsbox/internal/testkit/need"
)

var update = flag.Bool("update", false, "rewrite golden files with what the product gives now")

// TestScripts runs each file of testdata/scripts, and the commands in the manual,
// against the built command. Package clitest gives a script its commands, and $ROOT names the checkout.
func TestScripts(t *testing.T) {
	t.Parallel()
	params := scriptParams(t)
	scripts, err := filepath.Glob(filepath.Join("testdata", "scripts", "*.txtar"))
	require.NoError(t, err)
	params.Files = slices.Concat(scripts, docScripts(t))
	testscript.Run(t, params)
}

func scriptParams(t *testing.T) testscript.Params {
	t.Helper()
	root := need.Root(t)
	stories, err := os.ReadDir(filepath.Join(root, "examples", "stories"))
	require.NoError(t, err)
	params := clitest.Params(need.Binary(t), map[string]string{"ROOT": root, "STORIES": strconv.Itoa(len(stories))})
	params.UpdateScripts = *update
	return params
}
