//go:build unix

package interop

import (
	"bytes"
	"context"
	"os"
	"os/exec"
	"regexp"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/testkit/livetest"
	"github.com/imsbox/imsbox/internal/testkit/need"
)

// binary is the path of the imsbox command.
type binary string

// TestInterop builds the command once for all cases.
func TestInterop(t *testing.T) {
	if testing.Short() {
		need.Missing(t, "-short leaves out tests that run in real time")
	}
	imsbox := binary(os.Getenv(isolatedBinary))
	if imsbox == "" {
		imsbox = binary(need.Binary(t))
	}
	together(t, map[string]func(*testing.T){
		"sipp":        imsbox.testSIPp,
		"baresip":     imsbox.testBaresip,
		"baresip-tls": imsbox.testBaresipOverTLS,
		"linphone":    imsbox.testLinphone,
		"sipgo-phone": imsbox.testSipgoPhone,
		"openssl":     imsbox.testOpenSSL,
		"audio":       imsbox.testAudio,
		"kamailio":    imsbox.testKamailio,
		"sipgo-as":    imsbox.testExampleAS,
		"samples":     imsbox.testSamples,
		"diameter":    imsbox.testDiameter,
		"curl":        imsbox.testCurl,
		"signals":     imsbox.testSignals,
		"external":    imsbox.testExternal,
		"garbage":     imsbox.testGarbage,
		"absent":      imsbox.testAbsentIUT,
	})
}

// together runs all cases at once. They mostly wait, and t.Parallel would hold
// them to one for each core.
func together(t *testing.T, cases map[string]func(*testing.T)) {
	var running sync.WaitGroup
	for name, test := range cases {
		running.Go(func() { t.Run(name, test) })
	}
	running.Wait()
}

// process is a program in a process group of its own, which ends with the test.
type process struct {
	t     *testing.T
	cmd   *exec.Cmd
	ended chan struct{}

	mu     sync.Mutex
	output bytes.Buffer
}

func start(t *testing.T, name string, args ...string) *process {
	t.Helper()
	return startCommand(t, exec.Command(name, args...))
}

func startCommand(t *testing.T, cmd *exec.Cmd) *process {
	t.Helper()
	p := &process{t: t, cmd: cmd, ended: make(chan struct{})}
	p.cmd.Dir, p.cmd.Stdout, p.cmd.Stderr = t.TempDir(), p, p
	p.cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	require.NoError(t, p.cmd.Start())
	go func() {
		_ = p.cmd.Wait() // The status is read from ProcessState.
		close(p.ended)
	}()
	t.Cleanup(func() {
		p.kill()
		if text := p.String(); t.Failed() {
			t.Logf("%s printed:\n%s", cmd.Args[0], text[max(len(text)-6000, 0):])
		}
	})
	return p
}

func (p *process) kill() {
	select {
	case <-p.ended:
	default:
		_ = syscall.Kill(-p.cmd.Process.Pid, syscall.SIGKILL) // It may have just ended.
		<-p.ended
	}
}

func (p *process) Write(data []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.Write(data)
}

func (p *process) String() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.String()
}

// await waits for the output to match, and returns the last group of the match.
func (p *process) await(pattern string) string {
	p.t.Helper()
	re := regexp.MustCompile(pattern)
	require.Eventually(p.t, func() bool { return re.MatchString(p.String()) }, livetest.Patience, 10*time.Millisecond, pattern)
	groups := re.FindStringSubmatch(p.String())
	return groups[len(groups)-1]
}

// status waits for the program to end.
func (p *process) status() int {
	p.t.Helper()
	ctx, cancel := context.WithTimeout(p.t.Context(), 3*livetest.Patience)
	defer cancel()
	select {
	case <-p.ended:
	case <-ctx.Done():
		p.t.Fatal(p.cmd.Path, "has not ended")
	}
	return p.cmd.ProcessState.ExitCode()
}

const readyLine = `(?m)^ready on (\S+)`

// serve starts the box on a free port, and returns its address.
func (b binary) serve(t *testing.T, flags ...string) (*process, string) {
	t.Helper()
	if os.Getenv(isolatedBinary) == "" { // Outside a namespace, the ports that a test's SDP names may be anybody's.
		flags = append([]string{"--media-ports", "none"}, flags...)
	}
	p := start(t, string(b), append([]string{"serve", "--listen", "127.0.0.1:0"}, flags...)...)
	return p, p.await(readyLine)
}
