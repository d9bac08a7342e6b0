//go:build unix

package interop

import (
	wire "encoding/binary"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/testkit/livetest"
	"github.com/imsbox/imsbox/internal/testkit/need"
)

// singer is a baresip that plays one note from a file, and records what it hears.
type singer struct {
	softphone
	dir string
}

const singerConfig = `sip_listen 127.0.0.1:%d
ctrl_tcp_listen %s
net_interface 127.0.0.1
dns_server 127.0.0.1:53
rtp_ports 30000-31000
audio_player aubridge,nowhere
audio_source aufile,%[3]s/note.wav
audio_alert aubridge,alert
snd_path %[3]s
module_path /usr/lib/baresip/modules
module g711.so
module amr.so
module gsm.so
module srtp.so
module aubridge.so
module aufile.so
module sndfile.so
module_app account.so
module_app menu.so
module_app ctrl_tcp.so
`

// wavHeader is the size of what comes before the samples.
const wavHeader = 44

// note returns two minutes of a tone as a WAV file: baresip hangs up when its file ends.
func note(t *testing.T, hz int) []byte {
	samples := slices.Repeat(livetest.Sine(hz, 8000), 120)
	size := uint32(2 * len(samples))
	var file []byte
	for _, field := range []any{
		[]byte("RIFF"), size + wavHeader - 8, []byte("WAVEfmt "), uint32(16), [2]uint16{1, 1}, [2]uint32{8000, 16000}, [2]uint16{2, 16},
		[]byte("data"), size, samples,
	} {
		var err error
		file, err = wire.Append(file, wire.LittleEndian, field)
		require.NoError(t, err)
	}
	return file
}

func sing(t *testing.T, box *process, port int, user string, hz int, settings string) singer {
	s, control := singer{dir: t.TempDir()}, livetest.FreeAddr(t).String()
	for name, content := range map[string][]byte{
		"accounts": fmt.Appendf(nil, "<%s>;auth_pass=%s;outbound=\"sip:%s\";regint=600;%s\n", livetest.URI(user), user, box.await(readyLine), settings),
		"config":   fmt.Appendf(nil, singerConfig, port, control, s.dir),
		"note.wav": note(t, hz),
	} {
		require.NoError(t, os.WriteFile(filepath.Join(s.dir, name), content, 0o600))
	}
	s.process = start(t, need.Tool(t, "baresip"), "-4", "-f", s.dir)
	require.Eventually(t, func() bool {
		var err error
		s.control, err = net.Dial("tcp", control)
		return err == nil
	}, livetest.Patience, 20*time.Millisecond)
	t.Cleanup(func() { _ = s.control.Close() })
	box.await(user + " at udp.*registered")
	return s
}

// recorded returns what the phone has decoded so far, in pieces of 100 ms.
func (s singer) recorded() (pieces [][]int16) {
	files, _ := filepath.Glob(filepath.Join(s.dir, "dump-*-dec.wav"))
	for _, file := range files {
		data, _ := os.ReadFile(file) // It is tried again.
		for data = data[min(len(data), wavHeader):]; len(data) >= 1600; data = data[1600:] {
			piece := make([]int16, 800)
			_, _ = wire.Decode(data, wire.LittleEndian, piece)
			pieces = append(pieces, piece)
		}
	}
	return pieces
}

// hears waits until half a second of the recording has those notes, and none of the others.
func (s singer) hears(present []int, absent ...int) {
	s.t.Helper()
	require.Eventually(s.t, func() bool {
		return len(slices.DeleteFunc(s.recorded(), func(piece []int16) bool { return !livetest.Sounds(piece, 8000, present, absent) })) >= 5
	}, livetest.Patience, 200*time.Millisecond, "%v Hz without %v", present, absent)
}

func (b binary) testAudio(t *testing.T) {
	need.Tool(t, "baresip")
	if b.isolate(t) {
		together(t, map[string]func(*testing.T){"echo": b.testEcho, "codecs": b.testCodecs, "conference": b.testConference})
	}
}

// testEcho has Wireshark judge the packets too.
func (b binary) testEcho(t *testing.T) {
	capture := filepath.Join(t.TempDir(), "rtp.pcapng")
	dumpcap := start(t, need.Tool(t, "dumpcap"), "-i", "lo", "-f", "udp and (portrange 17000-17003 or port 5100)", "-w", capture)
	dumpcap.await("File: ")
	box, _ := b.serve(t, "--media-ports", "17000-17003")
	alice := sing(t, box, 5100, "alice", 1250, "audio_codecs=PCMA")
	require.NoError(t, alice.command("dial", livetest.URI("echo")))
	alice.hears([]int{1250}, 600)
	require.NoError(t, alice.command("hangup", ""))
	box.await(`media alice: \d\d+ packets sent, \d\d+ received, 0 lost`)

	require.NoError(t, alice.command("dial", livetest.URI("carol")))
	alice.hears([]int{600}, 1250)
	require.NoError(t, alice.command("sndcode", "7"))
	box.await("media alice: key 7 for carol")
	require.NoError(t, alice.command("hangup", ""))
	box.await(`(?s)packets sent.*packets sent`)

	tshark := func(args ...string) string {
		out, _ := exec.Command(need.Tool(t, "tshark"), append([]string{"-n", "-r", capture}, args...)...).Output() // The file may end in the midst of a packet.
		return string(out)
	}
	// Wireshark finds the streams by our SDP. Each ends with a sender report, a name and a goodbye, whose lengths add up.
	require.Eventually(t, func() bool {
		return tshark("-Y", "rtcp.pt == 203 && udp.srcport in {17001, 17003}", "-T", "fields", "-e", "rtcp.pt", "-e", "rtcp.length_check") ==
			strings.Repeat("200,202,203\t1\n", 2)
	}, 3*livetest.Patience, time.Second)
	require.NoError(t, dumpcap.cmd.Process.Signal(syscall.SIGTERM))
	dumpcap.status()
	judged := tshark("-Y", "udp.srcport in {17000..17003} && (_ws.malformed || _ws.expert.severity >= warning || !(rtp || rtcp))", "-z", "rtp,streams")
	assert.True(t, strings.HasPrefix(judged, "====="), judged)
	for _, port := range []string{"17000", "17002"} {
		assert.Regexp(t, `127\.0\.0\.1 +`+port+` +127\.0\.0\.1 +\d+ 0x\w+ +g711A +\d\d+ +0 \(0\.0%\)`, judged)
	}
}

func (b binary) testCodecs(t *testing.T) {
	box, _ := b.serve(t, "--media-ports", "17010-17019")
	alice := sing(t, box, 5110, "alice", 1000, "audio_codecs=AMR/8000/1")
	bob := sing(t, box, 5120, "bob", 800, "audio_codecs=GSM;mediaenc=srtp")
	for phone, hz := range map[singer]int{alice: 1000, bob: 800} {
		require.NoError(t, phone.command("dial", livetest.URI("echo")))
		phone.hears([]int{hz})
	}
}

func (b binary) testConference(t *testing.T) {

	topology := filepath.Join(t.TempDir(), "net.yaml")
	require.NoError(t, os.WriteFile(topology, []byte("version: 1\nsubscribers: [{name: alice, mmtel: {conference: true}}, {name: bob}, {name: dave}]\n"), 0o600))
	box, _ := b.serve(t, "--media-ports", "17020-17029", "--topology", topology)
	notes := []int{450, 1050, 1650}
	phones := []singer{
		sing(t, box, 5130, "alice", notes[0], "audio_codecs=AMR/8000/1,PCMU"),
		sing(t, box, 5140, "bob", notes[1], "audio_codecs=PCMA"),
		sing(t, box, 5150, "dave", notes[2], "audio_codecs=PCMU;ptime=30"),
	}
	require.NoError(t, phones[0].command("dial", "sip:mmtel@conf-factory."+livetest.Domain))
	room := box.await(`media alice: in the conference (\S+)`)
	for _, phone := range phones[1:] {
		require.NoError(t, phone.command("dial", room))
	}
	for i, phone := range phones {
		phone.hears(slices.Delete(slices.Clone(notes), i, i+1), notes[i])
		for _, piece := range phone.recorded() {
			assert.Less(t, livetest.Level(piece, 8000, notes[i]), 1000.0, "a phone hears itself")
		}
	}
}
