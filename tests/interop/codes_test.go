//go:build unix

package interop

import (
	"testing"

	"github.com/stretchr/testify/require"
)

// baresip sends the hash of a code bare.
func (b binary) testBaresipDialsCodes(t *testing.T) {
	box, addr := b.serve(t)
	alice := baresip(t, "127.0.0.1:5180", "alice", addr, "")
	box.await("alice at udp.*registered")
	require.NoError(t, alice.command("dial", "*67*+12025550103#"))
	box.await(`ended after \d+ s \(Diversion when busy is on, to \+12025550103\.\)`)
	alice.await("terminated")
	require.NoError(t, alice.command("dial", "#31#2025550103"))
	box.await("call alice -> #31#2025550103: answered")
}
