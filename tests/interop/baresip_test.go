//go:build unix

package interop

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/run/serve"
	"github.com/imsbox/imsbox/internal/testkit/livetest"
	"github.com/imsbox/imsbox/internal/testkit/need"
)

// isolatedBinary names the command for a test that has been started again in a namespace.
const isolatedBinary = "IMSBOX_ISOLATED"

// isolate runs the test again in a network namespace that has only loopback,
// and reports whether this is that run. No setting keeps baresip's RTP sockets
// off the other interfaces.
func (b binary) isolate(t *testing.T) bool {
	if os.Getenv(isolatedBinary) != "" {
		out, err := exec.Command(need.Tool(t, "ip"), "link", "set", "lo", "up").CombinedOutput()
		require.NoError(t, err, "%s", out)
		return true
	}
	unshare := need.Tool(t, "unshare")
	need.Tool(t, "ip")
	if exec.Command(unshare, "-rn", "true").Run() != nil {
		need.Missing(t, "this user may not make a network namespace")
	}
	again := exec.Command(unshare, "-rn", os.Args[0], "-test.run", "^"+t.Name()+"$", "-test.v")
	again.Env = append(os.Environ(), isolatedBinary+"="+string(b))
	out, err := again.CombinedOutput()
	require.NoError(t, err, "%s", out)
	require.Contains(t, string(out), "--- PASS: "+t.Name())
	return false
}

// softphone is baresip with its control socket.
type softphone struct {
	*process
	control net.Conn
}

const baresipConfig = `sip_listen %s
ctrl_tcp_listen %s
net_interface 127.0.0.1
dns_server 127.0.0.1:53
audio_player aubridge,loop
audio_source ausine,440
ausrc_srate 48000
ausrc_channels 2
audio_alert aubridge,alert
module_path /usr/lib/baresip/modules
module g711.so
module aubridge.so
module ausine.so
module_app account.so
module_app menu.so
module_app ctrl_tcp.so
`

func baresip(t *testing.T, listen, user, box, settings string) softphone {
	dir, control := t.TempDir(), livetest.FreeAddr(t).String()
	account := fmt.Sprintf("<%s>;auth_pass=%s;outbound=\"sip:%s\";regint=600;%s\n", livetest.URI(user), user, box, settings)
	config, later := fmt.Appendf(nil, baresipConfig, listen, control), ""
	if strings.Contains(settings, "mwi=yes") {
		// Version 1.0 subscribes without end if it is registered before this module's first timer fires, at 1 ms.
		config, later, account = append(config, "module_app mwi.so\n"...), strings.TrimSpace(account), ""
	}
	require.NoError(t, os.WriteFile(filepath.Join(dir, "accounts"), []byte(account), 0o600))
	require.NoError(t, os.WriteFile(filepath.Join(dir, "config"), config, 0o600))
	phone := softphone{process: start(t, need.Tool(t, "baresip"), "-4", "-f", dir)}
	require.Eventually(t, func() bool {
		var err error
		phone.control, err = net.Dial("tcp", control)
		return err == nil
	}, livetest.Patience, 20*time.Millisecond)
	t.Cleanup(func() { _ = phone.control.Close() })
	if later != "" {
		phone.await("baresip is ready")
		time.Sleep(10 * time.Millisecond)
		require.NoError(t, phone.command("uanew", later))
	}
	return phone
}

func (p softphone) command(name, argument string) error {
	text := fmt.Sprintf(`{"command":%q,"params":%q}`, name, argument)
	_, err := fmt.Fprintf(p.control, "%d:%s,", len(text), text)
	return err
}

func (b binary) testBaresip(t *testing.T) {
	need.Tool(t, "baresip")
	if b.isolate(t) {
		together(t, map[string]func(*testing.T){
			"calls": b.testBaresipCalls, "dials codes": b.testBaresipDialsCodes, "dials 112": b.testBaresipDials112,
			"mailbox": b.testBaresipMailbox, "is the IUT": testBaresipAsIUT,
		})
	}
}

// baresip also takes the port after the one that it is given, so its ports are
// fixed: the namespace has no other users.
func (b binary) testBaresipCalls(t *testing.T) {
	out := t.TempDir()
	box, addr := b.serve(t, "--out", out)
	alice := baresip(t, "127.0.0.1:5100", "alice", addr, "answermode=auto")
	bob := baresip(t, "127.0.0.1:5110", "bob", addr+";transport=tcp", "")
	box.await("alice at udp.*registered")
	box.await("bob at tcp.*registered")

	require.NoError(t, alice.command("dial", livetest.URI("carol")))
	alice.await("Call established: sip:carol@")
	require.NoError(t, alice.command("hangup", ""))
	require.Eventually(t, func() bool {
		capture, err := os.ReadFile(filepath.Join(out, serve.CaptureFile))
		return err == nil && regexp.MustCompile(`200 OK\r\n(.+\r\n)*CSeq: \d+ BYE`).Match(capture)
	}, livetest.Patience, 20*time.Millisecond)

	require.NoError(t, bob.command("dial", livetest.URI("alice")))
	for _, phone := range []softphone{alice, bob} {
		phone.await("incoming rtp for 'audio' established")
	}
	require.NoError(t, alice.command("hangup", ""))
	bob.await("session closed")
}
