//go:build unix

package interop

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func (b binary) testBaresipDials112(t *testing.T) {
	box, addr := b.serve(t)
	alice := baresip(t, "127.0.0.1:5210", "alice", addr, "")
	box.await("alice at udp.*registered")
	require.NoError(t, alice.command("dial", "112"))
	box.await("call alice -> 112: answered")
	alice.await("incoming rtp for 'audio' established")
	require.NoError(t, alice.command("hangup", ""))
	box.await("call alice -> 112: ended")
}
