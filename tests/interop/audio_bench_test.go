//go:build unix

package interop

import (
	"bufio"
	"io"
	"os/exec"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/testkit/livetest"
	"github.com/imsbox/imsbox/internal/testkit/need"
)

// BenchmarkEcho gives the share of one core that imsbox serve takes for 100 calls to the echo, in
// G.711 with 20 ms a packet. One operation is a second of them. The CPU time is that of the whole
// process, with its start and the signalling, so run it for long: -benchtime 60x.
func BenchmarkEcho(b *testing.B) {
	const calls, packetTime = 100, 20 * time.Millisecond
	box := exec.CommandContext(b.Context(), need.Binary(b), "serve", "--listen", "127.0.0.1:0")
	log, err := box.StdoutPipe()
	require.NoError(b, err)
	require.NoError(b, box.Start())
	ready, err := bufio.NewReader(log).ReadString('\n')
	require.NoError(b, err)
	go func() { _, _ = io.Copy(io.Discard, log) }()

	alice := livetest.Dial(b, "tcp", strings.Fields(ready)[2])
	alice.Register("alice")
	var ears []*livetest.Ear
	var echoed atomic.Int64
	for range calls {
		ear := livetest.Listen(b, "127.0.0.1")
		ear.Aim(alice.Connect(alice.Invite("alice", livetest.URI("echo"), ear.SDP("0"))).Answer)
		ears = append(ears, ear)
		go func() {
			for ear.Next(time.Hour) != nil {
				echoed.Add(1)
			}
		}()
	}
	payload, sent, began := make([]byte, 160), 0, time.Now()
	for b.Loop() {
		for range time.Second / packetTime * calls { // Real phones are not in step, so the packets are spread evenly.
			time.Sleep(time.Until(began.Add(time.Duration(sent) * packetTime / calls)))
			ears[sent%calls].Say(0, payload)
			sent++
		}
	}
	lasted := time.Since(began)
	for deadline := time.Now().Add(time.Second); echoed.Load() < int64(sent) && time.Now().Before(deadline); {
		time.Sleep(packetTime)
	}
	require.NoError(b, box.Process.Signal(syscall.SIGTERM))
	require.NoError(b, box.Wait())
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(100*(box.ProcessState.UserTime()+box.ProcessState.SystemTime()).Seconds()/lasted.Seconds(), "%core")
	b.ReportMetric(100*float64(echoed.Load())/float64(sent), "%echoed")
}
