//go:build unix

package interop

import (
	"encoding/json"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/internal/command/runner"
	"github.com/imsbox/imsbox/internal/testkit/livetest"
	"github.com/imsbox/imsbox/internal/testkit/need"
	"github.com/imsbox/imsbox/topology"
	"github.com/imsbox/imsbox/tp"
)

// run tests an outside IUT, and returns the results by id and variant.
func (b binary) run(t *testing.T, iut string, wantStatus int, args ...string) (map[string]runner.Result, *process) {
	t.Helper()
	out := t.TempDir()
	p := start(t, string(b), append([]string{"run", "--iut", iut, "--listen", "127.0.0.1:0", "--out", out}, args...)...)
	require.Equal(t, wantStatus, p.status())
	text, err := os.ReadFile(filepath.Join(out, "results.json"))
	require.NoError(t, err)
	var file runner.Results
	require.NoError(t, json.Unmarshal(text, &file))
	results := map[string]runner.Result{}
	for _, r := range file.Results {
		results[r.ID+" "+r.Variant] = r
	}
	return results, p
}

func requireResult(t *testing.T, r runner.Result, verdict runner.Verdict, reason string) {
	t.Helper()
	require.Equal(t, verdict, r.Verdict, "%s %s: %s", r.ID, r.Variant, r.Reason)
	require.Contains(t, r.Reason, reason)
}

func (b binary) testKamailio(t *testing.T) {
	addr, dir := livetest.FreeAddr(t).String(), t.TempDir()
	start(t, need.Tool(t, "kamailio"), "-f", testdata(t, "kamailio.cfg"), "-DD", "-E", "-m", "16", "-Y", dir, "-w", dir,
		"-l", "udp:"+addr, "-l", "tcp:"+addr)
	require.Eventually(t, func() bool {
		conn, err := net.Dial("tcp", addr)
		return err == nil && conn.Close() == nil
	}, livetest.Patience, 20*time.Millisecond)

	cases := map[string]func(*testing.T){
		"fails what needs MCID": func(t *testing.T) {
			results, _ := b.run(t, "udp:"+addr, 1, "mcid/MCID_N01_005")
			requireResult(t, results["mcid/MCID_N01_005 rel12"], runner.Fail, "mcid to send no INVITE")
		},
		"passes one CASE": func(t *testing.T) {
			results, _ := b.run(t, "udp:"+addr, 0, "mcid/MCID_N01_006")
			requireResult(t, results["mcid/MCID_N01_006 rel12-case-a"], runner.Skipped, "passed CASE B")
			requireResult(t, results["mcid/MCID_N01_006 rel12-case-b"], runner.Pass, "")
		},
	}
	for _, network := range []string{"udp", "tcp"} {
		cases["passes on from-change over "+network] = func(t *testing.T) {
			results, p := b.run(t, network+":"+addr, 1, "tip/TIP_N01_005", "tip/TIP_N01_007")
			requireResult(t, results["tip/TIP_N01_005 default"], runner.Pass, "")
			requireResult(t, results["tip/TIP_N01_007 default"], runner.Fail, "from-change")
			assert.Contains(t, p.String(), "alice does not have TIP.")
		}
	}
	together(t, cases)
}

func (b binary) testExampleAS(t *testing.T) {
	dir, server := filepath.Join(need.Root(t), "examples", "sipgo-as"), filepath.Join(t.TempDir(), "sipgo-as")
	out, err := exec.Command("go", "build", "-ldflags=-s", "-o", server, dir).CombinedOutput()
	require.NoError(t, err, "%s", out)
	addr := start(t, server, "-listen", livetest.FreeAddr(t).String()).await(readyLine)

	together(t, map[string]func(*testing.T){
		"as its README has it": func(t *testing.T) {
			results, _ := b.run(t, "udp:"+addr, 0, "tip", "--pics", filepath.Join(dir, "pics.yaml"))
			var passed []string
			for name, r := range results {
				if r.Verdict == runner.Pass {
					passed = append(passed, strings.TrimPrefix(name, "tip/TIP_N02_"))
				}
			}
			assert.ElementsMatch(t, []string{"001 180", "001 183", "001 200", "002 180", "002 183", "002 200", "005 default"}, passed)
			requireResult(t, results["tip/TIP_N02_003 180"], runner.Skipped, "the PICS says no to 4.7.1/5")
		},
		"with a hook": func(t *testing.T) {
			hook := filepath.Join(t.TempDir(), "hook")
			require.NoError(t, os.WriteFile(hook, []byte("#!/bin/sh\necho \"hook: $IMSBOX_NODE $1 $2\"\nexit 3\n"), 0o700))
			results, p := b.run(t, "udp:"+addr, 1, "tip/TIP_N02_005", "--hook", hook)
			requireResult(t, results["tip/TIP_N02_005 default"], runner.Inconclusive, "the hook ended with: exit status 3")
			assert.Contains(t, p.String(), "hook: mmtel configure bob has TIR")
		},
		"from Go over TCP": func(t *testing.T) {
			var prompts []imsbox.Prompt
			tp.RunOutside(t, "tip/TIP_N02_002", imsbox.Outside{At: "tcp:" + addr, Hook: func(p imsbox.Prompt) error {
				prompts = append(prompts, p)
				return nil
			}}, "", topology.Default())
			require.Len(t, prompts, 3)
			assert.Contains(t, prompts[0].Text, "bob has TIR in permanent mode.")
		},
	})
}

func (b binary) testAbsentIUT(t *testing.T) {
	mute, err := net.ListenPacket("udp", "127.0.0.1:0")
	require.NoError(t, err)
	defer mute.Close()
	results, _ := b.run(t, "udp:"+mute.LocalAddr().String(), 1, "mcid/MCID_N01_00[12]", "flows/reg*")
	requireResult(t, results["mcid/MCID_N01_001 rel12"], runner.Inconclusive, "nothing has come from udp:"+mute.LocalAddr().String())
	assert.Less(t, results["mcid/MCID_N01_001 rel12"].VirtualMS, int64(5000))
	requireResult(t, results["mcid/MCID_N01_002 rel12"], runner.Inconclusive, "not tried")
	for name, r := range results {
		if strings.HasPrefix(name, "flows/") {
			requireResult(t, r, runner.Skipped, "none can be replaced")
		}
	}
}
