package certificate

import (
	"crypto/x509"
	"encoding/pem"
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestLoadNamesTheMistake(t *testing.T) {
	c, err := Make(nil, []string{"localhost"})
	require.NoError(t, err)
	der, err := x509.MarshalPKCS8PrivateKey(c.PrivateKey)
	require.NoError(t, err)
	key := pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der})
	t.Chdir(t.TempDir())
	for name, data := range map[string][]byte{
		"cert": PEM(c), "key": key, "both": append(PEM(c), key...), "der": c.Certificate[0],
		"locked": pem.EncodeToMemory(&pem.Block{Type: "ENCRYPTED PRIVATE KEY"}),
		"legacy": pem.EncodeToMemory(&pem.Block{Type: "EC PRIVATE KEY", Headers: map[string]string{"Proc-Type": "4,ENCRYPTED"}}),
	} {
		require.NoError(t, os.WriteFile(name, data, 0o600))
	}
	for _, files := range [][2]string{{"cert", "key"}, {"both", "both"}} {
		loaded, err := Load(files[0], files[1])
		require.NoError(t, err)
		assert.Equal(t, Fingerprint(c), Fingerprint(loaded))
	}
	for files, want := range map[[2]string]string{
		{"cert", "cert"}: "cert has no key", {"der", "key"}: "der is not in PEM", {"key", "cert"}: "switched",
		{"cert", "locked"}: "locked has a passphrase", {"cert", "legacy"}: "legacy has a passphrase",
		{"none", "key"}: "open none", {"cert", "none"}: "open none",
	} {
		_, err := Load(files[0], files[1])
		assert.ErrorContains(t, err, want)
	}
}

func TestLapse(t *testing.T) {
	c, err := Make(nil, nil)
	require.NoError(t, err)
	leaf, err := x509.ParseCertificate(c.Certificate[0])
	require.NoError(t, err)
	assert.Empty(t, Lapse(c, leaf.NotBefore)+Lapse(c, leaf.NotAfter))
	assert.Equal(t, "expired on "+leaf.NotAfter.Format(time.DateOnly), Lapse(c, leaf.NotAfter.Add(time.Second)))
	assert.Equal(t, "is not valid before "+leaf.NotBefore.Format(time.DateOnly), Lapse(c, leaf.NotBefore.Add(-time.Second)))
}
