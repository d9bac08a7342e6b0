//go:build unix

package interop

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

func (b binary) testBaresipMailbox(t *testing.T) {
	network := filepath.Join(t.TempDir(), "network.yaml")
	require.NoError(t, os.WriteFile(network, []byte("version: 1\nsubscribers:\n- {name: bob, mailbox: {new: 2, old: 5}}\n"), 0o600))
	_, addr := b.serve(t, "--topology", network, "--media-ports", "none")
	bob := baresip(t, "127.0.0.1:5190", "bob", addr, "mwi=yes")
	bob.await("Messages-Waiting: yes")
	bob.await(`Voice-Message: 2/5`)
}
