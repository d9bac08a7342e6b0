package tests

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/catalogue"
	"github.com/imsbox/imsbox/internal/command/runner"
	"github.com/imsbox/imsbox/internal/testkit/need"
	"github.com/imsbox/imsbox/topology"
)

// Under the race detector this also shows that boxes share nothing.
func TestTheWholeCataloguePasses(t *testing.T) {
	t.Parallel()
	for o := range (runner.Runner{Network: topology.Default(), Seed: 3}).All(need.Sample(t, 6, runner.Jobs(catalogue.All()))) {
		if assert.Equal(t, runner.Pass, o.Verdict, "imsbox show %s --variant %s --seed 3\n%s", o.ID, o.Variant, o.Reason) {
			assert.NotEmpty(t, o.Trace.Steps, "%s checks nothing", o.Job.Name())
			assert.NotEmpty(t, o.IUT, "the IUT of %s is no node of its network", o.Job.Name())
			checkTextbook(t, o.Job.Name(), o.Trace)
		}
	}
}

// run is what one `imsbox run --out` left.
type run struct {
	dir, stdout string
	runner.Results
}

// runCommand runs the command outside the checkout.
func runCommand(tb testing.TB, binary string, env []string, args ...string) run {
	tb.Helper()
	cmd := exec.Command(binary, append([]string{"run", "--out", "out"}, args...)...)
	cmd.Dir, cmd.Env = tb.TempDir(), append(os.Environ(), env...)
	stdout, err := cmd.CombinedOutput()
	require.NoError(tb, err, "%s", stdout)
	r := run{dir: filepath.Join(cmd.Dir, "out"), stdout: string(stdout)}
	require.NoError(tb, json.Unmarshal(r.read(tb, "results.json"), &r.Results))
	return r
}

func (r run) read(tb testing.TB, name string) []byte {
	tb.Helper()
	data, err := fs.ReadFile(os.DirFS(r.dir), name)
	require.NoError(tb, err)
	return data
}

func TestOutputOfTheWholeCatalogue(t *testing.T) {
	if testing.Short() {
		t.Skip("-short leaves out the runs that write every capture")
	}
	t.Parallel()
	binary := need.Binary(t)
	var shard runner.Shard
	require.NoError(t, shard.Set(fmt.Sprint("1/", need.Count(16, 1))))
	first := runCommand(t, binary, []string{"GOMAXPROCS=8", "TZ=UTC"}, "--shard", shard.String())
	require.Len(t, first.Results.Results, len(runner.Jobs(shard.Of(catalogue.All()))))

	t.Run("is the same on one core in another time zone", func(t *testing.T) {
		t.Parallel()
		second := runCommand(t, binary, []string{"GOMAXPROCS=1", "TZ=Asia/Kathmandu"}, "--seed", "1", "--shard", shard.String())
		assert.Equal(t, first.stdout, second.stdout)
		names := []string{"results.json", "junit.xml", "index.html"}
		for _, result := range first.Results.Results {
			names = append(names, result.Pcap)
		}
		for _, name := range names {
			assert.True(t, sameFile(t, first, second, name), "%s differs", name)
		}
	})
	t.Run("differs with another seed", func(t *testing.T) {
		t.Parallel()
		other := runCommand(t, binary, nil, "--seed", "2", "--shard", fmt.Sprint("1/", need.Count(32, 8)))
		require.NotEmpty(t, other.Results.Results)
		assert.EqualValues(t, 2, other.Seed)
		for _, result := range other.Results.Results {
			assert.False(t, sameFile(t, first, other, result.Pcap), "%s is the same", result.Pcap)
		}
	})
	t.Run("decodes in Wireshark", func(t *testing.T) {
		t.Parallel()
		checkCaptures(t, first)
	})
}

func sameFile(t *testing.T, a, b run, name string) bool {
	t.Helper()
	return string(a.read(t, name)) == string(b.read(t, name))
}
