//go:build unix

package interop

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/run/serve"
	"github.com/imsbox/imsbox/internal/testkit/livetest"
	"github.com/imsbox/imsbox/internal/testkit/need"
)

// linphoneConfig has no STUN server, and names the proxy by its address, so nothing is looked up.
const linphoneConfig = `[sip]
sip_port=-1
sip_tcp_port=-1
sip_tls_port=-1
use_ipv6=0
default_proxy=0
root_ca=%[4]s
verify_server_certs=1
verify_server_cn=1
[net]
firewall_policy=0
dns_srv_enabled=0
dns_search_enabled=0
[rtp]
audio_rtp_port=-1
[proxy_0]
reg_proxy=<%[3]s>
reg_route=<%[3]s;lr>
reg_identity=%[2]s
reg_expires=600
reg_sendregister=1
publish=0
[auth_info_0]
username=%[1]s
passwd=%[1]s
`

// linphone is linphonec, which answers every call.
type linphone struct {
	*process
	keyboard io.Writer
}

func startLinphone(t *testing.T, box secureBox, user, proxy string) linphone {
	home := t.TempDir()
	require.NoError(t, os.MkdirAll(filepath.Join(home, ".local", "share", "linphone"), 0o700))
	scheme, _, _ := strings.Cut(proxy, ":")
	config := fmt.Appendf(nil, linphoneConfig, user, scheme+":"+user+"@"+livetest.Domain, proxy, box.certificate)
	require.NoError(t, os.WriteFile(filepath.Join(home, "config"), config, 0o600))
	cmd := exec.Command(need.Tool(t, "linphonec"), "-a", "-c", filepath.Join(home, "config"))
	cmd.Env = []string{"HOME=" + home}
	keyboard, err := cmd.StdinPipe()
	require.NoError(t, err)
	phone := linphone{startCommand(t, cmd), keyboard}
	phone.enter("soundcard use files", "Using wav files")
	return phone
}

// enter types a command, and waits for what the phone prints next to match.
func (p linphone) enter(command, pattern string) {
	p.t.Helper()
	_, err := fmt.Fprintln(p.keyboard, command)
	require.NoError(p.t, err)
	p.await(`(?s)` + command + `.*` + pattern)
}

func (b binary) testLinphone(t *testing.T) {
	need.Tool(t, "linphonec")
	if !b.isolate(t) {
		return
	}
	// It takes itself for offline without an address and a default route. Both lead to the namespace's own loopback.
	for _, args := range [][]string{{"address", "add", "10.213.0.1/32", "dev", "lo"}, {"route", "add", "default", "dev", "lo", "src", "10.213.0.1"}} {
		out, err := exec.Command("ip", args...).CombinedOutput()
		require.NoError(t, err, "%s", out)
	}
	together(t, map[string]func(*testing.T){"holds and transfers": b.testLinphoneTransfers, "sips": b.testLinphoneSIPS})
}

func (b binary) testLinphoneTransfers(t *testing.T) {
	box := b.serveSecure(t)
	alice, bob := startLinphone(t, box, "alice", "sip:"+box.plain), startLinphone(t, box, "bob", "sip:"+box.tls+";transport=tls")
	box.await("alice at udp.*registered")
	box.await("bob at tls.*registered")

	alice.enter("call "+livetest.URI("bob"), "Media streams established")
	bob.await("Media streams established")
	alice.enter("pause", "is now paused")
	bob.await("has been paused by")
	alice.enter("resume", "Media streams established")
	bob.await("(?s)has been paused by.*Media streams established")

	alice.enter("transfer "+livetest.URI("carol"), `Call 1 with \S+ ended`)
	box.await("call alice -> bob: ended")
	box.await("call bob -> carol: answered")
	bob.await(`Media streams established with sip:carol@`)
	bob.enter("terminate", `with sip:carol@\S+ ended`)
	box.await("call bob -> carol: ended")
	assert.NotContains(t, box.String(), "refused")
}

func (b binary) testLinphoneSIPS(t *testing.T) {
	box := b.serveSecure(t)
	alice, bob := startLinphone(t, box, "alice", "sips:"+box.tls), startLinphone(t, box, "bob", "sips:"+box.tls)
	box.await("alice at tls.*registered")
	box.await("bob at tls.*registered")

	alice.enter("call sips:bob@"+livetest.Domain, "Media streams established")
	bob.await("Media streams established")
	bob.enter("pause", "is now paused")
	alice.await("has been paused by")
	alice.enter("terminate", "ended")
	bob.await(`Call 1 with \S+ ended`)
	capture, err := os.ReadFile(filepath.Join(filepath.Dir(box.certificate), serve.CaptureFile))
	require.NoError(t, err)
	assert.True(t, bytes.Contains(capture, []byte(";sips=dialog")), "the dialog was a sips one")
	assert.NotContains(t, box.String(), "refused")
}
